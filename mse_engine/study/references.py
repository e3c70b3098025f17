"""References, such as `rule.btrigger=${stock.blim}`: a setting that takes the value of another, at each grid point.

They are followed here and not by OmegaConf, so that nothing in one can call code, and so that a sweep needs no
composing for each point. A reference is the whole of a value. In names and notes, `${` is text.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from mse_engine.core.errors import InputError, suggestion
from mse_engine.study.keys import GROUPS, REFERENCE, RUN, TEXT_KEYS, group_of, has_parts

# A longer chain of references is no study's, and would reach Python's limit on recursion.
LONGEST_CHAIN = 30

# The whole settings of each group at one point.
Resolved = Mapping[str, Mapping[str, Any]]


def target_of(text: str, key: str) -> str:
    """The dotted key that the reference at `key` names. Each dot in front goes up one level from there."""
    reference = REFERENCE.fullmatch(text)
    if reference is None:
        raise InputError(f"{key} is '{text[:60]}'. A reference must be the whole value, as in ${{stock.blim}}.")
    dots, name = reference.groups()
    above = key.split(".")[: -len(dots)] if dots else []
    return ".".join([*above, re.sub(r"\[(\d+)\]", r".\1", name)])


def _parts(value: Any) -> Iterator[tuple[Any, Any]]:
    """The parts of a value that may hold a reference, each with its name or place."""
    if has_parts(value):
        parts = (part for part in value.items() if part[0] not in TEXT_KEYS)
    elif isinstance(value, list | tuple):
        parts = (part for part in enumerate(value))
    else:
        return
    for name, item in parts:
        if not isinstance(item, int | float):
            yield name, item


def references_in(value: Any, key: str) -> Iterator[tuple[str, str]]:
    """The key and the text of each reference in a value."""
    if isinstance(value, str) and "${" in value and key.rpartition(".")[2] not in TEXT_KEYS:
        yield key, value
    for name, item in _parts(value):
        yield from references_in(item, f"{key}.{name}".lstrip("."))


def follow(value: Any, key: str, point: Resolved, chain: tuple[str, ...] = ()) -> Any:
    """A value with each reference in it replaced. `chain` holds the keys whose references led here."""
    if isinstance(value, str) and "${" in value:
        if key in chain or len(chain) > LONGEST_CHAIN:
            raise InputError(f"References go in a circle: {' -> '.join([*chain, key])}. Give one of them a value.")
        return _value_of(target_of(value, key), point, (*chain, key))
    followed = {name: follow(item, f"{key}.{name}".lstrip("."), point, chain) for name, item in _parts(value)}
    if not followed:
        return value
    if isinstance(value, Mapping):
        return {**value, **followed}
    return [followed.get(place, item) for place, item in enumerate(value)]


def _value_of(target: str, point: Resolved, chain: tuple[str, ...]) -> Any:
    names = target.split(".")
    group = group_of(target)
    value: Any = point[group]
    key = "" if group == RUN else names.pop(0)
    for name in names:
        if isinstance(value, str):
            value = follow(value, key, point, chain)
        parts = _by_name(value)
        if name not in parts:
            known = [*parts, *(() if key else GROUPS)]
            mend = suggestion(name, known) if known else f"{key} has no parts."
            if (key, name) == ("stock", "assessed"):
                mend = "This study needs stock=FOLDER, with the results of `mse fit model=state_space`."
            raise InputError(f"{chain[-1]} refers to ${{{target}}}, which is not set. {mend}")
        value, key = parts[name], f"{key}.{name}".lstrip(".")
    if key.rpartition(".")[2] in TEXT_KEYS:
        return value
    return follow(value, key, point, chain)


def _by_name(value: Any) -> Mapping[str, Any]:
    if isinstance(value, list | tuple):
        return {str(place): item for place, item in enumerate(value)}
    return value if has_parts(value) else {}
