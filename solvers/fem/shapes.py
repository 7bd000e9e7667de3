"""Shape functions and quadrature from scikit-fem, and the isoparametric mapping.

Arrays come back in the mesh's own node order, so that nothing is renumbered.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
import skfem
from skfem.quadrature import get_quadrature
from skfem.refdom import RefLine, RefQuad, RefTri, RefWedge

from notchlife.core.arrays import Floats, Ints
from notchlife.geometries.cell_types import CELL_TYPES
from notchlife.geometries.mesh import CellBlock
from notchlife.solvers.compiled import in_runs
from notchlife.solvers.fem.wedge_element import ElementWedgeS2, wedge_quadrature

Rule = Literal["projected", "full", "reduced", "incompatible", "plate"]
"""Our own full integration with B-bar; the plain one; 2 points a side in quadratic quadrilaterals
and hexahedra; Wilson's bending modes in linear ones; and plane stress as CalculiX has it, with a
thickness strain that is continuous from cell to cell."""


@dataclass(frozen=True)
class Formulation:
    element: type
    quadrature_order: int
    """The lowest that gives full rank; 1 stands for the centroid alone."""
    dilatation_degree: int | None
    """B-bar: the volume strain is projected onto polynomials of this degree."""


FORMULATIONS = {
    "triangle": Formulation(skfem.ElementTriP1, 1, None),
    "triangle6": Formulation(skfem.ElementTriP2, 2, None),
    "quad": Formulation(skfem.ElementQuad1, 3, 0),
    "quad8": Formulation(skfem.ElementQuadS2, 5, 1),
    "tetra": Formulation(skfem.ElementTetP1, 1, None),
    "tetra10": Formulation(skfem.ElementTetP2, 2, None),
    "hexahedron": Formulation(skfem.ElementHex1, 3, 0),
    "hexahedron20": Formulation(skfem.ElementHexS2, 5, 1),
    "wedge": Formulation(skfem.ElementWedge1, 3, 0),
    "wedge15": Formulation(ElementWedgeS2, 5, 1),
}


@dataclass(frozen=True, eq=False)
class Shapes:
    """A block's shape functions at some points of the unit cell."""

    values: Floats
    """(points, nodes)"""
    gradients: Floats
    """(cells, points, nodes, dimension)"""
    jacobians: Floats
    """det ∂x/∂ξ with its sign, (cells, points)."""
    inverse_mapping: Floats
    """∂ξ_i/∂x_j, (cells, points, dimension, dimension)."""


def quadrature(block: CellBlock, rule: Rule = "projected") -> tuple[Floats, Floats]:
    """Points (count, dimension) and weights in the unit cell."""
    formulation = FORMULATIONS[block.type]
    domain = formulation.element().refdom
    if domain is RefWedge:
        return wedge_quadrature(formulation.quadrature_order)
    points, weights = get_quadrature(
        domain, 3 if rule == "reduced" else formulation.quadrature_order
    )
    if formulation.quadrature_order == 1:
        return block.reference.coordinates.mean(axis=0, keepdims=True), weights.sum(keepdims=True)
    return points.T, weights


@lru_cache(maxsize=256)
def _basis(cell_type: str, packed: bytes) -> tuple[Floats, Floats]:
    """Values, (points, nodes), and slopes, (points, nodes, dimension), at packed coordinates."""
    element, reference = FORMULATIONS[cell_type].element(), CELL_TYPES[cell_type]
    local = np.frombuffer(packed).reshape(-1, reference.dimension).T.copy()
    theirs = np.linalg.norm(element.doflocs[:, None] - reference.coordinates, axis=2).argmin(axis=0)
    values, slopes = zip(*(element.lbasis(local, i) for i in theirs), strict=True)
    return np.array(values).T, np.array(slopes).transpose(2, 0, 1).copy()


def evaluate(points: Floats, block: CellBlock, cells: Ints, where: Floats) -> Shapes:
    """The shape functions of `cells` at the unit-cell coordinates `where`, (count, dimension)."""
    values, slopes = _basis(block.type, np.asarray(where, float).tobytes())
    count, _, dimension = slopes.shape
    jacobians = np.empty((len(cells), count))
    inverse = np.empty((len(cells), count, dimension, dimension))
    gradients = np.empty((len(cells), *slopes.shape))
    along = slopes.transpose(2, 0, 1)[None]
    length = 1 + 5000 // count

    def map_cells(first: int, last: int) -> None:
        for start in range(first, last, length):
            run = slice(start, min(start + length, last))
            positions = points[block.nodes[cells[run]], :dimension].T
            forward = along @ np.ascontiguousarray(positions - positions[:, :1])[:, None]
            cofactors = _cofactors(forward)
            determinant = (forward[0] * cofactors[0]).sum(axis=0)
            jacobians[run] = determinant.T
            # Callers refuse flat cells by their Jacobian, naming them.
            inverse[run] = (cofactors / np.where(determinant == 0, 1.0, determinant)).T
            np.matmul(slopes, inverse[run], out=gradients[run])

    in_runs(map_cells, len(cells), length)
    return Shapes(values.copy(), gradients, jacobians, inverse)


def _cofactors(matrices: Floats) -> Floats:
    """Of (rows, columns, ...). This is many times faster than LAPACK on each small matrix."""
    if len(matrices) == 2:
        (a, b), (c, d) = matrices
        return np.array([[d, -c], [-b, a]])
    m, turns = matrices, ((1, 2), (2, 0), (0, 1))
    return np.array([[m[i, k] * m[j, n] - m[i, n] * m[j, k] for k, n in turns] for i, j in turns])


def face_quadrature(block: CellBlock, face: int) -> tuple[Floats, Floats]:
    """Points on a face of the unit cell, and weights for `area_vectors`."""
    corners = block.reference.coordinates[list(block.reference.face_corners[face])]
    domain = {2: RefLine, 3: RefTri, 4: RefQuad}[len(corners)]
    points, weights = get_quadrature(domain, 5)
    return corners[0] + points.T @ _face_axes(corners), weights


def _face_axes(corners: Floats) -> Floats:
    return corners[[1] if len(corners) == 2 else [1, -1]] - corners[0]


def area_vectors(block: CellBlock, face: int, shapes: Shapes) -> Floats:
    """Outward normal times area scale (Nanson's formula), (cells, points, 3)."""
    reference = block.reference
    corners = reference.coordinates[list(reference.face_corners[face])]
    axes = _face_axes(corners)
    normal = np.cross(*axes) if len(axes) == 2 else np.array([axes[0, 1], -axes[0, 0]])
    normal *= np.sign(normal @ (corners[0] - reference.coordinates.mean(axis=0)))
    vectors = np.abs(shapes.jacobians)[..., None] * (normal @ shapes.inverse_mapping)
    return np.pad(vectors, ((0, 0), (0, 0), (0, 3 - reference.dimension)))
