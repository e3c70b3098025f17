"""The biology and the recruits of the assessment year, where the files have it, as from a spring survey."""

from typing import Any

import numpy as np

from mse_engine.conditioning.assessment import BIOLOGY
from mse_engine.conditioning.codes import first_year_note
from mse_engine.data.formats.muppet.settings import MuppetSettings
from mse_engine.data.gaps import with_gaps
from mse_engine.data.stock_data import StockData
from mse_engine.files.rounding import rounded
from mse_engine.files.stored_notes import with_notes


def with_first_year_biology(stock: dict[str, Any], data: StockData) -> dict[str, Any]:
    """A stock whose biology is constant, with the files' own values for its first year. A gap keeps the constant."""
    rows = np.flatnonzero(data.years == stock["start_year"])
    # Muppet's own files for the future give its first year.
    if not rows.size or data.settings_of(MuppetSettings):
        return stock
    measured: dict[str, Any] = {}
    for key, name in BIOLOGY.items():
        own = with_gaps(data, name)[rows[0]]
        # A row of zeros only holds the place of a year that is still to come.
        if not (own > 0).any():
            continue
        usual: Any = stock.get(key, measured.get("stock_weight", stock["stock_weight"]))
        values = rounded(np.where(np.isnan(own), usual, own))
        if not np.allclose(values, usual, rtol=1e-5):
            measured[key] = values
    if not measured:
        return stock
    # Forecasts of later years take the constants, and not this one year again.
    stock = stock | {"initial": stock["initial"] | measured, "predict_biology": True}
    return with_notes(stock, first_year_note(stock["start_year"], list(measured)))


def with_first_year_class(stock: dict[str, Any], data: StockData) -> dict[str, Any]:
    """If the files have the first year's fish of age 0, simulations keep them, as the short-term forecast does."""
    if data.ages[0] > 0 or data.stock_numbers is None:
        return stock
    estimates = data.stock_numbers[:, data.years == stock["start_year"], 0]
    if not (estimates.size and (estimates > 0).all()):
        return stock
    return stock | {"initial": stock["initial"] | {"age_0_known": True}}
