"""A square, parallel view of a skin on Matplotlib axes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from notchlife.core.arrays import Floats, Mask
from notchlife.core.vectors import unit
from notchlife.geometries.mesh import Mesh
from notchlife.report.raster import rasterise
from notchlife.report.skin import Skin

PIXELS = 840
"""About twice what the page shows, so that averaging smooths the outlines."""
LABEL_BOX = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.8, "linewidth": 0}


def direction(mesh: Mesh, skin: Skin, focus: Floats, mirrors: Sequence[int] = ()) -> Floats:
    """Rows are right, up and towards the eye: a little askew of the surface at the focus."""
    if mesh.space_dimension == 2:
        return np.eye(3)
    size, corners = np.ptp(mesh.points, axis=0), np.ascontiguousarray(skin.triangles.T)
    distance = np.linalg.norm(skin.points - focus, axis=1)[corners].min(axis=0)
    for axis in mirrors:
        is_on_mirror = np.abs(skin.points[:, axis]) < 1e-6 * size.max()
        distance[is_on_mirror[corners].all(axis=0)] = np.inf
    nearest = skin.triangles[distance <= distance.min() + 1e-9 * size.max()]
    outward = unit(skin.normals[nearest].sum(axis=(0, 1)))
    if not outward.any():
        outward = np.array([0.0, 0.0, 1.0])
    askew = np.where(np.isin(np.arange(3), mirrors), -1.0, 1.0) * [0.25, 0.55, 0.4]
    askew -= (askew @ outward) * outward
    return looking_from(mesh, outward + askew)


def looking_from(mesh: Mesh, eye: Floats) -> Floats:
    """The thinnest direction of the part points up, unless it is nearly the line of sight."""
    eye, order = unit(eye), np.argsort(np.ptp(mesh.points, axis=0))
    up = np.eye(3)[next(axis for axis in order if abs(eye[axis]) < 0.95)]
    right = unit(np.cross(up, eye))
    return np.array([right, np.cross(eye, right), eye])


@dataclass(frozen=True, eq=False)
class Camera:
    view: Floats
    centre: Floats
    """In the axes of `view`."""
    span: float

    @classmethod
    def showing(cls, points: Floats, view: Floats, margin: float = 1.06) -> Camera:
        flat = view @ points.T
        low, high = flat.min(axis=1), flat.max(axis=1)
        return cls(view, (low + high) / 2, margin * (high - low)[:2].max())

    def pixels(self, points: Floats) -> Floats:
        return (points @ self.view.T - self.centre) * PIXELS / self.span + PIXELS / 2

    def draw(self, axes: Any, skin: Skin, scale: Any, with_mesh: bool = False) -> Floats:
        """The skin's first field in the colours of `scale`. Returns the depth of each pixel."""
        corners = self.pixels(skin.points).take(skin.triangles, axis=0)
        owner, depth, image = rasterise(corners, skin.values[:, 0].take(skin.triangles), PIXELS)
        is_part = owner >= 0
        seen = np.flatnonzero(np.bincount(owner[is_part]))
        light = 1 + np.abs(skin.normals @ unit(np.array([-0.25, 0.35, 1.0]) @ self.view))
        shade = rasterise(corners[seen], light[skin.triangles[seen]] / light.max(), PIXELS)[2]
        colours, box = np.full((PIXELS, PIXELS, 3), 255, np.uint16), _box(is_part)
        is_part = is_part[box]
        shade = np.where(is_part, shade[box], 0.0)
        is_outline = _jumps(shade, 0.06) | _jumps(
            np.where(is_part, depth[box], -1e9), 0.03 * PIXELS
        )
        if with_mesh:
            shade[_jumps(np.where(is_part, skin.faces[owner[box]], -1), 0.5)] *= 0.65
        shade[is_outline] *= 0.35
        own = scale.to_rgba(np.ma.masked_invalid(image[box][is_part]), bytes=True)
        shade = shade[is_part]
        for channel in range(3):
            colours[(*box, channel)][is_part] = own[:, channel] * shade
        halved = colours[::2] + colours[1::2]
        halved = (halved[:, ::2] + halved[:, 1::2]) // 4
        extent = (-0.5, PIXELS - 0.5, -0.5, PIXELS - 0.5)
        axes.imshow(halved.astype(np.uint8), origin="lower", interpolation="hanning", extent=extent)
        axes.autoscale(False)
        axes.set_axis_off()
        for axis in (axes.xaxis, axes.yaxis):  # or the layout would still measure their ticks
            axis.set_visible(False)
        return depth

    def draw_axes(self, axes: Any, dimension: int) -> None:
        origin = np.full(2, 0.08 * PIXELS)
        for name, way in zip("xyz", self.view[:2, :dimension].T, strict=False):
            axes.plot(*np.array([origin, origin + 0.05 * PIXELS * way]).T, "k", linewidth=0.8)
            axes.text(*(origin + 0.07 * PIXELS * way), name, ha="center", va="center", fontsize=8)


def _box(is_part: Mask) -> tuple[slice, slice]:
    """The rows and columns of the part, and one more before them for the outline."""
    rows, columns = (np.flatnonzero(is_part.any(axis=axis)) for axis in (1, 0))
    if not len(rows):
        return slice(None), slice(None)
    return slice(max(rows[0] - 1, 0), rows[-1] + 1), slice(max(columns[0] - 1, 0), columns[-1] + 1)


def _jumps(image: Floats, least: float) -> Any:
    """The pixels on one side of each step."""
    found = np.zeros(image.shape, bool)
    up, right = np.abs(np.diff(image, axis=0)) > least, np.abs(np.diff(image, axis=1)) > least
    found[1:] |= up
    found[:, 1:] |= right
    return found
