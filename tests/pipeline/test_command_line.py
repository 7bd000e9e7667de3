import json

import pytest

from support import COARSE_BAR, command, command_in_new_process, set_options


def test_init_then_run(tmp_path):
    assert "notched-bar-r5" in command("init", cwd=tmp_path).stdout
    assert command("init", "notched-bar", cwd=tmp_path).returncode == 0
    assert command("init", "notched-bar", cwd=tmp_path).returncode == 2
    done = command_in_new_process("run", "notched-bar.toml", *set_options(COARSE_BAR), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "Life, plastic-zone" in done.stdout
    summary = json.loads((tmp_path / "results/notched-bar/summary.json").read_text())
    assert summary["kt"]["axial"] == pytest.approx(1.774, rel=0.01)
    assert summary["case"]["material"]["youngs_modulus"] == 190800
    assert summary["seconds"]["solve"] > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["notched-bar", "--set", "load.phase=nan"], "load.phase is nan"),
        (["notched-bar", "--set", "load.phase"], "KEY=VALUE"),
        (["notched-bra"], "Did you mean 'notched-bar'"),
        (["broken.toml"], "line 2"),
        (["notched-bar", "--out", "broken.toml"], "Cannot write"),
    ],
)
def test_bad_input_exits_with_2_and_no_traceback(tmp_path, arguments, message):
    (tmp_path / "broken.toml").write_text("[geometry]\nroot_radius = 0,07\n")
    done = command("run", *arguments, cwd=tmp_path)
    assert done.returncode == 2
    assert message in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "results").exists()


def test_the_shell_sees_the_status_of_bad_input(tmp_path):
    done = command_in_new_process("run", "notched-bra", cwd=tmp_path)
    assert done.returncode == 2
    assert done.stderr.startswith("Error: notched-bra is neither")
