"""The amplitude of a shear path in its plane, by three definitions.

A path is rows 0 and 1 of `work`, (WORK_ROWS, frames); the other rows are scratch. `support` holds
three frames on the last circle found, from which the next one starts.
"""

import math

import numpy as np

from notchlife.core.arrays import Floats, Ints
from notchlife.solvers.compiled import kernel, lean

Kind = int | None
CIRCLE, ELLIPSE, CHORD = None, 1, 2
"""The usual kind is None, for which Numba compiles no other branch."""
KINDS = {"circle": CIRCLE, "ellipse": ELLIPSE, "chord": CHORD}
WORK_ROWS = 5
_MOST_CUTS = 120


@lean
def path_amplitude(work: Floats, count: int, kind: Kind, support: Ints, tolerance: float) -> float:
    """Only the ellipse is iterated, and may be too large by the share `tolerance`."""
    if count == 2:
        return math.sqrt((work[0, 0] - work[0, 1]) ** 2 + (work[1, 0] - work[1, 1]) ** 2) / 2
    if kind is None:
        return math.sqrt(_circle(work, 0, count, support)[2])
    if kind == CHORD:
        return _half_chord(work, count, support)
    return _ellipse(work, count, support, tolerance)


@lean
def _circle(work: Floats, row: int, count: int, support: Ints) -> tuple[float, float, float]:
    """Centre and squared radius of the smallest circle: swap in the farthest point, and repeat."""
    i, j, k = support[0], support[1], support[2]
    a = work[row, i], work[row + 1, i]
    b = work[row, j], work[row + 1, j]
    c = work[row, k], work[row + 1, k]
    circle = _round_three(a, b, c)
    while True:
        farthest, greatest = -1, circle[2] * (1 + 1e-12)
        for frame in range(count):
            squared = (work[row, frame] - circle[0]) ** 2 + (work[row + 1, frame] - circle[1]) ** 2
            if squared > greatest:
                farthest, greatest = frame, squared
        if farthest < 0:
            break
        new = work[row, farthest], work[row + 1, farthest]
        for_a, for_b, for_c = (
            _round_three(new, b, c),
            _round_three(a, new, c),
            _round_three(a, b, new),
        )
        largest = max(for_a[2], for_b[2], for_c[2])
        if not largest > circle[2]:
            break
        if for_a[2] == largest:
            i, a, circle = farthest, new, for_a
        elif for_b[2] == largest:
            j, b, circle = farthest, new, for_b
        else:
            k, c, circle = farthest, new, for_c
    support[0], support[1], support[2] = i, j, k
    return circle


@lean
def _round_three(
    a: tuple[float, float], b: tuple[float, float], c: tuple[float, float]
) -> tuple[float, float, float]:
    """The smallest circle round a triangle: on the longest side, unless all angles are acute."""
    bx, by, cx, cy = b[0] - a[0], b[1] - a[1], c[0] - a[0], c[1] - a[1]
    ab, ac, dot = bx * bx + by * by, cx * cx + cy * cy, bx * cx + by * cy
    if dot <= 0:
        return (b[0] + c[0]) / 2, (b[1] + c[1]) / 2, (ab + ac - 2 * dot) / 4
    if dot >= ab * (1 - 1e-13) and ac >= ab:
        return a[0] + cx / 2, a[1] + cy / 2, ac / 4
    if dot >= ac * (1 - 1e-13):
        return a[0] + bx / 2, a[1] + by / 2, ab / 4
    scale = 0.5 / (bx * cy - by * cx)
    x, y = (cy * ab - by * ac) * scale, (bx * ac - cx * ab) * scale
    return a[0] + x, a[1] + y, x * x + y * y


@lean
def _half_chord(work: Floats, count: int, support: Ints) -> float:
    """Only points near the smallest circle can end a longer chord than those of its support."""
    x, y, squared_radius = _circle(work, 0, count, support)
    longest = 0.0
    for corner in range(3):
        i, j = support[corner], support[(corner + 1) % 3]
        longest = max(longest, (work[0, i] - work[0, j]) ** 2 + (work[1, i] - work[1, j]) ** 2)
    if longest < 4 * squared_radius * (1 - 1e-12):
        inner = (math.sqrt(longest) - math.sqrt(squared_radius)) ** 2
        for i in range(count):
            if (work[0, i] - x) ** 2 + (work[1, i] - y) ** 2 >= inner:
                for j in range(i):
                    squared = (work[0, i] - work[0, j]) ** 2 + (work[1, i] - work[1, j]) ** 2
                    longest = max(longest, squared)
    return math.sqrt(longest) / 2


