"""Rules given by their corners, and escapement for stocks with ages, against hand calculations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse_engine.core.errors import InputError
from tests.helpers import series_of, toy_stock
from tests.management.plans import BLIM, BPA, advised, deciding, rule_of

SSB = np.array([4e3, 19e3, 20e3, 25e3, 30e3, 75e3, 200e3])
STEP_AND_RISE = [[10e3, 0.05], ["blim", 0.05], ["blim", 0.2], ["bpa", 0.3], [60e3, 0.3], [90e3, 0.5]]
SMALL = {"replicates": 32, "years": 20}


@pytest.mark.parametrize("sets", ["f", "harvest_rate"])
def test_a_step_a_slope_and_level_ends(sets):
    advice = advised(rule_of("piecewise", points=STEP_AND_RISE, sets=sets), SSB)
    np.testing.assert_allclose(advice.tac / SSB, [0.05, 0.05, 0.2, 0.25, 0.3, 0.4, 0.5], rtol=1e-5)
    assert deciding(advice) == ["below_trigger"] * 4 + ["target"] * 3


@given(st.lists(st.tuples(st.integers(1, 99), st.floats(0, 1)), min_size=1, max_size=5, unique_by=lambda c: c[0]))
def test_it_is_the_line_through_its_corners(corners):
    points = [[1000.0 * ssb, rate] for ssb, rate in sorted(corners)]
    np.testing.assert_allclose(
        rule_of("piecewise", points=points).rate(SSB), np.interp(SSB, *np.array(points).T), atol=1e-9
    )


@pytest.mark.parametrize(
    ("settings", "trigger"),
    [
        ({"points": STEP_AND_RISE}, BPA),
        ({"points": [["blim", 0], ["blim", 0.3]]}, BLIM),
        ({"points": [[0, 0.3]]}, 0),
        ({"points": STEP_AND_RISE, "clause_trigger": "blim"}, BLIM),
    ],
)
def test_its_trigger_is_where_it_first_stops_rising(settings, trigger):
    assert rule_of("piecewise", **settings).btrigger == trigger


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "shared", "own", "share"),
    [
        ("f_based", {"forecast_years": 3, "min_f": 0.2}, {}, 0),
        ("harvest_rate", {"biomass_year": "advice", "stabiliser": 0.5}, {"sets": "harvest_rate"}, 1 / 3),
    ],
)
def test_two_corners_give_the_numbers_of_the_plain_rule(kind, shared, own, share):
    shared = shared | {"max_increase": 0.1, "max_decrease": 0.1}
    study = {"stock": toy_stock(new_tac_share=share), "assessment": "error", **SMALL}
    plain = series_of(rule={"kind": kind, "target": 0.25, "btrigger": 80e3, **shared}, **study)
    corners = series_of(rule={"kind": "piecewise", "points": [[0, 0], [80e3, 0.25]], **shared, **own}, **study)
    assert 0.1 < (plain["ssb"] < 80e3).mean() < 0.9
    for name in ("tac", "ssb", "f"):
        np.testing.assert_allclose(corners[name], plain[name], rtol=2e-5)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"points": [[0, 0], ["bpa", 0.3], ["blim", 0.3]]}, "out of order: points.2 is at an SSB of 20000"),
        ({"points": []}, "points is empty"),
        ({"points": [[0, 0], [30, 0.3]]}, "Did you mean 30000"),
        ({"points": [[0, 0], ["bpa", 2]], "sets": "harvest_rate"}, "points.1 has a harvest rate above 1"),
        ({"biomass_year": "mean"}, "biomass_year is for a harvest rate"),
        ({"sets": "harvest_rate", "forecast_years": 2}, "forecast_years is for an F"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(InputError, match=message):
        rule_of("piecewise", **settings)


def test_escapement_leaves_its_target_unless_capped_or_closed():
    # What is left is multiplied by 1.25 in the assessment year and again in the advice year. 30,000 t needs 24,000.
    advice = advised(rule_of("target_escapement", f_cap=0.5), [16e3, 24e3, 80e3], growth=1.25)
    np.testing.assert_allclose(advice.tac, [0, 30e3 - 24e3, 0.5 * 100e3], rtol=1e-5)
    assert deciding(advice) == ["closed", "target", "f_cap"]


@pytest.mark.slow
@pytest.mark.parametrize("share", [0, 1])
def test_escapement_in_the_loop(share):
    # The first age is immature, and the next two year classes are known, so the forecast of SSB is exact.
    rule = {"kind": "target_escapement", "b_escapement": 60e3, "f_cap": 0.6}
    names = ("ssb", "f", "clause_target", "clause_f_cap")
    stock = toy_stock(2, 9, new_tac_share=share)
    series = series_of("assessment.interim=tac", rule=rule, stock=stock, names=names, **SMALL)
    delay = 1 - share
    on_target, capped = series["clause_target"][:-2], series["clause_f_cap"][:-2]
    assert on_target.any() and capped.any()
    np.testing.assert_allclose(series["ssb"][1 + delay :][: len(capped)][on_target], 60e3, rtol=2e-4)
    np.testing.assert_allclose(series["f"][delay:][: len(capped)][capped], 0.6, rtol=2e-4)
