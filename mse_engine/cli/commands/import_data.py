"""Read a stock's data files, say what they hold, and write them as one tidy table.

Usage: mse import data=PATH [KEY=VALUE ...] [out=DIR]

Examples:
  mse import data=cod/index.txt out=cod_tidy     Lowestoft files, by their index file or their folder
  mse import data=Cod/icecod.dat.opt             Muppet's files, by their master file or their folder
  mse import data=saithe.rds                     an FLStock, as .rds, .RData or CSV
  mse import data=run/model.RData                a saved SAM fit, or a folder of SAM's data files
  mse import data=sole.xlsx units.weights=g      a tidy table, or year-by-age tables, as CSV or xlsx

Settings:
  select=NAME    one stock of an R workspace or list; without it, the message lists them
  indices=PATH   an R file of FLIndices, to go with an FLStock
  units.numbers=ones|thousands|millions|billions  units.weights=g|kg|tonnes  units.catch=kg|tonnes|kt
                 the units of the files, where those worked out from labels and figures are wrong
  out=DIR  overwrite=false

It writes stock.csv, in thousands of fish, kilograms and tonnes. Where the files hold an assessment (stock numbers and F
at age), it also writes stock.yaml, for `mse run stock=DIR/stock.yaml`.
"""

from collections.abc import Sequence

from mse_engine.cli import console


def main(arguments: Sequence[str]) -> None:
    from mse_engine.api.command import perform
    from mse_engine.api.import_data import execute
    from mse_engine.study.overrides import parse

    finished = perform(execute, parse(arguments))
    console.say(f"Wrote {' and '.join(finished.tables)}.")
    console.say(f"Results are in {finished.folder}")
