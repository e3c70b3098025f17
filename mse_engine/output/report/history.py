"""A stock's past, and the fan that carries on from it."""

import math
from collections.abc import Mapping
from typing import Any

from mse_engine.output.report.charts import AMBER, BLUE, INK, PURPLE, QUANTITIES, RED, Spec, layer, marker, tips
from mse_engine.output.report.page import Row

SERIES = ("ssb", "catch", "f", "recruitment", "harvest_rate")


def history_of(stock: Mapping[str, Any]) -> list[Row]:
    """A row a year. Nothing else checks a stock file's history, so whatever is not a list of numbers is left out."""
    history = stock.get("history")
    lists = {k: v for k, v in history.items() if isinstance(v, list)} if isinstance(history, Mapping) else {}
    years = lists.get("year", [])

    def value(name: str, place: int) -> float | None:
        found = lists[name][place] if len(lists.get(name, ())) == len(years) else None
        return found if isinstance(found, int | float) and math.isfinite(found) else None

    rows = [{name: value(name, place) for name in ("year", *SERIES)} for place in range(len(years))]
    return [row for row in rows if row["year"] is not None]


def fan(name: str) -> list[Spec]:
    """The layers for a quantity, from the views `future` (NAME_p05 and so on) and `past`."""
    form, known = QUANTITIES[name][2], [{"filter": f"isValid(datum.{name}_median)"}]
    levels = ((f"{name}_p95", "95%", form), (f"{name}_median", "Median", form), (f"{name}_p05", "5%", form))
    hover = {"strokeWidth": 5, "opacity": 0}
    return [
        layer("future", "area", {"color": BLUE, "opacity": 0.16}, known, x="year", y=f"{name}_p05", y2=f"{name}_p95"),
        layer("future", "area", {"color": BLUE, "opacity": 0.24}, known, x="year", y=f"{name}_p25", y2=f"{name}_p75"),
        layer("future", "line", {"color": BLUE, "strokeWidth": 2.4}, known, x="year", y=f"{name}_median"),
        layer("past", "line", {"color": INK, "strokeWidth": 2}, x="year", y=name),
        layer("future", "rule", hover, known, x="year", tooltip=tips(("year", "Year", "d"), *levels)),
    ]


def replicates(name: str) -> list[Spec]:
    thin = {"strokeWidth": 0.9, "opacity": 0.85}
    colours = {"one": AMBER, "two": PURPLE}
    return [layer("future", "line", thin | {"color": c}, x="year", y=f"{name}_{part}") for part, c in colours.items()]


def biomass_limits(data: str, channel: str = "y") -> list[Spec]:
    """From a view with `blim`, `bpa` and perhaps `trigger`."""
    return [
        *marker(data, channel, "blim", "Blim", RED),
        *marker(data, channel, "bpa", "Bpa", INK, 1),
        *marker(data, channel, "trigger", "Trigger", "#007a59", 2),
    ]
