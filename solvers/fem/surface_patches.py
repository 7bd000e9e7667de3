"""Patch recovery on the free surface of a mesh of tetrahedra.

Averaged nodal strain scatters by a few percent from node to node, and the peak of a long notch
root is then the worst of that scatter. A quadratic fit over the neighbours on the surface removes
most of it, after Zienkiewicz and Zhu (1992, doi:10.1002/nme.1620330702).
"""

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array
from scipy.spatial import KDTree

from notchlife.core.arrays import Floats, Ints
from notchlife.core.vectors import perpendicular

_NEIGHBOURS, _FEWEST = 26, 13


def surface_smoothing(points: Floats, normals: Floats, regions: Ints, sharp: Ints) -> csr_array:
    """From nodal values to fitted ones. Nodes without a normal keep their own.

    So do those beside the `sharp` nodes, whose peak a fit would smear over the surface.
    """
    surface = np.flatnonzero(normals.any(axis=1))
    count = len(points)
    if len(surface) < _NEIGHBOURS:
        return csr_array(diags_array(np.ones(count)))
    distance, near = KDTree(points[surface]).query(points[surface], _NEIGHBOURS)
    near, normal = surface[near], normals[surface]
    offsets = (points[near] - points[surface, None]) / distance[:, -1:, None]
    first = perpendicular(normal)
    x, y, z = (
        np.einsum("nkc,nc->nk", offsets, axis) for axis in (first, np.cross(normal, first), normal)
    )
    # The same face, and not one behind a wall or beyond a step.
    weights = 1.0 * (np.einsum("nkc,nc->nk", normals[near], normal) > 0.7)
    weights *= (regions[near] == regions[surface, None]) & (
        np.abs(z) <= 0.45 * np.hypot(x, y) + 1e-9
    )
    basis = np.stack([np.ones_like(x), x, y, x * x, y * y, x * y], axis=2)
    weighted = basis * (weights * (1.1 - x * x - y * y))[..., None]
    normal_matrix = weighted.transpose(0, 2, 1) @ basis + 1e-9 * np.eye(6)
    at_centre = np.linalg.solve(normal_matrix, np.eye(6)[None, :, :1])
    shares = (weighted @ at_centre)[..., 0]
    is_fitted = (weights.sum(axis=1) >= _FEWEST) & (np.abs(shares).sum(axis=1) < 2.5)
    if len(sharp):
        is_fitted &= KDTree(points[sharp]).query(points[surface])[0] > 1.3 * distance[:, -1]
    shares = shares[is_fitted] / shares[is_fitted].sum(axis=1, keepdims=True)
    rows = np.repeat(surface[is_fitted], _NEIGHBOURS)
    fitted = coo_array((shares.ravel(), (rows, near[is_fitted].ravel())), (count, count))
    return csr_array(fitted + diags_array(1.0 - np.isin(np.arange(count), surface[is_fitted])))
