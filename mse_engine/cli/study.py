"""A study: an experiment or scenario file with the command line folded in.

It has the form of an experiment file. Its plain keys are the base; `scenarios`, `rules` and `sweep` vary it, in that
order of rising precedence, and their product is the grid.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mse_engine.building import settings_of
from mse_engine.cli.overrides import Overrides, assign, parse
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
DESCRIPTIONS = ("format", "name", "title", "source")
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
    if key in GROUPS and isinstance(value, str) and (key == "stock" or _is_path(value)):
        return {"format": 1, **load(key, value, folder)}
    return value


def _mapping(value: Any, place: str) -> dict[str, Any]:
    if not isinstance(value, Mapping | None):
        raise InputError(f"{place} must hold `key: value` lines.")
    return dict(value or {})


def _read_study(name: Any) -> Study:
    study = load("experiment", name)
    folder = Path(name).expanduser() if Path(name).expanduser().is_dir() else Path(name).expanduser().parent

    def whole(settings: Any, place: str) -> dict[str, Any]:
        return {key: _with_files(key, value, folder) for key, value in _mapping(settings, place).items()}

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


def _choose_variants(study: Study, key: str, labels: list[Any]) -> bool:
    """`scenario=NAME` and `rule=NAME` pick from an experiment's own, where it has them by those names."""
    variants = study[VARIANTS[key]]
    unknown = [label for label in map(str, labels) if label not in variants]
    if not unknown:
        study[VARIANTS[key]] = {str(label): variants[str(label)] for label in labels}
    elif key == "scenario" and variants:
        raise InputError(f"There is no scenario named '{unknown[0]}'. {suggestion(unknown[0], variants)}")
    elif key == "scenario":
        study["scenarios"] = {str(label): {} for label in labels}
    else:
        study["rules"] = {}
    return key == "scenario" or not unknown


def _forget(study: Study, key: str) -> None:
    """Remove what the variants say of a key, and of those under it, so that the command line has the last word."""
    for block in VARIANTS.values():
        for label, settings in study[block].items():
            kept = {k: v for k, v in settings.items() if k != key and (key in GROUPS or not k.startswith(f"{key}."))}
            study[block][label] = {k: _without(v, k, key) for k, v in kept.items()}


def _without(value: Any, place: str, key: str) -> Any:
    if not isinstance(value, Mapping) or not key.startswith(f"{place}.") or "format" in value:
        return value
    return {name: _without(item, f"{place}.{name}", key) for name, item in value.items() if f"{place}.{name}" != key}


def compose(overrides: Overrides, or_default: bool = False) -> Study:
    """With `or_default`, a command line that chooses no stock and nothing of the rule gets the default study."""
    _stock_from_data(overrides)
    settings, sweep = dict(overrides.settings), dict(overrides.sweep)
    files = [settings.pop(key) for key in ("experiment", "config") if key in settings]
    if len(files) > 1 or "experiment" in sweep:
        raise InputError("Give one experiment or config at a time.")
    if or_default and not any(key == "stock" or key.split(".")[0] == "rule" for key in [*settings, *sweep]):
        files = files or [DEFAULT_EXPERIMENT]
    study = _read_study(files[0]) if files else {"scenarios": {}, "rules": {}, "sweep": {}}

    for key, values in [*((key, [value]) for key, value in settings.items()), *sweep.items()]:
        if key in VARIANTS and not isinstance(values[0], Mapping) and _choose_variants(study, key, values):
            continue
        values = [_with_files(key, value, Path()) for value in _swept(key, values)]
        if key in sweep or key in study["sweep"]:
            study["sweep"][key] = values
        if key in settings:
            _forget(study, key)
            _set_last(study, key, values[0])
    if not any(chooses("stock", layer.get("stock", {})) for layer in (study, *study["scenarios"].values())):
        _default_stock(study)
    _check_keys(study, overrides.claimed)
    return study


def _stock_from_data(overrides: Overrides) -> None:
    """`data=PATH` stands for the stock that the assessment in those files gives."""
    if "data" in overrides.settings:
        from mse_engine.cli.import_ import Source

        if "stock" in overrides.settings or "stock" in overrides.sweep:
            raise InputError("Give stock= or data=, not both.")
        stock = overrides.take(Source).stock()
        overrides.settings = {"stock": stock, **overrides.settings}


def _default_stock(study: Study) -> None:
    changes = _mapping(study.pop("stock", None), "stock")
    study["stock"] = study["sweep"].get("stock", [None])[0] or _read_study(DEFAULT_EXPERIMENT)["stock"]
    for name, value in changes.items():
        study.setdefault(f"stock.{name}", value)


def _set_last(study: Study, key: str, value: Any) -> None:
    before = study.pop(key, None)
    if key in STAGE_GROUPS and isinstance(before, Mapping) and value == before.get("kind"):
        value = before
    elif key in GROUPS and isinstance(value, Mapping) and before is not None and not chooses(key, value):
        for name, item in value.items():
            _set_last(study, f"{key}.{name}", item)
        value = before
    study[key] = assign(before, "", value) if key == "windows" else value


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
