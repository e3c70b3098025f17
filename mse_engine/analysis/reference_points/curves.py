"""Crossings and peaks of a scan's curves. A search widens the scan until it holds them, and then fills it in."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mse_engine.analysis.reference_points.scan import Estimate, Scan

# A crossing is interpolated between targets this close: a share of the upper one, plus a constant.
RELATIVE_GAP, ABSOLUTE_GAP = 0.03, 1e-5
RANGE_SHARE = 0.95
# A curve that has not fallen below this share of its highest by the end of the scan has no peak.
PEAK_SHARE = 0.99
POINTS_IN_RANGE = 21
MOST_FILLS = 8
# The half-width of the smoother, as a share of the range, on a log scale.
BANDWIDTH = 0.25
FINE_POINTS = 400
# The curves that are drawn. Each bends where a point is this share of its height off the line between its neighbours.
DRAWN = ("risk", "landings_mean", "landings_median", "ssb_median")
BEND = 0.04
MOST_HALVINGS = 3


def _bracket(excess: np.ndarray, last: bool) -> np.ndarray:
    """For each row, the place before the first rise above 0 or after the last value that is not; -1 if none is."""
    # With a value below 0 before each row and one above it after, every row has a crossing.
    above = np.pad(excess > 0, ((0, 0), (1, 1)), constant_values=((0, 0), (False, True)))
    if last:
        from_the_end = above[:, ::-1].argmin(1)
        return excess.shape[1] - from_the_end
    return above.argmax(1) - 2


def _interpolate(targets: np.ndarray, excess: np.ndarray, last: bool) -> Estimate:
    """For each row, the target at which the straight line across its bracket is 0."""
    rows = np.arange(len(excess))
    place = _bracket(excess, last).clip(0, len(targets) - 2)
    low, high = excess[rows, place], excess[rows, place + 1]
    # A resample that does not rise across its bracket takes one end of it.
    at_an_end = (low <= 0) * 1.0
    share = np.divide(low, low - high, out=at_an_end, where=high > low).clip(0, 1)
    return targets[place] + share * np.diff(targets)[place]


def crossing(scan: Scan, excess: Callable[[], Estimate], last: bool = False) -> Estimate | None:
    """The target at which a curve first, or last, rises through 0. None if it starts above, or never gets there.

    `excess` gives the curve at the scan's targets, and is asked again whenever the scan has grown.
    """
    while True:
        targets, values = scan.targets, excess()
        place = _bracket(values[:1], last)[0]
        if place < 0:
            return None
        if place == len(targets) - 1:
            if scan.widen():
                continue
            return None
        low, high = targets[place : place + 2]
        close_enough = high - low <= RELATIVE_GAP * high + ABSOLUTE_GAP
        if close_enough or not scan.add(np.linspace(low, high, 5)[1:-1]):
            return _interpolate(targets, values, last)


def risk_crossing(scan: Scan, level: float, risk: str = "risk") -> Estimate | None:
    """The highest target whose risk is within the level."""
    return crossing(scan.start(), lambda: scan.curve(risk) - level, last=True)


def lowest_to_yield(scan: Scan, name: str, wanted: Estimate) -> Estimate | None:
    return crossing(scan, lambda: scan.curve(name) - wanted[:, None])


def _bends(targets: np.ndarray, values: np.ndarray, height: float) -> np.ndarray:
    """Marks the gaps on either side of each target at which the curve bends."""
    share = (targets[1:-1] - targets[:-2]) / (targets[2:] - targets[:-2])
    straight = values[:-2] + share * (values[2:] - values[:-2])
    bent = np.abs(values[1:-1] - straight) > BEND * height
    return np.append(bent, False) | np.insert(bent, 0, False)


def fill_in(scan: Scan, risk_limit: float) -> None:
    """Add targets until straight lines between them follow the curves, and cross the risk limit where the risk does."""
    if len(scan.statistics) < 3:
        return
    for _ in range(MOST_HALVINGS):
        targets = scan.targets
        to_halve = np.zeros(len(targets) - 1, bool)
        for name in DRAWN:
            values = scan.curve(name)[0]
            to_halve |= _bends(targets, values, max(values.max(), risk_limit))
        middles = (targets[:-1] + targets[1:]) / 2
        if not scan.add(middles[to_halve], RELATIVE_GAP / 2):
            break
    if scan.curve("risk")[0, -1] > risk_limit:
        crossing(scan, lambda: scan.curve("risk") - risk_limit, last=True)


class Peak(NamedTuple):
    """`target` is None where the curve rises or stays level to the end, and `upper` where it stays in the range."""

    height: Estimate
    target: Estimate | None
    lower: Estimate
    upper: Estimate | None


def _smoother(x: np.ndarray, fine: np.ndarray) -> np.ndarray:
    """[fine, x]: local quadratic regression with tricube weights, as a linear map."""
    distance = x[None] - fine[:, None]
    reach = np.maximum(BANDWIDTH * np.ptp(fine), 1.2 * np.sort(np.abs(distance), 1)[:, min(4, len(x) - 1)])
    distance /= reach[:, None]
    root_weight = np.clip(1 - np.abs(distance) ** 3, 0, None) ** 1.5
    design = distance[..., None] ** np.arange(3) * root_weight[..., None]
    return np.linalg.pinv(design)[:, 0] * root_weight


def _rough_range(scan: Scan, name: str) -> tuple[float, float]:
    """The lowest and the highest target that give 95% of the highest yield so far."""
    yields = scan.curve(name)[:1]
    excess = yields - RANGE_SHARE * yields.max()
    [low] = _interpolate(scan.targets, excess, last=False)
    [high] = _interpolate(scan.targets, -excess, last=True)
    return low, high


def _widen_past_range(scan: Scan, name: str) -> None:
    """Until the yield has fallen below 95% of its highest, or the scan can go no further."""
    while True:
        yields = scan.curve(name)[0]
        if yields[-1] < RANGE_SHARE * yields.max() or not scan.widen():
            return


def peak(scan: Scan, name: str) -> Peak | None:
    """The top of a yield curve, and the range that gives 95% of it. None if nothing is ever caught."""
    _widen_past_range(scan.start(), name)
    if not scan.curve(name)[0].max() > 0:
        return None
    # Filling in can show that the range lies elsewhere, as beside a collapse or below the first targets.
    for _ in range(MOST_FILLS):
        low, high = _rough_range(scan, name)
        spacing = np.log(high / low) / (POINTS_IN_RANGE - 1)
        if not scan.add(np.geomspace(low, high, POINTS_IN_RANGE), max(0.6 * spacing, 1e-3)):
            break

    # The top is flat, so its place is read from a smooth curve through the range, on a log scale of targets.
    targets, yields = scan.targets, scan.curve(name)
    inside = (targets >= low * np.exp(-spacing)) & (targets <= high * 1.001)
    log_targets = np.linspace(np.log(low), np.log(high), FINE_POINTS)
    smooth = yields[:, inside] @ _smoother(np.log(targets[inside]), log_targets).T
    height = smooth.max(1)
    top = np.exp(log_targets[smooth.argmax(1)])

    least_yield = RANGE_SHARE * height
    lower = lowest_to_yield(scan, name, least_yield)
    assert lower is not None
    upper = crossing(scan, lambda: least_yield[:, None] - scan.curve(name), last=True)
    falls = upper is not None or smooth[0, -1] < PEAK_SHARE * height[0]
    return Peak(height, top if falls else None, lower, upper)
