"""ASAP 3's results, as the R list in its .rdat file. That holds the run's data too."""

from pathlib import Path
from typing import Any

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError
from mse_engine.data.formats.asap.inputs import Index, Inputs, Removals, findings_of
from mse_engine.data.grid import MAX_SURVEYS, Findings, Grid, age_range, spans, year_range
from mse_engine.data.reported import Reported, ReportedCurve
from mse_engine.files.r_text import load_r_text

MAX_FLEETS = 99
PLAIN_MEAN = 1  # ASAP's code for a reported F that is weighted by neither numbers nor biomass


def read_rdat(path: Path) -> Findings:
    run = _Run(path)
    inputs = run.inputs()
    found = findings_of(inputs, path, "ASAP results")
    for quantity, name in (("stock_numbers", "N.age"), ("f", "F.age")):
        found.add(quantity, Grid(f"{path}, {name}", run.years, run.ages, run.table(name)[None]))
    if run.unsampled.any():
        wording = "A fleet has no age composition in {years}: the run's estimate stands in for it."
        found.assume("composition_estimated", wording, years=spans(run.years[run.unsampled]))

    plain_mean = run.number("options", "Freport.wtopt") == PLAIN_MEAN
    if not plain_mean:
        wording = (
            "The run's F is weighted by numbers or biomass, and F here is a plain mean over the same ages. Do not take"
            " its F or its reference points as a target."
        )
        found.warn("f_on_another_scale", wording)
    found.reported = Reported(
        years=run.years,
        ssb=run.series("SSB"),
        mean_f=run.series("F.report") if plain_mean else None,
        catch=(run.by_fleet("catch.pred") + run.by_fleet("discard.pred")).sum(axis=0),
        recruitment=_curve(run, found),
    )
    return found


def _curve(run: "_Run", found: Findings) -> ReportedCurve | None:
    """Beverton and Holt's, R = alpha SSB / (beta + SSB). ASAP's deviations are about its median."""
    alpha, beta = run.number("SR.parms", "SR.alpha"), run.number("SR.parms", "SR.beta")
    deviations = run.array("SR.resids", "logR.dev")
    if run.number("SR.parms", "SR.steepness") < 1 and alpha > 0 and beta > 0 and np.isfinite(deviations).all():
        sd = float(np.sqrt(np.mean(deviations**2)))
        return ReportedCurve(curve="beverton_holt", rmax=alpha, ssb_break=beta, sd=sd)
    wording = "The run's steepness is 1, so that its recruits need no spawners. Its curve is not used."
    found.assume("curve_not_taken", wording)
    return None


