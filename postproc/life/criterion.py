"""What every fatigue criterion supplies, so that single cycles and signals share its formula."""

from dataclasses import dataclass, replace
from typing import ClassVar, Generic, Literal, Self, TypeVar

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.postproc.life.joined_curve import JoinedCurve
from notchlife.postproc.life.rainflow import Cycles
from notchlife.postproc.life.sn_curve import SNCurve
from notchlife.solvers.history import Field
from notchlife.solvers.tensors import MULTIPLICITY, from_matrix

PlaneRule = Literal["greatest damage", "greatest shear", "none"]

Lives = Floats | float
HYDROSTATIC = np.array([1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0]) / 3
"""The hydrostatic stress as a channel: weights of six stresses and six strains."""
_DECADES = (-2.0, *range(13), 16.0, 22.0, 30.0)


@dataclass(frozen=True, eq=False)
class Measured:
    values: Floats
    """(measures, sites), in the order of the criterion's `measures`."""
    normal: Floats | None = None
    """Of the critical plane, (sites, 3)."""
    rival_stress: Floats | None = None
    """What planes that nearly tie with it add to its normal stress, (sites,)."""


class FatigueCriterion:
    """A few measures of a cycle, each proportional to the load, and the life that they give."""

    measures: ClassVar[tuple[str, ...]]
    plane: ClassVar[PlaneRule]
    needs_strain: ClassVar[bool] = False
    is_unsafe_out_of_phase: ClassVar[bool] = False
    is_scanned: ClassVar[bool] = False
    """Whether a signal is counted along fixed directions. A search would end in one or another of
    the narrow peaks of the damage, so that the life would jump as the load changes."""

    @property
    def strength_is_strain(self) -> bool:
        """Whether strengths and equivalent amplitudes are strains, and not stresses in MPa."""
        return self.needs_strain

    def of_cycle(self, stress: Field, strain: Field | None = None) -> Measured:
        """Return the measures of each point's history, (frames, points, 6), taken as one cycle."""
        raise NotImplementedError

    def channels(self, frames: Floats, axes: Floats) -> Floats:
        """Return the channels for rainflow counting, as weights of stress and strain.

        They are (..., channels, 12), and the first is counted. The rows of `frames`, (..., 3, 3),
        are the plane's normal and its shear direction. With no plane they rotate the path's five
        principal deviatoric `axes`.
        """
        raise NotImplementedError

    def of_counts(self, cycles: Cycles, fade: Floats, channels: Floats) -> Floats:
        """The measures of counted cycles. `fade`, from 0 to 1, scales every term that would
        otherwise do damage in a cycle of no size."""
        raise NotImplementedError

    def utilisation(self, values: Floats, cycles: Lives) -> Floats:
        """The criterion's parameter over the strength at that life."""
        raise NotImplementedError

    def axial_strength(self, cycles: Lives) -> Floats:
        """The reversed axial stress or strain amplitude with that life."""
        raise NotImplementedError

    def for_spectrum(self) -> Self:
        """Return the criterion with Haibach's slope in the place of an endurance limit."""
        return self

    def caveats(self, values: Floats, cycles: float) -> list[str]:
        """Why one cycle's measures, (measures,), are outside the criterion's range."""
        return []

    @property
    def knees(self) -> tuple[float, ...]:
        """The lives, in cycles, at which the criterion's curves change slope."""
        return ()

    def cycles(self, values: Floats) -> Floats:
        """Return the first life from 0.01 cycles with a utilisation of 1, or else infinity."""
        logs = np.unique([*_DECADES, *np.log10(self.knees)])
        excess = np.array([self.utilisation(values, 10**log) - 1 for log in logs])
        reached = excess >= -1e-12
        upper = reached.argmax(axis=0)
        life = np.where(reached.any(axis=0), 10 ** logs[upper], np.inf)
        rows = np.flatnonzero(upper > 0)
        upper, values = upper[rows], values[:, rows]
        a, b, at_a, at_b = (
            logs[upper - 1],
            logs[upper],
            excess[upper - 1, rows],
            excess[upper, rows],
        )
        for _ in range(40):  # regula falsi, with the Illinois rule
            if not (np.abs(at_b) > 1e-11).any():
                break
            c = b - at_b * (b - a) / np.where(at_b == at_a, 1.0, at_b - at_a)
            at_c = self.utilisation(values, 10**c) - 1
            crossed = at_c * at_b < 0
            a, at_a = np.where(crossed, b, a), np.where(crossed, at_b, at_a / 2)
            b, at_b = c, at_c
        life[rows] = 10**b
        return life

    def equivalent_amplitude(self, values: Floats, cycles: Floats) -> Floats:
        """Return the reversed axial amplitude of equal damage, also below an endurance limit."""
        cycles = np.clip(cycles, 0.01, 1e30)
        return np.maximum(self.utilisation(values, cycles), 0) * self.axial_strength(cycles)

    def safety_factor(self, values: Floats, target: Lives) -> Floats:
        """The factor on all the measures that brings the life to `target`."""
        low, high = np.full((2, values.shape[1]), [[-20.0], [20.0]])
        for _ in range(30):
            middle = (low + high) / 2
            fails = self.utilisation(values * np.exp(middle), target) >= 1
            low, high = np.where(fails, low, middle), np.where(fails, middle, high)
        return np.where(high < 20, np.exp(high), np.inf)


Curve = TypeVar("Curve", SNCurve, JoinedCurve)


@dataclass(frozen=True)
class CurveCriterion(FatigueCriterion, Generic[Curve]):
    """A criterion whose strengths are read on an axial and a torsional curve."""

    axial: Curve
    shear: Curve

    def axial_strength(self, cycles: Lives) -> Floats:
        return self.axial.amplitude(cycles)

    def for_spectrum(self) -> Self:
        axial, shear = self.axial.with_haibach_slope(), self.shear.with_haibach_slope()
        return replace(self, axial=axial, shear=shear)

    @property
    def knees(self) -> tuple[float, ...]:
        return self.axial.knees + self.shear.knees


def resolving(frames: Floats, of: Literal["stress", "strain"]) -> tuple[Floats, Floats]:
    """Weights, (..., 12), of the shear (engineering, for strain) and the normal component."""
    normal, direction = frames[..., 0, :], frames[..., 1, :]
    shear, across = (
        from_matrix(normal[..., :, None] * other[..., None, :]) * MULTIPLICITY
        for other in (direction, normal)
    )
    none = np.zeros_like(shear)
    if of == "stress":
        return np.concatenate([shear, none], -1), np.concatenate([across, none], -1)
    return np.concatenate([none, 2 * shear], -1), np.concatenate([none, across], -1)
