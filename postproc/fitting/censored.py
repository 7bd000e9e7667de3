"""Maximum likelihood for lognormal lives with run-outs, and Basquin's law fitted by it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special, stats

from notchlife.core.arrays import Floats, Mask
from notchlife.core.errors import InputError
from notchlife.postproc.life.sn_curve import SNCurve

_CONFIDENCE = 0.95
_LEAST_SCATTER = 1e-9
TYPICAL_SCATTER = 0.15
"""Of log10 N, for smooth specimens of one batch at finite life."""
AMPLE_FAILURES = 6


def negative_log_likelihood(residuals: Floats, runout: Mask, scatter: float) -> float:
    """`residuals` is log10 of tested over median life. A run-out says only that life is longer."""
    z = residuals / scatter
    failures = (z[~runout] ** 2 / 2 + np.log(scatter)).sum()
    return float(failures - special.log_ndtr(-z[runout]).sum())


def likeliest_scatter(residuals: Floats, runout: Mask) -> float:
    best = optimize.minimize_scalar(
        lambda s: negative_log_likelihood(residuals, runout, s), bounds=(1e-4, 5), method="bounded"
    )
    return float(best.x)


def pooled_scatter(likeliest: float, failures: int, constants: float) -> float:
    """Without its bias, and with the typical scatter for each failure short of ample."""
    missing = max(AMPLE_FAILURES - failures, 0)
    squares = failures * likeliest**2 + missing * TYPICAL_SCATTER**2
    return float(np.sqrt(squares / max(max(failures - constants, 0) + missing, 1)))


def weighing_scatter(own: float | None) -> float:
    """The scatter by which tests are weighed against a prior.

    A few tests often lie closer to a curve than their batch does, so it is at least the typical
    one. Only points that were computed from a curve have next to none, and they get it back.
    """
    return TYPICAL_SCATTER if own is None else max(own, min(TYPICAL_SCATTER, 20 * own), 1e-4)


def most_likely(
    life_of: Callable[[float], Floats], life: Floats, runout: Mask, bounds: tuple[float, float]
) -> float:
    """The one constant within `bounds` whose predictions make the tests most likely."""

    def cost(constant: float) -> float:
        residuals = np.log10(life / np.clip(life_of(constant), 1e-3, 1e30))
        best = optimize.minimize_scalar(
            lambda scatter: negative_log_likelihood(residuals, runout, scatter),
            bounds=(0.02, 30),
            method="bounded",
        )
        return float(best.fun)

    grid = np.linspace(*bounds, 11)
    best = int(np.argmin([cost(constant) for constant in grid]))
    near = (grid[max(best - 1, 0)], grid[min(best + 1, 10)])
    return float(optimize.minimize_scalar(cost, bounds=near, method="bounded").x)


@dataclass(frozen=True, eq=False)
class PowerLawFit:
    """log10 N = intercept + slope · log10 S, with life as the random variable (ASTM E739)."""

    intercept: float
    slope: float
    scatter: float
    """Of log10 N: the likeliest value times √(n/(n − 2)), for n failures, to remove its bias."""
    covariance: Floats
    """Of (intercept, slope)."""
    failures: int
    runouts: int

    @property
    def exponent(self) -> float:
        return 1 / self.slope

    @property
    def coefficient(self) -> float:
        return float(10 ** (-self.intercept / self.slope))

    @property
    def curve(self) -> SNCurve:
        return SNCurve(self.coefficient, self.exponent)

    @property
    def _student(self) -> float:
        return float(stats.t.ppf((1 + _CONFIDENCE) / 2, max(self.failures - 2, 1)))

    def life_bounds(self, amplitude: Floats) -> tuple[Floats, Floats]:
        """Two-sided confidence bounds on the median life at each amplitude."""
        rows = np.column_stack([np.ones(len(amplitude)), np.log10(amplitude)])
        median = rows @ [self.intercept, self.slope]
        half = self._student * np.sqrt(((rows @ self.covariance) * rows).sum(axis=1))
        return 10 ** np.minimum(median - half, 99), 10 ** np.minimum(median + half, 99)

    def exponent_bounds(self) -> tuple[float, float]:
        """The lower is −∞ if the tests cannot tell the slope from none."""
        half = self._student * float(np.sqrt(self.covariance[1, 1]))
        return 1 / (self.slope + half) if self.slope + half < 0 else -np.inf, 1 / (
            self.slope - half
        )

    def scatter_bounds(self) -> tuple[float, float]:
        freedom = max(self.failures - 2, 1)
        squares = stats.chi2.ppf([(1 + _CONFIDENCE) / 2, (1 - _CONFIDENCE) / 2], freedom)
        low, high = self.scatter * np.sqrt(freedom / squares)
        return float(low), float(high)


def fit_power_law(amplitude: Floats, life: Floats, runout: Mask | None = None) -> PowerLawFit:
    """With no run-outs this is least squares, and the bounds are exact; else they are Wald's."""
    runout = np.zeros(len(life), bool) if runout is None else np.asarray(runout, bool)
    x, y, failures = np.log10(amplitude), np.log10(life), int((~runout).sum())
    if failures < 3 or np.ptp(x[~runout]) < 0.005:
        raise InputError(
            f"It takes three failures or more, on two levels or more, and there are {failures} on "
            f"{len(np.unique(x[~runout].round(2)))}."
        )
    rows = np.column_stack([np.ones(len(x)), x - x.mean()])
    line = np.linalg.lstsq(rows[~runout], y[~runout])[0]
    scatter = max(float(np.std((y - rows @ line)[~runout])), _LEAST_SCATTER)
    if (runout & (y - rows @ line > -8 * scatter)).any():
        line, scatter, covariance = _with_runouts(rows, y, runout, line, max(scatter, 0.05))
    else:
        covariance = scatter**2 * np.linalg.inv(rows[~runout].T @ rows[~runout])
    if not -1000 <= line[1] <= -0.3:
        raise InputError("Life does not fall as the amplitude rises. Check the columns.")
    unbiased, shift = failures / (failures - 2), np.array([[1, -x.mean()], [0, 1]])
    intercept, slope = (shift @ line).tolist()
    return PowerLawFit(
        intercept,
        slope,
        scatter * unbiased**0.5,
        unbiased * shift @ covariance @ shift.T,
        failures,
        len(x) - failures,
    )


