"""What the risks of a study rest on, where that is an assumption or too little."""

from collections.abc import Iterable
from typing import Any

import jax
import numpy as np

from mse_engine.core.notes import Note, assumption, warning
from mse_engine.simulation.draws import shared_counts
from mse_engine.simulation.point import Point
from mse_engine.stock.starting_error import DEFAULT_SD, have_draws

# With fewer, no risk above about 3% can be shown to be under 5%.
ENOUGH_DRAWS = 200
# An SSB under this many times Blim is near enough for the error of the starting numbers to decide the risk.
NEAR_BLIM = 2


def _on_the_start(model: Any, short_term: bool) -> list[Note]:
    initial = getattr(model, "initial", None)
    if initial is None or not hasattr(initial, "drawn") or have_draws(*initial.drawn):
        return []
    sd = float(np.mean(initial.sd))
    if sd > 0:
        wording = (
            "The starting numbers have no draws, and take a lognormal error with an sd of {sd:g}: stock.initial.sd."
        )
        return [assumption("starting_error", wording, sd=sd)]
    near_blim = not hasattr(initial, "ssb") or np.mean(initial.ssb[-1] * initial.scale) < NEAR_BLIM * np.mean(
        model.blim
    )
    note = warning if short_term or near_blim else assumption
    wording = "The starting numbers are exact, so the first years' risk is too low. Try stock.initial.sd={sd:g}."
    return [note("exact_start", wording, sd=DEFAULT_SD)]


def _on_the_draws(point: Point) -> list[Note]:
    arrays = [leaf for leaf in jax.tree.leaves(point.stages) if hasattr(leaf, "shape")]
    fewest = min(shared_counts(arrays, point.settings.most_replicates), default=ENOUGH_DRAWS)
    if fewest >= ENOUGH_DRAWS:
        return []
    wording = (
        "The replicates share {draws} parameter draws. Errors and verdicts allow for that, so a verdict that is too "
        "close to call needs more draws, and not more replicates."
    )
    return [warning("few_draws", wording, draws=fewest)]


def notes_on(points: Iterable[Point], short_term: bool = False) -> list[Note]:
    """One note of each kind. `short_term` says that the first years are what is judged."""
    one_for_each_stock = {id(point.stages.model): point for point in points}
    notes: dict[tuple[str, Any], Note] = {}
    for point in one_for_each_stock.values():
        for note in (*_on_the_start(point.stages.model, short_term), *_on_the_draws(point)):
            notes.setdefault((note.code, note.severity), note)
    return list(notes.values())
