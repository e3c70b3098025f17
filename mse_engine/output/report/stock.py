"""The charts of a stock's past and future that several kinds of report share."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from mse_engine.output.report.charts import BLUE, INK, QUANTITIES, RED, YEAR, Spec, layer, marker, plot, tips
from mse_engine.output.report.page import Chart, Row, View

SERIES = ("ssb", "catch", "f", "recruitment")
LEVELS = ("p05", "p25", "median", "p75", "p95")
DARK_GREEN = "#007a59"
OBSERVED = {"filled": True, "size": 42, "color": INK, "opacity": 1}


def finite(value: Any) -> float | None:
    return value if isinstance(value, (int, float)) and math.isfinite(value) else None


def history_of(stock: Mapping[str, Any]) -> list[Row]:
    """A row a year. Nothing else checks a stock file's history, so whatever is not a list of numbers is left out."""
    history = stock.get("history")
    years = history.get("year") if isinstance(history, Mapping) else None
    if not isinstance(history, Mapping) or not isinstance(years, list):
        return []
    lists = {name: own for name, own in history.items() if isinstance(own, list) and len(own) == len(years)}
    known = [name for name in ("year", *QUANTITIES) if name in lists]
    rows = [{name: finite(lists[name][place]) for name in known} for place in range(len(years))]
    return [row for row in rows if row["year"] is not None]


def joined(future: Sequence[Row], past: Sequence[Row]) -> list[Row]:
    """A future with the year before it, from which its fans open."""
    first = min(future, key=lambda row: row["year"])
    before = next((row for row in past if row["year"] == first["year"] - 1), {})
    own = {f"{name}_{level}": before.get(name) for name in QUANTITIES for level in LEVELS}
    return [{"year": first["year"] - 1} | {key: value for key, value in own.items() if key in first}, *future]


def fan(name: str, single: Sequence[Spec] = ()) -> list[Spec]:
    """The layers for a quantity, from the views `future` (NAME_p05 and so on) and `past`."""
    form, known = QUANTITIES[name][2], [{"filter": f"isValid(datum.{name}_median)"}]
    levels = ((f"{name}_p95", "95%", form), (f"{name}_median", "Median", form), (f"{name}_p05", "5%", form))
    hover = {"strokeWidth": 5, "opacity": 0}
    return [
        layer("future", "area", {"color": BLUE, "opacity": 0.16}, known, x="year", y=f"{name}_p05", y2=f"{name}_p95"),
        layer("future", "area", {"color": BLUE, "opacity": 0.24}, known, x="year", y=f"{name}_p25", y2=f"{name}_p75"),
        *single,
        layer("future", "line", {"color": BLUE, "strokeWidth": 2.4}, known, x="year", y=f"{name}_median"),
        layer("past", "line", {"color": INK, "strokeWidth": 2}, x="year", y=name),
        layer("future", "rule", hover, known, x="year", tooltip=tips(("year", "Year", "d"), *levels)),
    ]


def biomass_limits(data: str, channel: str = "y") -> list[Spec]:
    """From a view with `blim`, `bpa` and perhaps `trigger`."""
    return [
        *marker(data, channel, "blim", "Blim", RED),
        *marker(data, channel, "bpa", "Bpa", INK, 1),
        *marker(data, channel, "trigger", "Trigger", DARK_GREEN, 2),
    ]


def fans(views: Mapping[str, View], note: str, caption: tuple[str, ...]) -> list[Chart]:
    """One for each of the usual series, from the views `future`, `past` and `limits`."""

    def spec(name: str) -> Spec:
        return plot(YEAR, QUANTITIES[name][1], *fan(name), *(biomass_limits("limits") if name == "ssb" else ()))

    return [Chart(name, QUANTITIES[name][0], note, spec(name), views, caption) for name in SERIES]


def year_classes(data: str, style: Spec, age: int, ssb: str = "ssb", recruits: str = "recruitment") -> Spec:
    """Recruits of this age against the SSB that spawned them, from a view with a row a year."""
    later = {"op": "lead", "field": recruits, "param": age, "as": "offspring"}
    lag = [{"window": [later], "sort": [{"field": "year"}]}] if age else []
    hover = tips(("year", "Year class", "d"), (ssb, "SSB (t)", ",.0f"))
    return layer(data, "point", style, lag, x=ssb, y="offspring" if age else recruits, tooltip=hover)


def stock_and_recruits(age: int, limits: str, *simulated: Spec) -> Spec:
    """From the views `curve` and `past`, and one with `blim`."""
    curve = layer("curve", "line", {"color": BLUE, "strokeWidth": 2.4}, x="ssb", y="recruitment")
    layers = *simulated, curve, year_classes("past", OBSERVED, age), *marker(limits, "x", "blim", "Blim")
    return plot(QUANTITIES["ssb"][1], QUANTITIES["recruitment"][1], *layers)
