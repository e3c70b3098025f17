"""`mse advice`: next year's TAC under a rule, with catch options and a short-term forecast."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mse_engine.analysis.advice.catch_weights import CatchWeights, predict_catch_weights
from mse_engine.analysis.advice.forecast import catch_options, forecast
from mse_engine.analysis.advice.tac import Advised, advise, age_structured, first_biology, matching
from mse_engine.api.command import Finished, reported_folder
from mse_engine.core.building import construct, settings_of
from mse_engine.core.errors import InputError
from mse_engine.core.parameters import Amount
from mse_engine.data.read import read_stock
from mse_engine.files.csv_tables import write_table
from mse_engine.files.documents import write_document
from mse_engine.output.folder import Output
from mse_engine.simulation.point import Point
from mse_engine.study.compose import compose
from mse_engine.study.grid import grid, resolved
from mse_engine.study.keys import assign
from mse_engine.study.overrides import Overrides
from mse_engine.study.study import Study

TABLES = ("advice", "options", "forecast", "catch_weights")
FILES = (*(f"{name}.csv" for name in TABLES), "config.yaml", "config.draws*.csv")
MOST_POINTS = MOST_OPTIONS = 100
LONGEST_HORIZON = 30
# Weights this many times the stock's own are in grams.
GRAMS = 100


@dataclass(frozen=True)
class FurtherOptions:
    tac: tuple[Amount, ...] = ()
    f: tuple[Amount, ...] = ()

    def __post_init__(self) -> None:
        if len(self.tac) + len(self.f) > MOST_OPTIONS:
            raise InputError(f"give at most {MOST_OPTIONS} values.")


@dataclass(frozen=True)
class Options:
    """A stock file may hold its own under `management.advice`."""

    ssb: Amount | None = None
    reference_biomass: Amount | None = None
    survey: Amount | None = None
    catch_weights: CatchWeights = field(default_factory=CatchWeights)
    options: FurtherOptions = field(default_factory=FurtherOptions)
    horizon: int = 5

    def __post_init__(self) -> None:
        if not 1 <= self.horizon <= LONGEST_HORIZON:
            raise InputError(f"horizon is {self.horizon}. Give from 1 to {LONGEST_HORIZON} years.")


def _study(overrides: Overrides) -> tuple[Study, Options]:
    if not {"stock", "data", "experiment", "config"} & {*overrides.settings, *overrides.sweep}:
        raise InputError("Say which stock the advice is for: stock=NAME, stock=FILE or data=PATH. See `mse list`.")
    for key in ("options.tac", "options.f"):
        if isinstance(overrides.settings.get(key), int | float):
            overrides.settings[key] = [overrides.settings[key]]
    given = {key: value for key, value in overrides.settings.items() if key.split(".")[0] in settings_of(Options)}
    if (survey := overrides.take(Options).survey) is not None:
        overrides.settings["stock.survey"] = survey
    study = compose(overrides)
    stock = resolved(study).get("stock")
    management = stock.get("management") if isinstance(stock, Mapping) else None
    settings = study.plain.get("stock.management.advice")
    if not settings and isinstance(management, Mapping):
        settings = management.get("advice")
    for key, value in given.items():
        settings = assign(settings or {}, key, value)
    if not isinstance(settings, Mapping | None):
        raise InputError("stock.management.advice must hold settings of mse advice by name.")
    return study, construct(Options, settings or {}, "", {})


def _with_predicted_weights(study: Study, settings: CatchWeights) -> tuple[Study, pd.DataFrame]:
    model = age_structured(grid(study)[0].stages.model, "catch_weights.data")
    data, own = read_stock(str(settings.data)), first_biology(model)
    table = predict_catch_weights(data, model.start_year, settings).set_index("age")
    table = table.reindex(pd.RangeIndex(model.ages[0], model.ages[1] + 1, name="age"))
    if table["catch_weight"].isna().all():
        raise InputError(f"{data.name} has no catch weight at the stock's ages, {model.ages[0]}-{model.ages[1]}.")
    changes = {}
    for column, name in (("survey_weight", "stock_weight"), ("catch_weight", "catch_weight")):
        table[column] /= 1000 if table[column].max() > GRAMS * own[name].max() else 1
        changes[f"stock.initial.{name}"] = np.where(table[column].isna(), own[name], table[column]).tolist()
    if np.array_equal(own.get("spawner_weight", np.nan), own["catch_weight"]):
        changes["stock.initial.spawner_weight"] = changes["stock.initial.catch_weight"]
    return study.with_plain(changes), table.dropna(subset="catch_weight").reset_index()


def _update_stock(study: Study, options: Options) -> tuple[Study, pd.DataFrame | None]:
    """Write this year's figures into the study as settings of the stock, so that config.yaml needs no other file."""
    scaled = options.ssb is not None or options.reference_biomass is not None
    if (scaled or options.catch_weights.data) and "stock" in study.varied_keys:
        raise InputError("ssb, reference_biomass and catch_weights.data are for one stock. Give one.")
    weights = None
    if options.catch_weights.data:
        study, weights = _with_predicted_weights(study, options.catch_weights)
    if scaled:
        changes = matching(grid(study)[0].stages, options.ssb, options.reference_biomass)
        study = study.with_plain({f"stock.initial.{key}": value for key, value in changes.items()})
    saved = {"options": asdict(options.options), "horizon": options.horizon}
    saved["catch_weights"] = asdict(options.catch_weights) | {"data": None}
    return study.with_plain({"stock.management.advice": saved}), weights


