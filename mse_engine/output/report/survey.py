"""The report of `mse survey`."""

from pathlib import Path

from mse_engine.files.documents import read_document
from mse_engine.output.report import charts, samples
from mse_engine.output.report.charts import BLUE, INK, Spec, layer, plot, tips
from mse_engine.output.report.page import Chart, Column, Page, Row, Table
from mse_engine.output.report.samples import ANSWER
from mse_engine.output.report.saved import read_rows

PANELS_ACROSS = 5
NUMBER, BIOMASS = "Number (thousands)", "Biomass (tonnes)"


def _answer(page: Page, last: Row) -> None:
    if last["number"] is None:
        page.say(
            ANSWER, f"There is no index in {last['year']:.0f}, as its catches were not measured.", style="headline"
        )
        return
    headline = f"The index is {last['number']:,.0f} thousand fish in {last['year']:.0f}."
    page.say(ANSWER, headline, style="headline")
    sentences = [f"It rests on {last['stations']:,.0f} stations and {last['fish']:,.0f} measured fish."]
    if last["number_low"] is not None:
        sentences.append(f"Its 95% interval is {last['number_low']:,.0f} to {last['number_high']:,.0f} thousand.")
    if last["biomass"]:
        sentences.append(f"The biomass is {last['biomass']:,.0f} t, with a CV of {last['biomass_cv']:.2f}.")
    page.say(ANSWER, " ".join(sentences))


def _with_interval(name: str, title: str, dot: int) -> list[Spec]:
    ends: Spec = {"y": f"{name}_low", "y2": f"{name}_high"}
    hover = tips(
        ("year", "Year", "d"), (name, title, ",.4~r"), (ends["y"], "From", ",.3~r"), (ends["y2"], "To", ",.3~r")
    )
    return [
        layer("rows", "rule", {"color": BLUE, "opacity": 0.35, "strokeWidth": 3}, x="year", **ends),
        layer("rows", "line", {"color": BLUE, "point": {"color": BLUE, "size": dot}}, x="year", y=name, tooltip=hover),
    ]


def _totals(page: Page, totals: list[Row]) -> list[Chart]:
    views, figures = {"rows": page.view(totals)}, []
    for name, title, axis, basis in (
        ("number", "Number", NUMBER, "All lengths"),
        ("biomass", "Biomass", BIOMASS, "From the lengths"),
        ("weighed_biomass", "Biomass as weighed", BIOMASS, "From the weights of the catches"),
    ):
        if any(row[name] is not None for row in totals):
            spec = plot(charts.whole("Year", padding=10), charts.amount(axis), *_with_interval(name, axis, 30))
            figures.append(Chart(name.replace("_", "-"), title, f"{basis}, with 95% intervals.", spec, views))
    return charts.paired(figures)


