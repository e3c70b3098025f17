"""What a user is told beside the numbers.

Code tells notes apart by their `code` and `severity`, and takes figures from their `values`. It never reads their text.
"""

import enum
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any


class Severity(enum.StrEnum):
    PROGRESS = "progress"  # what a command is doing now
    FACT = "fact"  # what was read, done or found
    ASSUMPTION = "assumption"  # what was chosen where the input is silent
    WARNING = "warning"  # what must be known before the numbers are trusted


@dataclass(frozen=True)
class Note:
    """`wording` is a template for `str.format`, with a field for each of the `values` that it shows.

    Users' text goes in the values, never in the wording, where a brace in it would be taken for a field.
    """

    code: str
    severity: Severity
    wording: str
    values: Mapping[str, Any] = field(default_factory=dict)

    @property
    def text(self) -> str:
        return self.wording.format_map(self.values)

    def __str__(self) -> str:
        return self.text


def step(code: str, wording: str, /, **values: Any) -> Note:
    return Note(code, Severity.PROGRESS, wording, values)


def fact(code: str, wording: str, /, **values: Any) -> Note:
    return Note(code, Severity.FACT, wording, values)


def assumption(code: str, wording: str, /, **values: Any) -> Note:
    return Note(code, Severity.ASSUMPTION, wording, values)


def warning(code: str, wording: str, /, **values: Any) -> Note:
    return Note(code, Severity.WARNING, wording, values)


def warnings_among(notes: Iterable[Note]) -> tuple[Note, ...]:
    return tuple(note for note in notes if note.severity is Severity.WARNING)
