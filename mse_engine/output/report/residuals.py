"""Observed against fitted, and residuals, for each set of data in a fit."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import fmean
from typing import Any

from mse_engine.output.report import charts, words
from mse_engine.output.report.charts import BLUE, RED, YEAR, Spec, layer, plot, tips
from mse_engine.output.report.page import Chart, Page, Row
from mse_engine.output.report.saved import read_rows
from mse_engine.output.report.stock import OBSERVED

UNITS = {
    "catch_at_age": "Catch (thousands)",
    "total_catch": "Catch (tonnes)",
    "recruitment": "Recruits (thousands)",
    "survival": "Stock numbers (thousands)",
}
PANELS_ACROSS = 5
LEGEND = "Dots are observed, and the line is fitted."
SIGN = {"calculate": "datum.residual > 0 ? 'observed is higher' : 'observed is lower'", "as": "sign"}
BY_SIGN: Spec = {
    "field": "sign",
    "type": "nominal",
    "legend": {"title": None},
    "scale": {"domain": ["observed is higher", "observed is lower"], "range": [BLUE, RED]},
}


def _compared(x: str, size: int) -> list[Spec]:
    hover = tips((x, words.label(x), ".6~r"), ("observed", "Observed", ",.4~r"), ("fitted", "Fitted", ",.4~r"))
    return [
        layer("rows", "line", {"color": BLUE, "strokeWidth": 1.8}, x=x, y="fitted"),
        layer("rows", "point", OBSERVED | {"size": size}, x=x, y="observed", tooltip=hover),
    ]


def _panels(rows: list[Row]) -> Spec:
    """A panel for each age."""
    across = min(PANELS_ACROSS, len({row["age"] for row in rows}))
    x, y = charts.whole("Year"), charts.amount("")
    x["axis"] |= {"tickCount": 3, "title": None, "labelFontSize": 11}
    y["axis"] |= {"tickCount": 3, "title": None, "labelFontSize": 11, "minExtent": 52}
    parts = [{k: v for k, v in part.items() if k != "data"} for part in plot(x, y, *_compared("year", 12))["layer"]]
    for part in parts:
        part["encoding"]["x"]["scale"] |= {"domain": [pick(row["year"] for row in rows) for pick in (min, max)]}
    return {
        "data": {"name": "rows"},
        "facet": {"field": "age", "type": "ordinal", "header": {"title": None, "labelExpr": "'Age ' + datum.value"}},
        "columns": across,
        "spec": {"width": charts.WIDE // across - 76, "height": 105, "layer": parts},
        "resolve": {"scale": {"x": "independent", "y": "independent"}},
    }


def _bubbles(rows: list[Row], axis: str, title: str, width: int) -> Spec:
    levels, years = {row[axis] for row in rows}, {row["year"] for row in rows}
    height = min(420, max(charts.HEIGHT if width < charts.WIDE else 0, 110 + 20 * len(levels)))
    across = min(24, (width - 80) / (max(years) - min(years) + 1), (height - 100) / len(levels))
    size = {"field": "size", "type": "quantitative", "scale": {"range": [0, (1.25 * across) ** 2]}}
    size["legend"] = {"title": title, "tickCount": 3, "format": ".2~r", "titleOrient": "left", "titleLimit": 300}
    hover = tips(("year", "Year", "d"), (axis, words.label(axis), ".6~r"), ("residual", title, ".3~r"))
    # Open and filled circles tell the signs apart without colour.
    fill = BY_SIGN | {"scale": BY_SIGN["scale"] | {"range": [BLUE, "transparent"]}}
    shown = [SIGN, {"calculate": "abs(datum.residual)", "as": "size"}]
    marks = {"x": "year", "y": axis, "size": size, "stroke": BY_SIGN, "fill": fill, "tooltip": hover}
    y = charts.whole("Age" if axis == "age" else "Length (cm)", padding=across * 0.7)
    circles = layer("rows", "point", {"strokeWidth": 1.2, "opacity": 0.8}, shown, **marks)
    return plot(charts.whole("Year", padding=12), y, circles, width=width, height=height)


def _bars(title: str) -> Spec:
    hover = tips(("year", "Year", ".6~r"), ("residual", title, ".3~r"))
    stems = {"x": "year", "y": "residual", "y2": {"datum": 0}, "color": BY_SIGN | {"legend": None}, "tooltip": hover}
    bars = layer("rows", "rule", {"strokeWidth": 4}, [SIGN], **stems)
    return plot(charts.whole("Year", padding=6), charts.amount(title), bars)


def _gathered(rows: Iterable[Row], keys: tuple[str, ...], combine: Callable[[list[float]], float]) -> list[Row]:
    groups: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return [
        dict(zip(keys, group, strict=True))
        | {name: float(f"{combine([row[name] for row in own]):.5g}") for name in ("observed", "fitted")}
        for group, own in groups.items()
    ]


def _distribution(page: Page, name: str, title: str, rows: list[Row]) -> list[Chart]:
    """Shares by length, or by age and length, which are too many to draw one by one."""
    axis = "length" if rows[0]["age"] is None else "age"
    samples = _gathered(rows, ("year", "quarter", axis), sum)
    yearly = [row | {"residual": row["observed"] - row["fitted"]} for row in _gathered(samples, ("year", axis), fmean)]
    x = charts.whole("Age" if axis == "age" else "Length (cm)")
    mean = plot(x, charts.share("Share mature" if "maturity" in name else "Share of the fish"), *_compared(axis, 24))
    bubbles = _bubbles(yearly, axis, "Share", charts.WIDTH)
    views = {"rows": page.view(_gathered(samples, (axis,), fmean))}, {"rows": page.view(yearly)}
    note = "The observed share less the fitted one, as a mean over each year's samples."
    return [
        Chart(f"fitted-{name}", f"{title}: observed and fitted", f"Means over all samples. {LEGEND}", mean, views[0]),
        Chart(f"residuals-{name}", f"{title}: residuals", note, bubbles, views[1]),
    ]


def _series(page: Page, name: str, title: str, rows: list[Row]) -> list[Chart]:
    unit, scaled = UNITS.get(rows[0]["component"], "Index"), "standardised" in rows[0]
    own = [
        {key: row[key] for key in ("age", "observed", "fitted")}
        | {"year": row["year"] + (row.get("quarter", 1) - 1) / 4, "residual": row.get("standardised", row["residual"])}
        for row in rows
    ]
    size = "Standardised residual" if scaled else "Log residual"
    note = "The log of observed over fitted" + ", divided by its sd" * scaled + ". Look for runs of one sign."
    if by_age := len({row["age"] for row in rows}) > 1:
        compared, residual = _panels(own), _bubbles(own, "age", size, charts.WIDE)
    else:
        compared, residual = plot(YEAR, charts.amount(unit), *_compared("year", 24)), _bars(size)
    legend = f"{unit} by year, on a scale for each age. {LEGEND}" if by_age else LEGEND
    if rows[0]["component"] == "recruitment":
        legend = "By year class. Dots are the estimates, and the line is the stock-recruit curve at their parents' SSB."
    if rows[0]["component"] == "survival":
        legend = f"{unit}. Dots are the estimates, and the line is the survivors of the year before."
    views = {"rows": page.view(own)}
    return [
        Chart(f"fitted-{name}", f"{title}: observed and fitted", legend, compared, views, wide=by_age),
        Chart(f"residuals-{name}", f"{title}: residuals", note, residual, views, wide=by_age),
    ]


def figures(page: Page, path: Path) -> list[Chart]:
    groups: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in read_rows(path, ("component", "year", "age", "observed", "residual"), ("component", "survey")):
        row["fitted"] = row.get("predicted", row.get("fitted"))
        if all(isinstance(row[key], float) for key in ("observed", "fitted")):
            groups[row["component"], row.get("survey", "")].append(row)
    found = []
    for number, ((component, survey), rows) in enumerate(groups.items(), 1):
        # Names are users' own, so a file's name has only what is safe of them.
        name = f"{number}-" + "".join(c if c.isascii() and c.isalnum() else "-" for c in component.lower())[:40]
        draw = _series if rows[0].get("length") is None else _distribution
        found += draw(page, name, f"Survey {survey}" if survey else words.label(component), rows)
    return found
