"""Northeast Arctic haddock beside ICES WKNEAMP-2 (2016), Tables 4.7 to 4.9."""

import pandas as pd

import mse_engine
from experiments.tools import table

# Thousand tonnes, million recruits and fractions. None is a cell that was not available.
RULES = ("rule1", "rule2", "rule5")
PUBLISHED = {
    "catch_mean": (125, 130, 136),
    "catch_median": (106, 109, 109),
    "ssb_mean": (None, 273, 218),
    "ssb_median": (None, 214, 192),
    "biomass_mean": (611, 543, 476),
    "biomass_median": (512, 440, 403),
    "recruitment_mean": (None, 228, 228),
    "recruitment_median": (None, 135, 136),
    "f_mean": (0.255, 0.323, 0.353),
    "catch_change": (0.261, 0.361, 0.409),
    "prob1": (None, 0.023, 0.008),
    "prob2": (None, 0.657, 0.278),
    "prob3": (None, 0.029, 0.011),
    "prob_below_bpa": (None, 0.098, 0.069),
    "clause_max_increase": (None, 0.383, 0),
    "clause_max_decrease": (None, 0.179, 0),
}
RULE3_PROB1 = 0.049  # in the text of section 4.9
CONSTANT_F = {
    "catch_mean": (0, 88, 120, 132, 139, 139, 136, 129, 116, 99, 79),
    "ssb_mean": (1135, 600, 376, 258, 191, 146, 114, 90, 69, 51, 36),
    "biomass_mean": (1466, 904, 660, 524, 443, 382, 332, 287, 239, 191, 145),
    "recruitment_mean": (228, 228, 229, 228, 228, 224, 215, 203, 181, 154, 122),
    "prob1": (0, 0, 0, 0.004, 0.028, 0.091, 0.194, 0.326, 0.478, 0.624, 0.752),
    "prob_below_bpa": (0, 0, 0, 0.03, 0.12, 0.26, 0.41, 0.55, 0.69, 0.80, 0.88),
}
# Two trials that look for the cause of the gaps.
MEAN_WEIGHTS = [0.335, 0.619, 0.972, 1.356, 1.776, 2.197, 2.622, 3.043, 3.453, 3.453, 3.453]  # Table 4.3
LIGHTER = {"stock.stock_weight.maximum": MEAN_WEIGHTS}
MEDIAN_OF_ONE = {"assessment.centre": "median"}
IN_THOUSANDS = ("catch_m", "ssb_m", "biomass_m", "recruitment_m")


def long_term(experiment: str, **settings: object) -> pd.DataFrame:
    summary = mse_engine.run(experiment=experiment, **settings).summary.query("window == 'long'").set_index("rule")
    return summary.apply(lambda column: column / 1000 if column.name.startswith(IN_THOUSANDS) else column)


def gaps(computed: pd.DataFrame) -> dict[str, float]:
    """The largest gap from a published rule: relative, but absolute for Prob1."""
    published = pd.DataFrame(PUBLISHED, RULES, dtype=float).reindex(computed.index)
    published.loc["rule3", "prob1"] = RULE3_PROB1
    relative = {
        name: (computed[name] / published[name] - 1).abs().max() for name in ("catch_mean", "ssb_mean", "f_mean")
    }
    return relative | {"prob1": (computed["prob1"] - published["prob1"]).abs().max()}


def _pair(name: str, computed: float, published: float | None) -> str:
    digits = 0 if name.startswith(IN_THOUSANDS) else 3
    return f"{computed:.{digits}f}" + ("" if published is None else f" ({published:.{digits}f})")


def _by_f(constant: pd.DataFrame) -> str:
    columns = {
        f"`{name}`": [_pair(name, *pair) for pair in zip(constant[name], values, strict=True)]
        for name, values in CONSTANT_F.items()
    }
    return table(pd.DataFrame({"F": constant["rule.target"].to_numpy(), **columns}))


def _trials(shipped: pd.DataFrame) -> str:
    trials = {
        "as shipped": shipped,
        "lighter fish": long_term("nea_haddock_rules", **LIGHTER),
        "error with a median of 1": long_term("nea_haddock_rules", **MEDIAN_OF_ONE),
    }
    rows = [
        {
            "trial": name,
            **{f"largest gap in `{column}`": f"{gap:.1%}" for column, gap in gaps(rules).items() if column != "prob1"},
            "Prob1 of rule 2": _pair("prob1", rules.loc["rule2", "prob1"], PUBLISHED["prob1"][RULES.index("rule2")]),
            "of rule 3": _pair("prob1", rules.loc["rule3", "prob1"], RULE3_PROB1),
        }
        for name, rules in trials.items()
    ]
    return table(pd.DataFrame(rows))


