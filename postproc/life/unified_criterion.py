"""One continuous criterion, from low-cycle to high-cycle fatigue and from ductile to brittle metal.

1. The size of a cycle is the half diagonal of the largest box round its deviatoric path.
2. With a cyclic curve, that path is the strain's. Its plastic part is raised by Itoh's factor
   1 + αF for a non-proportional path, and the cyclic curve turns the result into a stress S.
3. S and the hydrostatic amplitude give one amplitude by Gough and Pollard's ellipse, which passes
   into Rankine's criterion as the torsional strength nears the axial one.
4. The mean stress is corrected for, and the life is read on curves that `join` has made.

The measures do not depend on the life, and the strengths only fall with it. So no rule switches,
and more load cannot give more life.

With no cyclic curve, the stress is read on the S-N curve as it is given, also above yield. For an
elastic notch stress that is E times the strain, which errs on the safe side.
"""

from dataclasses import dataclass, field

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.postproc.enclosing_ball import FROM_DEVIATORIC, TO_DEVIATORIC, enclosing_balls
from notchlife.postproc.life.criterion import HYDROSTATIC, CurveCriterion, Lives, Measured
from notchlife.postproc.life.joined_curve import JoinedCurve, StressScale
from notchlife.postproc.life.mean_stress import MeanStress, pure_shear
from notchlife.postproc.life.net_section import NetSection
from notchlife.postproc.life.nonproportional import (
    DIAGONALS,
    counted_nonproportionality,
    path_shape,
)
from notchlife.postproc.life.rainflow import Cycles
from notchlife.postproc.planes.engine import site_chunks
from notchlife.solvers.history import Field
from notchlife.solvers.tensors import IDENTITY, hydrostatic

BRITTLE = (0.7, 0.9)
"""t/f up to which a metal is ductile, and from which it is brittle. Mises gives 0.58, Rankine 1."""


