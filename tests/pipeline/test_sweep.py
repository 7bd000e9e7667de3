import csv
import math
import os
import signal
import subprocess
import sys
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from notchlife import InputError, NotchlifeError
from notchlife.studies import workers
from notchlife.studies.job import Job, perform
from notchlife.studies.plan import changes_of, parse_values, plan
from notchlife.studies.sweep_plots import write_plots
from notchlife.studies.sweeping import sweep
from notchlife.studies.target_life import find_scale
from notchlife.studies.workers import run_locally
from support import command, command_in_new_process, set_options

SMOOTH = set_options(
    {
        "geometry.net_diameter": 12,
        "load.shear_amplitude": 0,
        "mesh.refinement": 0.25,
        "solver.increments": 4,
        "life": '[{model = "von-mises"}]',
    }
)
LIFE = "life.von-mises.cycles"


def basquin(amplitude):
    return (amplitude / 659) ** (-1 / 0.06366) / 2


def rows_of(folder):
    with (folder / "sweep.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def start(*arguments, cwd):
    line = [sys.executable, "-m", "notchlife", "sweep", "notched-bar", *SMOOTH, *arguments]
    return subprocess.Popen(line, cwd=cwd, stdout=subprocess.PIPE, text=True)


def wait_for_cases(folder, count, process):
    while len(list(folder.glob(".notchlife-sweep/*.json"))) < count:
        assert process.poll() is None
        time.sleep(0.01)


def assert_on_the_curve(folder, count):
    rows = rows_of(folder)
    assert len(rows) == count
    for row in rows:
        assert float(row[LIFE]) == pytest.approx(
            basquin(float(row["load.axial_amplitude"])), rel=1e-5
        )


def test_values_and_linked_keys():
    assert parse_values("a=1:2:3") == ("a", [1, 1.5, 2])
    assert parse_values("a=x,y-z") == ("a", ["x", "y-z"])
    assert parse_values("a=[1,2],[3,4]") == ("a", [[1, 2], [3, 4]])
    assert changes_of({"l.a+l.b": 6}, {"l": {"a": 2, "b": 5}}) == {"l.a": 6, "l.b": 15}
    with pytest.raises(InputError, match="1,000,000 cases"):
        plan(["a=0:1:1000", "b=0:1:1000"], None)


def test_a_table_as_a_spreadsheet_saves_it(tmp_path):
    text = "load.phase;material.name;geometry.root_radius\r\n0;slm-316l;0,5\r\n22,5;=x;\r\n"
    (tmp_path / "cases.csv").write_text(text, encoding="utf-16")
    assert plan(["seed=1"], tmp_path / "cases.csv") == [
        {"load.phase": 0, "material.name": "slm-316l", "geometry.root_radius": 0.5, "seed": 1},
        {"load.phase": 22.5, "material.name": "=x", "seed": 1},
    ]


def test_a_table_with_units_and_notes(tmp_path):
    path = tmp_path / "cases.csv"
    path.write_text("Specimen,load.axial_amplitude (MPa)\n007,300\nB,350\n")
    options = ["--table", path, "--jobs", "1", "--out", "."]
    done = command("sweep", "notched-bar", *SMOOTH, *options, cwd=tmp_path)
    assert done.returncode == 0
    assert [row["specimen"] for row in rows_of(tmp_path)] == ["007", "B"]
    assert_on_the_curve(tmp_path, 2)
    path.write_text("load.force_x (kN)\n30\n")
    assert plan([], path) == [{"load.force_x": "30 kN"}]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (
            "id,load.phase,remarks\nbase,,\n#C1,45,x\nmax,90,",
            [("base", None), ("#C1", 45), ("max", 90)],
        ),
        ("Plan of 3 March\nID;LOAD.PHASE\n;rad\nA;0,5", [("A", "0.5 rad")]),
        ("id\tload.phase\nA\tearly\nB\tlate", [("A", "early"), ("B", "late")]),
    ],
)
def test_every_row_of_a_table_is_a_case(tmp_path, text, rows):
    (tmp_path / "cases.csv").write_text(text)
    found = plan([], tmp_path / "cases.csv")
    assert [(row["id"], row.get("load.phase")) for row in found] == rows


def test_a_linked_key_follows_a_quantity(tmp_path):
    case = {
        "geometry": {"kind": "point"},
        "material": {"name": "slm-316l"},
        "load": {"axial_amplitude": 100.0, "shear_amplitude": 50.0},
    }
    rows = [{"load.axial_amplitude+load.shear_amplitude": "0.2 GPa"}]

    def runner(jobs):
        return ((key, perform(job)) for key, job in jobs.items())

    columns = sweep(case, {}, rows, None, tmp_path, runner, lambda *_: None).columns
    assert columns["load.axial_amplitude"] == [200]
    assert columns["max_von_mises"] == [pytest.approx((200**2 + 3 * 100**2) ** 0.5)]


