"""The shipped Icelandic stocks against the figures that they should reproduce, on fewer replicates."""

import numpy as np
import pytest

from experiments.validation import iceland_herring, iceland_muppet
from mse_engine.study.conf import load
from tests.helpers import points_of


@pytest.mark.slow
def test_herring_has_the_reports_medians_and_its_order_of_rules(shared):
    runs = iceland_herring.simulated("scenario=early_epidemic", "assessment.bias=0.15", "replicates=1500")
    medians = [gap[1] for gap in iceland_herring.long_term_gaps(runs).values()]
    assert len(medians) == 11 and np.abs(medians).max() < 0.1
    pairs = [same for _, *rules, same in iceland_herring.rankings(runs) if rules != ["rule4", "rule5"]]
    assert pairs == [True] * 5


def test_herring_has_the_reports_plain_normal_deviations():
    stock = load("stock", "iceland_herring")
    assert stock["recruitment"].get("truncation") is None
    assert stock["management"]["assessment"]["error"].get("truncation") is None


def test_haddocks_ssb_of_1987_is_on_the_basis_of_blim():
    stock = load("stock", "iceland_haddock")
    history = dict(zip(stock["history"]["year"], stock["history"]["ssb"], strict=True))
    # Blim is another assessment's SSB of 1987. This fit has 5% more, and would have 38% more on 1 January.
    assert history[1987] == pytest.approx(stock["blim"], rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("stock", ["saithe", "haddock"])
def test_the_grid_matches_muppets(shared, stock):
    catch, ssb, risk = iceland_muppet.largest_gaps(iceland_muppet.compared(stock, replicates=3000))
    assert catch < 0.07 and ssb < 0.07 and risk < 0.02


@pytest.mark.parametrize(("stock", "changes"), [("cod", {"ages": (3, 9)}), ("saithe", {}), ("haddock", {})])
def test_predicted_catch_weights_are_mfris(shared, stock, changes):
    assert iceland_muppet.catch_weight_gaps(stock, **changes).abs().max() < 0.02


@pytest.mark.parametrize("stock", ["cod", "haddock", "saithe", "herring"])
def test_each_stock_has_a_sweep_that_holds_its_own_rate(stock):
    rate = points_of(f"stock=iceland_{stock}")[0].stages.rule
    rate = getattr(rate, "rule", rate).target[0]
    assert rate in [point.labels["rule.target"] for point in points_of(f"experiment=iceland_{stock}_msy")]
