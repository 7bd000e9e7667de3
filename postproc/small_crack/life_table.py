"""A block's life against its stress and its rank among all blocks."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtri

from notchlife.core.arrays import Floats
from notchlife.solvers.compiled import kernel, lean

_LEVEL_RATIO = 1.08
_SCORES = np.linspace(-7.0, 7.0, 141)


def stress_levels(low: float, high: float, top: float) -> Floats:
    """At least three rising levels that cover `low` to `high`, on a lattice that ends at `top`.

    A lattice lets runs at other loads and roughnesses share the levels in the cache.
    """
    first = max(math.floor(math.log(top / high, _LEVEL_RATIO)), 0)
    last = max(math.ceil(math.log(top / low, _LEVEL_RATIO)), first + 2)
    return top / _LEVEL_RATIO ** np.arange(last, first - 1, -1)


def quantiles(values: Floats, scores: Floats) -> Floats:
    """The quantiles of a sample at standard normal `scores`.

    They are the sample's own, except beyond its eighth value from either end. There they go on
    along the slope of the outer fifth on normal probability paper.
    """
    values, count = np.sort(values), len(values)
    own = ndtri((np.arange(count) + 0.625) / (count + 0.25))
    fitted = max(count // 5, 4)
    anchor = min(7, fitted // 2)
    inner = np.clip(scores, own[anchor], own[-1 - anchor])
    centred = own[:fitted] - own[:fitted].mean()
    lower, upper = centred @ values[:fitted], -centred @ values[::-1][:fitted]
    slope = np.where(scores < 0, lower, upper) / (centred @ centred)
    return np.interp(inner, own, values) + slope * (scores - inner)


class LifeTable(NamedTuple):
    """ln N on an even grid of ln(stress) and of the normal score of the rank."""

    log_lives: Floats
    first: float
    spacing: float

    @classmethod
    def of(cls, levels: Floats, log_lives: Floats) -> LifeTable:
        """From the lives of blocks, (levels, blocks)."""
        grid = np.linspace(math.log(levels[0]), math.log(levels[-1]), 8 * len(levels))
        ranked = [quantiles(lives, _SCORES) for lives in log_lives]
        smooth = np.ascontiguousarray(PchipInterpolator(np.log(levels), ranked)(grid))
        return cls(smooth, float(grid[0]), float(grid[1] - grid[0]))


@lean
def log_life(table: LifeTable, stress: float, score: float) -> float:
    """Bilinear, and a power law in the stress beyond the table."""
    lives = table.log_lives
    u = (np.log(stress) - table.first) / table.spacing
    v = (score - _SCORES[0]) / (_SCORES[1] - _SCORES[0])
    i, j = int(min(max(u, 0.0), len(lives) - 2.0)), int(min(max(v, 0.0), len(_SCORES) - 2.0))
    low = lives[i, j] + (v - j) * (lives[i, j + 1] - lives[i, j])
    high = lives[i + 1, j] + (v - j) * (lives[i + 1, j + 1] - lives[i + 1, j])
    return min(low + (u - i) * (high - low), 300.0)


@kernel
def log_lives(table: LifeTable, stresses: Floats, scores: Floats) -> Floats:
    lives = np.empty(len(scores))
    for i in range(len(scores)):
        lives[i] = log_life(table, stresses[i], scores[i])
    return lives
