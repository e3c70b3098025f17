"""The whole `mse run` process beside a plain C loop: 200 targets x 5000 replicates x 100 years of haddock rule 2."""

import io
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.tools import MSE, timed
from mse_engine.study.conf import load

TARGETS, REPLICATES, YEARS = 200, 5000, 100
FIRST_TARGET, STEP = 0.1, 0.0025
REPEATS = 5


def parameters() -> str:
    """The shipped stock's own, in the order that the C program reads them."""
    stock = load("stock", "nea_haddock")
    initial, recruitment, management = stock["initial"], stock["recruitment"], stock["management"]
    values = [initial["numbers"], stock["natural_mortality"], stock["selection"]]
    for name, level in (("stock_weight", "intercept"), ("catch_weight", "intercept"), ("maturity", "weight_50")):
        values += [stock[name][key] for key in (level, "slope", "minimum", "maximum")]
    values += [initial["ssb"], initial["last_biomass"], initial["last_f"], stock["tac"]]
    values += [recruitment[key] for key in ("rmax", "ssb_break", "sd", "autocorrelation", "truncation", "ceiling")]
    values += [
        management["assessment"]["error"]["sd"],
        *map(management["rule"]["f_based"].get, ("btrigger", "max_increase")),
    ]
    return " ".join(map(str, np.hstack([*values, stock["f_max"], stock["blim"]])))


def baseline(folder: Path, targets: range) -> tuple[float, pd.DataFrame]:
    """The C loop's seconds for the targets with these numbers, and its long-term means."""
    program = folder / "haddock"
    subprocess.run(["cc", "-O3", "-march=native", Path(__file__).with_suffix(".c"), "-o", program, "-lm"], check=True)
    grid = len(targets), REPLICATES, YEARS, FIRST_TARGET + STEP * targets.start, STEP * targets.step
    start = time.perf_counter()
    command = [program, *map(str, grid)]
    printed = subprocess.run(command, input=parameters(), capture_output=True, text=True, check=True).stdout
    names = ["rule.target", "catch_mean", "ssb_mean", "f_mean", "prob1"]
    return time.perf_counter() - start, pd.read_csv(io.StringIO(printed), sep=" ", names=names)


def sweep(folder: Path, targets: int = TARGETS, replicates: int = REPLICATES) -> list[str]:
    span = f"range({FIRST_TARGET},{FIRST_TARGET + TARGETS * STEP},{STEP * TARGETS / targets:.10f})"
    settings = [f"rule.target={span}", f"replicates={replicates}", f"years={YEARS}", "windows.long=[21,100]"]
    return [*MSE, "run", "-m", "stock=nea_haddock", *settings, f"out={folder / 'run'}", "overwrite=true"]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # A shared machine's speed drifts, so the C loop takes its targets in parts, between the runs of the engine.
        parts, cold, cached = [], [], []
        for part in range(REPEATS):
            parts.append(baseline(folder, range(part, TARGETS, REPEATS)))
            cold.append(timed(sweep(folder)))
            cached.append(timed(sweep(folder), cold=False))
        seconds = sum(seconds for seconds, _ in parts)
        expected = pd.concat(means for _, means in parts).sort_values("rule.target", ignore_index=True)
        print(f"C loop: {seconds:.1f} s, {seconds / (TARGETS * REPLICATES * YEARS) * 1e9:.0f} ns a stock-year")
        for label, timings in (("cold", cold), ("with the compilation cache", cached)):
            middle, walls = statistics.median_low(timings), sorted(round(timing.wall, 1) for timing in timings)
            print(f"mse run, {label}: {middle}, {seconds / middle.wall:.1f} times the C loop. All runs: {walls}")
        summary = pd.read_csv(folder / "run" / "summary.csv").query("window == 'long'").reset_index()
        gaps = (summary[expected.columns[1:4]] / expected[expected.columns[1:4]] - 1).abs().max().max()
        print(f"Mean catch, SSB and F of the two differ by at most {gaps:.2%}, on different random numbers")
        print(f"Ten times the grid: {timed(sweep(folder, 10 * TARGETS))}")
        print(f"The default study, cold: {timed([*MSE, 'run', f'out={folder}/default'])}")


if __name__ == "__main__":
    main()
