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

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mse_engine.cli import console
from mse_engine.cli.command import Finished, in_python, in_terminal
from mse_engine.cli.overrides import Overrides, parse
from mse_engine.cli.source import Source, conditioned, show
from mse_engine.data.documents import write_document
from mse_engine.data.write import write_stock_table
from mse_engine.errors import InputError
from mse_engine.output.folder import Output, result_folder
from mse_engine.output.results import Results

FILES = ("stock.csv", "stock.yaml", "stock.draws*.csv")


def _refuse_to_write_over(data: str, out: str) -> None:
    read, written = Path(data).expanduser().resolve(), Path(out).expanduser().resolve() / "stock.csv"
    if written.is_file() and read in (written, written.parent):
        raise InputError(f"out={out} would write over the stock.csv that is being read. Choose another folder.")


def _import(overrides: Overrides, output: Output) -> Finished:
    source = overrides.take(Source)
    overrides.refuse_others("mse import")
    show(data := source.read())
    if output.out:
        _refuse_to_write_over(str(source.data), output.out)
    written, warnings = "stock.csv", []
    with result_folder(output, "import", FILES) as folder:
        write_stock_table(data, folder.staging / "stock.csv")
        if data.assessed:
            try:
                write_document(folder.staging / "stock.yaml", conditioned(data), "Run this with: mse run stock=FILE")
                written += " and stock.yaml"
            except InputError as error:
                warnings.append(f"there is no stock.yaml. {error}")
    return Finished(folder.path, lambda: console.say(f"Wrote {written}."), warnings)


def import_data(*overrides: str, **settings: Any) -> Results:
    """What `mse import` does, with overrides and keywords as for `run`. The tidy table is `.stock`."""
    return in_python(_import, overrides, settings)


def main(arguments: Sequence[str]) -> None:
    in_terminal(_import, parse(arguments))
