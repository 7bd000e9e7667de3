from dataclasses import replace

import numpy as np
import pytest

from notchlife.geometries import CellBlock
from notchlife.geometries.second_order import to_second_order
from notchlife.solvers import Displacement, Force, Material, Model, Pressure, Torque, solve_path
from notchlife.solvers.fem.dofs import number_dofs
from notchlife.solvers.fem.elements import element_groups
from support import grid, mixed_block

STEEL = Material(200_000.0, 0.3)
MIRRORS = [Displacement(f"{axis}0", axis) for axis in "xyz"]


def sheared(mesh):
    """The node in the middle moves within its plane, so that the wedges stay prisms."""
    points = mesh.points.copy()
    points[(points[:, :2] == 0.5).all(axis=1)] += [0.11, -0.07, 0]
    return replace(mesh, points=points)


@pytest.mark.parametrize("raised", [False, True])
@pytest.mark.parametrize("mesh", [sheared(grid("wedge", (2, 2, 2))), mixed_block(2)])
def test_patch_carries_uniform_stress(mesh, raised):
    loads = [*MIRRORS, Pressure("x1", 30.0), Force("y1", "y", 100.0), Force("z1", "z", 7.0)]
    solution = solve_path(Model(to_second_order(mesh) if raised else mesh, STEEL, loads), [1.0])
    for history in (solution.history, solution.integration_points):
        assert history.stress[0] - [-30, 100, 7, 0, 0, 0] == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("cell_type", ["wedge", "wedge15"])
def test_one_wedge_has_no_free_mode_but_the_rigid_ones(cell_type):
    mesh = grid(cell_type, (1, 1, 1))
    model = Model(
        replace(mesh, blocks=(CellBlock(cell_type, mesh.blocks[0].nodes[:1]),)), STEEL, []
    )
    (group,) = element_groups(model, number_dofs(model))
    matrix = group.matrices(group.every)[0]
    assert (np.linalg.eigvalsh(matrix, "U") < 1e-3).sum() == 6


def test_quadratic_wedges_carry_pure_bending_exactly():
    mesh = grid("wedge15", (2, 2, 2))
    pins = {"origin": [0], "above": np.flatnonzero((mesh.points == [0, 0, 1]).all(axis=1))}
    loads = [Displacement("x0", "x"), Displacement("origin", "y"), Displacement("origin", "z")]
    loads += [Displacement("above", "y"), Torque("x1", 5.0, (0.0, 1.0, 0.0))]
    model = Model(replace(mesh, node_sets={**mesh.node_sets, **pins}), STEEL, loads)
    stress = solve_path(model, [1.0]).history.stress[0]
    assert stress[:, 0] == pytest.approx(5.0 * 12 * (mesh.points[:, 2] - 0.5), abs=1e-8)
