"""Rebuild a report from saved results, compare several runs, or save a report's figures and tables as files.

Usage: mse report DIR [DIR ...] [export=svg,png,pdf,csv] [KEY=VALUE ...] [out=DIR]

Examples:
  mse report results/haddock                         writes results/haddock/report.html again
  mse report results/old results/new out=compared    several runs in one page
  mse report results/haddock export=pdf,csv          figures and tables, in results/haddock/figures
  mse report results/haddock export=png rule.target=0.35 rule.btrigger=80e3 window=short out=slides

Settings:
  DIR          the folder of a finished mse run, fit, refpts, tune or advice; only runs can be compared
  export       any of svg, png and pdf for every figure, and csv for every table, in place of the page
  KEY=VALUE    where a control stands: run, stock, scenario, rule, window or a swept key
  out=DIR  overwrite=false
"""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mse_engine.cli import console
from mse_engine.cli.overrides import parse
from mse_engine.errors import InputError, suggestion
from mse_engine.output.folder import Output, result_folder
from mse_engine.output.report import FILE, build_page
from mse_engine.output.report.document import write_page
from mse_engine.output.report.export import FORMATS, export, files

FIGURES = "figures"


def _formats(typed: str) -> list[str]:
    formats = [name.strip().lower() for name in typed.strip("[]").split(",")]
    if unknown := [name for name in formats if name not in FORMATS]:
        raise InputError(f"export has no format '{unknown[0]}'. {suggestion(unknown[0], FORMATS)}")
    return formats


def _report(arguments: Sequence[Any], settings: dict[str, str]) -> Path:
    """Values stay as they were typed, since the controls are matched against text."""
    keyed = [x for x in arguments if isinstance(x, str) and "=" in x and not Path(x).expanduser().is_dir()]
    folders = [Path(x).expanduser() for x in arguments if x not in keyed]
    typed = dict(argument.split("=", 1) for argument in keyed) | settings
    if not folders:
        raise InputError("Give the folder of some results, as in: mse report results/haddock")
    output = parse([f"{key}={typed.pop(key)}" for key in ("out", "overwrite") if key in typed]).take(Output)
    formats = _formats(typed.pop("export")) if "export" in typed else []
    page = build_page(folders, typed)
    home = len(folders) == 1 and (output.out is None or Path(output.out).expanduser().resolve() == folders[0].resolve())
    # What is put into a temporary folder would vanish with it.
    home = home and not any(getattr(argument, "_temporary", None) for argument in arguments)
    if home and not formats:
        write_page(page, folders[0] / FILE)
        return folders[0] / FILE
    if home and output.out is None:
        output = replace(output, out=str(folders[0] / FIGURES))
    names = list(files(page, formats)) if formats else [FILE]
    with result_folder(output, "report", names) as folder:
        if formats:
            export(page, formats, folder.staging)
        else:
            write_page(page, folder.staging / FILE)
    return folder.path if formats else folder.path / FILE


def report(*arguments: str | os.PathLike[str], **settings: Any) -> Path:
    """What `mse report` does, with folders or `Results`, and then overrides and keywords as for `run`.

    Gives the path of the page, or of the folder of exports.
    """
    typed = {
        key: ",".join(value) if isinstance(value, list | tuple) else str(value)
        for key, value in settings.items()
        if value is not None
    }
    return _report(arguments, typed)


def main(arguments: Sequence[str]) -> None:
    path = _report(arguments, {})
    console.say(f"The figures and tables are in {path}" if path.is_dir() else f"The report is {path}")
