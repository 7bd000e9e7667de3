"""How kernels are compiled: once, cached on disk, and threaded where they loop over points."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any

import numba
import numpy as np
from threadpoolctl import ThreadpoolController

from notchlife.solvers.kernel_cache import attach_cache
from notchlife.solvers.kernel_calls import Kernel

_OPTIONS = {
    "nogil": True,  # so that Ctrl-C and the progress bar are served meanwhile
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp"},
}
THREADS = int(numba.config.NUMBA_NUM_THREADS)
_RUNS_PER_THREAD = 4
"""So that a thread that is held up leaves its share to the others."""


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function when it is first called."""
    return _compiled(function, _OPTIONS | {"_nrt": True})


def lean(function: Callable[..., Any]) -> Any:
    """A kernel that makes no array, and takes none as the result of a call.

    It counts no references to its arrays, which costs time to compile and makes threads contend.
    """
    return _compiled(function, _OPTIONS | {"_nrt": False})


def _compiled(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    if numba.config.DISABLE_JIT:
        return function
    compiled = Kernel(function, options)
    attach_cache(compiled)
    return compiled


def shared_out(
    least: int, scratch: Sequence[int | tuple[int, ...]] | None = None
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Make `kernel(first, last, ...)` into `run(count, ...)`, which uses all cores.

    `least` is how many items are worth waking a thread for: about 0.2 ms of work. Numba's own
    `prange` takes several times as long to compile. With the shapes of its `scratch` arrays, which
    each run gets as its last arguments, the kernel is `lean`.
    """

    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        compiled = kernel(function) if scratch is None else lean(function)

        def work(*arguments: Any) -> None:
            compiled(*arguments, *map(np.empty, scratch or ()))

        return lambda count, *arguments: in_runs(work, count, least, *arguments)

    return decorate


def in_runs(work: Callable[..., object], count: int, least: int, *arguments: Any) -> None:
    """Call `work(first, last, ...)` from several threads, on runs that cover range(count)."""
    runs = min(count // least, _RUNS_PER_THREAD * THREADS)
    if runs < 2 or THREADS == 1:
        work(0, count, *arguments)
        return
    waiting = iter(range(runs))

    def take_runs() -> None:
        for run in waiting:
            work(count * run // runs, count * (run + 1) // runs, *arguments)

    helpers = [_pool(os.getpid()).submit(take_runs) for _ in range(min(runs, THREADS) - 1)]
    try:
        take_runs()
    finally:
        for _ in waiting:  # after an error or Ctrl-C, no further run starts
            pass
        for helper in helpers:
            if not helper.cancel():
                helper.result()


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since a fork leaves the threads behind."""
    return ThreadPoolExecutor(THREADS - 1, "notchlife")


@contextmanager
def one_thread_pool() -> Iterator[None]:
    """Keep NumPy's BLAS on one thread. Its idle threads spin, and would starve the kernels."""
    with _blas().limit(limits=1):
        yield


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401  (so that its own copy is loaded, and found)

    return ThreadpoolController().select(prefix="libscipy_openblas")
