"""What the linear solvers have in common."""

from typing import Protocol

import numpy as np

from notchlife.core.arrays import Floats


class NotPositiveDefinite(ArithmeticError):
    """The matrix has a mode without stiffness."""


class Cholesky(Protocol):
    """Analyses a pattern once, then factorises any number of matrices that have it."""

    def factorise(self, values: Floats) -> None: ...

    def solve(self, right: Floats) -> Floats:
        """For each row of (count, unknowns). A preconditioner does it roughly."""


def refuse_hidden_mode(factor: Cholesky, diagonal: Floats) -> None:
    """Round-off can hide a zero pivot. One inverse iteration then finds its mode."""
    probe = np.sqrt(diagonal) * np.random.default_rng(0).normal(size=len(diagonal))
    mode = factor.solve(probe[None])[0]
    if not mode @ probe > 1e-14 * (mode**2 @ diagonal):
        raise NotPositiveDefinite
