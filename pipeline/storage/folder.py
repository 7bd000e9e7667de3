"""Replacing the result in a folder as a whole, and leaving the user's files alone.

Files are written to a staging folder. One rename marks them as ready, and they are then moved into
place, summary.json last. Whoever next takes the lock finishes a move that was interrupted. If a
file cannot be replaced, as on Windows while it is open, the earlier result is put back.
"""

import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock

from notchlife.core.errors import InputError, NotchlifeError

SUMMARY = "summary.json"
_LOCK, _STAGING, _READY = ".notchlife-lock", ".notchlife-staging", ".notchlife-ready"
_REPLACED, _EARLIER = ".replaced.json", ".earlier"
_USUAL_FILES = (SUMMARY, "report.html", "history.h5", "fields.vtu", "cycle.pvd")


def read_summary(path: Path) -> dict[str, Any] | None:
    """None unless `path` is a summary of ours."""
    try:
        summary = json.loads(path.read_bytes())
        ours = "notchlife" in summary["versions"] and isinstance(summary["format_version"], int)
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return summary if ours else None


def _our_files(summary_path: Path) -> set[str]:
    names = (read_summary(summary_path) or {}).get("files", [])
    return {name for name in names if not Path(name).anchor and ".." not in Path(name).parts}


def _refuse_foreign(folder: Path, names: Iterable[str]) -> None:
    ours = _our_files(folder / SUMMARY)
    for name in names:
        path = folder / name
        if (path.exists() and name not in ours) or path.parent.is_file() or path.is_dir():
            raise InputError(
                f"{path} would replace something that notchlife did not write. Move that, or "
                "choose another folder with --out."
            )


def _maker(summary: dict[str, Any] | None) -> str | None:
    return None if summary is None else "run" if "case" in summary else "fit"


def _refuse_other_maker(folder: Path, maker: str | None) -> None:
    if (earlier := _maker(read_summary(folder / SUMMARY))) not in (None, maker):
        raise InputError(
            f"{folder} holds the result of a {earlier}. Choose another folder with --out."
        )


def check_writable(folder: Path, maker: str = "run", inputs: Iterable[str] = ()) -> None:
    """Fail now rather than after the solve. `maker` is "run" or "fit", and `inputs` its files."""
    try:
        if not os.path.lexists(folder):
            return _check_creatable(folder.resolve())
        folder.mkdir(exist_ok=True)  # refuses a file of that name
        with FileLock(folder / _LOCK):
            _finish_move(folder)
            _refuse_foreign(folder, _USUAL_FILES)
            _refuse_other_maker(folder, maker)
            earlier = {(folder / name).resolve() for name in _our_files(folder / SUMMARY)}
            for path in earlier & {Path(name).resolve() for name in inputs}:
                raise InputError(
                    f"{path} is an input, and part of the result that would be replaced. Copy it "
                    "elsewhere, or choose another folder with --out."
                )
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Choose another folder with --out."
        ) from None


def _check_creatable(folder: Path) -> None:
    """On a stand-in, so that a run that is refused later leaves no empty folder."""
    above = next((path for path in folder.parents if path.exists()), folder.parent)
    with tempfile.TemporaryDirectory(prefix=".notchlife-", dir=above) as trial:
        Path(trial, folder.relative_to(above)).mkdir(parents=True)


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """A folder to write into. Its files, which must include a summary, replace the last result."""
    staging = folder / _STAGING
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / _LOCK):
            _finish_move(folder)
            shutil.rmtree(staging, ignore_errors=True)
            try:
                staging.mkdir()
                yield staging
                _refuse_foreign(folder, files_in(staging))
                _refuse_other_maker(folder, _maker(read_summary(staging / SUMMARY)))
                _keep_earlier(folder, staging)
                staging.rename(folder / _READY)
            finally:
                shutil.rmtree(staging, ignore_errors=True)
                _finish_move(folder)
    except OSError as error:
        raise NotchlifeError(
            f"Cannot write the result to {folder}: {error.strerror or error}. Any earlier result "
            "there is kept."
            + " If one of its files is open in another program, close it and run again."
            * isinstance(error, PermissionError)
        ) from error


@contextmanager
def reading(folder: Path) -> Iterator[dict[str, Any]]:
    """The summary. No run replaces the files meanwhile."""
    with ExitStack() as stack:
        if (folder / _LOCK).exists():
            with suppress(OSError):  # nobody writes to a read-only folder
                stack.enter_context(FileLock(folder / _LOCK))
                _finish_move(folder)
        summary = read_summary(folder / SUMMARY)
        if summary is None:
            raise InputError(f"{folder} holds no readable {SUMMARY} from notchlife.")
        yield summary


def files_in(folder: Path) -> list[str]:
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def _keep_earlier(folder: Path, staging: Path) -> None:
    """Second names for the files of the earlier result, from which it can be put back."""
    for name in _our_files(folder / SUMMARY) - {SUMMARY}:
        if (folder / name).is_file():
            (staging / _EARLIER / name).parent.mkdir(parents=True, exist_ok=True)
            try:
                os.link(folder / name, staging / _EARLIER / name)
            except OSError:  # a file system without links
                shutil.copy2(folder / name, staging / _EARLIER / name)


def _finish_move(folder: Path) -> None:
    ready = folder / _READY
    if (ready / SUMMARY).exists():
        try:
            _move_in(folder, ready)
        except OSError:
            _move_back(folder, ready)
            shutil.rmtree(ready, ignore_errors=True)
            raise
    shutil.rmtree(ready, ignore_errors=True)


def _move_in(folder: Path, ready: Path) -> None:
    if (folder / SUMMARY).exists():
        (folder / SUMMARY).replace(ready / _REPLACED)
    for stale in _our_files(ready / _REPLACED) - _our_files(ready / SUMMARY):
        (folder / stale).unlink(missing_ok=True)
    waiting = {name for name in files_in(ready) if not name.startswith(f"{_EARLIER}/")}
    for name in [*(waiting - {SUMMARY, _REPLACED}), SUMMARY]:
        (folder / name).parent.mkdir(exist_ok=True)
        (ready / name).replace(folder / name)


def _move_back(folder: Path, ready: Path) -> None:
    """Undo `_move_in`. If this is interrupted, the next holder of the lock can still finish
    that."""
    for name in _our_files(ready / SUMMARY):
        if not (ready / name).exists() and (folder / name).exists():
            (folder / name).rename(ready / name)
    for name in files_in(ready / _EARLIER):
        if not (folder / name).exists():
            (ready / _EARLIER / name).rename(folder / name)
    if (ready / _REPLACED).exists():
        (ready / _REPLACED).rename(folder / SUMMARY)
    (ready / SUMMARY).unlink()
