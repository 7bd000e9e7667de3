"""The welded joint, and the weld model on it and at a point."""

import math

import pytest

import notchlife
from notchlife import InputError
from notchlife.report.solid_view import shown_mesh_error
from notchlife.report.verdict import verdict_of

HOT_SPOT, NOMINAL = {"method": "hot-spot"}, {"method": "nominal", "fat": 80.0}
STEEL = {"youngs_modulus": 210e3, "poissons_ratio": 0.3}
CARRYING = {"load_carrying": True, "root_gap": 10.0}


def joint(life=None, geometry=None, out=None, **tables):
    shape = {"kind": "welded-joint", "joint": "cruciform", "thickness": 10.0, "leg": 7.0}
    case = {
        "geometry": shape | (geometry or {}),
        "material": STEEL,
        "load": {"axial_amplitude": 60.0},
        "mesh": {"refinement": 0.5},
        "life": [{"model": "weld", "method": "notch-stress"} | (life or {})],
    }
    return notchlife.run(case | tables, out=out).summary


def weld(*arguments, **tables):
    return joint(*arguments, **tables)["life"]["weld"]


def point(amplitude=60.0, material=STEEL, **keys):
    life = {"model": "weld", "thickness": 10.0, **NOMINAL, **keys}
    case = {
        "geometry": {"kind": "point"},
        "material": material,
        "load": {"axial_amplitude": amplitude},
        "life": [{key: value for key, value in life.items() if value is not None}],
    }
    return notchlife.run(case).summary["life"]["weld"]


def test_the_example_has_the_reference_kt_and_governs_with_its_band():
    summary = notchlife.run("welded-joint", {"load.axial_mean": -200.0}).summary
    assert summary["kt"] == pytest.approx({"axial": 2.45, "bending": 1.91}, rel=0.01)
    governing = summary["governing"]
    assert governing["model"] == "weld"
    assert governing["cycles"] == pytest.approx(2e6 * (225 / (2.45 * 120)) ** 3, rel=0.03)
    assert governing["band"][0] <= governing["cycles"] < governing["band"][1]
    assert summary["warnings"] == []


@pytest.mark.parametrize(
    "life", [NOMINAL, HOT_SPOT, HOT_SPOT | {"extrapolation": "through-thickness"}]
)
def test_the_structural_stress_of_a_plane_joint_is_membrane_plus_bending(life):
    found = weld(life, load={"axial_amplitude": 60.0, "bending_amplitude": 25.0})
    assert found["stress_range"] == pytest.approx(170, rel=0.015)
    assert found["thickness"] == pytest.approx(10)


def test_misalignment_adds_the_bending_of_beam_theory():
    offset = {"joint": "butt", "leg": None, "misalignment": 1.0, "length": 400.0}
    assert weld(NOMINAL, offset)["stress_range"] == pytest.approx(
        120 * (1 + 0.3 * 0.975), rel=0.005
    )
    kink = {"angular_misalignment": 1.0, "length": 200.0}
    bending = 3 * math.radians(1) * (100 - 12.4) / 10
    assert weld(NOMINAL, kink)["stress_range"] == pytest.approx(120 * (1 + bending), rel=0.005)


def test_a_small_root_is_a_hole_in_a_wide_plate():
    shape = {"joint": "butt", "thickness": 60.0, "flank_angle": 5.0, "cap_width": 10.0}
    summary = joint(None, shape | {"root_gap": 1.0})
    assert summary["root_kt"]["axial"] == pytest.approx(3.0, rel=0.04)
    assert summary["life"]["weld"]["location"] == "root"
    assert "does not use geometry.leg" in summary["warnings"][0]


def test_a_tee_on_a_held_flange_is_half_a_cruciform():
    tee = joint(None, CARRYING | {"joint": "tee"})
    cruciform = joint(None, CARRYING | {"attachment_thickness": 20.0})
    for key in ("kt", "root_kt"):
        assert tee[key]["axial"] == pytest.approx(cruciform[key]["axial"], rel=0.015)


def test_a_root_that_fails_first_is_named_or_counted():
    assert "root fails first" in (warnings := weld(HOT_SPOT, CARRYING)["warnings"])[0]
    assert "perfectly aligned" in warnings[1]
    found = weld(HOT_SPOT | {"root_fat": 36.0}, CARRYING)
    throat_stress = 120 * 10 / (2 * 7 / math.sqrt(2))
    assert found["cycles"] == pytest.approx(2e6 * (36 / throat_stress) ** 3)
    assert found["location"] == "root"


def test_a_mild_toe_keeps_the_least_notch_factor():
    found = weld(None, {"joint": "butt", "leg": None, "flank_angle": 8.0})
    assert found["stress_range"] == pytest.approx(1.6 * 120, rel=0.02)
    assert "floor" in found["warnings"][-1]


def test_a_spectrum_and_its_signal_give_miners_sum(tmp_path):
    (tmp_path / "blocks.csv").write_text("range,mean,count\n120,0,2\n40,0,5\n")
    (tmp_path / "signal.csv").write_text("s\n" + "60\n-60\n" * 2 + "20\n-20\n" * 5 + "20\n-60\n")
    knee = 80 * 0.2 ** (1 / 3)
    damage = 2 * 1.5**3 / 2e6 + 5 * (40 / knee) ** 5 / 1e7
    spectrum = weld(NOMINAL, load={}, spectrum={"file": str(tmp_path / "blocks.csv")})
    assert spectrum["repeats"] == pytest.approx(0.5 / damage, rel=0.002)
    signal = weld(
        NOMINAL | {"allowed_damage": 1.0},
        load={"axial": {"channel": "s"}},
        signal={"file": str(tmp_path / "signal.csv")},
    )
    assert signal["repeats"] == pytest.approx(1 / (damage + 1 / 2e6), rel=0.002)


