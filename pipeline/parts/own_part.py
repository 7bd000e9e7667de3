"""The user's own CAD part or mesh, with our solver."""

from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from notchlife.case.material import MaterialSection
from notchlife.case.named_loads import NamedLoads
from notchlife.case.own_geometry import OwnGeometry, OwnMeshSection
from notchlife.case.service import ServiceCase
from notchlife.case.solver import SolverSection
from notchlife.findings import Findings, Solved
from notchlife.parts.adapting import Adaptation
from notchlife.parts.boundary_marks import mark_boundary
from notchlife.parts.load_findings import load_notes, with_reactions
from notchlife.parts.own_loads import Channels, Loading, closed_waveforms, loaded, with_slack_pins
from notchlife.parts.own_measures import add_yield_ratios, measure_own_model
from notchlife.parts.own_mesh import Prepared, from_cad, from_mesh_file, node_materials, opened
from notchlife.postproc.envelopes import peak_von_mises
from notchlife.solvers import Model
from notchlife.solvers.analysis import solve_cycles, solve_superposed
from notchlife.solvers.initial_stress import ResidualStress
from notchlife.solvers.linearised import without_yield
from notchlife.solvers.solution import Solution
from notchlife.solvers.tensors import von_mises
from notchlife.solvers.waveforms import Waveform
from notchlife.stopwatch import Stopwatch

MAX_PLASTIC_SAMPLES = 1000
"""A longer signal is solved elastically even where the material would yield."""


class OwnPartCase(ServiceCase):
    """A CAD part that Gmsh meshes, or an imported mesh, with supports and loads on its sets."""

    geometry: OwnGeometry
    load: NamedLoads = {}
    """How each of `geometry.loads` varies, one table [load.NAME] each."""
    mesh: OwnMeshSection = OwnMeshSection()
    solver: SolverSection = SolverSection()

    @model_validator(mode="after")
    def _check_loads(self) -> Self:
        self.check_named_loads(self.load, self.geometry.loads)
        return self

    def model(self) -> Model:
        """The part with its supports and loads. A signal becomes one cycle, closed at its end."""
        channels = self.service_loads(self.load, self.geometry.loads, [])[0]
        channels = with_slack_pins(self.geometry, channels, None)[0]
        prepared = self._meshed(channels, Stopwatch(), {})[0]
        return loaded(prepared.model, self.geometry, self._waveforms(channels))

    def _waveforms(self, channels: Channels | None) -> list[Waveform]:
        if not channels:
            return [self.load[name].waveform() for name in self.geometry.loads]
        return closed_waveforms(channels)

    def _meshed(
        self, channels: Channels | None, stopwatch: Stopwatch, summary: dict[str, Any]
    ) -> tuple[Prepared, Solution | None]:
        """The mesh, and the elastic solution if one was needed to find it."""
        geometry, material, goal = self.geometry, self.material.build(), self.mesh_goal
        if not geometry.is_cad:
            with stopwatch.stage("mesh"):
                return from_mesh_file(geometry, self.mesh, material), None
        prepare = partial(from_cad, geometry, material)
        with opened(geometry, self.mesh, goal.sets, stopwatch) as part:
            if not self.mesh.adaptive:
                with stopwatch.stage("mesh"):
                    return prepare(part.mesh()), None
            adaptation = Adaptation(part, self.mesh, goal, stopwatch)
            prepared, solution = adaptation.run(prepare, partial(self._elastic, channels))
        # The estimated error tells whether a straightened element matters.
        prepared.notes[:] = [note for note in prepared.notes if "folded over" not in note]
        summary["adaptation"] = {
            "tolerance": self.mesh.aim(prepared.model.mesh.dimension),
            "meshes": adaptation.meshes,
            "stopped": adaptation.stopped or None,
        }
        return prepared, solution

    def _elastic(self, channels: Channels | None, prepared: Prepared) -> Solution:
        if not channels:
            model = loaded(prepared.model, self.geometry, self._waveforms(None))
            return solve_cycles(without_yield(model), self.solver.build())
        model, factors = Loading(prepared.model, self.geometry).in_turn(channels[1])
        return solve_superposed(model, channels[0], factors, self.solver.build())

    def solve(self, stopwatch: Stopwatch) -> Solved:
        summary, notes = dict[str, Any](), list[str]()
        channels, duty = self.service_loads(self.load, self.geometry.loads, notes)
        channels, duty = with_slack_pins(self.geometry, channels, duty)
        prepared, solution = self._meshed(channels, stopwatch, summary)
        bare = prepared.model
        with stopwatch.stage("solve"):
            if channels and not solution:
                solution = self._elastic(channels, prepared)
            if duty and solution:
                solution = replace(solution, history=replace(solution.history, duty=duty))
            is_long = channels and len(channels[0]) > MAX_PLASTIC_SAMPLES
            if not solution or (not is_long and may_yield(bare, solution, self.initial_residual())):
                model = loaded(bare, self.geometry, self._waveforms(channels))
                solution = solve_cycles(
                    model,
                    self.solver.build(),
                    stopwatch.progress,
                    duty=duty,
                    residual=self.initial_residual(),
                )
            solved, mesh = Solved.from_solution(solution), solution.history.mesh
            assert mesh
            solved.warnings += prepared.notes + notes
            solved.summary |= summary
            solved.sources, solved.thickness = prepared.files, self.geometry.thickness
            if not solved.failure:
                add_yield_ratios(solved, bare.materials, node_materials(bare, mesh))
            acted_on = Loading(bare, self.geometry).in_turn(np.eye(len(self.geometry.loads)))[0]
            mark_boundary(solved, acted_on, self.geometry.loads)
            solved.warnings += load_notes(acted_on, self.geometry)
        solved.is_signal = bool(channels)
        return solved

    def material_regions(self) -> dict[str, MaterialSection]:
        return self.geometry.materials

    def measure(self, solved: Solved) -> Findings:
        return with_reactions(measure_own_model(solved), solved)


def may_yield(model: Model, elastic: Solution, residual: ResidualStress | None) -> bool:
    limits = [own.hardening.yield_stress if own.hardening else np.inf for own in model.materials]
    assert elastic.history.mesh
    at_nodes = np.array(limits)[node_materials(model, elastic.history.mesh)]
    if not np.isfinite(limits).any():
        return False
    added = von_mises(residual(elastic.history)) if residual else 0.0
    return bool((peak_von_mises(elastic.history) + added > at_nodes).any())