@kernel
def _ellipse(work: Floats, count: int, support: Ints, tolerance: float) -> float:
    """The least √(a² + b²) of all ellipses round the path.

    An ellipse's shape is Q = [[1 + p, q], [q, 1 − p]] / 2, with (p, q) in the unit disc. Then
    a² + b² is the squared radius of the smallest circle round Q^-½ · path, which is convex in
    (p, q), so each gradient cuts away a part of the disc. The first shape, from the path's
    covariance, is exact for sine waves.
    """
    xx, yy, xy = _covariance(work, count)
    determinant = xx * yy - xy * xy
    if determinant <= 1e-14 * (xx + yy) ** 2:
        return math.sqrt(_circle(work, 0, count, support)[2])
    lower = xx + yy + 2 * math.sqrt(determinant)
    p, q, upper = (xx - yy) / lower, 2 * xy / lower, np.inf
    polygon, corners = np.empty((2, _MOST_CUTS + 5, 2)), 4
    for corner in range(4):
        polygon[0, corner, 0] = 1.0 if corner in (1, 2) else -1.0
        polygon[0, corner, 1] = 1.0 if corner >= 2 else -1.0
    for cut in range(_MOST_CUTS):
        old, new = polygon[cut % 2], polygon[1 - cut % 2]
        if p * p + q * q >= 1 - 1e-14:
            corners = _clip(old, corners, p, q, math.hypot(p, q) * (1 - 1e-14), new)
        else:
            value, dp, dq = _shaped_circle(work, count, support, p, q)
            upper, fall = min(upper, value), 0.0
            for corner in range(corners):
                fall = min(fall, dp * (old[corner, 0] - p) + dq * (old[corner, 1] - q))
            lower = max(lower, value + fall)
            if upper <= lower * (1 + 2 * tolerance):
                break
            corners = _clip(old, corners, dp, dq, dp * p + dq * q + upper - value, new)
        if corners < 3:
            break
        p, q = _centroid(new, corners)
    return math.sqrt(upper)


@lean
def _covariance(work: Floats, count: int) -> tuple[float, float, float]:
    x = y = xx = yy = xy = 0.0
    for frame in range(count):
        x += work[0, frame] / count
        y += work[1, frame] / count
    for frame in range(count):
        xx += (work[0, frame] - x) ** 2
        yy += (work[1, frame] - y) ** 2
        xy += (work[0, frame] - x) * (work[1, frame] - y)
    return xx / count, yy / count, xy / count


@lean
def _shaped_circle(
    work: Floats, count: int, support: Ints, p: float, q: float
) -> tuple[float, float, float]:
    """a² + b² of the smallest ellipse of the shape (p, q), and its gradient."""
    # The inverse of Q's Cholesky factor is [[first, 0], [mixed, second]].
    first, second = math.sqrt(2 / (1 + p)), math.sqrt(2 * (1 + p) / (1 - p * p - q * q))
    mixed = -q / (1 + p) * second
    for frame in range(count):
        work[2, frame] = first * work[0, frame]
        work[3, frame] = mixed * work[0, frame] + second * work[1, frame]
    x, y, value = _circle(work, 2, count, support)
    total = dp = dq = 0.0
    for corner in range(3):
        i, j, k = support[corner], support[(corner + 1) % 3], support[(corner + 2) % 3]
        ax, ay = work[2, i] - x, work[3, i] - y
        bx, by, cx, cy = work[2, j] - x, work[3, j] - y, work[2, k] - x, work[3, k] - y
        # The centre's barycentric weight. The small term serves where all three are on a diameter.
        weight = abs(bx * cy - by * cx)
        if ax * ax + ay * ay > value * (1 - 1e-9):
            weight += 1e-9 * value
        u, v = first * ax + mixed * ay, second * ay
        total, dp, dq = total + weight, dp - weight * (u * u - v * v) / 2, dq - weight * u * v
    return value, dp / total, dq / total


@lean
def _clip(old: Floats, corners: int, a: float, b: float, limit: float, new: Floats) -> int:
    """Keep the part of a polygon where a · p + b · q ≤ limit."""
    kept = 0
    for i in range(corners):
        j = (i + 1) % corners
        here, there = a * old[i, 0] + b * old[i, 1] - limit, a * old[j, 0] + b * old[j, 1] - limit
        if here <= 0 and kept < len(new):
            new[kept, 0], new[kept, 1] = old[i, 0], old[i, 1]
            kept += 1
        if (here <= 0) != (there <= 0) and kept < len(new):
            for axis in range(2):
                new[kept, axis] = old[i, axis] + here / (here - there) * (
                    old[j, axis] - old[i, axis]
                )
            kept += 1
    return kept


@lean
def _centroid(polygon: Floats, corners: int) -> tuple[float, float]:
    area, p, q = 1e-300, 0.0, 0.0
    for i in range(1, corners - 1):
        ap, aq = polygon[i, 0] - polygon[0, 0], polygon[i, 1] - polygon[0, 1]
        bp, bq = polygon[i + 1, 0] - polygon[0, 0], polygon[i + 1, 1] - polygon[0, 1]
        piece = abs(ap * bq - aq * bp)
        area, p, q = area + piece, p + piece * (ap + bp), q + piece * (aq + bq)
    return polygon[0, 0] + p / (3 * area), polygon[0, 1] + q / (3 * area)
