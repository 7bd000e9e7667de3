"""Each bundled example from the command line, with nothing reused, and the command's start.

python benchmarks/examples.py [EXAMPLE ...] [--keep FOLDER]
"""

import argparse
import os
import statistics
import tempfile
from pathlib import Path

from whole_run import measure, run_case

from notchlife.case.bundled import EXAMPLES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", nargs="*", help=f"any of {', '.join(EXAMPLES)}; all by default")
    parser.add_argument("--keep", type=Path, help="a folder to leave the results in")
    arguments = parser.parse_args()
    if unknown := set(arguments.examples) - set(EXAMPLES):
        parser.error(f"unknown example: {unknown.pop()}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        starts = [measure(["--help"], folder).seconds for _ in range(5)]
        print(f"--help: {statistics.median(starts):.2f} s", flush=True)
        for example in arguments.examples or EXAMPLES:
            os.environ["NUMBA_CACHE_DIR"] = str(Path(scratch, "kernels", example))
            for label in ("compiling", "compiled"):
                print(f"{example}, {label}: {run_case(example, folder / example)}", flush=True)


if __name__ == "__main__":
    main()
