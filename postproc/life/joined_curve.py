"""One scale for stress and strain, and one life curve on it from low-cycle to high-cycle fatigue.

A strain amplitude is stated as the stress amplitude that goes with it on the cyclic curve. A
strain-life curve then becomes an S-N curve, and can be joined to a measured one.
"""

from dataclasses import dataclass, replace

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.postproc.life.sn_curve import SNCurve
from notchlife.postproc.life.strain_curve import PLASTIC_STRAINS, StrainCurve
from notchlife.solvers.materials import Material

BLEND = (2e-4, 2e-3)
"""Plastic strain amplitudes up to which the S-N curve holds, and from which the strain curve does.
They are those of the elastic limit and of the proof stress."""
_LOG_LIVES = np.append(np.arange(30, 10, -0.25), np.arange(10, -3.001, -0.005))
_LEAST_FALL = 0.3
"""Where two curves disagree, life still falls at this share of the slower one's rate."""


@dataclass(frozen=True, eq=False)
class StressScale:
    """The cyclic curve, as rows of plastic strain and stress (MPa) that both rise."""

    material: Material
    plastic_strain: Floats
    stress: Floats

    @classmethod
    def of(cls, material: Material, points: Floats, least_slope: float) -> "StressScale":
        """From rows of (plastic strain, stress), with d log σ / d log ε at least `least_slope`.

        On a flat curve the stress would not tell one strain from another.
        """
        plastic = np.unique([*points[:, 0], *PLASTIC_STRAINS, *np.geomspace(1, 1e4, 30)])
        stress = np.interp(plastic, *points.T)
        rise = (stress + material.youngs_modulus * plastic) ** least_slope
        return cls(material, plastic, rise * np.maximum.accumulate(stress / rise))

    def stress_at(self, pseudo_stress: Floats, modulus: float | None = None) -> Floats:
        """The σ at which σ + modulus · εp is `pseudo_stress`. By default the modulus is 3G."""
        modulus = modulus or 3 * self.material.shear_modulus
        levels = self.stress + modulus * self.plastic_strain
        return np.interp(pseudo_stress, np.append(0, levels), np.append(0, self.stress))

    def plastic_strain_at(self, stress: Floats) -> Floats:
        return np.interp(stress, self.stress, self.plastic_strain)


def low_cycle_share(plastic_strain: Floats) -> Floats:
    """The weight of the strain-life curve, which rises smoothly from 0 to 1 over BLEND."""
    way = np.log(np.clip(plastic_strain, *BLEND) / BLEND[0]) / np.log(BLEND[1] / BLEND[0])
    return way**2 * (3 - 2 * way)


@dataclass(frozen=True, eq=False)
class LifeShift:
    """log10 of a life, rising, and log10 of the life that an S-N curve gives to the same stress."""

    actual: Floats
    on_curve: Floats


@dataclass(frozen=True)
class JoinedCurve:
    """An S-N curve whose lives are moved to those of a strain-life curve where the metal yields."""

    long_life: SNCurve
    shift: LifeShift | None = None

    def amplitude(self, cycles: Floats | float) -> Floats:
        if shift := self.shift:
            logs = np.log10(cycles)
            cycles = 10 ** (logs + np.interp(logs, shift.actual, shift.on_curve - shift.actual))
        return self.long_life.amplitude(cycles)

    @property
    def knees(self) -> tuple[float, ...]:
        knees, shift = self.long_life.knees, self.shift
        if not shift:
            return knees
        return tuple(10 ** np.interp(np.log10(k), shift.on_curve, shift.actual) for k in knees)

    def with_haibach_slope(self) -> "JoinedCurve":
        return replace(self, long_life=self.long_life.with_haibach_slope())

    def times(self, factor: float) -> "JoinedCurve":
        """The curve with every strength multiplied by `factor`."""
        coefficient = factor * self.long_life.coefficient
        return replace(self, long_life=replace(self.long_life, coefficient=coefficient))


def join(
    by_stress: SNCurve | None, by_strain: StrainCurve, scale: StressScale, torsion: bool = False
) -> JoinedCurve:
    """At each stress, log N is a mean of the two curves', weighted by `low_cycle_share`."""
    mises, strain = np.sqrt(3) if torsion else 1.0, by_strain.amplitude(10**_LOG_LIVES)
    modulus = 3 * scale.material.shear_modulus if torsion else scale.material.youngs_modulus
    stress = scale.stress_at(modulus * strain / mises, modulus) / mises
    weight = low_cycle_share(scale.plastic_strain_at(mises * stress))
    if by_stress is None:
        exponent = max(by_strain.strength_exponent, -1.0)
        by_stress, weight = SNCurve(float(by_strain.stress(1.0)), exponent), np.ones(len(stress))
    on_curve = np.log10(stress / by_stress.coefficient) / by_stress.exponent
    if by_stress.exponent_after_knee:
        past = np.maximum(on_curve - np.log10(by_stress.knee_cycles), 0)
        on_curve += past * (by_stress.exponent / by_stress.exponent_after_knee - 1)
    blend = on_curve + weight * (_LOG_LIVES - on_curve)
    steps = np.minimum(-np.diff(on_curve), -np.diff(_LOG_LIVES))
    fall = _LEAST_FALL * np.append(0, np.cumsum(steps))
    actual = np.minimum.accumulate(blend + fall) - fall
    kept = np.append(True, steps > 1e-12)
    return JoinedCurve(by_stress, LifeShift(actual[kept][::-1], on_curve[kept][::-1]))
