"""A table with a header, from delimited text or a workbook, as people save it."""

import csv
import io
import itertools
import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.errors import InputError
from mse_engine.files.cells import COMMENT, MISSING, decimal_mark, is_number, key, plain, to_age, to_number
from mse_engine.files.text import read_bytes, read_text
from mse_engine.files.workbook import read_sheets

YEAR = ("year", "years", "yr")
AGE = ("age", "ages", "age_group", "age_class")
MAX_COLUMNS = 1_000
_TOP = 100  # the header is looked for in this many lines
_SAMPLE = 20_000  # and the decimal mark in this many

Row = tuple[int, tuple[str, ...]]  # a line number and its cells


@dataclass(frozen=True, eq=False)
class Table:
    """Columns are found by name whatever their case and punctuation, and then taken by position."""

    source: str  # for messages
    name: str  # of the sheet, or of the file without its ending
    title: str  # what stands above the header
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    lines: Integers
    decimal: str

    def find(self, *names: str) -> int | None:
        keys = [key(heading) for heading in self.header]
        return next((keys.index(key(name)) for name in names if key(name) in keys), None)

    def column(self, *names: str) -> int:
        found = self.find(*names)
        if found is None:
            raise InputError(f"{self.source} has no column '{names[0]}'. Its columns are: {', '.join(self.header)}.")
        return found

    def texts(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def numbers(self, column: int) -> Floats:
        """NaN for blank, NA and the like. A code such as -1 is left to the caller."""
        texts = self.texts(column)
        values = {text: to_number(text, self.decimal) for text in set(texts)}
        self._refuse(column, {text for text, value in values.items() if value is None}, "a number, or NA if missing")
        return np.array([values[text] for text in texts], dtype=float)

    def integers(self, column: int) -> Integers:
        values = self.numbers(column)
        wrong = ~(np.abs(values) < 1e15) | (values != np.round(values))
        self._refuse(column, {self.rows[row][column] for row in np.flatnonzero(wrong)[:1]}, "a whole number")
        return values.astype(np.int64)

    def ages(self, column: int) -> tuple[Integers, np.ndarray]:
        """The ages, with -1 for `all` or blank, and which are marked as a plus group, as in `10+`."""
        texts = self.texts(column)
        ages = {text: (-1, False) if plain(text) in {"all", "-1", *MISSING} else to_age(text) for text in set(texts)}
        self._refuse(column, {text for text, age in ages.items() if age is None}, "an age, such as 3 or 10+")
        pairs = np.array([ages[text] for text in texts], dtype=np.int64)
        return pairs[:, 0], pairs[:, 1] == 1

    def _refuse(self, column: int, wrong: set[str], expected: str) -> None:
        if wrong:
            row = next(at for at, cells in enumerate(self.rows) if cells[column] in wrong)
            raise InputError(
                f"{self.source}, line {self.lines[row]}, column '{self.header[column] or column + 1}':"
                f" '{self.rows[row][column][:40]}' should be {expected}."
            )


def read_table(path: Path, headings: Sequence[str] = (*YEAR, *AGE)) -> Table:
    """The table of a text file, or the first of a workbook. Its header is known by any one of `headings`."""
    return read_tables(path, headings)[0]


def read_tables(path: Path, headings: Sequence[str] = (*YEAR, *AGE)) -> list[Table]:
    """The table of a text file, or one for each sheet of a workbook that has any."""
    keys = {key(heading) for heading in headings}
    if is_workbook(path):
        sheets = [(name, _filled(rows)) for name, rows in read_sheets(path)]
        tables = [
            _table(f"{path}, sheet '{name}'", name, rows, keys, "")
            for name, rows in sheets
            if any(len(cells) > 1 and any(map(is_number, cells)) for _, cells in rows[:_TOP])
        ]
        if not tables:
            raise InputError(f"{path} has no sheet with a table of numbers.")
        return tables
    text = read_text(path)
    separator = _separator(text, keys, path)
    return [_table(str(path), path.stem, _filled(_split(text, separator, path)), keys, separator)]


def is_workbook(path: Path) -> bool:
    start = read_bytes(path, first=4)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path} is a workbook in the old xls format, or one with a password. Save it as plain xlsx.")
    return start == b"PK\x03\x04"


def _split(text: str, separator: str, path: Path) -> Iterable[Row]:
    if separator == " ":
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, tuple(map(sys.intern, map(str.strip, cells)))
    except csv.Error:
        raise InputError(f"{path}, line {reader.line_num}: a cell is too long. Look above for an open quote.") from None


def _filled(rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if any(row[1])]


def _separator(text: str, keys: set[str], path: Path) -> str:
    """The first that parts a known heading from others, or else the first that most lines hold."""
    top = "\n".join(text[:200_000].split("\n")[:_TOP])
    samples = {separator: _filled(_split(top, separator, path)) for separator in "\t;,| "}
    parting = [mark for mark, rows in samples.items() if 2 * sum(_width(cells) > 1 for _, cells in rows) >= len(rows)]
    named = [mark for mark in parting if _named_header(samples[mark], keys) is not None]
    # A title may hold any word between spaces, so spaces come last unless nothing else is in the header.
    if named == [" "] and any(mark != " " and not all(map(is_number, samples[" "][-1][1])) for mark in parting):
        named = []
    headed = (mark for mark, rows in samples.items() if _named_header(rows, keys) is not None)
    return next(itertools.chain(named, parting, headed), ",")


