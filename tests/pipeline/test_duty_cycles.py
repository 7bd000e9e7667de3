"""Spectra and duty cycles, against Miner's sum by hand and against the signal written out."""

import numpy as np
import pytest

import notchlife
from notchlife.case.bundled import EXAMPLES
from notchlife.case.spectrum_tables import read_blocks, read_matrix
from notchlife.case.toml_files import read_toml
from notchlife.geometries import InputError
from notchlife.storage import hdf5
from support import strip_case, without_pictures

STEEL = {
    "youngs_modulus": 200e3,
    "poissons_ratio": 0.3,
    "tensile_strength": 1000.0,
    "axial_curve": {"coefficient": 1500.0, "exponent": -0.1},
    "shear_curve": {"coefficient": 1000.0, "exponent": -0.1},
    "cyclic_curve": {"coefficient": 1300.0, "exponent": 0.14},
    "strain_life": {
        "strength_coefficient": 1100.0,
        "strength_exponent": -0.08,
        "ductility_coefficient": 0.5,
        "ductility_exponent": -0.6,
    },
}
ROWS = [(1000, 100, 2), (700, -150, 30), (600, 200, 150)]
TABLE = "range,mean,count\n" + "".join(f"{r},{m},{n}\n" for r, m, n in ROWS)
EXPANDED = np.concatenate([[m + r / 2, m - r / 2] * n for r, m, n in ROWS])


def written(folder, text, name="blocks.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return str(folder / name)


def as_signal(folder, name="signal.csv", **columns):
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    return {"file": written(folder, "\n".join([",".join(columns), *rows]), name)}


def life(case, model="von-mises", **keys):
    case = {"geometry": {"kind": "point"}, "material": STEEL, **case}
    return notchlife.run(case | {"life": [{"model": model, **keys}]}).summary["life"][model]


def test_a_spectrum_gives_miners_sum_with_a_count_of_1e9(tmp_path):
    file = written(tmp_path, "amplitude,mean,count\n500,0,10\n300,0,2000.5\n100,0,1e9\n")
    damage = sum(n * (s / 1500) ** 10 for s, n in [(500, 10), (300, 2000.5), (100, 1e9)])
    found = life({"spectrum": {"file": file}})
    assert (found["unit"], found["repeats"]) == ("repeats", pytest.approx(1 / damage, rel=1e-4))


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        ("recommended", {}),
        ("findley", {}),
        ("crossland", {}),
        ("smith-watson-topper", {"plasticity": "neuber"}),
        ("brown-miller", {}),
    ],
)
def test_a_spectrum_equals_its_expanded_signal(tmp_path, model, keys):
    counted = life({"spectrum": {"file": written(tmp_path, TABLE)}}, model, **keys)
    expanded = life({"signal": as_signal(tmp_path, sxx=EXPANDED)}, model, **keys)
    assert counted["repeats"] == pytest.approx(expanded["repeats"], rel=0.005)


@pytest.mark.parametrize(
    ("model", "tolerance"),
    [
        ("gough-pollard", 0.01),
        ("findley", 0.01),
        ("smith-watson-topper", 0.01),
        ("recommended", 0.05),
    ],
)
def test_a_duty_cycle_equals_its_joined_signal(tmp_path, model, tolerance):
    """With plastic drift, which of an event's equal peaks joins the large cycle is a matter of
    chance. Out of phase that moves `recommended`, which follows the most channels, by 3 %."""
    road = np.random.default_rng(0).normal([50, 0], [130, 70], (30, 2))
    angle = np.linspace(0, 2 * np.pi, 73)
    turn = np.column_stack([100 + 300 * np.sin(angle), -150 * np.cos(angle)])
    events = [
        {"signal": as_signal(tmp_path, "road.csv", sxx=road[:, 0], sxy=road[:, 1]), "repeats": 9.0},
        {
            "load": {
                "axial_amplitude": 300.0,
                "axial_mean": 100.0,
                "shear_amplitude": 150.0,
                "phase": 90.0,
            },
            "repeats": 5.0,
        },
        {"spectrum": {"file": written(tmp_path, TABLE), "scale": 0.7}, "repeats": 2.0},
    ]
    joined = np.vstack([road] * 9 + [turn] * 5 + [np.outer(0.7 * EXPANDED, [1, 0])] * 2)
    expected = life({"signal": as_signal(tmp_path, sxx=joined[:, 0], sxy=joined[:, 1])}, model)
    found = life({"duty": {"events": events}}, model)
    assert found["missions"] == pytest.approx(expected["repeats"], rel=tolerance)


