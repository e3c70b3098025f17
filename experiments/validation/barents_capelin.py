"""Capelin beside ICES WKNEAMP-2 (2016), section 5, and the autumn surveys; and what the cod rules do to it."""

from typing import Any

import numpy as np
import pandas as pd

import mse_engine
from experiments.conditioning.barents_capelin import series
from experiments.tools import table
from mse_engine.simulation.sweep import trajectories
from mse_engine.study.compose import compose
from mse_engine.study.grid import grid
from mse_engine.study.overrides import parse

# By risk: b u, 1 / u, and the equivalent Blim in thousand tonnes.
TABLE_5_2 = {0.05: (0.17, 1.91, 200), 0.1: (0.20, 1.66, 173), 0.15: (0.22, 1.50, 157), 0.2: (0.24, 1.39, 146)}
REPORTS_WINTER = (
    "stock.survey_cv=0",
    "rule.projection_sd=0.394",
    f"stock.winter={{autumn_mortality:{-np.log(0.33)},autumn_sd:0,predation:0,predation_sd:0.394}}",
    "stock.winter.catch_time=0",
    "stock.winter.catch_by_month=[1]",
)
# The commission's own mark of a low stock.
COLLAPSE = 1e6


def summary(*overrides: str) -> pd.DataFrame:
    return mse_engine.run(*overrides).summary


def shown(rows: pd.DataFrame, labels: list[str], forms: dict[str, str]) -> str:
    """Tonnes become thousands."""
    columns: dict[str, Any] = {
        f"`{label}`": rows[label].map("{:g}".format) if rows[label].dtype.kind in "if" else rows[label]
        for label in labels
    }
    for name, form in forms.items():
        columns[f"`{name}`"] = (rows[name] / (1 if "%" in form else 1e3)).map(form.format)
    return table(pd.DataFrame(columns))


def table_5_2() -> str:
    rows = summary("experiment=capelin_risk", "stock.survey=2000e3", "stock.survey_cv=0.2")
    return table(
        pd.DataFrame(
            {
                "risk": f"{risk:.0%}",
                "b u": f"{row.escapement_bu_mean:.2f} ({bu:.2f})",
                "1 / u": f"{row.escapement_inverse_u_mean:.2f} ({inverse:.2f})",
                "equivalent Blim": f"{row.equivalent_blim_mean / 1e3:.0f} ({blim})",
                "closed below a survey of": f"{row.closing_survey_mean / 1e3:.0f}",
            }
            for row, (risk, (bu, inverse, blim)) in zip(rows.itertuples(), TABLE_5_2.items(), strict=True)
        )
    )


def forms(*winter: str) -> str:
    """Both forms' TACs, and the risk that each runs when the true stock is drawn from the forecast's distribution."""
    grid_of = ("rule.risk=0.05,0.2", "stock.survey=1400e3,2000e3,3000e3", "replicates=100000")
    columns = {}
    for form in ("closed", "forecast"):
        rows = summary("experiment=capelin_risk", "stock.survey_cv=0.2", *grid_of, f"rule.form={form}", *winter)
        columns |= {
            "set risk": rows["rule.risk"].map("{:.0%}".format),
            "survey": (rows["stock.survey"] / 1e3).map("{:.0f}".format),
            f"TAC, {form}": (rows.advised_tac_mean / 1e3).map("{:.1f}".format),
            f"realised risk, {form}": [f"{row.prob1:.2%} ± {row.prob1_se:.2%}" for row in rows.itertuples()],
        }
    return table(pd.DataFrame(columns))


def features(total: np.ndarray, maturing: np.ndarray) -> dict[str, np.ndarray]:
    """Of survey series, [year, replicate]."""
    low = total < COLLAPSE
    collapses = (low[1:] & ~low[:-1]).sum(0)
    logs = np.log(total) - np.log(total).mean(0)
    return {
        "mean total biomass": total.mean(0) / 1e3,
        "median total biomass": np.median(total, 0) / 1e3,
        "mean maturing biomass": maturing.mean(0) / 1e3,
        "% of years collapsed": 100 * low.mean(0),
        "collapses a century": 100 * collapses / (len(total) - 1),
        "years a collapse": low.sum(0) / np.maximum(collapses + low[0], 1),
        "sd of log biomass": logs.std(0),
        "its autocorrelation": (logs[1:] * logs[:-1]).sum(0) / (logs**2).sum(0),
    }


