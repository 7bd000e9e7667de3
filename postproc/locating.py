"""Finding the cell that holds a point, also where cells are curved."""

from collections.abc import Iterator
from functools import cache
from itertools import chain

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.spatial import KDTree

from notchlife.core.arrays import Floats, Ints, Mask
from notchlife.geometries.cell_types import CELL_TYPES
from notchlife.geometries.mesh import CellBlock, Mesh
from notchlife.solvers.fem.shapes import Shapes

_SLACK = 0.02
"""How far outside the unit cell a point still counts as inside: facets only approach a surface."""
_PAIRS = 100_000
_CELLS = 20_000


def interpolation(mesh: Mesh, points: Floats, slack: float = _SLACK) -> tuple[csr_array, Mask]:
    """The matrix from nodal values to values at `points`, and which points lie in the mesh.

    The row of a point outside is empty.
    """
    points = points[:, : mesh.dimension]
    excess = np.full(len(points), np.inf)
    owner, cell = np.zeros((2, len(points)), int)
    local = np.zeros_like(points)
    for index, block in enumerate(mesh.blocks):
        corners = mesh.points[block.nodes, : mesh.dimension]
        for rows, cells in _candidates(corners, points):
            is_near = _may_hold(block, corners, cells, points[rows], slack)
            rows, cells = rows[is_near], cells[is_near]
            if not len(rows):
                continue
            found = _invert(block, corners[cells], points[rows])
            outside = _excess(block, found)
            order = np.lexsort((outside, rows))
            best = order[np.unique(rows[order], return_index=True)[1]]
            best = best[outside[best] < excess[rows[best]]]
            at = rows[best]
            excess[at], owner[at], cell[at], local[at] = (
                outside[best],
                index,
                cells[best],
                found[best],
            )
    inside = excess <= slack
    matrix = csr_array((len(points), len(mesh.points)))
    for index, block in enumerate(mesh.blocks):
        rows = np.flatnonzero(inside & (owner == index))
        weights, nodes = _basis(block, local[rows])[0], block.nodes[cell[rows]]
        places = (np.repeat(rows, nodes.shape[1]), nodes.ravel())
        matrix = matrix + coo_array((weights.ravel(), places), matrix.shape).tocsr()
    return matrix, inside


def _candidates(corners: Floats, points: Floats) -> Iterator[tuple[Ints, Ints]]:
    """Batches of (point, cell) pairs in which the point lies in the cell's widened box."""
    tree = KDTree(points)
    for first in range(0, len(corners), _CELLS):
        own = np.ascontiguousarray(corners[first : first + _CELLS].swapaxes(0, 1))
        low, high = own.min(axis=0), own.max(axis=0)
        centres, reach = (low + high) / 2, 0.6 * (high - low)
        near = tree.query_ball_point(centres, reach.max(axis=1), p=np.inf, return_sorted=False)
        cells = np.repeat(np.arange(len(near)), [len(rows) for rows in near])
        rows = np.fromiter(chain.from_iterable(near), int, len(cells))
        for along, centre, extent in zip(points.T, centres.T, reach.T, strict=True):
            keep = np.abs(along[rows] - centre[cells]) <= extent[cells]
            rows, cells = rows[keep], cells[keep]
        for start in range(0, len(rows), _PAIRS):
            yield rows[start : start + _PAIRS], first + cells[start : start + _PAIRS]


def _may_hold(block: CellBlock, corners: Floats, cells: Ints, points: Floats, slack: float) -> Mask:
    """False where the cell's nearest affine map puts the point further out than its curve explains.

    In the map's coordinates, a point is off by the nodes' misfits, weighted by the shape functions.
    """
    distinct, which = np.unique(cells, return_inverse=True)
    nodes = block.reference.coordinates
    middle, centres = nodes.mean(axis=0), corners[distinct].mean(axis=1)
    spread = corners[distinct] - centres[:, None]
    forward = np.linalg.pinv(nodes - middle) @ spread
    # Any map gives a true bound, so that a flat cell may take this one.
    forward[np.linalg.det(forward) == 0] = np.eye(len(middle))
    inverse = np.linalg.inv(forward)
    misfit = np.abs(spread @ inverse + middle - nodes).sum(axis=2).max(axis=1)
    allowed = slack + _greatest_weight(block.type, slack) * misfit + 1e-6
    local = np.einsum("pd,pde->pe", points - centres[which], inverse[which]) + middle
    return ~(_excess(block, local) > allowed[which])