def section() -> str:
    rules, constant = long_term("nea_haddock_rules"), long_term("nea_haddock_msy")
    published = {name: dict(zip(RULES, values, strict=True)) for name, values in PUBLISHED.items()}
    published["prob1"]["rule3"] = RULE3_PROB1
    by_rule = [
        {"statistic": f"`{name}`", **{rule: _pair(name, rules.loc[rule, name], row.get(rule)) for rule in rules.index}}
        for name, row in published.items()
    ]
    gap, third, mean_weights = gaps(rules), rules.loc["rule3"], ",".join(map(str, MEAN_WEIGHTS))
    return f"""
## Northeast Arctic haddock

ICES WKNEAMP-2 (2016), section 4: 5,000 replicates, years 21 to 100. Each cell is the engine's figure, with the
published one in brackets where it was available. Catch and biomass are in thousand tonnes, and recruits in millions.

### The six rules (Tables 4.8 and 4.9, `experiment=nea_haddock_rules`)

{table(pd.DataFrame(by_rule))}

The largest gaps are {gap["catch_mean"]:.1%} in mean catch, {gap["ssb_mean"]:.1%} in mean SSB, {gap["f_mean"]:.1%} in
realised F and {gap["prob1"]:.3f} in Prob1. Rule 3 sits on the 5% limit: the report has 4.9% and calls it precautionary,
while the engine has {third["prob1"]:.1%} and says "{third["verdict"]}".
The engine's figure rests on the assumptions below, so treat that rule as borderline.

### Constant F (Table 4.7, `experiment=nea_haddock_msy`)

{_by_f(constant)}

Above F = 0.4 the report's SSB, recruitment and yield fall faster than the engine's. **At a constant F the engine's risk
is the lower of the two**: about half the report's at F = 0.4.

### The likely cause: weights in a small stock

The report's SSB per recruit is the engine's at low F and falls short of it at high F, so its fish seem to gain less
weight as the stock shrinks. Section 4.9 itself suspects that its density dependence is "too weak at low stock sizes".
Here is Table 4.7 again with lighter fish, whose weights are capped at the Mean column of Table 4.3 and not its Max
(`stock.stock_weight.maximum=[{mean_weights}]`):

{_by_f(long_term("nea_haddock_msy", **LIGHTER))}

That one change closes most of the gap in catch, SSB, recruitment and risk at every F, though total biomass stays too
high. It was the best of ten trials on weights and recruitment, and the report's program was not available to confirm
it. The shipped stock therefore keeps the stated maxima.

Lighter fish raise the risk of the rules above the report's. Table 4.1 does not say where the assessment error is
centred. The experiment gives it a mean of 1, which fits realised F better than the stock's own median of 1:

{_trials(rules)}

So the report's Prob1 lies between those of the shipped weights and of the lighter fish. Test a rule that is near
the 5% limit with the lighter fish too.

### Corrections and assumptions

- Table 4.3 prints the slope of weight at age 4 as -0.0175. Its own mean weight shows that it is -0.175.
- Rule 1's row of Table 4.8 is shifted and cut short, and is read as shown above. Its row of Table 4.9 is lost.
- Equation 4.1 as printed gives a mean recruitment of 310 million, not the tables' 228. The stock uses a hockey stick
  times a lognormal AR(1) deviation with sd 1.1 and autocorrelation 0.5, cut at 2 sd and capped at 1,400 million. The sd
  is inferred from the tables; the text says about 1. Cut at 2 sd, recruitment never reaches the cap.
- "CV 0.25 for all age groups, uncorrelated" is taken as one factor for all ages, independent between years and cut at
  2 sd. It multiplies the numbers at the start of the assessment year, and the next recruits. The forecast carries them
  through that year at the previous year's F, with weights and maturity averaged over the last three years.
- The report states no cap on F, and 1.5 is assumed. It binds in up to {rules["share_f_capped"].max():.1%} of years.
- The report gives no starting numbers. Those of 2015 come from a 2020 assessment, so the short and medium windows are
  not the report's.
"""
