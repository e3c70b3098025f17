"""The CPU time of a further grid point of 16 replicates x 100 years, from the command line to the report.

Usage: grid_point [SHARE OF THE GRID]
"""

import tempfile
from pathlib import Path

from experiments.benchmarks.haddock import baseline, share_of_grid, sweep
from experiments.tools import timed

FEW, MANY, REPLICATES = 2000, 12_000, 16


def main() -> None:
    few, many = (max(round(points * share_of_grid()), least) for points, least in ((FEW, 2), (MANY, 3)))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # This fills the compilation cache, so that the time to compile does not blur the difference.
        timed(sweep(folder, 2, REPLICATES), cold=False)
        for by_year in ("by_year=true", "by_year=false"):
            small, large = (timed(sweep(folder, points, REPLICATES, by_year), cold=False) for points in (few, many))
            further = (large.cpu - small.cpu) / (many - few)
            print(f"{by_year}: {further * 1e3:.2f} ms of CPU a further point. {many:,} points take {large}")
        pace = baseline(folder, "haddock", range(2)).pace
    print(f"Plain C loop: {pace * 1e9:.0f} ns a stock-year")


if __name__ == "__main__":
    main()
