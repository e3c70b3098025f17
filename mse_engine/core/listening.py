"""How notes and progress reach whoever started a command, while it runs.

The engine never prints. It announces notes, and each front end listens in its own way. A listener hears only the thread
that set it, so commands that run side by side do not hear each other.
"""

import contextlib
import contextvars
import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager

from mse_engine.core.notes import Note, Severity

# Takes the amount of work done since it was last called. Any thread may call it.
Advance = Callable[[float], None]


class Listener:
    """The listener of a call from Python. It logs, so that by default only the warnings are shown."""

    def hear(self, note: Note) -> None:
        logger = logging.getLogger("mse_engine")
        if note.severity is Severity.WARNING:
            logger.warning("Warning: %s", note)
        else:
            logger.info("%s", note)

    def progress(self, description: str, total: float, done: float) -> AbstractContextManager[Advance]:
        return contextlib.nullcontext(lambda amount: None)


_LISTENER: contextvars.ContextVar[Listener | None] = contextvars.ContextVar("listener", default=None)


def _listener() -> Listener:
    return _LISTENER.get() or Listener()


@contextlib.contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)


def announce(*notes: Note) -> None:
    for note in notes:
        _listener().hear(note)


def progress(description: str, total: float, done: float = 0) -> AbstractContextManager[Advance]:
    """A long piece of work. The context gives the function to call as it advances."""
    return _listener().progress(description, total, done)


class _Recorder(Listener):
    def __init__(self, outer: Listener) -> None:
        self.outer = outer
        self.notes: list[Note] = []

    def hear(self, note: Note) -> None:
        if note.severity is not Severity.PROGRESS:
            # A command may build its grid several times, and need not say the same again.
            if any((note.code, note.text) == (heard.code, heard.text) for heard in self.notes):
                return
            self.notes.append(note)
        self.outer.hear(note)

    def progress(self, description: str, total: float, done: float) -> AbstractContextManager[Advance]:
        return self.outer.progress(description, total, done)


@contextlib.contextmanager
def recording() -> Iterator[list[Note]]:
    """Gives a list that fills with the notes announced in this context. The present listener still hears them."""
    recorder = _Recorder(_listener())
    with listening(recorder):
        yield recorder.notes
