"""Ruling cells out by their affine maps finds what trying every cell does."""

import numpy as np
import pytest

from notchlife.geometries.cell_types import CELL_TYPES
from notchlife.postproc import locating
from support import grid


def bent(points):
    radius, angle = 0.5 + points[:, 0], 2 * points[:, 1]
    rest = points[:, 2:] * (1 + points[:, :1] ** 2)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), rest])


@pytest.mark.parametrize("slack", [1e-6, 0.02, 0.3])
@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_ruling_cells_out_changes_no_weight(cell_type, slack, monkeypatch):
    dimension = CELL_TYPES[cell_type].dimension
    mesh = grid(cell_type, (3, 4, 2)[:dimension], bent)
    scattered = bent(np.random.default_rng(0).uniform(-0.1, 1.1, (1500, dimension)))
    points = np.vstack([scattered, mesh.points[:, :dimension]])
    with monkeypatch.context() as patch:
        patch.setattr(locating, "_CELLS", 7)
        weights, inside = locating.interpolation(mesh, points, slack)
    monkeypatch.setattr(locating, "_may_hold", lambda _, __, cells, *rest: cells >= 0)
    every_weight, every_inside = locating.interpolation(mesh, points, slack)
    assert 0 < inside.sum() < len(points)
    assert np.array_equal(inside, every_inside)
    assert abs(weights - every_weight).max() < 1e-12
    assert (weights @ mesh.points)[inside, :dimension] == pytest.approx(points[inside], abs=1e-7)
