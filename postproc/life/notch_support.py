"""Notch support: the stress that a smooth bar would need, to last as long as the notch.

1. The opening stress is averaged over 2L below the surface: the line method of critical distances.
   A crack then meets the threshold that defines L, and a sharper notch is never the stronger.
2. L grows with that stress above the strength at 10⁶ cycles, since the zone that
   decides a shorter life is larger (Susmel and Taylor, doi:10.1111/j.1460-2695.2007.01122.x).
3. A straight gradient, as in bending, earns little.
4. The size of the stressed surface acts on the result. Its credit fades as a notch grows
   crack-like, where the threshold decides, and a smooth part gets none.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.spatial import KDTree

from notchlife.core.arrays import Floats, Ints, Mask
from notchlife.core.vectors import perpendicular
from notchlife.postproc.depth_profile import inward_normals, on_free_surface, weights_below
from notchlife.postproc.enclosing_ball import TO_DEVIATORIC
from notchlife.postproc.life.equivalent_cycle import principal_coordinates
from notchlife.postproc.life.opening_stress import (
    opening_excess,
    released,
    states_of,
    swing_between,
    widest_frames,
    with_states,
)
from notchlife.postproc.life.rainflow import rainflow
from notchlife.postproc.life.stressed_area import size_factor, stressed_areas
from notchlife.postproc.sites import cell_nodes
from notchlife.solvers.history import History
from notchlife.solvers.tensors import MULTIPLICITY, von_mises

REFERENCE_LIFE = 1e6
BENDING_SUPPORT = 1.08
"""The most that a straight gradient earns. Stieler's factor is about this at 1 to 2 per mm."""
_DEPTHS = 2.0 ** np.arange(-4, 5.01, 0.5)
"""In units of L."""
_GROWTH = 1.25
"""The power of the stress with which L grows. It was chosen on the notched tests of the record."""
_FADE = 4
_MOST_PATHS = 12_000
_MOST_CORNERS, _FAN = 400, 48
_SLOPE = 8


@dataclass(frozen=True, eq=False)
class Support:
    """Of every node."""

    history: History
    """With the effective stress."""
    gradient: Floats
    """The surface amplitude over its mean below."""
    size: Floats
    """The factor on the strength for the stressed area."""
    length: Floats
    """The critical distance that was used, mm."""
    area: Floats
    """The highly stressed surface, mm², or NaN."""

    @property
    def factor(self) -> Floats:
        return self.gradient * self.size


