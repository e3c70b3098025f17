"""The figures and tables that only some runs have: the Kobe plot, rebuilding, no fishing, and pooled results."""

from collections import defaultdict

import numpy as np

from mse_engine.output.further_tables import BY_WINDOW, BY_YEAR, POOLED
from mse_engine.output.report import charts, words
from mse_engine.output.report.charts import BLUE, GREY, INK, YEAR, Spec, layer, plot, tips
from mse_engine.output.report.page import Chart, Column, Page, Row, Series, Table, View
from mse_engine.output.report.run import series, tables
from mse_engine.output.report.run.choices import Choices
from mse_engine.output.report.run.comparing import COMPETING, SELECTED
from mse_engine.output.report.run.grid import NAMES, NO_VALUE
from mse_engine.output.report.run.selected import FUTURE, PROJECTED
from mse_engine.output.report.saved import read_rows
from mse_engine.simulation.risk import Verdict

MOST_POOLED_RULES = 500
STATISTICS = {
    "rebuilt_ssb": (None, ",.0f", ""),
    "rebuilt": ("By the window's end", ".1%", "Rebuilt"),
    "years_to_rebuild_median": ("Half", ".0f", "Years until rebuilt"),
    "years_to_rebuild_p95": ("95%", ".0f", "Years until rebuilt"),
    "catch_change_median": ("Catch", ".1%", "Median yearly change"),
    "tac_change_median": ("TAC", ".1%", "Median yearly change"),
    "no_fishing_risk": ("Risk", ".1%", "With no fishing"),
    "no_fishing_rebuilt": ("Rebuilt", ".1%", "With no fishing"),
    "no_fishing_years_to_rebuild_median": ("Years for half", ".0f", "With no fishing"),
}
YEARLY = ("rebuilt", "above_level", "no_fishing_rebuilt")
# Each quadrant's colour, and whether it is overfished and has overfishing.
QUADRANTS = {
    "green": ("#bfe6d6", False, False),
    "yellow": ("#faf3b5", True, False),
    "orange": ("#f9dfa8", False, True),
    "red": ("#f3c1a8", True, True),
}


def statistics(choices: Choices) -> list[Table]:
    """The figures of statistics.csv join the rows that the controls choose between."""
    saved = {}
    for run in choices.grid.runs:
        if (run.folder / BY_WINDOW).exists():
            for row in read_rows(run.folder / BY_WINDOW, ("point", "window"), ("window",)):
                saved[run, row["point"], row["window"]] = row
    names: set[str] = set()
    for outcome, row in zip(choices.outcomes, choices.rows, strict=True):
        own = saved.get((outcome.case.run, outcome.case.point, outcome.window), {})
        if f"no_fishing_{row['criterion']}" in own:
            own["no_fishing_risk"] = own[f"no_fishing_{row['criterion']}"]
        row |= {name: own[name] for name in STATISTICS if name in own}
        names |= own.keys()
    if not names:
        return []

    keys = choices.grid.rule_keys
    columns = [
        *tables.labels_of(choices, [key for key in keys if key in choices.grid.varying] or ["rule"]),
        tables.RISK,
    ]
    for name, (heading, form, group) in STATISTICS.items():
        if name in names:
            columns.append(Column(name, heading, form, group=group))
    note = "As in statistics.csv."
    if "rebuilt" in names:
        note += " Years count from the run's first. There is no figure where too few replicates rebuild within the run."
    return [Table("statistics", "Further statistics", note, COMPETING, columns, choices.caption(*keys), 10, "point")]


def figures(page: Page, choices: Choices) -> list[Chart]:
    return charts.paired([*_rebuilding(page, choices), *_kobe(choices)])


def _rebuilding(page: Page, choices: Choices) -> list[Chart]:
    years = series.years_of(choices.grid.runs)
    values = np.full((len(choices.cases), len(YEARLY), len(years)), np.nan, np.float32)
    places = {(case.run, case.point): place for case, place in choices.points.items()}
    for run in choices.grid.runs:
        if (run.folder / BY_YEAR).exists():
            for row in read_rows(run.folder / BY_YEAR, ("point", "year")):
                if (run, row["point"]) in places:
                    own = np.array([row.get(name) for name in YEARLY], float)
                    values[places[run, row["point"]], :, years.index(row["year"])] = own
    if np.isnan(values[:, 0]).all():
        return []
    page.datasets["rebuilding"] = Series.pack(list(YEARLY), years, values)

    names = {"rebuilt": "Rebuilt by this year", "above_level": "At the level in this year"}
    if np.isfinite(values[:, 2]).any():
        names["no_fishing_rebuilt"] = "Rebuilt with no fishing"
    by_name = charts.by_name("name", domain=list(names.values()))
    lines = [
        layer(
            "rebuilding",
            "line",
            {"strokeWidth": 2.4},
            [{"calculate": f"'{name}'", "as": "name"}],
            x="year",
            y=field,
            **by_name,
        )
        for field, name in names.items()
    ]
    hover = tips(("year", "Year", "d"), *((field, name, ".1%") for field, name in names.items()))
    lines.append(layer("rebuilding", "rule", {"strokeWidth": 5, "opacity": 0}, x="year", tooltip=hover))
    level = [{"calculate": "'Level: ' + format(datum.rebuilt_ssb, ',.0f') + ' t'", "as": "level"}]
    corner = {"x": {"expr": "width - 5"}, "y": {"expr": "height - 5"}, "align": "right", "baseline": "bottom"}
    lines.append(layer("selected", "text", corner, [{"filter": "isValid(datum.rebuilt_ssb)"}, *level], text="level"))
    spec = plot(YEAR, charts.share("Share of replicates", domain=[0, 1]), *lines)
    note = "A replicate has rebuilt once its true SSB has reached the level."
    views = {"rebuilding": View("rebuilding", ("point",)), "selected": SELECTED}
    return [Chart("rebuilding", "Rebuilding", note, spec, views, choices.caption("window"))]


