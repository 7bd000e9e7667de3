"""Finding nodes and cells by the labels that a file gives them."""

import numpy as np

from notchlife.core.arrays import Ints
from notchlife.geometries.mesh import Labels

_SHIFT = 40
MAX_LABEL = 2**_SHIFT - 1


def label_keys(instances: Ints | int, numbers: Ints) -> Ints:
    """One integer for each pair of instance and number."""
    return np.asarray(instances, np.int64) << _SHIFT | np.asarray(numbers, np.int64)


def keys_of(labels: Labels) -> Ints:
    return label_keys(labels.instances, labels.numbers)


def labels_of(keys: Ints, instance_names: tuple[str, ...]) -> Labels:
    return Labels(keys & MAX_LABEL, (keys >> _SHIFT).astype(np.int32), instance_names)


def name_some(labels: Labels, indices: Ints) -> str:
    """'7, 9, 12 and 40 more'"""
    rest = f" and {len(indices) - 3:,} more" if len(indices) > 3 else ""
    return ", ".join(labels.name(index) for index in indices[:3]) + rest


class KeyIndex:
    """Where each key first stands in an array of keys."""

    def __init__(self, keys: Ints) -> None:
        self._table: Ints | None = None
        if len(keys) and np.ptp(keys) < 8 * len(keys):
            self._before = keys.min() - 1
            self._table = np.full(np.ptp(keys) + 3, -1)
            self._table[keys[::-1] - self._before] = np.arange(len(keys))[::-1]
        else:
            self._order = np.argsort(keys, kind="stable")
            self._sorted = keys[self._order]

    def find(self, keys: Ints) -> Ints:
        """Indices, with -1 for a key that is absent."""
        if self._table is not None:
            return self._table.take(keys - self._before, mode="clip")
        if not len(self._sorted):
            return np.full(np.shape(keys), -1)
        at = np.searchsorted(self._sorted, keys).clip(max=len(self._sorted) - 1)
        return np.where(self._sorted[at] == keys, self._order[at], -1)


def row_keys(*tables: Ints) -> list[Ints]:
    """One integer for each row of some integer tables, equal where the rows are equal."""
    rows = np.concatenate(tables)
    order = np.lexsort(rows.T[::-1])
    fresh = (rows[order[1:]] != rows[order[:-1]]).any(axis=1)
    keys = np.zeros(len(rows), np.int64)
    keys[order[1:]] = np.cumsum(fresh)
    return np.split(keys, np.cumsum([len(table) for table in tables])[:-1])


def earlier_copies(keys: Ints) -> Ints:
    """How often each key has come before."""
    order = np.argsort(keys, kind="stable")
    copies = np.zeros(len(keys), int)
    copies[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return copies
