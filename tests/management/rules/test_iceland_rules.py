"""The shipped Icelandic rules against their published formulas, below, at and above the trigger."""

from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.optimize import brentq

from mse_engine.core.errors import InputError
from mse_engine.management.records import Perceived, Quota
from mse_engine.stock.age_structured.cohorts import Biology, Cohorts, Structure
from tests.helpers import points_of

AGES = np.arange(1, 16)
WEIGHT, M = 0.3 * AGES, 0.1
CATCH_WEIGHT, NEXT_WEIGHT = 1.2 * WEIGHT, 0.9 * WEIGHT
MATURITY = np.clip((AGES - 2) / 4, 0, 1)
SELECTION = np.clip(AGES / 5, 0, 1)
SHAPE = 0.7 ** AGES.astype(float)
LAST_TAC, LEFT = 50_000.0, 30_000.0
# SSB over the trigger. Being "at" it is taken a hair above, so that rounding cannot decide the clause.
RATIOS = np.array([0.5, 1 + 1e-6, 2.0])
REDUCTION = np.minimum(RATIOS, 1)


def stages_of(stock, *overrides):
    stages = points_of(f"stock=iceland_{stock}", *overrides)[0].stages
    return stages.model, jax.tree.map(lambda x: jnp.asarray(x) if hasattr(x, "shape") else x, stages.rule)


def numbers_at(trigger, survival=1.0):
    return SHAPE[:, None] * RATIOS * trigger / (SHAPE * WEIGHT * MATURITY * survival).sum()


def perceived(model, numbers, epidemic=0.0, m_before_spawning=None, last_tac=LAST_TAC, left=LEFT):
    """A made-up stock with the shipped one's reference biomass and fishing year."""

    def by_age(values):
        return jnp.asarray(values * np.ones(15))[:, None]

    biology = Biology(*map(by_age, (WEIGHT, CATCH_WEIGHT)), None, *map(by_age, (MATURITY, M, SELECTION)), None)
    before = None if m_before_spawning is None else by_age(m_before_spawning)
    structure = Structure((1, 15), (5, 10), True, False, jnp.full(1, 5.0), None, before, model.reference_biomass)
    ones, later = jnp.ones(3), biology._replace(stock_weight=by_age(NEXT_WEIGHT))
    covariates = {"epidemic": epidemic * ones}
    stock = Cohorts(structure, 2020, jnp.asarray(numbers), (0 * ones,), biology, later, 0.3 * ones, None, covariates)
    quota = Quota(last_tac * ones, left * ones, jnp.asarray(model.new_tac_share))
    return Perceived(stock, stock.f_for(quota.left + quota.new_share * quota.tac), quota)


def biomass_4(numbers, weight):
    return (numbers * weight[:, None])[3:].sum(0)


def catch(numbers, f, m=M, weight=CATCH_WEIGHT):
    return (numbers * weight * f / (f + m) * (1 - np.exp(-f - m))).sum()


def next_year(numbers, tonnes):
    f = brentq(lambda f: catch(numbers, f * SELECTION) - tonnes, 0, 20)
    return np.r_[0, (numbers * np.exp(-f * SELECTION - M))[:-1]]


def check(advice, tac, rtol=1e-5):
    np.testing.assert_allclose(advice.tac, tac, rtol=rtol)
    assert advice.clauses["below_trigger"].tolist() == [True, False, False]


@pytest.mark.slow
def test_cod_scales_the_whole_average():
    model, rule = stages_of("cod")
    numbers = numbers_at(220_000)
    advice = rule.step(None, perceived(model, numbers))[1]
    check(advice, REDUCTION * (0.2 * biomass_4(numbers, CATCH_WEIGHT) + LAST_TAC) / 2)
    assert advice.clauses["stabiliser"].tolist() == [False, True, True]


@pytest.mark.parametrize(("name", "trigger"), [("harvest_rate", 61_000), ("plan_2013", 65_000)])
def test_saithes_stabiliser_fades_below_the_trigger(name, trigger):
    model, rule = stages_of("saithe", f"rule={name}")
    numbers = numbers_at(trigger)
    biomass = biomass_4(numbers, CATCH_WEIGHT)
    equation_1 = 0.5 * 0.2 * biomass + 0.5 * LAST_TAC
    equation_2 = RATIOS * ((1 - 0.5 * RATIOS) * 0.2 * biomass + 0.5 * LAST_TAC)
    check(rule.step(None, perceived(model, numbers))[1], np.where(RATIOS < 1, equation_2, equation_1))


def test_cods_rules_of_the_1990s_have_no_trigger():
    numbers = numbers_at(220_000)
    model, rule = stages_of("cod", "rule=proposal_1990s")
    tac = rule.step(None, perceived(model, numbers))[1].tac
    np.testing.assert_allclose(tac, 0.22 * biomass_4(numbers, CATCH_WEIGHT), rtol=1e-5)
    model, rule = stages_of("cod", "rule=plan_1995")
    tac = np.asarray(rule.step(None, perceived(model, numbers))[1].tac)
    later = np.column_stack([next_year(each, LEFT + new / 3) for each, new in zip(numbers.T, tac, strict=True)])
    np.testing.assert_allclose(tac, 0.25 * biomass_4(numbers + later, CATCH_WEIGHT) / 2, rtol=1e-4)


