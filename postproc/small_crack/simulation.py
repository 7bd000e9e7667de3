"""Monte Carlo over the surface and the blocks: a distribution of crack-initiation life."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from notchlife.core.arrays import Floats, Ints
from notchlife.postproc.small_crack.blocks import BlockModel, Store
from notchlife.postproc.small_crack.half_disc import HalfDisc, grow
from notchlife.postproc.small_crack.life_table import LifeTable, log_lives, stress_levels
from notchlife.postproc.small_crack.stress_cycle import StressCycle
from notchlife.postproc.small_crack.tool_marks import Surface, amplification, least_score

_CHUNK = 256
_RESIDUAL_SPACING = 0.1
"""Between the residual stresses at which blocks are solved, over the yield stress."""


@dataclass(frozen=True, eq=False)
class Site:
    """Where the crack starts. Lengths in mm."""

    cycle: StressCycle
    peak: float
    """The peak Mises stress at the surface, MPa."""
    length: float
    """Of the stressed surface, across the tool marks."""
    width: float
    """Along the marks."""
    depths: Floats
    relative_stress: Floats
    """At `depths`, over that at the surface."""


@dataclass(frozen=True, eq=False)
class Alloy:
    blocks: BlockModel
    grain_size: float
    """The mean, mm."""
    yield_stress: float
    saturation_stress: float
    incubation_constant: float
    """αg, mm·cycle."""


class Simulation:
    """Sample i depends on the seed and on i alone."""

    def __init__(
        self,
        site: Site,
        alloy: Alloy,
        surface: Surface,
        disc: HalfDisc,
        samples: int,
        seed: int,
        store: Store,
    ) -> None:
        self.site, self.alloy, self.surface, self.disc, self.seed = site, alloy, surface, disc, seed
        draws = np.random.default_rng([seed, 0]).random((samples, 3)).clip(1e-12, 1 - 1e-12).T
        self.mark_depth = surface.deepest_mark(site.length, draws[0])
        self.amplification = amplification(self.mark_depth, surface.mark_width, disc.block)
        self.residual_stress = surface.residual_stress + surface.residual_deviation * ndtri(
            draws[1]
        )
        self.blocks_on_mark = max(1, round(site.width / disc.block))
        self._centre_score = least_score(draws[2], self.blocks_on_mark)
        relative = np.interp(disc.centres[:, 1] * disc.block, site.depths, site.relative_stress)
        self.initial = np.clip(site.peak * relative, 1e-3 * site.peak, alloy.saturation_stress)
        """The peak stress on each block before any has cracked."""
        self._solve_blocks(store)
        self.order, self.cycles = self.run(np.arange(samples), np.arange(alloy.blocks.count))
        """The blocks in the order of cracking, and when they do: (samples, blocks to crack)."""

    @property
    def median(self) -> float:
        return float(np.exp(np.median(np.log(self.cycles[:, -1]))))

    def _solve_blocks(self, store: Store) -> None:
        """The centre block's tables, one for each residual stress, and then the other blocks'."""
        alloy, surface, cap = self.alloy, self.surface, self.alloy.saturation_stress
        span = 6 * surface.residual_deviation
        count = 1 + math.ceil(span / (_RESIDUAL_SPACING * alloy.yield_stress))
        self._residuals = surface.residual_stress + np.linspace(-span / 2, span / 2, count)
        self._tops = cap - np.maximum(self._residuals, 0)
        # Far below first slip the life is a power of the stress, which the tables extend.
        floor = alloy.blocks.crystal.initial_strength
        peaks = np.maximum(self.initial[0] * self.amplification, floor)
        self._levels = [stress_levels(peaks.min(), peaks.max(), top) for top in self._tops]
        if self.disc.count_to_crack > 1:
            low = max(0.9 * self.initial.min(), 0.75 * self.initial[0], floor)
            self._levels.append(stress_levels(low, cap, cap))
        loads = [
            self.site.cycle.stress(level, residual)
            for levels, residual in zip(self._levels, [*self._residuals, 0.0], strict=False)
            for level in levels
        ]
        lives = alloy.blocks.log_lives(self.site.cycle.shares, loads, store)
        lives = lives + math.log(alloy.incubation_constant / alloy.grain_size)
        self._lives = np.split(lives, np.cumsum([len(levels) for levels in self._levels])[:-1])

    def run(self, samples: Ints, blocks: Ints) -> tuple[Ints, Floats]:
        """Those samples, with life distributions made from those blocks."""
        pairs = zip(self._levels, self._lives, strict=True)
        tables = [LifeTable.of(levels, lives[:, blocks]) for levels, lives in pairs]
        disc, limits = self.disc, (self.alloy.yield_stress, self.alloy.saturation_stress)
        order = np.zeros((len(samples), disc.count_to_crack), np.int64)
        cycles = np.zeros(order.shape)
        cycles[:, 0] = self._nucleation(tables, samples)
        for start in range(0, len(samples) if disc.count_to_crack > 1 else 0, _CHUNK):
            part = slice(start, start + _CHUNK)
            streams = (np.random.default_rng([self.seed, 1, i]) for i in samples[part])
            scores = np.array([stream.standard_normal(disc.count) for stream in streams])
            blocks_of_disc = (disc.centres, disc.neighbours, self.initial)
            grow(
                len(scores), *blocks_of_disc, limits, tables[-1], scores, order[part], cycles[part]
            )
        return order, cycles

    def _nucleation(self, tables: list[LifeTable], samples: Ints) -> Floats:
        peaks, scores = self.initial[0] * self.amplification[samples], self._centre_score[samples]
        lives = np.array(
            [
                log_lives(table, np.minimum(peaks, top), scores)
                for table, top in zip(tables, self._tops, strict=False)
            ]
        )
        if len(lives) == 1:
            return np.exp(lives[0])
        place = (self.residual_stress[samples] - self._residuals[0]) / np.diff(self._residuals)[0]
        below, each = np.clip(place, 0, len(lives) - 2).astype(int), np.arange(len(samples))
        share = place - below
        return np.exp((1 - share) * lives[below, each] + share * lives[below + 1, each])
