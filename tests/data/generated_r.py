"""A made-up stock as the objects of FLR and SAM."""

import numpy as np

from tests.data.generated import FLR_SLOTS, TABLES
from tests.r_writer import compiled_function, named, r, s4

F_AGES = (2, 4)


def quant(values, years, ages, unit="NA"):
    """`values` is [iteration, year, age], or [unit, season, area, iteration, year, age]."""
    values = np.asarray(values, float)
    array = values.reshape((1,) * (6 - values.ndim) + values.shape).transpose(5, 4, 0, 1, 2, 3)
    axes = {"age": tuple(ages), "year": tuple(years)}
    for name, size in zip(("unit", "season", "area", "iter"), array.shape[2:], strict=True):
        axes[name] = tuple(range(1, size + 1))
    return r(array, {"dimnames": axes, "units": unit, "class": "FLQuant"})


def stock_slots(data, name="Made up", harvest="f", **tables):
    """`tables` replace those of the data, by their names there."""
    slots = {"name": name, "class": "FLStock"}
    plus_group = data.ages[-1] if data.plus_group else np.nan
    slots["range"] = named({"plusgroup": plus_group, "minfbar": F_AGES[0], "maxfbar": F_AGES[1]})
    slots["catch"] = quant(tables.get("total_catch", data.total_catch[:, None]), data.years, ["all"], "t")
    for slot, table in zip((*FLR_SLOTS, "stock.n", "harvest"), (*TABLES, "stock_numbers", "f"), strict=True):
        values = tables.get(table, getattr(data, table))
        values = np.full_like(data.m, np.nan) if values is None else values
        slots[slot] = quant(values, data.years, data.ages, {"stock.n": "1000", "harvest": harvest}.get(slot, "NA"))
    return slots


def flstock(data, **changes):
    return s4(stock_slots(data, **changes))


def flindices(data, plus_group=False):
    indices = {}
    for survey in data.surveys:
        limits = {"min": survey.ages[0], "max": survey.ages[-1], "startf": survey.timing, "endf": survey.timing}
        limits["plusgroup"] = survey.ages[-1] if plus_group else np.nan
        by_age = survey.kind == "numbers"
        index = quant(survey.index, survey.years, survey.ages if by_age else ["all"])
        kind = "FLIndex" if by_age else "FLIndexBiomass"
        indices[survey.name] = s4({"index": index, "range": named(limits), "class": kind})
    return r(indices, {"class": "FLIndices"})


def own_series(data):
    """SSB, mean F and catch, worked out here as SAM defines them."""
    numbers, f = data.stock_numbers[0], data.f[0]
    at_spawning = numbers * np.exp(-f * data.f_before_spawning - data.m * data.m_before_spawning)
    caught = numbers * f / (f + data.m) * (1 - np.exp(-f - data.m))
    return {
        "logssb": np.log((at_spawning * data.maturity * data.stock_weight).sum(axis=1)),
        "logfbar": np.log(f[:, F_AGES[0] - data.ages[0] : F_AGES[1] - data.ages[0] + 1].mean(axis=1)),
        "logCatch": np.log((caught * data.catch_weight).sum(axis=1)),
    }


def last_year_covariance(size):
    """An sd of 0.2 and a correlation of a half."""
    return 0.04 * (0.5 + 0.5 * np.eye(size))


def flsam(data):
    ages = len(data.ages)
    series = own_series(data) | {"lastLogF": np.log(data.f[0, -1])}
    names = tuple(name for name, values in series.items() for _ in values)
    values = np.concatenate(list(series.values()))
    labels = ("lastLogN",) * ages + ("lastLogF",) * ages
    return s4(
        {
            "stock.n": quant(data.stock_numbers, data.years, data.ages),
            "harvest": quant(data.f, data.years, data.ages, "f"),
            "params": {"name": names, "value": values, "std.dev": np.full(len(values), 0.1)},
            "rescov": r(last_year_covariance(2 * ages), {"dimnames": [labels, labels]}),
            "control": s4({"states": np.array([np.arange(ages), np.full(ages, -1)])}),
            "class": "FLSAM",
        }
    )


def sam_parts(data, shares=(1.0,), old=False, catch_years=None):
    """The elements of a fit in which each catch fleet takes a share of F. `old` has no axis for the fleet."""
    ages, fleets, count = len(data.ages), len(shares), len(shares) + len(data.surveys)
    keys = np.full((count, ages), -1)
    keys[:fleets] = np.arange(fleets * ages).reshape(fleets, ages)
    sources = [(data.years[:catch_years], data.ages, data.catch_numbers * share) for share in shares]
    for survey in data.surveys:
        sources.append((survey.years, survey.ages if survey.kind == "numbers" else [-1], survey.index))
    labels, observed = [], []
    for fleet, (years, own_ages, table) in enumerate(sources, 1):
        for (row, column), value in np.ndenumerate(table[: len(years)]):
            labels.append([years[row], fleet, own_ages[column]])
            observed.append(np.log(value))

    def by_fleet(table):
        return table if old else np.repeat(table[:, :, None], fleets, axis=2)

    inputs = {
        "years": data.years,
        "fleetTypes": np.array([0] * fleets + [2, 3]),
        "sampleTimes": np.array([0] * fleets + [survey.timing for survey in data.surveys]),
        "minAgePerFleet": np.array([own_ages[0] for _, own_ages, _ in sources]),
        "maxAgePerFleet": np.array([own_ages[-1] for _, own_ages, _ in sources]),
        "aux": np.array(labels),
        "logobs": np.array(observed),
        "weight": np.arange(len(observed), dtype=float),
        "stockMeanWeight": data.stock_weight,
        "propMat": data.maturity,
        "natMor": data.m,
        "propM": data.m_before_spawning,
        "propF": by_fleet(data.f_before_spawning),
        "landFrac": by_fleet(np.ones_like(data.m)[:catch_years]),
        **dict.fromkeys(
            ("catchMeanWeight", "landMeanWeight", "disMeanWeight"), by_fleet(data.catch_weight[:catch_years])
        ),
    }
    series = own_series(data)
    series["logCatch"] = series["logCatch"][:catch_years]
    names = tuple(name for name, values in series.items() for _ in values)
    return {
        "obj": {"fn": compiled_function()},
        "sdrep": {
            "value": r(np.concatenate(list(series.values())), {"names": names}),
            "sd": np.full(len(names), 0.1),
            "covY": last_year_covariance(ages + fleets * ages),
        },
        "pl": {
            "logN": np.log(data.stock_numbers[0].T),
            "logF": np.log(np.concatenate([data.f[0].T * share for share in shares])),
            "logSdLogN": np.array([-0.5, -2]),
        },
        "data": inputs,
        "conf": {
            "minAge": data.ages[0],
            "maxAge": data.ages[-1],
            "maxAgePlusGroup": 1 if old else np.array([1] * fleets + [1, 0]),
            "keyLogFsta": keys,
            "fbarRange": np.array(F_AGES),
            "keyBiomassTreat": np.array([-1] * fleets + [-1, 5]),
            "obsCorStruct": r(np.array([2] + [1] * (count - 1)), {"levels": ("ID", "AR", "US"), "class": "factor"}),
        },
        "opt": {"objective": 123.5, "convergence": 0},
    }


def sam_fit(parts):
    names = ("catch",) * (len(parts["data"]["fleetTypes"]) - 2) + ("Spring (Q1)", "Trawlers")
    return r(parts | {"data": r(parts["data"], {"fleetNames": names})}, {"class": "sam", "Version": "0.12.0"})
