"""Recognise the format of a user's files and read them."""

from collections.abc import Mapping
from pathlib import Path

from mse_engine.data.stock_data import StockData
from mse_engine.errors import InputError


def read_stock(path: str | Path, units: Mapping[str, str] | None = None) -> StockData:
    """Read a file, an index or master file, or a folder.

    `units` overrides what is inferred, as in `{"numbers": "millions", "weights": "g", "catch": "kt"}`.
    """
    raise InputError(f"{path} is in no format that can be read.")
