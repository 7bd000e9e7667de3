"""Answers from NAFEMS, ABAQUS and CalculiX."""

import subprocess

import numpy as np
import pytest

from notchlife.solvers import (
    Displacement,
    Force,
    Material,
    Model,
    Pressure,
    Sine,
    TabulatedIsotropic,
    Tie,
    solve_path,
)
from notchlife.solvers.decks.writer import deck
from notchlife.solvers.tensors import von_mises
from notchlife.validation import cyclic_plasticity
from support import STEEL_TABLE, grid, needs_calculix


def test_nafems_nl1_and_the_abaqus_tube_with_twist(reference_data):
    rows = [row for table in cyclic_plasticity.tables() for row in table.rows]
    assert [row.verdict for row in rows] == [True] * 36


@needs_calculix
def test_calculix_solves_our_deck_to_our_stresses(tmp_path):
    law = TabulatedIsotropic(STEEL_TABLE)
    mesh = grid("triangle6", (4, 4), lambda p: p * [1, 2] + [1, 0] + 0.3 * p[:, ::-1] * [1, 0])
    loads = [
        Displacement("y0", "y"),
        Tie("y1", "y"),
        Force("y1", "y", Sine(3800)),
        Pressure("x0", Sine(60)),
    ]
    model, times = (
        Model(mesh, Material(200_000, 0.3, law), loads, "axisymmetric"),
        np.linspace(0, 0.75, 13),
    )
    (tmp_path / "job.inp").write_text(deck(model, times, ["*EL PRINT, ELSET=EALL", "S"]))
    subprocess.run(["ccx", "job"], cwd=tmp_path, check=True, capture_output=True)
    last = (tmp_path / "job.dat").read_text().rpartition("stresses")[2].splitlines()[1:]
    theirs = von_mises(np.loadtxt(last, usecols=range(2, 8))).reshape(mesh.cell_count, -1)
    points = solve_path(model, times).integration_points
    assert points.accumulated_plastic_strain.max() > 1e-3
    ours = von_mises(points.stress[0]).reshape(mesh.cell_count, -1)
    assert ours.mean(axis=1) == pytest.approx(theirs.mean(axis=1), rel=2e-3)
