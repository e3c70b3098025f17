"""A survey as tables of stations, fish and strata."""

from pathlib import Path

import numpy as np
import pandas as pd

from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.errors import InputError
from mse_engine.core.listening import announce
from mse_engine.core.notes import assumption, fact, warning
from mse_engine.data.formats.years_and_ages import YEAR
from mse_engine.data.sampling import fish as fish_table
from mse_engine.data.sampling.columns import amounts, calendar, in_unit, labels, refuse, some, table_named
from mse_engine.data.sampling.fish import leave_out, read_fish
from mse_engine.data.sampling.settings import SurveySettings
from mse_engine.data.sampling.strata import BOUNDED, KM2, KM_IN_A_MILE, STRATUM, find_strata, read_strata, stratum_of
from mse_engine.data.sampling.survey_samples import NO_STATION, SurveySamples, area_towed, timing_of, with_faults
from mse_engine.files.table import Table

STATION = ("station", "station_id", "haul", "haul_id", "tow", "tow_id", "trawl_id")
CATCH_NUMBER = ("catch_number", "catch_numbers", "catch_n", "number_caught", "total_number", "total_catch_numbers")
RAISING_FACTOR = ("raising_factor", "subsampling_factor", "subsample_factor", "sub_factor", "subfactor")
MILES = {"nm": 1.0, "km": 1 / KM_IN_A_MILE, "m": 1e-3 / KM_IN_A_MILE, "nmi": 1.0}


def read_survey_tables(place: Path, settings: SurveySettings) -> SurveySamples:
    of_stations = table_named(place, "stations", (*STATION, *YEAR))
    of_strata = find_strata(place, settings.strata)
    if of_strata is None:
        raise InputError(f"{place} has no table of strata. Add strata=FILE, with the columns stratum and area_km2.")
    of_fish = table_named(place, "fish", (*STATION, *fish_table.HEADINGS))
    sources = {"stations": of_stations.source, "fish": of_fish.source, "strata": of_strata.source}
    announce(fact("files_read", "Read {stations}, {fish} and {strata}.", **sources))

    strata = read_strata(of_strata)
    stations = _stations(of_stations, settings)
    stations["stratum"] = stratum_of(stations, strata, of_strata.source)

    fish = read_fish(of_fish, settings)
    fish["station"] = _station_of_fish(of_fish, of_stations, stations)
    fish["raised"] = fish["count"] * _raising_factors(of_fish)
    strays = fish["station"] == NO_STATION
    column = of_fish.column(*STATION)
    names = some(f"'{of_fish.rows[row][column]}'" for row in np.flatnonzero(strays))
    reason = f"have no station of their name and year in {of_stations.source}: {names}"
    fish = leave_out(fish, strays, of_fish.source, "fish_without_station", reason)
    listed = fish
    fish = leave_out(fish, fish["length"].isna(), of_fish.source, "fish_without_length", "have no length")
    fish = fish[fish["count"] > 0]

    # Equations 4 and 5: the measured fish stand for all that were caught.
    measured = _by_station(fish, "count", stations)
    caught = _numbers_caught(of_stations, stations, listed, measured)
    station = fish["station"].to_numpy()
    share_of_catch = fish["raised"] / _by_station(fish, "raised", stations)[station]
    fish = fish.assign(year=stations["year"].to_numpy()[station], caught=share_of_catch * caught[station])
    had_fish = (caught > 0) | (stations["catch_weight"].to_numpy() > 0)
    faults = {"no_catch_number": np.isnan(caught), "none_measured": had_fish & (measured == 0)}
    return SurveySamples(str(place), with_faults(stations, strata, **faults), strata, fish, fish)


def _by_station(fish: pd.DataFrame, column: str, stations: pd.DataFrame) -> Floats:
    return np.bincount(fish["station"], fish[column], minlength=len(stations)).astype(float)


def _raising_factors(table: Table) -> Floats:
    """How many fish were caught for each that was measured, as when large and small fish are subsampled apart."""
    column = table.find(*RAISING_FACTOR)
    if column is None:
        return np.ones(len(table.rows))
    factors = amounts(table, column)
    refuse(table, column, ~(factors >= 1), "the number caught for each fish measured. Write 1 if all were measured")
    wording = "{source}: the measured fish are raised by '{heading}'."
    announce(fact("raising_factor", wording, source=table.source, heading=table.header[column]))
    return factors


