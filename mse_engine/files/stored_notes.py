"""Notes as a stock file holds them under `notes`.

The engine writes each as a mapping with its `code`, `severity`, `text` and `values`. A user may type plain sentences
among them, and format 1 has nothing else.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from mse_engine.core.notes import Note, Severity

# The code of a note that is only a sentence. Nothing is known of how much it matters.
PLAIN = "plain"

# In configuration, `${` starts a reference. So in a stored note it has a backslash put in, as `$\{`, which reading
# takes out. Text that already looks like that gets one more, and so comes back unchanged too.
_TO_ESCAPE = re.compile(r"\$(\\*\{)")
_ESCAPED = re.compile(r"\$\\(\\*\{)")


def as_stored(notes: Iterable[Note]) -> list[dict[str, Any]]:
    stored = []
    for note in notes:
        entry = {"code": note.code, "severity": note.severity.value, "text": _escaped(note.text)}
        if note.values:
            entry["values"] = _escaped(note.values)
        stored.append(entry)
    return stored


def with_notes(stock: Mapping[str, Any], *notes: Note) -> dict[str, Any]:
    """The stock, with these after the notes that it has."""
    return {**stock, "notes": [*stock.get("notes", ()), *as_stored(notes)]}


def without_notes(stock: Mapping[str, Any], *codes: str) -> dict[str, Any]:
    """The stock, less the notes that a change to it has made untrue."""
    return {**stock, "notes": [entry for entry in stock["notes"] if _note(entry).code not in codes]}


def notes_of(stock: Mapping[str, Any]) -> list[Note]:
    """Whatever a stock has under `notes`, which may be one sentence rather than a list."""
    entries = stock.get("notes") or []
    if not isinstance(entries, list | tuple):
        entries = [entries]
    return [_note(entry) for entry in entries if entry is not None]


def _note(entry: Any) -> Note:
    if not isinstance(entry, Mapping):
        return Note(PLAIN, Severity.FACT, _as_wording(str(entry)))
    if "text" not in entry:
        # YAML reads a typed line such as `- Blim: from the benchmark` as a mapping.
        sentence = "; ".join(f"{key}: {value}" for key, value in entry.items())
        return Note(PLAIN, Severity.FACT, _as_wording(sentence))
    try:
        severity = Severity(str(entry.get("severity", Severity.FACT)).lower())
    except ValueError:
        severity = Severity.WARNING  # a misspelt severity must not hide its note
    values = entry.get("values")
    values = _unescaped(values) if isinstance(values, Mapping) else {}
    return Note(str(entry.get("code", PLAIN)), severity, _as_wording(_unescaped(str(entry["text"]))), values)


def _as_wording(text: str) -> str:
    """The template that gives just this text."""
    return text.replace("{", "{{").replace("}", "}}")


def _escaped(value: Any) -> Any:
    """A value as plain numbers, text, lists and mappings."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): _escaped(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_escaped(item) for item in value]
    if value is None or isinstance(value, bool | int | float):
        return value
    return _TO_ESCAPE.sub(r"$\\\1", str(value))


def _unescaped(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _unescaped(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_unescaped(item) for item in value]
    if isinstance(value, str):
        return _ESCAPED.sub(r"$\1", value)
    return value
