"""The ICES procedure for the reference points of fishing pressure, in F or in harvest rates.

It makes three runs: without error or trigger for the limit, with error for MSY, and with error and the advice rule for
the precautionary cap.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from mse_engine.analysis.finding import Finding, finding, tonnes
from mse_engine.analysis.reference_points import curves
from mse_engine.analysis.reference_points.scan import Estimate, Scan
from mse_engine.analysis.variants import at_constant_rate, rule_setting, with_recruitment, without_error
from mse_engine.core.parameters import Amount
from mse_engine.simulation.point import Point
from mse_engine.stock.fishing import HIGHEST_F
from mse_engine.stock.recruitment.curves import Recruitment

Z95 = 1.645
YEARS_AT_FMSY = 5
# A range whose top is this many times its bottom marks a flat curve.
FLAT_RANGE = 4


@dataclass(frozen=True)
class Conventions:
    edition: Literal[2021, 2017] = 2021
    sigma_f: Amount = 0.2
    yield_statistic: Literal["median", "mean"] = "median"
    # Whether the stock has been fished at or below Fmsy for five years. By default its history decides.
    fished_at_fmsy: bool | None = None


class Scale(NamedTuple):
    name: str
    prefix: str  # of the points' names
    symbol: str
    words: str
    suffix: str  # of the names of yields and biomasses


F = Scale("f", "f", "F", "F", "")
HARVEST_RATE = Scale("harvest_rate", "hr", "HR", "harvest rate", "_hr")


class LimitCurve(NamedTuple):
    """The recruitment of the run for Flim, or None for the stock's own, and how to describe it."""

    recruitment: Recruitment | None
    words: str


def highest_target(point: Point, scale: Scale) -> float:
    return 1.0 if scale is HARVEST_RATE else min(float(np.min(getattr(point.stages.model, "f_max", 99))), HIGHEST_F)


def _lowest(*estimates: Estimate | None) -> Estimate | None:
    existing = [estimate for estimate in estimates if estimate is not None]
    return np.min(existing, 0) if existing else None