@pytest.mark.parametrize(("name", "rate", "trigger"), [("harvest_rate", 0.35, 49_400), ("plan_2013", 0.4, 45_000)])
@pytest.mark.parametrize(("last_tac", "left"), [(20_000.0, 12_000.0), (0.0, 0.0)])
def test_haddock_takes_its_share_of_what_the_tac_itself_leaves(name, rate, trigger, last_tac, left):
    large = NEXT_WEIGHT / (1 + np.exp(-25.224 - 5.307 * np.log(1000 * NEXT_WEIGHT / 44.5**3)))

    def solved(numbers):
        def annex(tac):
            later = next_year(numbers, left + tac / 3)
            return rate * min(1, (ssb := later @ (NEXT_WEIGHT * MATURITY)) / trigger) * (later @ large), ssb

        return annex(brentq(lambda tac: annex(tac)[0] - tac, 1, numbers @ WEIGHT))

    ratios = (0.5, 1.001, 2.0)
    scales = [brentq(lambda s, r=r: solved(s * SHAPE)[1] - r * trigger, 1e4, 1e6) for r in ratios]
    model, rule = stages_of("haddock", f"rule={name}")
    advice = rule.step(None, perceived(model, np.outer(SHAPE, scales), last_tac=last_tac, left=left))[1]
    check(advice, [solved(scale * SHAPE)[0] for scale in scales], rtol=2e-3)


@pytest.mark.slow
def test_a_tac_is_consistent_with_what_it_leaves_across_a_sharp_bend():
    """The rate falls from 0.8 to 0 within 5% of the trigger, where one secant step misses."""
    steep = ("rule.target=0.8", "rule.btrigger=50000", "rule.lower_trigger=47500")
    model, rule = stages_of("haddock", *steep)
    large = NEXT_WEIGHT / (1 + np.exp(-25.224 - 5.307 * np.log(1000 * NEXT_WEIGHT / 44.5**3)))

    def solved(numbers):
        def by_rule(tac):
            later = next_year(numbers, 5000 + tac / 3)
            return 0.8 * np.clip((later @ (NEXT_WEIGHT * MATURITY) - 47_500) / 2500, 0, 1) * (later @ large)

        return brentq(lambda tac: by_rule(tac) - tac, 0, numbers @ WEIGHT)

    numbers = np.outer(SHAPE, [48e3, 52e3, 56e3]) / (SHAPE @ (WEIGHT * MATURITY))
    wanted = [solved(each) for each in numbers.T]
    assert min(wanted) > 0
    advice = rule.step(None, perceived(model, numbers, last_tac=0.0, left=5000.0))[1]
    np.testing.assert_allclose(advice.tac, wanted, rtol=2e-3)


@pytest.mark.parametrize("epidemic", [0.0, 1.0])
@pytest.mark.parametrize(
    ("name", "rate", "trigger", "cut"),
    [
        ("rule2", 0.19, 273e3, 1 / 3),
        ("rule3", 0.17, 200e3, 1 / 3),
        ("rule4", 0.15, 150e3, 0),
        ("rule5", 0.15, 200e3, 0),
    ],
)
def test_herring_biomass_rules(name, rate, trigger, cut, epidemic):
    model, rule = stages_of("herring", f"rule={name}")
    numbers = numbers_at(trigger, np.exp(-M / 2))
    advice = rule.step(None, perceived(model, numbers, epidemic, m_before_spawning=0.5))[1]
    check(advice, rate * (1 - cut * epidemic) * REDUCTION * biomass_4(numbers, WEIGHT))
    assert advice.clauses["epidemic"].all() == bool(cut * epidemic)


@pytest.mark.parametrize("epidemic", [0.0, 1.0])
def test_herring_rule_1_forecasts_with_the_higher_m(epidemic):
    infection = [[0.39, 0.64, 0.1], [0.39, 0.64, 0.53], [0.39, 0.59, 0.52], [0.39, 0.53, 0.5], [0.39, 0.5, 0.44]]
    infection += [[0.39, 0.48, 0.46], [0.39, 0.47, 0.49], [0.39, 0.46, 0.46], [0.39, 0.44, 0.34], [0.39, 0.43, 0.35]]
    m = M + epidemic * np.round(0.36 * np.r_[0, 0, np.mean([*infection, *[[0.39, 0.44, 0.35]] * 3], axis=1)], 3)
    numbers, selection = numbers_at(273_000, np.exp(-m / 2)), np.r_[0, 0, 0.35, 0.6, np.ones(11)]
    model, rule = stages_of("herring", "rule=rule1")
    advice = rule.step(None, perceived(model, numbers, epidemic, m_before_spawning=0.5))[1]
    check(advice, [catch(each, 0.22 * r * selection, m) for each, r in zip(numbers.T, REDUCTION, strict=True)])


@pytest.mark.parametrize("name", ["rule1", "rule2"])
def test_an_epidemic_clause_needs_the_covariate(name):
    model, rule = stages_of("herring", f"rule={name}")
    stock = perceived(model, numbers_at(273_000))
    with pytest.raises(InputError, match="covariate named epidemic"):
        rule.step(None, replace(stock, forecast=replace(stock.forecast, covariates={})))
