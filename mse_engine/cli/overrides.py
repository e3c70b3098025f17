"""Command-line arguments, in Hydra's override syntax."""

import functools
import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, cast

from mse_engine.building import construct, settings_of
from mse_engine.data.documents import MOST_DEPTH, refuse_code
from mse_engine.errors import InputError

Options = TypeVar("Options")

MOST_POINTS = 200_000
# Hydra's grammar rejects the accents and brackets that users' paths have, so these are taken as typed.
PATH_KEYS = ("out", "data", "config")
NAME_OR_PATH_KEYS = ("stock", "experiment", "rule", "assessment", "implementation")
MULTIRUN = ("-m", "--multirun")


@dataclass
class Overrides:
    settings: dict[str, Any] = field(default_factory=dict)
    sweep: dict[str, list[Any]] = field(default_factory=dict)
    # The keys that a command has claimed for itself, to suggest for a misspelt one.
    claimed: tuple[str, ...] = ()

    def take(self, options: type[Options]) -> Options:
        """Build a command's own options, a dataclass, from the keys that are its fields, and remove those keys."""
        names = settings_of(cast(type, options))
        if swept := [key for key in self.sweep if key.split(".")[0] in names]:
            raise InputError(f"{swept[0]} cannot be swept. Give it one value, or a list in square brackets.")
        own: dict[str, Any] = {}
        for key in [key for key in self.settings if key.split(".")[0] in names]:
            name, _, rest = key.partition(".")
            own[name] = assign(own.get(name), rest, self.settings.pop(key), name)
        self.claimed += tuple(names)
        return construct(options, own, "", {})


def assign(tree: Any, key: str, value: Any, place: str = "") -> Any:
    """A copy of the tree with a dotted key set. A mapping is merged into the one there, unless it is another kind."""
    if not key:
        mergeable = all(isinstance(x, Mapping) and "draws" not in x for x in (tree, value))
        if not mergeable or value.get("kind", tree.get("kind")) != tree.get("kind"):
            return value
        for name, item in value.items():
            tree = assign(tree, name, item, place)
        return tree
    name, _, rest = key.partition(".")
    if isinstance(tree, list | tuple) and name.isdecimal():
        if int(name) >= len(tree):
            raise InputError(f"{place} has no place {name}. Count from 0 to {len(tree) - 1}.")
        return [assign(x, rest, value, f"{place}.{name}") if i == int(name) else x for i, x in enumerate(tree)]
    tree = tree if isinstance(tree, Mapping) and "draws" not in tree else {}
    return {**tree, name: assign(tree.get(name), rest, value, f"{place}.{name}".lstrip("."))}


@functools.cache
def _parser() -> Any:
    from hydra.core.override_parser.overrides_parser import OverridesParser

    return OverridesParser.create()


def _tidy(value: Any, key: str) -> Any:
    if isinstance(value, dict):
        for name in value:
            refuse_code(str(name), None, key)
        return {str(name): _tidy(item, key) for name, item in value.items()}
    refuse_code(key, value, "The command line")
    return [_tidy(item, key) for item in value] if isinstance(value, list) else value


def _swept_values(override: Any, key: str) -> list[Any]:
    if not (override.is_choice_sweep() or override.is_range_sweep()):
        raise InputError(f"{key}: sweep over a list, as in 0.2,0.3, or over range(start,stop,step).")
    span = override.value() if override.is_range_sweep() else None
    if span and (not span.step or (span.stop - span.start) / span.step > MOST_POINTS):
        raise InputError(f"{key}: the range has more than {MOST_POINTS:,} values. Take a larger step.")
    values = list(override.sweep_iterator(override._convert_value))
    if span:
        # Hydra's steps give 0.12000000000000001, and now and then a last value that is the stop itself.
        values = [round(float(f"{v:.12g}"), 14) + 0.0 if isinstance(v, float) else v for v in values]
        values = [value for value in values if value != span.stop]
    if not values:
        raise InputError(f"{key}: the range is empty. Write range(start,stop,step), which ends before stop.")
    return values


def _values(key: str, text: str) -> tuple[list[Any], bool]:
    """What the text stands for, and whether it is a sweep."""
    from hydra.errors import HydraException

    unquoted = text[1:-1] if len(text) > 1 and text[0] == text[-1] in "'\"" else text
    if key in PATH_KEYS:
        return [unquoted], False
    if key in NAME_OR_PATH_KEYS and not re.match(r"\{|choice\(", text):
        whole = len(unquoted) < 1000 and "," in unquoted and Path(unquoted).expanduser().is_file()
        return ([unquoted], False) if whole or "," not in unquoted else (unquoted.split(","), True)
    depths = itertools.accumulate((c in "[{(") - (c in "]})") for c in text)
    if max(depths, default=0) > MOST_DEPTH or key.count(".") > MOST_DEPTH:
        raise InputError(f"{key[:60]} is past the limit of {MOST_DEPTH} levels of nesting.")
    try:
        override = _parser().parse_override(f"value={text}")
    except HydraException:
        if re.match(r"[\[{]|(range|choice)\(", text):
            raise InputError(f"{key}={text} cannot be read. Check its brackets and commas.") from None
        return [unquoted], False
    return (_swept_values(override, key), True) if override.is_sweep_override() else ([override.value()], False)


def parse(arguments: Sequence[str], multirun: bool = False) -> Overrides:
    overrides = Overrides()
    multirun = multirun or any(flag in arguments for flag in MULTIRUN)
    for argument in arguments:
        if argument in MULTIRUN:
            continue
        key, equals, text = (f"{argument[1:].partition('=')[0]}=null" if argument[:1] == "~" else argument).partition(
            "="
        )
        key = key.lstrip("+")
        if not equals or not re.fullmatch(r"\w+(\.[\w-]+)*", key):
            raise InputError(f"'{argument}' is not a setting. Write key=value, with no spaces around the = sign.")
        refuse_code(key, None if key in PATH_KEYS else text, "The command line")
        values, swept = _values(key, text)
        if swept and not multirun:
            raise InputError(
                f"{argument} is a sweep. Add -m to run it. For one value, write a list as [1,2] and a decimal as 0.5."
            )
        overrides.settings.pop(key, None)
        overrides.sweep.pop(key, None)
        if swept:
            overrides.sweep[key] = _tidy(values, key)
        else:
            overrides.settings[key] = values[0] if key in PATH_KEYS else _tidy(values[0], key)
    return overrides


def from_python(arguments: Sequence[str], settings: Mapping[str, Any]) -> Overrides:
    """Overrides as on the command line, and keyword settings. `sweep` maps keys to their values."""

    def plain(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: item if key == "draws" else plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple | range):
            return [plain(item) for item in value]
        return value.tolist() if hasattr(value, "tolist") else str(value) if isinstance(value, Path) else value

    overrides, given = parse(arguments, multirun=True), plain(settings)
    if not isinstance(sweep := given.pop("sweep", {}), Mapping):
        raise InputError("sweep must map keys to their values, as in sweep={'rule.target': [0.2, 0.3]}.")
    overrides.sweep |= sweep
    overrides.settings |= given
    return overrides
