"""`mse tune` beside a dense grid over the same bounds, on the same random numbers."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from experiments.tools import table
from mse_engine import tune
from mse_engine.simulation.sweep import sweep
from mse_engine.study.compose import compose
from mse_engine.study.grid import grid as points_of
from mse_engine.study.overrides import from_python


class Case(NamedTuple):
    stock: str
    criterion: str
    # Each setting's bounds, and the number of values in the grid.
    grid: dict[str, tuple[float, float, int]]
    max_catch_change: float | None = None


CASES = (
    Case("nea_haddock", "prob1", {"target": (0.1, 0.9, 41), "btrigger": (50e3, 200e3, 26)}),
    Case("iceland_saithe", "prob3", {"target": (0.1, 0.4, 31), "btrigger": (44e3, 94e3, 26)}),
    Case(
        "nea_haddock",
        "prob1",
        {"target": (0.1, 0.6, 21), "btrigger": (50e3, 150e3, 9), "max_increase": (0.1, 0.5, 9)},
        max_catch_change=0.35,
    ),
    Case(
        "iceland_saithe",
        "prob3",
        {"target": (0.12, 0.28, 17), "btrigger": (44e3, 124e3, 9), "stabiliser": (0, 0.7, 8)},
        max_catch_change=0.12,
    ),
)


def _describe(row: pd.Series) -> str:
    return ", ".join(f"{key[5:]} {value:,.6g}" for key, value in row.items() if key.startswith("rule."))


def compare(case: Case, seed: int = 0) -> dict[str, str]:
    common = {"stock": case.stock, "criterion": case.criterion, "seed": seed}
    values = {f"rule.{name}": np.linspace(*span).round(4) for name, span in case.grid.items()}
    points = points_of(compose(from_python([], common | {"sweep": values})))
    grid = pd.DataFrame(
        points[index].labels | dict(zip(result.layout.columns, result.summary[-1], strict=True))
        for index, result in sweep(points)
    )
    allowed = grid[(grid[case.criterion] <= 0.05) & (grid.catch_change <= (case.max_catch_change or np.inf))]
    best = allowed.loc[allowed.landings_mean.idxmax()]
    bounds = {name: span[:2] for name, span in case.grid.items()}
    results = tune(**common, tune=bounds, max_catch_change=case.max_catch_change)
    found, chosen = results.tune.set_index("name"), results.front.query("chosen").iloc[0]
    simulations, (risk, error, basis) = found.value["simulations"], found.loc["risk"]
    return {
        "Stock": case.stock,
        "Limit on catch change": str(case.max_catch_change or "none"),
        "Best of the grid": _describe(best),
        "Tuned": _describe(chosen),
        "Yield, grid (t)": f"{best.landings_mean:,.0f}",
        "Yield, tuned": f"{chosen['yield'] / best.landings_mean:.2%}",
        "Simulations": f"{simulations:.0f} of {len(grid):,} ({simulations / len(grid):.1%})",
        "Fresh risk": f"{case.criterion.capitalize()} {risk:.3f} ± {error:.3f}, {basis.split(':')[0].lower()}",
    }


def section() -> str:
    return f"""
## Tuning beside a dense grid

Each stock's adopted rule was tuned with `mse tune`, and swept over an even grid within the same bounds, with 1000
replicates and 100 years. The best of the grid is its highest mean yield in years 11-100 with a risk of at most 0.05,
and with no margin for Monte Carlo error. Both yields are from the same random numbers. A simulation is one rule on
1000 replicates: the count for `mse tune` includes its confirmation on 4000 fresh replicates.
The aim is 99% of the grid's yield with a tenth of its simulations.

{table(pd.DataFrame(map(compare, CASES)))}

The tuned rule can fall short of the grid because it keeps a margin inside each limit, which lets fresh random numbers
confirm it. It can do better because it is not held to the grid's values.
"""
