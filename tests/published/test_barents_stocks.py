"""The shipped Barents Sea stocks against their data and against WKNEAMP-2 (2016)."""

import numpy as np
import pytest

import mse_engine
from experiments.conditioning import barents_capelin, nea_cod
from mse_engine.study.conf import load


def assert_holds(shipped, estimated, place=""):
    if isinstance(estimated, dict):
        for key, value in estimated.items():
            assert_holds(shipped[key], value, f"{place}.{key}")
    elif np.asarray(estimated).dtype.kind != "U":
        np.testing.assert_allclose(shipped, estimated, rtol=1e-3, atol=1e-3 * (np.ndim(estimated) > 0), err_msg=place)


@pytest.mark.parametrize(
    ("name", "estimate"), [("nea_cod", nea_cod.estimates), ("barents_capelin", barents_capelin.stock)]
)
def test_the_stock_file_is_what_its_data_give(name, estimate, shared):
    assert_holds(load("stock", name), estimate())


@pytest.mark.slow
def test_cod_rules_1_2_and_4_match_table_3_9():
    summary = mse_engine.run("experiment=nea_cod_rules", "rule=rule1,rule2,rule4", replicates=256).summary
    long = summary.query("window == 'long'")
    np.testing.assert_allclose(long.catch_mean, [704e3, 744e3, 758e3], rtol=0.08)
    np.testing.assert_allclose(long.biomass_mean, [3329e3, 3113e3, 3033e3], rtol=0.08)
    np.testing.assert_allclose(long.ssb_mean, [930e3, 810e3, 756e3], rtol=0.15)
    np.testing.assert_allclose(long.f_mean, [0.29, 0.36, 0.38], atol=0.04)
    assert (long.verdict == "precautionary").all()
