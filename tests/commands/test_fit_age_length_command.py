from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mse_engine.cli.main import main
from mse_engine.files.documents import read_document
from mse_engine.fitting.age_length import search
from tests import age_length_world as world
from tests.formats.released import assert_keeps_released_columns
from tests.helpers import series_of

WEIGHTS = {"lengths_trawl": 1e4, "age_lengths_trawl": 3e4, "maturity_trawl": 30}
WEIGHTS |= {"index_spring_10_34": 150, "index_spring_34_90": 150}


@pytest.fixture
def folder(tmp_path):
    """The last year is under way."""
    data, _ = world.observed()
    landings = data.landings.query("year < 2010 or quarter <= 2")
    return world.write_folder(tmp_path / "langa þ", replace(data, landings=landings), weights=WEIGHTS)


@pytest.mark.slow
def test_a_folder_of_tables_becomes_a_stock_that_runs(folder, tmp_path, capsys, monkeypatch):
    # As on an accelerator, with a last batch that is not full.
    monkeypatch.setattr(search, "batch_size", lambda samples: 2)
    out = tmp_path / "fit"
    assert main(["fit", f"data={folder}", "draws=5", "model.parameters.beta=40", f"out={out}"]) == 0
    assert "5 draws are from a bootstrap of years; 0 did not converge" in capsys.readouterr().out

    assert (out / "report.html").is_file()
    assert_keeps_released_columns(out, "fit_age_length")
    history = pd.read_csv(out / "history.csv", index_col="year")
    np.testing.assert_allclose(history.ssb, world.observed()[1], rtol=0.15)
    assert (history.ssb_p05 < history.ssb_p95).all() and history.catch.isna().tolist() == [False] * 9 + [True]
    parameters = pd.read_csv(out / "parameters.csv", index_col="name")
    assert parameters.loc["beta", ["estimate", "status"]].tolist() == [40, "fixed"] and parameters.sd["k"] > 0
    residuals = pd.read_csv(out / "residuals.csv").query("component == 'age_lengths_trawl'")
    squares = pd.read_csv(out / "components.csv", index_col="component").squares
    assert ((residuals.observed - residuals.predicted) ** 2).sum() == pytest.approx(
        squares["age_lengths_trawl"], rel=1e-3
    )

    assert read_document(out / "stock.yaml")["start_year"] == 2010
    ssb = series_of(names=["ssb"], stock=out, replicates=5, years=2)["ssb"][0]
    assert np.quantile(ssb, [0.05, 0.95]) == pytest.approx(history.loc[2010, ["ssb_p05", "ssb_p95"]], rel=0.03)


@pytest.mark.parametrize(("argument", "message"), [("draw=3", "Did you mean 'draws'"), ("model.age=3", "model.age is")])
def test_a_wrong_setting_is_named(folder, tmp_path, capsys, argument, message):
    assert main(["fit", f"data={folder}", argument, f"out={tmp_path / 'fit'}"]) == 2
    assert message in capsys.readouterr().err
