from dataclasses import replace

import numpy as np
import pytest

import mse_engine
from mse_engine.conditioning.assessed import stock_from_data
from mse_engine.data.read import read_stock
from mse_engine.data.reported import Reported, ReportedCurve
from mse_engine.files.stored_notes import notes_of
from tests.data.generated import made_up_stock
from tests.data.generated_r import flstock, own_series, sam_fit, sam_parts, stock_slots
from tests.r_writer import rds, s4, saved

STOCK = replace(made_up_stock(iterations=1), f_ages=(2, 4))


def stock_with(**reported):
    stock = stock_from_data(replace(STOCK, reported=Reported(**reported)))
    return stock, {note.code for note in notes_of(stock)}


def test_reference_points_are_taken_and_said():
    stock, codes = stock_with(reference_points={"blim": 5e4, "bpa": 6e4, "btrigger": 7e4, "fmsy": 0.31})
    assert (stock["blim"], stock["bpa"]) == (5e4, 6e4)
    assert stock["management"]["rule"]["f_based"] == {"target": 0.31, "btrigger": 7e4}
    assert {"limits_from_source", "fmsy_from_source", "btrigger_from_source"} <= codes


@pytest.mark.parametrize(
    ("points", "limits"),
    [({"blim": 5e4}, (5e4, 69479)), ({"bpa": 69479}, (5e4, 69479)), ({"blim": 5e4, "bpa": 4e4}, (5e4, 69479))],
)
def test_one_limit_gives_the_other(points, limits):
    stock, _ = stock_with(reference_points=points)
    assert (stock["blim"], stock["bpa"]) == pytest.approx(limits, rel=1e-4)


def test_a_limit_in_another_unit_is_not_used():
    stock, codes = stock_with(reference_points={"blim": 0.3})
    assert stock["blim"] == stock_from_data(STOCK)["blim"]
    assert "reference_point_far_from_ssb" in codes


def test_the_sources_curve_and_the_sd_of_its_last_ssb_are_used():
    curve = ReportedCurve(curve="beverton_holt", rmax=6e4, ssb_break=1e4, sd=0.5)
    stock, _ = stock_with(recruitment=curve, last_ssb_sd=0.3)
    assert [stock["recruitment"][key] for key in ("curve", "rmax", "ssb_break", "sd")] == [
        "beverton_holt",
        6e4,
        1e4,
        0.5,
    ]
    logs = np.log(stock["initial"]["ssb"]["draws"])
    assert logs.std() == pytest.approx(0.3, rel=0.08)
    assert logs.mean() == pytest.approx(own_series(STOCK)["logssb"][-1], abs=1e-5)


def test_a_covariance_gives_draws_about_the_estimate_and_leaves_the_history_alone(tmp_path):
    # The last year has surveys and no catch, so it is the first year of the projection.
    stock = stock_from_data(read_stock(saved(tmp_path / "fit.rds", rds(sam_fit(sam_parts(STOCK, catch_years=-1))))))
    assert stock["start_year"] == 2001
    logs = np.log(np.column_stack([stock["initial"]["numbers"]["draws"], stock["initial"]["last_f"]["draws"]]))
    np.testing.assert_allclose(logs[:, :6].mean(axis=0), np.log(STOCK.stock_numbers[0, -1]), atol=1e-5)
    np.testing.assert_allclose(logs[:, :6].std(axis=0), 0.2, rtol=0.1)
    assert np.cov(logs[:, 0], logs[:, 6])[0, 1] == pytest.approx(0.02, rel=0.25)
    np.testing.assert_allclose(stock["history"]["ssb"], np.exp(own_series(STOCK)["logssb"][:-1]), rtol=1e-5)


@pytest.mark.slow
def test_refpts_starts_from_the_selected_stocks_own_limits(tmp_path):
    with_limits = s4(stock_slots(STOCK) | {"benchmark": {"Blim": 5e4, "Bpa": 6e4}})
    path = saved(tmp_path / "stocks.rds", rds({"cod": with_limits, "had": flstock(STOCK)}))
    found = mse_engine.refpts(data=path, select="cod", replicates=10, years=20, out=tmp_path / "out", report=False)
    values = found.refpts.set_index("name")["value"]
    assert (values["blim"], values["bpa"]) == (5e4, 6e4)
