"""The formats that `data=` takes. A new one is a subclass of `reader.Reader` in this folder, and a line in READERS."""

import importlib
from collections.abc import Iterator

from mse_engine.data.formats.reader import Reader

# Each is a module of this folder and a class in it. The first that recognises a path reads it, so a reader that knows
# its format by a sure sign goes at the top, and those that take almost anything come last.
READERS = (
    "stock_synthesis.recognise.StockSynthesisReport",
    "asap.recognise.AsapRun",
    "sam.folder.SamRun",
    "sam.folder.SamFolder",
    "sam.folder.SamFleetsFolder",
    "sample_results.SampleResults",
    "taf.recognise.TafFolder",
    "not_read.KnownFile",
    "r_file.RFile",
    "muppet.recognise.MasterFile",
    "lowestoft.recognise.TuningFile",
    "lowestoft.recognise.LowestoftSingleFile",
    "lowestoft.recognise.LowestoftFolder",
    "muppet.recognise.MuppetFolder",
    "r_file.RFolder",
    "tables.TableFolder",
    "not_read.KnownFolder",
    "tables.TableFile",
)


def readers() -> Iterator[type[Reader]]:
    """The readers in order, each imported only when its turn comes."""
    for entry in READERS:
        module, _, name = entry.rpartition(".")
        yield getattr(importlib.import_module(f"{__name__}.{module}"), name)


def known_formats() -> str:
    """What can be read, to complete the sentence "Give ..."."""
    *others, last = [reader.description for reader in readers() if reader.description]
    return f"{', '.join(others)}, or {last}"
