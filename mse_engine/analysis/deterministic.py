"""The loop without chance: every random number is its median."""

import equinox as eqx
import jax
import jax.numpy as jnp

from mse_engine.simulation.loop import Record, Stages, State, pass_year, start
from mse_engine.stock.process import calm


@eqx.filter_jit
def calm_years(stages: Stages, years: int, names: tuple[str, ...], replicates: int = 1) -> Record:
    """The series whose names start with one of these, as [year, replicate]. A parameter has one draw, or one for each
    replicate. `next_tac` is the TAC that is set in the year, and NaN under advice of an F.
    """

    def one_year(state: State, _: None) -> tuple[State, Record]:
        after, record = pass_year(stages, state, calm(replicates))
        # Under advice of an F, the catch stands in for a TAC.
        sets_tac = record["tac"] is not record["catch"]
        record = {**record, "next_tac": after.ledger.quota.tac if sets_tac else jnp.full(replicates, jnp.nan)}
        return after, {name: x for name, x in record.items() if name.startswith(names)}

    return jax.lax.scan(one_year, start(stages, calm(replicates)), length=years)[1]
