"""Work out a survey's stratified indices by length and age, with mean length, weight and maturity at age.

Usage: mse survey data=PATH [KEY=VALUE ...] [out=DIR]

Examples:
  mse survey data=spring out=cod/spring                 a folder with stations.csv, fish.csv and strata.csv
  mse survey data=spring strata=strata_4.csv length_step=5 "ages=[1,14]" timing=0.2
  mse survey data=NS-IBTS.zip species=126436 quarter=1  ICES's DATRAS exchange data
  mse survey config=cod/spring/config.yaml              the same again
  mse fit data=cod                                      with the results of `mse catch` in cod/catch

Settings (docs/samples.md explains each, and the columns of the files):
  strata=FILE  length_step=5  ages=[FIRST,LAST]  length_weight=all_years|by_year|[a,b]  immature=[1,I,61,A,Ba]
  tow_width=17  tow_length  tow_limits=[2,8]  bootstrap=500  seed=0  survey=NAME  timing
  units.length=cm|mm  units.weights=g|kg      for DATRAS: species  quarter  valid_hauls=[V]
  out=DIR  overwrite=false  report=true

It writes indices.csv, by_length.csv, by_stratum.csv, totals.csv, keys.csv, left_out.csv and notes.csv, in thousands of
fish, kilograms and tonnes. A stratum's variance is divided by its number of stations, which the cod annex omits.
"""

from collections.abc import Sequence

from mse_engine.cli import console


def main(arguments: Sequence[str]) -> None:
    from mse_engine.api.command import perform
    from mse_engine.api.survey import execute
    from mse_engine.cli.sample_tables import show_survey
    from mse_engine.study.overrides import parse

    finished = perform(execute, parse(arguments))
    show_survey(finished.tables["totals"])
    console.say(f"Results are in {finished.folder}")