def test_the_large_cycle_between_events_has_its_share():
    events = [
        {"name": "ground", "load": {"sxx": {"mean": -300.0, "amplitude": 100.0}}, "repeats": 1e5},
        {"name": "air", "load": {"sxx": {"mean": 250.0, "amplitude": 150.0}}, "repeats": 2e4},
    ]
    # Each event gives one peak to the large cycle, and their other two make no second cycle.
    damage = np.array([1e5 * 100.0**10, 2e4 * 150.0**10, 400.0**10]) / 1500.0**10
    found = life({"duty": {"events": events, "unit": "hours", "length": 2.5}})
    assert (found["unit"], found["hours"]) == ("hours", pytest.approx(2.5 / damage.sum(), rel=1e-3))
    shares = dict(zip(["ground", "air", "between events"], damage / damage.sum(), strict=True))
    assert found["damage_shares"] == pytest.approx(shares, rel=1e-3)


@without_pictures()
def test_a_point_a_part_and_imported_results_agree(tmp_path):
    spectrum = {"spectrum": {"file": written(tmp_path, TABLE)}}
    expected = life(spectrum, "findley")["repeats"]
    part = strip_case(tmp_path) | spectrum | {"material": STEEL, "life": [{"model": "findley"}]}
    result = notchlife.run(part, out=tmp_path / "out")
    assert result.summary["life"]["findley"]["repeats"] == pytest.approx(expected, rel=1e-3)
    assert hdf5.read(tmp_path / "out/history.h5")[0].history.duty.weights.sum() == 182 - 2
    unit = written(
        tmp_path, "node,S11,S22,S33,S12,S13,S23\n1,2,0,0,0,0,0\n2,1,0,0,0,0,0\n", "u.csv"
    )
    geometry = {"kind": "results", "files": [unit], "loads": {"f": {"frame": 0, "applied": 2.0}}}
    imported = life(spectrum | {"geometry": geometry}, "findley")
    assert imported["repeats"] == pytest.approx(expected, rel=1e-3)


def test_a_part_that_yields_keeps_its_counts(tmp_path):
    law = {"law": "multilinear-kinematic", "table": [[0.0, 400.0], [0.02, 800.0]]}
    part = strip_case(tmp_path) | {"material": STEEL | {"hardening": law}}
    rows = [(900, 0, 3), (1000, 100, 2), (600, 200, 20)]
    table = "range,mean,count\n" + "".join(f"{r},{m},{n}\n" for r, m, n in rows)
    signal = as_signal(tmp_path, f=np.concatenate([[m + r / 2, m - r / 2] * n for r, m, n in rows]))
    counted = life(part | {"spectrum": {"file": written(tmp_path, table)}}, "smith-watson-topper")
    expanded = life(
        part | {"signal": signal, "load": {"pull": {"channel": "f"}}}, "smith-watson-topper"
    )
    assert "plasticity" not in counted
    assert counted["repeats"] == pytest.approx(expanded["repeats"], rel=0.005)


@pytest.mark.parametrize(
    "text",
    [
        "Block;Stress amplitude (MPa);Mean stress (MPa);Cycles\n1;150,0;50,0;4\n2;50,0;-50,0;7\n",
        "max,min,n\n200,-100,4\n50,0,0\n0,-100,7\n",
        "from,to,half cycles\n-100,200,8\n0,-100,14\n",
        "range,max,cumulative count\n300,200,4\n100,0,11\n",
    ],
)
def test_every_way_to_write_blocks_reads_the_same(tmp_path, text):
    written(tmp_path, text)
    warnings = []
    assert np.array(read_blocks(tmp_path / "blocks.csv", warnings, lambda _: 1.0)).tolist() == [
        [200, 0], [-100, -100], [4, 7],
    ]  # fmt: skip
    assert not warnings


@pytest.mark.parametrize(
    ("layout", "text"),
    [
        ("range-mean", "range\\mean,-50,50\n300,,4\n100,7,0\n"),
        ("mean-amplitude", "Rig 3\n;50;150\n50;0;4\n-50;7;0\n"),
        ("from-to", "\t-100\t0\t200\n-100\t0\t0\t4\n0\t7\t0\t0\n200\t0\t0\t0\n"),
    ],
)
def test_a_rainflow_matrix_reads_as_its_blocks(tmp_path, layout, text):
    written(tmp_path, text)
    blocks = read_matrix(tmp_path / "blocks.csv", layout, lambda _: 1.0)
    assert np.array(blocks).tolist() == [[200, 0], [-100, -100], [4, 7]]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("range,mean,count\n100,0,-1\n", {}, "line 2: count is negative"),
        ("range,mean\n100,0\n", {}, "no column 'count'"),
        ("range,amplitude,mean,count\n100,100,0,1\n", {}, "contradicts"),
        ("range,mean,count\n100,0,0\n", {}, "every count is zero"),
        (TABLE, {"load": "syx"}, "no component"),
        (TABLE, {"matrix": "range-mean"}, "corner"),
    ],
)
def test_a_bad_spectrum_is_refused(tmp_path, text, keys, message):
    with pytest.raises(InputError, match=message):
        life({"spectrum": {"file": written(tmp_path, text), **keys}})


