"""The views in a Gmsh .msh file. Each step is a frame."""

from pathlib import Path

from notchlife.core.text import require_file
from notchlife.geometries.readers.gmsh_files import read_msh
from notchlife.geometries.readers.meshio_files import MAX_MESH_BYTES
from notchlife.geometries.readers.meshio_import import from_meshio
from notchlife.postproc.readers.named_arrays import array_columns
from notchlife.postproc.readers.source import Block, Frame, Hints, Source
from notchlife.solvers.history import Position

_POSITIONS: dict[str, Position] = {"NodeData": "node", "ElementNodeData": "element-node"}


def read_views(path: Path, hints: Hints) -> Source:
    require_file(path, MAX_MESH_BYTES)
    grid, views = read_msh(path)
    steps: dict[int, list[Frame]] = {}
    for view in views:
        columns, shear = array_columns(path, view.name, view.values, (), hints)
        position = _POSITIONS.get(view.kind, "cell")
        block = Block(str(path), position, view.labels, columns, view.nodes, shear=shear)
        frame = Frame(f"step {view.step}", view.time, [block] * bool(columns), fields=[view.name])
        # A second view of the same name and step is another load case.
        alike = steps.setdefault(view.step, [])
        frame.time = alike[0].time if alike else frame.time
        if not any(earlier.absorb(frame) for earlier in alike):
            alike.append(frame)
    frames = [frame for step in sorted(steps) for frame in steps[step]]
    return Source(frames, from_meshio(grid, str(path)), labelled=False)
