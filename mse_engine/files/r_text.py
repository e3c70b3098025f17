"""An R object in the text form that `dput` and ADMB2R write. It is parsed as data: nothing in it is run.

A list becomes a dict by its names, or by position from 1; numbers become an array, with the shape of its `dim`; and
text becomes a list of strings. Other attributes are dropped.
"""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from mse_engine.core.errors import InputError
from mse_engine.files.text import read_text

MAX_R_TEXT_BYTES = 20_000_000
MAX_DEPTH = 50

_TOKEN = re.compile(
    r"""
    (?:\s|\#[^\n]*)*+                                 # blanks and comments before it
    ( "(?:[^"\\]|\\.)*+" | '[^']*+' | `[^`]*+`        # text or a name, in quotes
    | [\w.+\-][\w.+\-\#]*+                            # a number or a name. Windows writes NaN as -1.#IND
    | \S )?
    """,
    re.VERBOSE | re.DOTALL,
)
_CONSTANTS = {"TRUE": 1.0, "FALSE": 0.0, "T": 1.0, "F": 0.0}
_NO_NUMBER = re.compile(r"NA(_\w+)?|[+-]?(nan(\w*)|inf|1\.#\w+([+-]\d+)?)", re.IGNORECASE)
_CONTAINERS = ("structure", "list", "c", "numeric", "integer", "character")
MAX_RANGE = 1000  # of the numbers that 1:10 and the like stand for


def load_r_text(path: Path) -> Any:
    parser = _Parser(path)
    content = parser.value(depth=0)
    if parser.token:
        raise parser.fault("the end of the file")
    return content


class _Parser:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.text = read_text(path, MAX_R_TEXT_BYTES)
        self.end = 0
        self.token = ""
        self.count = 0  # of the numbers in ranges so far
        self.take()

    def take(self) -> str:
        """The current token, after which the next one is current. It is empty at the end of the file."""
        token = self.token
        match = _TOKEN.match(self.text, self.end)
        assert match is not None
        self.token, self.end = match[1] or "", match.end()
        return token

    def fault(self, expected: str, found: str | None = None) -> InputError:
        line = self.text.count("\n", 0, self.end) + 1
        found = self.token if found is None else found
        instead = f"'{found[:40]}'" if found else "the file ends"
        return InputError(f"{self.path}, line {line}: {instead} where {expected} should be. Check that it is whole.")

    def value(self, depth: int, first_token: str | None = None) -> Any:
        token = self.take() if first_token is None else first_token
        if token[:1] in ('"', "'") and len(token) > 1:
            return [token[1:-1]]
        if token == "NULL":
            return None
        if self.token == "(":
            return self.container(token, depth)
        number = self.number(token)
        if self.token != ":":
            return [number]
        self.take()
        last = self.number(self.take())
        self.count += MAX_RANGE
        if not 0 <= last - number <= MAX_RANGE or self.count > MAX_R_TEXT_BYTES:
            raise self.fault("a short rising range")
        return np.arange(number, last + 1).tolist()

    def number(self, token: str) -> float:
        try:
            number = float(token.removesuffix("L"))
        except ValueError:
            if token not in _CONSTANTS and not _NO_NUMBER.fullmatch(token):
                raise self.fault("a value", token) from None
            return _CONSTANTS.get(token, math.nan)
        return number if math.isfinite(number) else math.nan

    def container(self, function: str, depth: int) -> Any:
        if function not in _CONTAINERS:
            raise self.fault("plain data", function + "(")
        if depth > MAX_DEPTH:
            raise InputError(f"{self.path} nests lists deeper than the limit of {MAX_DEPTH}.")
        arguments = self.arguments(depth + 1)
        if function == "list":
            return {name or str(place): _finished(value) for place, (name, value) in enumerate(arguments, 1)}
        if function == "structure":
            return self.shaped(arguments)
        items: list[Any] = []
        if function == "c":  # the others make an empty vector
            for _, value in arguments:
                items += value if isinstance(value, list) else []
        return items

    def arguments(self, depth: int) -> list[tuple[str, Any]]:
        """What stands between the brackets, each with its name if it has one."""
        self.take()
        arguments = []
        while self.token != ")":
            name, token = "", self.take()
            if self.token == "=":
                self.take()
                name, token = token.strip("`\"'"), self.take()
            arguments.append((name, self.value(depth, token)))
            if self.token == ",":
                self.take()
            elif self.token != ")":
                raise self.fault("a comma or a closing bracket")
        self.take()
        return arguments

    def shaped(self, arguments: list[tuple[str, Any]]) -> Any:
        if not arguments:
            raise self.fault("the content of a structure")
        content = _finished(arguments[0][1])
        attributes = {name.lower().lstrip("."): value for name, value in arguments[1:]}
        names, shape = attributes.get("names"), attributes.get("dim")
        if isinstance(content, dict) and isinstance(names, list) and len(names) == len(content):
            return dict(zip(map(str, names), content.values(), strict=True))
        if isinstance(content, np.ndarray) and isinstance(shape, list):
            try:
                return content.reshape([int(length) for length in shape], order="F")  # R fills column by column
            except (ValueError, OverflowError):
                raise self.fault("a matrix with as many values as its dimensions say") from None
        return content


def _finished(value: Any) -> Any:
    """A vector of numbers as an array."""
    if isinstance(value, list) and all(isinstance(item, float) for item in value):
        return np.array(value)
    return value
