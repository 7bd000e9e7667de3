"""Frames that know their kind, local axes and shells, from the file to the life."""

import runpy
import subprocess
import sys
from types import SimpleNamespace as Object

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import notchlife
from notchlife.geometries import InputError, read_mesh
from notchlife.postproc import read_results
from notchlife.postproc.readers import odb_export
from notchlife.postproc.shells import cell_normals, cell_thickness, site_sides
from notchlife.postproc.sites import site_positions
from notchlife.viewer.shape import as_modelled
from support import grid, needs_calculix

CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
CUBE = "*NODE,NSET=N\n" + "".join(f"{n},{x},{y},{z}\n" for n, (x, y, z) in enumerate(CORNERS, 1))
CUBE += "*ELEMENT,TYPE=C3D8,ELSET=E\n1,1,2,3,4,5,6,7,8\n*NSET,NSET=X0\n1,4,5,8\n"
CUBE += "*NSET,NSET=X1\n2,3,6,7\n*SURFACE,NAME=TOP\n1,S2\n"
STEEL = "*MATERIAL,NAME=M\n*ELASTIC\n200000,0\n*DENSITY\n8e-9\n"
BLOCK = grid("hexahedron", (1, 3, 3))
BAR = "*NODE,NSET=N\n" + "".join(
    f"{n},{x:.9f},{y:.9f},{z:.9f}\n" for n, (x, y, z) in enumerate(BLOCK.points, 1)
)
BAR += "*ELEMENT,TYPE=C3D8,ELSET=E\n"
BAR += "".join(
    f"{n},{','.join(map(str, own + 1))}\n" for n, own in enumerate(BLOCK.blocks[0].nodes, 1)
)
BAR += "".join(
    f"*NSET,NSET={n}\n{','.join(map(str, BLOCK.nodes_of(n) + 1))}\n" for n in ("x0", "x1")
)
BAR += STEEL + "*SOLID SECTION,ELSET=E,MATERIAL=M\n*BOUNDARY\nX0,1,1\nN,2,3\n"
PULL = "*DLOAD\nE,P4,{}\n"
OUTPUT = "*EL FILE\nS\n*EL PRINT,ELSET=E\nS\n*END STEP\n"
SHAKEN = {"geometry.loads.a.frame": 0, "load.a.amplitude": 1.0}
HEADER = "ODB Name,Step,Frame,Node Label,S11,S22,S33,S12,S13,S23"


def run(files, changes=None, **options):
    """On the curve σa = 1000 N^−0.1."""
    case = files[0].parent / "case.toml"
    case.write_text(
        f'life = [{{ model = "von-mises" }}]\n[geometry]\nkind = "results"\nstress_scale = 1.0\n'
        f"files = {[path.name for path in files]}\n[material]\nyoungs_modulus = 2e5\n"
        "poissons_ratio = 0.3\naxial_curve = { coefficient = 1000.0, exponent = -0.1 }\n"
    )
    return notchlife.run(case, changes, **options)


def amplitude(result):
    return 1000 * result.summary["life"]["von-mises"]["cycles"] ** -0.1


def written(folder, name, *lines):
    (folder / name).write_text("\n".join(lines) + "\n")
    return folder / name


def calculix(folder, text):
    subprocess.run(
        ["ccx", written(folder, "job.inp", text).stem], cwd=folder, check=True, capture_output=True
    )
    return folder / "job.frd"


def report(folder, *frames):
    rows = [f"a,{step},{name},1,{stress},0,0,0,0,0" for step, name, stress in frames]
    return [written(folder, "a.csv", HEADER, *rows)]


@needs_calculix
@pytest.mark.parametrize("suffix", [".frd", ".dat"])
@pytest.mark.parametrize(
    "step", ["*FREQUENCY\n1\n", "*BUCKLE\n1\n" + PULL.format(900.0)], ids=["modal", "buckling"]
)
def test_a_mode_stays_out_of_the_cycle(tmp_path, suffix, step):
    static = "".join(f"*STEP\n*STATIC\n{PULL.format(f)}{OUTPUT}" for f in (240.0, -240.0))
    files = [calculix(tmp_path, f"{BAR}{static}*STEP\n{step}{OUTPUT}").with_suffix(suffix)]
    result = run(files)
    assert amplitude(result) == pytest.approx(240, rel=1e-4)
    assert "whose scale is arbitrary" in str(result.summary["warnings"])
    with pytest.raises(InputError, match="scale is arbitrary"):
        run(files, SHAKEN | {"geometry.loads.a.frame": -1})


