"""The readers of Lowestoft files: an index, a single table, or a folder."""

from functools import cached_property
from pathlib import Path

from mse_engine.core.errors import InputError
from mse_engine.data.assemble import assemble
from mse_engine.data.formats.free_format_files import lines_of, possible_data_files
from mse_engine.data.formats.lowestoft.files import LowestoftFile
from mse_engine.data.formats.lowestoft.read import read_indexed, read_loose
from mse_engine.data.formats.reader import Reader, choose_file
from mse_engine.data.quantities import by_file_name
from mse_engine.data.stock_data import StockData
from mse_engine.files.free_format import Line
from mse_engine.files.table import is_workbook


class TuningFile(Reader):
    """Known, but not read by itself."""

    def recognises(self) -> bool:
        if self.is_folder or is_workbook(self.path):
            return False
        return _open(self.path).is_tuning

    def read(self) -> StockData:
        raise InputError(f"{self.path} is a tuning file, which holds surveys only. Give the index file or the folder.")


class LowestoftSingleFile(Reader):
    """An index file with all that it lists, or one table."""

    description = "a Lowestoft index file or folder"

    @cached_property
    def file(self) -> LowestoftFile:
        return _open(self.path)

    def recognises(self) -> bool:
        if self.is_folder or is_workbook(self.path):
            return False
        return self.file.is_index or self.file.is_table or _starts_like_a_table(self.file)

    def read(self) -> StockData:
        if self.file.is_index:
            found = read_indexed(self.file, _files_in(self.path.parent))
        else:
            self.file.check_header()
            found = read_loose([self.file], self.path)
        return assemble(found, self.options.units)


class LowestoftFolder(Reader):
    """By its index file if it has one, and otherwise by the names and codes of its tables, as for SAM."""

    @cached_property
    def files(self) -> list[LowestoftFile]:
        return _files_in(self.path)

    def recognises(self) -> bool:
        return self.is_folder and any(file.is_index or file.is_table for file in self.files)

    def read(self) -> StockData:
        indexes = {file.path: file for file in self.files if file.is_index}
        if indexes:
            chosen, notes = choose_file(list(indexes), r".*/index\.\w+")
            found = read_indexed(indexes[chosen], self.files)
            found.notes += notes
        else:
            found = read_loose(self.files, self.path)
        return assemble(found, self.options.units)


def _starts_like_a_table(file: LowestoftFile) -> bool:
    """Its first figures are the sex code 1 and a type code, so a fault further down is a broken header."""
    if not file.body:
        return False
    codes = file.body[0]
    return bool(codes.integers(2)) and len(codes.filled) <= 2 and codes.filled[:1] == [1]


def _open(path: Path) -> LowestoftFile:
    def is_lowestoft(lines: list[Line]) -> bool:
        file = LowestoftFile(path, lines)
        return file.is_table or file.is_tuning or file.is_ssb_index or file.is_index

    return LowestoftFile(path, lines_of(path, is_lowestoft))


def _files_in(folder: Path) -> list[LowestoftFile]:
    """A file that cannot be read is passed over, unless it is named as one of the set."""
    files = []
    for path in possible_data_files(folder):
        try:
            files.append(_open(path))
        except InputError:
            if by_file_name(path.stem) and path.suffix.lower() in (".dat", ".txt"):
                raise
    return files
