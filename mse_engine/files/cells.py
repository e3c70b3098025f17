"""From the text of one cell to a number or a name."""

import math
import re
import unicodedata
from collections.abc import Iterable

from mse_engine.core.errors import InputError

MISSING = {"", "na", "nan", "n/a", "#n/a", "<na>", "null", "none", "missing", ".", "-", "--", "\u2013", "\u2014"}
MISSING_CODES = (-1, -9, -11, -99, -999, -9999)
COMMENT = re.compile(r"#(?!N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?).*")  # but a spreadsheet's errors are cells

_SIMPLE = re.compile(r"\d+(\.\d+)?", re.ASCII)
_PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([.' ]\d{3})+(,\d*)?"),
}
_AGE = re.compile(r"(?:age|a|x)?[ _.]*(\d+)(?:[.,]0+)?[ _]*(\+|plus|pg|gp|\.)?|\+ ?(\d+)", re.ASCII)


def plain(cell: str) -> str:
    """Without the quotes, odd spaces and typographic signs that spreadsheets add."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2019", "'")
    return cell.strip().removeprefix("=").strip("\"' ").lower()


def to_number(cell: str, decimal: str = ".") -> float | None:
    """NaN for a cell that is marked as missing, and None for one that is no finite number."""
    if decimal == "." and len(cell) < 30 and _SIMPLE.fullmatch(cell):  # nearly all, so worth a short cut
        return float(cell)
    text = plain(cell)
    if text in MISSING:
        return math.nan
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^\d{decimal}+-]", "", text)
    text = text.replace(decimal, ".").replace("d", "e")  # Fortran writes 1.5D+03
    return float(text) if _PLAIN.fullmatch(text) and math.isfinite(float(text)) else None


def is_number(cell: str) -> bool:
    """In either decimal style, and not missing."""
    return any(value is not None and not math.isnan(value) for value in (to_number(cell), to_number(cell, ",")))


def decimal_mark(source: object, cells: Iterable[tuple[int, str]], usual: str | None) -> str:
    """The decimal mark of a file, from its (line, cell) pairs; `usual` settles a file in which all are like 1,234."""
    sure: set[str] = set()
    doubtful: dict[str, tuple[int, str]] = {}
    for line, cell in cells:
        if "," in cell or ("." in cell and not ("." in sure and ("." in doubtful or cell[-4:-3] != "."))):
            point, comma = to_number(cell, "."), to_number(cell, ",")
            if not is_number(cell):
                continue
            if point is not None and comma is not None and point != comma:
                doubtful.setdefault("," if "," in cell else ".", (line, cell))
            else:
                sure.add("," if point is None else ".")
    if len(sure) == 1:
        return sure.pop()
    if not doubtful or (not sure and "," not in doubtful):
        return "," if "," in sure else "."
    if usual and not sure:
        return usual
    line, cell = doubtful.get(",") or doubtful["."]
    raise InputError(
        f"{source}, line {line}: the mark in '{cell}' may stand for decimals or for thousands. Save the file with"
        " decimal points throughout and no thousands separator."
    )


def to_age(cell: str) -> tuple[int, bool] | None:
    """An age and whether it is marked as a plus group, from `10`, `10+`, `age 10`, or `X10.` as R renames `10+`."""
    match = _AGE.fullmatch(plain(cell))
    if match is None and "e+" in cell.lower() and (value := to_number(cell)) and 0 < value < 1e6 and value.is_integer():
        return int(value), False
    if match is None or len(cell) > 15:
        return None
    return int(match[1] or match[3]), bool(match[2] or match[3])


def key(name: str) -> str:
    """A heading or file name for comparing: `Catch Weight (kg)` and `catchWeight` give `catch_weight`."""
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", re.sub(r"\(.*?\)|\[.*?\]", " ", name[:300]))
    return "_".join(re.findall(r"[^\W_]+", plain(words)))
