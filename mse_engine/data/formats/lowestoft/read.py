"""A set of Lowestoft files: those that an index file lists, or those that a folder holds, as for SAM."""

import re
from collections import Counter
from pathlib import Path, PureWindowsPath

import numpy as np

from mse_engine.core.errors import InputError
from mse_engine.core.notes import Note, warning
from mse_engine.data.formats.lowestoft.files import LowestoftFile
from mse_engine.data.grid import Findings
from mse_engine.data.impossible import LARGEST_SHARE
from mse_engine.data.quantities import TOTALS, by_file_name, by_title, words
from mse_engine.data.stock_data import ASSESSED
from mse_engine.data.units import ratio
from mse_engine.files.cells import refuse_doubtful_marks
from mse_engine.files.free_format import Line, marks_of, read_lines
from mse_engine.files.text import find_file

# The type code on a file's second line. Codes 1 to 8 are also the order of an index file.
_TYPES = {
    1: "total_landings",
    2: "landings_numbers",
    3: "landings_weight",
    4: "stock_weight",
    5: "m",
    6: "maturity",
    7: "f_before_spawning",
    8: "m_before_spawning",
    21: "total_discards",
    22: "discards_numbers",
    23: "discards_weight",
    24: "total_catch",
    25: "catch_numbers",
    26: "catch_weight",
}
_ASSESSMENT_TYPES = {11: "f", 12: "f", 13: "stock_numbers"}  # programs differ, so name and title come first
_START_VALUE_TYPES = (9, 10, 27)  # F at the oldest age and in the last year, and stock biomass
# The suite has no codes of its own for catch, so those of landings serve for both.
_CATCH = {"total_landings": "total_catch", "landings_numbers": "catch_numbers", "landings_weight": "catch_weight"}
# What an index has no line for, or often leaves out.
_BESIDE_INDEX = ("landed_share", "landings_weight", "catch_weight", "stock_numbers", "f")


def read_indexed(index: LowestoftFile, neighbours: list[LowestoftFile]) -> Findings:
    """`neighbours` are the files of the index's folder, which may add what it does not list."""
    found = Findings(str(index.path), index.title or index.path.resolve().parent.name, "Lowestoft")
    listed = _listed(index, found.notes)
    tuning = [file for _, file in listed if file.is_tuning or file.is_ssb_index]
    listed = [(position, file) for position, file in listed if file not in tuning]
    for _, file in listed:
        file.check_header()
    codes = Counter(file.type_code for _, file in listed)
    tables: dict[str, LowestoftFile] = {}
    for position, file in listed:
        if file.type_code not in _START_VALUE_TYPES:
            _claim(tables, _listed_quantity(file, position, codes[file.type_code] == 1), file)
        elif position <= 8 and _loose_quantity(file):
            _claim(tables, _loose_quantity(file), file)

    indexes = [file for file in neighbours if file.is_index]
    named = {file.path.resolve() for other in (index, *indexes) for _, file in _listed(other, [])}
    spare = [file for file in neighbours if file.path.resolve() not in named and not file.is_index]
    added = [] if tuning or len(indexes) > 1 else _tuning_files(spare, found)
    listed_tuning, tuning = bool(tuning), tuning + added
    for quantity in _BESIDE_INDEX:
        matches = [file for file in spare if file.is_table and _loose_quantity(file) == quantity]
        if (
            quantity not in tables
            and len(matches) == 1
            and any(matches[0].same_extent(file) for file in tables.values())
        ):
            tables[quantity] = matches[0]
            added += matches
    if added:
        wording = "Also read, though {index} does not list them: {files}."
        found.remark("unlisted_files_read", wording, index=index.path.name, files=_names(added))
    return _read(found, tables, tuning, [file for file in spare if file not in added], listed_tuning)


def read_loose(files: list[LowestoftFile], source: Path) -> Findings:
    found = Findings(str(source), source.resolve().stem if source.is_file() else source.resolve().name, "Lowestoft")
    tables: dict[str, LowestoftFile] = {}
    for file in files:
        if file.is_table and (quantity := _loose_quantity(file)):
            _claim(tables, quantity, file)
    # A file that is named as one of the set is part of it, even if its header is broken.
    for file in files:
        quantity = by_file_name(file.path.stem)
        broken = not (file.is_table or file.is_tuning or file.is_ssb_index)
        if broken and quantity and quantity not in (*tables, *TOTALS) and file.path.suffix.lower() in (".dat", ".txt"):
            file.check_header()
    tuning = _tuning_files(files, found)
    _read(found, tables, tuning, [file for file in files if file not in (*tables.values(), *tuning)])
    _landed_share_as_numbers(found)
    return found


def _landed_share_as_numbers(found: Findings) -> None:
    """In some of SAM's folders `lf.dat` holds the numbers landed, and the script divides them by the catch."""
    landed, caught = found.grids.get("landed_share"), found.grids.get("catch_numbers")
    if landed is None or caught is None or landed.ages is None or "landings_numbers" in found.grids:
        return
    share = ratio(landed.values, caught.on(landed.years, landed.ages))
    if np.nanmax(landed.values) > 100 * LARGEST_SHARE and share and share <= LARGEST_SHARE:
        found.grids["landings_numbers"] = found.grids.pop("landed_share")
        wording = "{source} is too large for shares of the catch, and is read as the numbers landed."
        found.warn("landed_share_is_numbers", wording, source=landed.source)


