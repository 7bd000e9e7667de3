"""Pins, bearings, rotation and sectors from a case file."""

import subprocess

import numpy as np
import pytest

import notchlife
from notchlife import InputError
from notchlife.case.reading import read_case
from notchlife.exporting import export_deck
from notchlife.postproc.readers.results import read_results
from notchlife.postproc.residual.depth import free_faces
from notchlife.solvers import solve_path
from support import needs_calculix

STEEL = {
    "youngs_modulus": 2e5,
    "poissons_ratio": 0.3,
    "density": 7850.0,
    "tensile_strength": 1000.0,
    "axial_curve": {"coefficient": 1600.0, "exponent": -0.09},
}
OCC = 'SetFactory("OpenCASCADE");\n'
LUG = """Rectangle(1) = {-30, -12, 0, 30, 24}; Disk(2) = {0, 0, 0, 12}; Disk(3) = {0, 0, 0, 6};
BooleanUnion(4) = {Surface{1}; Delete;}{Surface{2}; Delete;};
BooleanDifference{Surface{4}; Delete;}{Surface{3}; Delete;}
"""
SHAFT = "Cylinder(1) = {0, 0, 0, 120, 0, 0, 6};"


@pytest.fixture
def part(tmp_path):
    def case(script, geometry, **tables):
        (tmp_path / "part.geo").write_text(OCC + script)
        geometry = {"kind": "file", "file": str(tmp_path / "part.geo"), **geometry}
        return {"geometry": geometry, "material": STEEL, **tables}

    return case


@pytest.fixture
def lug(part):
    def case(loads, **tables):
        sets = {"root": {"x": "min"}, "bore": {"centre": [0, 0], "radius": 6.0}}
        geometry = {
            "kinematics": "plane-stress",
            "thickness": 5.0,
            "sets": sets,
            "supports": [{"on": "root"}],
        }
        loads = {name: {"on": "bore", **own} for name, own in loads.items()}
        usual = {"mesh": {"adaptive": False, "per_circle": 64}, "life": [{"model": "recommended"}]}
        return part(LUG, geometry | {"loads": loads}, **usual | tables)

    return case


def test_a_pin_presses_on_the_side_that_it_points_to(lug):
    result = notchlife.run(lug({"f": {"pin": [1, 0]}}, load={"f": {"amplitude": 9000.0}}))
    history, life = result.history, result.summary["life"]["recommended"]
    bore = history.mesh.nodes_of("bore")
    x, y, _ = history.mesh.points[bore].T / 6
    for time, side in ((0.25, 1), (0.75, -1)):
        xx, yy, _, xy, *_ = history.stress[int(np.abs(history.time - time).argmin())][bore].T
        greatest = 2 * 9000 / (np.pi * 6 * 5)
        assert -(xx * x * x + yy * y * y + 2 * xy * x * y) == pytest.approx(
            greatest * np.maximum(side * x, 0), abs=0.04 * greatest
        )
    assert abs(life["position"][1]) == pytest.approx(6, rel=0.02)
    assert not life["hot_spots"][0]["at_support_or_load"]
    assert result.summary["reactions"]["supports"]["root"]["x"] == pytest.approx([-9000, 9000])
    assert result.summary["reactions"]["imbalance"] < 1e-9


def test_a_force_on_a_bore_earns_a_hint(lug):
    result = notchlife.run(
        lug({"f": {"force": [1, 0]}}, load={"f": {"amplitude": 9000.0}}, life=[])
    )
    assert "write pin in place of force" in str(result.summary["warnings"])


def test_a_reversing_pin_passes_through_zero_in_a_signal_and_in_a_spectrum(lug, tmp_path):
    (tmp_path / "signal.csv").write_text("force\n9000\n-9000\n")
    (tmp_path / "blocks.csv").write_text("amplitude,mean,count\n9000,0,1000\n")
    pin = {"f": {"pin": [1, 0]}}
    cycle = notchlife.run(lug(pin, load={"f": {"amplitude": 9000.0}})).summary["life"][
        "recommended"
    ]
    signal = notchlife.run(
        lug(pin, load={"f": {"channel": "force"}}, signal={"file": str(tmp_path / "signal.csv")})
    )
    spectrum = notchlife.run(lug(pin, spectrum={"file": str(tmp_path / "blocks.csv")}))
    assert signal.summary["life"]["recommended"]["repeats"] == pytest.approx(
        cycle["cycles"], rel=0.02
    )
    assert spectrum.summary["life"]["recommended"]["repeats"] == pytest.approx(
        cycle["cycles"] / 1000, rel=0.02
    )


