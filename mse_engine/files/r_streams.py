"""The integers, vectors and strings of R's serialisation, in its binary and its text form."""

import codecs
import struct
from typing import Protocol

import numpy as np

from mse_engine.files.r_objects import NA_INTEGER


class MalformedError(ValueError):
    """The bytes do not follow R's format. The message completes "It ..."."""


class Stream(Protocol):
    def integer(self) -> int: ...

    def vector(self, kind: str, length: int) -> np.ndarray:
        """`kind` is "i4" for integers, "f8" for reals and "u1" for raw bytes."""

    def string(self, length: int) -> bytes: ...


class BinaryStream:
    def __init__(self, content: bytes, start: int, byte_order: str) -> None:
        self.content, self.position, self.byte_order = content, start, byte_order
        self._unpack = struct.Struct(byte_order + "i").unpack_from

    def integer(self) -> int:
        position = self.position
        self.position = position + 4
        try:
            return self._unpack(self.content, position)[0]  # type: ignore[no-any-return]
        except struct.error:
            raise MalformedError("ends too soon") from None

    def vector(self, kind: str, length: int) -> np.ndarray:
        """A view of the file's bytes, so that a large array that nobody asks for costs nothing."""
        start = self._advance(length * int(kind[1]))
        return np.frombuffer(self.content, self.byte_order + kind, length, start)

    def string(self, length: int) -> bytes:
        start = self._advance(length)
        return self.content[start : self.position]

    def _advance(self, size: int) -> int:
        start = self.position
        if not 0 <= size <= len(self.content) - start:
            raise MalformedError("ends too soon")
        self.position = start + size
        return start


class TextStream:
    """As saved with `ascii = TRUE`: one value to a line."""

    def __init__(self, content: bytes, start: int) -> None:
        self.content, self.position = content, start

    def integer(self) -> int:
        line = self._line()
        value = NA_INTEGER if line == b"NA" else int(line)
        if abs(value) > -NA_INTEGER:
            raise MalformedError("holds an integer that R cannot have written")
        return value

    def vector(self, kind: str, length: int) -> np.ndarray:
        if kind == "i4":
            return np.array([self.integer() for _ in range(length)], np.int64)
        if kind == "u1":
            return np.array([int(self._line(), 16) % 256 for _ in range(length)], np.uint8)
        return np.array([self._real() for _ in range(length)], float)

    def string(self, length: int) -> bytes:
        """R writes blanks and all that is not ASCII as escapes in the manner of C."""
        escaped = self._line().replace(b"\\?", b"?")
        return codecs.decode(escaped, "unicode_escape").encode("latin-1")

    def _real(self) -> float:
        line = self._line().decode("ascii")
        if line == "NA":
            return np.nan
        return float.fromhex(line) if "0x" in line else float(line)

    def _line(self) -> bytes:
        end = self.content.find(b"\n", self.position)
        if end < 0:
            raise MalformedError("ends too soon")
        line = self.content[self.position : end]
        self.position = end + 1
        return line.rstrip(b"\r")
