"""The catch-at-age fit beside Muppet's, on Muppet's own example files."""

from dataclasses import replace

import equinox as eqx
import numpy as np
import pandas as pd

from experiments.tools import SHARED, table
from mse_engine.data.read import read_stock
from mse_engine.fitting.catch_at_age.draws import hessian_draws
from mse_engine.fitting.catch_at_age.fit import Fit, fit, solve
from mse_engine.fitting.catch_at_age.problem import settings_for

COMPARED = ("Cod", "CodVPA", "Had", "Saithe", "Plaice")
OTHERS = ("Fcod", "Fhad", "Fsai", "Mackerel")
WITH_POSTERIOR = ("Saithe", "Had", "Cod")
RESULTS = SHARED / "muppet" / "results"


def fitted(case: str) -> Fit:
    return fit(read_stock(SHARED / "muppet" / "inputs" / ("Cod/VPA/icecod.dat.opt" if case == "CodVPA" else case)))


def differences(case: str, ours: Fit) -> tuple[float, float]:
    """The largest relative differences in SSB and in mean F, up to and including the assessment year."""
    theirs = pd.read_csv(RESULTS / case / "resultsbyyear", sep="\t", index_col="year").loc[ours.problem.years]
    series = ours.series()
    return np.abs(series["ssb"] / 1000 / theirs.Spawningstock - 1).max(), np.abs(series["f"] / theirs.RefF - 1).max()


def as_muppet(case: str, ours: Fit) -> Fit:
    """Refit with Muppet's double count of the year before a missing survey, and with its break held."""
    if case == "CodVPA":
        oldest = tuple(np.loadtxt(RESULTS / case / f"{name}oldest.dat") for name in "NF")
        ours = fit(ours.problem.data, replace(settings_for(ours.problem.data), oldest=oldest))
    problem, cells = ours.problem, ours.problem.model.surveys
    weight = np.array(cells.weight)
    for survey in np.unique(cells.survey):
        years = np.unique(cells.year[cells.survey == survey])
        weight[(cells.survey == survey) & np.isin(cells.year, years[:-1][np.diff(years) > 1])] *= 2
    words = (RESULTS / case / "muppet.par").read_text().split()
    their_break = float(words[words.index("estSSBRecParameters[2]:") + 1]) + np.log(1000)
    lower, upper = (np.where(problem.among("log_ssb_break"), their_break, b) for b in (problem.lower, problem.upper))
    model = eqx.tree_at(lambda model: model.surveys.weight, problem.model, weight)
    return solve(replace(problem, model=model, lower=lower, upper=upper), ours.minimum.x)


def _posterior_rows(case: str, ours: Fit) -> list[dict[str, str]]:
    draws, theirs = hessian_draws(ours), pd.read_csv(RESULTS / case / "posterior_draws.csv")
    pairs = {
        "Rmax (millions)": (np.exp(draws.parameters["log_rmax"]) / 1000, theirs.Rmax / 1000),
        "Break (kt)": (np.exp(draws.parameters["log_ssb_break"]) / 1000, theirs.SSBbreak),
        "Last SSB (kt)": (draws.population.ssb[:, -1] / 1000, theirs[f"SSB{ours.problem.years[-1]}"]),
    }

    def spread(values: np.ndarray) -> str:
        return "{1:.0f} ({0:.0f}-{2:.0f})".format(*np.quantile(values, [0.05, 0.5, 0.95]))

    return [{"Stock": case, "Quantity": name, "Here": spread(a), "Muppet": spread(b)} for name, (a, b) in pairs.items()]


def section() -> str:
    objectives = pd.read_csv(RESULTS / "fits.csv", index_col="case").objective
    rows, posterior, others = [], [], []
    for case in COMPARED:
        ours = fitted(case)
        alike = as_muppet(case, ours)
        ssb, f = differences(case, ours)
        rows.append(
            {
                "Stock": case,
                "SSB": f"{ssb:.2%}",
                "F": f"{f:.2%}",
                "Objective": f"{ours.minimum.value:.2f}",
                "As Muppet: SSB": f"{differences(case, alike)[0]:.2%}",
                "As Muppet: objective": f"{alike.minimum.value:.2f}",
                "Muppet's objective": f"{objectives[case]:.2f}",
            }
        )
        posterior += _posterior_rows(case, ours) if case in WITH_POSTERIOR else []
    for case in OTHERS:
        ours = fitted(case)
        others.append(
            {
                "Stock": case,
                "Converged": "yes" if ours.minimum.converged else "no",
                "Hessian positive definite": "yes" if ours.minimum.positive_definite else "no",
                "On a bound": ours.minimum.on_bound.sum(),
                "SSB in the assessment year (kt)": f"{ours.population.ssb[-1] / 1000:.1f}",
            }
        )
    return f"""## The catch-at-age fit against Muppet

The inputs are the examples of Muppet (hoski/Muppet_HCR, commit f011fa3), by Höskuldur Björnsson of the Marine and
Freshwater Research Institute, Iceland, and the references are what that program gives on them. `SSB` and `F` are the
largest relative differences in any year, the assessment year included, with no setting changed.

{table(pd.DataFrame(rows))}

The `As Muppet` columns refit with the known differences taken away:

- Where a survey misses a year, Muppet counts the residuals of the year before twice (the autumn survey of 2011, for cod
  and haddock). This fit leaves the year out.
- A hockey stick has several local minima. This fit scans the break, and for saithe and plaice finds a lower
  minimum than Muppet's.
- Muppet's VPA reads its oldest age from two files. Without them, this fit takes it from its own separable fit.

Medians and 90% intervals of 1000 draws from the Hessian, beside Muppet's Metropolis chains. Two of those mix poorly
where they differ most: the effective size is 51 for cod's last SSB, and 40 for haddock's break.

{table(pd.DataFrame(posterior))}

The other examples have no reference. Mackerel crashes Muppet.

{table(pd.DataFrame(others))}
"""
