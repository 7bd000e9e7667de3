"""Meshing a loaded part again."""

import numpy as np
import pytest

from notchlife.case.own_geometry import OwnGeometry
from notchlife.geometries.meshing.cad import open_cad
from notchlife.geometries.meshing.cad_model import _straighten_folded_cells
from notchlife.geometries.meshing.gmsh_session import extract_mesh, gmsh_session
from notchlife.geometries.meshing.mesh_sizes import Sizes
from notchlife.geometries.meshing.size_field import NodalSizes
from notchlife.parts.own_mesh import from_cad
from notchlife.solvers import Material
from notchlife.solvers.fem.load_vectors import Patch


def test_lasting_sizes_stay_and_others_are_replaced(tmp_path):
    path = tmp_path / "square.geo"
    path.write_text('SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 12, 12};')
    with open_cad(path, Sizes(greatest=6.0)) as part:
        on = NodalSizes(part.mesh().mesh)

        def edge_after(size, is_lasting=False):
            part.set_sizes(on, np.full(len(on.mesh.points), size), is_lasting)
            points = part.mesh(order=1).mesh.points
            return np.diff(np.sort(points[points[:, 1] == 0, 0])).mean()

        edges = [edge_after(2.01, True), edge_after(0.501), edge_after(1.001), edge_after(4.0)]
    assert edges == pytest.approx([2, 0.5, 1, 2])


def test_straightening_leaves_no_folded_cell():
    with gmsh_session() as gmsh:
        occ, mesh = gmsh.model.occ, gmsh.model.mesh
        occ.cut(
            [(3, occ.addCylinder(0, 0, 0, 0, 0, 20, 10))],
            [(3, occ.addCylinder(0.3, 0, 0, 0, 0, 20, 9.3))],
        )
        occ.synchronize()
        gmsh.option.setNumber("Mesh.MeshSizeMin", 4)
        gmsh.option.setNumber("Mesh.MeshSizeMax", 6)
        mesh.generate(3)
        mesh.setOrder(2)
        cells = mesh.getElements(3)[1][0]
        folded = (mesh.getElementQualities(cells, "minSJ") <= 0.02).sum()
        # Straightening one cell folds some of its neighbours.
        assert _straighten_folded_cells(gmsh, 3) > folded > 0
        assert mesh.getElementQualities(cells, "minSJ").min() > 0.02


def test_node_tags_may_start_anywhere():
    with gmsh_session() as gmsh:
        face, tags = gmsh.model.addDiscreteEntity(2), 10**6 + np.array([9, 2, 5, 7])
        gmsh.model.mesh.addNodes(2, face, tags, [0, 0, 0, 1, 0, 0, 5, 5, 0, 0, 1, 0])
        gmsh.model.mesh.addElementsByType(face, 2, [], tags[[0, 1, 3]])
        mesh = extract_mesh(gmsh, 2)
    assert mesh.points[mesh.blocks[0].nodes[0], :2].tolist() == [[0, 0], [1, 0], [0, 1]]
    assert len(mesh.points) == 3


TUBE = """SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 150, 40.25};
Cylinder(2) = {0, 0, 0, 0, 0, 150, 39.75};
BooleanDifference{Volume{1}; Delete;}{Volume{2}; Delete;}
"""


def test_a_thin_tube_is_meshed_although_its_first_facets_cross(tmp_path):
    (path := tmp_path / "tube.geo").write_text(TUBE)
    with open_cad(path, Sizes(per_circle=9)) as part:
        made = part.mesh()
    radii = np.hypot(*made.true_points[made.mesh.face_nodes(made.mesh.boundary_faces), :2].T)
    assert (radii.min(), radii.max()) == pytest.approx((39.75, 40.25), abs=0.1)


def test_a_bore_is_selected_whole_although_some_of_its_elements_are_straightened(tmp_path):
    (path := tmp_path / "tube.geo").write_text(TUBE)
    with open_cad(path, Sizes(greatest=12.0, per_circle=9)) as part:
        made = part.mesh()
    assert "folded over" in made.notes[0]
    bore = {"centre": [0, 0, 0], "axis": [0, 0, 1], "radius": 39.75}
    loads = {"inside": {"on": "bore", "pressure": 1.0}}
    geometry = OwnGeometry(kind="file", file=str(path), sets={"bore": bore}, loads=loads)
    model = from_cad(geometry, Material(200_000, 0.3), made).model
    assert Patch.of(model, "bore").areas.sum() == pytest.approx(2 * np.pi * 39.75 * 150, rel=0.02)
