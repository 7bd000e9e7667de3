"""Preconditioned conjugate gradients for a block of loads, stopping on each row's own residual."""

from collections.abc import Callable

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.solvers.linear.pattern import Pattern


def conjugate_gradients(
    pattern: Pattern,
    values: Floats,
    precondition: Callable[[Floats], Floats],
    right: Floats,
    allowed: Floats,
    iterations: int,
) -> Floats | None:
    """Solutions with |residual| ≤ `allowed`. None as soon as `iterations` look too few.

    `right` is (loads, unknowns). The loads share their directions of search, and each pass over
    the matrix (Ji and Li 2017, doi:10.1007/s10543-016-0631-z).
    """
    solution, residual = np.zeros_like(right), right.copy()
    directions = images = right[:0]
    excess = (np.abs(right) / allowed).max(axis=1)
    start = excess.max()
    for done in range(1, iterations + 1):
        fresh = precondition(residual[excess > 1e-3 * min(excess.max(), 1.0)])
        fresh -= _combined(fresh @ images.T, directions)
        images = pattern.multiply(values, fresh)
        mixing = _orthonormalising(fresh @ images.T)
        if mixing is None:
            return None
        directions, images = _combined(mixing, fresh), _combined(mixing, images)
        steps = residual @ directions.T
        solution += _combined(steps, directions)
        residual -= _combined(steps, images)
        excess = (np.abs(residual) / allowed).max(axis=1)
        if excess.max() <= 1:
            return solution
        if 3 * done >= iterations and excess.max() > start ** (1 - 0.7 * done / iterations):
            return None
    return None


def _combined(weights: Floats, vectors: Floats) -> Floats:
    """NumPy's matrix product is slow with one term."""
    return weights * vectors if len(vectors) == 1 else weights @ vectors


def _orthonormalising(energies: Floats) -> Floats | None:
    """Mixes directions into ones of unit energy, without those that the others span."""
    own = np.diag(energies)
    if not (own > 0).all() or not np.isfinite(energies).all():
        return None
    scale = own**-0.5
    sizes, axes = np.linalg.eigh(energies * np.outer(scale, scale))
    is_new = sizes > 1e-9
    return (axes[:, is_new] / np.sqrt(sizes[is_new])).T * scale