def _stations(table: Table, settings: SurveySettings) -> pd.DataFrame:
    year, month, day = calendar(table)
    refuse(table, table.column(*YEAR, "date"), np.isnan(year), "filled in, as every station needs a year")
    column = table.column(*STATION)
    stations = pd.DataFrame(
        {
            "name": table.texts(column),
            "label": labels(table, *STATION),
            "year": year.astype(np.int64),
            "timing": timing_of(month, day),
            "stratum": labels(table, *STRATUM),
            "region": labels(table, "region"),
            "depth": in_unit(table, ("depth", "bottom_depth"), {"m": 1.0}, usual="m"),
            "swept_area": _swept_areas(table, settings),
            "catch_weight": in_unit(table, ("catch", "catch_weight", "total_catch_wt"), {"kg": 1.0, "g": 1e-3}),
        }
    )
    for name in ("lat", "lon"):
        position = table.find(*BOUNDED[name])
        stations[name] = np.nan if position is None else table.numbers(position)
    repeated = stations.duplicated(["year", "label"]) | (stations["label"] == "")
    expected = "a name that no other station of that year has. A spreadsheet may have rounded long numbers"
    refuse(table, column, repeated.to_numpy(), expected)
    return stations


def _swept_areas(table: Table, settings: SurveySettings) -> Floats:
    given = in_unit(table, ("area_swept", "swept_area"), KM2)
    miles = in_unit(table, ("tow_length", "distance", "tow_distance"), MILES)
    width = in_unit(table, ("tow_width", "width", "wing_spread"), {"m": 1.0}, usual="m")
    if (given > 0).all():
        if settings.tow_length or settings.tow_limits or settings.tow_width != SurveySettings.tow_width:
            raise InputError(f"{table.source} gives every swept area. Leave out tow_length, tow_limits and tow_width.")
        return given
    areas = np.where(given > 0, given, area_towed(miles, width, settings))
    if not (areas > 0).any():
        raise InputError(
            f"{table.source} has no column area_swept_km2, area_swept_ha or tow_length_nm. Add one, or if all tows"
            " were alike give their nautical miles, as in tow_length=4."
        )
    return areas


def _station_of_fish(of_fish: Table, of_stations: Table, stations: pd.DataFrame) -> Integers:
    """Each fish's row among the stations. Where stations keep their names from year to year, fish need a year."""
    of_fish.column(*STATION)
    names = labels(of_fish, *STATION)
    if stations["label"].is_unique:
        rows = pd.Index(stations["label"]).get_indexer(names)
        # The fish may reach into years that the stations do not, in which other tows had these names.
        years = amounts(of_fish, of_fish.find(*YEAR))
        return np.where(np.isnan(years) | (years == stations["year"].to_numpy()[rows]), rows, NO_STATION)
    years = calendar(of_fish)[0]
    if np.isnan(years).all():
        raise InputError(f"{of_stations.source} has the same stations in several years. Give {of_fish.source} a year.")
    known = pd.MultiIndex.from_arrays([stations["year"].astype(float), stations["label"]])
    return known.get_indexer(pd.MultiIndex.from_arrays([years, names]))


def _numbers_caught(table: Table, stations: pd.DataFrame, fish: pd.DataFrame, measured: Floats) -> Floats:
    """At each station: as given, or the `fish` that are listed and those that were only counted, or those raised."""
    listed, raised = (_by_station(fish, name, stations) for name in ("count", "raised"))
    total, counted = table.find(*CATCH_NUMBER), table.find("counted", "number_counted")
    column = counted if total is None else total
    if column is None:
        if table.find(*RAISING_FACTOR) is not None and (raised != listed).any():
            raise InputError(f"{table.source} and the table of fish both have a raising factor. Keep it in one.")
        caught = raised * _raising_factors(table)
        if (caught == listed).all():
            wording = "{source} has no column catch_number or counted, so the table of fish is the whole catch."
            announce(assumption("all_measured", wording, source=table.source))
        return caught

    given = amounts(table, column)
    catch_weight = stations["catch_weight"].to_numpy()
    if not (given == 0).any():
        # These blanks may well be the zeros. To leave them out would keep only the larger catches.
        maybe_zero = (listed == 0) & np.isnan(catch_weight) if column == total else catch_weight != 0
        refuse(
            table,
            column,
            np.isnan(given) & maybe_zero,
            "a number, as this column has blanks but no 0. Write 0 for none",
        )
    given[np.isnan(given) & (listed == 0) & (catch_weight == 0)] = 0
    caught = given if column == total else listed + given
    too_few = caught < measured
    if too_few.any():
        wording = "{source}: {count:,} stations measured more fish than they caught, and count those measured: {names}."
        names = some(stations["name"][too_few])
        announce(warning("more_than_caught", wording, source=table.source, count=int(too_few.sum()), names=names))
    return np.where(too_few, measured, caught)