@pytest.mark.parametrize("degrees", [20, 135, 260])
def test_two_loads_on_one_bore_are_one_pin_that_turns(lug, degrees):
    direction = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    means = {name: {"mean": 1000 * float(own)} for name, own in zip("xy", direction, strict=True)}
    both = read_case(lug({"x": {"pin": [1, 0]}, "y": {"pin": [0, 1]}}, load=means)).model()
    one = read_case(lug({"f": {"pin": direction.tolist()}}, load={"f": {"mean": 1000.0}})).model()
    ours, right = (solve_path(model, [0.0]).history.stress[0] for model in (both, one))
    assert ours == pytest.approx(right, abs=0.01 * np.abs(right).max())


@pytest.mark.parametrize(
    ("load", "words"),
    [
        ({"on": "root", "pin": [1, 0]}, "loads.f: The set 'root' is not one cylindrical"),
        ({"pin": [1, 0, 1]}, "across its bore"),
        ({"pin": [1, 0], "force": [1, 0]}, "Give one of"),
        ({"on": "", "pin": [1, 0]}, "on is missing"),
        ({"pressure": 1.0, "at": [0, 0]}, "at is for a force"),
        ({"on": "", "rotation": {"rpm": 100.0}}, "cannot be negative"),
        ({"on": "", "acceleration": [0, 0, -9.81]}, "x-y plane"),
        ({"displacement": {"rz": 1.0}}, "Give the set a coupling"),
    ],
)
def test_a_load_that_cannot_act_is_refused(lug, load, words):
    with pytest.raises(InputError, match=words):
        notchlife.run(
            lug(
                {"f": load},
                load={"f": {"amplitude": 1.0}},
                mesh={"adaptive": False, "per_circle": 12},
            )
        )


def shaft(part, supports):
    def ring(*x):
        return {"x": list(x), "centre": [0, 0, 0], "axis": [1, 0, 0], "radius": 6.0}

    sets = {"a": ring(0, 10), "b": ring(110, 120), "seat": ring(55, 65)}
    geometry = {
        "sets": sets,
        "supports": supports,
        "loads": {"f": {"on": "seat", "force": [0, 1, 0]}},
    }
    return part(
        SHAFT,
        geometry,
        load={"f": {"amplitude": 1000.0}},
        mesh={"adaptive": False, "per_circle": 10},
    )


def test_bearings_let_a_shaft_tilt(part):
    supports = [
        {"on": "a", "kind": "bearing", "components": ["radial", "axial", "tangential"]},
        {"on": "b", "kind": "bearing"},
    ]
    result = notchlife.run(shaft(part, supports))
    history = result.history
    x, y, _ = history.mesh.points.T
    span = (x > 20) & (x < 45)
    bending = np.abs(history.stress[:, :, 0]).max(axis=0)[span]
    theory = (500 * (x - 5) * np.abs(y) / (np.pi * 6**4 / 4))[span]
    assert bending @ theory / (theory @ theory) == pytest.approx(1, abs=0.01)
    assert result.summary["reactions"]["supports"]["b"]["y"] == pytest.approx([-500, 500], rel=1e-3)
    assert "clamps it" not in str(result.summary["warnings"])


def test_a_held_journal_earns_a_hint_and_a_free_shaft_is_told_so(part):
    assert "clamps it" in str(
        notchlife.run(shaft(part, [{"on": "a"}, {"on": "b"}])).summary["warnings"]
    )
    with pytest.raises(InputError, match=r"move along x and to turn about x through \(.*, 0, 0\)"):
        notchlife.run(shaft(part, [{"on": name, "kind": "bearing"} for name in "ab"]))


@pytest.mark.parametrize(("scales", "share"), [("force", 0.5), ("speed", 0.25)])
def test_a_spinning_disc_has_the_hoop_stress_of_theory(part, scales, share):
    geometry = {
        "kinematics": "axisymmetric",
        "sets": {"middle": {"y": 0.0}},
        "supports": [{"on": "middle", "kind": "symmetry"}],
        "loads": {"spin": {"rotation": {"rpm": 9000.0, "scales": scales}}},
    }
    case = part(
        "Rectangle(1) = {30, 0, 0, 120, 3};",
        geometry,
        load={"spin": {"amplitude": 0.25, "mean": 0.25}},
    )
    hoop = 7.85e-9 * (300 * np.pi) ** 2 * (3.3 * 150**2 + 0.7 * 30**2) / 4
    assert notchlife.run(case).history.stress[:, :, 2].max() == pytest.approx(
        share * hoop, rel=0.01
    )


