"""The floor, the step at Blim and the lower trigger, against hand calculations."""

import numpy as np
import pytest

from mse_engine.core.errors import InputError
from tests.management.plans import advised, deciding, rule_of

# Blim is 20,000 t.
SSB = np.array([4e3, 16e3, 20e3, 30e3, 40e3, 60e3])
SHAPES = [
    ({}, [0.04, 0.16, 0.2, 0.3, 0.4, 0.4], "below_trigger"),
    ({"below_blim_share": 0.25}, [0.1, 0.1, 0.2, 0.3, 0.4, 0.4], "below_blim"),
    ({"below_blim": 0, "step_ssb": 25e3}, [0, 0, 0, 0.3, 0.4, 0.4], "below_blim"),
    ({"floor_share": 0.25}, [0.1, 0.16, 0.2, 0.3, 0.4, 0.4], "floor"),
    ({"floor": 0.25}, [0.25, 0.25, 0.25, 0.3, 0.4, 0.4], "floor"),
    ({"lower_trigger": "blim"}, [0, 0, 0, 0.2, 0.4, 0.4], "below_lower_trigger"),
    ({"lower_trigger": "blim", "floor": 0.1}, [0.1, 0.1, 0.1, 0.25, 0.4, 0.4], "floor"),
    ({"lower_trigger": 40e3, "floor": 0.1}, [0.1, 0.1, 0.1, 0.1, 0.4, 0.4], "floor"),
]


@pytest.mark.parametrize("kind", ["f_based", "two_step", "harvest_rate", "same_year_f"])
@pytest.mark.parametrize(("settings", "rates", "lowest_clause"), SHAPES)
def test_shapes(kind, settings, rates, lowest_clause):
    advice = advised(rule_of(kind, target=0.4, btrigger=40e3, **settings), SSB)
    np.testing.assert_allclose(advice.tac / SSB, rates, rtol=1e-5)
    assert deciding(advice)[0] == lowest_clause and deciding(advice)[-2:] == ["target", "target"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"floor": 0.5}, "floor is above target"),
        ({"below_blim": 0.5}, "below_blim is above target"),
        ({"floor": 0.1, "floor_share": 0.1}, "floor and floor_share"),
        ({"lower_trigger": 50e3}, "lower_trigger <= btrigger"),
        ({"step_ssb": 25e3}, "there is none"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(InputError, match=message):
        rule_of("f_based", target=0.4, btrigger=40e3, **settings)
