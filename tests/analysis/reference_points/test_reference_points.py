"""Reference points against equilibrium theory, and the explanations of those that do not exist."""

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import mse_engine
from mse_engine.analysis.reference_points.curves import fill_in, peak, risk_crossing
from mse_engine.analysis.reference_points.scan import SERIES, Scan
from tests.helpers import points_of, series_of, toy_stock

SMALL = {"replicates": 64, "years": 120}
STEADY = {"curve": "beverton_holt", "rmax": 50_000, "ssb_break": 8_000}
VARIABLE = STEADY | {"sd": 0.5}


def per_recruit(f, stock):
    """Yield, SSB and total biomass, with the plus group's geometric series."""
    selection = np.array(stock["selection"]) / np.mean(stock["selection"][2:6])
    z = f * selection + stock["natural_mortality"]
    numbers = np.exp(-np.concatenate([[0], z[:-1].cumsum()]))
    numbers[-1] /= 1 - np.exp(-z[-1])
    biomass = numbers * stock["stock_weight"]
    return biomass @ (f * selection / z * (1 - np.exp(-z))), biomass @ stock["maturity"], biomass.sum()


def equilibrium(f, stock):
    landings, ssb, biomass = per_recruit(f, stock)
    return max(STEADY["rmax"] - STEADY["ssb_break"] / ssb, 0) * np.array([landings, ssb, biomass])


def highest(function):
    return minimize_scalar(lambda f: -function(f), bounds=(0.01, 1), options={"xatol": 1e-6}).x


def refpts(**settings):
    return mse_engine.refpts(**settings).refpts.set_index("name")


def found_for(recruitment=VARIABLE, changes=None, **settings):
    return refpts(stock=toy_stock(recruitment=recruitment, **changes or {}), **SMALL | settings)


@pytest.mark.slow
def test_without_chance_the_points_are_those_of_equilibrium_theory():
    stock = toy_stock(recruitment=STEADY, reference_biomass={"from_age": 1})
    found = refpts(
        stock=stock, fcv=0, edition=2017, fished_at_fmsy=True, **{"assessment.interim": "tac"}, **SMALL
    ).value

    def solve(function, level, low=0.0, high=2.0):
        return brentq(lambda f: function(f) - level, low, high)

    def landings(f):
        return equilibrium(f, stock)[0]

    def slope(f):
        return (per_recruit(f + 1e-6, stock)[0] - per_recruit(f, stock)[0]) * 1e6

    def rate(f):
        return landings(f) / equilibrium(f, stock)[2]

    fmsy, flim = highest(landings), solve(lambda f: equilibrium(f, stock)[1], stock["blim"])
    expected = {
        "fmsy": fmsy,
        "fmsy_lower": solve(landings, 0.95 * landings(fmsy), high=fmsy),
        "fmsy_upper_uncapped": solve(landings, 0.95 * landings(fmsy), low=fmsy),
        "msy": landings(fmsy),
        "bmsy": equilibrium(fmsy, stock)[1],
        "msy_btrigger": equilibrium(fmsy, stock)[1],
        "f01": solve(slope, 0.1 * slope(0)),
        "fmax": highest(lambda f: per_recruit(f, stock)[0]),
        "fspr35": solve(lambda f: per_recruit(f, stock)[1], 0.35 * per_recruit(0, stock)[1]),
        "hrmsy": rate(fmsy),
        "f_at_hrmsy": fmsy,
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=0.005)
    # Without chance, risk jumps from 0 to 1 somewhere between the two nearest targets.
    fpa = flim * np.exp(-1.645 * 0.2)
    limits = {"flim": flim, "fpa": fpa, "fp05": flim * 30 / 20, "hrlim": rate(flim), "hrpa": rate(fpa)}
    assert found[list(limits)].to_dict() == pytest.approx(limits, rel=0.025)


@pytest.mark.slow
def test_a_run_at_fp05_has_a_risk_of_five_percent_and_caps_the_range():
    found = found_for(blim=65_000, bpa=66_000).value
    error = {"kind": "error", "sd": 0.212 / np.sqrt(1 - 0.423**2), "autocorrelation": 0.423}
    rule = {"kind": "f_based", "target": found.fp05, "btrigger": 66_000, "forecast_years": 0}
    ssb = series_of(stock=toy_stock(recruitment=VARIABLE), rule=rule, implementation=error, names=SERIES, **SMALL)
    assert (ssb["ssb"][-50:] < 65_000).mean() == pytest.approx(0.05, abs=0.003)
    assert found.fmsy == found.fmsy_upper == found.fpa == found.fp05 < found.fmsy_uncapped
    assert found.fmsy_lower < found.fmsy_lower_uncapped < found.fmsy


@pytest.mark.slow
def test_standard_errors_are_the_spread_between_seeds():
    def estimates(seed):
        scan = Scan(points_of(stock=toy_stock(), rule="constant_f", seed=seed, **SMALL)[0], 2)
        top = peak(scan, "landings_median")
        return [risk_crossing(scan, 0.05), *top, scan.at("ssb_p05", top.lower)]

    runs = np.array([estimates(seed) for seed in range(12)])
    ratio = runs[..., 0].std(0, ddof=1) / runs[..., 1:].std(-1).mean(0)
    assert ratio.min() > 0.5
    assert ratio.max() < 1.7


