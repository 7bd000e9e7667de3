"""Our VTU files hold what meshio's do, as VTK and meshio read them."""

import numpy as np
import pytest
import pyvista

from notchlife.geometries.cell_types import CELL_TYPES
from notchlife.geometries.mesh import CellBlock, Mesh, load_meshio
from notchlife.storage.vtu import VtuWriter


@pytest.mark.parametrize("is_compressed", [False, True])
@pytest.mark.parametrize("types", [(), ("wedge",), ("tetra10", "hexahedron20"), tuple(CELL_TYPES)])
def test_a_file_reads_like_that_of_meshio(types, is_compressed, tmp_path):
    rng, count = np.random.default_rng(0), 8192  # its doubles fill a compressed block exactly
    blocks = [
        CellBlock(t, rng.integers(count, size=(3, len(CELL_TYPES[t].coordinates)))) for t in types
    ]
    mesh = Mesh(rng.random((count, 3)), tuple(blocks))
    at_points = {
        "label": mesh.node_labels.numbers,
        "life": rng.random(count),
        "stress": rng.random((6, count), np.float32).T,
    }
    at_cells = {"thickness": rng.random(mesh.cell_count)} if types else {}
    plain = mesh.to_meshio()
    plain.point_data = dict(at_points)
    plain.cell_data = {name: np.split(own, len(types)) for name, own in at_cells.items()}
    plain.write(tmp_path / "plain.vtu")
    VtuWriter(mesh, is_compressed).write(tmp_path / "ours.vtu", at_points, at_cells)

    ours, theirs = (pyvista.read(tmp_path / f"{name}.vtu") for name in ("ours", "plain"))
    for name in ("points", "cells", "celltypes"):
        assert np.array_equal(getattr(ours, name), getattr(theirs, name))
    assert sorted(ours.array_names) == sorted(theirs.array_names)
    for name in theirs.array_names:
        assert np.array_equal(ours[name], theirs[name])
        assert ours[name].dtype == theirs[name].dtype
    if "wedge15" not in types:  # which meshio cannot read
        again = load_meshio().read(tmp_path / "ours.vtu")
        assert np.array_equal(again.point_data["stress"], at_points["stress"])
        for block, read in zip(plain.cells, again.cells, strict=True):
            assert np.array_equal(block.data, read.data)


def test_a_name_may_hold_markup(tmp_path):
    mesh, name = Mesh(np.eye(3), ()), 'σ <"a" & b>'
    VtuWriter(mesh, False).write(tmp_path / "a.vtu", {name: np.arange(3.0)}, {})
    assert load_meshio().read(tmp_path / "a.vtu").point_data[name].tolist() == [0, 1, 2]
