"""Drawing the report's pictures into PNG files, on two cores where the system allows it."""

import ctypes
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

from notchlife.findings import Picture
from notchlife.report.drawing import png_of
from notchlife.solvers.compiled import THREADS

_DPI = 110
_UNFINISHED = "unfinished"
_SIGNAL_AT_PARENTS_DEATH = 1
_LIBRARIES = ("matplotlib.figure", "matplotlib.backends.backend_agg", "PIL.PngImagePlugin")


def _import_libraries() -> None:
    with suppress(Exception):  # each picture will report it
        for name in _LIBRARIES:
            import_module(name)


def draw_all(pictures: Sequence[Picture], folder: Path) -> list[bytes | Exception]:
    """The PNG of each picture, which is also saved in `folder`, or why there is none."""
    images: list[bytes | Exception] = []
    with _drawn_from_the_end(pictures, folder):
        for index, picture in enumerate(pictures):
            ready = folder / str(index)
            try:
                images.append(ready.read_bytes() if ready.exists() else _png(picture))
            except Exception as error:
                images.append(error)
    for picture, image in zip(pictures, images, strict=True):
        if isinstance(image, bytes):
            (folder / f"{picture.name}.png").write_bytes(image)
    return images


def _png(picture: Picture) -> bytes:
    return png_of(picture.draw(), _DPI)


@contextmanager
def _drawn_from_the_end(pictures: Sequence[Picture], folder: Path) -> Iterator[None]:
    """A fork leaves pictures in `folder` under their indices, the last one first.

    Nothing waits for it, so that it does no harm if it fails or meets a lock that stays taken.
    """
    child = None
    if sys.platform == "linux" and THREADS > 1 and len(pictures) > 2:
        _import_libraries()
        with suppress(OSError), warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # of those locks
            child = os.fork()
    if child == 0:
        try:
            ctypes.CDLL(None).prctl(_SIGNAL_AT_PARENTS_DEATH, int(signal.SIGKILL))
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
            for index in range(len(pictures) - 1, 0, -1):
                with suppress(Exception):
                    (folder / _UNFINISHED).write_bytes(_png(pictures[index]))
                    (folder / _UNFINISHED).rename(folder / str(index))
        finally:
            os._exit(0)
    try:
        yield
    finally:
        if child:
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
            for name in (_UNFINISHED, *range(len(pictures))):
                (folder / str(name)).unlink(missing_ok=True)
