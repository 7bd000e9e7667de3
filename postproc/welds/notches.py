"""The rounded toes and roots of a mesh, on which the effective notch stress is read."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from notchlife.core.arrays import Floats, Ints
from notchlife.core.vectors import unit
from notchlife.geometries.mesh import CellBlock, Mesh
from notchlife.postproc.locating import shapes_at
from notchlife.postproc.welds.gauges import Gauges, at_sites, gauge_matrix, resolving
from notchlife.solvers.fem.shapes import area_vectors

_WIDEST, _WIDEST_NAMED = 2.5, 20.0
"""The greatest radius that counts as a notch, in reference radii."""


@dataclass(frozen=True, eq=False)
class Notches:
    gauges: Gauges
    radius: Floats
    """Of the surface across the weld at each gauge, mm."""


def find_notches(
    mesh: Mesh, radius: float, poissons_ratio: float, named: Ints | None = None
) -> Notches | None:
    """The hollow faces of about that radius: all, or those within or beside the `named` nodes.

    The weld runs where the surface curves least. The third channel is the nominal stress along it:
    the local one, less what the constraint of the notch adds.
    """
    count = len(mesh.points)
    faces = mesh.boundary_faces if named is None else _faces_at(mesh, named, radius)
    groups = [_face_normals(mesh, *group) for group in mesh.face_groups(faces)]
    mean = np.zeros((count, 3))
    for nodes, own in groups:
        np.add.at(mean, nodes, own)
    is_patch = named is not None and len(mesh.boundary_faces_within(named)) > 0
    is_faceted = is_patch and all(np.ptp(own, axis=1).max() < 1e-3 for _, own in groups)
    widest = radius * (_WIDEST if named is None else _WIDEST_NAMED)
    normal, bending, sums = np.zeros((count, 3)), np.zeros((count, 3, 3)), np.zeros((count, 3))
    for nodes, own in groups:
        own = unit(mean[nodes]) if is_faceted else own
        curvature, across = _curvature(mesh.points[nodes], own)
        hollow = curvature * widest > 1
        nodes, own, across = nodes[hollow], own[hollow], across[hollow]
        size = np.ptp(np.einsum("fnc,fc->fn", mesh.points[nodes], across), axis=1)
        allowed = radius / (4 if nodes.shape[1] > (2 if mesh.dimension == 2 else 4) else 6)
        row = np.column_stack([np.ones(len(nodes)), curvature[hollow], size / allowed])
        np.add.at(normal, nodes, own)
        np.add.at(bending, nodes, (across[:, :, None] * across[:, None])[:, None])
        np.add.at(sums, nodes, row[:, None])
    sites = np.flatnonzero(sums[:, 0])
    if not len(sites):
        return None
    normal = unit(normal[sites])
    along = unit(np.cross(normal, np.linalg.eigh(bending[sites])[1][..., -1]))
    channels = resolving(np.cross(along, normal), along)
    channels[:, 2] -= poissons_ratio * channels[:, 0]
    curvature, coarseness = (sums[sites, 1:] / sums[sites, :1]).T
    gauges = Gauges(
        gauge_matrix(at_sites(sites, count), channels, np.arange(len(sites)), len(sites)),
        mesh.points[sites],
        np.column_stack([sites, sites]),
        np.full(len(sites), np.nan),
        coarseness,
    )
    return Notches(gauges, 1 / curvature)


def notch_sizes(mesh: Mesh, radius: float, amplitude: Floats) -> Floats:
    """The element size at each node that the most stressed notches need."""
    sizes = np.full(len(mesh.points), np.inf)
    if notches := find_notches(mesh, radius, 0.0):
        sites = notches.gauges.sites[:, 0]
        share, size = (0.6, radius / 12) if mesh.dimension == 2 else (0.9, radius / 5)
        sizes[sites[amplitude[sites] >= share * amplitude[sites].max()]] = size
    return sizes


def _faces_at(mesh: Mesh, nodes: Ints, radius: float) -> Ints:
    if len(faces := mesh.boundary_faces_within(nodes)) or not len(nodes):
        return faces
    distance = KDTree(mesh.points[nodes]).query(mesh.points, distance_upper_bound=3 * radius)[0]
    return mesh.boundary_faces_within(np.flatnonzero(np.isfinite(distance)))


def _face_normals(mesh: Mesh, block: CellBlock, face: int, cells: Ints) -> tuple[Ints, Floats]:
    local = list(block.reference.faces[face])
    shapes = shapes_at(mesh, block, cells, block.reference.coordinates[local])
    return block.nodes[cells][:, local], unit(area_vectors(block, face, shapes))


def _curvature(points: Floats, normals: Floats) -> tuple[Floats, Floats]:
    """The greatest hollow curvature of each face and its direction, from dn = −κ dx."""
    mean = unit(normals.mean(axis=1))
    flat = np.eye(3) - mean[:, :, None] * mean[:, None]
    offsets = (points - points.mean(axis=1, keepdims=True)) @ flat
    shape = np.linalg.pinv(offsets, 1e-6) @ (normals @ flat)
    values, directions = np.linalg.eigh((shape + shape.transpose(0, 2, 1)) / 2)
    return -values[:, 0], directions[..., 0]
