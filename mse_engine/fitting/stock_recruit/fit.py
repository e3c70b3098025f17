"""Stock-recruit curves fitted to an assessment's estimates, alone or averaged over a bootstrap.

Log recruitment is normal around the curve, which is therefore the median. Once the break is chosen, the best height
and sd have closed forms. So every break on a fine grid is tried, and a fit cannot stall at a local optimum.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np
from numpy.typing import ArrayLike

from mse_engine.core.errors import InputError
from mse_engine.core.noise import Stream
from mse_engine.core.random_numbers import draw
from mse_engine.files.rounding import rounded
from mse_engine.stock.recruitment.curves import CURVES

FREE_CURVES = ("hockey_stick", "ricker", "beverton_holt")
LEAST_PAIRS = 8
BREAKS = 1500
# How far outside the observed SSB the break of a smooth curve may lie. Further out it is a straight line anyway.
REACH = {"hockey_stick": (1, 1), "ricker": (1 / 20, 1000), "beverton_holt": (1e-6, 1000), "constant": (1, 1)}
MOST_AUTOCORRELATION = 0.95
TIE = 1e-3  # in log likelihood
TRUNCATION = 3
RESAMPLES_AT_ONCE = 100


class Pairs(NamedTuple):
    """By year of spawning: the SSB, and the recruits that it gave."""

    years: np.ndarray
    ssb: np.ndarray
    recruits: np.ndarray


class Fit(NamedTuple):
    """The fields are numbers for one fit, and arrays with a value for each resample for a bootstrap."""

    curve: Any
    rmax: Any
    ssb_break: Any
    sd: Any
    autocorrelation: Any
    log_likelihood: Any


def pairs(years: ArrayLike, ssb: ArrayLike, recruitment: ArrayLike, lag: int, excluded: Collection[int] = ()) -> Pairs:
    """Match each year's SSB with the recruitment `lag` years later. `excluded` holds years of spawning."""
    by_year = dict(zip(np.asarray(years).tolist(), np.asarray(recruitment, float), strict=True))
    found = [
        (year, spawners, by_year[year + lag])
        for year, spawners in zip(by_year, np.asarray(ssb, float), strict=True)
        if year not in excluded and spawners > 0 and by_year.get(year + lag, 0) > 0
    ]
    if len(found) < LEAST_PAIRS:
        left_out = len(set(excluded) & set(by_year))
        raise InputError(
            f"There are too few stock-recruit pairs to fit a curve: {len(found)}, where {LEAST_PAIRS} are the least."
            f" A pair is a year's SSB and the recruits of {lag} year{'s' * (lag != 1)} later, and the assessment has"
            f" {len(by_year)} years"
            + (f", of which {left_out} are excluded. Exclude fewer." if left_out else ". Give a longer series.")
        )
    return Pairs(*map(np.array, zip(*found, strict=True)))


def _residuals(data: Pairs, curve: str, breaks: np.ndarray) -> np.ndarray:
    """[pair, break]: log recruitment about a curve whose `rmax` is 1."""
    with jax.enable_x64(True):
        shape = np.asarray(CURVES[curve](data.ssb[:, None] / breaks[None], 1.0, 1.0))  # type: ignore[arg-type]
    return np.log(data.recruits)[:, None] - np.log(np.maximum(shape, 1e-300))


def _breaks(data: Pairs, curve: str, ssb_break: float | None) -> np.ndarray:
    if ssb_break is not None:
        return np.full(BREAKS + len(data.ssb), float(ssb_break))
    low, high = REACH[curve]
    # The likelihood of a hockey stick has a corner, and often its peak, at each observed SSB.
    return np.sort([*np.geomspace(low * data.ssb.min(), high * data.ssb.max(), BREAKS), *data.ssb])


def _autocorrelation(data: Pairs, residuals: np.ndarray) -> np.ndarray:
    """Pearson's, between the residuals of years that follow one another, for each column."""
    follows = np.flatnonzero(np.diff(data.years) == 1)
    if len(follows) < 3:
        return np.zeros(residuals.shape[1])
    before, after = (rows - rows.mean(0) for rows in (residuals[follows], residuals[follows + 1]))
    correlation = (before * after).sum(0) / np.sqrt((before**2).sum(0) * (after**2).sum(0) + 1e-20)
    return np.clip(correlation, -MOST_AUTOCORRELATION, MOST_AUTOCORRELATION)


