"""10,000 haddock rules x 1000 replicates x 100 years, and how time follows the grid, the cores and the cache."""

import statistics
import tempfile
from pathlib import Path

from experiments.benchmarks.haddock import sweep
from experiments.tools import MSE, timed

RULES, REPLICATES = 10_000, 1000


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        timings = {rules: timed(sweep(folder, rules, REPLICATES)) for rules in (RULES // 4, RULES // 2, RULES)}
        for rules, timing in timings.items():
            print(f"{rules:,} rules, cold: {timing}, {timing.wall / rules * 1e3:.1f} ms a rule")
        alone = timed(["taskset", "-c", "0", *sweep(folder, RULES, REPLICATES)])
        print(f"{RULES:,} rules on one core: {alone}, {alone.wall / timings[RULES].wall:.2f} times as long")
        single = [*MSE, "run", "stock=nea_haddock", f"out={folder}/single", "overwrite=true"]
        repeats = [timed([*single, f"rule.target={target}"], cold=False) for target in (0.3, 0.31, 0.32, 0.33)]
        print(f"One scenario, repeated with another number: {statistics.median_low(repeats[1:])}")


if __name__ == "__main__":
    main()
