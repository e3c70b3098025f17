"""The suite's checks of array shapes do catch a wrong shape."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jaxtyping import TypeCheckError

from mse_engine.management.rule import share_of_trigger
from mse_engine.simulation.loop import _record
from mse_engine.stock.age_length.fleets import demand
from mse_engine.stock.fishing import f_for_catch
from mse_engine.stock.operating_model import Outcome

AGES, REPLICATES = 5, 3
AT_AGE, PER_REPLICATE = np.ones((AGES, REPLICATES)), np.ones(REPLICATES)


def trace_f_for_catch(selection):
    return jax.eval_shape(f_for_catch, PER_REPLICATE, AT_AGE, selection, AT_AGE, PER_REPLICATE)


@pytest.mark.parametrize("shape", [(AGES, REPLICATES), (AGES, 1), (1, 1)])
def test_an_axis_may_be_whole_or_shared(shape):
    assert trace_f_for_catch(np.ones(shape)).shape == (REPLICATES,)


@pytest.mark.parametrize("shape", [(REPLICATES, AGES), (AGES,), (AGES + 1, 1), (1, AGES, REPLICATES)])
def test_a_wrong_shape_is_caught_inside_a_traced_function(shape):
    with pytest.raises(TypeCheckError, match="selection"):
        trace_f_for_catch(np.ones(shape))


def test_values_by_age_are_caught_where_they_would_broadcast_silently():
    with pytest.raises(TypeCheckError, match="ssb"):
        share_of_trigger(AT_AGE, AT_AGE)


def test_an_axis_has_one_length_in_all_arguments():
    two_fleets, three_fleets = jnp.ones((2, 7, 1)), jnp.ones((3, 1))
    with pytest.raises(TypeCheckError, match="landings"):
        demand(jnp.ones((7, 1)), two_fleets, three_fleets)


def test_the_loop_catches_a_wrong_shape_inside_a_named_tuple():
    series = dict.fromkeys(("ssb", "biomass", "recruitment", "f", "catch"), PER_REPLICATE)
    outcome = Outcome(**series, f_capped=PER_REPLICATE > 0, stock_at_age=AT_AGE, catch_at_age=AT_AGE)
    assert _record(outcome)["catch_numbers"].shape == (REPLICATES,)
    with pytest.raises(TypeCheckError, match="outcome"):
        _record(outcome._replace(catch_at_age=AT_AGE.T))
