"""Tests in, and a material file with its scores and plots out."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from notchlife.case.material import MaterialSection
from notchlife.case.section import with_quantities
from notchlife.case.toml_files import flatten, with_changes
from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError, suggest
from notchlife.core.notes import collected_notes
from notchlife.core.tables import read_table
from notchlife.findings import Picture
from notchlife.fingerprint import versions
from notchlife.fitting.calibration import Calibration
from notchlife.fitting.combined_constants import add_sensitivity
from notchlife.fitting.coupon_lives import can_be_modelled, predict_all, scores
from notchlife.fitting.growth_constants import add_growth, take_conditions
from notchlife.fitting.life_constants import add_lives
from notchlife.fitting.material_file import MATERIAL_FILE, material_text, save_material
from notchlife.fitting.notched_lives import add_critical_distance
from notchlife.postproc.fitting.columns import holds_lives
from notchlife.postproc.fitting.coupons import Coupons, NotchedTest, read_coupons
from notchlife.postproc.fitting.crack_tests import holds_cracks
from notchlife.postproc.fitting.tensile_curve import read_tensile_curve
from notchlife.report import life_pictures
from notchlife.report.fit_page import write_fit_report
from notchlife.storage import folder
from notchlife.storage.csv_files import write_csv
from notchlife.storage.json_values import as_json

FIT_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted material with its statistics, as `fit` returns it."""

    calibration: Calibration
    """The fitted constants, and the data on which they rest."""
    tests: Coupons | None
    """The fatigue tests that were read, if there were any."""
    predicted: dict[str, Floats]
    """The life in cycles that each life model gives for each test, (tests,)."""
    summary: dict[str, Any]
    """The contents of summary.json, such as `statistics`, `scores` and `warnings`."""

    @property
    def material(self) -> dict[str, Any]:
        """The table that a case takes as `material`."""
        return self.calibration.table


def fit(
    tables: str | Path | Sequence[str | Path],
    changes: Mapping[str, Any] | None = None,
    *,
    out: str | Path | None = None,
) -> Fit:
    """Fit a material to tables of fatigue tests and at most one stress-strain curve.

    Stresses are in MPa and lives in cycles. `changes` sets material keys, such as `youngs_modulus`.
    Files are written only if `out` names a folder. The result's `material` is the table that a case
    takes, and its `summary` holds the statistics, scores and warnings.

    >>> tests = [[400, 1.1e4], [400, 0.9e4], [200, 1.1e6], [200, 0.9e6]]
    >>> np.savetxt("tests.csv", tests, delimiter=",", header="sigma_a,life", comments="")
    >>> round(fit("tests.csv").material["axial_curve"]["exponent"], 2)
    -0.15
    """
    paths = [tables] if isinstance(tables, str | Path) else list(tables)
    given = {key.removeprefix("material."): value for key, value in (changes or {}).items()}
    conditions = take_conditions(given)
    for key in {key.partition(".")[0] for key in given} - MaterialSection.model_fields.keys():
        raise InputError(
            f"{key} is not a material key. {suggest(key, MaterialSection.model_fields)}"
        )
    if "file" in given:
        raise InputError("file cannot be set in a fit: one material file cannot name another.")
    calibration = Calibration(_in_our_units(given))
    calibration.check_given()
    notched: list[NotchedTest] = []
    with collected_notes() as notes:
        tests = _read(paths, calibration, conditions, notched)
    calibration.warnings += notes
    if tests:
        add_lives(calibration, tests)
    calibration.finish()
    if tests:
        add_sensitivity(calibration, tests)
    if notched:
        if not (calibration.completed.axial_curve or calibration.completed.strain_life):
            raise InputError(
                "Notched tests need a smooth curve. Add smooth tests, or set group and "
                "tensile_strength."
            )
        add_critical_distance(calibration, notched)
    result = _scored(calibration, tests, [str(path) for path in paths])
    if out is not None:
        _write(Path(out), result)
    return result


def _in_our_units(given: dict[str, Any]) -> dict[str, Any]:
    table = dict(flatten(with_quantities(MaterialSection, with_changes({}, given))))
    return {key: table.get(key, value) for key, value in given.items()}


