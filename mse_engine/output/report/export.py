"""A page's charts and tables as files, for the selection that it opens with."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import vl_convert

from mse_engine.files.csv_tables import write_values
from mse_engine.output.report.charts import THEME
from mse_engine.output.report.document import note_lines
from mse_engine.output.report.page import Chart, Page, Table

FORMATS = ("svg", "png", "pdf", "csv")
PNG_SCALE = 3


def standalone(page: Page, chart: Chart) -> dict[str, Any]:
    """The chart's specification with its data and its title, as save.js makes it in the browser."""
    subtitle = [line for line in (page.caption(chart), *note_lines(chart)) if line]
    datasets = {name: page.rows(view) for name, view in chart.views.items()}
    title = {"text": chart.title, "subtitle": subtitle}
    return chart.spec | {"config": THEME, "datasets": datasets, "title": title, "autosize": "pad", "padding": 12}


def files(page: Page, formats: Sequence[str]) -> dict[str, Chart | Table]:
    """What would be written, by file name."""
    found: dict[str, Chart | Table] = {}
    for block in (block for blocks in page.sections.values() for block in blocks):
        if isinstance(block, Chart) and all(page.selection[key] == value for key, value in block.when.items()):
            found |= {f"figure-{block.name}.{suffix}": block for suffix in formats if suffix != "csv"}
        elif isinstance(block, Table) and "csv" in formats:
            found[f"table-{block.name}.csv"] = block
    return found


def _write_table(page: Page, table: Table, path: Path) -> None:
    header = [column.name or column.field for column in table.columns]
    write_values(path, header, ([row.get(column.field) for column in table.columns] for row in page.rows(table.view)))


def export(page: Page, formats: Sequence[str], folder: Path) -> None:
    drawn: dict[str, str] = {}
    for name, block in files(page, formats).items():
        if isinstance(block, Table):
            _write_table(page, block, folder / name)
            continue
        if block.name not in drawn:
            drawn[block.name] = vl_convert.vegalite_to_svg(standalone(page, block), allowed_base_urls=[])
        svg = drawn[block.name]
        if name.endswith(".png"):
            (folder / name).write_bytes(vl_convert.svg_to_png(svg, PNG_SCALE))
        else:
            (folder / name).write_bytes(vl_convert.svg_to_pdf(svg) if name.endswith(".pdf") else svg.encode())
