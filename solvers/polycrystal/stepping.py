"""Implicit steps for all grains at once, by the second-order backward difference formula.

Each iteration linearises the slip, meets the load exactly, and renews the neighbours' field.
"""

import numpy as np

from notchlife.core.arrays import Floats, Mask
from notchlife.solvers.compiled import kernel, lean
from notchlife.solvers.polycrystal.interaction import balance, linearise, sweep
from notchlife.solvers.polycrystal.slip import add_slip, correct, flow
from notchlife.solvers.polycrystal.state import SLIP, Grains, Law, State, Work

_TOLERANCE = 2e-4
"""On every stress, as a share of the initial slip strength."""
_ITERATIONS, _SHORTEST_SHARE = 80, 2.0**-8


@lean
def _step(
    law: Law,
    grains: Grains,
    state: State,
    work: Work,
    duration: float,
    target: Floats,
    is_strain: Mask,
) -> float:
    """Solve for slip = duration × the rate at the end. Returns the hydrostatic stress, or NaN."""
    # At the knee, slip is as compliant as the elastic surroundings.
    slope = law.stiffness * law.exponent * law.reference_rate * duration / law.initial_strength
    knee = (2 / slope) ** (1 / (law.exponent - 1))
    quiet, tolerance = knee * 1e-4 ** (1 / law.exponent), _TOLERANCE * law.initial_strength
    flow(law, state, work, duration, quiet)
    for _ in range(_ITERATIONS):
        linearise(law, grains, state, work)
        hydrostatic = balance(law, grains, state, work, target, is_strain)
        error = max(sweep(grains, state), correct(law, grains, state, work, knee))
        error = max(error, flow(law, state, work, duration, quiet))
        if not np.isfinite(hydrostatic):
            break
        if error < tolerance:
            return hydrostatic
    return np.nan


@lean
def _finish(
    law: Law, state: State, work: Work, duration: float, exact: bool, slips: Floats
) -> None:
    """The slip of the solved step. If `exact`, also that which is too small to move a stress."""
    for g in range(len(slips)):
        for s in range(12):
            slips[g, s] = work.systems[g, s, SLIP]
            if exact and slips[g, s] == 0:
                x = state.overstress[g, s]
                slips[g, s] = np.copysign(duration * law.reference_rate * abs(x) ** law.exponent, x)


@lean
def _copy(source: Floats, target: Floats) -> None:
    for g in range(len(source)):
        for i in range(source.shape[1]):
            target[g, i] = source[g, i]


@lean
def _copy_state(source: State, target: State) -> None:
    for g in range(len(source.accumulated)):
        target.accumulated[g] = source.accumulated[g]
    _copy(source.plastic, target.plastic)
    _copy(source.back_stress, target.back_stress)
    _copy(source.overstress, target.overstress)
    _copy(source.field, target.field)
    _copy(source.stress, target.stress)
    _copy(source.eigenstrain, target.eigenstrain)


@kernel
def integrate(
    law: Law,
    grains: Grains,
    state: State,
    trial: State,
    work: Work,
    durations: Floats,
    path: Floats,
    is_strain: Mask,
    record: Floats,
) -> int:
    """Follow `path`, (steps + 1, 6), halving a step that fails. Returns the steps that converged.

    The last steps go into `record`, (steps, grains, 23): stress, eigenstrain, slip, and the
    mean hydrostatic stress. `trial` is scratch.
    """
    count, target, last_duration = len(state.overstress), np.empty(6), 0.0
    last_slips, carried, slips = np.zeros((count, 12)), np.empty((count, 12)), np.empty((count, 12))
    for step in range(len(durations)):
        row, done, share = step - len(durations) + len(record), 0.0, 1.0
        while done < 1:
            duration = share * durations[step]
            _copy_state(state, trial)
            # After a much shorter step the formula is unstable, and Euler's takes its place.
            ratio = duration / last_duration if duration <= 2.1 * last_duration else 0.0
            for g in range(count):
                for s in range(12):
                    carried[g, s] = ratio**2 / (1 + 2 * ratio) * last_slips[g, s]
            implicit = (1 + ratio) / (1 + 2 * ratio) * duration
            add_slip(law, grains, trial, carried)
            for c in range(6):
                target[c] = path[step, c] + (done + share) * (path[step + 1, c] - path[step, c])
            hydrostatic = _step(law, grains, trial, work, implicit, target, is_strain)
            if not np.isfinite(hydrostatic):
                share /= 2
                if share < _SHORTEST_SHARE:
                    return step
                continue
            _finish(law, trial, work, implicit, row >= 0, slips)
            add_slip(law, grains, trial, slips)
            _copy_state(trial, state)
            for g in range(count):
                for s in range(12):
                    last_slips[g, s] = slips[g, s] + carried[g, s]
            done, last_duration = done + share, duration
            if row >= 0:
                _note(record[row], state, last_slips, hydrostatic)
    return len(durations)


@lean
def _note(row: Floats, state: State, slips: Floats, hydrostatic: float) -> None:
    for g in range(len(row)):
        for i in range(5):
            row[g, i], row[g, 5 + i] = state.stress[g, i], state.eigenstrain[g, i]
        for s in range(12):
            row[g, 10 + s] += slips[g, s]
        row[g, 22] = hydrostatic