def _kobe(choices: Choices) -> list[Chart]:
    if not any("share_kobe_green" in run.columns for run in choices.grid.runs):
        return []
    for outcome, row in zip(choices.outcomes, choices.rows, strict=True):
        run, point = outcome.case[:2]
        row |= {name: run.fact(f"stock.reference_points.{name}", point) for name in ("fmsy", "bmsy")}
        row["kobe"] = int(bool(row["fmsy"] and row["bmsy"]))

    def relative(part: str) -> list[Spec]:
        """Each year's SSB and F over the selected point's Bmsy and Fmsy."""
        selected = {"data": {"name": "selected"}, "key": "kobe", "fields": ["bmsy", "fmsy"]}
        return [
            PROJECTED,
            {"calculate": "1", "as": "kobe"},
            {"lookup": "kobe", "from": selected},
            {"calculate": f"datum.ssb_{part} / datum.bmsy", "as": "across"},
            {"calculate": f"datum.f_{part} / datum.fmsy", "as": "up"},
        ]

    layers = []
    for name, (colour, overfished, overfishing) in QUADRANTS.items():
        edges = {"x2": {"value": 0 if overfished else "width"}, "y2": {"value": 0 if overfishing else "height"}}
        centre = [{"calculate": "1", "as": "one"}]
        layers.append(layer("selected", "rect", {"color": colour}, centre, x="one", y="one", **edges))
        corner = {
            "x": 5 if overfished else {"expr": "width - 5"},
            "y": 5 if overfishing else {"expr": "height - 5"},
            "align": "left" if overfished else "right",
            "baseline": "top" if overfishing else "bottom",
        }
        share = {"field": f"share_kobe_{name}", "type": "quantitative", "format": ".0%"}
        layers.append(layer("selected", "text", {"fontWeight": "bold", "fontSize": 14, **corner}, text=share))
    # So that all four quadrants show, wherever the stock is.
    layers.append(layer("selected", "point", {"opacity": 0}, [{"calculate": "1.5", "as": "far"}], x="far", y="far"))
    dot = {"filled": True, "size": 16, "color": GREY, "opacity": 0.5}
    layers += [layer("future", "point", dot, relative(one), x="across", y="up") for one in series.REPLICATES]

    median = relative("median")
    hover = tips(("year", "Year", "d"), ("across", "SSB / Bmsy", ".2f"), ("up", "F / Fmsy", ".2f"))
    ends = [
        *median,
        {"joinaggregate": [{"op": op, "field": "year", "as": op} for op in ("min", "max")]},
        {"filter": "datum.year == datum.min || datum.year == datum.max"},
    ]
    layers += [
        layer("future", "line", {"color": BLUE, "strokeWidth": 2}, median, x="across", y="up", order="year"),
        layer("future", "point", charts.DOT | {"color": BLUE, "size": 28}, median, x="across", y="up", tooltip=hover),
        layer(
            "future", "text", {"color": INK, "align": "left", "dx": 6, "dy": -9}, ends, x="across", y="up", text="year"
        ),
    ]
    spec = plot(charts.amount("SSB / Bmsy"), charts.amount("F / Fmsy"), *layers)
    note = "The blue line joins each year's medians, and grey dots are single replicates. "
    note += "The corners have each quadrant's share of all years in the window."
    views = {"future": FUTURE, "selected": SELECTED}
    return [Chart("kobe", "Kobe plot", note, spec, views, choices.caption(), {"kobe": 1})]


def pooled(page: Page, choices: Choices) -> list[Table]:
    found: list[Table] = []
    for run in choices.grid.runs:
        if not (run.folder / POOLED).exists():
            continue
        keys = [key for key in run.keys if key.partition(".")[0] == "rule"]
        by_window = defaultdict(list)
        for row in read_rows(run.folder / POOLED, (*keys, "window", "criterion"), (*NAMES, "window", "worst_model")):
            labels = {key: NO_VALUE if row[key] is None else row[key] for key in keys}
            shown = {key: label for key, label in labels.items() if key in choices.grid.varying} or labels
            figures = {name: value for name, value in row.items() if name not in keys}
            by_window[row["window"]].append(figures | {"name": words.describe(shown), "risk": row[row["criterion"]]})
        rows = []
        for own in by_window.values():
            own.sort(key=_pooled_rank)
            rows += own[:MOST_POOLED_RULES]

        columns = [Column("name", "Rule", name="rule"), Column("window", None)]
        columns += [
            Column(x.field, x.heading, x.format, group="Pooled by weight")
            for x in (tables.RISK, tables.CATCH, tables.SSB, tables.F)
        ]
        worst = "The worst operating model"
        columns.append(Column("worst_model", "Model", group=worst))
        columns.append(Column("worst_risk", "Risk", ".1%", group=worst))
        columns.append(Column("verdict", "Verdict", verdict="verdict", group=worst))
        note = "A rule is precautionary only if it is in every model, whatever the weights. pooled.csv has every rule."
        several = len(choices.grid.runs) > 1
        name = f"pooled-{len(found) + 1}" if several else "pooled"
        title = "Over all operating models" + (f" of {run.name}" if several else "")
        found.append(Table(name, title, note, page.view(rows, "window"), columns, ("window",), 10))
    return found


def _pooled_rank(row: Row) -> tuple[float, float]:
    """Precautionary rules come first, by their catch, and the others by their worst risk."""
    return (-1 if row["verdict"] == Verdict.PRECAUTIONARY else row["worst_risk"]), -row["catch_mean"]
