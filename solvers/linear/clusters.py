"""Clusters of tightly bound nodes, and the inverse of the matrix within each."""

import numpy as np

from notchlife.core.arrays import Ints, Mask
from notchlife.solvers.compiled import in_runs, lean
from notchlife.solvers.linear.blocks import Blocks
from notchlife.solvers.linear.factor import NotPositiveDefinite

_MOST_MEMBERS = 8
_WEAKEST_BOND = 0.08
"""The norm of the block between two nodes, over the geometric mean of their own."""


def inverse_of_clusters(matrix: Blocks, is_used: Mask) -> Blocks:
    """`is_used`, (blocks, 3), tells unknowns from padding."""
    count = len(is_used)
    rows = np.repeat(np.arange(count, dtype=np.uint32), np.diff(matrix.starts))
    clusters = _clusters(matrix, rows)
    sizes = np.bincount(clusters)
    order, firsts = np.argsort(clusters, kind="stable"), np.cumsum(sizes) - sizes
    places = np.empty(count, int)
    places[order] = np.arange(count) - firsts[clusters[order]]
    inner = np.flatnonzero(clusters[rows] == clusters[matrix.neighbours])
    starts = np.append(0, np.cumsum(sizes[clusters]))
    inverse = Blocks(starts, np.zeros(starts[-1], np.uint32))
    inverse.entries[starts[rows[inner]] + places[matrix.neighbours[inner]]] = matrix.entries[inner]
    short, missing = np.nonzero(~is_used)
    inverse.entries[starts[short] + places[short], missing, missing] = 1.0

    def invert(first: int, last: int, members: Ints) -> None:
        nodes, size = members[first:last], members.shape[1]
        links = starts[nodes][:, :, None] + np.arange(size)
        dense = inverse.entries[links].swapaxes(2, 3).reshape(len(nodes), 3 * size, 3 * size)
        try:
            dense = np.linalg.inv(dense)
        except np.linalg.LinAlgError:
            raise NotPositiveDefinite from None
        inverse.entries[links] = dense.reshape(len(nodes), size, 3, size, 3).swapaxes(2, 3)
        inverse.neighbours[links] = nodes[:, None, :]

    for size in np.flatnonzero(np.bincount(sizes)):
        members = order[firsts[sizes == size, None] + np.arange(size)]
        in_runs(invert, len(members), 200, members)
    return inverse


def _clusters(matrix: Blocks, rows: Ints) -> Ints:
    """The cluster of each block. The strongest bonds join first."""
    flat = matrix.entries.reshape(-1, 9)
    norms = np.sqrt(np.einsum("ij,ij->i", flat, flat, dtype=float))
    scale = norms[rows == matrix.neighbours] ** -0.5
    links = np.flatnonzero(rows < matrix.neighbours)
    bonds = norms[links] * scale[rows[links]] * scale[matrix.neighbours[links]]
    is_strong = bonds > _WEAKEST_BOND
    links = links[is_strong][np.argsort(-bonds[is_strong])]
    leaders = np.arange(len(scale))
    pairs = np.column_stack([rows[links], matrix.neighbours[links]]).astype(np.int64)
    _join(pairs, leaders, np.ones_like(leaders))
    while (leaders[leaders] != leaders).any():
        leaders = leaders[leaders]
    return (np.cumsum(leaders == np.arange(len(leaders)), dtype=np.int32) - 1)[leaders]


@lean
def _join(pairs: Ints, leaders: Ints, members: Ints) -> None:
    for pair in range(len(pairs)):
        a, b = pairs[pair, 0], pairs[pair, 1]
        while leaders[a] != a:
            a = leaders[a]
        while leaders[b] != b:
            b = leaders[b]
        if a != b and members[a] + members[b] <= _MOST_MEMBERS:
            leaders[b] = a
            members[a] += members[b]
