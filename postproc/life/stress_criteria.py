"""Stress criteria on planes that follow an axial and a torsional S-N curve at every life.

The classical constants come from two fatigue strengths f and t. Here they come from f(N) and t(N)
at the life sought, so that both curves are returned even if their slopes differ.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError
from notchlife.postproc.enclosing_ball import FROM_DEVIATORIC, TO_DEVIATORIC, enclosing_balls
from notchlife.postproc.life.criterion import (
    HYDROSTATIC,
    CurveCriterion,
    Lives,
    Measured,
    resolving,
)
from notchlife.postproc.life.rainflow import Cycles
from notchlife.postproc.life.sn_curve import SNCurve
from notchlife.postproc.planes import Objective, ShearAmplitude, critical_planes
from notchlife.postproc.planes.engine import alternates, site_chunks
from notchlife.postproc.planes.near_ties import at_sites, greatest_shear
from notchlife.solvers.history import Field
from notchlife.solvers.tensors import determinant, deviator, hydrostatic, to_matrix

_RATIO_STEP = 0.01
"""Planes are sought with √(f/t − 1) rounded to this. The error is of second order in it."""


@dataclass(frozen=True)
class TwoCurves(CurveCriterion[SNCurve]):
    ratios: ClassVar[tuple[float, float]] = (0.0, np.inf)
    """The range of f/t that the criterion can follow."""

    def __post_init__(self) -> None:
        for name in ("axial", "shear"):
            if not isinstance(getattr(self, name), SNCurve):
                raise InputError(f"{name} is {getattr(self, name)!r:.40}. Give an SNCurve.")

    def strengths(self, cycles: Lives) -> tuple[Floats, Floats]:
        """f and t. If their ratio is out of range, the one that is too high is lowered."""
        f, t = self.axial.amplitude(cycles), self.shear.amplitude(cycles)
        least, greatest = self.ratios
        return np.minimum(f, greatest * t), np.minimum(t, f / least) if least else t

    def caveats(self, values: Floats, cycles: float) -> list[str]:
        ratio = float(self.axial.amplitude(cycles) / self.shear.amplitude(cycles))
        least, greatest = self.ratios
        if ratio < 1 / 1.15 and ratio >= least:
            return [
                f"At this life the torsional strength is {1 / ratio:.2f} times the axial one, "
                "which is rare. Check that the two curves are not swapped."
            ]
        if least * 0.999 <= ratio <= greatest * 1.001:
            return []
        return [
            f"At this life the axial strength is {ratio:.2f} times the torsional one, which the "
            f"model cannot follow. The {'axial' if ratio > greatest else 'shear'} curve was "
            f"lowered to a ratio of {greatest if ratio > greatest else least:g}."
        ]


@dataclass(frozen=True)
class _ShearAndNormal(TwoCurves):
    """A shear measure plus k times a normal one."""

    amplitude: ShearAmplitude = "circle"
    measures: ClassVar[tuple[str, ...]] = ("shear_amplitude", "normal_max")

    @staticmethod
    def k_and_limit(f: Floats, t: Floats) -> tuple[Floats, Floats]:
        """k, and the limit of the sum, from the axial and the torsional strength."""
        raise NotImplementedError

    def constants(self, cycles: Lives) -> tuple[Floats, Floats]:
        return self.k_and_limit(*self.strengths(cycles))

    def channels(self, frames: Floats, axes: Floats) -> Floats:
        return np.stack(resolving(frames, "stress"), axis=-2)

    def of_counts(self, cycles: Cycles, fade: Floats, channels: Floats) -> Floats:
        peaks = (cycles.mean + cycles.amplitude).T[1:]
        return np.vstack([cycles.amplitude[:, 0], fade * peaks])

    def utilisation(self, values: Floats, cycles: Lives) -> Floats:
        k, limit = self.constants(cycles)
        return (values[0] + k * values[1]) / limit


class Matake(_ShearAndNormal):
    """Matake's criterion: τa + (2t/f − 1) σn,max = t, on the plane of greatest τa.

    f and t are the `axial` and `shear` S-N curves (MPa) at the life sought. `amplitude` says how
    the shear amplitude τa is measured on a plane.

    Source: Matake (1977), doi:10.1299/jsme1958.20.257.

    >>> matake = Matake(SNCurve(1200, -0.1), SNCurve(750, -0.1))
    >>> round(fatigue_life([600, -600], matake).cycles)
    1024
    """

    plane = "greatest shear"
    ratios = (0.0, 2.0)

    @staticmethod
    def k_and_limit(f: Floats, t: Floats) -> tuple[Floats, Floats]:
        return 2 * t / f - 1, t

    def of_cycle(self, stress: Field, strain: Field | None = None) -> Measured:
        planes, gain = greatest_shear(stress, amplitude=self.amplitude)
        values = np.array([planes.shear_amplitude, planes.normal_max]) * planes.alternates
        return Measured(values, planes.normal, gain)


class _LifeDependentPlane(_ShearAndNormal):
    """The plane of greatest damage, which depends on k and so on the life."""

    plane = "greatest damage"

    def _on_plane(self, stress: Field, k: float) -> tuple[Floats, Floats]:
        """The two measures, (2, points), where shear + k · normal is greatest, and the normal."""
        raise NotImplementedError

    def _without_plane(self, stress: Field) -> Floats:
        """The measures, with zeros for the two that depend on the plane."""
        return np.zeros((2, stress.shape[1]))

    def of_cycle(self, stress: Field, strain: Field | None = None) -> Measured:
        """The plane depends on k, k on the life, and the life on the plane. So they iterate."""
        sites = stress.shape[1]
        values, normal = self._without_plane(stress), np.zeros((sites, 3))
        life, tried = np.full(sites, 1e6), np.zeros(sites)
        for _ in range(3):
            ratios = self._rounded_ratios(life)
            stale = np.abs(ratios - tried) > 1e-9
            for ratio in np.unique(ratios[stale]):
                rows = np.flatnonzero(stale & (ratios == ratio))
                k = max(float(self.k_and_limit(ratio, np.ones(()))[0]), 0.0)
                found, normal[rows] = self._on_plane(at_sites(stress, rows), k)
                values[:2, rows] = found
                values[:, rows] *= found[0] + k * found[1] != 0
            if stale.any():
                life[stale] = self.cycles(values[:, stale])
            tried = ratios
        return Measured(values, normal)

    def _rounded_ratios(self, life: Floats) -> Floats:
        f, t = self.strengths(np.minimum(life, 1e30))
        if self.axial.exponent == self.shear.exponent and not self.knees:
            return np.full(len(life), f[0] / t[0])
        excess = f / t - 1
        root = np.round(np.sqrt(np.abs(excess)) / _RATIO_STEP) * _RATIO_STEP
        return np.clip(1 + np.sign(excess) * root**2, *self.ratios)


@dataclass(frozen=True)
class Findley(_LifeDependentPlane):
    """Findley's criterion: the greatest τa + k σn,max of all planes equals f / (2 √(q − 1)).

    Here q = f/t and k = (2 − q) / (2 √(q − 1)), where f and t are the `axial` and `shear` S-N
    curves (MPa) at the life sought. `amplitude` says how τa is measured on a plane.

    No stress on one plane can follow a metal that is as strong in torsion as in tension. With
    `hydrostatic_term`, Findley's term takes f* = 1.02 t for f, and 3 σH,max (1/f − 1/f*) is added
    to the utilisation. That is zero in torsion and the same on every plane, and it returns the
    axial curve. By default it is used where the curves need it.

    Source: Findley (1959), doi:10.1115/1.4008327.

    >>> findley = Findley(SNCurve(1200, -0.1), SNCurve(750, -0.1))
    >>> round(fatigue_life([600, -600], findley).cycles)
    1024
    """

    hydrostatic_term: bool | None = None
    ratios = (1.02, 2.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.hydrostatic_term is None:
            f, t = (curve.amplitude(np.logspace(1, 10, 37)) for curve in (self.axial, self.shear))
            object.__setattr__(self, "hydrostatic_term", bool((f < self.ratios[0] * t).any()))
        if self.hydrostatic_term:
            object.__setattr__(self, "measures", (*self.measures, "hydrostatic_max"))

    @staticmethod
    def k_and_limit(f: Floats, t: Floats) -> tuple[Floats, Floats]:
        root = 2 * np.sqrt(f / t - 1)
        return (2 - f / t) / root, f / root

    def strengths(self, cycles: Lives) -> tuple[Floats, Floats]:
        if not self.hydrostatic_term:
            return super().strengths(cycles)
        f, t = self.axial.amplitude(cycles), self.shear.amplitude(cycles)
        return np.clip(f, self.ratios[0] * t, self.ratios[1] * t), t

    def _on_plane(self, stress: Field, k: float) -> tuple[Floats, Floats]:
        planes = critical_planes(stress, Objective(normal_max=k), amplitude=self.amplitude)
        values = np.array([planes.shear_amplitude, planes.normal_max])
        return values * planes.alternates, planes.normal

    def _without_plane(self, stress: Field) -> Floats:
        zeros = super()._without_plane(stress)
        if not self.hydrostatic_term:
            return zeros
        chunks = site_chunks(stress, "stress")
        peak = np.concatenate([hydrostatic(np.moveaxis(c, 2, 0)).max(axis=0) for c in chunks])
        return np.vstack([zeros, peak])

    def channels(self, frames: Floats, axes: Floats) -> Floats:
        shear, normal = resolving(frames, "stress")
        pressure = [np.broadcast_to(HYDROSTATIC, shear.shape)] if self.hydrostatic_term else []
        return np.stack([shear, normal, *pressure], axis=-2)

    def utilisation(self, values: Floats, cycles: Lives) -> Floats:
        on_plane = super().utilisation(values, cycles)
        if not self.hydrostatic_term:
            return on_plane
        weight = np.maximum(1 / self.axial.amplitude(cycles) - 1 / self.strengths(cycles)[0], 0)
        return on_plane + 3 * weight * values[2]

    def caveats(self, values: Floats, cycles: float) -> list[str]:
        ratio = float(self.axial.amplitude(cycles) / self.shear.amplitude(cycles))
        if ratio >= self.ratios[0] or not self.hydrostatic_term:
            return super().caveats(values, cycles)
        return [
            f"At this life the torsional strength is {1 / ratio:.2f} times the axial one, which is "
            "beyond Findley's criterion. A term in the hydrostatic stress returns both curves."
        ]


class DangVan(_LifeDependentPlane):
    """Dang Van's criterion: the greatest τ(t) + (3t/f − 3/2) σH(t) over the cycle equals t.

    f and t are the `axial` and `shear` S-N curves (MPa) at the life sought, and σH is the
    hydrostatic stress. τ is half the Tresca stress of the deviator after shakedown, that is,
    measured from the centre of the smallest ball round its path.

    Source: Dang Van, Griveau and Message (1989), Biaxial and Multiaxial Fatigue, EGF 3, 479-496.

    >>> dang_van = DangVan(SNCurve(1200, -0.1), SNCurve(750, -0.1))
    >>> round(fatigue_life([600, -600], dang_van).cycles)
    1024
    """

    measures = ("shear", "hydrostatic")
    ratios = (0.01, 2.0)

    @staticmethod
    def k_and_limit(f: Floats, t: Floats) -> tuple[Floats, Floats]:
        return 3 * t / f - 1.5, t

    def _on_plane(self, stress: Field, k: float) -> tuple[Floats, Floats]:
        parts, normals = [], []
        for paths in site_chunks(stress, "stress"):
            chunk = np.moveaxis(paths, 2, 0)
            shaken = _shaken_down(chunk)
            shear, pressure = _greatest_shear(shaken), hydrostatic(chunk)
            worst = (shear + k * pressure).argmax(axis=0), np.arange(chunk.shape[1])
            parts.append(np.array([shear[worst], pressure[worst]]) * alternates(chunk))
            axes = np.linalg.eigh(to_matrix(shaken[worst]))[1]
            normals.append((axes[..., 0] + axes[..., 2]) / np.sqrt(2))
        return np.concatenate(parts, axis=1), np.concatenate(normals)

    @property
    def _typical_k(self) -> float:
        return max(float(self.constants(1e6)[0]), 0.05)

    def channels(self, frames: Floats, axes: Floats) -> Floats:
        shear, pressure = resolving(frames, "stress")[0], self._typical_k * HYDROSTATIC
        return np.stack([shear, pressure + shear, pressure - shear], axis=-2)

    def of_counts(self, cycles: Cycles, fade: Floats, channels: Floats) -> Floats:
        """σH is the one that, beside τa, gives the cycle's greatest |τ − τm| + k σH."""
        peaks, middle = cycles.mean + cycles.amplitude, cycles.mean[:, 0]
        greatest, shear = (
            np.maximum(peaks[:, 1] - middle, peaks[:, 2] + middle),
            cycles.amplitude[:, 0],
        )
        return np.array([shear, fade * (greatest - shear) / self._typical_k])


