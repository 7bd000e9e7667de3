"""Rainflow counting (ASTM E1049), with what other channels do during each cycle."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from notchlife.core.arrays import Floats, Ints, Mask
from notchlife.core.errors import InputError
from notchlife.solvers.compiled import lean
from notchlife.solvers.duty import Duty

Residue = Literal["repeat", "half"]
_Stack = tuple[Ints, Floats, Floats, Mask, Floats]
"""Open turning points: their samples, and the greatest and least values on the way to the next.
Then whether the cycle that turns there has nearly closed, and the extremes until it did."""
_Found = tuple[Floats, Floats, Floats, Ints]
"""The greatest and least values, the count and the ends of each cycle."""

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
    if duty is not None and len(signal) != len(duty.event):
        raise InputError(f"The signal has {len(signal)} samples, and its duty {len(duty.event)}.")
    room, channels = len(signal if duty is None else duty.frames), signal.shape[1]
    out = (
        np.empty((room, channels)), np.empty((room, channels)), np.empty(room),
        np.empty((room, 2), np.int64),
    )  # fmt: skip
    if duty is None:
        found = _count(signal, repeats, _empty_stack(room, channels), out, 0)
    else:
        longest = np.diff(duty.starts).max()
        found = _count_rings(
            signal, duty.frames, duty.starts, duty.weights, 0 if repeats else duty.outer,
            np.empty((longest, channels)), _empty_stack(longest, channels), out,
        )  # fmt: skip
    high, low, count, ends = (array[:found] for array in out)
    return Cycles((high - low) / 2, (high + low) / 2, count, ends)


def _empty_stack(samples: int, channels: int) -> _Stack:
    size = samples + 1
    above, below = np.empty((size, channels)), np.empty((size, channels))
    is_held, held = np.zeros(size, bool), np.empty((size, 2, channels))
    return np.empty(size, np.int64), above, below, is_held, held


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
def _open(signal: Floats, sample: int, stack: _Stack, top: int) -> None:
    turns, above, below, is_held, _ = stack
    turns[top], is_held[top] = sample, False
    for c in range(signal.shape[1]):
        above[top, c] = below[top, c] = signal[sample, c]


@lean
def _follow(signal: Floats, now: int, stack: _Stack, top: int, can_close: bool) -> None:
    turns, above, below, is_held, held = stack
    channels = signal.shape[1]
    for c in range(channels):
        above[top, c] = max(above[top, c], signal[now, c])
        below[top, c] = min(below[top, c], signal[now, c])
    if channels > 1 and can_close and not is_held[top]:
        level = signal[turns[top - 1], 0]
        if abs(signal[now, 0] - level) <= _NEARLY_CLOSED * abs(signal[turns[top], 0] - level):
            is_held[top] = True
            for c in range(channels):
                held[top, 0, c] = max(above[top - 1, c], above[top, c])
                held[top, 1, c] = min(below[top - 1, c], below[top, c])


@lean
def _add_cycle(
    signal: Floats, last: int, now: int, stack: _Stack, top: int, out: _Found, row: int
) -> None:
    """The one between the top two turning points, which closes from sample `last` to `now`."""
    turns, above, below, is_held, held = stack
    high, low, count, ends = out
    count[row], ends[row, 0], ends[row, 1] = 1.0, turns[top - 1], turns[top]
    share = (signal[turns[top - 1], 0] - signal[last, 0]) / (signal[now, 0] - signal[last, 0])
    for c in range(signal.shape[1]):
        closing = signal[last, c] + share * (signal[now, c] - signal[last, c])
        greatest = max(above[top - 1, c], above[top, c], closing)
        least = min(below[top - 1, c], below[top, c], closing)
        if top > 1:
            above[top - 2, c] = max(above[top - 2, c], greatest)
            below[top - 2, c] = min(below[top - 2, c], least)
        high[row, c] = held[top, 0, c] if is_held[top] else greatest
        low[row, c] = held[top, 1, c] if is_held[top] else least


@lean
def _add_half(stack: _Stack, place: int, out: _Found, row: int) -> None:
    turns, above, below, _, _ = stack
    high, low, count, ends = out
    count[row], ends[row, 0], ends[row, 1] = 0.5, turns[place], turns[place + 1]
    for c in range(high.shape[1]):
        high[row, c], low[row, c] = above[place, c], below[place, c]


@lean
def _count(signal: Floats, repeats: bool, stack: _Stack, out: _Found, found: int) -> int:
    """Fill `out` from the row `found` on. Returns the first row that is still free."""
    samples, turns, last = len(signal), stack[0], _first_peak(signal) if repeats else 0
    bottom, top, heading = 0, 0, 0.0
    _open(signal, last, stack, top)
    for _ in range(samples if repeats else samples - 1):
        now = last + 1 if last + 1 < samples else 0
        step = signal[now, 0] - signal[last, 0]
        if step * heading < 0:
            top += 1
            _open(signal, last, stack, top)
        if step != 0:
            heading = 1.0 if step > 0 else -1.0
        while top > bottom and (signal[now, 0] - signal[turns[top - 1], 0]) * heading >= 0:
            if top - 1 == bottom and not repeats:
                _add_half(stack, bottom, out, found)
                bottom += 1
            else:
                _add_cycle(signal, last, now, stack, top, out, found)
                top -= 2
                if top < 0:
                    top, heading = 0, 0.0
                    _open(signal, now, stack, top)
            found += 1
        _follow(signal, now, stack, top, top > bottom)
        last = now
    if not repeats and heading != 0:
        turns[top + 1] = last
        for place in range(bottom, top + 1):
            _add_half(stack, place, out, found)
            found += 1
    return found


@lean
def _count_rings(
    signal: Floats, frames: Ints, starts: Ints, weights: Floats, opened: int, part: Floats,
    stack: _Stack, out: _Found,
) -> int:  # fmt: skip
    """Count each ring of a duty with its weight. The first `opened` keep their half cycles."""
    count, ends, found = out[2], out[3], 0
    for ring in range(len(weights)):
        start, samples, before = starts[ring], starts[ring + 1] - starts[ring], found
        for row in range(samples):
            for c in range(signal.shape[1]):
                part[row, c] = signal[frames[start + row], c]
        found = _count(part[:samples], ring >= opened, stack, out, found)
        for row in range(before, found):
            count[row] *= weights[ring]
            for end in range(2):
                ends[row, end] = frames[start + ends[row, end]]
    return found
