"""MED results, as code_aster writes them: at nodes, at each element's nodes or at Gauss points."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError
from notchlife.core.units import is_unit
from notchlife.geometries.readers.med import MedMesh, read_med, words
from notchlife.geometries.readers.meshio_files import foreign_reader
from notchlife.postproc.readers.named_arrays import array_columns
from notchlife.postproc.readers.names import component, field_name, renamed
from notchlife.postproc.readers.source import Block, Frame, Hints, Shear, Source

_ASTER = re.compile(r"(.{8})((?:[A-Z]{4}_[A-Z]{4}|DEPL|VITE|ACCE|TEMP).*)")
_QUANTITIES = {"SIGM": "S", "SIEF": "S", "EPME": "ME", "EPSI": "E", "DEPL": "U"}
"""In the order of preference."""


def read_results_of_med(path: Path, hints: Hints) -> Source:
    import h5py

    mesh = read_med(path)
    source = Source([], mesh.imported, labelled=False)
    source.length_unit = mesh.length_unit if is_unit(mesh.length_unit) else None
    with foreign_reader(path), h5py.File(path, "r") as file:
        for name, field in file.get("CHA", {}).items():
            unit = words(field.attrs.get("UNI", ""), 1)[0]
            if _quantity(name, field, hints) == "S" and is_unit(unit):
                source.factor("S11", unit, f"{path}: {name}")
    source.frames = _frames(path, mesh, hints, source)
    return source


def _quantity(name: str, field: Any, hints: Hints) -> str | None:
    own = renamed(name, hints.names)
    by_code = next((ours for code, ours in _QUANTITIES.items() if code in own), None)
    is_stress = words(field.attrs["NOM"], 1) == ["SIXX"] and not _ASTER.fullmatch(name)
    return field_name(own) or by_code or ("S" if is_stress else None)


def _frames(path: Path, mesh: MedMesh, hints: Hints, source: Source) -> Iterator[Frame]:
    import h5py

    def rank(name: str) -> tuple[bool, int]:
        codes = (i for i, code in enumerate(_QUANTITIES) if code in name)
        return renamed(name, hints.names) == name, next(codes, 0)

    with h5py.File(path, "r") as file:
        steps: dict[tuple[str, int, int], list[tuple[str, Any]]] = {}
        with foreign_reader(path):
            for name in sorted(file.get("CHA", {}), key=rank):
                result = match[1].rstrip("_") if (match := _ASTER.fullmatch(name)) else ""
                for step in file["CHA"][name].values():
                    key = (result, int(step.attrs["NDT"]), int(step.attrs["NOR"]))
                    steps.setdefault(key, []).append((name, step))
        if len(results := sorted({key[0] for key in steps} - {""})) > 1:
            source.warnings.append(
                f"{path} holds the results {', '.join(results)}, whose frames follow in that "
                "order. MED does not say which are mode shapes: leave such frames out."
            )
        for key, fields in sorted(steps.items(), key=lambda item: item[0]):
            with foreign_reader(path):
                time = float(fields[0][1].attrs["PDT"])
                frame = Frame(f"{key[0]}, time {time}".lstrip(", "), time)
                frame.kind = (
                    "modal"
                    if "mod" in key[0].lower() and time
                    else "initial"
                    if key[1] == 0
                    else None
                )
                _fill(frame, fields, path, mesh, hints, source)
            yield frame


def _fill(
    frame: Frame,
    fields: list[tuple[str, Any]],
    path: Path,
    mesh: MedMesh,
    hints: Hints,
    source: Source,
) -> None:
    """Where several fields hold one quantity at one position, the first is used."""
    holders: dict[tuple[str, str], str] = {}
    chosen = [
        n
        for n, step in fields
        if n != renamed(n, hints.names) and _quantity(n, step.parent, hints) == "S"
    ]
    for name, step in fields:
        frame.fields.append(name)
        quantity = _quantity(name, step.parent, hints)
        if quantity == "S" and chosen and name not in chosen:
            continue
        for support, group in step.items():
            for profile in group:
                for block in _blocks(name, support, group[profile], path, mesh, hints, source):
                    if holders.setdefault((block.position, min(block.columns)), name) == name:
                        frame.blocks.append(block)
                    elif "SIEF" not in name:
                        source.warnings.append(
                            f"{path}: {name} is not used. To prefer it, give `names`."
                        )


def _blocks(
    name: str, support: str, stored: Any, path: Path, mesh: MedMesh, hints: Hints, source: Source
) -> list[Block]:
    field = stored.parent.parent.parent
    width, count = int(field.attrs["NCO"]), int(stored.attrs.get("NGA", 1))
    values = np.asarray(stored["CO"][()], float).reshape(width, -1).T
    columns, shear = _columns(name, field, values, path, hints)
    if not columns:
        return []
    unit = words(field.attrs.get("UNI", ""), 1)[0]
    if is_unit(unit) and "S11" in columns:
        columns = {n: v * source.factor(n, unit, f"{path}: {name}") for n, v in columns.items()}
    profile = stored.file.get(f"PROFILS/{stored.name.rpartition('/')[2]}/PFL")
    rows = slice(None) if profile is None else profile[()] - 1
    block = Block(str(path), "node", mesh.nodes, columns, shear=shear)
    if support == "NOE":
        block.labels = mesh.nodes[rows]
    else:
        labels, nodes = (own[rows] for own in mesh.cells[support[4:]])
        block.labels, block.position = np.repeat(labels, count), "cell"
        if support.startswith("NOE") or "ELNO" in name:
            if count != nodes.shape[1]:
                raise InputError(
                    f"{path}: {name} has sub-points, which are not read. Extract each face of the "
                    "shells with POST_CHAMP and EXTR_COQUE, and write it as a table."
                )
            block.position, block.points = "element-node", nodes.ravel()
        elif count > 1:
            block.position = "integration-point"
            block.points = np.tile(np.arange(1, count + 1), len(labels))
        if support[4:6] in ("TR", "QU") and mesh.imported.mesh.space_dimension == 3:
            block.axes = "unknown"
    if len(block.labels) != len(values):
        raise InputError(f"{path}: {name} has {len(values)} rows for {len(block.labels)} places.")
    return [block]


def _columns(
    name: str, field: Any, values: Floats, path: Path, hints: Hints
) -> tuple[dict[str, Floats], Shear | None]:
    names, quantity = words(field.attrs["NOM"], values.shape[1]), _quantity(name, field, hints)
    if quantity == "U" and "DX" in names:
        return {
            f"U{i}": values[:, names.index(n)]
            for i, n in enumerate(("DX", "DY", "DZ"), 1)
            if n in names
        }, None
    if quantity and quantity != "U" and any(re.fullmatch("(SI|EP)[XYZ]{2}", n) for n in names):
        own = {component(n): i for i, n in enumerate(names) if re.fullmatch("(SI|EP)[XYZ]{2}", n)}
        return {f"{quantity}{pair}": values[:, i] for pair, i in own.items()}, "tensor"
    is_named = len(set(map(component, names)) - {None}) == len(names) and len(names) > 1
    return array_columns(path, quantity or name, values, names if is_named else (), hints)
