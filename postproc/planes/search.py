"""The global search over plane orientations: branch and bound, then Newton's method.

Each measure on a plane is the greatest of linear functions of the tensors, and under a rotation by
θ a tensor's components vary no faster than cos 2θ. So at an angle θ from its maximum the objective
has fallen by at most `swing` · 2θ², where `swing` follows from the size of the history. A cell of
orientations whose centre is lower than the best by more than that cannot hold the maximum. The
others are quartered, again and again.

A `site` is (driver, its frame count, stress, its frame count, amplitude kind, work, support), where
the driver is the tensor history whose amplitudes count. `weights` are those of Objective.
"""

import math

import numpy as np

from notchlife.core.arrays import Floats, Ints
from notchlife.postproc.planes.amplitudes import ELLIPSE, WORK_ROWS, Kind, path_amplitude
from notchlife.postproc.planes.objective import TIE
from notchlife.postproc.planes.resolving import Vector, normal_extremes, resolve, tangents
from notchlife.solvers.compiled import lean, shared_out

Site = tuple[Floats, int, Floats, int, Kind, Floats, Ints]
Weights = tuple[float, float, float, float, float]

_FIRST_CELLS = 4
"""Along each edge of three faces of a cube, which hold every orientation once."""
_SURE_LEVELS, _LEVELS = 6, 10
"""Cells reach 0.6° from their centres at the first of these levels, and 0.04° at the second."""
_RIDGE_CELLS = 100
"""More cells than this at a fine level lie along a ridge of ties, which Newton's method follows."""
_MOST_CELLS = 3 * (_FIRST_CELLS << (_SURE_LEVELS - 1)) ** 2
_LANES = 64


def search_sites(
    driver: Floats, stress: Floats, counts: Ints, weights: Floats, kind: Kind, normals: Floats
) -> None:
    """Histories are (sites, 6, frames), of which only the first `counts`, (sites, 2), are read."""
    _search_lanes(min(_LANES, len(driver)), driver, stress, counts, weights, kind, normals)


@shared_out(least=1)
def _search_lanes(
    first: int, last: int, driver: Floats, stress: Floats, counts: Ints, weights: Floats,
    kind: Kind, out: Floats,
) -> None:  # fmt: skip
    """Neighbouring sites cost alike, so each lane takes sites from all over the field."""
    cells = np.empty((_MOST_CELLS, 5)), np.empty((_MOST_CELLS, 5))
    work, support = np.empty((WORK_ROWS, driver.shape[2])), np.empty(3, np.int64)
    for lane in range(first, last):
        for i in range(lane, len(driver), _LANES):
            support[0] = support[1] = support[2] = 0
            site = driver[i], counts[i, 0], stress[i], counts[i, 1], kind, work, support
            own = weights[i, 0], weights[i, 1], weights[i, 2], weights[i, 3], weights[i, 4]
            out[i, 0], out[i, 1], out[i, 2] = _search(site, own, *cells)


@lean
def _search(site: Site, weights: Weights, cells: Floats, spare: Floats) -> Vector:
    swing, bonus = _bounds(site, weights)
    biased = _with_bonus(weights, bonus)
    count, half_width = _narrow(site, biased, swing, cells, spare)
    best, normal = -np.inf, (1.0, 0.0, 0.0)
    apart = math.cos(5 * half_width)
    while True:
        top = 0
        for cell in range(count):
            top = cell if cells[cell, 3] > cells[top, 3] else top
        if cells[top, 3] == -np.inf:
            break
        start = _cell_normal(cells[top, 0], cells[top, 1], cells[top, 2])
        value, peak = _climb(site, biased, start, 2 * half_width, swing)
        if value > best + 1e-12 * swing:
            best, normal = value, peak
        cells[top, 3] = -np.inf
        for cell in range(count):
            n = _cell_normal(cells[cell, 0], cells[cell, 1], cells[cell, 2])
            if abs(n[0] * start[0] + n[1] * start[1] + n[2] * start[2]) > apart:
                cells[cell, 3] = -np.inf
    if bonus == 0:
        return normal
    # The bonus tilts the plane a little, in proportion to itself. Extrapolate that away.
    more = _climb(site, _with_bonus(weights, 2 * bonus), normal, 1e-3, swing)[1]
    level = _unit(2 * normal[0] - more[0], 2 * normal[1] - more[1], 2 * normal[2] - more[2])
    better = _value(site, weights, level, 1e-11) >= _value(site, weights, normal, 1e-11)
    return level if better else normal


