"""Compare rules without chance, year by year, on given recruitment and biology.

Usage: mse replay [-m] [KEY=VALUE ...] [out=DIR]

Examples:
  mse replay experiment=nea_haddock_rules years=4      the next TACs under each rule, with median recruitment
  mse replay experiment=nea_cod_replay                 what each rule would have done from 2009
  mse replay -m data=saithe.rds from_year=2005 rule.target=0.2,0.3
  mse replay experiment=nea_cod_rules data=cod.xlsx from_year=2008

Settings:
  stock, rule, assessment, implementation, experiment, config   as for mse run
  data=PATH       an assessment, whose numbers, recruitment, biology and selection take the place of the stock's own
  from_year=YEAR  where to start in it. That year's TAC is its catch, and the rule sets the next
  years=10        with data, the default reaches the year after the last assessed one
  units.*  out=DIR  overwrite=false

It writes replay.csv, with a row for each rule and year, and config.yaml.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mse_engine.analysis.replay import replayed, stock_in_the_past
from mse_engine.cli.command import Finished, in_python, in_terminal
from mse_engine.cli.console import show_table
from mse_engine.cli.grid import grid, resolved
from mse_engine.cli.overrides import Overrides, parse
from mse_engine.cli.source import Source, show
from mse_engine.cli.study import compose
from mse_engine.cli.study_file import Study, varied_keys
from mse_engine.data.documents import write_document
from mse_engine.errors import InputError
from mse_engine.output.folder import Output, result_folder
from mse_engine.output.results import Results
from mse_engine.output.tables import write_table

FILES = ("replay.csv", "config.yaml", "config.draws*.csv")
DEFAULT_YEARS = 10
SHOWN_YEARS, SHOWN_RULES = 8, 24


@dataclass(frozen=True)
class Start:
    from_year: int | None = None


def _study(overrides: Overrides) -> Study:
    source, from_year = overrides.take(Source), overrides.take(Start).from_year
    if (source.data is None) != (from_year is None):
        raise InputError("data and from_year go together: give an assessment's files, and the year to start in.")
    if from_year is None:
        study = compose(overrides)
        study.setdefault("years", DEFAULT_YEARS)
    else:
        show(data := source.read())
        if not {"stock", "experiment", "config"} & {*overrides.settings, *overrides.sweep}:
            from mse_engine.fitting.conditioning import stock_from_data, with_remarks

            stock = with_remarks(stock_from_data(data), data)
            print(
                f"Blim is taken to be {stock['blim']:,.0f} t and Bpa {stock['bpa']:,.0f} t: see stock.blim, stock.bpa."
            )
            overrides.settings = {"stock": stock, **overrides.settings}
        study = compose(overrides)
        if "stock" in varied_keys(study):
            raise InputError("data replays one stock. Choose one stock, or one scenario.")
        study["stock"], years = stock_in_the_past(study["stock"], data, from_year)
        study["years"] = overrides.settings.get("years", years)
    # A replay has no statistics, so a study's windows need not fall within it.
    return {key: value for key, value in study.items() if key.split(".")[0] != "windows"}


def _replay(overrides: Overrides, output: Output) -> Finished:
    study = _study(overrides)
    points = grid(study)
    with result_folder(output, "replay", FILES) as folder:
        write_table(folder.staging / "replay.csv", table := replayed(points))
        write_document(folder.staging / "config.yaml", resolved(study), "Run this again with: mse replay config=FILE")
    return Finished(folder.path, lambda: _show(table))


def _show(table: pd.DataFrame) -> None:
    labels = table.iloc[:, : table.columns.get_loc("year")].astype(str)
    varying = [str(key) for key in labels if labels[key].nunique() > 1] or ["rule"]
    years = sorted(set(table.year))[:SHOWN_YEARS]
    rows = []
    for names, run in list(table.groupby([labels[key] for key in varying], sort=False))[:SHOWN_RULES]:
        catch = dict(zip(run.year, run.catch, strict=True))
        figures = [f"{catch[year]:,.0f}" if year in catch else "" for year in years]
        rows.append([*map(str, names), *figures, f"{run.catch.sum():,.0f}", f"{run.ssb.iloc[-1]:,.0f}"])
    show_table([*varying, *map(str, years), "all years", "last SSB"], rows, "Catch in tonnes")


def replay(*overrides: str, **settings: Any) -> Results:
    """What `mse replay` does, with overrides and keywords as for `run`. The table is `.replay`."""
    return in_python(_replay, overrides, settings)


def main(arguments: Sequence[str]) -> None:
    in_terminal(_replay, parse(arguments))
