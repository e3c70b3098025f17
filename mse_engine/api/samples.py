"""What `mse survey` and `mse catch` share: their settings in, and their tables and notes out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TypeVar

import pandas as pd

from mse_engine.api.command import Finished, reported_folder, use_saved_settings
from mse_engine.core.errors import InputError
from mse_engine.core.listening import recording
from mse_engine.data.sampling.settings import SampleSettings
from mse_engine.files.csv_tables import write_table
from mse_engine.files.documents import write_document
from mse_engine.output.folder import Output
from mse_engine.study.overrides import Overrides

Settings = TypeVar("Settings", bound=SampleSettings)
Tables = dict[str, pd.DataFrame]

DIGITS = 8


def take_settings(overrides: Overrides, kind: type[Settings], command: str) -> tuple[Settings, Path]:
    """The settings, and the place of the data."""
    use_saved_settings(overrides)
    settings = overrides.take(kind)
    overrides.refuse_others(f"mse {command}")
    if not settings.data:
        raise InputError(f"Say which files to read: data=FOLDER. `mse {command} --help` says what it must hold.")
    return settings, Path(settings.data).expanduser()


def write_results(
    command: str, names: Sequence[str], work: Callable[[], Tables], saved: Mapping[str, object], output: Output
) -> Finished[Tables]:
    """Do the work, and write its tables, the notes that it gave and the settings. The first name marks a result."""
    files = [*(f"{name}.csv" for name in (*names, "notes")), "config.yaml"]
    with reported_folder(output, command, files) as folder:
        with recording() as notes:
            tables = work()
        rows = [(note.code, note.severity.value, note.text) for note in notes]
        tables["notes"] = pd.DataFrame(rows, columns=["code", "severity", "text"])
        for name, table in tables.items():
            write_table(folder.staging / f"{name}.csv", table, DIGITS)
        write_document(folder.staging / "config.yaml", saved, f"Do this again with: mse {command} config=FILE")
    return Finished(folder.path, tables)


def as_saved(settings: SampleSettings, place: Path) -> dict[str, object]:
    """Every setting, so that a later change of a default does not change what a saved file gives."""
    saved = {name: value for name, value in asdict(settings).items() if value != {}}
    return saved | {"data": place.resolve()}
