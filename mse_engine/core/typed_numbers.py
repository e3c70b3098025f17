"""Numbers typed with thousands separators or decimal commas, where YAML and the command line would misread them.

Both take a comma to part two values and a point to mark decimals, so that 44,000 is 44 and 0, and 60.000 is 60.
"""

import math
import re
from collections.abc import Mapping
from typing import Any

from mse_engine.core.errors import InputError
from mse_engine.core.notes import Note, warning

# The settings that are in tonnes or in numbers of fish, and so run to thousands.
_LARGE = re.compile(r"(^|_)(blim|bpa|tac|b?trigger|ssb|biomass|rmax|numbers|recruits|catch)($|_left$|_break$)")
_ONLY_NUMBERS = re.compile(r"[-+\d.eE,\s\[\]]*")
_LEADING_ZERO_AFTER_COMMA = re.compile(r"(?<![\d.])\d+,0\d+(?![\d.])")
_GROUPED_BY_COMMAS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}(,\d{3})+(\.\d+)?(?![\d.]|,\d)")
_DECIMAL_COMMA = re.compile(r"(?<![\d.,])\d+,\d+(?![\d.]|,\d)")
_ROUND_THOUSANDS_BY_POINT = re.compile(r"[1-9]\d{0,2}\.\d\d0")
_WITH_SEPARATORS = re.compile(r"[-+]?\d+([,.' \u00a0\u202f]\d+)+|[-+]?[\d.]+ ?%")
# A TAC, a limit or a trigger is seldom below this share of the stock's biomass.
_TINY_SHARE = 0.005
# Blim and the TAC are within these multiples of the stock's biomass, unless one of them is in another unit.
_PLAUSIBLE_MULTIPLES = {"blim": (0.002, 50), "tac": (0, 50)}

MEND = "Write numbers with a decimal point and no thousands separator, as 44000 or 0.25"


def refuse_doubtful_numbers(key: str, text: str, place: str) -> None:
    """`text` is a number, or several with commas between them, as typed for the setting `key`."""
    if not _ONLY_NUMBERS.fullmatch(text):
        return
    names = [name for name in key.split(".") if name != "draws" and not name.isdigit()]
    is_large = bool(names and _LARGE.search(names[-1]))
    with_comma = _doubtful_comma(text, is_large)
    if with_comma:
        raise InputError(
            f"{place}: the comma in '{with_comma}' would part two values. {MEND}. If two are meant, put a space after"
            " every comma or a decimal point in one of them."
        )
    if is_large:
        with_point = [number for number in re.split(r"[\s,\[\]]+", text) if "." in number]
        if with_point and all(map(_ROUND_THOUSANDS_BY_POINT.fullmatch, with_point)):
            typed = with_point[0]
            raise InputError(
                f"{place}: the point in '{typed}' may stand for decimals or for thousands. Write"
                f" {typed.replace('.', '')} or {float(typed):g}."
            )


def _doubtful_comma(text: str, is_large: bool) -> str | None:
    # Nobody writes 50 as 050, or 0 as 000.
    leading_zero = _LEADING_ZERO_AFTER_COMMA.search(text)
    if leading_zero:
        return leading_zero[0]
    # Where other commas have a space after them, those without one lie inside numbers.
    others_are_spaced = re.search(r"\d, +[-+\d]", text)
    grouped = _GROUPED_BY_COMMAS.search(text)
    if grouped and (others_are_spaced or (is_large and grouped[0] == text.strip("[] ") and grouped[0].count(",") == 1)):
        return grouped[0]
    decimal = _DECIMAL_COMMA.search(text)
    if decimal and others_are_spaced and "." not in text:
        return decimal[0]
    return None


def doubts_of_size(settings: Mapping[str, Any], group: str, biomass: float) -> list[Note]:
    """Warnings of tonnes that do not fit the stock, such as 102.635, where only its size shows what the point means."""
    notes = []
    for name, value in settings.items():
        in_tonnes = _LARGE.search(name) or (name == "target" and settings.get("kind") == "constant_catch")
        if not in_tonnes or not isinstance(value, int | float) or not (value > 0 and biomass > 0):
            continue
        values = {"key": f"{group}.{name}", "value": value, "biomass": biomass}
        least, most = _PLAUSIBLE_MULTIPLES.get(name, (0, math.inf))
        could_be_thousands = 1 < value < 1000 and value == round(value, 3) and value != round(value)
        if could_be_thousands and value < _TINY_SHARE * biomass:
            wording = (
                "{key} is read as {value:g} t, beside a stock of {biomass:,.0f} t. If the point marks thousands, or the"
                " figure is in thousands of tonnes, write {meant}."
            )
            notes.append(warning("tonnes_may_be_thousands", wording, meant=round(1000 * value), **values))
        elif not least <= value / biomass <= most:
            wording = (
                "{key} is {value:,.0f} t, beside a stock of {biomass:,.0f} t. One of them may be in the wrong unit:"
                " give it in tonnes, and the unit of the data's numbers as units.numbers."
            )
            notes.append(warning("tonnes_do_not_fit_stock", wording, **values))
    return notes


def has_separators(text: str) -> bool:
    """Whether text that is no number would be one in a report: 60,000, 60 000, 0,25 or 25%."""
    return bool(_WITH_SEPARATORS.fullmatch(text.strip()))
