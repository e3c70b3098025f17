"""The statistics that come on request, and pooling, against sums done by hand on whole replicates."""

import numpy as np
import pytest

import mse_engine
from mse_engine.analysis.further_statistics import median_change, rebuilding
from mse_engine.core.errors import InputError
from mse_engine.output.report import build_page
from mse_engine.simulation.point import Window
from tests.helpers import toy_stock

STOCK = toy_stock(blim=40e3, bpa=70e3, reference_points={"fmsy": 0.4, "bmsy": 60e3})
STUDY = {"stock": STOCK, "rule": "f_based", "assessment": "error", "replicates": 64, "years": 14}


def test_rebuilding_by_hand():
    is_above = np.array([[0, 0, 0, 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, 1, 1, 0]], bool)
    by_window, by_year = rebuilding(is_above, [Window("a", 0, 2), Window("b", 2, 4)])
    assert by_year["rebuilt"].tolist() == [0, 0.25, 0.5, 0.75]
    assert (by_window["rebuilt"], by_window["above_level"]) == ([0.25, 0.75], [0.25, 0.5])
    assert by_window["years_to_rebuild_median"] == [2, 2] and np.isnan(by_window["years_to_rebuild_p95"]).all()


def test_the_median_change_leaves_out_years_after_a_closure():
    catch = np.array([[100, 100], [110, 0], [88, 50.0]])
    assert median_change(catch, Window("all", 0, 3)) == pytest.approx(0.2)
    assert np.isnan(median_change(catch, Window("first", 0, 1)))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    scenarios = {"base": {"weight": 3}, "poor": {"weight": 1, "stock.recruitment.rmax": 20e3}}
    out = tmp_path_factory.mktemp("further") / "run"
    return mse_engine.run(
        "rule.target=0,0.45", **STUDY, scenarios=scenarios, statistics="all", keep_replicates="all", out=out
    )


@pytest.mark.slow
def test_the_statistics_are_those_of_the_runs_own_replicates(results):
    ssb, f, catch = (results.dataset[f"{name}_replicates"].values[1] for name in ("ssb", "f", "catch"))
    row = results.statistics.query("point == 1 and window == 'medium'").iloc[0]
    assert 0 < row["rebuilt"] < 1 and row["rebuilt"] == pytest.approx((ssb[:, :10] >= 70e3).any(1).mean())
    change = np.median(np.abs(catch[:, 5:10] / catch[:, 4:9] - 1))
    assert row["catch_change_median"] == pytest.approx(change, rel=1e-4)

    summary = results.summary.query("window == 'medium'").iloc[1]
    low, hard = ssb[:, 5:10] < 60e3, f[:, 5:10] > 0.4
    for name, years in {"green": ~low & ~hard, "yellow": low & ~hard, "orange": ~low & hard, "red": low & hard}.items():
        assert years.any() and summary[f"share_kobe_{name}"] == pytest.approx(years.mean(), abs=1e-5)


@pytest.mark.slow
def test_no_fishing_is_the_rule_with_a_target_of_0(results):
    closed = results.summary.query("scenario == 'poor' and `rule.target` == 0")
    beside = results.statistics.query("scenario == 'poor' and `rule.target` > 0")
    for name in ("prob1", "prob2", "prob3"):
        np.testing.assert_allclose(beside[f"no_fishing_{name}"], closed[name], atol=1e-5)
    np.testing.assert_allclose(beside["no_fishing_rebuilt"], results.statistics.query("point == 2")["rebuilt"])
    assert beside["no_fishing_rebuilt"].iloc[1] > beside["rebuilt"].iloc[1]


@pytest.mark.slow
def test_pooled_figures_are_those_of_three_parts_to_one(results):
    ssb, catch = (results.dataset[f"{name}_replicates"].values[[1, 1, 1, 3], :, 10:] for name in ("ssb", "catch"))
    below = (ssb < 40e3).reshape(-1, 4)
    row = results.pooled.query("`rule.target` > 0 and window == 'long'").iloc[0]
    expected = {"prob1": below.mean(), "prob2": below.any(1).mean(), "prob3": below.mean(0).max()}
    for name, value in (expected | {"catch_mean": catch.mean()}).items():
        assert row[name] == pytest.approx(value, rel=1e-4)
    assert (row["verdict"], row["worst_model"]) == ("not precautionary", "poor")
    assert row["worst_risk"] == pytest.approx((ssb[3] < 40e3).mean(0).max(), rel=1e-4)


@pytest.mark.slow
def test_the_report_has_them(results):
    page = build_page([results.folder], {"scenario": "base", "rule.target": "0.45", "window": "medium"})
    blocks = {getattr(block, "name", ""): block for section in page.sections.values() for block in section}
    drawn = [row["rebuilt"] for row in page.rows(blocks["rebuilding"].views["rebuilding"])]
    np.testing.assert_allclose(drawn, results.statistics_by_year.query("point == 1")["rebuilt"], atol=1e-4)
    assert "kobe" in blocks and (page.selection["fmsy"], page.selection["bmsy"]) == (0.4, 60e3)
    assert page.selection["rebuilt"] == pytest.approx(drawn[9], abs=1e-4)
    assert [row["worst_model"] for row in page.rows(blocks["pooled"].view)] == ["poor", "poor"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"scenarios": {"a": {"weight": 1}, "b": {}}}, "scenario b has no weight"),
        ({"scenarios": {"a": {}, "b": {}}, "weight": 0}, "Every weight is 0"),
        ({"scenarios": {"a": {}, "b": {"stock.start_year": 2021}}, "weight": 1}, "same start_year and windows"),
        ({"statistics": "rebuilding", "rebuilt_ssb": 70}, "Did you mean 70000"),
        ({"statistics": "rebuilding", "rebuilt_ssb": "bmsy", "stock": toy_stock()}, "reference_points.bmsy"),
        ({"rebuilt_ssb": "blim"}, "Add statistics=rebuilding"),
        ({"statistics": ["rebuild"]}, "rebuilding"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(InputError, match=message):
        mse_engine.run(**STUDY | settings)


@pytest.mark.slow
def test_a_tac_that_is_set_at_fmsy_is_not_overfishing():
    """The F that takes the TAC is solved for, and so is Fmsy only to within rounding."""
    stock = toy_stock(new_tac_share=1, reference_points={"fmsy": 0.3, "bmsy": 60e3})
    study = STUDY | {"stock": stock, "assessment": "perfect", "rule.btrigger": 0}
    summary = mse_engine.run("rule.target=0.3,0.301", **study).summary.query("window == 'long'")
    assert (summary["share_kobe_orange"] + summary["share_kobe_red"]).tolist() == pytest.approx([0, 1])
