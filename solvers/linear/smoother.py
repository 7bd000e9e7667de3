"""Multigrid's smoother: a Chebyshev polynomial in single precision, on all cores."""

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from notchlife.core.arrays import Floats
from notchlife.solvers.linear.blocks import Blocks
from notchlife.solvers.linear.clusters import inverse_of_clusters
from notchlife.solvers.linear.pattern import Pattern

_DEGREE = 3
_SMOOTHED_RANGE = 20.0
"""The greatest eigenvalue over the least that the polynomial damps."""
_LANCZOS_STEPS = 10


class Smoother:
    """Vectors here are (count, blocks, 3) in single precision, with zeros where a block is short.

    The polynomial is in the matrix times the inverse of its clusters: a few nodes that are bound
    tightly, as in a flat element, are relaxed together.
    """

    def __init__(self, pattern: Pattern, values: Floats) -> None:
        self.is_used = np.arange(3) < np.diff(pattern.bounds)[:, None]
        self.matrix = Blocks.of(pattern, values)
        self._inverse = inverse_of_clusters(self.matrix, self.is_used)
        # Too low a bound would amplify the highest modes.
        self._greatest = 1.15 * self._greatest_eigenvalue()

    def smooth(self, residual: Floats) -> Floats:
        """A correction, from a start at zero."""
        least = self._greatest / _SMOOTHED_RANGE
        centre, radius = (self._greatest + least) / 2, (self._greatest - least) / 2
        step = self._inverse @ residual / centre
        correction, ratio = step, radius / centre
        for _ in range(_DEGREE - 1):
            residual = residual - self.matrix @ step
            last, ratio = ratio, 1 / (2 * centre / radius - ratio)
            step = ratio * last * step + 2 * ratio / radius * (self._inverse @ residual)
            correction = correction + step
        return correction

    def _greatest_eigenvalue(self) -> float:
        """By Lanczos's method."""
        noise = np.random.default_rng(0).standard_normal((1, *self.is_used.shape), np.float32)
        force, before = self.matrix @ noise, np.zeros_like(noise)
        diagonal, lengths = list[float](), list[float]()
        for _ in range(_LANCZOS_STEPS):
            motion = self._inverse @ force
            length = max(float(np.vdot(force, motion)), 0.0) ** 0.5
            if diagonal and not length > 1e-3:
                break
            force, motion = force / length, motion / length
            image = self.matrix @ motion
            diagonal.append(float(np.vdot(motion, image)))
            lengths.append(length)
            force, before = image - diagonal[-1] * force - length * before, force
        return float(eigvalsh_tridiagonal(diagonal, lengths[1:])[-1])
