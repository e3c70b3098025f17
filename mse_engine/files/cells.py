"""From the text of one cell to a number or a name."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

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


class Marks(NamedTuple):
    """What the numbers of one file show of its decimal mark.

    A cell such as 0,5 or 1.25 is sure: it has only one reading. One such as 1,234 or 1.234 is doubtful, since its mark
    may group thousands.
    """

    source: str
    sure: set[str]
    doubtful: dict[str, tuple[int, str]]  # for each mark, the line and text of the first cell in which it is
    usual: str | None  # the mark that goes with the file's separator

    @classmethod
    def of(cls, source: object, cells: Iterable[tuple[int, str]], usual: str | None) -> "Marks":
        return cls(str(source), *_marks(cells), usual)

    @property
    def decimal(self) -> str:
        """The mark to read the file by. Where all its cells are doubtful, `refuse_doubtful_marks` has the last word."""
        if len(self.sure) == 1:
            return min(self.sure)
        if self.sure and not self.doubtful:
            return ","  # both marks stand for decimals, and a point is also read under this one
        if not self.sure and "," not in self.doubtful:
            return "."
        if not self.sure and self.usual:
            return self.usual
        raise self.refusal()

    def refusal(self) -> InputError:
        line, cell = self.doubtful.get(",") or self.doubtful["."]
        return InputError(
            f"{self.source}, line {line}: the mark in '{cell}' may stand for decimals or for thousands. Save the file"
            " with decimal points throughout, no thousands separator, and commas between the columns."
        )


def decimal_mark(source: object, cells: Iterable[tuple[int, str]], usual: str | None) -> str:
    """The decimal mark of a file, from its (line, cell) pairs; `usual` settles a file in which all are like 1,234."""
    return Marks.of(source, cells, usual).decimal


def refuse_doubtful_marks(files: Sequence[Marks]) -> None:
    """Refuse a file whose only marks are like 2.797, if its neighbours or its separator point to the other mark."""
    shown = set().union(*(file.sure for file in files))
    for file in files:
        if file.sure or not file.doubtful or file.usual == ".":  # commas between columns leave no other mark
            continue
        expected = shown or {file.usual or "."}
        if expected != {file.decimal}:
            raise file.refusal()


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
