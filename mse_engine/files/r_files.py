"""The objects in a file saved by R. It is parsed as data: nothing in it is run."""

import bz2
import contextlib
import functools
import gzip
import lzma
import warnings
import zlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mse_engine.core.errors import InputError
from mse_engine.files.text import MAX_BYTES, check_size, read_bytes

R_ENDINGS = (".rds", ".rdata", ".rda")

# Both by the bytes that a file starts with.
_PACKINGS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_R_STARTS = (b"RDX", b"RDA", b"X\n\0", b"A\n2\n", b"A\n3\n")

# Makes a Python object from the values and the attributes of an R object.
Constructor = Callable[[Any, Mapping[str, Any]], Any]


def is_r_file(path: Path) -> bool:
    """Any compressed file passes, since R compresses its files by default."""
    return read_bytes(path, first=8).startswith((*_PACKINGS, *_R_STARTS))


def load_r_file(path: Path, constructors: Mapping[str | bytes, Constructor]) -> Any:
    """The object of an .rds file, or the lists and S4 objects of a workspace by name.

    `constructors` is by the name of an R class. Objects of other classes stay as plain lists, arrays and namespaces.
    """
    import rdata

    content = _unpacked(path)
    if not content.startswith(_R_STARTS):
        raise InputError(f"{path} is a compressed file, but not one of R's. Unpack it first.")
    convert = functools.partial(rdata.conversion.convert, constructor_dict=constructors, default_encoding="utf-8")
    try:
        with warnings.catch_warnings(action="ignore"):  # about the classes that are left as they are
            parsed = rdata.parser.parse_data(content, extension=".rda" if content.startswith(b"RD") else ".rds")
            if parsed.object.info.type.name == "LIST":
                return _workspace(parsed, convert)
            return convert(parsed)
    except Exception as error:  # rdata has no error of its own
        raise InputError(
            f"{path} cannot be read as an R file ({type(error).__name__}). Save the object by itself:"
            ' saveRDS(object, "name.rds").'
        ) from None


def _unpacked(path: Path) -> bytes:
    """Unpacked here and not by the parser, so that a small file cannot swell past the limit."""
    content = read_bytes(path)
    for start, packing in _PACKINGS.items():
        if content.startswith(start):
            try:
                with packing.open(path) as file:
                    content = file.read(MAX_BYTES + 1)
            except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
                raise InputError(f"{path} is damaged or cut short ({error}). Save it again.") from None
            check_size(path, len(content))
            break
    return content


def _workspace(parsed: Any, convert: Callable[[Any], Any]) -> dict[str, Any]:
    """A workspace is a chain of nodes, each with a name, an object and the next node."""
    objects = {}
    node = parsed.object
    while node.info.type.name == "LIST":
        saved, next_node = node.value
        if saved.info.type.name in ("S4", "VEC"):
            # It may hold functions and models that cannot be converted, and need not be.
            with contextlib.suppress(Exception):
                converted = convert(replace(parsed, object=saved))
                name = str(convert(replace(parsed, object=node.tag)))
                objects[name] = converted
        node = next_node
    return objects
