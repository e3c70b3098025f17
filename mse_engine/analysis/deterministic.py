"""The loop without chance: every random number is its median."""

import equinox as eqx
import jax
import jax.numpy as jnp

from mse_engine.core.noise import median_noise
from mse_engine.simulation.loop import Record, Stages, State, pass_year, start


@eqx.filter_jit
def deterministic_years(stages: Stages, years: int, names: tuple[str, ...], replicates: int = 1) -> Record:
    """The series whose names start with one of `names`, as [year, replicate].

    A parameter has one draw, or one for each replicate.
    `next_tac` is the TAC that is set in the year, and NaN under advice of an F.
    """

    def one_year(state: State, _: None) -> tuple[State, Record]:
        after, record = pass_year(stages, state, median_noise(replicates))
        # Under advice of an F, the catch stands in for a TAC.
        sets_tac = record["tac"] is not record["catch"]
        next_tac = after.ledger.quota.tac if sets_tac else jnp.full(replicates, jnp.nan)
        record = {**record, "next_tac": next_tac}
        return after, {name: series for name, series in record.items() if name.startswith(names)}

    first_state = start(stages, median_noise(replicates))
    _, records = jax.lax.scan(one_year, first_state, length=years)
    return records
