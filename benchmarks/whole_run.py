"""The time and memory of a notchlife command, with the processes that it starts."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Cost:
    seconds: float
    processor_seconds: float
    megabytes: float
    """The command's own peak, plus on Linux the peak of what its children do not share with it."""


def _kilobytes_of_children(process: int) -> int:
    total = 0
    with suppress(OSError):  # a process may end meanwhile
        for listing in Path(f"/proc/{process}/task").glob("*/children"):
            for child in listing.read_text().split():
                lines = Path(f"/proc/{child}/smaps_rollup").read_text().splitlines()
                total += sum(int(line.split()[1]) for line in lines if line.startswith("Private_"))
    return total


def measure(arguments: list[str], folder: Path) -> Cost:
    """With no result reused. The output goes to `folder`/log."""
    samples, ended = [0], threading.Event()

    def watch() -> None:
        while not ended.wait(0.2):
            samples.append(_kilobytes_of_children(process.pid))

    with tempfile.TemporaryDirectory() as cache, (folder / "log").open("w") as log:
        environment = {**os.environ, "NOTCHLIFE_CACHE": cache, "NOTCHLIFE_CACHE_MB": "0"}
        command, start = [sys.executable, "-m", "notchlife", *arguments], time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
        threading.Thread(target=watch, daemon=True).start()
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        ended.set()
    if process.returncode:
        sys.exit(f"notchlife {' '.join(arguments)} failed:\n{(folder / 'log').read_text()[-2000:]}")
    kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1) + max(samples)
    return Cost(seconds, usage.ru_utime + usage.ru_stime, kilobytes / 1024)


def run_case(case: str, out: Path) -> str:
    """A line with the cost, the mesh and the seconds of each stage."""
    cost = measure(["run", case, "--out", out.name], out.parent)
    summary = json.loads((out / "summary.json").read_text())
    figures = [
        f"{cost.seconds:.1f} s",
        f"{cost.processor_seconds:.1f} s of processor time",
        f"{cost.megabytes:,.0f} MB",
    ]
    if unknowns := summary.get("convergence", {}).get("unknowns"):
        figures.append(f"{unknowns:,} unknowns")
    if adaptation := summary.get("adaptation"):
        figures.append(f"{len(adaptation['meshes'])} meshes")
        if adaptation["stopped"]:
            figures.append(f"stopped because {adaptation['stopped']}")
    if error := summary.get("mesh_error"):
        is_unbounded = dict(summary["headlines"]).get("Mesh error", "").startswith("unbounded")
        figures.append("mesh error " + ("unbounded" if is_unbounded else f"{error['stress']:.2%}"))
    stages = ", ".join(f"{stage} {seconds:.1f}" for stage, seconds in summary["seconds"].items())
    return f"{', '.join(figures)} ({stages})"
