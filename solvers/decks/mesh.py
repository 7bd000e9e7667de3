"""The nodes, elements and sets of an input deck."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from notchlife.core.arrays import Ints
from notchlife.core.errors import some_of
from notchlife.geometries.mesh import CellBlock, Labels
from notchlife.solvers.model import Model

_FAMILIES = {"solid": "C3D", "axisymmetric": "CAX", "plane-strain": "CPE", "plane-stress": "CPS"}
_MAX_LABEL = 999_999_999


def row(*values: Any) -> str:
    """CalculiX reads 20 characters of a number."""
    return ", ".join(f"{v:.12g}" if isinstance(v, float) else str(v) for v in values)


def wrapped(values: Iterable[Any], continued: str = "", width: int = 16) -> list[str]:
    items = list(values)
    rows = [row(*items[start : start + width]) for start in range(0, len(items), width)]
    return [line + continued for line in rows[:-1]] + rows[-1:]


class DeckMesh:
    """A model's mesh under the labels and set names that a deck without parts can hold."""

    def __init__(self, model: Model) -> None:
        self.model, self.mesh = model, model.mesh
        self.notes: list[str] = []
        self.nodes = self._flat(self.mesh.node_labels, "Node")
        self.cells = self._flat(self.mesh.cell_labels, "Element")
        sections = (f"SECTION{index}" for index in range(len(model.materials)))
        self._taken = {"NALL", "EALL", "ESPRINGS", *sections}
        given = {**self.mesh.node_sets, **self.mesh.surfaces, **self.mesh.cell_sets}
        self.names = {name: self._legal(name) for name in given}
        changed = [f"{old} is {new}" for old, new in self.names.items() if old != new]
        if changed:
            self.notes.append(f"Sets are renamed for the deck: {some_of(changed, 5)}.")

    def _flat(self, labels: Labels, what: str) -> Ints:
        numbers = np.asarray(labels.numbers, np.int64)
        if numbers.min() > 0 and len(np.unique(numbers)) == len(numbers):
            return numbers
        step = 10 ** len(str(numbers.max()))
        shifted = numbers + step * labels.instances.astype(np.int64)
        fits = shifted.min() > 0 and shifted.max() <= _MAX_LABEL
        if not fits or len(np.unique(shifted)) < len(shifted):
            self.notes.append(f"{what} labels do not fit a deck, and are counted anew from 1.")
            return np.arange(1, len(numbers) + 1)
        self.notes.append(
            f"{what} labels repeat between instances, so those of each further instance are "
            f"raised by another {step:,}, in the order {', '.join(labels.instance_names)}."
        )
        return shifted

    def _legal(self, name: str) -> str:
        stem = re.sub(r"[^A-Za-z0-9_-]", "_", name)[:70]
        legal = stem = stem if stem[:1].isalpha() else f"S{stem}"
        count = 1
        while legal.upper() in self._taken:
            count += 1
            legal = f"{stem}_{count}"
        self._taken.add(legal.upper())
        return legal

    def lines(self) -> Iterator[str]:
        mesh = self.mesh
        family = "CGAX" if "twist" in self.model.components else _FAMILIES[self.model.kinematics]
        yield "*NODE, NSET=NALL"
        for label, point in zip(self.nodes.tolist(), mesh.points.tolist(), strict=True):
            yield row(label, *point[: mesh.dimension])
        flipped, sides = np.zeros(mesh.cell_count, bool), np.zeros(mesh.cell_count, int)
        for first, block in mesh.numbered_blocks():
            own = slice(first, first + len(block.nodes))
            nodes, flipped[own] = self._anticlockwise(block)
            sides[own] = len(block.reference.faces)
            yield f"*ELEMENT, TYPE={family}{nodes.shape[1]}, ELSET=EALL"
            for labels in np.column_stack([self.cells[own], self.nodes[nodes]]).tolist():
                yield from wrapped(labels, continued=",")
        for name in {**mesh.node_sets, **mesh.surfaces}:
            if len(members := mesh.nodes_of(name)):
                yield from (f"*NSET, NSET={self.names[name]}", *wrapped(self.nodes[members]))
        for name, members in mesh.cell_sets.items():
            if len(members):
                yield from (f"*ELSET, ELSET={self.names[name]}", *wrapped(self.cells[members]))
        for name, faces in mesh.surfaces.items():
            if len(faces):
                cells, face = np.transpose(faces)
                face = np.where(flipped[cells], sides[cells] - 1 - face, face)
                yield f"*SURFACE, NAME={self.names[name]}, TYPE=ELEMENT"
                yield from map(row, self.cells[cells], (f"S{number + 1}" for number in face))

    def _anticlockwise(self, block: CellBlock) -> tuple[Ints, Any]:
        """Our plane cells may run either way round. Also returns which were turned."""
        corners = block.reference.corners
        if block.reference.dimension == 3:
            return block.nodes, False
        x, y, _ = self.mesh.points[block.nodes[:, :corners].T].transpose(2, 0, 1)
        clockwise = (x * np.roll(y, -1, axis=0) - y * np.roll(x, -1, axis=0)).sum(axis=0) < 0
        order = [0, *range(corners - 1, 0, -1), *range(block.nodes.shape[1] - 1, corners - 1, -1)]
        return np.where(clockwise[:, None], block.nodes[:, order], block.nodes), clockwise
