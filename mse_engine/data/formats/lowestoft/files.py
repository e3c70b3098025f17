"""The single files of the Lowestoft VPA suite: tables by year and age, and tuning files."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.errors import InputError
from mse_engine.data.formats.lowestoft.rows import Block
from mse_engine.data.formats.survey_tables import add_survey, biomass_kind
from mse_engine.data.grid import Findings, Grid, age_range, year_range
from mse_engine.files.free_format import Line

_TABLE_HEADER = (2, 2, 2, 1)  # the numbers on each line after the title
_TUNING_HEADER = (1, 0, 2, 4, 2)
# Whether a format code gives a value for each (year, age).
_FORMATS = {1: (True, True), 2: (False, True), 3: (False, False), 5: (True, False)}


@dataclass(frozen=True, eq=False)
class LowestoftFile:
    path: Path
    lines: list[Line]

    @cached_property
    def title(self) -> str:
        return " ".join(line.text for line in self.lines[: self._start] if line.text)

    @cached_property
    def _start(self) -> int:
        """The first line of figures. A title may be absent, fill several lines, or start with a number."""
        figures = (
            at for at, line in enumerate(self.lines) if line.integers(1) and not (line.number == 1 and line.stray)
        )
        return next(figures, len(self.lines))

    @cached_property
    def body(self) -> list[Line]:
        return [line for line in self.lines[self._start :] if line.text]

    @property
    def is_table(self) -> bool:
        """A sex and a type code, two years, two ages and a format code."""
        return len(self.body) >= 4 and self._misfit(_TABLE_HEADER) is None

    @property
    def type_code(self) -> int:
        return int(self.body[0].filled[1])

    @property
    def by_age(self) -> bool:
        return self.body[3].filled[0] in (1, 2)

    @property
    def marks_plus_group(self) -> bool:
        return "+" in self.body[2].text

    def same_extent(self, other: "LowestoftFile") -> bool:
        """Whether two tables have the same first year and the same ages."""
        return self.body[1].filled[0] == other.body[1].filled[0] and self.body[2].filled == other.body[2].filled

    def check_header(self, tuning: bool = False) -> None:
        if self.is_tuning if tuning else self.is_table:
            return
        tuning = tuning or (bool(self.body) and len(self.body[0].filled) == 1 and self.body[0].filled[0] > 100)
        line = self._misfit(_TUNING_HEADER if tuning else _TABLE_HEADER) or next(
            reversed(self.lines), Line(1, "", (), ())
        )
        layout = (
            "100 plus the number of fleets, a name, two years, four codes and two ages"
            if tuning
            else "two codes, two years, two ages and a format code"
        )
        raise InputError(
            f"{self.place(line)}: the header is broken at '{line.text[:40]}'. After its title a Lowestoft file needs,"
            f" each on its own line, {layout}."
        )

    def _misfit(self, counts: tuple[int, ...]) -> Line | None:
        """The first line of the header that has not so many numbers. Only a fleet's four need not be whole."""
        for line, count in zip(self.body, counts, strict=False):
            if count and (len(line.filled) != count or (count < 4 and not line.integers(count))):
                return line
        return None

    @cached_property
    def fleets(self) -> list[int]:
        """Where in `body` each fleet of a tuning file has its years, followed by its timing and its ages."""
        return [
            at
            for at, (before, years, timing, ages) in enumerate(zip(*(self.body[k:] for k in range(4)), strict=False), 1)
            if len(years.filled) == len(ages.filled) == 2
            and years.integers(2)
            and ages.integers(2)
            and len(timing.filled) == 4
            and (_is_name(before) or (min(years.filled) > 1800 and max(timing.filled) <= 1))
        ]

    @property
    def is_tuning(self) -> bool:
        return bool(self.fleets) and len(self.body[0].filled) == 1

    @property
    def is_ssb_index(self) -> bool:
        """The SSB tuning file of ICA: three counts, then `YEAR VPA INDEX1 ...`."""
        return (
            len(self.body) > 2
            and len(self.body[0].filled) == 3
            and self.body[1].text.strip("'").lower().startswith("year")
        )

    @property
    def is_index(self) -> bool:
        """One number, and then only file names."""
        names = self.body[1:]
        files = sum(bool(re.search(r"\.[A-Za-z]\w*$", line.text)) for line in names)
        return files >= 2 and len(self.body[0].filled) == 1 and all(line.stray for line in names)

    def grid(self, found: Findings, years_wanted: Integers | None = None) -> Grid:
        """A table that holds for all years is stretched to cover `years_wanted`."""
        self.check_header()
        _, year_line, age_line, format_line = self.body[:4]
        years = self._years(year_line)
        code = int(format_line.filled[0])
        if code not in _FORMATS:
            raise InputError(
                f"{self.place(format_line)}: there is no format code {code}. Use 1 (years by ages), 2 (a row of ages),"
                " 3 (one value) or 5 (a column of years)."
            )
        by_year, by_age = _FORMATS[code]
        ages = self._ages(age_line) if by_age else None
        block = Block(self.path, self._between(format_line), format_line, found)
        lines, values = block.rows(years if by_year else None, 1 if ages is None else len(ages))
        if not by_year:
            both = years if years_wanted is None else np.concatenate([years, years_wanted])
            years = year_range(both.min(), both.max(), self.place(year_line))
            lines, values = np.repeat(lines, len(years)), np.repeat(values, len(years), axis=0)
        return Grid(str(self.path), years, ages, values[None], lines[None, :, None], self.title)

    def add_fleets(self, found: Findings, keep_to_count: bool) -> None:
        """The VPA suite reads as many fleets as the file declares, and SAM reads them all."""
        declared = int(self.body[0].filled[0]) - 100
        count = declared if keep_to_count and declared > 0 else len(self.fleets)
        if declared != len(self.fleets):
            unread = ", ".join(self.body[at - 1].text for at in self.fleets[count:])
            outcome = "Raise it to read {unread} too." if unread else "All are read."
            found.warn(
                "fleet_count",
                "{source}: the number of fleets is given as {declared}, but the file holds {held}. " + outcome,
                source=self.place(self.body[0]),
                declared=declared,
                held=len(self.fleets),
                unread=unread,
            )
        if self.fleets[0] > 2:
            raise InputError(
                f"{self.place(self.body[1])}: a fleet needs a name, then two years, four codes and two ages."
            )
        for number, (at, following) in enumerate(zip(self.fleets[:count], [*self.fleets[1:], None], strict=False), 1):
            name = self.body[at - 1].text if _is_name(self.body[at - 1]) else f"fleet {number}"
            year_line, timing_line, age_line = self.body[at : at + 3]
            end = None if following is None else self.body[following - _is_name(self.body[following - 1])]
            years = self._years(year_line)
            # Negative ages mark an index of biomass.
            ages = None if age_line.filled[0] < 0 else self._ages(age_line)
            timing = np.array(timing_line.filled[2:])
            if not ((timing >= 0) & (timing <= 1)).all():
                raise InputError(f"{self.place(timing_line)}: a survey's start and end are shares of the year, 0 to 1.")
            block = Block(self.path, self._between(age_line, end), age_line, found)
            lines, rows = block.rows(years, 2 if ages is None else 1 + len(ages))
            effort, counts = rows[:, :1], rows[:, 1:]
            index = np.where(counts < 0, counts, counts / np.where(effort > 0, effort, np.nan))
            if ages is None:
                what = "SSB" if biomass_kind(name) == "ssb" else "total biomass"
                wording = "{source}: '{survey}' has no ages, and is taken as an index of {measure}."
                found.assume("survey_without_ages", wording, source=self.place(age_line), survey=name, measure=what)
            add_survey(found, name, Grid(str(self.path), years, ages, index[None], lines[None, :, None]), timing=timing)

    def add_ssb_indices(self, found: Findings, timing: Floats) -> None:
        rows, count = self.body[2:], len([cell for cell in self.body[1].cells if cell])
        first, last = ([*line.filled, -1][0] for line in (rows[0], rows[-1]))
        years = year_range(first, last, self.place(rows[-1]))
        lines, values = Block(self.path, rows, self.body[1], found).rows(years, count - 1)
        for column in range(1, count - 1):
            index = np.where(values[:, column] == 0, np.nan, values[:, column])  # ICA's mark for no survey
            grid = Grid(str(self.path), years, None, index[None, :, None], lines[None, :, None])
            add_survey(found, self.title or self.path.stem, grid, "ssb", timing)

    def place(self, line: Line) -> str:
        return f"{self.path}, line {line.number}"

    def _years(self, line: Line) -> Integers:
        return year_range(line.filled[0], line.filled[1], self.place(line))

    def _ages(self, line: Line) -> Integers:
        return age_range(line.filled[0], line.filled[1], self.place(line))

    def _between(self, after: Line, before: Line | None = None) -> list[Line]:
        return [line for line in self.lines if after.number < line.number < (before.number if before else np.inf)]


def _is_name(line: Line) -> bool:
    return line.stray is not None and len(line.filled) < 2
