"""The figures that set rules against each other."""

import math
import statistics
from collections import Counter, defaultdict
from typing import Any

from mse_engine.output.report import charts, words
from mse_engine.output.report.charts import BLUE, DOT, INK, RED, RING, RISK, Spec, layer, marker, plot, tips
from mse_engine.output.report.page import Chart, Page, Row, View
from mse_engine.output.report.run.choices import Choices
from mse_engine.output.report.run.contour import contour, edges
from mse_engine.simulation.risk import Verdict

SELECTED = View("choices", ("point", "window"))
COMPETING = View("choices", ("scenario", "window"))
CATCH = charts.QUANTITIES["catch"][1]
# One collapse and recovery can make a mean change of thousands of percent, which would crowd out the rest.
LARGEST_CHANGE = 2
MOST_NAMED, LONGEST_NAME, MOST_BARS, MOST_DOTS_ON_A_LINE = 12, 22, 25, 40
# Each is given an equal number of cells, since yield is nearly flat just where the choice is made.
BLUES = ["#f4f8fb", "#e0ecf5", "#c9deee", "#afcfe6", "#92bedd", "#73abd2", "#5197c6", "#2a81b8"]
TIPS = tips(
    ("name", "Rule", None),
    ("verdict", "Verdict", None),
    ("catch_mean", "Mean catch (t)", ",.0f"),
    ("catch_change", "Yearly change", ".1%"),
    ("risk", "Risk", ".1%"),
)


def figures(page: Page, choices: Choices) -> list[Chart]:
    rules = max(Counter((row["scenario"], row["window"]) for row in choices.rows).values())
    found = _by_rule(choices, rules) if 1 < rules <= MOST_BARS and choices.x not in choices.grid.rule_keys else []
    found += _against_x(choices) if choices.x and (len(choices.values[choices.x]) > 2 or not found) else []
    found += [_map(page, choices)] if choices.y else []
    return found + ([_trade_off(choices, rules)] if rules > 1 else [])


def _axis(choices: Choices, key: str | None, **scale: Any) -> Spec:
    return charts.setting_axis(key or "", set(choices.quantities.values()), **scale)


def _against_x(choices: Choices) -> list[Chart]:
    x, name = _axis(choices, choices.x, padding=12, nice=False), words.term(choices.x or "")
    views = {"line": View("choices", ("line", "window")), "selected": SELECTED}
    scenarios = list({row["scenario_name"]: None for row in choices.by_case.values()})
    several = choices.x in choices.grid.rule_keys and 1 < len(scenarios) < len(charts.PALETTE)
    views |= {"family": View("choices", ("family", "window"))} if several else {}
    size = 55 if len(choices.values[choices.x or ""]) <= MOST_DOTS_ON_A_LINE else 16
    others = " Grey lines are the same rules in the other scenarios or runs." * several

    def curve(y: str) -> list[Spec]:
        dashes = charts.by_name("scenario_name", domain=scenarios)["strokeDash"]
        dashes["legend"] |= {
            "orient": "bottom",
            "symbolStrokeColor": charts.GREY,
            "symbolStrokeWidth": 1.5,
            "columns": 2,
        }
        grey = {"color": charts.GREY, "strokeWidth": 1.3}
        main = layer("family", "line", grey, x="x", y=y, strokeDash=dashes)
        return [
            main if several else layer("line", "line", {"color": INK, "strokeWidth": 1.5}, x="x", y=y),
            layer("line", "point", DOT | {"size": size}, x="x", y=y, tooltip=TIPS, **charts.by_verdict()),
            layer("selected", "point", RING, x="x", y=y),
        ]

    band = layer("line", "area", {"color": BLUE, "opacity": 0.12}, x="x", y="catch_p05", y2="catch_p95")
    catch = plot(x, CATCH, band, *curve("catch_mean"))
    risk = plot(x, RISK, *marker("selected", "y", "risk_limit", "Limit"), *curve("risk"))
    notes = {
        "yield": "Mean catch, with a band round 90% of yearly catches. The ring marks the selected rule.",
        "risk": "A rule is precautionary if it is under the limit by more than its Monte Carlo error.",
    }
    return [
        Chart(y, f"{y.title()} against {name}", notes[y] + others, spec, views, choices.caption(choices.x))
        for y, spec in (("yield", catch), ("risk", risk))
    ]


def _by_rule(choices: Choices, rules: int) -> list[Chart]:
    views, caption = {"rules": COMPETING, "selected": SELECTED}, choices.caption(*choices.grid.rule_keys)
    height, spread = max(200, 90 + 24 * rules), {"color": charts.PALE, "strokeWidth": 4}
    interval = [
        {"calculate": "max(0, datum.risk - 2 * datum.risk_se)", "as": "low"},
        {"calculate": "min(1, datum.risk + 2 * datum.risk_se)", "as": "high"},
    ]

    def dots(x: str) -> list[Spec]:
        return [
            layer("rules", "point", DOT | {"size": 90}, x=x, y="name", tooltip=TIPS, **charts.by_verdict()),
            layer("selected", "point", RING, x=x, y="name"),
        ]

    catches = layer("rules", "rule", spread, x="catch_p05", x2="catch_p95", y="name")
    errors = layer("rules", "rule", spread, interval, x="low", x2="high", y="name")
    limit = marker("selected", "x", "risk_limit", "Limit")
    catch = plot(CATCH, charts.names(), catches, *dots("catch_mean"), height=height)
    risk = plot(RISK, charts.names(), errors, *limit, *dots("risk"), height=height)
    note = "Mean catch, with a bar through 90% of yearly catches."
    return [
        Chart("yield-by-rule", "Yield of each rule", note, catch, views, caption),
        Chart("risk-by-rule", "Risk of each rule", "Bars reach two Monte Carlo standard errors.", risk, views, caption),
    ]