@lean
def _with_bonus(weights: Weights, bonus: float) -> Weights:
    return weights[0], weights[1], weights[2] + bonus, weights[3], weights[4]


@lean
def _bounds(site: Site, weights: Weights) -> tuple[float, float]:
    """The swing, and the weight of σn,max that breaks ties."""
    shear, normal_amplitude, normal_max, constant, per_stress = weights
    radius, pressure = _sizes(site[0], site[1])
    stress_radius, stress_pressure = _sizes(site[2], site[3])
    turning = (shear * (math.sqrt(2) if site[4] == ELLIPSE else 1) + normal_amplitude) * radius
    amplitudes = turning + normal_amplitude * (pressure + 0.16 * radius)
    factor = constant + per_stress * (stress_pressure + 1.16 * stress_radius)
    bonus = 0.0
    if normal_max == 0 and per_stress == 0 and stress_radius > 0:
        bonus = TIE * turning * constant / stress_radius if turning > 0 else 1.0
    product = per_stress * stress_radius * (2 * turning + amplitudes)
    return turning * factor + product + (normal_max + bonus) * stress_radius, bonus


@lean
def _sizes(tensors: Floats, count: int) -> tuple[float, float]:
    """The greatest √J2, which no Mohr radius exceeds, and the greatest hydrostatic magnitude."""
    j2 = pressure = 0.0
    for t in range(count):
        xx, yy, zz = tensors[0, t], tensors[1, t], tensors[2, t]
        shear = tensors[3, t] ** 2 + tensors[4, t] ** 2 + tensors[5, t] ** 2
        j2 = max(j2, ((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 6 + shear)
        pressure = max(pressure, abs(xx + yy + zz) / 3)
    return math.sqrt(j2), pressure


@lean
def _narrow(
    site: Site, weights: Weights, swing: float, old: Floats, new: Floats
) -> tuple[int, float]:
    """The count and size of the cells that may hold the maximum.

    They are left in `old`, as rows (face, u, v, value, bound).
    """
    count, half_width, best = 0, 2 / _FIRST_CELLS, -np.inf
    for face in range(3):
        for i in range(_FIRST_CELLS // 2):
            for j in range(_FIRST_CELLS // 2):
                old[count, 0], old[count, 4] = face, np.inf
                old[count, 1] = (2 * i + 1) * half_width - 1
                old[count, 2] = (2 * j + 1) * half_width - 1
                count += 1
    for level in range(_LEVELS):
        if level >= _SURE_LEVELS and count > _RIDGE_CELLS:
            break
        half_width /= 2
        reach, made = math.sqrt(2) * half_width, 0
        tolerance = 0.2 * reach**2 if site[4] == ELLIPSE else 0.0
        for parent in range(count):
            for child in range(4):
                u = old[parent, 1] + (half_width if child & 1 else -half_width)
                v = old[parent, 2] + (half_width if child & 2 else -half_width)
                value = _value(site, weights, _cell_normal(old[parent, 0], u, v), tolerance)
                angle = reach / max(1.0, math.sqrt(1 + u * u + v * v) - reach)
                best = max(best, value - tolerance * swing)
                new[made, 0], new[made, 1], new[made, 2] = old[parent, 0], u, v
                new[made, 3], new[made, 4] = value, value + 2 * angle**2 * swing
                made += 1
        count = 0
        for cell in range(made):
            if new[cell, 4] > best:
                for column in range(5):
                    old[count, column] = new[cell, column]
                count += 1
        if count == 0 or (level >= 2 and count == made and _is_flat(old, count, swing)):
            for column in range(5):
                old[0, column] = new[0, column]
            return 1, half_width
    return count, half_width


@lean
def _is_flat(cells: Floats, count: int, swing: float) -> bool:
    """Whether every plane is alike, as under a pressure that shuts all of them."""
    everywhere = count >= 3 * (4 * _FIRST_CELLS) ** 2
    for cell in range(count):
        everywhere = everywhere and abs(cells[cell, 3] - cells[0, 3]) <= 1e-12 * swing
    return everywhere


@lean
def _climb(
    site: Site, weights: Weights, n: Vector, reach: float, swing: float
) -> tuple[float, Vector]:
    """Newton's method on finite differences, with steps no longer than `reach`."""
    h = 1e-4
    value = _value(site, weights, n, 1e-11)
    for _ in range(12):
        east, west = _beside(site, weights, n, h, 0.0), _beside(site, weights, n, -h, 0.0)
        north, south = _beside(site, weights, n, 0.0, h), _beside(site, weights, n, 0.0, -h)
        both = _beside(site, weights, n, h, h) + _beside(site, weights, n, -h, -h)
        uu, vv = east + west - 2 * value, north + south - 2 * value
        uv = (both - 2 * value - uu - vv) / 2
        du, dv = _newton_step((east - west) / 2, (north - south) / 2, uu, vv, uv, reach / h)
        du, dv, gained = du * h, dv * h, 0.0
        for _ in range(5):
            trial = _beside(site, weights, n, du, dv)
            if trial > value:
                value, n, gained = trial, _moved(n, du, dv), trial - value
                break
            du, dv = du / 3, dv / 3
        if gained <= 1e-12 * swing:
            break
    return value, n


@lean
def _newton_step(
    gu: float, gv: float, uu: float, vv: float, uv: float, reach: float
) -> tuple[float, float]:
    """Uphill along each principal direction of the Hessian, whatever the sign of its curvature."""
    angle = math.atan2(2 * uv, uu - vv) / 2
    c, s = math.cos(angle), math.sin(angle)
    mean, spread = (uu + vv) / 2, math.hypot((uu - vv) / 2, uv)
    first, second = c * gu + s * gv, c * gv - s * gu
    first /= max(abs(mean + spread), abs(first) / reach, 1e-7 * spread, 1e-300)
    second /= max(abs(mean - spread), abs(second) / reach, 1e-300)
    return c * first - s * second, s * first + c * second


@lean
def _beside(site: Site, weights: Weights, n: Vector, du: float, dv: float) -> float:
    return _value(site, weights, _moved(n, du, dv), 1e-11)


@lean
def _value(site: Site, weights: Weights, n: Vector, tolerance: float) -> float:
    driver, count, stress, stress_count, kind, work, support = site
    shear, normal_amplitude, normal_max, constant, per_stress = weights
    amplitudes = 0.0
    if shear:
        u, v = tangents(n)
        resolve(driver, count, u, n, work, 0)
        resolve(driver, count, v, n, work, 1)
        amplitudes = shear * path_amplitude(work, count, kind, support, tolerance)
    if normal_amplitude:
        least, greatest = normal_extremes(driver, count, n, work)
        amplitudes += normal_amplitude * (greatest - least) / 2
    peak = normal_extremes(stress, stress_count, n, work)[1]
    return amplitudes * max(constant + per_stress * peak, 0.0) + normal_max * peak


@lean
def _cell_normal(face: float, u: float, v: float) -> Vector:
    x, y, z = _unit(1.0, u, v)
    return (x, y, z) if face == 0 else (z, x, y) if face == 1 else (y, z, x)


@lean
def _moved(n: Vector, du: float, dv: float) -> Vector:
    u, v = tangents(n)
    return _unit(
        n[0] + du * u[0] + dv * v[0], n[1] + du * u[1] + dv * v[1], n[2] + du * u[2] + dv * v[2]
    )


@lean
def _unit(x: float, y: float, z: float) -> Vector:
    scale = 1 / math.sqrt(x * x + y * y + z * z)
    return x * scale, y * scale, z * scale
