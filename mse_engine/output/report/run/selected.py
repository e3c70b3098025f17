"""The figures of the selected rule."""

from collections import defaultdict

import numpy as np

from mse_engine.output.report import charts
from mse_engine.output.report.charts import BLUE, GREY, INK, QUANTITIES, YEAR, Spec, layer, marker, plot, tips
from mse_engine.output.report.history import biomass_limits, fan, history_of, replicates
from mse_engine.output.report.page import Chart, Page, Row, View
from mse_engine.output.report.run import series
from mse_engine.output.report.run.choices import Choices
from mse_engine.output.report.run.comparing import MOST_NAMED, SELECTED
from mse_engine.output.report.run.shapes import corners
from mse_engine.stock.recruitment import CURVES

FUTURE = View("series", ("point",))
FAN_NOTE = "Median, with 50% and 90% of replicates. Black is history, and thin lines are single replicates."
WINDOW = layer("selected", "rect", {"color": "#f1f3f5"}, x="first_year", x2="last_year")
SIMULATED = {"filled": True, "size": 16, "color": BLUE, "opacity": 0.4}
SSB = QUANTITIES["ssb"][1]
CURVE_POINTS = 40


def figures(page: Page, choices: Choices) -> list[Chart]:
    grid, stocks = choices.grid, {case: labels["stock"] for case, labels in choices.labels.items()}
    page.datasets["series"] = series.packed(grid.runs, choices.cases, stocks)
    # Worlds with the same stock file share one history.
    files = {(case.run, stock): None for case, stock in stocks.items()}
    numbers = {file: number for number, file in enumerate(files)}
    for outcome, row in zip(choices.outcomes, choices.rows, strict=True):
        row["file"] = numbers[outcome.case.run, stocks[outcome.case]]
    past = [row | {"file": n} for (run, stock), n in numbers.items() for row in history_of(run.stock(stock))]
    views = {"future": FUTURE, "past": page.view(past, "file"), "selected": SELECTED}
    caption = choices.caption("window")
    return [
        *(_fan(name, views, caption) for name in series.variables_of(grid.runs)),
        _risk_by_year(caption),
        *_shapes(page, choices, caption),
        *_stock_and_recruitment(page, choices, views, caption),
    ]


def _fan(name: str, views: dict[str, View], caption: tuple[str, ...]) -> Chart:
    title, y, _ = QUANTITIES[name]
    lines = biomass_limits("selected") if name == "ssb" else marker("selected", "y", f"target_{name}", "Target", INK)
    *bands, median, past, hover = fan(name)
    spec = plot(YEAR, y, *bands, *replicates(name), median, past, hover, *lines)
    when = {"quantity": name} if name == "harvest_rate" else {}
    return Chart(name.replace("_", "-"), title, FAN_NOTE, spec, views, caption, when)


def _risk_by_year(caption: tuple[str, ...]) -> Chart:
    known, hover = [{"filter": "isValid(datum.risk)"}], tips(("year", "Year", "d"), ("risk", "Probability", ".1%"))
    spec = plot(
        YEAR,
        charts.share("Probability of SSB below Blim"),
        WINDOW,
        layer("future", "line", {"color": BLUE, "strokeWidth": 2}, known, x="year", y="risk"),
        layer("future", "rule", {"strokeWidth": 5, "opacity": 0}, known, x="year", tooltip=hover),
        *marker("selected", "y", "risk_limit", "Limit"),
    )
    note = "The share of replicates below Blim in each year. The selected window is shaded."
    return Chart("risk-by-year", "Risk by year", note, spec, {"future": FUTURE, "selected": SELECTED}, caption)


