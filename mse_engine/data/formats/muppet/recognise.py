"""The readers of Muppet's files: a master file, or a folder that holds one or lies near one."""

import os
import re
from functools import cached_property
from pathlib import Path

from mse_engine.core.errors import InputError
from mse_engine.data.formats.free_format_files import lines_of, possible_data_files
from mse_engine.data.formats.muppet.read import read_muppet
from mse_engine.data.formats.reader import Reader, choose_file
from mse_engine.data.stock_data import StockData
from mse_engine.files.cells import is_number
from mse_engine.files.free_format import Line
from mse_engine.files.table import is_workbook
from mse_engine.files.text import entries, find_file


class MasterFile(Reader):
    description = "a Muppet master file"

    def recognises(self) -> bool:
        if self.is_folder or is_workbook(self.path):
            return False
        return _is_master(lines_of(self.path, _is_master))

    def read(self) -> StockData:
        return read_muppet(self.path, self.options.units)


class MuppetFolder(Reader):
    @cached_property
    def masters(self) -> list[Path]:
        return _masters_among(possible_data_files(self.path)) or _masters_among(_files_nearby(self.path))

    def recognises(self) -> bool:
        return self.is_folder and bool(self.masters)

    def read(self) -> StockData:
        # Of several, that for the fit itself is taken, and the separable model before a VPA.
        master, notes = choose_file(self.masters, r".*\.opt(\.final)?", r"(?!.*(vpa|adapt)).*")
        return read_muppet(master, self.options.units, notes)


def _is_master(lines: list[Line]) -> bool:
    """Three names, perhaps after one switch, and then a long run of numbers. The first name is that of a file."""
    words = [cell for line in lines[:200] for cell in line.cells if cell][:18]
    kinds = "".join("0" if is_number(word) else "a" for word in words)
    if not re.match("0?aaa0{14}", kinds):
        return False
    starts_with_prose = any(len(line.text.split()) >= 4 and not line.filled for line in lines[:3])
    first_name = words[kinds.index("a")]
    return "." in first_name and not starts_with_prose


def _masters_among(paths: list[Path]) -> list[Path]:
    masters = []
    for path in paths:
        try:
            lines = lines_of(path, _is_master)
        except InputError:
            continue
        if _is_master(lines):
            masters.append(path)
    return masters


def _files_nearby(folder: Path) -> list[Path]:
    """Muppet's examples keep each master file in a folder beside the one with the data."""
    holds_the_data = find_file(folder, "catchandstockdata.dat") is not None
    parent = folder.resolve().parent if holds_the_data else folder
    paths: list[Path] = []
    for subfolder in entries(parent):
        if os.path.isdir(subfolder) and os.access(subfolder, os.R_OK | os.X_OK):
            paths += subfolder.glob("*.dat.*")
    return sorted(paths)
