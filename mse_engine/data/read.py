"""Read a user's files with the first reader that recognises them."""

import os
from collections.abc import Mapping
from pathlib import Path

from mse_engine.core.errors import InputError
from mse_engine.data.formats import known_formats, readers
from mse_engine.data.formats.reader import ReadOptions
from mse_engine.data.stock_data import StockData
from mse_engine.files.text import read_bytes

MAX_FAULTS_SHOWN = 3


def read_stock(
    path: str | Path,
    units: Mapping[str, str] | None = None,
    select: str | None = None,
    indices: str | Path | None = None,
) -> StockData:
    """Read a file, an index or master file, or a folder. See `ReadOptions` for the options."""
    indices_path = Path(os.path.expanduser(indices)) if indices else None
    return read_path(Path(os.path.expanduser(path)), ReadOptions(units or {}, select, indices_path))


def read_path(path: Path, options: ReadOptions) -> StockData:
    """Ask each reader in turn. A reader may call this to hand on a file that it has found in a folder."""
    if not os.path.isdir(path):
        read_bytes(path, first=0)  # refuses a file that is absent or cannot be opened
    faults = []
    for reader_class in readers():
        reader = reader_class(path, options)
        if reader.recognises():
            reader.refuse_unused_options()
            return reader.read()
        faults += reader.faults
    problem = f"{path} holds no stock data that can be read. Give {known_formats()}."
    raise InputError(" ".join([problem, *faults[:MAX_FAULTS_SHOWN]]))