def _shapes(page: Page, choices: Choices, caption: tuple[str, ...]) -> list[Chart]:
    lines = {case: corners(case.run.rule_settings(case.point)) for case in choices.cases}
    worlds: dict[int, list[Row]] = defaultdict(list)
    for row in choices.rows:
        worlds[row["world"]].append(row)
    reach = {world: 2 * float(np.median([row["ssb_mean"] or 0 for row in rows])) for world, rows in worlds.items()}
    for case, line in lines.items():
        row = choices.by_case[case]
        reach[row["world"]] = max(reach[row["world"]], 2 * row["bpa"], *(1.3 * ssb for ssb, _ in line))
    for row in choices.rows:
        row["reach"] = round(reach[row["world"]])
    rows = [
        {key: own[key] for key in ("point", "world", "quantity")} | {"ssb": ssb, "advice": advice}
        for case, own in choices.by_case.items()
        if lines[case]
        for ssb, advice in (*lines[case], (round(reach[own["world"]]), lines[case][-1][1]))
    ]
    own = page.view(rows, "point")
    views = {"future": FUTURE, "selected": SELECTED, "own": own}
    note = "The blue line is the rule before any clause that adjusts the TAC. Dots are true values in simulated years."
    others = []
    if 1 < max(len({row["point"] for row in rows}) for rows in worlds.values()) <= 2 * MOST_NAMED:
        views["all"], note = View(own.dataset, ("world", "quantity")), f"{note} Grey lines are the other rules."
        others = [layer("all", "line", {"color": charts.PALE, "strokeWidth": 1.2}, x="ssb", y="advice", detail="point")]

    def spec(quantity: str) -> Spec:
        reached = {"from": {"data": {"name": "selected"}, "key": "quantity", "fields": ["reach"]}, "lookup": "quantity"}
        within = [{"calculate": f"'{quantity}'", "as": "quantity"}, reached, {"filter": "isValid(datum.risk)"}]
        dots = [
            layer(
                "future",
                "point",
                SIMULATED | {"color": GREY},
                [*within, {"filter": f"datum.{x} <= datum.reach"}],
                x=x,
                y=y,
            )
            for x, y in ((f"ssb_{part}", f"{quantity}_{part}") for part in series.REPLICATES)
        ]
        line = layer("own", "line", {"color": BLUE, "strokeWidth": 3}, x="ssb", y="advice")
        return plot(SSB, QUANTITIES[quantity][1], *others, *dots, *biomass_limits("selected", "x"), line)

    quantities = sorted({row["quantity"] for row in choices.rows})
    return [Chart("rule", "Shape of the rule", note, spec(q), views, caption, {"quantity": q}) for q in quantities]


def _curves(choices: Choices) -> list[Row]:
    """One for each set of parameters, as far as SSB is likely to go."""
    groups: dict[tuple[str, float, float], list[Row]] = defaultdict(list)
    for outcome, row in zip(choices.outcomes, choices.rows, strict=True):
        run, point = outcome.case[:2]
        curve, rmax, ssb_break = (run.fact(f"stock.recruitment.{x}", point) for x in ("curve", "rmax", "ssb_break"))
        row["curve"] = None
        if curve in CURVES and isinstance(rmax, float) and (curve == "constant" or isinstance(ssb_break, float)):
            groups[curve, rmax, ssb_break or 0.0].append(row)
    found = []
    for number, ((curve, rmax, ssb_break), rows) in enumerate(groups.items()):
        for row in rows:
            row["curve"] = number
        reach = max(3 * max(row["ssb_mean"] or 0 for row in rows), 2 * ssb_break)
        ssb = np.sort([*(reach * np.linspace(0, 1, CURVE_POINTS if len(groups) < 200 else 8) ** 2), ssb_break]).round()
        recruits = np.asarray(CURVES[curve](ssb, rmax, ssb_break), float).round()  # type: ignore[arg-type]
        found += [
            {"curve": number, "ssb": x, "recruitment": y} for x, y in zip(ssb.tolist(), recruits.tolist(), strict=True)
        ]
    return found


def _stock_and_recruitment(
    page: Page, choices: Choices, views: dict[str, View], caption: tuple[str, ...]
) -> list[Chart]:
    views = views | {"curve": page.view(_curves(choices), "curve")}

    def spec(age: int) -> Spec:
        def year_classes(data: str, style: Spec, ssb: str, recruits: str) -> Spec:
            later = {"op": "lead", "field": recruits, "param": age, "as": "offspring"}
            lag = [{"window": [later], "sort": [{"field": "year"}]}] if age else []
            hover = tips(("year", "Year class", "d"), (ssb, "SSB (t)", ",.0f"))
            return layer(data, "point", style, lag, x=ssb, y="offspring" if age else recruits, tooltip=hover)

        return plot(
            SSB,
            QUANTITIES["recruitment"][1],
            *(year_classes("future", SIMULATED, f"ssb_{x}", f"recruitment_{x}") for x in series.REPLICATES),
            layer("curve", "line", {"color": BLUE, "strokeWidth": 2.4}, x="ssb", y="recruitment"),
            year_classes("past", {"filled": True, "size": 42, "color": INK, "opacity": 1}, "ssb", "recruitment"),
            *marker("selected", "x", "blim", "Blim"),
        )

    note = (
        "Recruits at age {} against their parents' SSB. Black is history and blue dots are simulated years. The line, "
        "where the stock has a curve, is at its median parameters."
    )
    return [
        Chart(
            "stock-recruitment",
            "Stock and recruitment",
            note.format(age),
            spec(age),
            views,
            caption,
            {"first_age": age},
        )
        for age in sorted({row["first_age"] for row in choices.rows})
    ]
