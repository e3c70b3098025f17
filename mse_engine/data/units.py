"""The units of a set of files. Real files mislabel them, so the figures outrank the labels.

Every combination of units is given a doubt: a sum of points for what it would imply about the fish and the fishery.
The labelled units, or ICES's where there is no label, are kept unless they are impossible. Only then is the combination
with the least doubt taken, with a warning.
"""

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

IMPOSSIBLE = 50  # points of doubt; all the merely unusual things together stay below it
_WRONG_LABEL = 5  # points for each label that a combination contradicts


def stated_unit(kind: str, label: str) -> str | None:
    """The unit that a title or heading names. A single letter counts only in brackets or after `in` or `_`."""
    text = label[:500].lower()
    for name, spelling in _SPELLINGS.items():
        for match in re.finditer(rf"(?<![a-z0-9.])({spelling})(?![a-z0-9])", text):
            too_short = len(match[0]) <= 2 and match[0] != "kg"  # it could be a part of any title
            marked_as_unit = re.search(r"(^|[(\[:_]|\bin)\s*$", text[: match.start()])
            if name in UNITS[kind] and (marked_as_unit or not too_short):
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
    if not factor:
        return 1.0
    nearest = 1000.0 ** round(np.log10(factor) / 3)
    return nearest if 0.1 < factor / nearest < 10 else 1.0


def _scales(units: Mapping[str, str]) -> tuple[float, float, float]:
    """What numbers, weights and total catch are multiplied by to reach ICES's units."""
    return UNITS["numbers"][units["numbers"]], UNITS["weights"][units["weights"]], UNITS["catch"][units["catch"]]


def _possible_weight(kilograms: float) -> bool:
    """For the heaviest age of a stock: from sandeel to the largest tunas."""
    return 0.003 < kilograms < 700


def _possible_mismatch(products_over_total: float) -> bool:
    """Whether numbers times weights are nearer to the total catch than to a thousand times, or a thousandth of it."""
    return abs(np.log10(products_over_total)) <= 1.5


def _rarity(units: Mapping[str, str]) -> float:
    """Points of doubt for units that assessors seldom use, whatever the figures."""
    numbers, weights, catch = _scales(units)
    if numbers == weights == catch == 1:
        return 0
    doubt = 5.0  # for departing from ICES's units at all
    if numbers != 1:
        doubt += 1.5
    if weights != 1:
        doubt += 1
    if catch != 1:
        doubt += 1
    if units["catch"] == "kg" and units["numbers"] != "ones":  # the two go together
        doubt += 3
    return doubt


@dataclass(frozen=True)
class Evidence:
    """Typical figures in the files' own units; None where the files have none."""

    heaviest: float | None  # the weight of the heaviest age
    products: float | None  # a year's catch numbers times weights
    products_over_total: float | None
    total: float | None
    ages: int

    def heaviest_kilograms(self, units: Mapping[str, str]) -> float | None:
        _, weights, _ = _scales(units)
        return None if self.heaviest is None else self.heaviest * weights

    def yearly_tonnes(self, units: Mapping[str, str]) -> float | None:
        """A year's catch: from numbers times weights, or else from the total."""
        numbers, weights, catch = _scales(units)
        if self.products:
            return self.products * numbers * weights
        return self.total * catch if self.total else None

    def mismatch(self, units: Mapping[str, str]) -> float | None:
        """Numbers times weights over the total catch, which should be near 1."""
        if self.products_over_total is None:
            return None
        numbers, weights, catch = _scales(units)
        return self.products_over_total * numbers * weights / catch

    def doubt(self, units: Mapping[str, str]) -> float:
        """How hard these units are to believe, in points."""
        doubt = _rarity(units)
        kilograms = self.heaviest_kilograms(units)
        if kilograms is not None:
            if not _possible_weight(kilograms):
                doubt += IMPOSSIBLE
            if kilograms > 60:
                doubt += 2
            if kilograms < 0.00015 * self.ages**2:  # tiny fish die young
                doubt += 6
        tonnes = self.yearly_tonnes(units)
        if tonnes is not None:
            if tonnes > 10_000_000:
                doubt += IMPOSSIBLE
            if tonnes > 2_000_000:
                doubt += 3
            if tonnes < 100:
                doubt += 5
        mismatch = self.mismatch(units)
        if mismatch is not None and not _possible_mismatch(mismatch):
            doubt += 2 * IMPOSSIBLE  # files that contradict themselves are worse than an odd stock
        return doubt


def infer_units(
    evidence: Evidence, labels: Mapping[str, str | None], chosen: Mapping[str, str], sources: Mapping[str, str]
) -> tuple[dict[str, str], list[Note]]:
    """The most credible units, and a warning for each that departs from its label or from ICES's."""
    choices = [[chosen[kind]] if kind in chosen else list(names) for kind, names in UNITS.items()]
    candidates = [dict(zip(UNITS, names, strict=True)) for names in itertools.product(*choices)]

    def doubt(units: dict[str, str]) -> float:
        contradicted = [kind for kind, label in labels.items() if label and label != units[kind]]
        return evidence.doubt(units) + _WRONG_LABEL * len(contradicted)

    expected = {kind: chosen.get(kind) or labels.get(kind) or _USUAL[kind] for kind in UNITS}
    best = expected
    if evidence.doubt(expected) >= IMPOSSIBLE:  # nothing less overrules a label
        best = min(candidates, key=doubt)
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
    if evidence.doubt(best) >= IMPOSSIBLE:
        objection = _objection(evidence, best, "weights")
        warnings.append(warning("units_impossible", "The units look wrong: {objection}.", objection=objection))
    return best, warnings


def refuse_undone_choice(
    evidence: Evidence,
    labels: Mapping[str, str | None],
    chosen: Mapping[str, str],
    inferred: Mapping[str, str],
    source: str,
) -> None:
    """Refuse a unit of numbers that can be believed only by changing that of weights, or the reverse.

    The two changes would cancel, and leave the SSB that the user meant to correct. A total catch can vouch for such a
    change, but not against a label.
    """
    expected = {kind: labels.get(kind) or _USUAL[kind] for kind in UNITS}
    if evidence.doubt(expected) >= IMPOSSIBLE:
        return
    for kind, other in (("numbers", "weights"), ("weights", "numbers")):
        is_undone = kind in chosen and other not in chosen and inferred[other] != expected[other]
        if is_undone and (labels.get(other) or evidence.products_over_total is None):
            raise InputError(
                f"{source}: with units.{kind}={chosen[kind]}, {_objection(evidence, expected | dict(chosen), kind)}."
                f" Leave it out, or give units.{other} too: {inferred[other]} would leave the tonnes as they were."
            )


def _objection(evidence: Evidence, units: Mapping[str, str], kind: str) -> str:
    """Why these units cannot be right, in the figure that bears most on the unit of this `kind`."""
    kilograms = evidence.heaviest_kilograms(units)
    if kind == "weights" and kilograms and not _possible_weight(kilograms):
        return f"the oldest fish would weigh {_plainly(kilograms)} kg"
    mismatch = evidence.mismatch(units)
    if mismatch and not _possible_mismatch(mismatch):
        return f"catch numbers times weights would be {_plainly(mismatch)} times the total catch"
    return f"a year's catch would be {_plainly(evidence.yearly_tonnes(units) or 0)} tonnes"


def _plainly(value: float) -> str:
    """To two significant digits, and with no exponent in a large number."""
    two_digits = f"{value:.2g}"
    return f"{float(two_digits):,.0f}" if value >= 10 else two_digits
