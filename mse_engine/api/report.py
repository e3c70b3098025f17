"""`mse report`: a page or its exports, from saved results."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mse_engine.core.errors import InputError, suggestion
from mse_engine.files import inputs
from mse_engine.output.folder import Output, check_replaceable, result_folder
from mse_engine.output.report import FILE, build_page
from mse_engine.output.report.document import write_page
from mse_engine.output.report.export import FORMATS, export, files
from mse_engine.study.overrides import parse

FIGURES = "figures"


def _formats(typed: str) -> list[str]:
    formats = [name.strip().lower() for name in typed.strip("[]").split(",")]
    if unknown := [name for name in formats if name not in FORMATS]:
        raise InputError(f"export has no format '{unknown[0]}'. {suggestion(unknown[0], FORMATS)}")
    return formats


@inputs.watching()
def execute(arguments: Sequence[Any], settings: dict[str, str]) -> Path:
    """Gives the page, or the folder of exports. Values stay as typed, since the controls are matched against text."""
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
        check_replaceable(folders[0] / FILE)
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
