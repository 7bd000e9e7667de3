"""Rainflow counting (ASTM E1049), with what other channels do during each cycle."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from notchlife.core.arrays import Floats, Ints, Mask
from notchlife.core.errors import InputError
from notchlife.solvers.compiled import kernel, lean
from notchlife.solvers.duty import Duty

Residue = Literal["repeat", "half"]

_NEARLY_CLOSED = 0.005
"""Of a cycle's range. A repeated loop that drifts by less must not stay open over later events."""


@dataclass(frozen=True, eq=False)
class Cycles:
    """The cycles and half cycles of a signal, as `rainflow` counts them, in the signal's units.

    >>> cycles = rainflow([300, -100])
    >>> cycles.amplitude, cycles.mean, cycles.count
    (array([[200.]]), array([[100.]]), array([1.]))
    """

    amplitude: Floats
    """Half the range of every channel within each cycle, (cycles, channels)."""
    mean: Floats
    """The middle of the range of every channel within each cycle, (cycles, channels)."""
    count: Floats
    """The count of each cycle, which is 1, or 0.5 for a half, times its repeats, (cycles,)."""
    ends: Ints
    """The samples at the two turning points, (cycles, 2)."""

    def take(self, rows: Ints | Mask) -> "Cycles":
        """Return the cycles that `rows` selects."""
        return Cycles(self.amplitude[rows], self.mean[rows], self.count[rows], self.ends[rows])


def rainflow(signal: Floats, residue: Residue = "repeat", duty: Duty | None = None) -> Cycles:
    """Count the rainflow cycles of `signal`, which is (samples,) or (samples, channels).

    The first channel is counted, and the others are followed through each of its cycles. A cycle
    lasts from its first turning point until the channel is back at that level, to within 0.5 % of
    its range.

    With "repeat" the end of the signal joins its start, so that every cycle closes (ASTM E1049,
    5.4.5). With "half" the signal passes once, and the residue counts as half cycles (5.4.4).
    Pass a history's `duty` with any series of its frames, so that repeated stretches count in full.

    >>> cycles = rainflow([-2, 1, -3, 5, -1, 3, -4, 4, -2])
    >>> np.sort(2 * cycles.amplitude[:, 0])
    array([3., 4., 7., 9.])
    """
    signal = np.asarray(signal, float)
    signal = np.ascontiguousarray(signal[:, None] if signal.ndim == 1 else signal)
    if signal.ndim != 2 or (len(signal) == 1 and signal.shape[1] > 12):
        raise InputError(f"The signal has shape {signal.shape}. Give (samples, channels).")
    if not len(signal) or not np.isfinite(signal[:, 0]).all():
        raise InputError("The signal is empty, or holds NaN or infinity. Give finite numbers.")
    repeats = residue == "repeat"
    if duty is None:
        high, low, count, ends = _count(signal, _first_peak(signal) if repeats else 0, repeats)
    elif len(signal) != len(duty.event):
        raise InputError(f"The signal has {len(signal)} samples, and its duty {len(duty.event)}.")
    else:
        opened = 0 if repeats else duty.outer
        high, low, count, ends = _count_rings(
            signal, duty.frames, duty.starts, duty.weights, opened
        )
    return Cycles((high - low) / 2, (high + low) / 2, count, ends)


@lean
def _first_peak(signal: Floats) -> int:
    """A sample at which the first channel, as a ring, arrives at its greatest value."""
    top = signal[0, 0]
    for sample in range(len(signal)):
        top = max(top, signal[sample, 0])
    for sample in range(len(signal)):
        if signal[sample, 0] == top and signal[sample - 1, 0] < top:
            return sample
    return 0


@lean
def _copy(source: Floats, row: int, target: Floats, to_row: int) -> None:
    for c in range(source.shape[1]):
        target[to_row, c] = source[row, c]