def _width(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def _wide_enough(rows: list[Row]) -> list[int]:
    widths = [_width(cells) for _, cells in rows[:_TOP]]
    usual = np.median([width for width in widths if width > 1] or [2])
    return [at for at, width in enumerate(widths) if width >= max(2, min(0.7 * usual, usual - 1))]


def _named_header(rows: list[Row], keys: set[str]) -> int | None:
    """The last row with a known heading before the figures start, since a title may hold the same word."""
    named = [at for at in _wide_enough(rows) if any(key(cell) in keys for cell in rows[at][1])]
    following = (at for at in named if at + 1 not in named)
    return next(following, None)


def _header(rows: list[Row], keys: set[str]) -> int | None:
    named, wide = _named_header(rows, keys), _wide_enough(rows)
    # A table of years by ages may have nothing in its corner, and a title above it that holds the word "year".
    scales = (at for at in wide[:-1] if (named is None or at == named + 1) and _is_scale(rows[at][1], rows[at + 1][1]))
    return next(scales, named if named is not None else next(iter(wide), None))


def _is_scale(cells: tuple[str, ...], below: tuple[str, ...]) -> bool:
    """Whether a row is consecutive ages or years, with no figure in its corner."""
    if is_number(cells[0]) and len(cells) >= len(below):
        return False
    numbers = [age[0] for cell in cells if (age := to_age(cell))]
    return len(numbers) >= max(2, _width(cells) - 2) and set(np.diff(numbers)) == {1}


def _table(source: str, name: str, rows: list[Row], keys: set[str], separator: str) -> Table:
    start = _header(rows, keys)
    if start is None:
        raise InputError(f"{source} holds no table: no line near its top has two or more column names.")
    header = rows[start][1]
    if len(header) > MAX_COLUMNS and any(header[MAX_COLUMNS:]):
        raise InputError(f"{source}, line {rows[start][0]}: the header passes the limit of {MAX_COLUMNS:,} columns.")
    body = [row for row in rows[start + 1 :] if row[1] != header and not COMMENT.match(row[1][0])]
    figures = (at for at, (_, cells) in enumerate(body) if any(map(is_number, cells)))
    first = next(figures, None)
    if first is None:
        raise InputError(f"{source} has no figures under its header on line {rows[start][0]}.")
    while len(body) > first + 1 and _is_footnote(body[-1][1]):
        body.pop()
    if first == 1:  # a row of units under the names
        pairs = itertools.zip_longest(header, body[0][1][: len(header)], fillvalue="")
        header = tuple(f"{heading} ({unit})" if heading and unit else heading for heading, unit in pairs)
    body = body[first:]
    if header[0] == "#" and separator == " ":
        header = header[1:]
    if separator and all(len(cells) == len(header) + 1 and cells[-1] for _, cells in body) and _are_row_names(body):
        header = ("", *header)  # R's write.table gives row names no heading
    while not header[-1] and not _fills(body, len(header) - 1):
        header = header[:-1]
    cells = ((line, cell) for line, row in body[:_SAMPLE] for cell in row)
    decimal = decimal_mark(source, cells, usual={";": ",", ",": "."}.get(separator))
    title = " ".join(cell for _, row in rows[:start] for cell in row if cell)
    lines = np.array([line for line, _ in body])
    return Table(source, name, title, header, _rectangular(source, body, len(header), separator), lines, decimal)


def _is_footnote(cells: tuple[str, ...]) -> bool:
    """A remark under the table, or a row of sums."""
    first = next(cell for cell in cells if cell)
    return bool(re.match(r"(totals?|sum|mean|average|fbar|sop|source|notes?)\b", plain(first))) or not any(
        map(is_number, cells)
    )


def _fills(body: list[Row], column: int) -> bool:
    """Whether a column with no name holds a value in every row, or remarks, and not the end of a row that slipped."""
    cells = [row[column] for _, row in body if any(row[column : column + 1])]
    return len(cells) == len(body) or (bool(cells) and not any(map(is_number, cells)))


def _are_row_names(body: list[Row]) -> bool:
    return len({cells[0] for _, cells in body}) == len(body)


def _rectangular(source: str, body: list[Row], width: int, separator: str) -> list[tuple[str, ...]]:
    """Rows may leave off blank cells at their end, but a lone short row has more likely lost a value."""
    short = [(line, cells) for line, cells in body if len(cells) < width]
    suspect = separator == " " or (separator in (",", ";") and len(short) == 1 and all(row[-1] for _, row in body))
    wrong = [(line, cells) for line, cells in body if any(cells[width:])] + (short if suspect else [])
    if wrong:
        line, cells = min(wrong)
        raise InputError(
            f"{source}, line {line}: the row has {len(cells)} cells under {width} column names. Give each column a"
            " name and each row one value for it, with NA where it is missing."
        )
    return [cells if len(cells) == width else (*cells, *[""] * width)[:width] for _, cells in body]
