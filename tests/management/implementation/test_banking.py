"""Banking and borrowing, and the calendar of a fishing year."""

import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse_engine.core.errors import InputError
from mse_engine.core.noise import Noise, median_noise
from mse_engine.management.implementation.banking import Banking
from mse_engine.management.implementation.implementation import ExactImplementation
from mse_engine.management.records import Advice
from tests.helpers import points_of, toy_stock


def catches(tacs, stock, below_trigger=False, **settings):
    stages = points_of(stock=toy_stock(**stock), **{f"implementation.{k}": v for k, v in settings.items()})[0].stages
    ledger, found = stages.implementation.init(stages.model, median_noise(1)), []
    for tac in tacs:
        advice = Advice(tac=jnp.full(1, tac), clauses={"below_trigger": jnp.full(1, below_trigger)})
        ledger, removal = stages.implementation.step(ledger, advice, median_noise(1))
        found.append(float(removal.catch[0]))
    return found


def test_a_fishing_year_takes_a_third_of_the_new_tac_after_what_is_left():
    stock = {"new_tac_share": 1 / 3, "tac_left": 70}
    assert catches([300.0, 600.0, 0.0], stock) == pytest.approx([70 + 100, 200 + 200, 400])
    assert catches([300.0, 600.0], stock, next_tac=90) == pytest.approx([70 + 30, 60 + 200])


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [("alternate", [105, 75, 125, 75]), ("bank", [80, 100, 100, 100]), ("borrow", [105, 100, 100, 100])],
)
def test_patterns(pattern, expected):
    banking = {"bank": 0.2, "borrow": 0.05, "pattern": pattern}
    assert catches([100.0] * 4, {"new_tac_share": 1}, banking=banking) == pytest.approx(expected)
    assert catches([100.0] * 2, {"new_tac_share": 1}, below_trigger=True, banking=banking) == pytest.approx([100, 100])


@given(st.lists(st.tuples(st.sampled_from([0.0, 1.0, 40.0, 100.0]), st.floats(0, 1)), min_size=1, max_size=8))
def test_quota_is_only_moved_and_a_closed_fishery_stays_closed(years):
    banking = Banking(np.array([0.2]), np.array([0.1]))
    account, total = banking.init(median_noise(1)), 0.0
    for tac, chance in years:
        account, fished = banking.step(account, jnp.full(1, tac), False, Noise(1, lambda _, u=chance: jnp.full(1, u)))
        total += tac - float(fished[0])
        assert fished[0] >= 0 and (tac > 0 or fished[0] == 0)
        assert float(account.balance[0]) == pytest.approx(total, abs=1e-3)
        assert -10.001 <= total <= 20.001


def test_banking_needs_a_tac():
    implementation = ExactImplementation(banking=Banking())
    ledger = implementation.init(points_of(stock=toy_stock())[0].stages.model, median_noise(1))
    with pytest.raises(InputError, match="need a TAC"):
        implementation.step(ledger, Advice(f=jnp.ones(1)), median_noise(1))
