"""Next year's TAC from the current assessment, by the same rule objects as the simulation."""

from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.core.errors import InputError
from mse_engine.core.noise import median_noise
from mse_engine.management.assessments.assessment import PerfectAssessment
from mse_engine.management.implementation.implementation import ExactImplementation
from mse_engine.management.records import Advice, Perceived
from mse_engine.management.rule import Rule
from mse_engine.simulation.loop import Stages, start
from mse_engine.stock.age_structured.model import AgeStructured
from mse_engine.stock.operating_model import OperatingModel

Tree = TypeVar("Tree")

# A given biomass further than this factor from the stock's own is in another unit.
PLAUSIBLE_FACTOR = 100
# Where fishing comes before spawning, SSB is not quite in proportion to the numbers.
SCALING_ROUNDS = 5


class Advised(NamedTuple):
    tac: float
    # Those that apply, in the order in which they acted. The last one decided.
    clauses: tuple[str, ...]
    # The assessment year's.
    ssb: float
    reference_biomass: float
    last_f: float
    extras: dict[str, float]


class AsTac(Rule):
    """Turns the F that a rule may advise into the catch that it would take, since advice is a TAC."""

    rule: Rule

    def init(self) -> Any:
        return self.rule.init()

    def step(self, memory: Any, stock: Perceived) -> tuple[Any, Advice]:
        memory, advice = self.rule.step(memory, stock)
        if advice.f is None:
            return memory, advice
        f = advice.f * jnp.ones_like(stock.interim_f)
        tac = jnp.where(stock.quota.new_share > 0.5, stock.forecast.catch(f), stock.advice_year.catch(f))
        return memory, replace(advice, f=None, tac=tac)


def tac_delay(model: OperatingModel) -> int:
    """The years from the assessment year to the one in which most of a new TAC is taken."""
    return int(np.mean(model.new_tac_share) <= 0.5)


def _medians(tree: Tree) -> Tree:
    def median(leaf: Any) -> Any:
        if not hasattr(leaf, "shape"):
            return leaf
        return np.median(leaf, axis=-1, keepdims=True) if leaf.dtype.kind == "f" else leaf[..., :1]

    return jax.tree.map(median, tree)


def as_assessed(stages: Stages) -> Stages:
    """The current assessment: the median of each parameter's draws, seen and fished without error."""
    assumptions = {name: getattr(stages.assessment, name) for name in ("interim", "biology_lag", "biology_years")}
    return Stages(
        _medians(stages.model), PerfectAssessment(**assumptions), AsTac(_medians(stages.rule)), ExactImplementation()
    )


@eqx.filter_jit
def _first_year(stages: Stages) -> tuple[dict[str, Array], dict[str, Array], dict[str, Array]]:
    stages, noise = jax.tree.map(lambda x: jnp.asarray(x) if hasattr(x, "shape") else x, stages), median_noise(1)
    state = start(stages, noise)
    truth = stages.model.observe(state.stock)
    stock = stages.assessment.step(state.assessment, truth, state.ledger.quota, noise)[1]
    advice = stages.rule.step(state.rule, stock)[1]
    figures = {"tac": advice.tac, "ssb": stock.ssb, "reference_biomass": stock.reference_biomass}
    # JAX sorts the keys of a dict, so each clause carries its place in the order.
    places = {name: jnp.where(applies, place, 0) for place, (name, applies) in enumerate(advice.clauses.items(), 1)}
    return figures | {"last_f": truth.last_f}, places, dict(advice.extras)


def advise(stages: Stages) -> Advised:
    with jax.enable_x64(True):
        figures, places, extras = jax.tree.map(lambda x: float(np.ravel(x)[0]), _first_year(as_assessed(stages)))
    if not np.isfinite(list(figures.values())).all():
        raise InputError("The advice is not a finite number. Look for a division by zero in a rule of your own.")
    clauses = sorted((name for name, place in places.items() if place), key=places.__getitem__)
    return Advised(**figures | {"tac": max(figures["tac"], 0.0)}, clauses=tuple(clauses) or ("target",), extras=extras)


def age_structured(model: OperatingModel, setting: str) -> AgeStructured:
    if not isinstance(model, AgeStructured):
        raise InputError(f"{setting} needs an age-structured stock. Change this stock's own settings instead.")
    return model


def first_biology(model: AgeStructured) -> dict[str, np.ndarray]:
    """The weights of the assessment year, by age."""
    with jax.enable_x64(True):
        biology = eqx.filter_jit(lambda model: model.init(median_noise(1)).biology)(_medians(model))
    weights = {name: getattr(biology, name) for name in ("stock_weight", "catch_weight", "spawner_weight")}
    ages = model.ages[1] - model.ages[0] + 1
    return {name: np.ones(ages) * np.asarray(x)[:, 0] for name, x in weights.items() if x is not None}


def matching(stages: Stages, ssb: float | None, reference_biomass: float | None) -> dict[str, Any]:
    """The settings of `stock.initial` that give the assessment year these biomasses.

    Numbers at all ages are scaled alike. If both are given, that year's spawner weights make up the difference.
    """
    model = age_structured(stages.model, "ssb=" if ssb else "reference_biomass=")
    wanted = {name: x for name, x in (("ssb", ssb), ("reference_biomass", reference_biomass)) if x is not None}
    scaled_by, scale = list(wanted)[-1], float(np.median(model.initial.scale))
    advised = advise(stages)
    for name, tonnes in wanted.items():
        if not getattr(advised, name) / PLAUSIBLE_FACTOR < tonnes < getattr(advised, name) * PLAUSIBLE_FACTOR:
            raise InputError(f"{name} is {tonnes:g}, but the stock's is {getattr(advised, name):.0f}. Give tonnes.")
    for _ in range(SCALING_ROUNDS):
        scale *= wanted[scaled_by] / getattr(advised, scaled_by)
        advised = advise(stages._replace(model=eqx.tree_at(lambda m: m.initial.scale, model, np.array([scale]))))
    if ssb is None or scaled_by == "ssb":
        return {"scale": scale}
    weights = first_biology(model)
    spawner_weight = weights.get("spawner_weight", weights["stock_weight"]) * ssb / advised.ssb
    return {"scale": scale, "spawner_weight": spawner_weight.tolist()}
