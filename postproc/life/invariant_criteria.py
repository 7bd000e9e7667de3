"""Criteria on stress invariants: von Mises, Crossland, and Gough and Pollard's ellipse."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError
from notchlife.postproc.enclosing_ball import FROM_DEVIATORIC, TO_DEVIATORIC, enclosing_balls
from notchlife.postproc.life.criterion import HYDROSTATIC, Lives, Measured
from notchlife.postproc.life.mean_stress import MeanStress, pure_shear
from notchlife.postproc.life.nonproportional import path_shape
from notchlife.postproc.life.rainflow import Cycles
from notchlife.postproc.life.sn_curve import SNCurve
from notchlife.postproc.life.stress_criteria import TwoCurves
from notchlife.postproc.planes.engine import site_chunks
from notchlife.solvers.history import Field
from notchlife.solvers.tensors import IDENTITY, hydrostatic

_ROOT3 = np.sqrt(3)


@dataclass(frozen=True)
class _InvariantCriterion(TwoCurves):
    """The size of the deviatoric path, and the hydrostatic and mean stress that go with it."""

    measures = ("mises_amplitude", "hydrostatic_amplitude", "hydrostatic_mean", "shear_mean")
    plane = "none"

    def of_cycle(self, stress: Field, strain: Field | None = None) -> Measured:
        parts = []
        for chunk in site_chunks(stress, "stress"):
            tensors = np.moveaxis(chunk, 2, 0)
            paths, pressure = tensors @ TO_DEVIATORIC.T, hydrostatic(tensors)
            centre, radius = enclosing_balls(paths)
            swing, noise = np.ptp(pressure, axis=0) / 2, 1e-10 * np.abs(chunk).max(axis=(1, 2))
            values = self._values(self._size(paths, radius), swing, pressure.max(0) - swing, centre)
            parts.append(values * (np.maximum(radius, swing) > noise))
        return Measured(np.concatenate(parts, axis=1))

    def _size(self, paths: Floats, radius: Floats) -> Floats:
        return radius

    def _values(self, size: Floats, swing: Floats, middle: Floats, centre: Floats) -> Floats:
        mean = centre @ FROM_DEVIATORIC.T + middle[:, None] * IDENTITY
        return np.array([size, swing, middle, pure_shear(mean)])

    def channels(self, frames: Floats, axes: Floats) -> Floats:
        weights = np.zeros((*frames.shape[:-2], 6, 12))
        weights[..., :3, :6] = frames @ axes[:3] @ TO_DEVIATORIC
        weights[..., 3:5, :6] = axes[3:] @ TO_DEVIATORIC
        weights[..., 5, :] = HYDROSTATIC
        return weights

    def of_counts(self, cycles: Cycles, fade: Floats, channels: Floats) -> Floats:
        axes, means = channels[..., :5, :6] @ FROM_DEVIATORIC, cycles.mean[:, :5]
        centre = means @ axes if axes.ndim == 2 else np.einsum("ni,nij->nj", means, axes)
        swings = cycles.amplitude
        return self._values(swings[:, 0], fade * swings[:, 5], cycles.mean[:, 5], centre)


@dataclass(frozen=True)
class _WithMeanStress(_InvariantCriterion):
    mean_stress: MeanStress

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.mean_stress, MeanStress):
            raise InputError(f'mean_stress is {self.mean_stress!r:.40}. Give MeanStress("walker").')

    def reversed_amplitude(self, amplitude: Floats, values: Floats) -> Floats:
        mean = 3 * values[2] + self.mean_stress.shear_weight * values[3]
        return self.mean_stress.reversed_amplitude(amplitude, mean)

    def caveats(self, values: Floats, cycles: float) -> list[str]:
        found = super().caveats(values, cycles)
        if self.mean_stress.correction == "none" and has_mean(values):
            found.append(
                "The critical point has a mean stress, which this model ignores. Set mean_stress "
                "to include it."
            )
        return found


@dataclass(frozen=True)
class VonMises(_WithMeanStress):
    """The Mises stress amplitude, read on the `axial` S-N curve (MPa).

    The amplitude is the radius of the smallest ball round the deviatoric path. `mean_stress` acts
    on the sum of the mean normal stresses; by default there is no correction, and a mean stress
    brings a warning. The criterion is unsafe under non-proportional loading.

    Source: Sines (1959), in Metal Fatigue, McGraw-Hill, 145-169.

    >>> round(fatigue_life([600, -600], VonMises(SNCurve(1200, -0.1))).cycles)
    1024
    """

    shear: SNCurve = field(init=False, repr=False)
    mean_stress: MeanStress = field(default_factory=MeanStress)

    def __post_init__(self) -> None:
        object.__setattr__(self, "shear", self.axial)
        super().__post_init__()

    is_unsafe_out_of_phase = True

    def for_spectrum(self) -> Self:
        return replace(self, axial=self.axial.with_haibach_slope())

    def utilisation(self, values: Floats, cycles: Lives) -> Floats:
        return self.reversed_amplitude(values[0], values) / self.axial.amplitude(cycles)


def has_mean(values: Floats) -> bool:
    return bool(3 * abs(values[2]) + _ROOT3 * values[3] > 0.1 * values[0])


class Crossland(_InvariantCriterion):
    """Crossland's criterion: √J2,a + (3t/f − √3) σH,max = t.

    f and t are the `axial` and `shear` S-N curves (MPa) at the life sought, and σH is the
    hydrostatic stress. A negative factor acts on the amplitude of σH alone.

    Source: Crossland (1956), International Conference on Fatigue of Metals, IMechE, 138-149.

    >>> crossland = Crossland(SNCurve(1200, -0.1), SNCurve(750, -0.1))
    >>> round(fatigue_life([600, -600], crossland).cycles)
    1024
    """

    is_unsafe_out_of_phase = True

    def of_counts(self, cycles: Cycles, fade: Floats, channels: Floats) -> Floats:
        values = super().of_counts(cycles, fade, channels)
        values[2] *= fade
        return values

    def utilisation(self, values: Floats, cycles: Lives) -> Floats:
        f, t = self.strengths(cycles)
        k = 3 * t / f - _ROOT3
        swing = np.where(k < 0, np.minimum(values[1], values[0] / 3), values[1])
        return (values[0] / _ROOT3 + k * swing + np.maximum(k, 0) * values[2]) / t

    def caveats(self, values: Floats, cycles: float) -> list[str]:
        f, t = self.strengths(cycles)
        if f < _ROOT3 * t * 0.999 or not has_mean(values):
            return []
        return [
            f"At this life the axial strength is {f / t:.2f} times the torsional one. From √3 on, "
            "Crossland's criterion ignores the mean stress, and the critical point has one."
        ]


@dataclass(frozen=True)
class GoughPollard(_WithMeanStress):
    """Gough and Pollard's ellipse, (σa/f)² + (τa/t)² = 1, for ductile metals and any stress path.

    f and t are the `axial` and `shear` S-N curves (MPa) at the life sought. In invariants,
    σeq² = (q²/3) Sa² + (1 − q²/3) I1,a² with q = f/t. Sa is half the diagonal of the largest box
    round the deviatoric path, so out-of-phase loading is as harmful as the same amplitudes in
    phase. I1,a counts up to 2 Sa, the most that a free surface has, or up to Sa where it would
    lengthen the life. `mean_stress` is Walker's correction by default.

    Sources: Gough and Pollard (1935), doi:10.1243/PIME_PROC_1935_131_008_02; for the box, Mamiya,
    Araújo and Castro (2009), doi:10.1016/j.ijfatigue.2008.12.010.

    >>> ellipse = GoughPollard(SNCurve(1200, -0.1), SNCurve(750, -0.1))
    >>> torsion = [[0, 0, 0, 375, 0, 0], [0, 0, 0, -375, 0, 0]]
    >>> round(fatigue_life(torsion, ellipse).cycles)
    1024
    """

    mean_stress: MeanStress = field(default_factory=lambda: MeanStress("walker"))

    def _size(self, paths: Floats, radius: Floats) -> Floats:
        return path_shape(paths)[0]

    def of_counts(self, cycles: Cycles, fade: Floats, channels: Floats) -> Floats:
        values = super().of_counts(cycles, fade, channels)
        values[0] = np.sqrt(values[0] ** 2 + fade**2 * (cycles.amplitude[:, 1:5] ** 2).sum(axis=1))
        return values

    def utilisation(self, values: Floats, cycles: Lives) -> Floats:
        f, t = self.strengths(cycles)
        share = (f / t) ** 2 / 3
        trace = np.minimum(3 * values[1], np.where(share > 1, 1, 2) * values[0])
        amplitude = np.sqrt(share * values[0] ** 2 + (1 - share) * trace**2)
        return self.reversed_amplitude(amplitude, values) / f
