"""The form of a study, which is that of an experiment file, and the reading of one.

Its plain keys are the base; `scenarios`, `rules` and `sweep` vary it, in that order of rising precedence, and their
product is the grid.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from mse_engine.core.building import DESCRIPTIONS
from mse_engine.core.errors import InputError
from mse_engine.study.conf import is_path, load, read
from mse_engine.study.overrides import parse

Study = dict[str, Any]

STAGE_GROUPS = ("rule", "assessment", "implementation")
GROUPS = ("stock", *STAGE_GROUPS)
VARIANTS = {"scenario": "scenarios", "rule": "rules"}


def option_name(choice: Any) -> str:
    return str(choice.get("name", choice.get("kind")) if isinstance(choice, Mapping) else choice)


def is_resolved(choice: Any) -> bool:
    """Whether a group's settings are complete, so that the stock's defaults are not to be added to them."""
    return isinstance(choice, Mapping) and choice.get("inherit") is False


def chooses(key: str, value: Any) -> bool:
    """Whether a setting picks a group's option, rather than changing the one that is picked."""
    complete = ("format", "ages") if key == "stock" else ("kind",)
    return key in GROUPS and (not isinstance(value, Mapping) or any(name in value for name in complete))


def base_of(study: Study) -> dict[str, Any]:
    return {key: value for key, value in study.items() if key not in (*DESCRIPTIONS, *VARIANTS.values(), "sweep")}


def variants_of(study: Study) -> list[dict[str, Any]]:
    return [settings for block in VARIANTS.values() for settings in study[block].values()]


def varied_keys(study: Study) -> list[str]:
    return [key for layer in (*variants_of(study), study["sweep"]) for key in layer]


def with_files(key: str, value: Any, folder: Path = Path()) -> Any:
    """Put files' content in place of their names, so that a study is whole in itself."""
    if (key == "stock" and not isinstance(value, Mapping)) or (
        key in GROUPS and isinstance(value, str) and is_path(value)
    ):
        return {"format": 1, **load(key, value, folder)}
    return value


def _mapping(value: Any, place: str) -> dict[str, Any]:
    if not isinstance(value, Mapping | None):
        raise InputError(f"{place} must hold `key: value` lines.")
    return dict(value or {})


def dotted(settings: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """A mapping that only changes settings becomes dotted keys, so that each is overridden, or overrides, alone."""
    for key, value in settings.items():
        group, _, rest = key.partition(".")
        if group in STAGE_GROUPS and rest == "kind":
            yield group, value
        elif group in (*GROUPS, "windows") and isinstance(value, Mapping) and not _is_whole(key, value):
            yield from dotted({f"{key}.{name}": item for name, item in value.items()})
        else:
            yield key, value


def _is_whole(key: str, value: Mapping[str, Any]) -> bool:
    return chooses(key, value) if key in GROUPS else not value or "kind" in value or "draws" in value


def read_study(name: Any) -> Study:
    study, path = read("experiment", name)
    folder = path.parent

    def whole(settings: Any, place: str) -> dict[str, Any]:
        return {key: with_files(key, value, folder) for key, value in dotted(_mapping(settings, place))}

    for block in VARIANTS.values():
        variants = _mapping(study.get(block), f"{name}: {block}")
        study[block] = {label: whole(settings, f"{name}: {block}.{label}") for label, settings in variants.items()}
    study["sweep"] = {
        key: [with_files(key, value, folder) for value in swept_values(key, values)]
        for key, values in _mapping(study.get("sweep"), f"{name}: sweep").items()
    }
    return whole(study, name)


def swept_values(key: str, values: Any) -> list[Any]:
    """A file gives a sweep as a list, or as the command line does."""
    if isinstance(values, str):
        parsed = parse([f"{key}={values}"], multirun=True)
        return parsed.sweep.get(key) or list(parsed.settings.values())
    return values if isinstance(values, list) else [values]
