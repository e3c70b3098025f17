"""report.html: one page that works offline, built from nothing but the files in a result folder."""

import importlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from mse_engine.core.errors import InputError
from mse_engine.core.listening import announce
from mse_engine.core.notes import warning
from mse_engine.output.results import command_of

if TYPE_CHECKING:
    from mse_engine.output.report.page import Page

FILE = "report.html"
# Beside `run`. Each has a module here, by its name.
OTHER_COMMANDS = ("fit", "refpts", "tune", "advice", "survey", "catch")


def build_page(folders: Sequence[Path], selection: Mapping[str, str]) -> "Page":
    """The page of one folder, or of several runs, with its controls set as in `selection`."""
    from mse_engine.output.report.saved import as_written

    others = [(folder, command) for folder in folders if (command := command_of(folder)) != "run"]
    if not others:
        page = importlib.import_module(f"{__name__}.run.page").build(folders, selection)
    else:
        folder, command = others[0]
        if command not in OTHER_COMMANDS:
            raise InputError(f"{folder} is from mse {command}, which has no report.")
        if len(folders) > 1:
            raise InputError(f"Only runs can be compared, and {folder} is from mse {command}. Give it alone.")
        with as_written(folder):
            page = importlib.import_module(f"{__name__}.{command}").build(folder)
    if selection:
        page.select(selection)
    return page


def write_report(folder: Path) -> None:
    """For a command that has just written its results. They are worth more than their report, so it never fails."""
    from mse_engine.output.report.document import write_page

    try:
        write_page(build_page([folder], {}), folder / FILE)
    except Exception as error:
        wording = "the results are whole, but have no report ({cause}). Try mse report DIR."
        announce(warning("no_report", wording, cause=repr(error)))
