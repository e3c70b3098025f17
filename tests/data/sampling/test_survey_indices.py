"""Indices on a survey that is small enough to work out by hand, and on simulated ones."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments import simulated_samples
from mse_engine.core.errors import InputError
from mse_engine.core.listening import recording
from mse_engine.data.sampling.indices import survey_indices
from mse_engine.data.sampling.settings import SurveySettings, Units
from mse_engine.data.sampling.stratified import Design
from mse_engine.data.sampling.survey_tables import read_survey_tables

FILES = {
    "strata": "stratum,area_km2\nnorth,1000\nsouth,500\n",
    "stations": """station,year,stratum,area_swept_km2,catch_number
1,2020,north,0.1,8
2,2020,north,0.2,2
3,2020,north,0.1,0
4,2020,south,0.1,2
""",
    "fish": """station,length_cm,age,mature
1,20,1,0
1,22,2,1
1,31,2,1
1,34.5,NA,NA
2,24,1,0
2,33,2,0
4,21,NA,NA
4,52,NA,NA
""",
}


def indices(folder, files=None, **settings):
    for name, text in (FILES | (files or {})).items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    settings = SurveySettings(**{"ages": (1, 4), "length_weight": (0.01, 3.0), "bootstrap": 0} | settings)
    with recording() as notes:
        tables = survey_indices(read_survey_tables(folder, settings), settings)
    return tables, {note.code: note for note in notes}


def changed(name, old, new):
    assert old in FILES[name]
    return {name: FILES[name].replace(old, new)}


def test_indices_by_hand(tmp_path):
    tables, notes = indices(tmp_path)
    # Fish per km2 of 20-24 cm are 40, 5 and 0 in the north, and 10 in the south. Two in three are of age 1.
    north = np.array([40, 5, 0]) * 2 / 3
    first = tables["indices"].iloc[0]
    assert first.number == pytest.approx(north.mean() + 0.5 * 20 / 3)
    assert first.number_se == pytest.approx(np.sqrt(north.var(ddof=1) / 3 + (0.5 * 20 / 3) ** 2))
    assert first.mean_length == pytest.approx(((20 * 20 + 20 * 22 + 5 * 24) / 3 + 5 * 21) / 20)
    # Age 2 has 20/3 thousand of 20-24 cm, all mature, and 15 of 30-34 cm, half of them mature.
    assert tables["indices"].maturity[:2].tolist() == pytest.approx([0, (20 / 3 + 7.5) / (20 / 3 + 15)])
    # The fish of 52 cm has no otolith in its group, and the line gives age 3.
    assert tables["indices"].number[2:].tolist() == pytest.approx([5, 0])
    assert notes["aged_by_line"].values["share"] == pytest.approx(5 / 40)
    assert "south in 2020" in notes["lone_stations"].text
    kilograms = 1e-5 * ((20 * (20**3 + 22**3 + 31**3 + 34.5**3) + 5 * (24**3 + 33**3)) / 3 + 5 * (21**3 + 52**3))
    assert tables["totals"].biomass[0] == pytest.approx(kilograms)


def test_younger_fish_are_not_counted_as_the_first_age(tmp_path):
    whole, older = indices(tmp_path)[0]["indices"], indices(tmp_path, ages=(2, 3))[0]["indices"]
    assert older.number.tolist() == pytest.approx([whole.number[1], whole.number[2:].sum()])


def test_each_region_has_its_key_and_borrows_only_what_it_lacks(tmp_path):
    files = {"strata": "stratum,area_km2,region\nnorth,1000,N\nsouth,500,S\n"}
    keys = indices(tmp_path, files | changed("fish", "4,21,NA,NA", "4,21,2,1"))[0]["keys"]
    keys = keys.set_index(["region", "length_from", "age"])
    assert keys.proportion["n", 20, 1] == pytest.approx(2 / 3)
    assert keys.proportion["s", 20, 2] == 1
    assert keys.basis["s", 30, 2] == "regions"


def test_tows_are_standardised_by_their_length_within_limits(tmp_path):
    stations = "station,year,stratum,tow_length_nm,counted\n1,2020,north,1,4\n2,2020,north,4,0\n4,2020,south,4,0\n"
    tables, _ = indices(tmp_path, {"stations": stations}, tow_limits=(2, 8))
    per_mile = 1.852 * 0.017
    assert tables["totals"].number[0] == pytest.approx((np.mean([8 / 2, 2 / 4]) + 0.5 * 2 / 4) / per_mile)


def test_bounds_take_their_lower_edge_and_must_not_overlap(tmp_path):
    stations = "station,year,depth_m,area_swept_ha\n1,2020,0,10\n2,2020,100,10\n3,2020,200,10\n4,2020,199,10\n"
    strata = "stratum,area_km2,depth_min_m,depth_max_m\nshallow,10,0,100\ndeep,10,100,200\n"
    tables, _ = indices(tmp_path, {"stations": stations, "strata": strata})
    assert tables["by_stratum"].stations.tolist() == [1, 2]
    with pytest.raises(InputError, match="shallow, deep overlap"):
        indices(tmp_path, {"stations": stations, "strata": strata.replace("0,100\n", "0,150\n")})


@pytest.mark.parametrize(
    ("files", "code", "named"),
    [
        (changed("fish", "2,24,", "77,24,"), "fish_without_station", "'77'"),
        (changed("fish", "2,24,", "2,,"), "fish_without_length", "line 6"),
        (changed("stations", "2,2020,north", "2,2020,east"), "no_stratum", "with 2 measured fish"),
        (changed("stations", "0.1,0", "0.1,5"), "none_measured", ": 3."),
        (changed("stations", "0.2,2", "0.2,"), "no_catch_number", ": 2."),
        (changed("stations", "0.2,2", "0.2,1"), "more_than_caught", ": 2."),
        (changed("stations", "0.2,2", ",2"), "no_swept_area", ": 2."),
        (changed("strata", "south,500", "south,500\nwest,5"), "empty_strata", "west in 2020"),
        (changed("fish", "4,21,", "4,210,"), "giant_fish", "line 8"),
        (changed("stations", "4,2020", "4,2021"), "no_otoliths", "2021"),
    ],
)
def test_what_is_left_out_or_doubtful_is_named(tmp_path, files, code, named):
    note = indices(tmp_path, files)[1][code]
    assert note.severity == "warning"
    assert named in note.text


@pytest.mark.parametrize("blank", ["A1,,,", "A2,NA,NA,NA"])
def test_a_first_or_last_fish_with_no_figure_is_not_taken_for_a_remark(tmp_path, blank):
    files = {name: re.sub(r"\n(\d)", r"\nA\1", FILES[name]) for name in ("stations", "fish")}
    files["fish"] = files["fish"].replace("mature\n", f"mature\n{blank}\n") + f"{blank}\nChecked by the cruise leader\n"
    assert indices(tmp_path, files)[1]["fish_without_length"].values["lines"] == "2, 11"


def test_a_year_without_otoliths_is_missing_and_not_zero(tmp_path):
    by_age = indices(tmp_path, changed("stations", "4,2020", "4,2021"))[0]["indices"]
    assert by_age.number[by_age.year == 2021].isna().all()


def test_a_year_whose_catches_were_not_measured_is_missing_and_an_empty_one_is_zero(tmp_path):
    stations = FILES["stations"] + "5,2021,north,0.1,30\n6,2021,north,0.1,0\n7,2022,north,0.1,0\n"
    tables, notes = indices(tmp_path, {"stations": stations}, bootstrap=20)
    for name in ("indices", "by_length", "totals"):
        values = tables[name].set_index("year")[["number", "biomass"]]
        assert values.loc[2021].isna().all(axis=None) and (values.loc[2022] == 0).all(axis=None)
    assert notes["year_not_measured"].values["years"] == "2021"
    assert notes["year_without_fish"].values["years"] == "2022"


def test_empty_tows_with_a_blank_number_are_not_lost(tmp_path):
    expected = indices(tmp_path)[0]["totals"].number[0]
    blank = changed("stations", "0.1,0", "0.1,")
    with pytest.raises(InputError, match=r"line 4.*Write 0"):
        indices(tmp_path, blank)
    with pytest.raises(InputError, match=r"line 3.*Write 0"):
        indices(
            tmp_path, {"stations": "station,year,stratum,area_swept_km2,counted\n1,2020,north,1,4\n2,2020,north,1,\n"}
        )
    weighed = pd.read_csv(io.StringIO(blank["stations"])).assign(catch_kg=[1.8, 0.5, 0, 1.5])
    tables, notes = indices(tmp_path, {"stations": weighed.to_csv(index=False)})
    assert tables["totals"].number[0] == pytest.approx(expected)
    assert "biomass_differs" not in notes


def test_subsamples_that_are_not_raised_are_shown_by_the_weighed_catch(tmp_path):
    stations = (
        pd.read_csv(io.StringIO(FILES["stations"])).drop(columns="catch_number").assign(catch_kg=[9, 0.5, 0, 1.5])
    )
    assert indices(tmp_path, {"stations": stations.to_csv(index=False)})[1]["biomass_differs"].severity == "warning"


def test_raising_factors_of_stations_or_of_fish(tmp_path):
    stations, fish = (pd.read_csv(io.StringIO(FILES[name])) for name in ("stations", "fish"))
    uncounted = stations.drop(columns="catch_number")

    def smallest_and_all(stations, fish):
        tables, _ = indices(tmp_path, {"stations": stations.to_csv(index=False), "fish": fish.to_csv(index=False)})
        return [tables["by_length"].number[0], tables["totals"].number[0]]

    assert smallest_and_all(uncounted.assign(raising_factor=[2, 1, 1, 1]), fish) == pytest.approx([20, 40])
    small_subsampled = fish.assign(SubFactor=[3, 3, 1, 1, 1, 1, 1, 1])
    for table in (uncounted, stations):
        assert smallest_and_all(table, small_subsampled) == pytest.approx([65 / 3 + 5, 40])
    with pytest.raises(InputError, match="Write 1"):
        smallest_and_all(uncounted, fish.assign(raising_factor=0.5))


def test_fish_of_another_year_do_not_join_the_station_of_that_name(tmp_path):
    expected = indices(tmp_path)[0]["indices"]
    fish = pd.read_csv(tmp_path / "fish.csv").assign(year=2020)
    two_years = pd.concat([fish, fish.assign(year=2021, length_cm=40)])
    tables, notes = indices(tmp_path, {"fish": two_years.to_csv(index=False)})
    pd.testing.assert_frame_equal(tables["indices"], expected)
    assert notes["fish_without_station"].values["count"] == 8


@pytest.mark.parametrize(
    ("column", "message"), [({"species": ["cod", "ling"] * 12}, "cod, ling"), ({"number": range(1, 25)}, "fish_id")]
)
def test_several_species_and_serial_numbers_are_refused(tmp_path, column, message):
    fish = pd.concat([pd.read_csv(io.StringIO(FILES["fish"]))] * 3).assign(**column)
    with pytest.raises(InputError, match=message):
        indices(tmp_path, {"fish": fish.to_csv(index=False)})


def test_stations_go_by_their_stratums_name_or_else_by_its_bounds(tmp_path):
    stations = "station,year,stratum,depth_m,area_swept_ha\n1,2020,1,50,10\n2,2020,1,150,10\n4,2020,,150,10\n"
    strata = "stratum,area_km2,depth_min_m,depth_max_m\n1,10,0,100\n2,10,100,200\n"
    tables, notes = indices(tmp_path, {"stations": stations, "strata": strata})
    assert tables["by_stratum"].stations.tolist() == [2, 1]
    assert notes["outside_bounds"].values["names"] == "2"


def test_lengths_in_millimetres_are_converted_if_stated_and_else_refused(tmp_path):
    expected = indices(tmp_path)[0]["indices"]
    fish = pd.read_csv(tmp_path / "fish.csv")
    fish["length_cm"] *= 10
    with pytest.raises(InputError, match="millimetres"):
        indices(tmp_path, {"fish": fish.to_csv(index=False)})
    for heading, units in (("Length (mm)", Units()), ("length_cm", Units(length="mm"))):
        text = fish.rename(columns={"length_cm": heading}).to_csv(index=False)
        tables, notes = indices(tmp_path, {"fish": text}, units=units)
        pd.testing.assert_frame_equal(tables["indices"], expected)
        assert "lengths_in_mm" in notes


def test_small_fish_in_millimetres_are_known_by_their_weights(tmp_path):
    with pytest.raises(InputError, match="millimetres"):
        indices(tmp_path, {"fish": "station,length,weight_g\n1,110,9\n2,120,12\n"})


def test_stage_1_is_immature_but_a_1_among_zeros_is_mature(tmp_path):
    expected = indices(tmp_path)[0]["indices"].maturity
    flags = FILES["fish"].replace("mature", "maturity")
    stages = flags.replace(",1\n", ",3\n").replace(",0\n", ",1\n")
    for text in (flags, stages):
        pd.testing.assert_series_equal(indices(tmp_path, {"fish": text})[0]["indices"].maturity, expected)


def test_files_as_a_spreadsheet_saves_them_give_the_same(tmp_path):
    expected = indices(tmp_path)[0]["indices"]
    saved = {
        name: "\ufeffSpring survey\n\n" + text.upper().replace(",", ";").replace(".", ",")
        for name, text in FILES.items()
    }
    saved["fish"] = saved["fish"].replace("\n1;", "\n001;")
    pd.testing.assert_frame_equal(indices(tmp_path, saved)[0]["indices"], expected)

    with pd.ExcelWriter(tmp_path / "survey.xlsx") as book:
        for name, text in FILES.items():
            (tmp_path / f"{name}.csv").write_text(text)
            pd.read_csv(tmp_path / f"{name}.csv").to_excel(book, sheet_name=name.title(), index=False)
    settings = SurveySettings(ages=(1, 4), length_weight=(0.01, 3.0), bootstrap=0)
    samples = read_survey_tables(tmp_path / "survey.xlsx", settings)
    pd.testing.assert_frame_equal(survey_indices(samples, settings)["indices"], expected)


@given(st.integers(0, 1000))
def test_resampling_gives_the_stratified_variance(seed):
    random = np.random.default_rng(seed)
    design = Design(np.repeat([0, 1, 2], [1, 2, 6]), random.uniform(1, 5, 3))
    density = random.gamma(2, size=9)
    index, standard_error = design.estimate(density)
    resampled = design.resample(5000, random) @ (density * design.station_areas)
    assert resampled.mean() == pytest.approx(index, rel=0.03)
    assert resampled.var() + design.lone_variance(density) == pytest.approx(standard_error**2, rel=0.1)


def simulated(folder, years, **settings):
    random = np.random.default_rng(1)
    truth = simulated_samples.population(years, random)
    simulated_samples.write_survey(folder, truth, 90, random)
    settings = SurveySettings(**settings)
    return truth, survey_indices(read_survey_tables(folder, settings), settings)


def test_every_fish_has_an_age_and_the_bootstrap_is_seeded(tmp_path):
    first, again, other = (simulated(tmp_path, 2, seed=seed, bootstrap=50)[1] for seed in (0, 0, 1))
    for name in ("indices", "by_length", "by_stratum"):
        assert first[name].groupby("year").number.sum().tolist() == pytest.approx(first["totals"].number.tolist())
    pd.testing.assert_frame_equal(first["indices"], again["indices"])
    assert first["indices"].number.equals(other["indices"].number)
    assert not first["indices"].number_se_bootstrap.equals(other["indices"].number_se_bootstrap)


@pytest.mark.slow
def test_the_intervals_cover_the_truth_only_with_the_keys_error(tmp_path):
    truth, tables = simulated(tmp_path, 120, bootstrap=200)
    by_age, true = tables["indices"], truth.at_survey.ravel()
    assert 0.92 < ((by_age.number_low < true) & (true < by_age.number_high)).mean() < 0.975
    assert (np.abs(by_age.number - true) < 1.96 * by_age.number_se).mean() < 0.9
    totals, true = tables["totals"], truth.at_survey.sum(axis=1)
    assert 0.9 < ((totals.number_low < true) & (true < totals.number_high)).mean() < 0.99
