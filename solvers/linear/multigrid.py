"""A multigrid cycle, as the preconditioner of a large 3D model."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array, csr_matrix, diags_array, triu

from notchlife.core.arrays import Floats
from notchlife.solvers.compiled import in_runs
from notchlife.solvers.linear import cholesky
from notchlife.solvers.linear.factor import refuse_hidden_mode
from notchlife.solvers.linear.pattern import Pattern
from notchlife.solvers.linear.smoother import Smoother

_ROWS_AT_ONCE = 10_000

Preconditioner = Callable[[Floats], Floats]


class Multigrid:
    """Quadratic cells coarsen to linear ones, since aggregation does badly on midside nodes."""

    def __init__(
        self, pattern: Pattern, spread: csr_array, rigid_modes: Floats | None = None
    ) -> None:
        """`spread` interpolates every unknown from those at the corners of the cells.

        With `rigid_modes`, the linear cells coarsen further by aggregation. Otherwise they are
        factorised.
        """
        self._pattern, self._modes = pattern, rigid_modes
        self._spread, self._gather = spread, spread.T.tocsr()
        self._smoother: Smoother | None = None

    def factorise(self, values: Floats) -> None:
        if self._modes is not None and self._spread.shape[1] in (0, self._pattern.size):
            self._solve_coarse = _aggregation(self._pattern.upper(values), self._modes, 1)
            return
        self._smoother = None  # before the next one takes as much memory
        # Side by side, since each has long stretches that use one core.
        steps = self._set_up_coarse, self._set_up_smoother
        in_runs(lambda first, last: [step(values) for step in steps[first:last]], len(steps), 1)

    def _set_up_smoother(self, values: Floats) -> None:
        self._smoother = Smoother(self._pattern, values)
        self._used = np.flatnonzero(self._smoother.is_used)

    def _set_up_coarse(self, values: Floats) -> None:
        coarse = self._at_corners(values)
        if self._modes is not None:
            whole = self._spread.tocoo()
            corners = np.zeros(coarse.shape[0], int)
            corners[whole.col[whole.data == 1]] = whole.row[whole.data == 1]
            self._solve_coarse = _aggregation(coarse, self._modes[corners], 2)
            return
        pattern, values = Pattern.of(coarse)
        factor = cholesky(pattern)
        factor.factorise(values)
        refuse_hidden_mode(factor, pattern.diagonal(values))
        self._solve_coarse = factor.solve

    def solve(self, right: Floats) -> Floats:
        smoother = self._smoother
        if not smoother:
            return self._solve_coarse(right)
        scale = np.abs(right).max(axis=1, keepdims=True)  # into the range of single precision
        residual = self._padded(right / scale)
        fine = smoother.smooth(residual)
        residual -= smoother.matrix @ fine
        at_corners = self._solve_coarse(np.array([self._gather @ r for r in self._bare(residual)]))
        coarse = np.array([self._spread @ motion for motion in at_corners])
        fine += smoother.smooth(residual - smoother.matrix @ self._padded(coarse))
        return scale * (coarse + self._bare(fine))

    def _padded(self, vectors: Floats) -> Floats:
        blocks = np.zeros((len(vectors), len(self._pattern.bounds) - 1, 3), np.float32)
        for padded, vector in zip(blocks, vectors, strict=True):
            padded.ravel()[self._used] = vector
        return blocks

    def _bare(self, blocks: Floats) -> Floats:
        return blocks.reshape(len(blocks), -1).take(self._used, axis=1)

    def _at_corners(self, values: Floats) -> csr_array:
        """The upper triangle of Galerkin's coarse matrix."""
        pattern, spread = self._pattern, self._spread
        halves: list[csr_array] = [csr_array((0, 0))] * -(-pattern.size // _ROWS_AT_ONCE)

        def project(first: int, last: int) -> None:
            for part in range(first, last):
                rows = slice(part * _ROWS_AT_ONCE, (part + 1) * _ROWS_AT_ONCE)
                starts = pattern.starts[rows.start : rows.stop + 1]
                own = slice(starts[0], starts[-1])
                upper = csr_array(
                    (values[own], pattern.columns[own], starts - starts[0]),
                    (len(starts) - 1, pattern.size),
                )
                halves[part] = (spread[rows].T.tocsr() @ (upper @ spread)).tocoo()

        in_runs(project, len(halves), 1)
        twice = triu(self._gather @ (diags_array(pattern.diagonal(values)) @ spread))
        rows, columns, entries = (
            np.concatenate([getattr(half, name) for half in halves])
            for name in ("row", "col", "data")
        )
        entries[rows == columns] *= 2
        places = np.minimum(rows, columns), np.maximum(rows, columns)
        return csr_array((entries, places), twice.shape) - twice


def _aggregation(upper: csr_array, modes: Floats, cycles: int) -> Preconditioner:
    import pyamg

    hierarchy = pyamg.smoothed_aggregation_solver(
        csr_matrix(upper + triu(upper, 1).T),
        modes,
        # Plain sweeps and a local weight, since an estimated spectral radius is random.
        smooth=("jacobi", {"weighting": "local", "omega": 2.0}),
        presmoother=("gauss_seidel", {"sweep": "forward"}),
        postsmoother=("gauss_seidel", {"sweep": "backward"}),
        improve_candidates=None,
        max_coarse=500,
        coarse_solver="splu",
    )
    return lambda rows: np.array([hierarchy.solve(row, tol=0, maxiter=cycles) for row in rows])
