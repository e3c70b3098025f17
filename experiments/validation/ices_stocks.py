"""The 82 ICES stocks of FLR's icesdata through `mse refpts`, `mse run` and `mse advice`, with default settings."""

import contextlib
import io
from typing import Any

import pandas as pd

from experiments.tools import SHARED, table
from mse_engine import advice, refpts, run
from mse_engine.core.errors import InputError
from mse_engine.data.formats.r_contents import Contents
from mse_engine.data.read import read_stock
from mse_engine.data.self_check import largest_gaps

FILE = SHARED / "ices" / "82-stocks" / "Updated_stks_n82_R0_updated202408.RData"
REPLICATES, YEARS = 32, 100


def names() -> list[str]:
    contents = Contents()
    contents.add_file(FILE)
    return [entry.name for entry in contents.stocks]


def outcome(name: str) -> dict[str, Any]:
    """The gaps from the stock's own SSB and mean F, both values of Fmsy, and the commands that refused it."""
    data = read_stock(FILE, select=name)
    assert data.reported is not None
    row: dict[str, Any] = {"stock": name, "published": data.reported.reference_points.get("fmsy"), "refused": []}
    row |= {gap.series: gap.share for gap in largest_gaps(data)}
    commands = {refpts: {"years": YEARS}, run: {"years": 10}, advice: {}}
    for command, settings in commands.items():
        try:
            with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
                results = command(data=FILE, select=name, replicates=REPLICATES, report=False, **settings)
        except InputError as error:
            row["refused"].append(f"`mse {command.__name__}` refuses {name}: {error}")
            continue
        if command is refpts:
            row["fmsy"] = results.refpts.set_index("name").value.get("fmsy")
    return row


def summary(rows: list[dict[str, Any]]) -> str:
    stocks = pd.DataFrame(rows).set_index("stock")
    ratios = (stocks.fmsy.astype(float) / stocks.published.astype(float)).dropna().sort_values()
    spread = {f"{share:.0%}": f"{ratios.quantile(share):.2f}" for share in (0.05, 0.25, 0.5, 0.75, 0.95)}
    refusals = " ".join(stocks.refused.sum()) or "No command refuses any of them."

    def listed(some: pd.Series) -> str:
        return ", ".join(f"{name} ({ratio:.2f})" for name, ratio in some.items())

    return f"""## The ICES stocks of icesdata

Each of {len(stocks)} stocks in the FLStocks list of flr/icesdata (commit 22b7c431; the data are those of ICES's working
groups) is chosen with `select=NAME`, and goes through `mse refpts`, `mse run` and `mse advice`. {refusals}
In any stock and year, SSB is at most {stocks.ssb.max():.2%} from the stock's own, and mean F {stocks.mean_f.max():.2%}.

{len(ratios)} stocks have both a published Fmsy and one from here, with {REPLICATES} replicates of {YEARS} years, the
stock's own Blim and Bpa, and otherwise default settings. The percentiles of this one over the published one are:

{table(pd.DataFrame([spread]))}

{ratios.between(0.8, 1.25).sum()} are within a factor of 1.25, and {ratios.between(0.5, 2).sum()} within a factor of 2.
The lowest are {listed(ratios[:3])}; the highest are {listed(ratios[-3:])}.

This is a spread, and not a pass mark. Each working group chose its own recruitment curves, years and errors, often on
an earlier assessment, and some published values are proxies or harvest rates. So few replicates also leave each value
with a Monte Carlo error of its own.
"""


def section() -> str:
    return summary([outcome(name) for name in names()])
