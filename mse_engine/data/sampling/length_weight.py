"""Weight from length: grams = a cm^b, equation 6 of the cod annex."""

import numpy as np
import pandas as pd

from mse_engine.core.arrays import Floats
from mse_engine.core.listening import announce
from mse_engine.core.notes import assumption, warning
from mse_engine.data.sampling.columns import some
from mse_engine.data.sampling.settings import SampleSettings

FEWEST_FISH = 10
FEWEST_FISH_OF_A_YEAR = 30
# A weight that is this many times too high or too low for its length is a slip of the unit or the decimal point.
WILD_FACTOR = 8
PLAUSIBLE_POWER = (2, 4)


def _fitted(weighed: pd.DataFrame) -> tuple[float, float] | None:
    """a and b, by least squares on the logarithms. None if the fish are too few or too alike to give a fair curve."""
    if weighed["count"].sum() < FEWEST_FISH or weighed["length"].nunique() < 3:
        return None
    log_length, log_grams = np.log(weighed["length"]), np.log(1000 * weighed["weight"])
    power, log_scale = np.polyfit(log_length, log_grams, 1, w=np.sqrt(weighed["count"]))
    return (float(np.exp(log_scale)), float(power)) if PLAUSIBLE_POWER[0] <= power <= PLAUSIBLE_POWER[1] else None


def _kilograms(curve: tuple[float, float], fish: pd.DataFrame) -> Floats:
    scale, power = curve
    return scale * fish["length"].to_numpy() ** power / 1000


def _without_slips(weighed: pd.DataFrame) -> pd.DataFrame:
    condition = weighed["weight"] / weighed["length"] ** 3
    wild = np.abs(np.log(condition / condition.median())) > np.log(WILD_FACTOR)
    if wild.any():
        wording = (
            "{count:,} weights are over {factor} times too high or too low for their lengths, and do not count in the"
            " length-weight curve (line {lines}). Check both figures: the lengths are still used."
        )
        lines = some(weighed["line"][wild].tolist())
        announce(warning("wild_weights", wording, count=int(wild.sum()), factor=WILD_FACTOR, lines=lines))
    return weighed[~wild]


def weights_from_length(measured: pd.DataFrame, sampled: pd.DataFrame, settings: SampleSettings) -> Floats:
    """The weight in kg of each `measured` fish, by the curve that is given or that the `sampled` fish follow.

    All are NaN if there is no curve. A curve by year is also by region, where the fish have one.
    """
    if isinstance(settings.length_weight, tuple):
        return _kilograms(settings.length_weight, measured)
    weighed = _without_slips(sampled[sampled["weight"] > 0])
    curve = _fitted(weighed)
    if curve is None:
        return np.full(len(measured), np.nan)
    wording = "Weight in grams is {scale:.6g} L^{power:.5f}, fitted to {count:,.0f} whole fish of all years."
    announce(assumption("length_weight", wording, scale=curve[0], power=curve[1], count=float(weighed["count"].sum())))
    weight = _kilograms(curve, measured)
    if settings.length_weight == "all_years":
        return weight

    by = [name for name in ("year", "region") if name in measured]
    own_curves = {
        group: _fitted(fish) for group, fish in weighed.groupby(by) if fish["count"].sum() >= FEWEST_FISH_OF_A_YEAR
    }
    without = []
    for group, fish in measured.reset_index(drop=True).groupby(by):
        own = own_curves.get(group)
        if own is None:
            without.append(int(group[0]))
        else:
            weight[fish.index] = _kilograms(own, fish)
    wording = "Each year has a curve of its own. That of all years serves where too few were weighed: {years}."
    announce(assumption("length_weight_by_year", wording, years=some(without) or "nowhere"))
    return weight
