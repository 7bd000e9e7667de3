"""The life of a weld by a design code, along its whole length."""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from notchlife.case.base import Case
from notchlife.case.mesh_goal import MeshGoal, ToeGoal
from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError
from notchlife.findings import Findings, Life, Solved
from notchlife.life_models.weld import notes, outputs
from notchlife.life_models.weld.keys import THIN_SHEET_RADIUS, WeldKeys, joint_of
from notchlife.life_models.weld.reading import Reading, read_weld
from notchlife.postproc.welds.curves import CODES
from notchlife.postproc.welds.damage import Outcome, count
from notchlife.postproc.welds.lives import WeldLives, weld_lives
from notchlife.report.wording import cycles_text
from notchlife.solvers.history import History

_ROOT_FAT = 36.0


class WeldModel(WeldKeys):
    """An as-welded joint by IIW, Eurocode 3, DNV-RP-C203 or BS 7608."""

    def check(self, case: Case) -> None:
        kind, joint = case.model_dump()["geometry"]["kind"], joint_of(case)
        if kind == "point" and (self.toes or self.plate or self.extrapolation):
            raise InputError(
                "life.weld: at a point the given stress is already that of the method. Remove toe, "
                "plate and extrapolation."
            )
        if kind != "point" and not joint and not self.toes and self.method != "notch-stress":
            raise InputError(
                'life.weld.toe is missing. Name its line: a set, or an edge such as "edge-12".'
            )
        if self.root_fat and not (joint and joint.is_cut and joint.root_gap):
            raise InputError("life.weld.root_fat needs a load-carrying joint with a root_gap.")
        if self.method == "notch-stress":
            radius = self.reference_radius(case)
            if radius not in (1, THIN_SHEET_RADIUS) and not (self.fat or self.detail_class):
                raise InputError(
                    f"life.weld.fat is missing, and no class is known for a radius of {radius:g} "
                    "mm."
                )

    def mesh_goal(self, case: Case) -> MeshGoal:
        if self.method == "notch-stress":
            return MeshGoal(tuple(self.toes), notch_radius=self.reference_radius(case))
        goal = ToeGoal(tuple(self.toes), self.plate, self.thickness, self.scheme_name)
        return MeshGoal(toe=goal)

    def assess(self, case: Case, solved: Solved, measured: Findings) -> Life:
        assert solved.history
        # The codes' curves go with the elastic stress.
        history = solved.elastic or solved.history
        if solved.history.duty and not history.duty:
            is_same = len(history.time) == len(solved.history.time)
            history = replace(history, duty=solved.history.duty) if is_same else solved.history
        try:
            reading = read_weld(self, case, history, solved.origin == "solver")
        except InputError as error:
            raise InputError(
                f"life.weld.{error}" if str(error)[0].islower() else str(error)
            ) from None
        gauges = reading.gauges
        factors = self.thickness_factors(case, gauges.thickness)
        channels = reading.channels(history, self.scheme)
        lives = weld_lives(channels, factors, self.resistance(case), history.duty)
        if lives is None:
            return Life(None, "The results hold no stress at the weld.")
        life = self._life(lives.outcome, solved, history)
        life.position = gauges.positions[lives.worst] if history.mesh else None
        life.warnings += reading.warnings
        life.reads_peak_stress = self.method == "notch-stress"
        if solved.stress_error is not None and not life.reads_peak_stress:
            life.stress_error = _read_out_error(reading, solved)
        outputs.describe(life, self, case, reading, lives, history)
        self._add_safety_factor(life, lives)
        self._add_root(life, case, solved, history, lives)
        life.warnings += notes.on_the_method(self, case, solved, reading, lives)
        life.warnings += notes.on_the_model(self, case, solved, history, reading, lives)
        return life

    def _life(self, outcome: Outcome, solved: Solved, history: History) -> Life:
        life = Life(None)
        per_repeat = float(outcome.counts.sum()) if solved.is_signal else 1.0
        if math.isinf(outcome.repeats):
            life.reason = "No damage: the stress at the weld does not alternate."
            if outcome.greatest:
                limit = outcome.curve.strength(math.inf, float(outcome.variability > 0))
                life.reason = (
                    f"No damage: the range of {outcome.greatest:.3g} MPa is below the code's limit "
                    f"of {limit:.3g} MPa. One larger cycle in service would end that limit."
                )
        elif outcome.repeats * per_repeat < 1:
            life.reason = "The curve gives less than one cycle at this stress."
        else:
            life.cycles = outcome.repeats * per_repeat
            life.band, life.slope = self._band(outcome), outcome.slope
            life.summary["band_from_design_life"] = bool(life.band[0] == outcome.repeats)
            if solved.is_signal:
                life.summary |= {"unit": "repeats", "repeats": outcome.repeats}
            if history.duty:
                life.summary["damage_shares"] = history.duty.shares(outcome.ends, outcome.damage)
        return life

    def _band(self, outcome: Outcome) -> tuple[float, float]:
        """From 95 % to 5 % survival, and widened to hold the design life itself."""
        normal, code = NormalDist(), CODES[self.code]
        quantile = normal.inv_cdf(self.survival) if self.survival else code.quantile
        unfactored = (
            outcome.repeats * (self.partial_factor * self.load_factor) ** outcome.curve.slope
        )
        low, high = (
            unfactored * 10 ** ((quantile - normal.inv_cdf(share)) * outcome.curve.deviation)
            for share in (0.95, 0.05)
        )
        return min(low, outcome.repeats), high

    def _add_safety_factor(self, life: Life, lives: WeldLives) -> None:
        if not self.target_life:
            return
        least = lives.safety_factor(self.target_life)
        life.summary |= {"target_life": self.target_life, "safety_factor": least}
        if math.isfinite(least):
            target = f"{self.target_life:,.0f} {life.summary.get('unit', 'cycles')}"
            life.headlines.append((f"Safety factor for {target}, weld", f"{least:.3g}"))

    def _add_root(
        self, life: Life, case: Case, solved: Solved, history: History, lives: WeldLives
    ) -> None:
        """The nominal stress in the throat of a load-carrying weld, which no toe stress shows."""
        joint = joint_of(case)
        if self.method == "notch-stress" or not (joint and joint.is_cut and joint.root_gap):
            return
        fat, path = self.root_fat or _ROOT_FAT, np.zeros((len(history.time), 3))
        factor = self.thickness_factors(case, np.array([joint.thickness]))[0]
        path[:, 0] = joint.root_stress(*solved.arrays["nominal_stress"].T) / factor
        resistance = replace(
            lives.resistance, normal=self.designed(CODES[self.code].normal.scaled(fat))
        )
        counted = count(path, history.duty)
        outcome = resistance.assess(counted)
        life.summary["root"] = {"stress_range": outcome.greatest, "life": outcome.repeats}
        if self.root_fat and self.target_life:
            least = resistance.safety_factor(counted, self.target_life)
            life.summary["safety_factor"] = min(life.summary["safety_factor"], least)
        if outcome.repeats >= lives.outcome.repeats:
            return
        root = self._life(outcome, solved, history)
        text = f"{cycles_text(outcome.repeats)} {root.summary.get('unit', 'cycles')}"
        if self.root_fat:
            life.cycles, life.reason, life.band = root.cycles, root.reason, root.band
            life.position = joint.root_tip
            life.summary |= root.summary | {"location": "root"}
            life.headlines.append(
                ("Weld root", f"{outcome.greatest:.1f} MPa in the throat: {text}")
            )
        else:
            life.warnings.append(
                f"This life is the toe's, and the unfused root fails first: its throat stress of "
                f"{outcome.greatest:.3g} MPa on FAT {fat:g} lasts {text}. Give root_fat = {fat:g} "
                'to count it, or take method = "notch-stress".'
            )


def _read_out_error(reading: Reading, solved: Solved) -> Floats:
    """At the toe, the mesh error of the nodes that are read for it, taken as independent.

    That of a singular node is left out: it has no limit, and the method sets the size beside it.
    """
    assert solved.history and solved.stress_error is not None
    error, gauges = np.nan_to_num(solved.stress_error), reading.gauges
    if solved.singular_kind is not None:
        error = np.where(solved.singular_kind > 0, 0.0, error)
    weights = gauges.matrix[::3].power(2)
    squares = weights @ np.repeat(np.minimum(error, 0.5) ** 2, 6)
    # Most of that cancels in a read-out. These bounds follow the meshes of the validation record.
    size = gauges.coarseness
    bound = 0.07 * size**2 if solved.history.kinematics == "solid" else 0.028 * size**3
    at_sites = np.zeros(len(error))
    np.maximum.at(at_sites, gauges.sites, np.minimum(np.sqrt(squares), bound)[:, None])
    return at_sites