@kernel
def _count(signal: Floats, last: int, repeats: bool) -> tuple[Floats, Floats, Floats, Ints]:
    """Open turning points stand on a stack, each with the extremes on the way to the next."""
    samples, channels = signal.shape
    stack = np.empty(samples + 1, np.int64)
    above, below = np.empty((samples + 1, channels)), np.empty((samples + 1, channels))
    high, low = np.empty((samples, channels)), np.empty((samples, channels))
    count, ends = np.empty(samples), np.empty((samples, 2), np.int64)
    # What the channels did until the cycle that turns at this place of the stack nearly closed.
    is_held, held = np.empty(samples + 1, np.bool_), np.empty((samples + 1, 2, channels))
    bottom, top, found, heading = 0, 0, 0, 0.0
    stack[0], is_held[0] = last, False
    _copy(signal, last, above, 0)
    _copy(signal, last, below, 0)
    for _ in range(samples if repeats else samples - 1):
        now = last + 1 if last + 1 < samples else 0
        step = signal[now, 0] - signal[last, 0]
        if step * heading < 0:
            top += 1
            stack[top], is_held[top] = last, False
            for c in range(channels):
                above[top, c] = below[top, c] = signal[last, c]
        if step != 0:
            heading = 1.0 if step > 0 else -1.0
        while top > bottom and (signal[now, 0] - signal[stack[top - 1], 0]) * heading >= 0:
            ends[found, 0], ends[found, 1] = stack[top - 1], stack[top]
            if top - 1 == bottom and not repeats:
                _copy(above, bottom, high, found)
                _copy(below, bottom, low, found)
                count[found], bottom = 0.5, bottom + 1
            else:
                share = (signal[stack[top - 1], 0] - signal[last, 0]) / step
                for c in range(channels):
                    closing = signal[last, c] + share * (signal[now, c] - signal[last, c])
                    high[found, c] = max(above[top - 1, c], above[top, c], closing)
                    low[found, c] = min(below[top - 1, c], below[top, c], closing)
                    if top > 1:
                        above[top - 2, c] = max(above[top - 2, c], high[found, c])
                        below[top - 2, c] = min(below[top - 2, c], low[found, c])
                    if is_held[top]:
                        high[found, c], low[found, c] = held[top, 0, c], held[top, 1, c]
                count[found] = 1.0
                top -= 2
                if top < 0:
                    top, heading, stack[0] = 0, 0.0, now
                    _copy(signal, now, above, 0)
                    _copy(signal, now, below, 0)
            found += 1
        for c in range(channels):
            above[top, c] = max(above[top, c], signal[now, c])
            below[top, c] = min(below[top, c], signal[now, c])
        if channels > 1 and top > bottom and not is_held[top]:
            level = signal[stack[top - 1], 0]
            if abs(signal[now, 0] - level) <= _NEARLY_CLOSED * abs(signal[stack[top], 0] - level):
                is_held[top] = True
                for c in range(channels):
                    held[top, 0, c] = max(above[top - 1, c], above[top, c])
                    held[top, 1, c] = min(below[top - 1, c], below[top, c])
        last = now
    if not repeats and heading != 0:
        stack[top + 1] = last
        for k in range(bottom, top + 1):
            _copy(above, k, high, found)
            _copy(below, k, low, found)
            ends[found, 0], ends[found, 1], count[found] = stack[k], stack[k + 1], 0.5
            found += 1
    return high[:found], low[:found], count[:found], ends[:found]


@kernel
def _count_rings(
    signal: Floats, frames: Ints, starts: Ints, weights: Floats, opened: int
) -> tuple[Floats, Floats, Floats, Ints]:
    """Count each ring of a duty with its weight. The first `opened` keep their half cycles."""
    room, channels, found = len(frames), signal.shape[1], 0
    high, low = np.empty((room, channels)), np.empty((room, channels))
    count, ends = np.empty(room), np.empty((room, 2), np.int64)
    for ring in range(len(weights)):
        own, repeats = frames[starts[ring] : starts[ring + 1]], ring >= opened
        part = np.empty((len(own), channels))
        for row in range(len(own)):
            _copy(signal, own[row], part, row)
        above, below, counted, turns = _count(part, _first_peak(part) if repeats else 0, repeats)
        for row in range(len(counted)):
            _copy(above, row, high, found)
            _copy(below, row, low, found)
            count[found] = counted[row] * weights[ring]
            ends[found, 0], ends[found, 1] = own[turns[row, 0]], own[turns[row, 1]]
            found += 1
    return high[:found], low[:found], count[:found], ends[:found]
