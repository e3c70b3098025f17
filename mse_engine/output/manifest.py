"""Which files in a folder were written by earlier results. Only those may be replaced.

A hidden manifest has each one's name and stamp. The first release wrote none, so its files are known by what they hold.
"""

import json
import re
import zlib
from pathlib import Path

FILE = ".manifest.json"
# So much of a file goes into its stamp, as a large sweep's results are slow to read whole.
STAMPED_BYTES = 4_000_000
# The stamp of a file that a result may have written. It matches nothing, so a copy of the file is always kept.
UNSURE = ""

Stamps = dict[str, str]

# Format 1, by command: a column of its chief table, and its files, starting with that table.
_FIT = "history.csv at_age.csv parameters.csv residuals.csv retrospective.csv diagnostics.csv components.csv"
_REFPTS = "refpts.csv equilibrium.csv trajectories.csv per_recruit.csv"
_FORMAT_1 = {
    "run": ("verdict", "summary.csv results.nc"),
    "tune": ("basis", "tune.csv front.csv confirmation.csv"),
    "refpts": ("basis", f"{_REFPTS} stock_recruit.csv stock_recruit_fits.csv stock_recruit_curves.csv"),
    "advice": ("tac", "advice.csv options.csv forecast.csv"),
    "fit": ("ssb", _FIT),
    "replay": ("ssb", "replay.csv"),
}
# Its files that have no document beside them, and what each starts with.
_KNOWN_BY_START = {
    "catch_weights.csv": r"age,survey_weight,catch_weight,basis\s",
    "report.html": r"<!DOCTYPE html>.*<noscript>This report needs JavaScript\. Turn it on, or use <code>mse report",
}
_LIKELY_BY_START = {
    "stock.csv": r"year,age,[^\n]*plus_group",
    "benchmark.csv": r"",
    "list.csv": r"",
    "figure-*": r"",
    "table-*.csv": r"",
}
_DOCUMENT = re.compile(r"# [^\n]* with: mse (\w+) [^\n]*\nformat: \d")
_AGE_LENGTH_STOCK = re.compile(r"format: \d\nsource: An age-length fit; config\.yaml has")


def _start(file: Path, size: int) -> bytes:
    try:
        with file.open("rb") as stream:
            return stream.read(size)
    except OSError:
        return b""


def _text(file: Path, size: int = 50_000) -> str:
    return _start(file, size).decode("utf-8-sig", errors="replace").replace("\r\n", "\n")


def _starts_with(file: Path, pattern: str) -> bool:
    return re.match(pattern, _text(file), re.DOTALL) is not None


def stamp(file: Path) -> str:
    """It changes when the file is edited, but not when it is copied."""
    parts = sorted(file.rglob("*")) if file.is_dir() else [file]
    return " ".join(f"{part.stat().st_size}:{zlib.crc32(_start(part, STAMPED_BYTES)):08x}" for part in parts)


def _of_format_1(folder: Path) -> Stamps:
    sure: list[str] = []
    likely: list[str] = []
    for name in ("config.yaml", "stock.yaml", "rule.yaml"):
        text = _text(folder / name, STAMPED_BYTES)
        if _DOCUMENT.match(text) or _AGE_LENGTH_STOCK.match(text):
            sure += [name, *re.findall(rf"draws: ({Path(name).stem}\.draws\d*\.csv)", text)]

    config = _DOCUMENT.match(_text(folder / "config.yaml"))
    for command, (column, files) in _FORMAT_1.items():
        names = files.split()
        header = _text(folder / names[0]).partition("\n")[0]
        if config and column in re.split("[,;]", header):
            # Where two commands shared a folder, the configuration is the later one's.
            (sure if command == config[1] else likely).extend(names)

    if "stock.yaml" in sure and not config and _starts_with(folder / "stock.csv", _LIKELY_BY_START["stock.csv"]):
        sure.append("stock.csv")

    for starts, found in ((_KNOWN_BY_START, sure), (_LIKELY_BY_START, likely)):
        for pattern, start in starts.items():
            found += [file.name for file in folder.glob(pattern) if _starts_with(file, start)]
    stamps = dict.fromkeys(likely, UNSURE) | {name: stamp(folder / name) for name in sure if (folder / name).is_file()}
    return {name: own for name, own in stamps.items() if (folder / name).is_file()}


def read(folder: Path) -> Stamps:
    """The files of earlier results that are still there, each with the stamp that it was written with."""
    try:
        listed = dict(json.loads((folder / FILE).read_bytes()))
    except (OSError, ValueError, TypeError):
        listed = {}
    present = {file.name for file in folder.iterdir()}
    listed = {name: own for name, own in listed.items() if name in present}
    if not listed:
        return _of_format_1(folder)
    # `mse report` writes a page by itself, after the manifest.
    if _starts_with(folder / "report.html", _KNOWN_BY_START["report.html"]):
        listed["report.html"] = stamp(folder / "report.html")
    return listed


def write(folder: Path, stamps: Stamps) -> None:
    (folder / FILE).write_text(json.dumps(stamps, indent=1, sort_keys=True), encoding="utf-8")
