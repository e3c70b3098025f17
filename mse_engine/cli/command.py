"""What the commands that write results share, so that each is one function, for the terminal and for Python alike."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from mse_engine.cli import conf, console
from mse_engine.cli.overrides import PATH_KEYS, Overrides, from_python
from mse_engine.output import report
from mse_engine.output.folder import Folder, Output, or_temporary, result_folder
from mse_engine.output.results import Results


class Finished(NamedTuple):
    folder: Path
    # Prints the chief results, which only the terminal wants.
    show: Callable[[], None] = lambda: None
    # What anyone must know before trusting them.
    warnings: Sequence[str] = ()


Command = Callable[[Overrides, Output], Finished]


def in_terminal(command: Command, overrides: Overrides) -> None:
    finished = command(overrides, overrides.take(Output))
    finished.show()
    console.warn(*finished.warnings)
    console.say(f"Results are in {finished.folder}")


def in_python(command: Command, arguments: Sequence[str], settings: Mapping[str, Any]) -> Results:
    overrides = from_python(arguments, settings)
    output = or_temporary(given := overrides.take(Output), command.__name__.lstrip("_"))
    finished = command(overrides, output)
    console.warn(*finished.warnings)
    results = Results(finished.folder)
    results._temporary = None if given.out else output
    return results


@contextlib.contextmanager
def reported_folder(output: Output, command: str, files: Sequence[str]) -> Iterator[Folder]:
    """A result folder that gets its report, if one is wanted, once the other files are written."""
    with result_folder(output, command, [*files, report.FILE]) as folder:
        yield folder
        if output.report:
            report.write_report(folder.staging)


def use_saved_settings(overrides: Overrides, mark: str = "") -> None:
    """Put the command line on top of config=FILE. With a `mark`, a file without that key is a study, and is left."""
    if overrides.settings.get("config") is None:
        overrides.settings.pop("config", None)
        return
    saved, path = conf.read("experiment", overrides.settings["config"])
    if mark and mark not in saved:
        return
    del overrides.settings["config"]
    given = {"name", "format", *overrides.settings, *overrides.sweep}
    overrides.settings = {
        key: str(path.parent / Path(value).expanduser()) if key in PATH_KEYS and isinstance(value, str) else value
        for key, value in saved.items()
        if key not in given
    } | overrides.settings
