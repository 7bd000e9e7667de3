"""Normals of a mesh's surface, and the part of it that is free of traction."""

import numpy as np

from notchlife.core.arrays import Floats, Ints, Mask
from notchlife.core.vectors import unit
from notchlife.geometries.mesh import Mesh
from notchlife.solvers.fem.shapes import area_vectors, evaluate
from notchlife.solvers.model import Model

_SMOOTH = np.cos(np.radians(20))


def surface_normals(mesh: Mesh, faces: Ints) -> tuple[Floats, Mask]:
    """The mean outward unit normal at each node (zero off `faces`), and where it is smooth."""
    samples = []
    normals = np.zeros_like(mesh.points)
    for block, face, cells in mesh.face_groups(faces):
        local = list(block.reference.faces[face])
        shapes = evaluate(mesh.points, block, cells, block.reference.coordinates[local])
        nodes = block.nodes[cells][:, local].ravel()
        samples.append((nodes, unit(area_vectors(block, face, shapes).reshape(-1, 3))))
        np.add.at(normals, *samples[-1])
    normals = unit(normals)
    smooth = np.abs(normals).sum(axis=1) > 0
    for nodes, own in samples:
        smooth[nodes[(own * normals[nodes]).sum(axis=1) < _SMOOTH]] = False
    return normals, smooth


def free_normals(model: Model) -> Floats:
    """The normal at each node on a smooth, traction-free surface; zero elsewhere."""
    mesh = model.mesh
    if model.kinematics == "plane-stress":
        return np.tile([0.0, 0.0, 1.0], (len(mesh.points), 1))
    covered = [np.empty((0, 2), int)]
    loaded = np.zeros(len(mesh.points), bool)
    mirrors = []
    if model.is_axisymmetric:
        on_axis = np.flatnonzero(mesh.points[:, 0] <= model.length_tolerance)
        covered.append(mesh.boundary_faces_within(on_axis))
        mirrors.append((on_axis, np.eye(3)[0]))
    for _, own in model.footprints:
        covered.append(own.faces)
        # The rim of a held face is still on the free surface; a held point or line is not.
        loaded[
            own.nodes if own.is_traction else np.setdiff1d(own.nodes, mesh.face_nodes(own.faces))
        ] = True
        if own.normal is not None:
            mirrors.append((own.nodes, own.normal))
    boundary = mesh.boundary_faces
    free = boundary[~np.isin(boundary @ [8, 1], np.vstack(covered) @ [8, 1])]
    normals, smooth = surface_normals(mesh, free)
    # On a plane of symmetry the missing half would cancel the tilt of the last face.
    for nodes, across in mirrors:
        tilt = normals[nodes] @ across
        normals[nodes] -= np.outer(tilt * (np.abs(tilt) < np.sqrt(1 - _SMOOTH**2)), across)
    return unit(normals) * (smooth & ~loaded)[:, None]
