from dataclasses import replace

import numpy as np
import pytest

from mse_engine.core.errors import InputError
from mse_engine.data.formats.sam.configuration import read_configuration
from mse_engine.data.formats.sam.settings import SamSettings
from mse_engine.data.read import read_stock
from mse_engine.data.self_check import largest_gaps, summary
from tests.data.generated import TABLES, assert_same, made_up_stock, noted, write_lowestoft, write_lowestoft_file
from tests.data.generated_r import sam_fit, sam_parts
from tests.r_writer import r, saved, workspace

STOCK = made_up_stock(iterations=1)


def read_fit(tmp_path, parts):
    return read_stock(saved(tmp_path / "cod" / "model.RData", workspace({"fit": sam_fit(parts)})))


@pytest.mark.parametrize(("shares", "old"), [((1.0,), False), ((1.0,), True), ((0.25, 0.75), False)])
def test_a_saved_fit_gives_its_data_surveys_and_assessment(tmp_path, shares, old):
    read = read_fit(tmp_path, sam_parts(STOCK, shares, old))
    assert_same(read, STOCK, (*TABLES, "stock_numbers", "f"))
    assert (read.name, read.plus_group, read.f_ages) == ("cod", True, (2, 4))
    # One flag is the catch's, and does not hold for a survey that stops short of the last age.
    assert read.surveys[0].plus_group == (not old)
    assert [gap.share for gap in largest_gaps(read)] == pytest.approx([0, 0, 0], abs=1e-12)


def test_a_saved_fit_carries_its_configuration_weights_and_estimates(tmp_path):
    settings = read_fit(tmp_path, sam_parts(STOCK)).settings_of(SamSettings)
    assert settings.configuration["obsCorStruct"].tolist() == ["AR", "ID", "ID"]
    assert settings.configuration["keyLogFsta"].shape == (3, 6)
    assert [fleet.survey for fleet in settings.fleets] == [None, "Spring (Q1)", "Trawlers"]
    assert settings.observations.weight[:3].tolist() == [0, 1, 2]
    assert settings.estimates.values["logSdLogN"].tolist() == [-0.5, -2]
    assert (settings.estimates.objective, settings.version) == (123.5, "0.12.0")


def test_fleets_with_their_own_weights_keep_the_catch_in_tonnes(tmp_path):
    parts = sam_parts(STOCK, (0.25, 0.75))
    parts["data"]["catchMeanWeight"] = STOCK.catch_weight[:, :, None] * np.array([1, 2])
    read = read_fit(tmp_path, parts)
    np.testing.assert_allclose(read.catch, 1.75 * STOCK.catch)
    assert noted(read, "folded", "assumption")["counts"] == {"fleets": 2}
    # 0.04 x (0.25^2 + 0.75^2 + 2 x 0.5 x 0.25 x 0.75)
    assert read.reported.last_year_errors.covariance[6, 6] == pytest.approx(0.0325)


def test_smoothed_weights_stand_in_for_the_observed_ones(tmp_path):
    parts = sam_parts(STOCK)
    parts["conf"]["stockWeightModel"] = 1
    parts["pl"]["logSW"] = np.log(STOCK.stock_weight)
    parts["data"]["stockMeanWeight"] = STOCK.stock_weight * 1.2
    np.testing.assert_allclose(read_fit(tmp_path, parts).stock_weight, STOCK.stock_weight)


def test_an_ssb_that_is_not_the_sources_own_is_warned_of_with_its_year(tmp_path):
    parts = sam_parts(STOCK)
    parts["data"]["stockMeanWeight"] = STOCK.stock_weight * np.where(STOCK.years == 1995, 1.05, 1)[:, None]
    read = read_fit(tmp_path, parts)
    values = noted(read, "differs_from_source")
    assert (values["series"], values["year"], values["gap"]) == ("ssb", 1995, pytest.approx(0.05))
    assert "SSB 5.00% (1995), mean F 0.00%, catch 0.00%" in summary(read).text


def test_the_sources_own_series_follow_a_change_of_units(tmp_path):
    path = saved(tmp_path / "fit.RData", workspace({"fit": sam_fit(sam_parts(STOCK))}))
    read = read_stock(path, {"numbers": "ones"})
    np.testing.assert_allclose(read.reported.ssb, read_stock(path).reported.ssb / 1000)
    assert max(gap.share for gap in largest_gaps(read)) < 1e-12


def test_a_fit_that_lacks_a_part_is_refused_by_its_name(tmp_path):
    parts = sam_parts(STOCK)
    parts["pl"]["logN"] = parts["pl"]["logN"][1:]
    with pytest.raises(InputError, match=r"pl\$logN"):
        read_fit(tmp_path, parts)


