"""Fit a catch-at-age model to a stock's data, and make from it a stock that `mse run` takes.

Usage: mse fit data=PATH [KEY=VALUE ...] [out=DIR]

Examples:
  mse fit data=cod/index.txt out=my_fit          Lowestoft files or tidy tables, with default settings
  mse fit data=Saithe/icesaithe.dat.opt          Muppet's files, with the settings in them
  mse fit data=cod uncertainty=nuts              draws from the posterior, which takes a minute or two
  mse fit data=cod model=random_walk f_ages=[5,10] recruitment.curve=ricker blim=125000
  mse fit config=my_fit/config.yaml              the same fit again
  mse fit data=my_ling draws=100                 an age-length model: a folder with model.yaml (docs/age-length.md)
  mse run stock=my_fit/stock.yaml

Settings (docs/fitting.md explains each):
  model=separable|adapt|random_walk  first_year  last_year  last_age  f_ages  assessment_year_catch
  selection=age|logistic_age|logistic_weight  selection_period_ends=[1996,2003]  fully_selected_ages
  immigration=[[1991,7]]  base_m  m_multiplier  last_misreported_year  total_catch_sd  process_correlation
  recruitment.curve  .rmax  .ssb_break  .sd  .autocorrelation  .sd_power  .reference_ssb  .shift  .shift_year  .weight
  surveys.1.weight  .q_plateau_age  .linear_age  .correlation
      a parameter takes a number to fix it, [lower,upper] to bound it, or `estimate`
  uncertainty=hessian|nuts  draws=1000  seed=0  nuts.chains=4  nuts.warmup=400  nuts.samples=1000
  peels=10  blim  bpa  units.numbers  units.weights  units.catch  out=DIR  overwrite=false  report=true

It writes history.csv, stock.yaml with its draws, at_age.csv, parameters.csv, residuals.csv, retrospective.csv and
diagnostics.csv. A fit that has not converged, or sits on a bound, says so there and in the terminal.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mse_engine.cli.command import Finished, in_python, in_terminal, use_saved_settings
from mse_engine.cli.overrides import Overrides, parse
from mse_engine.data.text import find_file
from mse_engine.output.folder import Output
from mse_engine.output.results import Results

MODEL_FILE = "model.yaml"


def _age_length_model(data: Any) -> Path | None:
    """A folder of age-length tables is known by its model.yaml."""
    if not isinstance(data, str) or not data:
        return None
    path = Path(data).expanduser()
    return path if path.name.lower() == MODEL_FILE and path.is_file() else find_file(path, MODEL_FILE)


def _fit(overrides: Overrides, output: Output) -> Finished:
    use_saved_settings(overrides)
    if model_file := _age_length_model(overrides.settings.get("data")):
        from mse_engine.cli import fit_age_length

        return fit_age_length.fit(model_file, overrides, output)
    from mse_engine.cli import fit_catch_at_age

    return fit_catch_at_age.fit(overrides, output)


def fit(*overrides: str, **settings: Any) -> Results:
    """What `mse fit` does, with overrides and keywords as for `run`. The estimates are `.history`."""
    return in_python(_fit, overrides, settings)


def main(arguments: Sequence[str]) -> None:
    in_terminal(_fit, parse(arguments))
