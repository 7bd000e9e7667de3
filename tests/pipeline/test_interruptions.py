"""Real processes that are killed, interrupted or in each other's way."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import pyvista

import notchlife
from support import COARSE_BAR, set_options, without_pictures

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

DIE_AT = """
import importlib, os, signal, sys
from notchlife.cli import main
module, name, survived = sys.argv.pop(1).split(":")
owner = importlib.import_module(module)
*path, name = name.split(".")
for part in path:
    owner = getattr(owner, part)
original, calls = getattr(owner, name), iter(range(int(survived)))
def fatal(*args, **kwargs):
    if next(calls, None) is None:
        os.kill(os.getpid(), signal.SIGKILL)
    return original(*args, **kwargs)
setattr(owner, name, fatal)
main()
"""


def arguments(increments, out):
    changes = {**COARSE_BAR, "solver.increments": increments}
    return ["run", "notched-bar", *set_options(changes), "--out", str(out)]


def increments_of_whole_result(folder):
    result = notchlife.load(folder)
    increments = result.summary["case"]["solver"]["increments"]
    assert all((folder / name).is_file() for name in result.summary["files"])
    assert len(result.history.time) == len(list(folder.glob("cycle/*"))) == increments + 1
    written = pyvista.read(folder / "fields.vtu")["peak_von_mises"]
    assert np.array_equal(written, result.fields["peak_von_mises"])
    return increments


@pytest.mark.parametrize(
    ("stage", "survivor"),
    [
        pytest.param(
            "notchlife.geometries.specimens.notched_bar:extract_mesh:0", 8, marks=pytest.mark.long
        ),
        pytest.param("notchlife.solvers.stepping:Stepper.step:2", 8, marks=pytest.mark.long),
        ("notchlife.storage.vtu:VtuWriter.write:2", 8),
        pytest.param("notchlife.storage.writing:write_report:0", 8, marks=pytest.mark.long),
        ("pathlib:Path.replace:4", 4),
    ],
)
@without_pictures()
def test_a_killed_run_leaves_one_result_whole(tmp_path, stage, survivor):
    notchlife.run("notched-bar", {**COARSE_BAR, "solver.increments": 8}, out=tmp_path)
    killed = subprocess.run([sys.executable, "-c", DIE_AT, stage, *arguments(4, tmp_path)])
    assert killed.returncode == -signal.SIGKILL
    assert increments_of_whole_result(tmp_path) == survivor


@pytest.mark.long
def test_two_runs_into_one_folder(tmp_path):
    runs = [
        subprocess.Popen([sys.executable, "-m", "notchlife", *arguments(increments, tmp_path)])
        for increments in (4, 8)
    ]
    assert [run.wait() for run in runs] == [0, 0]
    assert increments_of_whole_result(tmp_path) in (4, 8)


STUCK = """
import ctypes, pathlib
from notchlife.cli import main
from notchlife.geometries import NotchedBar
def never_returns(*_):
    lock = ctypes.create_string_buffer(128)
    libc = ctypes.CDLL(None)
    libc.pthread_mutex_lock(lock)
    pathlib.Path("stuck").touch()
    libc.pthread_mutex_lock(lock)
NotchedBar.mesh = never_returns
main()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="relies on glibc's mutex")
def test_ctrl_c_ends_a_run_that_is_inside_a_library_call(tmp_path):
    run = subprocess.Popen([sys.executable, "-c", STUCK, *arguments(4, tmp_path)], cwd=tmp_path)
    try:
        while not (tmp_path / "stuck").exists():
            assert run.poll() is None
            time.sleep(0.05)
        run.send_signal(signal.SIGINT)
        assert run.wait(timeout=120) == 130
    finally:
        run.kill()
