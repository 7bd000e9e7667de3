"""The smallest ball round a path, and with it the amplitude of a deviatoric history."""

import math

import numpy as np

from notchlife.core.arrays import Floats, Ints
from notchlife.solvers.compiled import lean, shared_out

_ROOT3 = math.sqrt(3)
TO_DEVIATORIC = np.array(
    [
        [1.0, -0.5, -0.5, 0, 0, 0],
        [0, _ROOT3 / 2, -_ROOT3 / 2, 0, 0, 0],
        [0, 0, 0, _ROOT3, 0, 0],
        [0, 0, 0, 0, _ROOT3, 0],
        [0, 0, 0, 0, 0, _ROOT3],
    ]
)
"""From six components to five whose Euclidean length is the Mises stress."""
FROM_DEVIATORIC = np.linalg.pinv(TO_DEVIATORIC)
_PROBES = 8
_ON_SPHERE = 1 + 1e-9
"""On the squared radius."""


def enclosing_balls(paths: Floats) -> tuple[Floats, Floats]:
    """Centres (sites, dimension) and radii (sites,) of `paths`, (frames, sites, dimension)."""
    paths = np.asarray(paths, float)
    # Most runs meet only straight paths, and so never compile the kernel.
    if _on_diameters(paths[:, :: paths.shape[1] // _PROBES + 1]) and (
        balls := _on_diameters(paths)
    ):
        return balls
    by_site = np.ascontiguousarray(np.swapaxes(paths, 0, 1))
    centres, radii = np.empty((len(by_site), by_site.shape[2])), np.empty(len(by_site))
    _enclose(len(by_site), by_site, centres, radii)
    return centres, radii


def mises_amplitude(tensors: Floats) -> Floats:
    """The Mises radius of the smallest ball round each deviatoric path, (frames, sites, 6)."""
    return enclosing_balls(tensors @ TO_DEVIATORIC.T)[1]


def _on_diameters(paths: Floats) -> tuple[Floats, Floats] | None:
    """The balls, if each has two points of its path at the ends of a diameter."""
    moves, sites = paths - paths[0], np.arange(paths.shape[1])
    squares = np.einsum("fsd,fsd->fs", moves, moves)
    one = moves[squares.argmax(axis=0), sites]
    other = moves[(squares - np.einsum("fsd,sd->fs", moves, 2 * one)).argmax(axis=0), sites]
    middle = (one + other) / 2
    greatest = (squares - np.einsum("fsd,sd->fs", moves, 2 * middle)).max(axis=0)
    greatest += (middle**2).sum(axis=1)
    if (greatest <= ((one - middle) ** 2).sum(axis=1) * _ON_SPHERE).all():
        return paths[0] + middle, np.sqrt(greatest)
    return None


@shared_out(least=200)
def _enclose(first: int, last: int, paths: Floats, centres: Floats, radii: Floats) -> None:
    """An active-set method on the dual: the centre is a weighted mean of points on the sphere."""
    most = paths.shape[2] + 2
    support, weights = np.empty(most, np.int64), np.empty(most)
    system, wanted = np.empty((most, most + 1)), np.empty(most)
    for site in range(first, last):
        path, centre = paths[site], centres[site]
        count, support[0], weights[0] = 1, 0, 1.0
        for _ in range(200):
            origin = support[0]
            for axis in range(len(centre)):
                centre[axis] = path[origin, axis]
                for k in range(1, count):
                    centre[axis] += weights[k] * (path[support[k], axis] - path[origin, axis])
            farthest, greatest = 0, 0.0
            for frame in range(len(path)):
                squared = _dot(path, frame, frame, centre)
                if squared > greatest:
                    farthest, greatest = frame, squared
            if greatest <= _dot(path, origin, origin, centre) * _ON_SPHERE or count == most:
                break
            support[count], weights[count] = farthest, 0.0
            count = _rebalance(path, support, weights, count + 1, system, wanted)
        radii[site] = math.sqrt(greatest)


@lean
def _dot(path: Floats, i: int, j: int, origin: Floats) -> float:
    total = 0.0
    for axis in range(len(origin)):
        total += (path[i, axis] - origin[axis]) * (path[j, axis] - origin[axis])
    return total


@lean
def _rebalance(
    path: Floats, support: Ints, weights: Floats, count: int, system: Floats, wanted: Floats
) -> int:
    """Move the weights to the circumcentre's, dropping each point whose weight reaches zero."""
    while True:
        _circumcentre(path, support, count, system, wanted)
        share, dropped = 1.0, -1
        for k in range(count):
            if wanted[k] < 0 and weights[k] < share * (weights[k] - wanted[k]):
                share, dropped = weights[k] / (weights[k] - wanted[k]), k
        for k in range(count):
            weights[k] += share * (wanted[k] - weights[k])
        if dropped < 0:
            return count
        count -= 1
        support[dropped], weights[dropped] = support[count], weights[count]


@lean
def _circumcentre(path: Floats, support: Ints, count: int, system: Floats, out: Floats) -> None:
    """Barycentric weights, by Gauss-Jordan elimination on the Gram matrix of the edges."""
    size, origin = count - 1, path[support[0]]
    for i in range(size):
        for j in range(size):
            system[i, j] = _dot(path, support[i + 1], support[j + 1], origin)
        system[i, size] = system[i, i] / 2
        system[i, i] *= 1 + 1e-13  # dependent points then give huge weights, and one is dropped
    for i in range(size):
        for row in range(size):
            if row != i:
                factor = system[row, i] / system[i, i]
                for column in range(i, size + 1):
                    system[row, column] -= factor * system[i, column]
    out[0] = 1.0
    for i in range(size):
        out[i + 1] = system[i, size] / system[i, i]
        out[0] -= out[i + 1]
