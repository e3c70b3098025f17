"""What the Icelandic catch-at-age stocks share: the fit of their Muppet files, and the writing of a stock file."""

import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from experiments.tools import PROJECT, SHARED
from mse_engine.data.read import read_stock
from mse_engine.data.stock_data import StockData
from mse_engine.feedback.saved_fit import with_refit
from mse_engine.files.documents import write_document
from mse_engine.fitting.catch_at_age.choices import Choices, choose
from mse_engine.fitting.catch_at_age.draws import Draws, hessian_draws
from mse_engine.fitting.catch_at_age.fit import fit

DRAWS = 500
OVERSAMPLING = 6
DIGITS = 4
MUPPET = SHARED / "muppet"


def read_with(master: Path, files: Mapping[str, bytes]) -> StockData:
    """A set of Muppet files, with other content in some. Their paths start from the master file's folder."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, master.parents[1].name, master.parent.name, master.name)
        for source in filter(Path.is_file, master.parents[1].rglob("*")):
            target = copy.parents[1] / source.relative_to(master.parents[1])
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
        for name, content in files.items():
            (copy.parent / name).write_bytes(content)
        return read_stock(copy)


def read_example(name: str, master: str, prognosis: str) -> StockData:
    """One of Muppet's examples, with the prognosis file of its harvest-rate grid in place of that of its fit."""
    plan = (MUPPET / "results" / name / "hcr_grid.prognosis.dat").read_bytes()
    return read_with(MUPPET / "inputs" / name / "StdSettings" / master, {f"../Files/{prognosis}": plan})


def fitted_draws(data: StockData, choices: Choices) -> Draws:
    fitted = fit(*choose(data, choices))
    print(*fitted.warnings, sep="\n")
    if not fitted.minimum.converged:
        raise RuntimeError("The fit has not converged.")
    if not fitted.problem.among("recruitment_autocorrelation").any():
        return hessian_draws(fitted, DRAWS, seed=0)
    # The files' prior on the autocorrelation is flat in its logarithm, where that of the draws is flat in its value.
    # Systematic resampling corrects for that.
    many = hessian_draws(fitted, OVERSAMPLING * DRAWS, seed=0)
    weight = np.cumsum(1 / many.parameters["recruitment_autocorrelation"])
    return Draws(fitted, many.x[np.searchsorted(weight, (np.arange(DRAWS) + 0.5) / DRAWS * weight[-1])])


def assessed_ssb(draws: Draws) -> float:
    """The estimate for the assessment year, in tonnes."""
    return round(float(draws.fit.population.ssb[-1]))


def _shortened(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    if "draws" in value:
        return {"draws": np.vectorize(lambda x: float(f"{x:.{DIGITS}g}"), otypes=[float])(value["draws"])}
    return {key: _shortened(item) for key, item in value.items() if item is not None}


def write_stock(name: str, stock: dict[str, Any], draws: Draws, variant: str = "") -> None:
    """The file holds the fit's settings and estimates, for `assessment=refit`, but none of its data."""
    # Advice takes the median of the draws for the assessment, so that is made to be the estimate itself.
    numbers = stock["initial"]["numbers"]["draws"]
    stock["initial"]["numbers"] = {"draws": numbers * draws.fit.population.numbers[-1] / np.median(numbers, axis=0)}
    stock = with_refit(stock, draws, observations=False)
    last = ("management", "history")
    stock = {key: stock[key] for key in (*(key for key in stock if key not in last), *last)}
    comment = f"Made by: python -m experiments.conditioning.{name}"
    write_document(
        PROJECT / "mse_engine" / "conf" / "stock" / f"{name}{variant}.yaml",
        {"name": name + variant} | _shortened(stock),
        comment,
    )


def with_rules(stock: dict[str, Any], rules: Mapping[str, Any]) -> None:
    """Put these rules first, before those that every fitted stock has."""
    stock["management"]["rule"] = dict(rules) | stock["management"]["rule"] | dict(rules)
