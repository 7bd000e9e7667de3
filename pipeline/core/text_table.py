"""The cells of a table, and turning a column of them into numbers in our units."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from notchlife.core.arrays import Floats, Ints
from notchlife.core.errors import InputError, some_of
from notchlife.core.headings import Headed, heading_key, split_unit
from notchlife.core.notes import note
from notchlife.core.table_header import mentioned_units
from notchlife.core.units import Kind, is_ours, kind_of, scale_factor, split_quantity
from notchlife.core.written_numbers import decimal_marks, is_number, parse_number


class GapError(InputError):
    """A cell holds no value. The caller may know a way to do without it."""


def listed_lines(lines: Sequence[int]) -> str:
    return f"line{'s' * (len(lines) > 1)} {some_of(lines, 8)}"


@dataclass(frozen=True, eq=False)
class TextTable(Headed):
    columns: tuple[Sequence[str], ...]
    lines: Ints
    """The line of the file on which each row stands."""
    delimiter: str = ","
    loose_units: Sequence[str] = ()
    """Units that a title, a footnote or a column of units mentions."""

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        """The start of a message about a row."""
        return f"{self.path}, line {self.lines[row]}"

    def text(self, heading: str) -> list[str]:
        return [cell.strip() for cell in self.columns[self.index(heading)]]

    def numbers(self, heading: str, empty: float | None = None) -> Floats:
        """A column of finite numbers as they stand. Empty cells are refused, or become `empty`.

        A column in a unit other than ours must be named in full. `quantity` converts one.
        """
        own, unit = self.heading(heading), self.unit(heading)
        if heading_key(own) != heading_key(heading) and not is_ours(unit):
            raise InputError(
                f"{self.path}: the column {own!r} is in {unit}. Convert it to mm, N, MPa, degrees "
                f"or plain strain, and name it {heading!r}."
            )
        return self._numbers(heading, self.columns[self.index(heading)], empty)

    def quantity(
        self,
        heading: str,
        kind: Kind,
        empty: float | None = None,
        scale: float | None = None,
        key: str = "scale",
    ) -> Floats:
        """A column in our unit of that kind. A user's `scale` takes the conversion's place."""
        what = f"{self.path}: the column {self.heading(heading)!r}"
        if scale is None:
            self.note_loose_units(heading, kind)
        return self.converted(
            heading, lambda unit: scale_factor(unit, kind, what, scale, key), empty, kind
        )

    def converted(
        self,
        heading: str,
        factor_of: Callable[[str], float],
        empty: float | None = None,
        kind: Kind | None = None,
    ) -> Floats:
        """A column times the factor for its unit, which is empty if none is stated."""
        factor = factor_of(self.unit(heading))
        cells, factors = self.columns[self.index(heading)], np.full(len(self), factor)
        blank = None if empty is None else math.nan
        try:
            values = self._numbers(heading, cells, blank, kind)
        except InputError:
            # A cell may have its own unit, as a spreadsheet's 0.4% has.
            cells = list(cells)
            for row, cell in enumerate(cells):
                if not is_number(cell) and (split := split_quantity(cell)):
                    cells[row], own = split
                    factors[row] = factor_of(own)
            values = self._numbers(heading, cells, blank, kind)
        with np.errstate(over="ignore"):
            values = values * factors
        if np.isinf(values).any():
            raise InputError(
                f"{self.place(int(np.isinf(values).argmax()))}: {heading} is too large."
            )
        return values if empty is None else np.where(np.isnan(values), empty, values)

    def note_loose_units(self, heading: str, kind: Kind | None) -> None:
        within = mentioned_units([[self.heading(heading)]])  # as in force_kN_left
        # A unit may be written once for several columns.
        beside = [split_unit(other)[1] for other in self.headings] if kind else []
        for unit in (
            () if self.unit(heading) else dict.fromkeys((*self.loose_units, *within, *beside))
        ):
            if not is_ours(unit) and (kind_of(unit) == kind or kind is None):
                note(
                    f"{self.path} mentions {unit}, but the column {heading!r} "
                    f"is not headed with a unit and is not converted. If it is in {unit}, head it "
                    f"'{heading} ({unit})'."
                )

    @cached_property
    def _marks(self) -> set[str]:
        return set().union(*(decimal_marks("\n".join(column)) for column in self.columns))

    def _decimal(self, heading: str, column: str, kind: Kind | None) -> str | None:
        """The column's own decimal mark, else the table's; None if that is open."""
        if "," not in column and "." not in column:
            return "."
        marks = decimal_marks(column) or self._marks
        # Semicolons and tabs also come from countries in which 100.000 is a hundred thousand.
        if not marks and "," not in column and self.delimiter not in ";\t" and kind != "cycles":
            if self.delimiter != "," and kind in ("force", "moment", "number"):
                note(
                    f"{self.path}: the points in the column {heading!r} are read as decimal "
                    "points. If they separate thousands, remove them."
                )
            return "."
        return next(iter(marks)) if len(marks) == 1 else None

    def _numbers(
        self, heading: str, cells: Sequence[str], empty: float | None, kind: Kind | None = None
    ) -> Floats:
        joined = "\n".join(cells)
        decimal = self._decimal(heading, joined, kind)
        if decimal and "_" not in joined and (decimal == "." or "." not in joined):
            with suppress(ValueError):
                ready = cells if decimal == "." else joined.replace(",", ".").split("\n")
                values = np.array(ready, dtype=float)
                if len(values) == len(cells) and np.isfinite(values).all():
                    return values
        return np.array([self._number(heading, *at, decimal, empty) for at in enumerate(cells)])

    def _number(
        self, heading: str, row: int, cell: str, decimal: str | None, empty: float | None
    ) -> float:
        cell = cell.strip()
        if not cell and empty is not None:
            return empty
        readings = {parse_number(cell, mark) for mark in decimal or ".,"} - {None}
        if len(readings) == 1 and (value := readings.pop()) is not None:
            return value
        if not readings:
            problem = f"is {cell[:40]!r}. Give a finite number" if cell else "is empty. Fill it in"
        else:
            problem = (
                f"is {cell}, which may be {parse_number(cell, '.'):g} or "
                f"{parse_number(cell, ','):g}. Write it without a thousands separator, "
                "or with one more decimal"
            )
        # An overflow is likely to be the very peak, so nobody is advised to do without it.
        is_dropout = cell.lower() in ("", "nan", "n/a", "na", "null")
        raise (GapError if is_dropout else InputError)(f"{self.place(row)}: {heading} {problem}.")
