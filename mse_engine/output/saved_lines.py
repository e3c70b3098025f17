"""The rules' lines as results.nc holds them, so that a report can be made again without the rules' code."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mse_engine.analysis.rule_lines import Line, rebuilt_lines, rule_lines
from mse_engine.files.csv_tables import write_records
from mse_engine.simulation.point import Point

FIRST, REBUILT = "rule_line", "rebuilt_line"
# Where `mse tune` keeps the line of its one rule.
LINE_FILE = "rule_line.csv"


def line_variables(points: Sequence[Point]) -> tuple[dict[str, list[Any]], dict[str, np.ndarray]]:
    """Those with a value for each point, and those of shape [point, vertex], in which a short line ends in NaN."""
    by_name: dict[str, Sequence[Line | None]] = {FIRST: rule_lines(points)}
    rebuilt = rebuilt_lines(points)
    if any(rebuilt):
        by_name[REBUILT] = rebuilt
    longest = max(max(len(line.biomass), 1) for lines in by_name.values() for line in lines if line)

    by_point: dict[str, list[Any]] = {}
    by_vertex = {}
    for name, lines in by_name.items():
        values = np.full((2, len(points), longest), np.nan)
        for place, line in enumerate(lines):
            if line:
                values[:, place, : len(line.biomass)] = line.biomass, line.advice
        by_vertex[f"{name}.biomass"], by_vertex[f"{name}.advice"] = values
        by_point[f"{name}.quantity"] = [line.quantity if line else "" for line in lines]
        by_point[f"{name}.tried"] = [bool(line and line.tried) for line in lines]
    return by_point, by_vertex


def saved_line(variables: Mapping[str, Any], name: str, point: int) -> Line | None:
    if f"{name}.quantity" not in variables or not variables[f"{name}.quantity"][point]:
        return None
    biomass = variables[f"{name}.biomass"][point]
    advice = variables[f"{name}.advice"][point]
    known = np.isfinite(biomass) & np.isfinite(advice)
    tried = bool(variables[f"{name}.tried"][point])
    return Line(variables[f"{name}.quantity"][point], biomass[known], advice[known], tried)


def write_line(path: Path, point: Point) -> None:
    [line] = rule_lines([point])
    vertices = [(x, y) for x, y in zip(line.biomass.tolist(), line.advice.tolist(), strict=True) if np.isfinite(x + y)]
    write_records(path, [line._replace(biomass=x, advice=y)._asdict() for x, y in vertices])
