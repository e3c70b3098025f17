"""The result of an assessment in FLR, such as an FLSAM or an FLXSA, which is saved beside the FLStock of its data."""

from dataclasses import replace

import numpy as np

from mse_engine.data.formats.flquant import AREA, SEASON, read_quant
from mse_engine.data.formats.sam import states
from mse_engine.data.grid import Findings
from mse_engine.data.reported import LastYearErrors, Reported
from mse_engine.files.r_objects import RObject

# The slots in which FLSAM keeps the inputs that it has smoothed, if it was asked to.
_SMOOTHED = {"stock.wt": "stock_weight", "catch.wt": "catch_weight", "mat": "maturity", "m": "m"}


def is_result(saved: RObject) -> bool:
    """An FLStock passes too, so ask that first."""
    return "stock.n" in saved.attributes and "harvest" in saved.attributes


def belongs_to(result: RObject, stock: RObject) -> bool:
    """Whether it has the stock's ages and first year, and either the stock's own numbers or a stock that has none."""
    numbers, own = result.slot("stock.n"), stock.slot("stock.n")
    if len(numbers.dimnames) != 6 or len(own.dimnames) != 6 or numbers.array.ndim != 6 or own.array.ndim != 6:
        return False
    if numbers.dimnames[0] != own.dimnames[0] or numbers.dimnames[1][:1] != own.dimnames[1][:1]:
        return False
    if numbers.array.shape[2:4] != (1, 1) or own.array.shape[2:4] != (1, 1) or not numbers.array.size:
        return False
    if not (own.numbers > 0).any():
        return True
    years = min(numbers.array.shape[1], own.array.shape[1])
    theirs, ours = numbers.array[:, :years, 0, 0, 0], own.array[:, :years, 0, 0, 0]
    return theirs.shape == ours.shape and np.allclose(theirs, ours, rtol=1e-6, equal_nan=True)


def add_result(found: Findings, result: RObject, name: str, source: str) -> None:
    """Numbers and F, if the stock has none, and an FLSAM's own series and covariance."""
    numbers = read_quant([result.slot("stock.n")], f"{source}, slot stock.n of {name}")
    if "stock_numbers" not in found.grids or not (found.grids["stock_numbers"].values > 0).any():
        f = read_quant([result.slot("harvest")], f"{source}, slot harvest of {name}")
        for quantity in ("stock_numbers", "f"):
            found.grids.pop(quantity, None)
        # FLSAM keeps fleets as areas, each with its own F and with all of the stock.
        found.add("stock_numbers", replace(numbers, values=numbers.values.take([0], axis=AREA)).grid())
        found.add("f", f.grid())
        for slot, quantity in _SMOOTHED.items():
            smoothed = result.slot(slot)
            if smoothed.array.shape == result.slot("stock.n").array.shape and (smoothed.numbers > 0).any():
                quant = read_quant([smoothed], f"{source}, slot {slot} of {name}")
                if quant.is_whole:
                    found.grids.pop(quantity, None)
                    found.add(quantity, quant.grid())
        found.remark("result_beside_stock", "Stock numbers and F are those of {result}.", result=name)
    found.format = f"FLStock and {''.join(result.classes[:1]) or 'its assessment'}"

    parameters = result.slot("params")
    names, values = parameters.element("name").strings, parameters.element("value").numbers
    if "logssb" in names and len(names) == len(values) and numbers.values.shape[SEASON] == 1:
        own = states.reported_series(numbers.years, names, values, parameters.element("std.dev").numbers)
        last_log_f = values[np.array(names) == "lastLogF"]
        found.reported = replace(
            own,
            reference_points=(found.reported or Reported()).reference_points,
            last_year_errors=_errors(result, int(numbers.years[-1]), numbers.values.shape[-1], last_log_f),
        )


def _errors(result: RObject, year: int, ages: int, log_f: np.ndarray) -> LastYearErrors | None:
    """From the covariance of all of SAM's derived values. Older versions of FLSAM do not keep it."""
    saved, keys = result.slot("rescov"), result.slot("control").slot("states").array
    names, covariance = np.array(next(iter(saved.dimnames), ()), dtype=str), saved.array
    if covariance.shape != (len(names), len(names)) or keys.shape[1:] != (ages,) or not log_f.size:
        return None
    keys = np.nan_to_num(keys, nan=-1)
    if not np.isin(keys, np.arange(-1, len(log_f))).all():
        return None
    places = np.concatenate([np.flatnonzero(names == "lastLogN"), np.flatnonzero(names == "lastLogF")])
    return states.last_year_errors(year, covariance[np.ix_(places, places)], keys.astype(np.int64), log_f)
