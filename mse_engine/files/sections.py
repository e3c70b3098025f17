"""Several tables in one text."""

import itertools
from collections.abc import Sequence
from pathlib import Path

from mse_engine.files.cells import key
from mse_engine.files.table import Layout, Table, _filled, _separator, _split, _table


def split_tables(text: str, path: Path, headings: Sequence[str]) -> list[Table]:
    """The tables of a text that holds several, each under a header whose first or second cell is one of `headings`."""
    layout = Layout(headings)
    separator = _separator(text, layout.keys, path)
    rows = _filled(_split(text, separator, path))
    marks = {cell for cell in {cell for _, cells in rows for cell in cells[:2]} if key(cell) in layout.keys}
    starts = [at for at, (_, cells) in enumerate(rows) if not marks.isdisjoint(cells[:2])]
    filled = [(start, end) for start, end in itertools.pairwise([*starts, len(rows)]) if end > start + 1]
    return [_table(str(path), path.stem, rows[start:end], layout, separator) for start, end in filled]