@pytest.mark.slow
def test_flim_moves_a_hockey_sticks_break_to_blim_unless_told_not_to():
    own = {"curve": "hockey_stick", "rmax": 50_000, "ssb_break": 50_000, "sd": 0.3}
    moved, kept = (found_for(own, flim_curve=curve).value.flim for curve in ("fixed_break", "averaged"))
    assert moved == found_for(own | {"ssb_break": 20_000}, flim_curve="averaged").value.flim
    assert kept < 0.7 * moved


@pytest.mark.slow
def test_the_search_widens_far_past_its_first_targets():
    found = found_for(changes={"f_max": 5}, blim=1_000, bpa=1_400).value
    assert 1.5 < found.fp05 < 5


def test_a_blim_out_of_reach_is_explained():
    found = found_for(blim=5e6)
    assert found.value[["flim", "fp05", "fpa", "fmsy", "fmsy_upper"]].isna().all()
    assert all("out of the stock's reach. Even with no fishing" in found.basis[name] for name in ("flim", "fp05"))
    assert "no F is precautionary" in found.basis.fmsy
    assert found.value.fmsy_uncapped > 0


@pytest.mark.slow
def test_a_flat_yield_curve_is_explained_and_never_ends_at_the_end_of_the_scan():
    # Fish spawn and stop growing before they are caught, so fishing harder loses nothing.
    late = {"stock_weight": [1.0] * 8, "maturity": [1.0] * 8, "selection": [0, 0, 1, 1, 1, 1, 1, 1], "f_max": 5}
    found = found_for(VARIABLE | {"ssb_break": 1}, late)
    assert found.value[["flim", "fp05", "fmsy", "fmsy_uncapped", "fmsy_upper_uncapped", "msy", "fmax"]].isna().all()
    assert "the yield curve is flat" in found.basis.fmsy_uncapped
    assert "still only 0.0% at a target F of 5" in found.basis.fp05
    assert found.basis.str.len().min() > 8
    capped = found_for(VARIABLE | {"ssb_break": 1}, late, blim=90_000, bpa=90_000)
    assert capped.value.fmsy == capped.value.fp05 > capped.value.fmsy_lower


def test_a_stock_that_dies_out_unfished_has_no_msy():
    found = found_for(VARIABLE | {"rmax": 0}, {"natural_mortality": 2.0})
    assert found.value[["flim", "fp05", "fmsy", "fmsy_uncapped", "msy"]].isna().all()
    assert "0 at every F" in found.basis.msy


@pytest.mark.slow
def test_msy_btrigger_rises_above_bpa_only_after_five_years_at_fmsy():
    low, recent_high = (found_for(changes={"history": {"f": f}}).value for f in ([0.9] + [0.1] * 5, [0.9] + [0.1] * 4))
    assert recent_high.msy_btrigger == 30_000 < low.msy_btrigger < low.bmsy


@pytest.mark.parametrize("criterion", ["prob1", "prob2", "prob3"])
def test_a_scans_statistics_are_those_of_the_series(criterion):
    settings = {"stock": toy_stock(), "rule": "constant_f", "rule.target": 1.1, "criterion": criterion, **SMALL}
    scan = Scan(points_of(**settings)[0], 2)
    scan.add([1.1])
    [row], ssb = scan.rows(), series_of(**settings, names=SERIES)["ssb"][10:]
    below = ssb < 20_000
    risks = {"prob1": below.mean(), "prob2": below.any(0).mean(), "prob3": below.mean(1).max()}
    assert 0 < row["risk"] == pytest.approx(risks[criterion])
    assert [row["ssb_p05"], row["ssb_median"]] == pytest.approx(np.quantile(ssb, [0.05, 0.5]), rel=0.002)


@pytest.mark.slow
def test_straight_lines_between_a_filled_scans_targets_follow_its_curves():
    rule = {"kind": "f_based", "target": 0.3, "btrigger": 0}
    [point] = points_of(stock=toy_stock(recruitment=VARIABLE), rule=rule, **SMALL)
    scan, fine = Scan(point, 5).start(), Scan(point, 5)
    fill_in(scan, 0.05)
    fine.add(np.linspace(0, scan.targets[-1], 60))
    for name in ("risk", "landings_median", "ssb_median"):
        true = fine.curve(name)[0]
        # Risk rises in steps, as one replicate after another collapses.
        near = 1 / SMALL["replicates"] if name == "risk" else 0.025 * true.max()
        assert np.interp(fine.targets, scan.targets, scan.curve(name)[0]) == pytest.approx(true, abs=near)
    assert np.interp(0.05, scan.curve("risk")[0], scan.targets) == pytest.approx(risk_crossing(fine, 0.05)[0], rel=0.03)


@pytest.mark.slow
def test_a_scans_errors_allow_for_shared_draws():
    rmax = {"draws": (50_000 * np.random.default_rng(0).lognormal(0, 0.3, 20)).tolist()}
    rule = {"kind": "f_based", "target": 0.3, "btrigger": 0}
    study = {"stock": toy_stock(recruitment=VARIABLE | {"rmax": rmax}), "rule": rule, "replicates": 400, "years": 30}
    scan = Scan(points_of(**study)[0], 5)
    scan.add([0.3])
    by_draw = series_of(names=SERIES, **study)["ssb"][10:].mean(0).reshape(20, 20).mean(0)
    assert scan.curve("ssb_mean")[1:].std() == pytest.approx(by_draw.std(ddof=1) / 20**0.5, rel=0.15)
