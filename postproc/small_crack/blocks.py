"""The lives of random blocks of grains: the costly stage, and its cache."""

import hashlib
from collections.abc import MutableMapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from notchlife.core.arrays import Floats
from notchlife.postproc.small_crack import nucleation
from notchlife.solvers import polycrystal, tensors
from notchlife.solvers.compiled import THREADS
from notchlife.solvers.polycrystal import Crystal, Polycrystal, random_block

Store = MutableMapping[str, Floats]
"""Where lives are kept, by a digest of all that they depend on."""

_RAMP_STEPS = 6


@dataclass(frozen=True)
class BlockModel:
    """All that the lives depend on besides the load. The mean grain size only scales them."""

    crystal: Crystal
    relative_sizes: tuple[float, ...]
    """Equally likely diameters, over their mean."""
    width: float
    """Of a block, in mean grains."""
    count: int
    normal_weight: float
    """k / σs."""
    growth_number: float
    """A τs αg."""
    cycle: int
    """The one in which slip is measured."""
    frequency: float

    def log_lives(self, shares: Floats, loads: Sequence[Floats], store: Store) -> Floats:
        """ln(N d̄ / αg), (loads, blocks). Each load is a cycle of stress, (steps, 6)."""
        keys = [self._key(shares, load) for load in loads]
        known = {key: store.get(key) for key in keys}
        missing = {key: load for key, load in zip(keys, loads, strict=True) if known[key] is None}
        if missing:
            # Not in_runs: Ctrl-C would have to wait for a whole run of blocks.
            pool = ThreadPoolExecutor(THREADS)
            try:
                work = list(missing.values())
                lives = list(pool.map(lambda i: self._block(i, shares, work), range(self.count)))
            finally:
                pool.shutdown(cancel_futures=True)
            for key, column in zip(missing, np.log(lives).T, strict=True):
                known[key] = store[key] = column
        return np.array([known[key] for key in keys])

    def _block(self, index: int, shares: Floats, loads: Sequence[Floats]) -> list[float]:
        """The block depends on its index alone, whichever thread takes it."""
        block = random_block(
            np.array(self.relative_sizes), self.width, np.random.default_rng(index)
        )
        grains = Polycrystal(self.crystal, block)
        ramp = np.arange(1, _RAMP_STEPS + 1) / _RAMP_STEPS
        times = np.append(ramp / 8, 1 / 8 + np.tile(shares, self.cycle).cumsum()) / self.frequency
        lives = []
        for load in loads:
            targets = np.vstack([np.outer(ramp, load[-1]), *[load] * self.cycle])
            response = grains.follow(times, targets, record_from=len(times) - len(load))
            indicator = nucleation.fatemi_socie(response, grains.normals, self.normal_weight)
            lives.append(nucleation.block_life(block, indicator, self.growth_number))
        return lives

    def _key(self, shares: Floats, load: Floats) -> str:
        parts = (_method(), repr(self).encode(), shares.tobytes(), load.tobytes())
        return hashlib.sha256(b"".join(parts)).hexdigest()


def lognormal_sizes(spread: float) -> Floats:
    """A thousand equally likely diameters whose logarithm has the standard deviation `spread`."""
    return np.exp(spread * ndtri((np.arange(1000) + 0.5) / 1000))


@cache
def _method() -> bytes:
    """The code that computes the lives, and the NumPy whose random streams it uses."""
    solver = sorted(Path(polycrystal.__file__).parent.glob("*.py"))
    others = map(Path, (tensors.__file__, nucleation.__file__, __file__))
    sources = b"".join(map(Path.read_bytes, [*solver, *others]))
    return hashlib.sha256(sources + np.__version__.encode()).digest()
