"""A stock from Muppet's input files: its tables here, its settings in the modules beside this one."""

import itertools
from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.core.errors import InputError
from mse_engine.core.notes import Note
from mse_engine.data.assemble import assemble
from mse_engine.data.formats.muppet.master import Master, SurveyEntry
from mse_engine.data.formats.muppet.parameters import Parameters
from mse_engine.data.formats.muppet.prognosis import read_prognosis
from mse_engine.data.formats.muppet.settings import FutureBiology, MuppetSettings
from mse_engine.data.grid import Findings, Grid, gather, spans
from mse_engine.data.plus_group import mean_by, total
from mse_engine.data.stock_data import StockData, Survey
from mse_engine.data.units import UNITS, typical
from mse_engine.files.free_format import read_lines
from mse_engine.files.text import find_file

_BIOLOGY = ("catch_weight", "stock_weight", "maturity", "spawner_weight")  # in the order of the columns
_LABELS = {"catch_numbers": "thousands", "catch_weight": "g", "stock_weight": "g", "spawner_weight": "g"}


def read_muppet(path: Path, units: Mapping[str, str], notes: tuple[Note, ...] = ()) -> StockData:
    master = Master(path)
    parameters = Parameters(master)
    found = Findings(str(path), master.name, "Muppet", plus_group=master.plus_group, f_ages=parameters.f_ages)
    found.notes += notes
    prognosis = read_prognosis(master.prognosis.required(), len(master.ages), found.notes)
    tables = _history(master)
    future_years = master.last_fitted_year + 1 + np.arange(max(master.projected_years, 1))
    future = _future(master, tables, future_years, prognosis.weight_years, found)
    source = str(master.table.path)
    for name, values in tables.items():
        if master.years[-1] > master.last_data_year:
            values[-1] = future[name][0] if name in _BIOLOGY else values[-2] if name == "m" else np.nan
        found.add(name, Grid(source, master.years, master.ages, values[None], label=_LABELS.get(name, "")))
    for name in ("m", "f_before_spawning", "m_before_spawning"):
        if name not in tables:
            values = np.tile(getattr(parameters, name), (1, len(master.years), 1))
            found.add(name, Grid(str(master.stock_file.path), master.years, master.ages, values))
    if master.total_catch.path:
        lines, rows = _rows(master.total_catch.path, 2, keys=1)
        found.add(
            "total_catch",
            gather(str(master.total_catch.path), lines, rows[:, 0].astype(int), None, rows[:, 1], label="kt"),
        )
    for entry, settings, weighed in zip(
        master.surveys, parameters.settings["surveys"], parameters.survey_weights_given, strict=True
    ):
        found.add_survey(_survey(master, entry, settings.m_before, weighed))

    data = assemble(found, units)
    kilograms = UNITS["weights"][data.file_units.get("weights", "g")]
    settings = MuppetSettings(
        backward=master.backward,
        last_fitted_year=master.last_fitted_year,
        last_data_year=master.last_data_year,
        first_catch_age=master.first_catch_age,
        first_spawning_age=master.first_spawning_age,
        fully_selected_ages=master.fully_selected_ages,
        m_oldest_phase=master.m_oldest_phase,
        oldest_numbers=_oldest(path, "Noldest.dat"),
        oldest_f=_oldest(path, "Foldest.dat"),
        prognosis=prognosis,
        future=FutureBiology(
            years=future_years, **{name: future[name] * (1 if name == "maturity" else kilograms) for name in _BIOLOGY}
        ),
        **parameters.settings,
    )
    return replace(data, model_settings=settings)


def _rows(path: Path, width: int, keys: int = 2) -> tuple[Integers, Floats]:
    """The line numbers and first columns of a table whose `keys` are year and age, below any text header."""
    filled = (line for line in read_lines(path) if line.text)
    lines = deque(
        itertools.dropwhile(lambda line: not line.filled or (bool(line.stray) and len(line.filled) < keys), filled)
    )
    numbers, rows = [], []
    while lines:
        line = lines.popleft()
        row = line.filled if len(line.filled) >= width else list(line.values)
        while len(row) < width and not line.stray and lines and len(row) + len(lines[0].filled) <= width:
            row += lines.popleft().filled  # a wrapped row
        if len(row) < width or not all(value.is_integer() and abs(value) < 1e9 for value in row[:keys]):
            cause = f"'{line.stray}' is not a number" if line.stray else f"the row has {len(row)} values"
            raise InputError(f"{path}, line {line.number}: {cause}. It needs {width}, the year first; -1 is missing.")
        numbers.append(line.number)
        rows.append(row[:width])
    if not rows:
        raise InputError(f"{path} holds no rows of {width} numbers.")
    return np.array(numbers), np.nan_to_num(rows, nan=-1)  # NaN is kept for a row that is absent


