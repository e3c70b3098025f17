"""The one in-memory form of a stock's data: thousands of fish, kilograms and tonnes, with NaN for missing."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeVar

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.notes import Note
from mse_engine.data.reported import Reported

SurveyKind = Literal["numbers", "biomass", "ssb"]

AT_AGE = (
    "catch_numbers",
    "catch_weight",
    "landings_numbers",
    "landings_weight",
    "stock_weight",
    "spawner_weight",
    "maturity",
    "m",
    "f_before_spawning",
    "m_before_spawning",
)
ASSESSED = ("stock_numbers", "f")


class ModelSettings:
    """The settings of an assessment program, where its files hold them beside the data.

    Such a format has a subclass of its own. Code that can use them asks for that class with `StockData.settings_of`,
    and all other code need not know of them.
    """


_Settings = TypeVar("_Settings", bound=ModelSettings)


@dataclass(frozen=True, eq=False, kw_only=True)
class Survey:
    """An index on its own consecutive years and ages, per unit of effort and in the survey's own units.

    A `numbers` index has a column an age. An index of `biomass` (of the fish in `ages`) or `ssb` has one column.
    """

    name: str
    kind: SurveyKind = "numbers"
    years: Integers
    ages: Integers
    index: Floats  # [year, age] or [year, 1]; a zero is an observation
    timing: float  # the share of the year gone by at the middle of the survey
    plus_group: bool = False  # the last age holds the older fish too
    weight: Floats | None = None  # [year, age], where the survey weighs its own fish


@dataclass(frozen=True, eq=False, kw_only=True)
class StockData:
    """Tables are [year, age] over consecutive `years` and `ages`, and all NaN where the files lack them.

    The years may run past `last_catch_year`: weights and maturity often reach the assessment year.
    """

    name: str
    format: str
    years: Integers
    ages: Integers
    plus_group: bool
    catch_numbers: Floats
    catch_weight: Floats
    landings_numbers: Floats  # the catch, where no discards are given
    landings_weight: Floats
    stock_weight: Floats
    spawner_weight: Floats  # the stock weight, unless given
    maturity: Floats
    m: Floats
    f_before_spawning: Floats
    m_before_spawning: Floats
    total_catch: Floats  # [year], as reported; see `catch` for a series without gaps
    f_ages: tuple[int, int] | None = None  # the first and last age of mean F, where the files state them
    surveys: tuple[Survey, ...] = ()
    stock_numbers: Floats | None = None  # [iteration, year, age] on 1 January, from an assessment
    f: Floats | None = None  # [iteration, year, age]
    file_units: Mapping[str, str] = field(default_factory=dict)  # what the files were in, as `units` names them
    notes: tuple[Note, ...] = ()  # what was left out or assumed, what looks wrong, and what was done about it
    model_settings: ModelSettings | None = None
    reported: Reported | None = None  # the source's own series, reference points, curve and uncertainty

    def settings_of(self, kind: type[_Settings]) -> _Settings | None:
        """The model settings that came with the files, if they are of this kind."""
        return self.model_settings if isinstance(self.model_settings, kind) else None

    @property
    def catch(self) -> Floats:
        """Tonnes by year: numbers times weights, or the reported total in a year that has no catch at age."""
        from mse_engine.data.gaps import table_of_the_past  # which needs this class

        products = np.where(self.catch_numbers == 0, 0, self.catch_numbers * table_of_the_past(self, "catch_weight"))
        # A year's zeros alone are not its catch, if the fish that were caught have no weights.
        unweighed = (self.catch_numbers > 0).any(axis=1) & ~(products > 0).any(axis=1)
        products[unweighed] = np.nan
        return np.where(np.isfinite(products).any(axis=1), np.nansum(products, axis=1), self.total_catch)

    @property
    def last_catch_year(self) -> int:
        """The last year whose catch is known, by age, as a total or to be 0. With no catch at age, the last of all."""
        if not (self.catch_numbers > 0).any():
            return int(self.years[-1])
        known = np.isfinite(self.catch_numbers).any(axis=1) | np.isfinite(self.total_catch)
        return int(self.years[known][-1])

    @property
    def assessed(self) -> bool:
        return self.stock_numbers is not None and self.f is not None

    @property
    def mean_f_ages(self) -> tuple[int, int]:
        """`f_ages`, or else the ages that hold the middle 70% of the catch in weight."""
        if self.f_ages:
            return self.f_ages
        caught = self.catch_numbers
        if not (caught > 0).any() and self.stock_numbers is not None and self.f is not None:
            caught = self.stock_numbers[0] * self.f[0]
        share = np.cumsum(np.nansum(caught * self.catch_weight, axis=0))
        first, last = np.searchsorted(share, share[-1] * np.array([0.15, 0.85]))
        return int(self.ages[first]), int(self.ages[last])
