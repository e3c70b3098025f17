"""YAML documents: stock files, experiments and resolved configurations. They hold data, and never run code.

A parameter with draws is `{draws: [...]}`. On disk the draws go to a table beside the document, a row for each draw.
"""

import itertools
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from mse_engine.core.errors import InputError
from mse_engine.core.typed_numbers import MEND, refuse_doubtful_numbers
from mse_engine.files.draws import Columns, from_columns, read_draws, to_columns, write_draws
from mse_engine.files.migration import FORMAT as FORMAT
from mse_engine.files.migration import check_format as check_format
from mse_engine.files.migration import migrated
from mse_engine.files.text import read_text

MOST_BYTES = 20_000_000
MOST_VALUES = 2_000_000
MOST_DEPTH = 30
BACKSLASHES = "Between double quotes, YAML takes a backslash for a code: write paths with / or in single quotes."
# A call of one of OmegaConf's resolvers, whose name may itself be made of references.
_LOOK_UP = re.compile(r"\$\{\s*(?:[\w.-]|\$\{[^{}]*\})+\s*:")
# YAML 1.1 takes 50e3 for text.
_EXPONENT = re.compile(r"^[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$")
# And it takes 09 for text, since that is no number in base eight.
_LEADING_ZERO = re.compile(r"^[-+]?0\d+$")

# Text that is copied from a web page or a report often has no-break spaces, which YAML takes for letters.
_LAYOUT_SPACES = re.compile("(?:^|(?<=[:,-]))[ \u00a0]+", re.MULTILINE)


class StoredDraws(dict[str, Any]):
    """`{draws: [...]}` that remembers the table and the column that it was read from."""

    def __init__(self, draws: np.ndarray, table: Path, column: str) -> None:
        super().__init__(draws=draws)
        self.table, self.column = table, column


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    pass


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    pass


def _unique_keys(loader: Any, node: yaml.MappingNode) -> dict[str, Any]:
    seen = set()
    for key, value in node.value:
        _check_numbers(key, value)
        if key.value == "account" and value.tag.endswith(":int"):
            value.tag = "tag:yaml.org,2002:str"  # a name, which may start with a 0
        if str(key.value) in seen:
            raise yaml.MarkedYAMLError(problem=f"'{key.value}' is given twice", problem_mark=key.start_mark)
        seen.add(str(key.value))
        if isinstance(key, yaml.ScalarNode) and key.value != "<<":
            key.tag = "tag:yaml.org,2002:str"  # YAML 1.1 would make a fleet named NO into False
    return {str(key): value for key, value in loader.construct_mapping(node, deep=True).items()}


def _check_numbers(key: yaml.Node, value: yaml.Node) -> None:
    """Refuse the numbers of one setting if YAML would read them otherwise than they were meant."""
    place = f"line {key.start_mark.line + 1}"
    if isinstance(key.value, str) and key.value.isdigit() and value.value == "" and len(key.value) <= 3:
        raise InputError(f"{place}: the comma before '{key.value}' would part two settings. {MEND}.")
    if isinstance(value, yaml.MappingNode):
        for inner_key, inner in value.value:
            if inner_key.value == "draws":
                _check_numbers(key, inner)
    elif isinstance(value, yaml.ScalarNode):
        if value.tag.endswith(":float"):
            refuse_doubtful_numbers(str(key.value), value.value, place)
    elif all(isinstance(item, yaml.ScalarNode) and not item.style for item in value.value):
        refuse_doubtful_numbers(str(key.value), _as_typed(value.value), f"line {value.start_mark.line + 1}")
    else:
        for row in value.value:
            _check_numbers(key, row)


def _as_typed(items: list[yaml.Node]) -> str:
    """The items of a list, with the space or line end that followed each comma."""
    parts = [item.value for item in items[:1]]
    for before, item in itertools.pairwise(items):
        if item.start_mark.line != before.end_mark.line:
            parts.append(f",\n{item.value}")
        elif item.start_mark.column == before.end_mark.column + 1:
            parts.append(f",{item.value}")
        else:
            parts.append(f", {item.value}")
    return "".join(parts)


def _whole_number(loader: Any, node: yaml.ScalarNode) -> int | str:
    """YAML 1.1 would read 010 as 8, in base eight, and 1:30 as 90, in base sixty."""
    if ":" in node.value:
        return str(node.value)
    return int(node.value, 10) if node.value.lstrip("+-").isdigit() else loader.construct_yaml_int(node)


def _list_on_a_line(dumper: Any, values: list[Any]) -> Any:
    flat = not any(isinstance(value, dict | list) for value in values)
    return dumper.represent_sequence("tag:yaml.org,2002:seq", values, flow_style=flat)


for _side in (_Loader, _Dumper):
    _side.add_implicit_resolver("tag:yaml.org,2002:float", _EXPONENT, list("-+.0123456789"))
    _side.add_implicit_resolver("tag:yaml.org,2002:int", _LEADING_ZERO, list("-+0"))
_Loader.add_constructor("tag:yaml.org,2002:int", _whole_number)
_Loader.add_constructor("tag:yaml.org,2002:map", _unique_keys)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", _Loader.construct_yaml_str)
_Dumper.add_representer(list, _list_on_a_line)


