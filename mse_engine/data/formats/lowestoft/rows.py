"""The rows of figures under a Lowestoft header. They may wrap, have blanks, or run past what the header declares."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.errors import InputError
from mse_engine.data.grid import Findings
from mse_engine.files.free_format import Line

Row = tuple[Line, list[float]]


@dataclass(frozen=True)
class Block:
    path: Path
    lines: list[Line]
    header: Line  # its last line
    found: Findings

    def rows(self, years: Integers | None, width: int) -> tuple[Integers, Floats]:
        """The line number and `width` values of a row for each year, or of one row for all."""
        count = 1 if years is None else len(years)
        rows = self._join(self._figures(count, width), count, width)
        if years is not None and all(
            len(row) > width and row[0] == year for (_, row), year in zip(rows, years, strict=False)
        ):
            rows = [(line, row[1:]) for line, row in rows]  # each row starts with its year
        self._check_widths(rows[:count], width)
        numbers = np.array([line.number for line, _ in rows])
        values = np.array([(row + [np.nan] * width)[:width] for _, row in rows])
        uniform = np.array_equal(values, np.broadcast_to(values[0], values.shape), equal_nan=True)
        declared = "one row" if years is None else f"{count} years ({years[0]}-{years[-1]})"
        if len(rows) < count:
            problem = "{source}: the figures end after {rows} rows, but the header declares {declared}."
            facts = {"source": self._place(rows[-1][0]), "rows": len(rows), "declared": declared}
            if not (uniform and len(rows) > 1 and 2 * len(rows) > count):
                raise InputError(f"{problem.format_map(facts)} Add the missing rows or correct the years.")
            self.found.warn("last_row_repeated", problem + " All rows are alike, so the last is repeated.", **facts)
        elif len(rows) >= 2 * count > 2 and not uniform:
            raise InputError(
                f"{self._place(rows[count][0])}: the header declares {declared}, but there are {len(rows)} rows."
                " Correct the years, or put each year on one line."
            )
        elif len(rows) > count:
            say = self.found.remark if uniform else self.found.warn
            wording = "{source}: the header declares {declared}, so the rows from here on are not read."
            say("extra_rows", wording, source=self._place(rows[count][0]), declared=declared)
        taken = np.minimum(np.arange(count), len(rows) - 1)
        return numbers[taken], values[taken]

    def _figures(self, count: int, width: int) -> list[Line]:
        """Without remarks above and below. A line of bare separators is a year with no data only if one is lacking."""
        filled = [at for at, line in enumerate(self.lines) if line.filled]
        if not filled:
            raise InputError(f"{self._place(self.header)}: no figures follow the header.")
        span = self.lines[filled[0] : filled[-1] + 1]
        lines = [line for line in span if line.text]
        alike = len({line.cells for line in lines}) == 1
        for spaced in () if alike or len(lines) >= count else (span, self.lines):
            if len(spaced) == count and all(line.filled or not line.text for line in spaced):
                empty = next(line for line in spaced if not line.text)
                wording = "{source}: the empty row is taken as a year with no data."
                self.found.warn("empty_row", wording, source=self._place(empty))
                return spaced
        # A row whose first cell is mistyped must not pass for a remark.
        edges = self.lines[: filled[0]] + self.lines[filled[-1] + 1 :]
        mistyped = [line for line in edges if line.stray and len(line.text.split()) <= width + 1 and len(lines) < count]
        return sorted(lines + mistyped, key=lambda line: line.number)

    def _join(self, lines: list[Line], count: int, width: int) -> list[Row]:
        widest = max(width, Counter(len(line.filled) for line in lines).most_common(1)[0][0])
        if len(lines) >= 1.5 * count and len(lines[0].filled) < width:
            stored, rest = divmod(sum(len(line.filled) for line in lines), count)  # rows may run past the last age
            return self._unwrap(lines, stored if not rest and len(lines) % count == 0 and stored > width else width)
        if width == 1 and len(lines) < count == sum(len(line.filled) for line in lines):
            return [(line, [value]) for line in lines for value in line.filled]  # a column, written along the lines
        # Blank cells count only in a row that is short without them: tabs also serve to line columns up.
        rows = [(line, line.filled if len(line.filled) >= widest else list(line.values)) for line in lines]
        for line, row in rows[:count]:
            if line.text and len(row) < width:
                self._refuse_short(line, len(row), width)
        return rows

    def _unwrap(self, lines: list[Line], width: int) -> list[Row]:
        rows: list[Row] = []
        for line in lines:
            if not rows or len(rows[-1][1]) >= width:
                rows.append((line, []))
            values = list(line.values)
            while values and not line.cells[len(values) - 1] and len(values) + len(rows[-1][1]) != width:
                values.pop()  # a spreadsheet pads the short lines
            rows[-1][1].extend(values[next((at for at, cell in enumerate(line.cells) if cell), 0) :])
            if len(rows[-1][1]) < width and (line.stray or line is lines[-1]):
                self._refuse_short(line, len(rows[-1][1]), width)
        return rows

    def _check_widths(self, rows: list[Row], width: int) -> None:
        """Columns past the declared ages are common. One row out of step with the rest may have slipped sideways."""
        widths = [
            max(width, max((at + 1 for at, value in enumerate(row) if not np.isnan(value)), default=0))
            for _, row in rows
        ]
        usual = Counter(widths).most_common(1)[0][0]
        for (line, _), own in zip(rows, widths, strict=True):
            if own > usual == width:
                raise InputError(
                    f"{self._place(line)}: the row has {own} values where the header and the other rows have {width}."
                    " Remove what is extra."
                )
        if usual > width:
            self._refuse_split_thousands(rows, is_ragged=len(set(widths)) > 1)
            wording = (
                "{source}: the rows have {held} values, and only the {declared} that the header declares are read."
            )
            self.found.remark("extra_columns", wording, source=self._place(rows[0][0]), held=usual, declared=width)

    def _refuse_split_thousands(self, rows: list[Row], is_ragged: bool) -> None:
        """Rows that are too long may hold numbers such as 13 094, which have fallen into two cells."""
        if any(value >= 1000 for _, row in rows for value in row):
            return
        for line, _ in rows:
            for before, cell in itertools.pairwise(line.cells):
                could_be_one = re.fullmatch(r"[1-9]\d{0,2} \d{3}([.,]\d+)?", f"{before} {cell}")
                if could_be_one and (is_ragged or cell.startswith("0")):
                    raise InputError(
                        f"{self._place(line)}: the row is too long, and '{before}' and '{cell}' may be one number."
                        " Save the file with no thousands separator, and only the ages that its header declares."
                    )

    def _refuse_short(self, line: Line, length: int, width: int) -> None:
        if line.stray:
            raise InputError(f"{self._place(line)}: '{line.stray[:40]}' should be a number, or -1 or NA if missing.")
        raise InputError(
            f"{self._place(line)}: the row has {length} values, but the header declares {width}. Write -1 or NA"
            " for each that is missing."
        )

    def _place(self, line: Line) -> str:
        return f"{self.path}, line {line.number}"
