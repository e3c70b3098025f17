"""Mistakes in an age-structured stock's settings that no single setting shows.

Only constants can be checked, as the values of other processes are not known before a run.
"""

import numpy as np

from mse_engine.core.errors import InputError
from mse_engine.core.notes import Note, warning
from mse_engine.stock.age_structured.initial import Initial
from mse_engine.stock.process import Constant, Process
from mse_engine.stock.recruitment.curves import Recruitment
from mse_engine.stock.recruitment.given import GivenRecruitment

OLDEST_AGE = 200
# A stock that seems to grow by more than this factor in a year has a wrong unit.
MOST_GROWTH = 200


def check_ages(ages: tuple[int, int], f_ages: tuple[int, int]) -> None:
    first, last = ages
    if not 0 <= first < last <= OLDEST_AGE:
        raise InputError(f"ages is {list(ages)}. Give the first age, 0 or more, and a later last age.")
    if not first <= f_ages[0] <= f_ages[1] <= last:
        raise InputError(f"f_ages is {list(f_ages)}. Give a first and a last age within {first} to {last}.")


def check_maturity(maturity: Process) -> None:
    if isinstance(maturity, Constant) and np.max(maturity.values) > 1:
        raise InputError("maturity has a value above 1. Give fractions, not percentages.")


def check_units(initial: Initial, stock_weight: Process) -> None:
    """The first year's biomass must be within reach of that of the year before."""
    if not isinstance(stock_weight, Constant):
        return
    biomass = (initial.numbers.mean(-1) * stock_weight.values.mean(-1)).sum()
    last_biomass = initial.last_biomass.mean()
    if 0 < MOST_GROWTH * last_biomass < biomass:
        raise InputError(
            f"initial.numbers times stock_weight is {biomass:.0f} t, but initial.last_biomass is {last_biomass:.0f}. "
            "Give numbers in thousands, weights in kilograms and biomass in tonnes."
        )


def check_selection(selection: Process, ages: tuple[int, int], f_ages: tuple[int, int]) -> None:
    """Every draw must fish at least one of the ages that F is the mean of."""
    if not isinstance(selection, Constant):
        return
    first, last = ages
    draws = selection.values.shape[1]
    at_age = np.broadcast_to(selection.values, (last - first + 1, draws))
    at_f_ages = at_age[f_ages[0] - first : f_ages[1] - first + 1]
    if not at_f_ages.any(axis=0).all():
        raise InputError("selection is 0 at all of f_ages. Choose ages that are fished.")


def doubts_of_start(initial: Initial, first_age: int, recruitment: Recruitment) -> list[Note]:
    """Of the year classes that were spawned before the first year, and recruit after it."""
    notes = []
    coming = max(first_age - 1, 0)
    known = 0 if initial.recruits is None else len(initial.recruits)
    if known > coming:
        wording = (
            "stock.initial.recruits has {known} values, but only {coming} year classes are spawned and not yet"
            " recruited, so the rest are not used. A forecast's own recruits are stock.forecast_recruits."
        )
        notes.append(warning("recruits_not_used", wording, known=known, coming=coming))
    needs_ssb = not isinstance(recruitment, GivenRecruitment) and getattr(recruitment, "curve", None) != "constant"
    if needs_ssb and len(initial.ssb) < coming - known:
        wording = (
            "stock.initial.ssb has the SSB of {given} of the {needed} past years that the coming recruits were spawned"
            " in, and its first value stands in for the rest. Give all {needed}, oldest first."
        )
        notes.append(warning("too_few_past_ssb", wording, given=len(initial.ssb), needed=coming - known))
    return notes
