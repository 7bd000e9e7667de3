"""Which linear solvers a model gets, and in which order."""

from functools import cached_property, partial

from notchlife.solvers.fem.coarse_motions import from_corners, rigid_modes
from notchlife.solvers.fem.dofs import Dofs
from notchlife.solvers.linear import LinearSolver, cholesky, direct
from notchlife.solvers.linear.costs import Costs
from notchlife.solvers.linear.factor import Cholesky
from notchlife.solvers.linear.multigrid import Multigrid
from notchlife.solvers.linear.pattern import Pattern
from notchlife.solvers.linear.solver import Method
from notchlife.solvers.model import Model

_LARGEST_FACTOR = 5e9
"""Bytes. A 3D model that needs more is solved by multigrid alone."""
_FEWEST_FOR_MULTIGRID = 15_000
"""Unknowns. A smaller factor is too quick to matter."""
_MOST_ITERATIONS = 2000
_LEAST_PATIENCE, _MOST_PATIENCE = 60, 150
"""Iterations before a factor takes over. Couplings make its estimated cost far too high."""
_REUSE = 45
"""About as many cycles of multigrid as cost two set-ups."""


class SolverChoice:
    def __init__(self, model: Model, dofs: Dofs, pattern: Pattern, asked: LinearSolver) -> None:
        self._model, self._dofs, self._pattern, self._asked = model, dofs, pattern, asked
        self._is_open = (
            asked == "auto" and model.kinematics == "solid" and dofs.free >= _FEWEST_FOR_MULTIGRID
        )

    @cached_property
    def _costs(self) -> Costs:
        return Costs(self._pattern)

    @cached_property
    def _is_quadratic(self) -> bool:
        blocks = self._model.mesh.blocks
        return all(block.nodes.shape[1] > block.reference.corners for block in blocks)

    def favours_multigrid(self, solves: int) -> bool:
        """On linear elements it is too slow to be chosen for speed."""
        if not self._is_open:
            return self._asked == "multigrid"
        return self._is_quadratic and self._costs.favour_multigrid(solves)

    def for_whole(self, solves: int, reuse: bool) -> list[Method]:
        """Multigrid that turns out slower than a factor gives way to it, if it fits in memory."""
        if self._asked == "multigrid" and self._dofs.free:
            return self._multigrids(solves, reuse)
        exact = Method(direct(self._asked), self._factor, 0, self._reuse(self._pattern) * reuse)
        if not self._is_open:
            return [exact]
        multigrids = self._multigrids(solves, reuse)
        if self._costs.factor_bytes > _margin(self._asked) * _LARGEST_FACTOR:
            return multigrids
        if not self.favours_multigrid(solves):
            return [exact, multigrids[-1]]
        patience = min(max(self._costs.break_even(solves), _LEAST_PATIENCE), _MOST_PATIENCE)
        return [multigrids[0]._replace(patience=patience), exact, multigrids[-1]]

    def _multigrids(self, solves: int, reuse: bool) -> list[Method]:
        aggregated, factorised = (
            Method("multigrid", partial(self._multigrid, own), _MOST_ITERATIONS, _REUSE * reuse)
            for own in (True, False)
        )
        if not self._is_quadratic or self._costs.coarse_factor_bytes > _LARGEST_FACTOR:
            return [aggregated]
        if self._costs.favour_aggregation(solves):
            return [aggregated._replace(patience=_LEAST_PATIENCE), factorised]
        return [factorised]

    def for_part(self, pattern: Pattern, reuse: bool) -> list[Method]:
        """A factor that mostly serves as a preconditioner starts in single precision."""
        name, iterations = direct(self._asked), self._reuse(pattern) * reuse
        exact = Method(name, partial(cholesky, pattern, self._asked), 0, iterations)
        rough = Method(name, partial(cholesky, pattern, self._asked, True), iterations, iterations)
        return [rough, exact] if iterations else [exact]

    def _reuse(self, pattern: Pattern) -> int:
        """About as many iterations as cost one factorisation, if that is worth trying."""
        count = int(
            len(pattern.columns) ** (1 / 3) / (6 if self._model.mesh.dimension == 3 else 18)
        )
        return count if count > 2 else 0

    def _factor(self) -> Cholesky | None:
        factor = cholesky(self._pattern, self._asked)
        return None if self._is_open and getattr(factor, "bytes", 0) > _LARGEST_FACTOR else factor

    def _multigrid(self, aggregates: bool) -> Multigrid:
        spread = from_corners(self._model, self._dofs)
        if aggregates or not spread.shape[1]:
            return Multigrid(self._pattern, spread, rigid_modes(self._model, self._dofs))
        return Multigrid(self._pattern, spread)


def _margin(asked: LinearSolver) -> int:
    """PARDISO tells the true size of its factor, so it is asked even if the estimate is high."""
    return 4 if direct(asked) == "pardiso" else 1
