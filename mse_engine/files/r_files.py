"""The objects in a file saved by R. It is parsed as data: nothing in it is run."""

import re
from pathlib import Path

from mse_engine.core.errors import InputError
from mse_engine.files import r_parser
from mse_engine.files.packed import PACKINGS, unpacked, unpacked_start
from mse_engine.files.r_objects import RObject
from mse_engine.files.r_streams import MalformedError
from mse_engine.files.text import read_bytes

R_ENDINGS = (".rds", ".rdata", ".rda")

_ZSTANDARD = b"\x28\xb5\x2f\xfd"
_R_START = re.compile(rb"RD[XAB]\d\r?\n|X\n\0|A\r?\n[23]\r?\n|B\n[\2\3]\0")
_START_BYTES = 8


def is_r_file(path: Path) -> bool:
    """Any compressed file passes, since R compresses its files by default."""
    start = read_bytes(path, first=_START_BYTES)
    if start.startswith(_ZSTANDARD):
        return path.suffix.lower() in R_ENDINGS
    return start.startswith(tuple(PACKINGS)) or bool(_R_START.match(start))


def load_r_file(path: Path) -> dict[str, RObject]:
    """The objects of a workspace by their names, or the one object of an .rds file by the name of the file."""
    content = _unpacked(path)
    try:
        saved = r_parser.parse(content)
    except r_parser.TooLargeError:
        raise InputError(
            f"{path} holds more than the limit of {r_parser.MAX_ITEMS:,} R objects. Save the one that you need by"
            ' itself: saveRDS(object, "name.rds").'
        ) from None
    except ValueError as error:
        fault = error if isinstance(error, MalformedError) else "does not follow R's format"
        raise InputError(f"{path} cannot be read as an R file: it {fault}. Save it again.") from None
    if content.startswith(b"RD"):
        return dict(zip(saved.names, saved.elements, strict=False))
    return {path.stem: saved}


def _unpacked(path: Path) -> bytes:
    """The start is looked at first, and the rest is unpacked only up to the limit, so that a refusal is quick."""
    start = read_bytes(path, first=_START_BYTES)
    if start.startswith(_ZSTANDARD):
        raise InputError(f'{path} is packed with Zstandard, which is not read. Save it in R with compress = "gzip".')
    content = unpacked_start(path, _START_BYTES)
    is_packed = start.startswith(tuple(PACKINGS))
    # A compressed file with no start is damaged, and unpacking it says how.
    if _R_START.match(content) or (is_packed and not content):
        return unpacked(path)
    if is_packed:
        raise InputError(f"{path} is a compressed file, but not one of R's. Unpack it first.")
    raise InputError(f"{path} is not a file saved by R. Give an .rds or .RData file.")
