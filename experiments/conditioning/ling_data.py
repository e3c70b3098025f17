"""The data, settings and published estimates of the 2017 ling assessment, in the project's terms."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from experiments.tools import SHARED
from mse_engine.data.formats.age_length import AgeLengthData

FOLDER = SHARED / "iceland" / "lin.27.5a"
LENGTH_RANGES = {
    "20-50": "20_52",
    "50-60": "52_60",
    "60-70": "60_72",
    "70-80": "72_80",
    "80-90": "80_92",
    "90-100": "92_100",
    "100-160": "100_160",
}
INDICES = [f"index_igfs_{lengths}" for lengths in LENGTH_RANGES.values()]


@cache
def published(name: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / "gadget_fit_2017" / f"{name}.csv")


def component_name(gadget_name: str) -> str:
    kind, which = gadget_name.split(".")
    if kind == "si":
        return f"index_igfs_{LENGTH_RANGES[which]}"
    return {"ldist": "lengths", "aldist": "age_lengths", "matp": "maturity"}[kind] + f"_{which}"


def published_components() -> pd.DataFrame:
    """`Weight` and `score`, by the project's name for the component."""
    table = published("likelihood_components").query("Component not in ['understocking', 'bounds']")
    return table.set_index(table.Component.map(component_name))


def published_ssb() -> pd.Series:
    return published("res_by_year").query("stock == 'lingmat'").set_index("year")["total.biomass"] / 1000


def published_values() -> dict[str, float]:
    """Gadget's scaled switches as the project's parameters."""
    switch = published("params").set_index("switch").value
    values = {
        "linf": switch["ling.Linf"],
        "k": switch["ling.k"] / 1000,
        "length_at_age_1": switch["ling.recl"],
        "beta": switch["ling.bbin"] * 10,
        "recruit_sd": switch["ling.rec.sd"],
        "maturity_slope": switch["ling.mat1"] / 1000,
        "maturity_l50": switch["ling.mat2"],
    }
    for fleet in ("igfs", "lln", "bmt", "gil"):
        values |= {f"slope_{fleet}": switch[f"ling.{fleet}.alpha"], f"l50_{fleet}": switch[f"ling.{fleet}.l50"]}
    for year in range(1982, 2018):
        values[f"recruitment_{year}"] = 10 * switch["ling.rec.scalar"] * switch[f"ling.rec.{year}"]
    for age in range(3, 16):
        decay = 10 * np.exp(-(switch["lingimm.M"] + switch["ling.init.F"]) * age)
        immature, mature = (
            decay * switch[f"{stage}.init.scalar"] * switch.get(f"{stage}.init.{age}", 0)
            for stage in ("lingimm", "lingmat")
        )
        values[f"initial_{age}"] = immature + mature
        if 5 <= age <= 10:
            values[f"initial_mature_{age}"] = mature / (immature + mature)
    return {name: float(value) for name, value in values.items()}


def settings() -> dict[str, Any]:
    """Sections 3.2.2 and 3.2.8.1 of WKICEMSE 2017, with the length-weight curve and weights of the 2017 assessment."""
    switch = published("params").set_index("switch").value
    parameters = {
        "linf": (160, 100, 200),
        "k": (0.09, 0.04, 0.1),
        "length_at_age_1": (12, 4, 20),
        "beta": (60, 0.1, 1000),
        "recruit_sd": (5, 4, 20),
        "maturity_slope": (0.07, 0.01, 0.2),
        "maturity_l50": (73, 54.75, 91.25),
    }
    for fleet in ("igfs", "lln", "bmt", "gil"):
        parameters |= {f"slope_{fleet}": (0.5, 0.01, 3), f"l50_{fleet}": (50, 10, 100)}
    return {
        "ages": [3, 15],
        "maturing_ages": [5, 10],
        "lengths": [20, 160],
        "length_step": 4,
        "natural_mortality": 0.15,
        "weight_scale": float(switch["lingimm.walpha"]),
        "weight_power": float(switch["lingimm.wbeta"]),
        "initial_sd": [8.05, 10.78, 12.81, 11.88, 11.41, 11.68, 12.25, 14.37, 15.60, 16.63, 18.08, 18.71, 15.88],
        "age_plus": 11,
        "maturity_step": 8,
        "count_unsampled_maturity": True,
        "same_selection": {"foreign": "lln"},
        "free_slopes": INDICES[:2],
        "parameters": {name: dict(zip(("start", "min", "max"), v, strict=True)) for name, v in parameters.items()},
        "weights": published_components().Weight.to_dict(),
        "groups": [INDICES[:3], INDICES[3:], ["lengths_gil", "lengths_bmt", "age_lengths_gil", "age_lengths_bmt"]],
        "reference_length": 75,
        "f_ages": [15, 15],
    }


def data() -> AgeLengthData:
    """The observations that the 2017 fit printed beside its own predictions."""
    names = {"step": "quarter", "lower": "length", "observed_number": "number"}
    indices = published("survey_indices").rename(
        columns={"step": "quarter", "lower": "length_from", "upper": "length_to", "observed": "index"}
    )
    samples = published("catch_distributions").dropna(subset="observed_number").rename(columns=names)
    samples = samples.assign(fleet=samples.name.str.split(".").str[1], age=samples.age.str[3:].astype(int))
    staged = published("maturity_at_length").dropna(subset="observed_number").rename(columns=names)
    maturity = staged.pivot_table("number", ["year", "quarter", "length"], "stock", fill_value=0).reset_index()
    key = ["year", "quarter", "fleet", "length"]
    return AgeLengthData(
        landings=_landings(),
        indices=indices.assign(survey="igfs")[["year", "quarter", "survey", "length_from", "length_to", "index"]],
        lengths=samples[samples.name.str.startswith("ldist")][[*key, "number"]],
        age_lengths=samples[samples.name.str.startswith("aldist")][[*key, "age", "number"]],
        maturity=maturity.assign(fleet="igfs").rename(columns={"lingimm": "immature", "lingmat": "mature"}),
    )


def _landings() -> pd.DataFrame:
    """The 2017 fit printed landings by fleet and year, and by quarter; a later extract has both at once.

    Its cells are scaled to the printed totals. The two differ mainly in 1993-1995, and in 2017, which was under way.
    """
    by_fleet = published("fleet_info").set_index(["year", "fleet"]).amount
    by_quarter = published("catch_at_age_by_step").groupby(["year", "step"])["biomass.consumed"].sum()
    extracts = [
        pd.read_csv(FOLDER / "gadget_data_2021" / f"{fleet}_landings.csv").assign(fleet=fleet)
        for fleet in ("lln", "bmt", "gil", "foreign")
    ]
    table = pd.concat(extracts, ignore_index=True).query("year * 4 + step <= 2017 * 4 + 2")
    for _ in range(50):
        for totals in (by_quarter, by_fleet):
            key = list(totals.index.names)
            wanted = totals.reindex(pd.MultiIndex.from_frame(table[key])).to_numpy()
            table["total_weight"] *= wanted / table.groupby(key).total_weight.transform("sum")
    return table.assign(quarter=table.step, landings=table.total_weight / 1000)[
        ["year", "quarter", "fleet", "landings"]
    ]
