"""The rule and every catch option share one forecast, which is worked out here by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mse_engine import advice
from mse_engine.analysis.advice.figures import PLAUSIBLE_FACTOR, matching
from mse_engine.analysis.advice.interim import interim_year
from mse_engine.analysis.advice.outcomes import Projection
from mse_engine.analysis.advice.tac import advise
from mse_engine.core.errors import InputError
from mse_engine.study.conf import shipped
from tests.helpers import points_of, series_of, toy_stock

STOCK = toy_stock(history={"year": [2017, 2018, 2019], "f": [0.7, 0.5, 0.3]})
NUMBERS, WEIGHT, MATURITY, SELECTION = (
    np.array(values)
    for values in (STOCK["initial"]["numbers"], STOCK["stock_weight"], STOCK["maturity"], STOCK["selection"])
)
F_RULE = ("rule=f_based", "rule.btrigger=0")


def catch(numbers, f, selection=SELECTION, weight=WEIGHT):
    f = f * selection
    return numbers @ (weight * f / (f + 0.2) * (1 - np.exp(-f - 0.2)))


def after(numbers, f, recruits=50_000):
    alive = numbers * np.exp(-f * SELECTION - 0.2)
    return np.r_[recruits, alive[:-2], alive[-2:].sum()]


def advised_and_row(*overrides, stock=STOCK, **more):
    """The advice, its interim year, and its own catch option."""
    stages = points_of(*overrides, stock=stock, **more)[0].stages
    advised = advise(stages)
    interim = interim_year(stages, advised)
    return advised, interim, Projection(stages, advised, interim).outcomes([advised.tac])


@pytest.mark.parametrize(
    ("overrides", "basis", "interim_f"),
    [
        ([], "last_f", 0.3),
        (["assessment.interim=mean_f"], "mean_f", 0.5),
        (["assessment.interim=mean_f", "assessment.interim_years=2"], "mean_f", 0.4),
        (["assessment.interim_f=0.12"], "given_f", 0.12),
        (["assessment.interim=tac", f"stock.tac={catch(NUMBERS, 0.6)}"], "tac", 0.6),
        ([f"assessment.interim_catch={catch(NUMBERS, 0.45)}"], "catch", 0.45),
    ],
)
@pytest.mark.slow
def test_each_interim_assumption_reaches_the_rule_and_the_options(overrides, basis, interim_f):
    advised, interim, row = advised_and_row(*F_RULE, "rule.target=0.25", *overrides)
    start = after(NUMBERS, interim_f)
    assert (interim.basis, interim.f) == (basis, pytest.approx(interim_f, rel=1e-4))
    assert (advised.tac, row.f[0]) == pytest.approx((catch(start, 0.25), 0.25), rel=1e-4)
    assert (advised.rule_ssb, row.ssb[0]) == pytest.approx([start @ (WEIGHT * MATURITY)] * 2, rel=1e-4)


@given(st.floats(0.01, 1.2), st.floats(0, 1), st.floats(0.2, 5), st.sampled_from([0, 0.25, 1 / 3, 1]))
@pytest.mark.slow
def test_the_advice_of_an_f_rule_gives_its_target_in_the_options(target, last_f, scale, share):
    """Whatever the calendar, and with first-year weights that the operating model does not keep."""
    stock = toy_stock(new_tac_share=share, f_before_spawning=0.3)
    stock["initial"] |= {"last_f": last_f, "scale": scale, "catch_weight": (1.3 * WEIGHT).tolist()}
    _, _, row = advised_and_row(*F_RULE, stock=stock, **{"rule.target": target})
    assert row.f[0] == pytest.approx(target, rel=1e-3)


@pytest.mark.slow
def test_a_rule_that_assumes_nothing_leaves_the_year_to_the_tac_unless_the_user_says():
    _, interim, _ = advised_and_row("rule=harvest_rate")
    assert (interim.basis, interim.catch) == ("tac", pytest.approx(15_000, rel=1e-4))
    _, interim, row = advised_and_row("rule=harvest_rate", "assessment.interim=last_f")
    assert (interim.basis, row.ssb[0]) == ("last_f", pytest.approx(after(NUMBERS, 0.3) @ (WEIGHT * MATURITY), 1e-4))


@pytest.mark.slow
def test_a_fixed_selection_and_assumed_recruits_decide_the_tac():
    flat = "assessment.forecast_selection=[2,2,2,2,2,2,2,2]"
    advised, _, row = advised_and_row(*F_RULE, "rule.target=0.25", flat, "stock.forecast_recruits=9000")
    assert advised.tac == pytest.approx(catch(after(NUMBERS, 0.3, recruits=9000), 0.25, selection=np.ones(8)))
    assert row.f[0] == pytest.approx(0.25, rel=1e-4)


@given(st.permutations([0.5, 0.7, 1.8]))
@pytest.mark.slow
def test_a_resampled_process_counts_by_its_mean_in_any_order(factors):
    resampled = {"kind": "resampled", "values": np.outer(factors, WEIGHT).tolist()}
    advised, _, _ = advised_and_row(*F_RULE, "rule.target=0.25", stock=toy_stock(stock_weight=resampled))
    assert (advised.ssb, advised.tac) == pytest.approx(
        (NUMBERS @ (WEIGHT * MATURITY), catch(after(NUMBERS, 0.3), 0.25))
    )


@pytest.mark.slow
def test_draws_of_different_curves_give_the_median_curve():
    curves = {name: {"draws": np.eye(3)[place]} for place, name in enumerate(("hockey_stick", "ricker", "constant"))}
    recruitment = {"kind": "averaged", "rmax": {"draws": [40e3, 30e3, 90e3]}, "ssb_break": 20e3, **curves}
    advised, _, _ = advised_and_row(*F_RULE, "rule.target=0.25", stock=toy_stock(recruitment=recruitment))
    assert advised.tac == pytest.approx(catch(after(NUMBERS, 0.3, recruits=40_000), 0.25))


@pytest.mark.slow
def test_a_mean_f_moves_on_in_a_run_and_a_given_f_holds_for_one_year():
    steady = toy_stock(history=STOCK["history"], recruitment={"curve": "constant", "rmax": 50_000})
    chosen = ("assessment.interim=mean_f", "assessment.interim_f=0.1", "rule.target=0.25", "replicates=1", "years=4")
    series = series_of(*F_RULE, *chosen, stock=steady)
    f, numbers = series["f"][:, 0], series["stock_at_age"][:, :, 0]
    interim_fs = [0.1, np.mean([0.5, 0.3, f[0]]), np.mean([0.3, f[0], f[1]])]
    expected = [catch(after(numbers[year], interim_f), 0.25) for year, interim_f in enumerate(interim_fs)]
    np.testing.assert_allclose(series["tac"][1:, 0], expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["assessment.interim_f=0.2", "assessment.interim_catch=100"], "both an F and a catch"),
        (["assessment.interim=catch"], "needs interim_catch"),
        (["assessment.interim_years=3"], "are for a mean F"),
        (["assessment.interim=mean_f", "assessment.interim_years=5"], "history gives 3"),
        (["assessment.interim_f=3"], "above the stock's cap"),
        (["assessment.interim_f=0.2", "stock.new_tac_share=1"], "no interim year"),
        pytest.param(["assessment.interim_catch=1e6"], "gives only", marks=pytest.mark.slow),
        (["assessment.forecast_selection=[1,1,0,0,0,0,1,1]"], "0 at all of"),
        (["ssb=5e4", "stock.initial.scale=2"], "Give one of the two"),
        (["assessment=error", "assessment.first_ssb=5e4"], "Give ssb="),
        pytest.param(["-m", "ssb=5e4", "stock.maturity.7=0.5,1"], "met at every point", marks=pytest.mark.slow),
        (["biology_years=[2010,2015]"], "goes with data"),
    ],
)
def test_an_assumption_that_cannot_be_used_is_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        advice(*overrides, stock=STOCK)


@pytest.mark.slow
def test_the_table_has_the_rows_and_columns_of_an_advice_sheet(tmp_path):
    points = {"fmsy": 0.25, "fmsy_lower": 0.15, "fmsy_upper": 0.35, "fpa": 0.4, "flim": 0.6, "btrigger": 40_000}
    share = np.array([0, 0.5, 1, 1, 1, 1, 1, 1])
    stock = STOCK | {"reference_points": points, "landed_weight": (share * WEIGHT).tolist()}
    chosen = ("rule.target=0.25", "last_advice=10000", "implementation.next_tac=7000", "replicates=16", "horizon=1")
    found = advice(*F_RULE, *chosen, stock=stock, out=tmp_path / "advice", report=True)
    options = found.options.set_index("option")
    named = options.loc[["Fmsy", "Fmsy lower", "Fmsy upper", "Fpa", "Flim"], "f"]
    np.testing.assert_allclose(named, [0.25, 0.15, 0.35, 0.4, 0.6], rtol=1e-4)
    assert options.loc["SSB = Btrigger", "ssb_next"] == pytest.approx(40_000, rel=1e-4)
    pd.testing.assert_series_equal(options.loc["Fmsy"], options.loc["advice"], check_names=False, rtol=1e-4)

    start, (row,) = after(NUMBERS, 0.3), found.advice.to_dict("records")
    landings, tac = catch(start, 0.25, weight=share * WEIGHT), catch(start, 0.25)
    assert (row["landings"], row["discards"]) == pytest.approx((landings, tac - landings), rel=1e-4)
    assert row["advice_change"] == pytest.approx(tac / 10_000 - 1, rel=1e-4)
    # The stochastic forecast has the same interim year, and then the TAC that is already set.
    forecast = found.forecast.set_index(["variable", "year"])["mean"]
    assert (forecast["f", 2020], forecast["catch", 2021]) == pytest.approx((0.3, 7000), rel=1e-3)
    page = (found.folder / "report.html").read_text(encoding="utf-8")
    assert f"forecast SSB of {row['rule_ssb']:,.0f} t in 2021" in page and "Discards (t)" in page


@pytest.mark.slow
@pytest.mark.parametrize("name", shipped("stock"))
@settings(max_examples=6)
@given(multiple=st.floats(0.1, 5))
def test_any_ssb_is_used_or_refused_for_every_shipped_stock(name, multiple):
    stages = points_of(f"stock={name}")[0].stages
    ssb = multiple * float(np.median(stages.model.blim))
    if type(stages.model).__name__ != "AgeStructured":
        with pytest.raises(InputError, match="needs an age-structured stock"):
            matching(stages, {"ssb": ssb})
        return
    if ssb <= advise(stages).ssb / PLAUSIBLE_FACTOR:
        with pytest.raises(InputError, match="Give tonnes"):
            matching(stages, {"ssb": ssb})
        return
    scale = matching(stages, {"ssb": ssb})["scale"]
    scaled = points_of(f"stock={name}", **{"stock.initial.scale": scale})[0].stages
    assert advise(scaled).ssb == pytest.approx(ssb, rel=1e-6)