def refuse_code(key: str, value: Any, place: str) -> None:
    if {"_target_", "hydra"} & set(key.split(".")):
        raise InputError(f"{place}: '{key}' is not allowed, as configuration never runs code. Choose parts by `kind`.")
    if isinstance(value, str) and _LOOK_UP.search(value):
        raise InputError(f"{place}: the look-up in '{value}' is not allowed. Write the value itself.")


def _check_size(text: str, path: Path) -> None:
    """Counted before anything is built, since aliases can multiply a small file without end."""
    opened: list[tuple[str | None, int]] = []
    sizes: dict[str | None, int] = {}
    count = 0
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, count))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = count - before
        elif isinstance(event, yaml.AliasEvent) and any(event.anchor == anchor for anchor, _ in opened):
            raise InputError(f"{path}: *{event.anchor} is inside the value that it stands for. Write the value itself.")
        count += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if count > MOST_VALUES or len(opened) > MOST_DEPTH:
            raise InputError(f"{path} is past the limits of {MOST_VALUES:,} values and {MOST_DEPTH} levels of nesting.")


def _load(text: str, path: Path) -> Any:
    try:
        return yaml.load(text, _Loader)
    except InputError as error:  # it knows its line, but not its file
        raise InputError(f"{path}, {error}") from None


def read_document(path: Path) -> dict[str, Any]:
    text = read_text(path, MOST_BYTES)
    if "\u00a0" in text:
        text = _LAYOUT_SPACES.sub(lambda spaces: " " * len(spaces[0]), text)
    try:
        _check_size(text, path)
        document = _load(text, path)
    except (yaml.YAMLError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None) or error
        place = f"{path}, line {mark.line + 1}" if mark else str(path)
        mend = "Write `key: value` lines, indented with spaces."
        if mark and re.search(r'"[^"]*\\', "".join(text.split("\n")[mark.line : mark.line + 1])):
            mend = BACKSLASHES
        raise InputError(f"{place}: {problem}. {mend}") from None
    if not isinstance(document, dict):
        raise InputError(f"{path} must hold settings, as `key: value` lines.")
    return _restore(migrated(document, path), path, {}, 0)


def relative_to(folder: Path, name: str) -> Path:
    """The path that a file in `folder` names. One written on Windows, with backslashes, is found on any system."""
    if re.search(r"[\x00-\x1f\x85\xa0\u2028\u2029]", name) and not os.path.exists(folder / name):
        raise InputError(f"There is no file {name!r}. {BACKSLASHES}")
    path = folder / os.path.expanduser(name)
    if "\\" in name and not path.exists():
        return folder / os.path.expanduser(name.replace("\\", "/"))
    return path


def _restore(value: Any, path: Path, tables: dict[str, Columns], depth: int) -> Any:
    if depth > MOST_DEPTH:
        raise InputError(f"{path} is past the limit of {MOST_DEPTH} levels of nesting.")
    if isinstance(value, list):
        return [_restore(item, path, tables, depth + 1) for item in value]
    refuse_code("", value, str(path))
    if not isinstance(value, dict):
        return value
    if isinstance(name := value.get("draws"), str):
        table, column = relative_to(path.parent, name), str(value.get("column"))
        if name not in tables:
            tables[name] = read_draws(table)
        return StoredDraws(from_columns(tables[name], column, table), table, column)
    for key in value:
        refuse_code(key, None, str(path))
    return {key: _restore(item, path, tables, depth + 1) for key, item in value.items()}


def _plain(value: Any, key: str, draws_as: Callable[[Mapping[str, Any], str], Any]) -> Any:
    """A value as YAML can hold it. `draws_as` gives what stands for a parameter's draws."""
    if isinstance(value, Mapping) and set(value) == {"draws"}:
        return draws_as(value, key)
    if isinstance(value, Mapping):
        return {str(name): _plain(item, f"{key}.{name}".lstrip("."), draws_as) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, f"{key}.{index}", draws_as) for index, item in enumerate(value)]
    if isinstance(value, Path):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _text(document: Mapping[str, Any], draws_as: Callable[[Mapping[str, Any], str], Any]) -> str:
    current = {"format": FORMAT} | dict(document) | {"format": FORMAT}
    return yaml.dump(_plain(current, "", draws_as), None, _Dumper, sort_keys=False, allow_unicode=True, width=116)


def document_text(document: Mapping[str, Any]) -> str:
    """A document that needs no file beside it. Draws that were read from a table name it by its full path."""

    def draws_as(parameter: Mapping[str, Any], key: str) -> Any:
        if isinstance(parameter, StoredDraws):
            return {"draws": str(parameter.table.absolute()), "column": parameter.column}
        return {"draws": np.asarray(parameter["draws"]).tolist()}

    return _text(document, draws_as)


def write_document(path: Path, document: Mapping[str, Any], comment: str = "") -> None:
    """Write the YAML file, and `STEM.draws.csv` if it has draws. NumPy values are welcome."""
    tables: dict[int, Columns] = {}

    def table_name(count: int) -> str:
        return f"{path.stem}.draws{list(tables).index(count) or ''}.csv"

    def draws_as(parameter: Mapping[str, Any], key: str) -> Any:
        draws = np.asarray(parameter["draws"], float)
        tables.setdefault(len(draws), {}).update(to_columns(key, draws))
        return {"draws": table_name(len(draws)), "column": key}

    text = _text(document, draws_as)
    path.write_text("".join(f"# {line}\n" for line in comment.splitlines()) + text, encoding="utf-8")
    for count, columns in tables.items():
        write_draws(path.parent / table_name(count), columns)
