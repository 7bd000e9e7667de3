"""Finding the plate at a toe and reading its stress, on solids and on shells."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import notchlife
from notchlife import InputError
from notchlife.case.reading import read_case
from notchlife.findings import Findings, Solved
from notchlife.geometries import CellBlock, Mesh
from notchlife.solvers import History
from notchlife.solvers.tensors import from_matrix
from notchlife.validation import _weld_models as models
from notchlife.validation import welds
from support import grid, needs_calculix

HOT_SPOT, NOTCH = {"method": "hot-spot"}, {"method": "notch-stress"}
TOE = {"x": 12.0, "y": 5.0}
ROUNDED = """r=RADIUS; a=r*Tan(Pi/8); s=a/Sqrt(2);
Point(1)={0,0,0}; Point(2)={70,0,0}; Point(3)={70,5,0}; Point(4)={12+a,5,0};
Point(5)={12-s,5+s,0}; Point(6)={5,12,0}; Point(7)={5,35,0}; Point(8)={0,35,0};
Point(9)={12+a,5+r,0}; Circle(4)={4,9,5};
Line(1)={1,2}; Line(2)={2,3}; Line(3)={3,4}; Line(5)={5,6}; Line(6)={6,7}; Line(7)={7,8};
Line(8)={8,1}; Curve Loop(1)={1:8}; Plane Surface(1)={1};
"""
TURN = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
TURN *= np.linalg.det(TURN)


def solved(folder, script, life, toe=None, changes=None):
    return notchlife.run(models.cad_case(folder, script, life, toe), changes).summary


def assessed(history, **keys):
    """The weld model on a history that the test made."""
    case = read_case(
        "welded-joint", {"life": [{"model": "weld", **HOT_SPOT, "toe": "toe", **keys}]}
    )
    case = case.model_copy(update={"geometry": None})
    return case.life[0].assess(case, Solved(history, origin="imported"), Findings())


def frames(points, side):
    """A membrane stress and a bending stress that fall away from x = 20, in turned axes."""
    stress = np.zeros((len(points), 3, 3))
    stress[:, 0, 0] = (100 + 40 * side) * (1 - np.abs(points[:, 0] - 20) / 100) + points[:, 1]
    return np.array([0.0, 1.0])[:, None, None] * from_matrix(TURN @ stress @ TURN.T)


def solid_plate(cell_type):
    """60 × 10 × 8 mm, with a line at x = 20 on its top."""
    flat = grid(cell_type, (24, 2, 2), lambda points: points * [60, 10, 8])
    x, _, z = flat.points.T
    sets = {"toe": np.flatnonzero(np.isclose(x, 20) & (z == 8))}
    mesh = replace(flat, points=flat.points @ TURN.T, node_sets=sets)
    return History(mesh, np.arange(2.0), frames(flat.points, z / 4 - 1))


def shell_plate(cell_type, position, layers=("SNEG", "SPOS")):
    flat = grid(cell_type, (24, 2), lambda points: points * [60, 10])
    nodes = flat.blocks[0].nodes
    sets = {"toe": np.flatnonzero(np.isclose(flat.points[:, 0], 20))}
    block = CellBlock(cell_type, nodes, np.full(len(nodes), 8.0))
    points, cells, labels = flat.points[nodes].mean(axis=1), np.arange(len(nodes)), None
    if position == "element-node":
        points, cells = flat.points[nodes.ravel()], np.repeat(cells, nodes.shape[1])
        labels = np.tile(nodes.ravel() + 1, len(layers))
    return History(
        Mesh(flat.points @ TURN.T, (block,), sets),
        np.arange(2.0),
        np.hstack([frames(points, 1 if layer == "SPOS" else -1) for layer in layers]),
        position=position,
        cells=np.tile(cells, len(layers)),
        cell_points=labels,
        layers=tuple(np.repeat(layers, len(cells)).tolist()),
    )


def assert_exact(life, thickness=8.0):
    """At the worst station the stress is 140 MPa plus its y."""
    y = (life.position @ TURN)[1]
    assert y > 7
    assert life.summary["stress_range"] == pytest.approx(140 + y, rel=1e-4)
    assert life.summary["thickness"] == pytest.approx(thickness, nan_ok=True)


@pytest.mark.parametrize("cell_type", ["hexahedron", "hexahedron20", "tetra10", "wedge15"])
@pytest.mark.parametrize("rule", ["linear", "quadratic", "coarse", "edge", "through-thickness"])
def test_every_rule_is_exact_for_a_linear_stress_in_any_axes(cell_type, rule):
    life = assessed(solid_plate(cell_type), extrapolation=rule)
    assert_exact(life, np.nan if rule == "edge" else 8.0)


@pytest.mark.parametrize("cell_type", ["quad", "quad8", "triangle6"])
def test_shells_are_read_on_their_worse_face(cell_type):
    assert_exact(assessed(shell_plate(cell_type, "element-node")))


def test_a_tee_of_shells_in_files_is_read_on_the_welded_face(tmp_path):
    """The plate's far face has the higher stress, but no toe. The report is drawn too."""
    plate = [(x, y, 0) for x in range(0, 44, 4) for y in (0, 10)]
    points = [*plate, *((20, y, z) for z in (4, 8, 12, 16) for y in (0, 10))]
    cells = [(k, k + 2, k + 3, k + 1) for k in range(1, 21, 2)] + [(11, 23, 24, 12)]
    cells += [(k, k + 2, k + 3, k + 1) for k in (23, 25, 27)]
    deck = ["*NODE", *(f"{n}, {x}, {y}, {z}" for n, (x, y, z) in enumerate(points, 1))]
    deck += ["*ELEMENT, TYPE=S4, ELSET=ALL"]
    deck += [", ".join(map(str, (n, *cell))) for n, cell in enumerate(cells, 1)]
    deck += ["*NSET, NSET=TOE", "11, 12", "*SHELL SECTION, ELSET=ALL, MATERIAL=M", "10., 5"]
    rows = ["ODB Name,Element Label,Node Label,Section Point,S11,S22,S33,S12"]
    for n, cell in enumerate(cells, 1):
        for node, (face, peak) in product(cell, {"SNEG": 200, "SPOS": 120}.items()):
            stress = peak - abs(points[node - 1][0] - 20) if n <= 10 else 5
            rows.append(f"a,{n},{node},{face},{stress},0,0,0")
    for name, lines in (("job.inp", deck), ("job.csv", rows)):
        (tmp_path / name).write_text("\n".join(lines) + "\n")
    files = {"files": [str(tmp_path / "job.csv")], "mesh": str(tmp_path / "job.inp")}
    case = {
        "geometry": {"kind": "results", "stress_scale": 1.0, "loads": {"a": {"frame": 0}}, **files},
        "material": models.STEEL,
        "load": {"a": {"amplitude": 0.5}},
        "life": [{"model": "weld", "toe": "toe", **HOT_SPOT}],
    }
    life = notchlife.run(case, out=tmp_path / "out").summary["life"]["weld"]
    assert life["cycles"] == pytest.approx(2e6 * (90 / 120) ** 3)
    assert (tmp_path / "out" / "pictures" / "weld.extrapolation.png").is_file()


