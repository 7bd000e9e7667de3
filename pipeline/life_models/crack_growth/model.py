"""The [[life]] table that grows a crack."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from notchlife.case.base import Case
from notchlife.case.material import MaterialSection
from notchlife.case.mesh_goal import MeshGoal
from notchlife.core.errors import InputError, suggest
from notchlife.findings import Findings, Life, Solved
from notchlife.life_models.crack_growth import findings, validity
from notchlife.life_models.crack_growth.keys import CrackKeys
from notchlife.life_models.crack_growth.place import Place, find_place
from notchlife.life_models.crack_growth.problem import Problem, pose
from notchlife.postproc.crack_growth.growing import Growth, grow
from notchlife.postproc.crack_growth.laws import Walker
from notchlife.postproc.life.sn_curve import life_factor
from notchlife.postproc.sites import sites_in


def flow_stress(material: MaterialSection) -> float:
    """The mean of the yield stress and the tensile strength, or the one that is known."""
    known = [stress for stress in (material.yield_stress, material.tensile_strength) if stress]
    return float(np.mean(known)) if known else math.inf


def _with_material_at(case: Case, solved: Solved, place: Place) -> Case:
    """The crack keeps the constants of the region in which it starts."""
    assert solved.history
    for name, material in case.material_regions().items():
        if sites_in(solved.history, name)[place.section.site]:
            if not material.crack_growth:
                place.warnings.append(
                    f"The crack starts in {name!r}, whose material has no crack_growth, so that of "
                    "[material] is used. Give the region its own."
                )
                material = material.model_copy(update={"crack_growth": case.material.crack_growth})
            return case.model_copy(update={"material": material})
    return case


class CrackGrowth(CrackKeys):
    """The growth of a crack or a defect from the hot spot, by linear elastic fracture mechanics."""

    def check(self, case: Case) -> None:
        constants, geometry = case.material.crack_growth, getattr(case, "geometry", None)
        if not constants:
            raise InputError(
                f"material.crack_growth is missing, and the life model {self.model!r} needs it. "
                'Give { law = "paris", coefficient = C, exponent = m } in m a cycle and MPa√m; '
                "`notchlife fit` finds them from crack length against cycles."
            )
        if self.survival != 0.5 and constants.scatter is None:
            raise InputError(
                "material.crack_growth.scatter is missing, and survival needs it. Give the "
                "standard deviation of log10 of the rate, or leave survival out."
            )
        others = [entry.model for entry in case.life if entry is not self]
        if self.initiation is not None and self.initiation not in others:
            raise InputError(
                f"life.{self.model}.initiation is {self.initiation!r}, and the case has no other "
                f"[[life]] table of that model. {suggest(self.initiation, others)}"
            )
        if getattr(geometry, "kind", "") == "point" and not (
            self.thickness or self.crack == "through"
        ):
            raise InputError(
                f"life.{self.model}.thickness is missing, and a point has no mesh to give it. Give "
                "the wall thickness below the crack, in mm."
            )

    def mesh_goal(self, case: Case) -> MeshGoal:
        """At a sharp corner, K is finite if the stress is resolved over the crack's depth."""
        return MeshGoal((self.region,) if self.region else (), self.initial_depth)

    def law(self, case: Case) -> Walker:
        constants, full_range = case.material.crack_growth, self.full_range
        assert constants
        if full_range is None:
            kind = getattr(getattr(case, "geometry", None), "kind", "")
            full_range = kind == "welded-joint" or any(e.model == "weld" for e in case.life)
        law = constants.build(case.material.critical_distance, full_range)
        shorter = life_factor(self.survival, constants.scatter or 0.0)
        return replace(law, coefficient=law.coefficient / shorter)

    def assess(self, case: Case, solved: Solved, measured: Findings) -> Life:
        assert solved.history
        before = self._initiation(case, solved, measured)
        start = before.position if before and solved.history.mesh else None
        try:
            place = find_place(self, case, solved, None if start is None else np.array(start))
            case = _with_material_at(case, solved, place)
            problem = pose(self, case, solved, place)
        except InputError as error:
            raise InputError(f"life.{self.model}: {error}") from None
        law = self.law(case)
        growth = self._grow(case, problem, law, self.initial_depth)
        life = findings.describe(self, case, solved, problem, growth)
        life.warnings += place.warnings + validity.warnings(self, case, problem, growth)
        if self.detectable_depth:
            seen = growth
            if self.detectable_depth < self.initial_depth:
                seen = self._grow(case, problem, law, self.detectable_depth)
            findings.add_inspection(life, self, seen if seen.end != "arrest" else growth)
        findings.add_defects(life, self, growth.states[0], self._flow_stress(case))
        if before:
            findings.add_initiation(life, str(self.initiation), before)
        return life

    def _grow(self, case: Case, problem: Problem, law: Walker, depth: float) -> Growth:
        size, end = problem.size * depth / problem.size[0], self.final_depth or math.inf
        return grow(problem.crack, size, problem.loading, law, end, self._flow_stress(case))

    def _flow_stress(self, case: Case) -> float:
        return self.flow_stress or flow_stress(case.material)

    def _initiation(self, case: Case, solved: Solved, measured: Findings) -> Life | None:
        entry: Any = next((e for e in case.life if e.model == self.initiation), None)
        return entry and (measured.lives.get(entry.model) or entry.assess(case, solved, measured))
