"""The line that a rule draws, before its clauses, worked out by the rule itself.

A rule that sets a rate from SSB alone is asked for that rate at its corners. Any other, a user's own among them, is
asked for its first year's advice, with the stock at each of many sizes.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.core.noise import median_noise
from mse_engine.management.clauses.rebuilding import Rebuilding
from mse_engine.management.clauses.wrapping import inner_rule
from mse_engine.management.records import Perceived, first_quota
from mse_engine.management.rule import Rule
from mse_engine.management.rules.escapement import Escapement
from mse_engine.simulation.point import Point
from mse_engine.stock.central import central
from mse_engine.stock.operating_model import OperatingModel

TRIAL_SIZES = 64
# The largest stock that is tried has this many times the first year's SSB, or Bpa if that is more.
TRIAL_REACH = 3
# A step is drawn from this share of its SSB.
JUST_BELOW = 1 - 1e-9


class Line(NamedTuple):
    """`quantity` is f, harvest_rate or catch, against SSB; or escapement, which is catch against reference biomass."""

    quantity: str
    biomass: Floats
    advice: Floats
    # Whether it comes from trials on the stock. Otherwise it is exact, and level beyond its end.
    tried: bool = False


def rule_lines(points: Sequence[Point]) -> list[Line]:
    """A line for each point. Where a plan changes its rule, it is that of the first."""
    return lines_of([point.stages.rule for point in points], [point.stages.model for point in points])


def rebuilt_lines(points: Sequence[Point]) -> list[Line | None]:
    """For each point, the line of the rule that takes over once the stock has rebuilt, if there is one."""
    rules = {}
    for place, point in enumerate(points):
        if isinstance(point.stages.rule, Rebuilding):
            rules[place] = point.stages.rule.rebuilt
    models = [points[place].stages.model for place in rules]
    found = dict(zip(rules, lines_of(list(rules.values()), models), strict=True))
    return [found.get(place) for place in range(len(points))]


def lines_of(rules: Sequence[Rule], models: Sequence[Any]) -> list[Line]:
    """Rules that differ only in their numbers are worked out together. One that has a shape needs no model."""
    alike = defaultdict(list)
    for place, (rule, model) in enumerate(zip(rules, models, strict=True)):
        rule = inner_rule(rule)
        leaves, tree = jax.tree.flatten(rule)
        form = tuple(leaf.shape[:-1] if hasattr(leaf, "shape") else leaf for leaf in leaves)
        needs_model = type(rule)._shape is Rule._shape
        alike[tree, form, id(model) if needs_model else None].append((place, leaves))

    lines: dict[int, Line] = {}
    for (tree, _, _), members in alike.items():
        places = [place for place, _ in members]
        by_setting = zip(*(leaves for _, leaves in members), strict=True)
        # The axis of the draws now runs over the rules.
        together = jax.tree.unflatten(tree, [_side_by_side(values) for values in by_setting])
        if together._shape() is None:
            found = _from_trials(together, models[places[0]], len(places))
        else:
            found = _from_corners(together, len(places))
        lines.update(zip(places, found, strict=True))
    return [lines[place] for place in range(len(rules))]


def _median(value: Any) -> Any:
    if not hasattr(value, "shape") or value.shape[-1] == 1:
        return value
    return np.median(value, axis=-1, keepdims=True) if value.dtype.kind == "f" else value[..., :1]


def _side_by_side(values: Sequence[Any]) -> Any:
    if not hasattr(values[0], "shape"):
        return values[0]
    return np.concatenate([_median(value) for value in values], axis=-1)


def _from_corners(rules: Any, count: int) -> list[Line]:
    shape = rules._shape()
    vertices = [np.zeros(count)]
    for corner in shape.corners:
        vertices += [corner * JUST_BELOW, corner]
    ssb = np.sort(vertices, axis=0)
    advice = np.array([shape.at(row) for row in ssb])
    return [Line(shape.sets, ssb[:, place], advice[:, place]) for place in range(count)]


def _from_trials(rules: Rule, model: OperatingModel, count: int) -> list[Line]:
    by_reference = isinstance(rules, Escapement)
    try:
        biomass, advice, is_f = _trials(rules, central(model), count, by_reference)
    except InputError:
        # The rule needs more than a stock of a given size, such as what only its own assessment shows it.
        return [Line("catch", np.zeros(0), np.zeros(0), tried=True)] * count
    quantity = "f" if is_f else "catch"
    if by_reference:
        quantity = "escapement"
    sizes = np.asarray(biomass, float)
    return [Line(quantity, sizes, row, tried=True) for row in np.asarray(advice, float)]


@eqx.filter_jit
def _trials(rules: Rule, model: OperatingModel, count: int, by_reference: bool) -> tuple[Array, Array, bool]:
    """The biomass of each size of stock, each rule's advice for it, and whether that is an F."""
    truth = model.observe(model.init(median_noise(TRIAL_SIZES)))
    ssb = jnp.maximum(truth.ssb(truth.last_f), 1)
    factor = jnp.linspace(0, TRIAL_REACH, TRIAL_SIZES) * jnp.maximum(model.bpa / ssb, 1)
    forecast = truth.assessed(factor[None], truth.biology, truth.biology)
    stock = Perceived(forecast, truth.last_f, first_quota(model, TRIAL_SIZES), model.tac_delay)
    ones = jnp.ones(TRIAL_SIZES)

    def advice_of(place: Array) -> tuple[Array | None, Array | None]:
        rule = jax.tree.map(lambda leaf: leaf[..., place, None] if hasattr(leaf, "shape") else leaf, rules)
        memory = jax.tree.map(lambda value: value * ones.reshape(*[1] * (jnp.ndim(value) - 1), -1), rule.init())
        _, advice = rule.step(memory, stock)
        return jax.tree.map(lambda value: jnp.maximum(value, 0) * ones, (advice.tac, advice.f))

    tac, f = jax.lax.map(advice_of, jnp.arange(count))
    biomass = stock.reference_biomass if by_reference else stock.ssb
    return biomass, f if tac is None else tac, tac is None  # type: ignore[return-value]