def test_counts_are_never_dropped(tmp_path):
    file = {"file": written(tmp_path, TABLE)}
    with pytest.raises(InputError, match=r"spectrum\.file"):
        life({"signal": file, "load": {"columns": {"sxx": "range"}}})
    with pytest.raises(InputError, match="one-cycle"):
        life({"spectrum": file}, counting="one-cycle")
    with pytest.raises(InputError, match="amplitudes"):
        life({"spectrum": file, "load": {"axial_amplitude": 100.0}})


@pytest.mark.long
def test_the_discs_life_is_that_of_the_cycle_from_rest_to_take_off():
    summary = notchlife.run("rotating-disc").summary
    found = summary["life"]["recommended"]
    assert np.hypot(found["position"][0] - 110, found["position"][1]) == pytest.approx(5, abs=0.01)
    case = {key: own for key, own in read_toml(EXAMPLES["rotating-disc"]).items() if key != "duty"}
    case["geometry"]["file"] = summary["case"]["geometry"]["file"]
    alone = notchlife.run(case | {"load": {"speed": {"mean": 0.5, "amplitude": 0.5}}}).summary
    expected = alone["life"]["recommended"]["cycles"] * found["damage_shares"]["between events"]
    assert found["missions"] == pytest.approx(expected, rel=0.03)


@pytest.mark.long
def test_the_lug_cracks_beside_its_pin_and_lives_in_hours():
    summary = notchlife.run("lug").summary
    found = summary["life"]["recommended"]
    assert np.abs(found["position"][:2]) == pytest.approx([0, 10], abs=2)
    assert summary["governing"]["hours"] == pytest.approx(8 * found["repeats"])
    assert sum(found["damage_shares"].values()) == pytest.approx(1)


def test_a_spectrum_too_long_for_a_plastic_solve_is_still_corrected(tmp_path):
    law = {"law": "multilinear-kinematic", "table": [[0.0, 400.0], [0.02, 800.0]]}
    table = "max,min,count\n100,-600,1\n" + "".join(f"100,{-k},1000\n" for k in range(260))
    part = strip_case(tmp_path) | {"material": STEEL | {"hardening": law}}
    found = life(part | {"spectrum": {"file": written(tmp_path, table)}}, "recommended")
    assert found["plasticity"] == "neuber"


def warnings_of(**tables):
    case = {"geometry": {"kind": "point"}, "material": STEEL, **tables}
    return " ".join(notchlife.run(case).summary["warnings"])


@pytest.mark.parametrize(("repeats", "amplitude"), [(100, 0.0), (1, 0.0), (100, 300.0)])
def test_the_repeats_of_a_steady_event_earn_a_warning(repeats, amplitude):
    stop = {"load": {"sxx": {"mean": 300.0, "amplitude": amplitude}}, "repeats": repeats}
    text = warnings_of(duty={"events": [{"repeats": 5}, stop]})
    assert ("count as one" in text) == (repeats > 1 and not amplitude)


@pytest.mark.parametrize("mean", [{}, {"mean": 0.0}])
def test_an_event_that_drops_a_preload_earns_a_warning(tmp_path, mean):
    sine = {"load": {"sxx": {"amplitude": 200.0, **mean}}}
    signal = {"signal": as_signal(tmp_path, sxx=[0, 100]), "load": {"sxx": mean} if mean else {}}
    text = warnings_of(duty={"events": [sine, signal]}, load={"axial_mean": 300.0})
    assert text.count("300 of [load] does not act") == (0 if mean else 2)


@pytest.mark.parametrize(
    ("rows", "matters"),
    [
        ("300,500,1\n-500,-300,1", True),
        ("300,500,1e9\n-500,-300,1", False),
        ("0,5,1\n1,4,1", False),
    ],
)
def test_a_damaging_swing_between_rows_earns_a_warning(tmp_path, rows, matters):
    text = warnings_of(spectrum={"file": written(tmp_path, f"min,max,count\n{rows}\n")})
    assert ("rows together span" in text) == matters


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_tension_and_then_torsion_add_their_damage():
    loads = [{"sxx": {"amplitude": 300.0}}, {"sxy": {"amplitude": 300 / 3**0.5}}]
    material = {key: STEEL[key] for key in ("youngs_modulus", "poissons_ratio", "axial_curve")}
    duty = {"events": [{"load": load, "repeats": 1000} for load in loads]}
    found = life({"duty": duty, "material": material}, "recommended")
    assert found["repeats"] == pytest.approx(5**10 / 2000, rel=0.03)