DISC = """Disk(1) = {0, 0, 0, 100}; Disk(2) = {0, 0, 0, 20};
For k In {0:5}
  Disk(3 + k) = {60 * Cos(k * Pi / 3 + 0.4), 60 * Sin(k * Pi / 3 + 0.4), 0, 8};
EndFor
BooleanDifference(9) = {Surface{1}; Delete;}{Surface{2:8}; Delete;};
"""
WEDGE = """Point(101) = {0, 0, 0}; Point(102) = {200, 0, 0};
Point(103) = {100, 200 * Sin(Pi / 3), 0};
Line(101) = {101, 102}; Line(102) = {102, 103}; Line(103) = {103, 101};
Curve Loop(100) = {101:103}; Plane Surface(100) = {100};
BooleanIntersection{Surface{9}; Delete;}{Surface{100}; Delete;}
"""


def disc(part, is_sector, **tables):
    sets = {"bore": {"centre": [0, 0], "radius": 20.0}}
    geometry = {
        "kinematics": "plane-stress",
        "supports": [
            {
                "on": "bore",
                "kind": "bearing",
                "components": ["tangential", *["radial"] * (not is_sector)],
            }
        ],
        "loads": {"spin": {"rotation": {"rpm": 20000.0}}},
    }
    if is_sector:
        sets |= {"first": {"y": 0.0}, "second": {"centre": [0, 0], "normal": [-(3**0.5), 1]}}
        geometry["cyclic"] = {"on": "first", "to": "second", "sectors": 6}
    return part(
        DISC + WEDGE * is_sector,
        geometry | {"sets": sets},
        load={"spin": {"amplitude": 0.5, "mean": 0.5}},
        **tables,
    )


def test_a_sector_equals_the_whole_disc(part):
    whole, sector = (
        notchlife.run(disc(part, is_sector)).fields["peak_von_mises"].max()
        for is_sector in (False, True)
    )
    assert sector == pytest.approx(whole, rel=0.005)


@needs_calculix
@pytest.mark.parametrize("kind", ["sector", "block"])
def test_calculix_solves_the_exported_loads_and_constraints_alike(part, tmp_path, kind):
    coarse = {"adaptive": False, "per_circle": 10}
    if kind == "sector":
        case = disc(part, True, mesh=coarse)
        case["geometry"]["kinematics"] = "plane-strain"
    else:
        sets = {
            "foot": {"x": "min"},
            "end": {"x": "max"},
            "side": {"y": "min"},
            "bore": {"centre": [15, 5, 0], "axis": [0, 0, 1], "radius": 3.0},
        }
        geometry = {
            "sets": sets,
            "couplings": {"grip": {"on": "end", "kind": "rigid", "at": [40, 5, 2]}},
            "supports": [
                {
                    "on": "foot",
                    "kind": "elastic",
                    "stiffness": 1e5,
                    "components": ["normal", "tangential"],
                },
                {"on": "side", "kind": "bearing", "components": ["z"]},
            ],
            "loads": {
                "pin": {"on": "bore", "pin": [60, 20, 0]},
                "turn": {"on": "grip", "displacement": {"rx": 1e-4}},
                "lever": {"on": "grip", "force": [0, 5, 0], "at": [50, 0, 0]},
                "weight": {"acceleration": [0, 1e3, 0]},
            },
        }
        script = "Box(1) = {0, 0, 0, 30, 10, 4}; Cylinder(2) = {15, 5, 0, 0, 0, 4, 3};"
        script += "BooleanDifference{Volume{1}; Delete;}{Volume{2}; Delete;}"
        case = part(
            script,
            geometry,
            load={name: {"amplitude": 1.0} for name in geometry["loads"]},
            mesh=coarse | {"size": 5.0},
        )
    (tmp_path / "job.inp").write_text(export_deck(case).text)
    subprocess.run(["ccx", "job"], cwd=tmp_path, capture_output=True, check=True)
    theirs = read_results(
        [tmp_path / "job.frd"], kinematics=case["geometry"].get("kinematics")
    ).history
    ours = notchlife.run(case).history
    at = np.isin(theirs.mesh.node_labels.numbers, ours.mesh.node_labels.numbers)
    for extreme in (np.min, np.max):
        right = extreme(theirs.displacement[:][:, at], axis=0)
        assert extreme(ours.displacement[:], axis=0) == pytest.approx(
            right, abs=1e-3 * np.abs(ours.displacement[:]).max()
        )


