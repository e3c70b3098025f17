"""Each rule's results over several operating models, by their weights.

A rule is what managers choose: the labels `rule` and `rule.KEY`. All else that a study varies makes an operating model.
The pooled figures are those of a future that comes from each model with a probability in proportion to its weight.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mse_engine.core.errors import InputError
from mse_engine.simulation.point import Point
from mse_engine.simulation.risk import Verdict

# The statistics that are means over replicates, so that their weighted mean is the pooled one.
MEANS = ("catch_mean", "landings_mean", "ssb_mean", "f_mean", "closed", "prob1", "prob2")

Row = dict[str, Any]


def _is_of_rule(key: str) -> bool:
    return key.partition(".")[0] == "rule"


def pools(points: Sequence[Point]) -> list[list[int]]:
    """For each rule, the places of its points. There are none unless the study gives weights."""
    if all(point.settings.weight is None for point in points):
        return []
    by_rule = defaultdict(list)
    for place, point in enumerate(points):
        if point.settings.weight is None:
            raise InputError(
                f"The scenario {point.labels['scenario']} has no weight. Give every one a weight, or none."
            )
        by_rule[tuple(str(label) for key, label in point.labels.items() if _is_of_rule(key))].append(place)
    for places in by_rule.values():
        _check([points[place] for place in places])
    return list(by_rule.values())


def _check(models: Sequence[Point]) -> None:
    if len(models) < 2:
        raise InputError(
            "weight pools a rule's operating models, and there is only one. Add scenarios, or leave it out."
        )
    if not any(point.settings.weight for point in models):
        raise InputError("Every weight is 0. Give one or more a weight above 0.")
    if len({(point.stages.model.start_year, point.windows) for point in models}) > 1:
        raise InputError("Operating models with weights must have the same start_year and windows.")
    if len({(point.criterion, point.settings.risk_limit) for point in models}) > 1:
        raise InputError("Operating models with weights must have the same criterion and risk_limit. Set them for all.")


def _model_names(models: Sequence[Point]) -> list[str]:
    """By the labels in which they differ."""
    keys = [key for key in models[0].labels if len({str(point.labels[key]) for point in models}) > 1]

    def named(key: str, label: Any) -> str:
        return str(label) if key in ("stock", "scenario") else f"{key}={label}"

    return [", ".join(named(key, point.labels[key]) for key in keys) for point in models]


def pooled(models: Sequence[Point], summaries: Sequence[Mapping[str, Row]], yearly_risk: np.ndarray) -> Iterator[Row]:
    """A row for each window. `summaries` has each model's rows by window, and `yearly_risk` is [model, year].

    The verdict is that of the worst model, whatever its weight: a pooled risk can hide one in which the rule fails.
    """
    weights = np.array([point.settings.weight for point in models], float)
    weights /= weights.sum()
    names = _model_names(models)
    criterion = models[0].criterion
    labels = {key: label for key, label in models[0].labels.items() if _is_of_rule(key)}
    for window in models[0].windows:
        rows = [summary[window.name] for summary in summaries]
        figures = {name: float(weights @ [row[name] for row in rows]) for name in MEANS}
        # The models' worst years need not be the same.
        figures["prob3"] = float((weights @ yearly_risk[:, window.start : window.stop]).max())

        verdict = Verdict.worst(row["verdict"] for row in rows)
        with_verdict = [place for place, row in enumerate(rows) if row["verdict"] is verdict]
        worst = max(with_verdict, key=lambda place: (rows[place][criterion], -rows[place]["ssb_mean"]))
        yield {
            **labels,
            "window": window.name,
            **figures,
            "criterion": criterion,
            "verdict": verdict,
            "worst_model": names[worst],
            "worst_risk": rows[worst][criterion],
            "models": len(models),
            "models_precautionary": sum(row["verdict"] is Verdict.PRECAUTIONARY for row in rows),
        }
