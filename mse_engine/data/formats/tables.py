"""The readers of tables in CSV or xlsx: tidy ones, those of years by ages, and an FLStock as R exports it."""

from functools import cached_property
from pathlib import Path

from mse_engine.core.errors import InputError
from mse_engine.core.notes import warning
from mse_engine.data.assemble import assemble
from mse_engine.data.formats import known_formats
from mse_engine.data.formats.flstock import add_range_table
from mse_engine.data.formats.reader import Reader, choose_file
from mse_engine.data.formats.tidy import add_tidy
from mse_engine.data.formats.year_by_age import across, add_year_by_age
from mse_engine.data.formats.years_and_ages import AGE, YEAR, by_length, read_stock_tables
from mse_engine.data.grid import Findings
from mse_engine.data.quantities import by_file_name
from mse_engine.data.stock_data import StockData
from mse_engine.files.cells import refuse_doubtful_marks
from mse_engine.files.table import Table
from mse_engine.files.text import files_ending, find_file

_PLAIN_NAMES = ("stock", "at_age")  # the folder then names the stock
_TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm", ".txt")


class TableFile(Reader):
    """Takes any file, since a table has no sure sign, and says what keeps it from being one."""

    description = "tables by year and age in CSV or xlsx"

    def recognises(self) -> bool:
        return not self.is_folder

    def read(self) -> StockData:
        return assemble(_findings(read_stock_tables(self.path), self.path), self.options.units)


class TableFolder(Reader):
    @cached_property
    def tables(self) -> list[Table]:
        """A file that holds no table is passed over, unless it is named as stock data."""
        tables = []
        for path in files_ending(self.path, _TABLE_ENDINGS):
            try:
                tables += read_stock_tables(path)
            except InputError as error:
                if by_file_name(path.stem) or path.stem.lower() in _PLAIN_NAMES:
                    raise
                if path.stem.lower() not in ("readme", "range"):
                    self.faults.append(str(error))
        return tables

    def recognises(self) -> bool:
        return self.is_folder and any(_has_slots(table) or _by_age(table) for table in self.tables)

    def read(self) -> StockData:
        flstocks = [table for table in self.tables if _has_slots(table)]
        if flstocks:
            # Such a table is the whole stock, so the others are not read, and a second one is refused.
            choose_file([Path(table.source) for table in flstocks])
            return assemble(_findings(flstocks, self.path), self.options.units)
        found = _findings(self.tables, self.path)
        for fault in self.faults:
            found.warn("file_unreadable", "Not read: {cause}", cause=fault)
        return assemble(found, self.options.units)


def _has_slots(table: Table) -> bool:
    return table.find("slot") is not None


def _by_age(table: Table) -> bool:
    return table.find(*AGE, "quant") is not None or bool(across(table))


def _stock_name(source: Path) -> str:
    place = source.resolve()
    if place.is_dir():
        return place.name
    if place.stem.lower() in _PLAIN_NAMES:
        return place.parent.name
    return place.stem


def _findings(tables: list[Table], source: Path) -> Findings:
    refuse_doubtful_marks([table.marks for table in tables])
    found = Findings(str(source), _stock_name(source), "tidy table")
    unread = []
    # Tables by year alone come last, since they only add what the others lack.
    for table in sorted(tables, key=lambda table: not _by_age(table)):
        if by_length(table):
            if len(tables) == 1 or _has_slots(table):
                raise InputError(
                    f"{table.source} is by length. Give the stock by age, or see the manual on age-length models."
                )
            found.warn("table_by_length", "{source} is by length, and is not read.", source=table.source)
        elif across(table):
            found.format = "year-by-age tables"
            if not add_year_by_age(table, found):
                unread.append(table.name)
        elif table.find(*YEAR) is not None:
            add_tidy(table, found)
        elif len(tables) == 1:
            raise InputError(
                f"{table.source} is in no known format: its columns ({', '.join(table.header[:8])[:200]}) include no"
                f" 'year'. Give {known_formats()}."
            )
        else:
            unread.append(table.name)
        if _has_slots(table) or table.find("stock.n") is not None:
            found.format = "FLStock"
    folder = source if source.is_dir() else source.parent
    ranges = find_file(folder, "range.csv") if found.format == "FLStock" else None
    if ranges:
        add_range_table(ranges, found)
        unread = [name for name in unread if name.lower() != "range"]
    if unread:
        wording = (
            "{source}: not read: {tables}. Name each table for what it holds, such as catch_numbers or index_spring."
        )
        note = warning("tables_unknown", wording, source=str(source), tables=", ".join(unread))
        if not found.grids:
            raise InputError(note.text)
        found.notes.append(note)
    return found
