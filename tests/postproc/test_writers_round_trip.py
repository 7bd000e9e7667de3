"""One solved model, through every real writer at hand, against its closed form.

A block of quadratic hexahedra is placed as a turned instance, and CalculiX solves it under a
quadratic displacement. Its six stress components all differ, and vary linearly in space.
"""

import subprocess
from itertools import product

import meshio
import numpy as np
import pytest
import pyvista
from scipy.spatial.transform import Rotation

from notchlife import InputError
from notchlife.geometries import read_mesh
from notchlife.geometries.meshing.gmsh_session import gmsh_session
from notchlife.postproc import read_results
from notchlife.postproc.sites import site_positions
from support import grid, needs_calculix

pytestmark = needs_calculix

GRADIENT = 1e-4 * np.array([[11.0, 4, -7], [2, -5, 3], [-1, 9, 17]])
CURVATURE = 1e-5 * np.random.default_rng(1).uniform(-1, 1, (3, 3))
LAME, SHEAR = 120e3, 80e3
TURN = Rotation.from_rotvec(40 * np.array([1, 2, 2]) / 3, degrees=True)
SHIFT = np.array([3.0, -2, 1])
PART = grid("hexahedron20", (2, 2, 1), lambda points: points * [8, 6, 2])
POINTS = TURN.apply(PART.points + SHIFT)
CELLS = PART.blocks[0].nodes
NODES = 3 * np.random.default_rng(2).permutation(len(POINTS)) + 5
ELEMENTS = np.array([40, 10, 30, 20])
ROWS, COLUMNS = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]
NAMES = ["xx", "yy", "zz", "xy", "yz", "xz"]
LOADS = (1.0, -0.5)


def exact(points):
    """Hooke's law on u = G x + C x², as matrices."""
    slope = GRADIENT + 2 * CURVATURE * points[:, None, :]
    strain = (slope + slope.transpose(0, 2, 1)) / 2
    return LAME * np.einsum("pii->p", strain)[:, None, None] * np.eye(3) + 2 * SHEAR * strain


def mesh_cards(points):
    text = "*NODE, NSET=N\n"
    text += "".join(
        f"{n},{x:.12e},{y:.12e},{z:.12e}\n" for n, (x, y, z) in zip(NODES, points, strict=True)
    )
    text += "*ELEMENT, TYPE=C3D20, ELSET=E\n"
    for label, nodes in zip(ELEMENTS, NODES[CELLS], strict=True):
        text += f"{label},{','.join(map(str, nodes[:15]))},\n{','.join(map(str, nodes[15:]))}\n"
    return text


def solve(folder, name, output, orientation=""):
    text = mesh_cards(POINTS) + "*MATERIAL, NAME=M\n*ELASTIC\n208000, 0.3\n" + orientation
    text += "*SOLID SECTION, ELSET=E, MATERIAL=M" + ", ORIENTATION=O" * bool(orientation) + "\n"
    outputs = [f"{output}\nS\n"] * 2 if isinstance(output, str) else output
    for load, request in zip(LOADS, outputs, strict=True):
        moved = load * (POINTS @ GRADIENT.T + POINTS**2 @ CURVATURE.T)
        text += "*STEP\n*STATIC\n*BOUNDARY\n"
        for node, own in zip(NODES, moved, strict=True):
            text += "".join(f"{node},{i},{i},{x:.10e}\n" for i, x in enumerate(own, 1))
        text += f"{request}*END STEP\n"
    (folder / f"{name}.inp").write_text(text)
    subprocess.run(["ccx", name], cwd=folder, check=True, capture_output=True)
    return folder / name


