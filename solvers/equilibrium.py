"""Newton's method for one load increment.

The displacement is u = U λ + w: the elastic response to the loads, plus what plastic strain adds.
Equilibrium is then K w = ∫ Bᵀ C εp dV with the elastic K, so only yielding cells are visited, and
an elastic increment needs no solve. Every converged step is checked for yield in all cells.
"""

from dataclasses import dataclass

import numpy as np

from notchlife.core.arrays import Floats, Ints
from notchlife.solvers.active_region import ActiveRegion
from notchlife.solvers.fem.elements import ElementGroup
from notchlife.solvers.fem.structure import Structure
from notchlife.solvers.linear.factor import NotPositiveDefinite
from notchlife.solvers.materials import Response
from notchlife.solvers.model import Model
from notchlife.solvers.settings import Settings

MAX_ITERATIONS = 25
_WATCH_FROM = 0.8
"""Cells this near to yield take part in the iterations."""
_ACTIVE_FROM = 0.75
"""Cells that the elastic solution brings this near to yield are not condensed."""
_FORCING = 0.03
"""The share of the residual that an iterative solve may leave."""
_RUNAWAY_STRAIN = 50.0
_STIFFNESS_FLOOR = 1e-8
"""Keeps the tangent of a perfectly plastic point positive definite."""


class Points:
    """The converged values at the integration points of one group."""

    def __init__(self, model: Model, group: ElementGroup) -> None:
        self.group = group
        self.initial_strain, self.state = model.start(group.positions, group.material)
        self.strain = self.initial_strain
        self.nearest_to_yield = np.zeros(len(group.every))
        """Each cell's greatest utilisation so far."""

    @property
    def stress(self) -> Floats:
        return (self.strain - self.state.plastic_strain) @ self.group.stiffness

    def watch(self, cells: Ints) -> None:
        self.cells, self.watched = cells, self.group.points_of(cells)
        self.old = self.state.take(self.watched)
        self.offset = self.initial_strain[self.watched]

    def survey(self, displacement: Floats, cells: Ints) -> tuple[Floats, Floats]:
        """The strain at the points of `cells`, and each cell's greatest utilisation."""
        group, state, strain = self.group, self.state, self.group.strain(displacement, cells)
        if len(cells) == len(group.every):
            strain += self.initial_strain
        else:
            state = state.take(group.points_of(cells))
            strain += self.initial_strain[group.points_of(cells)]
        utilisation = group.material.utilisation(
            group.complete(strain, state.plastic_strain), state
        )
        return strain, np.maximum.reduce(utilisation.reshape(-1, group.points_per_cell).T.copy())


@dataclass(frozen=True, eq=False)
class _Trial:
    change: Floats
    """Of w, in the active region."""
    residual: Floats
    responses: list[Response]
    runaway: bool


