"""The short route: a history along one line has two frames that matter, and often a closed form."""

import numpy as np

from notchlife.core.arrays import Floats, Ints, Mask
from notchlife.postproc.planes.objective import Objective
from notchlife.solvers.compiled import lean, shared_out
from notchlife.solvers.tensors import MULTIPLICITY, deviator, hydrostatic, to_matrix

STRAIGHT = 1e-5
"""How far a path may stray from a line, as a share of its length. Result files round this much."""


def line_ends(paths: Floats) -> tuple[Floats, Mask]:
    """The two ends, (sites, 6, 2), of `paths`, (sites, 6, frames), and which paths are lines."""
    ends, straight = np.empty((len(paths), 2), np.int64), np.empty(len(paths), np.bool_)
    _find_ends(len(paths), paths, ends, straight)
    return np.take_along_axis(paths, ends[:, None, :], axis=2), straight


@shared_out(least=200, scratch=[])
def _find_ends(start: int, stop: int, paths: Floats, ends: Ints, straight: Mask) -> None:
    for site in range(start, stop):
        first = _farthest(paths[site], 0)
        last = _farthest(paths[site], first)
        ends[site, 0], ends[site, 1] = first, last
        straight[site] = _is_straight(paths[site], first, last)


@lean
def _product(path: Floats, i: int, j: int, origin: int) -> float:
    total = 0.0
    for c in range(6):
        total += MULTIPLICITY[c] * (path[c, i] - path[c, origin]) * (path[c, j] - path[c, origin])
    return total


@lean
def _farthest(path: Floats, origin: int) -> int:
    farthest, greatest = origin, 0.0
    for frame in range(path.shape[1]):
        squared = _product(path, frame, frame, origin)
        if squared > greatest:
            farthest, greatest = frame, squared
    return farthest


@lean
def _is_straight(path: Floats, first: int, last: int) -> bool:
    length = _product(path, last, last, first)
    for frame in range(path.shape[1]):
        along = _product(path, frame, last, first)
        if _product(path, frame, frame, first) * length - along**2 > (STRAIGHT * length) ** 2:
            return False
    return True


def on_mohrs_circle(driver: Floats, stress: Floats, objective: Objective) -> tuple[Floats, Mask]:
    """Critical normals from the ends, (sites, 6, 2), and the sites for which they hold.

    They hold where all deviators are multiples of one. The critical plane is then on the largest
    Mohr circle, at an x = cos 2θ from the first principal axis that is one of a few roots.
    """
    half_range = (driver[..., 1] - driver[..., 0]) / 2
    tensors = np.stack([half_range, stress[..., 0], stress[..., 1]])
    direction, multiples, holds = _common_deviator(tensors)
    if objective.per_stress:
        holds &= (objective.normal_max == 0) & (objective.shear * objective.normal_amplitude == 0)
    objective = objective.at(holds)
    principal, axes = np.linalg.eigh(to_matrix(direction[holds]))
    multiples = multiples[:, holds]
    # On that circle each tensor's normal component is centre + radius · x.
    radius = multiples * (principal[:, 2] - principal[:, 0]) / 2
    centre = hydrostatic(tensors[:, holds]) + multiples * (principal[:, 2] + principal[:, 0]) / 2
    x = _candidates(centre, radius, objective)
    normal_max = np.maximum(centre[1] + radius[1] * x, centre[2] + radius[2] * x)
    shear = objective.shear_scale * np.abs(radius[0]) * np.sqrt(1 - x**2)
    value = objective(shear, np.abs(centre[0] + radius[0] * x), normal_max)
    greatest = value.max(axis=0)
    tied = value >= greatest - 1e-10 * np.abs(greatest)
    best = np.take_along_axis(x, np.where(tied, normal_max, -np.inf).argmax(axis=0)[None], 0).T
    normals = np.zeros((len(holds), 3))
    normals[holds] = np.sqrt((1 + best) / 2) * axes[..., 2] + np.sqrt((1 - best) / 2) * axes[..., 0]
    return normals, holds


def _common_deviator(tensors: Floats) -> tuple[Floats, Floats, Mask]:
    """A unit deviator for each site, the multiple of it in each tensor, and where that is all."""
    deviators = deviator(tensors)
    sizes = np.sqrt(deviators**2 @ MULTIPLICITY)
    sizes[sizes <= 1e-13 * np.abs(tensors).max(axis=-1)] = 0.0
    leader = np.where(sizes[0] > 0, 0, 1 + sizes[1:].argmax(axis=0)), np.arange(sizes.shape[1])
    direction = deviators[leader] / np.where(sizes[leader] > 0, sizes[leader], np.inf)[:, None]
    multiples = (deviators * direction) @ MULTIPLICITY
    sizes_allowed = np.stack([sizes[0], *[sizes[1:].max(axis=0)] * 2])
    return direction, multiples, (sizes**2 - multiples**2 <= (STRAIGHT * sizes_allowed) ** 2).all(0)


def _candidates(centre: Floats, radius: Floats, objective: Objective) -> Floats:
    """The stationary points of every smooth piece of the objective, and the ends."""
    shear = objective.constant * objective.shear * objective.shear_scale * np.abs(radius[0])
    normal = objective.constant * objective.normal_amplitude * radius[0]
    roots = [np.ones_like(shear), -np.ones_like(shear)]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for end in (1, 2):
            if objective.per_stress:
                base = objective.constant + objective.per_stress * centre[end]
                slope = objective.per_stress * radius[end]
                roots.append(2 * slope / (base + np.sqrt(base**2 + 8 * slope**2)))
                roots.append(-(centre[0] / radius[0] + base / slope) / 2)
            else:
                slopes = [objective.normal_max * radius[end] + sign * normal for sign in (1, -1)]
                roots += [slope / np.hypot(shear, slope) for slope in slopes]
    return np.clip(np.nan_to_num(roots), -1.0, 1.0)