def _map(page: Page, choices: Choices) -> Chart:
    planes: dict[tuple[int, str], list[Row]] = defaultdict(list)
    for row in choices.rows:
        if row["x"] is not None and row["y"] is not None:
            planes[row["plane"], row["window"]].append(row)
    for row in choices.rows:
        row["mapped"] = (row["plane"], row["window"]) in planes
    segments = []
    for (plane, window), rows in planes.items():
        across, up = (edges([row[axis] for row in rows]) for axis in "xy")
        for row in rows:
            row["left"], row["right"], row["low"], row["high"] = *across[row["x"]], *up[row["y"]]
        for start, end in contour({(row["x"], row["y"]): row["risk"] - row["risk_limit"] for row in rows}):
            ends = (float(f"{value:.6g}") for value in (*start, *end))
            segments.append({"plane": plane, "window": window, **dict(zip(("x", "y", "x2", "y2"), ends, strict=True))})
    views = {
        "cells": View("choices", ("plane", "window")),
        "contour": page.view(segments, "plane", "window"),
        "selected": SELECTED,
    }
    legend = {"title": ["Mean catch", "(tonnes)"], "orient": "right", "format": ",.4r", "gradientLength": 170}
    colour = {"field": "catch_mean", "type": "quantitative", "legend": legend}
    colour["scale"] = {"type": "quantile", "range": BLUES}
    cell: Spec = {"x": "left", "x2": "right", "y": "low", "y2": "high"}
    line: Spec = {"x": "x", "y": "y", "x2": "x2", "y2": "y2"}
    size = min(40, 9000 / max(map(len, planes.values()), default=1))
    cross = {"shape": charts.CROSS, "filled": True, "size": size, "color": INK, "opacity": 0.55}
    unsafe = [{"filter": f"datum.verdict != '{Verdict.PRECAUTIONARY}'"}]
    placed = [{"filter": "isValid(datum.left)"}]
    spec = plot(
        *(_axis(choices, key, nice=False) for key in (choices.x, choices.y)),
        layer("cells", "rect", {"stroke": "white", "strokeWidth": 0.4}, placed, fill=colour, tooltip=TIPS, **cell),
        layer("cells", "point", cross, unsafe, x="x", y="y", tooltip=TIPS),
        layer("contour", "rule", {"color": "white", "strokeWidth": 5.5, "strokeCap": "round"}, **line),
        layer("contour", "rule", {"color": RED, "strokeWidth": 3, "strokeCap": "round"}, **line),
        layer("selected", "rect", {"filled": False, "stroke": INK, "strokeWidth": 2}, placed, **cell),
        layer("cells", "point", charts.BEST, [{"filter": "datum.best"}], x="x", y="y", tooltip=TIPS),
    )
    limits = {row["risk_limit"] for row in choices.rows}
    limit = f"{100 * min(limits):g}%" if len(limits) == 1 else "at its limit"
    note = (
        f"Risk is {limit} along the orange line, and crossed cells are not shown to be precautionary. The star is the "
        "highest precautionary catch, and the frame the selected rule."
    )
    title = "Yield and risk by {} and {}".format(*(words.term(key or "") for key in (choices.x, choices.y)))
    return Chart("map", title, note, spec, views, choices.caption(choices.x, choices.y), {"mapped": True})


def _trade_off(choices: Choices, rules: int) -> Chart:
    changes = [row["catch_change"] or 0 for row in choices.rows]
    largest = max(LARGEST_CHANGE, math.ceil(3 * statistics.median(changes)))
    capped = [{"calculate": f"min(datum.catch_change, {largest})", "as": "change"}]
    place = {"x": "change", "y": "catch_mean"}
    dot = DOT | {"size": 90 if rules <= MOST_NAMED else 55 if rules <= 200 else 18}
    layers = [
        layer("rules", "point", dot, capped, tooltip=TIPS, **place, **charts.by_verdict()),
        layer("selected", "point", RING, capped, **place),
    ]
    if rules <= MOST_NAMED and all(len(row["name"]) <= LONGEST_NAME for row in choices.by_case.values()):
        # Neighbours' names go above and below in turn.
        turns: list[Spec] = [*capped, {"window": [{"op": "row_number", "as": "turn"}], "sort": [{"field": "change"}]}]
        beside = {"dy": {"expr": "datum.turn % 2 ? -17 : 19"}, "fontSize": 11}
        layers.append(layer("rules", "text", beside, turns, text="name", **place))
    x = charts.share("Mean change in catch from year to year", zero=False, padding=30, nice=False)
    y = charts.amount("Mean catch (tonnes a year)", zero=False, padding=28, nice=False)
    note = "Each mark is a rule: higher is more catch, and further left is steadier. The axes do not start at 0."
    if max(changes) > largest:
        note += f" Changes over {largest:,.0%} are drawn at {largest:,.0%}."
    views, caption = {"rules": COMPETING, "selected": SELECTED}, choices.caption(*choices.grid.rule_keys)
    return Chart("trade-off", "Yield against stability", note, plot(x, y, *layers), views, caption)
