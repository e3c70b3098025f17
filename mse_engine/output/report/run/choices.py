"""The points that a run's page holds, as the rows that its controls choose between."""

from collections.abc import Iterable, Mapping
from typing import Any

from mse_engine.output.report import words
from mse_engine.output.report.page import Control, Row
from mse_engine.output.report.run import series
from mse_engine.output.report.run.answer import Answers, rank
from mse_engine.output.report.run.grid import LIMITS, Case, Grid, Outcome
from mse_engine.output.report.run.thinning import thin
from mse_engine.output.report.stock import finite
from mse_engine.simulation.point import Window, main_window

# Together these keep a page under 15 MB.
MOST_POINTS, MOST_ROWS, MOST_SERIES_VALUES = 1500, 4500, 3_700_000
USUAL_AXES = ("rule.target", "rule.btrigger")


def _main_window(outcomes: Iterable[Outcome]) -> str:
    return main_window(Window(outcome.window, *outcome.years) for outcome in outcomes).name


class Choices:
    """`x` and `y` are the swept keys that figures are drawn against. A line varies only x, and a plane x and y."""

    def __init__(self, grid: Grid, answers: Answers, typed: Mapping[str, str]) -> None:
        self.grid, self.answers = grid, answers
        first = grid.outcomes[0].case
        self.window = _main_window(outcome for outcome in grid.outcomes if outcome.case is first)
        self.cases = self._kept(typed)
        self.points = {case: point for point, case in enumerate(self.cases)}
        self.outcomes = sorted((outcome for outcome in grid.outcomes if outcome.case in self.points), key=rank)
        self.labels = {case: grid.labels(case) for case in self.cases}
        self.values = {key: list({labels[key]: None for labels in self.labels.values()}) for key in grid.keys}
        self.x, self.y = [*self._axes(), None, None][:2]
        # Keys may be users' text, and have dots, so their columns have names of their own.
        self.columns = {key: f"label{place}" for place, key in enumerate(grid.keys)}
        self.lines = {case: case.run.line(case.point) for case in self.cases}
        # What each rule's target is. Only its author knows that of a rule that was tried on the stock.
        self.quantities = {
            case: line.quantity if line and not line.tried else None for case, line in self.lines.items()
        }
        self._numbers: dict[Any, int] = {}
        self.by_case = {case: self._of_case(case) for case in self.cases}
        self.rows = [self.by_case[outcome.case] | self._of_outcome(outcome) for outcome in self.outcomes]

    def _kept(self, typed: Mapping[str, str]) -> list[Case]:
        runs = self.grid.runs
        years = len(series.years_of(runs))
        most = min(
            MOST_POINTS,
            MOST_ROWS // max(len(run.windows) for run in runs),
            MOST_SERIES_VALUES // (len(series.columns_of(runs)) * years),
        )
        scenarios = {case.scenario: None for case in self.grid.all_cases}
        order = {scenario: place for place, scenario in enumerate(scenarios)}
        best = [ranked[0] for ranked in self.answers.ranked.values()]
        best.sort(key=lambda outcome: (outcome.window != self.window, order[outcome.case.scenario]))
        best[:1] = [pick for _, pick in self.answers.picks(self.answers.ranked[best[0].case.scenario, best[0].window])]
        kept: dict[Any, list[Case]] = {}
        # Small runs go first, and leave what they do not need to the large.
        for left, run in zip(range(len(runs), 0, -1), sorted(runs, key=lambda run: len(run.labels)), strict=True):
            cases, allowed = self.grid.cases[run], (most - sum(map(len, kept.values()))) // left
            favourites = [outcome.case for outcome in best if outcome.case.run is run][:most] or cases[:1]
            kept[run] = thin(self.grid, cases, max(allowed, 1), favourites, typed)
        return [case for run in runs for case in kept[run]]

    def _axes(self) -> list[str]:
        swept = {
            key
            for run in self.grid.runs
            for key, values in zip(run.keys, zip(*run.labels, strict=True), strict=True)
            if key != "seed" and sum(isinstance(value, float) for value in set(values)) > 1
        }
        return [key for key in dict.fromkeys((*USUAL_AXES, *self.grid.rule_keys, *self.grid.keys)) if key in swept]

    def _group(self, case: Case, *without: str | None) -> int:
        """A number for the cases whose labels are the same but for these."""
        shared = tuple(item for item in self.labels[case].items() if item[0] not in without)
        return self._numbers.setdefault(shared, len(self._numbers))

    def _of_case(self, case: Case) -> Row:
        run, point, labels, grid = case.run, case.point, self.labels[case], self.grid
        quantity, line = self.quantities[case], self.lines[case]
        return {
            "point": self.points[case],
            **{self.columns[key]: value for key, value in labels.items()},
            "name": self.answers.rule_name(case),
            "scenario_name": self.answers.scenario_name(case),
            "scenario": self._group(case, *grid.rule_keys),
            "rule": self._group(case, *grid.scenario_keys),
            "line": self._group(case, self.x),
            "plane": self._group(case, self.x, self.y),
            "family": self._group(case, self.x, *grid.scenario_keys),
            **{name: finite(labels.get(key or "")) for name, key in (("x", self.x), ("y", self.y))},
            **{key: run.fact(key, point) for key in LIMITS},
            "trigger": finite(run.fact("rule.btrigger", point)) or None,
            f"target_{quantity}": finite(run.fact("rule.target", point)) if quantity else None,
            "quantity": run.quantities[point],
            "tried": bool(line and line.tried),
            "first_age": int(run.fact("stock.first_age", point) or 0),
        }

    def _of_outcome(self, outcome: Outcome) -> Row:
        run, best = outcome.case.run, self.answers.best(outcome)
        row: Row = dict(zip(run.columns, map(finite, run.numbers[outcome.line].tolist()), strict=True))
        criterion, (first, last) = run.fact("criterion", outcome.case.point), outcome.years
        return row | {
            "window": outcome.window,
            "place": self.points[outcome.case] * len(run.windows) + run.windows.index(outcome.window),
            "first_year": first,
            "last_year": last,
            "verdict": outcome.verdict,
            "risk": row[criterion],
            "risk_se": row[f"{criterion}_se"],
            "best": outcome is best and best.precautionary,
            "cost": finite(round(outcome.catch / best.catch - 1, 6)) if best.precautionary and best.catch else None,
        }

    def controls(self) -> list[Control]:
        controls = []
        for key, values in self.values.items():
            numbers = sorted(value for value in values if isinstance(value, float))
            values = [*numbers, *(value for value in values if not isinstance(value, float))]
            texts = [words.setting(key, value) for value in values]
            if len(values) > 1:
                controls.append(Control(self.columns[key], key, words.label(key), values, texts, len(numbers) > 2))
        spans: dict[str, set[tuple[int, int]]] = {name: set() for run in self.grid.runs for name in run.windows}
        for row in self.rows:
            spans[row["window"]].add((row["first_year"], row["last_year"]))
        texts = [name + " ({}\N{EN DASH}{})".format(*min(s)) if len(s) == 1 else name for name, s in spans.items() if s]
        return [*controls, Control("window", "window", "Window", [name for name in spans if spans[name]], texts)]

    def opening(self) -> Row:
        """The best rule of the first scenario."""
        scenario = self.by_case[self.cases[0]]["scenario"]
        return max(self.rows, key=lambda row: (row["scenario"] == scenario, row["window"] == self.window))

    def caption(self, *without: str | None) -> tuple[str, ...]:
        """The controls that say what is shown, where these keys vary within a figure."""
        return tuple(column for key, column in (*self.columns.items(), ("window", "window")) if key not in without)
