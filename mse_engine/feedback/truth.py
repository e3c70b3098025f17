"""The operating model's stock, in the terms of the catch-at-age model. Arrays end with the replicates."""

from dataclasses import replace

import jax.numpy as jnp
from jax import Array

from mse_engine.fitting.catch_at_age.model import Population
from mse_engine.stock.age_structured.cohorts import Biology, Cohorts
from mse_engine.stock.fishing import TINY, baranov


def measured_biology(stock: Cohorts) -> dict[str, Array]:
    """This year's row of each table that the assessment is given without error."""
    biology, structure = stock.biology, stock.structure
    spawner_weight = biology.stock_weight if biology.spawner_weight is None else biology.spawner_weight
    rows = {
        "catch_weight": biology.catch_weight,
        "stock_weight": biology.stock_weight,
        "mature_weight": spawner_weight * biology.maturity,
        "f_before_spawning": structure.f_before_spawning,
        "m_before_spawning": structure.m_before_spawning,
    }
    return {name: jnp.broadcast_to(0.0 if row is None else row, stock.numbers.shape) for name, row in rows.items()}


def two_years(last_numbers: Array, last_biology: Biology, now: Cohorts, interim_f: Array) -> Population:
    """Last year as it turned out, and this year at the F that the forecast assumes."""
    assert now.last_catch is not None
    last = replace(now, numbers=last_numbers, biology=last_biology)
    f = now.last_f[None] * last.selection
    m = last_biology.natural_mortality * jnp.ones_like(last_numbers)
    # Error on survival is no mortality within the year.
    survivors = now if now.numbers_before_error is None else replace(now, numbers=now.numbers_before_error)
    if now.structure.ages[0] == 0:
        # On 1 January, age 0 held only the expected year class.
        last_numbers = last_numbers.at[0].set(survivors.numbers[1] * jnp.exp(f[0] + m[0]))
    # The catch shows any implementation error by age, and the survivors any mortality that forecasts know nothing of.
    f *= now.last_catch / (baranov(last_numbers, f, m) + TINY)
    m = jnp.maximum(m, _total_mortality(last_numbers, survivors) - f)
    last = replace(last, numbers=last_numbers, biology=last_biology._replace(natural_mortality=m))
    this_f = interim_f[None] * now.selection
    this_m = jnp.broadcast_to(now.biology.natural_mortality, m.shape)
    return Population(
        jnp.stack([last_numbers, now.numbers]),
        jnp.stack([f, this_f]),
        jnp.stack([m, this_m]),
        jnp.stack([last.ssb(now.last_f), now.ssb(interim_f)]),
    )


def _total_mortality(last_numbers: Array, now: Cohorts) -> Array:
    """The last age is taken to be like the one before it."""
    before = last_numbers[:-1].at[-1].add(last_numbers[-1] * now.structure.plus_group)
    z = jnp.log(before + TINY) - jnp.log(now.numbers[1:] + TINY)
    return jnp.concatenate([z, z[-1:]])
