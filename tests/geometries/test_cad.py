"""Meshing CAD files, and keeping .geo scripts to geometry."""

import contextlib
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from notchlife.case.bundled import EXAMPLES
from notchlife.geometries import InputError
from notchlife.geometries.meshing.cad import open_cad
from notchlife.geometries.meshing.geo_script import geometry_only
from notchlife.geometries.meshing.gmsh_session import gmsh_session
from notchlife.geometries.meshing.mesh_sizes import Sizes
from notchlife.geometries.second_order import midside_edges
from notchlife.geometries.selections import Selection
from notchlife.postproc.contour import cell_sizes

LINK = EXAMPLES["cad-part"].with_suffix(".step")
COARSE = Sizes(15.0, per_circle=10)
SQUARE = """// A square, 10 × 10
side = 10; corners[] = {0, 0, 1, 0, 1, 1, 0, 1};
For i In {0:3}
  Point(i + 1) = {side * corners[2 * i], side * corners[2 * i + 1], 0};
EndFor
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1}; /* Exit; */
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Physical Curve("left edge") = {4};
"""


def mesh_cad(*arguments, **options):
    with open_cad(*arguments, **options) as part:
        made = part.mesh()
    return made.mesh, made.notes


def content(mesh):
    return sum(cell_sizes(mesh, block, np.arange(len(block.nodes))).sum() for block in mesh.blocks)


def meshed(folder, script, sizes=COARSE, **options):
    (folder / "part.geo").write_text(script, encoding="utf-8")
    return mesh_cad(folder / "part.geo", sizes, **options)[0]


def edge_length(mesh, nodes):
    """The mean length of the edges whose midside nodes are among `nodes`."""
    (block,) = mesh.blocks
    ends = block.nodes[:, midside_edges(block.reference)]
    ends = ends[np.isin(block.nodes[:, block.reference.corners :], nodes)]
    return np.linalg.norm(mesh.points[ends[:, 0]] - mesh.points[ends[:, 1]], axis=1).mean()


def test_a_step_file_is_meshed_with_curved_cells_in_its_own_unit(tmp_path):
    volume = 5 * (100 * 30 - np.pi * 25)
    assert content(mesh_cad(LINK, COARSE)[0]) == pytest.approx(volume, rel=1e-4)
    (tmp_path / "metres.STP").write_text(LINK.read_text().replace(".MILLI.,.METRE.", "$,.METRE."))
    mesh = mesh_cad(tmp_path / "metres.STP", Sizes(15e3, per_circle=10))[0]
    assert content(mesh) == pytest.approx(volume * 1e9, rel=1e-4)


def test_touching_solids_of_a_brep_file_are_bonded(tmp_path):
    with gmsh_session() as gmsh:
        gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
        gmsh.model.occ.addBox(1, 0, 0, 2, 1, 1)
        gmsh.model.occ.synchronize()
        gmsh.write(str(tmp_path / "two.brep"))
    mesh, notes = mesh_cad(tmp_path / "two.brep", Sizes(20.0), 25.4, ["solid-2", "face-1"])
    assert len(np.unique(mesh.points.round(6), axis=0)) == len(mesh.points)
    assert "2 bodies" in notes[0]
    second = cell_sizes(mesh, mesh.blocks[0], mesh.cell_sets["solid-2"]).sum()
    assert second == pytest.approx(2 * 25.4**3)
    assert not mesh.points[mesh.node_sets["face-1"], 0].any()


@pytest.mark.parametrize("place", ["left edge", "edge-4", Selection(x="min")])
@pytest.mark.parametrize(("scale", "refinement"), [(1.0, 1.0), (10.0, 2.0)])
def test_local_sizes_are_met(tmp_path, place, scale, refinement):
    sizes = Sizes(3 * scale, local=[(place, 0.5 * scale)], refinement=refinement)
    mesh = meshed(tmp_path, SQUARE, sizes, scale=scale, wanted=["edge-4"])
    near, far = (edge_length(mesh, Selection(x=end).pick(mesh)[0]) for end in ("min", "max"))
    assert near * refinement / scale == pytest.approx(0.5, rel=0.15)
    assert far > 4 * near


