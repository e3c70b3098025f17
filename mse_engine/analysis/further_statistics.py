"""The statistics that need each replicate's whole history, which the loop's running sums do not keep.

They are worked out only when a study asks for them, from a second simulation of the same futures.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mse_engine.core.building import build
from mse_engine.core.errors import InputError
from mse_engine.core.parameters import Tonnes
from mse_engine.management.assessments.assessment import PerfectAssessment
from mse_engine.management.clauses.wrapping import inner_rule
from mse_engine.management.rules.constant import ConstantCatch, ConstantF
from mse_engine.simulation import risk
from mse_engine.simulation.loop import Stages
from mse_engine.simulation.point import Point, Window
from mse_engine.simulation.sweep import trajectories
from mse_engine.simulation.tally import LEAST_CATCH

SERIES = ("ssb", "catch", "tac", "below_blim", "below_bpa")
NO_FISHING = "no_fishing_"

# Arrays of [year, replicate], by name.
Series = dict[str, np.ndarray]


class Figures(NamedTuple):
    """One point's, by name: with a value for each of its windows, and with one for each year."""

    by_window: dict[str, list[float]]
    by_year: dict[str, np.ndarray]


def median_change(values: np.ndarray, window: Window) -> float:
    """Of |value / last year's - 1|, over all replicates and years together. A year after no fishery does not count."""
    first = max(window.start, 1)
    now = values[first : window.stop]
    before = values[first - 1 : window.stop - 1]
    counts = before > LEAST_CATCH
    if not counts.any():
        return np.nan
    return float(np.median(np.abs(now[counts] / before[counts] - 1)))


def rebuilding(is_above: np.ndarray, windows: Sequence[Window]) -> Figures:
    """A replicate has rebuilt by a year if its SSB has been at the level in that year or an earlier one."""
    share_rebuilt = np.logical_or.accumulate(is_above, axis=0).mean(1)
    share_above = is_above.mean(1)

    def years_until(share: float) -> float:
        """From the first year, which is 0. It is unknown if the run ends before that share has rebuilt."""
        reached = share_rebuilt >= share
        return float(reached.argmax()) if reached.any() else np.nan

    last_years = [window.stop - 1 for window in windows]
    by_window = {
        "rebuilt": share_rebuilt[last_years].tolist(),
        "above_level": share_above[last_years].tolist(),
        "years_to_rebuild_median": [years_until(0.5)] * len(windows),
        "years_to_rebuild_p95": [years_until(0.95)] * len(windows),
    }
    return Figures(by_window, {"rebuilt": share_rebuilt, "above_level": share_above})


def risks(below_blim: np.ndarray, windows: Sequence[Window]) -> Figures:
    by_window: dict[str, list[float]] = {"prob1": [], "prob2": [], "prob3": []}
    for window in windows:
        below = below_blim[window.start : window.stop]
        by_window["prob1"].append(float(risk.prob1(below.sum(0), len(below))))
        by_window["prob2"].append(float(risk.prob2(below.sum(0))))
        by_window["prob3"].append(float(risk.prob3(below.sum(1), below.shape[1])))
    return Figures(by_window, {"prob_below_blim": below_blim.mean(1)})


def rebuilding_level(point: Point) -> np.ndarray:
    """In tonnes, with a value for each draw."""
    level, model = point.settings.rebuilt_ssb, point.stages.model
    if level != "bmsy":
        return build(Tonnes, level, "rebuilt_ssb", {"blim": model.blim, "bpa": model.bpa})
    if model.reference_points is None or model.reference_points.bmsy is None:
        raise InputError("rebuilt_ssb is bmsy, which this stock lacks. Set stock.reference_points.bmsy.")
    return model.reference_points.bmsy


def check(points: Sequence[Point]) -> None:
    """Before anything is simulated."""
    for point in points:
        if "rebuilding" in point.settings.further_statistics:
            rebuilding_level(point)


def _rebuilding_of(point: Point, series: Series) -> Figures:
    level = point.settings.rebuilt_ssb
    if level in ("blim", "bpa"):
        # The loop has held each replicate to its own draw of these.
        return rebuilding(~series[f"below_{level}"], point.windows)
    return rebuilding(series["ssb"] >= np.median(rebuilding_level(point)), point.windows)


def _joined(parts: Sequence[Figures], prefix: str = "") -> Figures:
    joined = Figures({}, {})
    for part in parts:
        joined.by_window.update({prefix + name: values for name, values in part.by_window.items()})
        joined.by_year.update({prefix + name: values for name, values in part.by_year.items()})
    return joined


def _with_fishing(point: Point, series: Series) -> Figures:
    parts = []
    if "median_change" in point.settings.further_statistics:
        changes = {}
        for name in ("catch", "tac"):
            changes[f"{name}_change_median"] = [median_change(series[name], window) for window in point.windows]
        parts.append(Figures(changes, {}))
    if "rebuilding" in point.settings.further_statistics:
        level = float(np.median(rebuilding_level(point)))
        parts += [Figures({"rebuilt_ssb": [level] * len(point.windows)}, {}), _rebuilding_of(point, series)]
    return _joined(parts)


def _without_fishing(point: Point, series: Series) -> Figures:
    parts = [risks(series["below_blim"], point.windows)]
    if "rebuilding" in point.settings.further_statistics:
        parts.append(_rebuilding_of(point, series))
    return _joined(parts, NO_FISHING)


def _applies_f(point: Point) -> bool:
    rule = inner_rule(point.stages.rule)
    return isinstance(rule, ConstantF) or getattr(rule, "forecast_years", 1) == 0


def _closed(point: Point) -> Point:
    """The fishery stops as soon as the rule could stop it: a TAC that is already set is still taken."""
    nothing = np.zeros(1)
    rule = ConstantF(nothing) if _applies_f(point) else ConstantCatch(nothing)
    return replace(point, stages=Stages(point.stages.model, PerfectAssessment(), rule, point.stages.implementation))


def further_statistics(points: Sequence[Point], replicates: Sequence[int]) -> Iterator[tuple[int, Figures]]:
    """The place and the figures of each point that asks for any. `replicates` are the numbers that were run."""
    asking = {}
    for place, point in enumerate(points):
        if point.settings.further_statistics:
            asking[place] = replace(point, settings=replace(point.settings, replicates=replicates[place]))

    # All the rules on one operating model share its future with no fishing.
    closed: dict[Any, Point] = {}
    closed_key = {}
    for place, point in asking.items():
        if "no_fishing" in point.settings.further_statistics:
            key = id(point.stages.model), id(point.stages.implementation), repr(point.settings), _applies_f(point)
            closed_key[place] = key
            if key not in closed:
                closed[key] = _closed(point)
    unfished = dict(_simulated(closed, _without_fishing))

    needs_rule = {
        place: point for place, point in asking.items() if point.settings.further_statistics != ("no_fishing",)
    }
    fished = dict(_simulated(needs_rule, _with_fishing))
    for place in asking:
        parts = (fished.get(place), unfished.get(closed_key.get(place)))
        yield place, _joined([part for part in parts if part is not None])


def _simulated(points: dict[Any, Point], figures_of: Any) -> Iterator[tuple[Any, Figures]]:
    keys = list(points)
    if not keys:
        return
    for place, series in trajectories(list(points.values()), SERIES):
        yield keys[place], figures_of(points[keys[place]], series)
