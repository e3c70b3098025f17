"""The settings of `mse survey` and `mse catch`."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from mse_engine.core.errors import InputError
from mse_engine.core.parameters import Amount, Numeric

Size = Annotated[float, Numeric(0, exclusive=True, plain=True)]
Share = Annotated[float, Numeric(0, 1, plain=True)]
# Names and codes, which the command line gives as numbers where they look like numbers.
Names = tuple[Any, ...]
# What a cell must have in common with those from which it borrows, beside the year.
Borrowing = Literal["gear_area", "gear_season", "area_season", "gear", "area", "season", "year"]

OLDEST_AGE = 150
MOST_RESAMPLES = 5_000


@dataclass(frozen=True)
class Units:
    """Those of the files, where their headings are silent or wrong."""

    length: Literal["cm", "mm"] | None = None
    weights: Literal["g", "kg"] | None = None
    catch: Literal["kg", "tonnes"] | None = None


@dataclass(frozen=True)
class SampleSettings:
    """What both commands take."""

    data: str | None = None
    units: Units = Units()
    length_step: Size = 5.0  # cm
    ages: tuple[int, int] | None = None  # the last is a plus group
    length_weight: tuple[Size, Size] | Literal["all_years", "by_year"] = "all_years"  # grams = a cm^b
    immature: Names = (1, "I", 61, "A", "Ba", "immature", "juvenile")  # stages

    def __post_init__(self) -> None:
        if not 0.1 <= self.length_step <= 50:
            raise InputError(f"length_step is {self.length_step:g}. Give a width in cm, from 0.1 to 50.")
        if self.ages and not 0 <= self.ages[0] < self.ages[1] <= OLDEST_AGE:
            raise InputError(f"ages is {list(self.ages)}. Give the first and the last age, as in ages=[1,10].")
        if isinstance(self.length_weight, tuple):
            scale, power = self.length_weight
            grams_at_30_cm = scale * 30 ** min(power, 10)
            if not (2 <= power <= 4 and 5 < grams_at_30_cm < 3000):
                raise InputError(
                    f"length_weight gives a fish of 30 cm {grams_at_30_cm:.3g} g. Give [a,b] of grams = a cm^b, such"
                    " as [0.01,3]."
                )


@dataclass(frozen=True)
class SurveySettings(SampleSettings):
    strata: str | None = None
    survey: str | None = None  # its name in a fit
    timing: Share | None = None
    tow_width: Size = 17.0  # metres, as in the cod annex
    tow_length: Size | None = None  # nautical miles, for tows that have none
    tow_limits: tuple[Size, Size] | None = None  # nautical miles
    bootstrap: int = 500
    seed: int = 0
    # Of DATRAS files.
    species: Any = None
    quarter: int | None = None
    valid_hauls: Names = ("V",)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.bootstrap and not 20 <= self.bootstrap <= MOST_RESAMPLES:
            raise InputError(f"bootstrap is {self.bootstrap}. Give 20 to {MOST_RESAMPLES:,} resamples, or 0 for none.")
        if self.seed < 0:
            raise InputError(f"seed is {self.seed}. Give a whole number of 0 or more.")
        if self.tow_limits and self.tow_limits[0] > self.tow_limits[1]:
            raise InputError("tow_limits must rise, as in tow_limits=[2,8].")


@dataclass(frozen=True)
class CatchSettings(SampleSettings):
    gear_groups: dict[str, Names] = field(default_factory=dict)
    area_groups: dict[str, Names] = field(default_factory=dict)
    seasons: tuple[int, ...] | None = None  # the first month of each
    gears: Names | None = None  # those to raise
    areas: Names | None = None
    borrow: tuple[Borrowing, ...] = ("gear",)
    min_samples: int = 1
    min_fish: int = 1
    base_weight: Share = 0.001
    unraised: Literal["leave", "scale"] = "leave"
    m: Amount | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        months = list(self.seasons or [1])
        if months != sorted(set(months)) or months[0] != 1 or months[-1] > 12:
            raise InputError(f"seasons is {months}. Give the first month of each in order, from 1, as in [1,6].")
        if min(self.min_samples, self.min_fish) < 1:
            raise InputError("min_samples and min_fish must be 1 or more.")
