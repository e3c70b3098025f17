"""`mse fit` for catches and surveys at age."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import pandas as pd

from mse_engine.api.command import Finished, reported_folder
from mse_engine.conditioning.assessed import with_remarks
from mse_engine.conditioning.catch_at_age import stock_file
from mse_engine.core.errors import InputError
from mse_engine.core.listening import announce, progress
from mse_engine.core.notes import Note, fact, step, warnings_among
from mse_engine.core.parameters import Amount
from mse_engine.files.csv_tables import write_table
from mse_engine.files.documents import write_document
from mse_engine.files.stored_notes import as_stored, notes_of
from mse_engine.fitting.catch_at_age import tables
from mse_engine.fitting.catch_at_age.choices import Choices, choose
from mse_engine.fitting.catch_at_age.draws import hessian_draws, nuts_draws
from mse_engine.fitting.catch_at_age.fit import fit as fit_model
from mse_engine.fitting.catch_at_age.retrospective import retrospective
from mse_engine.fitting.catch_at_age.settings import Settings
from mse_engine.output.folder import Output
from mse_engine.study.overrides import Overrides
from mse_engine.study.source import Source, announce_reading

TABLES = ("history", "at_age", "parameters", "residuals", "retrospective", "diagnostics")
FILES = (*(f"{name}.csv" for name in TABLES), "stock.yaml", "stock.draws*.csv", "config.yaml")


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


def fit(overrides: Overrides, output: Output) -> Finished[dict[str, pd.DataFrame]]:
    given = dict(overrides.settings)
    source, options, choices = overrides.take(Source), overrides.take(Options), overrides.take(Choices)
    overrides.refuse_others("mse fit")
    data, settings = choose(source.read(), choices)
    data = replace(data, notes=(*data.notes, *settings.notes))
    announce_reading(data)

    with reported_folder(output, "fit", FILES) as folder:
        announce(step("fitting", "Fitting the {model} model.", model=settings.model.replace("_", "-")))
        fitted = fit_model(data, settings)
        if options.uncertainty == "nuts":
            nuts = options.nuts
            with progress("Sampling", nuts.chains * (nuts.warmup + nuts.samples)) as advance:
                draws = nuts_draws(fitted, options.draws, options.seed, **vars(nuts), progress=advance)
        else:
            draws = hessian_draws(fitted, options.draws, options.seed)
        peeled = retrospective(fitted, options.peels)
        diagnostics = tables.diagnostics(draws, peeled)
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
        fit_warnings = [*fitted.warnings, *draws.warnings, *peeled.warnings]
        stock_warnings = warnings_among(notes_of(stock))
        stock["notes"] = [*as_stored(fit_warnings), *with_remarks(stock, data)["notes"]]
        write_document(folder.staging / "stock.yaml", stock, "Run this with: mse run stock=FILE")
        given["data"] = Path(str(source.data)).expanduser().resolve()
        write_document(folder.staging / "config.yaml", given, "Fit this again with: mse fit config=FILE")
    announce(*_findings(diagnostics, settings))
    announce(*fit_warnings, *stock_warnings)
    return Finished(folder.path, written)


def _findings(diagnostics: dict[str, float], settings: Settings) -> list[Note]:
    """The diagnostics that a user looks at first."""
    first_age, last_age = settings.f_ages
    wording = "F is the mean of ages {first_age}-{last_age}. F and catch in {year}, the assessment year, are assumed."
    notes = [fact("assessment_year", wording, first_age=first_age, last_age=last_age, year=settings.last_year + 1)]
    state = "converged" if diagnostics["converged"] else "has NOT converged"
    # Each is given if the diagnostic that is its code was worked out.
    wordings = {
        "objective": "The fit " + state + ": objective {objective:.3f}, {parameters:.0f} parameters.",
        "largest_r_hat": "NUTS: R-hat at most {largest_r_hat:.3f}, effective size at least "
        "{smallest_effective_size:.0f}, {divergences:.0f} divergences in {transitions:.0f} transitions.",
        "mohns_rho_ssb": "Mohn's rho: SSB {mohns_rho_ssb:.3f}, F {mohns_rho_f:.3f}, "
        "recruitment {mohns_rho_recruitment:.3f}.",
        "assessment_sd": "{peels_converged:.0f} peels propose an assessment error with bias {assessment_bias:.2f}, "
        "sd {assessment_sd:.2f} and autocorrelation {assessment_autocorrelation:.2f}.",
    }
    return notes + [fact(code, wording, **diagnostics) for code, wording in wordings.items() if code in diagnostics]
