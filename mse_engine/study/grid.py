"""From a study to its grid points. A part is built once, however many points share it."""

import collections
import functools
import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from mse_engine.core.building import DESCRIPTIONS, build, construct, settings_of
from mse_engine.core.errors import InputError
from mse_engine.files.documents import read_document
from mse_engine.management.assessments.assessment import Assessment
from mse_engine.management.clauses.wrapping import build_rule
from mse_engine.management.implementation.implementation import Implementation
from mse_engine.simulation.loop import Stages
from mse_engine.simulation.point import DEFAULT_WINDOWS, Point, Settings
from mse_engine.stock.operating_model import OperatingModel
from mse_engine.study.conf import NOT_MODEL, shipped
from mse_engine.study.overrides import MOST_POINTS, assign
from mse_engine.study.study_file import (
    GROUPS,
    STAGE_GROUPS,
    Study,
    base_of,
    chooses,
    is_resolved,
    option_name,
    varied_keys,
)

Assignments = list[tuple[str, Any]]

FALLBACKS = {"rule": "f_based", "assessment": "perfect", "implementation": "exact"}


class Part(NamedTuple):
    name: str
    settings: dict[str, Any]
    built: Any


@functools.cache
def _group_defaults(group: str, name: str) -> dict[str, Any]:
    path = shipped(group).get(name)
    return read_document(path) if path else {}


def _stock_defaults(stock: Mapping[str, Any], group: str) -> Mapping[str, Any]:
    options = stock.get("defaults") or {}
    options = (options.get(group) or {}) if isinstance(options, Mapping) else None
    if not isinstance(options, Mapping) or not all(isinstance(option, Mapping | None) for option in options.values()):
        raise InputError(f"stock.defaults.{group} must hold each option's name, and under it that option's settings.")
    return options


def _option(group: str, choice: Any, stock: Mapping[str, Any]) -> dict[str, Any]:
    """What a choice starts from: the stock's settings for that option, over the general ones for its kind."""
    options = _stock_defaults(stock, group)
    name = str(choice["kind"] if isinstance(choice, Mapping) else choice)
    own = options.get(name) or {}
    kind = own.get("kind", name)
    inherited = {} if is_resolved(choice) else assign({"kind": kind, **_group_defaults(group, str(kind))}, "", own)
    return {"kind": name, **inherited, "name": option_name(choice), "inherit": False}


def _settings(group: str, assignments: Assignments, stock: Mapping[str, Any]) -> dict[str, Any]:
    """The last choice picks the option. Every change goes on top in turn, but for those made with another option."""
    choices = [value for key, value in assignments if chooses(key, value)]
    if group == "stock" and not choices:
        raise InputError("A scenario has no stock. Give one in every scenario, or one for the whole study.")
    if group == "stock":
        settings = dict(choices[-1])
    else:
        chosen = choices[-1] if choices else next(iter(_stock_defaults(stock, group)), FALLBACKS[group])
        settings = _option(group, chosen, stock)
    for key, value in assignments:
        if not chooses(key, value):
            settings = assign(settings, key.partition(".")[2], value, group)
        elif group != "stock" and isinstance(value, Mapping) and option_name(value) == option_name(chosen):
            settings = assign(settings, "", {**value, "kind": settings["kind"], "inherit": False})
    return settings


def _run_settings(assignments: Assignments) -> dict[str, Any]:
    settings = {"windows": DEFAULT_WINDOWS}
    for key, value in assignments:
        settings = assign(settings, key, value)
    return settings


def _part(group: str, assignments: Assignments, stock: Part | None) -> Part:
    if group == "settings":
        settings = _run_settings(assignments)
        return Part("", settings, construct(Settings, settings, "", {}))
    settings = _settings(group, assignments, stock.settings if stock else {})
    name = str(settings.get("name", group))
    own = {key: value for key, value in settings.items() if key not in (DESCRIPTIONS if stock else NOT_MODEL)}
    if stock is None:
        return Part(name, settings, build(OperatingModel, own, group))
    context = {key: getattr(stock.built, key) for key in ("ages", "blim", "bpa")}
    if group == "rule":
        return Part(name, settings, build_rule(own, group, context))
    return Part(name, settings, build(Assessment if group == "assessment" else Implementation, own, group, context))


