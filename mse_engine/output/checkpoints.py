"""Finished points, saved as a sweep goes, so that it can carry on after a fault and never holds them all."""

import json
import time
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mse_engine.core.errors import InputError
from mse_engine.output.exchange import flush
from mse_engine.simulation.statistics import Layout, Result

SECONDS_BETWEEN_SAVES = 2.0
MOST_BYTES_HELD = 50e6


class Chunk(NamedTuple):
    """Points of one layout. Each array of `result` has a leading axis of points, in the rising order of `indices`."""

    indices: np.ndarray
    result: Result


def _layout(text: str) -> Layout:
    return Layout._make(tuple(value) if isinstance(value, list) else value for value in json.loads(text))


def _is_whole(file: Path) -> bool:
    """A folder that was copied in mid-run may hold part of a file. Its points are then run again."""
    try:
        with zipfile.ZipFile(file) as archive:
            return archive.testzip() is None
    except zipfile.BadZipFile:
        return False


class Checkpoints:
    def __init__(self, folder: Path, fingerprint: str, overwrite: bool) -> None:
        self.folder, self.fingerprint = folder, fingerprint
        if not overwrite and not all(file.name.startswith(fingerprint) for file in self._files()):
            raise InputError(
                f"{folder.parents[1]} holds an unfinished run with other settings, or from another version. "
                "Repeat its command to finish it, choose another out=DIR, or add overwrite=true to start afresh."
            )
        for file in self._files():
            if not (file.name.startswith(fingerprint) and _is_whole(file)):
                file.unlink()

    def _files(self) -> list[Path]:
        return sorted(self.folder.glob("*.npz"))

    def index(self) -> list[tuple[np.ndarray, Layout]]:
        """Each chunk's points and layout, without its arrays."""
        entries = []
        for file in self._files():
            with np.load(file) as saved:
                entries.append((saved["indices"], _layout(str(saved["layout"]))))
        return entries

    def chunks(self) -> Iterator[Chunk]:
        for file in self._files():
            with np.load(file) as saved:
                yield Chunk(
                    saved["indices"], Result(_layout(str(saved["layout"])), *map(saved.get, Result._fields[1:]))
                )

    def save(self, results: Iterable[tuple[int, Result]]) -> None:
        held: dict[int, Result] = {}
        size, last = 0, time.monotonic()
        try:
            for index, result in results:
                held[index], size = result, size + sum(array.nbytes for array in result[1:])
                if size > MOST_BYTES_HELD or time.monotonic() - last > SECONDS_BETWEEN_SAVES:
                    full, held, size, last = held, {}, 0, time.monotonic()
                    self._write(full)
        finally:
            self._write(held)

    def _write(self, results: dict[int, Result]) -> None:
        groups: dict[tuple[object, ...], list[int]] = {}
        for index, result in sorted(results.items()):
            groups.setdefault((result.layout, *(array.shape for array in result[1:])), []).append(index)
        for (layout, *_), indices in groups.items():
            arrays: dict[str, Any] = {
                name: np.stack([getattr(results[i], name) for i in indices]) for name in Result._fields[1:]
            }
            part = self.folder / "part"
            with part.open("wb") as file:
                np.savez(file, indices=indices, layout=json.dumps(layout), **arrays)
            flush(part)
            part.replace(self.folder / f"{self.fingerprint}-{indices[0]:07}.npz")