def assert_is_exact(results, frames=2, tolerance=0.06):
    """In MPa, of stresses up to 549. CalculiX extrapolates to nodes with four-digit weights."""
    history = results.history
    places = site_positions(history)
    assert np.linalg.norm(places[:, None] - POINTS, axis=2).min(axis=0).max() < 1e-4
    expected = np.multiply.outer(LOADS[:frames], exact(places)[:, ROWS, COLUMNS])
    assert np.asarray(history.stress) == pytest.approx(expected, abs=tolerance)
    assert not history.has_local_axes
    (block,) = history.mesh.blocks
    corners, unit = history.mesh.points[block.nodes], block.reference.coordinates
    edges = corners[:, [1, 3, 4]] - corners[:, :1]
    assert corners == pytest.approx(corners[:, :1] + unit @ edges, abs=1e-3)
    assert np.linalg.det(edges) == pytest.approx([24] * 4, rel=1e-3)


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """CalculiX's stress as matrices, (frames, nodes, 3, 3), for the other writers."""
    history = read_results(
        solve(tmp_path_factory.mktemp("ccx"), "a", "*EL FILE").with_suffix(".frd")
    ).history
    rows = [history.mesh.node_labels.numbers.tolist().index(node) for node in NODES]
    return np.asarray(history.stress)[:, rows][..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]


SKEWED = "*ORIENTATION, NAME=O\n1,2,0.5,-1,1,3\n2,25\n"


@pytest.mark.parametrize(
    ("output", "orientation"),
    [
        ("*EL FILE", ""),
        ("*ELEMENT OUTPUT", ""),
        ("*EL FILE", SKEWED),
        ("*EL FILE, GLOBAL=NO", SKEWED),
        (["*EL FILE\nS\n", "*EL FILE, GLOBAL=NO\nS\n"], SKEWED),
        (["*EL FILE, GLOBAL=NO\nS\n", "*EL FILE\nS\n"], SKEWED),
        (["*EL FILE, GLOBAL=NO\nS\n", ""], SKEWED),
        (["*EL FILE\nS\n*EL FILE, GLOBAL=NO\nE\n", ""], SKEWED),
        ("*NODE FILE, GLOBAL=NO", SKEWED),
    ],
    ids=["text", "binary", "oriented", "local", "second", "first", "kept", "strain", "node-file"],
)
def test_calculix(tmp_path, output, orientation):
    job = solve(tmp_path, "job", output, orientation)
    assert_is_exact(read_results(job.with_suffix(".frd"), job.with_suffix(".inp")))


@pytest.mark.parametrize(
    ("orientation", "tolerance"),
    [(SKEWED, 0.01), ("*ORIENTATION, NAME=O, SYSTEM=CYLINDRICAL\n-900,30,0,-900,40,100\n", 0.1)],
    ids=["rectangular", "cylindrical"],
)
def test_printed_local_stress_has_the_mean_of_the_element(tmp_path, orientation, tolerance):
    job = solve(tmp_path, "job", "*EL PRINT, ELSET=E", orientation)
    history = read_results(job.with_suffix(".dat"), job.with_suffix(".inp")).history
    means = history.stress[0].reshape(4, 27, 6).mean(axis=1)
    expected = exact(site_positions(history)[::27])[:, ROWS, COLUMNS]
    assert means == pytest.approx(expected, abs=tolerance)
    assert read_results(job.with_suffix(".dat")).history.has_local_axes


@pytest.mark.parametrize(("card", "suffix"), [("*EL FILE", ".frd"), ("*EL PRINT, ELSET=E", ".dat")])
def test_local_frames_do_not_join_global_ones(tmp_path, card, suffix):
    job = solve(tmp_path, "job", [f"{card}, GLOBAL={own}\nS\n" for own in ("YES", "NO")], SKEWED)
    with pytest.raises(InputError, match="all frames in the same axes"):
        read_results(job.with_suffix(suffix))


