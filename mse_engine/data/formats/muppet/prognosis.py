"""Muppet's prognosis file: the harvest rule, its errors, and the catch of the assessment year."""

from pathlib import Path

import numpy as np

from mse_engine.core.errors import InputError
from mse_engine.core.notes import Note, assumption
from mse_engine.data.formats.muppet.settings import MuppetHarvestRate, MuppetPrognosis
from mse_engine.data.grid import LAST_AGE, MAX_YEARS
from mse_engine.files.free_format import Stream

KILOTONNE = 1000.0


def read_prognosis(path: Path, ages: int, notes: list[Note]) -> MuppetPrognosis:
    """An older layout lacks five settings. Nothing marks it, so it is tried when the current one does not fit."""
    try:
        return _read(Stream(path), ages, older=False)
    except InputError as error:
        try:
            prognosis = _read(Stream(path), ages, older=True)
        except InputError:
            raise error from None
    wording = (
        "{source} has the older layout, with no weight forecast, assessment bias or implementation error: they are"
        " taken as 0."
    )
    notes.append(assumption("older_prognosis_layout", wording, source=str(path)))
    return prognosis


def _read(words: Stream, ages: int, older: bool) -> MuppetPrognosis:
    def correlation(what: str) -> float:
        return words.number(f"the autocorrelation of {what}", -1, 1)

    def years(what: str) -> int:
        return words.integer(f"the number of years of {what}", 0, MAX_YEARS)

    # The arguments are evaluated in the order of the file.
    return MuppetPrognosis(
        rule=(rule := words.integer("the rule", 1, 6)),
        weight_sd=words.number("the sd of weights", 0, 5),
        weight_autocorrelation=correlation("weights"),
        weight_forecast_years=0 if older else years("the weight forecast"),
        assessment_sd=words.number("the sd of assessment error", 0, 5),
        assessment_autocorrelation=correlation("assessment error"),
        assessment_bias=0.0 if older else words.number("the assessment bias", -5, 5),
        implementation_sd=0.0 if older else words.number("the sd of implementation error", 0, 5),
        implementation_autocorrelation=0.0 if older else correlation("implementation error"),
        implementation_bias=0.0 if older else words.number("the implementation bias", -5, 5),
        first_year_noise=words.number("the first year's noise", 0),
        first_year_scaler=words.number("the first year's scaler", 0),
        recruitment_autocorrelation=correlation("recruitment"),
        btrigger=words.number("Btrigger", 0) * KILOTONNE,
        max_change=words.number("the largest change in TAC", 0),
        assessed_ssb=words.number("the assessed SSB", 0) * KILOTONNE,
        selection_years=(selection_years := years("mean selection")),
        weight_years=years("mean weights"),
        selection=None if selection_years else np.array(words.numbers(ages, "the future selection", 0)),
        fishing_year=words.switch("the fishing year switch"),
        stabiliser_weight=words.number("the weight of the last TAC", 0, 1),
        density_dependence=words.switch("the density dependence switch"),
        targets=() if rule in (3, 4) else _targets(words, rule),
        harvest_rate=_harvest_rate(words) if rule in (3, 4) else None,
    )


def _targets(words: Stream, rule: int) -> tuple[float, ...]:
    values = words.numbers(words.integer("the number of catches or Fs", 1, MAX_YEARS), "the catch or F", 0)
    catches = {1: len(values), 6: 0}.get(rule, 1)
    return tuple(value * KILOTONNE if at < catches else value for at, value in enumerate(values))


def _harvest_rate(words: Stream) -> MuppetHarvestRate:
    by_age = words.switch("the switch for a reference biomass by age")
    return MuppetHarvestRate(
        reference_age=words.integer("the reference age", -LAST_AGE, LAST_AGE) if by_age else None,
        trigger_age=words.integer("the trigger age", -LAST_AGE, LAST_AGE) if by_age else None,
        reference_length=None if by_age else words.number("the reference length", 0),
        rate=words.number("the harvest rate", 0),
        max_rate=words.number("the largest harvest rate", 0),
        current_tac=words.number("the current TAC", 0) * KILOTONNE,
        tac_left=words.number("the TAC left", 0) * KILOTONNE,
        next_tac=(words.number("next year's TAC", 0) * KILOTONNE or None) if words.left else None,
    )
