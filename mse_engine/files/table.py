"""A table with a header, from delimited text or a workbook, as people save it."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.errors import InputError
from mse_engine.files.cells import COMMENT, Marks, is_number, key, plain, refuse_doubtful_marks, to_number
from mse_engine.files.text import read_bytes, read_text
from mse_engine.files.workbook import read_sheets

MAX_COLUMNS = 1_000
_TOP = 100  # the header is looked for in this many lines
_SAMPLE = 20_000  # and the decimal mark in this many

Row = tuple[int, tuple[str, ...]]  # a line number and its cells


_SUMMARY_ROWS = ("total", "totals", "sum", "mean", "average", "source", "note", "notes")


@dataclass(frozen=True)
class Layout:
    """What the caller knows of its tables, by which a header is told from a title and figures from a footnote."""

    headings: Sequence[str] = ()  # the header has any one of these
    # Or it is a row of consecutive numbers, each of which this takes from its cell.
    heading_number: Callable[[str], int | None] = lambda cell: None
    summary_rows: Sequence[str] = ()  # words that start a last row which is no data, beside "total" and the like
    # Whether a first or last row may be a record with no figure, such as a fish that was not measured.
    blank_records: bool = False

    @property
    def keys(self) -> set[str]:
        return {key(heading) for heading in self.headings}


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
    marks: Marks  # by which that was chosen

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
        self.refuse(column, {text for text, value in values.items() if value is None}, "a number, or NA if missing")
        return np.fromiter(map(values.__getitem__, texts), float, len(texts))

    def integers(self, column: int) -> Integers:
        values = self.numbers(column)
        wrong = ~(np.abs(values) < 1e15) | (values != np.round(values))
        self.refuse(column, {self.rows[row][column] for row in np.flatnonzero(wrong)[:1]}, "a whole number")
        return values.astype(np.int64)

    def refuse(self, column: int, wrong: set[str], expected: str) -> None:
        """Raise an error for the first cell of the column whose text is in `wrong`, if there is any."""
        if wrong:
            row = next(at for at, cells in enumerate(self.rows) if cells[column] in wrong)
            raise InputError(
                f"{self.source}, line {self.lines[row]}, column '{self.header[column] or column + 1}':"
                f" '{self.rows[row][column][:40]}' should be {expected}."
            )


def read_table(path: Path, headings: Sequence[str]) -> Table:
    """The table of a text file, or the first of a workbook. Its header is known by any one of `headings`."""
    table = read_tables(path, Layout(headings))[0]
    refuse_doubtful_marks([table.marks])
    return table


def read_tables(path: Path, layout: Layout) -> list[Table]:
    """The table of a text file, or one for each sheet of a workbook that has any."""
    if is_workbook(path):
        sheets = [(name, _filled(rows)) for name, rows in read_sheets(path)]
        tables = [
            _table(f"{path}, sheet '{name}'", name, rows, layout, "")
            for name, rows in sheets
            if any(len(cells) > 1 and any(map(is_number, cells)) for _, cells in rows[:_TOP])
        ]
        if not tables:
            raise InputError(f"{path} has no sheet with a table of numbers.")
        return tables
    text = read_text(path)
    separator = _separator(text, layout.keys, path)
    return [_table(str(path), path.stem, _filled(_split(text, separator, path)), layout, separator)]


def split_tables(text: str, path: Path, headings: Sequence[str]) -> list[Table]:
    """The tables of a text that holds several, each under a header whose first or second cell is one of `headings`."""
    layout = Layout(headings)
    separator = _separator(text, layout.keys, path)
    rows = _filled(_split(text, separator, path))
    leading = {cell for _, cells in rows for cell in cells[:2]}
    spellings = {cell for cell in leading if key(cell) in layout.keys}
    starts = [at for at, (_, cells) in enumerate(rows) if not spellings.isdisjoint(cells[:2])]
    filled = [(start, end) for start, end in itertools.pairwise([*starts, len(rows)]) if end > start + 1]
    return [_table(str(path), path.stem, rows[start:end], layout, separator) for start, end in filled]


def is_workbook(path: Path) -> bool:
    start = read_bytes(path, first=4)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path} is a workbook in the old xls format, or one with a password. Save it as plain xlsx.")
    return start == b"PK\x03\x04"


class _Stripped(dict[str, str]):
    def __missing__(self, cell: str) -> str:
        self[cell] = cell.strip()
        return self[cell]


def _split(text: str, separator: str, path: Path) -> Iterable[Row]:
    if separator == " ":
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    # Millions of rows may repeat a few thousand texts, so each is stripped once, and kept once.
    stripped = _Stripped().__getitem__
    try:
        for cells in reader:
            yield reader.line_num, tuple(map(stripped, cells))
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


def _header(rows: list[Row], layout: Layout) -> int | None:
    """The position of the header: a row of consecutive numbers, a row with a known heading, or the first wide row."""
    named, wide = _named_header(rows, layout.keys), _wide_enough(rows)
    # A two-way table may have nothing in its corner, and just above it a title that holds a known heading.
    for at in wide[:-1]:
        if (named is None or at == named + 1) and _is_scale(rows[at][1], rows[at + 1][1], layout):
            return at
    if named is not None:
        return named
    return wide[0] if wide else None


def _is_scale(cells: tuple[str, ...], below: tuple[str, ...], layout: Layout) -> bool:
    """Whether a row is consecutive numbers, with no figure in its corner."""
    if is_number(cells[0]) and len(cells) >= len(below):
        return False
    numbers = [number for number in map(layout.heading_number, cells) if number is not None]
    return len(numbers) >= max(2, _width(cells) - 2) and set(np.diff(numbers)) == {1}


def _table(source: str, name: str, rows: list[Row], layout: Layout, separator: str) -> Table:
    start = _header(rows, layout)
    if start is None:
        raise InputError(f"{source} holds no table: no line near its top has two or more column names.")
    header = rows[start][1]
    if len(header) > MAX_COLUMNS and any(header[MAX_COLUMNS:]):
        raise InputError(f"{source}, line {rows[start][0]}: the header passes the limit of {MAX_COLUMNS:,} columns.")
    comments = set(filter(COMMENT.match, {cells[0] for _, cells in rows}))
    body = [row for row in rows[start + 1 :] if row[1] != header and row[1][0] not in comments]
    figures = (at for at, (_, cells) in enumerate(body) if any(map(is_number, cells)))
    first = next(figures, None)
    if first is None:
        raise InputError(f"{source} has no figures under its header on line {rows[start][0]}.")
    while len(body) > first + 1 and _is_footnote(body[-1][1], layout) and not _is_blank_record(-1, body, layout):
        body.pop()
    while first and _is_blank_record(first - 1, body, layout):
        first -= 1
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
    marks = Marks.of(source, cells, usual={";": ",", ",": "."}.get(separator))
    title = " ".join(cell for _, row in rows[:start] for cell in row if cell)
    lines = np.array([line for line, _ in body])
    return Table(
        source, name, title, header, _rectangular(source, body, len(header), separator), lines, marks.decimal, marks
    )


def _is_footnote(cells: tuple[str, ...], layout: Layout) -> bool:
    """A remark under the table, or a row of sums."""
    first = next(cell for cell in cells if cell)
    first_word = re.split(r"\W", plain(first))[0]
    return first_word in (*_SUMMARY_ROWS, *layout.summary_rows) or not any(map(is_number, cells))


def _is_blank_record(at: int, body: list[Row], layout: Layout) -> bool:
    """Whether a row with no figure is data all the same: it marks a value as missing, or shares a name with others."""
    line, cells = body[at]
    if not layout.blank_records or any(map(is_number, cells)):
        return False
    if any(plain(cell) in ("na", "nan", "#n/a") for cell in cells):
        return True
    names = [(column, cell) for column, cell in enumerate(cells) if cell]
    others = (row for other, row in body if other != line)
    return any(row[column : column + 1] == (cell,) for row in others for column, cell in names)


def _fills(body: list[Row], column: int) -> bool:
    """Whether a column with no name holds a value in every row, or remarks, and not the end of a row that slipped."""
    cells = [row[column] for _, row in body if any(row[column : column + 1])]
    return len(cells) == len(body) or (bool(cells) and not any(map(is_number, cells)))


def _are_row_names(body: list[Row]) -> bool:
    return len({cells[0] for _, cells in body}) == len(body)


def _rectangular(source: str, body: list[Row], width: int, separator: str) -> list[tuple[str, ...]]:
    """Rows may leave off blank cells at their end, but a lone short row has more likely lost a value."""
    rows = [cells for _, cells in body]
    if set(map(len, rows)) == {width}:
        return rows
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
