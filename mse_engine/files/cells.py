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
    """The decimal mark of a file, from its (line, cell) pairs; `usual` settles a file in which all are like 1,234.

    A cell such as 0,5 or 1.25 is sure: it has only one reading. One such as 1,234 or 1.234 is doubtful, since its mark
    may group thousands.
    """
    sure, doubtful = _marks(cells)
    if len(sure) == 1:
        return sure.pop()
    if sure and not doubtful:
        return ","  # both marks stand for decimals, and a point is also read under this one
    if not sure and "," not in doubtful:
        return "."
    if not sure and usual:
        return usual
    line, cell = doubtful.get(",") or doubtful["."]
    raise InputError(
        f"{source}, line {line}: the mark in '{cell}' may stand for decimals or for thousands. Save the file with"
        " decimal points throughout and no thousands separator."
    )


def _marks(cells: Iterable[tuple[int, str]]) -> tuple[set[str], dict[str, tuple[int, str]]]:
    """The marks that surely stand for decimals somewhere, and for each mark the first cell in which it is doubtful."""
    sure: set[str] = set()
    doubtful: dict[str, tuple[int, str]] = {}
    for line, cell in cells:
        mark = "," if "," in cell else "."
        if mark not in cell:
            continue
        if mark == "." and "." in sure:
            # Nearly all cells end here. Only the first with three digits after its point has more to tell.
            three_digits_follow = cell[-4:-3] == "."
            if "." in doubtful or not three_digits_follow:
                continue
        if not is_number(cell):
            continue
        with_point = to_number(cell, ".")
        with_comma = to_number(cell, ",")
        if with_point is None:
            sure.add(",")
        elif with_comma is None or with_comma == with_point:
            sure.add(".")
        else:
            doubtful.setdefault(mark, (line, cell))
    return sure, doubtful


def key(name: str) -> str:
    """A heading or file name for comparing: `Mean Weight (kg)` and `meanWeight` give `mean_weight`."""
    without_brackets = re.sub(r"\(.*?\)|\[.*?\]", " ", name[:300])
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", without_brackets)  # parts camelCase
    return "_".join(re.findall(r"[^\W_]+", plain(words)))
