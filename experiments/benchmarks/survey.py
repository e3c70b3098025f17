"""A survey of 40 years, 25,000 stations and 2 million measured fish: python -m experiments.benchmarks.survey"""

import tempfile
from pathlib import Path

import numpy as np

from experiments.simulated_samples import population, write_survey
from experiments.tools import MSE, timed

YEARS, STATIONS_A_YEAR, MEASURED_AT_A_STATION = 40, 625, 82


def main() -> None:
    random = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch, "data")
        write_survey(data, population(YEARS, random, 250_000), STATIONS_A_YEAR, random, MEASURED_AT_A_STATION)
        fish = (data / "fish.csv").read_bytes().count(b"\n") - 1
        print(f"{YEARS} years, {YEARS * STATIONS_A_YEAR:,} stations and {fish:,} measured fish, with the report")
        for resamples in (0, 500):
            timing = timed([*MSE, "survey", f"data={data}", f"bootstrap={resamples}", f"out={scratch}/{resamples}"])
            print(f"bootstrap={resamples}: {timing}")


if __name__ == "__main__":
    main()
