"""Rebuild a report from saved results, compare several runs, or save a report's figures and tables as files.

Usage: mse report DIR [DIR ...] [export=svg,png,pdf,csv] [KEY=VALUE ...] [out=DIR]

Examples:
  mse report results/haddock                         writes results/haddock/report.html again
  mse report results/old results/new out=compared    several runs in one page
  mse report results/haddock export=pdf,csv          figures and tables, in results/haddock/figures
  mse report results/haddock export=png rule.target=0.35 rule.btrigger=80e3 window=short out=slides

Settings:
  DIR          the folder of a finished mse run, fit, refpts, tune or advice; only runs can be compared
  export       any of svg, png and pdf for every figure, and csv for every table, in place of the page
  KEY=VALUE    where a control stands: run, stock, scenario, rule, window or a swept key
  out=DIR  overwrite=false
"""

from collections.abc import Sequence

from mse_engine.cli import console


def main(arguments: Sequence[str]) -> None:
    from mse_engine.api.report import execute

    path = execute(arguments, {})
    console.say(f"The figures and tables are in {path}" if path.is_dir() else f"The report is {path}")
