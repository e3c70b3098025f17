"""Small files as each release wrote them. Never rewrite them: every later release must open them."""

import shutil
from pathlib import Path

import h5py
import pandas as pd
import pytest

import mse_engine
from tests.helpers import points_of

RELEASED = sorted(folder for folder in Path(__file__).parent.iterdir() if folder.name.isdecimal())


@pytest.fixture(params=RELEASED, ids=lambda folder: folder.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def test_a_run_opens_and_its_configuration_gives_the_same_numbers(stored):
    old, new = mse_engine.Results(stored / "run"), mse_engine.run(config=stored / "run/config.yaml")
    pd.testing.assert_frame_equal(new.summary[old.summary.columns], old.summary, rtol=5e-3, atol=1e-4)
    assert set(old.dataset.variables) <= set(new.dataset.variables)
    assert old.dataset["ssb_mean"].values == pytest.approx(new.dataset["ssb_mean"].values, rel=1e-4)


@pytest.mark.parametrize("kind", ["run", "fit"])
def test_a_report_is_rebuilt(stored, kind):
    assert "<html" in mse_engine.report(stored / kind).read_text("utf-8")[:200]


@pytest.mark.parametrize("assessment", ["error", "refit"])
def test_a_fitted_stock_is_built_with_its_draws(stored, assessment):
    [point] = points_of(stock=stored / "fit/stock.yaml", assessment=assessment, years=2)
    assert point.stages.model.initial.numbers.shape == (8, 10)


def test_a_newer_format_is_refused_by_name(stored):
    with h5py.File(stored / "run/results.nc", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(mse_engine.InputError, match=r"results\.nc has format 99"):
        _ = mse_engine.Results(stored / "run").dataset
    stock = stored / "fit/stock.yaml"
    stock.write_text(stock.read_text("utf-8").replace("format: 1", "format: 99", 1), "utf-8")
    with pytest.raises(mse_engine.InputError, match=r"stock\.yaml has format 99"):
        mse_engine.run(stock=stock)
