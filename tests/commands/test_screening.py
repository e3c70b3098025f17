"""`by_year=false` leaves out what is by year, and changes nothing else."""

import numpy as np
import pytest

import mse_engine
from mse_engine.cli.main import main
from mse_engine.core.errors import InputError
from mse_engine.output import checkpoints
from tests.helpers import points_of

STUDY = ("stock=nea_haddock", "rule.target=0.2,0.3,0.4", "replicates=1100", "years=30")


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return mse_engine.run(*STUDY, out=tmp_path_factory.mktemp("whole"), report=False)


@pytest.fixture(scope="module")
def screened(tmp_path_factory):
    return mse_engine.run(*STUDY, by_year=False, out=tmp_path_factory.mktemp("screened"))


def table_of(results):
    return (results.folder / "summary.csv").read_bytes()


@pytest.mark.slow
def test_the_summary_is_the_same_and_the_dataset_has_no_series(whole, screened):
    assert table_of(screened) == table_of(whole)
    by_year = [name for name, values in whole.dataset.items() if "year" in values.dims]
    assert screened.dataset.identical(whole.dataset.drop_vars(by_year).isel(replicate=[0]))


def test_the_report_says_what_it_lacks(whole, screened, tmp_path):
    page = (screened.folder / "report.html").read_text("utf-8")
    assert "has no figures by year" in page and "Shape of the rule" in page and "Risk by year" not in page
    assert main(["report", str(screened.folder), str(whole.folder), f"out={tmp_path}"]) == 0
    together = (tmp_path / "report.html").read_text("utf-8")
    assert "has no figures by year" in together and "Risk by year" in together


def test_only_some_points_may_keep_their_years(whole):
    mixed = mse_engine.run(*STUDY, "by_year=true,false").dataset["ssb_quantile"]
    np.testing.assert_array_equal(mixed[::2], whole.dataset["ssb_quantile"])
    assert mixed[1::2].isnull().all()


def test_a_stopped_screening_carries_on(screened, tmp_path, monkeypatch, capsys):
    def stopping(self, results):
        save(self, [next(results)])
        raise KeyboardInterrupt

    command = ["run", "-m", *STUDY, "by_year=false", "report=false", f"out={tmp_path}"]
    save = checkpoints.Checkpoints.save
    with monkeypatch.context() as patch:
        patch.setattr(checkpoints.Checkpoints, "save", stopping)
        assert main(command) != 0
    assert main(command) == 0
    assert "1 of 3 points are done" in "".join(capsys.readouterr())
    assert table_of(mse_engine.Results(tmp_path)) == table_of(screened)


@pytest.mark.parametrize("setting", ["keep_replicates=all", "statistics=rebuilding", "weight=1"])
def test_what_needs_the_years_is_refused(setting):
    with pytest.raises(InputError, match="by_year=false leaves out"):
        points_of(*STUDY, setting, "by_year=false")
