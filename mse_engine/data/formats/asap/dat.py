"""ASAP 3's input file: numbers in a fixed order, with `#` lines as labels only. It holds no estimates.

It is read as far as the indices. The phases, weights and starting values after them are for ASAP's own fit.
"""

import re
from pathlib import Path

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.data.formats.asap.inputs import Index, Inputs, Removals, findings_of
from mse_engine.data.grid import LAST_AGE, LAST_YEAR, MAX_SURVEYS, MAX_YEARS, Findings, age_range, year_range
from mse_engine.files.free_format import Stream
from mse_engine.files.text import read_text

MAX_COUNT = 99  # of fleets, selectivity blocks or weight matrices


def read_dat(path: Path) -> Findings:
    found = findings_of(_DatFile(path).inputs(), path, "ASAP input")
    found.remark("asap_input_only", "An ASAP input file holds no estimates. For those, give the run's .rdat file.")
    return found


class _DatFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.stream = stream = Stream(path)
        year_count = stream.integer("the number of years", 1, MAX_YEARS)
        first_year = stream.integer("the first year", 0, LAST_YEAR)
        self.years = year_range(first_year, first_year + year_count - 1, stream.place)
        self.ages = age_range(1, stream.integer("the number of ages", 2, LAST_AGE), stream.place)
        self.fleets = stream.integer("the number of fleets", 1, MAX_COUNT)
        self.blocks = stream.integer("the number of selectivity blocks", 1, MAX_COUNT)
        self.index_count = stream.integer("the number of indices", 0, MAX_SURVEYS)
        self.weights: list[Floats] = []

    def inputs(self) -> Inputs:
        stream, fleets = self.stream, range(1, self.fleets + 1)
        m = self._table("natural mortality")
        maturity_is_fecundity = stream.switch("the fecundity option")
        spawning_time = stream.number("the share of the year before spawning", 0, 1)
        maturity = self._table("maturity")
        matrices = stream.integer("the number of weight matrices", 1, MAX_COUNT)
        self.weights = [self._table(f"weight matrix {matrix + 1}") for matrix in range(matrices)]
        # Landings and discards of each fleet in turn, the same for all fleets together, SSB, and 1 January.
        *fleet_weights, _, _, spawner_weight, stock_weight = self._pointed_at(2 * self.fleets + 4)

        stream.numbers(self.fleets * len(self.years) + self.blocks, "the selectivity blocks and their options")
        self._skip_selectivity(self.blocks)
        first_ages = stream.numbers(self.fleets, "each fleet's first age", 1, len(self.ages))
        last_ages = stream.numbers(self.fleets, "each fleet's last age", 1, len(self.ages))
        first_f_age = stream.integer("the first age of mean F", 1, len(self.ages))
        last_f_age = stream.integer("the last age of mean F", first_f_age, len(self.ages))
        stream.integer("the weighting of mean F", 1, 3)
        stream.numbers(1 + self.fleets, "the likelihood option and the release mortality")

        removals: dict[str, list[Removals]] = {"catch": [], "discards": []}
        for kind, weights in (("catch", fleet_weights[0::2]), ("discards", fleet_weights[1::2])):
            for fleet, weight, first, last in zip(fleets, weights, first_ages, last_ages, strict=True):
                table = self._table(f"the {kind} of fleet {fleet}", extra_columns=1)
                composition = table[:, :-1] * ((first <= self.ages) & (self.ages <= last))
                removals[kind].append(Removals(total=table[:, -1], composition=composition, weight=weight))
        for fleet in fleets:
            self._table(f"the released share of fleet {fleet}")
        return Inputs(
            years=self.years,
            ages=self.ages,
            m=m,
            maturity=maturity,
            maturity_is_fecundity=maturity_is_fecundity,
            spawning_time=spawning_time,
            stock_weight=stock_weight,
            spawner_weight=spawner_weight,
            f_ages=(first_f_age, last_f_age),
            landings=removals["catch"],
            discards=removals["discards"],
            indices=self._indices(),
        )

    def _indices(self) -> list[Index]:
        """Those that the run uses."""
        stream, count = self.stream, self.index_count
        total_units = stream.numbers(count, "the unit of each index", 1, 2)
        composition_units = stream.numbers(count, "the unit of each index's composition", 0, 2)
        weights = self._pointed_at(count)
        months = stream.numbers(count, "the month of each index", -1, 13)
        stream.numbers(2 * count, "the selectivity options of each index")
        first_ages = stream.numbers(count, "the first age of each index", 0, len(self.ages))
        last_ages = stream.numbers(count, "the last age of each index", 0, len(self.ages))
        has_composition = stream.numbers(count, "whether each index has a composition", 0, 1)
        used = stream.numbers(count, "whether each index is used", 0, 1)
        self._skip_selectivity(count)
        names = self._index_names()
        indices = []
        for place in range(count):
            # The year, the total, its CV, the composition, and its sample size.
            table = self._table(f"index {place + 1}", extra_columns=4)
            if not np.array_equal(table[:, 0], self.years):
                raise InputError(
                    f"{stream.place}: the rows of index {place + 1} should start with the years {self.years[0]} to"
                    f" {self.years[-1]}. The file is read by position, so look for an item too many or too few above."
                )
            index = Index(
                name=names[place],
                total=table[:, 1],
                total_unit=total_units[place],
                composition=table[:, 3:-1] if has_composition[place] else None,
                composition_unit=composition_units[place],
                weight=weights[place],
                first_age=first_ages[place],
                last_age=last_ages[place],
                timing=(months[place] - 1) / 12,
            )
            if used[place]:
                indices.append(index)
        return indices

    def _index_names(self) -> list[str]:
        """The file may end with the names of the fleets and then of the indices, each after `#$`."""
        names = re.findall(r"^#\$(.*)", read_text(self.path), re.MULTILINE)[self.fleets :]
        if len(names) != self.index_count:
            names = [""] * self.index_count
        return [" ".join(name.split()) or f"index {place}" for place, name in enumerate(names, 1)]

    def _table(self, what: str, extra_columns: int = 0) -> Floats:
        shape = len(self.years), len(self.ages) + extra_columns
        return np.reshape(self.stream.numbers(shape[0] * shape[1], what), shape)

    def _pointed_at(self, count: int) -> list[Floats]:
        pointers = [self.stream.integer("the number of a weight matrix", 1, len(self.weights)) for _ in range(count)]
        return [self.weights[pointer - 1] for pointer in pointers]

    def _skip_selectivity(self, count: int) -> None:
        """Each has four settings for every age, and for the six parameters of its two logistic forms."""
        self.stream.numbers(count * 4 * (len(self.ages) + 6), "the starting values of selectivity")
