"""A size of each point's own signal, which does not rest on any load that the points share.

It is (Σ n a^m)^(1/m) over the rainflow cycles of each deviatoric component, added as a vector.
One equivalent cycle for a whole field can miss a local load, and this size shows where it has.
"""

import numpy as np

from notchlife.core.arrays import Floats, Ints
from notchlife.postproc.enclosing_ball import TO_DEVIATORIC
from notchlife.solvers.compiled import lean, shared_out
from notchlife.solvers.duty import Duty
from notchlife.solvers.history import Field, Superposition


def own_sizes(stress: Field, slopes: Floats, duty: Duty | None) -> Floats:
    """In MPa, (slopes, sites). Of superposed loads it is an estimate, from each load's own size."""
    if isinstance(stress, Superposition):
        series, mixing = _decorrelated(stress.factors)
        squares = ((np.tensordot(mixing, stress.units, axes=1) @ TO_DEVIATORIC.T) ** 2).sum(axis=2)
        return np.sqrt(_norms(series, slopes, duty) ** 2 @ squares)
    samples, sites, _ = stress.shape
    step, parts = max(1, 400_000 // samples), []
    for at in range(0, sites, step):
        lines = (np.asarray(stress[:, at : at + step], float) @ TO_DEVIATORIC.T).reshape(
            samples, -1
        )
        parts.append(
            np.linalg.norm(_norms(lines, slopes, duty).reshape(len(slopes), -1, 5), axis=2)
        )
    return np.hstack(parts)


def _decorrelated(factors: Floats) -> tuple[Floats, Floats]:
    """The uncorrelated series that are nearest to the loads, and the matrix back to the loads."""
    centred = factors - factors.mean(axis=0)
    scale = np.maximum(np.linalg.norm(centred, axis=0), 1e-300)
    centred = centred / scale
    squares, axes = np.linalg.eigh(centred.T @ centred)
    kept = squares > 1e-12
    roots, axes = np.sqrt(squares[kept]), axes[:, kept]
    return centred @ (axes / roots) @ axes.T, (axes * roots) @ axes.T * scale


def _norms(series: Floats, slopes: Floats, duty: Duty | None) -> Floats:
    """Of each column of (samples, columns), as (slopes, columns)."""
    frames, starts, weights = np.arange(len(series)), np.array([0, len(series)]), np.ones(1)
    if duty:
        frames, starts, weights = duty.frames, duty.starts, duty.weights
    scale = np.maximum(np.ptp(series, axis=0), 1e-300)
    lines = np.ascontiguousarray(((series - series[0]) / scale).T)
    sums = np.zeros((len(lines), len(slopes)))
    _sum_lines(len(lines), lines, frames, starts, weights, np.asarray(slopes, float), sums)
    return (sums ** (1 / slopes)).T * scale / 2


@shared_out(least=2)
def _sum_lines(
    first: int, last: int, lines: Floats, frames: Ints, starts: Ints, weights: Floats,
    slopes: Floats, sums: Floats,
) -> None:  # fmt: skip
    stack = np.empty(len(frames) + 2)
    for row in range(first, last):
        for ring in range(len(weights)):
            own = frames[starts[ring] : starts[ring + 1]]
            _sum_ring(lines[row], own, weights[ring], slopes, stack, sums[row])


@lean
def _sum_ring(
    line: Floats, frames: Ints, weight: float, slopes: Floats, stack: Floats, sums: Floats
) -> None:
    """Add Σ range^m. From the highest peak round to itself, three points close every cycle."""
    count, start = len(frames), 0
    for i in range(count):
        start = i if line[frames[i]] > line[frames[start]] else start
    stack[0], top = line[frames[start]], 0
    for i in range(1, count + 1):
        value = line[frames[(start + i) % count]]
        if value == stack[top]:
            continue
        if top == 0 or (value - stack[top]) * (stack[top] - stack[top - 1]) < 0:
            top += 1
        stack[top] = value
        while top >= 2 and abs(value - stack[top - 1]) >= abs(stack[top - 1] - stack[top - 2]):
            size = abs(stack[top - 1] - stack[top - 2])
            for k in range(len(slopes)):
                sums[k] += weight * size ** slopes[k]
            top -= 2
            stack[top] = value
