"""notchlife export, and the way back from CalculiX."""

import subprocess

import pytest

import notchlife
from notchlife.exporting import export_deck
from notchlife.geometries import InputError
from notchlife.validation.round_trip import BAR, CRUCIFORM, abaqus_brick, round_trip
from support import COARSE_BAR, command, needs_calculix, set_options

AXIAL = COARSE_BAR | {"load.shear_amplitude": 0.0, "solver.increments": 8}


@needs_calculix
@pytest.mark.parametrize(
    ("example", "changes"),
    [
        ("notched-bar-r2", BAR | {"mesh.refinement": 0.4}),
        pytest.param("cruciform", CRUCIFORM | {"mesh.refinement": 0.6}, marks=pytest.mark.long),
    ],
)
def test_the_round_trip_gives_our_stress_and_damage_parameter(example, changes):
    rows = round_trip(example, changes)
    assert len(rows) > 1
    assert [row.ours for row in rows] == pytest.approx([row.expected for row in rows], rel=0.02)


def test_an_abaqus_job_is_solved_to_abaqus_stresses(reference_data):
    peak, stress, displacement = abaqus_brick(reference_data / "abaqus" / "fil-hex-c3d8").rows
    assert peak.ours == pytest.approx(100.3072, abs=1e-4)
    assert max(stress.ours, displacement.ours) < 1e-9


@needs_calculix
@pytest.mark.long
def test_unit_loads_from_calculix_stand_in_for_the_cad_part(tmp_path):
    changes = {"mesh.refinement": 0.7, "life": []}
    (tmp_path / "job.inp").write_text(
        export_deck("cad-part", changes, unit_loads=True).text, "utf-8"
    )
    subprocess.run(["ccx", "job"], cwd=tmp_path, check=True, capture_output=True)
    loads = {"pull": {"frame": 0}, "twist": {"frame": 1}}
    geometry = {"kind": "results", "files": str(tmp_path / "job.frd"), "loads": loads}
    ours = notchlife.run("cad-part", changes).summary
    theirs = notchlife.run("cad-part", {"geometry": geometry, "life": []}).summary
    assert theirs["max_von_mises"] == pytest.approx(ours["max_von_mises"], rel=0.02)


def test_the_target_is_calculix_only_where_it_can_express_the_model():
    twisted = export_deck("notched-bar", COARSE_BAR, cycles=1)
    assert twisted.target == "abaqus"
    assert "twist" in twisted.notes[1] and "kinematic" in twisted.notes[1]
    assert "CGAX6" in twisted.text and "MULTILINEAR KINEMATIC" in twisted.text
    elastic = export_deck("notched-bar", AXIAL | {"load.axial_amplitude": 100.0})
    assert elastic.target == "calculix"
    assert elastic.text.count("*STEP") == 2 and "*PLASTIC" not in elastic.text
    with pytest.raises(InputError, match="CalculiX cannot express kinematic hardening"):
        export_deck("notched-bar", AXIAL, target="calculix", cycles=1)
    with pytest.raises(InputError, match="'results' has no finite-element model"):
        export_deck("imported-results")


def test_the_command_replaces_only_its_own_decks(tmp_path):
    options = [*set_options(COARSE_BAR), "--cycles", "1"]
    (tmp_path / "mine.inp").write_text("*HEADING\n")
    refused = command("export", "notched-bar", "mine.inp", *options, cwd=tmp_path)
    assert (refused.returncode, (tmp_path / "mine.inp").read_text()) == (2, "*HEADING\n")
    (tmp_path / "bar.inp").write_text("** Written by notchlife\n")
    done = command("export", "notched-bar", "bar.inp", *options, cwd=tmp_path)
    assert "Wrote bar.inp for ABAQUS" in done.stdout
    assert (tmp_path / "bar.inp").read_text().endswith("*END STEP\n")