@pytest.mark.parametrize(
    ("turn", "orientation"),
    [
        (TURN, ""),
        (TURN, SKEWED),
        (TURN, "*ORIENTATION, NAME=O\n1,1,0,-1,1,0\n"),
        (TURN, "*ORIENTATION, NAME=O\n1,1,0,-1,1,0\n3,30\n"),
        (TURN, "*ORIENTATION, NAME=O, SYSTEM=CYLINDRICAL\n-900,30,0,-900,40,100\n"),
        (Rotation.identity(), "*ORIENTATION, NAME=O\n0,0,1,1,2,0\n"),
        (Rotation.from_euler("y", 90, degrees=True), ""),
    ],
    ids=["default", "skewed", "plain", "turned", "cylindrical", "along-normal", "facing-x"],
)
def test_printed_stress_of_a_shell_equals_the_global_one(tmp_path, turn, orientation):
    corners = turn.apply([[0, 0, 0], [8, 0, 0], [8, 6, 0], [0, 6, 0]])
    text = "*NODE\n" + "".join(
        f"{n},{x:.9f},{y:.9f},{z:.9f}\n" for n, (x, y, z) in enumerate(corners, 1)
    )
    text += "*ELEMENT, TYPE=S4, ELSET=E\n1,1,2,3,4\n*MATERIAL, NAME=M\n*ELASTIC\n208000, 0.3\n"
    text += f"{orientation}*SHELL SECTION, ELSET=E, MATERIAL=M"
    text += ", ORIENTATION=O" * bool(orientation) + "\n1\n*BOUNDARY\n"
    for node, own in enumerate(corners @ GRADIENT.T, 1):
        text += "".join(f"{node},{i},{i},{x:.10e}\n" for i, x in enumerate(own, 1))
    for choice in ("YES", "NO"):
        text += f"*STEP\n*STATIC\n*EL PRINT, ELSET=E, GLOBAL={choice}\nS\n*END STEP\n"
    (tmp_path / "job.inp").write_text(text)
    subprocess.run(["ccx", "job"], cwd=tmp_path, check=True, capture_output=True)
    stress = read_results(tmp_path / "job.dat", tmp_path / "job.inp").history.stress
    assert np.abs(stress[0]).max() > 100
    assert stress[1] == pytest.approx(stress[0], abs=0.1)


