"""Intel MKL's PARDISO for positive definite matrices, called through ctypes."""

import ctypes
import re
import sys
import weakref
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np

from notchlife.core.arrays import Floats, Ints, Mask
from notchlife.solvers.linear.factor import NotPositiveDefinite
from notchlife.solvers.linear.pattern import Pattern

_ANALYSE, _FACTORISE, _SOLVE, _RELEASE = 11, 22, 33, -1
_POSITIVE_DEFINITE = 2
_GNU_THREADS = 3
_SHORT_INTEGERS = 0
_NOTHING = np.zeros((1, 1))


@cache
def library() -> Any:
    """MKL's runtime from the `mkl` wheel, or None where there is none."""
    try:
        files = metadata.files("mkl") or []
        path = next(f for f in files if re.match(r"(lib)?mkl_rt\..*(so|dll)", f.name))
        if sys.platform == "linux":
            # Sharing Numba's OpenMP runtime keeps two pools from fighting over the cores.
            ctypes.CDLL("libgomp.so.1", mode=ctypes.RTLD_GLOBAL)
        mkl = ctypes.CDLL(str(path.locate()))
    except (metadata.PackageNotFoundError, StopIteration, OSError):
        return None
    # Else MKL_INTERFACE_LAYER decides. If other code has chosen 64-bit integers, it is too late.
    if mkl.MKL_Set_Interface_Layer(_SHORT_INTEGERS) & 1:
        return None
    if sys.platform == "linux":
        mkl.MKL_Set_Threading_Layer(_GNU_THREADS)
    mkl.pardiso.argtypes, mkl.pardiso.restype = [ctypes.c_void_p] * 16, None
    return mkl


def _call(
    handle: Ints, options: Ints, pattern: Pattern, kept: Ints,
    phase: int, values: Floats, right: Floats = _NOTHING, out: Floats = _NOTHING,
) -> None:  # fmt: skip
    one, kind, step, size, count, quiet, status = np.array(
        [[1], [_POSITIVE_DEFINITE], [phase], [pattern.size], [len(right)], [0], [0]], np.int32
    )
    arguments = (
        handle, one, one, kind, step, size, values, pattern.starts, pattern.columns, kept, count,
        options, quiet, right, out, status,
    )  # fmt: skip
    library().pardiso(*(array.ctypes.data for array in arguments))
    if status[0] == -4:
        raise NotPositiveDefinite
    if status[0] in (-2, -9):
        raise MemoryError("PARDISO ran out of memory.")
    if status[0]:
        raise RuntimeError(f"PARDISO failed in phase {phase} with error {status[0]}.")


class Pardiso:
    def __init__(self, pattern: Pattern, kept: Mask | None = None, rough: bool = False) -> None:
        """With `kept`, only the other unknowns are eliminated. `rough` is single precision."""
        self._type = np.float32 if rough else np.float64
        options = np.zeros(64, np.int32)
        options[0] = 1  # no defaults, hence no iterative refinement
        options[1] = 2  # METIS ordering
        options[27] = rough
        options[34] = 1  # indices from zero
        options[35] = kept is not None  # return the Schur complement
        marks = np.zeros(pattern.size, np.int32) if kept is None else kept.astype(np.int32)
        self._context = (np.zeros(64, np.int64), options, pattern, marks)
        self._values = np.zeros(len(pattern.columns), self._type)
        weakref.finalize(self, _call, *self._context, _RELEASE, _NOTHING)
        _call(*self._context, _ANALYSE, self._values)
        self.bytes = 1024 * (int(options[15]) + int(options[16]))
        """What a factor will need."""

    def factorise(self, values: Floats, complement: Floats = _NOTHING) -> None:
        self._values = values.astype(self._type, copy=False)
        _call(*self._context, _FACTORISE, self._values, _NOTHING, complement)

    def solve(self, right: Floats) -> Floats:
        rows = np.ascontiguousarray(np.atleast_2d(right), dtype=self._type)
        solution = np.empty_like(rows)
        _call(*self._context, _SOLVE, self._values, rows, solution)
        return solution.reshape(right.shape).astype(float, copy=False)


def schur_complement(pattern: Pattern, values: Floats, kept: Mask) -> Floats:
    complement = np.zeros((kept.sum(), kept.sum()))
    Pardiso(pattern, kept).factorise(values, complement)
    return complement
