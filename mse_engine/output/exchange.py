"""Putting a finished result in the place of an earlier one, so that one or the other is always there whole.

The old files are moved aside, not deleted, until all the new ones are in. A journal names the new ones, so that the
exchange can be undone after a failure, or by the next command after a kill.
"""

import datetime
import itertools
import json
import os
import shutil
from collections.abc import Sequence
from pathlib import Path

UNFINISHED = ".unfinished"


def flush(path: Path) -> None:
    """Have a file on the disk before it is given the name that says it is whole."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def dated(parent: Path, label: str) -> Path:
    """A path that is not taken, as LABEL-DATE-TIME."""
    stem = f"{label}-{datetime.datetime.now():%Y%m%d-%H%M%S}"
    names = itertools.chain([stem], (f"{stem}-{attempt}" for attempt in itertools.count(2)))
    return next(parent / name for name in names if not os.path.lexists(parent / name))


class Exchange:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.staging = folder / UNFINISHED / "staging"
        self.aside = folder / UNFINISHED / "old"
        self.journal = folder / UNFINISHED / "journal"

    def make(self, old: Sequence[str], new: Sequence[str]) -> None:
        """The first of each marks a whole result, so it is the first to go and the last to come."""
        for name in new:
            if (self.staging / name).is_file():
                flush(self.staging / name)
        shutil.rmtree(self.aside, ignore_errors=True)
        self.aside.mkdir(exist_ok=True)
        self.journal.write_text(json.dumps({"old": list(old), "new": list(new)}), encoding="utf-8")
        flush(self.journal)
        for name in old:
            (self.folder / name).replace(self.aside / name)
        for name in reversed(new):
            (self.staging / name).replace(self.folder / name)
        self.journal.unlink()

    @property
    def is_under_way(self) -> bool:
        return self.journal.exists()

    def undo(self) -> None:
        """Put both results back where they were. This too may be cut short and done again."""
        try:
            names = json.loads(self.journal.read_bytes())
        except ValueError:
            # Nothing is moved before the journal is whole.
            names = {"old": [], "new": []}
        for name in names["new"]:
            if not (self.staging / name).exists() and (self.folder / name).exists():
                (self.folder / name).replace(self.staging / name)
        for name in reversed(names["old"]):
            if os.path.lexists(self.aside / name):
                (self.aside / name).replace(self.folder / name)
        self.journal.unlink()

    def keep_finished_work(self) -> Path:
        """Where the new result now is: in a folder of its own, inside the one that could not take it."""
        try:
            return self.staging.replace(dated(self.folder, "finished"))
        except OSError:
            kept = dated(self.folder, "finished")
        try:
            return shutil.copytree(self.staging, kept)
        except OSError:
            return self.staging
