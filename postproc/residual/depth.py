"""The free surface of a history's mesh, and how far below it each node lies."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from notchlife.core.arrays import Floats, Ints
from notchlife.core.vectors import unit
from notchlife.geometries.mesh import Mesh
from notchlife.solvers.fem.shapes import area_vectors, evaluate, face_quadrature
from notchlife.solvers.fem.surface import surface_normals
from notchlife.solvers.history import History


def free_faces(history: History, mirror_planes: Sequence[str] = ()) -> Ints:
    """The boundary, less the axis, the planes of symmetry and the sets that are held or pulled."""
    mesh = history.mesh
    assert mesh
    axes = [*mirror_planes, *(["x"] if history.kinematics == "axisymmetric" else [])]
    tolerance = 1e-9 * np.ptp(mesh.points, axis=0).max()
    on_planes = (np.abs(mesh.points[:, "xyz".index(axis)]) <= tolerance for axis in axes)
    covered = [mesh.boundary_faces_within(np.flatnonzero(nodes)) for nodes in on_planes]
    loaded = {
        name
        for name in (*mesh.node_sets, *mesh.surfaces)
        for kind in ("reaction", "force", "torque", "remote", "joint")
        if any(f"{key}.".startswith(f"{kind}.{name}.") for key in history.series)
    }
    covered += [np.empty((0, 2), int), *map(mesh.faces_of, loaded)]
    boundary = mesh.boundary_faces
    return boundary[~np.isin(boundary @ [8, 1], np.vstack(covered) @ [8, 1])]


def depth_below(mesh: Mesh, faces: Ints) -> tuple[Floats, Floats]:
    """Each node's distance from `faces`, and the outward normal at the nearest place on them."""
    places, normals, reach = _samples(mesh, faces)
    nearest = KDTree(places).query(mesh.points)[1]
    offset, normals = places[nearest] - mesh.points, normals[nearest]
    across = (offset * normals).sum(axis=1)
    along = np.linalg.norm(offset - across[:, None] * normals, axis=1)
    # Within its own face a sample stands for the tangent plane, not for a point.
    depth = np.hypot(across, np.maximum(along - reach[nearest], 0))
    own, smooth = surface_normals(mesh, faces)
    normals[smooth] = own[smooth]
    depth[mesh.face_nodes(faces)] = 0.0
    return depth, normals


def _samples(mesh: Mesh, faces: Ints) -> tuple[Floats, Floats, Floats]:
    """Points on the faces, their unit normals, and half the size of each one's face."""
    parts = []
    for block, face, cells in mesh.face_groups(faces):
        shapes = evaluate(mesh.points, block, cells, face_quadrature(block, face)[0])
        nodes = mesh.points[block.nodes[cells]]
        normals = area_vectors(block, face, shapes).reshape(-1, 3)
        size = np.linalg.norm(np.ptp(nodes[:, block.reference.faces[face]], axis=1), axis=1)
        parts.append(
            (
                (shapes.values @ nodes).reshape(-1, 3),
                unit(normals),
                np.repeat(size / 2, len(shapes.values)),
            )
        )
    places, normals, reach = (np.concatenate(column) for column in zip(*parts, strict=True))
    return places, normals, reach
