"""The life model "crack-growth" on points and parts, and the fit of its constants."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

import notchlife
from notchlife import InputError
from notchlife.case.bundled import EXAMPLES
from notchlife.postproc.crack_growth import shapes
from notchlife.validation.crack_growth import (
    STEEL,
    grown,
    hole_rows,
    holed_plate,
    point,
    virkler_rows,
)
from support import uniform_cycle

SIZES = {"initial_depth": 1.0, "initial_half_length": 2.0, "final_depth": 8.0}
SHEET = {"crack": "through", "initial_depth": 1.0, "final_depth": 10.0}


def steel(**law):
    return STEEL | {"crack_growth": STEEL["crack_growth"] | law}


def sheet_life(stress_range, start=1.0, end=10.0):
    roots = (start / 1e3) ** -0.5 - (end / 1e3) ** -0.5
    return 2 * roots / (1e-11 * (stress_range * math.sqrt(math.pi)) ** 3)


def warned(life, words):
    return any(words in warning for warning in life["warnings"])


def block(folder, low_z, high_z, sets=None, supports=None, load=None):
    """A plate 240 long in x and 200 wide, or the half of it above a plane of symmetry."""
    path = folder / "block.geo"
    box = f"0, 0, {low_z}, 240, 100, {high_z - low_z}"
    path.write_text(f'SetFactory("OpenCASCADE");\nBox(1) = {{{box}}};\n')
    sets = {"a": {"x": "min"}, "b": {"y": "min"}, "end": {"x": "max"}} | (sets or {})
    held = [{"on": "a", "components": ["x"]}, {"on": "b", "components": ["y"]}, *supports]
    geometry = {"kind": "file", "file": str(path), "sets": sets, "supports": held}
    geometry["loads"] = {"pull": load or {"on": "end", "pressure": -1.0}}
    mesh = {"size": 25.0, "adaptive": False}
    return {"geometry": geometry, "mesh": mesh, "load": {"pull": {"amplitude": 100, "mean": 100}}}


def test_a_surface_crack_at_a_point(tmp_path):
    life = [{"model": "crack-growth", "thickness": 10.0, "hardness": 200.0, **SIZES}]
    case = point(0.0, 200.0) | {"material": steel(threshold=4.0), "life": life}
    summary = notchlife.run(case, out=tmp_path / "out").summary
    found = summary["life"]["crack-growth"]
    assert found["cycles"] == summary["governing"]["cycles"] == pytest.approx(176_928, rel=1e-3)
    assert (found["end"], found["final_half_length"]) == ("final-depth", pytest.approx(10.28, 1e-3))
    assert len(list(tmp_path.glob("out/**/crack-growth.*.png"))) == 3


@pytest.mark.parametrize("is_half", [False, True])
def test_a_solved_plate_finds_its_own_wall(tmp_path, is_half):
    held = {"z": "min"} if is_half else {"near": [0.0, 0.0, -5.0]}
    supports = [{"on": "c", "components": ["z"]}]
    case = block(tmp_path, 0 if is_half else -5, 5, {"c": held}, supports)
    life = grown(case, **SIZES, thickness=10.0 if is_half else None)
    assert life["thickness"] == pytest.approx(10, rel=1e-3)
    assert np.abs(life["plane_normal"]) == pytest.approx([1, 0, 0], abs=1e-3)
    assert life["cycles"] == pytest.approx(176_928, rel=0.02)


def test_a_solved_plate_in_bending_is_a_point_in_bending(tmp_path):
    moment = {"on": "end", "moment": [0.0, 100 * 10**2 / 6, 0.0]}
    supports = [{"on": "c", "components": ["z"]}]
    case = block(tmp_path, -5, 5, {"c": {"near": [0.0, 0.0, -5.0]}}, supports, moment)
    keys = SIZES | {"final_depth": 4.0}
    expected = grown(point(0.0, 200.0), thickness=10.0, bending_share=1.0, width=200.0, **keys)
    assert grown(case, **keys)["cycles"] == pytest.approx(expected["cycles"], rel=0.03)


def test_cracks_at_a_hole_have_newmans_k(tmp_path):
    life = grown(holed_plate(tmp_path, 100.0), initial_depth=2.5, final_depth=3.0)
    newman = np.polyval([3.52, -4.47, 3.46, -0.15, 1], 5 / 7.5)
    assert (life["crack"], life["thickness"]) == ("edge", pytest.approx(95, rel=1e-3))
    assert life["initial_k_max"][0] == pytest.approx(100 * newman * (math.pi / 400) ** 0.5, 0.02)


@pytest.mark.long
def test_cracks_at_a_hole_against_the_cracked_plate():
    assert [row.verdict for row in hole_rows([(15.0, 0.5), (15.0, 5.0)])] == [True, True]


def test_a_ring_crack_well_beyond_its_groove_is_one_of_both_depths():
    bar = {"outer_diameter": 20.0, "net_diameter": 16.0, "root_radius": 0.2, "opening_angle": 30.0}
    case = point(0.0, 100.0) | {"geometry": {"kind": "notched-bar", **bar}}
    life = grown(case, initial_depth=1.0, final_depth=1.1)
    plain = grown(point(0.0, 64.0), crack="ring", thickness=20.0, initial_depth=3.0)
    assert (life["crack"], life["thickness"]) == ("ring", pytest.approx(8))
    assert life["initial_k_max"] == pytest.approx(plain["initial_k_max"], rel=0.03)


def test_the_turned_bars_crack_starts_on_its_side_and_not_its_loaded_end():
    life = [{"model": "crack-growth", "initial_depth": 0.19}]
    changes = {"material.crack_growth": STEEL["crack_growth"], "life": life}
    found = notchlife.run("turned-bar", changes | {"load.peak_stress": 500.0}).summary["life"]
    found = found["crack-growth"]
    assert (found["position"][0], found["thickness"]) == pytest.approx((3, 6), rel=1e-3)
    assert found["initial_k_max"][0] == pytest.approx(0.6625 * 500 * (math.pi * 19e-5) ** 0.5, 0.01)


def test_a_crack_outgrows_a_patch_of_compression():
    depths, weights = shapes.SurfaceCrack(10.0).weights(np.array([1.0, 4.0]))
    beside = np.array([0.0, 1.0, 1.01, 50.0]), np.outer([0, 0, 100, 100], [1, 1])
    loading = replace(uniform_cycle(0, 1, 10), beside=beside)
    gains = loading.lifts(depths, weights, 4.0) / weights.sum(axis=1)
    assert gains == pytest.approx([75, 100], rel=0.05)


def test_shear_opens_the_plane_at_45_degrees():
    case = {"geometry": {"kind": "point"}, "load": {"shear_amplitude": 100.0}}
    life = grown(case, **SHEET)
    assert np.abs(life["plane_normal"]) == pytest.approx([0.5**0.5, 0.5**0.5, 0], abs=1e-6)
    assert life["cycles"] == pytest.approx(sheet_life(100), rel=1e-3)
    assert warned(life, "Only the tensile part")
    assert grown(case, full_range=True, **SHEET)["cycles"] == pytest.approx(sheet_life(200), 1e-3)


def test_a_spectrum_of_ten_million_cycles(tmp_path):
    ranges, counts = np.array([100.0, 40.0, 10.0]), np.array([100, 1e4, 1e7])
    rows = np.column_stack([ranges, ranges / 2, counts])
    np.savetxt(tmp_path / "s.csv", rows, delimiter=",", header="range,mean,count", comments="")
    case = {"geometry": {"kind": "point"}, "spectrum": {"file": str(tmp_path / "s.csv")}}
    life = grown(case, **SHEET)
    assert life["repeats"] == pytest.approx(sheet_life((counts @ ranges**3) ** (1 / 3)), rel=1e-3)
    assert life["cycles"] == pytest.approx(life["repeats"] * counts.sum(), rel=1e-6)
    assert warned(life, "Retardation")


def test_residual_stress_acts_only_as_deep_as_it_goes(tmp_path):
    def life(profile):
        (tmp_path / "r.csv").write_text(f"depth,stress\n{profile}")
        case = point(0.0, 200.0) | {"residual": {"profile": str(tmp_path / "r.csv")}}
        return grown(case, steel(law="walker", gamma=0.5), thickness=10.0, **SIZES)["cycles"]

    assert life("0,200\n20,200") == pytest.approx(176_928 / 2**1.5, rel=1e-3)
    assert life("0,-300\n20,-300") is None
    assert 176_928 < life("0,-300\n0.1,-300\n0.2,0") < 1.4 * 176_928


def test_initiation_inspection_and_survival():
    curve = {"axial_curve": {"coefficient": 1000.0, "exponent": -0.2}}
    crack = {"model": "crack-growth", "initiation": "von-mises", "detectable_depth": 4.0, **SHEET}
    tables = [crack | {"survival": 0.9772499}, {"model": "von-mises"}]
    case = point(-100.0, 100.0) | {"material": steel(scatter=0.15) | curve, "life": tables}
    life = notchlife.run(case).summary["life"]["crack-growth"]
    assert life["cycles"] == pytest.approx(1e5 + sheet_life(100) / 10**0.3, rel=1e-3)
    assert life["inspection_interval"] == pytest.approx(sheet_life(100, 4) / 2 / 10**0.3, rel=1e-3)


def test_what_ends_the_life_at_once_or_never():
    broken = grown(point(0.0, 400.0), steel(toughness=20.0), **SHEET)
    assert (broken["cycles"], broken["end"]) == (None, "fracture")
    assert warned(broken, "critical as it stands")
    for case in (point(0.0, 20.0), point(-200.0, -10.0), point(50.0, 50.0)):
        still = grown(case, steel(threshold=3.0), **SHEET)
        assert (still["cycles"], still["end"]) == (None, "arrest")


@pytest.mark.parametrize(
    ("material", "keys", "load", "words"),
    [
        (STEEL | {"yield_stress": 210.0}, SIZES, (0, 200), "plastic zone is too large"),
        (STEEL, SIZES, (200, 300), "takes no account"),
        (STEEL, {"initial_depth": 3.0, "initial_half_length": 0.5}, (0, 99), "a/c up to 2"),
        (STEEL, {"initial_depth": 0.02}, (0, 99), "a few grains"),
        (steel(tested_range=[10.0, 40.0]), SIZES, (0, 99), "outside the tests"),
        (steel(coefficient=1e-8), SIZES, (0, 99), "If yours is for mm a cycle, that is 1e-11"),
    ],
)
def test_warnings(material, keys, load, words):
    assert warned(grown(point(*load), material, thickness=10.0, **keys), words)


def test_a_case_within_every_range_has_no_warning():
    material = steel(toughness=80.0) | {"yield_stress": 600.0}
    assert grown(point(0.0, 200.0), material, thickness=10.0, **SIZES)["warnings"] == []


@pytest.mark.parametrize(
    ("material", "keys", "words"),
    [
        (STEEL, {"thickness": None}, "thickness is missing"),
        (STEEL, {"final_depth": 0.5}, "not below final_depth"),
        (STEEL, {"thickness": 1.0}, "only 1 mm to grow in"),
        (STEEL, {"initiation": "findley"}, "no other"),
        (STEEL, {"survival": 0.9}, "scatter is missing"),
        (steel(gamma=0.5), {}, "belongs to the law 'walker'"),
        (steel(coefficient=1e-6), {}, "which no metal does"),
        (STEEL | {"crack_growth": None}, {}, "crack_growth is missing"),
    ],
)
def test_refusals(material, keys, words):
    with pytest.raises(InputError, match=words):
        grown(point(0.0, 200.0), material, **(SIZES | {"thickness": 10.0} | keys))


def with_its_option(example, folder):
    text = EXAMPLES[example].read_text(encoding="utf-8")
    start = text.index("# [material.crack_growth]")
    path = folder / "case.toml"
    path.write_text(text[:start] + re.sub(r"(?m)^# ?", "", text[start:]), encoding="utf-8")
    return path


@pytest.mark.parametrize("example", ["dented-plate", "turned-bar"])
def test_the_examples_options_are_valid(example, tmp_path):
    case = notchlife.read_case(with_its_option(example, tmp_path))
    assert case.life[-1].initiation == case.life[0].model


def write_tests(path, rows, header="specimen,crack_length,cycles,stress_ratio"):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return path


WIDE = {"crack_test.stress_range": 100.0, "crack_test.width": 1e5}


def test_the_fit_returns_walkers_constants_and_their_scatter(tmp_path):
    rows = [
        (f"S{ratio}/{shift}", a, sheet_life(100 / (1 - ratio) ** 0.4, 1, a) * 10**shift, ratio)
        for ratio in (0.0, 0.5)
        for shift in (-0.1, 0.1)
        for a in (1, 2, 3, 5, 8)
    ]
    found = notchlife.fit(write_tests(tmp_path / "t.csv", rows), WIDE, out=tmp_path / "out")
    law = found.material["crack_growth"]
    constants = [law[key] for key in ("coefficient", "exponent", "gamma", "scatter")]
    assert constants == pytest.approx([1e-11, 3, 0.6, 0.1 * (4 / 3) ** 0.5], rel=1e-3, abs=0)
    assert (tmp_path / "out" / "crack_growth.png").is_file()
    material = {"file": str(tmp_path / "out" / "material.toml"), "name": "slm-316l"}
    assert grown(point(0, 100), material, **SHEET)["cycles"] == pytest.approx(sheet_life(100), 1e-3)


def test_a_table_of_rates_and_a_compact_specimen(tmp_path):
    rows = [(k, 1e-8 * k**3) for k in (8, 12, 20, 30, 40)]
    rates = write_tests(tmp_path / "r.csv", rows, "ΔK (MPa√m),da/dN (mm/cycle)")
    law = notchlife.fit(rates, {"crack_growth.toughness": 90.0}).material["crack_growth"]
    assert (law["coefficient"] * 1e11, law["toughness"]) == pytest.approx((1, 90))
    # ASTM E399 tabulates f(0.5) = 9.66.
    k = 9.66 * 5000 / (10 * 50**0.5) / 1e3**0.5
    table = write_tests(tmp_path / "c.csv", [(24.99, 0), (25.01, 0.02 / (1e-8 * k**3))], "a,N")
    test = {"specimen": "compact", "force_range": 5000.0, "width": 50.0, "thickness": 10.0}
    law = notchlife.fit(table, {"crack_test": test, "crack_growth.exponent": 3.0}).material
    assert law["crack_growth"]["coefficient"] * 1e11 == pytest.approx(1, rel=0.002)


@pytest.mark.parametrize(
    ("rows", "header", "changes", "words"),
    [
        ([(1, 0), (2, 9)], "a,N", {}, "crack_test.stress_range"),
        ([(1, 0), (9, 9)], "a,N", WIDE | {"crack_test.width": 15.0}, "half the length"),
        ([(1, 0), (2, 9)], "a,N", WIDE, "five readings"),
        ([(1, 0), (3, 9), (1, 10), (3, 30)], "a,N", WIDE, "column `specimen`"),
        ([(1, 0), (2, 9), (3, 12), (1, 0), (2, 8), (3, 13)], "a,N", WIDE, "column `specimen`"),
        ([(10, 1e-8), (20, 8e-8)], "dK,da/dN", {}, "has no unit"),
    ],
)
def test_tests_that_are_refused(tmp_path, rows, header, changes, words):
    with pytest.raises(InputError, match=words):
        notchlife.fit(write_tests(tmp_path / "t.csv", rows, header), changes)


def test_virklers_other_half(reference_data):
    rows = virkler_rows(reference_data / "fatigue/cracks/virkler.csv", np.arange(68) % 2 == 0)
    assert [row.verdict for row in rows[:3]] == [True] * 3
    assert abs(rows[3].difference) < 0.25


def test_a_tolerable_crack_also_bears_the_peak_load():
    case, material = point(290.0, 310.0), steel(threshold=6.0, toughness=30.0)
    brittle = grown(case, material, **SHEET)
    assert brittle["tolerable_depth"] == pytest.approx(1e3 / math.pi * (30 / 310) ** 2, rel=0.005)
    assert brittle["thickness"] is None
    ductile = grown(case, steel(threshold=6.0), width=40.0, flow_stress=400.0, **SHEET)
    assert ductile["tolerable_depth"] == pytest.approx(20 * (1 - 310 / 400), rel=0.005)


def test_a_threshold_that_ignores_a_high_mean_is_warned_of():
    material = steel(threshold=6.0, tested_ratio=0.8)
    still = grown(point(400.0, 500.0), material, **SHEET)
    assert still["end"] == "arrest"
    assert warned(still, "keeps it at R = 0.80")
    assert not warned(grown(point(0.0, 100.0), material, **SHEET), "keeps it")
