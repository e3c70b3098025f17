"""The figures of the selected rule."""

from collections import defaultdict
from collections.abc import Mapping
from statistics import median
from typing import Any

from mse_engine.analysis.rule_lines import Line
from mse_engine.output.report import charts, shapes
from mse_engine.output.report.charts import BLUE, INK, QUANTITIES, YEAR, layer, marker, plot, tips
from mse_engine.output.report.page import Chart, Page, Row, View
from mse_engine.output.report.run import series
from mse_engine.output.report.run.choices import Choices
from mse_engine.output.report.run.comparing import MOST_BARS, SELECTED
from mse_engine.output.report.run.grid import Case
from mse_engine.output.report.stock import biomass_limits, fan, history_of, stock_and_recruits, year_classes
from mse_engine.output.saved_lines import REBUILT, saved_line

FUTURE = View("series", ("point",))
FAN_NOTE = "Median, 50% and 90% of replicates. Thin lines are single ones, and black is history."
WINDOW = layer("selected", "rect", {"color": "#f1f3f5"}, x="first_year", x2="last_year")
SIMULATED = {"filled": True, "size": 16, "color": BLUE, "opacity": 0.4}
# The year in which a fan opens from the history has no risk.
PROJECTED = {"filter": "isValid(datum.risk)"}


def figures(page: Page, choices: Choices) -> list[Chart]:
    grid, stocks = choices.grid, {case: labels["stock"] for case, labels in choices.labels.items()}
    if not any(run.by_year for run in grid.runs):
        return _shapes(page, choices, choices.caption("window"), with_dots=False)
    page.datasets["series"] = series.packed(grid.runs, choices.cases, stocks)
    # Scenarios with the same stock file share one history.
    files = {file: number for number, file in enumerate({(case.run, name): None for case, name in stocks.items()})}
    for outcome, row in zip(choices.outcomes, choices.rows, strict=True):
        row["file"] = files[outcome.case.run, stocks[outcome.case]]
    past = [row | {"file": number} for (run, name), number in files.items() for row in history_of(run.stocks[name])]
    views = {"future": FUTURE, "past": page.view(past, "file"), "selected": SELECTED}
    caption, variables = choices.caption("window"), series.variables_of(grid.runs)
    risk = _risk_by_year(caption)
    return [
        *(_fan(name, views, caption) for name in variables),
        risk if len(variables) % 2 else charts.widened(risk),
        *_shapes(page, choices, caption),
        *_stock_and_recruitment(page, choices, views, caption),
    ]


def _fan(name: str, views: dict[str, View], caption: tuple[str, ...]) -> Chart:
    title, y, _ = QUANTITIES[name]
    lines = biomass_limits("selected") if name == "ssb" else []
    lines += marker("selected", "y", f"target_{name}", "Target", INK) if name in charts.TARGETS else []
    single = [
        layer("future", "line", {"strokeWidth": 0.9, "opacity": 0.85, "color": colour}, x="year", y=f"{name}_{part}")
        for part, colour in zip(series.REPLICATES, (charts.AMBER, charts.PURPLE), strict=True)
    ]
    return Chart(name.replace("_", "-"), title, FAN_NOTE, plot(YEAR, y, *fan(name, single), *lines), views, caption)


def _risk_by_year(caption: tuple[str, ...]) -> Chart:
    hover = tips(("year", "Year", "d"), ("risk", "Probability", ".1%"))
    spec = plot(
        YEAR,
        charts.BELOW_BLIM,
        WINDOW,
        layer("future", "line", {"color": BLUE, "strokeWidth": 2}, [PROJECTED], x="year", y="risk"),
        layer("future", "rule", {"strokeWidth": 5, "opacity": 0}, [PROJECTED], x="year", tooltip=hover),
        *marker("selected", "y", "risk_limit", "Limit"),
    )
    note = "The share of replicates below Blim in each year. The selected window is shaded."
    return Chart("risk-by-year", "Risk by year", note, spec, {"future": FUTURE, "selected": SELECTED}, caption)


def _usual_reach(rows: list[Row]) -> float:
    """An SSB that most simulated years stay under."""
    return 2 * max(median(row["ssb_mean"] or 0 for row in rows), rows[0]["bpa"])


def _line_rows(choices: Choices, lines: Mapping[Case, Line | None], reach: Mapping[int, float]) -> list[Row]:
    rows = []
    for case, own in choices.by_case.items():
        line = lines[case]
        if line and line.quantity == own["quantity"]:
            labels = {key: own[key] for key in ("point", "scenario", "quantity")}
            rows += [labels | vertex for vertex in shapes.vertices(line, reach[own["scenario"]])]
    return rows


