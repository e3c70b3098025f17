"""A survey's stations and fish, whatever files they came from, and which of them the indices can use."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.core.listening import announce
from mse_engine.core.notes import assumption, fact, warning
from mse_engine.data.sampling.columns import some
from mse_engine.data.sampling.settings import SurveySettings
from mse_engine.data.sampling.strata import KM_IN_A_MILE, NOWHERE

NO_STATION = -1
# Why a station may be left out, to complete "as they ...".
FAULTS = {
    "invalid_haul": "are not marked as valid hauls in which the species was recorded",
    "no_stratum": "are in no stratum",
    "no_swept_area": "have no swept area or tow length",
    "no_catch_number": "have no number caught",
    "none_measured": "caught fish that were not measured, which makes the indices too low",
}
# A station with one of the other faults still has a catch in weight.
FAULTS_OF_THE_TOW = ("invalid_haul", "no_stratum", "no_swept_area")


@dataclass(frozen=True)
class SurveySamples:
    """Three tables and the strata of `strata.read_strata`.

    stations: `name`, `year`, `timing`, `swept_area` in km2, `catch_weight` in kg, the row of its `stratum`, its
        `region`, and a key of FAULTS as its `fault`, or an empty one.
    measured: the row of the `station`, `year`, `length`, `count`, and the number in the catch that these stand for,
        `caught`.
    sampled: the fish that may have an age, a weight or a maturity, as `fish.read_fish` gives them, with `station` and
        `year`. They may be the measured fish themselves.
    """

    source: str
    stations: pd.DataFrame
    strata: pd.DataFrame
    measured: pd.DataFrame
    sampled: pd.DataFrame
    exact_lengths: bool = False


def timing_of(month: Floats, day: Floats) -> Floats:
    """The share of the year gone by."""
    return (month - 1 + np.nan_to_num(day, nan=15.5) / 31) / 12


def area_towed(miles: Floats, width: Floats, settings: SurveySettings) -> Floats:
    """In km2, from the length of each tow and its width in metres, with the settings' where either is NaN."""
    if settings.tow_length:
        miles = np.where(miles > 0, miles, settings.tow_length)
    if settings.tow_limits:
        miles = np.where(miles > 0, np.clip(miles, *settings.tow_limits), np.nan)
    if ((miles > 0) & ~(width > 0)).any():
        wording = "A tow sweeps its length times a width of {width:g} m. Change that with tow_width."
        announce(assumption("tow_width", wording, width=settings.tow_width))
    width = np.where(width > 0, width, settings.tow_width)
    return miles * KM_IN_A_MILE * width / 1000


def with_faults(stations: pd.DataFrame, strata: pd.DataFrame, **faults: np.ndarray) -> pd.DataFrame:
    """The stations with their `region` and the first of their faults, given which stations have each of the others."""
    faults |= {"no_stratum": stations["stratum"].to_numpy() == NOWHERE}
    faults |= {"no_swept_area": ~(stations["swept_area"].to_numpy() > 0)}
    order = [name for name in FAULTS if name in faults]
    fault = np.select([faults[name] for name in order], order, "")
    of_stratum = strata["region"].to_numpy()[stations["stratum"]]
    return stations.assign(fault=fault, region=np.where(stations["region"] == "", of_stratum, stations["region"]))


def left_out(samples: SurveySamples) -> pd.DataFrame:
    """The stations that are not in the indices by length and age, with the fish measured at each. It announces them."""
    stations, measured = samples.stations, samples.measured
    fish = np.bincount(measured["station"], measured["count"], minlength=len(stations))
    table = pd.DataFrame({"year": stations["year"], "station": stations["name"], "fish": fish})
    for fault, reason in FAULTS.items():
        own = table[stations["fault"] == fault]
        if len(own):
            wording = "{count:,} stations are left out, with {fish:,.0f} measured fish, as they {reason}: {names}."
            counts = {"count": len(own), "fish": float(own["fish"].sum())}
            announce(warning(fault, wording, reason=reason, names=some(own["station"]), **counts))
    used = stations["fault"] == ""
    if not table["fish"][used].sum():
        reasons = "; ".join(FAULTS[fault] for fault in stations["fault"][~used].unique())
        raise InputError(f"{samples.source}: no station with measured fish can be used. They {reasons}.")
    wording = "The indices rest on {used:,} of {stations:,} stations and {fish:,.0f} measured fish, in {first}-{last}."
    years = {"first": int(table["year"][used].min()), "last": int(table["year"][used].max())}
    counts = {"used": int(used.sum()), "stations": len(stations), "fish": float(table["fish"][used].sum())}
    announce(fact("stations_used", wording, **counts, **years))
    return table.assign(reason=stations["fault"])[~used]
