import itertools

import numpy as np
import pytest

from mse_engine.core.notes import Severity, warning
from mse_engine.files.documents import read_document, write_document
from mse_engine.files.stored_notes import PLAIN, as_stored, notes_of


def test_notes_come_back_from_a_file_whatever_a_user_has_called_things(tmp_path):
    names = ["${oc.env:HOME}", "${stock.blim}", "{0} {", "Þorskur: 5a # x"]
    names += ["".join(letters) for letters in itertools.product("$\\{:", repeat=4)]
    notes = [warning("odd_name", "{name} has {count}.", name=name, count=np.int64(3)) for name in names]
    write_document(tmp_path / "stock.yaml", {"notes": as_stored(notes)})
    assert "${" not in (tmp_path / "stock.yaml").read_text("utf-8")
    for old, new in zip(notes, notes_of(read_document(tmp_path / "stock.yaml")), strict=True):
        assert (new.code, new.severity, new.text, new.values) == (old.code, old.severity, old.text, old.values)


@pytest.mark.parametrize(
    ("typed", "texts"),
    [
        ("notes:", []),
        ("notes: One {sentence}.", ["One {sentence}."]),
        ("notes:\n- First.\n- Blim: from the benchmark\n- 2021", ["First.", "Blim: from the benchmark", "2021"]),
    ],
)
def test_notes_that_a_user_typed_are_plain(tmp_path, typed, texts):
    (tmp_path / "stock.yaml").write_text(typed)
    notes = notes_of(read_document(tmp_path / "stock.yaml"))
    assert [(note.code, note.text) for note in notes] == [(PLAIN, text) for text in texts]


def test_a_misspelt_severity_does_not_hide_its_note():
    [note] = notes_of({"notes": [{"text": "M is a guess.", "severity": "warnign"}]})
    assert note.severity is Severity.WARNING
