"""The readers of R's files: which stock is meant, and what goes with it."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

import numpy as np

from mse_engine.core.errors import InputError
from mse_engine.core.notes import assumption
from mse_engine.data.assemble import assemble
from mse_engine.data.formats import flr_results, flstock
from mse_engine.data.formats.flindices import add_indices, doubt_plus_groups
from mse_engine.data.formats.r_contents import Contents, Entry
from mse_engine.data.formats.reader import Reader
from mse_engine.data.formats.sam.saved_fit import is_fit, read_fit
from mse_engine.data.formats.tables import TableFolder
from mse_engine.data.formats.year_by_age import across
from mse_engine.data.formats.years_and_ages import AGE, YEAR
from mse_engine.data.gaps import on_years
from mse_engine.data.grid import Findings
from mse_engine.data.quantities import TOTALS, by_file_name, by_heading
from mse_engine.data.stock_data import ASSESSED, StockData
from mse_engine.data.units import ratio
from mse_engine.files.r_files import R_ENDINGS, is_r_file
from mse_engine.files.table import Table
from mse_engine.files.text import files_ending

MAX_FILES = 20  # in a folder
MAX_NAMES_SHOWN = 200
# Names that say what an object is, and not which stock it belongs to.
_STOCK_WORDS = r"stocks?|stks?|fit|model|run|res|results?"
_INDEX_WORDS = r"idx|index|indices|inds?|tun|tuning|surveys?"


class RFile(Reader):
    description = "an R file with an FLStock or a SAM fit"
    takes_selection = True

    def recognises(self) -> bool:
        return not self.is_folder and is_r_file(self.path)

    def files(self) -> list[Path]:
        return [self.path]

    def read(self) -> StockData:
        contents = Contents()
        # Figures that overflow become missing or are refused, each where it is used.
        with np.errstate(all="ignore"):
            for path in self.files():
                contents.add_file(path)
            listed = [entry for entry in contents.stocks if not entry.is_replicate]
            if not listed:
                raise InputError(self._no_stock(contents))
            if self.options.select is not None:
                return self._selected(self.options.select, listed, contents)
            if len(listed) == 1:
                return self._stock(listed[0], contents)
            return self.one_of_several(listed, contents)

    def one_of_several(self, stocks: list[Entry], contents: Contents) -> StockData:
        raise InputError(f"{self.path} holds {len(stocks)} stocks. Choose one with select=NAME: {_listing(stocks)}.")

    def _no_stock(self, contents: Contents) -> str:
        sentences = [f"{self.path} holds no FLStock and no SAM fit", *contents.others[:3]]
        if contents.indices:
            sentences.append("It has surveys: give the stock's file as data=PATH, and this one as indices=PATH")
        if contents.results:
            sentences.append("It has an assessment's numbers and F: save them in one file with their FLStock")
        return ". ".join(sentences) + "."

    def _selected(self, name: str, listed: list[Entry], contents: Contents) -> StockData:
        """The name is that of a stock, or of one of several results that belong to a stock."""
        matches = _named(name, [*contents.stocks, *contents.results])
        if len(matches) > 1:
            raise InputError(
                f"{self.path} holds several called {name}. Give select=NAME as one of: {_listing(matches)}."
            )
        if not matches:
            close = get_close_matches(name, _names(listed), n=1)
            hint = f" Did you mean {close[0]}?" if close else ""
            raise InputError(f"{self.path} holds no stock called {name}.{hint} It holds: {_listing(listed)}.")
        [chosen] = matches
        if chosen in contents.stocks:
            return self._stock(chosen, contents)
        owners = [stock for stock in listed if flr_results.belongs_to(chosen.objects[0], stock.objects[0])]
        if len(owners) != 1:
            raise InputError(
                f"{name} holds numbers and F only, and {len(owners)} FLStocks in {self.path} match it. Save it in one"
                " file with the FLStock that it was fitted to."
            )
        return self._stock(owners[0], replace(contents, results=[chosen]), result_is_chosen=True)

    def _stock(self, entry: Entry, contents: Contents, result_is_chosen: bool = False) -> StockData:
        source, name = str(entry.path), entry.name
        if len(contents.stocks) > len(entry.objects) + 1 or len(entry.route) > 1:
            source += f" ({entry.name})"
        if re.fullmatch(_STOCK_WORDS, name.lower()):
            name = _name_by_place(entry.path)
        if is_fit(entry.objects[0]):
            if self.options.indices:
                raise InputError(f"indices= goes with an FLStock. {source} is a SAM fit, which has its own surveys.")
            found, settings = read_fit(entry.objects[0], name, source)
            return replace(assemble(found, self.options.units), model_settings=settings)

        found = flstock.read_flstock(entry.objects, name, source)
        if len(entry.objects) > 1:
            wording = "The {count} stocks in the list {name} are taken as draws. Give select=NAME for one of them."
            found.assume("list_of_replicates", wording, count=len(entry.objects), name=entry.name)
        else:
            _add_result(found, entry, contents.results, result_is_chosen)
        is_alone = sum(stock.path == entry.path and not stock.is_replicate for stock in contents.stocks) == 1
        for points in contents.reference_points:
            is_beside = points.path == entry.path and points.route[:-1] == entry.route[:-1]
            if is_beside and is_alone:
                flstock.add_reference_points(found, points.objects[0])
        for indices in self._indices(entry, contents, found):
            add_indices(found, indices.objects, indices.member_names, str(indices.path))
        doubt_plus_groups(found)
        return assemble(found, self.options.units)

    def _indices(self, stock: Entry, contents: Contents, found: Findings) -> list[Entry]:
        """Those that the user names; else those beside the stock; else those in a file named to match its own."""
        given = self.options.indices
        if given is not None:
            candidates = _named(str(given), contents.indices) or _indices_in(given)
            if not candidates:
                raise InputError(f"{given} holds no FLIndices and no FLIndex. Give the file that has the surveys.")
        else:
            candidates = contents.indices
            partner = None if candidates or self.is_folder else _file_of_indices(stock.path)
            if partner:
                try:
                    candidates = _indices_in(partner)
                except InputError as error:
                    found.warn("indices_not_read", "No surveys are read. {cause}", cause=str(error))
        chosen = _belonging_to(stock, candidates, is_only_stock=given is not None or _is_only_stock(stock, contents))
        if candidates and not chosen:
            wording = "No surveys are read, as it is not clear which are this stock's. Give indices=NAME: {names}."
            found.assume("indices_unclear", wording, names=_listing(candidates))
        elif chosen and given is None and chosen[0].path != stock.path:
            found.assume("indices_from_file", "The surveys are those in {path}.", path=str(chosen[0].path))
        return chosen


class RFolder(RFile):
    """A folder with R's files, and no tables of a stock's data. They are taken together, as one workspace."""

    description = ""

    def recognises(self) -> bool:
        if not self.is_folder or not files_ending(self.path, R_ENDINGS):
            return False
        return not any(map(_is_stock_table, TableFolder(self.path, self.options).tables))

    def files(self) -> list[Path]:
        paths = files_ending(self.path, R_ENDINGS)
        if len(paths) > MAX_FILES:
            raise InputError(f"{self.path} holds more than the limit of {MAX_FILES} R files. Give the one to read.")
        return paths

    def one_of_several(self, stocks: list[Entry], contents: Contents) -> StockData:
        """Where each file has a version of one stock, the latest is read, and of those the one that holds most."""
        if len({entry.path for entry in stocks}) < len(stocks):
            return super().one_of_several(stocks, contents)
        versions = {entry: self._stock(entry, contents) for entry in stocks}
        best, next_best, *_ = sorted(stocks, key=lambda entry: _merit(versions[entry]), reverse=True)
        data = versions[best]
        if _merit(data) == _merit(versions[next_best]) or not all(_same_stock(data, own) for own in versions.values()):
            return super().one_of_several(stocks, contents)
        others = ", ".join(str(entry.path) for entry in stocks if entry is not best)
        wording = "{path} is read, as the latest and fullest version. To use another, give it by name: {others}."
        return replace(
            data, notes=(*data.notes, assumption("file_chosen", wording, path=str(best.path), others=others))
        )


def _is_stock_table(table: Table) -> bool:
    """As against the tables of results and forecasts that are often kept beside a workspace."""
    if table.find("slot") is not None or across(table):
        return True
    if table.find(*YEAR) is None or table.find(*AGE, "quant") is None:
        return False
    quantities = {by_file_name(table.name), *map(by_heading, table.header)}
    return bool(quantities - {None, *TOTALS, *ASSESSED})


def _merit(data: StockData) -> tuple[int, bool, bool]:
    has_errors = data.reported is not None and data.reported.last_year_errors is not None
    return data.last_catch_year, data.assessed, has_errors


def _same_stock(data: StockData, other: StockData) -> bool:
    """Whether they start in the same year, and have much the same catch in most years."""
    factor = ratio(on_years(other.catch, other.years, data.years), data.catch)
    return bool(data.years[0] == other.years[0] and factor and abs(factor - 1) < 0.05)


def _add_result(found: Findings, stock: Entry, results: Sequence[Entry], is_chosen: bool) -> None:
    """Results in a list, such as the peels of a retrospective, count only when they are chosen by name."""
    matching = []
    for result in results:
        is_beside = result.path == stock.path and result.route[:-1] == stock.route[:-1]
        in_own_file = result.path != stock.path and len(result.route) == 1 and "stock_numbers" not in found.grids
        if (is_chosen or is_beside or in_own_file) and flr_results.belongs_to(result.objects[0], stock.objects[0]):
            matching.append(result)
    if len(matching) > 1 and "stock_numbers" not in found.grids:
        wording = "{source}: there are several assessments of this stock. Choose one with select=NAME: {names}."
        found.warn("several_results", wording, source=found.source, names=_listing(matching))
    elif matching:
        flr_results.add_result(found, matching[0].objects[0], matching[0].name, str(matching[0].path))


def _is_only_stock(stock: Entry, contents: Contents) -> bool:
    """Whether all the FLStocks are versions of this one, to judge by the names that they hold."""
    names = {entry.objects[0].slot("name").text for entry in contents.stocks if not entry.is_replicate}
    return len(names) == 1 and (names != {""} or sum(not entry.is_replicate for entry in contents.stocks) == 1)


def _belonging_to(stock: Entry, candidates: list[Entry], is_only_stock: bool) -> list[Entry]:
    """The list of indices that is named after the stock, as TUR.tun is after TUR, or else the only one there is."""
    lists = [entry for entry in candidates if len(entry.objects) > 1] or candidates
    named_after = [entry for entry in lists if _stem(entry.name) == _stem(stock.name)]
    if len(named_after) == 1:
        return named_after
    are_single = all(len(entry.objects) == 1 for entry in lists)
    names = {name for entry in lists for name in entry.member_names}
    if is_only_stock and (len(lists) == 1 or (are_single and len(names) == len(lists))):
        return lists
    return []


def _stem(name: str) -> list[str]:
    """The words of a name that may tell one stock from another."""
    words = re.findall(r"[^\W_]+", name.lower())
    return [word for word in words if not re.fullmatch(f"{_STOCK_WORDS}|{_INDEX_WORDS}", word)]


def _file_of_indices(path: Path) -> Path | None:
    """The one file beside the stock's whose name differs only by a word for indices: cod_idx.rds for cod_stk.rds."""
    try:
        neighbours = files_ending(path.parent, R_ENDINGS)
    except InputError:
        return None
    partners = []
    for other in neighbours:
        says_indices = re.search(rf"(?<![a-z])({_INDEX_WORDS})(?![a-z])", other.stem.lower())
        if other.name != path.name and says_indices and _stem(other.stem) == _stem(path.stem):
            partners.append(other)
    return partners[0] if len(partners) == 1 else None


