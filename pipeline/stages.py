"""A run, from the case to the result and its summary."""

import platform
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from notchlife.assessment import Assessment, assess
from notchlife.case.bundled import provenance
from notchlife.case.reading import CaseSource, read_case
from notchlife.case.section import as_given
from notchlife.core.notes import Detail, collected_notes
from notchlife.findings import Solved
from notchlife.fingerprint import named_files, versions
from notchlife.messages import ranked
from notchlife.refining import refine_until_settled
from notchlife.result import RESULT_FORMAT, CollapseError, Result
from notchlife.stopwatch import Stopwatch
from notchlife.storage.folder import check_writable
from notchlife.storage.json_values import as_json
from notchlife.storage.writing import write_result


def run(
    case: CaseSource,
    changes: Mapping[str, Any] | None = None,
    *,
    out: str | Path | None = None,
    reuse: bool = True,
    progress: Callable[[str, float], None] | None = None,
) -> Result:
    """Run a case, from its geometry to its fatigue life.

    `case` is a case file, the name of a bundled example, or a dictionary. `changes` maps dotted
    keys to values, as `--set` does. Files are written only if `out` names a folder. An earlier
    solve of the same model is taken from the cache unless `reuse` is false. `progress` is called
    with the current activity and the share of it that is done.

    Bad input raises InputError. A load that the part cannot carry raises CollapseError, which holds
    the converged steps.

    >>> case = {"geometry": {"kind": "point"}, "material": {"name": "slm-316l"}}
    >>> result = run(case, {"load.axial_amplitude": 250.0})
    >>> result.fields["peak_von_mises"].round()
    array([250.])
    """
    checked, stopwatch = read_case(case, changes), Stopwatch(progress)
    if out is not None:
        check_writable(Path(out), "run", named_files(checked.model_dump()))
    assess_one = partial(assess, stopwatch=stopwatch, may_reuse=reuse)
    with collected_notes() as notes:
        done = (
            refine_until_settled(checked, assess_one)
            if checked.mesh_convergence
            else assess_one(checked)
        )
    solved, found = done.solved, done.found
    found.warnings[:0] = notes
    result = Result(_summary(done, stopwatch), solved.history, found.fields)
    if out is not None:
        write_result(Path(out), done.case, result, solved, found, stopwatch)
    if solved.failure:
        raise CollapseError(solved.failure, result)
    return result


def _summary(done: Assessment, stopwatch: Stopwatch) -> dict[str, Any]:
    solved, found, resolved = done.solved, done.found, done.case.model_dump(exclude_none=True)
    if "converted" in solved.summary:
        resolved = as_given(done.case)  # a scale of 1 would stop the conversion in a second run
    messages = ranked(found)
    return as_json(
        {
            "format_version": RESULT_FORMAT,
            "failure": solved.failure or None,
            "life": found.summary["life"],
            "warnings": [own.line for own in messages if not isinstance(own.text, Detail)],
            "messages": [own.record for own in messages],
            **solved.summary,
            **_traits(solved),
            **found.summary,
            "headlines": found.headlines,
            "case": resolved,
            "provenance": provenance(resolved),
            "versions": {**versions(), "python": platform.python_version()},
            "sources": solved.sources,
            "reused": done.reused,
            "seconds": stopwatch.seconds,
        }
    )


def _traits(solved: Solved) -> dict[str, Any]:
    traits: dict[str, Any] = {}
    if solved.mirror_planes:
        traits["mirror_planes"] = solved.mirror_planes
    if solved.is_signal and solved.history:
        traits["signal"] = {"samples": len(solved.history.time)}
    return traits