def test_a_scripts_own_size_field_is_kept(tmp_path):
    script = SQUARE + 'Field[1] = MathEval; Field[1].F = "0.4 + Abs(10 - x)"; Background Field = 1;'
    mesh = meshed(tmp_path, script + "Mesh 2;", Sizes(5.0, local=[("left edge", 1.0)]))
    assert edge_length(mesh, Selection(x="max").pick(mesh)[0]) == pytest.approx(0.4, rel=0.05)
    assert edge_length(mesh, mesh.node_sets["left edge"]) == pytest.approx(1.0, rel=0.15)


@pytest.mark.parametrize(
    ("extra", "cell"), [("", "wedge15"), ("Recombine Surface{1};", "hexahedron20")]
)
def test_extruded_cells_have_their_nodes_in_order(tmp_path, extra, cell):
    mesh = meshed(
        tmp_path, SQUARE + extra + "Extrude {0, 0, 3} {Surface{1}; Layers{2}; Recombine;}"
    )
    (block,) = [block for block in mesh.blocks if block.type == cell]
    halfway = mesh.points[block.nodes[:, midside_edges(block.reference)]].mean(axis=2)
    assert mesh.points[block.nodes[:, block.reference.corners :]] == pytest.approx(halfway)
    assert content(mesh) == pytest.approx(300)


@pytest.mark.parametrize(
    "statement",
    [
        'SystemCall "echo done > {mark}";',
        'NonBlockingSystemCall "echo done > {mark}";',
        'Printf("done") > "{mark}";',
        'Save "{mark}";',
        'CreateDir "{mark}";',
        'Include "other.geo";',
        'Merge "other.step";',
        "Field[1] = ExternalProcess;",
        'General.LogFileName = "{mark}";',
        'Field[1] = MathEval; Field[1].F = "2 * (x + ";',
        "Exit;",
    ],
)
def test_a_script_may_hold_only_geometry(tmp_path, statement):
    with pytest.raises(InputError, match=r"part\.geo, line 9"):
        meshed(tmp_path, SQUARE + statement.format(mark=tmp_path / "mark"))
    assert [path.name for path in tmp_path.iterdir()] == ["part.geo"]


def test_options_beside_a_script_are_not_run(tmp_path):
    (tmp_path / "part.geo.opt").write_text(f'Printf("done") > "{tmp_path / "mark"}";')
    assert content(meshed(tmp_path, SQUARE)) == pytest.approx(100)
    assert not (tmp_path / "mark").exists()


@given(st.lists(st.sampled_from([*"\"';=.[](){}\n 1", "System", "Point", "/*", "*/", "//", "F"])))
def test_no_command_reaches_gmsh(pieces):
    with contextlib.suppress(InputError):
        assert not re.search(r"\bSystem\b", geometry_only("".join(pieces), "part.geo")[0])


def test_bad_files_and_sizes_are_refused_by_name(tmp_path):
    (tmp_path / "cut.step").write_text(LINK.read_text()[:5000])
    with pytest.raises(InputError, match=r"cut\.step is cut short"):
        mesh_cad(tmp_path / "cut.step", COARSE)
    (tmp_path / "torn.step").write_text(LINK.read_text().replace("#20 = ", "#9020 = "))
    with pytest.raises(InputError, match=r"torn\.step, line \d+: entity #20 is missing"):
        mesh_cad(tmp_path / "torn.step", COARSE)
    with pytest.raises(InputError, match=r"part\.geo.*line 9"):
        meshed(tmp_path, SQUARE + "Line(5) = {1, ;")
    with pytest.raises(InputError, match="no solid and no face"):
        meshed(tmp_path, "")
    with pytest.raises(InputError, match="not in the plane z = 0"):
        meshed(tmp_path, SQUARE + "Translate {0, 0, 1} {Surface{1};}")
    for sizes in (Sizes(0.01), Sizes(local=[(Selection(x="min"), 1e-3)])):
        with pytest.raises(InputError, match="the limit is 5,000,000"):
            mesh_cad(LINK, sizes)
