"""Directions in space."""

import numpy as np

from notchlife.core.arrays import Floats


def unit(vectors: Floats) -> Floats:
    """Each vector along the last axis, scaled to a length of one. One of no length stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def perpendicular(vectors: Floats) -> Floats:
    """Some unit vector at right angles to each of `vectors`, (..., 3)."""
    return unit(np.cross(vectors, np.eye(3)[np.abs(vectors).argmin(axis=-1)]))
