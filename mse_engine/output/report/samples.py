"""What the reports of `mse survey` and `mse catch` share: lengths, keys, cohorts and notes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from mse_engine.core.notes import Severity
from mse_engine.output.report import charts, provenance
from mse_engine.output.report.charts import BLUE, INK, YEAR, Spec, layer, plot, tips
from mse_engine.output.report.page import Chart, Control, Page, Row
from mse_engine.output.report.saved import read_rows

ANSWER = "The answer"
LENGTH = charts.amount("Length (cm)", zero=False, nice=False)
AGE = charts.whole("Age", padding=14)
# Cohorts that are this many years apart share a colour.
COHORT_COLOURS = charts.PALETTE[:6]


def new_page(title: str, what: str, years: Sequence[float]) -> Page:
    """A page with a control for the year, which starts at the last."""
    span = f"{years[0]:.0f}" if len(years) == 1 else f"{years[0]:.0f}\N{EN DASH}{years[-1]:.0f}"
    page = Page(title, f"{what} · {span}", selection={"year": years[-1]})
    page.datasets["choices"] = [{"year": year} for year in years]
    texts = [f"{year:.0f}" for year in years]
    page.controls.append(Control("year", "year", "Year", list(years), texts, slider=len(years) > 2))
    return page


def add_notes(page: Page, folder: Path, config: dict[str, Any]) -> None:
    """Warnings go with the answer, and the rest with the settings."""
    notes = read_rows(folder / "notes.csv", ("severity", "text"), text=("text",))
    page.say(ANSWER, *(note["text"] for note in notes if note["severity"] == Severity.WARNING), style="warning")
    others = [note["text"] for note in notes if note["severity"] != Severity.WARNING]
    page.say(provenance.SECTION, *others, style="item")
    provenance.add(page, {"": config}, [])


def summed(rows: Iterable[Row], by: Sequence[str], name: str) -> list[Row]:
    """One column, added up over the rows that agree in some others."""
    sums: dict[tuple[Any, ...], float] = defaultdict(float)
    for row in rows:
        sums[tuple(row[key] for key in by)] += row[name] or 0
    return [dict(zip(by, group, strict=True)) | {name: total} for group, total in sums.items()]


def with_shares(rows: list[Row], within: Sequence[str], name: str) -> list[Row]:
    """Each row with its `share` of a column's sum over the rows that agree with it. Rows of 0 are left out."""
    sums = {tuple(row[key] for key in within): row[name] for row in summed(rows, within, name)}
    return [row | {"share": row[name] / sums[tuple(row[key] for key in within)]} for row in rows if row[name]]


def with_edges(rows: list[Row], step: float) -> list[Row]:
    return [row | {"length_to": row["length_from"] + step} for row in rows]


def length_bars(**channels: Any) -> Spec:
    """A bar for each length group, from 0 unless the channels say otherwise."""
    hover = tips(("length_from", "From (cm)", ".4~r"), ("number", "Thousands", ",.4~r"))
    place: Spec = {"x": "length_from", "x2": "length_to", "y": "number", "y2": {"datum": 0}, "tooltip": hover}
    return layer("rows", "rect", {"color": BLUE, "stroke": "white", "strokeWidth": 0.5}, **place | channels)


def lengths_by_year(page: Page, by_length: list[Row], step: float) -> Chart:
    rows = with_shares(summed(by_length, ("year", "length_from"), "number"), ("year",), "number")
    cells = [row | {"start": row["year"] - 0.5, "end": row["year"] + 0.5} for row in with_edges(rows, step)]
    shade = {"field": "share", "type": "quantitative", "scale": {"scheme": "blues"}}
    shade["legend"] = {"title": None, "format": ".0%"}
    hover = tips(("year", "Year", "d"), ("length_from", "From (cm)", ".4~r"), ("share", "Share", ".1%"))
    tiles = layer("rows", "rect", x="start", x2="end", y="length_from", y2="length_to", color=shade, tooltip=hover)
    note = "Each length group's share of the year's fish. A strong cohort is a ridge that rises to the right."
    return Chart(
        "lengths-by-year", "Lengths through the years", note, plot(YEAR, LENGTH, tiles), {"rows": page.view(cells)}
    )


