"""fields.vtu and cycle.pvd, for PyVista and ParaView."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.postproc.envelopes import peak_von_mises
from notchlife.postproc.shells import cell_thickness
from notchlife.solvers.history import History
from notchlife.solvers.tensors import von_mises
from notchlife.storage.vtu import VtuWriter

if TYPE_CHECKING:
    import meshio

MAX_FRAMES = 65
LARGEST_VALUE = 1e30
"""Stands for infinity, such as the life of an unloaded point, which colour maps cannot take."""


def frame_values(history: History, frame: int) -> dict[str, Floats]:
    values = {"stress": history.stress[frame], "von_mises": von_mises(history.stress[frame])}
    for name in ("strain", "accumulated_plastic_strain"):
        if (stored := getattr(history, name)) is not None:
            values[name] = stored[frame]
    return values


def peak_frame(history: History, fields: Mapping[str, Floats]) -> int:
    """The first frame at which the most stressed site is at its peak."""
    peaks = fields["peak_von_mises"] if "peak_von_mises" in fields else peak_von_mises(history)
    path = von_mises(history.stress[:, int(np.argmax(peaks))])
    return int(np.argmax(path >= path.max() * (1 - 1e-3)))


def lower_is_worse(name: str) -> bool:
    return name.endswith(("life", "safety_factor", "repeats"))


def cell_values(history: History, name: str, values: Floats) -> Floats:
    """The worst of each cell's sites for a scalar, else their mean. NaN where a cell has none."""
    assert history.mesh
    assert history.cells is not None
    shape = (history.mesh.cell_count, *values.shape[1:])
    if values.ndim == 1:
        worst = np.full(shape, np.nan)
        (np.fmin if lower_is_worse(name) else np.fmax).at(worst, history.cells, values)
        return worst
    sums, counts = np.zeros(shape), np.bincount(history.cells, minlength=shape[0])
    np.add.at(sums, history.cells, values)
    return sums / np.where(counts, counts, np.nan)[:, None]


def _grid_values(
    history: History, fields: Mapping[str, Floats], frame: int
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those of the points, and those of the cells."""
    mesh = history.mesh
    assert mesh
    at_points: dict[str, Any] = {"label": mesh.node_labels.numbers}
    at_cells: dict[str, Any] = {"label": mesh.cell_labels.numbers} if mesh.blocks else {}
    if history.displacement is not None:
        at_points["displacement"] = history.displacement[frame]
    if mesh.has_shells:
        at_cells["thickness"] = cell_thickness(mesh)
    for name, values in {**frame_values(history, frame), **fields}.items():
        values = np.clip(np.asarray(values, float), -LARGEST_VALUE, LARGEST_VALUE)
        if history.cells is None:
            at_points[name] = values
        else:
            at_cells[name] = cell_values(history, name, values)
    return at_points, at_cells


def to_meshio(history: History, fields: Mapping[str, Floats], frame: int | None) -> meshio.Mesh:
    """Values that are not at nodes go to their cells, as `cell_values` has it."""
    assert history.mesh
    frame = peak_frame(history, fields) if frame is None else frame
    grid = history.mesh.to_meshio()
    grid.point_sets, grid.cell_sets = {}, {}
    grid.point_data, at_cells = _grid_values(history, fields, frame)
    starts = [first for first, _ in history.mesh.numbered_blocks()]
    grid.cell_data = {name: np.split(values, starts[1:]) for name, values in at_cells.items()}
    return grid


def write(folder: Path, history: History, fields: Mapping[str, Floats]) -> None:
    assert history.mesh
    at_peak = _grid_values(history, fields, peak_frame(history, fields))
    VtuWriter(history.mesh, is_compressed=True).write(folder / "fields.vtu", *at_peak)
    (folder / "cycle").mkdir()
    # Compression would take longer than most solves.
    writer = VtuWriter(history.mesh, is_compressed=False)
    count, entries = len(history.time), []
    for frame in np.unique(np.linspace(0, count - 1, min(count, MAX_FRAMES)).round().astype(int)):
        (at_points, at_cells), name = _grid_values(history, {}, frame), f"cycle/{frame:04d}.vtu"
        for key, values in at_points.items():
            at_points[key] = values if key == "label" else values.astype(np.float32)
        writer.write(folder / name, at_points, at_cells)
        entries.append(f'<DataSet timestep="{history.time[frame]:.12g}" part="0" file="{name}"/>')
    lines = ['<VTKFile type="Collection"><Collection>', *entries, "</Collection></VTKFile>"]
    (folder / "cycle.pvd").write_text('<?xml version="1.0"?>\n' + "\n".join(lines) + "\n")
