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
  select=NAME  units.*  out=DIR  overwrite=false

It writes replay.csv, with a row for each rule and year, and config.yaml.
"""

from collections.abc import Sequence

from mse_engine.cli import console


def main(arguments: Sequence[str]) -> None:
    from mse_engine.api.command import perform
    from mse_engine.api.replay import execute
    from mse_engine.cli.replay_table import show_replay
    from mse_engine.study.overrides import parse

    finished = perform(execute, parse(arguments))
    show_replay(finished.tables)
    console.say(f"Results are in {finished.folder}")
