from dataclasses import replace

import jax
import numpy as np
import pytest

from mse_engine.core.errors import InputError
from mse_engine.data.formats.age_length import empty_table
from mse_engine.fitting.age_length import summary
from mse_engine.fitting.age_length.bootstrap import bootstrap
from mse_engine.fitting.age_length.components import Index, MaturityAtLength, Population
from mse_engine.fitting.age_length.fit import Fit, fit
from mse_engine.fitting.age_length.observations import Observations
from mse_engine.fitting.age_length.score import Sample, Score
from mse_engine.fitting.age_length.search import Minimum
from mse_engine.fitting.age_length.settings import settings_from
from tests import age_length_world as world

pytestmark = pytest.mark.slow

DATA, TRUE_SSB = world.observed(subdivisions=8)
SETTINGS = world.model_settings(weights={"maturity_trawl": 30}, groups=[["lengths_trawl", "age_lengths_trawl"]])


@pytest.fixture(scope="module")
def fitted():
    return fit(DATA, settings_from(SETTINGS))


def test_the_fit_finds_the_stock_that_gave_the_data(fitted):
    history = summary.estimate(fitted).history
    assert fitted.converged and not history.shortfall.any()
    np.testing.assert_allclose(history.ssb, TRUE_SSB, rtol=0.15)
    np.testing.assert_allclose(history.recruitment[:-1], world.RECRUITS[:-1], rtol=0.15)
    np.testing.assert_allclose(history.catch, DATA.landings.groupby("year").landings.sum())
    for name, value in {"linf": 95, "k": 0.2, "l50_trawl": 42, "maturity_l50": 45}.items():
        assert fitted.values[name] == pytest.approx(value, rel=0.1)


def test_a_weight_is_the_inverse_variance_at_the_groups_own_best(fitted):
    table = summary.component_table(fitted).set_index("component")
    assert list(fitted.trials) == [("lengths_trawl", "age_lengths_trawl"), ("index_spring_10_34", "index_spring_34_90")]
    assert table.weight["maturity_trawl"] == 30
    samples = table.loc[["lengths_trawl", "age_lengths_trawl"]]
    np.testing.assert_allclose(samples.weight, samples.points / samples.best_squares)
    indices = table.loc[table.index.str.startswith("index")]
    assert indices.best_squares.sum() < indices.squares.sum() and (indices.weight <= 400).all()
    assert table.score.sum() == pytest.approx(fitted.minimum.score)


def test_the_spatial_bootstrap_redraws_whole_subdivisions_and_reweights(fitted):
    refits = bootstrap(fitted, 8, seed=1)
    observations = fitted.score.observations
    alone = [
        observations.components({n: n == name for n in observations.subdivisions}) for name in observations.subdivisions
    ]
    for refit in refits:
        # How often each subdivision was drawn, as each table tells it.
        drawn = [
            np.linalg.lstsq(np.array([one[name].counts.ravel() for one in alone]).T, part.counts.ravel())[0]
            for name, part in zip(observations.names, refit.sample.components, strict=True)
        ]
        np.testing.assert_allclose(drawn, [drawn[0].round()] * len(drawn), atol=1e-6)
        assert drawn[0].sum() == pytest.approx(8)
    assert all(refit.converged for refit in refits)
    assert len({refit.sample.weights[2] for refit in refits}) == 8
    last_ssb = np.log([summary.estimate(refit).history.ssb.iloc[-1] for refit in refits])
    assert 0.005 < last_ssb.std() < 0.2 and abs(last_ssb.mean() - np.log(TRUE_SSB[-1])) < 3 * last_ssb.std()
    assert bootstrap(fitted, 1, seed=1)[0].values == refits[0].values


def test_an_index_is_regressed_on_numbers_and_skips_zeros():
    numbers = np.array([9.0, 1, 2, 4, 8])
    population = Population(None, np.tile(numbers[:, None, None], (1, 2, 1)), None)
    counts = np.array([3.0, 12, 0, 192])
    free, fixed = (
        Index(np.arange(4), counts, np.ones(1), slope).compare(population, np.ones(1)) for slope in (True, False)
    )
    np.testing.assert_allclose(free.fitted, [3, 12, 48, 192], rtol=1e-4)
    np.testing.assert_allclose(fixed.residuals, np.log(2) * np.array([-4 / 3, -1 / 3, 0, 5 / 3]), atol=1e-5)


@pytest.mark.parametrize(("count_unsampled", "squares"), [(False, 0.125), (True, 0.625)])
def test_maturity_where_no_fish_was_seen_counts_only_on_request(count_unsampled, squares):
    population = Population(None, np.ones((1, 2, 2)), np.ones((1, 2)))
    part = MaturityAtLength(np.arange(1), np.array([[[1.0, 0], [3, 0]]]), np.eye(2), 0, count_unsampled)
    assert (part.compare(population, np.ones(1)).residuals ** 2).sum() == pytest.approx(squares)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"parameters": {}}, "'nets' has no length samples"),
        ({"same_selection": {"nets": "trawls"}}, "Did you mean 'trawl'"),
        ({"parameters": SETTINGS["parameters"] | {"lin": 90}}, "Did you mean 'linf'"),
        ({"parameters": SETTINGS["parameters"] | {"k": {"min": 0.3, "max": 0.1}}}, "min <= start <= max"),
        ({"parameters": SETTINGS["parameters"] | {"k": 0}}, "must stay above 0"),
        ({"weights": {"lengths": 1}}, "Did you mean 'lengths_trawl'"),
        ({"groups": [["lengths_trawl"], ["lengths_trawl"]]}, "twice"),
        ({"weight_scale": 0.01}, "for kg and cm"),
        ({"maturity_step": 12}, "multiple of length_step"),
        ({"lengths": [100, 900], "length_step": 80}, "Most lengths"),
    ],
)
def test_wrong_settings_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        Score(Observations(DATA, settings_from(SETTINGS | changes)))


def test_an_ogive_that_no_data_tell_must_be_given():
    with pytest.raises(InputError, match="no maturity samples"):
        Score(Observations(replace(DATA, maturity=empty_table("maturity")), settings_from(world.model_settings())))


def test_lings_published_parameters_give_its_published_ssb_and_scores(shared):
    from experiments.conditioning import ling_data
    from experiments.validation.iceland_ling import squares_without_plus_group

    with jax.enable_x64(True):
        score = Score(Observations(ling_data.data(), settings_from(ling_data.settings())))
    observations, values = score.observations, ling_data.published_values()
    sample = Sample(tuple(observations.components().values()), observations.given_weights, np.ones(36))
    unfitted = Fit(score, sample, Minimum(score.start), {})
    np.testing.assert_allclose(summary.estimate(unfitted, values).history.ssb, ling_data.published_ssb(), rtol=1e-3)
    published = ling_data.published_components().score[observations.names]
    np.testing.assert_allclose(squares_without_plus_group(unfitted, values), published, rtol=1e-3)
