import contextlib
import gzip

import numpy as np
import pytest

from mse_engine.conditioning.assessed import stock_from_data
from mse_engine.core.errors import InputError
from mse_engine.data import assessed
from mse_engine.data.describe import describe
from mse_engine.data.formats.stock_synthesis import population, report
from mse_engine.data.read import read_stock
from mse_engine.data.self_check import largest_gaps
from mse_engine.stock.recruitment.curves import beverton_holt
from tests.data.generated import noted
from tests.data.generated_models import SIGMA, damaged, expected_recruits, made_up_run, report_text

PLAIN = made_up_run()
IN_PARTS = {"seasons": 2, "sexes": 2, "areas": 2, "fleets": 2, "discards": True}


def read(folder, text):
    (folder / "Report.sso").write_text(text)
    return read_stock(folder)


def codes(data):
    return {note.code for note in data.notes}


@pytest.mark.parametrize("old", [False, True])
@pytest.mark.parametrize("structure", [{}, {"sexes": 2}, {"seasons": 4}, {"areas": 3, "fleets": 3}, IN_PARTS])
def test_ssb_catch_and_survivors_are_the_runs_own(tmp_path, structure, old):
    run = made_up_run(**structure, timing=0.0 if old else 0.1)
    data = read(tmp_path, report_text(run, old))
    assert data.format == ("Stock Synthesis 3.24" if old else "Stock Synthesis 3.30")
    assert data.years.tolist() == list(range(2001, 2009))
    assert assessed.ssb(data)[0] == pytest.approx(run.ssb, rel=1e-4)
    assert assessed.catch(data)[0] == pytest.approx(run.tonnes.sum(axis=(0, 2, 3, 4, 5)), rel=1e-4)
    landings = (data.landings_numbers * data.landings_weight).sum(axis=1)
    assert landings == pytest.approx((run.tonnes * run.retained).sum(axis=(0, 2, 3, 4, 5)), rel=1e-4)
    assert data.stock_numbers[0, :, 0] == pytest.approx(run.recruits, rel=1e-4)
    assert {gap.series for gap in largest_gaps(data) if gap.share < 1e-3} == {"ssb", "mean_f", "catch"}
    assert not codes(data) & {"ssb_matched", "survivors_differ", "differs_from_source"}
    first_numbers = np.median(stock_from_data(data)["initial"]["numbers"]["draws"], axis=0)
    assert first_numbers[1:] == pytest.approx(run.next_numbers[1:], rel=2e-3)


def test_f_and_m_are_parted_where_m_varies_by_year(tmp_path):
    data = read(tmp_path, report_text(PLAIN))
    assert data.m == pytest.approx(PLAIN.m[:, 0, 0, 0], abs=1e-4)
    assert data.f[0] == pytest.approx(PLAIN.f[0, :, 0, 0, 0], abs=1e-4)
    assert "folded" not in codes(data)


def test_what_was_folded_is_said(tmp_path):
    data = read(tmp_path, report_text(made_up_run(**IN_PARTS)))
    assert noted(data, "folded", "assumption")["counts"] == {"sexes": 2, "areas": 2, "seasons": 2, "fleets": 2}
    assert "ssb_of_females" in codes(data)


def test_the_mean_of_recruitment_is_the_runs_curve_and_the_start_has_its_sd(tmp_path):
    data = read(tmp_path, report_text(PLAIN))
    curve = stock_from_data(data)["recruitment"]
    mean = beverton_holt(PLAIN.ssb, curve["rmax"], curve["ssb_break"]) * np.exp(curve["sd"] ** 2 / 2)
    assert (curve["curve"], curve["sd"]) == ("beverton_holt", SIGMA)
    assert mean == pytest.approx(expected_recruits(PLAIN.ssb), rel=1e-3)
    assert data.reported.last_ssb_sd == pytest.approx(np.sqrt(np.log(1.04)), rel=1e-4)


