"""10,000 haddock rules x 1000 replicates x 100 years from a cold start, beside the C loops.

Usage: large_sweep [SHARE OF THE GRID]
"""

import tempfile
from pathlib import Path

from experiments.benchmarks.haddock import TARGETS, YEARS, baseline, share_of_grid, sweep
from experiments.tools import timed

RULES, REPLICATES = 10_000, 1000


def main() -> None:
    rules = max(round(RULES * share_of_grid()), 1)
    stock_years = rules * REPLICATES * YEARS
    sample = range(0, TARGETS, 25 if rules == RULES else TARGETS)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # A shared machine's speed drifts, so each run is set beside the C loop's pace just before and just after it.
        paces = [baseline(folder, "haddock", sample).pace]
        for by_year in ("by_year=true", "by_year=false"):
            timing = timed(sweep(folder, rules, REPLICATES, by_year))
            paces.append(baseline(folder, "haddock", sample).pace)
            seconds = stock_years * (paces[-2] + paces[-1]) / 2
            print(f"{rules:,} rules, {by_year}: {timing}, {seconds / timing.wall:.1f} times the plain C loop")
        limit = baseline(folder, "haddock_lanes", range(0, TARGETS, 5)).pace
    pace = sum(paces) / len(paces)
    print(f"Plain C loop: {pace * stock_years:.0f} s, {pace * 1e9:.0f} ns a stock-year")
    print(f"C loop in lanes, one core: {limit * stock_years:.1f} s, {limit * 1e9:.1f} ns, {pace / limit:.1f} times")


if __name__ == "__main__":
    main()
