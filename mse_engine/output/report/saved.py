"""Reading the tables in a result folder, without pandas, which would take longer to import than the report to write."""

import contextlib
import csv
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from mse_engine.core.errors import InputError
from mse_engine.files.csv_tables import NOT_AVAILABLE, cell
from mse_engine.output.report.page import Row


@contextlib.contextmanager
def as_written(path: Path) -> Iterator[None]:
    """Whatever goes wrong in reading a result file, it has been cut short or edited."""
    if not path.exists():
        raise InputError(f"{path} is missing, and the report needs it. Put it back, or run the command again.")
    try:
        yield
    except (InputError, PermissionError):
        raise
    except (OSError, ValueError, LookupError, TypeError, StopIteration, csv.Error) as error:
        raise InputError(
            f"{path} is not as mse wrote it ({type(error).__name__}: {error}). Put it back, or run the command again."
        ) from error


def text_of(written: str) -> str:
    """A cell's text, without the apostrophe that kept it from being a formula."""
    return written[1:] if written[:1] == "'" and cell(written[1:]) == written else written


def value_of(written: str) -> Any:
    """A number, None, or text. Infinity is text, since JSON has none."""
    try:
        return number if math.isfinite(number := float(written)) else written
    except ValueError:
        return None if written in ("", NOT_AVAILABLE) else text_of(written)


@contextlib.contextmanager
def lines_of(path: Path) -> Iterator[tuple[list[str], Iterator[list[str]]]]:
    with as_written(path), path.open(encoding="utf-8-sig", newline="") as file:
        lines = csv.reader(file)
        yield [text_of(name) for name in next(lines)], filter(None, lines)


def read_rows(path: Path, needs: Sequence[str] = (), text: Sequence[str] = ()) -> list[Row]:
    """The columns named in `text` stay text, whatever they look like."""
    with lines_of(path) as (header, lines):
        if missing := [name for name in needs if name not in header]:
            raise ValueError(f"it has no column {missing[0]}")
        readers = [text_of if name in text else value_of for name in header]
        return [{name: read(x) for name, read, x in zip(header, readers, line, strict=True)} for line in lines]


def stock_files(config: Mapping[str, Any]) -> dict[str, Row]:
    """The stocks of a study by their names, wherever its configuration has them."""
    variants = [own for block in ("scenarios", "rules") for own in (config.get(block) or {}).values()]
    files = [
        config.get("stock"),
        *(own.get("stock") for own in variants),
        *(config.get("sweep") or {}).get("stock", []),
    ]
    return {str(file.get("name", "stock")): file for file in files if isinstance(file, dict) and "format" in file}