def test_a_fit_of_several_stocks_is_named_as_not_read(tmp_path):
    content = workspace({"fit": r([sam_fit(sam_parts(STOCK))], {"class": "msam"})})
    with pytest.raises(InputError, match="multiStockassessment"):
        read_stock(saved(tmp_path / "fit.RData", content))


def write_configuration(path, ages=(1, 6), plus="1", fleets=1, more=""):
    width = ages[1] - ages[0] + 1
    rows = "\n".join([" 0" * width] * fleets + [" -1" * width] * 2)
    path.parent.mkdir(exist_ok=True)
    path.write_text(
        f"# saved\n$minAge\n# a remark\n {ages[0]}\n$maxAge\n {ages[1]}\n$maxAgePlusGroup\n {plus}\n"
        f"$keyLogFsta\n{rows}\n"
        f'$obsCorStruct | Possible values are: "ID" "AR"\n "ID" "AR" "ID"\n$keyScaledYears\n\n$fbarRange\n 2 4\n{more}'
    )
    return path


def test_every_key_of_model_cfg_is_read(tmp_path):
    keys = read_configuration(write_configuration(tmp_path / "model.cfg", more="$keyCorObs\nNA 1\n-1 2\n$new\n1e-3"))
    assert keys["obsCorStruct"].tolist() == ["ID", "AR", "ID"]
    np.testing.assert_array_equal(keys["keyCorObs"], [[np.nan, 1], [-1, 2]])
    assert (keys["keyScaledYears"].size, keys["new"].tolist()) == (0, [0.001])


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("$corFlag\nsystem('x')", "line 22: .* should be a number"),
        ("$keyVarF\n0 0\n0", "line 23"),
        ("$maxAge", "twice"),
    ],
)
def test_a_broken_model_cfg_is_refused_by_its_line(tmp_path, more, message):
    path = write_configuration(tmp_path / "model.cfg", more="\n\n" + more)
    with pytest.raises(InputError, match=message):
        read_configuration(path)


def test_a_folder_has_the_plus_groups_and_the_ages_of_mean_f_of_model_cfg(tmp_path):
    write_lowestoft(tmp_path / "data", STOCK, sam=True)
    path = write_configuration(tmp_path / "conf" / "model.cfg", plus="0 1 0", more="$keyBiomassTreat\n-1 -1 0")
    for given in (tmp_path, tmp_path / "data", path):
        read = read_stock(given)
        assert (read.plus_group, read.surveys[0].plus_group, read.f_ages) == (False, True, (2, 4))
        assert read.surveys[1].kind == "ssb"


def test_the_older_model_cfg_gives_its_ages(tmp_path):
    write_lowestoft(tmp_path, STOCK, sam=True)
    (tmp_path / "model.cfg").write_text(
        "# Min Age\n1\n# Max Age\n6\n# Plus group\n0\n# States\n1 2 3 4 5 5\n# Fbar\n3 5\n"
    )
    read = read_stock(tmp_path)
    assert (read.plus_group, read.f_ages) == (False, (3, 5))


@pytest.mark.parametrize("plus", [0, 1])
def test_ages_outside_those_of_model_cfg_are_cut_or_join_the_plus_group(tmp_path, plus):
    write_lowestoft(tmp_path, STOCK, sam=True)
    write_configuration(tmp_path / "model.cfg", ages=(2, 5), plus=plus)
    read = read_stock(tmp_path)
    assert read.ages.tolist() == read.surveys[0].ages.tolist() == [2, 3, 4, 5]
    np.testing.assert_allclose(read.catch_numbers[:, -1], STOCK.catch_numbers[:, 4 : 5 + plus].sum(axis=1))


def test_ages_that_the_files_lack_are_refused(tmp_path):
    write_lowestoft(tmp_path, STOCK, sam=True)
    write_configuration(tmp_path / "model.cfg", ages=(1, 8))
    with pytest.raises(InputError, match="has ages 1-8, but the data files have 1-6"):
        read_stock(tmp_path)


@pytest.mark.parametrize("configured", [True, False])
def test_fleets_are_summed_in_their_years_and_the_whole_catch_serves_before(tmp_path, configured):
    write_lowestoft(tmp_path, STOCK, sam=True)
    late = replace(STOCK, years=STOCK.years[4:])
    for name, share, size in (("A", 0.25, 1), ("B", 0.75, 2)):
        write_lowestoft_file(tmp_path / f"cn_{name}.dat", late, STOCK.catch_numbers[4:] * share, 2)
        write_lowestoft_file(tmp_path / f"cw_{name}.dat", late, STOCK.catch_weight[4:] * size, 3)
    if configured:
        write_configuration(tmp_path / "model.cfg", fleets=2)
    read = read_stock(tmp_path)
    np.testing.assert_allclose(read.catch_numbers, STOCK.catch_numbers)
    np.testing.assert_allclose(read.catch, STOCK.catch * np.where(STOCK.years < 1994, 1, 1.75))


