"""Symmetric tensors as six components: xx, yy, zz, xy, yz, xz (VTK's order).

Shear strains are tensor components, half the engineering ones. In axisymmetry x is radial,
y axial and z hoop.
"""

import numpy as np

from notchlife.core.arrays import Floats

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")
IDENTITY = np.array([1.0, 1.0, 1.0, 0.0, 0.0, 0.0])
MULTIPLICITY = np.array([1.0, 1.0, 1.0, 2.0, 2.0, 2.0])
"""How often each component stands in the 3 × 3 matrix: a : b = sum(MULTIPLICITY * a * b)."""

_ROWS, _COLUMNS = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]


def hydrostatic(tensor: Floats) -> Floats:
    return tensor[..., :3].mean(axis=-1)


def deviator(tensor: Floats) -> Floats:
    return tensor - hydrostatic(tensor)[..., None] * IDENTITY


def von_mises(stress: Floats) -> Floats:
    """√(3/2 s : s), (..., 6) to (...)."""
    xx, yy, zz, xy, yz, xz = np.moveaxis(np.asarray(stress), -1, 0)
    normal = (xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2
    return np.sqrt(normal / 2 + 3 * (xy**2 + yz**2 + xz**2))


def determinant(tensor: Floats) -> Floats:
    """The third invariant, which is J3 for a deviator."""
    xx, yy, zz, xy, yz, xz = np.moveaxis(tensor, -1, 0)
    return xx * yy * zz + 2 * xy * yz * xz - xx * yz**2 - yy * xz**2 - zz * xy**2


def to_matrix(tensor: Floats) -> Floats:
    return tensor[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]


def from_matrix(matrix: Floats) -> Floats:
    """The symmetric part of (..., 3, 3)."""
    return (matrix[..., _ROWS, _COLUMNS] + matrix[..., _COLUMNS, _ROWS]) / 2
