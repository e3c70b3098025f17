"""The reader of a Report.sso, plain or compressed, or of the folder that holds one."""

import re
from functools import cached_property
from pathlib import Path

from mse_engine.data.formats.reader import Reader
from mse_engine.data.stock_data import StockData
from mse_engine.files.packed import unpacked_start
from mse_engine.files.text import decode, find_file

_REPORT_NAMES = ("Report.sso", "Report.sso.gz", "Report.sso.bz2", "Report.sso.xz")


class StockSynthesisReport(Reader):
    description = "a Stock Synthesis Report.sso"

    @cached_property
    def file(self) -> Path | None:
        if self.is_folder:
            return next(filter(None, (find_file(self.path, name) for name in _REPORT_NAMES)), None)
        # The program's other files start with its version too, but only the report goes on to the gradient.
        start = decode(unpacked_start(self.path))
        is_report = re.search(r"V3\.\d\d", start[:300]) and "Convergence_Level" in start
        return self.path if is_report else None

    def recognises(self) -> bool:
        return self.file is not None

    def read(self) -> StockData:
        from mse_engine.data.formats.stock_synthesis.read import read_report

        assert self.file is not None
        return read_report(self.file, self.options.units)
