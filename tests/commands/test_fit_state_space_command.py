import numpy as np
import pytest

from experiments import simulated_state_space as known
from mse_engine import InputError, Results, fit, run
from mse_engine.cli.main import main
from mse_engine.data.write import write_stock_table
from mse_engine.files.documents import read_document
from tests.formats.released import assert_keeps_released_columns


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "stock.csv"
    write_stock_table(known.simulate(0)[0], path)
    return path


@pytest.fixture(scope="module")
def results(table, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    settings = ["model=state_space", "surveys.spring.correlation=ar", "f_ages=[2,4]", "draws=100", "peels=3"]
    assert main(["fit", f"data={table}", *settings, f"out={folder}"]) == 0
    return Results(folder)


@pytest.mark.slow
def test_the_tables_agree_with_the_truth_and_with_each_other(results):
    history, truth = results.history, known.simulate(0)[1]
    assert history.year.tolist() == known.YEARS.tolist() and history.notna().all().all()
    assert (np.abs(np.log(history.ssb / truth.ssb)) < 3.5 * history.ssb_log_sd).all()
    assert ((history.ssb_p05 < history.ssb) & (history.ssb < history.ssb_p95)).all()
    assert results.at_age.query("2 <= age <= 4").groupby("year").f.mean().to_numpy() == pytest.approx(history.f)
    residuals = results.residuals
    assert residuals.groupby("survey").size().to_dict() == {"spring": 32 * 5 - 1, "eggs": 28}
    assert residuals.groupby("component").standardised.std().between(0.5, 1.05).all()
    assert results.retrospective.groupby("peel").year.max().tolist() == [2021, 2020, 2019, 2018]
    found = results.diagnostics.set_index("name").value
    assert found.converged == 1 and found.parameters == len(results.parameters) and abs(found.mohns_rho_ssb) < 0.2
    assert (results.folder / "report.html").exists()
    assert_keeps_released_columns(results.folder, "fit")


@pytest.mark.slow
def test_the_stock_starts_where_the_fit_ends_and_has_its_process_error(results):
    stock, last = read_document(results.folder / "stock.yaml"), results.history.iloc[-1]
    fitted_sd = np.exp(results.parameters.set_index("name").estimate["log_numbers_sd 1"])
    assert np.median(stock["survival_error"]["sd"]["draws"][:, 1:]) == pytest.approx(fitted_sd, rel=0.1)
    settings = ["rule=constant_f", f"rule.target={last.f}", "assessment=perfect", "windows.short=[1,1]"]
    row = run(*settings, stock=results, years=2, replicates=100).summary.query("window == 'short'").iloc[0]
    assert stock["start_year"] == 2021 and row.ssb_median == pytest.approx(last.ssb, rel=0.05)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("selection=age", "not a setting of mse fit model=state_space"),
        ("uncertainty=nuts", "not a setting"),
        ("f_states=[0,1]", "Give 6 keys"),
        ("f_states=[-1]", "is fished"),
        ("numbers_sd=[-1]", "keyVarLogN"),
        ("f_ages=[3,20]", "within 1-6"),
        ("first_year=2018", "8 years"),
        ("last_year=2030", "within 1981-2020"),
        ("last_year=1988", "eggs has no value"),
        ("surveys.autumn.sd=[0]", "no survey 'autumn'"),
        ("surveys.1.gaps=[0]", "correlation=ar"),
        ("surveys.1.biomass=ssb", "is by age"),
        ("surveys.eggs.power=[0]", "index of biomass"),
        ("recruitment.breaks=[2000]", "curve=constant"),
        ("multiplier_years=[1950]", "within 1981-2020"),
        ("weights=[[1,2000,3,0]]", "above 0"),
        ("fixed=[[log_q,77,1]]", "log_q 77, which this model lacks"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_mend(table, setting, message):
    with pytest.raises(InputError, match=message):
        fit(setting, data=table, model="state_space")
