"""Armstrong-Frederick back stresses over a yield surface that may grow.

    f = √(3/2) |s − Σ X_k| − R(p)
    dX_k = 2/3 C_k dεp − γ_k X_k dp
    R = table(p) + Q (1 − exp(−b p))

With the direction of flow taken at the end of a step, each back stress is integrated exactly, so
that a proportional path does not depend on the size of the steps. That leaves one equation in Δp
(Lemaitre and Chaboche, Mechanics of Solid Materials, chapter 5, for the model).
"""

import math
from dataclasses import dataclass

import numpy as np

from notchlife.core.arrays import Floats, Mask
from notchlife.core.errors import InputError, require_finite, require_positive
from notchlife.solvers.compiled import lean, shared_out
from notchlife.solvers.materials.j2 import (
    YIELD_TOLERANCE,
    add_dyad,
    add_isotropic,
    clear,
    contract,
    elastic_deviator,
    hooke,
)
from notchlife.solvers.materials.state import Response, State
from notchlife.solvers.materials.table import Rows, checked_rows


class CombinedHardening:
    """The return mapping for laws that give a table, back stresses and Voce's constants."""

    def constants(self) -> tuple[Floats, Floats, float, float]:
        """Return the rows of (p, R), the rows of (C, γ), and Voce's Q and b."""
        raise NotImplementedError

    @property
    def internal_tensors(self) -> int:
        """The number of back stresses."""
        return len(self.constants()[1])

    def radius(self, accumulated: Floats) -> Floats:
        """Return the size R of the yield surface in MPa, after that much plastic strain."""
        table, _, saturation, rate = self.constants()
        tabulated = np.interp(accumulated, table[:, 0], table[:, 1])
        return tabulated - saturation * np.expm1(-rate * accumulated)

    def utilisation(self, strain: Floats, state: State, shear: float) -> Floats:
        """Return the trial stress over the size of the yield surface, (points,)."""
        table, _, saturation, rate = self.constants()
        out = np.empty(len(strain))
        _utilisation(
            len(out), strain, table, float(saturation), float(rate), shear, state.internal,
            state.plastic_strain, state.accumulated, out,
        )  # fmt: skip
        return out

    def update(self, strain: Floats, old: State, shear: float, bulk: float) -> Response:
        """Return the response to the total `strain`, (points, 6), by an implicit step."""
        table, back, saturation, rate = self.constants()
        new = Response.allocate(old)
        _update(
            len(strain), strain, table, back, float(saturation), float(rate), shear, bulk,
            new.state.internal, new.state.plastic_strain, new.state.accumulated, new.stress,
            new.tangent, new.yielding,
        )  # fmt: skip
        return new


@dataclass(frozen=True)
class Chaboche(CombinedHardening):
    """Chaboche's combined hardening: Armstrong-Frederick back stresses with Voce's isotropic law.

        f = √(3/2) |s − Σ X_k| − R
        dX_k = 2/3 C_k dεp − γ_k X_k dp
        R = σy + Q (1 − exp(−b p))

    Here s is the stress deviator and p the accumulated plastic strain. With σy alone, the material
    is perfectly plastic. Source: Lemaitre and Chaboche, Mechanics of Solid Materials, chapter 5.

    >>> law = Chaboche(300.0, [(60e3, 400.0)], saturation=100.0, rate=10.0)
    >>> law.radius(np.array([0.0, 0.1])).round(1)
    array([300. , 363.2])
    """

    yield_stress: float
    """The initial yield stress σy, in MPa."""
    back_stresses: Rows = ()
    """One row of (C in MPa, γ) for each back stress."""
    saturation: float = 0.0
    """Voce's Q, the final change of the yield stress in MPa. It is negative for softening."""
    rate: float = 0.0
    """Voce's b, the rate at which the yield stress saturates."""

    def __post_init__(self) -> None:
        require_positive(yield_stress=self.yield_stress)
        require_finite(saturation=self.saturation, rate=self.rate)
        if any(np.shape(row) != (2,) for row in self.back_stresses):
            raise InputError("back_stresses needs rows of two numbers: [C, gamma].")
        rows = tuple((float(modulus), float(recall)) for modulus, recall in self.back_stresses)
        if not all(0 <= value < math.inf for row in rows for value in row):
            raise InputError("back_stresses: give finite C and gamma, zero or above.")
        object.__setattr__(self, "back_stresses", rows)
        if self.rate < 0 or (self.saturation and not self.rate):
            raise InputError(f"rate is {self.rate:g}. Give Voce's b, above zero.")
        if self.saturation <= -self.yield_stress:
            raise InputError(
                f"saturation is {self.saturation:g}, which softens the yield stress to nothing. "
                f"Give a value above {-self.yield_stress:g}."
            )

    def constants(self) -> tuple[Floats, Floats, float, float]:
        back = np.array(self.back_stresses, dtype=float).reshape(-1, 2)
        return np.array([[0.0, self.yield_stress]]), back, self.saturation, self.rate


