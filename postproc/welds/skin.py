"""The surface of a mesh as flat facets, and its section by a plane."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from notchlife.core.arrays import Floats, Ints, Mask
from notchlife.core.vectors import unit
from notchlife.geometries.mesh import Mesh
from notchlife.postproc.shells import cell_normals


@dataclass(frozen=True, eq=False)
class Section:
    """Straight pieces of the surface, in the plane with the normal `axis`."""

    axis: Floats
    ends: Floats
    """(pieces, 2, 3)."""
    normals: Floats
    """Outward, and in the plane."""
    faces: Ints

    def hits(self, origins: Floats, directions: Floats) -> Floats:
        """The signed distance along each line to each piece, (lines, pieces); NaN for a miss."""
        sideways = np.cross(self.axis, directions)
        first, second = (
            sideways @ end.T - (sideways * origins).sum(axis=1)[:, None]
            for end in self.ends.transpose(1, 0, 2)
        )
        start, stop = (directions @ end.T for end in self.ends.transpose(1, 0, 2))
        with np.errstate(divide="ignore", invalid="ignore"):
            share = first / (first - second)
            distance = start + share * (stop - start) - (directions * origins).sum(axis=1)[:, None]
        return np.where(np.abs(share - 0.5) <= 0.5 + 1e-7, distance, np.nan)


@dataclass(frozen=True, eq=False)
class Skin:
    points: Floats
    facets: Ints
    """Triangles, or lines in 2D, as nodes."""
    normals: Floats
    facet_faces: Ints
    """The face that each facet is a piece of."""
    rims: Ints
    """The pieces of each face's outline as pairs of nodes, which in 2D are one node twice."""
    rim_faces: Ints
    face_nodes: Ints
    """(faces, 8), with nodes repeated to fill a row."""

    @classmethod
    def of(cls, mesh: Mesh) -> "Skin":
        parts: list[tuple[Ints, ...]] = []
        first = 0
        for block, face, cells in mesh.face_groups(mesh.boundary_faces):
            reference = block.reference
            nodes = block.nodes[cells][:, reference.faces[face]]
            corners = len(reference.face_corners[face])
            inside = mesh.points[block.nodes[cells, : reference.corners]].mean(axis=1)
            outward = mesh.points[nodes[:, :corners]].mean(axis=1) - inside
            parts.append(_pieces(mesh.points, nodes, corners, outward, first))
            first += len(cells)
        return cls(mesh.points, *map(np.concatenate, zip(*parts, strict=True)))

    @classmethod
    def of_shells(cls, mesh: Mesh) -> tuple["Skin", Ints, Floats]:
        """Both faces of every shell. Also the element of each face, and +1 for a top or −1."""
        parts: list[tuple[Ints, ...]] = []
        cells: list[int] = []
        sides, normals = [], cell_normals(mesh)
        for first, block in mesh.numbered_blocks():
            own = range(first, first + len(block.nodes))
            for side in (1.0, -1.0) if block.is_shell else ():
                outward, corners = side * normals[own], block.reference.corners
                parts.append(_pieces(mesh.points, block.nodes, corners, outward, len(cells)))
                cells += own
                sides += [side] * len(own)
        skin = cls(mesh.points, *map(np.concatenate, zip(*parts, strict=True)))
        return skin, np.array(cells), np.array(sides)

    @property
    def is_plane(self) -> bool:
        return self.facets.shape[1] == 2

    def faces_within(self, nodes: Ints) -> Mask:
        return np.asarray(np.isin(self.face_nodes, nodes).all(axis=1))

    def length_along(self, face: int, direction: Floats) -> float:
        return float(np.ptp(self.points[self.face_nodes[face]] @ direction))

    def section(self, point: Floats, axis: Floats) -> Section:
        if self.is_plane:
            return Section(axis, self.points[self.facets], self.normals, self.facet_faces)
        height = (self.points - point) @ axis
        above = (height > 0).view(np.int8)
        count = above[self.facets[:, 0]] + above[self.facets[:, 1]] + above[self.facets[:, 2]]
        cut = np.flatnonzero((count == 1) | (count == 2))
        edges = self.facets[cut][:, [[0, 1], [1, 2], [2, 0]]]
        edges = edges[above[edges[..., 0]] != above[edges[..., 1]]].reshape(-1, 2, 2)
        low, high = height[edges[..., 0]], height[edges[..., 1]]
        start, stop = self.points[edges[..., 0]], self.points[edges[..., 1]]
        ends = start + (low / (low - high))[..., None] * (stop - start)
        normals = self.normals[cut] - np.outer(self.normals[cut] @ axis, axis)
        return Section(axis, ends, unit(normals), self.facet_faces[cut])


def _pieces(
    points: Floats, nodes: Ints, corners: int, outward: Floats, first: int
) -> tuple[Ints, ...]:
    """The fields of a Skin, for faces of one shape."""
    size = nodes.shape[1]
    if corners == 2:
        pieces, rims = [[0, 2], [2, 1]] if size == 3 else [[0, 1]], [[0, 0], [1, 1]]
    else:
        inner = list(range(size - corners, size))
        pieces = [[inner[0], a, b] for a, b in pairwise(inner[1:])]
        ring = inner
        if size > corners:
            pieces += [[inner[corner - 1], corner, inner[corner]] for corner in range(corners)]
            ring = [node for corner in range(corners) for node in (corner, inner[corner])]
        rims = [[a, b] for a, b in zip(ring, ring[1:] + ring[:1], strict=True)]
    facets = nodes[:, pieces]
    sides = points[facets[..., 1:]] - points[facets[..., :1]]
    normals = np.cross(sides[:, :, 0], [0.0, 0.0, 1.0] if corners == 2 else sides[:, :, 1])
    normals *= np.sign((normals.sum(axis=1) * outward).sum(axis=1))[:, None, None]
    faces = first + np.arange(len(nodes))
    return (
        facets.reshape(-1, facets.shape[2]),
        unit(normals).reshape(-1, 3),
        np.repeat(faces, len(pieces)),
        nodes[:, rims].reshape(-1, 2),
        np.repeat(faces, len(rims)),
        nodes[:, np.arange(8) % size],
    )
