import copy
import csv
import errno
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import pyvista

import notchlife
from notchlife.specimens.notched_bar import pictures
from notchlife.storage import hdf5
from notchlife.storage.csv_files import write_csv
from support import COARSE_BAR, CURVE_ONLY, command, set_options, strip_case, without_pictures

OVERLOAD = {
    **COARSE_BAR,
    "geometry.net_diameter": 12,
    "load.axial_amplitude": 700,
    "load.shear_amplitude": 0,
}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    changes = {**COARSE_BAR, "title": "<script>alert(1)</script>", "solver.increments": 8}
    return notchlife.run("notched-bar", changes, out=tmp_path_factory.mktemp("first"))


@pytest.fixture
def earlier(first, tmp_path):
    """A copy that a test may change."""
    result = copy.copy(first)
    result.folder = shutil.copytree(first.folder, tmp_path, dirs_exist_ok=True)
    return result


def test_the_folder_opens_again_whole_and_in_pyvista(earlier):
    stored = notchlife.load(earlier.folder)
    assert stored.summary == earlier.summary
    assert np.array_equal(stored.history.stress, earlier.history.stress)
    assert np.array_equal(
        stored.history.mesh.node_sets["root"], earlier.history.mesh.node_sets["root"]
    )
    peak = stored.summary["max_von_mises"]
    for grid in (stored.to_pyvista(), pyvista.read(earlier.folder / "fields.vtu")):
        assert grid["von_mises"].max() == pytest.approx(peak, rel=1e-3)
        assert set(grid.celltypes) == {pyvista.CellType.QUADRATIC_TRIANGLE}
    cycle = pyvista.get_reader(earlier.folder / "cycle.pvd")
    assert cycle.time_values == pytest.approx(stored.history.time)
    assert cycle.read()[0]["stress"] == pytest.approx(stored.history.stress[0], abs=1e-3)
    assert notchlife.run(stored.summary["case"]).summary["max_von_mises"] == pytest.approx(peak)


def test_the_report_holds_its_pictures_and_keeps_text_as_text(earlier):
    page = (earlier.folder / "report.html").read_text(encoding="utf-8")
    assert page.count("data:image/png;base64") >= 3
    assert "<script>alert" not in page
    assert "&lt;script&gt;alert" in page


def test_csv_text_cannot_become_a_formula(tmp_path):
    write_csv(tmp_path / "t.csv", {"name": ["=1+1", "ok"], "value": np.array([-1.5, np.nan])})
    with (tmp_path / "t.csv").open(encoding="utf-8-sig") as file:
        assert list(csv.reader(file)) == [["name", "value"], ["'=1+1", "-1.5"], ["ok", ""]]


def test_collapse_keeps_its_steps_beside_the_earlier_result(earlier):
    before = contents(earlier.folder)
    done = command("run", "notched-bar", *set_options(OVERLOAD), "--out", ".", cwd=earlier.folder)
    assert done.returncode == 1
    assert "collapse" in done.stderr
    assert "Traceback" not in done.stderr
    assert before.items() <= contents(earlier.folder).items()
    failed = notchlife.load(earlier.folder / "failed")
    assert failed.summary["collapse"]["axial_stress"] == pytest.approx(642, rel=0.005)
    assert len(failed.history.time) > 5
    assert all(life["cycles"] is None for life in failed.summary["life"].values())


def test_a_load_far_past_collapse_still_finds_the_limit():
    with pytest.raises(notchlife.CollapseError) as caught:
        notchlife.run("notched-bar", {**OVERLOAD, "load.axial_amplitude": 100_000})
    assert caught.value.result.summary["collapse"]["axial_stress"] == pytest.approx(642, rel=0.005)


def test_a_full_disk_leaves_the_earlier_result(earlier, monkeypatch):
    def fail(path, *_):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    before = contents(earlier.folder)
    monkeypatch.setattr(hdf5, "write", fail)
    with pytest.raises(notchlife.NotchlifeError, match="No space left"):
        notchlife.run("notched-bar", COARSE_BAR, out=earlier.folder)
    assert contents(earlier.folder) == before


@without_pictures()
def test_an_interrupted_move_is_finished_by_the_next_reader(earlier, monkeypatch):
    replace, moves = Path.replace, iter(range(5))

    def die_midway(self, target):
        if next(moves, None) is None:
            raise KeyboardInterrupt
        return replace(self, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", die_midway)
        notchlife.run("notched-bar", {**COARSE_BAR, "solver.increments": 4}, out=earlier.folder)
    assert len(notchlife.load(earlier.folder).history.time) == 5
    assert len(list(earlier.folder.glob("cycle/*"))) == 5


@without_pictures()
def test_the_users_files_are_never_replaced(earlier, tmp_path):
    notes = earlier.folder / "cycle" / "notes.txt"
    notes.write_text("mine")
    notchlife.run("notched-bar", COARSE_BAR, out=earlier.folder)
    assert notes.read_text() == "mine"
    (tmp_path / "other").mkdir()
    (tmp_path / "other" / "report.html").write_text("mine")
    with pytest.raises(notchlife.InputError, match="did not write"):
        notchlife.run("notched-bar", COARSE_BAR, out=tmp_path / "other")


def test_a_failed_picture_does_not_lose_the_result(tmp_path, monkeypatch):
    monkeypatch.setattr(pictures, "mesh_figure", lambda *_: 1 / 0)
    notchlife.run("notched-bar", COARSE_BAR, out=tmp_path)
    assert "could not be drawn" in notchlife.load(tmp_path).summary["warnings"][-1]


def test_a_newer_format_is_refused(earlier):
    (earlier.folder / "summary.json").write_text(
        json.dumps({**earlier.summary, "format_version": 99})
    )
    with pytest.raises(notchlife.InputError, match="Upgrade"):
        notchlife.load(earlier.folder)


def test_a_refused_run_leaves_no_folder(tmp_path):
    case = strip_case(tmp_path) | {"material": CURVE_ONLY, "load": {"pull": {"amplitude": 1.0}}}
    case["geometry"]["supports"][0]["on"] = "nowhere"
    with pytest.raises(notchlife.InputError, match="nowhere"):
        notchlife.run(case, out=tmp_path / "results" / "strip")
    assert [path.name for path in tmp_path.iterdir()] == ["strip.inp"]


@pytest.mark.parametrize(
    "out", ["notes.txt", "notes.txt/results", "new/" + 300 * "x"], ids=["file", "in-a-file", "long"]
)
def test_a_folder_that_cannot_be_made_is_refused_before_the_solve(tmp_path, out):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(notchlife.InputError, match="Cannot write to"):
        notchlife.run("notched-bar", out=tmp_path / out, progress=lambda *_: pytest.fail("solving"))
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]