def test_shells_with_one_value_an_element_are_read_between_their_centres():
    life = assessed(shell_plate("quad", "cell"))
    assert life.summary["stress_range"] == pytest.approx(147.5)


def test_shells_without_their_faces_or_a_notch_are_refused():
    with pytest.raises(InputError, match="Export both faces"):
        assessed(shell_plate("quad", "cell", ["SNEG"]))
    with pytest.raises(InputError, match="shells have no notch"):
        assessed(shell_plate("quad", "cell"), **NOTCH)


def test_element_nodal_values_and_a_line_of_corners_give_the_same():
    nodal = solid_plate("hexahedron20")
    nodes = nodal.mesh.blocks[0].nodes
    corners = np.intersect1d(nodal.mesh.node_sets["toe"], nodes[:, :8])
    history = replace(
        nodal,
        mesh=replace(nodal.mesh, node_sets={"toe": corners}),
        stress=nodal.stress[:, nodes.ravel()],
        position="element-node",
        cells=np.repeat(np.arange(len(nodes)), 20),
        cell_points=nodes.ravel() + 1,
    )
    assert_exact(assessed(history))


def test_the_wall_of_a_tube_is_followed_round_its_curve():
    def bend(points):
        radius, angle = 40 + 5 * points[:, 0], points[:, 1]
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), 10 * points[:, 2]])

    mesh = grid("hexahedron20", (1, 24, 1), bend)
    x, y, _ = mesh.points.T
    angle = np.arctan2(y, x)
    hoop = np.column_stack([-np.sin(angle), np.cos(angle), 0 * x])
    stress = 100 * from_matrix(hoop[:, :, None] * hoop[:, None])
    toe = np.flatnonzero(np.isclose(angle, 0.5) & np.isclose(np.hypot(x, y), 45))
    history = History(
        replace(mesh, node_sets={"toe": toe}), np.arange(2.0), np.array([0 * stress, stress])
    )
    found = assessed(history).summary
    assert (found["stress_range"], found["thickness"]) == pytest.approx((100, 5), rel=0.002)