def _indices_in(path: Path) -> list[Entry]:
    contents = Contents()
    contents.add_file(path)
    return contents.indices


def _name_by_place(path: Path) -> str:
    """For an object that is just called `fit`: the first name of its file or folders that says more."""
    common = _STOCK_WORDS + "|sam|baserun|data|output|boot|bootstrap|initial"
    names = [path.stem, *(folder.name for folder in Path(os.path.abspath(path)).parents)]
    return next((name for name in names if name and not re.fullmatch(common, name.lower())), path.stem)


def _named(name: str, entries: Sequence[Entry]) -> list[Entry]:
    """By the full name, the last part of it, the file, or an FLStock's own name; and only then in any letter case."""
    name = name.replace("$", "/")
    for fold in (str, str.lower):
        for names in (
            [entry.full_name for entry in entries],
            [entry.name for entry in entries],
            [f"{entry.path.name}/{entry.full_name}" for entry in entries],
            [entry.objects[0].slot("name").text for entry in entries],
        ):
            matches = [entry for entry, own in zip(entries, names, strict=True) if fold(own) == fold(name)]
            if matches:
                return matches
    return []


def _names(entries: Sequence[Entry]) -> list[str]:
    """The shortest form that tells them apart."""
    for names in ([entry.name for entry in entries], [entry.full_name for entry in entries]):
        if len(set(names)) == len(names) and not any(name.isdigit() for name in names):
            return names
    return [f"{entry.path.name}/{entry.full_name}" for entry in entries]


def _listing(entries: Sequence[Entry]) -> str:
    names = _names(entries)
    more = f", and {len(names) - MAX_NAMES_SHOWN} more" if len(names) > MAX_NAMES_SHOWN else ""
    return ", ".join(names[:MAX_NAMES_SHOWN]) + more
