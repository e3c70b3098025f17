"""From an assessment, a user's own or one fitted here, to a stock file that `mse run` takes.

The assessment's iterations become the stock's draws. Whatever the data leave open is assumed, and said in `notes`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mse_engine.conditioning.assessment import Assessment, survivors
from mse_engine.conditioning.codes import RECENT_TARGETS
from mse_engine.conditioning.continuity import jump_in_recruitment, jump_in_ssb
from mse_engine.conditioning.muppet_plan import management_from_muppet
from mse_engine.conditioning.recent_years import recent_biology, recent_selection
from mse_engine.conditioning.reported import (
    BPA_OVER_BLIM,
    advice_rule,
    further_points,
    limits,
    own_curve,
    with_uncertainty,
)
from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.core.notes import Note, Severity, assumption
from mse_engine.data.formats.muppet.settings import MuppetSettings
from mse_engine.data.gaps import recent_mean, with_gaps
from mse_engine.data.stock_data import StockData
from mse_engine.files.documents import FORMAT
from mse_engine.files.rounding import rounded, setting
from mse_engine.files.stored_notes import as_stored, with_notes
from mse_engine.fitting.stock_recruit import fit as stock_recruit

RECRUITMENT_YEARS = 10  # whose geometric mean stands in for the first year's recruits
STATUS_QUO_YEARS = 3  # whose fishing gives each rule its first target
FEWEST_RECRUITS = 1e-9  # in place of 0, which has no logarithm


def with_remarks(stock: Mapping[str, Any], data: StockData) -> dict[str, Any]:
    """With the name of the data, and the data's notes, warnings first, before the stock's own."""
    warnings_first = sorted(data.notes, key=lambda note: note.severity is not Severity.WARNING)
    return {"name": _as_text(data.name), **stock, "notes": [*as_stored(warnings_first), *stock["notes"]]}


def _as_text(text: str) -> str:
    """Words from a user's file must not pass for a look-up, which a stock file may not hold."""
    return text.replace("${", "$ {")


def assessment_in(data: StockData) -> Assessment:
    """The assessment that the data hold, with mean F as its files define it."""
    muppet = data.settings_of(MuppetSettings)
    assessment = Assessment(data, f_weighted=muppet is not None and muppet.f_weighted_by_numbers)
    assessment.check()
    return assessment


def stock_from_data(
    data: StockData, recruitment: Mapping[str, Any] | None = None, blim: float | None = None, tac: float | None = None
) -> dict[str, Any]:
    """The stock on 1 January after the last assessed year.

    What is not given is the source's own, if it has one. Otherwise a hockey stick is fitted for `recruitment`, `blim`
    is taken from that curve, and the first TAC is the last catch.
    """
    assessment = assessment_in(data)
    last = assessment.rows[-1]
    last_year = int(data.years[last])
    notes: list[Note] = []
    biology = recent_biology(assessment, notes)
    if last not in assessment.ssb_rows:
        raise InputError(f"{data.name} has no weights or maturity for {last_year}, its last assessed year. Add them.")
    if not data.f_ages:
        first_age, last_age = data.mean_f_ages
        wording = "Mean F is over ages {first}-{last}, which hold most of the catch. Set stock.f_ages."
        notes.append(assumption("f_ages", wording, first=first_age, last=last_age))
    if data.reported and not recruitment:  # a caller that brings its own curve goes on to choose the biology too
        notes += jump_in_ssb(assessment, biology) + jump_in_recruitment(assessment)
    recruitment = dict(recruitment or own_curve(data, notes) or _recruitment(assessment, notes))
    bpa = None
    if blim is None:
        blim, bpa = limits(assessment, notes) or (_blim(assessment, recruitment, notes), None)
    if tac is None:
        tac = _total_without_ages(data, last_year + 1)
    drawn = with_uncertainty(assessment, notes)
    initial = _initial(drawn, notes, last_f=float(np.median(assessment.mean_f[:, last])))
    selection = recent_selection(drawn, notes)
    management = _status_quo(assessment)
    own_rule = advice_rule(assessment, notes)
    management["rule"]["f_based"] |= own_rule

    stock = {
        "format": FORMAT,
        "title": _as_text(data.name),
        "source": f"Conditioned on stock numbers and F at age for {assessment.years(assessment.rows)}.",
        "notes": as_stored(notes),
        **assessment.structure(start_year=last_year + 1),
        "blim": rounded(blim),
        "bpa": rounded(bpa or blim * BPA_OVER_BLIM),
        "tac": rounded(assessment.catch[last]) if tac is None else tac,
        "initial": initial,
        "recruitment": recruitment,
        **biology,
        "selection": setting(selection),
        "management": management,
        "history": _history(assessment),
    }
    points = further_points(data, own_rule)
    if points:
        stock["reference_points"] = points
    muppet = data.settings_of(MuppetSettings)
    if muppet is not None and last_year == muppet.last_fitted_year:
        return management_from_muppet(stock, muppet)
    targets = "Each other rule's" if "target" in own_rule else "Each rule's"
    stock = with_notes(stock, assumption(RECENT_TARGETS, targets + " target is the recent level."))
    if tac is None:
        wording = "The first TAC is the catch of {year}. Set stock.tac."
        return with_notes(stock, assumption("first_tac_is_last_catch", wording, year=last_year, tac=stock["tac"]))
    return with_notes(stock, assumption("first_tac_given", "The first TAC is as given.", tac=tac))


