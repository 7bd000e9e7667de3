"""From the CAD file to the report, for each case file in $NOTCHLIFE_REFERENCE_DATA/parts.

python benchmarks/parts.py [CASE ...] [--keep FOLDER]

The first case runs twice, so that its second run finds the kernels compiled.
"""

import argparse
import os
import shutil
import tempfile
import tomllib
from pathlib import Path

from whole_run import run_case

OCCT_SAMPLES = Path("/usr/share/opencascade/data/step")
"""Where Debian's occt-misc puts linkrods.step."""


def _run_copy(case: Path, out: Path) -> str:
    name = tomllib.loads(case.read_text())["geometry"]["file"]
    part = next((own / name for own in (case.parent, OCCT_SAMPLES) if (own / name).exists()), None)
    if not part:
        return f"skipped, since {name} is neither beside the case nor in {OCCT_SAMPLES} (occt-misc)"
    with tempfile.TemporaryDirectory() as copy:
        for path in (case, part):
            shutil.copyfile(path, Path(copy, path.name))
        return run_case(str(Path(copy, case.name)), out)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help="such as bracket; all by default")
    parser.add_argument("--keep", type=Path, help="a folder to leave the results in")
    arguments = parser.parse_args()
    data = os.environ.get("NOTCHLIFE_REFERENCE_DATA")
    cases = (
        {path.stem: path for path in sorted(Path(data, "parts").rglob("*.toml"))} if data else {}
    )
    if not cases:
        parser.error("set NOTCHLIFE_REFERENCE_DATA to a folder that has case files in parts/")
    if unknown := set(arguments.cases) - set(cases):
        parser.error(f"unknown case: {unknown.pop()}. There are {', '.join(cases)}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for index, name in enumerate(arguments.cases or cases):
            for label in (name,) if index else (f"{name}, first run", name):
                print(f"{label}: {_run_copy(cases[name], folder / name)}", flush=True)


if __name__ == "__main__":
    main()
