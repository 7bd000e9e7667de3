"""The mesh of an Exodus II file, through netCDF4."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from notchlife.core.arrays import Ints
from notchlife.core.text import require_file
from notchlife.geometries.readers.imported import ImportedMesh
from notchlife.geometries.readers.labelled_mesh import (
    FLAT_SHAPES,
    ElementGroup,
    LabelledMesh,
    build_mesh,
    joined,
)
from notchlife.geometries.readers.meshio_files import foreign_reader
from notchlife.geometries.readers.orientation import UPRIGHT_FIRST, better_order

SUFFIXES = (".e", ".exo", ".ex2", ".exii", ".g", ".gen")
MAX_EXODUS_BYTES = 200e9
_SHAPES = {
    "HEX": {8: "hexahedron", 20: "hexahedron20", 27: "hexahedron20"},
    "TET": {4: "tetra", 10: "tetra10", 14: "tetra10", 15: "tetra10"},
    "WED": {6: "wedge", 15: "wedge15", 18: "wedge15"},
    "PYR": {5: "pyramid", 13: "pyramid13", 14: "pyramid14"},
    "QUA": FLAT_SHAPES,
    "TRI": FLAT_SHAPES,
}
_KEPT_NODES = {"hexahedron20": 20, "tetra10": 10, "wedge15": 15}
_FACES = {"HEX": [2, 3, 4, 5, 0, 1], "TET": [1, 2, 3, 0], "WED": [2, 3, 4, 0, 1]}
_FACES |= {"PYR": [2, 3, 4, 5, 0], "QUA": [0, 1, 2, 3], "TRI": [0, 1, 2]}


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    require_file(path, MAX_EXODUS_BYTES)
    with foreign_reader(path):
        import netCDF4

        file = netCDF4.Dataset(path)
    with file:
        with foreign_reader(path):
            file.set_auto_mask(False)
            file.set_auto_chartostring(False)
            # The classic format reads zeros past the end of a file that is cut short.
            size = sum(own.size * own.dtype.itemsize for own in file.variables.values())
            if file.data_model.startswith("NETCDF3") and size > path.stat().st_size:
                raise EOFError("it is smaller than its contents")
        yield file


def names_in(file: Any, key: str) -> list[str]:
    rows = file[key][:] if key in file.variables else []
    return [row.tobytes().partition(b"\0")[0].decode("utf-8", "replace").strip() for row in rows]


def block_numbers(file: Any) -> list[int]:
    return sorted(int(key[7:]) for key in file.variables if key.startswith("connect"))


def labels_in(file: Any) -> tuple[Ints, dict[int, Ints]]:
    """Of the nodes, and of the elements of each block."""

    def mapped(key: str, count: int) -> Ints:
        own = np.asarray(file[key][:] if key in file.variables else [], np.int64)
        return own if len(np.unique(own[own > 0])) == count == len(own) else np.arange(1, count + 1)

    sizes = {number: len(file[f"connect{number}"]) for number in block_numbers(file)}
    parts = np.split(
        mapped("elem_num_map", sum(sizes.values())), np.cumsum([*sizes.values()], dtype=int)
    )
    return mapped("node_num_map", len(file.dimensions["num_nodes"])), dict(
        zip(sizes, parts, strict=False)
    )


def read_exodus(path: Path) -> ImportedMesh:
    with opened(path) as file, foreign_reader(path):
        nodes, cells = labels_in(file)
        axes = [file[f"coord{axis}"][:] for axis in "xyz" if f"coord{axis}" in file.variables]
        points = np.array(axes or file["coord"][:], float).T
        raw, families = LabelledMesh(str(path), nodes, points, []), []
        for number, keys in cells.items():
            raw.groups.append(_group(file[f"connect{number}"], keys, raw))
            families += [file[f"connect{number}"].elem_type.upper()[:3]] * len(keys)
            raw.element_sets[_name(file, "eb", number, "block")] = keys
            if "THICKNESS" in (held := [n.upper() for n in names_in(file, f"attrib_name{number}")]):
                values = file[f"attrib{number}"][:, held.index("THICKNESS")]
                raw.thickness += [(keys[values == own], float(own)) for own in np.unique(values)]
        every = joined(cells.values())
        for key in file.variables:
            if key.startswith("node_ns"):
                raw.node_sets[_name(file, "ns", int(key[7:]), "nodes")] = nodes[file[key][:] - 1]
            elif key.startswith("elem_ss"):
                sides = zip(file[key][:] - 1, file[f"side_ss{key[7:]}"][:] - 1, strict=True)
                rows = [
                    (every[cell], _FACES[families[cell]][side])
                    for cell, side in sides
                    if side < len(_FACES.get(families[cell], ()))
                ]
                raw.surfaces[_name(file, "ss", int(key[7:]), "surface")] = np.array(
                    rows, int
                ).reshape(-1, 2)
    return build_mesh(raw, either_sense=True)


def _name(file: Any, kind: str, number: int, word: str) -> str:
    given = names_in(file, f"{kind}_names")[number - 1 : number]
    identifiers = file[f"{kind}_prop1"][:] if f"{kind}_prop1" in file.variables else []
    return (
        "".join(given)
        or f"{word}-{identifiers[number - 1] if len(identifiers) >= number else number}"
    )


def _group(connect: Any, keys: Ints, raw: LabelledMesh) -> ElementGroup:
    name, nodes = connect.elem_type.upper(), np.asarray(connect[:], np.int64) - 1
    if nodes.min() < 0:
        raise ValueError("an element has node 0")
    shape = None if "SHELL" in name else _SHAPES.get(name[:3], {}).get(nodes.shape[1])
    if shape in _KEPT_NODES and nodes.shape[1] > _KEPT_NODES[shape]:
        raw.warnings.append(f"{raw.source}: {name} elements are held as {shape}.")
        nodes = nodes[:, : _KEPT_NODES[shape]]
    if shape in UPRIGHT_FIRST:
        # meshio writes its own order.
        nodes = better_order(raw.points, shape, nodes, UPRIGHT_FIRST[shape])
    if shape:
        name = shape if shape in FLAT_SHAPES.values() else f"C3D{nodes.shape[1]}"
    return ElementGroup(name, shape, keys, raw.node_keys[nodes])
