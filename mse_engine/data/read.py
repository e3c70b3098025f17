"""Recognise the format of a user's files and read them."""

import contextlib
import os
import re
from collections.abc import Mapping
from pathlib import Path

from mse_engine.core.errors import InputError
from mse_engine.core.notes import Note, assumption, warning
from mse_engine.data.assemble import assemble
from mse_engine.data.formats.flstock import add_range_table, is_r_file, read_r_file
from mse_engine.data.formats.lowestoft.files import LowestoftFile
from mse_engine.data.formats.lowestoft.read import read_indexed, read_loose
from mse_engine.data.formats.muppet.read import read_muppet
from mse_engine.data.formats.tidy import add_tidy
from mse_engine.data.formats.year_by_age import across, add_year_by_age
from mse_engine.data.grid import Findings
from mse_engine.data.quantities import by_file_name
from mse_engine.data.stock_data import StockData
from mse_engine.data.units import chosen_units
from mse_engine.files.cells import is_number
from mse_engine.files.free_format import read_lines, split_lines
from mse_engine.files.table import AGE, YEAR, Table, is_workbook, read_tables
from mse_engine.files.text import decode, entries, find_file, read_bytes

_FORMATS = (
    "a Lowestoft index file or folder, a Muppet master file, an FLStock, or tables by year and age in CSV or xlsx"
)
_START_BYTES = 8192
_PLAIN_NAMES = ("stock", "at_age")  # the folder then names the stock
_TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm", ".txt")
_R_ENDINGS = (".rds", ".rdata", ".rda")
_NO_DATA_ENDINGS = (".md", ".r", ".rmd", ".py", ".json", ".yaml", ".html", ".pdf", ".png", ".log", ".out", ".nc")


def read_stock(path: str | Path, units: Mapping[str, str] | None = None) -> StockData:
    """Read a file, an index or master file, or a folder.

    `units` overrides what is inferred, as in `{"numbers": "millions", "weights": "g", "catch": "kt"}`.
    """
    chosen, path = chosen_units(units), Path(os.path.expanduser(path))
    return _read_folder(path, chosen) if os.path.isdir(path) else _read_file(path, chosen)


def _read_file(path: Path, units: dict[str, str]) -> StockData:
    if is_r_file(path):
        return assemble(read_r_file(path), units)
    if not is_workbook(path):
        file = _free_format(path)
        if _is_master(file):
            return read_muppet(path, units)
        if file.is_index:
            return assemble(read_indexed(file, _free_format_files(path.parent)), units)
        if file.is_tuning:
            raise InputError(f"{path} is a tuning file, which holds surveys only. Give the index file or the folder.")
        if file.is_table or (file.body and file.body[0].integers(2) and file.body[0].filled[::2] == [1]):
            file.check_header()
            return assemble(read_loose([file], path), units)
    return assemble(_read_tables(read_tables(path), path), units)


def _read_folder(folder: Path, units: dict[str, str]) -> StockData:
    files = _free_format_files(folder)
    if indexes := [file for file in files if file.is_index]:
        path, notes = _choose([file.path for file in indexes], r".*/index\.\w+")
        found = read_indexed(next(file for file in indexes if file.path == path), files)
        found.notes += notes
        return assemble(found, units)
    if any(file.is_table for file in files):
        return assemble(read_loose(files, folder), units)
    if masters := [file.path for file in files if _is_master(file)] or _masters_nearby(folder):
        path, notes = _choose(masters, r".*\.opt(\.final)?", r"(?!.*(vpa|adapt)).*")
        return read_muppet(path, units, notes)
    tables, faults = _tables_in(folder)
    if flstocks := [table for table in tables if table.find("slot") is not None]:
        path, _ = _choose([Path(table.source) for table in flstocks])
        return assemble(_read_tables([table for table in flstocks if Path(table.source) == path], folder), units)
    if not any(map(_by_age, tables)):
        if saved := _with_ending(folder, _R_ENDINGS):
            return _read_file(_choose(saved)[0], units)
        raise InputError(" ".join([f"{folder} holds no stock data that can be read. Give {_FORMATS}.", *faults[:3]]))
    found = _read_tables(tables, folder)
    for fault in faults:
        found.warn("file_unreadable", "Not read: {cause}", cause=fault)
    return assemble(found, units)


