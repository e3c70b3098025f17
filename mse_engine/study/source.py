"""`data=PATH`, wherever a command takes it."""

from dataclasses import asdict, dataclass
from typing import Any

from mse_engine.core.errors import InputError
from mse_engine.core.listening import announce
from mse_engine.data.describe import describe
from mse_engine.data.read import read_stock
from mse_engine.data.stock_data import StockData
from mse_engine.files.stored_notes import notes_of


@dataclass(frozen=True)
class Units:
    numbers: Any = None
    weights: Any = None
    catch: Any = None


@dataclass(frozen=True)
class Source:
    """The options of every command that reads users' data."""

    data: str | None = None
    units: Units = Units()
    select: str | int | None = None  # the name of one stock, in a file that holds several
    indices: str | None = None  # an R file of FLIndices, to go with an FLStock

    def read(self) -> StockData:
        if not self.data:
            raise InputError("Say which files to read: data=PATH, with a file, an index or master file, or a folder.")
        select = None if self.select is None else str(self.select)
        return read_stock(self.data, asdict(self.units), select, self.indices)

    def stock(self) -> dict[str, Any]:
        """The stock file for the assessment that the files hold, once the user has been told what is assumed."""
        announce_reading(data := self.read())
        return conditioned(data)


def announce_reading(data: StockData) -> None:
    """Say what was read and assumed, and give the warnings."""
    announce(*describe(data))


def conditioned(data: StockData) -> dict[str, Any]:
    from mse_engine.conditioning.assessed import stock_from_data, with_remarks

    stock = stock_from_data(data)
    announce(*notes_of(stock))
    return with_remarks(stock, data)