def _group_of(key: str) -> str:
    return group if (group := key.partition(".")[0]) in GROUPS else "settings"


def _label(value: Any) -> Any:
    if isinstance(value, Mapping):
        return value.get("name") or value.get("kind") or str(dict(value))
    return str(value) if isinstance(value, list | bool) else value


def _labels(values: list[Any]) -> dict[int, Any]:
    """By each value's identity. Two files with one name are numbered, or their rows could not be told apart."""
    labels, seen = {}, collections.Counter[Any]()
    for value in values:
        seen[label := _label(value)] += 1
        labels[id(value)] = f"{label} ({seen[label]})" if isinstance(value, Mapping) and seen[label] > 1 else label
    return labels


def _cells(study: Study) -> Iterator[tuple[dict[str, Any], dict[str, Part]]]:
    scenarios, rules, sweep = study["scenarios"] or {"base": {}}, study["rules"] or {None: {}}, study["sweep"]
    if (size := len(scenarios) * len(rules) * math.prod(map(len, sweep.values()))) > MOST_POINTS:
        raise InputError(f"The grid has {size:,} points, and the limit is {MOST_POINTS:,}. Split it, or take fewer.")
    names = {key: _labels(values) for key, values in sweep.items()}
    base, built = list(base_of(study).items()), dict[Any, Part]()
    for scenario, rule, *values in itertools.product(scenarios, rules, *sweep.values()):
        swept = list(zip(sweep, values, strict=True))
        by_group: dict[str, Assignments] = {group: [] for group in (*GROUPS, "settings")}
        for key, value in (*base, *scenarios[scenario].items(), *rules[rule].items(), *swept):
            by_group[_group_of(key)].append((key, value))
        parts: dict[str, Part] = {}
        for group, assignments in by_group.items():
            stock = parts["stock"] if group in STAGE_GROUPS else None
            identity = group, id(stock), *((key, id(value)) for key, value in assignments)
            parts[group] = built[identity] = built.get(identity) or _part(group, assignments, stock)
        labels = {"stock": parts["stock"].name, "scenario": scenario, "rule": rule or parts["rule"].name}
        yield labels | {key: names[key][id(value)] for key, value in swept if key != "rule" or not rule}, parts


def grid(study: Study) -> list[Point]:
    """Every point, checked. They are in the order of scenarios, rules and swept keys, with the last varying fastest."""
    points = []
    for labels, parts in _cells(study):
        stages = Stages(*(parts[group].built for group in ("stock", "assessment", "rule", "implementation")))
        points.append(Point(stages, parts["settings"].built, labels))
        _ = points[-1].windows
    return points


def resolved(study: Study) -> Study:
    """The same study with the defaults of its base filled in, so that it can be read, and run again, alone."""
    base, varied = base_of(study), varied_keys(study)
    # Where a group's option varies, or the stock that its defaults come from, it stays as the user gave it.
    unsettled = {key for key in varied if key in GROUPS}
    if "stock" in unsettled or any(key.startswith("stock.defaults") for key in varied):
        unsettled = set(GROUPS)

    def assignments(group: str) -> Assignments:
        return [(key, value) for key, value in base.items() if _group_of(key) == group]

    whole = {key: study[key] for key in DESCRIPTIONS if key in study}
    whole |= {name: default for name, (_, default) in settings_of(Settings).items()}
    whole |= _run_settings(assignments("settings"))
    stock = {} if "stock" in unsettled else _settings("stock", assignments("stock"), {})
    for group in STAGE_GROUPS:
        settled = {} if group in unsettled else {group: _settings(group, assignments(group), stock)}
        whole |= settled or dict(assignments(group))
    whole |= {block: study[block] for block in ("scenarios", "rules", "sweep") if study[block]}
    return whole | ({"stock": stock} if stock else dict(assignments("stock")))
