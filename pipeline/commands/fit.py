"""notchlife fit"""

from pathlib import Path
from typing import Annotated

import typer

from notchlife.terminal import print_rows


def fit(
    tables: Annotated[
        list[Path],
        typer.Argument(metavar="TESTS.csv...", help="Fatigue tests, or a stress-strain curve."),
    ],
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A material key, such as youngs_modulus."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Where to write; results/TESTS-fit by default. A name.toml gets the material.",
        ),
    ] = None,
) -> None:
    """Fit a material to test data, and score the life models on it."""
    from notchlife.case.toml_files import parse_assignments
    from notchlife.fitting import material_file, material_fit
    from notchlife.report.fit_page import fitted_rows, score_tables

    own_file = out if out and out.suffix.lower() == ".toml" else None
    folder = out if out and not own_file else Path("results", f"{tables[0].stem}-fit")
    if own_file:
        material_file.check_replaceable(own_file)
    result = material_fit.fit(tables, parse_assignments(assignments or []), out=folder)
    if own_file:
        material_file.save_material(own_file, result.material)
    print_rows(fitted_rows(result.summary))
    for title, rows in score_tables(result.summary).items():
        print(f"\n{title}")
        print_rows(rows)
    for warning in result.summary["warnings"]:
        print(f"Warning: {warning}")
    print(f"Material: {own_file or folder / material_file.MATERIAL_FILE}")
    print(f"Report: {folder / 'report.html'}")