def _with_runouts(
    rows: Floats, y: Floats, runout: Mask, line: Floats, scatter: float
) -> tuple[Floats, float, Floats]:
    """Newton's method in Olsen's variables (line/scatter, 1/scatter): the cost is convex."""
    design, failures = np.column_stack([-rows, y]), (~runout).sum()

    def cost(p: Floats) -> float:
        return negative_log_likelihood(design @ p / p[2], runout, 1 / p[2]) if p[2] > 0 else np.inf

    p = np.append(line, 1.0) / scatter
    for _ in range(100):
        z = design @ p
        hazard = np.sqrt(2 / np.pi) / special.erfcx(np.maximum(z, -30) / np.sqrt(2))
        gradient = design.T @ np.where(runout, hazard, z) - [0, 0, failures / p[2]]
        hessian = design.T * np.where(runout, hazard * (hazard - z), 1.0) @ design
        hessian[2, 2] += failures / p[2] ** 2
        step = np.linalg.solve(hessian, gradient)
        if step @ gradient < 1e-12 or p[2] > 1e5:
            break
        while cost(p - step) > cost(p):
            step /= 2
        p = p - step
    to_line = np.column_stack([np.eye(2), -p[:2] / p[2]]) / p[2]
    return p[:2] / p[2], float(1 / p[2]), to_line @ np.linalg.inv(hessian) @ to_line.T
