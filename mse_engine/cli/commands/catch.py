"""Raise landings to numbers and weights at age by gear, area and season, from port samples.

Usage: mse catch data=PATH [KEY=VALUE ...] [out=DIR]

Examples:
  mse catch data=port out=cod/catch m=0.2               a folder with landings.csv and fish.csv
  mse catch data=port "seasons=[1,6]" "ages=[1,14]" "borrow=[gear_area,gear,year]" min_samples=2
  mse catch data=port "gears=[gillnet,line]" "area_groups.north=[27.1.b,27.2.b.2]" unraised=scale
  mse catch config=cod/catch/config.yaml                the same again
  mse fit data=cod                                      with the results of `mse survey` in cod/spring

Settings (docs/samples.md explains each, and the columns of the files):
  length_step=5  ages=[FIRST,LAST]  length_weight=all_years|by_year|[a,b]  m
  gear_groups.NAME=[CODES]  area_groups.NAME=[CODES]  seasons=[1,7]  gears=[NAMES]  areas=[NAMES]
  borrow=[gear]   in order, any of gear_area, gear_season, area_season, gear, area, season and year
  min_samples=1  min_fish=1  base_weight=0.001  unraised=leave|scale
  units.length=cm|mm  units.weights=g|kg  units.catch=kg|tonnes  out=DIR  overwrite=false  report=true

It writes catch_at_age.csv, by_cell.csv, by_length.csv, cells.csv, coverage.csv, keys.csv and notes.csv, in thousands of
fish, kilograms and tonnes. It says what share of the landings rests on borrowed samples, and what could not be raised.
"""

from collections.abc import Sequence

from mse_engine.cli import console


def main(arguments: Sequence[str]) -> None:
    from mse_engine.api.catch import execute
    from mse_engine.api.command import perform
    from mse_engine.cli.sample_tables import show_catch
    from mse_engine.study.overrides import parse

    finished = perform(execute, parse(arguments))
    show_catch(finished.tables["coverage"], finished.tables["catch_at_age"])
    console.say(f"Results are in {finished.folder}")
