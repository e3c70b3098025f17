"""The saved results of one or more runs, as one grid of rules and the scenarios that they are tried in."""

import array
import functools
import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from mse_engine.analysis.rule_lines import Line
from mse_engine.files.documents import check_format, read_document
from mse_engine.output.report.saved import as_written, lines_of, stock_files, text_of, value_of
from mse_engine.output.report.shapes import line_from_settings
from mse_engine.output.saved_lines import FIRST, saved_line
from mse_engine.output.summary import LEADING
from mse_engine.simulation.risk import Verdict
from mse_engine.simulation.statistics import COUNTS

NAMES = ("stock", "scenario", "rule")
LIMITS = ("blim", "bpa", "criterion", "risk_limit")
FIGURES = (
    *("catch_mean", "catch_mean_se", "catch_p05", "catch_p95", "catch_change", "catch_change_se", "closed"),
    *("ssb_mean", "ssb_mean_se", "f_mean", "f_mean_se", "replicates"),
    *("prob1", "prob2", "prob3", "prob1_se", "prob2_se", "prob3_se"),
)
MOST_EXTRAS = 12
NO_VALUE = "none"
# A swept `replicates` takes the place of the column that says how many there were.
UNKNOWN = ("", "auto")


class Run:
    """One folder, without its series by year."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self.name = folder, name
        with as_written(folder / "config.yaml"):
            self.config = read_document(folder / "config.yaml")
            self.stocks = defaultdict(dict, stock_files(self.config))
        with as_written(path := folder / "results.nc"), h5py.File(path, locking=False) as file:
            check_format(file.attrs["format_version"], path)
            self.attributes = {key: value.decode() for key, value in file.attrs.items() if isinstance(value, bytes)}
            self.years, self.windows = file["year"][:].tolist(), file["window"].asstr()[:].tolist()
            self.spans = np.stack([file["window_first_year"], file["window_last_year"]], -1)
            # It has no series where all its points had by_year=false.
            self.by_year = "prob_below_blim" in file
            settings = (key for key in file if "." in key or key in (*NAMES, *LIMITS))
            self.facts = {key: (file[key].asstr() if file[key].dtype == object else file[key])[:] for key in settings}
        self._read_summary()

    def _read_summary(self) -> None:
        self.labels: list[tuple[Any, ...]] = []
        # Each line's point, window and verdict.
        self.lines: list[tuple[int, str, Verdict]] = []
        with lines_of(self.folder / "summary.csv") as (header, lines):
            window, verdict = header.index("window"), header.index("verdict")
            self.keys = header[:window]
            others = [name for name in header[window + 1 :] if name not in (*LEADING, *FIGURES, "verdict")]
            # The series that a stock, rule or assessment adds of its own.
            self.extras = [name for name in others if not name.startswith(COUNTS) and name[-3:] != "_se"][:MOST_EXTRAS]
            self.columns = [*FIGURES, *(name for name in others if name.startswith(COUNTS)), *self.extras]
            places, numbers = [header.index(name) for name in self.columns], array.array("d")
            for point, reached in enumerate(np.isfinite(self.spans[..., 0]).sum(1).tolist()):
                for line in (next(lines) for _ in range(reached)):
                    name = self.windows[self.windows.index(text_of(line[window]))]
                    self.lines.append((point, name, Verdict(line[verdict])))
                    numbers.extend([math.nan if line[p] in UNKNOWN else float(line[p]) for p in places])
                self.labels.append(tuple(map(_label, self.keys, line)))
            for key, values in zip(self.keys, zip(*self.labels, strict=True), strict=True):
                saved = self.facts.get(key, np.array([""]))
                comparable = np.isfinite(saved) if saved.dtype == float else key in NAMES
                if (comparable & (saved != np.array(values, object))).any():
                    raise ValueError("its rows are not in the order of results.nc")
        self.numbers = np.frombuffer(numbers).reshape(len(self.lines), -1)

    def fact(self, key: str, point: int) -> Any:
        """A setting of a point, or None if it has no such setting, or no limit."""
        value = self.facts[key][point] if key in self.facts else ""
        return (value or None) if isinstance(value, str) else float(value) if math.isfinite(value) else None

    def rule_settings(self, point: int) -> dict[str, Any]:
        found = {key: self.fact(key, point) for key in self.facts if key.startswith("rule.")}
        return {key: value for key, value in found.items() if value is not None}

    def line(self, point: int) -> Line | None:
        """That of the point's rule."""
        if f"{FIRST}.quantity" in self.facts:
            return saved_line(self.facts, FIRST, point)
        settings = {key.removeprefix("rule."): value for key, value in self.rule_settings(point).items()}
        return line_from_settings(settings, {name: self.fact(name, point) for name in ("blim", "bpa")})

    @functools.cached_property
    def quantities(self) -> list[str]:
        """What each point's rule is drawn by."""
        if f"{FIRST}.quantity" in self.facts:
            return self.facts[f"{FIRST}.quantity"].tolist()
        # In results without their lines, the kind of rule decides it.
        kinds = [self.fact("rule.kind", point) for point in range(len(self.labels))]
        lines = {kind: self.line(kinds.index(kind)) for kind in set(kinds)}
        by_kind = {kind: line.quantity for kind, line in lines.items() if line} | {"escapement": "escapement"}
        return [by_kind.get(kind, "f") for kind in kinds]