class Equilibrium:
    def __init__(
        self,
        structure: Structure,
        settings: Settings,
        extremes: Floats,
        increments: int,
        residual: list[Floats] | None = None,
    ) -> None:
        """`extremes`, (count, loads), are the load states that outline the first active region.

        About so many `increments` will follow. `residual` is a stress at each group's points
        that is taken to be in balance.
        """
        self.structure, self._shortcuts = structure, settings.shortcuts
        self._increments = increments
        self.points = [Points(structure.model, group) for group in structure.groups]
        self.loads = np.zeros(len(structure.model.driving_loads))
        self.iterations = self.regions = 0
        initial_force, force_of_unit_stress = np.zeros((2, structure.dofs.total))
        for points in self.points:
            group = points.group
            initial_force -= group.force(points.stress, group.every)
            force_of_unit_stress += group.force_magnitudes(np.ones_like(points.strain))
        self.inelastic = structure.solve(initial_force)
        for points, held in zip(self.points, residual or (), strict=False):
            strain = held @ np.linalg.inv(points.group.material.stiffness)
            points.strain = points.initial_strain = points.initial_strain + strain
        self._leftover = np.zeros(structure.dofs.total)
        """The residual of the last converged step, which the next one takes up."""
        laws = [m.hardening for m in structure.model.materials if m.hardening]
        stress = min(
            (law.yield_stress for law in laws),
            default=1e-3 * structure.model.materials[0].youngs_modulus,
        )
        self._allowed = settings.tolerance * stress * force_of_unit_stress
        for loads in extremes:
            self._survey(loads @ structure.unit_displacements + self.inelastic)
        self._choose_region()

    @property
    def displacement(self) -> Floats:
        return self.loads @ self.structure.unit_displacements + self.inelastic

    def _survey(self, displacement: Floats) -> list[tuple[Floats, Floats]]:
        surveys = [points.survey(displacement, points.group.every) for points in self.points]
        for points, (_, utilisation) in zip(self.points, surveys, strict=True):
            np.maximum(points.nearest_to_yield, utilisation, out=points.nearest_to_yield)
        return surveys

    def _choose_region(self) -> None:
        """Each new region takes a wider margin, so that a spreading zone needs few of them."""
        threshold = _ACTIVE_FROM * 0.8**self.regions if self._shortcuts else 0.0
        wanted = [points.nearest_to_yield >= threshold for points in self.points]
        self.region = ActiveRegion(self.structure, wanted, self._shortcuts, self._increments)
        self.regions += 1

    def advance(self, loads: Floats, guess: Floats) -> bool:
        """Go to `loads`, starting from the change `guess` in w. On failure nothing changes."""
        start = loads @ self.structure.unit_displacements + self.inelastic
        change = guess if self._shortcuts else np.zeros_like(guess)
        for points, cells in zip(self.points, self.region.cells, strict=True):
            near = points.survey(start + change, cells)[1] > _WATCH_FROM
            points.watch(cells[near] if self._shortcuts else cells)
        while trial := self._iterate(start, change[self.region.unknowns]):
            change = self.region.expand(trial.change)
            surveys = self._survey(start + change)
            if not self._watch_more([utilisation for _, utilisation in surveys]):
                for points, (strain, _), new in zip(
                    self.points, surveys, trial.responses, strict=True
                ):
                    points.strain = strain
                    points.state.put(points.watched, new.state)
                self.loads, self.inelastic = loads, self.inelastic + change
                self._leftover[self.region.unknowns] = trial.residual
                return True
        return False

    def _watch_more(self, utilisations: list[Floats]) -> bool:
        """Take in the cells that yield without being watched. False if there are none."""
        yielding = [np.flatnonzero(utilisation > 1 + 1e-9) for utilisation in utilisations]

        def all_within(groups: list[Ints]) -> bool:
            return all(np.isin(*pair).all() for pair in zip(yielding, groups, strict=True))

        if all_within([points.cells for points in self.points]):
            return False
        if not all_within(self.region.cells):
            self._choose_region()
        for points, cells, utilisation in zip(
            self.points, self.region.cells, utilisations, strict=True
        ):
            points.watch(np.union1d(points.cells, cells[utilisation[cells] > _WATCH_FROM]))
        return True

    def _iterate(self, start: Floats, change: Floats) -> _Trial | None:
        allowed = self._allowed[self.region.unknowns]
        trial = self._evaluate(start, change)
        for _ in range(MAX_ITERATIONS):
            if trial.runaway:
                return None
            excess = (np.abs(trial.residual) / allowed).max(initial=0.0)
            if excess <= 1:
                return trial
            self.iterations += 1
            self._assemble_tangent(trial)
            try:
                direction = self.region.solve(trial.residual, allowed * max(0.5, _FORCING * excess))
            except NotPositiveDefinite:
                return None
            trial = self._line_search(start, trial, direction)
        return None

    def _evaluate(self, start: Floats, change: Floats) -> _Trial:
        region, displacement = self.region, start.copy()
        displacement[region.unknowns] += change
        force, responses, runaway = self._leftover.copy(), [], False
        for points in self.points:
            group = points.group
            strain = points.offset + group.strain(displacement, points.cells)
            response = group.respond(strain, points.old)
            flow = response.state.plastic_strain - points.old.plastic_strain
            force += group.force(flow @ group.stiffness, points.cells)
            responses.append(response)
            runaway |= not np.abs(flow).max(initial=0.0) < _RUNAWAY_STRAIN
            runaway |= bool(np.isnan(response.stress).any())
        residual = force[region.unknowns] - region.pattern.multiply(region.stiffness, change)
        return _Trial(change, residual, responses, runaway)

    def _assemble_tangent(self, trial: _Trial) -> None:
        self.region.reset_tangent()
        for index, (points, response) in enumerate(zip(self.points, trial.responses, strict=True)):
            group = points.group
            yielding = np.flatnonzero(
                response.yielding.reshape(-1, group.points_per_cell).any(axis=1)
            )
            for some in group.batches(yielding):
                softening = response.tangent[group.points_of(some)]
                softening -= group.stiffness
                softening *= 1 - _STIFFNESS_FLOOR
                cells = points.cells[some]
                self.region.add_to_tangent(index, cells, group.matrices(cells, softening))

    def _line_search(self, start: Floats, origin: _Trial, direction: Floats) -> _Trial:
        """Shorten the step until the residual's work along it has nearly gone (regula falsi)."""
        initial = direction @ origin.residual
        low, high, fraction = (0.0, initial), (1.0, -initial), 1.0
        for _ in range(8):
            trial = self._evaluate(start, origin.change + fraction * direction)
            work = -1e3 * initial if trial.runaway else direction @ trial.residual
            if abs(work) <= 0.5 * initial or (work > 0 and fraction == 1):
                break
            low, high = ((fraction, work), high) if work > 0 else (low, (fraction, work))
            share = min(max(low[1] / (low[1] - high[1]), 0.1), 0.9)
            fraction = low[0] + share * (high[0] - low[0])
        return trial