@needs_calculix
@pytest.mark.parametrize("suffix", [".frd", ".dat"])
def test_a_resonance_is_amplified_by_one_over_twice_the_damping(tmp_path, suffix):
    natural = np.sqrt(3 * 200000 / 8e-9) / (2 * np.pi)
    steps = "*STEP\n*FREQUENCY,STORAGE=YES\n1\n*END STEP\n*STEP\n*MODAL DAMPING\n1,1,0.02\n"
    steps += (
        f"*STEADY STATE DYNAMICS\n{0.9 * natural:.1f},{1.1 * natural:.1f},2\n*CLOAD\nX1,1,0.75\n"
    )
    files = [calculix(tmp_path, BAR + steps + OUTPUT).with_suffix(suffix)]
    assert read_results(files).frame_kinds == ("harmonic",) * 3
    for choice in (
        SHAKEN | {"geometry.loads.a.frame": 1},
        {"geometry.first_frame": 1, "geometry.last_frame": 1},
    ):
        assert amplitude(run(files, choice)) == pytest.approx(12 / (2 * 0.02), rel=1e-3)
    with pytest.raises(InputError, match="cannot join other frames"):
        run(files)
    with pytest.raises(InputError, match="only an amplitude and a phase"):
        run(files, SHAKEN | {"load.a.mean": 1.0})


def test_a_harmonic_frame_keeps_its_phase_against_another_load(tmp_path):
    header = "node,frequency,S11,S22,S33,S12,S11 imag,S22 imag,S33 imag,S12 imag"
    shaken = written(tmp_path, "a.csv", header, "1,50,30,0,0,0,170,0,0,0")
    static = written(tmp_path, "b.csv", "node,S11,S22,S33,S12", "1,100,0,0,0")
    changes = SHAKEN | {"geometry.loads.b.frame": 1, "load.b.amplitude": 1.0, "load.b.phase": 90}
    assert amplitude(run([shaken])) == pytest.approx(abs(30 + 170j))
    assert amplitude(run([shaken, static], changes)) == pytest.approx(abs(30 + 170j - 100j), 1e-3)


def test_a_harmonic_report_with_one_part_is_refused(tmp_path):
    files = report(tmp_path, ("S", "Increment 4: Frequency = 120.0", 200))
    with pytest.raises(InputError, match="no imaginary part"):
        run(files, SHAKEN)
    assert amplitude(run(files, SHAKEN | {"geometry.loads.a.in_phase": True})) == pytest.approx(200)


def test_the_unloaded_increment_joins_only_a_plain_ramp_or_when_named(tmp_path):
    steps = [("A", 0, 0), ("A", 1, 200), ("B", 0, 200), ("B", 1, 600)]
    files = report(
        tmp_path, *((step, f"Increment {i}: Step Time = {i}", s) for step, i, s in steps)
    )
    assert read_results(files).frame_kinds == ("initial", "static", "static", "static")
    ranges = [
        np.ptp(run(files, own).history.stress[:, 0, 0]) for own in ({}, {"geometry.first_frame": 0})
    ]
    assert ranges == [400, 600]
    ramp = report(tmp_path, *(("A", f"Increment {i}: Step Time = {i}", 200 * i) for i in range(4)))
    assert np.ptp(run(ramp).history.stress[:, 0, 0]) == 600


