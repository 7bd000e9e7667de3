"""Putting the supports and loads of a case on its model."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from notchlife.case.boundary import vector
from notchlife.case.named_loads import scaled
from notchlife.case.own_geometry import OwnGeometry
from notchlife.core.arrays import Floats, Ints
from notchlife.core.errors import InputError
from notchlife.solvers import Model, Table
from notchlife.solvers.actions import Action
from notchlife.solvers.couplings import Bond, Coupling
from notchlife.solvers.duty import Duty
from notchlife.solvers.fem.load_vectors import Patch
from notchlife.solvers.pins import Factor, pin_cases, slack_moments
from notchlife.solvers.supports import Bearing
from notchlife.solvers.waveforms import Derived, Waveform, telling_times

Channels = tuple[Floats, Floats]


@dataclass(frozen=True, eq=False)
class _UnitCase:
    name: str
    parts: list[tuple[Any, float]]
    """Loads of the solver, each with its share."""
    sources: list[int]
    """The named loads that drive it."""
    factor: Factor | None = None
    """Of their values, unless it equals the one."""


class Loading:
    """Each table is put on the bare model alone first, so that a complaint can name it."""

    def __init__(self, bare: Model, geometry: OwnGeometry) -> None:
        self._bare, self._geometry, self._supports = bare, geometry, list[Action]()
        self._add_supports()
        self._cases: list[_UnitCase] = []
        names = list(geometry.loads)
        for index, (name, pattern) in enumerate(geometry.loads.items()):
            if pattern.pin:
                continue
            with _within(f"geometry.loads.{name}"):
                parts = pattern.parts(self._bare)
                replace(self._bare, loads=[load for load, _ in parts])
            is_speed = pattern.rotation and pattern.rotation.scales == "speed"
            self._cases.append(_UnitCase(name, parts, [index], _squared if is_speed else None))
        for bore, (sources, forces) in _pins(geometry).items():
            with _within(f"geometry.loads.{names[sources[0]]}"):
                cases = pin_cases(self._bare, bore, forces)
            self._cases += [_UnitCase(names[sources[0]], [(p, 1.0)], sources, f) for p, f in cases]

    def _add_supports(self) -> None:
        geometry = self._geometry
        for name, own in geometry.couplings.items():
            with _within(f"geometry.couplings.{name}"):
                if name in {*self._bare.mesh.node_sets, *self._bare.mesh.surfaces}:
                    raise InputError("the file has a set of that name. Rename the coupling.")
                self._add_point(name, own.on, own.at)
                self._add([Coupling(own.on, name, own.kind == "rigid")])
        for table in ("supports", "ties"):
            for index, hold in enumerate(getattr(geometry, table)):
                with _within(f"geometry.{table}.{index}"):
                    self._add(hold.build(self._bare))
                    if isinstance(last := self._supports[-1], Bearing) and last.stiffness:
                        self._add_point(last.point, last.on, None)
        for index, bond in enumerate(geometry.bonds):
            with _within(f"geometry.bonds.{index}"):
                self._add([Bond(bond.on, bond.to, bond.tolerance)])
        if geometry.cyclic:
            with _within("geometry.cyclic"):
                self._add([geometry.cyclic.build()])

    def _add(self, actions: list[Action]) -> None:
        self._supports += replace(self._bare, loads=actions).loads

    def _add_point(self, name: str, on: str, at: list[float] | None) -> None:
        point = vector(at or Patch.of(self._bare, on).centroid.tolist())
        self._bare = replace(
            self._bare, reference_points={**self._bare.reference_points, name: point}
        )

    def _model(self, driven: list[tuple[_UnitCase, Waveform]]) -> Model:
        loads = [
            replace(load, value=waveform if share == 1 else scaled(waveform, share))
            for case, waveform in driven
            for load, share in case.parts
        ]
        return replace(self._bare, loads=[*self._supports, *loads])

    def following(self, waveforms: list[Waveform]) -> Model:
        """`waveforms` has one for each of the geometry's loads."""
        times = telling_times(waveforms)
        values = np.column_stack([waveform(times) for waveform in waveforms])
        self._check_spin(values)
        kinks = np.interp(_slack(self._geometry, values), np.arange(len(times)), times).tolist()
        driven: list[tuple[_UnitCase, Waveform]] = []
        for case in self._cases:
            own = [waveforms[index] for index in case.sources]
            driven.append((case, Derived(own, case.factor, kinks) if case.factor else own[0]))
        return self._model(driven)

    def in_turn(self, values: Floats) -> tuple[Model, Floats]:
        """A model whose unit case k acts at time k, and their factors, (samples, cases).

        `values` are those of the geometry's loads, (samples, loads).
        """
        self._check_spin(values)
        used = [
            (
                case,
                case.factor(values[:, case.sources]) if case.factor else values[:, case.sources[0]],
            )
            for case in self._cases
        ]
        used = [(case, own) for case, own in used if own.any() or not case.factor] or used[:1]
        steps = np.arange(len(used) + 1.0).tolist()
        tables = [Table(steps, row) for row in np.eye(len(steps))[1:].tolist()]
        model = self._model([(case, table) for (case, _), table in zip(used, tables, strict=True)])
        return model, np.column_stack([own for _, own in used])

    def _check_spin(self, values: Floats) -> None:
        for (name, pattern), own in zip(self._geometry.loads.items(), values.T, strict=True):
            if (
                pattern.rotation
                and pattern.rotation.scales == "force"
                and own.min() < -0.01 * np.abs(own).max()
            ):
                raise InputError(
                    f"load.{name} falls to {own.min():.3g}, and it scales rpm², which cannot be "
                    "negative. From rest to full speed is amplitude = 0.5 with mean = 0.5."
                )


