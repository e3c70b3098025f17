"""The reader of a TAF folder."""

from functools import cached_property
from pathlib import Path

from mse_engine.data.formats.reader import Reader
from mse_engine.data.stock_data import StockData
from mse_engine.files.text import entries, find_file

FOLDERS = ("data", "output")
_SIGNS = ("data/catage.csv", "data/latage.csv", "output/natage.csv", "output/tab_numbers.csv")


class TafFolder(Reader):
    description = "a TAF folder"

    @cached_property
    def root(self) -> Path | None:
        """The folder that holds `data` and `output`, from itself, one of the two, or the repository around it."""
        if not self.is_folder:
            return None
        place = self.path.resolve()
        # By itself, a folder with catage.csv is read as any folder of tables is.
        if place.name in FOLDERS and any(find_file(place.parent, name) for name in _SIGNS[1:]):
            return place.parent
        inner = [path for path in entries(self.path) if path.name.endswith("_assessment")]
        for folder in (self.path, *inner):
            if any(find_file(folder, name) for name in _SIGNS):
                return folder
        return None

    def recognises(self) -> bool:
        return self.root is not None

    def read(self) -> StockData:
        from mse_engine.data.formats.taf.read import read_taf

        assert self.root is not None
        # `data` by itself is the data as they were recorded, which is what a new fit needs.
        folders = ("data",) if self.path.resolve() == self.root / "data" else FOLDERS
        return read_taf(self.root, folders, self.options.units)
