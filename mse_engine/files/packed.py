"""The content of a file that may be compressed."""

import bz2
import gzip
import lzma
import zlib
from pathlib import Path
from typing import Any

from mse_engine.core.errors import InputError
from mse_engine.files.text import MAX_BYTES, check_size, read_bytes

# By the bytes that a file starts with.
PACKINGS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_UNPACKING_ERRORS = (OSError, EOFError, lzma.LZMAError, zlib.error)


def _packing(path: Path) -> Any:
    start = read_bytes(path, first=8)
    return next((packing for sign, packing in PACKINGS.items() if start.startswith(sign)), None)


def unpacked(path: Path, limit: int = MAX_BYTES) -> bytes:
    """Unpacking stops at the limit, so that a small file cannot swell past it."""
    packing = _packing(path)
    if packing is None:
        return read_bytes(path, limit)
    check_size(path, path.stat().st_size, limit)
    try:
        with packing.open(path) as file:
            content: bytes = file.read(limit + 1)
    except _UNPACKING_ERRORS as error:
        raise InputError(f"{path} is damaged or cut short ({error}). Save it again.") from None
    check_size(path, len(content), limit)
    return content


def unpacked_start(path: Path, count: int = 4096) -> bytes:
    """The first bytes, by which a format is known. There are none if the file cannot be unpacked."""
    packing = _packing(path)
    if packing is None:
        return read_bytes(path, first=count)
    try:
        with packing.open(path) as file:
            return bytes(file.read(count))
    except _UNPACKING_ERRORS:
        return b""
