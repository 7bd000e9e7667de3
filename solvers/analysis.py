"""The analyses: a cycle repeated until it is stable, or one given path."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError
from notchlife.solvers import analysis_warnings
from notchlife.solvers.compiled import one_thread_pool
from notchlife.solvers.cycle_jumps import MAX_JUMPS, CycleJumps, step_repeats
from notchlife.solvers.duty import Duty
from notchlife.solvers.elastic import ElasticResponse, load_name
from notchlife.solvers.fem.accuracy import assess_accuracy
from notchlife.solvers.fem.recovery import Recovery
from notchlife.solvers.fem.structure import Structure
from notchlife.solvers.history import History
from notchlife.solvers.initial_stress import ResidualStress, held_stress
from notchlife.solvers.linearised import superposed, without_yield
from notchlife.solvers.model import Model
from notchlife.solvers.settings import Settings
from notchlife.solvers.solution import Convergence, Solution, Status
from notchlife.solvers.stability import Stability
from notchlife.solvers.stepping import Stepper

Progress = Callable[[str, float], None]
"""Takes what is being done, and the share of it that is finished."""

MAX_STORED_BYTES = 8e9
_DEFAULTS = Settings()


def _silent(activity: str, share: float) -> None:
    pass


def cycle_times(model: Model, increments: int) -> Floats:
    """From 0 to 1: equal steps, and the turning points of the waveforms."""
    for waveform in model.waveforms:
        waveform.check_periodic()
    turning = np.concatenate([[0.0, 1.0], *(w.turning_times() for w in model.waveforms)])
    turning = np.unique(turning.round(12))
    waves = max((getattr(waveform, "frequency", 1) for waveform in model.waveforms), default=1)
    even = np.linspace(0, 1, round(increments * waves) + 1)
    after = np.clip(np.searchsorted(turning, even), 1, len(turning) - 1)
    distance = np.minimum(even - turning[after - 1], turning[after] - even)
    return np.union1d(turning, even[distance > 0.25 * even[1]])


@one_thread_pool()
def solve_cycles(
    model: Model,
    settings: Settings = _DEFAULTS,
    progress: Progress = _silent,
    *,
    duty: Duty | None = None,
    residual: ResidualStress | None = None,
) -> Solution:
    """Repeat the cycle of the loads until the stress-strain response is stable.

    The analysis is quasi-static, with small strains. The loads first rise in proportion to their
    values at time 0. Cycles are counted from the first load peak, so that a Masing material closes
    its first one. If nothing yields, the elastic solutions of the loads are superposed. Collapse
    and ratcheting are reported in `convergence.status`, and raise no error. `progress` is called
    with the current activity and the share of it that is done. A `duty` says how often each of
    the equal steps of the cycle runs in service. `residual` gives a stress at the nodes that is
    there before the first load, and relaxes as the metal yields. While the metal slowly softens or
    hardens, cycles are jumped, and some of those on the way are kept in `earlier`.

    >>> sets = {"base": [0, 1], "top": [2, 3], "pin": [0]}
    >>> mesh = Mesh([[0, 0], [1, 0], [1, 1], [0, 1]], (CellBlock("quad", [[0, 1, 2, 3]]),), sets)
    >>> loads = [Displacement("base", "y"), Displacement("pin", "x"), Force("top", "y", Sine(100))]
    >>> solution = solve_cycles(Model(mesh, Material(200e3, 0.3), loads, "plane-stress"))
    >>> von_mises_amplitude(solution.history).round()
    array([100., 100., 100., 100.])
    """
    times = cycle_times(model, settings.increments)
    factors = model.load_factors(times)
    run = _Run(model, settings, times, factors, progress, duty, residual)
    return run.finish(run.repeat() if run.stepper else "elastic")


@one_thread_pool()
def solve_path(
    model: Model,
    times: Sequence[float] | Floats,
    settings: Settings = _DEFAULTS,
    progress: Progress = _silent,
) -> Solution:
    """Follow the loads once through the rising `times`, with one increment and one frame for each.

    The loads first rise in proportion to their values at the first time. Collapse is reported in
    `convergence.status`, and the history then ends at the last equilibrium.

    >>> sets = {"base": [0, 1], "top": [2, 3], "pin": [0]}
    >>> mesh = Mesh([[0, 0], [1, 0], [1, 1], [0, 1]], (CellBlock("quad", [[0, 1, 2, 3]]),), sets)
    >>> pull = Displacement("top", "y", Table([0, 1], [0, 0.001]))
    >>> loads = [Displacement("base", "y"), Displacement("pin", "x"), pull]
    >>> solution = solve_path(Model(mesh, Material(200e3, 0.3), loads, "plane-stress"), [0.5, 1])
    >>> solution.history.stress[:, 0, 1].round()
    array([100., 200.])
    """
    instants = np.asarray(times, dtype=float)
    finite = instants.ndim == 1 and len(instants) and np.isfinite(instants).all()
    if not finite or (np.diff(instants) <= 0).any():
        raise InputError("times must be a list of finite numbers that rise.")
    run = _Run(model, settings, instants, model.load_factors(instants), progress)
    if not run.stepper:
        return run.finish("elastic")
    return run.finish("complete" if run.follow(len(instants), "loading") else "collapse")


@one_thread_pool()
def solve_superposed(model: Model, time: Floats, channels: Floats, settings: Settings) -> Solution:
    """The elastic response to `channels`, (times, cases). Case k is the model's load at time k."""
    steps = np.arange(1.0, channels.shape[1] + 1)
    cases = model.load_factors(steps)
    solution = _Run(without_yield(model), settings, steps, cases, _silent).finish(
        "elastic", spanned=channels @ cases
    )
    history = superposed(solution.elastic, time, channels)
    return replace(solution, history=history, elastic=history)


