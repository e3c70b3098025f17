"""From tidy tables to the arrays that the fit compares with the model."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mse_engine.core.errors import InputError
from mse_engine.core.notes import Note, assumption
from mse_engine.data.formats.age_length import SAMPLES, AgeLengthData
from mse_engine.fitting.age_length.components import Component, Composition, Index, MaturityAtLength
from mse_engine.fitting.age_length.settings import Settings, check_names
from mse_engine.stock.age_length.grid import IMMATURE, MATURE, QUARTERS


class Observations:
    """One stock's data on the model's grid.

    `fleets` are those with a selection curve of their own: `same_selection` folds the others' landings into theirs.
    """

    def __init__(self, data: AgeLengthData, settings: Settings) -> None:
        self.data, self.settings = data, settings
        landings = data.landings
        self.years = np.arange(landings.year.min(), landings.year.max() + 1)
        named = list(dict.fromkeys(f for table in ("landings", *SAMPLES) for f in getattr(data, table).fleet))
        same = settings.same_selection
        self.fleets = [fleet for fleet in named if fleet not in same]
        check_names(same, named, "same_selection")
        check_names(same.values(), self.fleets, "same_selection")
        self._curve = {fleet: self.fleets.index(same.get(fleet, fleet)) for fleet in named}
        self.landings = np.zeros((len(self.years) * QUARTERS, len(self.fleets)))
        np.add.at(self.landings, (self._steps(landings), landings.fleet.map(self._curve).to_numpy()), landings.landings)
        # A last year with no row for its fourth quarter is still under way.
        self.whole_years = (self._steps(landings).max() + 1) // QUARTERS
        self.notes = self._notes()
        self.names = list(self.components())
        check_names(settings.free_slopes, [n for n in self.names if n.startswith("index_")], "free_slopes")
        check_names(settings.weights, self.names, "weights")
        grouped = [name for group in settings.groups for name in group]
        check_names(grouped, self.names, "groups")
        if twice := [name for name in grouped if grouped.count(name) > 1]:
            raise InputError(f"model.groups has '{twice[0]}' twice. A component belongs to one group.")
        if len(self.subdivisions) == 1:
            raise InputError("The data have a single subdivision, which cannot be resampled. Take the column out.")

    @property
    def given_weights(self) -> np.ndarray:
        """NaN for those left to the reweighting."""
        return np.array([self.settings.weights.get(name, np.nan) for name in self.names])

    @property
    def groups(self) -> list[tuple[str, ...]]:
        """Those that the user named; then the other indices as one, and each other component on its own."""
        rest = [name for name in self.names if not any(name in group for group in self.settings.groups)]
        indices = tuple(name for name in rest if name.startswith("index_"))
        return [g for g in (*self.settings.groups, indices, *((name,) for name in rest if name not in indices)) if g]

    def _notes(self) -> list[Note]:
        """On the data that are not used just as they were given."""
        (shortest, longest), first_age = self.settings.lengths, self.settings.ages[0]
        notes = []
        for name in SAMPLES:
            table = getattr(self.data, name)
            fish = table.immature + table.mature if name == "maturity" else table.number
            outside = fish[(table.length < shortest) | (table.length > longest)].sum()
            if outside > fish.sum() / 2:
                raise InputError(f"Most lengths in {name} are outside model.lengths. Give them in cm, or widen it.")
            if outside:
                wording = "{count:g} fish in {table} are outside model.lengths, and count in the end groups."
                notes.append(assumption("lengths_outside_model", wording, count=outside, table=name))
        young = self.data.age_lengths.query(f"age < {first_age}").number.sum()
        if young:
            wording = "{count:g} fish in age_lengths are younger than {age}, and count as that age."
            notes.append(assumption("ages_below_model", wording, count=young, age=first_age))
        totals = self.data.indices.groupby(["year", "quarter", "survey", "length_from", "length_to"])["index"].sum()
        zeros = int((totals == 0).sum())
        if zeros:
            wording = "{count} indices are 0, which has no logarithm, and are left out."
            notes.append(assumption("zero_indices", wording, count=zeros))
        return notes

    @property
    def sampled_fleets(self) -> set[str]:
        """Those whose selection the samples can tell."""
        fleets = [*self.data.lengths.fleet.unique(), *self.data.age_lengths.fleet.unique()]
        return {self.fleets[self._curve[fleet]] for fleet in fleets}

    @property
    def subdivisions(self) -> list[str]:
        tables = [getattr(self.data, name) for name in ("indices", *SAMPLES)]
        return sorted({name for table in tables if "subdivision" in table for name in table.subdivision})

    def components(self, times_drawn: Mapping[str, int] | None = None) -> dict[str, Component]:
        """The score's components by name, with each subdivision's rows counted `times_drawn` times."""

        def series(table: pd.DataFrame, by: list[str]) -> Iterator[tuple[Any, pd.DataFrame]]:
            drawn = table.subdivision.map(times_drawn) if times_drawn and "subdivision" in table else 1
            return iter(table.assign(drawn=drawn).groupby(by))

        found: dict[str, Component] = {}
        for (survey, lower, upper), rows in series(self.data.indices, ["survey", "length_from", "length_to"]):
            name = f"index_{survey}_{lower:g}_{upper:g}"
            found[name] = self._index(name, rows, lower, upper)
        for (fleet,), rows in series(self.data.lengths, ["fleet"]):
            found[f"lengths_{fleet}"] = self._composition(fleet, rows.assign(age=0), self.settings.ages[0])
        for (fleet,), rows in series(self.data.age_lengths, ["fleet"]):
            found[f"age_lengths_{fleet}"] = self._composition(
                fleet, rows, self.settings.age_plus or self.settings.ages[1]
            )
        for (fleet,), rows in series(self.data.maturity, ["fleet"]):
            found[f"maturity_{fleet}"] = self._maturity(fleet, rows)
        return found

    def _steps(self, rows: pd.DataFrame) -> np.ndarray:
        return ((rows.year - self.years[0]) * QUARTERS + rows.quarter - 1).to_numpy(int)

    def _occasions(self, rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        return np.unique(self._steps(rows), return_inverse=True)

    def _index(self, name: str, rows: pd.DataFrame, lower: float, upper: float) -> Index:
        grid = self.settings.grid
        inside = grid.share_between(lower, upper)
        if not inside.any():
            raise InputError(
                f"The index of {lower:g} to {upper:g} cm lies outside the model's lengths, {grid.length_range[0]:g} to "
                f"{grid.length_range[1]:g} cm. Widen model.lengths, or leave the index out."
            )
        steps, occasion = self._occasions(rows)
        counts = np.bincount(occasion, rows["index"] * rows.drawn)
        return Index(steps, counts, inside, name in self.settings.free_slopes)

    def _composition(self, fleet: str, rows: pd.DataFrame, age_plus: int) -> Composition:
        grid = self.settings.grid

        def group(ages: Any) -> np.ndarray:
            return np.clip(np.asarray(ages, int), grid.ages[0], age_plus) - grid.ages[0]

        in_group = np.eye(age_plus - grid.ages[0] + 1)[:, group(grid.ages)]
        steps, occasion = self._occasions(rows)
        counts = np.zeros((len(steps), len(in_group), len(grid.lengths)))
        np.add.at(counts, (occasion, group(rows.age), grid.group_of(rows.length.to_numpy())), rows.number * rows.drawn)
        return Composition(steps, counts, in_group, self._curve[fleet])

    def _maturity(self, fleet: str, rows: pd.DataFrame) -> MaturityAtLength:
        grid = self.settings.grid
        width = round((self.settings.maturity_step or grid.length_step) / grid.length_step)
        classes = max(len(grid.lengths) // width, 1)
        class_of = np.minimum(np.arange(len(grid.lengths)) // width, classes - 1)
        steps, occasion = self._occasions(rows)
        counts = np.zeros((len(steps), 2, classes))
        length_class = class_of[grid.group_of(rows.length.to_numpy())]
        np.add.at(counts[:, IMMATURE], (occasion, length_class), rows.immature * rows.drawn)
        np.add.at(counts[:, MATURE], (occasion, length_class), rows.mature * rows.drawn)
        in_class = np.eye(classes)[class_of]
        return MaturityAtLength(steps, counts, in_class, self._curve[fleet], self.settings.count_unsampled_maturity)