def _label(key: str, written: str) -> Any:
    value = text_of(written) if key in NAMES else value_of(written)
    return NO_VALUE if value is None else value


class Case(NamedTuple):
    """A point of a run. Its labels are those of its scenario and of its rule."""

    run: Run
    point: int
    scenario: tuple[Any, ...]
    rule: tuple[Any, ...]


class Outcome(NamedTuple):
    """A case in one window."""

    case: Case
    line: int
    window: str
    verdict: Verdict
    catch: float
    change: float
    risk: float

    @property
    def precautionary(self) -> bool:
        return self.verdict is Verdict.PRECAUTIONARY

    @property
    def years(self) -> list[int]:
        run = self.case.run
        return [int(year) for year in run.spans[self.case.point, run.windows.index(self.window)]]


class Grid:
    """A rule is what managers choose. A scenario is all that they cannot.

    That is the stock, the study's own named scenario, and any swept settings that are not the rule's.
    """

    def __init__(self, runs: Sequence[Run]) -> None:
        self.runs = runs
        keys = list({key: None for run in runs for key in run.keys})
        self.rule_keys = [key for key in keys if key.partition(".")[0] == "rule"]
        self.scenario_keys = [key for key in keys if key not in self.rule_keys]
        if len(runs) > 1:
            (self.scenario_keys if _share_a_rule(runs) else self.rule_keys).insert(0, "run")
        self.keys = [*self.scenario_keys, *self.rule_keys]
        self.cases = {run: [self._case(run, point) for point in range(len(run.labels))] for run in runs}
        self.all_cases = [case for run in runs for case in self.cases[run]]
        self.outcomes = [outcome for run in runs for outcome in self._outcomes(run)]
        labels = (case.scenario + case.rule for case in self.all_cases)
        columns = zip(self.keys, zip(*labels, strict=True), strict=True)
        self.varying = [key for key, values in columns if len(set(values)) > 1]

    def _case(self, run: Run, point: int) -> Case:
        own = dict(zip(run.keys, run.labels[point], strict=True)) | {"run": run.name}
        for key in (key for key in self.keys if key not in own):
            own[key] = NO_VALUE if (value := run.fact(key, point)) is None else value
        return Case(run, point, tuple(map(own.get, self.scenario_keys)), tuple(map(own.get, self.rule_keys)))

    def _outcomes(self, run: Run) -> list[Outcome]:
        cases, criteria = self.cases[run], run.facts["criterion"]
        risks = run.numbers[np.arange(len(run.lines)), [FIGURES.index(criteria[point]) for point, _, _ in run.lines]]
        figures = np.column_stack([*(run.numbers[:, FIGURES.index(x)] for x in ("catch_mean", "catch_change")), risks])
        return [
            Outcome(cases[point], line, window, verdict, *numbers)
            for line, ((point, window, verdict), numbers) in enumerate(zip(run.lines, figures.tolist(), strict=True))
        ]

    def labels(self, case: Case) -> dict[str, Any]:
        return dict(zip(self.keys, case.scenario + case.rule, strict=True))


def _share_a_rule(runs: Sequence[Run]) -> bool:
    """Runs that try the same rule differ in their scenarios. Otherwise their rules can be ranked together."""
    rules = [{frozenset(run.rule_settings(point).items()) for point in range(len(run.labels))} for run in runs]
    return len(set().union(*rules)) < sum(map(len, rules))