class _Run:
    """The steps that both analyses share. There is no `stepper` if the loads cause no yield."""

    def __init__(
        self,
        model: Model,
        settings: Settings,
        times: Floats,
        factors: Floats,
        progress: Progress,
        duty: Duty | None = None,
        residual: ResidualStress | None = None,
    ) -> None:
        self.duty = duty
        self.model, self.settings, self.progress = model, settings, progress
        self.times, self.factors = times, factors
        progress("elastic solution", 0.0)
        self.structure = Structure(model, settings.linear_solver, settings.shortcuts)
        self.elastic = ElasticResponse(self.structure, Recovery(self.structure))
        self.stepper = None
        self.stability = Stability(settings.cycle_tolerance)
        self.jumps: CycleJumps | None = None
        self.residual = held_stress(residual, self.elastic, times, factors) if residual else None
        if model.initial_state or self.residual is not None or self.elastic.yields(factors):
            stored = 16 * 8 * len(times) * len(model.mesh.points)
            if stored > MAX_STORED_BYTES:
                raise InputError(
                    f"{len(times):,} elastoplastic frames of this mesh need {stored / 1e9:.0f} GB, "
                    f"and the limit is {MAX_STORED_BYTES / 1e9:.0f} GB. Use fewer increments."
                )
            self.stepper = Stepper(self.elastic, settings, times[0], factors, self.residual)

    def follow(self, count: int, activity: str) -> bool:
        """Load from nothing through the first `count` times."""
        assert self.stepper
        stepper, first = self.stepper, self.factors[0]
        size = stepper.energy(first) / max(stepper.energy(self.factors).max(), 1e-300)
        ramp = max(1, int(np.ceil(np.sqrt(size) * self.settings.increments / 4 - 1e-6)))
        for share in np.arange(1, ramp + 1) / ramp:
            if not stepper.step(self.times[0], share * first):
                return False
        del stepper.frames[:-1]
        for index in range(1, count):
            if not stepper.step(self.times[index], self.factors[index]):
                return False
            self.progress(activity, (index + 1) / count)
        return True

    def repeat(self) -> Status:
        """Load to the first peak, and then cycle from there until nothing changes."""
        assert self.stepper
        stepper, settings, stability = self.stepper, self.settings, self.stability
        times, factors, count = self.times, self.factors, len(self.times) - 1
        energy = stepper.energy(factors[:-1])
        peak = int(np.argmax(energy >= (1 - 1e-9) * energy.max()))
        if not self.follow(peak + 1, "first loading"):
            return "collapse"
        jumps = self.jumps = CycleJumps(stepper.states(), settings.cycle_tolerance)
        repeats = step_repeats(times, self.duty.repeats if self.duty else np.ones(1))
        recalls = any(material.has_dynamic_recovery for material in self.model.materials)
        # Each step is expected to repeat the last cycle's, or to mirror the opposite one.
        changes: list[Floats | None] = [None] * count
        half, cycle = count // 2, 0
        is_reversed = count % 2 == 0 and np.allclose(factors[:half], -factors[half:count])
        while True:
            jumps.start_cycle()
            for step in range(count):
                laps, index = divmod(peak + step + 1, count)
                before = stepper.equilibrium.inelastic
                if not stepper.step(cycle + laps + times[index], factors[index], changes[step]):
                    return "collapse"
                change = changes[step] = stepper.equilibrium.inelastic - before
                if is_reversed:
                    changes[(step + half) % count] = -change
                jumps.add_step(repeats[index])
                self.progress(f"cycle {jumps.cycle + 1:.0f}", (step + 1) / count)
            del stepper.frames[: -count - 1]
            stability.add(stepper.frames, may_creep=recalls)
            cycle += 1
            if jumps.is_transient(stability.gaps[-1]):
                del stepper.frames[:-1]
                continue
            ahead = jumps.end_cycle()
            has_settled = stability.is_stable or stability.ratchets_steadily
            if not jumps.is_evolving and has_settled:
                return stability.verdict
            if cycle - jumps.extra_cycles >= settings.max_cycles:
                return "unsettled" if jumps.is_evolving else stability.verdict
            if jumps.is_evolving:
                jumps.keep(self._with_duty(stepper.history()))
            if ahead and cycle > 1 and settings.jump_cycles and jumps.count < MAX_JUMPS:
                jumps.jump(ahead)
                stability.restart()
                if not stepper.step(stepper.time, stepper.equilibrium.loads):
                    return "collapse"
            del stepper.frames[:-1]

    def _with_duty(self, history: History) -> History:
        return replace(history, duty=self.duty.at_times(history.time)) if self.duty else history

    def finish(self, status: Status, spanned: Floats | None = None) -> Solution:
        """The accuracy is for the load factors `spanned`, by default those of the run."""
        elastic = self.elastic.history(self.times, self.factors)
        stepper, gaps = self.stepper, self.stability.gaps
        history = stepper.history() if stepper else elastic
        if status != "collapse":
            history, elastic = self._with_duty(history), self._with_duty(elastic)
        work = (stepper.increments, stepper.equilibrium.iterations, stepper.cuts) if stepper else ()
        solver, cycle = self.structure.solver.name, self.jumps.cycle if self.jumps else 0.0
        earlier = self.jumps.earlier if self.jumps and status != "collapse" else []
        convergence = Convergence(
            status, self.structure.dofs.free, solver, round(cycle), *work or (0, 0, 0), gaps
        )
        positions = np.vstack([group.positions for group in self.structure.groups])
        warnings = self._warnings(status, history)
        points = self._integration_points(history.time[-1:])
        accuracy = assess_accuracy(self.elastic, self.factors if spanned is None else spanned)
        return Solution(
            history,
            elastic,
            points,
            positions,
            convergence,
            warnings,
            accuracy,
            earlier,
            cycle,
            self.residual,
        )

    def _integration_points(self, time: Floats) -> History:
        groups = self.structure.groups
        if self.stepper:
            strains = [points.strain for points in self.stepper.equilibrium.points]
            states = [points.state for points in self.stepper.equilibrium.points]
        else:
            strains = self.elastic.point_strains(self.factors[-1])
            states = [group.material.virgin_state(len(group.positions)) for group in groups]
        parts = list(zip(groups, strains, states, strict=True))
        return History(
            self.model.mesh,
            time,
            np.vstack([(e - state.plastic_strain) @ g.stiffness for g, e, state in parts])[None],
            np.vstack([g.complete(e, state.plastic_strain) for g, e, state in parts])[None],
            accumulated_plastic_strain=np.hstack([state.accumulated for state in states])[None],
            position="integration-point",
            cells=np.hstack([np.repeat(g.mesh_cells, g.points_per_cell) for g in groups]),
            kinematics=self.model.kinematics,
        )

    def _warnings(self, status: Status, history: History) -> list[str]:
        warnings = []
        if status == "collapse":
            loads = ", ".join(
                f"{name} = {history.series[name][-1]:.5g}"
                for name in dict.fromkeys(map(load_name, self.model.driving_loads))
            )
            softened = self.jumps and self.jumps.count and self.jumps.cycle
            warnings.append(
                f"Plastic collapse: there is no equilibrium past time {history.time[-1]:.4g}, "
                f"where the load had reached {loads}."
                + (f" The metal had softened for about {softened:,.0f} cycles." if softened else "")
            )
            if self.structure.solver.name == "multigrid":
                warnings.append(
                    "Multigrid can fail before the true collapse load. Confirm that load on a "
                    'coarser mesh, or with linear_solver = "pardiso" or "cholmod".'
                )
        elif self.jumps:
            of_nodes = self.elastic.recovery.node_materials
            warnings += analysis_warnings.of_cycles(status, self.stability, self.jumps)
            warnings += analysis_warnings.of_isotropic_hardening(self.model, history, of_nodes)
        if self.stepper:
            warnings += analysis_warnings.of_plastic_flow(self.model, history, status)
        return warnings
