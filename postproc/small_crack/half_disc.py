"""A crack that grows block by block through a half disc below the surface."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from notchlife.core.arrays import Floats, Ints, Mask
from notchlife.postproc.small_crack.life_table import LifeTable, log_life
from notchlife.solvers.compiled import kernel, lean, shared_out

_RESHED_GROWTH = 1.04
"""The load is shed anew when the crack's area has grown by this factor."""


@dataclass(frozen=True)
class HalfDisc:
    """Square blocks of side `block`. Lengths are in mm along the surface, from tip to tip."""

    block: float
    crack_length: float
    diameter: float

    def blocks_within(self, length: float) -> int:
        return max(1, round(math.pi / 8 * (length / self.block) ** 2))

    @property
    def count(self) -> int:
        return self.blocks_within(self.diameter)

    @property
    def count_to_crack(self) -> int:
        return self.blocks_within(self.crack_length)

    @property
    def crack_lengths(self) -> Floats:
        """The diameter of the half circle with the area of 1, 2, ... blocks."""
        return self.block * np.sqrt(8 / np.pi * np.arange(1, self.count_to_crack + 1))

    @cached_property
    def cells(self) -> Ints:
        """(column, row) of the blocks nearest the origin. The first is the centre block."""
        reach = math.ceil(self.diameter / 2 / self.block) + 2
        cells = np.mgrid[-reach : reach + 1, :reach].reshape(2, -1).T
        distance = cells[:, 0] ** 2 + (cells[:, 1] + 0.5) ** 2
        return cells[np.argsort(distance, kind="stable")[: self.count]]

    @property
    def centres(self) -> Floats:
        """Along the surface and below it, in blocks."""
        return self.cells + np.array([0.0, 0.5])

    @cached_property
    def neighbours(self) -> Ints:
        """The four that share an edge; the block itself where there is none."""
        index = {(column, row): i for i, (column, row) in enumerate(self.cells.tolist())}
        steps = ((1, 0), (-1, 0), (0, 1), (0, -1))
        return np.array(
            [[index.get((c + a, r + b), i) for a, b in steps] for (c, r), i in index.items()]
        )


@kernel
def shed(
    distance: Floats, initial: Floats, cracked: Mask, yield_stress: float, cap: float
) -> Floats:
    """The stress on the whole blocks, at `distance` from the crack's centre.

        S = cap − (cap − σs) (r/Rs)^(n/2) within Rs, and σs (Rs/r)^½ beyond; n = σs / (cap − σs)

    This is equation 8 of the paper with its constants fixed by S(Rs) = σs and a continuous slope.
    Rs makes the whole blocks carry the initial load of all. A gradient scales S block by block.
    """
    power = yield_stress / (cap - yield_stress) / 2
    count, load, greatest = len(distance), 0.0, -np.inf
    for i in range(count):
        load, greatest = load + initial[i], max(greatest, initial[i])
    weights, near, far, stress = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    for i in range(count):
        weights[i], near[i] = initial[i] / greatest, distance[i] ** power
        far[i] = 1 / np.sqrt(distance[i])
    low, high = -15.0, 30.0
    for _ in range(26):
        middle = (low + high) / 2
        radius, total = np.exp(middle), 0.0
        inner, outer = (cap - yield_stress) / radius**power, yield_stress * np.sqrt(radius)
        for i in range(count):
            plain = cap - inner * near[i] if distance[i] <= radius else outer * far[i]
            stress[i] = 0.0 if cracked[i] else weights[i] * plain
            total += stress[i]
        low, high = (middle, high) if total < load else (low, middle)
    return stress


@kernel
def _distances(centres: Floats, cracked: Ints) -> Floats:
    """From the middle of the crack's mouth."""
    middle, distances = 0.0, np.empty(len(centres))
    for block in cracked:
        middle += centres[block, 0]
    middle /= len(cracked)
    for i in range(len(centres)):
        distances[i] = np.sqrt((centres[i, 0] - middle) ** 2 + centres[i, 1] ** 2)
    return distances


@lean
def _set_rates(table: LifeTable, stress: Floats, scores: Floats, rates: Floats) -> None:
    for i in range(len(rates)):
        rates[i] = np.exp(-log_life(table, stress[i], scores[i])) if stress[i] > 0 else 0.0


@kernel
def _grow(
    centres: Floats,
    neighbours: Ints,
    initial: Floats,
    limits: tuple[float, float],
    table: LifeTable,
    scores: Floats,
    order: Ints,
    cycles: Floats,
) -> None:
    """One sample. A block that is spent before the front reaches it joins the crack at once."""
    count = len(centres)
    cracked, at_front, rates = np.zeros(count, np.bool_), np.zeros(count, np.bool_), np.empty(count)
    _set_rates(table, initial, scores, rates)
    damage, shed_at = np.empty(count), 0
    for i in range(count):
        damage[i] = rates[i] * cycles[0]
    for size in range(1, len(order)):
        cracked[order[size - 1]] = True
        for i in neighbours[order[size - 1]]:
            at_front[i] = True
        if size >= _RESHED_GROWTH * shed_at:
            stress = shed(_distances(centres, order[:size]), initial, cracked, *limits)
            _set_rates(table, stress, scores, rates)
            shed_at = size
        wait = np.inf
        for i in range(count):
            if at_front[i] and not cracked[i] and (1 - damage[i]) / rates[i] < wait:
                wait, order[size] = (1 - damage[i]) / rates[i], i
        wait = max(wait, 0.0)
        for i in range(count):
            damage[i] += rates[i] * wait
        cycles[size] = cycles[size - 1] + wait


@shared_out(least=1)
def grow(
    first: int,
    last: int,
    centres: Floats,
    neighbours: Ints,
    initial: Floats,
    limits: tuple[float, float],
    table: LifeTable,
    scores: Floats,
    order: Ints,
    cycles: Floats,
) -> None:
    """Fill `order` and `cycles`, (samples, blocks to crack), from their first columns.

    `limits` are the yield stress and the cap; `scores`, (samples, blocks), fix each block's rank.
    """
    for n in range(first, last):
        _grow(centres, neighbours, initial, limits, table, scores[n], order[n], cycles[n])
