import shutil
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.image import imread

import notchlife
from notchlife.viewer import screenshot
from notchlife.viewer.quantities import Quantities
from notchlife.viewer.shape import whole_part
from support import (
    COARSE_BAR,
    command,
    command_in_new_process,
    grid,
    virtual_display,
    without_pictures,
)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    changes = {**COARSE_BAR, "solver.increments": 8}
    return notchlife.run("notched-bar", changes, out=tmp_path_factory.mktemp("bar"))


def coloured_share(path):
    return (np.ptp(imread(path)[..., :3], axis=2) > 0.2).mean()


@pytest.mark.parametrize("cell_type", ["triangle", "triangle6", "quad", "quad8"])
def test_a_section_revolves_into_three_quarters_of_its_ring(cell_type):
    shape = whole_part(grid(cell_type, (2, 2), lambda p: p + np.array([1, 0])), True, ["y"])
    volume = np.abs(shape.grid.compute_cell_sizes()["Volume"]).sum()
    assert volume == pytest.approx(2 * 0.75 * np.pi * (4 - 1), rel=0.005)


def test_mirrored_displacements_follow_their_points():
    mesh = grid("tetra10", (1, 1, 1))
    shape = whole_part(mesh, False, ["x", "y"])
    assert shape.grid.bounds == (-1, 1, -1, 1, 0, 1)
    assert shape.vectors(mesh.points) == pytest.approx(np.array(shape.grid.points))


def test_life_comes_first_and_on_a_log_scale(result):
    quantities = Quantities(result)
    colours = quantities.colours(quantities.names[0])
    assert colours["log_scale"]
    assert colours["clim"][0] == pytest.approx(result.summary["life"]["von-mises"]["cycles"])


def test_screenshot_without_a_display(result, tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    done = command_in_new_process(
        "view", result.folder, "--whole", "--screenshot", "bar.png", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    assert coloured_share(tmp_path / "bar.png") > 0.05
    wrong = command("view", result.folder, "--field", "von_mise", cwd=tmp_path)
    assert (wrong.returncode, "Did you mean 'von_mises'" in wrong.stderr) == (2, True)


def test_screenshot_where_vtk_crashes(result, tmp_path, monkeypatch):
    monkeypatch.setattr(subprocess, "run", lambda *a, **k: subprocess.CompletedProcess(a, -11))
    assert not screenshot.save_screenshot(result, tmp_path / "bar.png", "von_mises", None, False)
    assert coloured_share(tmp_path / "bar.png") > 0.05


DRIVER = """
import subprocess, sys, time
import notchlife
from notchlife.viewer.window import Viewer

viewer = Viewer(notchlife.load(sys.argv[1]), None, 0, False, off_screen=False)
viewer.add_controls()
viewer.plotter.show(interactive_update=True)

def do(keys, happened):
    subprocess.run(["xdotool", *keys.split()], check=True)
    deadline = time.monotonic() + 60
    while not happened():
        assert time.monotonic() < deadline, keys
        viewer.plotter.update(20)

do("mousemove 640 430 click 1", lambda: viewer.picked is not None)
print(*viewer.mesh.points[viewer.picked])
do("key n", lambda: viewer.field == viewer.quantities.names[1])
do("key Right", lambda: viewer.frame == 1)
do("mousemove 250 138 click 1", lambda: viewer.frame > 4)
do("mousemove 250 223 click 1", lambda: viewer.grid.bounds[3] != viewer.mesh.points[:, 1].max())
do("key m", lambda: viewer.grid.bounds[0] < -5)
do("key c", lambda: viewer.plotter.actors["part"].bounds[1] < 1)
"""


@pytest.mark.long
@pytest.mark.skipif(
    not (shutil.which("xvfb-run") and shutil.which("xdotool")), reason="needs Xvfb and xdotool"
)
def test_the_real_window_answers_mouse_and_keys(result):
    done = subprocess.run(
        [*virtual_display(200), sys.executable, "-P", "-", result.folder],
        input=DRIVER,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    assert "Warning" not in done.stderr
    # The middle of the window shows the middle of the 6 by 17 mm section.
    assert np.array(done.stdout.split(), float) == pytest.approx([3, 8.5, 0], abs=1.5)


@without_pictures()
def test_values_on_the_outline_of_a_section_are_seen(tmp_path):
    from notchlife.report.surface_pictures import field_figure
    from notchlife.viewer.window import Viewer

    result = notchlife.run("imported-results", out=tmp_path / "result")
    quantities = Quantities(result)
    life = quantities.names[0]
    values = quantities.values(life, 0)
    outline = quantities.mesh.points[np.isfinite(values)]
    assert 0 < len(outline) < len(values) / 2
    viewer = Viewer(result, life, None, whole=False, off_screen=True)
    assert np.array(viewer.plotter.actors["dots"].mapper.dataset.points) == pytest.approx(outline)
    viewer.set(field="von_mises")
    assert "dots" not in viewer.plotter.actors
    far = field_figure(quantities.history, values, life).axes[0]
    assert len(far.collections[0].get_offsets()) == len(outline)


def test_a_life_of_zero_does_not_set_the_scale(result):
    quantities = Quantities(result)
    life = quantities.lives[0]
    quantities.fixed[life] = np.resize([0, 5e3, 2e6, np.inf, np.nan], len(quantities.mesh.points))
    assert quantities.colours(life)["clim"] == (5e3, 5e7)


def test_ticks_are_round(result):
    quantities = Quantities(result)
    life = quantities.lives[0]
    quantities.fixed[life] = np.resize([5e3, 2e9], len(quantities.mesh.points))
    quantities.fixed["peak_von_mises"] = np.resize([13.0, 347.0], len(quantities.mesh.points))
    assert quantities.ticks(life) == pytest.approx([1e4, 1e5, 1e6, 1e7])
    assert quantities.ticks("peak_von_mises") == pytest.approx([50, 100, 150, 200, 250, 300])


def test_a_life_is_labelled_in_its_own_unit(result, monkeypatch):
    monkeypatch.setitem(result.summary["life"]["von-mises"], "unit", "hours")
    assert Quantities(result).unit("von-mises.life") == "hours"


@pytest.mark.parametrize("seed", range(5))
def test_the_camera_holds_any_part_clear_of_the_colour_bar(seed):
    import pyvista

    from notchlife.viewer.camera import aim, corner_views

    random = np.random.default_rng(seed)
    points = random.random((50, 3)) * 10 ** random.uniform(-1, 3, 3) + random.normal(0, 500, 3)
    plotter = pyvista.Plotter(off_screen=True, window_size=[1280, 860])
    aim(plotter, points, list(corner_views(points))[seed], 0.72)
    matrix = plotter.camera.GetCompositeProjectionTransformMatrix(1280 / 860, -1, 1)
    seen = np.column_stack([points, np.ones(50)]) @ pyvista.array_from_vtkmatrix(matrix).T
    assert (np.abs(seen[:, :2]).max(axis=0) / [0.72, 0.8]).max() == pytest.approx(1)


def test_the_first_marker_is_on_the_governing_point(result):
    from notchlife.viewer.window import Viewer

    viewer = Viewer(result, None, None, whole=False, off_screen=True)
    place = viewer._markers[0].GetPositionCoordinate().GetValue()
    assert place == pytest.approx(result.summary["governing"]["position"])
    viewer.set(has_markers=False)
    assert not viewer._markers
