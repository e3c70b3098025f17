"""The table that `mse refpts` and `mse tune` end with."""

import math
from collections.abc import Iterable

from mse_engine.analysis.finding import Finding
from mse_engine.cli import console
from mse_engine.output import bases


def _brief(value: float, digits: int) -> str:
    if math.isnan(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 10**digits else f"{value:.{digits}g}"


def show_findings(findings: Iterable[Finding]) -> None:
    rows = [[row.name, _brief(row.value, 3), _brief(row.se, 2), bases.explanation(row)] for row in findings]
    console.show_table(bases.COLUMNS, rows)
