"""The reader of an ASAP run: its results, its input file, or the folder that holds them."""

import os
import re
from functools import cached_property
from pathlib import Path

import numpy as np

from mse_engine.data.assemble import assemble
from mse_engine.data.formats.reader import Reader, choose_file
from mse_engine.data.stock_data import StockData
from mse_engine.files.text import decode, files_ending, read_bytes


class AsapRun(Reader):
    description = "an ASAP .rdat or .dat"

    @cached_property
    def files(self) -> list[Path]:
        """In a folder, the results come before an input file, since they hold its data too."""
        paths = files_ending(self.path, (".rdat", ".dat")) if self.is_folder else [self.path]
        return list(filter(_is_results, paths)) or list(filter(_is_input, paths))

    def recognises(self) -> bool:
        return bool(self.files)

    def read(self) -> StockData:
        from mse_engine.data.formats.asap.dat import read_dat
        from mse_engine.data.formats.asap.rdat import read_rdat

        # ASAP numbers the runs of a retrospective, and the one with all the years is 000.
        path, notes = choose_file(self.files, r".*(?<!_\d\d\d)\.r?dat", r".*_000\.r?dat")
        with np.errstate(all="ignore"):  # years without samples are divided by, and then marked as missing
            found = read_rdat(path) if _is_results(path) else read_dat(path)
        found.notes += notes
        return assemble(found, self.options.units)


def _start(path: Path) -> str:
    return decode(read_bytes(path, first=4096)) if os.access(path, os.R_OK) else ""


def _is_results(path: Path) -> bool:
    return re.search(r"""program\s*=\s*["']ASAP3""", _start(path)) is not None


def _is_input(path: Path) -> bool:
    """By its version or, if that line is gone, by the labels of its first numbers."""
    start = _start(path)
    version = re.search(r"# *ASAP VERSION (\d)", start, re.IGNORECASE)
    if version:
        return version[1] == "3"
    return re.search(r"# *Number of (Sensitivity|Selectivity) Blocks", start, re.IGNORECASE) is not None
