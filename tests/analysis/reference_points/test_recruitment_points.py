"""Blim and Bpa carry their bases, and their warnings, as data."""

import numpy as np
import pytest

from mse_engine.analysis.finding import Why, basis
from mse_engine.analysis.reference_points.recruitment_points import Choices, RecruitmentPoints

STOCK = {"blim": 50_000, "bpa": 70_000, "history": {"ssb": [90_000, 60_000, 80_000]}}


def test_bpa_follows_from_the_lowest_ssb():
    points = RecruitmentPoints(STOCK, Choices(blim="lowest", sigma_ssb=0.3), replicates=10, seed=0)
    assert points.blim.bases == (basis(Why.LOWEST_SSB),)
    assert points.bpa.bases == (basis(Why.BPA_FROM_BLIM, sigma=0.3),)
    assert points.bpa.value == pytest.approx(60_000 * np.exp(1.645 * 0.3))
    assert not points.warnings()


@pytest.mark.slow
def test_a_blim_in_thousands_of_tonnes_is_a_warning():
    [note] = RecruitmentPoints(STOCK, Choices(blim=50), replicates=10, seed=0).warnings()
    assert (note.code, note.values) == ("blim_far_below_ssb", {"blim": 50, "lowest_ssb": 60_000})
    assert "60,000 t" in note.text
