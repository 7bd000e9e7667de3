"""A crack's growth as a Life: figures, tables and pictures."""

import math
from functools import partial

import numpy as np

from notchlife.case.base import Case
from notchlife.core.arrays import Floats
from notchlife.findings import Life, Picture, Solved
from notchlife.life_models.crack_growth.keys import CrackKeys
from notchlife.life_models.crack_growth.problem import WIDE, Problem
from notchlife.mesh_error import USUAL_SLOPE
from notchlife.postproc.crack_growth import defects
from notchlife.postproc.crack_growth.growing import Growth, State
from notchlife.postproc.crack_growth.laws import SMALL_CRACK_LENGTH
from notchlife.postproc.life.band import band
from notchlife.postproc.life.sn_curve import life_factor
from notchlife.postproc.sites import site_positions
from notchlife.report import crack_pictures

ENDS = {
    "final-depth": "the final depth",
    "fracture": "fracture",
    "net-section-yield": "yield of the net section",
    "through-wall": "the far side of the section",
    "arrest": "arrest",
}


def describe(keys: CrackKeys, case: Case, solved: Solved, problem: Problem, growth: Growth) -> Life:
    history, section = solved.history, problem.place.section
    assert history and case.material.crack_growth
    first, last = growth.states[0], growth.states[-1]
    counts = problem.loading.at_surface()[2]
    unit = "repeats" if solved.is_signal or len(counts) > 1 else "cycles"
    per_unit = float(counts.sum()) if unit == "repeats" else 1.0
    positions = site_positions(history)
    life = Life(None, position=None if positions is None else positions[section.site])
    wall = None if first.crack.thickness == WIDE else first.crack.thickness
    of_wall = f" of {wall:.3g}" if wall else ""
    life.summary = {
        "end": growth.end,
        "crack": first.crack.name,
        "final_crack": last.crack.name,
        "final_depth": last.size[0],
        "final_half_length": last.size[1] if last.crack.tips == 2 else None,
        "thickness": wall,
        "site": section.site,
        "plane_normal": section.normal,
        "direction": section.inward,
        "initial_k_range": first.ranges,
        "initial_k_max": first.peaks,
        "final_k_range": last.ranges,
        "final_k_max": last.peaks,
        "cycles_per_unit": per_unit,
        "growth_cycles": growth.repeats * per_unit,
    }
    if unit != "cycles":
        life.summary["unit"] = unit
    if growth.end == "arrest":
        life.reason = (
            f"No failure: the crack stops at a depth of {last.size[0]:.3g} mm, below the threshold "
            "or held shut by compression."
        )
    elif growth.repeats * per_unit < 1:
        life.reason = f"The crack reaches {ENDS[growth.end]} in less than one cycle."
        life.warnings.append(f"{life.reason} It is critical as it stands: check its size and load.")
    else:
        _set_life(life, growth.repeats)
        life.slope = first.law.exponent
        if scatter := case.material.crack_growth.scatter:
            middle = growth.repeats / life_factor(keys.survival, scatter)
            life.band = band(middle, scatter)
            life.summary["growth_band"] = life.band
        if duty := problem.loading.duty:
            depths, weights = first.crack.weights(first.size)
            values, count, frames = problem.loading.every_cycle(depths, weights[0])
            rates = first.law.rate(values.min(axis=1), values.max(axis=1), first.size[0])
            life.summary["damage_shares"] = duty.shares(frames, count * rates)
    life.reads_peak_stress = False
    life.headlines.append(
        (
            f"{first.crack.name.capitalize()} crack",
            f"from {first.size[0]:.3g} to {last.size[0]:.3g}{of_wall} mm, "
            f"ending by {growth.end.replace('-', ' ').replace('through wall', 'passing the wall')}",
        )
    )
    _add_record(life, keys.model, unit, growth, problem)
    return life


def _set_life(life: Life, units: float) -> None:
    life.cycles, life.reason = units * life.summary["cycles_per_unit"], ""
    if unit := life.summary.get("unit"):
        life.summary[unit] = units


def _add_record(life: Life, model: str, unit: str, growth: Growth, problem: Problem) -> None:
    def both_tips(values: list[Floats]) -> Floats:
        return np.array([np.append(own, np.nan)[:2] for own in values]).T

    states, loading = growth.states, problem.loading
    table = {unit: np.array([state.repeats for state in states])}
    for names, values in (
        (("depth", "half_length"), [state.size for state in states]),
        (("k_range", "k_range_surface"), [state.ranges for state in states]),
        (("k_max", "k_max_surface"), [state.peaks for state in states]),
    ):
        table |= zip(names[: states[0].crack.tips], both_tips(values), strict=False)
    surface = loading.factors @ loading.modes[:, 0]
    low, high = loading.factors[[surface.argmin(), surface.argmax()]] @ loading.modes
    stress = {"depth": loading.depths, "least": low + loading.steady}
    stress["greatest"] = high + loading.steady
    life.tables |= {"growth": dict(table), "stress": dict(stress)}
    if len(states) > 1:
        life.pictures.append(
            Picture(
                f"{model}.growth",
                f"{model}: the crack's size and its stress intensity, until {ENDS[growth.end]}.",
                partial(crack_pictures.growth_figure, table, unit, states[0].law.toughness),
            )
        )
    life.pictures.append(
        Picture(
            f"{model}.front",
            f"{model}: the crack's front at each fifth of its growth life, and the stress across "
            "its plane in the uncracked part.",
            partial(crack_pictures.front_figure, growth, stress),
        )
    )