def against_the_surveys() -> str:
    seen = series().loc[1973:2015]
    points = grid(compose(parse(["stock=barents_capelin", "replicates=2000", f"years={40 + len(seen)}"])))
    [(_, true)] = trajectories(points, ("biomass", "reference_biomass"), from_year=40)
    error = np.exp(points[0].stages.model.survey_cv * np.random.default_rng(0).normal(size=true["biomass"].shape))
    simulated = features(true["biomass"] * error, true["reference_biomass"] * error)
    whole, recent = (
        features(*(x.loc[first:].to_numpy()[:, None] for x in (seen.total, seen.maturing))) for first in (1973, 1987)
    )

    def figure(value: float) -> str:
        return f"{value:.0f}" if value > 20 else f"{value:.2g}"

    rows = [
        {
            "": name,
            "surveys, 1973-2015": figure(whole[name][0]),
            "surveys, 1987-2015": figure(recent[name][0]),
            "model, mean": figure(values.mean()),
            "model, 5% to 95%": " to ".join(map(figure, np.quantile(values, [0.05, 0.95]))),
        }
        for name, values in simulated.items()
    ]
    return table(pd.DataFrame(rows))


def section() -> str:
    loop = summary("experiment=capelin_closed_loop").query("window == 'long'")
    changed = (loop["rule.risk"] != 0.05) * 1 + (loop["rule.blim"] != 200e3) + (loop["stock.survey_cv"] != 0.2)
    unfished = summary("stock=barents_capelin", "rule=constant_catch", "rule.target=0", "windows.long=[21,100]").iloc[
        -1
    ]
    pair = summary("experiment=cod_capelin_rules").query("window == 'long'")
    yields = pair.pivot(index="rule", columns="scenario", values="capelin_catch_mean")
    effects = yields / yields.loc["rule2"] - 1
    pair = pair.assign(against_rule2=[effects.loc[row.rule, row.scenario] for row in pair.itertuples()])
    tonnes, share = "{:.0f}", "{:.1%}"
    of_loop = {"catch_mean": tonnes, "closed": share, "prob1": share, "share_fished_below_blim": share}
    of_pair = dict.fromkeys(("catch_mean", "predators_mean", "capelin_catch_mean"), tonnes)
    of_pair |= {"against_rule2": "{:+.1%}", "share_capelin_closed": share, "share_capelin_below_blim": share}
    return f"""
## Barents Sea capelin

`mse run experiment=capelin_risk` beside Table 5.2 of ICES WKNEAMP-2 (2016), whose figures are in brackets. The report
has the fishery closed below about 1,150 at a risk of 5%. Biomass and catch are in thousand tonnes throughout.

{table_5_2()}

### The two forms of the rule

The closed form has one lognormal error, which multiplies what the catch leaves. Given a winter like that, the forecast
form agrees with it. Realised risk is the share of 100,000 true stocks, drawn from the forecast's distribution and
fished in the loop, that end below Blim. Every row has the same random numbers, so the rows stray from the set risk
together.

{forms(*REPORTS_WINTER)}

In the shipped stock, survey error and autumn mortality come before the catch, so they act on all of the biomass. Median
survival and the total sd without fishing are still the report's. The forecast form keeps the set risk, and **the closed
form runs a higher one, the more so the larger the stock**:

{forms()}

### The closed loop beside the surveys

The loop is this project's own model. It is run under the closed form at 5%, and surveyed with its CV of 0.2, for 2,000
stretches as long as the real series. A collapse is a total biomass under 1,000. The model was fitted to year-to-year
changes in the surveys of 1981-2015, and not to these figures, but it is the same data, so this is no independent test.
Before 1987 there was also a heavy fishery in autumn.

{against_the_surveys()}

`mse run experiment=capelin_closed_loop` crosses three settings. These rows change one at a time. Collapses alone give a
Prob1 of {unfished.prob1:.0%} with no fishery, so no rule is precautionary by that measure. `share_fished_below_blim`
counts the years in which the fishery was open and SSB ended below 200.

{shown(loop[changed <= 1], ["rule", "rule.risk", "rule.blim", "stock.survey_cv"], of_loop)}

### What each cod rule does to capelin

`mse run experiment=cod_capelin_rules`, 2,000 replicates, years 21-100. `catch_mean` is cod's. Nothing has been
published to compare this with. The standard error of a capelin catch is up to
{pair.capelin_catch_mean_se.max() / 1e3:.1f}; the rules share their random numbers, so their differences are better
known than that.

{shown(pair, ["scenario", "rule"], of_pair)}
"""