def test_a_report_in_the_axes_of_a_turned_instance(tmp_path, solved):
    deck = f"*PART, NAME=P\n{mesh_cards(PART.points)}*ORIENTATION, NAME=O\n0,1,0,0,0,1\n"
    deck += "*SOLID SECTION, ELSET=E, MATERIAL=M, ORIENTATION=O\n*END PART\n*ASSEMBLY, NAME=A\n"
    deck += "*INSTANCE, NAME=P-1, PART=P\n3,-2,1\n0,0,0,1,2,2,40\n*END INSTANCE\n*END ASSEMBLY\n"
    (tmp_path / "job.inp").write_text(deck)
    axes = TURN.apply([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    lines = ["ODB Name,Frame,Part Instance Name,Node Label,S11,S22,S33,S12,S23,S13"]
    for frame, local in enumerate((axes @ solved @ axes.T)[..., ROWS, COLUMNS], 1):
        lines += [
            f"a,{frame},P-1,{n},{','.join(map(str, own))}"
            for n, own in zip(NODES, local, strict=True)
        ]
    (tmp_path / "job.csv").write_text("\n".join(lines))
    assert_is_exact(read_results(tmp_path / "job.csv", tmp_path / "job.inp"))


def in_gmsh(gmsh, labels=NODES):
    order = [*range(9), 11, 16, 9, 17, 10, 18, 19, 12, 15, 13, 14]
    gmsh.model.add("block")
    volume = gmsh.model.addDiscreteEntity(3)
    gmsh.model.mesh.addNodes(3, volume, labels, POINTS.ravel())
    gmsh.model.mesh.addElementsByType(volume, 17, ELEMENTS, labels[CELLS[:, order]].ravel())
    return CELLS[:, order]


@pytest.mark.parametrize(
    ("suffix", "version", "binary", "kind"),
    [
        *product(["msh"], [2.2, 4.1], [0, 1], ["NodeData", "ElementNodeData"]),
        ("med", 4.1, 0, "NodeData"),
    ],
)
def test_gmsh_views(tmp_path, solved, suffix, version, binary, kind):
    # Gmsh's MED writer needs nodes that count from 1, and takes one step.
    frames = 1 if suffix == "med" else 2
    nodes = np.arange(1, len(NODES) + 1) if suffix == "med" else NODES
    with gmsh_session() as gmsh:
        cells, view = in_gmsh(gmsh, nodes), gmsh.view.add("stress")
        for step, stress in enumerate(solved[:frames]):
            tags, values = (nodes, stress) if kind == "NodeData" else (ELEMENTS, stress[cells])
            model = gmsh.model.getCurrent()
            gmsh.view.addHomogeneousModelData(
                view, step, model, kind, tags, values.ravel(), step + 1, 9
            )
        gmsh.option.setNumber("Mesh.MshFileVersion", version)
        gmsh.option.setNumber("Mesh.Binary", binary)
        gmsh.view.write(view, str(tmp_path / f"a.{suffix}"))
    assert_is_exact(read_results(tmp_path / f"a.{suffix}"), frames)


@pytest.mark.parametrize(
    ("suffix", "field"), [("msh", 0), ("inp", 0), ("med", 0), *(("bdf", n) for n in range(3))]
)
def test_gmsh_meshes_with_a_table(tmp_path, solved, suffix, field):
    with gmsh_session() as gmsh:
        in_gmsh(gmsh)
        gmsh.option.setNumber("Mesh.BdfFieldFormat", field)
        gmsh.write(str(tmp_path / f"a.{suffix}"))
    mesh = read_mesh(tmp_path / f"a.{suffix}").mesh
    rows = np.linalg.norm(mesh.points[:, None] - POINTS, axis=2).argmin(axis=1)
    if suffix in ("msh", "med"):
        assert mesh.node_labels.numbers.tolist() == NODES[rows].tolist()
    table = np.column_stack([mesh.node_labels.numbers, solved[0][rows][:, ROWS, COLUMNS]])
    header = ",".join(["node", *(f"s{name}" for name in NAMES)])
    np.savetxt(tmp_path / "a.csv", table, "%.9g", ",", header=header, comments="")
    assert_is_exact(read_results(tmp_path / "a.csv", tmp_path / f"a.{suffix}"), 1)


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("suffix", ["vtu", "vtk"])
@pytest.mark.parametrize("form", ["named", "six", "nine"])
def test_vtk(tmp_path, solved, suffix, form, binary):
    model = pyvista.UnstructuredGrid({pyvista.CellType.QUADRATIC_HEXAHEDRON: CELLS}, POINTS)
    six = solved[0][:, ROWS, COLUMNS]
    model["S"] = {
        "named": six[:, [0, 1, 2, 3, 5, 4]],
        "six": six,
        "nine": solved[0].reshape(-1, 9),
    }[form]
    for index, name in enumerate(["S11", "S22", "S33", "S12", "S13", "S23"] * (form == "named")):
        model.GetPointData().GetArray("S").SetComponentName(index, name)
    model.GetPointData().SetActiveScalars(None)
    model.save(tmp_path / f"a.{suffix}", binary=binary)
    assert_is_exact(read_results(tmp_path / f"a.{suffix}"), 1)


@pytest.mark.parametrize("width", [1, 6, 9])
def test_the_exodus_writer_of_vtk(tmp_path, solved, width):
    from vtkmodules.vtkIOExodus import vtkExodusIIWriter

    model = pyvista.UnstructuredGrid({pyvista.CellType.QUADRATIC_HEXAHEDRON: CELLS}, POINTS)
    for name, values in zip(NAMES, solved[0][:, ROWS, COLUMNS].T, strict=True):
        model[f"stress_{name}"] = values
    if width > 1:
        model.clear_data()
        model["stress"] = solved[0].reshape(-1, 9) if width == 9 else solved[0][:, ROWS, COLUMNS]
    writer = vtkExodusIIWriter()
    writer.SetFileName(str(tmp_path / "a.exo"))
    writer.SetInputData(model)
    writer.Write()
    assert_is_exact(read_results(tmp_path / "a.exo"), 1)


@pytest.mark.parametrize(
    ("suffix", "form"),
    [*product(["vtu", "vtk", "xdmf", "msh", "med", "hmf"], ["scalars", "nine"]), ("e", "scalars")],
)
def test_meshio(tmp_path, solved, suffix, form):
    data = {f"stress_{n}": own for n, own in zip(NAMES, solved[0][:, ROWS, COLUMNS].T, strict=True)}
    data = data if form == "scalars" else {"stress": solved[0].reshape(-1, 9)}
    model = meshio.Mesh(
        POINTS, [("hexahedron20", CELLS)], {n: own.copy() for n, own in data.items()}
    )
    model.write(tmp_path / f"a.{suffix}", "gmsh22" if suffix == "msh" else None)
    assert_is_exact(read_results(tmp_path / f"a.{suffix}"), 1)
