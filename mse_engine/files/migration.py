"""The number of the files' format, and the way from earlier formats to it.

Format 1 keeps a stock's rules and errors under `defaults`, which is the name of Hydra's defaults list. Format 2 calls
them `management`. The old name is understood wherever it stands, as hand-written files often state no format.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mse_engine.core.errors import InputError

FORMAT = 2
# Times Blim: three and a half sd of the default error of starting numbers.
FAR_ABOVE_BLIM = 2


def check_format(version: Any, path: Path) -> None:
    known = range(1, FORMAT + 1)
    if version not in (*known, *map(str, known)):
        raise InputError(
            f"{path} has format {version}, and this release reads formats up to {FORMAT}. Upgrade mse-engine."
        )


def current_key(key: str) -> str:
    """Today's name for a dotted key."""
    if key == "stock.defaults" or key.startswith("stock.defaults."):
        return key.replace("defaults", "management", 1)
    return key


def current_stock(stock: Any, place: str = "stock") -> Any:
    """A stock with today's keys. Whatever is not a stock with the old key is given back as it is."""
    if not isinstance(stock, Mapping) or "defaults" not in stock or isinstance(stock["defaults"], list):
        return stock
    if "management" in stock:
        raise InputError(f"{place} has both `management` and `defaults`, its old name. Put all under `management`.")
    return {"management" if key == "defaults" else key: value for key, value in stock.items()}


def _with_current_stock(settings: Any, place: str) -> Any:
    if not isinstance(settings, Mapping) or "stock" not in settings:
        return settings
    if isinstance(settings["stock"], list):
        return {**settings, "stock": [current_stock(stock, place) for stock in settings["stock"]]}
    return {**settings, "stock": current_stock(settings["stock"], place)}


def _saved_advice(document: dict[str, Any]) -> dict[str, Any]:
    """The assessment of a configuration that `mse advice` saved in format 1, as it was meant.

    Its `interim: last_f` was the default, and not a wish for the catch options too. And where it scaled the stock to
    this year's figures, it kept the first SSB of the stock as it had been.
    """
    stock, assessment = document.get("stock"), document.get("assessment")
    if not (isinstance(stock, Mapping) and isinstance(assessment, Mapping)):
        return document
    defaults, initial = stock.get("defaults"), stock.get("initial")
    if not (isinstance(defaults, Mapping) and isinstance(defaults.get("advice"), Mapping)):
        return document
    assessment = {key: value for key, value in assessment.items() if (key, value) != ("interim", "last_f")}
    if assessment.get("first_ssb") is not None and isinstance(initial, Mapping) and "scale" in initial:
        assessment["first_ssb"] = "stock"
    return {**document, "assessment": assessment}


def _exact_start(stock: Any, saved: bool) -> Any:
    """Format 1 took starting numbers without draws as exact, and today they get an error.

    They stay exact in a `saved` configuration, which is there to give its numbers again, and in a stock that starts
    too far above Blim for it to matter. The run then says so.
    """
    initial = stock.get("initial") if isinstance(stock, Mapping) else None
    if not isinstance(initial, Mapping) or initial.get("sd") is not None:
        return stock
    if "last_f" not in initial or any(isinstance(initial.get(key), Mapping) for key in ("numbers", "factor")):
        return stock
    try:
        far_above_blim = np.ravel(initial["ssb"])[-1] * initial.get("scale", 1) >= FAR_ABOVE_BLIM * stock["blim"]
    except (LookupError, TypeError, ValueError):
        far_above_blim = False
    return {**stock, "initial": {**initial, "sd": 0}} if saved or far_above_blim else stock


def _with_exact_starts(document: dict[str, Any]) -> dict[str, Any]:
    """Wherever a stock may stand: as the document, or in a study, its sweep or its scenarios."""
    # Only `mse` writes these: no study that is written by hand has need of both.
    saved = "flim_curve" in document or {"max_replicates", "keep_replicates"} <= set(document)

    def within(settings: Any) -> Any:
        if not isinstance(settings, Mapping) or "stock" not in settings:
            return settings
        if isinstance(settings["stock"], list):
            return {**settings, "stock": [_exact_start(stock, saved) for stock in settings["stock"]]}
        return {**settings, "stock": _exact_start(settings["stock"], saved)}

    document = dict(within(_exact_start(document, saved)))
    if "sweep" in document:
        document["sweep"] = within(document["sweep"])
    if isinstance(document.get("scenarios"), Mapping):
        document["scenarios"] = {name: within(own) for name, own in document["scenarios"].items()}
    return document


def migrated(document: dict[str, Any], path: Path) -> dict[str, Any]:
    """A stock file or a study in today's format.

    Dotted keys stay as they were written, since a swept key names a column of the results: see `current_key`.
    """
    check_format(document.get("format", FORMAT), path)
    place = f"{path}: the stock"
    if str(document.get("format")) == "1":
        document = _with_exact_starts(_saved_advice(document))
    document = dict(_with_current_stock(current_stock(document, str(path)), place))
    if "sweep" in document:
        document["sweep"] = _with_current_stock(document["sweep"], place)
    for block in ("scenarios", "rules"):
        if isinstance(document.get(block), Mapping):
            document[block] = {name: _with_current_stock(own, place) for name, own in document[block].items()}
    if "format" in document:
        document["format"] = FORMAT
    return document