@dataclass(frozen=True)
class ModifiedWoehler(TwoCurves):
    """The modified Wöhler curve method: ρ = (m σn,m + σn,a) / τa picks an S-N curve for τa.

    The plane is that of the greatest shear amplitude τa, and m is `mean_stress_index`. The curve's
    strength at the reference life and its inverse slope are linear in ρ, from the `shear` curve t
    at ρ = 0 to the `axial` curve f at ρ = 1 (MPa). ρ stops at t / (2t − f), and the slope at ρ = 1.

    Source: Susmel and Lazzarin (2002), doi:10.1046/j.1460-2695.2002.00462.x.

    >>> method = ModifiedWoehler(SNCurve(1200, -0.1), SNCurve(750, -0.1))
    >>> round(fatigue_life([600, -600], method).cycles)
    1024
    """

    mean_stress_index: float = 1.0
    amplitude: ShearAmplitude = "circle"
    measures = ("shear_amplitude", "normal_amplitude", "normal_mean")
    plane = "greatest shear"

    def of_cycle(self, stress: Field, strain: Field | None = None) -> Measured:
        planes, gain = greatest_shear(stress, amplitude=self.amplitude)
        values = np.array([planes.shear_amplitude, planes.normal_amplitude, planes.normal_mean])
        return Measured(values, planes.normal, gain)

    def channels(self, frames: Floats, axes: Floats) -> Floats:
        return np.stack(resolving(frames, "stress"), axis=-2)

    def of_counts(self, cycles: Cycles, fade: Floats, channels: Floats) -> Floats:
        return np.array([*cycles.amplitude.T, cycles.mean[:, 1]])

    @property
    def _reference(self) -> tuple[float, float, float]:
        """f and t at the reference life, and the greatest ρ."""
        f, t = map(float, self.strengths(min([2e6, *self.knees])))
        return f, t, max(t / (2 * t - f), 1.0) if 2 * t > f else 1.0

    def _ratio(self, values: Floats) -> Floats:
        normal = values[1] + self.mean_stress_index * values[2]
        return np.clip(normal, 0, 1e6 * values[0]) / np.maximum(values[0], 1e-300)

    def utilisation(self, values: Floats, cycles: Lives) -> Floats:
        (f0, t0, greatest), (f, t) = self._reference, self.strengths(cycles)
        ratio = np.minimum(self._ratio(values), greatest)
        # An inverse slope that is linear in ρ is a harmonic mean of the two curves' log strengths.
        in_torsion, in_tension, share = np.log(t / t0), np.log(f / f0), np.minimum(ratio, 1)
        near, far = (np.maximum(np.abs(rise), 1e-4) for rise in (in_torsion, in_tension))
        weight = share * near / ((1 - share) * far + share * near)
        rise = in_torsion + weight * (in_tension - in_torsion)
        return values[0] / ((t0 + (f0 / 2 - t0) * ratio) * np.exp(rise))

    def caveats(self, values: Floats, cycles: float) -> list[str]:
        ratio, greatest = float(self._ratio(values)), self._reference[2]
        if ratio <= greatest * 1.001:
            return []
        return [
            f"The stress ratio ρ is {ratio:.3g}, and the method holds up to {greatest:.3g}. The "
            "normal stress beyond that is ignored, which may be unsafe."
        ]


def _shaken_down(stress: Floats) -> Floats:
    return deviator(stress) - enclosing_balls(stress @ TO_DEVIATORIC.T)[0] @ FROM_DEVIATORIC.T


def _greatest_shear(deviators: Floats) -> Floats:
    """(σ1 − σ3) / 2 from the invariants, which is many times faster than the eigenvalues."""
    xx, yy, zz, xy, yz, xz = np.moveaxis(deviators, -1, 0)
    j2 = (xx**2 + yy**2 + zz**2) / 2 + xy**2 + yz**2 + xz**2
    lode = np.clip(
        determinant(deviators) * np.sqrt(27) / 2 / np.maximum(j2, 1e-200) ** 1.5, -1.0, 1.0
    )
    return np.sqrt(j2) * np.cos(np.arcsin(lode) / 3)