def test_each_factor_acts_on_the_strength():
    plain = 2e6 * (80 / 120) ** 3
    assert point()["cycles"] == pytest.approx(plain)
    assert point(thickness=50.0)["cycles"] == pytest.approx(plain * 0.5**0.9)
    assert point(partial_factor=1.35, load_factor=1.1)["cycles"] == pytest.approx(plain / 1.485**3)
    assert point(survival=0.5)["cycles"] == pytest.approx(plain * 10**0.4)
    assert point(target_life=2e6)["safety_factor"] == pytest.approx(80 / 120)
    dnv = point(code="dnv", fat=None, detail_class="f", thickness=50.0)
    assert dnv["cycles"] == pytest.approx(10**11.855 / (120 * 2**0.25) ** 3)
    aluminium = {"youngs_modulus": 70e3, "poissons_ratio": 0.33}
    assert point(35.5, aluminium, method="notch-stress", fat=None)["cycles"] == pytest.approx(2e6)


def test_a_life_outside_the_codes_says_so():
    assert "below the code's limit of 58.9" in point(25.0, code="eurocode-3")["reason"]
    assert "under 10,000 cycles" in point(300.0)["warnings"][0]
    assert "unwelded steel" in point(fat=225.0)["warnings"][0]
    titanium = {"youngs_modulus": 110e3, "poissons_ratio": 0.3}
    assert "comparison only" in point(material=titanium)["warnings"][0]


@pytest.mark.parametrize(
    ("life", "geometry", "message"),
    [
        ({"method": "nominal"}, {}, "fat is missing"),
        ({"detail_class": "D"}, {}, "needs the code"),
        ({"extrapolation": "coarse"}, {}, "no part in the notch-stress method"),
        ({}, {"radius": 0.3}, "no class is known"),
        ({}, {"leg": None}, "leg is missing"),
        ({}, {"leg": 0.3}, "too short"),
        ({}, {"root_gap": 11.0}, "at most 10"),
        ({}, {"misalignment": 1.0}, "two loaded plates"),
        ({}, {"joint": "butt", "misalignment": 5.0, "flank_angle": 10.0}, "too great"),
    ],
)
def test_bad_input_names_its_cause(life, geometry, message):
    with pytest.raises(InputError, match=message):
        joint(life, geometry)


@pytest.mark.long
@pytest.mark.parametrize(("life", "picture"), [(HOT_SPOT, "extrapolation"), ({}, "along")])
def test_the_report_has_its_pictures(tmp_path, life, picture):
    assert joint(life, out=tmp_path / "out")["warnings"] == []
    drawn = {path.stem for path in (tmp_path / "out" / "pictures").iterdir()}
    assert drawn == {"joint", "model", "mesh_error", "weld.curve", f"weld.{picture}"}


def blocks_at_a_point(folder, rows, code):
    (folder / "blocks.csv").write_text("range,mean,count\n" + rows)
    case = {
        "geometry": {"kind": "point"},
        "material": STEEL,
        "spectrum": {"file": str(folder / "blocks.csv")},
        "life": [{"model": "weld", "thickness": 10.0, "code": code, **NOMINAL}],
    }
    return notchlife.run(case).summary["life"]["weld"]


def test_one_range_above_the_knee_ends_the_limit_for_those_just_below(tmp_path):
    knee = 80 * 0.4 ** (1 / 3)
    damage = (1e4 * (60 / knee) ** 3 + 1e6 * (58 / knee) ** 5) / 5e6
    found = blocks_at_a_point(tmp_path, "60,0,1e4\n58,0,1e6\n", "eurocode-3")
    assert (found["repeats"], found["warnings"]) == (pytest.approx(1 / damage), [])


def test_a_life_between_constant_and_variable_amplitude_says_so(tmp_path):
    found = blocks_at_a_point(tmp_path, "46,0,1\n44.5,0,1e6\n", "iiw")
    assert "nearly alike" in found["warnings"][0]


def test_a_stress_given_at_a_point_is_not_taken_for_a_plastic_result():
    assert point()["warnings"] == []


@pytest.mark.parametrize(
    ("keys", "label"),
    [
        ({}, "Range"),
        ({"survival": 0.5}, "90 % band"),
        ({"survival": 0.9, "partial_factor": 1.35}, "Range"),
    ],
)
def test_only_a_band_from_95_to_5_percent_survival_is_called_a_90_percent_band(keys, label):
    rows = dict(verdict_of(joint(NOMINAL | keys)).rows)
    assert rows.keys() & {"Range", "90 % band"} == {label}
    assert ("from the design life" in rows[label]) == (label == "Range")


def test_the_unloaded_attachments_show_no_mesh_error():
    result = notchlife.run("welded-joint")
    stress, estimate = result.fields["peak_von_mises"], 100 * result.fields["mesh_error"]
    shown = shown_mesh_error(result.summary, result.fields)
    idle, loaded = abs(result.history.mesh.points[:, 1]) > 25, stress > 0.5 * stress.max()
    assert estimate[idle].max() > 10
    assert shown[idle].max() < 0.5
    assert shown[loaded] == pytest.approx(estimate[loaded])