class Procedure:
    """`point` has the errors and the advice rule. `past_f` is the assessed F, oldest first."""

    def __init__(
        self, point: Point, scale: Scale, limit_curve: LimitCurve, conventions: Conventions, past_f: Sequence[float]
    ) -> None:
        self.point, self.scale, self.conventions, self.past_f = point, scale, conventions, past_f
        self.curve_words, self.limit = limit_curve.words, highest_target(point, scale)
        self.landings = f"landings_{conventions.yield_statistic}"
        self.advice_rule, self.error = Scan(point, self.limit), Scan(at_constant_rate(point), self.limit)
        self.own_curve = self.no_error = Scan(without_error(self.error.point), self.limit)
        if limit_curve.recruitment is not None:
            self.no_error = Scan(with_recruitment(self.own_curve.point, limit_curve.recruitment), self.limit)
        # The points that exist, each with the run in which it is a target.
        self.found: dict[str, tuple[Estimate, Scan]] = {}

    def findings(self) -> list[Finding]:
        found = [self._limit(), self._p05(), self._pa(), *self._msy(), self._trigger()]
        if self.scale is HARVEST_RATE:
            for name, (target, scan) in self.found.items():
                basis = f"The median F in the long term under a target of hr{name}, in the same run."
                found.append(finding(f"f_at_hr{name}", scan.at("f_median", target), basis))
        return found

    def _point(self, name: str, target: Estimate | None, scan: Scan, basis: str) -> Finding:
        if target is not None:
            self.found[name] = target, scan
        return finding(self.scale.prefix + name, target, basis if target is not None else f"Does not exist: {basis}")

    def _get(self, name: str) -> Estimate | None:
        return self.found[name][0] if name in self.found else None

    @property
    def _end(self) -> str:
        capped = self.scale is F and self.limit < HIGHEST_F
        return f"a target {self.scale.words} of {self.limit:g}" + ", the stock's f_max" * capped

    def _no_crossing(self, scan: Scan, risk: str, level: float) -> str:
        risks, blim = scan.curve(risk)[0], tonnes(float(self.point.stages.model.blim.mean()))
        if risks[-1] <= level:
            return f"the risk of SSB below Blim is still only {risks[-1]:.1%} at {self._end}."
        return (
            f"Blim, {blim}, is out of the stock's reach. Even with no fishing the risk of SSB below it is"
            f" {risks[0]:.0%}, and median SSB is {tonnes(scan.curve('ssb_median')[0, 0])}. Check that Blim is in"
            " tonnes, and check the recruitment."
        )

    def _limit(self) -> Finding:
        # A break at a Blim that is out of reach would let recruitment rise far beyond any that has been seen.
        self.own_curve.add([0])
        if self.own_curve.curve("prob1")[0, 0] > 0.5:
            return self._point("lim", None, self.no_error, self._no_crossing(self.own_curve, "prob1", 0.5))
        if (target := curves.risk_crossing(self.no_error, 0.5, "prob1")) is None:
            return self._point("lim", None, self.no_error, self._no_crossing(self.no_error, "prob1", 0.5))
        basis = f"The {self.scale.words} that gives a 50% chance of SSB above Blim, with no error, no trigger and"
        return self._point("lim", target, self.no_error, f"{basis} {self.curve_words}.")

    def _p05(self) -> Finding:
        level, scan = self.point.settings.risk_limit, self.advice_rule
        if (target := curves.risk_crossing(scan, level)) is None:
            return self._point("p05", None, scan, self._no_crossing(scan, "risk", level))
        trigger = rule_setting(self.point.stages.rule, "btrigger")
        rule = f"a trigger at {tonnes(float(trigger.mean()))}" if np.any(trigger) else "no trigger"
        risk = f"{self.point.criterion.capitalize()} of {100 * level:g}%"
        return self._point("p05", target, scan, f"The target that gives a {risk}, with error and {rule}.")

    def _pa(self) -> Finding:
        symbol, current = self.scale.symbol, self.conventions.edition == 2021
        source, scan = (f"{symbol}p.05", self.advice_rule) if current else (f"{symbol}lim", self.no_error)
        if (target := self._get("p05" if current else "lim")) is None:
            return self._point("pa", None, scan, f"it rests on {source}, which does not exist.")
        if current:
            return self._point("pa", target, scan, f"{source}, as in the guidelines of 2021.")
        factor = np.exp(-Z95 * self.conventions.sigma_f)
        formula = f"Flim / exp(1.645 x {self.conventions.sigma_f:g}), as in the guidelines of 2017."
        if self.scale is F:
            return self._point("pa", factor * target, scan, formula)
        f_pa = factor * scan.at("f_median", target)
        target = curves.crossing(scan, lambda: scan.curve("f_median") - f_pa[:, None])
        basis = "no harvest rate gives an F of" if target is None else "The harvest rate that gives an F of"
        return self._point("pa", target, scan, f"{basis} {formula}")

    def _uncapped(self, peak: curves.Peak | None) -> Iterator[Finding]:
        landings, words = f"{self.conventions.yield_statistic} landings", self.scale.words
        msy, bmsy = f"msy{self.scale.suffix}", f"bmsy{self.scale.suffix}"
        flat = peak and (
            f"the yield curve is flat: {landings} stay within 5% of their highest, {tonnes(peak.height[0])}, from"
            f" {peak.lower[0]:.3g} to " + (self._end if peak.upper is None else f"{peak.upper[0]:.3g}")
        )
        if peak is None or peak.target is None:
            why = f"{flat}, and never turn down." if peak else f"{landings} are 0 at every {words}, as the stock dies."
            if peak and peak.lower[0] > 0.7 * self.limit:
                why = f"{landings} are still rising at {self._end}, so the yield curve has no peak."
            for name in ("msy_uncapped", "msy_lower_uncapped", "msy_upper_uncapped"):
                yield self._point(name, None, self.error, why)
            yield from (finding(name, None, f"Does not exist: {why}") for name in (msy, bmsy))
            return
        wide = peak.upper is None or bool(peak.upper[0] > FLAT_RANGE * peak.lower[0])
        basis = f"The {words} that maximises {landings}, with error and no trigger."
        yield self._point("msy_uncapped", peak.target, self.error, basis + f" It is poorly defined, as {flat}." * wide)
        end = f"{words} that gives 95% of the highest {landings}."
        yield self._point("msy_lower_uncapped", peak.lower, self.error, f"The lowest {end}")
        basis = f"{flat}." if peak.upper is None else f"The highest {end}"
        yield self._point("msy_upper_uncapped", peak.upper, self.error, basis)
        where = f"{self.scale.symbol}msy before the cap"
        yield finding(msy, peak.height, f"The {landings} at {where}, in tonnes.")
        yield finding(bmsy, self.error.at("ssb_median", peak.target), f"The median SSB at {where}, in tonnes.")

    def _msy(self) -> Iterator[Finding]:
        peak = curves.peak(self.error, self.landings)
        uncapped = list(self._uncapped(peak))
        yield from self._capped(peak, {row.name: row.basis for row in uncapped})
        yield from uncapped

    def _capped(self, peak: curves.Peak | None, uncapped: dict[str, str]) -> Iterator[Finding]:
        cap, symbol = self._get("p05"), self.scale.symbol
        unsafe = cap is None and self.advice_rule.curve("risk")[0, -1] > self.point.settings.risk_limit
        target = None if unsafe or peak is None else _lowest(peak.target, cap)
        if peak is None or target is None:
            reason = f"no {self.scale.words} is precautionary, not even 0" if unsafe else "the yield curve has no peak"
            for name in ("msy", "msy_lower", "msy_upper"):
                yield self._point(name, None, self.error, f"{reason}, and there is no {symbol}p.05.")
            return

        def basis(name: str, own: Estimate | None) -> str:
            name = f"{self.scale.prefix}{name}_uncapped"
            if cap is None:
                return f"{uncapped[name]} There is no {symbol}p.05 to cap it."
            if own is not None and own[0] <= cap[0]:
                return f"{uncapped[name]} It is below the cap, {symbol}p.05."
            why = "is higher" if own is not None else "does not exist: yield does not fall far enough"
            return f"Capped at {symbol}p.05, as {name} {why}."

        pa = self._get("pa")
        above_pa = f" It is above {symbol}pa." * bool(pa is not None and target[0] > pa[0])
        yield self._point("msy", target, self.error, basis("msy", peak.target) + above_pa)
        if peak.target is not None and target[0] == peak.target[0]:
            yield self._point("msy_lower", peak.lower, self.error, uncapped[f"{self.scale.prefix}msy_lower_uncapped"])
        else:
            lower = curves.lowest_to_yield(self.error, self.landings, 0.95 * self.error.at(self.landings, target))
            words = f"The lowest {self.scale.words} that gives 95% of the landings at the capped {symbol}msy."
            yield self._point("msy_lower", lower, self.error, words)
        if (upper := _lowest(peak.upper, cap)) is None:
            yield self._point("msy_upper", None, self.error, f"the yield curve is flat, and there is no {symbol}p.05.")
        else:
            yield self._point("msy_upper", upper, self.error, basis("msy_upper", peak.upper))

    def _trigger(self) -> Finding:
        name, symbol = f"msy_btrigger{self.scale.suffix}", self.scale.symbol
        bpa, fished = float(self.point.stages.model.bpa.mean()), self.conventions.fished_at_fmsy
        if (target := self._get("msy")) is None:
            return finding(name, bpa, f"Bpa, as there is no {symbol}msy.")
        if fished is None:
            f_msy = target[0] if self.scale is F else self.error.at("f_median", target)[0]
            fished = len(self.past_f) >= YEARS_AT_FMSY and max(self.past_f[-YEARS_AT_FMSY:]) <= f_msy
        if not fished:
            return finding(name, bpa, f"Bpa, as the stock has no record of five last years at or below {symbol}msy.")
        low = self.own_curve.at("ssb_p05", target)
        percentile = f"5th percentile of SSB at {symbol}msy, with no error or trigger"
        if low[0] <= bpa:
            return finding(name, bpa, f"Bpa, which is above the {percentile}: {tonnes(low[0])}.")
        return finding(name, low, f"The {percentile}, as the last five years were at or below {symbol}msy.")

    def equilibrium(self) -> list[dict[str, Any]]:
        runs = {"no_error": self.no_error, "error": self.error, "advice_rule": self.advice_rule}
        return [{"scale": self.scale.name, "run": run, **row} for run, scan in runs.items() for row in scan.rows()]

    def trajectories(self) -> list[dict[str, Any]]:
        """Year by year at the main points, each in its own run."""
        chosen = [(name, *self.found[name]) for name in ("lim", "p05", "msy") if name in self.found]
        return [
            {"point": self.scale.prefix + name, "target": float(target[0]), **row}
            for name, target, scan in chosen
            for row in scan.by_year(target[0])
        ]