def _total_without_ages(data: StockData, year: int) -> float | None:
    """The total catch of a year, if the files give it ahead of that year's catch at age."""
    row = data.years == year
    is_ahead = np.isfinite(data.total_catch[row]).any() and np.isnan(data.catch_numbers[row]).all()
    return rounded(data.total_catch[row][0]) if is_ahead else None


def _initial(assessment: Assessment, notes: list[Note], last_f: float) -> dict[str, Any]:
    """`last_f` is the estimate of mean F in the last year."""
    last = assessment.rows[-1]
    # Draws of F at age have their medians at the estimates, but their mean over ages has its median above its own.
    drawn_f = assessment.mean_f[:, last]
    if last_f > 0:
        drawn_f = drawn_f * (last_f / np.median(drawn_f))
    # The first years' recruits were spawned before the start, as many years back as their age.
    parent_rows = assessment.ssb_rows[-max(int(assessment.data.ages[0]), 1) :]
    return {
        "numbers": setting(_first_numbers(assessment, notes)),
        "ssb": setting(assessment.ssb[:, parent_rows]),
        "last_biomass": setting(assessment.biomass[:, last]),
        "last_f": setting(drawn_f),
    }


def _first_numbers(assessment: Assessment, notes: list[Note]) -> Floats:
    """[iteration, age]: the assessment's own numbers for the year after its last, or else the survivors."""
    data, numbers, last = assessment.data, assessment.numbers, assessment.rows[-1]
    last_m = recent_mean(with_gaps(data, "m")[: last + 1], 1)
    older = survivors(numbers[:, last], assessment.f[:, last] + last_m, data.plus_group)
    recent = assessment.rows[-RECRUITMENT_YEARS:]
    recruits = np.exp(_log_recruits(numbers[:, recent, 0]).mean(axis=1))
    projected = np.column_stack([recruits, older])

    own = np.full_like(projected, np.nan)
    if last + 1 < len(data.years):
        own = numbers[:, last + 1]
    # Recruits of age 0 come from the first year's own spawners instead.
    if not (own[:, 0] > 0).all() and data.ages[0] > 0:
        wording = "The recruits of {year} are the geometric mean of {years}."
        notes.append(assumption("first_recruits", wording, year=data.years[last] + 1, years=assessment.years(recent)))
    return np.where(own > 0, own, projected)


def _log_recruits(recruits: Floats) -> Floats:
    return np.log(np.maximum(recruits, FEWEST_RECRUITS))


