"""The visible surface of a mesh as small triangles, which follow the curve of each face."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from notchlife.core.arrays import Floats, Ints, Mask
from notchlife.core.vectors import unit
from notchlife.geometries.mesh import Mesh
from notchlife.geometries.readers.labels import KeyIndex, label_keys
from notchlife.solvers.history import History

_TRIANGLE = [(0, 0), (1, 0), (0, 1), (0.5, 0), (0.5, 0.5), (0, 0.5)]
_SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1), (0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5)]
_POWERS = np.array([(0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 1), (1, 2)])
"""A face with n nodes, corners first, is interpolated by the first n of these monomials."""


@dataclass(frozen=True, eq=False)
class Skin:
    points: Floats
    """(vertices, 3). Faces share none, so that a crease and a jump of value stay sharp."""
    normals: Floats
    """Outward, (vertices, 3)."""
    values: Floats
    """(vertices, fields). NaN over any face that lacks a value."""
    triangles: Ints
    faces: Ints
    """Triangles of one face of a cell share a number."""

    def mirrored(self, axis: int) -> Skin:
        flip = np.where(np.arange(3) == axis, -1.0, 1.0)
        points, normals = self.points * flip, self.normals * flip
        return joined([self, Skin(points, normals, self.values, self.triangles, self.faces)])


def joined(skins: Sequence[Skin]) -> Skin:
    first_point = np.cumsum([0, *(len(own.points) for own in skins)])
    first_face = np.cumsum([0, *(own.faces.max() + 1 for own in skins)])
    return Skin(
        np.concatenate([own.points for own in skins]),
        np.concatenate([own.normals for own in skins]),
        np.concatenate([own.values for own in skins]),
        np.concatenate([own.triangles + at for own, at in zip(skins, first_point, strict=False)]),
        np.concatenate([own.faces + at for own, at in zip(skins, first_face, strict=False)]),
    )


def skin_of(history: History, fields: Sequence[Floats], budget: int = 400_000) -> Skin:
    """Each field has one value a site. Curved faces are cut as finely as `budget` triangles
    allow."""
    mesh = history.mesh
    assert mesh
    groups = [(*group, _is_curved(mesh.points[group[0]])) for group in _faces(mesh)]
    curved, count = sum(g[3].sum() for g in groups), sum(len(g[0]) for g in groups)
    cuts = next((n for n in (8, 6, 4, 2) if curved * n**2 + 4 * (count - curved) <= budget), 1)
    skins = []
    for nodes, cells, centres, is_curved in groups:
        values = np.stack([_at_nodes(history, own, cells, nodes) for own in fields], axis=-1)
        values = np.where(np.isfinite(values), values, np.nan)
        flat_cuts = min(cuts, 2) if nodes.shape[1] > 4 else 1
        for own, level in ((is_curved, cuts), (~is_curved, flat_cuts)):
            if own.any():
                skins.append(_cut(mesh.points[nodes[own]], values[own], centres[own], level))
    return joined(skins)


def _faces(mesh: Mesh) -> list[tuple[Ints, Ints, Floats]]:
    """For each kind of face: the nodes, the cell, and the centre of that cell."""
    first_cell = {block: first for first, block in mesh.numbered_blocks()}
    thin = [block for block in mesh.blocks if block.reference.dimension == 2]
    groups = [(block, block.nodes, np.arange(len(block.nodes))) for block in thin]
    if mesh.dimension == 3:
        groups += [
            (block, block.nodes[cells][:, block.reference.faces[face]], cells)
            for block, face, cells in mesh.face_groups(mesh.boundary_faces)
        ]
    return [
        (nodes, first_cell[block] + cells, mesh.points[block.nodes[cells]].mean(axis=1))
        for block, nodes, cells in groups
    ]


def _is_curved(points: Floats) -> Mask:
    if points.shape[1] <= 4:
        return np.zeros(len(points), bool)
    corners, middles = np.split(points, 2, axis=1)
    ahead = np.roll(corners, -1, axis=1)
    sag = np.linalg.norm(middles - (corners + ahead) / 2, axis=2)
    return np.asarray((sag > 1e-4 * np.linalg.norm(ahead - corners, axis=2)).any(axis=1))


def _at_nodes(history: History, values: Floats, cells: Ints, nodes: Ints) -> Floats:
    """A cell with several sites shows its greatest value, and a shell that of its worse face."""
    assert history.mesh
    if history.cells is None:
        return values[nodes]
    by_cell = np.full(history.mesh.cell_count, np.nan)
    np.fmax.at(by_cell, history.cells, values)
    if not history.mesh.has_shells or history.position != "element-node":
        return np.repeat(by_cell[cells, None], nodes.shape[1], axis=1)
    assert history.cell_points is not None
    keys, places = np.unique(label_keys(history.cells, history.cell_points), return_inverse=True)
    worst = np.full(len(keys), np.nan)
    np.fmax.at(worst, places, values)
    at = KeyIndex(keys).find(label_keys(cells[:, None], history.mesh.node_labels.numbers[nodes]))
    return np.where(at < 0, by_cell[cells, None], worst[at])


def _cut(points: Floats, values: Floats, centres: Floats, cuts: int) -> Skin:
    shapes, along, across, pieces = _pattern(points.shape[1], cuts)
    normals = np.cross(along @ points, across @ points)
    # A collapsed corner has no normal of its own.
    mean = normals.mean(axis=1, keepdims=True)
    outward = unit(points.mean(axis=1) - centres)
    is_inward = (unit(mean[:, 0]) * outward).sum(axis=1) < -1e-6
    normals = unit(normals + 1e-6 * mean) * np.where(is_inward, -1.0, 1.0)[:, None, None]
    low, high = values.min(axis=1, keepdims=True), values.max(axis=1, keepdims=True)
    faces = np.arange(len(points))
    return Skin(
        (shapes @ points).reshape(-1, 3),
        normals.reshape(-1, 3),
        np.clip(shapes @ values, low, high).reshape(-1, values.shape[2]),
        (pieces + len(shapes) * faces[:, None, None]).reshape(-1, 3),
        np.repeat(faces, len(pieces)),
    )


@cache
def _pattern(count: int, cuts: int) -> tuple[Floats, Floats, Floats, Ints]:
    """On a grid over a face: the shape functions, their two derivatives, and the triangles."""
    is_square, powers = count in (4, 8), _POWERS[:count]
    steps = range(cuts + 1)
    grid = [(i, j) for i in steps for j in steps if is_square or i + j <= cuts]
    index = {place: at for at, place in enumerate(grid)}
    halves = (((0, 0), (1, 0), (0, 1)), ((1, 0), (1, 1), (0, 1)))
    pieces = [[index.get((i + a, j + b), -1) for a, b in half] for i, j in grid for half in halves]
    nodes = np.array(_SQUARE if is_square else _TRIANGLE, float)[:count]
    inverse = np.linalg.inv((nodes[:, None] ** powers).prod(axis=2))
    places = np.array(grid)[:, None] / cuts
    along, across = (
        (powers @ step * (places ** (powers - step).clip(0)).prod(axis=2)) @ inverse
        for step in np.eye(2, dtype=int)
    )
    whole = np.array([piece for piece in pieces if min(piece) >= 0])
    return (places**powers).prod(axis=2) @ inverse, along, across, whole
