"""Icelandic herring beside Tables 4.4.2.1 and 4.4.2.2 of ICES WKICEMSE (2017)."""

import functools
import itertools
import re
from typing import Any

import numpy as np
import pandas as pd

from experiments.conditioning.tusk_data import REPORT
from experiments.tools import table
from mse_engine.simulation.sweep import trajectories
from mse_engine.study.compose import compose
from mse_engine.study.conf import load
from mse_engine.study.grid import grid
from mse_engine.study.overrides import from_python

Case = tuple[str, float]
Runs = dict[tuple[str, float, str], dict[str, np.ndarray]]

START_YEAR, LONG_TERM_YEAR = 2016, 2060
RISK_YEARS = range(2018, 2027)
LEVELS, TOLERANCES = (0.05, 0.5, 0.95), np.array([0.15, 0.10, 0.15])
UNITS = {"ssb": 1e3, "catch": 1e3, "f": 1, "harvest_rate": 1}
NAMES = {"ssb": "SSB", "catch": "catch", "f": "F", "harvest_rate": "harvest rate"}
HEADINGS = {"SSB": "ssb", "Catch": "catch", "Fishing mortality": "f", "Harvest rate": "harvest_rate"}
RULES = ("rule1", "rule2", "rule3", "rule4", "rule5")
CUT = {"stock.recruitment.truncation": 2, "assessment.truncation": 2}
REPORTED_BREAK = 250_000
# Mean risks of the report that are closer than this are a tie. It had 1000 replicates.
TIE = 0.002


def _report_between(start: str, end: str) -> str:
    return re.sub(r"</?[bi]>", "", REPORT.read_text(encoding="utf-8").split(f"\n{start}")[1].split(end)[0])


def _rule_rows(text: str) -> dict[str, np.ndarray]:
    rows = re.findall(r"^Rule-(\d)\t([\d.\t]+)$", text, flags=re.MULTILINE)
    return {f"rule{rule}": np.array(cells.split(), float) for rule, cells in rows}


@functools.cache
def published_risks() -> dict[Case, dict[str, np.ndarray]]:
    """Table 4.4.2.1, by scenario and bias, then rule: the probability of SSB below Blim in `RISK_YEARS`."""
    blocks = _report_between("Table 4.4.2.1.", "Table 4.4.2.2.").split("\nBias = ")[1:]
    cases = itertools.product(("no_epidemic", "random_epidemic", "early_epidemic"), (0.0, 0.15))
    return {case: _rule_rows(block) for case, block in zip(cases, blocks, strict=True)}


@functools.cache
def published_long_term() -> dict[Case, dict[str, dict[str, np.ndarray]]]:
    """Table 4.4.2.2, by scenario and bias, then variable and rule: the percentiles at `LEVELS`."""
    halves = re.split(r"\([ac]\) Bias = 0.15", _report_between("Table 4.4.2.2.", "####"))[1:]
    found: dict[Case, dict[str, dict[str, np.ndarray]]] = {}
    for scenario, half in zip(("no_epidemic", "early_epidemic"), halves, strict=True):
        blocks = dict(re.findall(r"^(\w[^\t\n]*)\t+\n((?:(?:Rule|\t).*\n)+)", half, flags=re.MULTILINE))
        # A row has five percentiles with bias, then five without.
        for bias, columns in ((0.0, [5, 7, 9]), (0.15, [0, 2, 4])):
            found[scenario, bias] = {
                name: {rule: row[columns] for rule, row in _rule_rows(blocks[heading]).items()}
                for heading, name in HEADINGS.items()
            }
    return found


