"""Stress and strain along the inward normal below points of the surface."""

import numpy as np
from scipy.sparse import csr_array

from notchlife.core.arrays import Floats, Ints, Mask
from notchlife.core.errors import InputError
from notchlife.core.vectors import unit
from notchlife.geometries.mesh import Mesh
from notchlife.postproc.locating import interpolation, shapes_at
from notchlife.solvers.fem.shapes import area_vectors
from notchlife.solvers.history import Field, History, Superposition
from notchlife.solvers.tensors import to_matrix, von_mises

_SAME_FACE = np.cos(np.radians(40))
_NEARLY_SQUARE = np.sin(np.radians(20))
_FREE_MARGIN = 0.1
"""A face is free if its traction, over the stress, is within this of the least at its node."""


def weights_below(
    history: History, nodes: Ints, normals: Floats, depths: Floats
) -> tuple[csr_array, Mask]:
    """Interpolation to every depth below each node in turn, and which lie in the mesh.

    The shapes are (nodes × depths, sites) and (nodes, depths).
    """
    mesh = require_nodal_mesh(history)
    points = mesh.points[nodes, None] + depths[:, None] * normals[:, None]
    weights, inside = interpolation(mesh, points.reshape(-1, 3))
    return weights, inside.reshape(len(nodes), len(depths))


def resampled(history: History, weights: csr_array) -> History:
    """Weighted sums of the sites, with no mesh. A Superposition stays one."""

    def mixed(field: Field) -> Field:
        if isinstance(field, Superposition):
            units = [weights @ unit for unit in field.units]
            return Superposition(field.factors, np.reshape(units, (-1, weights.shape[0], 6)))
        return np.array([weights @ field[frame] for frame in range(field.shape[0])])

    return History(
        None,
        history.time,
        mixed(history.stress),
        None if history.strain is None else mixed(history.strain),
        kinematics=history.kinematics,
        series=history.series,
        duty=history.duty,
    )


def inward_normals(history: History) -> Floats:
    """The unit normal into the material at each boundary node, and zero elsewhere; (nodes, 3).

    Results do not say which faces are planes of symmetry. So where faces meet at an edge, the one
    that is free of traction is taken, and of two free ones that under which the stress falls
    faster: the bore of a hole, and not the face of the plate.
    """
    mesh = require_nodal_mesh(history)
    nodes, outward, traction, fall = _face_samples(history, mesh)
    least = np.full(len(mesh.points), np.inf)
    np.minimum.at(least, nodes, traction)
    order = np.lexsort((-fall, traction > least[nodes] + _FREE_MARGIN, nodes))
    leaders = order[np.unique(nodes[order], return_index=True)[1]]
    leading, normals = np.zeros((2, len(mesh.points), 3))
    leading[nodes[leaders]] = outward[leaders]
    alignment = (outward * leading[nodes]).sum(axis=1)
    np.add.at(normals, nodes[alignment > _SAME_FACE], outward[alignment > _SAME_FACE])
    # The path stays in a face that it would graze, as on a plane of symmetry.
    grazed = np.flatnonzero(np.abs(alignment) < _NEARLY_SQUARE)
    while len(grazed):
        at, first = np.unique(nodes[grazed], return_index=True)
        side = outward[grazed[first]]
        normals[at] -= (normals[at] * side).sum(axis=1, keepdims=True) * side
        grazed = np.delete(grazed, first)
    return -unit(normals)


def on_free_surface(stress: Floats, normals: Floats) -> Mask:
    """A face that bears more than a pressure could is a plane of symmetry, or is held."""
    size = np.maximum(von_mises(stress), 1e-30)
    traction = np.einsum("nij,nj->ni", to_matrix(stress), normals)
    shear = np.linalg.norm(np.cross(traction, normals), axis=1)
    is_light = (np.linalg.norm(traction, axis=1) < 0.65 * size) & (shear < 0.3 * size)
    return normals.any(axis=1) & is_light


def _face_samples(history: History, mesh: Mesh) -> tuple[Ints, Floats, Floats, Floats]:
    """For each node of each boundary face: the node, outward normal, traction and stress slope."""
    states = typical_states(history.stress)
    size = np.sqrt((von_mises(states) ** 2).sum(axis=0))
    on_axis = 1e-9 * np.ptp(mesh.points) if history.kinematics == "axisymmetric" else None
    samples = []
    for block, face, cells in mesh.face_groups(mesh.boundary_faces):
        local = list(block.reference.faces[face])
        if on_axis is not None:
            cells = cells[mesh.points[block.nodes[cells][:, local], 0].max(axis=1) > on_axis]
        if not len(cells):
            continue
        shapes = shapes_at(mesh, block, cells, block.reference.coordinates[local])
        nodes = block.nodes[cells][:, local].ravel()
        outward = unit(area_vectors(block, face, shapes).reshape(-1, 3))
        squares = sum(
            (np.einsum("nij,nj->ni", to_matrix(state[nodes]), outward) ** 2).sum(axis=1)
            for state in states
        )
        gradient = np.einsum("cpnd,cn->cpd", shapes.gradients, size[block.nodes[cells]])
        fall = (gradient.reshape(len(nodes), -1) * outward[:, : mesh.dimension]).sum(axis=1)
        samples.append((nodes, outward, np.sqrt(squares) / np.maximum(size[nodes], 1e-300), fall))
    nodes, outward, traction, fall = (np.concatenate(part) for part in zip(*samples, strict=True))
    return nodes, outward, traction, fall


def typical_states(stress: Field) -> Floats:
    """A few stress fields that stand for the whole history, (states, sites, 6)."""
    if isinstance(stress, Superposition) and len(stress.units):
        return stress.units * np.abs(stress.factors).max(axis=0)[:, None, None]
    frames = np.unique(np.linspace(0, stress.shape[0] - 1, 12).round().astype(int))
    return np.array([stress[frame] for frame in frames], float)


def require_nodal_mesh(history: History) -> Mesh:
    if not history.mesh or history.position != "node":
        raise InputError("Stress below the surface needs a mesh with values at its nodes.")
    return history.mesh
