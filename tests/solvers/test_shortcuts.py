"""Every shortcut against plain Newton."""

from dataclasses import replace

import numpy as np
import pytest

import notchlife
from notchlife.geometries.second_order import to_second_order
from notchlife.solvers import (
    Chaboche,
    Displacement,
    Material,
    Model,
    MultilinearKinematic,
    Pressure,
    Settings,
    Sine,
    Table,
    TabulatedIsotropic,
    Tie,
    equilibrium,
    solve_cycles,
    solve_path,
)
from notchlife.solvers.fem import solver_choice
from notchlife.solvers.fem.coarse_motions import from_corners
from notchlife.solvers.fem.dofs import number_dofs
from notchlife.solvers.linear import cholmod, pardiso
from notchlife.solvers.linear.costs import Costs
from notchlife.solvers.linear.factor import NotPositiveDefinite
from support import STEEL_TABLE, quarter_ring

TIGHT = Settings(increments=12, max_cycles=2, tolerance=1e-10)


@pytest.fixture
def regions(monkeypatch):
    """The active regions that a solve makes."""
    made, build = [], equilibrium.ActiveRegion
    monkeypatch.setattr(equilibrium, "ActiveRegion", lambda *a: made.append(build(*a)) or made[-1])
    return made


@pytest.fixture
def factorisations(monkeypatch):
    """The factor of each numerical factorisation."""
    made = []
    for kind in (pardiso.Pardiso, cholmod.Cholmod):

        def counted(self, *arguments, factorise=kind.factorise):
            made.append(self)
            factorise(self, *arguments)

        monkeypatch.setattr(kind, "factorise", counted)
    return made


def assert_same(fast, plain):
    for name in ("history", "integration_points"):
        ours, theirs = (np.asarray(getattr(solution, name).stress) for solution in (fast, plain))
        assert np.abs(ours - theirs).max() < 1e-6 * np.abs(theirs).max()
    assert plain.integration_points.accumulated_plastic_strain.max() > 0


def ring(cell_type, counts, law, pressure, outer=6):
    mesh = quarter_ring(cell_type, counts, 1, outer)
    loads = [Displacement("y0", "y"), Displacement("y1", "x"), Pressure("x0", pressure)]
    loads += [Displacement("z0", "z")] * (len(counts) == 3)
    kinematics = "solid" if len(counts) == 3 else "plane-strain"
    return Model(mesh, Material(200_000, 0.3, law), loads, kinematics)


@pytest.mark.parametrize("solver", ["auto", "cholmod"])
def test_notched_bar_out_of_phase(regions, solver):
    model = notchlife.read_case("notched-bar", {"load.phase": 90, "mesh.refinement": 0.4}).model()
    fast = solve_cycles(model, replace(TIGHT, linear_solver=solver))
    assert not regions[0].is_whole
    assert_same(fast, solve_cycles(model, replace(TIGHT, shortcuts=False)))


@pytest.mark.parametrize("solver", ["auto", "cholmod"])
def test_a_plastic_zone_that_outgrows_the_first_guess(regions, solver):
    model = ring("quad8", (30, 4), TabulatedIsotropic([(0, 300)]), Table([0, 1], [0, 520]))
    times = np.linspace(0, 1, 13)
    fast = solve_path(model, times, replace(TIGHT, linear_solver=solver))
    assert len(regions) > 1
    assert not regions[1].is_whole
    assert_same(fast, solve_path(model, times, replace(TIGHT, shortcuts=False)))


@pytest.mark.parametrize(
    ("solver", "law"),
    [
        ("auto", Chaboche(380, [(40_000, 300)], 50, 20)),
        ("multigrid", MultilinearKinematic(STEEL_TABLE)),
    ],
)
def test_a_solid(factorisations, solver, law):
    model = ring("tetra10", (6, 3, 1), law, Sine(330), outer=3)
    settings = replace(TIGHT, increments=4, max_cycles=1)
    fast = solve_cycles(model, replace(settings, linear_solver=solver))
    assert solver == "multigrid" or len(factorisations) < fast.convergence.iterations / 2
    assert_same(fast, solve_cycles(model, replace(settings, shortcuts=False)))


