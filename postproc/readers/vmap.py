"""VMAP files: HDF5, with one geometry for each instance and one state for each frame."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from notchlife.core.arrays import Ints
from notchlife.core.errors import InputError
from notchlife.core.text import require_file
from notchlife.core.units import OUR_UNIT, Kind, unit_factor
from notchlife.geometries.readers.abaqus.element_types import element_type
from notchlife.geometries.readers.labelled_mesh import (
    ElementGroup,
    LabelledMesh,
    build_mesh,
    joined,
)
from notchlife.geometries.readers.labels import KeyIndex, label_keys
from notchlife.geometries.readers.meshio_files import foreign_reader
from notchlife.postproc.readers.named_arrays import array_columns
from notchlife.postproc.readers.names import ORDER
from notchlife.postproc.readers.source import Block, Frame, Hints, Source

MAX_VMAP_BYTES = 200e9
_NODE, _ELEMENT, _INTEGRATION_POINT, _ELEMENT_NODE = 2, 3, 4, 6
_IDENTITY = np.eye(3).ravel()


@dataclass(frozen=True)
class _Part:
    name: str
    nodes: Ints
    elements: Any
    point_counts: Ints
    local_systems: frozenset[int]


def _text(value: Any) -> str:
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)


def _rows(root: Any, name: str) -> Any:
    return root[name][()].ravel() if name in root else []


def read_vmap(path: Path, hints: Hints) -> Source:
    import h5py

    require_file(path, MAX_VMAP_BYTES)
    source = Source([], doubts_units=True)
    with foreign_reader(path), h5py.File(path, "r") as file:
        root = file["VMAP"]
        raw, parts = _geometry(root, path)
        _note_units(root, source)
        for system in _rows(root, "SYSTEM/COORDINATESYSTEM"):
            if system["myReferencePoint"].any() or (system["myAxisVectors"] != _IDENTITY).any():
                raw.warnings.append(f"{path} has local coordinate systems, which are not applied.")
    source.mesh = build_mesh(raw)
    source.frames = _frames(path, parts, hints)
    return source


def _note_units(root: Any, source: Source) -> None:
    units = {
        _text(unit["myUnitQuantity"]).upper(): (unit["mySIScale"], _text(unit["myUnitSymbol"]))
        for unit in _rows(root, "SYSTEM/UNITSYSTEM")
    }
    if {"LENGTH", "MASS", "TIME"} <= set(units):
        length, mass, time = (units[quantity][0] for quantity in ("LENGTH", "MASS", "TIME"))
        pascals = mass / length / time**2
        if not np.isclose(pascals, 1e6):
            source.stress_unit = _named(pascals / 1e6, "stress", ("Pa", "kPa", "GPa", "psi", "ksi"))
        if not np.isclose(length, 1e-3):
            source.length_unit = _named(length * 1e3, "length", ("m", "cm", "um", "in", "ft"))


def _named(size: float, kind: Kind, names: tuple[str, ...]) -> str:
    alike = (name for name in names if np.isclose(unit_factor(name, kind, ""), size, 1e-4, 0))
    return next(alike, f"units of {size:g} {OUR_UNIT[kind]}")


def _geometry(root: Any, path: Path) -> tuple[LabelledMesh, dict[str, _Part]]:
    types = {row["myIdentifier"]: row for row in _rows(root, "SYSTEM/ELEMENTTYPES")}
    rules = {
        r["myIdentifier"]: r["myNumberOfPoints"] for r in _rows(root, "SYSTEM/INTEGRATIONTYPES")
    }
    raw = LabelledMesh(str(path), joined([]), np.empty((0, 3)), [], ())
    parts = {}
    local_systems = frozenset(
        int(system["myIdentifier"])
        for system in _rows(root, "SYSTEM/COORDINATESYSTEM")
        if (system["myAxisVectors"] != _IDENTITY).any()
    )
    for index, (key, geometry) in enumerate(root["GEOMETRY"].items()):
        name = _text(geometry.attrs.get("MYNAME", "")).strip().upper()
        name = key if name in raw.instance_names else name
        nodes = _rows(geometry, "POINTS/MYIDENTIFIERS").astype(np.int64)
        points = geometry["POINTS/MYCOORDINATES"][()]
        raw.instance_names += (name,)
        raw.node_keys = joined([raw.node_keys, label_keys(index, nodes)])
        raw.points = np.vstack([raw.points, np.pad(points, ((0, 0), (0, 3 - points.shape[1])))])
        elements = geometry["ELEMENTS/MYELEMENTS"][()].ravel()
        point_counts = np.zeros(len(elements), int)
        for identifier in np.unique(elements["myElementType"]):
            own, described = elements["myElementType"] == identifier, types[identifier]
            point_counts[own] = rules.get(described["myIntegrationType"], 0)
            raw.groups.append(_group(index, elements[own], described))
        for members in geometry.get("GEOMETRYSETS", {}).values():
            if members.attrs.get("MYSETINDEXTYPE", 1) == 1:
                sets = raw.element_sets if members.attrs["MYSETTYPE"] else raw.node_sets
                full = f"{name}.{_text(members.attrs['MYSETNAME'])}".lstrip(".")
                sets[full] = label_keys(index, _rows(members, "MYGEOMETRYSETDATA"))
        parts[key] = _Part(name, nodes, elements, point_counts, local_systems)
    return raw, parts


def _group(instance: int, elements: Any, described: Any) -> ElementGroup:
    nodes = label_keys(instance, np.stack(elements["myConnectivity"]))
    keys = label_keys(instance, elements["myIdentifier"])
    if stated := re.match(r"Abaqus: *(\w+)", _text(described["myTypeDescription"])):
        kind = element_type(stated[1])
        return ElementGroup(stated[1], kind.shape, keys, nodes, None, kind.kinematics)
    name = _text(described["myTypeName"])
    solid = bool(re.search("TET|HEX|WEDGE|PYRAMID", name))
    shape = element_type(f"{'C3D' if solid else 'CPS'}{nodes.shape[1]}").shape
    if not solid and not re.search("TRI|QUAD", name):
        shape = None
    return ElementGroup(f"C3D{nodes.shape[1]}" if solid else name, shape, keys, nodes)


def _frames(path: Path, parts: dict[str, _Part], hints: Hints) -> Iterator[Frame]:
    import h5py

    with h5py.File(path, "r") as file:
        states = file["VMAP"].get("VARIABLES", {})
        for key in sorted(states, key=lambda key: [*map(int, re.findall(r"-?\d+$", key[6:]))]):
            with foreign_reader(path):
                state = states[key]
                time = state.attrs.get("MYTOTALTIME")
                frame = Frame(key, None if time is None else float(time))
                for part, variables in state.items():
                    for name, variable in variables.items():
                        frame.fields.append(name)
                        frame.blocks += _blocks(path, name, variable, parts[part], hints)
            yield frame


def _blocks(path: Path, name: str, variable: Any, part: _Part, hints: Hints) -> list[Block]:
    location = variable.attrs["MYLOCATION"]
    if location not in (_NODE, _ELEMENT, _INTEGRATION_POINT, _ELEMENT_NODE):
        return []
    values = np.asarray(variable["MYVALUES"][()], float)
    values = values.reshape(len(values), -1)
    if values.shape[1] == 6 and not hints.components:
        hints = replace(hints, components=ORDER)
    stated = re.match(r"Abaqus: *(\w+)", _text(variable.attrs.get("MYVARIABLEDESCRIPTION", "")))
    known_as = stated[1] if stated and name not in hints.names else name
    columns, shear = array_columns(path, known_as, values, (), hints)
    if not columns:
        return []
    everything = part.nodes if location == _NODE else part.elements["myIdentifier"]
    labels = _rows(variable, "MYGEOMETRYIDS")
    labels = np.asarray(labels if len(labels) else everything, np.int64)
    block = Block(str(path), "node" if location == _NODE else "cell", labels, columns)
    block.instance, block.shear = part.name, shear or ("engineering" if stated else None)
    block.axes = "element" if stated else None
    if variable.attrs.get("MYCOORDINATESYSTEM", -1) in part.local_systems:
        block.axes = "unknown"
    if variable.attrs.get("MYENTITY", 1) == 2:
        raise InputError(f"{path}: {name} is complex, which is not read. Export its two parts.")
    if location in (_INTEGRATION_POINT, _ELEMENT_NODE):
        rows = KeyIndex(everything.astype(np.int64)).find(labels)
        if rows.min() < 0:
            raise InputError(
                f"{path}: {name} names element {labels[rows.argmin()]}, which is absent."
            )
        if location == _ELEMENT_NODE:
            nodes = part.elements["myConnectivity"][rows]
            counts = np.array([len(own) for own in nodes])
            block.position, block.points = "element-node", joined(nodes)
        else:
            counts = part.point_counts[rows]
            if not counts.all():
                counts = np.full(len(labels), len(values) // len(labels))
            block.position = "integration-point"
            block.points = (
                np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts) + 1
            )
        block.labels = np.repeat(labels, counts)
    if len(block.labels) != len(values):
        raise InputError(f"{path}: {name} has {len(values)} rows for {len(block.labels)} places.")
    return [block]
