"""Looking through files whose format shows in their first lines and not in their names."""

import os
from collections.abc import Callable
from pathlib import Path

from mse_engine.core.errors import InputError
from mse_engine.files.free_format import Line, read_lines, split_lines
from mse_engine.files.r_files import R_ENDINGS
from mse_engine.files.text import decode, entries, read_bytes

_START_BYTES = 8192
_NO_DATA_ENDINGS = (".md", ".r", ".rmd", ".py", ".json", ".yaml", ".html", ".pdf", ".png", ".log", ".out", ".nc")


def lines_of(path: Path, is_wanted: Callable[[list[Line]], bool]) -> list[Line]:
    """All the lines of a file that starts like one that is wanted, and only the first lines of any other."""
    start = read_bytes(path, first=_START_BYTES)
    if len(start) < _START_BYTES:
        return read_lines(path)
    whole_lines = decode(start).rpartition("\n")[0]
    try:
        first_lines = split_lines(whole_lines, path)
    except InputError:  # its decimal mark may show further down
        return read_lines(path)
    return read_lines(path) if is_wanted(first_lines) else first_lines


def possible_data_files(folder: Path) -> list[Path]:
    """The files of a folder, but for those whose ending shows that they are something else."""
    other_endings = (*_NO_DATA_ENDINGS, *R_ENDINGS)
    return [path for path in entries(folder) if os.path.isfile(path) and path.suffix.lower() not in other_endings]
