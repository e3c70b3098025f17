"""From a Report.sso to one yearly stock with the run's own SSB and catch."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.errors import InputError
from mse_engine.data.assemble import assemble
from mse_engine.data.folding import fold, note_folded
from mse_engine.data.formats.stock_synthesis.estimates import Estimates
from mse_engine.data.formats.stock_synthesis.population import Population
from mse_engine.data.formats.stock_synthesis.report import Report
from mse_engine.data.grid import Findings, Grid, spans
from mse_engine.data.quantities import UNIT_KINDS
from mse_engine.data.self_check import TOLERANCE
from mse_engine.data.stock_data import StockData
from mse_engine.files.packed import unpacked_start
from mse_engine.files.text import decode

_UNITS = {"numbers": "thousands", "weights": "kg"}


def read_report(path: Path, units: Mapping[str, str]) -> StockData:
    version = re.search(r"V(3\.\d\d)", decode(unpacked_start(path))[:300])
    name = path.resolve().parent.name if path.name.lower().startswith("report.") else path.name.split(".sso")[0]
    found = Findings(str(path), name, f"Stock Synthesis {version[1] if version else 3}", plus_group=True)
    with np.errstate(all="ignore"):  # groups and ages without fish are divided by, and then passed over
        population = Population(Report(path))
        estimates = Estimates(population)
        tables = fold(population.parts(estimates.spawning_output))
        note_folded(found, population.counts)
        _check_survivors(found, tables, population.years)
        _match_ssb(found, tables, estimates.ssb)
        _add_tables(found, tables, population)
        _note_meaning_of_ssb(found, population, estimates)
        estimates.add_to(found)
    wording = "Catch at age is the run's own estimate. Its indices and samples are not read, so it cannot be refitted."
    found.remark("catch_at_age_estimated", wording)
    return assemble(found, units)


def _add_tables(found: Findings, tables: dict[str, Floats], population: Population) -> None:
    """Every run counts ages from 0, even where the fish settle at a later one."""
    has_fish = (tables["stock_numbers"] > 0).any(axis=0)
    if has_fish.sum() < 2:
        raise InputError(f"{found.source} has fish at fewer than two ages. Check that the run converged.")
    first = int(has_fish.argmax())
    # Fish that do not spawn need no weight as spawners, but a gap would be taken for a fault.
    immature = ~(tables["spawner_weight"] > 0)
    tables["spawner_weight"] = np.where(immature, tables["stock_weight"], tables["spawner_weight"])
    for quantity, table in tables.items():
        unit = _UNITS.get(UNIT_KINDS.get(quantity, ""), "")
        grid = Grid(found.source, population.years, population.ages[first:], table[None, :, first:], label=unit)
        found.add(quantity, grid)
    # Some runs count millions of fish and weigh them in grams. The catch in tonnes then keeps the two units in step.
    found.add(
        "total_catch", Grid(found.source, population.years, None, population.catch[None, :, None], label="tonnes")
    )


def _check_survivors(found: Findings, tables: Mapping[str, Floats], years: Integers) -> None:
    """F and M were worked out within each year, so next year's numbers are a check on them."""
    numbers = tables["stock_numbers"]
    survivors = np.nansum((numbers * np.exp(-tables["f"] - tables["m"]))[:-1, 1:], axis=1)
    gaps = np.abs(survivors / np.nansum(numbers[1:, 2:], axis=1) - 1)
    if (gaps > TOLERANCE).any():
        wording = (
            "{source}: F and M as read do not give the run's survivors of {years}, by up to {gap:.1%}. A projection"
            " will not follow the run's own."
        )
        off = spans(years[:-1][gaps > TOLERANCE])
        found.warn("survivors_differ", wording, source=found.source, years=off, gap=float(np.nanmax(gaps)))


def _match_ssb(found: Findings, tables: dict[str, Floats], own_ssb: Floats) -> None:
    """The curve and any limits are on the scale of the run's SSB, which may count males, or a share of one sex."""
    died = tables["f_before_spawning"] * tables["f"] + tables["m_before_spawning"] * tables["m"]
    spawners = tables["stock_numbers"] * np.exp(-died) * tables["maturity"]
    factors = own_ssb / np.nansum(spawners * tables["spawner_weight"], axis=1)
    if not (np.isfinite(factors) & (factors > 0)).all():
        raise InputError(f"{found.source} has a year with no SSB or no fecundity at age. Check that it is whole.")
    if (np.abs(factors - 1) > TOLERANCE).any():
        tables["spawner_weight"] = tables["spawner_weight"] * factors[:, None]
        wording = (
            "{source}: numbers times fecundity do not give the run's SSB. The weights of spawners are multiplied by"
            " {least:.3g} to {most:.3g}, by year, so that they do."
        )
        found.warn("ssb_matched", wording, source=found.source, least=float(factors.min()), most=float(factors.max()))


def _note_meaning_of_ssb(found: Findings, population: Population, estimates: Estimates) -> None:
    if estimates.spawning_output:
        found.mark_spawning_output()
    elif len(set(population.sexes)) > 1:
        wording = "SSB is of females only, as in the run, and so are Blim and the triggers. Recruits are of both sexes."
        found.assume("ssb_of_females", wording)
