from dataclasses import replace

import numpy as np
import pytest

from mse_engine.conditioning.assessed import stock_from_data
from mse_engine.data.reported import Reported, ReportedCurve
from mse_engine.files.stored_notes import notes_of
from tests.data.generated import made_up_stock

STOCK = replace(made_up_stock(iterations=1), reported=Reported())


def warned(data):
    return {note.code: note.values for note in notes_of(stock_from_data(data)) if note.code.endswith("_jumps")}


def test_a_last_year_of_heavy_fish_is_a_jump_down():
    weights = np.ones_like(STOCK.m)
    assert not warned(replace(STOCK, spawner_weight=weights))
    weights[-1] = 2  # so that the mean of five years is 1.2
    assert warned(replace(STOCK, spawner_weight=weights))["ssb_jumps"]["change"] == pytest.approx(-0.4)


@pytest.mark.parametrize(("factor", "expected"), [(0.5, True), (1.2, False), (2, True)])
def test_a_curve_far_from_the_recent_recruits_is_a_jump(factor, expected):
    recent = np.exp(np.log(STOCK.stock_numbers[0, -10:, 0]).mean())
    curve = ReportedCurve(curve="constant", rmax=factor * recent, ssb_break=1, sd=0.4)
    jumps = warned(replace(STOCK, reported=Reported(recruitment=curve)))
    assert ("recruitment_jumps" in jumps) == expected
    if expected:
        assert jumps["recruitment_jumps"]["factor"] == pytest.approx(factor, rel=1e-3)
