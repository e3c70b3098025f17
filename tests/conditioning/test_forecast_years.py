"""The years that a forecast from `data=` takes its biology, selection and recruits from."""

from dataclasses import replace

import numpy as np
import pytest

from mse_engine.analysis.advice.tac import advise
from mse_engine.conditioning.forecast_years import ForecastYears
from mse_engine.core.errors import InputError
from mse_engine.core.listening import recording
from mse_engine.data.read import read_stock
from mse_engine.data.stock_data import AT_AGE
from mse_engine.study.source import conditioned
from tests.data.generated import made_up_stock
from tests.helpers import points_of, series_of

DATA = made_up_stock(years=14, iterations=1)
FIRST, LAST = DATA.years[[0, -1]].tolist()
RECRUITS = DATA.stock_numbers[0, :, 0]


def with_a_year_more(data, **rows):
    """The data with one more year, of which only these tables are known."""
    tables = {}
    for name in AT_AGE:
        row = rows.get(name, np.nan) * np.ones(len(data.ages))
        tables[name] = np.vstack([getattr(data, name), row])
    for name in ("stock_numbers", "f"):
        tables[name] = np.pad(getattr(data, name), ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
    total = np.r_[data.total_catch, np.nan]
    return replace(data, years=np.r_[data.years, data.years[-1] + 1], total_catch=total, **tables)


def test_only_what_is_chosen_changes():
    usual = conditioned(DATA)
    stock = conditioned(DATA, ForecastYears(biology_years=(FIRST, FIRST + 2), biology_constant=True))
    np.testing.assert_allclose(stock["stock_weight"], DATA.stock_weight[:3].mean(axis=0), rtol=1e-5)
    assert stock["selection"] == usual["selection"]
    stock = conditioned(DATA, ForecastYears(selection_years=(FIRST, FIRST)))
    pattern = np.array(stock["selection"]) / DATA.f[0, 0]
    assert stock["stock_weight"] == usual["stock_weight"] and pattern == pytest.approx(pattern[0], rel=1e-4)


@pytest.mark.parametrize(
    ("statistic", "expected"),
    [
        (None, np.exp(np.log(RECRUITS[4:9]).mean())),
        ("mean", RECRUITS[4:9].mean()),
        ("median", np.median(RECRUITS[4:9])),
    ],
)
def test_the_recruits_are_the_statistic_of_the_chosen_years(statistic, expected):
    stock = conditioned(DATA, ForecastYears(recruitment_years=(FIRST + 4, FIRST + 8), recruitment_statistic=statistic))
    assert (stock["initial"]["numbers"][0], stock["forecast_recruits"]) == pytest.approx((expected, expected), 1e-5)
    # The simulated recruits have the geometric mean of those years, at those years' SSB.
    curve, parents = stock["recruitment"], np.array(stock["history"]["ssb"][3:8])
    on_curve = curve["rmax"] * np.minimum(1, parents / curve["ssb_break"])
    assert np.log(RECRUITS[4:9] / on_curve).mean() == pytest.approx(0, abs=1e-4)


def test_years_outside_the_assessment_are_refused():
    with pytest.raises(InputError, match="recruitment_years is"):
        conditioned(DATA, ForecastYears(recruitment_years=(LAST, LAST + 1)))


@pytest.mark.slow
def test_the_assessment_year_has_its_own_biology_and_later_years_the_mean():
    heavy = 2 * DATA.stock_weight[-1]
    usual, stock = conditioned(DATA), conditioned(with_a_year_more(DATA, stock_weight=heavy, maturity=0))
    assert set(stock["initial"]) - set(usual["initial"]) == {"stock_weight"}
    rule = ("rule=f_based", "rule.btrigger=0")
    own, constant = (advise(points_of(*rule, stock=each)[0].stages) for each in (stock, usual))
    assert own.reference_biomass == pytest.approx(heavy @ stock["initial"]["numbers"], rel=1e-5)
    assert (own.tac, own.rule_ssb) == pytest.approx((constant.tac, constant.rule_ssb))
    # Weights that the user gives hold in that year too.
    assert points_of("stock.stock_weight=0.5", stock=stock)[0].stages.model.initial.stock_weight is None


def test_nothing_that_is_given_is_said_to_be_assumed():
    def codes(*given):
        with recording() as notes:
            conditioned(DATA, given=given)
        return {note.code for note in notes}

    dropped = codes() - codes("stock.blim", "stock.bpa", "stock.tac", "rule.target")
    assert {code.partition("_is_")[0] for code in dropped} == {"blim", "first_tac", "recent_targets"}


def test_constant_biology_or_selection_without_years_is_that_of_the_usual_years():
    usual = conditioned(DATA, ForecastYears())
    constant = conditioned(DATA, ForecastYears(biology_constant=True, selection_constant=True))
    for key in ("stock_weight", "maturity", "selection"):
        assert constant[key] == usual[key]


@pytest.mark.slow
def test_simulations_keep_the_estimate_of_the_first_years_age_0():
    data = with_a_year_more(replace(DATA, ages=DATA.ages - DATA.ages[0], f_ages=(2, 3)))
    assert "age_0_known" not in conditioned(data)["initial"]
    data.stock_numbers[0, -1, 0] = strong = 10 * RECRUITS.max()
    settings = ("stock.initial.sd=0", "years=2", "replicates=4")
    recruits = series_of(*settings, stock=conditioned(data), names=("recruitment",))["recruitment"]
    np.testing.assert_allclose(recruits[0], strong, rtol=1e-4)
    assert recruits[1].max() < strong / 2


def test_draws_of_last_years_f_have_the_estimate_as_their_median(shared):
    stock = conditioned(read_stock(shared / "north-sea/whiting/sam"))
    assert np.median(stock["initial"]["last_f"]["draws"]) == pytest.approx(stock["history"]["f"][-1], rel=1e-5)
