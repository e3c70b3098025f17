"""Command-line arguments, in Hydra's override syntax."""

import contextlib
import functools
import itertools
import json
import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

from mse_engine.core.building import construct, settings_of
from mse_engine.core.errors import InputError, suggestion
from mse_engine.files.documents import MOST_DEPTH, refuse_code

Options = TypeVar("Options")
# What the text after an = sign stands for, and whether it is a sweep.
Values = tuple[list[Any], bool]

MOST_POINTS = 200_000
# Hydra's grammar rejects the accents and brackets that users' paths have, so these are taken as typed.
PATH_KEYS = ("out", "data", "config", "eqsim_draws", "catch_weights.data")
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

    def refuse_others(self, command: str) -> None:
        """For a command that has taken all its options."""
        if others := [*self.settings, *self.sweep]:
            mend = suggestion(others[0].split(".")[0], self.claimed)
            raise InputError(f"{others[0]} is not a setting of {command}. {mend}")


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


def _range(key: str, start: float, stop: float, step: float) -> list[Any]:
    if not step or not (steps := (stop - start) / step) <= MOST_POINTS:
        raise InputError(f"{key}: the range has more than {MOST_POINTS:,} values. Take a larger step.")
    values = [start + place * step for place in range(math.ceil(max(steps, 0)))]
    if any(isinstance(number, float) for number in (start, stop, step)):
        # Steps give 0.12000000000000001, and now and then a last value that is the stop itself.
        values = [round(float(f"{value:.12g}"), 14) + 0.0 for value in values]
    if not (values := [value for value in values if value != stop]):
        raise InputError(f"{key}: the range is empty. Write range(start,stop,step), which ends before stop.")
    return values


def _by_hydra(key: str, text: str) -> Values | None:
    """None for text that its grammar rejects."""
    from hydra.errors import HydraException

    try:
        override = _parser().parse_override(f"value={text}")
    except HydraException:
        if re.match(r"[\[{]|(range|choice)\(", text):
            raise InputError(f"{key}={text} cannot be read. Check its brackets and commas.") from None
        return None
    if override.is_range_sweep():
        return _range(key, (span := override.value()).start, span.stop, span.step), True
    if override.is_choice_sweep():
        return list(override.sweep_iterator(override._convert_value)), True
    if override.is_sweep_override():
        raise InputError(f"{key}: sweep over a list, as in 0.2,0.3, or over range(start,stop,step).")
    return [override.value()], False


def _plain(key: str, text: str) -> Values | None:
    """The usual values, for which Hydra's grammar is JSON's. Importing it would take a fifth of a second."""
    with contextlib.suppress(json.JSONDecodeError):
        if re.fullmatch(r"true|false|null|[-0-9.e,\[\]]+", text):
            return (values := json.loads(f"[{text}]")), len(values) > 1
        if span := re.fullmatch(r"range\(((?:[-0-9.e]+,){2}[-0-9.e]+)\)", text):
            return _range(key, *json.loads(f"[{span[1]}]")), True
    return ([text], False) if re.fullmatch(r"(?!inf$|nan$)[a-z][a-z0-9_]*", text) else None


def _values(key: str, text: str) -> Values:
    unquoted = text[1:-1] if len(text) > 1 and text[0] == text[-1] in "'\"" else text
    if key in PATH_KEYS:
        return [None if text == "null" else unquoted], False
    if key in NAME_OR_PATH_KEYS and not re.match(r"\{|choice\(", text):
        whole = "," in unquoted and os.path.exists(os.path.expanduser(unquoted))
        return ([unquoted], False) if whole or "," not in unquoted else (unquoted.split(","), True)
    depths = itertools.accumulate((c in "[{(") - (c in "]})") for c in text)
    if max(depths, default=0) > MOST_DEPTH or key.count(".") > MOST_DEPTH:
        raise InputError(f"{key[:60]} is past the limit of {MOST_DEPTH} levels of nesting.")
    return _plain(key, text) or _by_hydra(key, text) or ([unquoted], False)


def parse(arguments: Sequence[str], multirun: bool = False) -> Overrides:
    overrides = Overrides()
    multirun = multirun or any(flag in arguments for flag in MULTIRUN)
    for argument in arguments:
        if argument in MULTIRUN:
            continue
        key, equals, text = argument.lstrip("+").partition("=")
        if key.startswith("~"):
            key, equals, text = key[1:], "=", "null"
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
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        return value.tolist() if hasattr(value, "tolist") else value

    if wrong := [argument for argument in arguments if not isinstance(argument, str)]:
        raise InputError(f"Give a {type(wrong[0]).__name__} by keyword, as in stock=VALUE. Overrides are 'key=value'.")
    overrides, given = parse(arguments, multirun=True), plain(settings)
    if not isinstance(sweep := given.pop("sweep", {}), Mapping):
        raise InputError("sweep must map keys to their values, as in sweep={'rule.target': [0.2, 0.3]}.")
    overrides.sweep |= sweep
    overrides.settings |= given
    return overrides
