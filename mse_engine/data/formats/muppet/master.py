"""Muppet's master file, which gives the model's dimensions and names every other file.

Two layouts are in use. The later one, of 2021, opens with a closed-loop switch, names the stock and the surveys, and
has a few more settings here and in the bounds and catch files.
"""

from dataclasses import dataclass
from pathlib import Path

from mse_engine.core.arrays import Integers
from mse_engine.core.errors import InputError
from mse_engine.data.grid import LAST_AGE, LAST_YEAR, MAX_SURVEYS, MAX_YEARS, age_range, year_range
from mse_engine.files.cells import is_number
from mse_engine.files.free_format import Stream
from mse_engine.files.text import find_file


class NamedFile:
    """A file that the master file names, and where it does so."""

    def __init__(self, words: Stream, what: str) -> None:
        self.what, self.name = what, words.word(f"the name of the {what}")
        self.place = words.place
        if is_number(self.name):
            raise InputError(
                f"{self.place}: the name of the {what} should stand here, not {self.name}. The file is read by"
                " position, so look for an item too many or too few above."
            )
        self.path = find_file(words.path.parent, self.name)

    def required(self) -> Path:
        if self.path is None:
            raise InputError(
                f"{self.place}: the {self.what}, {self.name}, does not exist. Give its path from the master file's"
                " folder."
            )
        return self.path


class SurveyEntry:
    def __init__(self, words: Stream, master: "Master") -> None:
        later = master.later_layout
        name = words.word("the survey's name") if later else ""
        first, last = words.integer("the survey's first year", 0), words.integer("the survey's last year")
        last += master.last_fitted_year if later and last < 6 else 0  # a small number counts from the last year
        self.years = year_range(first, last, words.place)
        ages = words.integer("the survey's first age"), words.integer("the survey's last age")
        self.ages = age_range(*ages, words.place)
        self.q_plateau_age = words.integer("the first age of constant catchability", 0, LAST_AGE)
        self.power_plateau_age = words.integer("the first age of constant power", 0, LAST_AGE)
        self.linear_age = words.integer("the first age of power 1", 0, LAST_AGE) if later else self.power_plateau_age
        self.lag = words.integer("the survey's lag", -MAX_YEARS, 1)
        self.years = year_range(first, min(last, master.last_fitted_year + self.lag), words.place)
        self.type = words.integer("the survey's type", 1, 4)
        if later:
            _only(words, 1, "the kind of correlation between ages")
        self.correlation_phase = words.integer("the phase of the correlation between ages")
        self.logistic_q = words.integer("the phase of logistic catchability") > 0
        if later:
            _only(words, 0, "the switch for survey CVs")
            _only(words, 0, "the switch for a survey of spawners")
        self.parameters = NamedFile(words, "survey parameter file")
        self.data = NamedFile(words, "survey data file")
        self.residuals = NamedFile(words, "survey residual file")
        self.name = name or Path(self.data.name.replace("\\", "/")).stem.removesuffix("data")


@dataclass(frozen=True)
class RecruitmentEntry:
    curve: int
    start: list[float]
    phases: list[int]


class Master:
    def __init__(self, path: Path) -> None:
        words = Stream(path)
        self.path = path
        self.later_layout = is_number(words.peek())
        if self.later_layout:
            words.switch("the closed-loop switch")
        self.table = NamedFile(words, "catch and stock table")
        self.total_catch = NamedFile(words, "total catch table")
        name = words.word("the name of the stock or of the catch residual file")
        self.name = name if self.later_layout else path.name.split(".")[0]
        words.switch("the switch for start values")
        self.backward = words.switch("the direction")
        self._read_dimensions(words)
        self.stock_file, self.catch_file, self.likelihood_file, self.output_file = (
            NamedFile(words, f"{kind} parameter file") for kind in ("stock", "catch", "likelihood", "output")
        )
        self.surveys = [SurveyEntry(words, self) for _ in range(words.integer("the number of surveys", 0, MAX_SURVEYS))]
        self.recruitment = RecruitmentEntry(
            words.integer("the stock-recruit curve", 1, 6),
            words.numbers(6, "the start of the recruitment parameters"),
            [words.integer("the phase of a recruitment parameter") for _ in range(6)],
        )
        self.immigration_events = words.integer("the number of immigration events", 0, 1000)
        self.prognosis = NamedFile(words, "prognosis file")
        self.future_weights = NamedFile(words, "future weights file")
        self.selection_periods = words.integer("the number of selection periods", 1, MAX_YEARS)
        self.shift_year = words.integer("the year of the productivity shift")
        if self.later_layout:
            _only(words, 0, "the number of tag series")
        self.m_by_year = self.later_layout and words.switch("the switch for M by year")
        self.bounds = NamedFile(words, "bounds file")

    def _read_dimensions(self, words: Stream) -> None:
        first_year = words.integer("the first year", 0, LAST_YEAR)
        self.last_fitted_year = words.integer("the last fitted year", first_year, LAST_YEAR)
        self.projected_years = words.integer("the number of projected years", 0, MAX_YEARS)
        self.last_data_year = words.integer("the last data year", self.last_fitted_year, LAST_YEAR)
        self.years: Integers = year_range(first_year, max(self.last_data_year, self.last_fitted_year + 1), words.place)
        first_age = words.integer("the first age", 0, LAST_AGE)
        last_data_age = words.integer("the last data age", first_age, LAST_AGE)
        last_age = words.integer("the last age", first_age, last_data_age)
        self.data_ages: Integers = age_range(first_age, last_data_age, words.place)
        self.ages: Integers = age_range(first_age, last_age, words.place)
        self.first_catch_age = words.integer("the first caught age", first_age, last_age)
        self.first_spawning_age = words.integer("the first spawning age", first_age, last_age)
        self.plus_group = words.integer("the plus group switch") > 0
        words.integer("the recruitment delay", 0, LAST_AGE)
        self.fully_selected_ages = words.integer("the number of fully selected ages", 0, len(self.ages))
        self.m_oldest_phase = words.integer("the phase of M at the oldest age")


def _only(words: Stream, supported: int, what: str) -> None:
    if (value := words.integer(what)) != supported:
        raise InputError(f"{words.place}: {what} is {value}, and only {supported} is supported. Set it to {supported}.")