def test_a_sharp_toe_of_a_quarter_model_is_settled_and_has_the_whole_thickness(tmp_path):
    summary = solved(tmp_path, models.CRUCIFORM_QUARTER, HOT_SPOT | {"toe": "vertex-4"})
    life = summary["life"]["weld"]
    assert (life["stress_range"], life["thickness"]) == pytest.approx((100, 10), rel=0.01)
    assert not life["singular"]
    assert summary["warnings"] == []


def test_a_coarse_mesh_is_named(tmp_path):
    fixed = {"mesh.adaptive": False, "mesh.size": 8.0}
    life = solved(tmp_path, models.CRUCIFORM_QUARTER, HOT_SPOT, TOE, fixed)["life"]["weld"]
    assert "too coarse for the method" in life["warnings"][0]


def test_the_notch_method_finds_a_rounded_toe_and_checks_its_radius(tmp_path):
    life = solved(tmp_path, ROUNDED.replace("RADIUS", "1"), NOTCH)["life"]["weld"]
    assert life["cycles"] == pytest.approx(2e6 * (225 / 245) ** 3, rel=0.02)
    assert life["warnings"] == []
    wide = solved(tmp_path, ROUNDED.replace("RADIUS", "2"), NOTCH)["life"]["weld"]
    assert "radius of 2 mm" in wide["warnings"][0]
    with pytest.raises(InputError, match="sharp corner has no notch stress"):
        solved(tmp_path, models.CRUCIFORM_QUARTER, NOTCH)


@pytest.mark.long
@needs_calculix
def test_calculix_shells_agree_with_our_solid(tmp_path):
    assert all(row.verdict for row in welds._shells(tmp_path).rows)


@pytest.mark.long
def test_most_tested_joints_outlive_the_design_curves(reference_data):
    rows = welds._tests(reference_data / "fatigue" / "welds" / "cruciform-steel.csv").rows
    # The data's own notes give 95.4 % for FAT 71, without the knee or the thickness.
    assert rows[1].ours == pytest.approx(95.4, abs=1.5)


def test_our_solid_gives_the_hot_spot_stress_of_a_plain_plate_under_pressure(tmp_path):
    """The stress is read from the displacement, to which the pressure adds a stretch."""
    script = 'SetFactory("OpenCASCADE"); Box(1)={0,0,0,12,5,12}; Box(2)={12,0,0,18,5,12};'
    case = models.cad_case(tmp_path, script + "Coherence; // Volume", HOT_SPOT, TOE)
    case["geometry"]["sets"]["top"] = {"y": "max"}
    case["geometry"]["loads"]["press"] = {"on": "top", "pressure": 1.0}
    case["load"]["press"] = {"amplitude": 30.0}
    life = notchlife.run(case, {"mesh.adaptive": False, "mesh.size": 3.0}).summary["life"]["weld"]
    ranges = [life[f"{name}_range"] for name in ("normal", "shear", "parallel")]
    assert ranges == pytest.approx([100, 0, 0], abs=0.01)


@pytest.mark.long
def test_a_coarse_solid_keeps_the_hot_spot_stress_of_a_fine_one(tmp_path):
    case = welds._attachment_case(tmp_path, HOT_SPOT)
    coarse, adapted = (
        notchlife.run(case, changes).summary["life"]["weld"]["stress_range"]
        for changes in ({"mesh.adaptive": False, "mesh.size": 4.0}, {})
    )
    assert coarse == pytest.approx(adapted, rel=0.03)