def _shapes(page: Page, choices: Choices, caption: tuple[str, ...], with_dots: bool = True) -> list[Chart]:
    rebuilt = {case: saved_line(case.run.facts, REBUILT, case.point) for case in choices.cases}
    scenarios: dict[int, list[Row]] = defaultdict(list)
    for row in choices.rows:
        scenarios[row["scenario"]].append(row)
    reach = {scenario: _usual_reach(rows) for scenario, rows in scenarios.items()}
    for case, own in choices.by_case.items():
        for line in (choices.lines[case], rebuilt[case]):
            if line and not line.tried:
                reach[own["scenario"]] = max(reach[own["scenario"]], 1.3 * line.biomass[-1])
    rows = _line_rows(choices, choices.lines, reach)
    rebuilt_rows = _line_rows(choices, rebuilt, reach)

    if not rows and not with_dots:
        return []

    views = {"selected": SELECTED, "own": page.view(rows, "point")}
    if with_dots:
        views["future"] = FUTURE
    place: dict[str, Any] = {"x": "biomass", "y": "advice"}
    drawn = [layer("own", "line", {"color": BLUE, "strokeWidth": 3}, **place)]
    further_notes = ""
    if rebuilt_rows:
        views["rebuilt"] = page.view(rebuilt_rows, "point")
        drawn.append(layer("rebuilt", "line", {"color": charts.GREEN, "strokeWidth": 3, "strokeDash": [7, 3]}, **place))
        further_notes += " The dashed green line holds once the stock has rebuilt."
    if rows and 1 < max(len({row["point"] for row in own}) for own in scenarios.values()) <= MOST_BARS:
        views["all"] = View(views["own"].dataset, ("scenario", "quantity"))
        drawn.insert(0, layer("all", "line", {"color": charts.PALE, "strokeWidth": 1.2}, **place, detail="point"))
        further_notes += " Grey lines are other rules."

    def chart(quantity: str, tried: bool) -> Chart:
        x, y = shapes.AXES[quantity]
        dots = [
            layer("future", "point", SIMULATED | {"color": charts.GREY}, [PROJECTED], x=f"{x}_{one}", y=f"{y}_{one}")
            for one in series.REPLICATES
            if with_dots
        ]
        limits = biomass_limits("selected", "x") if x == "ssb" else []
        spec = plot(QUANTITIES[x][1], QUANTITIES[y][1], *dots, *limits, *drawn)
        note = "Dots are true values in simulated years." if with_dots else ""
        if rows:
            note += f" {shapes.TRIED_NOTE if tried else shapes.NOTE}{further_notes}"
        shown_for = {"quantity": quantity, "tried": tried}
        return Chart("rule", "Shape of the rule", note.strip(), spec, views, caption, shown_for)

    return [chart(*kind) for kind in sorted({(row["quantity"], row["tried"]) for row in choices.rows})]


def _curves(choices: Choices) -> list[Row]:
    """One for each set of parameters."""
    groups: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    for outcome, row in zip(choices.outcomes, choices.rows, strict=True):
        run, point = outcome.case[:2]
        groups[tuple(run.fact(f"stock.recruitment.{x}", point) for x in ("curve", "rmax", "ssb_break"))].append(row)
    found = []
    for number, ((curve, rmax, ssb_break), rows) in enumerate(groups.items()):
        for row in rows:
            row["curve"] = number
        line = shapes.recruitment_line(curve, rmax, ssb_break, _usual_reach(rows), 40 if len(groups) < 200 else 8)
        found += [row | {"curve": number} for row in line]
    return found


def _stock_and_recruitment(
    page: Page, choices: Choices, views: dict[str, View], caption: tuple[str, ...]
) -> list[Chart]:
    views = views | {"curve": page.view(curves := _curves(choices), "curve")}

    def chart(age: int) -> Chart:
        simulated = (year_classes("future", SIMULATED, age, f"ssb_{x}", f"recruitment_{x}") for x in series.REPLICATES)
        spec = stock_and_recruits(age, "selected", *simulated)
        note = f"Recruits at age {age} against their parents' SSB. Black dots are history, and blue are simulated."
        note += " The curve is at its median parameters." * bool(curves)
        return Chart("stock-recruitment", "Stock and recruitment", note, spec, views, caption, {"first_age": age})

    return [chart(age) for age in sorted({row["first_age"] for row in choices.rows})]