def autocorrelation_about(data: Pairs, curves: np.ndarray, breaks: np.ndarray) -> np.ndarray:
    """Of the pairs, about each of several curves that were fitted elsewhere."""
    found = np.zeros(len(curves))
    for curve in set(curves):
        found[curves == curve] = _autocorrelation(data, _residuals(data, curve, breaks[curves == curve]))
    return found


def _best(data: Pairs, curve: str, breaks: np.ndarray, weights: np.ndarray) -> Fit:
    """A fit for each row of `weights`, the share of each pair in a resample. Of equal breaks it takes the lowest."""
    residuals = _residuals(data, curve, breaks)
    centred = residuals - residuals.mean(0)
    # The slight rise settles ties, which rounding would otherwise decide.
    squares = centred**2 + 1e-13 * np.arange(len(breaks))
    blocks = np.array_split(weights, -(-len(weights) // RESAMPLES_AT_ONCE))
    chosen = np.concatenate([(w @ squares - (w @ centred) ** 2).argmin(1) for w in blocks])
    residuals = residuals[:, chosen]
    height = (weights.T * residuals).sum(0)
    variance = np.maximum((weights.T * (residuals - height) ** 2).sum(0), 1e-16)
    log_likelihood = -len(data.ssb) / 2 * (np.log(2 * np.pi * variance) + 1)
    names = np.full(len(weights), curve)
    return Fit(names, np.exp(height), breaks[chosen], variance**0.5, _autocorrelation(data, residuals), log_likelihood)


def fit(data: Pairs, curve: str = "hockey_stick", ssb_break: float | None = None) -> Fit:
    """The maximum-likelihood curve. A hockey stick's break is held within the observed SSB, unless it is given."""
    weights, breaks = np.full((1, len(data.ssb)), 1 / len(data.ssb)), _breaks(data, curve, ssb_break)
    place = int(np.searchsorted(breaks, _best(data, curve, breaks, weights).ssb_break[0]))
    finer = np.linspace(breaks[max(place - 1, 0)], breaks[min(place + 2, len(breaks) - 1)], len(breaks))
    return Fit(*(values.item() for values in _best(data, curve, finer, weights)))


def bootstrap(data: Pairs, curves: Sequence[tuple[str, float | None]], resamples: int, seed: int) -> Fit:
    """Fit each curve, given with its fixed break or None, to each resample of the pairs, and keep the likeliest.

    Where recruitment shows no trend, two curves can fit as the same level line. They then take turns.
    """
    count = len(data.ssb)
    uniform = draw(Stream("stock-recruit pairs", "uniform", (count,)), seed, range(1), range(resamples), float)[0]
    weights = np.zeros((resamples, count))
    np.add.at(weights, (np.arange(resamples)[None], (uniform * count).astype(int)), 1 / count)
    fits = [_best(data, curve, _breaks(data, curve, ssb_break), weights) for curve, ssb_break in curves]
    likelihood = np.array([found.log_likelihood for found in fits])
    tied = likelihood >= likelihood.max(0) - TIE
    winner = (tied.cumsum(0) > np.arange(resamples) % tied.sum(0)).argmax(0)
    return Fit(*(np.array(values)[winner, np.arange(resamples)] for values in zip(*fits, strict=True)))


def averaged_settings(fits: Fit) -> dict[str, Any]:
    """The `recruitment` of a stock file in which each replicate keeps one of these curves."""
    numbers = {name: getattr(fits, name) for name in ("rmax", "ssb_break", "sd", "autocorrelation")}
    numbers |= {curve: fits.curve == curve for curve in CURVES}
    draws = {name: {"draws": np.array(rounded(values.astype(float)))} for name, values in numbers.items()}
    return {"kind": "averaged", **draws, "truncation": TRUNCATION}


def pairs_from_history(stock: Mapping[str, Any], excluded: Collection[int] = ()) -> Pairs:
    """Those of a stock file, whose fish recruit at its first age. It has a `parent_ssb` where age 0 is mature."""
    history: Any = stock.get("history")
    try:
        spawners = "parent_ssb" if "parent_ssb" in history else "ssb"
        columns = np.array([history[name] for name in ("year", spawners, "recruitment")], float)
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "The stock has no stock-recruit pairs to fit a curve to. Give it a `history` with lists of year, ssb and"
            " recruitment, all of one length, or use data=PATH."
        ) from None
    return pairs(columns[0].astype(int), columns[1], columns[2], stock["ages"][0], excluded)
