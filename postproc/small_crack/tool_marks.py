"""The turned surface: its deepest mark, what that does to the stress, and residual stress."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator
from scipy.special import ndtri

from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError
from notchlife.geometries.specimens.groove import groove_mesh
from notchlife.solvers import Displacement, History, Material, Model, Pressure, solve_path

_RATIO_POWERS = (-7, 1)
"""The groove is solved at depths of 2^k widths, with k in this range."""


@dataclass(frozen=True)
class Surface:
    """In mm and MPa."""

    mark_depth: float = 0.0
    """The mean of the deepest mark in a reference length."""
    mark_spread: float = 0.0
    """The standard deviation of its natural logarithm."""
    mark_width: float = 0.0456
    reference_length: float = 1.6
    residual_stress: float = 0.0
    """The mean, after relaxation."""
    residual_deviation: float = 0.0

    def deepest_mark(self, length: float, probability: Floats) -> Floats:
        """Quantiles of the deepest mark in `length`."""
        count = max(1, math.ceil(length / self.reference_length - 1e-9))
        score = -least_score(1 - probability, count)
        return self.mark_depth * np.exp(self.mark_spread * score - self.mark_spread**2 / 2)


def least_score(probability: Floats, count: int) -> Floats:
    """Quantiles of the least of `count` standard normal values."""
    return ndtri(-np.expm1(np.log1p(-probability) / count))


@lru_cache(maxsize=16)
def groove_field(ratio: float) -> History:
    """Elastic plane strain under unit tension across a groove of unit width and depth `ratio`."""
    loads = (Displacement("ligament", "y"), Displacement("far_side", "x"), Pressure("end", -1.0))
    mesh = groove_mesh(ratio)
    return solve_path(Model(mesh, Material(2e5, 0.3), loads, "plane-strain"), [1.0]).history


def groove_profile(ratio: float) -> CubicSpline:
    """The stress across the groove's plane, against the distance below its root in widths."""
    field = groove_field(ratio)
    assert field.mesh
    nodes = field.mesh.node_sets["ligament"]
    nodes = nodes[np.argsort(field.mesh.points[nodes, 0])]
    return CubicSpline(field.mesh.points[nodes, 0] - ratio, field.stress[0][nodes, 1])


def amplification(depths: Floats, width: float, block: float) -> Floats:
    """The stress under marks of these depths, averaged over one block, over the nominal stress."""
    ratios = np.asarray(depths) / width
    if not ratios.any():
        return np.ones_like(ratios)
    if ratios.max() > 2.0 ** _RATIO_POWERS[1]:
        raise InputError(
            f"surface: a mark {ratios.max() * width:.3g} mm deep and {width:g} mm wide is a crack "
            "rather than a groove. Give mark_depth and mark_width in mm, and check mark_spread: "
            "the deepest mark may be up to twice its width."
        )
    powers = np.log2(np.maximum(ratios, 2.0 ** _RATIO_POWERS[0]))
    first = min(math.floor(powers.min()), _RATIO_POWERS[1] - 1)
    solved = np.arange(first, max(math.ceil(powers.max()), first + 1) + 1)
    carried = []
    for ratio in 2.0**solved:
        profile = groove_profile(float(ratio))
        reach = min(block / width, profile.x[-1])
        # The share of the load of the missing metal that the block takes; it is close to 1.
        carried.append((profile.integrate(0, reach) - reach) / ratio)
    return 1 + PchipInterpolator(solved, carried)(powers) * ratios * width / block
