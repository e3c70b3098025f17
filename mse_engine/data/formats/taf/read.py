"""From a TAF folder to a stock: its tables, and then the FLStocks saved beside them for what the tables lack."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from mse_engine.core.errors import InputError
from mse_engine.data import assessed
from mse_engine.data.assemble import assemble
from mse_engine.data.formats import flstock
from mse_engine.data.formats.r_contents import Contents
from mse_engine.data.formats.taf.summary import add_summary
from mse_engine.data.formats.taf.tables import SUMMARIES, add_m_from_survivors, add_tables
from mse_engine.data.formats.years_and_ages import read_stock_tables
from mse_engine.data.gaps import on_years
from mse_engine.data.grid import Findings, Grid
from mse_engine.data.quantities import words
from mse_engine.data.self_check import TOLERANCE, largest_gaps
from mse_engine.data.stock_data import StockData
from mse_engine.files.r_files import R_ENDINGS
from mse_engine.files.text import files_ending, find_file

MAX_R_FILES = 10  # that are looked through
_BEFORE_SPAWNING = ("f_before_spawning", "m_before_spawning")
_BIOLOGY = ("maturity", "m", *_BEFORE_SPAWNING)


def read_taf(root: Path, folders: tuple[str, ...], units: Mapping[str, str]) -> StockData:
    tables = Findings(str(root), root.resolve().name, "TAF tables")
    add_tables(tables, _files(root, (".csv",), *folders))
    summaries = [find_file(root, f"output/{name}.csv") for name in SUMMARIES if "output" in folders]
    summary = next(filter(None, summaries), None)

    def assembled(found: Findings) -> StockData:
        add_m_from_survivors(found)
        if summary:
            add_summary(found, read_stock_tables(summary)[0])
        return assemble(found, units)

    data = assembled(_with_biology(tables, root))
    if _misses_ssb(data):
        for stock in _saved_stocks(root, "output"):
            if _same_numbers(stock, tables):
                as_assessed = assembled(_with_tables_of(stock, tables))
                if not _misses_ssb(as_assessed):
                    return as_assessed
        timed = _with_spawning_time(_with_biology(tables, root), data)
        if timed is not None:
            at_spawning = assembled(timed)
            if not _misses_ssb(at_spawning):
                return at_spawning
    return data


def _files(root: Path, endings: tuple[str, ...], *folders: str) -> list[Path]:
    return [path for name in folders if os.path.isdir(root / name) for path in files_ending(root / name, endings)]


def _saved_stocks(root: Path, *folders: str) -> Iterator[Findings]:
    """The FLStocks in R's files. Those files may hold anything, so one that cannot be read is passed over."""
    for path in _files(root, R_ENDINGS, *folders)[:MAX_R_FILES]:
        contents = Contents()
        try:
            contents.add_file(path)
        except InputError:
            continue
        for entry in contents.stocks:
            if not entry.is_replicate and flstock.is_stock(entry.objects[0]):
                try:
                    yield flstock.read_flstock(entry.objects, entry.name, f"{path} ({entry.full_name})")
                except InputError:
                    continue


def _with_biology(tables: Findings, root: Path) -> Findings:
    """A copy of the findings. Maturity and M often have no table, and are only in the stock that the scripts saved."""
    found = replace(tables, grids=dict(tables.grids), notes=list(tables.notes))
    if "maturity" in found.grids and "m" in found.grids:
        return found
    ages = [grid.ages for name, grid in found.grids.items() if name.endswith("numbers") and grid.ages is not None]
    for stock in _saved_stocks(root, "data", "output"):
        lacking = [name for name in _BIOLOGY if name in stock.grids and name not in found.grids]
        own_ages = stock.grids[lacking[0]].ages if lacking else None
        if own_ages is not None and any(np.array_equal(own_ages, other) for other in ages):
            found.grids |= {name: stock.grids[name] for name in lacking}
            wording = "Taken from {source}, as there is no table: {quantities}."
            quantities = ", ".join(map(words, lacking))
            found.assume("biology_from_r_file", wording, source=stock.source, quantities=quantities)
            break
    return found


def _misses_ssb(data: StockData) -> bool:
    return any(gap.series == "ssb" and gap.share > TOLERANCE for gap in largest_gaps(data))


def _with_spawning_time(found: Findings, data: StockData) -> Findings | None:
    """With the share of F and M before spawning that comes nearest to the summary's SSB, if no table gives one."""
    from scipy.optimize import minimize_scalar

    if data.reported is None or data.reported.ssb is None or not found.grids.keys().isdisjoint(_BEFORE_SPAWNING):
        return None
    stated = on_years(data.reported.ssb, data.reported.years, data.years)

    def squared_gaps(share: float) -> float:
        table = np.full_like(data.m, share)
        ours = assessed.ssb(replace(data, f_before_spawning=table, m_before_spawning=table))[0]
        both = (ours > 0) & (stated > 0)
        return float(np.sum(np.log(ours[both] / stated[both]) ** 2))

    share = round(float(minimize_scalar(squared_gaps, bounds=(0, 1), method="bounded").x), 4)
    for quantity in _BEFORE_SPAWNING:
        found.add(quantity, Grid(found.source, data.years, data.ages, np.full((1, *data.m.shape), share)))
    wording = "No table gives the time of spawning. It is what the summary's SSB implies: {share:g} of F and of M."
    found.assume("spawning_time_from_ssb", wording, share=share)
    return found


def _same_numbers(stock: Findings, tables: Findings) -> bool:
    saved, tabled = stock.grids.get("stock_numbers"), tables.grids["stock_numbers"]
    if saved is None or tabled.ages is None:
        return False
    return np.allclose(saved.on(tabled.years, tabled.ages), tabled.values, rtol=1e-3, equal_nan=True)


def _with_tables_of(stock: Findings, tables: Findings) -> Findings:
    """A model may smooth the weights and estimate the discards. Its results then go with those, not with the data."""
    found = replace(tables, grids=dict(stock.grids), notes=[*tables.notes, *stock.notes])
    wording = (
        "The weights and maturity in the tables do not give the summary's SSB, and those of {source} do. Its biology"
        " and catches are used in place of the tables'. They may be the model's estimates."
    )
    found.assume("tables_from_assessed_stock", wording, source=stock.source)
    return found