def loaded(bare: Model, geometry: OwnGeometry, waveforms: list[Waveform]) -> Model:
    """`waveforms` has one for each of the geometry's loads."""
    return Loading(bare, geometry).following(waveforms)


def _squared(values: Floats) -> Floats:
    return values[..., 0] ** 2


def _pins(geometry: OwnGeometry) -> dict[str, tuple[list[int], Floats]]:
    """The loads of each bore, and their forces. They add up to the force of one pin."""
    loads, bores = list(geometry.loads.values()), dict[str, list[int]]()
    for index, load in enumerate(loads):
        if load.pin:
            bores.setdefault(load.on, []).append(index)
    return {on: (own, np.array([vector(loads[k].pin) for k in own])) for on, own in bores.items()}


def _slack(geometry: OwnGeometry, values: Floats) -> Floats:
    """The fractional samples at which a pin changes sides, or a speed its sense."""
    paths = [values[:, own] @ forces for own, forces in _pins(geometry).values()]
    paths += [
        values[:, [k]]
        for k, own in enumerate(geometry.loads.values())
        if own.rotation and own.rotation.scales == "speed"
    ]
    return np.unique(np.concatenate([np.empty(0), *map(slack_moments, paths)]).round(9))


def with_slack_pins(
    geometry: OwnGeometry, channels: Channels | None, duty: Duty | None
) -> tuple[Channels | None, Duty | None]:
    """With a sample wherever a pin changes sides. From +F to −F the stress passes through zero."""
    if not channels:
        return channels, duty
    time, values = channels
    closed, count = np.vstack([values, values[:1]]), len(values)
    if not len(slack := _slack(geometry, closed)):
        return channels, duty
    places, old = np.sort(np.append(np.arange(count), slack)), np.arange(count + 1)
    end = time[-1] + (time[-1] - time[0]) / max(count - 1, 1)
    finer = np.column_stack([np.interp(places, old, column) for column in closed.T])
    if duty:
        duty = _with_samples(duty, closed, np.searchsorted(places, old), places.astype(int))
    return (np.interp(places, old, np.append(time, end)), finer), duty


def _with_samples(duty: Duty, closed: Floats, new_of_old: Ints, old_of_new: Ints) -> Duty:
    """A step of a ring takes the added samples of the same step in the history."""
    here = duty.frames
    following = np.arange(1, len(here) + 1)
    following[duty.starts[1:] - 1] = duty.starts[:-1]
    there = here[following]
    step = np.where(
        (closed[here + 1] == closed[there]).all(axis=1), here, (there - 1) % len(duty.event)
    )
    counts = np.diff(new_of_old)[step]
    starts = np.append(0, np.cumsum(counts))
    frames = np.repeat(new_of_old[step] - starts[:-1], counts) + np.arange(starts[-1])
    frames[starts[:-1]] = new_of_old[here]
    return replace(duty, frames=frames, starts=starts[duty.starts], event=duty.event[old_of_new])


@contextmanager
def _within(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def closed_waveforms(channels: Channels) -> list[Waveform]:
    """Each channel of a signal as one cycle, which returns to its first value."""
    times = np.linspace(0, 1, len(channels[1]) + 1).tolist()
    return [Table(times, [*column, column[0]]) for column in channels[1].T.tolist()]
