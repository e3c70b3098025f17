"""report.html: one page that works offline, built from nothing but the files in a result folder."""

import importlib
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from mse_engine.errors import InputError

if TYPE_CHECKING:
    from mse_engine.output.report.page import Page

FILE = "report.html"
# The file by which each command's folder is known.
KINDS = {
    "refpts.csv": "refpts",
    "tune.csv": "tune",
    "advice.csv": "advice",
    "residuals.csv": "fit",
    "summary.csv": "run",
}


def kind_of(folder: Path) -> str:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the out=DIR of a finished command.")
    for name, kind in KINDS.items():
        if (folder / name).is_file():
            return kind
    raise InputError(f"{folder} holds no finished results of mse run, fit, refpts, tune or advice.")


def build_page(folders: Sequence[Path], selection: Mapping[str, str]) -> "Page":
    """The page of one folder, or of several runs, with its controls set as in `selection`."""
    from mse_engine.output.report.saved import as_written

    kinds = {kind_of(folder): folder for folder in folders}
    if len(folders) > 1 and (others := set(kinds) - {"run"}):
        kind = min(others)
        raise InputError(f"Only runs can be compared, and {kinds[kind]} is from mse {kind}. Give it alone.")
    if "run" in kinds:
        page = importlib.import_module(f"{__name__}.run.page").build(folders, selection)
    else:
        module = importlib.import_module(f"{__name__}.{next(iter(kinds))}")
        with as_written(folders[0]):
            page = module.build(folders[0])
    if selection:
        page.select(selection)
    return page


def write_report(folder: Path) -> None:
    """For a command that has just written its results. They are worth more than their report, so it never fails."""
    from mse_engine.output.report.document import write_page

    try:
        write_page(build_page([folder], {}), folder / FILE)
    except Exception as error:
        print(f"Warning: the results are whole, but have no report ({error!r}). Try mse report DIR.", file=sys.stderr)
