"""Icelandic saithe, haddock and cod beside Muppet's harvest-rate grids, and catch weights beside MFRI's predictions."""

from typing import Any

import numpy as np
import pandas as pd

import mse_engine
from experiments.tools import SHARED, table
from mse_engine.analysis.advice.catch_weights import CatchWeights, predict_catch_weights
from mse_engine.data.read import read_stock
from mse_engine.study.conf import load

FOLDERS = {"saithe": "Saithe", "haddock": "Had", "cod": "Cod"}
MOST_RISK, MEAN_TOLERANCE, RISK_TOLERANCE = 0.1, 0.07, 0.02


def compared(stock: str, **settings: Any) -> pd.DataFrame:
    """Both grids, row by row, at the harvest rates where Muppet's risk is at most 10%."""
    files = sorted((SHARED / "muppet/results" / FOLDERS[stock]).glob("hcr_grid*.csv"))
    theirs = pd.concat([pd.read_csv(file) for file in files], ignore_index=True)
    ours = mse_engine.run(f"experiment=iceland_{stock}_muppet", **settings).summary
    ours = ours[ours["window"] == "long"].reset_index()
    np.testing.assert_allclose(ours["rule.target"], theirs["harvest_rate"])
    case = {"saithe": "trigger " + theirs["btrigger"].astype(str) + " kt", "haddock": ours["scenario"]}
    both = pd.DataFrame({"case": case.get(stock, "base"), "rate": theirs["harvest_rate"]})
    for name in ("catch", "ssb"):
        both[name], both[f"their_{name}"] = ours[f"{name}_mean"] / 1e3, theirs[f"{name}_mean"]
    both["risk"], both["their_risk"] = ours["prob1"], theirs["p_ssb_below_blim"]
    return both[both["their_risk"] <= MOST_RISK]


def largest_gaps(both: pd.DataFrame) -> tuple[float, float, float]:
    catch, ssb = ((both[name] / both[f"their_{name}"] - 1).abs().max() for name in ("catch", "ssb"))
    return catch, ssb, (both["risk"] - both["their_risk"]).abs().max()


def _side_by_side(both: pd.DataFrame) -> str:
    def pair(name: str, digits: int) -> list[str]:
        return [f"{a:.{digits}f} / {b:.{digits}f}" for a, b in zip(both[name], both[f"their_{name}"], strict=True)]

    columns = {"Case": both["case"], "Harvest rate": both["rate"].map("{:.2f}".format)}
    columns |= {"Mean catch, kt": pair("catch", 1), "Mean SSB, kt": pair("ssb", 1), "Risk": pair("risk", 3)}
    return table(pd.DataFrame(columns))


def _haddock_with_muppets_curve() -> str:
    theirs = pd.read_csv(SHARED / "muppet/results/Had/posterior_draws.csv")
    curve = {
        "rmax": theirs.Rmax,
        "ssb_break": 1e3 * theirs.SSBbreak,
        "sd": theirs.sigmaR,
        "autocorrelation": theirs.rhoR,
    }
    settings = {f"stock.recruitment.{name}": {"draws": draws.to_numpy()} for name, draws in curve.items()}
    risk_gap = largest_gaps(compared("haddock", **settings))[2]
    ours = load("stock", "iceland_haddock_muppet")["recruitment"]["ssb_break"]["draws"]
    (median, high), (their_median, their_high) = (np.quantile(x, [0.5, 0.95]) / 1e3 for x in (ours, curve["ssb_break"]))
    return (
        f"Most of haddock's gap in risk comes from the break of the hockey stick. Its median and 95th percentile are "
        f"{median:.0f} and {high:.0f} kt here, and {their_median:.0f} and {their_high:.0f} kt in Muppet's chain, which "
        f"has an effective size of only 40 for the break. With Muppet's own draws of the curve, the largest gap in "
        f"risk is {risk_gap:.3f}."
    )


def catch_weight_gaps(stock: str, **changes: Any) -> pd.Series:
    """By predicted age, the relative gap from the catch weight that MFRI's files give for the assessment year."""
    data, document = read_stock(SHARED / "muppet/inputs" / FOLDERS[stock]), load("stock", f"iceland_{stock}")
    settings, year = CatchWeights(**document["management"]["advice"]["catch_weights"] | changes), document["start_year"]
    predicted = predict_catch_weights(data, year, settings).set_index("age")
    gaps = predicted["catch_weight"] / data.catch_weight[data.years == year][0] - 1
    return gaps[predicted["basis"] == settings.model]


def section() -> str:
    grids = {stock: compared(stock) for stock in FOLDERS}
    summary = []
    for stock, both in grids.items():
        catch, ssb, risk = largest_gaps(both)
        within = max(catch, ssb) <= MEAN_TOLERANCE and risk <= RISK_TOLERANCE
        summary.append([stock, len(both), f"{catch:.1%}", f"{ssb:.1%}", f"{risk:.3f}", "yes" if within else "NO"])
    header = ["Stock", "Rows", "Mean catch", "Mean SSB", "Risk", "Within 7% and 0.02"]
    gaps = {stock: catch_weight_gaps(stock) for stock in FOLDERS}
    weights = "; ".join(
        f"{stock} {gap.abs().max():.1%} at ages {gap.index[0]}-{gap.index[-1]}" for stock, gap in gaps.items()
    )
    details = "\n\n".join(f"### {stock.capitalize()}\n\n{_side_by_side(both)}" for stock, both in grids.items())
    return f"""
## Icelandic saithe, haddock and cod against Muppet

The shipped stocks, from this project's own fits, are run with the settings of Muppet's examples (the experiments
`iceland_saithe_muppet`, `iceland_haddock_muppet` and `iceland_cod_muppet`): 5000 replicates, and years 30 to 59 of 60.
Haddock's runs on the stock `iceland_haddock_muppet`, fitted with no mortality before spawning as in Muppet's example.
Muppet ran about 1000 posterior draws. Risk is the share of those years with SSB below Blim. The largest gaps, over the
harvest rates at which Muppet's risk is at most 10%, are:

{table(pd.DataFrame(summary, columns=header))}

{_haddock_with_muppets_curve()} Cod's reference is approximate, because its chain mixes poorly.
The stocks' draws follow Muppet's prior for the autocorrelation of recruitment, which is flat in its logarithm.

Four things differ from Muppet on purpose. There is no floor on F and no cap on the true harvest rate. Weights are as
measured in the first year and then vary in full. Haddock's rule predicts next year's weights from the growth model,
where Muppet multiplies the true ones by an error. Its trigger uses next year's maturity and weights, as the annex says.

The catch weights that `mse advice` predicts for the assessment year differ from MFRI's by at most: {weights}.
For cod the annex fits ages 4-9. With `catch_weights.ages=[3,9]` the gap is
{catch_weight_gaps("cod", ages=(3, 9)).abs().max():.1%}, so that is what MFRI did. The other annexes name no ages,
and those of the stocks are chosen to follow MFRI's figures.

Each cell below is this project's figure / Muppet's.

{details}
"""
