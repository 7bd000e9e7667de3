import meshio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import notchlife
from notchlife.geometries import InputError
from notchlife.postproc.residual.adding import with_residual
from notchlife.postproc.residual.depth import depth_below
from notchlife.postproc.residual.field import ScatteredField
from notchlife.postproc.residual.profile import in_surface
from notchlife.postproc.residual.tables import read_profile
from notchlife.solvers import History, Material
from notchlife.solvers.tensors import to_matrix
from support import COARSE_BAR, grid, quarter_ring, without_pictures

BAR = COARSE_BAR | {
    "load.axial_amplitude": 80.0,
    "load.shear_amplitude": 0.0,
    "life": [{"model": "von-mises"}],
}
PEENED = "depth,longitudinal,transverse\n0,-200,-100\n0.5,-100,-50\n1,0,0\n"


def written(folder, text, name="residual.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return str(folder / name)


@pytest.fixture(scope="module")
def plain():
    return notchlife.run("notched-bar", BAR)


def added(result, plain):
    return result.history.stress[3] - plain.history.stress[3]


def test_a_profile_follows_the_free_surface_of_a_bar(plain, tmp_path):
    result = notchlife.run("notched-bar", BAR | {"residual.profile": written(tmp_path, PEENED)})
    stress, mesh = added(result, plain), plain.history.mesh
    assert stress[mesh.node_sets["root"][0]] == pytest.approx([0, -200, -100, 0, 0, 0], abs=1)
    # The notch plane and the grip are cuts, so on them depth counts from the outline alone.
    for name, radius in (("notch_plane", 4), ("end", 6)):
        nodes = mesh.node_sets[name]
        expected = -200 * np.maximum(1 - (radius - mesh.points[nodes, 0]), 0)
        assert stress[nodes, 1] == pytest.approx(expected, abs=3)
    assert any("mean stress" in warning for warning in result.summary["warnings"])


CURVES = {
    "name": "2a12",
    "axial_curve": {"coefficient": 900.0, "exponent": -0.1},
    "shear_curve": {"coefficient": 600.0, "exponent": -0.11},
    "cyclic_curve": {"coefficient": 700.0, "exponent": 0.08},
    "strain_life": {
        "strength_coefficient": 950.0,
        "strength_exponent": -0.1,
        "ductility_coefficient": 0.2,
        "ductility_exponent": -0.6,
    },
}


@pytest.mark.parametrize("model", ["findley", "gough-pollard", "smith-watson-topper"])
def test_a_cold_worked_profile_acts_as_the_same_mean_stress(tmp_path, model):
    """The elastic stress passes yield, so a strain-life model must still apply Neuber's rule."""

    def life(mean, **tables):
        rows = "".join(f"{k},1,{mean + s},0,0,0,0,0\n" for k, s in enumerate((450, -450)))
        file = written(tmp_path, f"frame,node,S11,S22,S33,S12,S13,S23\n{rows}", "stress.csv")
        case = {
            "geometry": {"kind": "results", "files": [file], "analysis": "elastic"},
            "material": CURVES,
            **tables,
        }
        return notchlife.run(case | {"life": [{"model": model}]}).summary["life"][model]["cycles"]

    profile = written(tmp_path, "depth,longitudinal,transverse,plastic_strain\n0,100,0,0.05\n")
    assert life(0, residual={"profile": profile}) == pytest.approx(life(100))


@without_pictures()
def test_a_run_is_a_field_for_another_mesh(plain, tmp_path):
    source = BAR | {"mesh.refinement": 0.7, "load.axial_amplitude": 0.0, "load.axial_mean": 40.0}
    notchlife.run("notched-bar", source | {"life": []}, out=tmp_path)
    changes = BAR | {"residual.field": str(tmp_path / "history.h5"), "residual.scale": -1.0}
    with pytest.raises(InputError, match="Name the unloaded one in frame"):
        notchlife.run("notched-bar", changes)
    result = notchlife.run("notched-bar", changes | {"residual.frame": 0})
    assert added(result, plain) == pytest.approx(-plain.history.stress[8] / 2, abs=2.5)


def test_another_solvers_file_is_a_field(plain, tmp_path):
    block = grid("hexahedron", (7, 25, 2), lambda points: points * [7, 25, 2] - [0, 0, 1])
    cells = [("hexahedron", block.blocks[0].nodes)]
    stress = block.points[:, :1] * [0, 10, 0, 0, 0, 0]
    meshio.Mesh(block.points, cells, {"stress": stress}).write(tmp_path / "weld.vtu")
    result = notchlife.run("notched-bar", BAR | {"residual.field": str(tmp_path / "weld.vtu")})
    assert added(result, plain)[:, 1] == pytest.approx(
        10 * plain.history.mesh.points[:, 0], abs=0.5
    )


def test_a_sum_beyond_yield_is_warned_of(tmp_path):
    profile = written(tmp_path, "depth,stress,error\n0,-350,20\n1,-300,20\n")
    elastic = {"youngs_modulus": 70e3, "poissons_ratio": 0.3, "yield_stress": 380.0}
    changes = BAR | {"residual.profile": profile, "material": elastic, "life": []}
    warnings = notchlife.run("notched-bar", changes).summary["warnings"]
    for words in ("would relax", "taken as zero", "not used: error"):
        assert any(words in warning for warning in warnings)


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("profile", "depth,longitudinal\n0,1\n", "longitudinal and transverse"),
        ("profile", "depth,stress\n0,1\n0,2\n", "line 3: this depth stands twice"),
        ("profile", "depth,stress\n0,1\n-0.1,2\n", "line 3: depth is -0.1"),
        ("profile", "depth,stress\n0,-2e8\n1,0\n", "Give it in MPa"),
        ("field", "x,y,sxx,syy,szz,sxy\n90,90,1,1,1,0\n91,90,1,1,1,0\n", "No point of the part"),
        ("field", "x,y,z,sxx,syy,szz,sxy\n0,0,1,1,1,1,0\n", "no column 'syz'"),
    ],
)
def test_bad_tables_are_refused(tmp_path, key, text, message):
    with pytest.raises(InputError, match=message):
        notchlife.run("notched-bar", BAR | {f"residual.{key}": written(tmp_path, text)})