def key_chart(page: Page, rows: list[Row], step: float, name: str, title: str, note: str) -> Chart:
    """`rows` have the `share` of each age in each length group, and the `otoliths` behind it."""
    cells = [
        {"year": row["year"], "age": row["age"], "length": row["length_from"] + step / 2}
        | {"share": round(row["share"], 4), "basis": "otoliths" if row["otoliths"] else "none of its own"}
        for row in rows
        if row["share"] >= 0.001
    ]
    size = {"field": "share", "type": "quantitative", "scale": {"domain": [0, 1], "range": [0, 170]}, "legend": None}
    colour = {"field": "basis", "type": "nominal", "legend": {"title": None}}
    colour["scale"] = {"domain": ["otoliths", "none of its own"], "range": [BLUE, charts.AMBER]}
    hover = tips(("length", "Length (cm)", ".4~r"), ("age", "Age", "d"), ("share", "Share", ".1%"))
    dots = layer("rows", "circle", {"opacity": 0.8}, x="length", y="age", size=size, color=colour, tooltip=hover)
    spec = plot(charts.amount("Length (cm)", zero=False, nice=False, padding=12), AGE, dots)
    return Chart(name, title, note, spec, {"rows": page.view(cells, "year")}, caption=("year",))


def cohort_charts(page: Page, at_age: list[Row], name: str, title: str) -> list[Chart]:
    """The numbers in the column `name`, as circles by year and age and as a line for each cohort."""
    rows = [
        {"year": row["year"], "age": row["age"], "number": row[name], "cohort": row["year"] - row["age"]}
        | {"plus": row["plus_group"], "hue": (row["year"] - row["age"]) % len(COHORT_COLOURS)}
        for row in at_age
        if row[name]
    ]
    if len({row["year"] for row in rows}) < 2:
        return []
    views = {"rows": page.view(with_shares(rows, ("age",), "number"))}
    colour = {"field": "hue", "type": "nominal", "scale": {"range": COHORT_COLOURS}, "legend": None}
    hover = tips(("cohort", "Year class", "d"), ("year", "Year", "d"), ("age", "Age", "d"), ("number", title, ",.4~r"))
    size = {"field": "share", "type": "quantitative", "scale": {"range": [0, 330]}, "legend": None}
    circles = layer("rows", "circle", {"opacity": 0.8}, x="year", y="age", size=size, color=colour, tooltip=hover)
    note = "A colour follows a year class up its diagonal. Circles are on a scale for each age."
    by_age = Chart("cohorts", "Year classes", note, plot(charts.whole("Year", padding=14), AGE, circles), views)

    single_ages = [{"filter": "!datum.plus"}]
    style = {"point": {"size": 14}, "strokeWidth": 1.4}
    lines = layer(
        "rows", "line", style, single_ages, x="year", y="number", detail="cohort", color=colour, tooltip=hover
    )
    spec = plot(YEAR, charts.amount(title) | {"scale": {"type": "log", "nice": False, "padding": 8}}, lines)
    note = "A line for each year class, without the plus group. On this log scale, it falls as fast as its fish die."
    return [by_age, Chart("cohort-curves", "Year classes through the years", note, spec, views)]


def at_age_chart(page: Page, at_age: list[Row], name: str, title: str, y: Spec) -> list[Chart]:
    """One column by age in every year, with the chosen year on top. There is no chart of an empty column."""
    rows = [{key: row[key] for key in ("year", "age", name)} for row in at_age if row.get(name) is not None]
    if not rows:
        return []
    hover = tips(("year", "Year", "d"), ("age", "Age", "d"), (name, title, ",.4~r"))
    spec = plot(
        AGE,
        y,
        layer("all", "line", {"color": charts.PALE, "strokeWidth": 1}, x="age", y=name, detail="year"),
        layer("chosen", "line", {"color": INK, "point": {"color": INK}}, x="age", y=name, tooltip=hover),
    )
    views = {"all": page.view(rows), "chosen": page.view(rows, "year")}
    note = "The chosen year is black, and any others are grey."
    return [Chart(name.replace("_", "-"), title, note, spec, views, caption=("year",))]
