"""CSV files in which users' text stays text when a spreadsheet opens them."""

import csv
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

# A spreadsheet takes these for formulas. An apostrophe in front makes them text, and `read_table` takes it off again.
_FORMULA = r"'*\s*[=+\-@]|'*[\t\r]"
# R and pandas both read this as missing, and nobody takes it for a cell that was forgotten.
NOT_AVAILABLE = "NA"


def cell(value: Any, digits: int | None = None) -> str:
    if isinstance(value, str):
        return f"'{value}" if re.match(_FORMULA, value) else value
    if not isinstance(value, float) or not math.isfinite(value):
        return "" if value is None or value != value else str(value)
    if not digits:
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(float(value))
    # As Python writes the rounded number, which is slow to ask for the millions of cells of a large sweep.
    text = "%.*g" % (digits, value)  # noqa: UP031
    return repr(float(text)) if "e" in text else text if "." in text else f"{text}.0"


def cells_of_numbers(values: Sequence[float], digits: int) -> list[str]:
    """As `cell` gives for each, several times more quickly."""
    texts = (f"%.{digits}g " * len(values) % tuple(values)).split()
    for place, text in enumerate(texts):
        if text.isdigit():
            texts[place] = f"{text}.0"
        elif "e" in text or "." not in text:
            texts[place] = cell(values[place], digits)
    return texts


def write_rows(path: Path, header: Sequence[str], rows: Iterable[Sequence[str]], ascii_only: bool) -> None:
    """Cells that are already text. Excel needs a byte-order mark to read accents, and other readers like none."""
    with path.open("w", encoding="utf-8" if ascii_only else "utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(cell, header))
        writer.writerows(rows)


def write_values(
    path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]], digits: int | None = None, missing: str = ""
) -> None:
    cells = [[cell(value, digits) or missing for value in row] for row in rows]
    write_rows(path, header, cells, all("".join(row).isascii() for row in (header, *cells)))


def write_records(path: Path, records: Sequence[Mapping[str, Any]], digits: int = 6) -> None:
    """A table with a row for each record. With no records there is no file."""
    if records:
        header = list(records[0])
        write_values(path, header, (map(record.__getitem__, header) for record in records), digits, NOT_AVAILABLE)


def write_table(path: Path, frame: "pd.DataFrame", digits: int | None = 6) -> None:
    write_values(path, list(map(str, frame.columns)), frame.astype(object).where(frame.notna(), None).values, digits)


def read_table(path: Path, text: Sequence[str] = ()) -> "pd.DataFrame":
    """A table that this project wrote. The columns named in `text` stay text, whatever they look like."""
    import pandas as pd

    missing = {name: [""] if name in text else ["", NOT_AVAILABLE] for name in pd.read_csv(path, nrows=0).columns}
    frame = pd.read_csv(path, dtype=dict.fromkeys(text, str), keep_default_na=False, na_values=missing)
    for name in frame.columns:
        if pd.api.types.is_string_dtype(frame[name].dropna()):
            frame[name] = frame[name].str.replace(f"^'(?={_FORMULA})", "", regex=True)
    return frame
