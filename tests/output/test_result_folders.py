"""`Results`, and the cells of the tables that it reads."""

import gc
import math
import os
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mse_engine
from mse_engine.files.csv_tables import cell
from mse_engine.output.results import command_of
from tests.formats.released import RELEASED


@pytest.mark.slow
def test_a_temporary_folder_lasts_as_long_as_its_results():
    results = mse_engine.import_data(data=RELEASED[-1] / "import/stock.csv")
    folder = results.folder
    gc.collect()
    assert (folder / "stock.yaml").is_file() and os.fspath(results) == str(folder) and folder.name == "import"
    del results
    gc.collect()
    assert not folder.parent.exists()


def test_tables_are_found_after_a_change_of_folder_and_a_wrong_name_is_mended(monkeypatch, tmp_path):
    monkeypatch.chdir(RELEASED[-1])
    results = mse_engine.Results("refpts")
    monkeypatch.chdir(tmp_path)
    assert results.refpts.value.dtype == float
    with pytest.raises(AttributeError, match="Did you mean 'trajectories'"):
        _ = results.trajectory
    with pytest.raises(mse_engine.InputError, match="Only mse run"):
        _ = results.dataset


def test_a_folder_that_was_written_over_belongs_to_the_last_command(tmp_path):
    folder = shutil.copytree(RELEASED[-1] / "refpts", tmp_path / "out")
    os.utime(folder / "refpts.csv", (0, 0))
    shutil.copytree(RELEASED[-1] / "run", folder, dirs_exist_ok=True)
    assert command_of(folder) == "run"
    assert mse_engine.report(mse_engine.Results(folder), "window=short").is_file()


def test_a_folder_without_its_last_file_is_not_finished(tmp_path):
    (shutil.copytree(RELEASED[-1] / "fit", tmp_path / "fit") / "history.csv").unlink()
    with pytest.raises(mse_engine.InputError, match="no finished results"):
        mse_engine.Results(tmp_path / "fit")


@given(st.floats(allow_nan=False) | st.floats(1e-6, 1e7), st.sampled_from([3, 6, 8]))
def test_a_number_is_written_as_python_writes_it_rounded(value, digits):
    assert cell(value, digits) == repr(float(f"{value:.{digits}g}")) and cell(math.nan, digits) == ""
