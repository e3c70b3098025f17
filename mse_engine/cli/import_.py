"""Read a stock's data files, say what they hold, and write them as one tidy table.

Usage: mse import data=PATH [KEY=VALUE ...] [out=DIR]

Examples:
  mse import data=cod/index.txt out=cod_tidy     Lowestoft files, by their index file or their folder
  mse import data=Cod/icecod.dat.opt             Muppet's files, by their master file or their folder
  mse import data=saithe.rds                     an FLStock, as .rds, .RData or CSV
  mse import data=sole.xlsx units.weights=g      a tidy table, or year-by-age tables, as CSV or xlsx

Settings:
  units.numbers=ones|thousands|millions|billions  units.weights=g|kg|tonnes  units.catch=kg|tonnes|kt
                 the units of the files, where those worked out from labels and figures are wrong
  out=DIR  overwrite=false

It writes stock.csv, in thousands of fish, kilograms and tonnes. Where the files hold an assessment (stock numbers and F
at age), it also writes stock.yaml, for `mse run stock=DIR/stock.yaml`.
"""

import re
import sys
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mse_engine.cli.overrides import Overrides, from_python, parse
from mse_engine.data.describe import describe
from mse_engine.data.documents import write_document
from mse_engine.data.read import read_stock
from mse_engine.data.stock_data import StockData
from mse_engine.data.write import write_stock_table
from mse_engine.errors import InputError, suggestion
from mse_engine.output.folder import Output, or_temporary, result_folder
from mse_engine.output.tables import read_table

if TYPE_CHECKING:
    import pandas as pd

FILES = ("stock.csv", "stock.yaml", "stock.draws*.csv")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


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

    def read(self) -> StockData:
        if not self.data:
            raise InputError("Say which files to read: data=PATH, with a file, an index or master file, or a folder.")
        return read_stock(self.data, asdict(self.units))

    def stock(self) -> dict[str, Any]:
        """The stock file for the assessment that the files hold, once the user has been told what is assumed."""
        data = self.read()
        show(data)
        return _conditioned(data)


def show(data: StockData) -> None:
    """Say what was read and assumed, and give the warnings."""
    print(printable(describe(data)), flush=True)
    for warning in data.warnings:
        print(printable(f"Warning: {warning}"), file=sys.stderr)


def printable(text: str) -> str:
    """Names come from users' files: they must neither steer the terminal nor fail in its encoding."""
    encoding = sys.stdout.encoding or "utf-8"
    return _CONTROL_CHARACTERS.sub(" ", text).encode(encoding, "replace").decode(encoding)


def _conditioned(data: StockData) -> dict[str, Any]:
    from mse_engine.fitting.conditioning import stock_from_data, with_remarks

    stock = stock_from_data(data)
    for note in stock["notes"]:
        print(printable(f"  {'Assumed:':<13}{note}"))
    return with_remarks(stock, data)


def _write_stock_file(data: StockData, path: Path) -> bool:
    try:
        write_document(path, _conditioned(data), "Run this with: mse run stock=FILE")
    except InputError as error:
        print(printable(f"Warning: there is no stock.yaml. {error}"), file=sys.stderr)
        return False
    return True


def _import(overrides: Overrides, output: Output) -> tuple[Path, bool]:
    source = overrides.take(Source)
    for key in [*overrides.settings, *overrides.sweep]:
        raise InputError(f"{key} is not a setting of mse import. {suggestion(key.split('.')[0], overrides.claimed)}")
    data = source.read()
    show(data)
    if output.out and any(Path(output.out).expanduser().resolve() / FILES[0] == path for path in _inputs(source)):
        raise InputError(f"out={output.out} would write over the stock.csv that is being read. Choose another folder.")
    with result_folder(output, "import", FILES) as folder:
        write_stock_table(data, folder.staging / "stock.csv")
        conditioned = data.assessed and _write_stock_file(data, folder.staging / "stock.yaml")
    return folder.path / "stock.csv", conditioned


def import_data(*overrides: str, **settings: Any) -> "pd.DataFrame":
    """What `mse import` does. Gives the tidy table. With `out`, the files are kept."""
    given = from_python(overrides, settings)
    output = or_temporary(given.take(Output))
    return read_table(_import(given, output)[0])


def main(arguments: Sequence[str]) -> None:
    overrides = parse(arguments)
    table, conditioned = _import(overrides, overrides.take(Output))
    print(printable(f"Wrote {table}" + (" and stock.yaml" if conditioned else "")))


def _inputs(source: Source) -> list[Path]:
    path = Path(source.data or "").expanduser().resolve()
    return [file for file in (path, path / FILES[0]) if file.is_file()]
