"""Compiled pieces that the J2 return mappings share."""

from notchlife.core.arrays import Floats
from notchlife.solvers.compiled import lean

YIELD_TOLERANCE = 1e-10
"""A point left on the yield surface must not count as yielding again through round-off."""


@lean
def contract(a: Floats, b: Floats) -> float:
    """a : b"""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + 2 * (a[3] * b[3] + a[4] * b[4] + a[5] * b[5])


@lean
def elastic_deviator(strain: Floats, plastic_strain: Floats, out: Floats) -> None:
    """out = dev ε − εp"""
    mean = (strain[0] + strain[1] + strain[2]) / 3
    for i in range(6):
        out[i] = strain[i] - plastic_strain[i] - (mean if i < 3 else 0.0)


@lean
def hooke(strain: Floats, plastic_strain: Floats, shear: float, bulk: float, out: Floats) -> None:
    """out = K tr ε I + 2G (dev ε − εp)"""
    elastic_deviator(strain, plastic_strain, out)
    pressure = bulk * (strain[0] + strain[1] + strain[2])
    for i in range(6):
        out[i] = 2 * shear * out[i] + (pressure if i < 3 else 0.0)


@lean
def add_isotropic(shear: float, bulk: float, tangent: Floats) -> None:
    """tangent += K I ⊗ I + 2G Idev"""
    for i in range(6):
        tangent[i, i] += 2 * shear
    for i in range(3):
        for j in range(3):
            tangent[i, j] += bulk - 2 * shear / 3


@lean
def add_dyad(factor: float, a: Floats, b: Floats, tangent: Floats) -> None:
    """tangent += factor a ⊗ b"""
    for i in range(6):
        for j in range(6):
            tangent[i, j] += factor * a[i] * b[j] * (1.0 if j < 3 else 2.0)


@lean
def clear(tangent: Floats) -> None:
    for i in range(6):
        for j in range(6):
            tangent[i, j] = 0.0
