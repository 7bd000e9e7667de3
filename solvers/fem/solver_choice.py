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
_LEAST_PATIENCE = 60
_MULTIGRID_REUSE = 45
"""About as many cycles as cost two set-ups."""


class SolverChoice:
    def __init__(self, model: Model, dofs: Dofs, pattern: Pattern, asked: LinearSolver) -> None:
        self._model, self._dofs, self._pattern, self._asked = model, dofs, pattern, asked
        self._is_open = (
            asked == "auto" and model.kinematics == "solid" and dofs.free >= _FEWEST_FOR_MULTIGRID
        )

    @cached_property
    def _costs(self) -> Costs:
        return Costs(self._pattern)

    def favours_multigrid(self, solves: int) -> bool:
        """Aggregation, which linear elements need, is too slow to be chosen for speed."""
        if not self._is_open:
            return self._asked == "multigrid"
        blocks = self._model.mesh.blocks
        is_quadratic = all(block.nodes.shape[1] > block.reference.corners for block in blocks)
        return is_quadratic and self._costs.favour_multigrid(solves)

    def for_whole(self, solves: int, reuse: bool) -> list[Method]:
        """Multigrid that turns out slower than a factor gives way to it, if it fits in memory."""
        patient = Method("multigrid", self._multigrid, _MOST_ITERATIONS, _MULTIGRID_REUSE * reuse)
        if self._asked == "multigrid":
            return [patient]
        exact = Method(direct(self._asked), self._factor, 0, self._reuse(self._pattern) * reuse)
        if not self._is_open:
            return [exact]
        if not self.favours_multigrid(solves):
            return [exact, patient]
        if self._costs.factor_bytes > 4 * _LARGEST_FACTOR:
            return [patient]
        patience = min(max(self._costs.break_even(solves), _LEAST_PATIENCE), _MOST_ITERATIONS)
        return [patient._replace(patience=patience), exact, patient]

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
        """PARDISO tells the size of its factor. CHOLMOD does not, so there it is estimated."""
        if not self._is_open:
            return cholesky(self._pattern, self._asked)
        margin = 4 if direct(self._asked) == "pardiso" else 1
        if self._costs.factor_bytes > margin * _LARGEST_FACTOR:
            return None
        factor = cholesky(self._pattern, self._asked)
        return factor if getattr(factor, "bytes", 0) <= _LARGEST_FACTOR else None

    def _multigrid(self) -> Multigrid:
        modes = partial(rigid_modes, self._model, self._dofs)
        return Multigrid(self._pattern, modes, from_corners(self._model, self._dofs))
