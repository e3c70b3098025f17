"""A finished run, as it is on disk."""

import functools
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mse_engine.data.documents import check_format, read_document
from mse_engine.errors import InputError
from mse_engine.output.tables import read_table

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


class Results:
    """The results of a run in a folder. Each part is read when it is first asked for."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        if not (self.folder / "summary.csv").is_file():
            raise InputError(f"{self.folder} holds no finished run: it has no summary.csv.")
        # Reading it refuses a newer format.
        self._configuration: dict[str, Any] = read_document(self.folder / "config.yaml")
        # What keeps a temporary folder for as long as this object lasts.
        self._temporary: Any = None

    @functools.cached_property
    def summary(self) -> "pd.DataFrame":
        """summary.csv: a row for each grid point and window."""
        return read_table(self.folder / "summary.csv", text=("stock", "scenario", "rule", "window"))

    @functools.cached_property
    def dataset(self) -> "xr.Dataset":
        """results.nc: statistics by year, age compositions and whole replicates."""
        import xarray as xr

        dataset = xr.load_dataset(self.folder / "results.nc", engine="h5netcdf")
        check_format(dataset.attrs["format_version"], self.folder / "results.nc")
        return dataset
