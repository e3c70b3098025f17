"""Catch at age from landings that are small enough to raise by hand."""

import pytest

from mse_engine.core.errors import InputError
from mse_engine.core.listening import recording
from mse_engine.data.sampling.port_samples import read_port_samples
from mse_engine.data.sampling.raising import catch_at_age
from mse_engine.data.sampling.settings import CatchSettings

LANDINGS = """month,area,metier,landings_t
2,east,GNS_DEF,30
3,east,GND_DEF,25
9,east,GNS_DEF,11
2,west,LLS_DEF,25
2,east,OTB_DEF,9
"""
# With 0.01 L^3 grams, a fish of 50 cm weighs 1.25 kg, and one of 100 cm 10 kg.
FISH = """sample,date,area,metier,length_cm,age
1,2020-02-20,east,GNS_DEF,50,3
1,2020-02-20,east,GNS_DEF,50,4
2,2020-03-20,east,GNS_DEF,50,NA
2,2020-03-20,east,GNS_DEF,100,8
3,2020-02-21,west,LLS_DEF,50,3
"""


def raised(folder, landings=LANDINGS, fish=FISH, **settings):
    (folder / "landings.csv").write_text(landings)
    (folder / "fish.csv").write_text(fish)
    settings = CatchSettings(**{"length_weight": (0.01, 3.0)} | settings)
    with recording() as notes:
        tables = catch_at_age(read_port_samples(folder, settings), settings)
    return tables, {note.code: note for note in notes}


def test_catch_at_age_by_hand(tmp_path):
    tables, notes = raised(tmp_path)
    # Gillnets land 66 t, and their sample weighs 13.75 kg: 14.4 thousand of 50 cm, and 4.8 of 100. Lines land 20.
    of_age_3 = 14.4 * 1.002 / 2.003 + 20 * 1.002 / 1.003
    at_age = tables["catch_at_age"].set_index("age")
    assert at_age.catch_numbers.tolist() == pytest.approx([of_age_3, 34.4 - of_age_3, 0, 0, 0, 4.8])
    assert at_age.catch_weight[[3, 8]].tolist() == pytest.approx([1.25, 10])
    assert tables["coverage"].iloc[0].tolist() == pytest.approx([2020, 100, 80, 11, 0, 9])
    assert notes["borrowed"].values["share"] == pytest.approx(0.11)
    assert "2020 trawl east Jan-Jun" in notes["not_raised"].text


@pytest.mark.parametrize("settings", [{"borrow": ("gear", "area")}, {"borrow": ("year",)}, {"unraised": "scale"}])
def test_numbers_times_weights_can_be_made_to_give_all_the_landings(tmp_path, settings):
    at_age = raised(tmp_path, **settings)[0]["catch_at_age"]
    assert (at_age.catch_numbers * at_age.catch_weight).sum() == pytest.approx(100)


def test_borrowing_follows_its_rules_in_order(tmp_path):
    cells = raised(tmp_path, borrow=("gear_area", "area_season", "year"), min_samples=2)[0]["cells"]
    assert cells.lengths_from.tolist() == ["cell", "gear_area", "year", "area_season"]


def test_a_cell_with_lengths_but_no_otoliths_takes_the_base(tmp_path):
    tables, _ = raised(tmp_path, fish=FISH.replace("LLS_DEF,50,3", "LLS_DEF,50,"))
    assert tables["by_cell"].query("gear == 'line'").number[:2].tolist() == pytest.approx([10, 10])
    assert tables["coverage"].borrowed_key[0] == 25


def test_groups_and_seasons_are_the_users_to_set(tmp_path):
    groups = {"gear_groups": {"static": ("GNS", "GND", "LLS")}, "area_groups": {"both": ("East", "West")}}
    cells = raised(tmp_path, seasons=(1, 3), gears=("static",), **groups)[0]["cells"]
    assert cells.query("gear == 'static'").set_index("season").landings.to_dict() == {"Jan-Feb": 55, "Mar-Dec": 36}


def test_a_year_with_no_samples_is_missing_and_one_with_no_landings_is_zero(tmp_path):
    landings = "year,landings_kg\n2020,1000\n2021,1000\n2022,0\n"
    by_year = raised(tmp_path, landings)[0]["catch_at_age"].groupby("year").catch_numbers.sum(min_count=1)
    assert by_year.tolist() == pytest.approx([1 / 3, float("nan"), 0], nan_ok=True)


@pytest.mark.parametrize(
    "date", ["20.02.2020", "20/02/2020", "2/20/2020", "20 Feb 2020", "20200220", "2020-02-20 08:15"]
)
def test_a_date_in_any_clear_form_places_its_fish(tmp_path, date):
    assert raised(tmp_path, fish=FISH.replace("2020-02-20", date))[0]["cells"].fish[0] == 4


def test_a_cell_with_samples_and_no_landings_is_named(tmp_path):
    notes = raised(tmp_path, LANDINGS.replace("LLS_DEF,25", "LLS_DEF,0"))[1]
    assert "2020 line west Jan-Jun" in notes["cell_without_landings"].text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"landings": LANDINGS.replace("GND_DEF,25", "GND_DEF,")}, "line 3, column 'landings_t'.*not empty"),
        ({"landings": LANDINGS.replace("landings_t", "landings")}, "states no unit"),
        ({"fish": FISH.replace("2020-02-20", "02/03/2020")}, "day or the month"),
        ({"gears": ("gilnet",)}, "Did you mean 'gillnet'"),
        ({"length_weight": "all_years"}, "length_weight"),
        ({"length_weight": (1e-5, 3.0)}, "grams = a cm"),
    ],
)
def test_bad_input_is_named(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        raised(tmp_path, **change)


def test_landings_of_several_species_are_refused(tmp_path):
    landings = "month,area,metier,species,landings_t\n2,east,GNS_DEF,HAD,30\n2,east,GNS_DEF,COD,25\n"
    with pytest.raises(InputError, match="species had, cod"):
        raised(tmp_path, landings)


def test_only_a_year_that_is_partly_raised_calls_for_scaling(tmp_path):
    landings = "year,month,area,metier,landings_t\n2020,2,east,GNS_DEF,30\n2021,2,east,OTB_DEF,25\n"
    tables, notes = raised(tmp_path, landings)
    assert tables["catch_at_age"].query("year == 2021").catch_numbers.isna().all()
    assert "not_raised" in notes and "numbers_incomplete" not in notes
    assert "numbers_incomplete" in raised(tmp_path, landings.replace("2021", "2020"))[1]
