"""Results stored with their mesh: VTU, PVD and XDMF series, and whatever else meshio reads."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree import ElementTree

import numpy as np

from notchlife.core.arrays import Ints
from notchlife.core.errors import InputError
from notchlife.core.tables import heading_key
from notchlife.core.text import read_text, require_file
from notchlife.geometries.mesh import load_meshio
from notchlife.geometries.readers.imported import ImportedMesh
from notchlife.geometries.readers.meshio_files import (
    files_behind,
    foreign_reader,
    is_xdmf_series,
    read_grid,
)
from notchlife.geometries.readers.meshio_import import (
    CELL_LABELS,
    NODE_LABELS,
    from_meshio,
    grid_labels,
    stored_labels,
)
from notchlife.postproc.readers.named_arrays import POSITION_SUFFIX, array_columns
from notchlife.postproc.readers.names import (
    field_name,
)
from notchlife.postproc.readers.source import MAX_TEXT_BYTES, Block, Frame, Hints, Source

if TYPE_CHECKING:
    import meshio

Grids = Iterator[tuple[Path, float | None, "meshio.Mesh"]]
_GROUPING = re.compile(r"^gmsh:|:(ref|material|tag|index)$|^(cell|point)_tags$")


def read_grids(path: Path, hints: Hints) -> Source:
    require_file(path, MAX_TEXT_BYTES)
    source = Source([], files=list(files_behind(path)))
    if path.suffix.lower() == ".pvd":
        return from_grids(_collection(path, source), hints, source)
    if is_xdmf_series(path):
        return from_grids(_xdmf_series(path), hints, source)
    return from_grids(iter([(path, None, read_grid(path))]), hints, source)


def from_grids(grids: Grids, hints: Hints, source: Source) -> Source:
    first = next(grids)
    path, _, model = first
    source.mesh = _mesh_of(model, path, hints)
    source.labelled = stored_labels(model.point_data, NODE_LABELS) is not None and (
        stored_labels(model.cell_data, CELL_LABELS) is not None or not model.cell_data
    )

    def frames() -> Iterator[Frame]:
        yield _frame(*first, hints)
        for own, time, grid in grids:
            same = len(grid.cells) == len(model.cells) and all(
                np.array_equal(a.data, b.data) for a, b in zip(grid.cells, model.cells, strict=True)
            )
            if not same and not source.labelled:
                raise InputError(f"{own} has another mesh than {path}, and no labels to join by.")
            yield _frame(own, time, grid, hints)

    source.frames = frames()
    return source


def _mesh_of(grid: meshio.Mesh, path: Path, hints: Hints) -> ImportedMesh:
    """That of a later file is only compared with the first, by its cells."""
    cells = [block.data for block in grid.cells]
    for known, mesh in hints.first_grid:
        if len(known) == len(cells) and all(map(np.array_equal, known, cells)):
            return mesh
    mesh = from_meshio(grid, str(path))
    hints.first_grid[:] = hints.first_grid or [(cells, mesh)]
    return mesh


def _collection(path: Path, source: Source) -> Grids:
    with foreign_reader(path):
        root = ElementTree.fromstring(re.sub(r"<\?xml.*?\?>", "", read_text(path, 1e8)).strip())
        sets = list(root.iter("DataSet"))
        entries = [
            (float(entry.get("timestep") or index), entry.attrib["file"].replace("\\", "/"))
            for index, entry in enumerate(sets)
        ]
    if not entries:
        raise InputError(f"{path} lists no files.")
    # ODB2VTK gives each frame a part of its own, and starts the time again in each step.
    if len({entry.get("part") for entry in sets}) == 1 and len(dict(entries)) == len(entries):
        entries.sort()
    before = None
    for time, name in entries:
        grid = read_grid(path.parent / name)
        if before and before[0] == time and not np.array_equal(before[1], grid.points):
            raise InputError(f"{path} has several parts. Join them with ParaView's Merge Blocks.")
        before = time, grid.points
        source.files += files_behind(path.parent / name)
        yield path.parent / name, time, grid


def _xdmf_series(path: Path) -> Grids:
    library = load_meshio()
    with foreign_reader(path):
        series = library.xdmf.TimeSeriesReader(path)
    with series:
        with foreign_reader(path):
            points, cells = series.read_points_cells()
        for step in range(max(series.num_steps, 1)):
            with foreign_reader(path):
                time, point_data, cell_data = series.read_data(step)
                grid = library.Mesh(points, cells, point_data, cell_data)
            yield path, time, grid


def _frame(path: Path, time: float | None, grid: meshio.Mesh, hints: Hints) -> Frame:
    if time is None and np.size(grid.field_data.get("TimeValue", [])) == 1:
        time = float(np.ravel(grid.field_data["TimeValue"])[0])
    frame = Frame("" if time is None else f"time {time}", time)
    nodes, cells = grid_labels(grid)
    named = grid.info if isinstance(grid.info, dict) else {}
    arrays = [(name, values, True) for name, values in grid.point_data.items()]
    arrays += [(name, np.concatenate(parts), False) for name, parts in grid.cell_data.items()]
    for name, values, nodal in arrays:
        if heading_key(name) in NODE_LABELS + CELL_LABELS or _GROUPING.search(name):
            continue
        frame.fields.append(name)
        labels = nodes if nodal else cells
        values = np.asarray(values, float).reshape(len(labels), -1)
        own_names = named.get(name, ())
        count = 1
        if not nodal and "integration" in name.lower():
            # ODB2VTK sets a cell's integration points side by side.
            scalar = field_name(POSITION_SUFFIX.sub("", name)) == "PEEQ"
            count = own_names.count(own_names[0]) if own_names else values.shape[1] if scalar else 1
        if values.shape[1] % count:
            raise InputError(f"{path}: the components of {name} do not repeat point by point.")
        values = values.reshape(len(labels) * count, -1)
        columns, shear = array_columns(path, name, values, own_names[: values.shape[1]], hints)
        block = Block(str(path), "node" if nodal else "cell", labels, columns, shear=shear)
        if suffix := POSITION_SUFFIX.search(name):
            block.layer = suffix[2].strip()
        if not nodal and "integration" in name.lower():
            block.position, block.labels = "integration-point", np.repeat(labels, count)
            block.points = _point_numbers(len(labels), count)
        frame.blocks += [block] * bool(columns)
    return frame


def _point_numbers(cells: int, count: int) -> Ints:
    return np.tile(np.arange(1, count + 1), cells)
