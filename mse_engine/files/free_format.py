"""Files of numbers that are read by position, with `#` comments: the Lowestoft and Muppet formats."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from mse_engine.core.errors import InputError
from mse_engine.files.cells import COMMENT, Marks, decimal_mark, is_number, to_number
from mse_engine.files.text import read_text

MAX_FREE_FORMAT_BYTES = 5_000_000

_STARTS_WITH_NUMBER = re.compile(r"[\s;,\"]*+([+\-\u2212]?\.?\d|(NA|NaN)[\s;,\"])")
_WORDS_AFTER = re.compile(r"(?!nan)[a-z]{3}.*", re.IGNORECASE)
_UNBROKEN_THOUSANDS = re.compile("(?<=\\d)[\u00a0\u202f\u2009](?=\\d{3}(?!\\d))")


@dataclass(frozen=True)
class Line:
    number: int
    text: str
    cells: tuple[str, ...]  # blank where two tabs, commas or semicolons meet
    values: tuple[float, ...]  # of the cells up to the first that is text; NaN for blank or NA

    @property
    def filled(self) -> list[float]:
        """The values, without those of blank cells."""
        return [value for value, cell in zip(self.values, self.cells, strict=False) if cell]

    @property
    def stray(self) -> str | None:
        """The first cell that is no number."""
        return self.cells[len(self.values)] if len(self.values) < len(self.cells) else None

    def integers(self, count: int) -> list[int] | None:
        """The first values, if there are so many and they are whole."""
        values = self.filled[:count]
        whole = len(values) == count and all(value.is_integer() for value in values)
        return [int(value) for value in values] if whole else None


def split_lines(text: str, source: object) -> list[Line]:
    """Every line that holds more than white space or a comment. Separator and decimal mark are those of the file."""
    texts = [COMMENT.sub("", line) for line in _UNBROKEN_THOUSANDS.sub("", text).split("\n")]
    numeric = [_WORDS_AFTER.sub("", line) for line in texts if _STARTS_WITH_NUMBER.match(line)]
    separator = ";" if any(";" in line for line in numeric) else "," if any(map(_has_commas, numeric)) else "\t"
    rows = [(number, line, _split(line, separator)) for number, line in enumerate(texts, 1) if line.strip(" ")]
    cells = ((number, cell) for number, line, row in rows if _STARTS_WITH_NUMBER.match(line) for cell in row)
    decimal = decimal_mark(source, cells, usual="," if separator == ";" else None)
    return [Line(number, line.strip(' \t;,"'), row, _values(row, decimal)) for number, line, row in rows]


def marks_of(lines: list[Line], source: object) -> Marks:
    """What a file's lines show of its decimal mark, to compare with the files beside it."""
    numeric = [line for line in lines if line.filled]
    cells = ((line.number, cell) for line in numeric for cell in line.cells[: len(line.values)])
    usual = None
    if any(";" in line.text for line in numeric):
        usual = ","
    elif any(_has_commas(line.text) for line in numeric if not line.stray):
        usual = "."
    return Marks.of(source, cells, usual)


def read_lines(path: Path) -> list[Line]:
    return split_lines(read_text(path, MAX_FREE_FORMAT_BYTES), path)


def _has_commas(line: str) -> bool:
    """Whether commas part the cells, as they must where they cannot be inside a number."""
    words = line.split()
    years = len(words) == 1 and re.fullmatch(r"(19|20)\d\d,(19|20)\d\d", words[0])
    return bool(years) or any("," in word and (word[-1] == "," or not is_number(word)) for word in words)


def _split(line: str, separator: str) -> tuple[str, ...]:
    cells: list[str] = []
    for piece in line.split(separator):
        spaced_thousands = separator == ";" and "," in piece and " " in piece.strip() and is_number(piece)
        cells += [piece] if spaced_thousands else piece.split() or [""]
    return tuple(cell.strip('"') for cell in cells)


def _values(cells: tuple[str, ...], decimal: str) -> tuple[float, ...]:
    values = []
    for cell in cells:
        value = to_number(cell.removesuffix("+"), decimal)
        if value is None:
            break
        values.append(value)
    return tuple(values)


class Stream:
    """The words of a file one after another, whatever lines they are on."""

    def __init__(self, path: Path) -> None:
        self.path = path
        lines = read_lines(path)
        self._words = [(line.number, cell) for line in lines for cell in line.cells if cell]
        self._decimal = decimal_mark(path, self._words, usual=",")
        self._next = 0

    @property
    def left(self) -> int:
        return len(self._words) - self._next

    @property
    def place(self) -> str:
        """The file and line of the last word taken."""
        return f"{self.path}, line {self._words[self._next - 1][0] if self._next else 1}"

    def peek(self, ahead: int = 0) -> str:
        return self._words[self._next + ahead][1] if ahead < self.left else ""

    def word(self, what: str) -> str:
        if not self.left:
            raise InputError(f"{self.place}: the file ends before {what}. Add it.")
        self._next += 1
        return self._words[self._next - 1][1]

    def number(self, what: str, low: float = -math.inf, high: float = math.inf) -> float:
        word = self.word(what)
        value = to_number(word, self._decimal)
        if value is None or not low <= value <= high:
            limits = "" if value is None or math.isinf(low) else f" from {low:g} to {high:g}".removesuffix(" to inf")
            raise InputError(
                f"{self.place}: {what} should be a number{limits}, not '{word}'. The file is read by position,"
                " so look also for an item too many or too few above."
            )
        return value

    def integer(self, what: str, low: float = -math.inf, high: float = math.inf) -> int:
        value = self.number(what, low, high)
        if not value.is_integer():
            raise InputError(f"{self.place}: {what} should be a whole number, not {value:g}.")
        return int(value)

    def switch(self, what: str) -> bool:
        return self.integer(what, 0, 1) == 1

    def numbers(self, count: int, what: str, low: float = -math.inf, high: float = math.inf) -> list[float]:
        return [self.number(f"{what} (value {at + 1} of {count})", low, high) for at in range(count)]
