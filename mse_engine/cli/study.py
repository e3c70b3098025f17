"""A study: an experiment or scenario file with the command line folded in.

It has the form of an experiment file. Its plain keys are the base; `scenarios`, `rules` and `sweep` vary it, in that
order of rising precedence, and their product is the grid.
"""

import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from mse_engine import registry
from mse_engine.building import settings_of
from mse_engine.cli.overrides import Overrides, parse
from mse_engine.data.documents import read_document
from mse_engine.errors import InputError, suggestion
from mse_engine.simulation.point import Settings

Study = dict[str, Any]

PACKAGE = Path(__file__).resolve().parents[1]
# The wheel has it inside the package, and a checkout beside it.
CONF = PACKAGE / "conf" if (PACKAGE / "conf").is_dir() else PACKAGE.parent / "conf"
STAGE_GROUPS = ("rule", "assessment", "implementation")
GROUPS = ("stock", *STAGE_GROUPS)
VARIANTS = {"scenario": "scenarios", "rule": "rules"}
DEFAULT_EXPERIMENT = "default"
DESCRIPTIONS = ("format", "name", "title", "source", "inherit")
# The parts of a stock file that describe the stock, and are not its model.
NOT_MODEL = (*DESCRIPTIONS, "notes", "defaults", "history")
# Keys that users often give without their group.
_OWNERS = {"rule": ("target", "btrigger", "max_increase", "max_decrease"), "stock": ("blim", "bpa", "recruitment")}


def shipped(group: str) -> dict[str, Path]:
    return {path.stem: path for path in sorted((CONF / group).glob("*.yaml"))}


def _is_path(name: str) -> bool:
    return name.lower().endswith((".yaml", ".yml")) or "/" in name or "\\" in name


def load(group: str, name: Any, folder: Path = Path()) -> dict[str, Any]:
    """A file, with the files that it names as the two parts of a coupled stock in their places."""
    document, path = _read(group, name, folder)
    for key in ("prey", "predator") if group == "stock" else ():
        if isinstance(document.get(key), str):
            part, _ = _read(group, document[key], path.parent)
            document[key] = {name: value for name, value in part.items() if name not in NOT_MODEL}
            if key == "predator":
                # It is the managed stock, so its rules and history are the pair's.
                document = {name: part[name] for name in ("defaults", "history") if name in part} | document
    return document


def _read(group: str, name: Any, folder: Path) -> tuple[dict[str, Any], Path]:
    """A shipped file by its name, or a user's by its path. A folder stands for the stock or configuration in it."""
    if not isinstance(name, str):
        raise InputError(f"{group} must be a name or the path of a YAML file, not {name!r}.")
    path = shipped(group).get(name) or folder / Path(name).expanduser()
    if path.is_dir():
        path /= "stock.yaml" if group == "stock" else "config.yaml"
    if not path.exists() and not _is_path(name):
        raise InputError(f"There is no {group} named '{name}'. {suggestion(name, shipped(group))}")
    label = path.resolve().parent.name if path.stem in ("stock", "config") else path.stem
    return {"name": label, **read_document(path)}, path


def _with_files(key: str, value: Any, folder: Path) -> Any:
    """Put files' content in place of their names, so that a study is whole in itself."""
    if (key == "stock" and not isinstance(value, Mapping)) or (
        key in GROUPS and isinstance(value, str) and _is_path(value)
    ):
        return {"format": 1, **load(key, value, folder)}
    return value


def _mapping(value: Any, place: str) -> dict[str, Any]:
    if not isinstance(value, Mapping | None):
        raise InputError(f"{place} must hold `key: value` lines.")
    return dict(value or {})


