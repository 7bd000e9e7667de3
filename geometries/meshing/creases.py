"""The true angles between a CAD part's faces, which a mesh only approaches."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from notchlife.core.arrays import Floats, Ints


def crease_angles(gmsh: Any, dimension: int, node_tags: Ints) -> Floats:
    """The acute angle in degrees between the two faces that meet at each node's edge.

    In 2D the faces are curves. It is zero within a face, and NaN where Gmsh cannot tell.
    """
    angles = np.zeros(len(node_tags))
    for tag, sides in _outer_edges(gmsh.model, dimension):
        nodes, _, along = gmsh.model.mesh.getNodes(dimension - 2, tag)
        rows = np.searchsorted(node_tags, nodes).clip(max=len(node_tags) - 1)
        is_used = node_tags[rows] == nodes
        rows = rows[is_used]
        angles[rows] = np.nan
        with suppress(Exception):  # Gmsh raises nothing more specific.
            first, second = (_direction(gmsh.model, dimension, tag, s, along) for s in sides)
            cosines = np.abs((first * second).sum(axis=1))[is_used]
            angles[rows] = np.degrees(np.arccos(np.minimum(cosines, 1)))
    return angles


def _outer_edges(model: Any, dimension: int) -> Iterator[tuple[int, list[int]]]:
    for _, tag in model.getEntities(dimension - 2):
        faces = model.getAdjacencies(dimension - 2, tag)[0]
        outer = [f for f in set(faces) if len(model.getAdjacencies(dimension - 1, f)[0]) == 1]
        if len(outer) > 1:
            yield tag, outer


def _direction(model: Any, dimension: int, tag: int, side: int, along: Floats) -> Floats:
    """The normals of a face along its edge, or the tangent of a curve at its end."""
    if dimension == 3:
        vectors = model.getNormal(side, model.reparametrizeOnSurface(1, tag, along, side))
    else:
        ends = np.ravel(model.getParametrizationBounds(1, side))
        gaps = np.reshape(model.getValue(1, side, ends), (2, 3)) - model.getValue(0, tag, [])
        vectors = model.getDerivative(1, side, [ends[np.abs(gaps).sum(axis=1).argmin()]])
    vectors = np.reshape(vectors, (-1, 3))
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)
