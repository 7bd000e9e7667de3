"""Miner's sum for a signal at one point, and the search for the plane on which it is greatest."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from notchlife.core.arrays import Floats
from notchlife.core.vectors import unit
from notchlife.postproc.enclosing_ball import TO_DEVIATORIC
from notchlife.postproc.life.criterion import FatigueCriterion
from notchlife.postproc.life.equivalent_cycle import (
    equivalent_cycle,
    hemisphere,
    principal_coordinates,
)
from notchlife.postproc.life.nonproportional import principal_axes
from notchlife.postproc.life.rainflow import Cycles, Residue, rainflow
from notchlife.postproc.planes import plane_axes, plane_history
from notchlife.solvers.duty import Duty

_FIRST_TURN, _LAST_TURN = np.radians([8.0, 0.4])
_CLIMBS = 3


@dataclass(frozen=True)
class Counting:
    criterion: FatigueCriterion
    residue: Residue = "repeat"
    gate: float = 0.1
    """Below this share of the point's largest cycle, the normal terms fade in proportion."""
    duty: Duty | None = None

    def slope(self, cycles: float = 1e5) -> float:
        """m in N ∝ S^−m, near that life."""
        strength = self.criterion.for_spectrum().axial_strength(np.array([0.5, 2]) * cycles)
        return float(np.clip(np.log(4) / np.log(strength[0] / strength[1]), 2, 40))


@dataclass(frozen=True, eq=False)
class Count:
    """The cycles of one repeat, on one plane."""

    frame: Floats
    """Rows: the normal, the shear direction and their cross product."""
    cycles: Cycles
    values: Floats
    """The criterion's measures, (measures, cycles)."""
    lives: Floats
    """Of each cycle, were it alone."""
    repeats_without_limit: float
    """The life if Haibach's slope stood in for the fatigue limit, even with no cycle above it."""

    @property
    def damage(self) -> Floats:
        return self.cycles.count / self.lives

    @property
    def repeats(self) -> float:
        total = float(self.damage.sum())
        return 1 / total if total else np.inf