def _tables_in(folder: Path) -> tuple[list[Table], list[str]]:
    """The tables, and what is wrong with the files that hold none. One that is named as stock data must be right."""
    tables, faults = [], []
    for path in _with_ending(folder, _TABLE_ENDINGS):
        try:
            tables += read_tables(path)
        except InputError as error:
            if by_file_name(path.stem) or path.stem.lower() in _PLAIN_NAMES:
                raise
            if path.stem.lower() not in ("readme", "range"):
                faults.append(str(error))
    return tables, faults


def _by_age(table: Table) -> bool:
    return table.find(*AGE, "quant") is not None or bool(across(table))


def _read_tables(tables: list[Table], source: Path) -> Findings:
    place = source.resolve()
    name = place.name if place.is_dir() else place.parent.name if place.stem.lower() in _PLAIN_NAMES else place.stem
    found, unread = Findings(str(source), name, "tidy table"), []
    # Tables by year alone come last, since they only add what the others lack.
    for table in sorted(tables, key=lambda table: not _by_age(table)):
        if across(table):
            found.format = "year-by-age tables"
            if not add_year_by_age(table, found):
                unread.append(table.name)
        elif table.find(*YEAR) is not None:
            add_tidy(table, found)
        elif len(tables) == 1:
            raise InputError(
                f"{table.source} is in no known format: its columns ({', '.join(table.header[:8])[:200]}) include no"
                f" 'year'. Give {_FORMATS}."
            )
        else:
            unread.append(table.name)
        if table.find("slot") is not None or table.find("stock.n") is not None:
            found.format = "FLStock"
    if found.format == "FLStock" and (ranges := find_file(source if source.is_dir() else source.parent, "range.csv")):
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


def _free_format(path: Path) -> LowestoftFile:
    """The whole of a file that starts like one of a free format, and only the start of any other."""
    start = read_bytes(path, first=_START_BYTES)
    if len(start) == _START_BYTES:
        try:
            file = LowestoftFile(path, split_lines(decode(start).rpartition("\n")[0], path))
        except InputError:  # its decimal mark may show further down
            return LowestoftFile(path, read_lines(path))
        if not (file.is_table or file.is_tuning or file.is_ssb_index or file.is_index or _is_master(file)):
            return file
    return LowestoftFile(path, read_lines(path))


def _free_format_files(folder: Path) -> list[LowestoftFile]:
    files = []
    for path in entries(folder):
        if os.path.isfile(path) and path.suffix.lower() not in (*_NO_DATA_ENDINGS, *_R_ENDINGS):
            try:
                files.append(_free_format(path))
            except InputError:
                if by_file_name(path.stem) and path.suffix.lower() in (".dat", ".txt"):
                    raise
    return files


def _is_master(file: LowestoftFile) -> bool:
    """Three names, perhaps after one switch, and then a long run of numbers."""
    words = [cell for line in file.lines[:200] for cell in line.cells if cell][:18]
    kinds = "".join("0" if is_number(word) else "a" for word in words)
    return (
        bool(re.match("0?aaa0{14}", kinds))
        and all(len(line.text.split()) < 4 or line.filled for line in file.lines[:3])
        and "." in words[kinds.index("a")]
    )


def _masters_nearby(folder: Path) -> list[Path]:
    """Muppet's examples keep each master file in a folder beside the one with the data."""
    beside = folder.resolve().parent if find_file(folder, "catchandstockdata.dat") else folder
    inner = [path for path in entries(beside) if os.path.isdir(path) and os.access(path, os.R_OK | os.X_OK)]
    masters = []
    for path in sorted(path for subfolder in inner for path in subfolder.glob("*.dat.*")):
        with contextlib.suppress(InputError):
            masters += [path] if _is_master(_free_format(path)) else []
    return masters


def _with_ending(folder: Path, endings: tuple[str, ...]) -> list[Path]:
    return [path for path in entries(folder) if path.suffix.lower() in endings and os.path.isfile(path)]


def _choose(paths: list[Path], *preferences: str) -> tuple[Path, tuple[Note, ...]]:
    """One of several files that could each be the stock, by patterns for `folder/name`, and a note on the others."""
    best = paths
    for pattern in preferences:
        best = [path for path in best if re.fullmatch(pattern, f"{path.parent.name}/{path.name}".lower())] or best
    if len(best) > 1:
        raise InputError(f"There is more than one stock file here. Give one of: {', '.join(map(str, best))}.")
    others = ", ".join(str(path) for path in paths if path != best[0])
    if not others:
        return best[0], ()
    wording = "{path} is read. To use another, give it by name: {others}."
    return best[0], (assumption("file_chosen", wording, path=str(best[0]), others=others),)
