"""Matplotlib figures that need no display, and 2D meshes on them."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, Any

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.geometries.mesh import Mesh
from notchlife.postproc.contour import subdivide

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def new_figure(columns: int = 1, height: float = 4.2, **options: Any) -> tuple[Figure, Any]:
    """A figure as wide as the report, and its row of axes."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, height), layout="constrained")
    return figure, figure.subplots(1, columns, squeeze=False, **options)[0]


def png_of(figure: Figure, dpi: float) -> bytes:
    """The pixels that `savefig` gives, without its trial drawing."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.image import imsave

    figure.set_dpi(dpi)
    canvas, image = FigureCanvasAgg(figure), io.BytesIO()
    canvas.draw()
    imsave(
        image,
        np.asarray(canvas.buffer_rgba()),
        format="png",
        dpi=dpi,
        pil_kwargs={"compress_level": 3},
    )
    return image.getvalue()


def draw_edges(axes: Any, mesh: Mesh) -> None:
    from matplotlib.collections import LineCollection

    for block in mesh.blocks:
        # A midside node goes between its corners.
        edges = [(face[0], *face[2:], face[1]) for face in block.reference.faces]
        lines = mesh.points[block.nodes[:, edges], :2].reshape(-1, len(edges[0]), 2)
        axes.add_collection(LineCollection(list(lines), colors="#33506b", linewidths=0.3))
    axes.autoscale()
    axes.set_aspect("equal")


def draw_field(
    axes: Any, mesh: Mesh, values: Floats, mirror_y: bool = False, **options: Any
) -> Any:
    """A nodal field in colour. Returns what a colour bar needs."""
    pieces = [subdivide(mesh, b, np.arange(len(b.nodes)), values, 2) for b in mesh.blocks]
    corners, colours = (np.concatenate(column) for column in zip(*pieces, strict=True))
    if mirror_y:
        corners, colours = np.concatenate([corners, corners * [1, -1]]), np.tile(colours, (2, 1))
    triangles = np.arange(colours.size).reshape(-1, 3)
    axes.set_aspect("equal")
    x, y = corners.reshape(-1, 2).T
    return axes.tripcolor(x, y, triangles, colours.ravel(), shading="gouraud", **options)
