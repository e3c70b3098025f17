"""Muppet's parameter files. Each is read by position; its comments mean nothing, and are sometimes wrong."""

from typing import Any

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.data.formats.muppet.master import Master, SurveyEntry
from mse_engine.data.formats.muppet.prognosis import KILOTONNE
from mse_engine.data.formats.muppet.settings import MuppetRecruitment, MuppetSurvey, RecruitmentParameters
from mse_engine.data.grid import LAST_YEAR, age_range
from mse_engine.files.free_format import Stream


class Parameters:
    """`settings` holds the arguments of `MuppetSettings` that these files give."""

    def __init__(self, master: Master) -> None:
        self.master = master
        self.settings: dict[str, Any] = {}
        self._read_bounds()
        self._read_stock()
        self._read_catch()
        self._read_likelihood()
        self._read_output()
        surveys = [self._read_survey(at, entry) for at, entry in enumerate(master.surveys)]
        self.survey_weights_given = [given for _, given in surveys]
        self.settings["surveys"] = tuple(survey for survey, _ in surveys)

    def _by_age(self, words: Stream, what: str, high: float = np.inf, first_age: int = 0) -> Floats:
        """Listed up to the last data age; returned for the model's ages, with 0 below `first_age`."""
        values = np.zeros(len(self.master.data_ages))
        listed = self.master.data_ages >= first_age
        values[listed] = words.numbers(int(listed.sum()), what, 0, high)
        return values[: len(self.master.ages)]

    def _read_bounds(self) -> None:
        words = Stream(self.master.bounds.required())
        self._lower, self._upper = (
            words.numbers(6, f"the {side} recruitment bounds", -50, 50) for side in ("lower", "upper")
        )
        self.settings["min_log_sd_biomass_index"] = words.number("the least log sd of a biomass index")
        self.settings["min_log_sd_age_index"] = words.number("the least log sd of an index at age")
        words.integer("the phase of catchability")
        self.settings["survey_power_phase"] = words.integer("the phase of survey power")
        self._power_phases = [words.integer("the phase of a survey's biomass power") for _ in self.master.surveys]
        if self.master.later_layout:
            for phase in self._power_phases:
                if words.integer("the basis of a survey's total power") != 2 and phase > 0:
                    raise InputError(f"{words.place}: only a power of total biomass is supported. Set the basis to 2.")
        kinds = ("age", "logistic_age", "logistic_weight")
        estimated = [kind for kind in kinds if words.integer(f"the phase of selection by {kind}") > 0]
        if len(estimated) != 1:
            raise InputError(f"{words.place}: exactly one of the three phases of selection should be above 0.")
        self.settings["selection"] = estimated[0]
        self.settings["misreporting_phase"] = words.integer("the phase of misreporting")
        self.settings["m_multiplier_phase"] = words.integer("the phase of the M multiplier")

    def _read_stock(self) -> None:
        master, words = self.master, Stream(self.master.stock_file.required())
        self.m = self._by_age(words, "M")
        self.settings["base_m"] = self.m if master.m_by_year else None
        self.settings["m_multiplier"] = words.number("the M multiplier", 0)
        # F comes first, though the comments in the files put M first.
        self.f_before_spawning = self._by_age(words, "F before spawning", 1, master.first_spawning_age)
        self.m_before_spawning = self._by_age(words, "M before spawning", 1, master.first_spawning_age)
        entry = master.recruitment
        varies = entry.start[4] > 0 or entry.phases[4] != -1
        self.settings["recruitment"] = MuppetRecruitment(
            curve=entry.curve,
            start=_in_tonnes(entry.start),
            lower=_in_tonnes([*np.exp(self._lower[:4]).tolist(), *self._lower[4:]]),
            upper=_in_tonnes([*np.exp(self._upper[:4]).tolist(), *self._upper[4:]]),
            phase=RecruitmentParameters(*entry.phases),
            shift_year=master.shift_year,
            reference_ssb=words.number("the reference SSB", 0) * KILOTONNE if varies else None,
            relative_ssb_limits=(words.number("the least relative SSB"), words.number("the largest"))
            if varies
            else None,
        )
        # A VPA has no immigration, so its count is often stale. The events serve the forward fit that starts it off.
        events = range(words.left // 2 if master.backward else master.immigration_events)
        try:
            years = [words.integer("the year of an immigration", master.years[0], LAST_YEAR) for _ in events]
            ages = [words.integer("the age of an immigration", master.ages[0], master.ages[-1]) for _ in events]
        except InputError:
            if not master.backward:
                raise
            years, ages = [], []
        self.settings["immigration"] = tuple(zip(years, ages, strict=True))

    def _read_catch(self) -> None:
        master = self.master
        misreported = self.settings["misreporting_phase"] > (-10 if master.later_layout else 0)
        self.settings |= {"selection_period_ends": (), "last_misreported_year": None, "misreporting_factor": 1.0}
        if master.selection_periods == 1 and not misreported:
            return  # the file is often empty
        words = Stream(master.catch_file.required())
        ends = [words.integer("the last year of a selection period", 0) for _ in range(master.selection_periods - 1)]
        self.settings["selection_period_ends"] = tuple(ends)
        if misreported:
            year = words.integer("the last misreported year")
            self.settings["last_misreported_year"] = year if year >= master.years[0] else None
            if master.later_layout:
                self.settings["misreporting_factor"] = words.number("the misreporting factor", 0)

    def _read_likelihood(self) -> None:
        words = Stream(self.master.likelihood_file.required())
        self.settings |= {
            "catch_sd_pattern": self._by_age(words, "the sd of catch at age"),
            "catch_resolution": words.number("the catch resolution", 0),
            "total_catch_sd": words.number("the sd of total catch", 0),
            "robust_catch": words.switch("the switch for a robust catch likelihood"),
            "robust_surveys": words.switch("the switch for a robust survey likelihood"),
            "component_weights": tuple(words.numbers(10, "the likelihood weights", 0)),
        }
        self._weights = [words.number("a survey's weight", 0) if words.left else 1.0 for _ in self.master.surveys]

    def _read_output(self) -> None:
        master, words = self.master, Stream(self.master.output_file.required())
        words.word("the prefix of result files")
        words.word("the suffix of result files")
        if words.switch("the switch for a fishable biomass by age"):
            self._by_age(words, "the selection")
        else:
            words.number("the length of fishable fish", 0)
        first = words.integer("the first age of mean F", master.ages[0], master.ages[-1])
        self.f_ages = first, words.integer("the last age of mean F", first, master.ages[-1])
        self.settings["f_weighted_by_numbers"] = words.switch("the switch for weighting F by numbers")

    def _read_survey(self, at: int, entry: SurveyEntry) -> tuple[MuppetSurvey, bool]:
        words = Stream(entry.parameters.required())
        correlation = words.number("the correlation between ages", -1, 1)
        m_before, f_before = words.number("M before the survey", 0, 1), words.number("F before the survey", 0, 1)
        weights_given = words.switch("the switch for survey weights")
        listed = age_range(words.integer("the first age listed"), words.integer("the last age listed"), words.place)
        if entry.type != 4 and not np.isin(entry.ages, listed).all():
            raise InputError(
                f"{words.place}: the lists must cover the survey's ages, {entry.ages[0]}-{entry.ages[-1]}."
            )
        used = (entry.ages - listed[0]).clip(0, len(listed) - 1)
        survey = MuppetSurvey(
            type=entry.type,
            q_plateau_age=entry.q_plateau_age,
            linear_age=entry.linear_age,
            power_plateau_age=entry.power_plateau_age,
            lag=entry.lag,
            correlation=correlation,
            correlation_phase=entry.correlation_phase,
            logistic_q=entry.logistic_q,
            biomass_power_phase=self._power_phases[at],
            m_before=m_before,
            f_before=f_before,
            sd_pattern=np.array(words.numbers(len(listed), "the sd by age", 0))[used],
            resolution=np.array(words.numbers(len(listed), "the resolution by age", 0))[used],
            likelihood_weight=self._weights[at],
        )
        return survey, weights_given


def _in_tonnes(values: list[float]) -> RecruitmentParameters[float]:
    return RecruitmentParameters(values[0], values[1] * KILOTONNE, *values[2:])
