"""What R's files hold: their stocks, indices and assessment results, each under the name by which it is chosen."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from mse_engine.data.formats.flindices import is_index
from mse_engine.data.formats.flr_results import is_result
from mse_engine.data.formats.flstock import is_stock
from mse_engine.data.formats.sam.saved_fit import is_fit
from mse_engine.files.r_files import load_r_file
from mse_engine.files.r_objects import RObject

DEPTH = 4  # of the lists in lists that are searched
# Objects that are known but not read, by their class: what each is, and what to give instead.
NOT_READ = {
    "msam": "a fit of several stocks by multiStockassessment. Save each stock as an FLStock",
    "samforecast": "a forecast by SAM. Give the fit that it was made from",
    "sam_data": "SAM's data with no fit. Give the fit, or the folder of data files",
    "spictcls": "a fit by SPiCT, which has no ages",
    "FLom": "an operating model of FLR's mse. Save its stock by itself",
    "FLBiol": "an FLBiol, which has no fishery. Give an FLStock",
    "FLStockLen": "a stock by length. Give one by age",
}
_REPLICATE_NAME = re.compile(r"((iter(ation)?|rep(licate)?|sim|draw|boot)[ _.]?)?\d{0,5}", re.IGNORECASE)
MANY = 20  # so many stocks of one size that are named alike are replicates, whatever word they are named with


@dataclass(frozen=True, eq=False)
class Entry:
    """An object, or several that count as one: the replicates of a stock, or a list of indices."""

    path: Path
    route: tuple[str, ...]  # its own name, after those of the lists that hold it
    objects: Sequence[RObject]
    member_names: Sequence[str] = ()
    is_replicate: bool = False  # which can be chosen by name, but is not listed

    @property
    def name(self) -> str:
        return self.route[-1]

    @property
    def full_name(self) -> str:
        return "/".join(self.route)


@dataclass(eq=False)
class Contents:
    stocks: list[Entry] = field(default_factory=list)  # FLStocks and SAM fits
    indices: list[Entry] = field(default_factory=list)
    results: list[Entry] = field(default_factory=list)
    reference_points: list[Entry] = field(default_factory=list)
    others: list[str] = field(default_factory=list)  # in words, for the message that there is no stock

    def add_file(self, path: Path) -> None:
        for name, saved in load_r_file(path).items():
            self._add(Entry(path, (name,), [saved]))

    def _add(self, entry: Entry) -> None:
        [saved] = entry.objects
        unread = [NOT_READ[name] for name in saved.classes if name in NOT_READ]
        if unread:
            self.others.append(f"{entry.full_name} is {unread[0]}")
        elif is_stock(saved) or is_fit(saved):
            self.stocks.append(entry)
        elif is_result(saved):
            self.results.append(entry)
        elif is_index(saved):
            self.indices.append(Entry(entry.path, entry.route, [saved], [saved.slot("name").text or entry.name]))
        elif entry.name.lower() in ("refpts", "refs", "benchmark") and saved.named_numbers:
            self.reference_points.append(entry)
        elif saved.elements and all(map(is_index, saved.elements)):
            self.indices.append(Entry(entry.path, entry.route, saved.elements, saved.names))
        elif "SS_version" in saved.names:
            self.others.append(f"{entry.full_name} is r4ss's summary of a Stock Synthesis run. Give its Report.sso")
        elif saved.elements and len(entry.route) <= DEPTH:
            replicates = _are_replicates(saved)
            if replicates:
                self.stocks.append(Entry(entry.path, entry.route, saved.elements))
            for name, element in _members(saved):
                self._add(Entry(entry.path, (*entry.route, name), [element], is_replicate=replicates))


def _members(saved: RObject) -> Iterator[tuple[str, RObject]]:
    """One with no name goes by its position, from 1 as in R."""
    names = dict(enumerate(saved.names, 1))
    for position, element in enumerate(saved.elements, 1):
        yield names.get(position) or str(position), element


def _are_replicates(saved: RObject) -> bool:
    """Whether a list holds draws of one FLStock, and not different stocks, runs, or the peels of a retrospective.

    Draws are numbered, though one among many may be named as the best estimate. They have the same ages and assessed
    years, and much the same catch.
    """
    stocks = saved.elements
    if len(stocks) < 2 or not all(map(is_stock, stocks)):
        return False
    names = [name for name, _ in _members(saved)]
    named = [name for name in names if not _REPLICATE_NAME.fullmatch(name)]
    if len(stocks) >= MANY:
        stems = [name.rstrip("0123456789") for name in names]
        named = [stem for stem in stems if stem != stems[len(stems) // 2]][1:]
    if named:
        return False
    first = stocks[0].slot("stock.n")
    for stock in stocks:
        numbers = stock.slot("stock.n")
        if numbers.dimnames[:2] != first.dimnames[:2] or not np.array_equal(numbers.array > 0, first.array > 0):
            return False
    return bool((first.array > 0).any()) and all(_similar_catch(stock, stocks[0]) for stock in stocks)


def _similar_catch(stock: RObject, other: RObject) -> bool:
    """Within a factor of two in the first year, before any simulated future can have parted them."""
    catches = [saved.slot("catch.n").array for saved in (stock, other)]
    if any(catch.ndim != 6 for catch in catches):
        return False
    own, others = (np.nansum(catch[:, :1]) for catch in catches)
    return bool(others / 2 <= own <= 2 * others)
