"""The cells of an xlsx workbook, as text."""

import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from mse_engine.core.errors import InputError
from mse_engine.files.text import check_size

MAX_WORKBOOK_BYTES = 100_000_000  # unpacked
MAX_WORKBOOK_CELLS = 5_000_000

# Programs that write formulas without working them out leave no value, which would pass for a missing one.
_FORMULA_WITHOUT_VALUE = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(<v ?/>|<v></v>)?</c>')

Rows = list[tuple[int, tuple[str, ...]]]


def read_sheets(path: Path) -> list[tuple[str, Rows]]:
    """The name and the numbered rows of each visible sheet."""
    import openpyxl

    try:
        _inspect(path)
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # about styles that it drops
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            return [(sheet.title, _rows(path, sheet)) for sheet in book.worksheets if sheet.sheet_state == "visible"]
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise InputError(f"{path} cannot be opened as a workbook ({error}). Save it as xlsx or CSV.") from None


def _inspect(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        check_size(path, sum(part.file_size for part in archive.infolist()), MAX_WORKBOOK_BYTES)
        for name in archive.namelist():
            if "worksheets/" in name and (formula := _FORMULA_WITHOUT_VALUE.search(archive.read(name))):
                raise InputError(
                    f"{path}, {Path(name).stem}, cell {formula[1].decode()}: the formula has no saved value. Open the"
                    " workbook in a spreadsheet program and save it."
                )


def _rows(path: Path, sheet: Any) -> Rows:
    sheet.reset_dimensions()  # the stated size is often wrong
    rows, cells = [], 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(row) + 1
        if cells > MAX_WORKBOOK_CELLS:
            raise InputError(
                f"{path}, sheet '{sheet.title}' passes the limit of {MAX_WORKBOOK_CELLS:,} cells. Use CSV."
            )
        if any(value is not None for value in row):
            rows.append((number, tuple("" if value is None else str(value).strip() for value in row)))
    margin = min((next((at for at, cell in enumerate(row) if cell), len(row)) for _, row in rows), default=0)
    return [(number, row[margin:]) for number, row in rows]
