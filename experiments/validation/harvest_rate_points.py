"""The harvest-rate reference points of Icelandic saithe, haddock and herring beside the published ones."""

import functools

import numpy as np
import pandas as pd

from experiments.tools import table
from mse_engine import refpts
from mse_engine.study.conf import load

EARLIER = ("scale=harvest_rate", "edition=2017")
# The length and window of the runs in Muppet's files, with the fitted break and the Icelandic reports' criterion.
AS_MUPPET = ("years=60", "windows.long=[30,59]", "flim_curve=averaged", "criterion=prob3")
SAITHE = (*AS_MUPPET, "rule.stabiliser=0.5")
HERRING = ("years=85", "windows.long=[2060,2100]", "rule.btrigger=0")
NO_BIAS = ("assessment.bias=0",)
# The stock, the published point and its value, its name here, and the settings of the two runs.
PUBLISHED = [
    ("saithe", "HRlim", 0.36, "hrlim", (), SAITHE),
    ("saithe", "Flim", 0.50, "f_at_hrlim", (), SAITHE),
    ("saithe", "HRpa", 0.26, "hrpa", (), SAITHE),
    ("saithe", "Fpa", 0.36, "f_at_hrpa", (), SAITHE),
    ("saithe", "HRp.05", 0.22, "hrp05", (), SAITHE),
    ("saithe", "HRmsy, no stabiliser", 0.20, "hrmsy", (), SAITHE),
    ("haddock", "HRlim", 0.63, "hrlim", (), AS_MUPPET),
    ("haddock", "Flim", 0.71, "f_at_hrlim", (), AS_MUPPET),
    ("haddock", "HRpa", 0.50, "hrpa", (), AS_MUPPET),
    ("haddock", "HRp.05", 0.35, "hrp05", (), AS_MUPPET),
    ("haddock", "HRmsy, capped", 0.35, "hrmsy", (), AS_MUPPET),
    ("herring", "HRp.05, bias 0.15", 0.20, "hrp05", (), HERRING),
    ("herring", "HRmsy, bias 0.15", 0.19, "hrmsy", (), HERRING),
    ("herring", "HRp.05, no bias", 0.23, "hrp05", NO_BIAS, (*HERRING, *NO_BIAS)),
    ("herring", "HRmsy, no bias", 0.22, "hrmsy", NO_BIAS, (*HERRING, *NO_BIAS)),
]


@functools.cache
def _points(stock: str, settings: tuple[str, ...]) -> pd.DataFrame:
    return refpts(f"stock=iceland_{stock}", *EARLIER, *settings).refpts.set_index("name")


def comparison() -> pd.DataFrame:
    rows = []
    for stock, label, published, name, *runs in PUBLISHED:
        rows.append([stock, label, f"{published:.2f}"])
        for settings in runs:
            value, se = _points(stock, settings).loc[name, ["value", "se"]]
            rows[-1] += [f"{value:.3f} ± {se:.3f}", f"{value - published:+.3f}"]
    columns = ["Stock", "Point", "Published", "ICES defaults", "Difference", "Nearer the source", "Difference"]
    return pd.DataFrame(rows, columns=columns)


def _fitted_break(stock: str) -> str:
    draws = load("stock", f"iceland_{stock}")["recruitment"]["ssb_break"]["draws"]
    return f"{round(np.median(draws), -3):,.0f} t"


def section() -> str:
    return f"""
## Harvest-rate reference points of the Icelandic stocks

The published points are those of the stock annexes for saithe (2019, section E) and haddock (2021, section G), and of
WKICEMSE (2017, section 4.4.2) for herring. The values here are from `mse refpts stock=NAME {" ".join(EARLIER)}` on the
shipped stocks, with 1000 replicates, ± their Monte Carlo standard error. Flim and Fpa are the F at HRlim and HRpa.

"ICES defaults" are 200 years, Prob1 over the last 50, a trigger at Bpa with no stabiliser, and a break at Blim for
HRlim. The annexes do not state all their settings, so "nearer the source" is partly an assumption:

- saithe and haddock: `{" ".join(AS_MUPPET)}`, and for saithe `{SAITHE[-1]}`, which acts on HRp.05 alone;
- herring: `{" ".join(HERRING)}`, as the report's values have no trigger.

{table(comparison())}

- **HRlim depends on the break in recruitment.** The fitted break, {_fitted_break("haddock")} for haddock and
  {_fitted_break("saithe")} for saithe (medians of the draws), is above Blim. Moving it down to Blim keeps recruitment
  whole at a lower SSB, which raises the limit. The published HRlim of both stocks lies between the two runs, as does
  haddock's HRpa. Haddock's published Flim is that of the default run, so the annex has more F for a given harvest rate
  than this model. The cause of that has not been traced. Haddock's SSB is on the annex's basis, after 0.4 of F and 0.3
  of M.
- **HRpa** is here the harvest rate that gives Flim / 1.39. Saithe's published 0.26 equals HRlim / 1.39 instead, which
  is lower, as F rises faster than the harvest rate. Haddock's annex gives an Fpa of 0.35 on the later basis, Fp.05; it
  is not compared, as its HRpa of 0.50 is not on that basis.
- **HRp.05** is lower in the second run than by default. Prob3 is never below Prob1, a stabiliser slows the response to
  a falling stock, and the default trigger protects herring where the report has none. Haddock's default meets the
  published value, and its second run is below it. The annex does not give its criterion or window, and the risk here
  rests on a poorly known break.
- **HRmsy** is on the flat top of the yield curve, where a hundredth changes the yield by far less than 1%.
- The operating models are this project's own fits, with its own parameter draws. They are not those of the workshops.
"""
