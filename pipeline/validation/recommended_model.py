"""The recommended model: scores on smooth specimens of sixteen alloys."""

import csv
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.fitting.material_fit import fit
from notchlife.life_models.recommended import LOG_ERROR
from notchlife.stages import run
from notchlife.validation.life_models import Grid
from notchlife.validation.record import Row, Table, reference_data

Test = dict[str, str]
_TENSILE = {
    "E_MPa": "youngs_modulus",
    "nu": "poissons_ratio",
    "Sy_MPa": "yield_stress",
    "Su_MPa": "tensile_strength",
}
_STRAINS = {"eps_a": "axial_strain_amplitude", "gamma_a": "shear_strain_amplitude"}
_STRESSES = {
    "sigma_a_MPa": "axial_amplitude",
    "tau_a_MPa": "shear_amplitude",
    "sigma_m_MPa": "axial_mean",
    "tau_m_MPa": "shear_mean",
}
_LIMIT_CYCLES = 1e6
_METHOD = (
    "`notchlife fit` gets each alloy's group, tensile data, and axial and torsional tests. The "
    "point case then predicts its combined loads, at default settings. Run-outs are not scored. "
    "No constant belongs to a single alloy. But all these tests, and those of "
    "[the other life models' record](life-models.md), were in view when the rule and its default "
    "constants were chosen, so no score is blind. The tables are second-hand copies, and the "
    "groups are model-labelled."
)
_STRAIN_SOURCES = (
    "Collected by Chen, Bai, Zhou and Yang, doi:10.1038/s41597-024-03862-4, and by Wei and Liu, "
    "doi:10.1016/j.ijfatigue.2020.105858."
)
_STRESS_SOURCES = (
    "Tests by Iankin et al., doi:10.3221/IGF-ESIS.51.12, and by Margetin et al., "
    "doi:10.3221/IGF-ESIS.37.20, calibrated on points of their published curves."
)


@dataclass(frozen=True)
class Scored:
    alloy: str
    is_out_of_phase: bool
    error: float
    """log10 of predicted over tested life; for a limit, the utilisation less 1."""
    band: tuple[float, ...] = ()
    """The ends of the 90 % band, over the tested life."""


def _numbers(test: Test, names: dict[str, str]) -> dict[str, float]:
    return {key: float(test[column]) for column, key in names.items() if test.get(column)}


def material_of(tests: list[Test], folder: Path) -> dict[str, Any]:
    given: dict[str, Any] = _numbers(tests[0], _TENSILE)
    given |= {"group": tests[0]["group"]} if tests[0]["group"] else {}
    own = [test for test in tests if test["role"] == "calibrate"]
    if not own:
        return given
    if tests[0]["shape"] == "limit":
        # Each limit is put at 10⁶ cycles on a curve whose slope is assumed.
        for column, key in (("sigma_a_MPa", "axial_curve"), ("tau_a_MPa", "shear_curve")):
            limit = max(float(test[column] or 0) for test in own)
            given[key] = {"coefficient": limit * _LIMIT_CYCLES**0.1, "exponent": -0.1}
        return given
    columns = [
        column
        for column in (*_STRAINS, *_STRESSES, "life", "runout")
        if any(float(test.get(column) or 0) for test in own)
    ]
    lines = [[column.removesuffix("_MPa") for column in columns]]
    lines += [[test.get(c) or ("" if c in _STRESSES else "0") for c in columns] for test in own]
    (folder / "tests.csv").write_text("\n".join(map(",".join, lines)), encoding="utf-8")
    return dict(fit(folder / "tests.csv", given).material)


def _load(test: Test, folder: Path) -> dict[str, Any]:
    if corners := test.get("path_eps_gamma", "").split():
        ends = np.array([corner.split(":") for corner in corners], float)
        places = np.arange(16 * (len(ends) - 1)) / 16
        path = np.column_stack([np.interp(places, np.arange(len(ends)), line) for line in ends.T])
        np.savetxt(folder / "path.csv", path, delimiter=",", header="exx,gxy", comments="")
        return {"signal": {"file": str(folder / "path.csv")}}
    waves = _numbers(test, _STRAINS) or _numbers(test, _STRESSES)
    return {"load": waves | _numbers(test, {"phase_deg": "phase"})}


def tests_of_each_alloy(name: str) -> list[tuple[str, list[Test]]]:
    """From one table of the reference data."""
    with (reference_data() / "fatigue" / "scored" / name).open(encoding="utf-8") as file:
        rows = sorted(csv.DictReader(file), key=lambda test: test["alloy"])
    return [(alloy, list(group)) for alloy, group in groupby(rows, lambda test: test["alloy"])]


