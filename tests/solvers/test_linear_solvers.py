"""The sparse pattern and the iterative solvers, against dense algebra and the direct solve."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import notchlife
from notchlife.geometries import CellBlock, Mesh
from notchlife.geometries.meshing.size_field import NodalSizes
from notchlife.solvers import (
    Chaboche,
    Displacement,
    Force,
    Material,
    Model,
    Settings,
    Sine,
    Table,
    TabulatedIsotropic,
    compiled,
    solve_cycles,
    solve_path,
)
from notchlife.solvers.fem import solver_choice
from notchlife.solvers.fem.structure import Structure
from notchlife.solvers.linear import direct
from notchlife.solvers.linear.blocks import Blocks
from notchlife.solvers.linear.conjugate_gradients import conjugate_gradients
from notchlife.solvers.linear.costs import Costs
from notchlife.solvers.linear.pattern import Pattern
from support import grid

STEEL = Material(200_000, 0.3)
CLAMP = [Displacement("x0", axis) for axis in "xyz"]
FACTOR = Settings(linear_solver=direct("auto"))
seeded = settings(max_examples=40, deadline=None, derandomize=True)


def assembled(seed):
    """Random cells, with tied and prescribed unknowns, as a pattern and as a dense matrix."""
    rng = np.random.default_rng(seed)
    owners = np.repeat(np.arange(12), rng.integers(1, 4, 12))
    size = len(owners)
    table = (rng.integers(0, size + 1, (15, 3, 1)) + np.arange(3)).reshape(15, 9)
    roots = rng.normal(size=(15, 9, 9))
    matrices = roots @ roots.swapaxes(1, 2)
    dense = np.eye(size + 3)
    np.add.at(dense, (table[:, :, None], table[:, None, :]), matrices)
    pattern = Pattern.coupling([table], owners)
    values = pattern.zeros()
    pattern.add(values, table, matrices)
    pattern.add_entries(values, np.arange(size), np.arange(size), np.ones(size))
    return pattern, values, dense[:size, :size], rng


@seeded
@given(st.integers(0, 10**6))
def test_assembly_and_products_equal_dense_algebra(seed):
    pattern, values, dense, rng = assembled(seed)
    assert pattern.upper(values).toarray() == pytest.approx(np.triu(dense))
    vectors = rng.normal(size=(2, pattern.size))
    assert pattern.multiply(values, vectors) == pytest.approx(vectors @ dense)
    is_used = np.arange(3) < np.diff(pattern.bounds)[:, None]
    padded = np.zeros((2, *is_used.shape), np.float32)
    padded[:, is_used] = vectors
    product = Blocks.of(pattern, values) @ padded
    assert product[:, is_used] == pytest.approx(vectors @ dense, abs=1e-3)
    assert not product[:, ~is_used].any()


@seeded
@given(st.integers(0, 10**6))
def test_a_block_of_loads_may_hold_repeated_and_tiny_ones(seed):
    pattern, values, dense, rng = assembled(seed)
    first, second = rng.normal(size=(2, pattern.size))
    right = np.array([first, 3 * first, 1e-12 * second, first + second])
    scale = np.abs(right).max(axis=1, keepdims=True)
    found = conjugate_gradients(
        pattern, values, lambda rows: rows / np.diag(dense), right, 1e-10 * scale, 2000
    )
    assert found / scale == pytest.approx(np.linalg.solve(dense, right.T).T / scale, abs=1e-8)


def beam(cell_type, counts, size, material=STEEL, loads=None):
    mesh = grid(cell_type, counts)
    loads = loads or [Force("x1", "y", 100.0), Force("x1", "x", 500.0)]
    return Model(replace(mesh, points=mesh.points * size), material, [*CLAMP, *loads])


def assert_same_stress(ours, factorised, share=1e-6):
    right = np.asarray(factorised.history.stress)
    assert np.abs(np.asarray(ours.history.stress) - right).max() < share * np.abs(right).max()


@pytest.fixture
def multigrid_first(monkeypatch):
    """A small model goes the way of a large one."""
    monkeypatch.setattr(solver_choice, "_FEWEST_FOR_MULTIGRID", 0)
    monkeypatch.setattr(Costs, "favour_multigrid", lambda *_: True)


def test_a_bulky_part_gets_multigrid_unless_it_has_many_loads():
    model = beam("tetra10", (9, 9, 9), [10, 10, 10])
    solution = solve_path(model, [1.0])
    assert solution.convergence.linear_solver == "multigrid"
    assert_same_stress(solution, solve_path(model, [1.0], FACTOR))
    assert not Structure(model).choice.favours_multigrid(solves=200)


@pytest.mark.parametrize("cell_type", ["tetra10", "hexahedron20"])
@pytest.mark.parametrize(
    ("size", "poissons_ratio"),
    [([2000, 10, 10], 0.3), ([100, 0.5, 100], 0.3), ([10, 10, 10], 0.499), ([1e-3] * 3, 0.3)],
    ids=["slender", "thin", "incompressible", "tiny"],
)
def test_hard_shapes_keep_the_direct_answer(multigrid_first, cell_type, size, poissons_ratio):
    model = beam(cell_type, (8, 2, 3), size, Material(200_000, poissons_ratio))
    assert_same_stress(solve_path(model, [1.0]), solve_path(model, [1.0], FACTOR), 1e-5)


def test_slow_multigrid_gives_way_to_the_factor(multigrid_first, monkeypatch):
    monkeypatch.setattr(solver_choice, "_MOST_PATIENCE", 3)
    monkeypatch.setattr(solver_choice, "_MOST_ITERATIONS", 3)
    model = beam("tetra10", (4, 3, 3), [10, 10, 10])
    solution = solve_path(model, [1.0])
    assert solution.convergence.linear_solver == FACTOR.linear_solver
    assert_same_stress(solution, solve_path(model, [1.0], FACTOR))
    with pytest.raises(notchlife.InputError, match="multigrid has failed"):
        solve_path(model, [1.0], Settings(linear_solver="multigrid"))


def test_a_hinge_that_no_load_turns_is_still_refused(multigrid_first):
    one = grid("hexahedron20", (2, 2, 2))
    both = np.vstack([one.points, one.points + np.array([1, 1, 0])])
    points, merged = np.unique(both.round(9), axis=0, return_inverse=True)
    nodes = one.blocks[0].nodes
    cells = CellBlock("hexahedron20", merged.ravel()[np.vstack([nodes, nodes + len(one.points)])])
    sets = {name: merged.ravel()[one.node_sets[name]] for name in ("x0", "y0")}
    model = Model(Mesh(points, (cells,), sets), STEEL, [*CLAMP, Force("y0", "y", 1.0)])
    with pytest.raises(notchlife.InputError, match="can move without straining"):
        solve_path(model, [1.0])


def test_cyclic_plasticity_by_multigrid_equals_plain_newton(multigrid_first):
    metal = Material(200_000, 0.3, Chaboche(300, [(60_000, 500)]))
    model = beam("tetra10", (6, 2, 2), [30, 10, 10], metal, [Force("x1", "y", Sine(2200))])
    tight = Settings(increments=8, max_cycles=1, tolerance=1e-9)
    solution = solve_cycles(model, tight)
    assert solution.convergence.linear_solver == "multigrid"
    assert solution.integration_points.accumulated_plastic_strain.max() > 1e-4
    plain = replace(tight, linear_solver=FACTOR.linear_solver, shortcuts=False)
    assert_same_stress(solution, solve_cycles(model, plain))


@pytest.mark.parametrize("solver", ["auto", "multigrid"])
def test_the_collapse_load_of_a_bar_is_its_area_times_the_yield_stress(multigrid_first, solver):
    metal = Material(200_000, 0.3, TabulatedIsotropic([(0, 300)]))
    loads = [Displacement(f"{axis}0", axis) for axis in "xyz"]
    loads.append(Force("x1", "x", Table([0, 1], [0, 410])))
    model = Model(grid("tetra10", (2, 2, 2)), metal, loads)
    solution = solve_path(model, [0.5, 1.0], Settings(linear_solver=solver))
    assert solution.convergence.status == "collapse"
    assert solution.history.series["force.x1.x"][-1] == pytest.approx(300, rel=0.01)
    is_warned = any("Multigrid can fail" in warning for warning in solution.warnings)
    assert is_warned == (solution.convergence.linear_solver == "multigrid")


def test_round_off_in_the_sizes_does_not_reach_gmsh():
    on = NodalSizes(grid("tetra10", (3, 3, 3)))
    sizes = np.random.default_rng(0).uniform(0.01, 2, len(on.mesh.points))
    (_, plain), (_, shaken) = (on.as_view(sizes * own, 1.0)[0] for own in (1, 1 + 1e-11))
    assert np.array_equal(plain, shaken)
    assert plain[:, -4:] == pytest.approx(sizes[on.mesh.blocks[0].nodes[:, :4]], rel=1e-3)


def test_the_stiffness_does_not_depend_on_the_threads(monkeypatch):
    model = beam("tetra10", (6, 6, 6), [10, 10, 10])
    matrices = []
    for threads in (1, 3):
        monkeypatch.setattr(compiled, "THREADS", threads)
        matrices.append(Structure(model, "multigrid").stiffness)
    assert np.array_equal(*matrices)
