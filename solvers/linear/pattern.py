"""A fixed sparse pattern: the upper triangle of a symmetric matrix, by rows."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from notchlife.core.arrays import Floats, Ints
from notchlife.solvers.compiled import in_runs, lean, shared_out

_ENTRIES_PER_PART, _MOST_PARTS = 400_000, 4
"""A product is summed in parts, which depend on the matrix alone and not on the threads."""


class Pattern:
    """Unknowns come in blocks of up to three, such as those of a node, that couple alike."""

    def __init__(self, starts: Ints, columns: Ints, bounds: Ints, graph: csr_array | None) -> None:
        self.size = len(starts) - 1
        self.starts, self.columns = starts, columns
        self.bounds = bounds
        """The first unknown of each block, and then `size`."""
        self.graph = graph
        """Which blocks are coupled, with both triangles and sorted rows."""
        self._block_starts = np.repeat(bounds[:-1], np.diff(bounds))
        parts = np.clip(len(columns) // _ENTRIES_PER_PART, 1, _MOST_PARTS)
        self._parts = np.searchsorted(starts, np.linspace(0, len(columns), parts + 1))
        """Bounds of runs of rows with equally many entries."""

    @classmethod
    def coupling(cls, tables: Sequence[Ints], owners: Ints) -> "Pattern":
        """Couple the unknowns in each row of each table. Those beyond `owners` are left out.

        Unknowns that follow each other and have the same owner form a block.
        """
        size = len(owners)
        is_first = np.append(True, owners[1:] != owners[:-1])[:size]
        bounds, blocks = np.append(np.flatnonzero(is_first), size), np.cumsum(is_first) - 1
        count = len(bounds) - 1
        touched = vstack(
            [eye_array(count, dtype=bool), *(_incidence(t, blocks, count) for t in tables)], "csr"
        )
        graph = csr_array((touched.T.tocsr() @ touched).tocsc().T)  # converting sorts the rows
        rows = np.repeat(np.arange(count, dtype=np.int32), np.diff(graph.indptr))
        is_upper = graph.indices >= rows
        widths = np.bincount(rows[is_upper], np.diff(bounds)[graph.indices[is_upper]], count)
        lengths = widths.astype(np.int64)[blocks] - (np.arange(size) - bounds[blocks])
        starts = np.append(0, np.cumsum(lengths)).astype(np.int32)
        columns = np.empty(starts[-1], np.int32)
        links = (graph.indptr.astype(np.int32, copy=False), graph.indices.astype(np.int32))
        _list_columns(count, *links, bounds, starts, columns)
        return cls(starts, columns, bounds, graph)

    @classmethod
    def of(cls, upper: csr_array) -> tuple["Pattern", Floats]:
        """The pattern and values of an upper triangle."""
        upper.sort_indices()
        starts, columns = upper.indptr.astype(np.int32), upper.indices.astype(np.int32)
        return cls(starts, columns, np.arange(len(starts)), None), upper.data

    def upper(self, values: Floats) -> csr_array:
        return csr_array((values, self.columns, self.starts), shape=(self.size, self.size))

    def part(self, values: Floats, unknowns: Ints) -> tuple["Pattern", Floats]:
        """The pattern and values of the rows and columns `unknowns`, which must be sorted."""
        return Pattern.of(self.upper(values)[unknowns][:, unknowns])

    def zeros(self) -> Floats:
        return np.zeros(len(self.columns))

    def diagonal(self, values: Floats) -> Floats:
        return values[self.starts[:-1]]

    def add(self, values: Floats, table: Ints, matrices: Floats) -> None:
        """Add to `values` a symmetric matrix for each row of unknowns in `table`."""
        least = self.size // 2 if matrices.size > 200_000 else self.size
        layout = self.starts, self.columns, self._block_starts
        in_runs(_add, self.size, max(least, 1), *layout, table, matrices, values)

    def add_entries(self, values: Floats, rows: Ints, columns: Ints, entries: Floats) -> None:
        """Add single entries of the upper triangle."""
        matrices = np.zeros((len(entries), 2, 2))
        matrices[:, 0, 1] = matrices[:, 1, 0] = np.where(rows == columns, entries / 2, entries)
        self.add(values, np.column_stack([rows, columns]).astype(np.int64), matrices)

    def multiply(self, values: Floats, vectors: Floats) -> Floats:
        """With one vector, or each row of (count, unknowns)."""
        rows = np.atleast_2d(vectors)
        sums = np.zeros((len(self._parts) - 1, *rows.shape))
        _multiply(len(sums), self._parts, self.starts, self.columns, values, rows, sums)
        return sums.sum(axis=0).reshape(vectors.shape)


def _incidence(table: Ints, blocks: Ints, count: int) -> csr_array:
    """The blocks that each row of `table` touches."""
    own = np.append(blocks, -1).astype(np.int32).take(table, mode="clip")
    is_new = own >= 0
    is_new[:, 1:] &= own[:, 1:] != own[:, :-1]
    starts = np.append(0, np.cumsum(is_new.sum(axis=1))).astype(np.int32)
    return csr_array((np.ones(starts[-1], bool), own[is_new], starts), (len(table), count))


@shared_out(least=2000, scratch=())
def _list_columns(
    first: int, last: int, links: Ints, neighbours: Ints, bounds: Ints, starts: Ints, columns: Ints
) -> None:
    for block in range(first, last):
        for row in range(bounds[block], bounds[block + 1]):
            entry = starts[row]
            for link in range(links[block], links[block + 1]):
                for column in range(bounds[neighbours[link]], bounds[neighbours[link] + 1]):
                    if column >= row:
                        columns[entry] = column
                        entry += 1


@lean
def _add(
    first: int, last: int, starts: Ints, columns: Ints, block_starts: Ints,
    table: Ints, matrices: Floats, values: Floats,
) -> None:  # fmt: skip
    """Each thread takes some rows, so that every sum has a fixed order."""
    size, width = len(block_starts), table.shape[1]
    for cell in range(len(table)):
        i = 0
        while i < width:
            top, end = table[cell, i], i + 1
            if first - 2 <= top < last:
                lead = block_starts[top]
                # Rows of one block have the same columns, so one search serves them all.
                while end < width and table[cell, end] == top + end - i < size:
                    if block_starts[top + end - i] != lead:
                        break
                    end += 1
                place, before = 0, -2
                for j in range(width):
                    column = table[cell, j]
                    if not top <= column < size:
                        continue
                    if column == before + 1:
                        place += 1
                    else:
                        place, span = 0, starts[top + 1] - starts[top]
                        while span > 1:
                            half = span >> 1
                            place += half * (columns[starts[top] + place + half] <= column)
                            span -= half
                    before = column
                    for k in range(end - i):
                        if first <= top + k < last and top + k <= column:
                            values[starts[top + k] + place - k] += matrices[cell, i + k, j]
            i = end


@shared_out(least=1, scratch=())
def _multiply(
    first: int, last: int, parts: Ints, starts: Ints, columns: Ints,
    values: Floats, vectors: Floats, sums: Floats,
) -> None:  # fmt: skip
    for part in range(first, last):
        for row in range(parts[part], parts[part + 1]):
            for n in range(len(vectors)):
                own = vectors[n, row]
                total = values[starts[row]] * own
                # Unsigned, to skip the test for negative indices.
                for entry in range(np.uint64(starts[row] + 1), np.uint64(starts[row + 1])):
                    column, value = np.uint32(columns[entry]), values[entry]
                    total += value * vectors[n, column]
                    sums[part, n, column] += value * own
                sums[part, n, row] += total
