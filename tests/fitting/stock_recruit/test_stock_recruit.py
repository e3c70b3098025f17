import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from mse_engine.core.errors import InputError
from mse_engine.fitting.stock_recruit import fit as stock_recruit
from mse_engine.fitting.stock_recruit.eqsim_draws import read_eqsim_draws
from mse_engine.fitting.stock_recruit.fit import FREE_CURVES, Pairs, bootstrap, fit, pairs
from mse_engine.stock.recruitment.curves import CURVES

FREE = [(curve, None) for curve in FREE_CURVES]
TEXTBOOK = {
    "hockey_stick": lambda ssb, a, b: a * np.minimum(ssb, b),
    "ricker": lambda ssb, a, b: a * ssb * np.exp(-ssb / b),
    "beverton_holt": lambda ssb, a, b: a * ssb / (1 + ssb / b),
}


def made_up(curve="hockey_stick", sd=0.3, seed=0, count=40):
    rng = np.random.default_rng(seed)
    ssb = rng.uniform(10e3, 200e3, count)
    return Pairs(1980 + np.arange(count), ssb, TEXTBOOK[curve](ssb, 2.0, 60e3) * np.exp(sd * rng.normal(size=count)))


@pytest.mark.parametrize("curve", FREE_CURVES)
def test_a_curve_without_noise_is_recovered_and_wins_every_resample(curve):
    data = made_up(curve, sd=0)
    found = fit(data, curve)
    assert found.ssb_break == pytest.approx(60e3, rel=1e-4)
    np.testing.assert_allclose(CURVES[curve](data.ssb, found.rmax, found.ssb_break), data.recruits, rtol=1e-4)
    assert set(bootstrap(data, FREE, 30, seed=0).curve) == {curve}


@given(st.sampled_from(FREE_CURVES), st.integers(0, 1000), st.floats(20e3, 150e3))
def test_no_local_search_beats_the_fit(curve, seed, start):
    data = made_up(sd=0.6, seed=seed)

    def sd(x):
        ssb_break = np.clip(np.exp(x[1]), data.ssb.min(), data.ssb.max())
        return np.sqrt(np.mean(np.log(data.recruits / TEXTBOOK[curve](data.ssb, np.exp(x[0]), ssb_break)) ** 2))

    assert fit(data, curve).sd <= minimize(sd, [0.5, np.log(start)], method="Nelder-Mead").fun + 1e-8


def test_a_fixed_break_stays_and_a_free_one_keeps_within_the_data():
    data = made_up()
    assert fit(data, ssb_break=5e3).ssb_break == 5e3
    assert fit(data, ssb_break=5e3).rmax == pytest.approx(np.exp(np.log(data.recruits).mean()))
    assert fit(data._replace(recruits=1e9 / data.ssb)).ssb_break == pytest.approx(data.ssb.min())
    assert fit(data._replace(recruits=data.ssb**2)).ssb_break == pytest.approx(data.ssb.max())


def test_curves_that_fit_as_the_same_level_line_share_the_resamples():
    data = made_up()
    found = bootstrap(data._replace(recruits=1e6 / data.ssb**0.1), [FREE[0], FREE[2]], 40, seed=0)
    assert np.mean(found.curve == "hockey_stick") == 0.5


def test_more_resamples_leave_the_earlier_ones_as_they_were():
    few, many, other = (bootstrap(made_up(), FREE, count, seed) for count, seed in ((20, 1), (150, 1), (20, 2)))
    np.testing.assert_allclose(few.rmax, many.rmax[:20])
    assert not np.allclose(few.rmax, other.rmax)


def test_pairs_lag_and_drop_missing_and_excluded_years():
    years = np.arange(2000, 2014)
    ssb = np.where(years == 2003, np.nan, years - 1000.0)
    found = pairs(years, ssb, years * 10.0, lag=2, excluded=[2005])
    assert found.years.tolist() == [2000, 2001, 2002, 2004, *range(2006, 2012)]
    np.testing.assert_array_equal(found.recruits, (found.years + 2) * 10)
    with pytest.raises(InputError, match=r"too few stock-recruit pairs.*: 7, where 8.*4 are excluded"):
        pairs(years, ssb, years * 10.0, lag=2, excluded=range(2005, 2009))


def test_autocorrelation_does_not_reach_across_a_gap():
    years = np.array([*range(5), *range(10, 15)])
    residuals = np.array([1, -1, 1, -1, 1, 1, -1, 1, -1, 1.0])
    found = fit(Pairs(years, np.full(10, 1e3), np.exp(residuals)))
    assert found.autocorrelation == -stock_recruit.MOST_AUTOCORRELATION


def test_eqsims_parameters_give_eqsims_curves(tmp_path):
    path = tmp_path / "draws.csv"
    path.write_text(
        '"","a","b","cv","model"\n"1",2,6e4,0.5,"Segreg"\n"2",3,1e-5,0.4,"Ricker"\n"3",4,2e-5,0.3,"Bevholt"\n'
        '"4",2e16,1e11,0.3,"Bevholt"\n"5",2,1e-25,0.3,"Ricker"\n'
    )
    data = made_up()
    found, ssb = read_eqsim_draws(path, lambda: data), 8e4
    recruits = [CURVES[curve](ssb, *own) for curve, *own in zip(*found[:3], strict=True)]
    np.testing.assert_allclose(recruits, [12e4, 3 * ssb * np.exp(-0.8), 4 * ssb / 2.6, 2e5, 2 * ssb], rtol=1e-5)
    residuals = np.log(data.recruits / np.minimum(data.ssb, 6e4))
    assert found.autocorrelation[0] == pytest.approx(np.corrcoef(residuals[1:], residuals[:-1])[0, 1])


@pytest.mark.parametrize(
    ("row", "message"), [("1,2,0.5,Segrig", "Did you mean 'segreg'"), ("1,NA,0.5,Ricker", "above 0")]
)
def test_a_faulty_draw_is_named_by_its_line(tmp_path, row, message):
    (path := tmp_path / "draws.csv").write_text(f"a,b,cv,model\n1,2,0.5,Ricker\n{row}\n")
    with pytest.raises(InputError, match=f"line 3.*{message}"):
        read_eqsim_draws(path, made_up)


@pytest.mark.parametrize("stock", ["saiNS", "codNS", "solKA", "synthetic_age0"])
def test_the_fits_are_at_least_as_likely_as_eqsims(shared, stock):
    table = pd.read_csv(shared / "eqsim" / stock / "sr_data.csv")
    data = Pairs(*(table[name].to_numpy() for name in ("year", "ssb", "rec")))
    theirs = pd.read_csv(shared / "eqsim" / stock / "sr_fits.csv").set_index("model").llik
    for curve, model in zip(FREE_CURVES, ("Segreg", "Ricker", "Bevholt"), strict=True):
        assert fit(data, curve).log_likelihood >= theirs[model] - 1e-4