@dataclass(frozen=True)
class Unified(CurveCriterion[JoinedCurve]):
    """The criterion of the life model `recommended`. The module's text describes it.

    Sources: Gough and Pollard (1935), doi:10.1243/PIME_PROC_1935_131_008_02; Mamiya, Araújo and
    Castro (2009), doi:10.1016/j.ijfatigue.2008.12.010; Itoh, Sakane, Ohnami and Socie (1995).
    """

    mean_stress: MeanStress = field(default_factory=lambda: MeanStress("walker"))
    scale: StressScale | None = None
    """With it, the criterion reads strain."""
    sensitivity: float = 0.0
    """α, the material's sensitivity to non-proportional loading."""
    trusts_strain: bool = False
    """Whether the strain is a given one. A solved strain is too low if the solver's law is stiffer
    than the cyclic curve, and the stress then sets a floor."""
    section: NetSection | None = None
    """Where it is known, the floor is no higher than Neuber's rule leaves the solved stress: a
    notch or a prescribed displacement sheds the stress that a softer metal cannot carry."""

    measures = (
        "mises_amplitude",
        "hydrostatic_amplitude",
        "hydrostatic_mean",
        "shear_mean",
        "nonproportionality",
        "plastic_strain_amplitude",
    )
    plane = "none"
    is_scanned = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "needs_strain", self.scale is not None)

    @property
    def strength_is_strain(self) -> bool:
        return False

    def of_cycle(self, stress: Field, strain: Field | None = None) -> Measured:
        strains = site_chunks(strain, "strain") if self.scale and strain is not None else None
        parts = []
        for chunk in site_chunks(stress, "stress"):
            tensors = np.moveaxis(chunk, 2, 0)
            paths, pressure = tensors @ TO_DEVIATORIC.T, hydrostatic(tensors)
            (centre, radius), (box, share) = enclosing_balls(paths), path_shape(paths)
            size = box
            if strains and self.scale:
                size, share = path_shape(np.moveaxis(next(strains), 2, 0) @ TO_DEVIATORIC.T)
                size = size * 2 * self.scale.material.shear_modulus
            swing, noise = np.ptp(pressure, axis=0) / 2, 1e-10 * np.abs(chunk).max(axis=(1, 2))
            mean = centre @ FROM_DEVIATORIC.T + (pressure.max(axis=0) - swing)[:, None] * IDENTITY
            values = self._values(size, share, box, radius, swing, mean)
            parts.append(values * (np.maximum(radius, swing) > noise))
        return Measured(np.concatenate(parts, axis=1))

    def _values(
        self, size: Floats, share: Floats, box: Floats, radius: Floats, swing: Floats, mean: Floats
    ) -> Floats:
        """`size` is σ + 3G εp. `box` and `radius` measure the path of the stress."""
        plastic = np.zeros_like(size)
        if scale := self.scale:
            extra = self.sensitivity * share
            floor = 0.0 if self.trusts_strain else self._carried(scale, radius, size) / (1 + extra)
            size = np.maximum(scale.stress_at(size + extra * (size - scale.stress_at(size))), floor)
            swing, plastic = swing * size / np.maximum(box, 1e-300), scale.plastic_strain_at(size)
        return np.array([size, swing, hydrostatic(mean), pure_shear(mean), share, plastic])

    def _carried(self, scale: StressScale, stress: Floats, pseudo_stress: Floats) -> Floats:
        """What remains of a solved stress amplitude, once the metal follows the cyclic curve."""
        if not self.section:
            return stress
        on_curve = scale.stress + 3 * scale.material.shear_modulus * scale.plastic_strain
        levels = np.append(0, self.section.held_levels(scale.stress, on_curve))
        elastic = np.sqrt(stress * pseudo_stress)
        return np.minimum(stress, np.interp(elastic, levels, np.append(0, scale.stress)))

    def channels(self, frames: Floats, axes: Floats) -> Floats:
        """Five axes and six diagonals of the path, the hydrostatic stress, and five stresses."""
        lead = frames @ axes[:3]
        rest = np.broadcast_to(axes[3:], (*frames.shape[:-2], 2, 5))
        along = np.concatenate([lead, rest, DIAGONALS @ lead], axis=-2) @ TO_DEVIATORIC
        weights = np.zeros((*frames.shape[:-2], 17 if self.scale else 12, 12))
        weights[..., 11, :] = HYDROSTATIC
        if self.scale:
            weights[..., :11, 6:] = 2 * self.scale.material.shear_modulus * along
            weights[..., 12:, :6] = along[..., :5, :]
        else:
            weights[..., :11, :6] = along
        return weights

    def of_counts(self, cycles: Cycles, fade: Floats, channels: Floats) -> Floats:
        swings, stresses = cycles.amplitude, slice(12, 17) if self.scale else slice(5)
        axes, means = channels[..., stresses, :6] @ FROM_DEVIATORIC, cycles.mean[:, stresses]
        centre = means @ axes if axes.ndim == 2 else np.einsum("ni,nij->nj", means, axes)
        mean = centre @ FROM_DEVIATORIC.T + cycles.mean[:, 11, None] * IDENTITY
        size, box = (
            np.hypot(own[:, 0], fade * np.linalg.norm(own[:, 1:], axis=1))
            for own in (swings[:, :5], swings[:, stresses])
        )
        share = fade * counted_nonproportionality(swings[:, :5], swings[:, 5:11])
        radius = box * np.sqrt((1 + np.sqrt(1 - share**2)) / 2)
        return self._values(size, share, box, radius, fade * swings[:, 11], mean)

    def utilisation(self, values: Floats, cycles: Lives) -> Floats:
        f, t = self.axial.amplitude(cycles), self.shear.amplitude(cycles)
        amplitude = values[0] * _shape_factor(3 * values[1] / np.maximum(values[0], 1e-300), t / f)
        mean = 3 * values[2] + self.mean_stress.shear_weight * values[3]
        return self.mean_stress.reversed_amplitude(amplitude, mean) / f

    def strength_ratio(self, cycles: float) -> float:
        """t/f, the torsional strength over the axial one."""
        return float(self.shear.amplitude(cycles) / self.axial.amplitude(cycles))

    def caveats(self, values: Floats, cycles: float) -> list[str]:
        found, ratio = [], self.strength_ratio(cycles)
        if is_multiaxial(values) and not 0.4 <= ratio <= 1.15:
            found.append(
                f"At this life the torsional strength is {ratio:.2f} times the axial one, which is "
                "rare. Check that the two curves are not swapped, and that both are amplitudes."
            )
        if 3 * values[1] > 3 * values[0]:
            found.append(
                "The stress alternates more in all three directions than it can at a free surface. "
                "The excess is not counted; compare dang-van."
            )
        return found


def is_multiaxial(values: Floats) -> bool:
    """Whether one cycle's measures are more than a little off those of tension."""
    return bool(abs(3 * values[1] - values[0]) > 0.1 * values[0])


def brittleness(ratio: Floats | float) -> Floats:
    """From 0 to 1 as t/f passes over BRITTLE."""
    return np.clip((np.asarray(ratio) - BRITTLE[0]) / (BRITTLE[1] - BRITTLE[0]), 0, 1)


def _shape_factor(trace: Floats, ratio: Floats) -> Floats:
    """The axial amplitude of equal damage over the Mises amplitude, where t/f is `ratio`.

    `trace` is the amplitude of σ1 + σ2 + σ3 over the Mises one: 0 in torsion, 1 in tension and 2 in
    equibiaxial tension. The square of the factor is linear in that of a normal stress, with the
    weights that return both curves. That stress is σ1 in biaxial tension and in a brittle metal.
    In a ductile one under tension and torsion it is √(σ² + τ²), which makes the ellipse.
    """
    half = np.minimum(trace, 2) / 2
    principal = (half + np.sqrt((1 - half**2) / 3)) ** 2
    ellipse = np.minimum((1 + 8 * half**2) / 3, principal)
    normal = ellipse + brittleness(ratio) * (principal - ellipse)
    weight = (3 - ratio**-2.0) / 2
    # A metal that is weak in torsion gains nothing from a second tensile stress.
    return np.sqrt(1 + weight * (np.where(weight < 0, np.minimum(normal, 1), normal) - 1))
