"""Points that run side by side give what each gives in a call of its own."""

import equinox as eqx
import numpy as np
import pytest

from mse_engine.analysis.variants import with_stages
from mse_engine.management.rule import Rule
from mse_engine.simulation import lanes
from mse_engine.simulation.batching import batches
from mse_engine.simulation.sweep import sweep
from tests.helpers import points_of, toy_stock

RECRUITMENT = {"curve": "hockey_stick", "rmax": {"draws": [4e4, 5e4, 6e4]}, "ssb_break": 20_000, "sd": 0.5}
STUDY = {
    "stock": toy_stock(recruitment=RECRUITMENT, blim=50_000, bpa=60_000),
    "rule": {"kind": "f_based", "target": 0.3, "btrigger": {"draws": [5e4, 6e4, 7e4, 8e4, 9e4]}, "max_increase": 0.2},
    "assessment": {"kind": "error", "sd": 0.3},
    "sweep": {
        "stock.natural_mortality": [0.2, 0.3],
        "assessment.sd": [0.1, 0.3],
        "rule.target": np.linspace(0.1, 1.2, 9).tolist(),
    },
    "replicates": 37,
    "years": 14,
}


@pytest.fixture(scope="module")
def points():
    return points_of(**STUDY)


def test_points_with_one_stock_share_calls(points):
    assert [len(batch.points) for batch in batches(points, pack=True)] == [15, 3, 15, 3]


@pytest.mark.slow
def test_a_point_is_the_same_to_the_last_bit_in_any_company(points):
    together = dict(sweep(points))
    for places in ([14], [35, 2, 20], range(len(points))[::-1]):
        for place, result in sweep([points[index] for index in places]):
            for found, expected in zip(result[1:], together[places[place]][1:], strict=True):
                np.testing.assert_array_equal(found, expected)


@pytest.mark.slow
def test_lanes_agree_with_a_call_for_each_point(points, monkeypatch):
    together = dict(sweep(points))
    monkeypatch.setattr(lanes, "MOST_REPLICATES", 0)
    assert not any(batch.side_by_side for batch in batches(points, pack=True))
    for place, alone in sweep(points):
        assert alone.layout == together[place].layout
        np.testing.assert_allclose(together[place].summary, alone.summary, rtol=2e-3, atol=1e-4)
        for found, expected in zip(together[place][2:], alone[2:], strict=True):
            np.testing.assert_allclose(found, expected, rtol=2e-3, atol=0.05)


def test_a_users_own_rule_has_a_call_to_itself(points):
    class Own(Rule):
        inner: eqx.Module

        def init(self):
            return self.inner.init()

        def step(self, memory, stock):
            return self.inner.step(memory, stock)

    own = [with_stages(point, rule=Own(point.stages.rule)) for point in points[:2]]
    assert [batch.size for batch in batches(own, pack=True)] == [1, 1]