def _columns(path: Path, names: tuple[str, ...]) -> dict[str, Grid]:
    lines, rows = _rows(path, 2 + len(names))
    years, ages = rows[:, :2].astype(int).T
    return {name: gather(str(path), lines, years, ages, rows[:, 2 + at], label=name) for at, name in enumerate(names)}


def _history(master: Master) -> dict[str, Floats]:
    path = master.table.required()
    columns = _columns(path, ("catch_numbers", *_BIOLOGY, *(("m",) if master.m_by_year else ())))
    listed = np.isfinite([grid.on(master.years, master.ages)[0] for grid in columns.values()]).any(axis=(0, 2))
    if (absent := master.years[~listed & (master.years <= master.last_data_year)]).size:
        raise InputError(f"{path} has no rows for {spans(absent)}. Add them, or change the years in {master.path}.")
    tables = {name: grid.cleaned().on(master.years, master.data_ages)[0] for name, grid in columns.items()}
    last = len(master.ages) - 1
    if master.plus_group and len(master.data_ages) > len(master.ages):
        caught = tables["catch_numbers"][:, last:].copy()
        for name, values in tables.items():
            values[:, last] = total(caught) if name == "catch_numbers" else mean_by(values[:, last:], caught)
    return {name: values[:, : last + 1] for name, values in tables.items()}


def _future(
    master: Master, history: dict[str, Floats], years: Integers, mean_years: int, found: Findings
) -> dict[str, Floats]:
    """Data years keep their own values. Later ones take the future weights file, whose last year goes on."""
    known = master.years <= master.last_data_year
    if master.future_weights.path:
        columns = _columns(master.future_weights.path, _BIOLOGY)
        listed = columns["maturity"].years
        if listed[0] > master.last_data_year + 1:
            raise InputError(f"{master.future_weights.path} starts in {listed[0]}. Add {master.last_data_year + 1}.")
        ahead = {
            name: grid.cleaned().on(np.minimum(years, listed[-1]), master.ages)[0] for name, grid in columns.items()
        }
    else:
        recent = {name: history[name][known][-max(mean_years, 1) :].T for name in _BIOLOGY}
        ahead = {name: np.tile(mean_by(rows, np.ones_like(rows)), (len(years), 1)) for name, rows in recent.items()}
        found.assume(
            "no_future_weights",
            "{source}: {file} does not exist, so weights and maturity after {last_year} are the mean of {years}.",
            source=master.future_weights.place,
            file=master.future_weights.name,
            last_year=master.last_data_year,
            years=spans(master.years[known][-max(mean_years, 1) :]),
        )
    for name in _BIOLOGY:
        own = history[name][known & (master.years >= years[0])][: len(years)]
        ahead[name][: len(own)] = own
    return ahead


def _survey(master: Master, entry: SurveyEntry, timing: float, weighed: bool) -> Survey:
    columns = _columns(entry.data.required(), ("index", "weight") if weighed else ("index",))
    listed = columns["index"].ages
    assert listed is not None
    ages = np.arange(entry.ages[0], max(entry.ages[-1], listed[-1]) + 1)
    raw, index = (grid.on(entry.years, ages)[0] for grid in (columns["index"], columns["index"].cleaned()))
    index[np.isnan(raw)] = 0  # an absent row is an observed zero
    if entry.residuals.path:
        index += np.nan_to_num(_columns(entry.residuals.path, ("residual",))["residual"].on(entry.years, ages)[0])
    weight = columns["weight"].cleaned().on(entry.years, ages)[0] / 1000 if weighed else None
    last = len(entry.ages) - 1
    plus_group = master.plus_group and entry.ages[-1] == master.ages[-1]
    if plus_group:
        if weight is not None:
            weight[:, last] = mean_by(weight[:, last:], index[:, last:])
        index[:, last] += np.nansum(index[:, last + 1 :], axis=1)
    index, weight = index[:, : last + 1], None if weight is None else weight[:, : last + 1]
    index[np.nansum(index, axis=1) == 0] = np.nan  # a year of zeros is a year with no survey
    if entry.type != 4:
        return Survey(
            name=entry.name,
            years=entry.years,
            ages=entry.ages,
            index=index,
            timing=timing,
            plus_group=bool(plus_group),
            weight=weight,
        )
    # An SSB index is the sum of index times weight. One given at a single age is already a biomass: it keeps its scale.
    if weight is None:
        stock_weight = _columns(master.table.required(), ("catch_numbers", *_BIOLOGY))["stock_weight"]
        weight = stock_weight.cleaned().on(entry.years, entry.ages)[0]
        weight = weight / (1000 if last else typical(weight) or 1)
    biomass = np.nansum(index * weight, axis=1, keepdims=True)
    return Survey(
        name=entry.name,
        kind="ssb",
        years=entry.years,
        ages=entry.ages,
        index=np.where(biomass > 0, biomass, np.nan),
        timing=timing,
    )


def _oldest(master: Path, name: str) -> Floats | None:
    path = find_file(master.parent, name)
    return None if path is None else _rows(path, 2, keys=0)[1]