def test_a_plot_shows_names_as_plain_text(tmp_path, recwarn):
    columns = {"load.a$b^$.mean": [1, 2], "title": ["钢", "$_"], "max_von_mises": [3, 4]}
    columns["status"] = ["done"] * 2
    assert write_plots(tmp_path, columns, [*columns][:2], None) == ["stress.png"]
    assert not [warning for warning in recwarn if "Glyph" in str(warning.message)]


def test_a_dask_cluster_without_workers_is_named(monkeypatch, capsys):
    from distributed import LocalCluster

    monkeypatch.setattr(workers, "PATIENCE", (0.1, 1.5))
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        pytest.raises(NotchlifeError, match="has no workers"),
    ):
        list(workers.run_on_dask({"a": Job({})}, cluster.scheduler_address))
    assert "has no workers. Waiting" in capsys.readouterr().err


@given(slope=st.floats(2, 20), answer=st.floats(0.2, 5), limit=st.floats(0.3, 0.95))
def test_the_search_finds_the_load_between_a_fatigue_limit_and_collapse(slope, answer, limit):
    def life_at(scale):
        share = scale / answer
        return (
            None
            if share < limit
            else 0
            if share > 1.2
            else 1e5 * share**-slope * math.exp(1 - share)
        )

    assert life_at(find_scale(life_at, 1e5)) == pytest.approx(1e5, rel=0.01)


@pytest.mark.parametrize(
    ("life_at", "message"),
    [
        (lambda s: 1e4 * s, "rises with the load"),
        (lambda s: None if s < 0.9 else 1e3 / s, "jumps past"),
    ],
)
def test_the_search_says_when_there_is_no_such_load(life_at, message):
    with pytest.raises(NotchlifeError, match=message):
        find_scale(life_at, 1e5)


def test_failed_cases_do_not_stop_the_rest(tmp_path):
    vary = ["--vary", "load.axial_amplitude=300,-1,900,350", "--out", "."]
    done = command_in_new_process("sweep", "notched-bar", *SMOOTH, *vary, cwd=tmp_path)
    assert done.returncode == 1
    assert "2 of 4 cases failed" in done.stderr
    rows = rows_of(tmp_path)
    assert [row["status"] for row in rows] == ["done", "failed", "failed", "done"]
    assert "collapse" in rows[2]["error"]
    assert float(rows[3][LIFE]) == pytest.approx(basquin(350), rel=1e-5)
    assert (tmp_path / "life.png").stat().st_size > 10_000


def test_the_load_for_a_target_life(tmp_path):
    target = ["--target-life", "1e6", "--adjust", "load.axial_amplitude", "--out", "."]
    assert command("sweep", "notched-bar", *SMOOTH, *target, cwd=tmp_path).returncode == 0
    (row,) = rows_of(tmp_path)
    assert float(row["load.axial_amplitude"]) == pytest.approx(659 * 2e6**-0.06366, rel=1e-3)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_an_interrupted_sweep_resumes(tmp_path):
    arguments = ["--vary", "load.axial_amplitude=200:350:20", "--jobs", "1", "--out", "."]
    first = start(*arguments, cwd=tmp_path)
    wait_for_cases(tmp_path, 3, first)
    first.send_signal(signal.SIGINT)
    first.communicate(timeout=60)
    assert first.returncode == 130
    assert "cases were finished earlier" in start(*arguments, cwd=tmp_path).communicate()[0]
    assert_on_the_curve(tmp_path, 20)


class Fatal:
    def __reduce__(self):
        return os._exit, (1,)


def test_a_process_that_dies_fails_only_its_own_case():
    outcomes = dict(run_locally({"dies": Job({"x": Fatal()}), "next": Job({})}, 1))
    assert "process died" in outcomes["dies"]["error"]
    assert "geometry is missing" in outcomes["next"]["error"]


@pytest.mark.long
def test_a_killed_dask_worker_loses_no_case(tmp_path):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster) as client,
    ):
        line = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        line += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
        workers = [subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.DEVNULL) for _ in "ab"]
        try:
            client.wait_for_workers(2, timeout=120)
            vary = ["--vary", "load.axial_amplitude=200:350:60", "--out", "."]
            sweep = start(*vary, "--scheduler", cluster.scheduler_address, cwd=tmp_path)
            wait_for_cases(tmp_path, 4, sweep)
            assert any(client.processing().values())
            workers[0].kill()
            sweep.communicate(timeout=300)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert sweep.returncode == 0
    assert_on_the_curve(tmp_path, 60)