def test_micrometres_and_rows_in_any_order(tmp_path):
    profile = read_profile(written(tmp_path, "Depth (µm);Stress (MPa)\n200;0\n0;-300,5\n"))[0]
    assert profile.at(np.array([0.1]))[0] == pytest.approx([-150.25, -150.25, 0, 0])


def test_depth_under_a_curved_surface():
    mesh = quarter_ring("hexahedron20", (4, 6, 1), 2, 4)
    depth, normals = depth_below(mesh, mesh.faces_of("x0"))
    radius = np.hypot(*mesh.points[:, :2].T)
    assert depth == pytest.approx(radius - 2, abs=0.02)
    assert normals[:, :2] == pytest.approx(-mesh.points[:, :2] / radius[:, None], abs=0.14)


UNIT = st.floats(-1, 1)


@given(arrays(float, 3, elements=UNIT), arrays(float, 3, elements=UNIT))
def test_a_profile_puts_no_traction_on_the_surface(stresses, tilt):
    normal = tilt + np.array([0, 0, 1.01])
    normal /= np.linalg.norm(normal)
    matrix = to_matrix(in_surface(stresses[None], normal[None], np.array([1.0, 0, 0])))[0]
    assert matrix @ normal == pytest.approx(0, abs=1e-12)
    assert np.trace(matrix) == pytest.approx(stresses[0] + stresses[1], abs=1e-12)


@given(arrays(float, (3, 7), elements=UNIT), arrays(float, (5, 3), elements=st.floats(0.1, 0.9)))
def test_a_linear_field_is_interpolated_exactly(slopes, positions):
    points = grid("hexahedron", (5, 5, 5)).points
    values, reached = ScatteredField(points, points @ slopes).at(positions)
    assert reached.all()
    assert values == pytest.approx(positions @ slopes, abs=1e-4)


def test_fields_unfold_by_mirror_and_by_revolution():
    points, values = np.array([[1.0, 1, 0], [1, 2, 0]]), np.tile([1.0, 2, 3, 4, 0, 0, 7], (2, 1))
    mirrored = ScatteredField(points, values, ["x"]).at(np.array([[-1.0, 1, 0]]))[0]
    assert mirrored[0] == pytest.approx([1, 2, 3, -4, 0, 0, 7])
    revolved = ScatteredField(points, values, revolves=True).at(np.array([[0.0, 1, 1]]))[0]
    assert revolved[0] == pytest.approx([3, 2, 1, 0, 4, 0, 7])


def test_a_history_on_disk_is_shifted_as_it_is_read(tmp_path):
    stress = np.memmap(tmp_path / "stress", float, "w+", shape=(2, 3, 6))
    stress[1] = 10
    residual = np.arange(18.0).reshape(3, 6)
    history = History(None, np.arange(2.0), stress)
    shifted = with_residual(history, residual, np.zeros(3), Material(7e4, 0.3)).stress
    assert shifted[1] == pytest.approx(residual + 10)
    assert shifted[:, 2] == pytest.approx(np.array([residual[2], residual[2] + 10]))
