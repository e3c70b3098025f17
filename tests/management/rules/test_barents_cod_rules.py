"""The ten rules of WKNEAMP-2 (2016), Annex 1, as shipped, against the annex's wording worked out fish by fish."""

from dataclasses import replace

import jax.numpy as jnp
import numpy as np
import pytest

from mse_engine.core.errors import InputError
from mse_engine.core.noise import median_noise
from mse_engine.management.records import Perceived, Quota
from tests.helpers import points_of

BPA, CASES = 460e3, 150
# F at 0, 1, 2, 3 and 5 times Bpa; the limit on change; the floor under F; whether F rises only when capelin is low.
FLAT, STEPPED = [0, 0.4, 0.4, 0.4, 0.4], [0, 0.4, 0.4, 0.6, 0.6]
ANNEX = {
    "rule1": ([0, 0.3, 0.3, 0.3, 0.3], 0.1, None, False),
    "rule2": (FLAT, 0.1, 0.3, False),
    "rule3": ([0, 0.5, 0.5, 0.5, 0.5], 0.1, 0.3, False),
    "rule4": (FLAT, 0.2, 0.3, False),
    "rule5": (FLAT, None, None, False),
    "rule6": (STEPPED, 0.2, 0.3, False),
    "rule7": (STEPPED, None, None, False),
    "rule8": (STEPPED, 0.2, 0.3, True),
    "rule9": (STEPPED, None, None, True),
    "rule10": ([0, 0.4, 0.45, 0.5, 0.6], None, None, False),
}


@pytest.fixture(scope="module")
def points():
    return {point.labels["rule"]: point for point in points_of("experiment=nea_cod_rules")}


@pytest.fixture(scope="module")
def stock(points):
    """Stocks from a fifth of Bpa to seven times it, with all manner of last TACs and capelin."""
    random, model = np.random.default_rng(5), points["rule2"].stages.model
    size = np.geomspace(0.08, 3.5, CASES)
    truth = model.observe(model.init(median_noise(CASES)))
    capelin = {"capelin_biomass": [0.9e6, 0.9e6, 1.1e6], "capelin_immature": [0.4e6, 0.4e6, 0.6e6]}
    truth = replace(
        truth,
        numbers=truth.numbers * jnp.asarray(size * random.lognormal(0, 0.3, (11, CASES))),
        recruits=tuple(recruits * jnp.asarray(size) for recruits in truth.recruits),
        covariates={name: jnp.asarray(random.choice(levels, CASES)) for name, levels in capelin.items()},
    )
    tac = jnp.asarray(650e3 * size * random.lognormal(0, 0.35, CASES))
    return Perceived(truth, jnp.asarray(random.uniform(0.1, 0.7, CASES)), Quota(tac, tac, jnp.zeros(1)))


def worked_out(name, stock, case):
    """The TAC, and the clause that decided it."""
    shape, limit, floor, needs_low_capelin = ANNEX[name]

    def own(values):
        return np.asarray(values, float)[..., case % np.shape(values)[-1]]

    forecast, last_tac = stock.forecast, own(stock.last_tac)
    weight, catch_weight, _, maturity, m, selection, _ = (x if x is None else own(x) for x in forecast.biology)
    selection = selection / selection[2:8].mean()

    def survive(numbers, f, ahead):
        alive = numbers * np.exp(-f * selection - m)
        return np.r_[own(forecast.recruits[ahead]), alive[:-2], alive[-2:].sum()]

    def catch(numbers, f):
        z = f * selection + m
        return (numbers * f * selection / z * (1 - np.exp(-z))) @ catch_weight

    years = [own(forecast.numbers)]
    years.append(survive(years[0], own(stock.interim_f), 0))
    quota_year_ssb = years[1] @ (weight * maturity)
    low = own(stock.covariates["capelin_biomass"]) < 1e6 and own(stock.covariates["capelin_immature"]) < 5e5
    shape = FLAT if needs_low_capelin and not low else shape
    f = np.interp(quota_year_ssb / BPA, [0, 1, 2, 3, 5], shape)
    for ahead in range(1, 2 if name == "rule10" else 3):
        years.append(survive(years[-1], f, ahead))
    tac = np.mean([catch(numbers, f) for numbers in years[1:]])
    clause = "below_trigger" if f < shape[1] else "target" if f == shape[1] else "raised"
    if limit and min(numbers @ (weight * maturity) for numbers in years) >= BPA and abs(tac / last_tac - 1) > limit:
        clause = "max_increase" if tac > last_tac else "max_decrease"
        tac = np.clip(tac, (1 - limit) * last_tac, (1 + limit) * last_tac)
    if floor and quota_year_ssb >= BPA and tac < catch(years[1], floor):
        tac, clause = catch(years[1], floor), "min_f"
    return tac, clause


@pytest.mark.slow
@pytest.mark.parametrize("name", ANNEX)
def test_the_rule_gives_the_tac_of_the_annex_and_names_the_clause(name, points, stock):
    _, advice = points[name].stages.rule.step(None, stock)
    tacs, clauses = zip(*(worked_out(name, stock, case) for case in range(CASES)), strict=True)
    np.testing.assert_allclose(advice.tac, tacs, rtol=2e-5)

    decided = np.full(CASES, "target", object)
    for clause, applies in advice.clauses.items():
        decided[np.asarray(applies)] = "raised" if clause.startswith("above_trigger") else clause
    assert list(decided) == list(clauses)
    shape, limit, floor, _ = ANNEX[name]
    expected = {"below_trigger", *["max_increase", "max_decrease"] * bool(limit), *["min_f"] * bool(floor)}
    assert expected | ({"raised"} if shape[-1] > shape[1] else {"target"}) <= set(clauses)


@pytest.mark.slow
def test_years_above_the_upper_triggers_are_counted_even_where_a_limit_decides(points, stock):
    _, advice = points["rule6"].stages.rule.step(None, stock)
    ssb = stock.advice_year.ssb(stock.interim_f)
    assert (advice.extras["share_above_trigger2"] == (ssb > 2 * BPA)).all()
    assert (advice.extras["share_above_trigger3"] == (ssb > 3 * BPA)).all()
    assert (advice.extras["share_above_trigger2"] & advice.clauses["max_increase"]).any()


def test_a_rule_that_depends_on_a_missing_covariate_says_so(stock):
    [point] = points_of("stock=nea_cod", "rule=rule8", "rule.rise_if_below.capelin_biomas=1e6")
    with pytest.raises(InputError, match="Did you mean 'capelin_biomass'"):
        point.stages.rule.step(None, stock)