def exported(tmp_path, values, procedure="*STATIC"):
    """The script, on a stand-in for ABAQUS's scripting interface."""
    field = Object(name="S", componentLabels=("S11", "S22", "S33", "S12", "S13", "S23"))
    common = {"integrationPoint": None, "instance": Object(name="P"), "sectionPoint": None}
    field.values = [Object(**common | {"precision": "SINGLE_PRECISION"} | own) for own in values]
    field.getSubset = lambda **_: field
    step = Object(procedure=procedure, frames=[Object(description="1", fieldOutputs={"S": field})])
    odb = Object(steps={"Step-1": step}, close=lambda: None)
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "odbAccess", Object(openOdb=lambda path, readOnly: odb))
        patch.setitem(sys.modules, "abaqusConstants", Object(ELEMENT_NODAL=1))
        patch.setattr(sys, "argv", ["", str(tmp_path / "a.odb")])
        runpy.run_path(odb_export.__file__, run_name="__main__")
    return tmp_path / "a-frames" / "000000.csv"


@given(st.tuples(*[st.floats(-3, 3)] * 3))
def test_the_script_keeps_axes_and_imaginary_parts(tmp_path_factory, turn):
    stress = np.array([[11.0, 12, 13], [12, 22, 23], [13, 23, 33]])
    values = []
    for label, axes in enumerate([np.eye(3), Rotation.from_rotvec(turn).as_matrix()], 1):
        own = (axes @ stress @ axes.T)[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
        values.append(
            {"elementLabel": label, "nodeLabel": 5, "data": own, "conjugateData": -2 * own}
        )
    values[1]["localCoordSystem"] = axes
    path = exported(tmp_path_factory.mktemp("odb"), values, "*STEADY STATE DYNAMICS, DIRECT")
    results = read_results(path, position="node")
    assert results.history.stress[0] == pytest.approx(np.array([[11, 22, 33, 12, 23, 13]]))
    assert results.imaginary_stress[0] == pytest.approx(-2 * results.history.stress[0])


def test_axes_in_a_table_are_read_in_any_case_and_must_be_whole(tmp_path):
    header = "node,s11,s22,s33,s12,s13,s23,axis11,axis12,axis13,axis21,axis22,axis23"
    path = written(tmp_path, "a.csv", header, "1,9,0,0,0,0,0,0,0,1,1,0,0")
    assert read_results(path).history.stress[0, 0].tolist() == [0, 0, 9, 0, 0, 0]
    with pytest.raises(InputError, match="line 2: the local axes are not two unit vectors"):
        read_results(written(tmp_path, "a.csv", header, "1,9,0,0,0,0,0,0,0,1,1,,0"))


@needs_calculix
def test_the_axes_of_a_tilted_shell_are_those_of_calculix(tmp_path):
    turn = Rotation.from_rotvec([0.4, -0.9, 0.6])
    points, pull = turn.apply(CORNERS[:4]), turn.apply([1, 0, 0])
    deck = "*NODE\n" + "".join(
        f"{n},{x:.9f},{y:.9f},{z:.9f}\n" for n, (x, y, z) in enumerate(points, 1)
    )
    deck += f"*ELEMENT,TYPE=S4,ELSET=E\n1,1,2,3,4\n{STEEL}*SHELL SECTION,ELSET=E,MATERIAL=M\n0.1\n"
    deck += "*BOUNDARY\n1,1,6\n4,1,6\n*STEP\n*STATIC\n*CLOAD\n"
    deck += "".join(f"{n},{i},{5 * x:.9f}\n" for n in (2, 3) for i, x in enumerate(pull, 1))
    job = calculix(tmp_path, deck + OUTPUT)
    stress = read_results(job.with_suffix(".dat"), job.with_suffix(".inp")).history.stress[0]
    expected = 100 * np.outer(pull, pull)[[0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]
    assert stress.mean(axis=0) == pytest.approx(expected, abs=0.01)


def test_shells_beside_solids_are_assessed_with_them(tmp_path):
    fin = "*NODE\n9,2,0,1\n10,2,1,1\n*ELEMENT,TYPE=S4R,ELSET=F\n2,6,9,10,7\n"
    fin += "*SHELL SECTION,ELSET=F,MATERIAL=M\n0.2"
    deck = written(tmp_path, "job.inp", CUBE + STEEL + fin)
    rows = [f"a,{node},,50,0,0,0,0,0" for node in range(1, 9)]
    rows += [
        f"a,{n},{face},{20 * n * sign},0,0,0,,"
        for n in (6, 7, 9, 10)
        for face, sign in FACES.items()
    ]
    files = [
        written(
            tmp_path, "a.csv", "ODB Name,Node Label,Section Point,S11,S22,S33,S12,S13,S23", *rows
        )
    ]
    result = run(files, SHAKEN | {"geometry.mesh": str(deck)}, out=tmp_path / "out")
    assert (amplitude(result), result.history.site_count) == (pytest.approx(400), 16)
    assert result.summary["life"]["von-mises"]["position"] == [2, 1, 1]
    assert (tmp_path / "out" / "pictures" / "stress.png").is_file()


def test_the_script_keeps_the_kind_of_step_and_shells_beside_solids(tmp_path):
    top = Object(description="SPOS, (fraction = 1.0)")
    values = [{"elementLabel": 1, "nodeLabel": 1, "data": [1, 2, 3, 4, 5, 6]}]
    values += [{"elementLabel": 2, "nodeLabel": 1, "data": [7, 8, 9], "sectionPoint": top}]
    results = read_results(exported(tmp_path, values, "*BUCKLE"))
    assert results.history.stress[0].tolist() == [[1, 2, 3, 4, 6, 5], [7, 8, 0, 9, 0, 0]]
    assert (results.frame_kinds, results.history.has_local_axes) == (("buckling",), True)


def test_a_residual_stress_needs_to_know_the_axes(tmp_path):
    axes = "*ORIENTATION,NAME=O\n0,1,0,-1,0,0\n*SOLID SECTION,ELSET=E,MATERIAL=M,ORIENTATION=O"
    written(tmp_path, "job.inp", CUBE + STEEL + axes)
    written(tmp_path, "profile.csv", "depth,longitudinal,transverse", "0,300,0", "9,300,0")
    rows = (f"{node},0,100,0,0,0,0" for node in range(1, 9))
    files = [written(tmp_path, "a.csv", "node,S11,S22,S33,S12,S13,S23", *rows)]
    changes = SHAKEN | {"geometry.mesh": str(tmp_path / "job.inp")}
    changes |= {"residual": {"profile": str(tmp_path / "profile.csv"), "surface": "TOP"}}
    with pytest.raises(InputError, match="needs directions"):
        run(files, changes)
    for stated, peaks in (("local", [400, 0]), ("global", [300, 100])):
        stress = run(files, changes | {"geometry.axes": stated}).history.stress[:, 0, :2]
        assert stress.max(axis=0) == pytest.approx(peaks, abs=1e-6)


def test_cylindrical_axes_follow_each_node_and_turn_engineering_strain(tmp_path):
    axes = "*ORIENTATION,NAME=O,SYSTEM=CYLINDRICAL\n-1,0,0,-1,0,1\n"
    deck = written(
        tmp_path, "job.inp", CUBE + axes + "*SOLID SECTION,ELSET=E,MATERIAL=M,ORIENTATION=O"
    )
    rows = (f"a,S,1,{node},0,100,9,0,0,0,0,0,0,0.002,0,0" for node in range(1, 9))
    history = read_results(
        written(tmp_path, "a.csv", HEADER + ",E11,E22,E33,E12,E13,E23", *rows), deck
    ).history
    # Node 1 lies along x from the axis, and node 4 at 45°.
    assert history.stress[0, [0, 3]] == pytest.approx(
        np.array([[0, 100, 9, 0, 0, 0], [50, 50, 9, -50, 0, 0]])
    )
    assert history.strain[0, 3] == pytest.approx([-0.001, 0.001, 0, 0, 0, 0])


ANGLE = """*NODE
1,0,0,0
2,10,0,0
3,10,10,0
4,0,10,0
5,10,0,10
6,10,10,10
*ELEMENT,TYPE=S4R,ELSET=FLOOR
1,1,2,3,4
*ELEMENT,TYPE=S4R,ELSET=WALL
2,2,3,6,5
*SHELL SECTION,ELSET=FLOOR,MATERIAL=M
2.,5
*SHELL SECTION,ELSET=WALL,MATERIAL=M
3.,5
"""
FACES = {"SNEG": -1, "SPOS": 2}


def test_shells_keep_their_mesh_thickness_faces_and_directions(tmp_path):
    deck = written(tmp_path, "job.inp", ANGLE + STEEL)
    rows = [
        f"a,{element},{node},{face},{sign * (200 if (element, node) == (2, 6) else 50)},0,0,0"
        for element, nodes in ((1, (1, 2, 3, 4)), (2, (2, 3, 6, 5)))
        for node in nodes
        for face, sign in FACES.items()
    ]
    header = "ODB Name,Element Label,Node Label,Section Point,S11,S22,S33,S12"
    files = [written(tmp_path, "a.csv", header, *rows)]
    run(files, SHAKEN | {"geometry.mesh": str(deck)}, out=tmp_path / "out")
    result = notchlife.load(tmp_path / "out")
    history, life = result.history, result.summary["life"]["von-mises"]
    assert (amplitude(result), life["position"]) == (pytest.approx(400), [10, 10, 10])
    assert "SPOS" in life["hot_spots"][0]["label"]
    assert cell_thickness(history.mesh).tolist() == [2, 3]
    assert cell_normals(history.mesh).tolist() == [[0, 0, 1], [1, 0, 0]]
    # The wall is normal to x, so its first axis is z.
    site = (site_positions(history) == 10).all(axis=1) & (site_sides(history) == -1)
    assert history.stress.units[0, site] == pytest.approx(np.array([[0, 0, -200, 0, 0, 0]]))
    assert (tmp_path / "out" / "pictures" / "stress.png").is_file()
    assert as_modelled(history.mesh).grid.area == pytest.approx(200)
    assert "left out" not in str(result.summary["warnings"])
    with pytest.raises(InputError, match="no continuum elements"):
        read_mesh(deck)


def test_nodal_values_on_shells_reach_each_element_and_one_face_is_warned_of(tmp_path):
    deck = written(tmp_path, "job.inp", ANGLE + STEEL)
    rows = [
        f"{node},{face},0,{sign * node},0,0,0,0"
        for node in range(1, 7)
        for face, sign in FACES.items()
    ]
    header = "node,layer,S11,S22,S33,S12,S13,S23"
    results = read_results(written(tmp_path, "a.csv", header, *rows), deck, length_scale=10)
    history = results.history
    assert (history.site_count, cell_thickness(history.mesh).tolist()) == (16, [20, 30])
    assert history.stress[0, :, 1] == pytest.approx(
        history.cell_points * np.where(site_sides(history) > 0, 2, -1)
    )
    assert "meet at an angle" in str(results.warnings)
    assert "both faces" not in str(results.warnings)
    assert "both faces" in str(
        read_results(written(tmp_path, "b.csv", header, *rows[::2]), deck).warnings
    )


@needs_calculix
@pytest.mark.parametrize("deck", [None, "job.inp"])
def test_calculix_shells_keep_their_bending_or_are_refused(tmp_path, deck):
    strip = ANGLE.partition("5,10,0,10")[0] + "*ELEMENT,TYPE=S4,ELSET=E\n1,1,2,3,4\n" + STEEL
    strip += "*SHELL SECTION,ELSET=E,MATERIAL=M\n2.\n*BOUNDARY\n1,1,6\n4,1,6\n*STEP\n*STATIC\n"
    strip += "*CLOAD\n2,1,500.\n3,1,500.\n2,3,100.\n3,3,100.\n*EL FILE,OUTPUT=2D\nS\n*END STEP"
    changes = SHAKEN | {"geometry.mesh": deck and str(tmp_path / deck)}
    files = [calculix(tmp_path, strip)]
    with pytest.raises(InputError, match="bending is lost"):
        run(files, changes | {"geometry.kinematics": None if deck else "plane-stress"})
    result = run([calculix(tmp_path, strip.replace("2D", "3D"))], changes)
    # Tension, and the beam's bending at the middle of the one element.
    peak = np.abs(result.history.stress.units[0, :, 0]).max()
    assert peak == pytest.approx(1000 / 20 + 200 * 5 / (10 * 2**2 / 6), rel=1e-3)
    assert abs(result.summary["life"]["von-mises"]["position"][2]) == 1
