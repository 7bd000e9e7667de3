"""The flow rule on each system, with x = (τ − χ)/κ as Newton's unknown.

A rise of x is limited as a circuit simulator limits the voltage of a diode, which keeps x^48 from
overshooting.
"""

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.solvers.compiled import lean
from notchlife.solvers.polycrystal.state import (
    BACK,
    FORESEEN,
    GAIN,
    SHEAR,
    SLIP,
    SLOPE,
    Grains,
    Law,
    State,
    Work,
)


@lean
def _strength(law: Law, accumulated: float) -> tuple[float, float]:
    """κ and dκ/dΓ, integrated exactly over the accumulated slip Γ."""
    span, a = law.saturated_strength - law.initial_strength, law.hardening_exponent
    if span == 0:
        return law.initial_strength, 0.0
    z = law.hardening_modulus * accumulated / span
    left = np.exp(-z) if a == 1 else (1 + (a - 1) * z) ** (1 / (1 - a))
    return law.saturated_strength - span * left, law.hardening_modulus * left / (1 + (a - 1) * z)


@lean
def flow(law: Law, state: State, work: Work, duration: float, quiet: float) -> float:
    """Evaluate the flow rule where |x| > quiet. Returns the error of the last linearisation."""
    systems, error = work.systems, 0.0
    recovery = law.back_stress_modulus / law.back_stress_limit
    for g in range(len(systems)):
        total = state.accumulated[g]
        for s in range(12):
            x, slope = state.overstress[g, s], 0.0
            if abs(x) > quiet:
                slope = duration * law.reference_rate * np.exp((law.exponent - 1) * np.log(abs(x)))
            systems[g, s, SLIP], systems[g, s, SLOPE] = slope * x, slope * law.exponent
            total += abs(slope * x)
            error = max(error, abs(slope * x - systems[g, s, FORESEEN]))
        strength, work.hardening[g, 6] = _strength(law, total)
        work.hardening[g, 7] = strength
        for s in range(12):
            back, resistance = state.back_stress[g, s], strength
            slip = systems[g, s, SLIP]
            if slip != 0:
                z, limit = recovery * abs(slip), np.copysign(law.back_stress_limit, slip)
                decay = 1 / (1 + z + z * z / 2)
                modulus = law.back_stress_modulus * (1 - back / limit) * (1 + z) * decay**2
                resistance += modulus * systems[g, s, SLOPE]
                back = limit + (back - limit) * decay
            systems[g, s, BACK], systems[g, s, GAIN] = back, 1 / resistance
            systems[g, s, SHEAR] = strength * state.overstress[g, s] + back
    return error * law.stiffness


@lean
def _limited(old: float, new: float, knee: float, exponent: float) -> float:
    """Above the knee, step in the slip rather than in x."""
    if abs(old) > knee and old * (new - old) < 0:
        ratio = 1 + exponent * (new - old) / old
        if ratio > 0.1:
            return new if ratio > 0.95 else old * ratio ** (1 / exponent)
        if old * new > 0:
            return np.copysign(min(abs(new), abs(old) * 0.1 ** (1 / exponent)), old)
    start = max(abs(old), knee) if old * new > 0 else knee
    ratio = 1 + exponent * (abs(new) - start) / start
    return new if ratio < 1.05 else np.copysign(start * ratio ** (1 / exponent), new)


@lean
def correct(law: Law, grains: Grains, state: State, work: Work, knee: float) -> float:
    """Move x to suit the new stresses. Returns the most that a move was limited by, as a stress."""
    systems, error = work.systems, 0.0
    for g in range(len(systems)):
        hardened = -work.hardening[g, 5]
        for i in range(5):
            hardened += work.hardening[g, i] * state.stress[g, i]
        for s in range(12):
            old = state.overstress[g, s]
            excess = -systems[g, s, SHEAR] - old * hardened
            for i in range(5):
                excess += grains.schmid[g, s, i] * state.stress[g, i]
            new = old + systems[g, s, GAIN] * excess
            systems[g, s, FORESEEN] = systems[g, s, SLIP] + systems[g, s, SLOPE] * (new - old)
            kept = new if max(abs(old), abs(new)) < knee else _limited(old, new, knee, law.exponent)
            state.overstress[g, s] = kept
            error = max(error, abs(kept - new) * work.hardening[g, 7])
    return error


@lean
def add_slip(law: Law, grains: Grains, state: State, slips: Floats) -> None:
    """Commit `slips`, (grains, 12)."""
    recovery = law.back_stress_modulus / law.back_stress_limit
    for g in range(len(slips)):
        for s in range(12):
            slip = slips[g, s]
            if abs(slip) > 1e-13:
                z, limit = recovery * abs(slip), np.copysign(law.back_stress_limit, slip)
                state.back_stress[g, s] = limit + (state.back_stress[g, s] - limit) / (
                    1 + z + z * z / 2
                )
                state.accumulated[g] += abs(slip)
                for i in range(5):
                    state.plastic[g, i] += slip * grains.schmid[g, s, i]
