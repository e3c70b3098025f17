"""The tables that `mse refpts` and `mse tune` write and show."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from mse_engine.analysis.finding import Finding
from mse_engine.cli import console
from mse_engine.output.tables import NOT_AVAILABLE, write_values

DIGITS = 6


def write_records(path: Path, records: Sequence[Mapping[str, Any]]) -> None:
    """A table with a row for each record. With no records there is no file."""
    if records:
        header = list(records[0])
        write_values(path, header, (map(record.__getitem__, header) for record in records), DIGITS, NOT_AVAILABLE)


def _brief(value: float, digits: int) -> str:
    if math.isnan(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 10**digits else f"{value:.{digits}g}"


def show_findings(findings: Iterable[Finding]) -> None:
    rows = [[row.name, _brief(row.value, 3), _brief(row.se, 2), row.basis] for row in findings]
    console.show_table(Finding._fields, rows)
