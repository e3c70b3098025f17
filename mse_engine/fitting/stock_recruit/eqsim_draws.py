"""The stock-recruit parameters that EqSim has drawn, as saved by `write.csv(fit$sr.sto)`."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from mse_engine.core.errors import InputError, suggestion
from mse_engine.files.table import read_table
from mse_engine.fitting.stock_recruit.fit import Fit, Pairs, autocorrelation_about

CURVES = {"segreg": "hockey_stick", "ricker": "ricker", "bevholt": "beverton_holt"}
# EqSim's searches can run off to a flat or a straight line. A break this far out gives the same line.
LOWEST_BREAK, HIGHEST_BREAK = 1e-6, 1e11


def read_eqsim_draws(path: Path, pairs: Callable[[], Pairs]) -> Fit:
    """The columns a, b, cv and model. Without a column rho, each draw's autocorrelation comes from the pairs."""
    table = read_table(path.expanduser(), ("cv", "model"))
    a, b, sd = (table.numbers(table.column(name)) for name in ("a", "b", "cv"))
    models = [text.strip().lower() for text in table.texts(table.column("model"))]
    rho = None if (column := table.find("rho")) is None else table.numbers(column)
    usable = (a > 0) & (b > 0) & (sd >= 0) & np.isfinite(a + b + sd) & (True if rho is None else np.abs(rho) < 1)
    for line, model, sound in zip(table.lines, models, usable, strict=True):
        if model not in CURVES:
            raise InputError(f"{path}, line {line}: the model '{model[:40]}' is unknown. {suggestion(model, CURVES)}")
        if not sound:
            raise InputError(f"{path}, line {line}: a and b must be above 0, cv 0 or more, and rho between -1 and 1.")
    curve = np.array([CURVES[model] for model in models])
    exact = np.where(curve == "hockey_stick", b, 1 / b)
    ssb_break = exact.clip(LOWEST_BREAK, HIGHEST_BREAK)
    rmax = a * np.minimum(exact, HIGHEST_BREAK) / np.where(curve == "ricker", math.e, 1)
    if rho is None:
        rho = autocorrelation_about(pairs(), curve, ssb_break)
    return Fit(curve, rmax, ssb_break, sd, rho, np.full(len(a), np.nan))
