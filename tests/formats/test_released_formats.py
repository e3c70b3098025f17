"""Small files as each release wrote them. Never rewrite them: every later release must open them."""

import shutil

import h5py
import pandas as pd
import pytest

import mse_engine
from tests import age_length_world as world
from tests.formats.released import RELEASED
from tests.helpers import points_of

REPORTED = ("run", "fit", "fit_age_length", "refpts", "tune", "advice")


@pytest.fixture(params=RELEASED, ids=lambda folder: folder.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def test_a_run_opens_and_its_configuration_gives_the_same_numbers(stored):
    old, new = mse_engine.Results(stored / "run"), mse_engine.run(config=stored / "run/config.yaml")
    pd.testing.assert_frame_equal(new.summary[old.summary.columns], old.summary, rtol=5e-3, atol=1e-4)
    assert set(old.dataset.variables) <= set(new.dataset.variables)
    assert old.dataset["ssb_mean"].values == pytest.approx(new.dataset["ssb_mean"].values, rel=1e-4)


@pytest.mark.parametrize("kind", REPORTED)
def test_a_report_is_rebuilt(stored, kind):
    assert "<html" in mse_engine.report(stored / kind).read_text("utf-8")[:200]


@pytest.mark.parametrize("kind", [*REPORTED, "replay", "import"])
def test_every_table_opens(stored, kind):
    results = mse_engine.Results(stored / kind)
    tables = {path.stem: pd.read_csv(path) for path in (stored / kind).glob("*.csv") if ".draws" not in path.name}
    assert set(dir(results)) - {"folder", "dataset"} == set(tables)
    for name, table in tables.items():
        pd.testing.assert_frame_equal(getattr(results, name), table, check_dtype=False)


@pytest.mark.parametrize("release", RELEASED, ids=lambda folder: folder.name)
@pytest.mark.parametrize("kind", REPORTED[1:])
def test_a_configuration_is_accepted(release, kind, tmp_path):
    """A command checks all its settings before it looks at its folder, so that is as far as it need go."""
    out = shutil.copytree(release / kind, tmp_path / "out")
    data = {"data": world.write_folder(tmp_path / "data", world.observed()[0])} if kind == "fit_age_length" else {}
    with pytest.raises(mse_engine.InputError, match="already exists"):
        getattr(mse_engine, kind.split("_")[0])(config=release / kind, out=out, **data)


def test_a_replay_and_an_import_give_the_same_tables_again(stored):
    again = mse_engine.replay(config=stored / "replay").replay
    pd.testing.assert_frame_equal(again, mse_engine.Results(stored / "replay").replay, rtol=1e-4)
    again = mse_engine.import_data(data=stored / "import/stock.csv").stock
    pd.testing.assert_frame_equal(again, mse_engine.Results(stored / "import").stock)


@pytest.mark.parametrize("kind", ["fit_age_length", "refpts", "import"])
def test_a_stock_is_built_and_takes_a_tuned_rule(stored, kind):
    [point] = points_of(stock=stored / kind, rule=stored / "tune", **{"rule.btrigger": 0})
    assert point.stages.rule.target == mse_engine.Results(stored / "tune").tune.value[0]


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
