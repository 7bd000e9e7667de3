"""Element sizes as values at the corner nodes of an earlier mesh."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from notchlife.core.arrays import Floats, Ints, Mask
from notchlife.geometries.cell_types import CELL_TYPES
from notchlife.geometries.mesh import Mesh
from notchlife.geometries.second_order import QUADRATIC, midside_edges

_INNER_EDGES = 1.3
"""Inside a solid, Gmsh's edges are about this much longer than the size that it was given."""
_SIZE_STEPS = 1024


@dataclass(frozen=True, eq=False)
class NodalSizes:
    """What a mesh has, and how sizes on it may vary. Values at midside nodes are not read."""

    mesh: Mesh

    @cached_property
    def edges(self) -> Ints:
        """Pairs of corner nodes, (edges, 2)."""
        count = len(self.mesh.points)
        keys = [
            np.sort(b.nodes[:, midside_edges(CELL_TYPES[QUADRATIC.get(b.type, b.type)])], axis=2)
            for b in self.mesh.blocks
        ]
        # NumPy's `unique` hashes integers, which is several times slower than this.
        every = np.sort(np.concatenate([(key @ [count, 1]).ravel() for key in keys]))
        unique = every[np.diff(every, prepend=-1) > 0]
        pairs = np.column_stack(np.divmod(unique, count))
        return pairs[pairs[:, 0] != pairs[:, 1]]

    @cached_property
    def lengths(self) -> Floats:
        return np.linalg.norm(np.diff(self.mesh.points[self.edges], axis=1)[:, 0], axis=1)

    def mean_length(self, chosen: Mask) -> Floats:
        """The geometric mean of the `chosen` edges at each node; infinite where there is none."""
        ends, count = self.edges[chosen].ravel(), len(self.mesh.points)
        total = np.bincount(ends, np.repeat(np.log(self.lengths[chosen]), 2), count)
        edges = np.bincount(ends, minlength=count)
        return np.where(edges > 0, np.exp(total / np.maximum(edges, 1)), np.inf)

    @cached_property
    def present(self) -> Floats:
        """The size that would give this mesh again, at every node."""
        mesh = self.mesh
        sizes = self.mean_length(np.ones(len(self.edges), bool))
        if mesh.dimension == 3:
            outer = np.zeros(len(mesh.points), bool)
            outer[mesh.face_nodes(mesh.boundary_faces)] = True
            on_surface = self.mean_length(outer[self.edges[:, 0]] & outer[self.edges[:, 1]])
            sizes = np.where(np.isfinite(on_surface), on_surface, sizes / _INNER_EDGES)
        for block in mesh.blocks:
            ends = block.nodes[:, midside_edges(block.reference)]
            sizes[block.nodes[:, block.reference.corners :]] = sizes[ends].mean(axis=2)
        return sizes

    def at_corners(self, sizes: Floats) -> Floats:
        """With the size of each midside node handed to the ends of its edge."""
        sizes = sizes.copy()
        for block in self.mesh.blocks:
            ends = block.nodes[:, midside_edges(block.reference)]
            middle = block.nodes[:, block.reference.corners :, None]
            # In proportion, so that a long edge does not take the size of its middle at both ends.
            np.minimum.at(sizes, ends, sizes[middle] / self.present[middle] * self.present[ends])
        return sizes

    def graded(self, sizes: Floats, growth: float) -> Floats:
        """The greatest sizes below `sizes` that grow by at most `growth` mm for each mm."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import dijkstra

        count, given = len(sizes), np.flatnonzero(np.isfinite(sizes))
        rows = np.concatenate([self.edges[:, 0], self.edges[:, 1], np.full(len(given), count)])
        columns = np.concatenate([self.edges[:, 1], self.edges[:, 0], given])
        costs = np.concatenate([growth * self.lengths, growth * self.lengths, sizes[given]])
        graph = coo_array((costs, (rows, columns)), (count + 1, count + 1)).tocsr()
        return dijkstra(graph, indices=count)[:count]

    def growth_in_count(self, sizes: Floats) -> float:
        """About how many times as many elements `sizes` would give."""
        rng, total = np.random.default_rng(0), 0.0
        for block in self.mesh.blocks:
            corners = block.nodes[:, : block.reference.corners]
            shares = rng.dirichlet(np.ones(corners.shape[1]), 48).T
            ratio = (self.present[corners] @ shares) / (sizes[corners] @ shares)
            total += (np.maximum(ratio, 1) ** self.mesh.dimension).mean(axis=1).sum()
        return total / self.mesh.cell_count

    def as_view(self, sizes: Floats, scale: float) -> list[tuple[str, Floats]]:
        """Gmsh's list data, by type of element. `scale` is the model's unit in mm."""
        kinds = {(2, 3): "ST", (2, 4): "SQ", (3, 4): "SS", (3, 6): "SI", (3, 8): "SH"}
        # Gmsh makes another mesh of the least change, so round-off must not reach it.
        mantissas, exponents = np.frexp(sizes)
        sizes, lists = np.ldexp(np.round(mantissas * _SIZE_STEPS) / _SIZE_STEPS, exponents), []
        for block in self.mesh.blocks:
            corners = block.nodes[:, : block.reference.corners]
            places = self.mesh.points[corners].transpose(0, 2, 1).reshape(len(corners), -1)
            kind = kinds[block.reference.dimension, block.reference.corners]
            lists.append((kind, np.hstack([places, sizes[corners]]) / scale))
        return lists
