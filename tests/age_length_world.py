"""A small age-length stock in plain loops, written apart from the product, and the data that it gives."""

import numpy as np
import pandas as pd
from scipy.special import expit
from scipy.stats import betabinom, norm

from mse_engine.data.formats.age_length import TABLES, AgeLengthData
from mse_engine.files.documents import write_document

AGES, LENGTHS, YEARS = np.arange(1, 7), np.arange(14.0, 90, 8), np.arange(2001, 2011)
WEIGHT = 1e-5 * LENGTHS**3
STRUCTURE = {
    "ages": [1, 6],
    "maturing_ages": [2, 4],
    "f_ages": [4, 6],
    "lengths": [10, 90],
    "length_step": 8,
    "max_jump": 4,
    "natural_mortality": 0.2,
    "weight_scale": 1e-5,
    "weight_power": 3,
    "reference_length": 40,
}
GROWTH = {"linf": 95, "k": 0.2, "length_at_age_1": 20, "beta": 40, "recruit_sd": 5}
MATURATION = {"slope": 0.12, "l50": 45}
FLEETS = {"trawl": {"slope": 0.25, "l50": 42}, "nets": {"slope": 0.15, "l50": 60}}
RECRUITS = np.array([900, 1500, 700, 1100, 2000, 600, 1000, 1300, 800, 1200.0])


def spread(age, sd):
    density = norm.pdf(LENGTHS, 95 - 75 * np.exp(-0.2 * (age - 1)), sd)
    return density / density.sum()


def first_numbers():
    numbers = np.zeros((2, len(AGES), len(LENGTHS)))
    for age, mature in zip(AGES[1:], [0.1, 0.4, 0.7, 1, 1], strict=True):
        numbers[:, age - 1] = np.outer([1 - mature, mature], 1000 * np.exp(-0.4 * (age - 1)) * spread(age, 7))
    return numbers


def selection(fleet):
    return expit(FLEETS[fleet]["slope"] * (LENGTHS - FLEETS[fleet]["l50"]))


_MEAN_JUMP = (95 - LENGTHS) * (1 - np.exp(-0.2 / 4)) / 8
JUMPS = np.array([betabinom.pmf(jump, 4, 40 * _MEAN_JUMP / (4 - _MEAN_JUMP), 40) for jump in range(5)])


def quarter(numbers, landings, age_slope=0, a50=0):
    """The numbers after fishing, death, growth and maturation, and the catch in numbers."""
    biomass = numbers.sum((0, 1)) * WEIGHT
    taken = sum(tonnes * selection(fleet) / (selection(fleet) @ biomass) for fleet, tonnes in landings.items())
    caught = numbers * np.minimum(taken, 0.95)
    alive, after = (numbers - caught) * np.exp(-0.2 / 4), np.zeros_like(numbers)
    for jump, length in np.ndindex(JUMPS.shape):
        to = min(length + jump, len(LENGTHS) - 1)
        moving = alive[:, :, length] * JUMPS[jump, length]
        ogive = expit(0.12 * (LENGTHS[to] - 45) + age_slope * (AGES - a50))
        maturing = moving[0] * (AGES >= 2) * np.minimum((0.12 * 8 * jump + age_slope / 4) * ogive, 1)
        after[:, :, to] += moving + np.stack([-maturing, maturing])
    return after, caught


def year(numbers, landings, recruits, **maturation):
    """The numbers at the start of each quarter and on the next 1 January, and each quarter's catch."""
    starts, catches = [numbers], []
    for number in range(4):
        numbers, caught = quarter(numbers, landings, **maturation)
        numbers[0, 0] += (number == 0) * recruits * spread(1, 5)
        starts.append(numbers)
        catches.append(caught)
    older = np.zeros_like(numbers)
    for stage, age in np.ndindex(2, len(AGES)):
        older[1 if AGES[age] >= 4 else stage, min(age + 1, len(AGES) - 1)] += numbers[stage, age]
    return [*starts[:4], older], catches


def observed(subdivisions=0, seed=0):
    """Ten years of noisy data, and the true SSB. The nets are never sampled."""
    random, numbers, ssb = np.random.default_rng(seed), first_numbers(), []
    rows = {name: [] for name in TABLES}

    def sample(expected):
        return random.multinomial(1500 // max(subdivisions, 1), expected.ravel() / expected.sum()).reshape(
            expected.shape
        )

    for when, recruits, tonnes in zip(YEARS, RECRUITS, [60, 80, 110, 140, 150, 120, 70, 50, 60, 90], strict=True):
        landings = {"trawl": tonnes, "nets": 20}
        starts, _ = year(numbers, landings, recruits)
        ssb.append(numbers[1].sum(0) @ WEIGHT)
        numbers, catchable = starts[-1], starts[1] * selection("trawl")
        rows["landings"] += [(when, q, fleet, t, "") for q in range(1, 5) for fleet, t in landings.items()]
        for area in [f"area {i}" for i in range(max(subdivisions, 1))]:
            for lower, upper in ((10, 34), (34, 90)):
                index = starts[2].sum((0, 1)) @ ((lower < LENGTHS) & (upper > LENGTHS))
                noise = random.lognormal(0, 0.08 * max(subdivisions, 1) ** 0.5)
                rows["indices"].append((when, 2, "spring", lower, upper, 0.01 * index * noise, area))
            counts = zip(LENGTHS, sample(catchable.sum((0, 1))), strict=True)
            rows["lengths"] += [(when, 2, "trawl", length, n, area) for length, n in counts]
            counts = np.ndenumerate(sample(catchable.sum(0)))
            rows["age_lengths"] += [(when, 2, "trawl", AGES[a], LENGTHS[i], n, area) for (a, i), n in counts if n]
            counts = zip(LENGTHS, *sample(catchable.sum(1)), strict=True)
            rows["maturity"] += [(when, 2, "trawl", *count, area) for count in counts]
    tables = {}
    for name, (place, amounts) in TABLES.items():
        table = pd.DataFrame(rows[name], columns=[*place, *amounts, "subdivision"])
        tables[name] = table if subdivisions and name != "landings" else table.drop(columns="subdivision")
    return AgeLengthData(**tables), np.array(ssb)


def model_settings(**changes):
    return STRUCTURE | {"initial_sd": 7, "parameters": {"slope_nets": 0.15, "l50_nets": 60}} | changes


def write_folder(folder, data, **changes):
    folder.mkdir(exist_ok=True)
    for name in TABLES:
        getattr(data, name).to_csv(folder / f"{name}.csv", index=False)
    write_document(folder / "model.yaml", model_settings(**changes))
    return folder


def stock(**changes):
    """The same stock as an operating model."""
    immature, mature = first_numbers().swapaxes(1, 2).tolist()
    return (
        STRUCTURE
        | {"format": 1, "name": "small", "kind": "age_length", "start_year": 2001, "blim": 300, "bpa": 400, "tac": 400}
        | {"new_tac_share": 0.25, "growth": GROWTH, "maturation": MATURATION}
        | {"fleets": {"trawl": FLEETS["trawl"] | {"share": 3}, "nets": FLEETS["nets"] | {"share": 1}}}
        | {"recruitment": {"kind": "blocks", "series": [1000], "block_years": 1, "ssb_break": 400}}
        | {"initial": {"immature": immature, "mature": mature, "last_f": 0.3, "sd": 0}}
        | changes
    )
