"""A sparse matrix of 3 × 3 blocks in single precision, which is quick to multiply by."""

import numpy as np
from scipy.sparse import csr_array

from notchlife.core.arrays import Floats, Ints
from notchlife.solvers.compiled import shared_out
from notchlife.solvers.linear.pattern import Pattern
from notchlife.solvers.linear.row_product import row_product


class Blocks:
    """Both triangles are stored, so that threads can share the rows. It starts as zeros."""

    def __init__(self, starts: Ints, neighbours: Ints) -> None:
        self.starts, self.neighbours = starts.astype(np.uint32), neighbours.astype(np.uint32)
        self.entries = np.zeros((len(neighbours), 3, 3), np.float32)

    @classmethod
    def of(cls, pattern: Pattern, values: Floats) -> "Blocks":
        """A block of fewer than three unknowns is padded with zeros."""
        graph = pattern.graph
        assert graph is not None
        own = cls(graph.indptr, graph.indices)
        numbered = csr_array((np.arange(graph.nnz, dtype=np.int32), graph.indices, graph.indptr))
        layout = own.starts, own.neighbours, numbered.tocsc().data, pattern.bounds, pattern.starts
        _fill(graph.shape[0], *layout, values, own.entries)
        return own

    def __matmul__(self, vectors: Floats) -> Floats:
        """`vectors` are (count, blocks, 3), in single precision."""
        out = np.empty_like(vectors)
        _multiply(vectors.shape[1], self.starts, self.neighbours, self.entries, vectors, out)
        return out


@shared_out(least=2000, scratch=())
def _fill(
    first: int, last: int, links: Ints, neighbours: Ints, mirrors: Ints, bounds: Ints,
    starts: Ints, values: Floats, entries: Floats,
) -> None:  # fmt: skip
    for block in range(first, last):
        for row in range(bounds[block], bounds[block + 1]):
            entry, i = starts[row], row - bounds[block]
            for link in range(links[block], links[block + 1]):
                lead = bounds[neighbours[link]]
                for j in range(bounds[neighbours[link] + 1] - lead):
                    if lead + j >= row:
                        entries[link, i, j] = entries[mirrors[link], j, i] = values[entry]
                        entry += 1


@shared_out(least=3000, scratch=())
def _multiply(
    first: int, last: int, starts: Ints, neighbours: Ints, entries: Floats, x: Floats, out: Floats
) -> None:
    for row in range(first, last):
        for n in range(len(x)):
            u, v, w = row_product(entries, neighbours, x, n, starts[row], starts[row + 1])
            out[n, row, 0], out[n, row, 1], out[n, row, 2] = u, v, w
