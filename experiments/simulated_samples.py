"""A population whose numbers are known, and the survey stations and port samples that are taken from it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mse_engine.core.arrays import Floats

AGES = np.arange(1, 9)  # the last is a plus group
M = 0.2
TIMING = 0.2
MEAN_LENGTH = 110 * (1 - np.exp(-0.2 * (AGES + 0.2)))
LENGTH_CV = 0.09
MATURITY = 1 / (1 + np.exp(-1.6 * (AGES - 4.2)))
SELECTION = 1 / (1 + np.exp(-1.8 * (AGES - 2.8)))
# The mean of 0.01 L^3 grams, for a normal length.
WEIGHT = 1e-5 * MEAN_LENGTH**3 * (1 + 3 * LENGTH_CV**2)
STRATA = pd.DataFrame({"stratum": ["shelf", "slope", "bank"], "area_km2": [30_000, 20_000, 10_000]})
SHARES = np.array([0.55, 0.15, 0.3])  # of the fish, in each stratum
SWEPT_AREA = 0.1  # km2, on average
PATCHINESS = 2.0  # the shape of the gamma distribution of density between stations
GEARS = {"trawl": 0.7, "line": 0.3}


@dataclass(frozen=True)
class Population:
    """By [year, age], with numbers in thousands on 1 January."""

    years: np.ndarray
    numbers: Floats
    f: Floats

    @property
    def at_survey(self) -> Floats:
        return self.numbers * np.exp(-TIMING * (self.f + M))

    @property
    def catch(self) -> Floats:
        return self.numbers * self.f / (self.f + M) * (1 - np.exp(-self.f - M))

    @property
    def ssb(self) -> Floats:
        return self.numbers @ (WEIGHT * MATURITY)


def population(years: int, random: np.random.Generator, recruits: float = 25_000) -> Population:
    f = (0.4 + 0.15 * np.sin(np.arange(years) / 3))[:, None] * SELECTION
    numbers = np.zeros((years, len(AGES)))
    numbers[0] = recruits * np.exp(-0.45 * (AGES - 1))
    numbers[:, 0] = recruits * random.lognormal(0, 0.4, years)
    for year in range(1, years):
        survivors = numbers[year - 1] * np.exp(-f[year - 1] - M)
        numbers[year, 1:] = survivors[:-1]
        numbers[year, -1] += survivors[-1]
    return Population(2000 + np.arange(years), numbers, f)


def _fish(counts: np.ndarray, aged_share: float, random: np.random.Generator) -> pd.DataFrame:
    """A row for each fish, from counts by [row, age]. All are measured, and some are also aged, weighed and staged."""
    row, age = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(AGES))
    length = MEAN_LENGTH[age] * random.normal(1, LENGTH_CV, len(age))
    biology = {
        "age": AGES[age],
        "weight_kg": np.round(1e-5 * length**3 * random.lognormal(0, 0.08, len(age)), 3),
        "mature": (random.random(len(age)) < MATURITY[age]).astype(int),
    }
    fish = pd.DataFrame(biology).astype({"age": "Int64", "mature": "Int64"})
    fish[random.random(len(age)) >= aged_share] = None
    return fish.assign(row=row, length_cm=np.round(length).astype(int))


def write_survey(
    folder: Path, truth: Population, stations: int, random: np.random.Generator, measured: int = 60, aged: float = 0.2
) -> None:
    """So many stations a year, in which a trawl catches every fish, and up to `measured` of them are measured."""
    year = np.repeat(np.arange(len(truth.years)), stations)
    stratum = np.tile(np.arange(stations) % len(STRATA), len(truth.years))
    swept_area = np.round(SWEPT_AREA * random.uniform(0.8, 1.2, len(year)), 4)
    density = 1000 * truth.at_survey[year] * (SHARES / STRATA["area_km2"].to_numpy())[stratum, None]
    patch = random.gamma(PATCHINESS, 1 / PATCHINESS, len(year))
    caught = random.poisson(density.sum(axis=1) * swept_area * patch)
    counts = random.multinomial(np.minimum(caught, measured), density / density.sum(axis=1, keepdims=True))

    names = 1 + np.arange(len(year))
    columns = {"station": names, "year": truth.years[year], "month": 3, "day": 12}
    columns |= {"stratum": STRATA["stratum"].to_numpy()[stratum], "area_swept_km2": swept_area, "catch_number": caught}
    fish = _fish(counts, aged, random)
    fish.insert(0, "station", names[fish.pop("row")])
    _write(folder, stations=pd.DataFrame(columns), fish=fish, strata=STRATA)


def write_port(folder: Path, truth: Population, random: np.random.Generator, samples: int = 4, size: int = 100) -> None:
    """Landings by gear and half-year, and so many samples of each."""
    cells = pd.MultiIndex.from_product([range(len(truth.years)), GEARS, [2, 9]], names=["year", "gear", "month"])
    landings = cells.to_frame(index=False)
    landings["landings_t"] = (truth.catch @ WEIGHT)[landings["year"]] * landings["gear"].map(GEARS) / 2
    taken = landings.loc[landings.index.repeat(samples), ["year", "gear", "month"]].reset_index(drop=True)
    shares = truth.catch / truth.catch.sum(axis=1, keepdims=True)
    fish = _fish(random.multinomial(size, shares[taken["year"]]), 0.5, random).drop(columns="mature")
    fish = fish.join(taken, on="row").rename(columns={"row": "sample"})
    for table in (landings, fish):
        table["year"] = truth.years[table["year"]]
    _write(folder, landings=landings, fish=fish)


def _write(folder: Path, **tables: pd.DataFrame) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
