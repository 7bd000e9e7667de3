"""The solver's time and memory, beside other codes' on the same mesh and increments.

python benchmarks/against_peers.py [WORK ...] [--solver cholmod] [--without-mkl] [--alone]

A peer runs where it is installed: CalculiX as `ccx`, code_aster as `run_aster` or the command in
RUN_ASTER, and NGSolve in the Python that NGSOLVE_PYTHON names.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import indentation
import numpy as np
from aster_peer import run_aster
from calculix import Measured, run_calculix
from ngsolve_peer import run_ngsolve
from works import WORKS, Work, run_ours

AGREEMENT = {"CalculiX": 0.02, "code_aster": 0.001, "NGSolve": 1e-5}
"""CalculiX's stresses are compared, and the others' displacements. Only NGSolve has our
elements."""


def _cost(measured: Measured) -> str:
    return f"{measured.seconds:.3g} s, {measured.megabytes:,.0f} MB"


def _compare(peer: str, ours: Measured, theirs: Measured, difference: float) -> bool:
    print(f"  {peer} {_cost(theirs)}: {theirs.seconds / ours.seconds:.1f} times as long")
    print(f"  The answers differ by {100 * difference:.2g} % of the peak", flush=True)
    return difference <= AGREEMENT[peer]


def _run_peer(peer: str, work: Work, found: dict[str, Any]) -> tuple[Measured, float] | None:
    """The cost, and how far the answer is from ours."""
    model, ours = work.model(work.refinement), found["motion"]
    with tempfile.TemporaryDirectory() as name:
        if peer == "NGSolve":
            run = run_ngsolve(model, found["node"], Path(name))
        elif peer == "code_aster":
            run = run_aster(model, work.times, found["node"], Path(name))
        else:
            ours = found["von_mises"]
            run = run_calculix(model, work.times, Path(name)) if shutil.which("ccx") else None
    return run and (run[0], np.abs(ours - run[1]).max() / np.abs(run[1]).max())


def _run(name: str, arguments: argparse.Namespace) -> bool:
    if name == "indentation":
        ours, theirs, difference = indentation.against_calculix()
        print(f"Indentation up to peak load\n  notchlife {_cost(ours)}")
        return _compare("CalculiX", ours, theirs, difference)
    work, agrees = WORKS[name], True
    ours, found = run_ours(name, arguments.solver, not arguments.without_mkl)
    print(f"{work.title}: {found['cells']:,} cells, {found['unknowns']:,} unknowns")
    details = f"{found['linear_solver']}, {found['status']}, {found['iterations']} iterations"
    print(f"  notchlife {_cost(ours)} ({details})", flush=True)
    for peer in () if arguments.alone else work.peers:
        if run := _run_peer(peer, work, found):
            agrees &= _compare(peer, ours, *run)
        else:
            print(f"  {peer} is not installed")
    return agrees


def main() -> None:
    names = [*WORKS, "indentation"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("works", nargs="*", help=f"any of {', '.join(names)}; all by default")
    parser.add_argument(
        "--solver", default="auto", choices=["auto", "pardiso", "cholmod", "multigrid"]
    )
    parser.add_argument("--without-mkl", action="store_true", help="as if it were not installed")
    parser.add_argument("--alone", action="store_true", help="leave the peers out")
    arguments = parser.parse_args()
    if unknown := set(arguments.works) - set(names):
        parser.error(f"unknown work: {unknown.pop()}")
    chosen = arguments.works or (names if shutil.which("ccx") and not arguments.alone else [*WORKS])
    agreed = [_run(name, arguments) for name in chosen]
    if not all(agreed):
        sys.exit("The answers disagree.")


if __name__ == "__main__":
    main()
