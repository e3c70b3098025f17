"""Figures that the first release passed over, and forecasts that an assessor would not have made."""

import numpy as np
import pytest

import mse_engine
from experiments.validation import turbot
from mse_engine.analysis.advice.tac import advise
from mse_engine.core.errors import InputError
from mse_engine.core.listening import recording
from tests.helpers import points_of, series_of

pytestmark = pytest.mark.slow
QUICK = ("replicates=200", "horizon=1")


@mse_engine.register("own_harvest_rate")
class OwnHarvestRate(mse_engine.Rule):
    target: float = 0.2
    btrigger: float = 61_000

    def step(self, memory, stock):
        share = (stock.ssb / self.btrigger).clip(max=1)
        tac = self.target * share * stock.reference_biomass
        return memory, mse_engine.Advice(tac=tac, clauses={"reduced": share < 1})


@pytest.fixture
def faults(shared):
    return shared.parent / "faults"


def advised(*overrides):
    return advise(points_of(*overrides)[0].stages)


def test_a_low_ssb_is_used():
    found = mse_engine.advice("stock=iceland_cod", "ssb=125e3", *QUICK).advice.iloc[0]
    assert (found["ssb"], found["tac"]) == pytest.approx((125_000, 102_635), rel=2e-4)


@pytest.mark.parametrize("ssb", ["30e3", "90e3"])
def test_an_ssb_that_cannot_reach_the_rule_is_refused(ssb):
    with pytest.raises(InputError, match="reads a forecast SSB"):
        mse_engine.advice("stock=iceland_haddock", "reference_biomass=120e3", f"ssb={ssb}")


def test_a_run_of_saved_advice_starts_from_its_assessment():
    figures = ["reference_biomass=941e3", "ssb=361e3", "stock.tac=256e3", "stock.tac_left=170e3"]
    figures.append("stock.start_year=2021")
    found = mse_engine.advice("stock=iceland_cod", *figures, *QUICK)
    series = series_of(f"config={found.folder}", "years=2")
    assert np.median(series["tac"][1]) == pytest.approx(found.advice["tac"][0], rel=0.01)
    assert series["catch"][1].mean() == pytest.approx(215_171, rel=0.01)


def test_the_tac_left_follows_the_tac():
    found = mse_engine.advice("stock=iceland_cod", "stock.tac=100e3", "implementation=exact", *QUICK)
    assert found.forecast.set_index(["variable", "year"])["mean"]["catch", 2019] == pytest.approx(132_600, rel=0.001)


def test_last_f_follows_its_ages(faults):
    no_ages = f"data={faults / 'f-ages/no_ages.csv'}"
    swept = points_of("-m", no_ages, "stock.f_ages=[3,5],[2,4]", "rule.target=0.2")[1]
    tacs = [advised(no_ages, "stock.f_ages=[2,4]", "rule.target=0.2").tac, advise(swept.stages).tac]
    np.testing.assert_allclose(tacs, 43_794, rtol=1e-4)


def test_given_limits_and_tac_leave_no_note_that_they_were_assumed(shared):
    given = "stock.blim=5000", "stock.bpa=9000", "stock.tac=4952"
    with recording() as notes:
        found = mse_engine.advice(f"data={shared / 'ices/turbot-2018/assessed.rds'}", *given, *QUICK)
    saved = (found.folder / "config.yaml").read_text(encoding="utf-8")
    for stale in ("blim_is", "first_tac"):
        assert stale not in saved and not any(note.code.startswith(stale) for note in notes)


def test_banking_stops_below_the_trigger_of_a_users_rule():
    banking = {"implementation.banking": {"borrow": 0.2, "pattern": "alternate", "suspend_below_trigger": True}}
    common = ("stock=iceland_saithe", "years=30", "replicates=32", "rule.stabiliser=0", "rule.target=0.45")
    own, shipped = (series_of(*common, f"rule={name}", **banking) for name in ("own_harvest_rate", "harvest_rate"))
    assert (own["ssb"] < 50_000).any()
    np.testing.assert_allclose(own["catch"], shipped["catch"], rtol=1e-3)


def test_too_few_past_ssb_are_warned_of(faults):
    with recording() as notes:
        points_of(f"stock={faults / 'short-ssb/stock.yaml'}")
    assert [note.values["needed"] for note in notes if note.code == "too_few_past_ssb"] == [2]


def test_advice_on_the_stock_of_refpts_has_the_mean_biology_and_the_named_rows(shared):
    data = f"data={shared / 'ices/saithe-north-sea-2025/tidy.csv'}"
    years = "biology_years=[2015,2024]", "selection_years=[2015,2024]"
    points = mse_engine.refpts(data, "blim=130090", "bpa=180770", *years, "replicates=50", "years=40")
    found = mse_engine.advice(f"stock={points.folder}", *QUICK)
    assert [found.advice["ssb"][0], advised(data, *years).ssb] == pytest.approx([158_526] * 2, rel=1e-4)
    fmsy = points.refpts.set_index("name")["value"]["fmsy"]
    assert found.options.set_index("option")["f"]["Fmsy"] == pytest.approx(fmsy, rel=1e-3)


def test_turbot_has_one_interim_year_by_default(shared):
    rule = "rule=f_based", "rule.target=0.36", "rule.btrigger=6387", "stock.tac=4952", "options.f=[0.36]"
    found = mse_engine.advice(f"data={shared / 'ices/turbot-2018/assessed.rds'}", *rule, *QUICK)
    options = found.options.set_index("option")
    assert options["tac"]["F = 0.36"] == pytest.approx(options["tac"]["advice"], rel=1e-4)


def test_turbots_published_catch_options(shared):
    table = turbot.options()
    assert len(table) == 13
    for name in turbot.COMPARED:
        np.testing.assert_allclose(table[name], table[f"published_{name}"], rtol=0.005, atol=1e-9)


def test_the_assessment_year_has_its_own_weights_and_maturity(shared):
    found = advised(f"data={shared / 'ices/herring-norwegian-2024/tidy.csv'}", "units.numbers=millions")
    assert found.ssb == pytest.approx(3_247_870, rel=1e-5)


def test_the_ssb_that_the_rule_used_is_shown():
    found = advised("stock=nea_cod", "stock.initial.scale=0.3", "stock.tac=300e3")
    assert (found.clauses[-1], found.rule_ssb) == ("below_trigger", pytest.approx(434_486, rel=1e-5))


def test_a_tac_is_worked_out_for_the_year_in_which_it_is_taken():
    rule = "rule=f_based", "rule.target=0.22", "rule.btrigger=0"
    series = series_of("stock=iceland_herring", "years=5", "replicates=32", "assessment=perfect", *rule)
    np.testing.assert_allclose(series["f"], 0.22, rtol=1e-3)
