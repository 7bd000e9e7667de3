"""The stress across a crack's plane, by depth and through time, and its cycles of K."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from notchlife.core.arrays import Floats, Ints
from notchlife.postproc.life.rainflow import rainflow
from notchlife.solvers.duty import Duty

_MOST_CYCLES = 500
"""More than these are gathered into classes, 2 % wide in range and 1/32 of the span in mean."""
_SAME_MIX = np.cos(np.radians(1.0))


@dataclass(frozen=True, eq=False)
class Loading:
    """One repeat of the load: σ(frame, depth) = steady + factors @ modes."""

    depths: Floats
    factors: Floats
    """(frames, modes)."""
    modes: Floats
    """(modes, depths)."""
    steady: Floats
    duty: Duty | None = None
    membrane: float = 0.0
    """The mean stress over the uncracked wall at the peak of the load, without residual stress."""
    bending: float = 0.0
    residual: Floats | None = None
    """The part of the stress that is residual, (depths,)."""
    beside: tuple[Floats, Floats] | None = None
    """Distances along the surface, and the residual stress there less that in the middle."""
    _counted: list[tuple[Floats, Floats, Floats]] = field(default_factory=list, init=False)

    def cycles(self, depths: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """The least and greatest of Σ weights · σ(depths) in each cycle, and its count."""
        on_grid = self._on_grid(depths, weights)
        per_mode = self.modes @ on_grid
        ends, counts = self._classes(per_mode)
        values = ends @ per_mode + self.steady @ on_grid
        return values.min(axis=1), values.max(axis=1), counts

    def every_cycle(self, depths: Floats, weights: Floats) -> tuple[Floats, Floats, Ints]:
        """Without classes: the values at the two ends (cycles, 2), the counts, and the frames."""
        on_grid = self._on_grid(depths, weights)
        series = self.factors @ (self.modes @ on_grid) + self.steady @ on_grid
        found = rainflow(series, duty=self.duty)
        return series[found.ends], found.count, found.ends

    def lifts(self, depths: Floats, weights: Floats, half_length: float) -> Floats:
        """What each tip's K gains, because the front leaves compression that one line stays in."""
        lifts = np.zeros(len(weights))
        if len(weights) == 2 and self.residual is not None:
            # A compressed skin pins only the very end of the front, which tunnels on beneath it.
            totals = weights.sum(axis=1)
            means = weights @ np.interp(depths, self.depths, self.residual) / totals
            lifts[1] = max(min(means[0], 0.0) - means[1], 0.0) * totals[1]
        if self.beside:
            offsets, excess = self.beside
            for tip, row in enumerate(weights):
                # The deepest point feels the whole length, and the end its outer half.
                span = min(half_length, offsets[-1]) * np.linspace(tip / 2, 1, 16)
                gain = np.interp(span, offsets, excess @ self._on_grid(depths, row)).mean()
                lifts[tip] = max(lifts[tip], gain)
        return lifts

    def at_surface(self) -> tuple[Floats, Floats, Floats]:
        return self.cycles(np.zeros(1), np.ones(1))

    def _on_grid(self, depths: Floats, weights: Floats) -> Floats:
        place = np.interp(depths, self.depths, np.arange(len(self.depths)))
        left = np.minimum(place.astype(int), len(self.depths) - 2)
        on_grid = np.bincount(left, weights * (left + 1 - place), len(self.depths))
        return on_grid + np.bincount(left + 1, weights * (place - left), len(self.depths))

    @cached_property
    def _spans(self) -> Floats:
        return np.ptp(self.factors, axis=0)

    def _classes(self, per_mode: Floats) -> tuple[Floats, Floats]:
        """The factors at the two ends of each class of cycles, (classes, 2, modes); its count."""
        # The turning points move only if the mix of the modes does, so a count serves many sizes.
        mix = per_mode * self._spans
        if mix.any():
            mix /= np.linalg.norm(mix)
            for known, ends, counts in reversed(self._counted):
                if abs(known @ mix) > _SAME_MIX:
                    return ends, counts
            found = rainflow(self.factors @ per_mode, duty=self.duty)
            ends, counts = self.factors[found.ends[found.count > 0]], found.count[found.count > 0]
            if len(counts) > _MOST_CYCLES:
                ends, counts = _gathered(ends, counts, per_mode)
            if len(counts):
                self._counted.append((mix, ends, counts))
                return ends, counts
        return self.factors[None, [0, 0]], np.zeros(1)


def _gathered(ends: Floats, counts: Floats, per_mode: Floats) -> tuple[Floats, Floats]:
    """The mean cycle of each class. The extremes, which decide fracture, stay as they are."""
    values = ends @ per_mode
    ends = np.where((values[:, 0] > values[:, 1])[:, None, None], ends[:, ::-1], ends)
    span = max(np.ptp(values), 1e-300)
    size = np.log(np.maximum(np.ptp(values, axis=1) / span, 1e-6)) // 0.02
    keys = size * 64 + (values.mean(axis=1) - values.min()) / span * 32 // 1
    keys[values.max(axis=1).argmax()], keys[values.min(axis=1).argmin()] = 1000, 1001
    member = np.unique(keys, return_inverse=True)[1]
    totals = np.bincount(member, counts)
    sums = [np.bincount(member, counts * column) for column in ends.reshape(len(ends), -1).T]
    return (np.array(sums) / totals).T.reshape(len(totals), 2, -1), totals
