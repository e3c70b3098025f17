"""The order of draws does not matter, and replicates that share one do not count as independent."""

import numpy as np
import pandas as pd
import pytest

import mse_engine
from mse_engine.simulation import draws
from mse_engine.simulation.program import take_apart
from mse_engine.simulation.sweep import sweep
from tests.helpers import points_of, series_of, toy_stock


def table(count, seed):
    """Two parameters whose draws go together."""
    first = np.random.default_rng(seed).lognormal(size=count)
    return [first, np.stack([2 * first, np.full(count, np.inf)]), np.ones(1)]


def reordered(arrays, order):
    return [array[..., order] if array.shape[-1] > 1 else array for array in arrays]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("count", [100, 500, 1000, 2000])
def test_the_first_draws_dealt_are_a_fair_sample_in_any_order(count, seed):
    arrays = table(count, seed)
    rising = np.argsort(arrays[0])
    orders = [np.arange(count), rising, rising[::-1], np.r_[rising[::2], rising[:0:-2]]]
    for order in orders:
        first, second, _ = draws.in_dealing_order(reordered(arrays, order))
        assert np.array_equal(np.sort(first), np.sort(arrays[0])) and np.array_equal(second[0], 2 * first)
        for used in (count // 4, count // 2):
            assert abs(np.log(first[:used]).mean() - np.log(first).mean()) < 3 / used**0.5


@pytest.mark.parametrize("seed", range(5))
def test_a_long_table_is_dealt_alike_in_every_order(seed):
    arrays = table(1001, seed)
    shuffled = reordered(arrays, np.random.default_rng(seed).permutation(1001))
    assert all(map(np.array_equal, draws.in_dealing_order(arrays), draws.in_dealing_order(shuffled)))


@pytest.mark.parametrize("name", ["cod", "haddock", "haddock_muppet", "herring", "ling", "saithe", "tusk"])
def test_the_shipped_draws_are_dealt_as_they_stand(name):
    [point] = points_of(stock=f"iceland_{name}")
    initial = point.stages.model.initial
    start = initial.factor if name in ("ling", "tusk") else initial.numbers
    assert start.shape[-1] > 1 and any(array is start for array in take_apart(point)[1])


@pytest.mark.slow
def test_sorted_and_shuffled_draws_give_the_same_results(shared):
    folder = shared.parent / "faults" / "draws"
    one, other = (mse_engine.run(config=folder / name, years=15).summary for name in ("sorted.yaml", "shuffled.yaml"))
    pd.testing.assert_frame_equal(one, other)


def test_what_counts_as_independent():
    arrays = [np.ones(count) for count in (1, 50, 100, 70, 2000)]
    assert draws.shared_counts(arrays, 1000) == (50, 70) and draws.shared_counts(arrays, 50) == ()
    assert draws.independent_trials(1000, (50, 70)) == 50 and draws.independent_trials(40, ()) == 40
    assert draws.independent_trials(3, (2,)) == pytest.approx(9 / 5)


def study(count, seed, **changes):
    factors = np.random.default_rng(seed).lognormal(0, 0.35, count)
    stock = toy_stock(blim=45_000, bpa=60_000)
    stock["recruitment"]["rmax"] = {"draws": (50_000 * factors).tolist()}
    stock["initial"]["scale"] = {"draws": factors.tolist()}
    rule = {"kind": "f_based", "target": 0.25, "btrigger": 0}
    return {"stock": stock, "rule": rule, "replicates": 1000, "years": 20, "seed": seed} | changes


@pytest.mark.slow
def test_standard_errors_match_the_spread_between_sets_of_draws():
    points = [point for seed in range(30) for point in points_of(**study(50, seed))]
    results = [result for _, result in sweep(points)]
    for name in ("catch_mean", "ssb_mean", "prob1", "prob2", "prob3"):
        values = np.array([result.column(name) for result in results])
        errors = np.array([result.column(f"{name}_se") for result in results])
        np.testing.assert_allclose(errors.mean(0), values.std(0, ddof=1), rtol=0.35, err_msg=name)
    ssb = np.array([result.yearly[result.layout.yearly.index("ssb_mean")] for result in results])
    np.testing.assert_allclose(ssb[:, 1].mean(0), ssb[:, 0].std(0), rtol=0.35)


def test_errors_are_those_of_the_means_of_each_draw():
    settings = study(50, 0, replicates=1000)
    row = mse_engine.run(**settings).summary.set_index("window").loc["long"]
    below = series_of(**settings)["ssb"][10:] < 45_000
    outcomes = {"prob1": below.mean(0), "prob2": below.any(0), "prob3": below[below.mean(1).argmax()]}
    for name, outcome in outcomes.items():
        by_draw = outcome.reshape(20, 50).mean(0)
        assert row[f"{name}_se"] == pytest.approx(by_draw.std(ddof=1) / 50**0.5, rel=1e-3)


def test_no_number_of_replicates_makes_up_for_few_draws():
    summary = mse_engine.run("rule.target=0", "stock.blim=1000", **study(50, 0)).summary
    assert (summary.prob3 == 0).all() and set(summary.verdict) == {"too close to call"}


@pytest.mark.slow
@pytest.mark.parametrize("criterion", ["prob1", "prob2", "prob3"])
@pytest.mark.parametrize("replicates", [50, 1000])
def test_a_safer_rule_never_has_a_worse_verdict(replicates, criterion):
    targets = "rule.target=range(0.08,0.36,0.02)"
    summary = mse_engine.run(targets, stock="iceland_saithe", years=20, replicates=replicates, criterion=criterion)
    severity = {"precautionary": 0, "too close to call": 1, "not precautionary": 2}
    for _, rows in summary.summary.groupby("window"):
        assert rows.sort_values("rule.target").verdict.map(severity).is_monotonic_increasing
