"""Plans that are stated by their keys, through the commands."""

import numpy as np
import pytest

import mse_engine
from mse_engine.analysis.advice.tac import advise
from mse_engine.output.report import build_page
from mse_engine.study.conf import CONF
from tests.helpers import points_of, toy_stock

pytestmark = pytest.mark.slow
STOCK = toy_stock()


def by_hand(f):
    """The toy stock's SSB in the advice year, the catch that this F then takes, and the SSB that it leaves."""
    weight, maturity = np.array(STOCK["stock_weight"]), np.array(STOCK["maturity"])
    selection = np.array(STOCK["selection"]) / np.mean(STOCK["selection"][2:6])

    def after(numbers, f):
        left = numbers * np.exp(-f * selection - 0.2)
        return np.array([50_000, *left[:-2], left[-2:].sum()])

    numbers, z = after(np.array(STOCK["initial"]["numbers"]), 0.3), f * selection + 0.2
    catch = numbers * f * selection / z * (1 - np.exp(-z)) @ weight
    return numbers @ (weight * maturity), catch, after(numbers, f) @ (weight * maturity)


def test_advice_matches_a_hand_calculation():
    ssb, catch, left = by_hand(0.25)
    plain = {"rule": "f_based", "rule.target": 0.25, "rule.btrigger": 0}
    limited = plain | {"rule.max_increase": 0.01}
    cases = {
        "corners": ({"rule": "piecewise", "rule.points": [[0, 0.05], [2 * ssb, 0.45]]}, catch, "below_trigger"),
        "floor": (plain | {"rule.target": 0.5, "rule.btrigger": 9 * ssb, "rule.floor_share": 0.5}, catch, "floor"),
        "step": (plain | {"rule.target": 1, "rule.below_blim": 0.25, "rule.step_ssb": 2 * ssb}, catch, "below_blim"),
        "escapement": ({"rule": "target_escapement", "rule.b_escapement": left}, catch, "target"),
        "f_cap": ({"rule": "target_escapement", "rule.f_cap": 0.25}, catch, "f_cap"),
        "mean": (plain | {"rule.stabiliser": 0.5, "rule.stabiliser_form": "plain"}, (catch + 15e3) / 2, "stabiliser"),
        "bounds": (plain | {"rule.min_tac": 5e3, "rule.max_tac": 9e3}, 9e3, "max_tac"),
        "held": (plain | {"rule.interval": 2, "rule.interval_year": 2019}, 15e3, "interval"),
        "suspended": (limited | {"rule.suspend_limits": {"ssb_forecast_below": 1.01 * ssb}}, catch, "target"),
        "limited": (limited | {"rule.suspend_limits": {"ssb_forecast_below": 0.99 * ssb}}, 15_150, "max_increase"),
        "rebuilt": (plain | {"rule.target": 0.1, "rule.rebuilt.target": 0.25}, catch, "rebuilt"),
    }
    rules = {name: settings for name, (settings, _, _) in cases.items()}
    for point, (_, tac, clause) in zip(points_of(stock=STOCK, rules=rules), cases.values(), strict=True):
        advised = advise(point.stages)
        assert (advised.tac, advised.clauses[-1]) == (pytest.approx(tac, rel=1e-5), clause), point.labels

    # The whole command compiles a forecast for each rule, so one that has several of the parts stands for them all.
    whole = rules["corners"] | {"rule.max_tac": 9e3, "rule.interval": 2, "rule.rebuilt.max_tac": 2 * catch}
    whole["rule.rebuilt.clause_trigger"] = 1.1 * ssb
    results = mse_engine.advice(stock=STOCK, **whole, replicates=16, horizon=1, report=False)
    advice = results.advice.iloc[0]
    assert (advice["tac"], advice["clause"]) == (pytest.approx(catch, rel=1e-5), "rebuilt_below_trigger")
    # The trigger that is shown, and that has a catch option, is that of the rule in force.
    at_trigger = results.options.set_index("option").loc["SSB = Btrigger", "ssb_next"]
    assert [advice["btrigger"], at_trigger] == pytest.approx([1.1 * ssb] * 2, rel=1e-4)


def test_a_plan_sweeps_in_a_fishing_year_and_runs_again_from_its_configuration(tmp_path):
    rule = {"kind": "piecewise", "sets": "harvest_rate", "points": [["blim", 0], ["blim", 0.05], ["bpa", 0.1]]}
    rule |= {"interval": 2, "max_tac": 14e3, "rebuilt_trigger": 90e3, "rebuilt": {"max_tac": 16e3}}
    study = {"stock": toy_stock(new_tac_share=1 / 3), "rule": rule, "replicates": 32, "years": 20}
    results = mse_engine.run("rule.points.2.1=0.1,0.15", **study, out=tmp_path / "run")
    long = results.summary.query("window == 'long'")
    np.testing.assert_allclose(long["clause_interval"] + long["clause_rebuilt_interval"], 0.5, atol=1e-5)
    assert 14e3 < long["catch_p95"].iloc[1] < 16e3 * 1.004 and long["catch_mean"].is_monotonic_increasing
    again = mse_engine.run(config=results.folder / "config.yaml", report=False)
    assert again.summary.equals(results.summary)

    page = build_page([results.folder], {"rule.points.2.1": "0.15"})
    [chart] = [block for block in page.sections["The selected rule"] if getattr(block, "name", "") == "rule"]
    drawn = [(round(row["biomass"]), round(row["advice"], 6)) for row in page.rows(chart.views["own"])]
    assert list(dict.fromkeys(drawn))[:4] == [(0, 0), (20e3, 0), (20e3, 0.05), (30e3, 0.15)]
    assert page.rows(chart.views["rebuilt"])

    [table] = [block for block in page.sections["Assumptions"] if getattr(block, "name", "") == "clauses"]
    [shown] = page.rows(table.view)
    shares = {column.field: shown[column.field] for column in table.columns if column.field.startswith("clause_")}
    assert shares == pytest.approx(long.iloc[1].filter(like="clause_").to_dict(), abs=1e-5)
    assert "clause_rebuilt_max_tac" in shares and sum(shares.values()) == pytest.approx(1, abs=1e-4)


def test_a_tuned_corner_reaches_the_rule_that_follows_it(tmp_path):
    rule = {"kind": "piecewise", "points": [[0, 0], ["bpa", 0.3]], "rebuilt": {"max_tac": 40e3}}
    study = {"stock": STOCK, "replicates": 200, "years": 20}
    tuned = mse_engine.tune("tune.points.1.1=[0.1,1.5]", rule=rule, **study, confirm_replicates=200, out=tmp_path / "t")
    assert tuned.front["yield"].nunique() > 5
    best = tuned.front.query("chosen").iloc[0]
    run = mse_engine.run(rule=tuned.folder / "rule.yaml", **study, report=False).summary.iloc[-1]
    assert run["catch_mean"] == pytest.approx(best["yield"], rel=1e-4)
    assert tuned.rule_line["advice"].iloc[-1] == best["rule.points.1.1"]


@pytest.mark.parametrize("file", sorted(CONF.glob("experiment/plan_*.yaml")), ids=lambda file: file.stem)
def test_a_worked_study_builds(file):
    assert len(points_of(f"experiment={file.stem}")) > 1