def _advice_row(point: Point, advised: Advised) -> dict[str, Any]:
    model = point.stages.model
    year, last_tac = model.start_year, float(np.median(model.tac))
    levels = {"btrigger": getattr(point.stages.rule, "btrigger", np.nan), "blim": model.blim, "bpa": model.bpa}
    return {
        "assessment_year": year,
        "tac_year": f"{year}/{year + 1}" if np.any(model.new_tac_share) else year + 1,
        "tac": advised.tac,
        "last_tac": last_tac,
        "tac_change": advised.tac / last_tac - 1 if last_tac else np.nan,
        "clause": advised.clauses[-1],
        "clauses": " ".join(advised.clauses),
        "ssb": advised.ssb,
        "reference_biomass": advised.reference_biomass,
        **{name: float(np.median(level)) for name, level in levels.items()},
        **{name: value for name, value in advised.extras.items() if not name.startswith("share_")},
    }


def _tables(point: Point, options: Options) -> dict[str, pd.DataFrame]:
    advised = advise(point.stages)
    tables = {
        "advice": pd.DataFrame([_advice_row(point, advised)]),
        "options": catch_options(point, advised, options.options.tac, options.options.f),
        "forecast": forecast(point, advised, options.horizon),
    }
    return {name: pd.DataFrame(point.labels, table.index).join(table) for name, table in tables.items()}


def execute(overrides: Overrides, output: Output) -> Finished[dict[str, pd.DataFrame]]:
    study, options = _study(overrides)
    study, weights = _update_stock(study, options)
    if len(points := grid(study)) > MOST_POINTS:
        raise InputError(f"That is {len(points):,} rules, and mse advice takes at most {MOST_POINTS}. Choose fewer.")
    with reported_folder(output, "advice", FILES) as folder:
        by_point = [_tables(point, options) for point in points]
        tables = {name: pd.concat([own[name] for own in by_point], ignore_index=True) for name in by_point[0]}
        for name, table in (tables | {"catch_weights": weights}).items():
            if table is not None:
                write_table(folder.staging / f"{name}.csv", table, digits=7)
        write_document(folder.staging / "config.yaml", resolved(study), "Repeat this with: mse advice config=FILE")
    return Finished(folder.path, tables)
