"""Fit a catch-at-age model to a stock's data, and make from it a stock that `mse run` takes.

Usage: mse fit data=PATH [KEY=VALUE ...] [out=DIR]

Examples:
  mse fit data=cod/index.txt out=my_fit          Lowestoft files or tidy tables, with default settings
  mse fit data=Saithe/icesaithe.dat.opt          Muppet's files, with the settings in them
  mse fit data=cod uncertainty=nuts              draws from the posterior, which takes a minute or two
  mse fit data=cod model=random_walk f_ages=[5,10] recruitment.curve=ricker blim=125000
  mse fit config=my_fit/config.yaml              the same fit again
  mse fit data=my_ling draws=100                 an age-length model: a folder with model.yaml (docs/age-length.md)
  mse run stock=my_fit/stock.yaml

Settings (docs/fitting.md explains each):
  model=separable|adapt|random_walk  first_year  last_year  last_age  f_ages  assessment_year_catch
  selection=age|logistic_age|logistic_weight  selection_period_ends=[1996,2003]  fully_selected_ages
  immigration=[[1991,7]]  base_m  m_multiplier  last_misreported_year  total_catch_sd  process_correlation
  recruitment.curve  .rmax  .ssb_break  .sd  .autocorrelation  .sd_power  .reference_ssb  .shift  .shift_year  .weight
  surveys.1.weight  .q_plateau_age  .linear_age  .correlation
      a parameter takes a number to fix it, [lower,upper] to bound it, or `estimate`
  uncertainty=hessian|nuts  draws=1000  seed=0  nuts.chains=4  nuts.warmup=400  nuts.samples=1000
  peels=10  blim  bpa  units.numbers  units.weights  units.catch  out=DIR  overwrite=false  report=true

It writes history.csv, stock.yaml with its draws, at_age.csv, parameters.csv, residuals.csv, retrospective.csv and
diagnostics.csv. A fit that has not converged, or sits on a bound, says so there and in the terminal.
"""

import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from mse_engine.cli import console, fit_age_length
from mse_engine.cli.import_ import Source, printable, show
from mse_engine.cli.overrides import Overrides, from_python, parse
from mse_engine.data.documents import read_document, write_document
from mse_engine.errors import InputError, suggestion
from mse_engine.output.folder import Output, result_folder
from mse_engine.output.report import write_report
from mse_engine.output.tables import read_table, write_table
from mse_engine.parameters import Amount

if TYPE_CHECKING:
    import pandas as pd

TABLES = ("history", "at_age", "parameters", "residuals", "retrospective", "diagnostics")
FILES = (*(f"{name}.csv" for name in TABLES), "stock.yaml", "stock.draws*.csv", "config.yaml", "report.html")


def _within(name: str, value: int, least: int, most: int) -> None:
    if not least <= value <= most:
        raise InputError(f"{name} is {value}. Give a whole number from {least} to {most:,}.")


@dataclass(frozen=True)
class Nuts:
    chains: int = 4
    warmup: int = 400
    samples: int = 1000

    def __post_init__(self) -> None:
        _within("chains", self.chains, 1, 16)
        _within("warmup", self.warmup, 20, 10_000)
        _within("samples", self.samples, 20, 10_000)


@dataclass(frozen=True)
class Options:
    uncertainty: Literal["hessian", "nuts"] = "hessian"
    draws: int = 1000
    seed: int = 0
    nuts: Nuts = field(default_factory=Nuts)
    peels: int = 10
    blim: Amount | None = None
    bpa: Amount | None = None

    def __post_init__(self) -> None:
        _within("draws", self.draws, 10, 10_000)
        _within("seed", self.seed, 0, 2**32 - 1)
        _within("peels", self.peels, 0, 50)
        if self.bpa is not None and (self.blim is None or self.bpa < self.blim):
            raise InputError("bpa needs a blim that is no larger. Give both, in tonnes.")


@dataclass(frozen=True)
class FitResults:
    """The folder of a fit. Its tables are read when they are asked for."""

    path: Path
    _temporary: Any = field(default=None, repr=False)

    @property
    def stock(self) -> Path:
        """The stock file, for `run(stock=...)`."""
        return self.path / "stock.yaml"

    @property
    def history(self) -> "pd.DataFrame":
        return self.table("history")

    def table(self, name: str) -> "pd.DataFrame":
        """One of the CSV files, as in `table("residuals")`."""
        if name not in (names := [file.stem for file in self.path.glob("*.csv")]):
            raise InputError(f"The fit has no table '{name}'. {suggestion(name, names)}")
        return read_table(self.path / f"{name}.csv", text=("survey",))


def _with_config(overrides: Overrides) -> Overrides:
    """The settings of config=FILE, under those that are given beside it."""
    if (config := overrides.settings.pop("config", None)) is not None:
        path = Path(config).expanduser()
        saved = {key: value for key, value in read_document(path).items() if key != "format"}
        if isinstance(saved.get("data"), str):
            saved["data"] = str(path.parent / Path(saved["data"]).expanduser())
        overrides.settings = saved | overrides.settings
    return overrides


