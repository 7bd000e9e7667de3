"""Compiled kernels on disk, keyed on all the code and constants that went into them.

Numba copies called kernels and global constants into a kernel, but notices a change only in the
kernel's own file.
"""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache

from notchlife.core.cache_folder import cache_folder


def attach_cache(dispatcher: Any) -> None:
    """Beside the source, in Numba's folder or in ours. With none writable, there is no cache."""
    with suppress(RuntimeError):
        dispatcher._cache = _KernelCache(dispatcher)
        return
    usual = numba.config.CACHE_DIR
    try:
        with suppress(RuntimeError):
            numba.config.CACHE_DIR = str(cache_folder() / "kernels")
            dispatcher._cache = _KernelCache(dispatcher)
    finally:
        numba.config.CACHE_DIR = usual


class _KernelCache(FunctionCache):
    def __init__(self, dispatcher: Any) -> None:
        super().__init__(dispatcher.py_func)
        self._dispatcher = dispatcher

    def _index_key(self, sig: Any, codegen: Any) -> tuple[Any, ...]:
        text = "\n".join(_ingredients(self._dispatcher, set()))
        return (*super()._index_key(sig, codegen), hashlib.sha256(text.encode()).hexdigest())

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk costs only the next run's compilation
            super().save_overload(sig, data)


def _ingredients(value: Any, seen: set[Any]) -> Iterator[str]:
    """What is in memory, not on disk: the files may have changed since they were imported."""
    if hasattr(value, "py_func"):
        for name in ("nogil", "error_model", "fastmath", "inline", "_nrt"):
            yield from _ingredients(value.targetoptions.get(name), seen)
        value = value.py_func
    if isinstance(value, FunctionType):
        if value not in seen:
            seen.add(value)
            for part in (value.__code__, value.__defaults__, *_referenced(value)):
                yield from _ingredients(part, seen)
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_names))
        yield from _ingredients(value.co_consts, seen)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype.str, value.shape, value.tobytes()))
    elif isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, tuple):
        for item in value:
            yield from _ingredients(item, seen)
    elif isinstance(value, int | float | complex | str | np.generic | None):
        yield repr(value)
    else:
        yield repr((getattr(value, "__name__", ""), getattr(value, "_fields", ())))


def _referenced(function: FunctionType) -> Iterator[Any]:
    """The globals that a function names, also as attributes of a module, and its closure."""
    names = sorted(_names(function.__code__))
    for name in names:
        value = function.__globals__.get(name)
        yield value
        if isinstance(value, ModuleType) and value.__name__ not in ("numpy", "numba", "math"):
            yield from (vars(value).get(attribute) for attribute in names)
    yield from (cell.cell_contents for cell in function.__closure__ or ())


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)
