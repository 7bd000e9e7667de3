"""How the grains share the load.

With G twice the matrix's shear modulus, a grain has the eigenstrain e = G ε − σ, and obeys

    σ + (1 − β) e = far + field,    field = Σ D (e of a neighbour − mean e),

where `far` makes the mean stress or strain the applied one.
"""

import numpy as np

from notchlife.core.arrays import Floats, Mask
from notchlife.solvers.compiled import kernel, lean
from notchlife.solvers.polycrystal.crystal import DEVIATORS
from notchlife.solvers.polycrystal.state import GAIN, SHEAR, SLIP, SLOPE, Grains, Law, State, Work


@lean
def _invert(matrices: Floats, g: int) -> None:
    """In place. The matrix is nearly symmetric and positive, so it needs no pivoting."""
    for k in range(5):
        pivot = 1 / matrices[g, k, k]
        matrices[g, k, k] = 1.0
        for j in range(5):
            matrices[g, k, j] *= pivot
        for i in range(5):
            if i != k:
                factor, matrices[g, i, k] = matrices[g, i, k], 0.0
                for j in range(5):
                    matrices[g, i, j] -= factor * matrices[g, k, j]


@kernel
def linearise(law: Law, grains: Grains, state: State, work: Work) -> None:
    """Each grain's stress as a linear function of the field around it."""
    systems, hardening, inverse, offset = work
    schmid, constraint, drag = grains.schmid, (1 - law.beta) * law.stiffness, np.empty(5)
    for g in range(len(systems)):
        for i in range(5):
            offset[g, i], drag[i], hardening[g, i] = constraint * state.plastic[g, i], 0.0, 0.0
            for j in range(5):
                inverse[g, i, j] = grains.elastic[g, i, j]
        threshold = activity = 0.0
        for s in range(12):
            compliance = systems[g, s, SLOPE] * systems[g, s, GAIN]
            if compliance != 0:
                x, shear = state.overstress[g, s], systems[g, s, SHEAR]
                signed = np.copysign(compliance, x)
                threshold, activity = threshold + signed * shear, activity + signed * x
                for i in range(5):
                    m = constraint * schmid[g, s, i]
                    offset[g, i] += m * (systems[g, s, SLIP] - compliance * shear)
                    drag[i] += m * compliance * x
                    hardening[g, i] += signed * schmid[g, s, i]
                    for j in range(5):
                        inverse[g, i, j] += m * compliance * schmid[g, s, j]
        hardening[g, 5] = threshold
        if activity == 0:
            for i in range(5):
                for j in range(5):
                    inverse[g, i, j] = grains.elastic_inverse[g, i, j]
            continue
        for i in range(6):
            hardening[g, i] *= hardening[g, 6] / (1 + hardening[g, 6] * activity)
        for i in range(5):
            offset[g, i] += drag[i] * hardening[g, 5]
            for j in range(5):
                inverse[g, i, j] -= drag[i] * hardening[g, j]
        _invert(inverse, g)


@lean
def _solve_six(rows: Floats) -> None:
    """Gauss-Jordan with pivoting on (6, 7). The last column becomes the solution."""
    for k in range(6):
        best = k
        for i in range(k, 6):
            best = i if abs(rows[i, k]) > abs(rows[best, k]) else best
        pivot = rows[best, k]
        for j in range(7):
            rows[best, j], rows[k, j] = rows[k, j], rows[best, j] / pivot
        for i in range(6):
            factor = rows[i, k] * (i != k)
            for j in range(7):
                rows[i, j] -= factor * rows[k, j]


@kernel
def balance(
    law: Law, grains: Grains, state: State, work: Work, target: Floats, is_strain: Mask
) -> float:
    """Set the stresses so that the means meet `target`. Returns the hydrostatic stress."""
    mean, rows = np.zeros((5, 7)), np.zeros((6, 7))  # mean σ = [:, :5] far + [:, 5]; mean field
    for g, share in enumerate(grains.shares):
        for i in range(5):
            mean[i, 6] += share * state.field[g, i]
            for j in range(5):
                mean[i, j] += share * work.inverse[g, i, j]
                mean[i, 5] += (
                    share * work.inverse[g, i, j] * (state.field[g, j] - work.offset[g, j])
                )
    for c in range(6):
        # (1 − β) G ε = far + field − β σ
        scale, weight = ((1 - law.beta) * law.stiffness, -law.beta) if is_strain[c] else (1.0, 1.0)
        rows[c, 5] = (c < 3) * (scale / (3 * law.bulk_modulus) if is_strain[c] else 1.0)
        rows[c, 6] = scale * target[c]
        for i in range(5):
            rows[c, 6] -= DEVIATORS[i, c] * (weight * mean[i, 5] + is_strain[c] * mean[i, 6])
            for j in range(5):
                rows[c, j] += DEVIATORS[i, c] * (weight * mean[i, j] + is_strain[c] * (i == j))
    _solve_six(rows)
    for g in range(len(grains.shares)):
        for i in range(5):
            stress = 0.0
            for j in range(5):
                stress += work.inverse[g, i, j] * (
                    rows[j, 6] + state.field[g, j] - work.offset[g, j]
                )
            state.stress[g, i] = stress
            state.eigenstrain[g, i] = (rows[i, 6] + state.field[g, i] - stress) / (1 - law.beta)
    return rows[5, 6]


@kernel
def sweep(grains: Grains, state: State) -> float:
    """Renew the neighbours' field. Returns its greatest change."""
    sources, change = np.empty((len(grains.shares), 5)), 0.0
    for i in range(5):
        mean = 0.0
        for g in range(len(sources)):
            mean += grains.shares[g] * state.eigenstrain[g, i]
        for g in range(len(sources)):
            sources[g, i] = state.eigenstrain[g, i] - mean
    D = grains.coupling
    for g in range(len(sources)):
        f0 = f1 = f2 = f3 = f4 = 0.0  # scalars stay in registers, and this is the hottest loop
        for p in range(np.uint64(grains.first_pairs[g]), np.uint64(grains.first_pairs[g + 1])):
            for j in range(5):
                e = sources[np.uint64(grains.neighbours[p]), j]
                f0, f1, f2 = f0 + D[p, 0, j] * e, f1 + D[p, 1, j] * e, f2 + D[p, 2, j] * e
                f3, f4 = f3 + D[p, 3, j] * e, f4 + D[p, 4, j] * e
        for i, value in enumerate((f0, f1, f2, f3, f4)):
            change = max(change, abs(value - state.field[g, i]))
            state.field[g, i] = value
    return change
