"""A square, parallel view of a skin on Matplotlib axes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from notchlife.core.arrays import Floats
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
    size, corners = np.ptp(mesh.points, axis=0), skin.points[skin.triangles]
    distance = np.linalg.norm(corners - focus, axis=2).min(axis=1)
    for axis in mirrors:
        distance[np.abs(corners[..., axis]).max(axis=1) < 1e-6 * size.max()] = np.inf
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
        flat = points @ view.T
        centre = (flat.min(axis=0) + flat.max(axis=0)) / 2
        return cls(view, centre, margin * np.ptp(flat[:, :2], axis=0).max())

    def pixels(self, points: Floats) -> Floats:
        return (points @ self.view.T - self.centre) * PIXELS / self.span + PIXELS / 2

    def draw(self, axes: Any, skin: Skin, scale: Any, with_mesh: bool = False) -> Floats:
        """The skin's first field in the colours of `scale`. Returns the depth of each pixel."""
        corners = self.pixels(skin.points)[skin.triangles]
        owner, depth, image = rasterise(corners, skin.values[skin.triangles, 0], PIXELS)
        light = 1 + np.abs(skin.normals @ unit(np.array([-0.25, 0.35, 1.0]) @ self.view))
        shade = rasterise(corners, (light / light.max())[skin.triangles], PIXELS)[2]
        is_part = owner >= 0
        shade[~is_part] = 0.0
        is_outline = _jumps(shade, 0.06) | _jumps(np.where(is_part, depth, -1e9), 0.03 * PIXELS)
        if with_mesh:
            shade[_jumps(np.where(is_part, skin.faces[owner], -1), 0.5)] *= 0.65
        shade[is_outline] *= 0.35
        colours = np.full((PIXELS, PIXELS, 3), 255, np.uint8)
        seen = scale.to_rgba(np.ma.masked_invalid(image[is_part]), bytes=True)
        colours[is_part] = seen[:, :3] * shade[is_part, None]
        halved = colours.reshape(PIXELS // 2, 2, -1, 2, 3).sum(axis=1, dtype=int).sum(axis=2) // 4
        extent = (-0.5, PIXELS - 0.5, -0.5, PIXELS - 0.5)
        axes.imshow(halved.astype(np.uint8), origin="lower", interpolation="hanning", extent=extent)
        axes.autoscale(False)
        axes.set_axis_off()
        return depth

    def draw_axes(self, axes: Any, dimension: int) -> None:
        origin = np.full(2, 0.08 * PIXELS)
        for name, way in zip("xyz", self.view[:2, :dimension].T, strict=False):
            axes.plot(*np.array([origin, origin + 0.05 * PIXELS * way]).T, "k", linewidth=0.8)
            axes.text(*(origin + 0.07 * PIXELS * way), name, ha="center", va="center", fontsize=8)


def _jumps(image: Floats, least: float) -> Any:
    """The pixels on one side of each step."""
    found = np.zeros(image.shape, bool)
    up, right = np.abs(np.diff(image, axis=0)) > least, np.abs(np.diff(image, axis=1)) > least
    found[1:] |= up
    found[:, 1:] |= right
    return found
