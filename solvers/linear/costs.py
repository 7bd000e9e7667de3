"""What a Cholesky factor and multigrid would cost in 3D, before either is tried.

The constants are seconds on two cores, and only their ratios matter.
"""

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from notchlife.core.arrays import Floats, Ints
from notchlife.solvers.linear.pattern import Pattern

_ANALYSIS, _ELIMINATION, _SUBSTITUTION = 3e-7, 8e-11, 1e-9
_SET_UP, _CYCLE = 1.2e-7, 5e-9
_FILL = 10
_USUAL_ITERATIONS = 15
_AGGREGATION = 15
"""What it costs more than a coarse factor that came free, in cycles."""
_COARSER = 4
"""A section has about so many times fewer corners than nodes."""


class Costs:
    """Nested dissection of a body whose sections have w unknowns gives a factor of about
    Σ w^1.5 entries, in Σ w^2.5 operations. The sections are the fronts of a breadth-first search.
    """

    def __init__(self, pattern: Pattern) -> None:
        widths, entries = _front_widths(pattern), len(pattern.columns)
        filled = _FILL * float((widths**1.5).sum())
        self.factor_bytes = 8 * filled
        self.coarse_factor_bytes = self.factor_bytes / _COARSER**2
        self._elimination = _ELIMINATION * float((widths**2.5).sum())
        self._factorisation = _ANALYSIS * entries + self._elimination
        self._substitution = _SUBSTITUTION * filled
        self._set_up, self._cycle = _SET_UP * entries, _CYCLE * entries

    def break_even(self, solves: int) -> int:
        """The iterations for each of that many solves at which multigrid costs as a factor does."""
        lead = (self._factorisation - self._set_up) / max(solves, 1) + self._substitution
        return int(lead / self._cycle)

    def favour_multigrid(self, solves: int) -> bool:
        return self.break_even(solves) > _USUAL_ITERATIONS

    def favour_aggregation(self, solves: int) -> bool:
        """On the coarse level, over a factor. That holds only for large and bulky parts."""
        return self._elimination / _COARSER**3 > _AGGREGATION * max(solves, 1) * self._cycle


def _front_widths(pattern: Pattern) -> Floats:
    """In unknowns, from one end of each separate body to the other."""
    graph = pattern.graph
    assert graph is not None
    graph = graph.astype(float)
    widths, is_left = list[Ints](), np.ones(graph.shape[0], bool)
    while is_left.sum() > 0.05 * len(is_left) and len(widths) < 20:
        end = breadth_first_order(graph, is_left.argmax(), return_predecessors=False)[-1]
        order, parents = breadth_first_order(graph, end)
        turns = np.empty(len(is_left), int)
        turns[order] = np.arange(len(order))
        of_parents, fronts = turns[parents[order[1:]]], [0, 1]
        while fronts[-1] < len(order):
            fronts.append(1 + int(np.searchsorted(of_parents, fronts[-1])))
        widths.append(np.diff(fronts))
        is_left[order] = False
    return np.concatenate(widths) * pattern.size / (~is_left).sum()