def simulated(*overrides: str, **settings: Any) -> Runs:
    """By scenario, bias and rule: the long-term percentiles of each variable, and the yearly risks."""

    def reduce(series: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        found = {name: np.quantile(series[name][LONG_TERM_YEAR - START_YEAR :], LEVELS) / UNITS[name] for name in UNITS}
        return found | {"risk": series["below_blim"][np.array(RISK_YEARS) - START_YEAR].mean(axis=1)}

    points = grid(compose(from_python(["experiment=iceland_herring_rules", *overrides], settings)))
    return {
        tuple(points[place].labels[key] for key in ("scenario", "assessment.bias", "rule")): found
        for place, found in trajectories(points, [*UNITS, "below_blim"], reduce=reduce)
    }


def long_term_gaps(runs: Runs) -> dict[tuple[str, float, str, str], np.ndarray]:
    return {
        (*case, rule, name): runs[(*case, rule)][name] / published - 1
        for case, variables in published_long_term().items()
        for name, rules in variables.items()
        for rule, published in rules.items()
        if (*case, rule) in runs
    }


def rankings(runs: Runs) -> list[tuple[tuple[str, float], str, str, bool]]:
    """Each pair of rules that the report's mean yearly risk sets apart, and whether they have that order here."""
    found = []
    for case, rules in published_risks().items():
        for first, second in itertools.combinations(rules, 2):
            theirs = rules[first].mean() - rules[second].mean()
            if round(abs(theirs), 9) >= TIE and (*case, first) in runs and (*case, second) in runs:
                ours = runs[(*case, first)]["risk"].mean() - runs[(*case, second)]["risk"].mean()
                found.append((case, first, second, bool(ours * theirs > 0)))
    return found


def _verdict(runs: Runs, listed: bool = True) -> str:
    gaps = long_term_gaps(runs)
    sizes = np.abs(list(gaps.values()))
    missed = [
        f"the {('5th percentile', 'median', '95th percentile')[place]} of {NAMES[name]} under {rule} in {scenario} "
        f"with bias {bias:g} ({gap[place]:+.1%})"
        for (scenario, bias, rule, name), gap in gaps.items()
        for place in np.flatnonzero(np.abs(gap) > TOLERANCES)
    ]
    return (
        f"{sizes.size - len(missed)} of {sizes.size} figures are within 10% at the median and 15% at the 5th and 95th "
        f"percentiles. The largest gap in a median is {sizes[:, 1].max():.1%}."
        + (f" **Missed:** {'; '.join(missed)}." if missed and listed else "")
    )


def _long_term_table(runs: Runs) -> str:
    def cell(values: Any, name: str) -> str:
        return ", ".join(f"{value:.{0 if UNITS[name] > 1 else 3}f}" for value in values)

    rows = []
    for (case, variables), rule in itertools.product(published_long_term().items(), RULES):
        published = {name: f" / {cell(x[rule], name)}" if rule in x else "" for name, x in variables.items()}
        rows.append([*case, rule, *(cell(runs[(*case, rule)][name], name) + published[name] for name in UNITS)])
    return table(pd.DataFrame(rows, columns=["Scenario", "Bias", "Rule", "SSB, kt", "Catch, kt", "F", "Harvest rate"]))


def _risk_table(runs: Runs) -> str:
    rows = []
    for (case, rules), rule in itertools.product(published_risks().items(), RULES):
        published = [f" / {1000 * risk:.0f}" for risk in rules[rule]] if rule in rules else [""] * len(RISK_YEARS)
        ours = 1000 * runs[(*case, rule)]["risk"]
        rows.append([*case, rule, *(f"{risk:.0f}{theirs}" for risk, theirs in zip(ours, published, strict=True))])
    return table(pd.DataFrame(rows, columns=["Scenario", "Bias", "Rule", *map(str, RISK_YEARS)]))


def _causes(runs: Runs) -> str:
    draws = np.asarray(load("stock", "iceland_herring")["recruitment"]["ssb_break"]["draws"])
    moved = {"stock.recruitment.ssb_break": {"draws": draws * REPORTED_BREAK / np.median(draws)}}
    tables = ("scenario=no_epidemic,early_epidemic", "rule=rule1,rule2,rule4")
    plain, biased = (published_long_term()["no_epidemic", bias]["harvest_rate"]["rule4"] for bias in (0, 0.15))

    def listed(values: np.ndarray) -> str:
        return ", ".join(f"{value:.3f}" for value in values)

    return f"""Three things can make the tails wider here than in the report. The runs below show the sensitivity
to two of them, and are not the shipped stock.

- The report states plain normal AR(1) processes, and those are used here. Its program, now Muppet, cuts recruitment
  deviations and assessment errors at 2 sd, and may have done so then. With that cut, and nothing else changed,
  {_verdict(simulated(*tables, **CUT), listed=False)}
- This fit, of MFRI's later files cut at 2015, has the break of the hockey stick at {np.median(draws) / 1e3:.0f} kt, and
  the report's had it at 250 kt. The report's own inputs are not public. With the draws of the break scaled to 250 kt,
  and nothing else changed, {_verdict(simulated(*tables, **moved), listed=False)}
- The report states a bias of 0.15 on the log scale, and that is used here, but its table looks as if 0.15 was added to
  the error factor. Rule 4's harvest rates without bias, times exp(0.15), are {listed(plain * np.exp(0.15))};
  plus 0.15 of the target they are {listed(plain + 0.15 * 0.15)}; and the table has {listed(biased)}.
  So its biased runs have a narrower error than its text gives."""


def section() -> str:
    runs = simulated()
    pairs = rankings(runs)
    reversed_pairs = [f"{a} and {b} in {case[0]} with bias {case[1]:g}" for case, a, b, same in pairs if not same]
    worst = [runs["early_epidemic", 0.15, rule]["risk"].max() for rule in ("rule2", "rule3")]
    risk_gaps = np.array(
        [runs[(*case, rule)]["risk"] - x for case, rules in published_risks().items() for rule, x in rules.items()]
    )
    return f"""
## Icelandic herring against WKICEMSE (2017)

The experiment `iceland_herring_rules` has 5000 replicates on 500 draws from this project's own fit. The long term is
2060 to 2100. Random epidemics start from 2017, and the catch of 2016 is the one that was taken. Two things that the
report leaves open were settled with its table in view: an epidemic's
mortality takes the fit's own draws, with their correlation with recruitment; and no epidemic starts during another.
The report's figures for rule 3 were not to hand, and Table 4.4.2.2 has no rule 5.

### Long-term percentiles, Table 4.4.2.2

{_verdict(runs)}

{_causes(runs)}

Each cell has the 5th percentile, the median and the 95th percentile: this project's / the report's.

{_long_term_table(runs)}

### Yearly risks, Table 4.4.2.1

The risks differ from the report's by {np.abs(risk_gaps).mean():.3f} on average, from {risk_gaps.min():+.3f} to
{risk_gaps.max():+.3f}. They rest on the starting stock and on the break, and the report's have a sampling error of
about 0.007 at a risk of 0.05. Of the {len(pairs)} pairs of rules whose mean risk over 2018-2026 differs by
{TIE} or more in the report, {len(pairs) - len(reversed_pairs)} have the same order here.
{f"**Reversed:** {'; '.join(reversed_pairs)}." if reversed_pairs else ""}

The levels matter for one conclusion. With an early epidemic and bias, the report finds rules 2 and 3 precautionary in
every year. Here their highest risks in those years are {worst[0]:.3f} and {worst[1]:.3f}.

The cells are the probability of SSB below Blim, in thousandths: this project's / the report's.

{_risk_table(runs)}
"""
