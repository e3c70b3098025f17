import equinox as eqx
import jax.numpy as jnp
import numpy as np
import pytest

import mse_engine
from mse_engine.core.building import build
from mse_engine.core.errors import InputError
from mse_engine.core.noise import Noise
from mse_engine.stock.operating_model import OperatingModel, Removal
from tests import age_length_world as world
from tests.helpers import points_of, series_of

NAMES = ("ssb", "catch", "tac", "f", "recruitment", "reference_biomass", "share_f_capped", "catch_at_age")
BY_AGE = {"age_slope": 0.5, "a50": 3}


def model_of(**changes):
    settings = {key: value for key, value in world.stock(**changes).items() if key not in ("format", "name")}
    return build(OperatingModel, settings, "stock")


@pytest.fixture(scope="module")
def run():
    """Replicates 0 and 1 are alike but for the rule; 2 is fished out. Draws of growth make it take the banded form."""
    stock = world.stock(growth=world.GROWTH | {"k": {"draws": [0.2] * 3}}, maturation=world.MATURATION | BY_AGE)
    rule = {"kind": "harvest_rate", "target": {"draws": [0.25, 0, 1]}, "btrigger": 0}
    stock["tac"] = {"draws": [400, 400, 1e6]}
    series = series_of(names=NAMES, stock=stock, rule=rule, assessment="perfect", replicates=3, years=40)
    return {name: np.asarray(values) for name, values in series.items()}


@pytest.mark.slow
def test_the_loop_agrees_with_plain_loops(run):
    numbers = world.first_numbers()
    for year in range(10):
        catch = run["catch"][year, 0]
        after_first, _ = world.quarter(numbers, {"trawl": catch * 3 / 16, "nets": catch / 16}, **BY_AGE)
        recruits = 1000 * min(after_first[1].sum(0) @ world.WEIGHT / 400, 1)
        starts, catches = world.year(numbers, {"trawl": catch * 3 / 16, "nets": catch / 16}, recruits, **BY_AGE)
        shares = [c.sum((0, 2))[3:] / n.sum((0, 2))[3:] for c, n in zip(catches, starts, strict=False)]
        expected = {
            "ssb": numbers[1].sum(0) @ world.WEIGHT,
            "reference_biomass": starts[1].sum((0, 1)) @ (world.WEIGHT * (world.LENGTHS >= 40)),
            "f": -4 * np.log1p(-np.array(shares)).mean(),
            "recruitment": recruits,
            "catch_at_age": np.sum(catches, (0, 1, 3)),
        }
        for name, value in expected.items():
            np.testing.assert_allclose(run[name][year, ..., 0], value, rtol=1e-4, err_msg=name)
        numbers = starts[-1]


@pytest.mark.slow
def test_a_tac_is_set_from_the_second_quarter_and_starts_in_the_fourth(run):
    tac = run["tac"][:, 0]
    np.testing.assert_allclose(run["catch"][:-1, 0], 0.75 * tac[:-1] + 0.25 * tac[1:], rtol=1e-4)
    # From the second year, when last year's F is a real one.
    np.testing.assert_allclose(tac[2:], 0.25 * run["reference_biomass"][1:-1, 0], rtol=0.005)
    assert run["catch"][:3, 1] == pytest.approx([300, 0, 0], rel=1e-4)


def test_landings_that_are_not_there_are_capped_and_counted(run):
    assert not run["share_f_capped"][:, :2].any()
    assert run["share_f_capped"][0, 2] and run["catch"][0, 2] < 3000
    assert run["recruitment"][1, 2] < 10
    assert all(np.isfinite(values).all() and (values >= 0).all() for values in run.values())


@pytest.mark.slow
def test_forecasts_agree_with_the_year_that_follows():
    model, f = model_of(), jnp.array([0, 0.4, 50])
    noise = Noise(3, lambda stream: jnp.full((*stream.shape, 3), 0.5))

    @eqx.filter_jit
    def compare(model):
        state = model.init(noise)
        stock, (after, outcome) = model.observe(state), model.step(state, Removal(f=f), noise)
        _, strayed = model.step(state, Removal(f=f, by_age=jnp.array([1, 0, 1, 1, 1, 1.0])[:, None]), noise)
        return outcome, strayed, stock.catch(f), stock.f_for(outcome.catch), stock.after(f).numbers, after.numbers

    outcome, strayed, catch, f_for, forecast, numbers = compare(model)
    np.testing.assert_allclose(outcome.f[:2], f[:2], rtol=1e-4)
    assert outcome.f_capped.tolist() == [False, False, True]
    np.testing.assert_allclose(catch, outcome.catch, rtol=1e-5)
    np.testing.assert_allclose(f_for[:2], f[:2], rtol=0.01)
    np.testing.assert_allclose(forecast, numbers, rtol=1e-4, atol=1e-6)
    assert strayed.catch_at_age[1, 1] == 0 < outcome.catch_at_age[1, 1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"length_step": 7}, "length_step is 7"),
        ({"lengths": [10, 98]}, "has 10 rows. Give 11"),
        ({"maturing_ages": [3, 4]}, "initial.mature has fish"),
        ({"f_ages": [4, 9]}, "f_ages is"),
        ({"reference_length": 400}, "Give it in cm"),
        ({"fleets": {}}, "a share above 0"),
        ({"maturation": world.MATURATION | {"a50": 3}}, "both age_slope and a50"),
    ],
)
def test_a_wrong_stock_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        model_of(**changes)


@pytest.mark.parametrize(("stock", "target", "blim"), [("iceland_ling", 0.18, 7090), ("iceland_tusk", 0.13, 4460)])
def test_the_shipped_stocks_bring_their_plans(stock, target, blim):
    [point] = points_of(stock=stock)
    assert (point.stages.rule.target, point.stages.model.blim) == (target, blim)
    swept = points_of(f"experiment={stock}_msy")
    assert [point.labels["rule.target"] for point in swept] == [i / 100 for i in range(5, 60)]
    assert all(point.stages.rule.btrigger == 0 for point in swept)


@pytest.mark.slow
def test_ling_at_its_adopted_rate_is_near_the_report():
    summary = mse_engine.run(stock="iceland_ling", replicates=100, years=100, windows={"long": [30, 100]}).summary
    found = summary.set_index("window").loc["long", ["catch_mean", "f_mean", "ssb_mean"]]
    assert found.tolist() == pytest.approx([7710, 0.207, 40_780], rel=0.1)
