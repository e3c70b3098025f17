import dataclasses

import pytest

from mse_engine.feedback.saved_settings import STORED_KEYS, as_stored, settings_from
from mse_engine.files.documents import read_document
from mse_engine.fitting.catch_at_age.settings import Settings
from mse_engine.study.conf import shipped


@pytest.fixture
def stored():
    return read_document(shipped("stock")["iceland_saithe"])["management"]["assessment"]["refit"]["fit"]["settings"]


@pytest.mark.parametrize("cls", STORED_KEYS)
def test_every_setting_of_a_fit_has_a_stored_key(cls):
    assert {field.name for field in dataclasses.fields(cls)} - {"notes"} == set(STORED_KEYS[cls])


def test_a_new_default_leaves_a_stored_fit_as_it_was(stored, monkeypatch):
    stored.pop("selection_years", None)
    monkeypatch.setitem(Settings.__init__.__kwdefaults__, "selection_years", 9)
    assert settings_from(stored).selection_years == 3


def test_every_setting_is_written_and_reads_back(stored):
    written = as_stored(settings_from(stored))
    assert set(written) == set(STORED_KEYS[Settings])
    assert as_stored(settings_from(written)) == written
