"""`mse refpts` beside EqSim, given EqSim's own stock-recruit draws and with the project's fits."""

import json
from typing import Any

import pandas as pd

from experiments.tools import SHARED, table
from mse_engine import refpts

FOLDER = SHARED / "eqsim"
STOCKS = ("saiNS", "codNS", "solKA", "synthetic_age0")
# Each point's name here, and its run and column in EqSim's results.
POINTS = {
    "Flim": ("flim", "i_noerror", "F50"),
    "Fp.05": ("fp05", "iii_btrigger", "F05"),
    "Fmsy": ("fmsy_uncapped", "ii_error", "Fmsy"),
    "Fmsy lower": ("fmsy_lower_uncapped", "ii_error", "Flower"),
    "Fmsy upper": ("fmsy_upper_uncapped", "ii_error", "Fupper"),
    "MSY": ("msy", "ii_error", "MSY"),
}
SAME_DRAWS = {"Flim": 0.015, "Fp.05": 0.015, "Fmsy": 0.02, "Fmsy lower": 0.015, "Fmsy upper": 0.015, "MSY": 0.02}
OWN_FITS = {"Flim": 0.03, "Fp.05": 0.03, "Fmsy": 0.03, "Fmsy lower": 0.03, "Fmsy upper": 0.05, "MSY": 0.03}
SWITCHES = (("codNS", "MSY", "fill_landings_weights", True), ("synthetic_age0", "Fp.05", "spawning_f", "this_year"))


def settings(stock: str) -> dict[str, Any]:
    """Those of EqSim's runs."""
    given = json.loads((FOLDER / stock / "settings.json").read_text())
    return {
        "data": FOLDER / stock / "stock.csv",
        "blim": given["Blim"],
        "bpa": given["Bpa"],
        "biology_years": given["bio.years"],
        "selection_years": given["sel.years"],
        "flim_curve": "averaged",
    }


def compare(stock: str, same_draws: bool, **more: Any) -> pd.DataFrame:
    """By point: EqSim's value, ours with its error, the difference (a fraction for MSY), and whether it is allowed."""
    draws = {"eqsim_draws": FOLDER / stock / "sr_draws.csv"} if same_draws else {}
    ours = refpts(**settings(stock), **draws, **more).refpts.set_index("name")
    theirs = pd.read_csv(FOLDER / "reference_points.csv").query("stock == @stock and sim_seed == 101")
    rows = {
        label: (theirs.set_index("setup").loc[run, column], *ours.loc[name, ["value", "se"]])
        for label, (name, run, column) in POINTS.items()
    }
    frame = pd.DataFrame.from_dict(rows, "index", columns=["eqsim", "value", "se"])
    frame["difference"] = (frame.value - frame.eqsim) / frame.eqsim.where(frame.index == "MSY", 1)
    frame["within"] = frame.difference.abs() <= pd.Series(SAME_DRAWS if same_draws else OWN_FITS)
    return frame


def _cells(point: str, row: pd.Series) -> tuple[str, str]:
    miss = "" if row.within else " **miss**"
    if point == "MSY":
        return f"{row.value:,.0f} ± {row.se:,.0f}", f"{row.difference:+.1%}{miss}"
    return f"{row.value:.3f} ± {row.se:.3f}", f"{row.difference:+.3f}{miss}"


def _conventions(same_draws: dict[str, pd.DataFrame]) -> pd.DataFrame:
    rows = []
    for stock, point, key, value in SWITCHES:
        usual, switched = same_draws[stock].loc[point], compare(stock, True, **{key: value}).loc[point]
        rows.append(
            [stock, point, _cells(point, usual)[0], f"`{key}={str(value).lower()}`", _cells(point, switched)[0]]
        )
    return pd.DataFrame(rows, columns=["Stock", "Point", "By default", "Switch", "With the switch"])


def section() -> str:
    rows, within = [], []
    same_draws = {stock: compare(stock, True) for stock in STOCKS}
    for stock, same in same_draws.items():
        own = compare(stock, False)
        within.append([same.within.sum(), own.within.sum()])
        for point, eqsim in same.eqsim.items():
            published = f"{eqsim:,.0f}" if point == "MSY" else f"{eqsim:.3f}"
            rows.append([stock, point, published, *_cells(point, same.loc[point]), *_cells(point, own.loc[point])])
    columns = ["Stock", "Point", "EqSim", "With EqSim's draws", "Difference", "With own fits", "Difference"]
    same_count, own_count = pd.DataFrame(within).sum()
    return f"""
## Reference points beside EqSim

EqSim (the R package msy 0.1.19) and `mse refpts` were run on three of that package's example assessments, and on an
artificial stock with recruits at age 0 and mortality before spawning. Both used 1000 replicates, 200 years, the same
windows of years and the three averaged curves, also for Flim (`flim_curve=averaged`). Blim and Bpa are test values,
not ICES's. Fmsy and its range are before the cap. Values are ± their Monte Carlo standard error, and EqSim's own is of
about the same size.

Given EqSim's 1000 stock-recruit draws (`eqsim_draws=FILE`), {same_count} of {len(rows)} figures are within 0.015
(0.02 for Fmsy, 2% for MSY). With the project's own fits, {own_count} of {len(rows)} are within 0.03 (0.05 at the top
of the range, 3% for MSY).

{table(pd.DataFrame(rows, columns=columns))}

With the same draws, what remains comes from other random numbers, from EqSim's smoothing over a fixed grid of F, and
from the start: EqSim starts each F at its equilibrium, and this engine starts from the assessed stock. Sole's strongly
autocorrelated recruitment makes its points noisy, and EqSim's Fp.05 in the table is an outlier of its own: run again on
the same draws with three other seeds, for 80 years, it gave 0.404, 0.414 and 0.412.

With own fits the curves differ as well. EqSim's local searches can stall, and can leave a break below every observed
SSB. The fits here are global and keep the break within the observed SSB, so recruitment falls sooner at high F. That
matters most for sole, whose pairs show no fall in recruitment.

The match depends on following two of EqSim's conventions, each of which has a switch. Cod's data give the plus group a
landings weight of 0 in two of the ten years, and EqSim keeps those zeros. And where fishing comes before spawning, it
reduces SSB by the F of the year before, so the trigger protects spawners a year late.

{table(_conventions(same_draws))}
"""
