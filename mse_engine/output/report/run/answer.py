"""The answer that a run's report opens with. It is taken from every point, even if the page cannot hold them all."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from mse_engine.output.report import words
from mse_engine.output.report.page import Row
from mse_engine.output.report.run.grid import NO_VALUE, Case, Grid, Outcome
from mse_engine.simulation.risk import CONFIDENCE, Verdict

# The share of the highest catch that still counts as good, as in ICES's ranges round Fmsy.
GOOD_CATCH = 0.95
MOST_NAMED = 4


def rank(outcome: Outcome) -> tuple[bool, float, float]:
    """Precautionary rules come first, by their catch, and the others by their risk."""
    return not outcome.precautionary, 0 if outcome.precautionary else outcome.risk, -outcome.catch


class Answers:
    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        # The rules of each scenario and window, the best first.
        self.ranked: dict[tuple[Any, str], list[Outcome]] = defaultdict(list)
        # Where each rule of a stock is not shown to be precautionary.
        self.doubts: dict[tuple[Any, ...], list[Outcome]] = defaultdict(list)
        self.trials: dict[str, set[tuple[Any, str]]] = defaultdict(set)
        self.stock = grid.scenario_keys.index("stock")
        self.times_tried = Counter(map(self._identity, grid.outcomes))
        # The ends of each range of a rule's setting, beyond which a better rule may lie.
        self.ends = {}
        for place, key in enumerate(grid.rule_keys):
            values = {case.rule[place] for case in grid.all_cases}
            if len(values) > 2 and all(isinstance(value, float) for value in values):
                self.ends[key] = {min(values), max(values)} - {0.0}
        for outcome in sorted(grid.outcomes, key=rank):
            self.ranked[outcome.case.scenario, outcome.window].append(outcome)
            self.trials[outcome.case.scenario[self.stock]].add((outcome.case.scenario, outcome.window))
            if not outcome.precautionary:
                self.doubts[self._identity(outcome)].append(outcome)

    def _identity(self, outcome: Outcome) -> tuple[Any, ...]:
        return outcome.case.scenario[self.stock], outcome.case.rule

    def best(self, outcome: Outcome) -> Outcome:
        """The first of the rules that it competes with."""
        return self.ranked[outcome.case.scenario, outcome.window][0]

    def rule_name(self, case: Case) -> str:
        labels = self.grid.labels(case)
        keys = [key for key in self.grid.rule_keys if key in self.grid.varying] or ["rule"]
        # Another run's keys may mean nothing to this rule.
        return words.describe({key: labels[key] for key in keys if key in case.run.keys or labels[key] != NO_VALUE})

    def scenario_name(self, case: Case) -> str:
        labels = self.grid.labels(case)
        return words.describe({key: labels[key] for key in self.grid.scenario_keys if key in self.grid.varying})

    def paragraphs(self, best: Outcome, points: Mapping[Case, int]) -> list[Row]:
        """`points` numbers the cases that are on the page."""
        ranked = self.ranked[best.case.scenario, best.window]
        rows: list[Row] = [{"text": self._headline(ranked), "style": "headline"}]
        for title, outcome in self.picks(ranked):
            cost = f", {words.percent(1 - outcome.catch / best.catch)} less" if outcome.catch < best.catch else ""
            text = (
                f"Catch is {outcome.catch:,.0f} t a year{cost}, and changes by {words.percent(outcome.change)} from "
                f"year to year. Risk is {outcome.risk:.1%}. {self._elsewhere(outcome)}"
            )
            text += self._at_edge(outcome.case) * (outcome is best and best.precautionary)
            text += " It is not among the points on this page." * (outcome.case not in points)
            name, point = self.rule_name(outcome.case), points.get(outcome.case)
            rows.append({"title": title, "name": name, "text": text, "point": point, "style": "pick"})
        close = any(outcome.verdict is Verdict.TOO_CLOSE for outcome in ranked)
        return [*rows, {"text": _definition(best) + " More replicates would narrow it." * close, "style": "note"}]

    def _headline(self, ranked: Sequence[Outcome]) -> str:
        safe = sum(outcome.precautionary for outcome in ranked)
        close = sum(outcome.verdict is Verdict.TOO_CLOSE for outcome in ranked)
        where = "in {}\N{EN DASH}{}".format(*ranked[0].years)
        where += f" ({scenario})" if (scenario := self.scenario_name(ranked[0].case)) else ""
        if len(ranked) == 1:
            return f"The rule is {ranked[0].verdict} {where}."
        if safe == len(ranked):
            return f"{'Both' if safe == 2 else f'All {safe:,}'} rules are precautionary {where}."
        rest = f" {close:,} {'is' if close == 1 else 'are'} too close to call." if close else ""
        if not safe:
            return f"None of the {len(ranked):,} rules is {'shown to be ' * bool(close)}precautionary {where}.{rest}"
        return f"{safe:,} of {len(ranked):,} rules {'is' if safe == 1 else 'are'} precautionary {where}.{rest}"

    def picks(self, ranked: Sequence[Outcome]) -> list[tuple[str, Outcome]]:
        best, safe = ranked[0], [outcome for outcome in ranked if outcome.precautionary]
        if len(ranked) == 1 or not safe:
            return [("The rule" if len(ranked) == 1 else "Lowest risk", best)]
        good = [outcome for outcome in safe if outcome.catch >= GOOD_CATCH * best.catch]
        picks = {best: "Highest precautionary catch"}
        for robust in [outcome for outcome in safe if self._identity(outcome) not in self.doubts][:1]:
            picks.setdefault(robust, "Highest catch that is precautionary throughout")
        picks.setdefault(min(good, key=lambda o: o.change), f"Steadiest within {1 - GOOD_CATCH:.0%} of that catch")
        if len(picks) < 3:
            picks.setdefault(min(good, key=lambda o: o.risk), f"Safest within {1 - GOOD_CATCH:.0%} of that catch")
        return [(title, outcome) for outcome, title in picks.items()]

    def _at_edge(self, case: Case) -> str:
        labels = self.grid.labels(case)
        keys = [words.term(key) for key, ends in self.ends.items() if labels[key] in ends]
        return f" Its {' and '.join(keys)} {'are' if keys[1:] else 'is'} at the edge of those tried." if keys else ""

    def _elsewhere(self, outcome: Outcome) -> str:
        trials = self.trials[outcome.case.scenario[self.stock]]
        if len(trials) == 1 or not outcome.precautionary:
            return ""
        doubts = self.doubts.get(self._identity(outcome), [])
        if not doubts and self.times_tried[self._identity(outcome)] < len(trials):
            return "It is precautionary wherever it was tried, which is not in every scenario or run."
        if not doubts:
            several = any(scenario != outcome.case.scenario for scenario, _ in trials)
            return f"It is precautionary in every window{' and scenario' * several}."
        if len(doubts) > MOST_NAMED:
            return f"It is not shown to be precautionary in {len(doubts):,} other windows or scenarios."
        places = (
            f"the {o.window} window" + f" ({self.scenario_name(o.case)})" * (o.case.scenario != outcome.case.scenario)
            for o in doubts
        )
        return f"It is not shown to be precautionary in {' or '.join(places)}."


def _definition(outcome: Outcome) -> str:
    run, point = outcome.case[:2]
    criterion, blim, limit = (run.fact(key, point) for key in ("criterion", "blim", "risk_limit"))
    return (
        f"Risk is {criterion.title()}: {words.CRITERIA[criterion]} ({blim:,.0f} t) in the {outcome.window} window. A "
        f"rule is precautionary when its risk is at most {100 * limit:g}%, and too close to call when the "
        f"{CONFIDENCE:.0%} interval of Monte Carlo error includes that limit."
    )
