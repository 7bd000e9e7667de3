"""Elastoplastic stress and strain at single points, from a cyclic curve and with no solve.

All routes follow Masing's rule with memory. A set of nested Mises surfaces is dragged along by the
given history (Prandtl and Ishlinskii's play operators), and the response is a weighted sum of
their centres. On a proportional path that is the classical construction; on other paths it is
the structural yield surface of Köttgen, Barkey and Socie. Where the strain is given, the cyclic
curve is raised by 1 + αF for a non-proportional path. Where the stress is given it is not, since
that would lower the strain, and so let an added load lengthen a life.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from notchlife.core.arrays import Floats, Mask
from notchlife.core.errors import InputError
from notchlife.postproc.enclosing_ball import TO_DEVIATORIC
from notchlife.postproc.life.net_section import NetSection
from notchlife.postproc.life.nonproportional import path_shape
from notchlife.solvers.compiled import kernel, lean, shared_out
from notchlife.solvers.materials import Material
from notchlife.solvers.tensors import deviator, von_mises

Rule = Literal["neuber", "stress-controlled"]

_SHORT = 2000
"""Up to this many frames a history is run in four times, and else once, before it is recorded."""


@dataclass(frozen=True, eq=False)
class LocalPlasticity:
    material: Material
    plastic_strain: Floats
    """Rising from 0."""
    stress: Floats
    """The stress amplitude at each of them."""
    net_section: NetSection | None = None
    """With none, Neuber's rule takes the section round the notch to stay elastic."""

    def correct(self, given: Floats, rule: Rule) -> tuple[Floats, Floats]:
        """Stress and strain from a repeating stress history, all (frames, sites, 6).

        "neuber" takes `given` as the elastic solution, and keeps σ ε = σe²/E in Mises terms.
        "stress-controlled" takes it as the true stress.
        """
        modulus, levels = self.material.youngs_modulus, self.stress
        if rule == "neuber":
            pseudo_stress = self.stress + modulus * self.plastic_strain
            levels = np.sqrt(self.stress * pseudo_stress)
            if self.net_section:
                levels = self.net_section.elastic_levels(self.stress, pseudo_stress)
        elif (peak := von_mises(given).max(initial=0.0)) > levels[-1]:
            raise InputError(
                f"The stress reaches {peak:.0f} MPa, and the stress-strain curve ends at "
                f"{levels[-1]:.0f} MPa. If it is an elastic notch stress, set plasticity = "
                '"neuber" in the [[life]] table.'
            )
        keep = np.append(True, np.diff(levels) > 0)
        levels = levels[keep]
        weights = [_kinks(levels, y[keep]) for y in (self.stress, self.plastic_strain)]
        relief = weights[0] - (np.arange(len(weights[0])) == 0)
        by_site = np.ascontiguousarray(np.swapaxes(given, 0, 1), dtype=float)
        stress, flow = np.empty((2, *by_site.shape))
        surfaces = levels[:-1], relief, weights[1]
        _drag(len(by_site), by_site, *surfaces, _passes(given), stress, flow)
        strain = stress @ np.linalg.inv(self.material.stiffness) + 1.5 * deviator(flow)
        return np.swapaxes(stress, 0, 1), np.swapaxes(strain, 0, 1)

    def under_strain(
        self, strain: Floats, is_given: Mask, sensitivity: float = 0.0
    ) -> tuple[Floats, Floats]:
        """Stress and strain from some strains. The other components carry no stress.

        `sensitivity` is α, the extra hardening of a circular path.
        """
        response = self._under_strain(strain, is_given)
        extra = sensitivity * path_shape(response[1][:, None] @ TO_DEVIATORIC.T)[1][0]
        if extra < 1e-6:
            return response
        return replace(self, stress=(1 + extra) * self.stress)._under_strain(strain, is_given)

    def _under_strain(self, strain: Floats, is_given: Mask) -> tuple[Floats, Floats]:
        shear, stiffness = self.material.shear_modulus, self.material.stiffness
        levels = self.stress + 3 * shear * self.plastic_strain
        relief = _kinks(levels, self.stress) - (np.arange(len(levels) - 1) == 0)
        free = np.ix_(~is_given, ~is_given)
        compliance = np.zeros((6, 6))
        compliance[free] = np.linalg.inv(stiffness[free])
        release, given = -stiffness @ compliance, (strain * is_given) @ stiffness
        elastic, relaxed = given + given @ release.T, np.empty_like(given)
        _follow(elastic, release, levels[:-1], relief, _passes(strain), relaxed)
        trial = elastic + relaxed @ release.T
        return trial + relaxed, trial @ np.linalg.inv(stiffness)