def _read(
    paths: list[str | Path],
    calibration: Calibration,
    conditions: dict[str, Any],
    notched: list[NotchedTest],
) -> Coupons | None:
    """The fatigue tests. A stress-strain curve goes straight into the calibration."""
    parts, cracks = [], []
    for table in map(read_table, paths):
        if holds_cracks(table):
            cracks.append(table)
            continue
        if holds_lives(table):
            coupons, notes = read_coupons(table, notched)
            parts += [coupons] * bool(len(coupons))
        elif calibration.hardening_points:
            raise InputError(f"{table.path} is a second stress-strain curve. Give one.")
        else:
            curve, notes = read_tensile_curve(table)
            try:
                calibration.add_hardening(curve)
            except InputError as error:
                raise InputError(f"{table.path}: {error}") from None
        calibration.warnings += notes
    add_growth(calibration, cracks, conditions)
    return Coupons.joined(parts) if parts else None


def _scored(calibration: Calibration, tests: Coupons | None, paths: list[str]) -> Fit:
    material, warnings = calibration.material, calibration.warnings
    curves = (
        material.axial_curve,
        material.shear_curve,
        material.strain_life,
        material.shear_strain_life,
        material.hardening,
        material.crack_growth,
        material.critical_distance,
    )
    if not any(curves):
        reasons = " ".join(warnings) or "It takes reversed axial or pure-torsion tests."
        raise InputError(f"Nothing could be fitted to {', '.join(paths)}. {reasons}")
    warnings += calibration.completed.estimate_warnings()
    predicted = predict_all(tests, calibration.completed) if tests else {}
    if tests and (unknown := int((~can_be_modelled(tests)).sum())):
        warnings.append(f"{unknown} combined tests have no phase, and are not scored.")
    missing = [key for key in ("youngs_modulus", "poissons_ratio") if key not in calibration.table]
    if missing and not calibration.has_base:
        warnings.append(
            f"The file has no {' or '.join(missing)}. Give that in the case, or by --set."
        )
    summary = {
        "format_version": FIT_FORMAT,
        "tables": paths,
        "material": calibration.table,
        "statistics": calibration.statistics,
        "scores": {
            name: scores(tests, lives, calibration.fitted_on if name == "recommended" else None)
            for name, lives in predicted.items()
        }
        if tests
        else {},
        "warnings": warnings,
        "versions": versions(),
    }
    return Fit(calibration, tests, predicted, as_json(summary))


def _write(out: Path, result: Fit) -> None:
    summary, tests = result.summary, result.tests
    folder.check_writable(out, "fit", summary["tables"])
    with folder.replacing(out) as staging:
        save_material(staging / MATERIAL_FILE, result.material)
        if tests and result.predicted:
            columns = {"source": tests.source, "specimen": tests.specimen, "kind": tests.kind}
            columns |= {"life": tests.life, "runout": tests.runout.astype(int)}
            write_csv(staging / "predictions.csv", columns | result.predicted)
        write_fit_report(staging, summary, material_text(result.material), _pictures(result))
        summary["files"] = [*folder.files_in(staging), folder.SUMMARY]
        (staging / folder.SUMMARY).write_text(
            json.dumps(summary, indent=2) + "\n", encoding="utf-8"
        )


def _pictures(result: Fit) -> list[Picture]:
    calibration, tests, pictures = result.calibration, result.tests, [*result.calibration.pictures]
    for name, label in (("stress_life", "amplitude (MPa)"), ("strain_life", "strain amplitude")):
        fitted = [
            p for p in calibration.plots if p["label"] == label and p["title"] in calibration.fitted
        ]
        if fitted:
            caption = "The fitted curves, and the reversed tests on which they rest."
            pictures.append(Picture(name, caption, partial(life_pictures.curves_figure, fitted)))
    if calibration.hardening_points:
        table = np.array(calibration.fitted["hardening"]["table"])
        draw = partial(life_pictures.hardening_figure, *calibration.hardening_points, table)
        pictures.append(Picture("hardening", "The hardening table.", draw))
    if tests and result.predicted:
        caption = (
            "Predicted against tested life, with the bands of factors 2 and 3. Above the bands is "
            "unsafe. Open triangles are run-outs, and points beyond the frame are drawn on it."
        )
        draw = partial(
            life_pictures.prediction_figure, tests.life, tests.runout, tests.kind, result.predicted
        )
        pictures.append(Picture("predicted_against_tested", caption, draw))
    return pictures
