"""What conditioning shares with the studies that change its stocks. It is light, as every study imports it."""

import math
from collections.abc import Sequence
from typing import Any

from mse_engine.core.notes import Note, assumption

BPA_OVER_BLIM = math.exp(1.645 * 0.2)  # ICES's default

# The codes of notes.
ASSUMED_BLIM = ("blim_is_lowest_ssb", "blim_is_median_ssb", "blim_is_break")
OWN_LIMITS = "limits_from_source"
RECENT_TARGETS = "recent_targets"
FIRST_YEAR_BIOLOGY = "first_year_biology"


def first_year_note(year: Any, names: Sequence[str]) -> Note:
    """That these settings of the first year were read from the files."""
    words = ", ".join(name.replace("_", " ") for name in names)
    return assumption(FIRST_YEAR_BIOLOGY, "{year} has its own {words}, from the files.", year=year, words=words)
