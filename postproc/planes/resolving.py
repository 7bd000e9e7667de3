"""The normal and shear components of a tensor history on a plane."""

import math
from dataclasses import dataclass

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError
from notchlife.solvers.compiled import lean
from notchlife.solvers.tensors import to_matrix

Vector = tuple[float, float, float]


@dataclass(frozen=True, eq=False)
class PlaneHistory:
    """The normal and shear components of a tensor on a plane, as `plane_history` returns them.

    For a strain these are tensor components: double the shear for the engineering one.

    >>> resolved = plane_history(np.array([[0, 0, 50, 0, 30, 0]]), [0, 0, 1])
    >>> resolved.normal, np.linalg.norm(resolved.shear, axis=-1)
    (array([50.]), array([30.]))
    """

    normal: Floats
    """The normal component, (frames, ...)."""
    shear: Floats
    """The shear components along the two `axes`, (frames, ..., 2)."""
    axes: Floats
    """Two orthogonal unit vectors in the plane, (..., 2, 3)."""


def plane_history(tensors: Floats, normals: Floats) -> PlaneHistory:
    """Resolve a stress or strain history into its normal and shear components on a plane.

        σn = n · σ n,   τ = σ n − σn n

    Give (frames, 6) with one normal, or (frames, points, 6) with (points, 3). The normals may have
    any length.

    >>> stress = np.outer([200, -200], [1, 0, 0, 0, 0, 0])
    >>> plane_history(stress, [1, 1, 0]).normal.round()
    array([ 100., -100.])
    """
    tensors, normals = np.asarray(tensors, float), checked_normals(normals)
    if tensors.shape[-1:] != (6,):
        raise InputError(f"tensors has shape {tensors.shape}. Give (frames, 6).")
    axes = plane_axes(normals)
    traction = (to_matrix(tensors) @ normals[..., None])[..., 0]
    return PlaneHistory((traction * normals).sum(-1), (axes @ traction[..., None])[..., 0], axes)


def plane_axes(normals: Floats) -> Floats:
    """Return two orthogonal unit vectors, (..., 2, 3), in each plane of the unit `normals`, (...,
    3).

    The first has no z component, and the second is the cross product of the normal and the first.

    >>> plane_axes(np.array([1.0, 0.0, 0.0])).round().astype(int).tolist()
    [[0, 1, 0], [0, 0, 1]]
    """
    azimuth = np.arctan2(normals[..., 1], normals[..., 0])
    level = np.stack([-np.sin(azimuth), np.cos(azimuth), np.zeros_like(azimuth)], axis=-1)
    return np.stack([level, np.cross(normals, level)], axis=-2)


def unit_normals(azimuth: Floats, polar: Floats) -> Floats:
    """Return unit normals, (..., 3), from angles in degrees that broadcast together.

        n = (sin θ cos φ, sin θ sin φ, cos θ)

    The azimuth φ runs from x towards y, and the polar angle θ from z.

    >>> unit_normals(azimuth=90, polar=90).round(6)
    array([0., 1., 0.])
    """
    a, p = np.broadcast_arrays(np.radians(azimuth), np.radians(polar))
    return np.stack([np.sin(p) * np.cos(a), np.sin(p) * np.sin(a), np.cos(p)], axis=-1)


def checked_normals(normals: Floats) -> Floats:
    normals = np.asarray(normals, float)
    length = np.linalg.norm(normals, axis=-1, keepdims=True)
    if normals.shape[-1] != 3 or not np.all(np.isfinite(length) & (length > 0)):
        raise InputError("normals must be finite vectors of three components, and not zero.")
    return normals / length


@lean
def tangents(n: Vector) -> tuple[Vector, Vector]:
    """Two unit vectors across the unit vector `n`, without a square root or a pole."""
    sign = math.copysign(1.0, n[2])
    a = -1 / (sign + n[2])
    b = n[0] * n[1] * a
    return (1 + sign * n[0] ** 2 * a, sign * b, -sign * n[0]), (b, sign + n[1] ** 2 * a, -n[1])


@lean
def resolve(tensors: Floats, count: int, m: Vector, n: Vector, work: Floats, row: int) -> None:
    """Write m · tensor · n, for the first `count` frames of (6, frames), to a row of `work`."""
    xx, yy, zz = m[0] * n[0], m[1] * n[1], m[2] * n[2]
    xy, yz, xz = m[0] * n[1] + m[1] * n[0], m[1] * n[2] + m[2] * n[1], m[0] * n[2] + m[2] * n[0]
    for t in range(count):
        work[row, t] = (
            xx * tensors[0, t]
            + yy * tensors[1, t]
            + zz * tensors[2, t]
            + xy * tensors[3, t]
            + yz * tensors[4, t]
            + xz * tensors[5, t]
        )


@lean
def normal_extremes(tensors: Floats, count: int, n: Vector, work: Floats) -> tuple[float, float]:
    resolve(tensors, count, n, n, work, 4)
    least = greatest = work[4, 0]
    for frame in range(1, count):
        value = work[4, frame]
        least = value if value < least else least
        greatest = value if value > greatest else greatest
    return least, greatest
