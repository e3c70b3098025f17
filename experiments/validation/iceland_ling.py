"""Ling against the 2017 assessment and WKICEMSE 2017, section 3."""

import jax
import numpy as np
import pandas as pd

from experiments.conditioning import ling_data
from experiments.tools import table
from experiments.validation import harvest_rates
from mse_engine.fitting.age_length.components import Composition
from mse_engine.fitting.age_length.fit import Fit, fit, fit_samples
from mse_engine.fitting.age_length.parameters import GROWTH
from mse_engine.fitting.age_length.settings import settings_from
from mse_engine.fitting.age_length.summary import estimate

TARGETS = (0.06, *np.arange(10, 31, 2) / 100, 0.4, 0.5)
HLIM_TARGETS = (0.5, 0.53, 0.56, 0.59, 0.62)


def squares_without_plus_group(fitted: Fit, values: dict[str, float]) -> np.ndarray:
    """As the 2017 fit scored them."""

    def without(part: object) -> object:
        if not isinstance(part, Composition):
            return part
        in_age_group = np.array(part.in_age_group)
        in_age_group[:, -1] = 0
        return Composition(part.steps, part.counts, in_age_group, part.fleet)

    sample = fitted.sample._replace(components=tuple(map(without, fitted.sample.components)))
    return fitted.score.evaluate(values, sample).squares


def _fit_section() -> str:
    values, gadget = ling_data.published_values(), ling_data.published_components()
    fitted = fit(ling_data.data(), settings_from(ling_data.settings()))
    names = fitted.score.observations.names
    with jax.enable_x64(True):
        (reweighted,) = fit_samples(fitted.score, [fitted.sample._replace(weights=np.full(len(names), np.nan))])
    ssb = ling_data.published_ssb().to_numpy()
    at_published, ours = (estimate(fitted, given).history.ssb / ssb - 1 for given in (values, None))
    squares = {
        "Gadget's squares": gadget.score[names].to_numpy(),
        "Ours, without age 15+": squares_without_plus_group(fitted, values),
        "Ours": fitted.evaluate(values).squares,
        "Ours, refitted": fitted.evaluate().squares,
        "Gadget's weight": gadget.Weight[names].to_numpy(),
        "Our weight": reweighted.sample.weights,
    }
    components = pd.DataFrame(
        {"Component": names} | {key: [f"{x:.4g}" if x < 1e4 else f"{x:.0f}" for x in v] for key, v in squares.items()}
    )
    shown = [*GROWTH, "maturity_slope", "maturity_l50", "l50_igfs", "l50_lln", "l50_bmt", "l50_gil"]
    rows = [
        [label, *(f"{given[name]:.4g}" for name in shown)]
        for label, given in (("Published", values), ("Refitted", fitted.values))
    ]
    ratios = reweighted.sample.weights / gadget.Weight[names].to_numpy()
    return f"""### The assessment

With the parameters published for the 2017 advice, the model gives that fit's SSB within {at_published.abs().max():.3%}
in every year from 1982 to 2017. Landings by fleet and quarter are from a later extract, scaled to that fit's totals.

The first three columns of figures are sums of squares at those parameters. Gadget's come back only if fish of age 15+
are left out of the predicted length and age-length distributions, so that run seems to have left them out. The project
keeps them in. As in Gadget, length classes with no maturity sample are scored (`count_unsampled_maturity`).

{table(components)}

With the published weights, the published parameters score {fitted.evaluate(values).score:.0f} (Gadget's own total is
{gadget.score @ gadget.Weight:.0f}). From the report's starting values for growth, maturity and selection, and equal
cohorts, the fit reaches **{fitted.minimum.score:.0f}** in {fitted.minimum.iterations} iterations
({"converged" if fitted.converged else "not converged"}). The project's own reweighting gives {ratios.min():.2f} to
{ratios.max():.2f} times the published weights.
Those of the length and age-length distributions agree closely; why those of maturity and of some indices differ has not
been traced.

{table(pd.DataFrame(rows, columns=["", *shown]))}

The published parameters are therefore not the minimum of their own score. The minimum has Linf and beta on their upper
bounds, and an SSB that is {-ours.iloc[-1]:.0%} lower in 2017. The reference points belong to the published fit, so
`iceland_ling` is centred on the published parameters, not on the refit."""


def section() -> str:
    ours, published = harvest_rates.simulated_table("iceland_ling", TARGETS), harvest_rates.published_table("Ling")
    worst = harvest_rates.differences(ours, published).loc[0.1:0.3, harvest_rates.MATCHED].abs().max()
    hlim, flim = harvest_rates.hlim("iceland_ling", HLIM_TARGETS)
    return f"""## Icelandic ling

{_fit_section()}

### Table 2.9 of WKICEMSE 2017, section 3

`experiment=iceland_ling_msy`: 1000 replicates of 300 years, means after 2060. Each cell is ours / the report's.

{table(harvest_rates.side_by_side(ours, published))}

From 0.10 to 0.30 the largest differences are {worst.catch_mean:.1%} in yield, {worst.f_mean:.1%} in F and
{worst.ssb_mean:.1%} in SSB. Hlim is **{hlim:.3f}** against the report's 0.56, at an F of {flim:.2f} against 0.70.

Assumptions and corrections:
- The report's own base run and its 100 spatial bootstrap refits are not public. The stock is the fit for the 2017
  advice, which has one more survey, with 200 draws from a bootstrap of years.
- Equation 2.20 as printed is not an AR(1) process. The text's is used: sd 0.28, autocorrelation 0.8.
- The report does not say how a block ends at the end of the series, nor how the fleets share the catch. Blocks wrap
  round, and the fleets keep their shares of 2014-2016. A calendar year's catch is spread evenly over its quarters.
- The report counts "ever below Blim" over all 300 years, and this table after 2060.
"""
