import contextlib
from dataclasses import replace

import numpy as np
import pytest

from mse_engine.conditioning.assessed import stock_from_data
from mse_engine.core.errors import InputError
from mse_engine.data import assessed
from mse_engine.data.describe import describe
from mse_engine.data.read import read_stock
from mse_engine.data.self_check import largest_gaps
from tests.data.generated import made_up_stock, noted
from tests.data.generated_models import asap_dat_text, asap_rdat_text, asap_ssb, damaged, row

STOCK = made_up_stock(iterations=1)


def read(folder, text, name="run.rdat"):
    (folder / name).write_text(text)
    return read_stock(folder / name)


@pytest.mark.parametrize("write", [asap_dat_text, asap_rdat_text])
def test_both_files_give_the_data_with_the_fleets_joined(tmp_path, write):
    data = read(tmp_path, write(STOCK), "any name.txt")
    for name in ("catch_numbers", "catch_weight", "stock_weight", "maturity", "m", "total_catch"):
        assert getattr(data, name) == pytest.approx(getattr(STOCK, name), rel=1e-4), name
    assert data.landings_numbers == pytest.approx(0.8 * STOCK.catch_numbers, rel=1e-4)
    assert data.f_before_spawning == pytest.approx(0.25)
    assert (data.f_ages, data.plus_group) == ((2, 4), True)
    assert noted(data, "folded", "assumption")["counts"] == {"fleets": 2}
    survey = data.surveys[0]
    assert (survey.years[0], survey.timing, survey.plus_group) == (1991, 0.25, True)
    assert survey.index == pytest.approx(STOCK.stock_numbers[0, 1:] / 100, rel=1e-4)


def test_an_input_file_names_the_indices_that_are_used_and_has_no_assessment(tmp_path):
    data = read(tmp_path, asap_dat_text(STOCK), "run.dat")
    assert [(survey.name, survey.kind, survey.timing) for survey in data.surveys] == [
        ("Spring", "numbers", 0.25),
        ("Acoustic", "biomass", 0.5),
    ]
    assert not data.assessed


def test_maturity_as_fecundity_has_no_weight(tmp_path):
    data = read(tmp_path, asap_dat_text(STOCK, fecundity=1), "run.dat")
    assert data.maturity * data.spawner_weight == pytest.approx(STOCK.maturity)
    assert noted(data, "ssb_not_in_tonnes") == {}


def test_results_give_their_own_ssb_f_catch_and_curve(tmp_path):
    data = read(tmp_path, asap_rdat_text(STOCK))
    assert assessed.ssb(data)[0] == pytest.approx(asap_ssb(STOCK), rel=1e-5)
    assert {gap.series for gap in largest_gaps(data) if gap.share < 1e-3} == {"ssb", "mean_f", "catch"}
    curve = stock_from_data(data)["recruitment"]
    assert (curve["curve"], curve["rmax"], curve["ssb_break"], curve["sd"]) == ("beverton_holt", 6e4, 5e3, 0.3)


def test_a_steepness_of_1_and_a_weighted_f_are_not_taken(tmp_path):
    data = read(tmp_path, asap_rdat_text(STOCK, steepness=1, weighting=2))
    assert (data.reported.recruitment, data.reported.mean_f) == (None, None)
    assert {"curve_not_taken", "f_on_another_scale"} <= {note.code for note in data.notes}


def test_the_time_of_a_survey_may_be_a_share_of_the_year(tmp_path):
    assert read(tmp_path, asap_rdat_text(STOCK, month=0.75)).surveys[0].timing == 0.75


def test_a_last_year_without_samples_is_still_assessed(tmp_path):
    data = read(tmp_path, asap_rdat_text(STOCK, unsampled=[2001]))
    assert noted(data, "composition_estimated", "assumption") == {"years": "2001"}
    assert stock_from_data(data)["start_year"] == 2002


def test_a_folder_gives_the_results_of_the_run_with_all_the_years(tmp_path):
    (tmp_path / "cod.dat").write_text(asap_dat_text(STOCK))
    (tmp_path / "cod_000.rdat").write_text(asap_rdat_text(STOCK))
    (tmp_path / "cod_001.rdat").write_text(asap_rdat_text(made_up_stock(years=11, iterations=1)))
    data = read_stock(tmp_path)
    assert data.assessed
    assert np.array_equal(data.years, STOCK.years)


def test_a_number_too_many_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"run\.dat, line \d+"):
        read(tmp_path, asap_dat_text(STOCK).replace("# Weights", "1"), "run.dat")


@pytest.mark.slow
@pytest.mark.parametrize("write", [asap_dat_text, asap_rdat_text])
def test_bad_bytes_are_read_or_refused(tmp_path, write):
    for content in damaged(write(made_up_stock(years=4, ages=4, iterations=1)), seed=0, count=150):
        (tmp_path / "run").write_bytes(content)
        with contextlib.suppress(InputError):
            assert describe(read_stock(tmp_path / "run"))


@pytest.mark.parametrize("gap", [0, -999])
def test_a_missing_weight_does_not_inflate_the_numbers_that_are_raised(tmp_path, gap):
    steady = replace(STOCK, catch_weight=np.tile(STOCK.catch_weight[0], (len(STOCK.years), 1)))
    weights = steady.catch_weight[0].copy()
    complete = row(weights)
    weights[2] = gap
    data = read(tmp_path, asap_dat_text(steady).replace(complete, row(weights), 1), "run.dat")
    assert data.catch_numbers == pytest.approx(STOCK.catch_numbers, rel=1e-4)
    assert noted(data, "missing_in_a_fleet")["ages"] == "3"


def test_totals_of_0_beside_a_composition_are_missing_and_not_a_closed_fishery(tmp_path):
    weights = STOCK.catch_weight * (STOCK.years != 1995)[:, None]  # from which the totals are written
    data = read(tmp_path, asap_dat_text(replace(STOCK, catch_weight=weights)), "run.dat")
    assert data.years[np.isnan(data.catch)].tolist() == [1995]
    assert "fishery_closed" not in {note.code for note in data.notes}
