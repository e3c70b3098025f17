"""What `mse refpts` and `mse tune` share: their saved settings, and their tables of findings."""

import contextlib
import math
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mse_engine.analysis.finding import Finding
from mse_engine.cli import console
from mse_engine.cli.overrides import Overrides
from mse_engine.cli.study import load
from mse_engine.output.folder import Output
from mse_engine.output.tables import cell, write_rows

if TYPE_CHECKING:
    import pandas as pd

DIGITS = 6
# R and pandas both read this as missing, and nobody takes it for a cell that was forgotten.
MISSING = "NA"


def use_saved_settings(overrides: Overrides, mark: str) -> None:
    """A config.yaml that has the key `mark` is this command's own. The command line goes on top of it."""
    if "config" in overrides.settings and mark in (saved := load("experiment", overrides.settings["config"])):
        del overrides.settings["config"]
        given = {"name", "format", *overrides.settings, *overrides.sweep}
        overrides.settings = {key: value for key, value in saved.items() if key not in given} | overrides.settings


def write_records(path: Path, records: Sequence[Mapping[str, Any]]) -> None:
    """A table with a row for each record. With no records there is no file."""
    if records:
        rows = [[_cell(record[name]) for name in records[0]] for record in records]
        write_rows(path, list(records[0]), rows, all("".join(row).isascii() for row in [records[0], *rows]))


def _cell(value: Any) -> str:
    return cell(value, DIGITS) or MISSING


def _brief(value: float, digits: int) -> str:
    if math.isnan(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 10**digits else f"{value:.{digits}g}"


def show_findings(findings: Iterable[Finding]) -> None:
    rows = [[row.name, _brief(row.value, 3), _brief(row.se, 2), row.basis] for row in findings]
    console.show_table(Finding._fields, rows)


def write_report_if_wanted(output: Output, folder: Path) -> None:
    if output.report:
        from mse_engine.output.report import write_report

        write_report(folder)


def in_python(command: Callable[[Overrides, Output], tuple[list[Finding], Path]], given: Overrides) -> "pd.DataFrame":
    """The findings, indexed by name. Without `out`, the files are temporary."""
    import pandas as pd

    output = given.take(Output)
    with contextlib.ExitStack() as stack:
        if output.out is None:
            output = replace(output, out=stack.enter_context(tempfile.TemporaryDirectory(prefix="mse-")), report=False)
        return pd.DataFrame(command(given, output)[0]).set_index("name")