@dataclass(eq=False)
class PointSignal:
    """Stress and strain at one point as `series` (samples, loads) times `units` (loads, 12)."""

    counting: Counting
    series: Floats
    units: Floats
    _rival_stress: float = 0.0
    """What planes that nearly tie with that of greatest shear add to its normal stress."""

    @cached_property
    def _criterion(self) -> FatigueCriterion:
        return self.counting.criterion.for_spectrum()

    @cached_property
    def _deviatoric(self) -> Floats:
        columns = slice(6, 12) if self._criterion.needs_strain else slice(6)
        return self.series @ (self.units[:, columns] @ TO_DEVIATORIC.T)

    @cached_property
    def _axes(self) -> Floats:
        if self._criterion.plane != "none":
            return np.eye(5)
        axes = principal_axes(self._deviatoric)
        along = (self._deviatoric - self._deviatoric.mean(axis=0)) @ axes.T
        # Each axis points to its farthest sample, so that the search starts alike in any frame.
        farthest = along[np.abs(along).argmax(axis=0), np.arange(5)]
        return axes * np.where(farthest < 0, -1.0, 1.0)[:, None]

    def near(self, path: Floats) -> Count:
        """Count on the critical plane of an equivalent cycle, `path` (frames, 12), and no other."""
        return self.on(self._first_frame(path))

    def on(self, frame: Floats) -> Count:
        return self.count(frame, self._largest(frame))

    def search(self, starts: int = 32) -> Count:
        """Count on the critical plane.

        An equivalent cycle ranks 1,080 orientations. The best `starts` that differ are counted, and
        the three worst of those are turned until the damage stops rising.
        """
        by_shear = self._criterion.plane == "greatest shear"
        coordinates = principal_coordinates(self._deviatoric, whiten=False)
        slope, residue = self.counting.slope(), self.counting.residue
        equivalent = equivalent_cycle(
            coordinates, slope, 180 if by_shear else 24, residue, self.counting.duty
        )
        if equivalent is None:
            return self.count(np.eye(3), np.inf)
        path = equivalent.of_series(self.series) @ self.units
        first = self._first_frame(path)
        largest = self._largest(first)
        best = self.count(first, largest)
        if by_shear:  # the conjugate plane has the same shear
            return min(best, self.count(first[[1, 0, 2]], largest), key=lambda c: c.repeats)
        weights = best.damage / best.damage.sum() if best.damage.any() else None
        logs = np.log(np.clip(best.lives, 1, 1e12))
        life = float(np.exp(np.average(logs, weights=weights))) if len(logs) else 1e6
        if self._criterion.is_scanned:
            frames = self._scan(coordinates.shape[1])
            values = np.array([self._severity(frame, largest, life) for frame in frames])
            counts = (self.count(frames[i], largest) for i in np.argsort(-values)[:_CLIMBS])
            return min([best, *counts], key=lambda c: c.repeats)
        frames = [first, *self._promising(path, life, starts)]
        values = np.array([self._severity(frame, largest, life) for frame in frames])
        tops = [
            self._climb(frames[i], values[i], largest, life) for i in np.argsort(-values)[:_CLIMBS]
        ]
        return min([best, *(self.count(top, largest) for top in tops)], key=lambda c: c.repeats)

    def count(self, frame: Floats, largest: float) -> Count:
        """A fatigue limit holds only if no cycle passes it. Otherwise Haibach's slope applies."""
        cycles, values = self._measure(frame, largest)
        lives = self._criterion.cycles(values)
        original, total = self.counting.criterion, float((cycles.count / lives).sum())
        if original != self._criterion and (original.utilisation(values, 1e30) < 1 - 1e-12).all():
            lives[:] = np.inf
        return Count(frame, cycles, values, lives, 1 / total if total else np.inf)

    def _first_frame(self, path: Floats) -> Floats:
        measured = self._criterion.of_cycle(path[:, None, :6], path[:, None, 6:])
        if measured.normal is None:
            return np.eye(3)
        normal = measured.normal[0]
        if measured.rival_stress is not None:
            self._rival_stress = float(measured.rival_stress[0])
        plane = plane_history(path[:, 6:] if self._criterion.needs_strain else path[:, :6], normal)
        chords = plane.shear - plane.shear.mean(axis=0)
        longest = chords[(chords**2).sum(axis=1).argmax()]
        size = np.linalg.norm(longest)
        direction = (longest / size if size else np.array([1.0, 0.0])) @ plane.axes
        return np.array([normal, direction, np.cross(normal, direction)])

    def _largest(self, frame: Floats) -> float:
        weights = self._criterion.channels(frame, self._axes)[0]
        return float(np.ptp(self.series @ (self.units @ weights))) / 2

    def _measure(self, frame: Floats, largest: float) -> tuple[Cycles, Floats]:
        channels = self._criterion.channels(frame, self._axes)
        cycles = rainflow(
            self.series @ (self.units @ channels.T), self.counting.residue, self.counting.duty
        )
        if self._rival_stress:
            offset = self._rival_stress * channels[:, :3].sum(axis=1)
            cycles = replace(cycles, mean=cycles.mean + offset)
        noise = cycles.amplitude[:, 0] <= 1e-9 * largest
        cycles = cycles.take(~noise) if noise.any() else cycles
        fade = np.minimum(cycles.amplitude[:, 0] / max(self.counting.gate * largest, 1e-300), 1)
        return cycles, self._criterion.of_counts(cycles, fade, channels)

    def _severity(self, frame: Floats, largest: float, life: float) -> float:
        """Miner's sum with the curve straightened at `life`, which spares a root for each cycle."""
        cycles, values = self._measure(frame, largest)
        utilisation = np.clip(self._criterion.utilisation(values, life), 0, 1e3)
        return float(cycles.count @ utilisation ** self.counting.slope(life))

    def _promising(self, path: Floats, life: float, count: int) -> list[Floats]:
        frames = orientations(hemisphere(120), 9)
        values, followed = _one_cycle(self._criterion, path, frames, self._axes)
        rank = np.minimum(self._criterion.utilisation(values, life), 1e3)
        # Orientations are alike if their first two channels are, whatever the sign of the first.
        traces = (
            followed[:, :2] / np.maximum(np.abs(followed[:, :2]).max(axis=(0, 2)), 1e-300)[:, None]
        )
        chosen: list[Floats] = []
        while len(chosen) < count and rank.max() > -np.inf:
            top = int(rank.argmax())
            chosen.append(frames[top])
            gaps = [np.abs(traces[:, 0] - sign * traces[top, 0]).max(axis=1) for sign in (1, -1)]
            gap = np.minimum(*gaps)
            if self._criterion.plane != "none":
                gap = np.maximum(gap, np.abs(traces[:, 1] - traces[top, 1]).max(axis=1))
            rank[gap < 0.25] = -np.inf
        return chosen

    def _scan(self, dimensions: int) -> list[Floats]:
        """Frames 2° apart in the path's main plane, and out of it as far as the path leaves it."""
        angles = np.radians(np.arange(0, 180, 2) if dimensions > 1 else np.zeros(1))
        rows = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        if dimensions > 2:
            spans = np.ptp(self._deviatoric @ self._axes[:3].T, axis=0)
            rows = np.vstack([rows, hemisphere(100) * [1, 1, spans[2] / spans[0]]])
        return list(orientations(unit(rows), 1))

    def _climb(self, frame: Floats, value: float, largest: float, life: float) -> Floats:
        turn = _FIRST_TURN
        while turn > _LAST_TURN:
            before = value
            for axis in np.eye(3):
                for sign in (1, -1):
                    trial = Rotation.from_rotvec(sign * turn * axis).as_matrix() @ frame
                    if (severity := self._severity(trial, largest, life)) > value * (1 + 1e-9):
                        frame, value = trial, severity
                        break
            if value <= before * 1.003:
                turn /= 2
        return frame


def _one_cycle(
    criterion: FatigueCriterion, path: Floats, frames: Floats, axes: Floats
) -> tuple[Floats, Floats]:
    """The measures of `path`, (steps, 12), in each frame, and its channels there."""
    channels = criterion.channels(frames, axes)
    followed = channels @ path.T
    high, low, ones = followed.max(axis=2), followed.min(axis=2), np.ones(len(frames))
    cycles = Cycles((high - low) / 2, (high + low) / 2, ones, np.zeros((len(frames), 2), int))
    return criterion.of_counts(cycles, ones, channels), followed


def utilisation_on_planes(
    criterion: FatigueCriterion, path: Floats, normals: Floats, life: float
) -> Floats:
    """For a plot: the greatest over the shear directions of each plane, under one cycle."""
    path, shares = path[:: 1 + len(path) // 100], []
    for at in range(0, len(normals), 500):
        values = _one_cycle(criterion, path, orientations(normals[at : at + 500], 18), np.eye(5))[0]
        shares.append(criterion.utilisation(values, life).reshape(-1, 18).max(axis=1))
    return np.concatenate(shares)


def orientations(normal: Floats, directions: int) -> Floats:
    """Frames, (normals × directions, 3, 3), with evenly spread directions in each plane."""
    angles = np.pi * np.arange(directions) / directions
    direction = np.column_stack([np.cos(angles), np.sin(angles)]) @ plane_axes(normal)
    normal = np.broadcast_to(normal[:, None], direction.shape)
    return np.stack([normal, direction, np.cross(normal, direction)], axis=2).reshape(-1, 3, 3)
