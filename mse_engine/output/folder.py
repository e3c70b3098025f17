"""A command's output folder: held by one process, never overwritten unasked, and complete only once it is whole."""

import contextlib
import datetime
import itertools
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from mse_engine.core.errors import InputError
from mse_engine.core.listening import announce
from mse_engine.core.notes import warning

UNFINISHED = ".unfinished"
LOCK = ".lock"


@dataclass(frozen=True)
class Output:
    """The options that every command has."""

    out: str | None = None
    overwrite: bool = False
    report: bool = True


def or_temporary(output: Output, command: str) -> Output:
    """For a call from Python with no `out`: a folder with no report, which lasts as long as the value returned."""
    if output.out is None:
        parent = tempfile.mkdtemp(prefix="mse-")
        # A stock without a name takes that of its folder, which therefore must not be random.
        output = Output(str(Path(parent, command)), report=False)
        weakref.finalize(output, shutil.rmtree, parent, ignore_errors=True)
    return output


@dataclass(frozen=True)
class Folder:
    path: Path
    # Write the results here. They move into `path` together, when the command has succeeded.
    staging: Path
    # What is put here outlasts a failure, for the next attempt to carry on from.
    saved: Path


def _new_folder(command: str) -> Path:
    Path("results").mkdir(exist_ok=True)
    stem = f"{command}-{datetime.datetime.now():%Y%m%d-%H%M%S}"
    for attempt in itertools.count(1):
        path = Path("results", stem if attempt == 1 else f"{stem}-{attempt}")
        with contextlib.suppress(FileExistsError):
            path.mkdir()
            return path
    raise AssertionError


def flush(path: Path) -> None:
    """Have a file on the disk before it is given the name that says it is whole."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[None]:
    from filelock import FileLock, Timeout

    lock = FileLock(path / LOCK, blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"Another run is writing to {path}. Wait for it, or choose another out=DIR.") from None
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            (path / LOCK).unlink()
        lock.release()


@contextlib.contextmanager
def result_folder(output: Output, command: str, files: Sequence[str]) -> Iterator[Folder]:
    """`files` are the names, or patterns, of all that the command may write. The first marks a complete result."""
    path = Path(output.out).expanduser() if output.out else _new_folder(command)
    if path.exists() and not path.is_dir():
        raise InputError(f"out={path} is a file. Give a folder.")
    with _made(path, existed=bool(output.out) and path.exists()), _locked(path):
        if command != "run" and not output.overwrite and any((path / UNFINISHED / "saved").glob("*")):
            raise InputError(
                f"{path} holds an unfinished run. Finish it, choose another out=DIR, or add overwrite=true."
            )
        yield from _staged(path, output, files)


@contextlib.contextmanager
def _made(path: Path, existed: bool) -> Iterator[None]:
    path.mkdir(parents=True, exist_ok=True)
    try:
        yield
    finally:
        if not existed and not any(path.iterdir()):
            path.rmdir()


def _staged(path: Path, output: Output, files: Sequence[str]) -> Iterator[Folder]:
    folder = Folder(path, path / UNFINISHED / "staging", path / UNFINISHED / "saved")
    moving = path / UNFINISHED / "moving"

    def existing() -> list[Path]:
        return [file for pattern in files for file in sorted(path.glob(pattern))]

    # Files that an interrupted attempt had begun to move in are its own, and no result.
    if existing() and not output.overwrite and not (moving.exists() and not (path / files[0]).exists()):
        raise InputError(f"{existing()[0]} already exists. Choose another out=DIR, or add overwrite=true.")
    shutil.rmtree(folder.staging, ignore_errors=True)
    for part in (folder.staging, folder.saved):
        part.mkdir(parents=True, exist_ok=True)
    try:
        yield folder
    except BaseException:
        keep = moving.exists() or any(folder.saved.iterdir())
        shutil.rmtree(folder.staging if keep else path / UNFINISHED, ignore_errors=True)
        if keep and not output.out:
            announce(warning("unfinished", "To carry on, repeat the command with out={folder}", folder=path))
        raise
    written = sorted(folder.staging.iterdir(), key=lambda file: file.name == files[0])
    for file in filter(Path.is_file, written):
        flush(file)
    moving.touch()
    for file in existing():
        shutil.rmtree(file) if file.is_dir() else file.unlink(missing_ok=True)
    for file in written:
        file.replace(path / file.name)
    shutil.rmtree(path / UNFINISHED)
