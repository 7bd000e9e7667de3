"""What a mesh or result file holds, with its values as they are stored."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.core.notes import collected_notes
from notchlife.geometries.readers.imported import ImportedMesh
from notchlife.geometries.readers.mesh_files import is_deck, read_mesh
from notchlife.postproc.readers.fields import IMAGINARY, POSITIONS, STRESS
from notchlife.postproc.readers.formats import open_source
from notchlife.postproc.readers.frame_kinds import kind_by_name
from notchlife.postproc.readers.named_arrays import OpenOrderError
from notchlife.postproc.readers.names import ORDER, field_of
from notchlife.postproc.readers.sites import KEY, POINT, Naming, Sites, having
from notchlife.postproc.readers.source import Block, Frame, Hints, Source
from notchlife.solvers.tensors import von_mises


def contents(path: Path, hints: Hints) -> dict[str, Any]:
    with collected_notes() as notes:
        found = _in_any_order(path, hints)
    return found | {"warnings": list(dict.fromkeys([*found["warnings"], *notes]))}


def _in_any_order(path: Path, hints: Hints) -> dict[str, Any]:
    try:
        return _contents(path, hints)
    except OpenOrderError as error:
        if hints.components or error.width not in (4, 6):
            raise
        found = _contents(path, replace(hints, components=ORDER[: error.width]))
        found["warnings"].append(f"{error} The figures here assume that order.")
        return found


def _contents(path: Path, hints: Hints) -> dict[str, Any]:
    if is_deck(path):
        source = Source([], read_mesh(path, strict=False))
    else:
        source = open_source(path, hints)
    tally = _Tally()
    for frame in source.frames:
        tally.add(frame)
    found = _mesh_contents(source.mesh) if source.mesh else tally.implied_mesh()
    found |= {
        "frames": len(tally.frames),
        "frame_names": [frame.name for frame in tally.frames],
        "frame_kinds": [frame.kind for frame in tally.frames],
        "times": [frame.time for frame in tally.frames],
        "fields": list(tally.fields),
        "positions": list(tally.positions),
        "rows": tally.rows,
        "max_abs": tally.extremes,
    }
    if tally.peak:
        found["max_von_mises"], found["max_von_mises_at"] = tally.peak
    notes = [*source.mesh.warnings, source.mesh.inverted] if source.mesh else []
    for kind, unit in (("stress", source.stress_unit), ("length", source.length_unit)):
        notes += [f"{path} gives {kind} in {unit}."] * (unit not in (None, "MPa", "mm"))
    notes += [*source.warnings, *tally.warnings]
    return {**found, "warnings": list(dict.fromkeys(filter(None, notes)))}


def _bounds(points: Floats) -> list[list[float]]:
    return [(points.min(axis=0) + 0.0).tolist(), (points.max(axis=0) + 0.0).tolist()]


def _mesh_contents(imported: ImportedMesh) -> dict[str, Any]:
    mesh = imported.mesh
    sets = {"nodes": mesh.node_sets, "elements": mesh.cell_sets, "surfaces": mesh.surfaces}
    return {
        "nodes": len(mesh.points),
        "elements": dict(imported.element_counts),
        "skipped": dict(imported.skipped),
        "bounds": _bounds(mesh.points),
        "kinematics": imported.kinematics,
        "instances": [name for name in mesh.node_labels.instance_names if name],
        "sets": {
            kind: {name: len(own) for name, own in named.items()} for kind, named in sets.items()
        },
        "materials": {
            name: {key: value for key, value in vars(material).items() if value and key != "name"}
            for name, material in imported.materials.items()
        },
        "sections": [vars(section) for section in imported.sections],
    }


class _Tally:
    def __init__(self) -> None:
        self.naming = Naming(None)
        self.frames: list[Frame] = []
        self.fields: dict[str, None] = {}
        self.positions: dict[str, None] = {}
        self.rows = 0
        self.extremes: dict[str, dict[str, Any]] = {}
        self.peak: tuple[float, str] | None = None
        self.warnings: list[str] = []
        self._first: list[Block] = []

    def add(self, frame: Frame) -> None:
        if not frame.blocks and not frame.fields:
            return
        kind = frame.kind or kind_by_name(frame.name)
        if kind not in ("modal", "buckling") and having(frame.blocks, IMAGINARY):
            kind = "harmonic"
        if kind == "initial" and any(
            np.nan_to_num(b.columns[name]).any()
            for b in frame.blocks
            for name in STRESS
            if name in b.columns
        ):
            kind = "static"
        self.frames.append(Frame(frame.name, frame.time, kind=kind))
        self._first = self._first or frame.blocks
        names = [name for block in frame.blocks for name in block.columns]
        self.fields |= dict.fromkeys(frame.fields or map(field_of, names))
        self.positions |= dict.fromkeys(block.position for block in frame.blocks)
        rows: Counter[tuple[str, ...]] = Counter()
        for block in frame.blocks:
            rows.update(
                {(block.position, block.layer, n): len(block.labels) for n in block.columns}
            )
        self.rows = max([self.rows, *rows.values()])
        for block in frame.blocks:
            self._note_extremes(block)
        for position in POSITIONS:
            if blocks := [b for b in having(frame.blocks, STRESS) if b.position == position]:
                self._note_peak(blocks, frame.blocks)

    def _note_extremes(self, block: Block) -> None:
        table = self.naming.table([block])
        for name, values in block.columns.items():
            sizes = np.where(np.isfinite(values), np.abs(values), -1)
            row = int(sizes.argmax())
            if sizes[row] > self.extremes.get(name, {"value": -1})["value"]:
                site = self.naming.describe(table[row], block.position)
                self.extremes[name] = {"value": float(sizes[row]), "at": site}

    def _note_peak(self, blocks: list[Block], blocks_of_frame: list[Block]) -> None:
        table = np.unique(self.naming.table(blocks), axis=0)
        sites = Sites(self.naming, blocks[0].position, table, table[:0])
        stress = sites.gather(blocks, STRESS, strict=True)
        absent = np.isnan(stress)
        # 2D elements and shells have no 13 and 23, and in plane stress no 33.
        whole = ~absent[:, [0, 1, 3]].any(axis=1) & (absent[:, 4] == absent[:, 5])
        whole &= ~absent[:, 2] | absent[:, 4]
        if not whole.all():
            row = int(whole.argmin())
            self.warnings.append(
                f"{blocks[0].path}: {self.naming.describe(table[row], sites.position)} has no "
                f"{', '.join(sorted(np.array(STRESS)[absent[row]]))}. A life needs all components."
            )
        elif absent.any():
            lacking = ", ".join(sorted(np.array(STRESS)[absent.any(axis=0)]))
            self.warnings.append(
                f"{blocks[0].path} has no {lacking}; von Mises takes them as zero."
            )
        mises = von_mises(np.nan_to_num(stress))
        if having(blocks_of_frame, IMAGINARY):
            # The greatest over the phase: von Mises squared is a quadratic form in sine and cosine.
            other = np.nan_to_num(sites.gather(blocks_of_frame, IMAGINARY, strict=False))
            a, b = mises**2, von_mises(other) ** 2
            mixed = von_mises(np.nan_to_num(stress) + other) ** 2 - a - b
            mises = np.sqrt((a + b + np.hypot(a - b, mixed)) / 2)
        mises = np.where(whole, mises, -1)
        row = int(mises.argmax())
        if mises[row] > (self.peak[0] if self.peak else -1):
            self.peak = float(mises[row]), self.naming.describe(table[row], sites.position)

    def implied_mesh(self) -> dict[str, Any]:
        """What the labels and coordinates of a table tell."""
        nodes: set[int] = set()
        elements: set[int] = set()
        places = []
        for block in self._first:
            table = self.naming.table([block])
            (nodes if block.position == "node" else elements).update(table[:, KEY].tolist())
            if block.position == "element-node":
                nodes.update((table[:, KEY] - block.labels + table[:, POINT]).tolist())
            if {"X", "Y"} <= set(block.columns):
                zeros = np.zeros(len(table))
                places.append(np.column_stack([block.columns.get(axis, zeros) for axis in "XYZ"]))
        points = np.concatenate([np.empty((0, 3)), *places])
        points = points[np.isfinite(points).all(axis=1)]
        return {
            "nodes": len(nodes),
            "elements": {"unknown": len(elements)} if elements else {},
            "bounds": _bounds(points) if len(points) else None,
            "instances": [name for name in self.naming.instances if name],
            "sets": {"nodes": {}, "elements": {}, "surfaces": {}},
        }