def _fit(overrides: Overrides) -> Path:
    if fit_age_length.recognises(overrides):
        return fit_age_length.fit(overrides)

    import pandas as pd

    from mse_engine.fitting.catch_at_age import tables
    from mse_engine.fitting.catch_at_age.choices import Choices, choose
    from mse_engine.fitting.catch_at_age.draws import hessian_draws, nuts_draws
    from mse_engine.fitting.catch_at_age.fit import fit as fit_model
    from mse_engine.fitting.catch_at_age.retrospective import retrospective
    from mse_engine.fitting.catch_at_age.stock_file import stock_file
    from mse_engine.fitting.conditioning import with_remarks

    output, given = overrides.take(Output), dict(overrides.settings)
    source, options, choices = overrides.take(Source), overrides.take(Options), overrides.take(Choices)
    for key in [*overrides.settings, *overrides.sweep]:
        raise InputError(f"{key} is not a setting of mse fit. {suggestion(key, overrides.claimed)}")
    data, settings = choose(source.read(), choices)
    data = replace(data, notes=(*data.notes, *settings.notes))
    show(data)

    with result_folder(output, "fit", FILES) as folder:
        print(f"Fitting the {settings.model.replace('_', '-')} model.", flush=True)
        fitted = fit_model(data, settings)
        if options.uncertainty == "nuts":
            nuts = options.nuts
            with console.progress("Sampling", nuts.chains * (nuts.warmup + nuts.samples)) as advance:
                draws = nuts_draws(fitted, options.draws, options.seed, **vars(nuts), progress=advance)
        else:
            draws = hessian_draws(fitted, options.draws, options.seed)
        peeled = retrospective(fitted, options.peels)
        warnings, diagnostics = [*fitted.warnings, *draws.warnings, *peeled.warnings], tables.diagnostics(draws, peeled)
        written = {
            "history": tables.history_table(draws),
            "at_age": tables.at_age_table(fitted),
            "parameters": tables.parameter_table(draws),
            "residuals": tables.residual_table(fitted),
            "retrospective": tables.retrospective_table(peeled),
            "diagnostics": pd.DataFrame(diagnostics.items(), columns=["name", "value"]),
        }
        for name, table in written.items():
            write_table(folder.staging / f"{name}.csv", table, digits=8)
        stock = stock_file(draws, peeled, options.blim, options.bpa)
        stock["notes"] = with_remarks(stock, replace(data, warnings=(*warnings, *data.warnings)))["notes"]
        write_document(folder.staging / "stock.yaml", stock, "Run this with: mse run stock=FILE")
        given["data"] = Path(str(source.data)).expanduser().resolve()
        write_document(folder.staging / "config.yaml", given, "Fit this again with: mse fit config=FILE")
        if output.report:
            write_report(folder.staging)

    _show_summary(written["history"], diagnostics, settings.f_ages)
    for warning in warnings:
        print(printable(f"Warning: {warning}"), file=sys.stderr)
    print(printable(f"Results are in {folder.path}"))
    return folder.path


def _show_summary(history: "pd.DataFrame", found: dict[str, float], f_ages: tuple[int, int]) -> None:
    header = ["year", "SSB (t)", "5%", "95%", "recruits (1000s)", "F {}-{}".format(*f_ages), "catch (t)"]
    last = history[["year", "ssb", "ssb_p05", "ssb_p95", "recruitment", "f", "catch"]].tail(6).to_numpy()
    rows = [[f"{row[0]:.0f}", *(f"{x:,.0f}" for x in row[1:5]), f"{row[5]:.3f}", f"{row[6]:,.0f}"] for row in last]
    console.show_table(header, rows)
    print(f"F and catch in {rows[-1][0]}, the assessment year, are assumed.")
    state = "converged" if found["converged"] else "has NOT converged"
    print(f"The fit {state}: objective {found['objective']:.3f}, {found['parameters']:.0f} parameters.")
    lines = {
        "largest_r_hat": "NUTS: R-hat at most {largest_r_hat:.3f}, effective size at least "
        "{smallest_effective_size:.0f}, {divergences:.0f} divergences in {transitions:.0f} transitions.",
        "mohns_rho_ssb": "Mohn's rho: SSB {mohns_rho_ssb:.3f}, F {mohns_rho_f:.3f}, "
        "recruitment {mohns_rho_recruitment:.3f}.",
        "assessment_sd": "{peels_converged:.0f} peels propose an assessment error with bias {assessment_bias:.2f}, "
        "sd {assessment_sd:.2f} and autocorrelation {assessment_autocorrelation:.2f}.",
    }
    print(*(line.format(**found) + "\n" for needed, line in lines.items() if needed in found), sep="", end="")


def fit(*overrides: str, **settings: Any) -> FitResults:
    """What `mse fit` does. Overrides are as on the command line, and keywords take Python values.

    Without `out`, the files are temporary and there is no report.
    """
    given, temporary = _with_config(from_python(overrides, settings)), None
    if given.settings.get("out") is None:
        temporary = tempfile.TemporaryDirectory(prefix="mse-")
        given.settings |= {"out": temporary.name, "report": False}
    return FitResults(_fit(given), temporary)


def main(arguments: Sequence[str]) -> None:
    _fit(_with_config(parse(arguments)))