def completed_strain(material: Material, stress: Floats, strain: Floats, is_given: Mask) -> Floats:
    """Fill in strains that were not measured: elastic, but with no plastic change of volume."""
    elastic = stress @ np.linalg.inv(material.stiffness)
    plastic, missing = (strain - elastic) * is_given, np.flatnonzero(~is_given[:3])
    plastic[:, missing] = -plastic[:, :3].sum(axis=1, keepdims=True) / max(len(missing), 1)
    return elastic + plastic


def _passes(history: Floats) -> int:
    return 5 if len(history) <= _SHORT else 2


def _kinks(x: Floats, y: Floats) -> Floats:
    """The change of slope at each point but the last, from no slope before the first."""
    return np.diff(np.diff(y) / np.diff(x), prepend=0.0)


@lean
def _pull(point: Floats, centre: Floats, radius: float) -> float:
    """The share of the way to `point` by which a surface must move to hold it."""
    xx, yy, zz = point[0] - centre[0], point[1] - centre[1], point[2] - centre[2]
    squared = ((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2
    for c in range(3, 6):
        squared += 3 * (point[c] - centre[c]) ** 2
    return 1 - radius / np.sqrt(squared) if squared > radius**2 else 0.0


@shared_out(least=4)
def _drag(
    first: int, last: int, given: Floats, radii: Floats, relief: Floats, flow_weights: Floats,
    passes: int, stress: Floats, flow: Floats,
) -> None:  # fmt: skip
    """Whole tensors are dragged, not deviators, so that a free surface stays free."""
    frames = given.shape[1]
    for site in range(first, last):
        centres, sums, moved = np.zeros((len(radii), 6)), np.zeros((2, 6)), 0
        for step in range(passes * frames):
            frame = step % frames
            point = given[site, frame]
            for k in range(len(radii)):
                share = _pull(point, centres[k], radii[k])
                if share == 0:
                    if k >= moved:
                        break
                    continue
                moved = max(moved, k + 1)
                for c in range(6):
                    shift = share * (point[c] - centres[k, c])
                    centres[k, c] += shift
                    sums[0, c] += relief[k] * shift
                    sums[1, c] += flow_weights[k] * shift
            for c in range(6):
                stress[site, frame, c], flow[site, frame, c] = point[c] + sums[0, c], sums[1, c]


@kernel
def _follow(
    elastic: Floats, release: Floats, radii: Floats, relief: Floats, passes: int, relaxed: Floats
) -> None:
    """Besseling's overlay, with `elastic` the stress that the given strains would bring by Hooke.

    Plastic flow lowers the stress by `relaxed`. The free components then strain further, which
    adds `release` · `relaxed` to the trial stress, and so the two are iterated.
    """
    centres, shares = np.zeros((len(radii), 6)), np.zeros(len(radii))
    trial, old, new, moved = np.zeros(6), np.zeros(6), np.zeros(6), 0
    for step in range(passes * len(elastic)):
        frame = step % len(elastic)
        for _ in range(2000):
            for c in range(6):
                trial[c], new[c] = elastic[frame, c], 0.0
                for other in range(6):
                    trial[c] += release[c, other] * old[other]
            for k in range(len(radii)):
                shares[k] = _pull(trial, centres[k], radii[k])
                if shares[k] == 0 and k >= moved:
                    break
                moved = max(moved, k + 1)
                for c in range(6):
                    new[c] += relief[k] * (centres[k, c] + shares[k] * (trial[c] - centres[k, c]))
            pressure, change = (new[0] + new[1] + new[2]) / 3, 0.0
            for c in range(6):
                new[c] -= pressure * (c < 3)
                change += abs(new[c] - old[c])
                old[c] = relaxed[frame, c] = new[c]
            if change <= 1e-7 * radii[0]:
                break
        for k in range(moved):
            for c in range(6):
                centres[k, c] += shares[k] * (trial[c] - centres[k, c])
