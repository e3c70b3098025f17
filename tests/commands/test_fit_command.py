import numpy as np
import pytest

from experiments import simulated_stock as known
from mse_engine import InputError, Results, fit, run
from mse_engine.cli.main import main
from mse_engine.data.write import write_stock_table
from mse_engine.files.documents import read_document
from tests.formats.released import assert_keeps_released_columns

pytestmark = pytest.mark.slow

QUICK = ("selection_period_ends=[2005]", "f_ages=[3,6]", "draws=100", "peels=3")


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "þorskur (1).csv"
    write_stock_table(known.simulate(0)[0], path)
    return path


@pytest.fixture(scope="module")
def results(table, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    assert main(["fit", f"data={table}", *QUICK, "blim=50000", f"out={folder}"]) == 0
    return Results(folder)


def test_the_tables_agree_with_the_truth_and_with_each_other(results):
    history, truth = results.history, known.simulate(0)[1]
    assert list(history.columns[:5]) == ["year", "ssb", "recruitment", "f", "catch"]
    assert history.year.tolist() == known.YEARS.tolist() and history.notna().all().all()
    assert history.ssb.to_numpy() == pytest.approx(truth.ssb, rel=0.25)
    assert ((history.ssb_p05 < history.ssb) & (history.ssb < history.ssb_p95)).all()
    at_age = results.at_age.query("3 <= age <= 6")
    assert at_age.groupby("year").f.mean().to_numpy() == pytest.approx(history.f, rel=1e-6)
    residuals = results.residuals
    assert residuals.groupby("survey").size().to_dict() == {"spring": 26 * 8 - 1, "eggs": 22}
    assert residuals.groupby("component").standardised.std().to_numpy() == pytest.approx(1, abs=0.15)
    assert results.retrospective.groupby("peel").year.max().tolist() == [2021, 2020, 2019, 2018]
    found = results.diagnostics.set_index("name").value
    assert found.converged == 1 and found.parameters == len(results.parameters)
    assert (results.folder / "report.html").exists()
    assert_keeps_released_columns(results.folder, "fit")


def test_the_stock_starts_where_the_fit_ends(results):
    stock, last = read_document(results.folder / "stock.yaml"), results.history.iloc[-1]
    assert stock["start_year"] == 2021 and stock["blim"] == 50_000
    assert stock["initial"]["numbers"]["draws"].shape == (100, 8)
    assert stock["management"]["assessment"]["error"]["sd"] > 0.05
    first = run(
        "rule=constant_f",
        f"rule.target={last.f}",
        "assessment=perfect",
        "windows.short=[1,1]",
        stock=results,
        years=2,
        replicates=100,
    )
    row = first.summary.query("window == 'short'").iloc[0]
    assert row.ssb_median == pytest.approx(last.ssb, rel=0.05)
    assert row.catch_median == pytest.approx(last.catch, rel=0.05)


def test_the_saved_settings_give_the_same_fit_and_can_be_changed(results):
    again = fit(config=results, peels=0, assessment_year_catch=20_000)
    assert again.history.ssb[:-1].to_numpy() == pytest.approx(results.history.ssb[:-1], rel=0.02)
    assert again.history.catch_fitted.iloc[-1] == pytest.approx(20_000, rel=0.01)
    assert read_document(again.folder / "stock.yaml")["tac"] == 20_000
    assert again.retrospective.peel.max() == 0


def test_an_earlier_result_is_not_written_over(results, table, capsys):
    before = (results.folder / "history.csv").read_bytes()
    assert main(["fit", f"data={table}", f"out={results.folder}"]) == 2
    assert "overwrite=true" in capsys.readouterr().err and (results.folder / "history.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("modle=adapt", "Did you mean 'model'"),
        ("model=vpa", "separable"),
        ("f_ages=[3,20]", "within 1-8"),
        ("first_year=1900", "outside the data"),
        ("first_year=2019", "at least 5 years"),
        ("last_year=2030", "ends in 2020"),
        ("last_age=30", "within 2-8"),
        ("fully_selected_ages=0", "from 1 to 8"),
        ("immigration=[[5,2000]]", r"\[year, age\]"),
        ("immigration=[[2000,1]]", "within 2-8"),
        ("selection_period_ends=[2020]", "1991-2019"),
        ("surveys.autumn.weight=0", "no survey 'autumn'"),
        ("recruitment.sd=high", "a number to fix it"),
        ("recruitment.autocorrelation=[0.5,0.1]", "lower bound first"),
        ("recruitment.shift=estimate", "shift_year"),
        ("total_catch_sd=0", "small sd"),
        ("draws=0", "from 10"),
        ("nuts.chains=0", "from 1"),
        ("bpa=1000", "needs a blim"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_mend(table, setting, message):
    with pytest.raises(InputError, match=message):
        fit(setting, data=table)


def test_data_without_maturity_is_refused(tmp_path):
    data, _ = known.simulate(0)
    data.maturity[:] = np.nan
    write_stock_table(data, tmp_path / "stock.csv")
    with pytest.raises(InputError, match="maturity"):
        fit(data=tmp_path / "stock.csv")
