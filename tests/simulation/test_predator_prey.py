"""Cod and capelin in one simulation: each stock is itself, and they meet only where the model says."""

import numpy as np
import pytest

from mse_engine.core.errors import InputError
from tests.helpers import points_of, series_of

pytestmark = pytest.mark.slow

SIZE = {"replicates": 64, "years": 60}
COD = ("ssb", "biomass", "catch", "share_above_trigger2")
NAMES = (*COD, "predators", "capelin_biomass", "capelin_immature", "capelin_catch", "capelin_ssb")
CLOSED_FORM = "stock.prey_rule.form=closed"


def coupled(*overrides):
    return series_of("stock=barents_cod_capelin", "rule=rule9", CLOSED_FORM, *overrides, names=NAMES, **SIZE)


@pytest.fixture(scope="module")
def pair():
    return coupled()


def test_cod_is_just_as_alone_where_its_rule_ignores_capelin():
    always_low = "rule.rise_if_below={capelin_biomass:1e12,capelin_immature:1e12}"
    together, alone = coupled(always_low), series_of("stock=nea_cod", "rule=rule7", names=COD, **SIZE)
    for name in ("ssb", "catch"):
        np.testing.assert_allclose(together[name], alone[name], rtol=1e-3)


def test_both_rules_act_on_the_same_capelin_survey(pair):
    low = (pair["capelin_biomass"] < 1e6) & (pair["capelin_immature"] < 5e5)
    assert pair["share_above_trigger2"][low].any() and not pair["share_above_trigger2"][~low].any()
    tac = np.maximum(0.33 * (pair["capelin_biomass"] - pair["capelin_immature"]) - 382_370, 0)
    caught_in_full = np.isclose(pair["capelin_catch"], tac, atol=10)
    assert caught_in_full.mean() > 0.9 and (tac > 0).mean() > 0.1 and (pair["capelin_catch"] < tac + 10).all()


def test_the_immature_cod_of_the_coming_january_set_the_winters_mortality():
    certain = "stock.prey.winter={autumn_mortality:0.2,autumn_sd:0,predation:0.8,predation_sd:0}"
    series = coupled(certain, "stock.prey.survey_cv=0", "stock.prey_rule.blim=25e6")
    immature_cod = (series["biomass"] - series["ssb"])[1:]
    np.testing.assert_allclose(series["predators"][:-1], immature_cod, rtol=1e-4)
    survival = series["capelin_ssb"] / (series["capelin_biomass"] - series["capelin_immature"])
    np.testing.assert_allclose(survival[:-1], np.exp(-0.2 - 0.8 * immature_cod / 1_797_444), rtol=1e-3)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("stock.prey.start_year=2020", "same start_year"),
        ("stock.prey_rule.rsk=0.1", "Did you mean 'risk'"),
        ("stock.prey_rule=escapement", "must hold a kind"),
    ],
)
def test_bad_settings_are_named(override, message):
    with pytest.raises(InputError, match=message):
        points_of("stock=barents_cod_capelin", override)