def _history(assessment: Assessment) -> dict[str, Any]:
    rows = assessment.ssb_rows

    def median(series: Floats) -> list[float]:
        return rounded(np.median(series[:, rows], axis=0))

    history = {
        "year": assessment.data.years[rows].tolist(),
        "ssb": median(assessment.ssb),
        "recruitment": median(assessment.numbers[:, :, 0]),
        "f": median(assessment.mean_f),
        "catch": rounded(assessment.catch[rows]),
        # From this, mean F follows a change of its ages.
        "f_at_age": median(assessment.f),
    }
    if median(assessment.parent_ssb) != history["ssb"]:
        history["parent_ssb"] = median(assessment.parent_ssb)
    return history


def _status_quo(assessment: Assessment) -> dict[str, Any]:
    """Rules that go on fishing as in the last years that had a fishery."""
    recent = assessment.fished_rows[-STATUS_QUO_YEARS:]
    catch = assessment.catch[recent]
    recent_f = rounded(np.median(assessment.mean_f[:, recent].mean(axis=1)), 2)
    harvest_rate = catch.sum() / np.median(assessment.biomass[:, recent].sum(axis=1))
    return {
        "rule": {
            "f_based": {"target": recent_f, "btrigger": "bpa"},
            "harvest_rate": {"target": rounded(min(harvest_rate, 1), 2), "btrigger": "bpa"},
            "constant_f": {"target": recent_f},
            "constant_catch": {"target": rounded(catch.mean(), 3)},
        },
        "assessment": {"error": {}},
    }


def _recruitment(assessment: Assessment, notes: list[Note]) -> dict[str, Any]:
    """A hockey stick for each iteration."""
    years = assessment.data.years[assessment.rows]
    ssb = assessment.parent_ssb[:, assessment.rows]
    recruits = assessment.numbers[:, assessment.rows, 0]
    try:
        fits = []
        for own_ssb, own_recruits in zip(ssb, recruits, strict=True):
            pairs = stock_recruit.pairs(years, own_ssb, own_recruits, lag=int(assessment.data.ages[0]))
            fits.append(stock_recruit.fit(pairs))
    except InputError:
        logs = _log_recruits(recruits)
        parameters = {"rmax": np.exp(logs.mean(axis=1)), "ssb_break": np.nanmin(ssb, axis=1), "sd": logs.std(axis=1)}
        wording = "There are too few years to fit a stock-recruit curve: it is level down to the lowest assessed SSB."
        notes.append(assumption("recruitment_not_fitted", wording, year_count=len(years)))
    else:
        parameters = {}
        for name in ("rmax", "ssb_break", "sd", "autocorrelation"):
            parameters[name] = np.array([getattr(fit, name) for fit in fits])
        wording = "Recruitment is a hockey stick, fitted to the assessment's SSB and recruits."
        notes.append(assumption("recruitment_fitted", wording))
    settings = {name: setting(values) for name, values in parameters.items()}
    return {"curve": "hockey_stick", **settings, "truncation": stock_recruit.TRUNCATION}


def _blim(assessment: Assessment, recruitment: Mapping[str, Any], notes: list[Note]) -> float:
    """The break of a hockey stick, kept between the lowest SSB and the median SSB.

    A break that lies high in the range of SSB only shows that no plateau has been seen.
    """
    ssb = np.median(assessment.ssb[:, assessment.ssb_rows], axis=0)
    lowest, median = ssb.min(), np.median(ssb)
    ssb_break = recruitment["ssb_break"] if recruitment.get("curve") == "hockey_stick" else 0
    if isinstance(ssb_break, Mapping):
        ssb_break = np.median(ssb_break["draws"])
    blim = float(np.clip(ssb_break, lowest, median))

    if ssb_break <= 1.001 * lowest:
        code, basis = "blim_is_lowest_ssb", "the lowest SSB"
    elif ssb_break > median:
        code, basis = "blim_is_median_ssb", "the median SSB"
    else:
        code, basis = "blim_is_break", "the break in recruitment"
    wording = "Blim is " + basis + ", and Bpa {factor:.2f} times that. Set stock.blim and stock.bpa."
    notes.append(assumption(code, wording, blim=rounded(blim), factor=rounded(BPA_OVER_BLIM)))
    return blim
