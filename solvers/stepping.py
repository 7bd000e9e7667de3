"""Following the loads in increments, cutting those that do not converge."""

from typing import NamedTuple

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.solvers.elastic import ElasticResponse
from notchlife.solvers.equilibrium import Equilibrium
from notchlife.solvers.history import History
from notchlife.solvers.initial_stress import at_points
from notchlife.solvers.materials import Material, State
from notchlife.solvers.settings import Settings

_SMALLEST_STEP = 0.004
"""As a share of the greatest load so far. It is how closely a collapse load is found."""


class Frame(NamedTuple):
    time: float
    loads: Floats
    stress: Floats
    strain: Floats
    accumulated: Floats
    displacement: Floats
    reactions: Floats


class Stepper:
    """Starts unloaded. `frames` gains one entry for each call of `step`."""

    def __init__(
        self,
        elastic: ElasticResponse,
        settings: Settings,
        start: float,
        factors: Floats,
        residual: Floats | None = None,
    ) -> None:
        self._elastic, self._structure = elastic, elastic.structure
        self.frames: list[Frame] = []
        self.increments = self.cuts = 0
        self.time, self._greatest = start, 0.0
        units = self._structure.unit_displacements
        forces = np.array([self._structure.elastic_force(unit) for unit in units])
        self._energy = units @ forces.reshape(units.shape).T
        extremes = [*factors.argmin(axis=0), *factors.argmax(axis=0), self.energy(factors).argmax()]
        held = None
        self._held_force = np.zeros(self._structure.dofs.total)
        if residual is not None:
            recovery, groups = elastic.recovery, self._structure.groups
            recovery.add_initial_stress(residual)
            held = [
                at_points(residual, recovery, g, self._structure.model.mesh.points) for g in groups
            ]
            for group, stress in zip(groups, held, strict=True):
                self._held_force += group.force(stress, group.every)
        self.equilibrium = Equilibrium(
            self._structure, settings, factors[np.unique(extremes)], len(factors), held
        )
        self._last_loads = np.zeros(len(units))
        self._last_change = np.zeros(self._structure.dofs.total)
        self._supported_cells = [
            np.flatnonzero((group.dofs >= self._structure.dofs.free).any(axis=1))
            for group in self._structure.groups
        ]
        self._nodal = self._recover()

    def states(self) -> list[tuple[Material, State]]:
        """Of all material points: the nodes, and the integration points."""
        inner = [(points.group.material, points.state) for points in self.equilibrium.points]
        return [*self._elastic.recovery.states(), *inner]

    def energy(self, loads: Floats) -> Floats:
        """Twice the elastic strain energy under (times, loads): a size for mixed loads."""
        return np.einsum("...a,ab,...b", loads, self._energy, loads)

    def step(self, time: float, loads: Floats, guess: Floats | None = None) -> bool:
        """Go straight to `loads`. False if that is beyond reach; the last frame is then the limit.

        `guess` is the expected change in the inelastic displacement.
        """
        equilibrium = self.equilibrium
        origin, start = equilibrium.loads, self.time
        reached, size = 0.0, 1.0
        while reached < 1:
            share = min(1.0, reached + size)
            target = origin + share * (loads - origin)
            before, change = equilibrium.inelastic, target - equilibrium.loads
            if equilibrium.advance(target, self._extrapolate(change) if guess is None else guess):
                self._last_loads, self._last_change = change, equilibrium.inelastic - before
                self._nodal = self._recover()
                self.increments += 1
                self._greatest = max(self._greatest, float(self.energy(target)))
                reached = share
            else:
                self.cuts += 1
                tiny = self.energy(change) <= _SMALLEST_STEP**2 * self._greatest
                if (tiny and size < 0.2) or size < 1e-9:
                    break
                size /= 2
            guess = None
        self.time = start + reached * (time - start)
        if reached or not self.frames:
            self._record()
        return reached == 1

    def _extrapolate(self, change: Floats) -> Floats:
        """Flow goes on as far as the load keeps its direction. A reversal starts elastically."""
        last = self._energy @ self._last_loads
        if not last @ self._last_loads > 0:
            return np.zeros_like(self._last_change)
        return np.clip(last @ change / (last @ self._last_loads), 0, 2) * self._last_change

    def _recover(self) -> tuple[Floats, Floats, Floats]:
        strains = [points.strain - points.initial_strain for points in self.equilibrium.points]
        return self._elastic.recovery.advance(strains)

    def _record(self) -> None:
        equilibrium = self.equilibrium
        unbalanced = self._structure.spring_force(equilibrium.displacement)
        unbalanced -= equilibrium.loads @ self._structure.unit_forces + self._held_force
        for points, cells in zip(equilibrium.points, self._supported_cells, strict=True):
            group, own = points.group, points.group.points_of(cells)
            stress = (points.strain[own] - points.state.plastic_strain[own]) @ group.stiffness
            unbalanced += group.force(stress, cells)
        displacement = self._elastic.recovery.displacement(equilibrium.displacement)
        reactions = self._elastic.reactions(unbalanced, equilibrium.displacement)
        self.frames.append(
            Frame(self.time, equilibrium.loads, *self._nodal, displacement, reactions)
        )

    def history(self) -> History:
        time, loads, stress, strain, accumulated, displacement, reactions = (
            np.array(column) for column in zip(*self.frames, strict=True)
        )
        return History(
            self._elastic.recovery.mesh,
            time,
            stress,
            strain,
            displacement,
            accumulated,
            kinematics=self._structure.model.kinematics,
            series=self._elastic.series(loads, reactions),
        )
