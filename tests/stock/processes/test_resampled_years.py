import jax.numpy as jnp
import numpy as np
import pytest

from mse_engine.core.building import build
from mse_engine.core.errors import InputError
from mse_engine.core.noise import Noise
from mse_engine.core.random_numbers import draw
from mse_engine.stock.process import Conditions, Process
from mse_engine.stock.recruitment.curves import Recruitment

REPLICATES = 4000
NOISE = Noise(REPLICATES, lambda stream: jnp.asarray(draw(stream, 0, range(1), range(REPLICATES), np.float32)[0]))
CONDITIONS = Conditions(np.array(2020), np.array(0), 1, np.ones((2, 1)), np.ones(1), np.ones(1), {}, {})


def rows(count, group="biology", scale=1):
    return {"kind": "resampled", "group": group, "values": [[scale * (row + 1), 100 + row] for row in range(count)]}


def values_of(settings):
    process = build(Process, settings, "process")
    return np.asarray(process.step(process.init(CONDITIONS, NOISE), CONDITIONS, NOISE)[1])


@pytest.mark.parametrize("count", [5, 40])
def test_whole_rows_are_drawn_and_all_are_as_likely(count):
    first, second = values_of(rows(count))
    np.testing.assert_array_equal(second, first + 99)
    np.testing.assert_allclose(np.bincount(first.astype(int))[1:] / REPLICATES, np.full(count, 1 / count), atol=0.02)


def test_a_group_shares_its_year_and_another_group_does_not():
    weight, maturity, selection = (values_of(x)[0] for x in (rows(5), rows(5, scale=2), rows(5, "selection")))
    np.testing.assert_array_equal(maturity, 2 * weight)
    assert abs(np.corrcoef(weight, selection)[0, 1]) < 0.05
    product = values_of({"kind": "product", "factors": [rows(5), rows(5, "selection"), 0.5]})
    np.testing.assert_allclose(product[0], weight * selection / 2)


def test_each_draw_of_averaged_recruitment_keeps_its_own_curve():
    weights = {
        name: {"draws": row} for name, row in zip(("hockey_stick", "ricker", "beverton_holt"), np.eye(3), strict=True)
    }
    settings = {"kind": "averaged", "rmax": 100, "ssb_break": 10, **weights}
    expected = build(Recruitment, settings, "recruitment").expected(jnp.full(3, 5.0), 2020)
    np.testing.assert_allclose(expected, [50, 50 * np.exp(0.5), 100 / 3], rtol=1e-6)
    with pytest.raises(InputError, match="must add up to 1"):
        build(Recruitment, settings | {"ricker": 0}, "recruitment")
