"""From the command line to a study: an experiment file, if there is one, with the overrides folded in."""

from collections.abc import Mapping
from typing import Any

from mse_engine.core import registry
from mse_engine.core.building import DESCRIPTIONS, settings_of
from mse_engine.core.errors import InputError, suggestion
from mse_engine.core.listening import announce
from mse_engine.core.notes import warning
from mse_engine.simulation.point import Settings
from mse_engine.study.overrides import Overrides
from mse_engine.study.study_file import (
    GROUPS,
    STAGE_GROUPS,
    VARIANTS,
    Study,
    base_of,
    dotted,
    is_resolved,
    option_name,
    read_study,
    swept_values,
    variants_of,
    varied_keys,
    with_files,
)

DEFAULT_EXPERIMENT = "default"
# Keys that users often give without their group.
_OWNERS = {"rule": ("target", "btrigger", "max_increase", "max_decrease"), "stock": ("blim", "bpa", "recruitment")}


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
    variants = variants_of(study)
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
        settings |= dict(dotted({key: value}))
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
    study = read_study(files[0]) if files else {"scenarios": {}, "rules": {}, "sweep": {}}
    if "stock" in {*settings, *sweep} and any(is_resolved(study.get(group)) for group in STAGE_GROUPS):
        wording = "the rule and errors are those saved in {file}, not the new stock's own."
        announce(warning("saved_rule_on_new_stock", wording, file=files[0]))

    changes = [(key, [value]) for key, value in settings.items()]
    for key, values in [*changes, *((key, swept_values(key, values)) for key, values in sweep.items())]:
        named = key in VARIANTS and values and not isinstance(values[0], Mapping)
        if named and _choose_variants(study, key, values, from_file=bool(files)):
            continue
        values = [with_files(key, value) for value in values]
        if key in sweep or key in study["sweep"]:
            study["sweep"][key] = values
        if key in settings and values:
            _override(study, key, values[0])
    _check_keys(study, overrides.claimed)
    if not any("stock" in layer for layer in (study, *study["scenarios"].values())):
        study["stock"] = study["sweep"].get("stock", [None])[0] or read_study(DEFAULT_EXPERIMENT)["stock"]
    return study


def _stock_from_data(overrides: Overrides) -> None:
    """`data=PATH` stands for the stock that the assessment in those files gives."""
    if "data" in overrides.settings:
        from mse_engine.study.source import Source

        if "stock" in overrides.settings or "stock" in overrides.sweep:
            raise InputError("Give stock= or data=, not both.")
        stock = overrides.take(Source).stock()
        overrides.settings = {"stock": stock, **overrides.settings}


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
