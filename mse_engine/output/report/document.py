"""A page as one HTML file. Users' text is only ever in its JSON, and the script shows it as text."""

import html
import json
import os
import textwrap
from pathlib import Path
from typing import Any

from mse_engine.output.report import libraries
from mse_engine.output.report.charts import THEME
from mse_engine.output.report.page import Block, Chart, Page, Row, Series

HERE = Path(__file__).parent
SCRIPTS = ("data.js", "save.js", "blocks.js", "page.js")
NOTE_WIDTH = 95
# The browser itself refuses any request. Vega compiles its expressions, hence the eval.
POLICY = "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; img-src data:"
TEMPLATE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>{style}</style>
</head>
<body>
<noscript>This report needs JavaScript. Turn it on, or use <code>mse report DIR export=pdf,csv</code>.</noscript>
<script type="application/json" id="page">{page}</script>
<script>{libraries}</script>
<script type="module">{script}</script>
</body>
</html>
"""


def note_lines(chart: Chart) -> list[str]:
    """A saved figure carries its own explanation, and Vega does not wrap text."""
    return textwrap.wrap(chart.note, NOTE_WIDTH * (2 if chart.wide else 1))


def _by_column(rows: list[Row]) -> dict[str, Any]:
    """Each distinct text is given once."""
    columns: dict[str, Any] = {}
    for name in {name: None for row in rows for name in row}:
        values = [row.get(name) for row in rows]
        if str in set(map(type, values)):
            levels: dict[Any, int] = {}
            columns[name] = {"values": [levels.setdefault(v, len(levels)) for v in values], "levels": list(levels)}
        else:
            columns[name] = {"values": values}
    return {"length": len(rows), "columns": columns}


def _block(block: Block) -> dict[str, Any]:
    lines = {"lines": note_lines(block)} if isinstance(block, Chart) else {}
    return {"kind": type(block).__name__.lower(), **vars(block), **lines}


def render(page: Page) -> str:
    content = vars(page) | {
        "sections": [[heading, list(map(_block, blocks))] for heading, blocks in page.sections.items()],
        "datasets": {name: d if isinstance(d, Series) else _by_column(d) for name, d in page.datasets.items()},
        "theme": THEME,
    }
    text = json.dumps(content, default=vars, separators=(",", ":"), allow_nan=False)
    return TEMPLATE.format(
        policy=POLICY,
        title=html.escape(page.title),
        style=(HERE / "page.css").read_text("utf-8"),
        page=text.replace("<", "\\u003c"),
        libraries=libraries.script(),
        script="\n".join((HERE / name).read_text("utf-8") for name in SCRIPTS),
    )


def write_page(page: Page, path: Path) -> None:
    """An earlier report stays as it is until the new one is whole."""
    text, partial = render(page), path.with_name(f".{path.name}.{os.getpid()}")
    try:
        partial.write_text(text, encoding="utf-8", errors="replace")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