def _by_age(page: Page, indices: list[Row], bootstrapped: bool) -> Chart:
    rows = [{key: row[key] for key in ("year", "age", "number", "number_low", "number_high")} for row in indices]
    x, y = charts.whole("Year", padding=5, domain=[rows[0]["year"], rows[-1]["year"]]), charts.amount("")
    x["axis"] |= {"tickCount": 3, "title": None}
    y["axis"] |= {"tickCount": 3, "title": None, "minExtent": 56}
    layers = plot(x, y, *_with_interval("number", NUMBER, 10))["layer"]
    for part in layers:
        del part["data"]
    spec = {
        "data": {"name": "rows"},
        "facet": {"field": "age", "type": "ordinal", "header": {"title": None, "labelExpr": "'Age ' + datum.value"}},
        "columns": PANELS_ACROSS,
        "spec": {"width": charts.WIDE // PANELS_ACROSS - 82, "height": 105, "layer": layers},
        "resolve": {"scale": {"x": "independent", "y": "independent"}},
    }
    note = "Thousands of fish, on a scale for each age. The last is a plus group. The 95% intervals "
    note += "include the key's error." if bootstrapped else "leave out the key's error."
    return Chart("indices", "Indices by age", note, spec, {"rows": page.view(rows)}, wide=True)


def _lengths(page: Page, by_length: list[Row], step: float) -> Chart:
    rows = [
        {key: row[key] for key in ("year", "length_from", "number")}
        | {"middle": row["length_from"] + step / 2, "high": row["number"] + row["number_se"]}
        for row in by_length
        if row["number"] is not None
    ]
    errors = layer("rows", "rule", {"color": INK}, x="middle", y="number", y2="high")
    spec = plot(samples.LENGTH, charts.amount(NUMBER), samples.length_bars(), errors)
    views = {"rows": page.view(samples.with_edges(rows, step), "year")}
    return Chart("lengths", "Length distribution", "Each line is one standard error.", spec, views, caption=("year",))


def _keys(page: Page, keys: list[Row], step: float) -> list[Chart]:
    regions = sorted({row["region"] for row in keys})
    note = "A circle's area is its age's share of the length group."
    figures = []
    for number, region in enumerate(regions, 1):
        rows = [row | {"share": row["proportion"]} for row in keys if row["region"] == region]
        title = "Age-length key" if len(regions) == 1 else f"Age-length key: {region}"
        figures.append(samples.key_chart(page, rows, step, f"key-{number}", title, note))
    return figures


def _table(page: Page, indices: list[Row]) -> Table:
    columns = [
        Column("age", "Age", "d"),
        Column("number", "Index", group=NUMBER),
        Column("number_se", "SE, key known", group=NUMBER),
        Column("number_low", "2.5%", group=NUMBER),
        Column("number_high", "97.5%", group=NUMBER),
        Column("biomass", "Biomass (t)"),
        Column("mean_length", "Length (cm)", ".1f"),
        Column("mean_weight", "Weight (kg)", ".3f"),
        Column("maturity", "Mature", ".2f"),
        Column("otoliths", "Otoliths", ",.0f"),
    ]
    columns = [column for column in columns if any(row.get(column.field) is not None for row in indices)]
    rows = [{"year": row["year"]} | {column.field: row[column.field] for column in columns} for row in indices]
    return Table("at-age", "By age", "", page.view(rows, "year"), columns, caption=("year",), shown=20)


def build(folder: Path) -> Page:
    config = read_document(folder / "config.yaml")
    step = float(config["length_step"])
    totals, indices, by_length = (read_rows(folder / f"{name}.csv") for name in ("totals", "indices", "by_length"))
    page = samples.new_page(str(config["survey"]), "Survey indices", [row["year"] for row in totals])
    _answer(page, totals[-1])
    page.add("Indices", *_totals(page, totals))
    if any(row["number"] is not None for row in indices):
        page.add("Indices", _by_age(page, indices, bool(config["bootstrap"])), _table(page, indices))
    page.add("Cohorts", *samples.cohort_charts(page, indices, "number", NUMBER))
    keys = _keys(page, read_rows(folder / "keys.csv", text=("region",)), step)
    lengths = [_lengths(page, by_length, step), samples.lengths_by_year(page, by_length, step)]
    page.add("Lengths and keys", *charts.paired([*lengths, *keys]))
    biology = [
        *samples.at_age_chart(page, indices, "mean_length", "Length at age", charts.amount("Mean length (cm)")),
        *samples.at_age_chart(page, indices, "mean_weight", "Weight at age", charts.amount("Mean weight (kg)")),
        *samples.at_age_chart(page, indices, "maturity", "Maturity at age", charts.share("Share mature")),
    ]
    page.add("Biology", *charts.paired(biology))
    by_stratum = page.view(read_rows(folder / "by_stratum.csv", text=("stratum",)), "year")
    columns = [
        Column("stratum", "Stratum"),
        Column("area_km2", "Area (km²)", ",.0f"),
        Column("stations", "Stations", "d"),
    ]
    columns += [Column("number", NUMBER), Column("number_se", "SE"), Column("biomass", BIOMASS)]
    page.add("Strata", Table("strata", "By stratum", "", by_stratum, columns, caption=("year",)))
    samples.add_notes(page, folder, config)
    return page