@cache
def _greatest_weight(cell_type: str, slack: float) -> float:
    """A bound on Σ|N| within `slack` of the unit cell, with a margin for the gaps of the grid."""
    nodes = CELL_TYPES[cell_type].coordinates
    block, reach = CellBlock(cell_type, np.arange(len(nodes))[None]), max(slack, 0.0)
    steps = np.linspace(-reach, 1 + reach, 13)
    grid = np.stack(np.meshgrid(*[steps] * nodes.shape[1]), axis=-1).reshape(-1, nodes.shape[1])
    values = _basis(block, grid[_excess(block, grid) <= reach + 1e-9])[0]
    return 1.25 * float(np.abs(values).sum(axis=1).max())


def _basis(block: CellBlock, local: Floats) -> tuple[Floats, Floats]:
    """Values (points, nodes) and slopes (points, nodes, dimension) at unit-cell coordinates."""
    powers, weights = _polynomials(block.type)
    table = np.stack([np.ones_like(local), local, local**2], axis=2)
    axes = np.arange(local.shape[1])

    def monomials(exponents: Ints) -> Floats:
        return table[:, axes, np.maximum(exponents, 0)].prod(axis=2)

    slopes = [(monomials(powers - (axes == axis)) * powers[:, axis]) @ weights for axis in axes]
    return monomials(powers) @ weights, np.stack(slopes, axis=2)


@cache
def _polynomials(cell_type: str) -> tuple[Ints, Floats]:
    """Exponents (nodes, dimension), and the weights that make shape functions of the monomials.

    A corner at 0 or 1 brings that exponent, and a midside node the exponent 2. This also covers
    the wedges of imported meshes, for which the solver has no elements.
    """
    nodes = CELL_TYPES[cell_type].coordinates
    is_half = nodes == 0.5
    powers = np.where(is_half, np.where(is_half.sum(axis=1, keepdims=True) == 1, 2, 1), nodes)
    powers = powers.astype(int)
    return powers, np.linalg.inv((nodes[:, None] ** powers).prod(axis=2))


def shapes_at(mesh: Mesh, block: CellBlock, cells: Ints, local: Floats) -> Shapes:
    """The same as the solver's `evaluate`, for every type of cell."""
    values, slopes = _basis(block, local)
    forward = np.einsum("cnd,pne->cpde", mesh.points[block.nodes[cells], : local.shape[1]], slopes)
    jacobians = np.linalg.det(forward)
    forward[jacobians == 0] = np.eye(local.shape[1])
    inverse = np.linalg.inv(forward)
    return Shapes(values, slopes @ inverse, jacobians, inverse)


def _invert(block: CellBlock, corners: Floats, points: Floats) -> Floats:
    """Unit-cell coordinates by Newton's method; infinite where it does not converge."""
    local = np.tile(block.reference.coordinates.mean(axis=0), (len(points), 1))
    moving = np.arange(len(points))
    for iteration in range(12):
        values, slopes = _basis(block, local[moving])
        gap = points[moving] - np.einsum("pn,pnd->pd", values, corners[moving])
        mapping = corners[moving].transpose(0, 2, 1) @ slopes
        mapping[np.linalg.det(mapping) == 0] = np.eye(points.shape[1])
        step = np.linalg.solve(mapping, gap[..., None])[..., 0]
        local[moving] = np.clip(local[moving] + step, -0.5, 1.5)
        is_near = (np.abs(local[moving] - 0.5) < 1).all(axis=1)
        moving = moving[(np.abs(step).max(axis=1) > 1e-8) & (is_near | (iteration < 3))]
        if not len(moving):
            break
    local[moving] = np.inf
    return local


def _excess(block: CellBlock, local: Floats) -> Floats:
    """How far outside the unit cell, in its own coordinates; negative inside."""
    slanted = {3: 2, 4: 3 if block.reference.dimension == 3 else 0, 6: 2, 8: 0}
    beyond = np.maximum(local[:, : slanted[block.reference.corners]].sum(axis=1), local.max(axis=1))
    return np.maximum(-local.min(axis=1), beyond - 1)