class NotchPaths:
    """The elastic stress below the highly stressed nodes of a surface."""

    def __init__(
        self, history: History, distance: float, assessed: Mask, is_singular: Mask
    ) -> None:
        self._history, self._distance, self._is_singular = history, distance, is_singular
        assert history.mesh
        if not assessed.all():  # a notch supports its flanks, though they have another finish
            points, reach = history.mesh.points, distance * _DEPTHS[-1]
            assessed = KDTree(points[assessed]).query(points, distance_upper_bound=reach)[0] < reach
        self._frames = widest_frames(history.stress)
        self._swing = swing_between(history.stress, *self._frames)
        self._amplitude = amplitude = np.maximum(von_mises(self._swing), 1e-30)
        self._normals = inward_normals(history)
        is_free = on_free_surface(self._swing, self._normals)
        surface = np.flatnonzero(self._normals.any(axis=1) & assessed & (is_free | is_singular))
        surface = surface[np.argsort(-amplitude[surface], kind="stable")]
        self._aim_from(surface[is_singular[surface]][:_MOST_CORNERS])
        if len(surface) > 400:
            # A node whose own stress is well below another's mean cannot govern.
            self._sample(surface[:200])
            floor = 0.5 * von_mises(self._means[:, -1]).max()
            surface = surface[amplitude[surface] >= floor][:_MOST_PATHS]
        self._sample(surface if len(surface) else np.flatnonzero(assessed)[:1])

    def _aim_from(self, corners: Ints) -> None:
        """A sharp corner has no normal. Its path takes the direction with most opening stress."""
        mesh = self._history.mesh
        assert mesh
        sharp = mesh.points[self._is_singular]
        edge = np.tile([0.0, 0.0, 1.0], (len(corners), 1))
        if not len(corners) or (mesh.dimension == 3 and len(sharp) < 2):
            return
        if mesh.dimension == 3:
            edge = (
                sharp[KDTree(sharp).query(mesh.points[corners], 2)[1][:, 1]] - mesh.points[corners]
            )
            edge /= np.maximum(np.linalg.norm(edge, axis=1, keepdims=True), 1e-300)
        first = perpendicular(edge)
        angles = np.linspace(0, 2 * np.pi, _FAN, endpoint=False)[:, None]
        fan = np.cos(angles) * first[:, None] + np.sin(angles) * np.cross(edge, first)[:, None]
        starts, fan = np.repeat(corners, _FAN), fan.reshape(-1, 3)
        depths = self._distance * np.array([0.5, 2.0])
        weights, inside = weights_below(self._history, starts, fan, depths)
        below = self._swing_at(weights, np.repeat(starts, 2)).reshape(-1, 2, 6).mean(axis=1)
        opening = (von_mises(released(below, 0 * below, fan)) * inside.all(axis=1)).reshape(
            -1, _FAN
        )
        best = fan.reshape(-1, _FAN, 3)[np.arange(len(corners)), opening.argmax(axis=1)]
        self._normals[corners[opening.any(axis=1)]] = best[opening.any(axis=1)]

    def _swing_at(self, weights: csr_array, owners: Ints) -> Floats:
        """At interpolated points, each between the frames of the node that owns it."""
        stress = self._history.stress
        sampled = with_states(stress, np.array([weights @ state for state in states_of(stress)]))
        return swing_between(sampled, *(ends[owners] for ends in self._frames))

    def _sample(self, nodes: Ints) -> None:
        """The shares of the samples in the mean down to each depth, and those means."""
        depths, count, normals = self._distance * _DEPTHS, len(_DEPTHS), self._normals[nodes]
        self._nodes = nodes
        self._weights, inside = weights_below(self._history, nodes, normals, depths)
        self._reach = np.logical_and.accumulate(inside, axis=1).sum(axis=1)
        below = self._swing_at(self._weights, np.repeat(nodes, count))
        below = below.reshape(len(nodes), count, 6).swapaxes(0, 1)
        below = released(below, self._kept(self._swing[nodes]), normals).swapaxes(0, 1)
        size = self._profile = np.maximum(von_mises(below), 1e-300)
        along = np.einsum("ndc,nc->nd", below, self._swing[nodes] * MULTIPLICITY)
        self._signs = np.where(self._is_singular[nodes, None], 1.0, np.sign(along))
        # Trapezia in √depth, which are exact for a constant and for the field of a crack.
        roots = np.sqrt(depths)
        pieces = np.diff(roots)[:, None] * (np.eye(count)[:-1] + np.eye(count)[1:]) * roots
        sums = np.vstack([np.zeros(count), np.cumsum(pieces, axis=0)])
        power = np.clip(np.log(size[:, 0] / size[:, 2]) / np.log(2), 0, 0.5)
        first = np.minimum(1 / (1 - power), (self._amplitude[nodes] / size[:, 0] + 1) / 2)
        first = np.where(self._is_singular[nodes], 1 / (1 - power), np.clip(first, 0.5, 2))
        self._shares = np.tile(sums / depths[:, None], (len(nodes), 1, 1))
        self._shares[:, :, 0] += first[:, None] * depths[0] / depths
        self._means = self._shares @ below

    def _kept(self, surface: Floats) -> Floats:
        """The surface stress, for its traction. At a singular point it means nothing."""
        return surface * ~self._is_singular[self._nodes, None]

    def typical_share(self) -> float:
        """The equivalent amplitude of the counted cycles, over that of the largest."""
        path = self._history.stress[:, int(self._amplitude.argmax())] @ TO_DEVIATORIC.T
        lines = principal_coordinates(path, whiten=False, most=1)
        if not lines.size:
            return 1.0
        cycles = rainflow(lines[:, 0], duty=self._history.duty)
        sizes = cycles.amplitude[:, 0] / cycles.amplitude[:, 0].max()
        counts = cycles.count * np.minimum(sizes / 0.05, 1) ** 4  # ripple is no cycle
        return float(np.average(sizes**_SLOPE, weights=counts) ** (1 / _SLOPE))

    def support(
        self,
        strength: float,
        weibull_exponent: float | None = None,
        thickness: float | None = None,
        growth: float | None = None,
    ) -> Support:
        """`strength` is that at REFERENCE_LIFE. A `growth` of L overrules that by the stress."""
        nodes, amplitude, count = self._nodes, self._amplitude, len(self._amplitude)
        shares, length = self._chosen_shares(strength, growth)
        states = states_of(self._history.stress).copy()
        rows = np.repeat(np.arange(len(nodes)), len(_DEPTHS))
        mean = coo_array((shares.ravel(), (rows, np.arange(len(rows))))).tocsr() @ self._weights

        below = np.array([mean @ state for state in states])
        below = released(below, self._kept(states[:, nodes]), self._normals[nodes])
        below = np.where((self._reach > 2)[:, None], below, states[:, nodes])
        ends = (frames[nodes] for frames in self._frames)
        swing = swing_between(with_states(self._history.stress, below), *ends)
        own = np.maximum(von_mises(swing), 1e-300)
        bluntness = np.where(self._is_singular[nodes], 0, np.minimum(own / amplitude[nodes], 1))
        least = np.minimum(self._straight_part(length) / BENDING_SUPPORT, amplitude[nodes])
        wanted = np.maximum(own * opening_excess(swing) ** (1 - bluntness), least)
        is_regular = ~self._is_singular[nodes]
        wanted[is_regular] = np.minimum(wanted, amplitude[nodes])[is_regular]
        size, area = np.ones(count), np.full(count, np.nan)
        if weibull_exponent:
            area = stressed_areas(self._history, self._swing, self._summits(), thickness)
            size = np.nan_to_num(size_factor(area, weibull_exponent), nan=1.0)
            # No notch is stronger than the smooth metal deep below it.
            deep = von_mises(self._means)[np.arange(len(nodes)), np.maximum(self._reach - 1, 0)]
            notch = np.maximum(wanted / np.maximum(deep, 1e-300), 1)
            credit = np.minimum(np.maximum(size[nodes], 1) ** bluntness**_FADE, notch)
            size = np.minimum(size, 1)
            size[nodes] *= credit
        # Where the mean below has cancelled, as across a thin wall, it tells nothing of the state.
        is_lost = (wanted > 1.25 * own)[:, None]
        at_surface = states[:, nodes] * (wanted / amplitude[nodes])[:, None]
        states[:, nodes] = np.where(is_lost, at_surface, below * (wanted / own)[:, None])
        effective, lengths = amplitude.copy(), np.full(count, self._distance)
        effective[nodes], lengths[nodes] = wanted, length
        capped = self._capped(effective / size, length)
        states *= (capped / np.maximum(effective, 1e-300) + (effective == 0))[:, None]
        gradient = np.where(capped > 0, amplitude / np.maximum(capped * size, 1e-300), 1.0)
        stress = with_states(self._history.stress, states)
        return Support(
            replace(self._history, stress=stress, strain=None), gradient, size, lengths, area
        )

    def _chosen_shares(self, strength: float, growth: float | None) -> tuple[Floats, Floats]:
        """The weights of the samples over 2L, and that L. No path goes past mid-thickness."""
        levels, rows = np.arange(len(_DEPTHS), dtype=float), np.arange(len(self._nodes))
        ratio = growth or von_mises(self._means) * self.typical_share() / strength
        gap = (
            np.log(_DEPTHS / 2) - _GROWTH * np.log(np.maximum(ratio, 1)) + np.zeros((len(rows), 1))
        )
        gap = np.maximum.accumulate(gap, axis=1)
        upper = np.clip((gap < 0).sum(axis=1), 1, len(_DEPTHS) - 1)
        low, high = gap[rows, upper - 1], gap[rows, upper]
        level = upper - 1 + np.clip(-low / np.maximum(high - low, 1e-12), 0, 1)
        level = np.minimum(level, np.where(self._reach < len(_DEPTHS), self._reach - 3, np.inf))
        level = np.clip(level, 0, len(_DEPTHS) - 1)
        blend = np.maximum(1 - np.abs(levels - level[:, None]), 0)
        length = self._distance * 2 ** np.interp(level, levels, np.log2(_DEPTHS)) / 2
        return np.einsum("nk,nkj->nj", blend, self._shares), length

    def _straight_part(self, length: Floats) -> Floats:
        """Where the line through the stresses at 2L and 4L meets the surface."""
        levels = np.arange(len(_DEPTHS))
        level = np.clip(2 * np.log2(2 * length / self._distance / _DEPTHS[0]), 0, len(levels) - 3)
        near, far = (
            (np.maximum(1 - np.abs(levels - at[:, None]), 0) * self._signs * self._profile).sum(
                axis=1
            )
            for at in (level, level + 2)
        )
        return 2 * near - far

    def _summits(self) -> Ints:
        """The peak that each node reaches by climbing."""
        assert self._history.mesh
        rank = np.argsort(np.argsort(self._amplitude, kind="stable"))
        table = cell_nodes(self._history.mesh).tocoo()
        of_cells, best = np.zeros(table.shape[0], int), rank.copy()
        np.maximum.at(of_cells, table.row, rank[table.col])
        np.maximum.at(best, table.col, of_cells[table.row])
        summit = np.argsort(rank)[best]
        while (summit[summit] != summit).any():
            summit = summit[summit]
        return summit

    def _capped(self, effective: Floats, length: Floats) -> Floats:
        """No node is worse than the peak of the notch within whose reach it lies.

        A path from a flank, or from the face of a plate beside a hole, runs along the peak and
        not away from it. A node within the metal has no path, and follows the nearest that has.
        """
        assert self._history.mesh
        points, amplitude, nodes = self._history.mesh.points, self._amplitude, self._nodes
        floor = 0.4 * effective[nodes[amplitude[nodes] > 0.7 * amplitude[nodes].max()]].min()
        near = np.flatnonzero(amplitude >= floor)
        capped, inner = effective.copy(), np.setdiff1d(near, nodes)
        leader = nodes[KDTree(points[nodes]).query(points[inner])[1]]
        follows = amplitude[inner] <= 1.15 * amplitude[leader]
        inner, leader = inner[follows], leader[follows]
        capped[inner] = (
            0.999 * effective[leader] * np.minimum(amplitude[inner] / amplitude[leader], 1)
        )
        above = (self._profile > effective[nodes, None]).sum(axis=1).clip(max=len(_DEPTHS) - 1)
        reach = np.maximum(2.5 * length, 1.5 * self._distance * _DEPTHS[above])
        height = amplitude * (1 + self._is_singular)
        tree, is_led = KDTree(points[near]), np.zeros(len(points), bool)
        for row in np.argsort(-height[nodes], kind="stable"):
            node = nodes[row]
            if is_led[node] or effective[node] > 0.995 * amplitude[node]:
                continue
            led = near[tree.query_ball_point(points[node], reach[row])]
            led = led[(height[led] <= 1.1 * height[node]) & (led != node) & ~is_led[led]]
            capped[led], is_led[led] = np.minimum(capped[led], 0.9999 * effective[node]), True
            is_led[node] = True
        return capped
