"""Prob1, Prob2 and Prob3 against their definitions, and the verdicts that files hold."""

import numpy as np
import pytest

from mse_engine.simulation import risk
from mse_engine.simulation.risk import Evidence, Verdict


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


def judge(outcomes, limit=0.05):
    """The codes of the verdicts on trials whose outcomes are shares, as [..., trial]."""
    trials = outcomes.shape[-1]
    evidence = Evidence(outcomes.mean(-1), outcomes.std(-1, ddof=1) / trials**0.5, trials, shares=True)
    return risk.verdict_codes(evidence.surely_within(limit), evidence.surely_over(limit))


@pytest.mark.parametrize(
    ("share", "replicates", "tests", "expected"),
    [
        (0.02, 1000, 1, "precautionary"),
        (0.045, 1000, 1, "too close to call"),
        (0.07, 1000, 1, "not precautionary"),
        (0.0, 72, 1, "too close to call"),
        (0.0, 73, 1, "precautionary"),
        (0.035, 1000, 1, "precautionary"),
        (0.035, 1000, 6, "too close to call"),
        (0.07, 1000, 90, "too close to call"),
    ],
)
def test_verdicts_on_yes_or_no_are_those_of_wilsons_interval(share, replicates, tests, expected):
    evidence = Evidence(np.array(share), np.sqrt(share * (1 - share) / replicates), replicates)
    code = risk.verdict_codes(evidence.surely_within(0.05, tests), evidence.surely_over(0.05, tests))
    assert Verdict.from_code(code) == expected


@pytest.mark.parametrize("limit", [0.01, 0.05, 0.2])
@pytest.mark.parametrize("trials", [5, 50, 100, 300])
def test_a_verdict_never_improves_as_trials_get_worse(trials, limit):
    random = np.random.default_rng(trials)
    severity = np.array([0, 2, 1])  # by the verdict's code
    for start in np.tile([0, 0.5, 1.05, 1.3], 5):
        # One trial at a time gets worse, by a little or by a lot.
        steps = np.zeros((400, trials))
        sizes = random.choice([0.02, 0.1, 1], 400, p=random.dirichlet([1, 1, 0.3]))
        steps[np.arange(400), random.integers(trials, size=400)] = sizes
        outcomes = np.minimum(start * limit + steps.cumsum(0), 1)
        assert (np.diff(severity[judge(outcomes, limit)]) >= 0).all()


@pytest.mark.parametrize("trials", [50, 200, 1000])
@pytest.mark.parametrize("collapsing", [0, 0.02, 0.05])
def test_a_risk_at_the_limit_is_seldom_called_either_way(trials, collapsing):
    random = np.random.default_rng(trials)
    usual = random.binomial(20, (0.05 - collapsing) / (1 - collapsing), (2000, trials)) / 20
    codes = judge(np.where(random.random(usual.shape) < collapsing, 1, usual))
    assert (codes == Verdict.PRECAUTIONARY.code).mean() < 0.04
    assert (codes == Verdict.NOT_PRECAUTIONARY.code).mean() < 0.04
