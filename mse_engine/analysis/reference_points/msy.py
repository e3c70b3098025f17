"""Fmsy and its range, from the peak of the yield curve and the precautionary cap."""

from typing import NamedTuple

import numpy as np

from mse_engine.analysis.reference_points import curves
from mse_engine.analysis.reference_points.scan import Estimate, Scan


class MsyRange(NamedTuple):
    """In F or in harvest rates. An end that does not exist is None."""

    target: Estimate
    lower: Estimate | None
    upper: Estimate | None
    capped: bool


def _lowest(*estimates: Estimate | None) -> Estimate | None:
    """Of those that exist, resample by resample."""
    existing = [estimate for estimate in estimates if estimate is not None]
    return np.min(existing, 0) if existing else None


def capped_range(scan: Scan, landings: str, peak: curves.Peak, fp05: Estimate | None) -> MsyRange | None:
    """Fmsy is the F of the highest yield, or Fp.05 if that is lower. With neither, there is none.

    The range gives at least 95% of the yield at Fmsy, and its upper end is capped at Fp.05 too. `landings` names the
    scan's yield curve.
    """
    fmsy = _lowest(peak.target, fp05)
    if fmsy is None:
        return None
    upper = _lowest(peak.upper, fp05)
    if peak.target is not None and fmsy[0] == peak.target[0]:
        return MsyRange(fmsy, peak.lower, upper, capped=False)
    # The cap lowers the yield, and with it the lower end of the range.
    least_yield = curves.RANGE_SHARE * scan.at(landings, fmsy)
    lower = curves.lowest_to_yield(scan, landings, least_yield)
    return MsyRange(fmsy, lower, upper, capped=True)
