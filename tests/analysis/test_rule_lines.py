"""A rule's line is what the rule advises."""

import jax
import numpy as np
import pytest

import mse_engine
from mse_engine.analysis.rule_lines import rebuilt_lines, rule_lines
from mse_engine.output.report.shapes import line_from_settings
from tests.helpers import points_of, toy_stock
from tests.management.plans import advised

SSB = np.linspace(1e3, 120e3, 120)


@mse_engine.register("above_reserve")
class AboveReserve(mse_engine.Rule):
    target: float = 0.5

    def step(self, memory, stock):
        return memory, mse_engine.Advice(tac=self.target * (stock.ssb - 10e3))


@pytest.mark.parametrize(
    ("settings", "quantity"),
    [
        ({"kind": "constant_f"}, "f"),
        ({"kind": "constant_catch", "target": 5000}, "catch"),
        ({"kind": "harvest_rate", "floor_share": 0.3}, "harvest_rate"),
        ({"kind": "same_year_f", "btrigger": 0}, "f"),
        ({"kind": "f_based", "btrigger": 45e3, "below_blim_share": 0.25}, "f"),
        ({"kind": "f_based", "btrigger": 45e3, "lower_trigger": "blim", "floor": 0.05}, "f"),
        ({"kind": "two_step"}, "f"),
        ({"kind": "two_step", "btrigger2": 40e3, "btrigger3": 70e3}, "f"),
        (
            {"kind": "piecewise", "points": [["blim", 0], ["blim", 0.1], [5e4, 0.2]], "sets": "harvest_rate"},
            "harvest_rate",
        ),
    ],
    ids=str,
)
def test_an_exact_line_is_what_step_advises_and_compiles_nothing(settings, quantity):
    [point] = points_of(stock=toy_stock(), rule=settings)
    with jax.transfer_guard("disallow"):
        [line] = rule_lines([point])
    advice = advised(point.stages.rule, SSB)
    expected = advice.f if advice.tac is None else advice.tac / (1 if quantity == "catch" else SSB)
    assert line.quantity == quantity and not line.tried
    np.testing.assert_allclose(np.interp(SSB, line.biomass, line.advice), expected * np.ones_like(SSB), atol=1e-6)


def test_a_sweep_has_a_line_for_each_point_and_for_its_second_rule():
    points = points_of("rule=f_based", "rule.target=0.1,0.2", "rule.rebuilt.btrigger=0,50e3", stock=toy_stock())
    assert [line.advice[-1] for line in rule_lines(points)] == [0.1, 0.1, 0.2, 0.2]
    assert [line.biomass[-1] for line in rebuilt_lines(points)] == [0, 50e3, 0, 50e3]


def test_a_users_rule_is_tried_on_the_stock():
    points = points_of("rule=above_reserve", "rule.target=0.2,0.4", "rule.max_tac=1000", stock=toy_stock())
    for line, target in zip(rule_lines(points), (0.2, 0.4), strict=True):
        assert line.quantity == "catch" and line.tried and line.biomass[-1] > 89e3
        np.testing.assert_allclose(line.advice, target * np.maximum(line.biomass - 10e3, 0), rtol=1e-5, atol=0.01)


def test_results_without_lines_have_them_built_from_their_settings():
    settings = {"kind": "f_based", "target": 0.3, "btrigger": "bpa", "forecast_years": 1.0, "max_increase": 0.2}
    line = line_from_settings(settings, {"blim": 2e4, "bpa": 3e4})
    assert (line.biomass[-1], line.advice[-1]) == (3e4, 0.3)
    assert line_from_settings({"kind": "not_loaded"}, {}) is None