def add_inspection(life: Life, keys: CrackKeys, growth: Growth) -> None:
    assert keys.detectable_depth
    if growth.end == "arrest":
        return
    found = growth.repeats_at(keys.detectable_depth)
    interval = (growth.repeats - found) / keys.inspections
    unit = life.summary.get("unit", "cycles")
    life.summary["inspection_interval"] = interval
    if interval > 0:
        life.headlines.append(("Inspection interval", f"{interval:.3g} {unit}"))
    else:
        life.warnings.append(
            f"The life ends at a depth of {growth.states[-1].size[0]:.3g} mm, before the crack can "
            "be detected. No inspection interval is safe: use a finer method, or retire the part."
        )


def add_defects(life: Life, keys: CrackKeys, start: State, flow_stress: float) -> None:
    low, high, _ = start.loading.at_surface()
    if not ((high > 0) & (high > low)).any():
        return
    curves, largest = {}, int(start.law.driving_range(low, high).argmax())
    span = high[largest] - low[largest]
    if start.law.threshold:
        depths, factors = defects.kitagawa(start)
        still = defects.tolerable_depth(depths, factors)
        whole = defects.tolerable_depth(depths, defects.static_factors(start, depths, flow_stress))
        depth = life.summary["tolerable_depth"] = min(still, whole)
        text = f"{'over ' if depth == depths[-1] else ''}{depth:.3g} mm deep" if depth else "none"
        if whole < still:
            text += "; a deeper one fails at the peak load"
        life.headlines.append(("Largest crack that does not grow", text))
        if start.law.small_crack_length == SMALL_CRACK_LENGTH and 0 < still == depth < 0.3:
            life.warnings.append(
                f"Whether a crack under {depth:.2g} mm grows rests on an assumed El Haddad length "
                f"of {SMALL_CRACK_LENGTH} mm, which is too small for a soft metal. Give "
                "material.critical_distance or crack_growth.small_crack_length."
            )
        life.tables["kitagawa"] = {"depth": depths, "threshold_range": span * factors}
        curves["Threshold, with El Haddad's correction"] = depths, span * factors
    if keys.hardness:
        size = life.summary["tolerable_root_area"] = defects.murakami_size(keys.hardness, low, high)
        life.headlines.append(("Largest defect by Murakami", f"√area = {size:.3g} µm"))
        least, most = defects.MURAKAMI_HARDNESS
        if not least <= keys.hardness <= most or not 10 <= size <= defects.MURAKAMI_LARGEST:
            life.warnings.append(
                f"Murakami's rule covers {least:g} to {most:g} HV and √area from about 10 to 1,000 "
                f"µm, and here gives {size:.3g} µm at {keys.hardness:g} HV. Go by the threshold "
                "for a larger defect, and by the plain fatigue limit for a smaller one."
            )
        # A long scratch counts as ten times its depth wide.
        half = start.size[1] / start.size[0] if start.crack.tips == 2 else math.inf
        per_depth = 1e3 * math.sqrt(min(math.pi / 2 * half, 10))
        depths = np.geomspace(10, defects.MURAKAMI_LARGEST, 30) / per_depth
        limits = defects.murakami_limit(
            keys.hardness, per_depth * depths, low[largest] / high[largest]
        )
        curves["Murakami's √area"] = depths, 2 * np.asarray(limits)
    if curves:
        life.pictures.append(
            Picture(
                f"{keys.model}.kitagawa",
                f"{keys.model}: Kitagawa diagram for the largest cycle. Below a curve, a defect of "
                "the initial shape does not grow.",
                partial(crack_pictures.kitagawa_figure, curves, start.size[0], span),
            )
        )


def add_initiation(life: Life, model: str, before: Life) -> None:
    """The life becomes the sum of the two, and their scatter adds in quadrature."""
    summary, unit = life.summary, life.summary.get("unit", "")
    summary |= {"initiation": model, "initiation_cycles": before.cycles}
    grown = summary["growth_cycles"] / summary["cycles_per_unit"]
    if before.cycles is None:
        if "less than one cycle" not in before.reason:
            life.cycles, life.band = None, None
            life.reason = f"No crack starts, by {model}. {before.reason}"
            summary.pop(unit, None)
        return
    if math.isinf(grown):
        life.reason += f" It starts after {before.cycles:.3g} cycles, by {model}."
        return
    started = before.summary.get(unit, before.cycles / summary["cycles_per_unit"])
    _set_life(life, started + grown)
    ends = np.array([before.band or (started,) * 2, life.band or (grown,) * 2])
    low, high = np.hypot(*(ends - [[started], [grown]]))
    life.band = (started + grown - low, started + grown + high) if low or high else None
    slopes = np.array([before.slope or USUAL_SLOPE, life.slope or 0.0])
    life.slope = float(slopes @ [started, grown] / (started + grown))
    life.reads_peak_stress, life.stress_error = before.reads_peak_stress, before.stress_error
    text = f"{started:.3g} by {model}, then {grown:.3g} {unit or 'cycles'} of growth"
    life.headlines.append(("Initiation and growth", text))
