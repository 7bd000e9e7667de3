"""An S-N curve from few tests: a slope that they cannot decide leans on a typical one."""

import numpy as np
from scipy import optimize

from notchlife.core.arrays import Floats, Mask
from notchlife.core.errors import InputError
from notchlife.postproc.fitting.censored import (
    AMPLE_FAILURES,
    PowerLawFit,
    fit_power_law,
    negative_log_likelihood,
    pooled_scatter,
    weighing_scatter,
)

_TYPICAL_EXPONENT = -0.1
_SLOPE_SPREAD = 0.35
"""The standard deviation of the slope k among metals, as a share of the typical one."""
_LEAST_SLOPE = -3.0
"""That of a weld, or of a crack. A smooth specimen's is steeper."""
_DECIDED = (0.15, 0.3)
"""The slope's relative standard error, from where the prior sets in to where it acts in full."""


def fit_sn_curve(amplitude: Floats, life: Floats, runout: Mask) -> tuple[PowerLawFit, float]:
    """Basquin's law, and the share of its slope that comes from the typical one."""
    failures = int((~runout).sum())
    if len(life) < 3 or failures < 2:
        raise InputError(
            "It takes three failures, or two and a run-out, and there are "
            f"{failures} and {len(life) - failures}."
        )
    x, y = np.log10(amplitude), np.log10(life)
    middle = float(x[~runout].mean())
    offset = x[~runout] - middle
    squares = max(float(offset @ offset), 1e-12)
    slope = float(offset @ (y[~runout] - y[~runout].mean())) / squares
    left = y[~runout] - y[~runout].mean() - slope * offset
    # A few tests at levels within 10 % may lie on a line by chance.
    is_line = failures > 2 and np.ptp(offset) > (0.005 if failures >= AMPLE_FAILURES else 0.04)
    own = float(np.sqrt(left @ left / (failures - 2))) if is_line else None
    error = weighing_scatter(own) / squares**0.5
    if slope - 3 * error > -1 or (slope > -0.3 and np.ptp(offset) > 0.15):
        raise InputError("Life does not fall as the amplitude rises. Check the columns.")
    width = _SLOPE_SPREAD / -_TYPICAL_EXPONENT
    share = float(np.interp(error / max(-slope, 1e-9), _DECIDED, (0, 1)))
    share *= error**2 / (error**2 + width**2)
    if own is not None and slope < -0.3:
        free = fit_power_law(amplitude, life, runout)
        if not share:
            return free, 0.0
        slope = free.slope
    typical = 1 / _TYPICAL_EXPONENT
    if slope + share * (typical - slope) > _LEAST_SLOPE:
        # No metal is like that, so these few tests scatter more than was supposed.
        share = (_LEAST_SLOPE - slope) / (typical - slope)
    slope += share * (typical - slope)
    level, scatter = _level(y - slope * (x - middle), runout)
    scatter = pooled_scatter(scatter, failures, 2 - share)
    shift = np.array([[1, -middle], [0, 1]])
    covariance = np.diag([scatter**2 / failures, 1 / (error**-2 + width**-2)])
    return PowerLawFit(
        level - slope * middle,
        slope,
        scatter,
        shift @ covariance @ shift.T,
        failures,
        len(life) - failures,
    ), share


def knee_of_runouts(amplitude: Floats, life: Floats, runout: Mask) -> float | None:
    """The life at which the curve must bend, if one line cannot hold failures and run-outs.

    Such run-outs would flatten the line and widen its scatter. The knee lies on the line of the
    failures, no higher than the weakest of them, nor than the strongest run-out.
    """
    if not runout.any() or runout.all():
        return None
    broken, lives = amplitude[~runout], life[~runout]
    try:
        # Failures at one level have no line of their own, and take the typical slope.
        if np.ptp(np.log10(broken)) < 0.005:
            alone = fit_sn_curve(broken, lives, runout[~runout])[0]
            joint = fit_sn_curve(amplitude, life, runout)[0]
        else:
            alone, joint = fit_power_law(broken, lives), fit_power_law(amplitude, life, runout)
        line = alone.curve
    except InputError:
        return None
    beyond = np.log10(life / line.cycles(amplitude)) / max(alone.scatter, 0.1)
    # A run-out among much weaker failures is an outlier, and shows no limit.
    is_low = runout & (amplitude < 1.15 * amplitude[~runout].min())
    if not (beyond[is_low] > 3).any() or joint.scatter < 1.25 * alone.scatter:
        return None
    limit = min(amplitude[~runout].min(), amplitude[runout].max())
    return max(float(f"{float(line.cycles(limit)):.3g}"), 1e3)


def _level(logs: Floats, runout: Mask) -> tuple[float, float]:
    """The likeliest mean and standard deviation of censored values."""
    level, scatter = float(logs[~runout].mean()), float(logs[~runout].std())
    if not runout.any():
        return level, scatter
    best = optimize.minimize(
        lambda p: negative_log_likelihood(logs - p[0], runout, p[1]),
        [level, max(scatter, 0.1)],
        bounds=[(None, None), (0.05, 5)],
    )
    return float(best.x[0]), float(best.x[1])
