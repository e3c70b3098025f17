"""Measure how fast this machine simulates, on whatever devices JAX has, and check their arithmetic.

Usage: mse benchmark [points=100] [KEY=VALUE ...] [out=DIR]

Examples:
  mse benchmark
  mse benchmark points=5000                  enough work for a GPU
  mse benchmark stock=iceland_cod precision=float64 out=speed

It sweeps the target of the stock's adopted rule, and takes the settings of `mse run`. With out=DIR it also writes
benchmark.csv.
"""

from collections.abc import Sequence

from mse_engine.cli import console


def main(arguments: Sequence[str]) -> None:
    from mse_engine.api.benchmark import execute
    from mse_engine.files.csv_tables import cell
    from mse_engine.study.overrides import parse

    for name, value in execute(parse(arguments)).items():
        console.say(f"{name.replace('_', ' '):<30}{cell(value, 3)}")