def test_an_initial_stress_outside_the_active_region(regions):
    def swollen(positions, material):
        strain = np.outer(1e-4 * positions[:, 0], [1, 1, 0, 0, 0, 0])
        return strain, material.virgin_state(len(positions))

    model = ring("quad8", (20, 4), MultilinearKinematic(STEEL_TABLE), Sine(300))
    model = replace(model, initial_state=swollen)
    fast = solve_cycles(model, TIGHT)
    assert not regions[0].is_whole
    assert_same(fast, solve_cycles(model, replace(TIGHT, shortcuts=False)))


def test_a_factor_too_large_for_memory_gives_way_to_multigrid(monkeypatch):
    model = ring("tetra10", (6, 6, 2), None, 100.0, outer=2)
    factorised = solve_path(model, [1.0])
    monkeypatch.setattr(solver_choice, "_LARGEST_FACTOR", 0)
    monkeypatch.setattr(solver_choice, "_FEWEST_FOR_MULTIGRID", 0)
    iterated = solve_path(model, [1.0])
    assert iterated.convergence.linear_solver == "multigrid"
    assert iterated.history.stress[0] == pytest.approx(factorised.history.stress[0], abs=1e-4)


@pytest.mark.parametrize("aggregates", [True, False])
@pytest.mark.parametrize("cell_type", ["triangle6", "quad8", "hexahedron", "hexahedron20"])
def test_multigrid_gives_the_direct_answer(monkeypatch, cell_type, aggregates):
    monkeypatch.setattr(Costs, "favour_aggregation", lambda *_: aggregates)
    model = ring(cell_type, (8, 8, 3) if "hexa" in cell_type else (20, 20), None, 100.0, outer=2)
    model = replace(model, loads=[*model.loads, *[Tie("z1", "z")] * ("hexa" in cell_type)])
    iterated = solve_path(model, [1.0], Settings(linear_solver="multigrid"))
    assert iterated.history.stress[0] == pytest.approx(
        solve_path(model, [1.0]).history.stress[0], abs=1e-4
    )


def test_the_corners_carry_a_linear_field_to_the_midside_nodes():
    mesh = to_second_order(quarter_ring("hexahedron", (2, 2, 1), 1, 2))
    model = Model(mesh, Material(200_000, 0.3), [Pressure("x0", 1.0)])
    dofs, field = number_dofs(model), np.zeros(mesh.points.size)
    field[dofs.of_nodes] = mesh.points @ np.random.default_rng(1).normal(size=(3, 3))
    corners = np.unique(dofs.of_nodes[mesh.blocks[0].nodes[:, :8]])
    assert from_corners(model, dofs) @ field[corners] == pytest.approx(field)


@pytest.mark.parametrize("cell_type", ["tetra10", "hexahedron", "hexahedron20"])
def test_multigrid_refuses_a_loose_model(cell_type):
    model = ring(cell_type, (4, 4, 2), None, 100.0, outer=2)
    with pytest.raises(notchlife.InputError, match="can move without straining"):
        solve_path(
            replace(model, loads=model.loads[1:]), [1.0], Settings(linear_solver="multigrid")
        )


def test_a_single_precision_factor_that_fails_gives_way_to_double(factorisations, monkeypatch):
    factorise = pardiso.Pardiso.factorise

    def fail_if_rough(self, *arguments):
        if self._type is np.float32:
            raise NotPositiveDefinite
        factorise(self, *arguments)

    if not pardiso.library():
        pytest.skip("only PARDISO has single precision")
    model = ring("tetra10", (12, 4, 1), MultilinearKinematic(STEEL_TABLE), 330.0)
    rough = solve_path(model, [1.0], TIGHT)
    assert factorisations[-1]._type is np.float32
    monkeypatch.setattr(pardiso.Pardiso, "factorise", fail_if_rough)
    assert_same(rough, solve_path(model, [1.0], TIGHT))
    assert factorisations[-1]._type is np.float64
    assert_same(rough, solve_path(model, [1.0], replace(TIGHT, shortcuts=False)))
