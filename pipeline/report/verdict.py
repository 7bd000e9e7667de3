"""The governing life in words: its band, its place and the reasons to believe it."""

import math
from dataclasses import dataclass
from typing import Any

from notchlife.report.wording import cycles_text, headlines, life_text, place_text

Summary = dict[str, Any]
Row = tuple[str, str]

_CAUSES = {
    "scatter": "the material's scatter",
    "model": "the model's own error",
    "notch": "the notch support",
    "estimated_curve": "the estimated curves",
    "mesh": "the mesh",
    "counting": "Miner's rule",
}
_REASONS = ("Recommended rule", "Weld: design curve", "Mesh error")
"""The headlines that stand with the governing life, and not among the other figures."""


@dataclass(frozen=True)
class Verdict:
    model: str
    life: str
    rows: list[Row]


def verdict_of(summary: Summary) -> Verdict | None:
    """None for a failed run, a run with no life model, and a result from before `governing`."""
    if not (governing := summary.get("governing")):
        return None
    model = governing["model"]
    life, rows = summary["life"][model], []
    if band := governing.get("band_in_unit"):
        low, high = ("no limit" if end is None else _two_digits(end) for end in band)
        if band[0] and math.isclose(band[0], life.get(governing["unit"]) or 0, rel_tol=0.05):
            low = cycles_text(band[0])  # so that rounding leaves no design life outside its band
        text = f"{low} to {high} {governing['unit']}"
        if causes := {k: x for k, x in life.get("log_deviations", {}).items() if x}:
            causes["mesh"] = math.log10(1 + life.get("mesh_error", {}).get("life", 0.0))
            widest = max(causes, key=lambda cause: causes[cause])
            text += f", widened most by {_CAUSES.get(widest, widest.replace('_', ' '))}"
        if life.get("band_from_design_life"):
            rows.append(("Range", f"{text}, from the design life up to 5 % survival"))
        else:
            rows.append(("90 % band", text))
    if governing["position"]:
        name = life.get("location") or life.get("material")
        rows.append(("Place", place_text(governing["position"]) + " mm" + f", {name}" * bool(name)))
    if life.get("singular") and any("not to be trusted" in text for text in life["warnings"]):
        rows.insert(0, ("Not to be trusted", "the stress is singular: see the first warning"))
    if life["cycles"] is not None and "survival" in life and model != "weld":
        failure = f"; failure is {life['failure']}" if "failure" in life else ""
        rows.append(("Meaning", f"{100 * life['survival']:.6g} % of parts last longer{failure}"))
    if "equivalent_amplitude" in life:
        rows.append(("Fatigue data", _data_text(summary, life.get("material", "material"))))
    rows += [row for row in headlines(summary) if _is_reason(row[0], model)]
    if len(summary["life"]) > 1:
        rows.append(("Why this model", _choice_text(summary, model)))
    return Verdict(model, life_text(life), rows)


def figures(summary: Summary) -> list[Row]:
    """The headlines that the verdict does not hold."""
    model = summary.get("governing", {}).get("model")
    return [row for row in headlines(summary) if not (model and _is_reason(row[0], model))]


def other_lives(summary: Summary) -> list[tuple[str, str, str]]:
    """Model, life and place."""
    governing = summary.get("governing", {}).get("model")
    return [
        (model, life_text(life), place_text(life["position"]) if life["position"] else "")
        for model, life in summary["life"].items()
        if model != governing and not summary["failure"]
    ]


def messages_of(summary: Summary) -> list[dict[str, Any]]:
    """An older result has only its warnings."""
    older = [{"level": "warning", "text": text} for text in summary["warnings"]]
    return list(summary.get("messages", older))


def _is_reason(name: str, model: str) -> bool:
    return name == "Mesh error" or (name in _REASONS and name.lower().startswith(model))


def _two_digits(value: float) -> str:
    return cycles_text(float(f"{value:.2g}"))


def _data_text(summary: Summary, region: str) -> str:
    case, prefix = summary["case"], "material."
    material = case["material"]
    if region in case["geometry"].get("materials", {}):
        material, prefix = case["geometry"]["materials"][region], f"geometry.materials.{region}."
    estimated = material.get("estimated", {})
    tables = ("axial_curve", "strain_life", "shear_curve", "shear_strain_life")
    given = [name for name in tables if name in material and name not in estimated]
    name = f"{material['name']}: " if material.get("name") else ""
    if not given and not estimated:
        return "those of [material], since this region has none"
    if not given:
        strength = f"a tensile strength of {material['tensile_strength']:.4g} MPa"
        return f"{name}estimated for {material['group']} from {strength}, with no fatigue test"

    def source(table: str) -> str:
        marks = summary["provenance"]
        mark = marks.get(f"{prefix}{table}.coefficient") or marks.get(
            f"{prefix}{table}.strength_coefficient", "as given"
        )
        return f"{table} {mark.partition(':')[0].partition(',')[0]}"

    return name + ", ".join(map(source, given))


def _choice_text(summary: Summary, model: str) -> str:
    lives = summary["life"]
    if model in ("recommended", "weld"):
        if {"recommended", "weld"} <= lives.keys():
            return "the shorter of the weld's life and that of the base metal"
        return "it is the method for real parts; the others are single criteria or other questions"
    cycles = lives[model]["cycles"] or 0.0
    if any((life["cycles"] or cycles) < cycles for life in lives.values()):
        return "the shorter lives are of models that are there only for comparison"
    return "no other model gives a shorter life"