class _Run:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.content = load_r_text(path)
        self.years = year_range(self.number("parms", "styr"), self.number("parms", "endyr"), str(path))
        self.ages = age_range(1, self.number("parms", "nages"), str(path))
        self.fleets = self.count("nfleets", 1, MAX_FLEETS)
        self.index_count = self.count("nindices", 0, MAX_SURVEYS)
        self.unsampled = np.zeros(len(self.years), bool)

    def inputs(self) -> Inputs:
        fleets = range(1, self.fleets + 1)
        indices = range(1, self.index_count + 1)
        f_ages = self.number("options", "Freport.agemin"), self.number("options", "Freport.agemax")
        first_f_age, last_f_age = age_range(*f_ages, f"{self.path}, Freport.agemin")[[0, -1]]
        return Inputs(
            years=self.years,
            ages=self.ages,
            m=self.table("M.age"),
            maturity=self.table("maturity"),
            maturity_is_fecundity=self.number("options", "isfecund") == 1,
            spawning_time=self.number("options", "frac.yr.spawn"),
            stock_weight=self.table("WAA.mats", "WAA.jan1"),
            spawner_weight=self.table("WAA.mats", "WAA.ssb"),
            f_ages=(int(first_f_age), int(last_f_age)),
            landings=[self._removals(fleet, "catch", "directed") for fleet in fleets],
            discards=[self._removals(fleet, "discard", "discarded") for fleet in fleets],
            # Early releases of ASAP 3 leave out the settings of the indices.
            indices=[self._index(index) for index in indices if self._item("control.parms", "index.month") is not None],
        )

    def _removals(self, fleet: int, kind: str, kind_of_f: str) -> Removals:
        total = self.by_fleet(f"{kind}.obs")[fleet - 1]
        observed = self.table("catch.comp.mats", f"{kind}.fleet{fleet}.ob")
        estimated = self.table("catch.comp.mats", f"{kind}.fleet{fleet}.pr")
        sampled = np.asarray((observed > 0).any(axis=1))
        self.unsampled |= ~sampled & (total > 0)
        return Removals(
            total=total,
            composition=np.where(sampled[:, None], observed, estimated),
            weight=self.table("WAA.mats", f"WAA.{kind}.fleet{fleet}"),
            f=self.table("fleet.FAA", f"FAA.{kind_of_f}.fleet{fleet}"),
        )

    def _index(self, index: int) -> Index:
        name = f"ind{index:02d}"

        def setting(key: str) -> float:
            return float(self.array("control.parms", f"index.{key}", size=self.index_count)[index - 1])

        # Later releases of ASAP write the share of the year in place of the month.
        months_are_shares = (self.array("control.parms", "index.month") < 1).all()
        observed_years = self.array("index.year", name).ravel()
        values = self.array("index.obs", name, size=len(observed_years))
        by_year = dict(zip(observed_years, values, strict=True))
        return Index(
            name=f"index {index}",
            total=np.array([by_year.get(year, np.nan) for year in self.years]),
            total_unit=setting("units.aggregate"),
            composition=self.table("index.comp.mats", f"{name}.ob") if setting("age.comp.flag") == 1 else None,
            composition_unit=setting("units.proportions"),
            weight=self._weight_matrix(setting("WAA.point")),
            first_age=setting("sel.start.age"),
            last_age=setting("sel.end.age"),
            timing=setting("month") if months_are_shares else (setting("month") - 1) / 12,
        )

    def _weight_matrix(self, pointer: float) -> Floats | None:
        """The file has only those matrices that serve the catch or the stock, by their use and not by their number."""
        uses = []
        for fleet in [*(f"fleet{fleet + 1}" for fleet in range(self.fleets)), "all"]:
            uses += [f"catch.{fleet}", f"discard.{fleet}"]
        uses += ["ssb", "jan1"]
        pointers = self.array("control.parms", "WAA.point.bio", size=len(uses))
        use = dict(zip(pointers, uses, strict=True)).get(pointer)
        return None if use is None else self.table("WAA.mats", f"WAA.{use}")

    def _item(self, *names: str) -> Any:
        item = self.content
        for name in names:
            item = item.get(name) if isinstance(item, dict) else None
        return item

    def array(self, *names: str, size: int | None = None) -> Floats:
        """With a `size`, the values in one row, and there must be so many."""
        item = self._item(*names)
        if not isinstance(item, np.ndarray) or size not in (None, item.size):
            raise self._fault(names, "numbers" if size is None else f"{size} numbers")
        return item if size is None else item.ravel()

    def number(self, *names: str) -> float:
        value = float(self.array(*names, size=1)[0])
        if np.isnan(value):
            raise self._fault(names, "a number")
        return value

    def count(self, name: str, least: int, most: int) -> int:
        value = self.number("parms", name)
        if not least <= value <= most:
            raise self._fault(("parms", name), f"from {least} to {most}")
        return int(value)

    def series(self, name: str) -> Floats:
        return self.array(name, size=len(self.years))

    def by_fleet(self, name: str) -> Floats:
        """[fleet, year]."""
        return self._matrix((name,), self.fleets, len(self.years))

    def table(self, *names: str) -> Floats:
        """[year, age]."""
        return self._matrix(names, len(self.years), len(self.ages))

    def _matrix(self, names: tuple[str, ...], rows: int, columns: int) -> Floats:
        matrix = self.array(*names)
        if matrix.shape != (rows, columns):
            raise self._fault(names, f"a matrix of {rows} rows and {columns} columns")
        return matrix

    def _fault(self, names: tuple[str, ...], expected: str) -> InputError:
        return InputError(f"{self.path}: {'$'.join(names)} should be {expected}. Give the file as ASAP 3 wrote it.")