@dataclass(frozen=True)
class TabulatedIsotropic(CombinedHardening):
    """Isotropic hardening, in which the yield stress R follows a table of the plastic strain p.

        f = √(3/2) |s| − R(p)

    R is linear between the rows, and constant past the last.

    >>> TabulatedIsotropic([(0, 300), (0.1, 400)]).radius(np.array([0.05, 0.5]))
    array([350., 400.])
    """

    table: Rows
    """The rows of (plastic strain, stress in MPa), from a plastic strain of zero."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "table", checked_rows(self.table))

    @property
    def yield_stress(self) -> float:
        """The stress of the first row, in MPa."""
        return self.table[0][1]

    def constants(self) -> tuple[Floats, Floats, float, float]:
        return np.array(self.table), np.empty((0, 2)), 0.0, 0.0


@lean
def _radius(p: float, table: Floats, saturation: float, rate: float) -> tuple[float, float]:
    """R and dR/dp."""
    row = 0
    while row + 1 < len(table) and table[row + 1, 0] <= p:
        row += 1
    slope = 0.0
    if row + 1 < len(table):
        slope = (table[row + 1, 1] - table[row, 1]) / (table[row + 1, 0] - table[row, 0])
    unsaturated = saturation * math.exp(-rate * p) if saturation else 0.0
    radius = table[row, 1] + slope * (p - table[row, 0]) + saturation - unsaturated
    return radius, slope + rate * unsaturated


@shared_out(least=10_000, scratch=[6])
def _utilisation(
    first: int, last: int, strain: Floats, table: Floats, saturation: float, rate: float,
    shear: float, back_stress: Floats, plastic_strain: Floats, accumulated: Floats, out: Floats,
    trial: Floats,
) -> None:  # fmt: skip
    virgin = _radius(0.0, table, saturation, rate)[0]
    for n in range(first, last):
        elastic_deviator(strain[n], plastic_strain[n], trial)
        for i in range(6):
            trial[i] *= 2 * shear
        for k in range(back_stress.shape[1]):
            for i in range(6):
                trial[i] -= back_stress[n, k, i]
        radius = _radius(accumulated[n], table, saturation, rate)[0] if accumulated[n] else virgin
        out[n] = math.sqrt(1.5 * contract(trial, trial)) / radius


@lean
def _recall(gamma: float, step: float) -> tuple[float, float]:
    """exp(−γ Δp), and its integral over the step."""
    if gamma * step == 0:
        return 1.0, step
    change = math.expm1(-gamma * step)
    return 1 + change, -change / gamma


@lean
def _overstress(
    step: float, trial: Floats, back_stress: Floats, back: Floats, shear: float,
    direction: Floats, drift: Floats,
) -> tuple[float, float, float]:  # fmt: skip
    """The Mises norm of s − X after flow by `step`, its derivative, and the norm of ξ.

    Sets `direction` to ξ = s_trial − Σ X_k exp(−γ_k Δp), and `drift` to dξ/dΔp.
    """
    relief, relief_slope = 3 * shear * step, 3 * shear
    for i in range(6):
        direction[i], drift[i] = trial[i], 0.0
    for k in range(len(back)):
        kept, gained = _recall(back[k, 1], step)
        relief += back[k, 0] * gained
        relief_slope += back[k, 0] * kept
        for i in range(6):
            direction[i] -= kept * back_stress[k, i]
            drift[i] += back[k, 1] * kept * back_stress[k, i]
    norm = max(math.sqrt(1.5 * contract(direction, direction)), 1e-300)
    return norm - relief, 1.5 * contract(direction, drift) / norm - relief_slope, norm


@lean
def _plastic_step(
    p: float, trial: Floats, back_stress: Floats, table: Floats, back: Floats, saturation: float,
    rate: float, shear: float, direction: Floats, drift: Floats,
) -> tuple[float, float, float]:  # fmt: skip
    """Δp, −df/dΔp and the norm of ξ. Newton's method, bisecting when a table's kink throws it."""
    step, low, high = 0.0, 0.0, math.inf
    for iteration in range(100):
        stress, slope, norm = _overstress(step, trial, back_stress, back, shear, direction, drift)
        radius, hardening = _radius(p + step, table, saturation, rate)
        excess, modulus = stress - radius, hardening - slope
        if (iteration == 0 and excess <= YIELD_TOLERANCE * radius) or abs(excess) <= 1e-13 * norm:
            break
        low, high = (step, high) if excess > 0 else (low, step)
        step += excess / (modulus if modulus > 0 else 3 * shear)
        if not low < step < high:
            step = (low + high) / 2
    return step, modulus, norm


@lean
def _flow(
    step: float, modulus: float, norm: float, direction: Floats, drift: Floats, back: Floats,
    shear: float, back_stress: Floats, plastic_strain: Floats, tangent: Floats,
) -> None:  # fmt: skip
    """Advance the state along 3/2 ξ/|ξ|, and add the plastic part of the tangent."""
    for i in range(6):
        direction[i] *= 1.5 / norm
        plastic_strain[i] += step * direction[i]
    for k in range(len(back)):
        kept, gained = _recall(back[k, 1], step)
        for i in range(6):
            back_stress[k, i] *= kept
            back_stress[k, i] += 2 / 3 * back[k, 0] * gained * direction[i]
    lost = 3 * shear * step / norm
    along = 2 / 3 * contract(direction, drift)
    add_isotropic(-lost * shear, 0.0, tangent)
    radial = 4 / 3 * shear * lost - 2 * shear * (2 * shear - lost * along) / modulus
    add_dyad(radial, direction, direction, tangent)
    add_dyad(-2 * shear * lost / modulus, drift, direction, tangent)


@shared_out(least=1000, scratch=[6, 6, 6])
def _update(
    first: int, last: int,
    strain: Floats, table: Floats, back: Floats, saturation: float, rate: float, shear: float,
    bulk: float, back_stress: Floats, plastic_strain: Floats, accumulated: Floats, stress: Floats,
    tangent: Floats, yielding: Mask, trial: Floats, direction: Floats, drift: Floats,
) -> None:  # fmt: skip
    for n in range(first, last):
        elastic_deviator(strain[n], plastic_strain[n], trial)
        for i in range(6):
            trial[i] *= 2 * shear
        step, modulus, norm = _plastic_step(
            accumulated[n], trial, back_stress[n], table, back, saturation, rate, shear,
            direction, drift,
        )  # fmt: skip
        clear(tangent[n])
        add_isotropic(shear, bulk, tangent[n])
        if step > 0:
            yielding[n] = True
            accumulated[n] += step
            _flow(
                step, modulus, norm, direction, drift, back, shear, back_stress[n],
                plastic_strain[n], tangent[n],
            )  # fmt: skip
        hooke(strain[n], plastic_strain[n], shear, bulk, stress[n])
