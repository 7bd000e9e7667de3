"""Mean-stress corrections: the fully reversed amplitude that gives the same life."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError, suggest
from notchlife.solvers.tensors import determinant, deviator, hydrostatic, von_mises

Correction = Literal["none", "goodman", "gerber", "walker"]

_LEAST_MEAN = -0.5
"""Of the amplitude, which is R = −3. Beyond it Walker's formula soon promises no damage at all."""


@dataclass(frozen=True)
class MeanStress:
    """A mean-stress correction, which gives the fully reversed amplitude σar with the same life.

        Goodman  σar = σa / (1 − σm/σu)
        Gerber   σar = σa / (1 − (σm/σu)²)
        Walker   σar = σa (1 + σm/σa)^(1 − γ)

    Stresses are in MPa. Goodman and Gerber give no credit for compression, and Walker none beyond R
    = −3.

    >>> float(MeanStress("goodman", tensile_strength=800.0).reversed_amplitude(150.0, 200.0))
    200.0
    """

    correction: Correction = "none"
    """One of "none", "goodman", "gerber" and "walker"."""
    tensile_strength: float = np.inf
    """The ultimate tensile strength σu in MPa, for Goodman and Gerber."""
    walker_exponent: float = 0.5
    """Walker's exponent γ. A value of 0.5 gives the Smith-Watson-Topper correction."""
    shear_weight: float = 0.5
    """The weight of a mean shear stress, which is added to Sines's mean σ1 + σ2 + σ3."""

    def __post_init__(self) -> None:
        if self.correction not in get_args(Correction):
            known = suggest(str(self.correction), get_args(Correction))
            raise InputError(f"correction is {self.correction!r}. {known}")
        if self.correction in ("goodman", "gerber") and not 0 < self.tensile_strength < 1e4:
            raise InputError(
                f"tensile_strength is {self.tensile_strength:g}, and {self.correction.title()}'s "
                "correction needs it. Give it in MPa."
            )
        if not 0 < self.walker_exponent <= 1:
            raise InputError(f"walker_exponent is {self.walker_exponent:g}. Give 0 to 1.")

    def reversed_amplitude(self, amplitude: Floats, mean: Floats) -> Floats:
        """Return σar. By Goodman and Gerber it is infinite where the mean reaches σu."""
        if self.correction == "none":
            return amplitude
        if self.correction == "walker":
            peak = amplitude + np.maximum(mean, _LEAST_MEAN * amplitude)
            return peak ** (1 - self.walker_exponent) * amplitude**self.walker_exponent
        power = 1 if self.correction == "goodman" else 2
        left = 1 - (np.maximum(mean, 0) / self.tensile_strength) ** power
        return np.where(left > 0, amplitude / np.maximum(left, 1e-300), np.inf)


def pure_shear(tensor: Floats) -> Floats:
    """min(σ1, −σ3), or zero: τ in torsion, and nothing in tension or compression.

    The mean of a multiaxial stress is Sines's σ1 + σ2 + σ3, plus a weight times this.
    """
    size = von_mises(tensor)
    # The squares in the size of a tiny stress underflow, and rounding leaves a pressure a deviator.
    parts = deviator(tensor)
    j3 = determinant(
        parts / np.maximum(np.maximum(size, np.abs(parts).max(axis=-1)), 1e-300)[..., None]
    )
    lode, pressure = np.arccos(np.clip(13.5 * j3, -1, 1)) / 3, hydrostatic(tensor)
    greatest, least = (pressure + size * np.cos(lode + turn) / 1.5 for turn in (0, 2 * np.pi / 3))
    return np.maximum(np.minimum(greatest, -least), 0)
