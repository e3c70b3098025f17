"""The report of `mse catch`."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from mse_engine.files.documents import read_document
from mse_engine.output.report import charts, samples
from mse_engine.output.report.charts import BLUE, Spec, layer, plot, tips
from mse_engine.output.report.page import Chart, Column, Page, Row, Table
from mse_engine.output.report.samples import ANSWER
from mse_engine.output.report.saved import read_rows

NUMBER = "Number (thousands)"
NAMES = ("gear", "area", "season")
BASES = {
    "own_samples": ("own samples", BLUE),
    "borrowed_key": ("borrowed key", charts.SKY),
    "borrowed_lengths": ("borrowed lengths", charts.AMBER),
    "not_raised": ("not raised", charts.RED),
}


def _answer(page: Page, last: Row, at_age: list[Row]) -> None:
    number = sum(row["catch_numbers"] or 0 for row in at_age if row["year"] == last["year"])
    raised = last["landings"] - last["not_raised"]
    page.say(ANSWER, f"The catch at age is {number:,.0f} thousand fish in {last['year']:.0f}.", style="headline")
    if last["landings"]:
        borrowed = (last["borrowed_lengths"] + last["borrowed_key"]) / last["landings"]
        sentences = f"Of {last['landings']:,.0f} t landed that year, {raised:,.0f} t are raised."
        page.say(ANSWER, f"{sentences} {borrowed:.1%} of the landings rest on borrowed samples.")


def _stacked(rows: list[Row], within: tuple[str, ...], name: str) -> list[Row]:
    """Each row with the `bottom` and `top` of its part of a bar."""
    heights: dict[tuple[Any, ...], float] = defaultdict(float)
    stacked = []
    for row in rows:
        bar = tuple(row[key] for key in within)
        stacked.append(row | {"bottom": heights[bar], "top": heights[bar] + row[name]})
        heights[bar] += row[name]
    return stacked


def _bars(rows: list[Row], x: str) -> list[Row]:
    return [row | {"start": row[x] - 0.4, "end": row[x] + 0.4} for row in rows]


def _coverage(page: Page, coverage: list[Row]) -> Chart:
    rows = []
    for row in coverage:
        rows += [{"year": row["year"], "basis": words, "tonnes": row[name]} for name, (words, _) in BASES.items()]
    words, colours = zip(*BASES.values(), strict=True)
    colour = {"field": "basis", "type": "nominal", "legend": {"title": None}}
    colour["scale"] = {"domain": words, "range": colours}
    hover = tips(("year", "Year", "d"), ("basis", "Rests on", None), ("tonnes", "Tonnes", ",.0f"))
    bars = layer("rows", "rect", x="start", x2="end", y="top", y2="bottom", color=colour, tooltip=hover)
    x = charts.whole("Year", domain=[coverage[0]["year"] - 0.9, coverage[-1]["year"] + 0.9])
    views = {"rows": page.view(_bars(_stacked(rows, ("year",), "tonnes"), "year"))}
    note = "A cell with no samples of its own borrows them by the rules in the setting borrow."
    return Chart("coverage", "What the landings rest on", note, plot(x, charts.amount("Landings (t)"), bars), views)


def _by_gear(rows: list[Row]) -> Spec:
    gears = sorted({row["gear"] for row in rows})
    return charts.by_name("gear", domain=gears)["color"]


def _ages(page: Page, by_cell: list[Row]) -> Chart:
    rows = _stacked(samples.summed(by_cell, ("year", "gear", "age"), "number"), ("year", "age"), "number")
    hover = tips(("age", "Age", "d"), ("gear", "Gear", None), ("number", NUMBER, ",.4~r"))
    bars = layer("rows", "rect", x="start", x2="end", y="top", y2="bottom", color=_by_gear(rows), tooltip=hover)
    spec, views = plot(samples.AGE, charts.amount(NUMBER), bars), {"rows": page.view(_bars(rows, "age"), "year")}
    return Chart("ages", "Catch at age", "The raised cells, by gear.", spec, views, caption=("year",))


def _lengths(page: Page, by_length: list[Row], step: float) -> Chart:
    rows = samples.with_edges(_stacked(by_length, ("year", "length_from"), "number"), step)
    spec = plot(samples.LENGTH, charts.amount(NUMBER), samples.length_bars(y="top", y2="bottom", color=_by_gear(rows)))
    views = {"rows": page.view(rows, "year")}
    return Chart("lengths", "Length distribution", "The raised cells, by gear.", spec, views, caption=("year",))


def _key(page: Page, keys: list[Row], step: float) -> Chart:
    cell = ("year", "length_from", "age")
    numbers, otoliths = (samples.summed(keys, cell, name) for name in ("number", "otoliths"))
    rows = samples.with_shares([a | b for a, b in zip(numbers, otoliths, strict=True)], cell[:2], "number")
    note = "A circle's area is its age's share of the length group, over all cells. keys.csv has each cell's own key."
    return samples.key_chart(page, rows, step, "key", "Age-length key", note)


def _cells(page: Page, cells: list[Row]) -> Table:
    columns = [Column(name, name.capitalize()) for name in NAMES]
    columns += [Column("landings", "Landings (t)", ",.1f"), Column("lengths_from", "Lengths from")]
    columns += [Column("key_from", "Key from"), Column("samples", "Samples", "d"), Column("fish", "Fish", ",.0f")]
    columns += [Column("otoliths", "Otoliths", ",.0f"), Column("not_raised", "Not raised")]
    view = page.view(sorted(cells, key=lambda row: -row["landings"]), "year")
    return Table("cells", "Cells", "The largest come first.", view, columns, caption=("year",), shown=14)


def build(folder: Path) -> Page:
    config = read_document(folder / "config.yaml")
    step = float(config["length_step"])
    names = ("catch_at_age", "coverage", "by_cell", "by_length", "keys", "cells")
    at_age, coverage, by_cell, by_length, keys, cells = (read_rows(folder / f"{n}.csv", text=NAMES) for n in names)
    page = samples.new_page(Path(config["data"]).stem, "Catch at age", [row["year"] for row in coverage])
    _answer(page, coverage[-1], at_age)
    page.add("Catch at age", _ages(page, by_cell))
    page.add("Catch at age", *samples.at_age_chart(page, at_age, "catch_weight", "Weight at age", charts.amount("kg")))
    columns = [Column("age", "Age", "d"), Column("catch_numbers", NUMBER), Column("catch_weight", "Weight (kg)", ".3f")]
    columns.append(Column("mean_length", "Length (cm)", ".1f"))
    page.add("Catch at age", Table("at-age", "By age", "", page.view(at_age, "year"), columns, ("year",), shown=20))
    page.add("Cohorts", *samples.cohort_charts(page, at_age, "catch_numbers", NUMBER))
    figures = [_lengths(page, by_length, step), _key(page, keys, step)]
    if len(coverage) > 1:
        figures.append(samples.lengths_by_year(page, by_length, step))
    page.add("Lengths and keys", *charts.paired(figures))
    page.add("Samples", charts.widened(_coverage(page, coverage)), _cells(page, cells))
    samples.add_notes(page, folder, config)
    return page
