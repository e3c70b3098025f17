"""The units of a set of files. Real files mislabel them, so the figures outrank the labels."""

import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.core.errors import InputError, suggestion
from mse_engine.core.notes import Note, warning

# What one of each is in ICES's unit, which comes first.
UNITS = {
    "numbers": {"thousands": 1.0, "ones": 1e-3, "millions": 1e3, "billions": 1e6},
    "weights": {"kg": 1.0, "g": 1e-3, "tonnes": 1e3},
    "catch": {"tonnes": 1.0, "kt": 1e3, "kg": 1e-3},
}
# In order: "thousand tonnes" must be tried before "tonnes".
_SPELLINGS = {
    "kt": r"kt|kilotonnes?|(thousands?( of)?|1000|000s?|10\^3) ?(t|tonnes?|tons?)",
    "kg": r"kgs?|kilos?|kilogram(me)?s?",
    "g": r"g|gr|gram(me)?s?",
    "tonnes": r"t|mt|tonnes?|tons?",
    "billions": r"billions?|10\^9|1e\+?0?9",
    "millions": r"millions?|10\^6|1e\+?0?6|1000000",
    "thousands": r"thousands?|1000s?|000s?|10\^3|10\*\*-?3|1e\+?0?3",
    "ones": r"ones|individuals",
}
_USUAL = {kind: next(iter(names)) for kind, names in UNITS.items()}
KIND_NAMES = {"numbers": "numbers", "weights": "weights", "catch": "total catch"}


def stated_unit(kind: str, label: str) -> str | None:
    """The unit that a title or heading names. A single letter counts only in brackets or after `in` or `_`."""
    text = label[:500].lower()
    for name, spelling in _SPELLINGS.items():
        for match in re.finditer(rf"(?<![a-z0-9.])({spelling})(?![a-z0-9])", text):
            marked = re.search(r"(^|[(\[:_]|\bin)\s*$", text[: match.start()])
            if name in UNITS[kind] and (len(match[0]) > 2 or match[0] == "kg" or marked):
                return name
    return None


def chosen_units(units: Mapping[str, object] | None) -> dict[str, str]:
    """The user's `units.*` settings, by their proper names."""
    chosen = {}
    for kind, value in (units or {}).items():
        if kind not in UNITS:
            raise InputError(f"There is no setting units.{kind}. {suggestion(str(kind), UNITS)}")
        if value is not None:
            text = "ones" if str(value).lower() in ("1", "fish", "numbers") else str(value).lower()
            names = [name for name in UNITS[kind] if re.fullmatch(_SPELLINGS[name], text)]
            if not names:
                raise InputError(f"units.{kind} cannot be '{value}'. Choose from: {', '.join(UNITS[kind])}.")
            chosen[kind] = names[0]
    return chosen


def typical(values: Floats) -> float | None:
    """The median of the values above zero."""
    usable = values[np.isfinite(values) & (values > 0)]
    return float(np.median(usable)) if usable.size else None


def ratio(numerator: Floats, denominator: Floats) -> float | None:
    with np.errstate(all="ignore"):
        return typical(numerator / denominator)


def thousandfold(factor: float | None) -> float:
    """The power of 1000 that lies within a factor of 10 of this one, or else 1."""
    power = 1000.0 ** round(np.log10(factor or 1) / 3)
    return power if 0.1 < (factor or 1) / power < 10 else 1.0


@dataclass(frozen=True)
class Evidence:
    """Typical figures in the files' own units; None where the files have none."""

    heaviest: float | None  # the weight of the heaviest age
    products: float | None  # a year's catch numbers times weights
    products_over_total: float | None
    total: float | None
    ages: int

    def doubt(self, units: Mapping[str, str]) -> float:
        """How hard these units are to believe: 50 and over is impossible, and a wrong label counts 5."""
        numbers, weights, catch = (UNITS[kind][units[kind]] for kind in UNITS)
        doubt = 1.5 * (numbers != 1) + (weights != 1) + (catch != 1) + 5 * (not numbers == weights == catch == 1)
        doubt += 3 * (units["catch"] == "kg" and units["numbers"] != "ones")  # the two go together
        if self.heaviest is not None:
            kilograms = self.heaviest * weights
            doubt += 50 * (not 0.003 < kilograms < 700)  # from sandeel to the largest tunas
            doubt += 2 * (kilograms > 60) + 6 * (kilograms < 0.00015 * self.ages**2)  # tiny fish die young
        tonnes = self.products * numbers * weights if self.products else self.total and self.total * catch
        if tonnes:
            doubt += 50 * (tonnes > 1e7) + 3 * (tonnes > 2e6) + 5 * (tonnes < 100)
        if self.products_over_total is not None:
            doubt += 100 * (abs(np.log10(self.products_over_total * numbers * weights / catch)) > 1.5)
        return doubt


def infer_units(
    evidence: Evidence, labels: Mapping[str, str | None], chosen: Mapping[str, str], sources: Mapping[str, str]
) -> tuple[dict[str, str], list[Note]]:
    """The most credible units, and a warning for each that departs from its label or from ICES's."""
    choices = [[chosen[kind]] if kind in chosen else list(names) for kind, names in UNITS.items()]
    candidates = [dict(zip(UNITS, names, strict=True)) for names in itertools.product(*choices)]

    def doubt(units: dict[str, str]) -> float:
        return evidence.doubt(units) + sum(5 for kind, label in labels.items() if label and label != units[kind])

    best = min(candidates, key=doubt)
    expected = {kind: chosen.get(kind) or labels.get(kind) or _USUAL[kind] for kind in UNITS}
    if evidence.doubt(expected) < 50:  # only what is impossible overrules a label
        best = expected
    warnings = []
    for kind in labels:
        if best[kind] != expected[kind]:
            said = "labelled {label}" if labels[kind] else "not labelled with a unit"
            overruled = warning(
                "unit_overruled",
                "{source}: {quantity} " + said + ", but read as {unit}, because {objection}."
                " Set units.{kind} to overrule this.",
                source=sources[kind],
                kind=kind,
                quantity=KIND_NAMES[kind],
                label=labels[kind],
                unit=best[kind],
                objection=_objection(evidence, best | {kind: expected[kind]}, kind),
            )
            warnings.append(overruled)
    if evidence.doubt(best) >= 50:
        objection = _objection(evidence, best, "weights")
        warnings.append(warning("units_impossible", "The units look wrong: {objection}.", objection=objection))
    return best, warnings


def _objection(evidence: Evidence, units: Mapping[str, str], kind: str) -> str:
    numbers, weights, catch = (UNITS[kind][units[kind]] for kind in UNITS)
    if kind == "weights" and evidence.heaviest and not 0.003 < evidence.heaviest * weights < 700:
        return f"the oldest fish would weigh {_plainly(evidence.heaviest * weights)} kg"
    factor = (evidence.products_over_total or 0) * numbers * weights / catch
    if factor and abs(np.log10(factor)) > 1.5:
        return f"catch numbers times weights would be {_plainly(factor)} times the total catch"
    tonnes = evidence.products * numbers * weights if evidence.products else (evidence.total or 0) * catch
    return f"a year's catch would be {_plainly(tonnes)} tonnes"


def _plainly(value: float) -> str:
    return f"{float(f'{value:.2g}'):,.0f}" if value >= 10 else f"{value:.2g}"
