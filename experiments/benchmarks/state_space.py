"""A state-space fit with its standard errors, in a cold process and once compiled: [FOLDER ...], or all eight."""

import sys
import time

import pandas as pd

from experiments.tools import SHARED, timed
from experiments.validation.state_space_fits import STOCKS, fitted
from mse_engine.fitting.state_space.uncertainty import standard_errors

ONE_FIT = """
import sys
from pathlib import Path
from experiments.validation.state_space_fits import fitted, standard_errors
found = fitted(Path(sys.argv[1]))
standard_errors(found)
assert found.converged
"""


def main(folders: list[str]) -> None:
    for name in folders or [folder for folder, _ in STOCKS.values()]:
        folder = SHARED / name
        cold = timed([sys.executable, "-c", ONE_FIT, folder])
        standard_errors(fitted(folder))
        wall, cpu = time.perf_counter(), time.process_time()
        standard_errors(fitted(folder))
        compiled = f"{time.perf_counter() - wall:.2f} s ({time.process_time() - cpu:.2f} s of CPU)"
        sam = pd.read_csv(folder / "sam" / "fit.csv").cold_cpu_s[0]
        print(f"{name}: cold process {cold}; compiled, from the files {compiled}; SAM {sam} s of CPU", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
