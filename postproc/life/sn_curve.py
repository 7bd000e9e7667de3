"""Stress-life curves."""

import math
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError, require_positive

CURVE_RANGE = (1e3, 1e8)
"""Cycles over which a stress-life curve is usually measured."""


@dataclass(frozen=True)
class SNCurve:
    """A stress-life (S-N or Wöhler) curve by Basquin's law, with an optional knee.

        S = coefficient · N^exponent

    S is the stress amplitude in MPa, and N the life in cycles, not reversals. Past `knee_cycles`
    the slope is `exponent_after_knee`, and a slope of zero gives an endurance limit.

    >>> curve = SNCurve(1200.0, -0.1, knee_cycles=1e6)
    >>> round(curve.fatigue_limit), curve.cycles(np.array([600.0, 250.0])).round()
    (301, array([1024.,   inf]))
    """

    coefficient: float
    """The amplitude at one cycle, in MPa."""
    exponent: float
    """Basquin's exponent b. For a slope k in N ∝ S^−k, it is −1/k."""
    knee_cycles: float = math.inf
    """The life at the knee, in cycles. By default there is no knee."""
    exponent_after_knee: float = 0.0
    """The exponent past the knee, from `exponent` up to 0."""

    def __post_init__(self) -> None:
        require_positive(coefficient=self.coefficient)
        if self.coefficient > 2e6:
            raise InputError(f"coefficient is {self.coefficient:g}. Give it in MPa.")
        if not -1 <= self.exponent <= -1e-3:
            raise InputError(
                f"exponent is {self.exponent:g}. Give b in S = coefficient · N^b, between -1 and "
                "-0.001. For a slope k in N ∝ S^-k, b is -1/k."
            )
        if not self.knee_cycles >= 1e3:
            raise InputError(
                f"knee_cycles is {self.knee_cycles:g}. Give the life at the knee, 1,000 cycles or "
                "more."
            )
        if not self.exponent <= self.exponent_after_knee <= 0:
            raise InputError(
                f"exponent_after_knee is {self.exponent_after_knee:g}. Give a value from the "
                f"exponent, {self.exponent:g}, up to 0, which is an endurance limit."
            )

    @property
    def knee_amplitude(self) -> float:
        """The amplitude at the knee in MPa, or zero if there is no knee."""
        return float(self.coefficient * self.knee_cycles**self.exponent)

    @property
    def knees(self) -> tuple[float, ...]:
        """The lives, in cycles, at which the slope changes: one, or none."""
        return (self.knee_cycles,) if self.knee_amplitude else ()

    @property
    def fatigue_limit(self) -> float:
        """The endurance limit in MPa, below which life is infinite, or zero if there is none."""
        return 0.0 if self.exponent_after_knee else self.knee_amplitude

    def amplitude(self, cycles: Floats | float) -> Floats:
        """Return the fatigue strength in MPa at each life."""
        cycles = np.asarray(cycles, float)
        upper = self.coefficient * np.minimum(cycles, self.knee_cycles) ** self.exponent
        if math.isinf(self.knee_cycles):
            return upper
        return upper * np.maximum(cycles / self.knee_cycles, 1) ** self.exponent_after_knee

    def cycles(self, amplitude: Floats | float) -> Floats:
        """Return the life at each amplitude: infinite at zero and below an endurance limit."""
        amplitude, knee = np.maximum(amplitude, 0.0), self.knee_amplitude
        with np.errstate(divide="ignore", over="ignore"):
            upper = (amplitude / self.coefficient) ** (1 / self.exponent)
            if not knee:
                return upper
            lower: Floats | float = np.inf
            if self.exponent_after_knee:
                lower = self.knee_cycles * (amplitude / knee) ** (1 / self.exponent_after_knee)
        return np.where(amplitude >= knee, upper, lower)

    def at_survival(self, probability: float, scatter: float) -> "SNCurve":
        """Return the curve at a survival probability, where log10 N has that `scatter`.

        The knee keeps its life, so an endurance limit falls with the rest of the curve.
        """
        shift = life_factor(probability, scatter) ** -self.exponent
        return replace(self, coefficient=self.coefficient * shift)

    def with_haibach_slope(self) -> "SNCurve":
        """Return the curve with Haibach's slope 2k − 1 in the place of an endurance limit.

        It suits variable-amplitude loading, whose large cycles remove that limit.
        """
        if not self.fatigue_limit:
            return self
        return replace(self, exponent_after_knee=self.exponent / (2 + self.exponent))


def life_factor(survival: float, scatter: float) -> float:
    """The life at a survival probability over the median life, for lognormal lives."""
    if not 0 < survival < 1:
        raise InputError(f"survival is {survival:g}. Give a probability, such as 0.99.")
    return float(10 ** (-NormalDist().inv_cdf(survival) * scatter))
