"""What a deck says, and what CalculiX makes of it."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest

from notchlife.geometries import InputError, Labels
from notchlife.geometries.readers.mesh_files import read_mesh
from notchlife.geometries.second_order import to_second_order
from notchlife.solvers import (
    Chaboche,
    Displacement,
    Force,
    Material,
    Model,
    Pressure,
    Sine,
    Tie,
    Torque,
    solve_path,
)
from notchlife.solvers.decks.materials import material_cards
from notchlife.solvers.decks.steps import cyclic_schedule, elastic_schedule, unit_schedule
from notchlife.solvers.decks.writer import write_deck
from notchlife.solvers.fem.shapes import FORMULATIONS
from support import grid, mixed_block, needs_calculix

STEEL = Material(200_000.0, 0.3)


def tube(material=STEEL, phase=0.0, mean=0.0):
    loads = [Displacement("y0", "y"), Displacement("y0", "twist"), Tie("y1", "twist")]
    loads += [Force("y1", "y", Sine(900, mean)), Torque("y1", Sine(500, phase=phase))]
    return Model(
        grid("quad8", (1, 1), lambda p: p + np.array([1, 0])), material, loads, "axisymmetric"
    )


def read_back(folder, model, target="abaqus"):
    deck = write_deck(model, unit_schedule(model), target)
    (folder / "job.inp").write_text(deck.text)
    return deck, read_mesh(folder / "job.inp")


def test_abaqus_gets_twist_and_combined_hardening(tmp_path):
    back = [(1000.0 * k, 10.0 * k) for k in range(1, 6)]
    model = tube(replace(STEEL, hardening=Chaboche(400.0, back, 100.0, 25.0)))
    deck, imported = read_back(tmp_path, model)
    (material,) = imported.materials.values()
    assert dict(imported.element_counts) == {"CGAX8": 1}
    assert (material.yield_stress, list(material.back_stresses)) == (400, back)
    assert material.cyclic_hardening == (100, 25)
    assert "y0, 5, 5, 0" in deck.text
    torques = deck.text.rpartition("*CLOAD")[2].partition("*")[0].splitlines()[1:]
    assert np.loadtxt(torques, delimiter=",")[:, 1:].sum(axis=0) == pytest.approx([15, 1])
    with pytest.raises(InputError, match=r"CalculiX cannot express .*twist.*kinematic"):
        write_deck(model, unit_schedule(model), "calculix")


def test_voce_hardening_alone_becomes_a_table_that_follows_it():
    cards = list(material_cards(replace(STEEL, hardening=Chaboche(400.0, (), 100.0, 25.0))))
    stress, strain = np.loadtxt(cards[3:], delimiter=",").T
    fine = np.linspace(0, 1, 2001)
    assert np.interp(fine, strain, stress) == pytest.approx(
        500 - 100 * np.exp(-25 * fine), abs=0.03
    )


def test_labels_sets_and_surfaces_survive_and_clockwise_cells_are_turned(tmp_path):
    mesh = grid("triangle6", (2, 1), lambda p: p * [-1, 1])
    count = len(mesh.points)
    mesh = replace(
        mesh,
        node_sets={"held edge": mesh.node_sets["x0"], "Held_Edge": mesh.node_sets["y0"]},
        surfaces={"top": mesh.faces_of("y1")},
        node_labels=Labels(700 - 7 * np.arange(count), np.zeros(count, int)),
        cell_labels=Labels(np.array([5, 9, 5, 9]), np.array([0, 0, 1, 1]), ("A", "B")),
    )
    model = Model(
        mesh, STEEL, [Displacement("held edge", "x"), Pressure("top", 1.0)], "plane-strain"
    )
    deck, imported = read_back(tmp_path, model)
    new = imported.mesh
    for ours, theirs in (("held edge", "held_edge"), ("Held_Edge", "Held_Edge_2"), ("top", "top")):
        labels = new.node_labels.numbers[new.face_nodes(new.faces_of(theirs))]
        assert set(labels) == set(mesh.node_labels.numbers[mesh.nodes_of(ours)])
    assert sorted(new.cell_labels.numbers) == [5, 9, 15, 19]
    assert "raised by another 10" in deck.notes[0]
    (ax, ay, _), (bx, by, _) = np.diff(new.points[new.blocks[0].nodes[:, :3].T], axis=0).mT
    assert (ax * by - ay * bx > 0).all()


def test_an_elastic_cycle_keeps_only_the_corners_of_its_path():
    assert elastic_schedule(tube(mean=100), 32).factors[1:] == pytest.approx(
        np.array([[1000, 500], [-800, -500]])
    )
    assert len(elastic_schedule(tube(phase=90), 32).ends) == 32


def test_plastic_steps_end_at_every_reversal_and_have_equal_increments():
    schedule = cyclic_schedule(tube(phase=50, mean=300), 16, 2, None)
    assert not schedule.factors[0].any()
    assert schedule.times[-1] - schedule.times[schedule.first_output] == pytest.approx(1)
    for start, end in zip([0, *schedule.ends], schedule.ends, strict=False):
        assert np.ptp(np.diff(schedule.times[start : end + 1])) < 1e-9
        changes = np.diff(schedule.factors[start : end + 1], axis=0)
        assert (changes.min(axis=0) * changes.max(axis=0) >= 0).all()
    last = schedule.factors[schedule.first_output :]
    assert [*last.min(axis=0), *last.max(axis=0)] == pytest.approx([-600, -500, 1200, 500])


@needs_calculix
def test_calculix_agrees_on_wedges_among_hexahedra_with_ties_that_are_held(tmp_path, monkeypatch):
    # CalculiX does not project the volume strain. Without that the elements are the same.
    for name in ("wedge15", "hexahedron20"):
        monkeypatch.setitem(FORMULATIONS, name, replace(FORMULATIONS[name], dilatation_degree=None))
    mesh = to_second_order(mixed_block(2))
    mesh = replace(mesh, node_sets={**mesh.node_sets, "corner": np.array([26])})
    loads = [Displacement("x0", axis) for axis in "xyz"] + [Tie("x1", "x"), Tie("x1", "z")]
    loads += [Displacement("corner", "x", 1e-3), Force("x1", "z", 20.0), Pressure("y1", 30.0)]
    model = Model(mesh, STEEL, loads)
    text = write_deck(model, elastic_schedule(model, 32), "calculix").text
    (tmp_path / "job.inp").write_text(text.replace("*END", "*NODE PRINT, NSET=NALL\nU\n*END"))
    subprocess.run(["ccx", "job"], cwd=tmp_path, check=True, capture_output=True)
    theirs = np.loadtxt((tmp_path / "job.dat").read_text().splitlines()[2:])[:, 1:]
    ours = solve_path(model, [1.0]).history.displacement[0]
    assert theirs == pytest.approx(ours, abs=1e-5 * np.abs(ours).max())
