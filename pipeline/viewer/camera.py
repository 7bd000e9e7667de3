"""A view that shows the whole part, clear of the colour bar."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.core.vectors import unit


def corner_views(points: Floats) -> Iterator[Floats]:
    """From each corner of the box: rows are right, up and towards the eye.

    The thinnest direction faces the eye most, and a long part lies across the picture.
    """
    sizes = np.ptp(points, axis=0) * [1.002, 1.001, 1.0]
    thin, middle, long = np.argsort(sizes)
    for signs in product((1, -1), repeat=3):
        eye = np.zeros(3)
        eye[[thin, middle, long]] = np.array([1.0, 0.55, 0.6]) * signs
        yield view_from(eye, np.eye(3)[middle])


def view_from(eye: Floats, up: Floats) -> Floats:
    right = np.cross(up, eye)
    view = np.array([right, np.cross(eye, right), eye])
    return unit(view)


def aim(plotter: Any, points: Floats, view: Floats, width: float, height: float = 0.8) -> None:
    """`width` and `height` are the shares of the window, about its middle, that the part may
    fill."""
    seen = points @ view.T
    low, high = seen.min(axis=0), seen.max(axis=0)
    centre, spans = (low + high) / 2 @ view, high - low
    columns, rows = plotter.window_size
    plotter.camera_position = [centre + 3 * np.linalg.norm(spans) * view[2], centre, view[1]]
    plotter.camera.parallel_projection = True
    plotter.camera.parallel_scale = max(spans[1] / height, spans[0] / width * rows / columns) / 2
    plotter.reset_camera_clipping_range()
