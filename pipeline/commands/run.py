"""notchlife run"""

from pathlib import Path
from typing import Annotated

import typer

from notchlife.terminal import CaseArgument, SetOption, print_result, progress_bar


def run(
    case: CaseArgument,
    assignments: SetOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write; results/CASE by default.")
    ] = None,
    converge: Annotated[
        bool, typer.Option("--converge", help="Refine the mesh until stress and life settle.")
    ] = False,
    fresh: Annotated[bool, typer.Option("--fresh", help="Do not reuse an earlier solve.")] = False,
) -> None:
    """Run a case from geometry to life."""
    from notchlife import stages
    from notchlife.case.reading import read_case
    from notchlife.case.toml_files import parse_assignments
    from notchlife.result import CollapseError

    checked = read_case(case, parse_assignments(assignments or []))
    changes: dict[str, dict] = (
        {"mesh_convergence": {}} if converge and not checked.mesh_convergence else {}
    )
    out = out or Path("results", Path(case).stem)
    try:
        with progress_bar() as progress:
            result = stages.run(checked, changes, out=out, reuse=not fresh, progress=progress)
    except CollapseError as error:
        kept = f" The converged steps are in {error.result.folder}." if error.result else ""
        raise CollapseError(f"{error}{kept}") from None
    print_result(result.summary)
    print(f"Report: {out / 'report.html'}")