@pytest.mark.parametrize("function", [7, 4])
def test_a_curve_that_does_not_give_the_runs_recruits_is_not_taken(tmp_path, function):
    data = read(tmp_path, report_text(PLAIN, function=function))
    assert noted(data, "curve_not_taken") == {"function": function}
    assert stock_from_data(data)["recruitment"]["curve"] == "hockey_stick"


@pytest.mark.parametrize("eggs", [1e-3, 1.5, 1e6])
def test_ssb_in_eggs_keeps_its_unit_with_a_warning(tmp_path, eggs):
    run = made_up_run(eggs=eggs)
    data = read(tmp_path, report_text(run))
    assert assessed.ssb(data)[0] == pytest.approx(run.ssb, rel=1e-4)
    assert "ssb_not_in_tonnes" in codes(data)
    assert stock_from_data(data)["blim"] == pytest.approx(run.ssb.min(), rel=1e-3)


def test_an_ssb_that_counts_a_share_of_the_spawners_is_matched_with_a_warning(tmp_path):
    data = read(tmp_path, report_text(PLAIN, ssb_share=0.5))
    assert noted(data, "ssb_matched")["most"] == pytest.approx(0.5, rel=1e-4)
    assert assessed.ssb(data)[0] == pytest.approx(PLAIN.ssb / 2, rel=1e-4)


def test_f_is_compared_only_where_it_is_a_plain_mean(tmp_path):
    as_ratio = read(tmp_path, report_text(PLAIN, basis="(F)/(Fmsy);_with_F=Z-M;_for_ages_unweighted_2_4"))
    assert as_ratio.reported.mean_f == pytest.approx(PLAIN.f[0, :, 0, 0, 0, 2:5].mean(axis=1), rel=1e-4)
    exploitation = read(tmp_path, report_text(PLAIN, basis="_abs_F;_with_F=Exploit(num)"))
    assert exploitation.reported.mean_f is None
    assert "f_on_another_scale" in codes(exploitation)


def test_a_retrospective_run_ends_at_its_own_last_year(tmp_path):
    data = read(tmp_path, report_text(PLAIN).replace("DEFINITIONS\n", "DEFINITIONS\nRetro_year: 2006\n"))
    assert data.years[-1] == 2006


def test_a_report_is_known_by_its_content_when_renamed_and_gzipped(tmp_path):
    path = tmp_path / "base case.gz"
    path.write_bytes(gzip.compress(report_text(PLAIN).replace("\n", "\r\n").encode()))
    assert assessed.ssb(read_stock(path))[0] == pytest.approx(PLAIN.ssb, rel=1e-4)


def test_a_brief_or_broken_report_is_refused_with_the_mend(tmp_path):
    text = report_text(PLAIN)
    with pytest.raises(InputError, match=r"no table NUMBERS_AT_AGE.*starter\.ss"):
        read(tmp_path, text[: text.index("NUMBERS_AT_AGE")])
    with pytest.raises(InputError, match="CATCH_AT_AGE does not add up to the catch of fleet 1"):
        read(tmp_path, text[: text.rindex("\n", 0, -1)])


def test_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(population, "MAX_CELLS", 40)
    with pytest.raises(InputError, match="limit of 40 years times"):
        read(tmp_path, report_text(PLAIN))
    monkeypatch.setattr(report, "MAX_TABLE_CELLS", 40)
    with pytest.raises(InputError, match="limit of 40 cells"):
        read(tmp_path, report_text(PLAIN))


@pytest.mark.slow
def test_a_small_file_that_swells_is_refused(tmp_path):
    path = tmp_path / "Report.sso.gz"
    path.write_bytes(gzip.compress(report_text(PLAIN).encode()) + gzip.compress(b" " * 10**7) * 1000)  # 10 GB
    with pytest.raises(InputError, match="limit of 200 MB"):
        read_stock(path)


@pytest.mark.slow
@pytest.mark.parametrize("old", [False, True])
def test_bad_bytes_are_read_or_refused(tmp_path, old):
    for content in damaged(report_text(made_up_run(years=3, sexes=2), old), seed=old, count=80):
        (tmp_path / "Report.sso").write_bytes(content)
        with contextlib.suppress(InputError):
            assert describe(read_stock(tmp_path))
