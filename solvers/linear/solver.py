"""One symmetric system, solved by the cheapest of several methods that converges."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.solvers.linear.conjugate_gradients import conjugate_gradients
from notchlife.solvers.linear.factor import Cholesky, NotPositiveDefinite, refuse_hidden_mode
from notchlife.solvers.linear.pattern import Pattern

_FULL_ACCURACY = 1e-9
"""The residual that an iteration may leave, over the greatest force. Both are scaled."""
_MOST_AT_ONCE = 6


class Method(NamedTuple):
    name: str
    make: Callable[[], Cholesky | None]
    """Gives None if the method would need too much memory."""
    patience: int = 0
    """The iterations that it may take as a preconditioner. An exact factor needs none."""
    reuse: int = 0
    """The iterations to try with what was set up for an earlier matrix."""


class Solver:
    """A method that has failed once is not tried again, unless it is the last."""

    def __init__(self, pattern: Pattern, values: Floats, methods: Sequence[Method]) -> None:
        self._pattern, self._values, self._methods = pattern, values, list(methods)
        self._factor: Cholesky | None = None
        self._is_set_up = self._is_current = False
        self._is_first_matrix = True

    @property
    def name(self) -> str:
        return self._methods[0].name

    def change_matrix(self, values: Floats) -> None:
        self._values, self._is_current, self._is_first_matrix = values, False, False

    def prefer_factor(self) -> bool:
        """Go on to the exact factor, if there is one that fits in memory."""
        if not self._methods[0].patience:
            return True
        for index, method in enumerate(self._methods):
            if not method.patience and (factor := method.make()):
                self._skip(index, factor)
                return True
        return False

    def set_up(self) -> Cholesky:
        """Raises NotPositiveDefinite if the matrix has a mode without stiffness."""
        while not self._is_current or self._factor is None:
            self._factor = self._factor or self._methods[0].make()
            if self._factor is None:
                self._skip(1)
                continue
            self._is_set_up = False  # a failure leaves nothing to reuse
            try:
                self._factor.factorise(self._values)
            except NotPositiveDefinite:
                self._give_up()
                continue
            if self._is_first_matrix and not self._methods[0].patience:
                refuse_hidden_mode(self._factor, self._pattern.diagonal(self._values))
            self._is_set_up = self._is_current = True
        return self._factor

    def solve(self, right: Floats, allowed: Floats | None = None) -> Floats:
        """For each row of `right`, with a residual within `allowed`, or else to full accuracy."""
        solution, loaded = np.zeros_like(right), np.flatnonzero(right.any(axis=1))
        for start in range(0, len(loaded), _MOST_AT_ONCE):
            some = loaded[start : start + _MOST_AT_ONCE]
            solution[some] = self._solve_block(right[some], allowed)
        return solution

    def _solve_block(self, right: Floats, allowed: Floats | None) -> Floats:
        reuse = self._methods[0].reuse if self._is_set_up and not self._is_current else 0
        solution = self._iterate(right, allowed, reuse) if reuse else None
        while solution is None:
            factor = self.set_up()
            if not self._methods[0].patience:
                return factor.solve(right)
            solution = self._iterate(right, allowed, self._methods[0].patience)
            if solution is None:
                self._give_up()
        return solution

    def _iterate(self, right: Floats, allowed: Floats | None, iterations: int) -> Floats | None:
        assert self._factor
        if allowed is None:
            scale = np.sqrt(self._pattern.diagonal(self._values))
            allowed = _FULL_ACCURACY * np.abs(right / scale).max(axis=1, keepdims=True) * scale
        return conjugate_gradients(
            self._pattern, self._values, self._factor.solve, right, allowed, iterations
        )

    def _give_up(self) -> None:
        if len(self._methods) == 1 or not self._methods[0].patience:
            raise NotPositiveDefinite
        self._skip(1)

    def _skip(self, count: int, factor: Cholesky | None = None) -> None:
        del self._methods[:count]
        self._factor, self._is_set_up, self._is_current = factor, False, False
