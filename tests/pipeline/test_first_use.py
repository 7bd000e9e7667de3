"""What a first run says must agree with itself."""

import numpy as np
import pytest

import notchlife
from notchlife.report.solid_view import view_fields
from notchlife.report.verdict import verdict_of
from notchlife.viewer.quantities import Quantities


def beam_deck():
    """100 × 10 × 5 mm, on single nodes, with ±800 N at 30 mm from each end."""

    def node(i, j):
        return 41 * j + i + 1

    grid = [(i, j) for j in range(5) for i in range(41) if not (i % 2 and j % 2)]
    lines = ["*NODE", *(f"{node(i, j)}, {2.5 * i}, {2.5 * j}" for i, j in grid)]
    lines.append("*ELEMENT, TYPE=CPS8, ELSET=BEAM")
    ring = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)]
    for i, j in ((i, j) for j in (0, 2) for i in range(0, 40, 2)):
        lines.append(", ".join(str(node(i + a, j + b)) for a, b in [(0, 0), *ring]))
    lines += ["*MATERIAL, NAME=STEEL", "*ELASTIC", "210000., 0.3"]
    lines += ["*SOLID SECTION, ELSET=BEAM, MATERIAL=STEEL", "5."]
    lines += ["*BOUNDARY", f"{node(0, 2)}, 1, 2", f"{node(40, 2)}, 2, 2"]
    for force in (-800.0, 800.0):
        loads = [f"{node(i, 2)}, 2, {force}" for i in (12, 28)]
        lines += ["*STEP", "*STATIC", "*CLOAD", *loads, "*END STEP"]
    return "\n".join(lines) + "\n"


@pytest.fixture(scope="module")
def beam(tmp_path_factory):
    path = tmp_path_factory.mktemp("beam") / "beam.inp"
    path.write_text(beam_deck())
    return {
        "geometry": {"kind": "deck", "file": str(path), "sets": {"span": {"x": [40.0, 60.0]}}},
        "material": {"group": "steel", "tensile_strength": 500.0},
        "life": [{"model": "recommended"}],
    }


def test_a_point_support_is_not_blamed_on_the_mesh(beam):
    summary = notchlife.run(beam).summary
    assert "singular" in summary["warnings"][0]
    assert not any("too coarse" in text for text in summary["warnings"])
    assert dict(summary["headlines"])["Mesh error"].startswith("unbounded")
    assert {m["kind"] for m in summary["boundary"] if m["role"] == "load"} == {"node forces"}


def test_a_region_leaves_the_point_supports_out(beam):
    life = notchlife.run(beam, {"life.recommended.region": "span"}).summary["life"]["recommended"]
    assert not life["singular"]
    assert life["mesh_error"]["stress"] < 0.03


@pytest.mark.parametrize("length", [8.0, 0.25])
def test_both_views_show_a_duty_cycles_life_in_its_unit(beam, length):
    event = {"name": "work", "load": {"main": {"amplitude": 0.8}}, "repeats": 100}
    duty = {"unit": "hours", "length": length, "events": [event]}
    result = notchlife.run(beam, {"geometry.loads.main.step": 1, "duty": duty})
    hours = length * result.summary["life"]["recommended"]["repeats"]
    shown = Quantities(result)
    assert shown.unit("recommended.life") == "hours"
    assert np.nanmin(shown.values("recommended.life", 0)) == pytest.approx(hours, rel=1e-5)
    label, decades, _ = view_fields(result.summary, result.fields)[0]
    assert "(hours)" in label
    assert 10 ** np.nanmin(decades) == pytest.approx(hours, rel=1e-5)


def test_a_weld_of_a_named_steel_owes_nothing_to_estimated_curves():
    summary = notchlife.run(
        {
            "geometry": {"kind": "point"},
            "material": {"name": "S355"},
            "load": {"axial_amplitude": 51.0},
            "life": [{"model": "weld", "method": "nominal", "fat": 80.0}],
        }
    ).summary
    assert not any("estimated" in text for text in summary["warnings"])
    verdict = verdict_of(summary)
    # 2e6 (80/102)³
    assert verdict.life == "965,000 cycles"
    assert dict(verdict.rows)["Range"].startswith("965,000 to")
