"""The shortcuts in drawing give the pictures that the plain way does."""

import io
import os
import sys
import time
from functools import partial

import numpy as np
import pytest
from matplotlib.image import imread

from notchlife.findings import Picture
from notchlife.report import camera, picture_files
from notchlife.report.drawing import new_figure, png_of
from notchlife.report.picture_files import draw_all
from notchlife.report.surface_pictures import field_figure
from notchlife.solvers.history import History
from support import grid, quarter_ring

needs_fork = pytest.mark.skipif(sys.platform != "linux", reason="only Linux draws in a fork")


def curve(power):
    figure, (axes,) = new_figure(1, 2.0)
    axes.loglog([1, 1e3], [1, 1e3**power])
    axes.set(xlabel="cycles", title=f"power {power}")
    return figure


def field(cell_type):
    is_solid = cell_type == "tetra10"
    mesh = grid(cell_type, (3, 2, 2)) if is_solid else quarter_ring(cell_type, (3, 3), 10.0, 20.0)
    history = History(mesh, np.zeros(1), np.zeros((1, len(mesh.points), 6)))
    return field_figure(history, mesh.points @ [1, 2, 3], "stress", [0, 5], ["x"])


def pixels(png):
    return imread(io.BytesIO(png))


@pytest.mark.parametrize("draw", [partial(curve, 2), partial(field, "tetra10")])
def test_a_png_has_the_pixels_of_savefig(draw):
    saved = io.BytesIO()
    draw().savefig(saved, format="png", dpi=110)
    assert np.array_equal(pixels(png_of(draw(), 110)), pixels(saved.getvalue()))


@pytest.mark.parametrize("cell_type", ["tetra10", "quad8"])
def test_shading_only_the_box_of_the_part_changes_no_pixel(cell_type, monkeypatch):
    def images():
        return [axes.images[0].get_array() for axes in field(cell_type).axes[:2]]

    boxed = images()
    monkeypatch.setattr(camera, "_box", lambda is_part: (slice(None), slice(None)))
    assert np.array_equal(boxed, images())


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(picture_files, "THREADS", 2)


@needs_fork
def test_the_forks_pictures_are_taken_and_are_the_same(two_cores, tmp_path):
    drawn_here = []

    def draw(power):
        drawn_here.append(power)
        deadline = time.monotonic() + 300
        while not power and not (tmp_path / "1").exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        return curve(power)

    images = draw_all([Picture(f"p{n}", "", partial(draw, n)) for n in range(3)], tmp_path)
    assert drawn_here == [0]
    assert images == [png_of(curve(n), 110) for n in range(3)]
    files = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert files == {f"p{n}.png": image for n, image in enumerate(images)}


@needs_fork
@pytest.mark.parametrize("mishap", [partial(os._exit, 1), partial(time.sleep, 1e4)])
def test_a_fork_that_dies_or_hangs_loses_no_picture(two_cores, mishap, tmp_path):
    parent = os.getpid()

    def draw(power):
        if os.getpid() != parent:
            mishap()
        return curve(1 / power)

    images = draw_all([Picture(f"p{n}", "", partial(draw, n)) for n in (1, 2, 0)], tmp_path)
    assert images[:2] == [png_of(curve(1 / n), 110) for n in (1, 2)]
    assert isinstance(images[2], ZeroDivisionError)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["p1.png", "p2.png"]
