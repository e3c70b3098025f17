"""Users' own Python files. Only the command line can name one, so that opening a scenario file never runs code."""

import importlib.util
import sys
from collections.abc import Sequence
from pathlib import Path

from mse_engine.core.errors import InputError

FLAG = "--plugin"
MODULE = "mse_plugin_"
LOADED: list[Path] = []


def load_file(path: Path) -> None:
    if path.resolve() in LOADED:
        return
    specification = importlib.util.spec_from_file_location(f"{MODULE}{len(LOADED)}", path)
    if not path.is_file() or specification is None or specification.loader is None:
        raise InputError(f"{FLAG} {path}: there is no such Python file.")
    sys.modules[specification.name] = module = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    LOADED.append(path.resolve())


def defines(cls: type) -> bool:
    return cls.__module__.startswith(MODULE)


def load(arguments: Sequence[str]) -> list[str]:
    """Load each `--plugin FILE`, and return the other arguments."""
    others, remaining = [], iter(arguments)
    for argument in remaining:
        flag, _, path = argument.partition("=")
        if flag == FLAG:
            load_file(Path(path or next(remaining, "")).expanduser())
        else:
            others.append(argument)
    return others
