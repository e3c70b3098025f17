"""10,000 haddock rules x 1000 replicates x 100 years, and how time follows the grid, the cores and the cache."""

import statistics
import tempfile
from pathlib import Path

from experiments.benchmarks.haddock import baseline, sweep
from experiments.tools import MSE, timed

RULES, REPLICATES = 10_000, 1000


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def measure(label: str, command: list[str], rules: int) -> float:
            timing, pace = timed(command), baseline(folder, range(0, 200, 50))[0] / 2e6 * 1e9
            # The C loop's pace, just afterwards, shows how busy a shared host was.
            print(f"{rules:,} rules{label}: {timing}, {timing.wall / rules * 1e3:.1f} ms a rule; C at {pace:.0f} ns")
            return timing.wall

        walls = [measure("", sweep(folder, rules, REPLICATES), rules) for rules in (RULES // 4, RULES // 2, RULES)]
        alone = measure(" on one core", ["taskset", "-c", "0", *sweep(folder, RULES, REPLICATES)], RULES)
        print(f"All cores give {alone / walls[-1]:.2f} times one")
        single = [*MSE, "run", "stock=nea_haddock", f"out={folder}/single", "overwrite=true"]
        repeats = [timed([*single, f"rule.target={target}"], cold=False) for target in (0.3, 0.31, 0.32, 0.33)]
        print(f"One scenario, repeated with another number: {statistics.median_low(repeats[1:])}")


if __name__ == "__main__":
    main()