def _dotted(settings: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """A mapping that only changes settings becomes dotted keys, so that each is overridden, or overrides, alone."""
    for key, value in settings.items():
        group, _, rest = key.partition(".")
        if group in STAGE_GROUPS and rest == "kind":
            yield group, value
        elif group in (*GROUPS, "windows") and isinstance(value, Mapping) and not _is_whole(key, value):
            yield from _dotted({f"{key}.{name}": item for name, item in value.items()})
        else:
            yield key, value


def _is_whole(key: str, value: Mapping[str, Any]) -> bool:
    return chooses(key, value) if key in GROUPS else not value or "kind" in value or "draws" in value


def _read_study(name: Any) -> Study:
    study = load("experiment", name)
    folder = Path(name).expanduser() if Path(name).expanduser().is_dir() else Path(name).expanduser().parent

    def whole(settings: Any, place: str) -> dict[str, Any]:
        return {key: _with_files(key, value, folder) for key, value in _dotted(_mapping(settings, place))}

    for block in VARIANTS.values():
        variants = _mapping(study.get(block), f"{name}: {block}")
        study[block] = {label: whole(settings, f"{name}: {block}.{label}") for label, settings in variants.items()}
    study["sweep"] = {
        key: [_with_files(key, value, folder) for value in _swept(key, values)]
        for key, values in _mapping(study.get("sweep"), f"{name}: sweep").items()
    }
    return whole(study, name)


def _swept(key: str, values: Any) -> list[Any]:
    """A file gives a sweep as a list, or as the command line does."""
    if isinstance(values, str):
        parsed = parse([f"{key}={values}"], multirun=True)
        return parsed.sweep.get(key) or list(parsed.settings.values())
    return values if isinstance(values, list) else [values]


def _choose_variants(study: Study, key: str, labels: list[Any], from_file: bool) -> bool:
    """`scenario=NAME` and `rule=NAME` pick from an experiment's own, where it has them by those names."""
    variants = study[VARIANTS[key]]
    unknown = [label for label in map(str, labels) if label not in variants]
    if not unknown:
        study[VARIANTS[key]] = {str(label): variants[str(label)] for label in labels}
    elif key == "scenario" and variants:
        raise InputError(f"There is no scenario named '{unknown[0]}'. {suggestion(unknown[0], variants)}")
    elif key == "scenario" and from_file:
        raise InputError(f"There is no scenario named '{unknown[0]}': this experiment has none. Leave scenario= out.")
    elif key == "scenario":
        study["scenarios"] = {str(label): {} for label in labels}
    else:
        study["rules"] = {}
    return key == "scenario" or not unknown


def _override(study: Study, key: str, value: Any) -> None:
    """Set a key so that nothing in the file, in its base or in a variant, comes after it."""
    variants = [settings for block in VARIANTS.values() for settings in study[block].values()]
    before = study.pop(key, None)
    for layer in (study, *variants):
        for own in [own for own in layer if own == key or _is_replaced(own, key, value)]:
            del layer[own]
    if key in STAGE_GROUPS and isinstance(before, Mapping) and value == option_name(before):
        value = before
    study[key] = value
    for layer in variants:
        # A variant that sets the whole of what this key is part of would undo it.
        if any(key.startswith(f"{own}.") and own != "stock" and not isinstance(layer[own], str) for own in layer):
            layer[key] = value


def _is_replaced(own: str, key: str, value: Any) -> bool:
    """Whether a file's key goes when the command line sets one above it."""
    if not own.startswith(f"{key}."):
        return False
    if key not in GROUPS:
        return not isinstance(value, Mapping) or "draws" in value or own.removeprefix(f"{key}.").split(".")[0] in value
    # A group's settings outlast a choice of its kind, but for those of an error that is now turned off.
    return value in ("perfect", "exact") and own.split(".")[1] not in settings_of(registry.find(key, value, key))


def _command_line(overrides: Overrides) -> dict[str, Any]:
    settings = {}
    for key, value in overrides.settings.items():
        if key in STAGE_GROUPS and isinstance(value, Mapping) and "kind" in value and not set(value) & {*DESCRIPTIONS}:
            settings[key], value = value["kind"], {name: item for name, item in value.items() if name != "kind"}
        settings |= dict(_dotted({key: value}))
    return settings


def compose(overrides: Overrides, or_default: bool = False) -> Study:
    """With `or_default`, a command line that chooses no stock and nothing of the rule gets the default study."""
    _stock_from_data(overrides)
    settings, sweep = _command_line(overrides), dict(overrides.sweep)
    files = [settings.pop(key) for key in ("experiment", "config") if key in settings]
    if len(files) > 1 or "experiment" in sweep:
        raise InputError("Give one experiment or config at a time.")
    if or_default and not any(key == "stock" or key.split(".")[0] == "rule" for key in [*settings, *sweep]):
        files = files or [DEFAULT_EXPERIMENT]
    study = _read_study(files[0]) if files else {"scenarios": {}, "rules": {}, "sweep": {}}
    if "stock" in {*settings, *sweep} and any(is_resolved(study.get(group)) for group in STAGE_GROUPS):
        print(f"Note: the rule and errors are those saved in {files[0]}, not the new stock's own.", file=sys.stderr)

    changes = [(key, [value]) for key, value in settings.items()]
    for key, values in [*changes, *((key, _swept(key, values)) for key, values in sweep.items())]:
        named = key in VARIANTS and values and not isinstance(values[0], Mapping)
        if named and _choose_variants(study, key, values, from_file=bool(files)):
            continue
        values = [_with_files(key, value, Path()) for value in values]
        if key in sweep or key in study["sweep"]:
            study["sweep"][key] = values
        if key in settings and values:
            _override(study, key, values[0])
    _check_keys(study, overrides.claimed)
    if not any("stock" in layer for layer in (study, *study["scenarios"].values())):
        study["stock"] = study["sweep"].get("stock", [None])[0] or _read_study(DEFAULT_EXPERIMENT)["stock"]
    return study


def _stock_from_data(overrides: Overrides) -> None:
    """`data=PATH` stands for the stock that the assessment in those files gives."""
    if "data" in overrides.settings:
        from mse_engine.cli.import_ import Source

        if "stock" in overrides.settings or "stock" in overrides.sweep:
            raise InputError("Give stock= or data=, not both.")
        stock = overrides.take(Source).stock()
        overrides.settings = {"stock": stock, **overrides.settings}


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


def varied_keys(study: Study) -> list[str]:
    variants = [settings for block in VARIANTS.values() for settings in study[block].values()]
    return [key for layer in (*variants, study["sweep"]) for key in layer]


def _check_keys(study: Study, claimed: tuple[str, ...]) -> None:
    known = [*GROUPS, *settings_of(Settings)]
    for key in [*base_of(study), *varied_keys(study)]:
        if (name := key.split(".")[0]) in claimed:
            raise InputError(f"{name} belongs on the command line. Take it out of the file.")
        if name not in known:
            mend = suggestion(name, [*known, *claimed, "experiment", "config", "scenario", "data"])
            owner = next((group for group, keys in _OWNERS.items() if name in keys), None)
            raise InputError(f"{key} is not a setting. " + (f"Did you mean '{owner}.{key}'?" if owner else mend))
    if empty := [key for key, values in study["sweep"].items() if not values]:
        raise InputError(f"The sweep over {empty[0]} has no values. Give at least one.")
