"""Surveys in tables: as columns beside the stock's, or as rows that name their survey."""

import re

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.data.formats.tidy_rows import TidyRows, flags, groups
from mse_engine.data.grid import Findings, Grid
from mse_engine.data.impossible import without_negatives
from mse_engine.data.stock_data import Survey, SurveyKind
from mse_engine.files.cells import MISSING_CODES, key

SURVEY = ("survey", "fleet")
INDEX_PREFIXES: dict[SurveyKind, str] = {"numbers": "index", "biomass": "biomass_index", "ssb": "ssb_index"}

_HEADING = re.compile(
    r"(?:(biomass|ssb)[ _.]?)?(?:index|survey|fleet)(?:[ _.:-]+(.+)|(\d*))", re.IGNORECASE | re.DOTALL
)


def survey_name(heading: str) -> str | None:
    """`Spring` from `index_Spring` or `survey Spring`; None for a heading that names no survey."""
    match = _HEADING.fullmatch(heading)
    return match and (match[2] or heading)


def survey_kind(heading: str) -> SurveyKind:
    return next((kind for kind in ("ssb", "biomass") if heading.lower().startswith(kind)), "numbers")  # type: ignore[return-value]


def add_survey(
    found: Findings,
    name: str,
    grid: Grid | None,
    kind: SurveyKind = "numbers",
    timing: Floats | None = None,
    plus_group: bool = False,
    weight: Grid | None = None,
) -> None:
    """An index of biomass has one value a year, given once or at every age that it covers."""
    if grid is None:
        return
    index = without_negatives(found, grid).values[0]
    if grid.ages is None and kind == "numbers":
        kind = biomass_kind(name)
    if kind != "numbers":
        if (differs := index > np.fmin.reduce(index, axis=1)[:, None]).any():
            raise InputError(f"{grid.place(differs[None])} differs from that year's other values of one biomass index.")
        index = np.fmax.reduce(index, axis=1)[:, None]
    times = np.zeros(0) if timing is None else timing[timing >= 0]
    if not times.size:
        wording = "{source}: survey '{survey}' has no timing, and is taken at mid-year."
        found.warn("survey_timing_unstated", wording, source=grid.source, survey=name)
    elif times.max() > 1:
        raise InputError(f"{grid.source}: the timing of '{name}' is {times.max():g}. Give a share of the year, 0 to 1.")
    ages = np.zeros(0, np.int64) if grid.ages is None else grid.ages
    found.add_survey(
        Survey(
            name=" ".join(name.split()),
            kind=kind,
            years=grid.years,
            ages=ages,
            index=index,
            timing=round(float(np.median(times)), 10) if times.size else 0.5,
            plus_group=plus_group,
            weight=None if weight is None else weight.cleaned().on(grid.years, ages)[0],
        )
    )


def biomass_kind(name: str) -> SurveyKind:
    """What an index with no ages measures, to judge by its name."""
    return "ssb" if re.search(r"ssb|egg|spawn|larva", name.lower()) else "biomass"


def add_survey_columns(rows: TidyRows, found: Findings) -> set[int | None]:
    """Returns the columns used: `index_NAME`, with any `timing_NAME`, `plus_group_NAME` and `weight_NAME`."""
    table = rows.table
    used: set[int | None] = set()
    for column, heading in enumerate(table.header):
        if name := survey_name(heading):
            timing, plus, weight = (
                _beside(table.header, prefix, name) for prefix in ("timing", "plus_group", "weight")
            )
            used |= {column, timing, plus, weight}
            values, times = table.numbers(column), None if timing is None else table.numbers(timing)
            # A timing given only for some rows marks out the survey's years and ages, missing values and all.
            extent = ~np.isnan(values) & ~np.isin(values, MISSING_CODES)
            if not extent.any():
                continue
            if times is not None and not ((times >= 0).all() and survey_kind(heading) == "numbers"):
                extent |= times >= 0
            add_survey(
                found,
                name,
                rows.grid(values, heading, extent),
                survey_kind(heading),
                times,
                bool((rows.plus[extent] if plus is None else flags(table, plus)).any()),
                None if weight is None else rows.grid(table.numbers(weight), table.header[weight]),
            )
    return used


def add_survey_rows(rows: TidyRows, value: int, found: Findings) -> None:
    table = rows.table
    values, timing = table.numbers(value), table.find("timing", "time")
    for name, own in groups(table.texts(table.column(*SURVEY))):
        times = None if timing is None else table.numbers(timing)[own]
        add_survey(
            found, name or "survey", rows.grid(values, name, own), timing=times, plus_group=bool(rows.plus[own].any())
        )


def _beside(header: tuple[str, ...], prefix: str, name: str) -> int | None:
    """By the exact name first: those of two surveys may differ only in their punctuation."""
    wanted = f"{prefix}_{name}"
    alike = [at for at, heading in enumerate(header) if key(heading) == key(wanted)]
    return next((at for at in alike if header[at].lower() == wanted.lower()), next(iter(alike), None))
