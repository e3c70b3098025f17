"""Prob1, Prob2 and Prob3 against their definitions, and the verdicts that files hold."""

import numpy as np
import pytest

from mse_engine.simulation import risk
from mse_engine.simulation.risk import Verdict


@pytest.mark.parametrize("seed", range(5))
def test_counts_and_whole_series_give_the_risks_of_the_definitions(seed):
    points, years, replicates = 3, 7, 40
    below = np.random.default_rng(seed).random((points, years, replicates)) < 0.1
    expected = {"prob1": below.mean((1, 2)), "prob2": below.any(1).mean(1), "prob3": below.mean(2).max(1)}
    assert risk.prob1(below.sum(1), years) == pytest.approx(expected["prob1"])
    assert risk.prob2(below.sum(1)) == pytest.approx(expected["prob2"])
    assert risk.prob3(below.sum(2), replicates) == pytest.approx(expected["prob3"])
    for criterion, risks in expected.items():
        own = risk.by_replicate(below[0], criterion)
        assert own.shape == (replicates,)
        assert own.mean() == pytest.approx(risks[0])


def test_verdicts_keep_the_text_and_the_codes_that_files_hold():
    assert [Verdict.from_code(code) for code in range(3)] == ["precautionary", "not precautionary", "too close to call"]
    assert [verdict.code for verdict in Verdict] == [0, 1, 2]


def test_the_worst_verdict():
    assert Verdict.worst(Verdict) is Verdict.NOT_PRECAUTIONARY
    assert Verdict.worst([Verdict.TOO_CLOSE, Verdict.PRECAUTIONARY]) is Verdict.TOO_CLOSE
