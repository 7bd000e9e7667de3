"""The sites at which a history has values, and finding a block's rows among them by label."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from notchlife.core.arrays import Floats, Ints
from notchlife.core.errors import InputError, suggest
from notchlife.geometries.mesh import Labels
from notchlife.geometries.readers.imported import ImportedMesh
from notchlife.geometries.readers.labels import (
    MAX_LABEL,
    KeyIndex,
    earlier_copies,
    keys_of,
    label_keys,
    labels_of,
    row_keys,
)
from notchlife.postproc.readers.source import Block
from notchlife.solvers.history import Position

KEY, POINT, LAYER, COPY = range(4)
"""The columns of a table of sites. COPY counts the regions in which a node has appeared."""


class Naming:
    """Turns the labels of blocks into rows of a table of sites."""

    def __init__(self, imported: ImportedMesh | None) -> None:
        self.imported = imported
        self.instances = list(imported.mesh.node_labels.instance_names) if imported else [""]
        self.layers = [""]
        self._alias: str | None = None
        if imported:
            meshed = np.unique(imported.mesh.cell_labels.instances)
            self._meshed = meshed if len(meshed) else np.zeros(1, int)

    def table(self, blocks: Sequence[Block]) -> Ints:
        table = np.zeros((sum(len(block.labels) for block in blocks), 4), np.int64)
        start = 0
        for block in blocks:
            own = table[start : (start := start + len(block.labels))]
            if block.layer not in self.layers:
                self.layers.append(block.layer)
            own[:, KEY] = label_keys(self._instance(block), block.labels)
            own[:, POINT] = 0 if block.points is None else block.points
            own[:, LAYER] = self.layers.index(block.layer)
        if blocks[0].position == "node" and any(block.region for block in blocks):
            (keys,) = row_keys(table)
            table[:, COPY] = earlier_copies(keys)
        return table

    def _instance(self, block: Block) -> Ints | int:
        name = block.instance
        if not self.imported:
            self.instances += [name] * (name not in self.instances)
            return self.instances.index(name)
        if not name:
            return self._owners(block)
        if name in self.instances:
            return self.instances.index(name)
        if name == "ASSEMBLY":
            return 0
        # ABAQUS invents an instance for a deck that has none.
        if self.instances == [""] and self._alias in (None, name):
            self._alias = name
            return 0
        known = suggest(name, filter(None, self.instances))
        raise InputError(f"{block.place(0)}: the mesh has no instance {name!r}. {known}")

    def _owners(self, block: Block) -> Ints | int:
        """The instance of each label, where the file names none."""
        assert self.imported
        if len(self._meshed) == 1:
            return int(self._meshed[0])
        mesh = self.imported.mesh
        labels = mesh.node_labels if block.position == "node" else mesh.cell_labels
        index = KeyIndex(keys_of(labels))
        found = np.array([index.find(label_keys(i, block.labels)) >= 0 for i in self._meshed])
        if len(shared := np.flatnonzero(found.sum(axis=0) > 1)):
            raise InputError(
                f"{block.place(shared[0])}: the label {block.labels[shared[0]]} is in several "
                "instances, and the file names none. Add a column `instance`, write a field "
                "report, or leave the mesh out."
            )
        return self._meshed[found.argmax(axis=0)]

    def labels(self, table: Ints) -> Labels:
        return labels_of(table[:, KEY], tuple(self.instances))

    def describe(self, site: Ints, position: Position) -> str:
        name = self.labels(site[None]).name(0)
        text = {
            "node": f"node {name}",
            "cell": f"element {name}",
            "element-node": f"element {name}, node {site[POINT] & MAX_LABEL}",
            "integration-point": f"element {name}, point {site[POINT]}",
        }[position]
        return f"{text} ({self.layers[site[LAYER]]})" if site[LAYER] else text


def place_of(blocks: Sequence[Block], row: int) -> str:
    """The file and line of a row, counted through the blocks."""
    for block in blocks:
        if row < len(block.labels):
            break
        row -= len(block.labels)
    return block.place(row)


def having(blocks: Sequence[Block], columns: Sequence[str]) -> list[Block]:
    """The blocks and rows that have a value in any of the columns."""
    found = []
    for block in blocks:
        first = next((block.columns[name] for name in columns if name in block.columns), None)
        if first is not None and len(first) and not np.isnan(first).any():
            found.append(block)
            continue
        own = [~np.isnan(block.columns[name]) for name in columns if name in block.columns]
        if not own or not (rows := np.logical_or.reduce(own)).any():
            continue
        found.append(block if rows.all() else rows_of(block, rows))
    return found


def rows_of(block: Block, rows: Ints) -> Block:
    return replace(
        block,
        labels=block.labels[rows],
        columns={name: values[rows] for name, values in block.columns.items()},
        points=None if block.points is None else block.points[rows],
        lines=None if block.lines is None else block.lines[rows],
    )


def side_by_side(blocks: Sequence[Block]) -> list[Block]:
    """Blocks that hold further columns for the same rows become one."""
    found: dict[tuple[object, ...], Block] = {}
    for index, block in enumerate(blocks):
        rows = (own.tobytes() for own in (block.labels, block.points) if own is not None)
        key = (block.position, block.instance, block.layer, block.region, block.axes, *rows)
        earlier = found.get(key)
        if earlier and all(name[0] in "AXYZ" for name in set(earlier.columns) & set(block.columns)):
            columns, shear = earlier.columns | block.columns, earlier.shear or block.shear
            found[key] = replace(earlier, columns=columns, shear=shear)
        else:
            found[(*key, index) if earlier else key] = block
    return list(found.values())


class Sites:
    def __init__(self, naming: Naming, position: Position, table: Ints, ignored: Ints) -> None:
        self.naming, self.position, self.table = naming, position, table
        self._known = np.concatenate([table, ignored])
        self._last = np.empty((0, 4), np.int64), np.empty(0, np.int64)

    def _locate(self, table: Ints) -> Ints:
        # Most frames and columns list their rows in the same order.
        if not np.array_equal(table, self._last[0]):
            known, wanted = row_keys(self._known, table)
            self._last = table, KeyIndex(known).find(wanted)
        return self._last[1]

    def gather(self, blocks: Sequence[Block], names: Sequence[str], *, strict: bool) -> Floats:
        """(sites, columns), NaN where there is no value. If `strict`, other sites are refused."""
        values = np.full((len(names), len(self._known) + 1), np.nan)
        blocks = [block for block in blocks if block.position == self.position]
        previous: list[Block] = []
        for column, name in zip(values, names, strict=True):
            if not (own := having(blocks, [name])):
                continue
            if own != previous:
                table, previous = self.naming.table(own), own
                at = self._locate(table)
            if strict and at.min() < 0:
                self._refuse(own, table, int(at.argmin()), "is not in the first frame")
            given = np.concatenate([block.columns[name] for block in own])
            if not np.isfinite(given).all():
                self._refuse(
                    own, table, int(np.isfinite(given).argmin()), f"has an infinite {name}"
                )
            column[at] = given
            if len(clashes := np.flatnonzero((column[at] != given) & (at >= 0))):
                problem = (
                    f"has a second, different {name}. Tell the rows apart with a column frame, "
                    "instance, element, node or ip"
                )
                self._refuse(own, table, clashes[0], problem)
            if all(block.omits_zeros for block in own) and not strict:
                column[np.isnan(column)] = 0
        return values[:, : len(self.table)].T

    def _refuse(self, blocks: Sequence[Block], table: Ints, row: int, problem: str) -> None:
        site = self.naming.describe(table[row], self.position)
        raise InputError(f"{place_of(blocks, row)}: {site} {problem}.")