def test_a_newer_fit_has_the_start_and_end_of_each_survey(tmp_path):
    parts = sam_parts(STOCK)
    middle = parts["data"].pop("sampleTimes")
    parts["data"] |= {"sampleTimesStart": 0.5 * middle, "sampleTimesEnd": 1.5 * middle}
    timings = [survey.timing for survey in read_fit(tmp_path, parts).surveys]
    assert timings == pytest.approx([survey.timing for survey in STOCK.surveys])


def test_a_run_needs_no_configuration_beside_its_fit_and_takes_select(tmp_path):
    doubled = replace(STOCK, stock_numbers=2 * STOCK.stock_numbers)
    fits = {"fit": sam_fit(sam_parts(STOCK)), "other": sam_fit(sam_parts(doubled))}
    saved(tmp_path / "run" / "model.RData", workspace(fits))
    np.testing.assert_allclose(read_stock(tmp_path, select="other").stock_numbers, doubled.stock_numbers)


def test_a_unit_that_is_given_is_not_undone_by_another_that_is_inferred(tmp_path):
    path = saved(tmp_path / "fit.RData", workspace({"fit": sam_fit(sam_parts(STOCK))}))
    with pytest.raises(InputError, match=r"units.numbers=millions, a year's catch would be .* give units.weights too"):
        read_stock(path, {"numbers": "millions"})
    np.testing.assert_allclose(read_stock(path, {"numbers": "millions", "weights": "kg"}).catch, 1000 * STOCK.catch)
    np.testing.assert_allclose(read_stock(path, {"numbers": "millions", "weights": "g"}).catch, STOCK.catch)
    assert noted(read_stock(path, {"catch": "kt"}), "unit_not_used")["kind"] == "catch"


def test_the_self_check_keeps_the_sources_own_ages_of_mean_f(tmp_path):
    read = replace(read_fit(tmp_path, sam_parts(STOCK)), f_ages=(1, 2))
    assert {gap.series: gap.share for gap in largest_gaps(read)}["mean_f"] < 1e-12


def two_fleets(folder, numbers=0.75 * STOCK.catch_numbers, weights=STOCK.catch_weight):
    """Fleet A has a quarter of the catch. The arguments are fleet B's tables."""
    write_lowestoft(folder, STOCK, sam=True)
    for name, caught, weight in (("A", 0.25 * STOCK.catch_numbers, STOCK.catch_weight), ("B", numbers, weights)):
        write_lowestoft_file(folder / f"cn_{name}.dat", STOCK, caught, 2)
        write_lowestoft_file(folder / f"cw_{name}.dat", STOCK, weight, 3)
    return folder


def test_the_sum_of_the_fleets_may_lie_beside_the_whole_catch(tmp_path):
    write_lowestoft_file(two_fleets(tmp_path) / "cn_all.dat", STOCK, STOCK.catch_numbers, 2)
    write_lowestoft_file(tmp_path / "cw_all.dat", STOCK, STOCK.catch_weight, 3)
    np.testing.assert_allclose(read_stock(tmp_path).catch, STOCK.catch)


def test_one_fleet_may_weigh_its_fish_in_grams(tmp_path):
    read = read_stock(two_fleets(tmp_path, weights=1000 * STOCK.catch_weight))
    np.testing.assert_allclose(read.catch, STOCK.catch)
    assert noted(read, "weights_rescaled")["factor"] == 0.001


@pytest.mark.parametrize(("table", "gap"), [("numbers", -1), ("weights", -1), ("weights", 0)])
def test_a_gap_in_one_fleet_does_not_lower_the_catch(tmp_path, table, gap):
    tables = {"numbers": 0.75 * STOCK.catch_numbers, "weights": STOCK.catch_weight.copy()}
    tables[table][-1, 2] = gap
    read = read_stock(two_fleets(tmp_path, **tables))
    np.testing.assert_allclose(read.catch, STOCK.catch)
    values = noted(read, "missing_in_a_fleet")
    assert (values["fleet"], values["years"], values["ages"]) == ("B", "2001", "3")


def test_the_file_of_the_landed_share_may_hold_the_numbers_landed(tmp_path):
    write_lowestoft(tmp_path, STOCK, sam=True)
    write_lowestoft_file(tmp_path / "lf.dat", STOCK, 0.6 * STOCK.catch_numbers, 2)
    read = read_stock(tmp_path)
    np.testing.assert_allclose(read.landings_numbers, 0.6 * STOCK.catch_numbers)
    assert noted(read, "landed_share_is_numbers")["source"].endswith("lf.dat")
