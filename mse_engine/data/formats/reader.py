"""What every reader of a stock's files is, and the options that it is given."""

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

from mse_engine.core.errors import InputError
from mse_engine.core.notes import Note, assumption
from mse_engine.data.stock_data import StockData
from mse_engine.data.units import chosen_units


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about the files, beside where they are."""

    # Overrides what is inferred, as in {"numbers": "millions", "weights": "g", "catch": "kt"}.
    units: Mapping[str, str] = field(default_factory=dict)
    select: str | None = None  # the name of one stock, in a file that holds several
    indices: Path | None = None  # a second file, with the stock's surveys

    def __post_init__(self) -> None:
        object.__setattr__(self, "units", chosen_units(self.units))  # checked, and by their proper names


class Reader(ABC):
    """One attempt to read one path in one format. The path exists, and is a file or a folder.

    `read` is called only if `recognises` said yes, and on the same object, which may keep what it has parsed. Most
    readers fill a `Findings` and return `assemble(found, self.options.units)`, which settles units and runs the checks.

    A format that is known but not read has a reader too: it recognises the format, and its `read` raises an InputError
    that names it and says what to give instead.
    """

    # Completes "Give ..." in the message for an unknown format. Empty if another reader names the format already.
    description: ClassVar[str] = ""
    # Whether it has a use for the options `select` and `indices`.
    takes_selection: ClassVar[bool] = False

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path = path
        self.options = options
        self.is_folder = os.path.isdir(path)
        # What is wrong with files that this reader passed over. The user is told if no reader recognises the path.
        self.faults: list[str] = []

    @abstractmethod
    def recognises(self) -> bool:
        """Whether the path is in this format, by a quick look. An InputError ends the search."""

    @abstractmethod
    def read(self) -> StockData:
        """The stock, in ICES's units. Bad input raises an InputError that names the place and the mend."""

    def refuse_unused_options(self) -> None:
        for name in ("select", "indices"):
            if getattr(self.options, name) is not None and not self.takes_selection:
                raise InputError(f"{name}= goes with a file saved by R, and {self.path} is not one. Leave it out.")


def choose_file(paths: list[Path], *preferences: str) -> tuple[Path, tuple[Note, ...]]:
    """One of several files that could each be the stock, and a note on the others.

    Each preference is a pattern for `folder/name` in lower case, which narrows the choice if any file matches it.
    """
    best = paths
    for pattern in preferences:
        matching = [path for path in best if re.fullmatch(pattern, f"{path.parent.name}/{path.name}".lower())]
        best = matching or best
    if len(best) > 1:
        raise InputError(f"There is more than one stock file here. Give one of: {', '.join(map(str, best))}.")
    others = ", ".join(str(path) for path in paths if path != best[0])
    if not others:
        return best[0], ()
    wording = "{path} is read. To use another, give it by name: {others}."
    return best[0], (assumption("file_chosen", wording, path=str(best[0]), others=others),)