def test_a_rotation_about_a_doubtful_axis_earns_a_warning(lug):
    spin = {"f": {"on": "", "rotation": {"rpm": 1000.0}}}
    tables = {
        "load": {"f": {"mean": 1.0}},
        "life": [],
        "mesh": {"adaptive": False, "per_circle": 12},
    }
    assert "not centred" in str(notchlife.run(lug(spin, **tables)).summary["warnings"])


def test_a_residual_profile_does_not_lie_under_the_cut_faces_of_a_sector(part):
    history = notchlife.run(disc(part, True, mesh={"adaptive": False, "per_circle": 12})).history
    free = {*(free_faces(history) @ [8, 1])}
    assert free and not free & {*(history.mesh.faces_of("second") @ [8, 1])}


def test_two_bonded_rings_carry_a_pressure_as_one_thick_tube(part):
    script = """Disk(1) = {0, 0, 0, 20}; Disk(2) = {0, 0, 0, 10};
    Disk(4) = {0, 0, 0, 40}; Disk(5) = {0, 0, 0, 20.005};
    BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
    BooleanDifference(6) = {Surface{4}; Delete;}{Surface{5}; Delete;};
    Rotate{{0, 0, 1}, {0, 0, 0}, 0.1}{Surface{6};}"""
    radii = {"bore": 10.0, "inner": 20.0, "outer": 20.005, "rim": 40.0}
    geometry = {
        "kinematics": "plane-stress",
        "sets": {name: {"centre": [0, 0], "radius": own} for name, own in radii.items()},
        "bonds": [{"on": "inner", "to": "outer"}],
        "supports": [{"on": "rim", "kind": "bearing", "components": ["radial", "tangential"]}],
        "loads": {"p": {"on": "bore", "pressure": 100.0}},
    }
    result = notchlife.run(part(script, geometry, load={"p": {"amplitude": 1.0}}))
    hoop = 100 * (40**2 + 10**2) / (40**2 - 10**2)
    mises = np.sqrt(hoop**2 + 100 * hoop + 100**2)
    assert result.fields["peak_von_mises"].max() == pytest.approx(mises, rel=0.01)


def test_the_cyclic_tie_of_a_deck_equals_that_of_a_case(part, tmp_path):
    case = disc(part, True, mesh={"adaptive": False, "per_circle": 12})
    case["geometry"]["sets"]["stop"] = {"near": [20.0, 0.0]}
    case["geometry"]["supports"] = [{"on": "stop", "components": ["y"]}]
    right = notchlife.run(case).fields["peak_von_mises"]
    tie = "".join(f"*SURFACE, NAME=S{name}, TYPE=NODE\n{name}\n" for name in ("first", "second"))
    tie += "*TIE, CYCLIC SYMMETRY, NAME=T\nSfirst, Ssecond\n"
    tie += "*CYCLIC SYMMETRY MODEL, N=6\n0, 0, 0, 0, 0, 1\n*STEP"
    del case["geometry"]["cyclic"]
    text = export_deck(case).text
    (tmp_path / "job.inp").write_text(text.replace("*STEP", tie, 1))
    assert notchlife.run(tmp_path / "job.inp").fields["peak_von_mises"] == pytest.approx(
        right, abs=0.5
    )


def test_loads_that_a_plane_of_symmetry_would_mirror_earn_a_warning(part):
    odd = {
        "shear": {"on": "end", "force": [0, 1]},
        "bend": {"on": "end", "moment": 1.0},
        "weight": {"acceleration": [0, -9.81]},
        "whirl": {"rotation": {"rpm": 10.0, "centre": [0, 3, 0]}},
    }
    even = {
        "pull": {"on": "end", "force": [1, 0]},
        "squeeze": {"on": "top", "force": [0, -1]},
        "thrust": {"acceleration": [9.81, 0]},
        "spin": {"rotation": {"rpm": 10.0}},
        "roll": {"rotation": {"rpm": 10.0, "axis": [0, 1, 0], "centre": [0, 3, 0]}},
    }
    geometry = {
        "kinematics": "plane-stress",
        "sets": {"root": {"x": 0.0}, "end": {"x": "max"}, "mid": {"y": 0.0}, "top": {"y": "max"}},
        "supports": [{"on": "root", "kind": "sliding"}, {"on": "mid", "kind": "symmetry"}],
        "loads": odd | even,
    }
    load = {name: {"mean": 1.0, "amplitude": 1.0} for name in odd | even}
    case = part("Rectangle(1) = {0, 0, 0, 20, 5};", geometry, load=load, mesh={"adaptive": False})
    warnings = notchlife.run(case).summary["warnings"]
    assert {text.split("'")[1] for text in warnings if "not symmetric" in text} == set(odd)
