"""The one loop, which every stock, rule and study goes through."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from ..management.assessment import Assessment
from ..management.implementation import Implementation, Ledger
from ..management.records import Advice
from ..management.rule import Rule
from ..noise import Noise, Stream
from ..stock.operating_model import OperatingModel, Outcome

Draws = dict[Stream, Array]
Record = dict[str, Array]


class Stages(NamedTuple):
    model: OperatingModel
    assessment: Assessment
    rule: Rule
    implementation: Implementation


class State(NamedTuple):
    stock: Any
    assessment: Any
    rule: Any
    ledger: Ledger


def _for_each_replicate(tree: Any, noise: Noise) -> Any:
    """A rule may start its memory as plain numbers, and the loop needs its shape and type to stay the same."""
    zeros = jnp.zeros(noise.replicates)
    return jax.tree.map(lambda x: x + zeros.reshape(*[1] * (jnp.ndim(x) - 1), -1), tree)


def start(stages: Stages, noise: Noise) -> State:
    stock = stages.model.init(noise)
    return State(
        stock,
        stages.assessment.init(stages.model, stages.model.observe(stock), noise),
        _for_each_replicate(stages.rule.init(), noise),
        stages.implementation.init(stages.model, noise),
    )


def pass_year(stages: Stages, state: State, noise: Noise) -> tuple[State, Record]:
    """One year: the assessment looks at 1 January, the rule advises, and the year is fished."""
    truth = stages.model.observe(state.stock)
    assessment, perceived = stages.assessment.step(state.assessment, truth, state.ledger.quota, noise)
    memory, advice = stages.rule.step(state.rule, perceived)
    ledger, removal = stages.implementation.step(state.ledger, advice, noise)
    stock, outcome = stages.model.step(state.stock, removal, noise)

    series = {**_record(outcome), **_deciding_clauses(advice), **stages.assessment.extras(assessment)}
    if advice.tac is not None:
        series["tac"] = state.ledger.quota.tac
    record = {name: jnp.broadcast_to(x, (*x.shape[:-1], noise.replicates)) for name, x in series.items()}
    return State(stock, assessment, _for_each_replicate(memory, noise), ledger), record


def _record(outcome: Outcome) -> Record:
    series = {name: x for name, x in outcome._asdict().items() if name != "extras" and x is not None}
    reference = series.get("reference_biomass", outcome.biomass)
    series["harvest_rate"] = outcome.catch / jnp.maximum(reference, 1e-6)
    series["catch_numbers"] = outcome.catch_at_age.sum(0)
    series["share_f_capped"] = series.pop("f_capped")
    return {**outcome.extras, **series}


def _deciding_clauses(advice: Advice) -> Record:
    undecided, decided = jnp.ones(1, bool), {}
    for name, applies in reversed(list(advice.clauses.items())):
        decided[f"clause_{name}"] = undecided & applies
        undecided = undecided & ~decided[f"clause_{name}"]
    return {**decided, "clause_target": undecided | decided.get("clause_target", False)}


def simulate(
    stages: Stages, replicates: Array, years: int, first: Draws, yearly: Draws, keep: Callable[[Record], Record] = dict
) -> Record:
    """Every series as [year, ..., replicate], for the replicates with these numbers.

    `first` holds the random numbers for the start, and `yearly` those of each year. `keep` chooses from, or reduces,
    each year's record before it is stored.
    """
    stages = _deal_draws(stages, replicates)

    def year(state: State, draws: Draws) -> tuple[State, Record]:
        state, record = pass_year(stages, state, Noise(len(replicates), draws.__getitem__))
        return state, keep(record)

    return jax.lax.scan(year, start(stages, Noise(len(replicates), first.__getitem__)), yearly, length=years)[1]


def _deal_draws(stages: Stages, replicates: Array) -> Stages:
    """Give replicate i draw i of each uncertain parameter, starting over when the draws run out."""

    def deal(leaf: Any) -> Any:
        if not hasattr(leaf, "shape"):
            return leaf
        return jnp.asarray(leaf) if leaf.shape[-1] == 1 else jnp.asarray(leaf)[..., replicates % leaf.shape[-1]]

    return jax.tree.map(deal, stages)


class Needs(NamedTuple):
    """The streams that a set of stages draws on, and the values that one replicate holds."""

    first: tuple[Stream, ...]
    yearly: tuple[Stream, ...]
    state_size: int
    series: tuple[str, ...]


def needs(stages: Stages) -> Needs:
    """Trace one year, without computing it, and note what is asked for."""
    replicates = 2
    asked: tuple[dict[Stream, None], ...] = ({}, {})

    def listener(streams: dict[Stream, None]) -> Noise:
        def source(stream: Stream) -> Array:
            streams[stream] = None
            return jnp.zeros((*stream.shape, replicates))

        return Noise(replicates, source)

    def one_year() -> tuple[State, Record]:
        dealt = _deal_draws(stages, jnp.arange(replicates))
        return pass_year(dealt, start(dealt, listener(asked[0])), listener(asked[1]))

    state, record = jax.eval_shape(one_year)
    size = sum(x.size // replicates for x in jax.tree.leaves(state) if x.shape[-1:] == (replicates,))
    return Needs(tuple(asked[0]), tuple(asked[1]), size, tuple(record))
