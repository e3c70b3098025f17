"""The table of catch options, with the rows of an ICES advice sheet."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse_engine.analysis.advice.forecast import shortened
from mse_engine.analysis.advice.interim import SHORTFALL, Basis, Interim
from mse_engine.analysis.advice.outcomes import Projection, holding
from mse_engine.analysis.advice.tac import Advised
from mse_engine.core.errors import InputError
from mse_engine.core.listening import announce
from mse_engine.core.notes import warning
from mse_engine.management.clauses.rebuilding import rule_in_force
from mse_engine.simulation.point import Point
from mse_engine.simulation.sweep import trajectories

TAC_CHANGES = (-0.15, 0.15)
F_POINTS = {"fmsy": "Fmsy", "fmsy_lower": "Fmsy lower", "fmsy_upper": "Fmsy upper", "fpa": "Fpa", "flim": "Flim"}
# The TAC for an F or an SSB is found by bisection, from 0 to so many times the reference biomass.
HIGHEST_TAC = 16
HALVINGS = 36
# It must give its target to within this share, or it has none.
TOLERANCE = 1e-3


class Target(NamedTuple):
    """An F, or an SSB, that a catch option is to give."""

    value: float
    is_f: bool


def _targets(point: Point, advised: Advised, interim: Interim) -> dict[str, Target]:
    model = point.stages.model
    fs: dict[str, float | None] = {"last F": advised.last_f}
    if interim.basis in (Basis.MEAN_F, Basis.GIVEN_F):
        fs["interim F"] = interim.f
    fs |= {label: getattr(model.reference_points, name, None) for name, label in F_POINTS.items()}
    btrigger = getattr(model.reference_points, "btrigger", None)
    if btrigger is None:
        btrigger = getattr(rule_in_force(point.stages.rule, advised.clauses), "btrigger", None)
    levels = {"SSB = Blim": model.blim, "SSB = Bpa": model.bpa, "SSB = Btrigger": btrigger}

    targets = {}
    for named, is_f in ((fs, True), (levels, False)):
        for name, value in named.items():
            if value is not None and np.median(value) > 0:
                targets[name] = Target(float(np.median(value)), is_f)
    return targets


def _tacs_for(targets: Sequence[Target], projection: Projection, highest: float) -> np.ndarray:
    """For each target the smallest TAC that gives it, or NaN if none does."""
    wanted = np.array([target.value for target in targets])
    is_f = np.array([target.is_f for target in targets], bool)
    # A fishery that is over before spawning decides the SSB of its own year.
    unfished, emptied = projection.outcomes([0, highest]).ssb
    decides_own_year = projection.stages.model.tac_delay == 0 and emptied < 0.5 * unfished

    def excess(tacs: np.ndarray) -> np.ndarray:
        """Rises with the TAC, and is 0 at the target."""
        found = projection.outcomes(tacs)
        ssb = found.ssb if decides_own_year else found.ssb_next
        return np.where(is_f, found.f - wanted, wanted - ssb)

    low, high = np.zeros(len(targets)), np.full(len(targets), highest)
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        falls_short = excess(middle) < 0
        low, high = np.where(falls_short, middle, low), np.where(falls_short, high, middle)
    tacs = np.where(low > 0, high, 0)
    return np.where(np.abs(excess(tacs)) <= TOLERANCE * wanted + 1e-8, tacs, np.nan)


def _tacs(
    point: Point, advised: Advised, projection: Projection, tacs: Sequence[float], fs: Sequence[float]
) -> dict[str, float]:
    """Each option's TAC, by its name."""
    last_tac = projection.interim.last_tac
    options = {"advice": advised.tac, "no catch": 0.0, "last TAC": last_tac}
    if last_tac:
        options |= {f"last TAC {change:+.0%}": last_tac * (1 + change) for change in TAC_CHANGES}
    if point.stages.implementation.next_tac is not None:
        options["TAC already set"] = float(np.median(point.stages.implementation.next_tac))

    asked = {f"F = {f:g}": Target(f, is_f=True) for f in fs}
    targets = _targets(point, advised, projection.interim) | asked
    highest = HIGHEST_TAC * max(advised.reference_biomass, advised.ssb, advised.tac, 1)
    found = _tacs_for(list(targets.values()), projection, highest) if targets else np.empty(0)
    for name, tac in zip(targets, found, strict=True):
        if np.isfinite(tac):
            options[name] = float(tac)
        elif name in asked:
            low, high = projection.outcomes([0, highest]).f
            raise InputError(
                f"No TAC gives an F of {asked[name].value:g}. Give options.f from {low:.3g} to {high:.3g}."
            )
    return options | {f"TAC = {tac:.0f}": tac for tac in tacs}


def change_from(last: float | None, values: np.ndarray) -> np.ndarray:
    """As a share of the last value. There is no change from nothing."""
    return values / last - 1 if last else np.full(len(values), np.nan)


def catch_options(
    point: Point,
    advised: Advised,
    interim: Interim,
    tacs: Sequence[float] = (),
    fs: Sequence[float] = (),
    last_advice: float | None = None,
) -> pd.DataFrame:
    """A row for each TAC. F and SSB are those of the assessed stock, and the risks come from the uncertain one."""
    stages, year = point.stages, point.stages.model.tac_delay
    projection = Projection(stages, advised, interim)
    options = _tacs(point, advised, projection, tacs, fs)
    tac = np.array(list(options.values()))
    found = projection.outcomes(tac)
    if year == 1 and found.catch[0] < (1 - SHORTFALL) * advised.tac:
        wording = "The advised TAC of {tac:,.0f} t cannot be caught: the cap on F, {f:.3g}, gives {catch:,.0f} t."
        announce(warning("advice_not_caught", wording, tac=advised.tac, f=found.f[0], catch=found.catch[0]))

    points = [shortened(point, holding(stages, interim, np.array([each])), year + 2) for each in tac]
    by_place = dict(trajectories(points, ["below_blim"], reduce=lambda series: series["below_blim"].mean(axis=1)))
    risks = np.array([by_place[place] for place in range(len(tac))])
    return pd.DataFrame(
        {
            "option": list(options),
            "tac": tac,
            "tac_change": change_from(interim.last_tac, tac),
            "year": stages.model.start_year + year,
            "catch": found.catch,
            "f": found.f,
            "reference_biomass": found.reference_biomass,
            "ssb": found.ssb,
            "ssb_next": found.ssb_next,
            "ssb_change": found.ssb_next / np.maximum(found.ssb, 1e-9) - 1,
            "prob_below_blim": risks[:, year],
            "prob_below_blim_next": risks[:, year + 1],
            "landings": found.landings,
            "discards": found.catch - found.landings,
            "advice_change": change_from(last_advice, tac),
        }
    )