def _read(
    found: Findings,
    tables: dict[str, LowestoftFile],
    tuning: list[LowestoftFile],
    unread: list[LowestoftFile],
    listed_tuning: bool = False,
) -> Findings:
    refuse_doubtful_marks([marks_of(file.body, file.path) for file in (*tables.values(), *tuning)])
    years = None
    for quantity in sorted(tables, key=lambda name: not name.endswith("numbers")):
        grid = tables[quantity].grid(found, years)
        years = grid.years if years is None else years
        if quantity in TOTALS and grid.ages is not None:
            raise InputError(f"{grid.source}: a total in tonnes needs format code 5, with one value for each year.")
        found.add(quantity, grid)
        if tables[quantity].marks_plus_group:
            found.plus_group = True
    for file in tuning:
        if file.is_tuning:
            file.add_fleets(found, keep_to_count=listed_tuning)
        else:
            spawning = found.grids.get("m_before_spawning")
            file.add_ssb_indices(found, np.zeros(1) if spawning is None else spawning.values.ravel())
    if unread:
        found.remark("files_not_read", "Not read: {files}.", files=_names(unread))
    return found


def _listed(index: LowestoftFile, notes: list[Note]) -> list[tuple[int, LowestoftFile]]:
    """The files that exist, each with its position in the list. Asterisks hold the place of one left out."""
    files = []
    for position, line in enumerate(index.body[1:], 1):
        if not re.fullmatch(r"\*+|-+", line.text):
            if path := _locate(index, line):
                files.append((position, LowestoftFile(path, read_lines(path))))
            elif 1 < position <= 8 and by_file_name(PureWindowsPath(line.text).stem) not in (*TOTALS, *ASSESSED):
                raise InputError(
                    f"{index.place(line)}: {line.text} does not exist. Put it beside the index, or mend its name."
                )
            else:
                wording = "{source}: {file} does not exist, and is left out."
                notes.append(warning("listed_file_absent", wording, source=index.place(line), file=line.text))
    return files


def _locate(index: LowestoftFile, line: Line) -> Path | None:
    """An absolute path is usually that of another computer, so the file is looked for beside the index first."""
    name, folder = PureWindowsPath(line.text), index.path.parent
    places = (name.name, line.text) if name.anchor else (line.text, name.name)
    return next((path for place in places if (path := find_file(folder, place))), None)


def _listed_quantity(file: LowestoftFile, position: int, code_is_unique: bool) -> str | None:
    named, coded = by_file_name(file.path.stem), _TYPES.get(file.type_code)
    if coded and code_is_unique:
        return named if named == _CATCH.get(coded, "") else coded
    return (
        named
        or by_title(file.title)
        or _ASSESSMENT_TYPES.get(file.type_code)
        or _TYPES.get(position if position <= 8 else 0)
        or coded
    )


def _loose_quantity(file: LowestoftFile) -> str | None:
    """SAM goes by the name and ignores the code, so codes in such folders are often wrong."""
    named, titled = by_file_name(file.path.stem), by_title(file.title)
    # Start values are F or biomass, and so a file that is named as anything else only has a wrong code.
    if file.type_code in _START_VALUE_TYPES and (named is None or named in ASSESSED):
        return None
    if named in TOTALS and file.by_age:
        return TOTALS[named]
    coded = _TYPES.get(file.type_code)
    return (
        named
        or (titled if titled and titled.startswith("discards") else coded)
        or titled
        or _ASSESSMENT_TYPES.get(file.type_code)
    )


def _claim(tables: dict[str, LowestoftFile], quantity: str | None, file: LowestoftFile) -> None:
    if quantity is None:
        raise InputError(f"{file.place(file.body[0])}: there is no type code {file.type_code}. Correct it.")
    if quantity in tables:
        raise InputError(
            f"{tables[quantity].path} and {file.path} both seem to hold {words(quantity)}. Move one away, or list the"
            " right one in an index file."
        )
    tables[quantity] = file


def _tuning_files(files: list[LowestoftFile], found: Findings) -> list[LowestoftFile]:
    """Of several tuning files, which are often versions of one, only that with the usual name is taken."""
    tuning = [file for file in files if file.is_tuning]
    for file in files:
        if not file.is_tuning and file.path.name.lower() in ("survey.dat", "fleet.txt"):
            file.check_header(tuning=True)
    if len(tuning) > 1:
        usual = [file for file in tuning if file.path.stem.lower() in ("survey", "fleet")][:1]
        found.warn(
            "several_tuning_files",
            "{source}: there are several tuning files ({files}), and {chosen} is read."
            " List those you want in an index file.",
            source=found.source,
            files=_names(tuning),
            chosen=_names(usual) or "none",
        )
        tuning = usual
    return tuning + [file for file in files if file.is_ssb_index]


def _names(files: list[LowestoftFile]) -> str:
    return ", ".join(file.path.name for file in files)
