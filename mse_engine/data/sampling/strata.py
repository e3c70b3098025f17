"""A survey's strata, and which of them each station is in."""

from pathlib import Path

import numpy as np
import pandas as pd

from mse_engine.core.arrays import Integers
from mse_engine.core.errors import InputError
from mse_engine.core.listening import announce
from mse_engine.core.notes import warning
from mse_engine.data.sampling.columns import in_unit, labels, refuse, some, tables_named
from mse_engine.files.table import Table, read_table
from mse_engine.files.text import find_file

STRATUM = ("stratum", "strata", "stratum_id", "stratum_name")
KM_IN_A_MILE = 1.852  # nautical
KM2 = {"km2": 1.0, "ha": 0.01, "nm2": KM_IN_A_MILE**2, "nmi2": KM_IN_A_MILE**2, "m2": 1e-6}
# What a stratum may be bounded by, as the stations' columns are named, with the other spellings of each.
BOUNDED = {"depth": ("depth",), "lat": ("lat", "latitude"), "lon": ("lon", "long", "longitude")}
NOWHERE = -1
# A station near an edge may keep its usual stratum. There is a warning if more than this share are out of bounds.
MOST_OUT_OF_BOUNDS = 0.1


def strata_file(place: Path, name: str) -> Path:
    """The file that `strata=` names: among the data if it is there, or else from the working folder."""
    path = Path(name).expanduser()
    if path.is_absolute():
        return path
    return find_file(place if place.is_dir() else place.parent, name) or path


def find_strata(place: Path, name: str | None) -> Table | None:
    """The file that is named, or else the data's only table of strata."""
    if name:
        return read_table(strata_file(place, name), STRATUM)
    tables = tables_named(place, "strata", STRATUM)
    if len(tables) > 1:
        raise InputError(f"There are several tables of strata: {some(t.source for t in tables)}. Add strata=FILE.")
    return tables[0] if tables else None


def read_strata(table: Table) -> pd.DataFrame:
    """Each stratum's `name`, its `label` for comparing, its `area` in km2, its `region`, and any bounds."""
    column = table.column(*STRATUM, "rectangle", "name")
    strata = pd.DataFrame(
        {
            "name": table.texts(column),
            "label": labels(table, *STRATUM, "rectangle", "name"),
            "area": in_unit(table, ("area", "stratum_area", "size"), KM2),
            "region": labels(table, "region"),
        }
    )
    refuse(table, column, (strata["label"].duplicated() | (strata["label"] == "")).to_numpy(), "a name of its own")
    without_area = ~(strata["area"] > 0)
    if without_area.any():
        raise InputError(f"{table.source}: give an area_km2 above 0 to {some(strata['name'][without_area])}.")
    for quantity, spellings in BOUNDED.items():
        for end, unbounded in (("min", -np.inf), ("max", np.inf)):
            names = [name for word in spellings for name in (f"{word}_{end}", f"{end}_{word}")]
            bound = table.find(*names, *(f"{name}_m" for name in names))
            if bound is not None:
                strata[f"{quantity}_{end}"] = np.nan_to_num(table.numbers(bound), nan=unbounded)
    return strata


def stratum_of(stations: pd.DataFrame, strata: pd.DataFrame, source: str) -> Integers:
    """Each station's row among the strata, or NOWHERE: by the name that it gives, or else by the strata's bounds."""
    rows = pd.Index(strata["label"])
    bounds = [name for name in strata if name.endswith(("_min", "_max"))]
    for column in ("rectangle", "stratum"):
        if column in stations and stations[column].isin(rows).any():
            stratum = rows.get_indexer(stations[column])
            _check_bounds(stations[stratum != NOWHERE], strata.iloc[stratum[stratum != NOWHERE]], bounds, source)
            unnamed = (stations[column] == "").to_numpy()
            if bounds and unnamed.any():
                stratum[unnamed] = _by_bounds(stations[unnamed], strata, bounds, source)
            return stratum
    if not bounds and len(strata) == 1 and (stations["stratum"] == "").all():
        return np.zeros(len(stations), np.int64)
    if not bounds:
        raise InputError(
            f"{source}: no station names any of these strata. Give the stations a column 'stratum', or the strata"
            " bounds such as depth_min_m and depth_max_m."
        )
    for quantity in (name.split("_")[0] for name in bounds):
        if stations[quantity].isna().all():
            raise InputError(f"{source} bounds the strata by {quantity}, which the stations do not have. Add it.")
    return _by_bounds(stations, strata, bounds, source)


def _check_bounds(stations: pd.DataFrame, own_strata: pd.DataFrame, bounds: list[str], source: str) -> None:
    """The stations' names for strata, such as 1, 2 and 3, may be those of another scheme."""
    outside = np.zeros(len(stations), bool)
    for name in bounds:
        quantity, end = name.split("_")
        value, bound = stations[quantity].to_numpy(), own_strata[name].to_numpy()
        outside |= value < bound if end == "min" else value > bound
    if outside.mean() > MOST_OUT_OF_BOUNDS:
        wording = (
            "{source}: {count:,} stations lie outside the bounds of the stratum that they name, and count in it all the"
            " same: {names}. To place stations by the bounds, give the strata other names."
        )
        names = some(stations["name"][outside])
        announce(warning("outside_bounds", wording, source=source, count=int(outside.sum()), names=names))


def _by_bounds(stations: pd.DataFrame, strata: pd.DataFrame, bounds: list[str], source: str) -> Integers:
    inside = np.ones((len(stations), len(strata)), bool)
    for name in bounds:
        quantity, end = name.split("_")
        value, bound = stations[quantity].to_numpy()[:, None], strata[name].to_numpy()
        inside &= np.isinf(bound) | (value >= bound if end == "min" else value < bound)
    twice = inside.sum(axis=1) > 1
    if twice.any():
        first = int(twice.argmax())
        raise InputError(
            f"{source}: the strata {some(strata['name'][inside[first]])} overlap, and station"
            f" {stations['name'].iloc[first]} is in each. Mend their bounds."
        )
    return np.where(inside.any(axis=1), inside.argmax(axis=1), NOWHERE)
