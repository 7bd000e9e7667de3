"""The plate in front of one point of a toe: its surface and its thickness.

The part is cut square to the toe. A plate is a side that runs on for its own thickness with a
parallel wall behind it, which the flank of a weld does not.
"""

from dataclasses import dataclass, replace

import numpy as np

from notchlife.core.arrays import Floats, Ints, Mask
from notchlife.core.vectors import unit
from notchlife.postproc.welds.skin import Section, Skin

_PARALLEL = np.cos(np.radians(15))
_SAME_SURFACE = np.cos(np.radians(35))


@dataclass(frozen=True, eq=False)
class Cuts:
    """The plate at some distances from the toe. Rows are NaN where it does not reach."""

    points: Floats
    normals: Floats
    depths: Floats
    is_parallel: Mask
    faces: Ints


@dataclass(frozen=True, eq=False)
class Station:
    """One side of the toe at one place."""

    point: Floats
    nodes: Ints
    """The two nodes of the toe between which it lies."""
    section: Section
    away: Floats
    """From the weld, along the surface."""
    normal: Floats
    face: int
    depth: float = np.nan
    """The plate's thickness in the model, if it is a plate."""
    turn: float = 0.0
    """By how many degrees its surface turns within that distance."""

    def cuts(self, distances: Floats) -> Cuts:
        section, rows = self.section, np.arange(len(distances))
        origins = self.point + np.outer(distances, self.away)
        rise = section.hits(origins, np.tile(self.normal, (len(rows), 1)))
        rise[:, section.normals @ self.normal < _SAME_SURFACE] = np.nan
        piece = np.nan_to_num(np.abs(rise), nan=np.inf).argmin(axis=1)
        rise, normals = rise[rows, piece], section.normals[piece]
        rise[np.abs(rise) > 0.3 * distances + 1e-6] = np.nan
        points = origins + np.outer(rise, self.normal)
        below = section.hits(points, -normals)
        below[~(below > 1e-6) | (normals @ section.normals.T > 0)] = np.inf
        back = below.argmin(axis=1)
        depths = np.where(np.isfinite(below[rows, back]), below[rows, back], np.nan)
        is_parallel = (section.normals[back] * normals).sum(axis=1) < -_PARALLEL
        return Cuts(points, normals, depths, is_parallel & (depths > 0), section.faces[piece])

    def run(self) -> float:
        """How far its surface goes on."""
        extent = np.linalg.norm(np.ptp(self.section.ends, axis=(0, 1)))
        distances = extent * np.geomspace(1e-4, 1, 60)
        reached = np.logical_and.accumulate(np.isfinite(self.cuts(distances).points[:, 0]))
        return float(distances[reached].max(initial=0.0))

    def measured(self) -> "Station":
        first = np.linalg.norm(np.ptp(self.section.ends, axis=(0, 1))) * 1e-6
        below = self.cuts(np.array([first])).depths[0]
        if not below > 0:
            return self
        # Something may stand behind the toe itself, so the wall is sought further on too.
        distances = below * np.geomspace(1 / 30, 1.6, 40)
        cuts = self.cuts(distances)
        is_wall = cuts.is_parallel & np.logical_and.accumulate(np.isfinite(cuts.points[:, 0]))
        is_plate = is_wall & (distances >= 0.9 * cuts.depths)
        if not is_plate.any():
            return self
        near = slice(int(is_plate.argmax()) + 1)
        turn = np.degrees(np.arccos(min((cuts.normals[near] @ self.normal).min(), 1.0)))
        return replace(self, depth=float(cuts.depths[near][is_wall[near]].min()), turn=turn)


def sides_at(skin: Skin, piece: Ints) -> list[Station]:
    """Each surface that leaves a piece of the toe."""
    start, stop = skin.points[piece]
    # Just off the middle, where a regular mesh would put other nodes in the plane.
    point = start + 0.499 * (stop - start)
    axis = np.array([0.0, 0.0, 1.0]) if skin.is_plane else unit(stop - start)
    section = skin.section(point, axis)
    gaps = np.linalg.norm(section.ends - point, axis=2)
    touching = np.flatnonzero(gaps.min(axis=1) <= 1e-6 * gaps.max(axis=1))
    return [
        Station(
            point,
            piece,
            section,
            unit(section.ends[index, gaps[index].argmax()] - point),
            section.normals[index],
            int(section.faces[index]),
        )
        for index in touching
    ]
