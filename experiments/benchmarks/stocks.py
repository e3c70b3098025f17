"""The cost of a stock-year for each shipped age-structured stock and its rule, beside Northeast Arctic haddock."""

import time

from mse_engine.simulation.point import Point
from mse_engine.simulation.sweep import sweep
from mse_engine.study.compose import compose
from mse_engine.study.grid import grid
from mse_engine.study.overrides import from_python

REPLICATES, YEARS, TARGETS, REPEATS = 1000, 100, 4, 9
EPIDEMICS = "stock.covariates.epidemic.probability=0.1"
CASES = {
    "nea_haddock": ["stock=nea_haddock"],
    "nea_cod": ["stock=nea_cod"],
    "iceland_cod": ["stock=iceland_cod"],
    "iceland_haddock": ["stock=iceland_haddock"],
    "iceland_haddock_muppet": ["stock=iceland_haddock_muppet"],
    "iceland_saithe": ["stock=iceland_saithe"],
    "iceland_herring, rule1": ["stock=iceland_herring", "rule=rule1", EPIDEMICS],
    "iceland_herring, rule2": ["stock=iceland_herring", "rule=rule2", EPIDEMICS],
}


def nanoseconds(points: list[Point]) -> float:
    """CPU time on one thread, with the statistics."""
    start = time.process_time()
    list(sweep(points, threads=1))
    return (time.process_time() - start) / (len(points) * REPLICATES * YEARS) * 1e9


def main() -> None:
    targets = [0.15 + 0.02 * step for step in range(TARGETS)]
    settings = {"replicates": REPLICATES, "years": YEARS, "sweep": {"rule.target": targets}}
    grids = {name: grid(compose(from_python(overrides, settings))) for name, overrides in CASES.items()}
    # The stocks take turns, so that a busy spell slows them all. The first turn compiles, and so is never the best.
    turns = [{name: nanoseconds(points) for name, points in grids.items()} for _ in range(1 + REPEATS)]
    best = {name: min(turn[name] for turn in turns) for name in CASES}
    for name, cost in best.items():
        print(f"{name}: {cost:.0f} ns a stock-year, {cost / best['nea_haddock']:.2f} times nea_haddock")


if __name__ == "__main__":
    main()
