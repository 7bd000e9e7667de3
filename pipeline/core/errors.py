"""The errors that a user can act on, and the checks that raise them."""

import math
from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class NotchlifeError(Exception):
    """A failure with a known cause. The command line prints it and exits with status 1."""


class InputError(NotchlifeError, ValueError):
    """Bad input. The message names the field and the cure; the exit status is 2."""


def suggest(name: str, known: Iterable[str]) -> str:
    """The sentence that follows the report of an unknown name."""
    choices = sorted(known)
    close = get_close_matches(name, choices, n=1)
    if close:
        return f"Did you mean {close[0]!r}?"
    listed = ", ".join(choices[:30]) + (", ..." if len(choices) > 30 else "")
    return f"Choose from: {listed}." if choices else "There are none."


def some_of(items: Sequence[object], most: int) -> str:
    """The start of a list, such as "7, 9, 12 and 40 more"."""
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + rest


def require_finite(**values: float) -> None:
    for name, value in values.items():
        if not math.isfinite(value):
            raise InputError(f"{name} is {value}. Give a finite number.")


def require_positive(**values: float) -> None:
    require_finite(**values)
    for name, value in values.items():
        if value <= 0:
            raise InputError(f"{name} is {value:g}. Give a value above zero.")
