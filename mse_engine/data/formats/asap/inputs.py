"""The data of an ASAP run, which its .dat and its .rdat both hold, and their way into the findings.

ASAP takes each catch and each index as a total and a composition by age. Its ages start at 1, and the last is a plus
group. Tables are [year, age].
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.notes import warning
from mse_engine.data.folding import join_fleets, note_folded
from mse_engine.data.gaps import interpolated
from mse_engine.data.grid import Findings, Grid, spans
from mse_engine.data.stock_data import Survey

BIOMASS = 1  # ASAP's code for the unit of an index; 2 is numbers


@dataclass(frozen=True, eq=False, kw_only=True)
class Removals:
    """The landings of one fleet, or its dead discards."""

    total: Floats  # [year], in weight
    composition: Floats  # numbers on any scale; all 0 in a year without samples
    weight: Floats
    f: Floats | None = None  # as estimated

    @property
    def numbers(self) -> Floats:
        """The composition, raised to the total. NaN in a year with a catch but no samples."""
        composition = np.maximum(self.composition, 0)
        sampled = np.nansum(composition * self.weight, axis=1)
        raising = np.where((sampled > 0) & (self.total > 0), self.total / sampled, np.nan)
        return composition * np.where(self.total == 0, 0, raising)[:, None]


@dataclass(frozen=True, eq=False, kw_only=True)
class Index:
    name: str
    total: Floats  # [year]; 0 or less is missing
    total_unit: float
    composition: Floats | None  # None if the run does not fit it
    composition_unit: float
    weight: Floats | None
    first_age: float
    last_age: float
    timing: float  # the share of the year gone by; negative for the mean over the year


@dataclass(frozen=True, eq=False, kw_only=True)
class Inputs:
    years: Integers
    ages: Integers
    m: Floats
    maturity: Floats
    maturity_is_fecundity: bool  # SSB is then numbers times `maturity`, with no weight
    spawning_time: float
    stock_weight: Floats
    spawner_weight: Floats
    f_ages: tuple[int, int]
    landings: list[Removals]
    discards: list[Removals]
    indices: list[Index]


def findings_of(inputs: Inputs, path: Path, format_name: str) -> Findings:
    name = path.resolve().parent.name if path.stem.lower() in ("asap", "asap3") else path.stem
    found = Findings(str(path), name, format_name, plus_group=True, f_ages=inputs.f_ages)
    maturity, spawner_weight = inputs.maturity, inputs.spawner_weight
    if inputs.maturity_is_fecundity:
        spawner_weight = np.full_like(maturity, np.fmax.reduce(maturity, axis=None))
        maturity = maturity / spawner_weight
        found.mark_spawning_output()
    before_spawning = np.full_like(maturity, inputs.spawning_time)
    tables = {
        **_catches(found, inputs),
        "stock_weight": inputs.stock_weight,
        "spawner_weight": spawner_weight,
        "maturity": maturity,
        "m": inputs.m,
        "f_before_spawning": before_spawning,
        "m_before_spawning": before_spawning,
    }
    for quantity, table in tables.items():
        ages = inputs.ages if table.ndim == 2 else None
        found.add(quantity, Grid(found.source, inputs.years, ages, table.reshape(1, len(inputs.years), -1)))
    note_folded(found, {"fleets": len(inputs.landings)})
    for index in inputs.indices:
        _add_index(found, inputs, index)
    return found


def _ready_to_raise(found: Findings, inputs: Inputs, part: Removals) -> Removals:
    """Raising spreads a false 0 over all the ages of its year, so it is dealt with before that."""

    def warn(code: str, wording: str, cells: np.ndarray) -> None:
        if cells.any():
            years, ages = spans(inputs.years[cells.any(axis=1)]), spans(inputs.ages[cells.any(axis=0)])
            note = warning(code, "{source}: " + wording, source=found.source, years=years, ages=ages)
            if note not in found.notes:  # fleets often share their weights
                found.notes.append(note)

    sampled = part.composition > 0
    has_catch = (part.total > 0)[:, None]
    unknown = ~(part.composition >= 0) & sampled.any(axis=1, keepdims=True) & has_catch
    warn("missing_in_a_fleet", "a catch's composition is missing in {years} at age {ages}, and counts as 0.", unknown)

    from_other_years = interpolated(np.where(part.weight > 0, part.weight, np.nan))
    unweighed = sampled & has_catch & ~(part.weight > 0) & (from_other_years > 0)
    wording = "a catch has no weight in {years} at age {ages}, where fish were caught. Other years stand in."
    warn("missing_in_a_fleet", wording, unweighed)

    # With no F to go by, only samples can show that a year in which no fleet has a total was fished.
    no_total = np.all([other.total == 0 for other in (*inputs.landings, *inputs.discards)], axis=0)
    only_sampled = sampled & no_total[:, None] & (part.f is None)
    wording = "the catch of {years} is 0, but has ages. It is read as missing: make both 0 for a closed fishery."
    warn("zero_is_missing", wording, only_sampled)
    total = np.where(only_sampled.any(axis=1), np.nan, part.total)
    return replace(part, total=total, weight=np.where(unweighed, from_other_years, part.weight))


def _catches(found: Findings, inputs: Inputs) -> dict[str, Floats]:
    landings = [_ready_to_raise(found, inputs, part) for part in inputs.landings]
    discards = [_ready_to_raise(found, inputs, part) for part in inputs.discards if (part.total > 0).any()]
    tables: dict[str, Floats] = {}
    for name, parts in (("catch", landings + discards), ("landings", landings)):
        by_fleet = np.array([part.numbers for part in parts])
        weights = [part.weight for part in parts]
        total = np.sum([np.where(part.total < 0, np.nan, part.total) for part in parts], axis=0)
        numbers = by_fleet.sum(axis=0)  # missing in a year in which any fleet's is
        _, weight = join_fleets(by_fleet, weights)
        estimated_f = [part.f for part in parts if part.f is not None]
        if estimated_f:
            # A projection shares the catch among the fleets as their F does. The numbers keep the recorded tonnes.
            _, weight = join_fleets(estimated_f, weights)
            numbers = Removals(total=total, composition=numbers, weight=weight).numbers
        tables |= {f"{name}_numbers": numbers, f"{name}_weight": weight, f"total_{name}": total}
    tables["landings_numbers"] = np.minimum(tables["landings_numbers"], tables["catch_numbers"])
    unsampled = np.isnan(tables["catch_numbers"]).all(axis=1)
    if unsampled.any():
        wording = "A fleet has no total or no age composition in {years}, so the catch at age is missing then."
        found.remark("fleet_unsampled", wording, years=spans(inputs.years[unsampled]))
    return tables


def _add_index(found: Findings, inputs: Inputs, index: Index) -> None:
    """As numbers at age where it has them, or else as biomass. A total in numbers over several ages is neither."""
    covered = (index.first_age <= inputs.ages) & (inputs.ages <= index.last_age)
    total = np.where(index.total > 0, index.total, np.nan)[:, None]
    values, by_age = None, True
    if index.composition is not None:
        values = _numbers_at_age(index, total, covered)
    elif index.total_unit == BIOMASS:
        values, by_age = total, False
    elif covered.sum() == 1:
        values = total
    if values is None or not covered.any() or np.isnan(values).all():
        wording = "Index '{survey}' is left out, being neither numbers at age nor biomass."
        found.warn("index_left_out", wording, survey=index.name)
        return
    observed = np.flatnonzero(np.isfinite(values).any(axis=1))
    rows = slice(observed[0], observed[-1] + 1)
    survey = Survey(
        name=index.name,
        kind="numbers" if by_age else "biomass",
        years=inputs.years[rows],
        ages=inputs.ages[covered],
        index=values[rows],
        timing=index.timing if 0 <= index.timing <= 1 else 0.5,
        plus_group=bool(covered[-1]),
    )
    found.add_survey(survey)


def _numbers_at_age(index: Index, total: Floats, covered: np.ndarray) -> Floats | None:
    """None if that takes weights, and the file does not have them."""
    assert index.composition is not None
    shares = np.maximum(index.composition[:, covered], 0)
    each_fish = np.ones_like(shares)  # what one fish adds to the total
    if BIOMASS in (index.total_unit, index.composition_unit):
        if index.weight is None:
            return None
        weight = index.weight[:, covered]
        if index.composition_unit == BIOMASS:
            shares = np.where(weight > 0, shares / weight, 0)
        if index.total_unit == BIOMASS:
            each_fish = weight
    sampled = (shares * each_fish).sum(axis=1, keepdims=True)
    return np.where(sampled > 0, shares * total / sampled, np.nan)