def scored(name: str) -> list[Scored]:
    """Every combined load of one table of the reference data."""
    found = []
    with tempfile.TemporaryDirectory() as scratch:
        for alloy, tests in tests_of_each_alloy(name):
            case = {
                "geometry": {"kind": "point"},
                "material": material_of(tests, Path(scratch)),
                "life": [{"model": "recommended", "target_life": _LIMIT_CYCLES}],
            }
            for test in tests:
                if test["role"] != "predict" or float(test["runout"] or 0):
                    continue
                summary = run(case | _load(test, Path(scratch))).summary
                life, band = (
                    summary["life"]["recommended"],
                    summary["governing"].get("band_in_unit"),
                )
                if test["shape"] == "limit":
                    error = 1 / life["safety_factor"] - 1
                else:
                    cycles = life.get("repeats") or life["cycles"] or np.inf
                    error = np.log10(cycles / float(test["life"]))
                found.append(
                    Scored(
                        alloy,
                        bool(float(test["phase_deg"] or 0) % 180),
                        error,
                        tuple(np.divide(band or (np.inf, np.inf), float(test.get("life") or 1))),
                    )
                )
    return found


def _errors(tests: list[Scored]) -> Floats:
    return np.array([test.error for test in tests])


def figures(tests: list[Scored]) -> tuple[float, float, float, float, float]:
    """Percent within 2 and within 3, the RMS factor, the bias, and percent unsafe beyond 3."""
    logs, three = _errors(tests), np.log10(3)
    shares = np.abs(logs) <= np.log10(2), np.abs(logs) <= three, logs > three
    two, within, unsafe = (100 * float(share.mean()) for share in shares)
    return two, within, 10 ** np.sqrt(np.mean(logs**2)), 10 ** logs.mean(), unsafe


def by_alloy(title: str, text: str, tests: list[Scored]) -> Table:
    groups = {alloy: list(own) for alloy, own in groupby(tests, lambda test: test.alloy)}
    groups["All in phase"] = [test for test in tests if not test.is_out_of_phase]
    groups["All out of phase"] = [test for test in tests if test.is_out_of_phase]
    form = "{:.0f} %|{:.0f} %|{:.2f}|{:.2f}|{:.0f} %"
    lines = [
        (name, str(len(own)), *form.format(*figures(own)).split("|"))
        for name, own in groups.items()
        if own
    ]
    headings = ("Alloy", "Tests", "Within 2", "Within 3", "RMS factor", "Bias", "Unsafe beyond 3")
    return Grid(title, "", [], text, [headings, *lines])


def _limits(tests: list[Scored]) -> Table:
    lines = []
    for alloy, own in groupby(tests, lambda test: test.alloy):
        errors = 100 * _errors(list(own))
        spread = (f"{x:+.1f}" for x in (errors.mean(), errors.min(), errors.max()))
        lines.append((alloy, str(len(errors)), *spread))
    text = (
        "Bending or tension with torsion, with means and phase, as tabulated by Papadopoulos et "
        "al., doi:10.1016/S0142-1123(96)00064-3. The error is the utilisation less 1: below zero "
        "is unsafe. Walker's exponent for steels was set with these limits in view."
    )
    headings = ("Steel", "Tests", "Mean", "Least", "Greatest")
    return Grid("Error at the fatigue limit, %", "", [], text, [headings, *lines])


def tables() -> Iterator[Table]:
    strain, stress, limits = (
        scored(f"{n}.csv") for n in ("smooth-strain", "smooth-stress", "limits")
    )
    rows = []
    for name, tests, least, most in (("Strain", strain, 93, 1.85), ("Load", stress, 97, 1.71)):
        _, within, rms, _, unsafe = figures(tests)
        label = f"{name}-controlled, {len(tests)} tests:"
        rows += [
            Row(f"{label} % within 3", round(within, 1), f"{least} or more", met=within >= least),
            Row(f"{label} RMS factor", round(rms, 2), f"{most} or less", met=bool(rms <= most)),
            Row(f"{label} % unsafe beyond 3", round(unsafe, 1), "4 or less", met=unsafe <= 4),
        ]
    near = 100 * float((np.abs(_errors(limits)) <= 0.1).mean())
    deviation = round(float(_errors(strain + stress).std(ddof=1)), 3)
    rows += [
        Row(f"{len(limits)} limits: % within 10 %", round(near, 1), "85 or more", met=near >= 85),
        Row(
            "Standard deviation of log10(predicted/tested)", deviation, LOG_ERROR, 0.02, "absolute"
        ),
    ]
    yield Table("Scores", "Expected", rows, _METHOD)
    bias = " Bias is the geometric mean of predicted over tested life: above 1 is unsafe."
    yield by_alloy("Strain-controlled tests", _STRAIN_SOURCES + bias, strain)
    yield by_alloy("Load-controlled tests", _STRESS_SOURCES, stress)
    yield _limits(limits)
