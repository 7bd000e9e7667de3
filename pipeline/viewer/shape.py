"""What is drawn: the mesh, or the whole part that a symmetric mesh stands for."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyvista
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from notchlife.core.arrays import Floats, Ints
from notchlife.geometries.mesh import Mesh
from notchlife.viewer.scene import fan

_SECTORS = 48
_MOST_CELLS = 600_000


@dataclass(frozen=True, eq=False)
class Shape:
    """Copies of the mesh's nodes, each moved by one of `turns`, joined by cells."""

    grid: pyvista.UnstructuredGrid
    cells: Ints
    """The mesh's cell behind each cell of the grid."""
    turns: Floats
    """(copies, 3, 3)"""

    def scalars(self, nodal: NDArray[Any]) -> NDArray[Any]:
        return np.tile(nodal, len(self.turns))

    def vectors(self, nodal: Floats) -> Floats:
        return (nodal @ self.turns.transpose(0, 2, 1)).reshape(-1, 3)


def as_modelled(mesh: Mesh) -> Shape:
    bare = Mesh(mesh.points, mesh.blocks).to_meshio()
    bare.point_data, bare.cell_data = {}, {}
    return Shape(pyvista.from_meshio(bare), np.arange(mesh.cell_count), np.eye(3)[None])


def revolved(mesh: Mesh) -> Shape:
    """Three quarters of the ring about y, so that the section stays in sight."""
    triangles, cells = [], []
    for first, block in mesh.numbered_blocks():
        local = fan(block.reference.corners, block.nodes.shape[1])
        triangles.append(block.nodes[:, local].reshape(-1, 3))
        cells.append(np.repeat(first + np.arange(len(block.nodes)), len(local)))
    section = np.vstack(triangles)
    sectors = int(np.clip(_MOST_CELLS // len(section), 12, _SECTORS))
    angles = np.linspace(0, 1.5 * np.pi, sectors + 1)
    turns = Rotation.from_rotvec(np.outer(angles, [0, 1, 0])).as_matrix()
    starts = len(mesh.points) * np.arange(sectors)[:, None, None]
    wedges = (starts + np.hstack([section, section + len(mesh.points)])).reshape(-1, 6)
    points = (mesh.points @ turns.transpose(0, 2, 1)).reshape(-1, 3)
    grid = pyvista.UnstructuredGrid({pyvista.CellType.WEDGE: wedges}, points)
    return Shape(grid, np.tile(np.concatenate(cells), sectors), turns)


def mirrored(shape: Shape, axis: str) -> Shape:
    """With its image in the plane through the origin that is normal to `axis`."""
    flip = np.diag([-1.0 if name == axis else 1.0 for name in "xyz"])
    image = shape.grid.copy()
    image.points = shape.grid.points @ flip
    grid = pyvista.MultiBlock([shape.grid, image]).combine(merge_points=False)
    return Shape(grid, np.tile(shape.cells, 2), np.concatenate([shape.turns, flip @ shape.turns]))


def whole_part(mesh: Mesh, axisymmetric: bool, mirror_planes: list[str]) -> Shape:
    shape = revolved(mesh) if axisymmetric else as_modelled(mesh)
    for axis in mirror_planes:
        shape = mirrored(shape, axis)
    if axisymmetric and mirror_planes == ["y"]:
        # The bar's other half is its image turned end for end, so it twists the other way.
        shape.turns[len(shape.turns) // 2 :, :, 2] *= -1
    return shape
