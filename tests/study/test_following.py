"""What was derived from a setting follows it, at every point of a sweep and in the saved configuration."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse_engine.core.errors import InputError
from mse_engine.core.listening import recording
from mse_engine.core.noise import median_noise
from mse_engine.files.documents import write_document
from mse_engine.management.assessments.first_year import perceived_ssb, without_error
from mse_engine.management.records import first_quota
from mse_engine.study.compose import compose
from mse_engine.study.grid import resolved
from mse_engine.study.overrides import from_python
from tests.helpers import assert_same_points, points_of, toy_stock

ERROR = {"assessment": {"error": {"sd": 0.2, "first_ssb": 55_000}}}
FISHING_YEAR = toy_stock(new_tac_share=0.25, tac_left=9000, management=ERROR)


def codes_of(*overrides, **settings):
    with recording() as notes:
        points_of(*overrides, **settings)
    return [note.code for note in notes]


def tac_left(point):
    return float(first_quota(point.stages.model, 1).left[0])


def saved(path, *overrides, **settings):
    write_document(path, resolved(compose(from_python(overrides, settings))))
    return f"config={path}"


@given(st.floats(0, 1e4), st.floats(0, 0.9))
def test_the_usual_share_of_any_new_tac_is_left(tac, share):
    [point] = points_of(stock=FISHING_YEAR, **{"stock.tac": tac, "stock.new_tac_share": share})
    assert tac_left(point) == pytest.approx(tac * (1 - share), abs=1e-2)


def test_the_tac_left_follows_each_point_of_a_sweep_and_says_so():
    sweep = ("-m", "stock.tac=5000,15000")
    assert [tac_left(point) for point in points_of(*sweep, stock=FISHING_YEAR)] == [3750, 9000]
    assert codes_of(*sweep, stock=FISHING_YEAR) == ["tac_left_follows"]


@pytest.mark.parametrize(
    "overrides",
    [
        ["stock.tac=5000"],
        ["-m", "stock.tac=5000,20000"],
        ["-m", "stock.tac=5000,20000", "stock.tac_left=1234"],
        ["-m", "stock.initial.scale=0.5,2"],
        ["stock.initial.scale=0.5", "assessment.first_ssb=30000"],
        ["-m", "stock.f_ages=[1,2],[5,8]", "stock.initial.last_f=0.1"],
    ],
)
def test_a_saved_configuration_gives_the_same_points(tmp_path, overrides):
    again = points_of(saved(tmp_path / "config.yaml", *overrides, stock=FISHING_YEAR))
    assert_same_points(again, points_of(*overrides, stock=FISHING_YEAR))


def test_a_figure_that_the_user_gives_too_stands():
    given = ("stock.tac_left=1234", "stock.tac=5000", "stock.initial.scale=0.9", "assessment.first_ssb=50000")
    [point] = points_of(*given, stock=FISHING_YEAR)
    assert (point.stages.model.tac_left[0], point.stages.assessment.first_ssb[0]) == (1234, 50_000)


@pytest.mark.slow
@given(st.floats(0.1, 5))
def test_the_first_assessment_follows_the_first_numbers(scale):
    numbers, weight = np.array(FISHING_YEAR["initial"]["numbers"]), np.array(FISHING_YEAR["stock_weight"])
    [point] = points_of(stock=FISHING_YEAR, **{"stock.initial.scale": scale})
    assert point.stages.assessment.first_ssb[0] == pytest.approx(scale * numbers @ (weight * FISHING_YEAR["maturity"]))


def test_the_first_assessment_follows_in_a_saved_configuration_too(tmp_path):
    config = saved(tmp_path / "config.yaml", stock=FISHING_YEAR)
    assert points_of(config, "stock.recruitment.sd=0.1")[0].stages.assessment.first_ssb[0] == 55_000
    model, assessment, *_ = points_of(config, "stock.initial.scale=0.3")[0].stages
    assert assessment.first_ssb[0] == pytest.approx(perceived_ssb(model, without_error(assessment)))


def test_a_first_ssb_that_the_error_cannot_reach_is_refused_if_typed_and_else_warned_of():
    far = ("assessment.first_ssb=10000", "assessment.truncation=2")
    with pytest.raises(InputError, match="no nearer than"):
        points_of(*far, stock=FISHING_YEAR)
    study = {"stock": FISHING_YEAR, "assessment.first_ssb": 10_000}
    assert codes_of(far[1], config=study) == ["first_ssb_out_of_reach"]
    assert codes_of(far[0], stock=FISHING_YEAR) == []


def test_landed_weights_that_do_not_follow_new_catch_weights_are_warned_of():
    discarding = toy_stock(catch_weight=1.0, landed_weight=0.8)
    assert codes_of("stock.catch_weight=0.5", stock=discarding) == ["landed_weight_stays"]
    assert codes_of("stock.catch_weight=0.5", "stock.landed_weight=0.4", stock=discarding) == []


def test_the_first_ssb_is_reached_where_the_interim_catch_is_most_of_the_stock():
    stock = toy_stock(f_before_spawning=0.9, tac=30_000, f_max=5)
    assessment = {"kind": "error", "sd": 0.5, "interim": "tac", "first_ssb": 3000}
    model, assessment, *_ = points_of(stock=stock, assessment=assessment)[0].stages
    assert perceived_ssb(model, assessment) == pytest.approx(3000, rel=1e-3)


@pytest.mark.parametrize(("ages", "expected"), [([1, 2], 0.075), ([5, 8], 0.33)])
def test_last_f_is_converted_to_new_ages_by_selection(ages, expected):
    model = points_of(stock=toy_stock(), **{"stock.f_ages": ages})[0].stages.model
    assert model.init(median_noise(1)).last_f[0] == pytest.approx(expected, rel=1e-5)


def test_last_f_and_the_history_are_converted_exactly_from_f_at_age():
    f_at_age = np.outer([0.5, 1], [0.02, 0.04, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3])
    stock = toy_stock(history={"year": [2018, 2019], "f": [0.15, 0.3], "f_at_age": f_at_age.tolist()})
    mean_f = ("assessment.interim=mean_f", "assessment.interim_years=2")
    model, assessment, *_ = points_of("stock.f_ages=[1,2]", *mean_f, stock=stock)[0].stages
    assert (model.initial.last_f[0], assessment.earlier_f[-1, 0]) == pytest.approx((0.03, 0.015))


def test_a_last_f_that_cannot_be_converted_is_refused():
    with pytest.raises(InputError, match="Give it for the new ones too"):
        points_of("stock=iceland_ling", "stock.f_ages=[10,15]")


def test_bpa_follows_blim_only_where_it_was_worked_out_from_it():
    derived = points_of("stock.blim=10000", stock=toy_stock(bpa=27_791.6))[0].stages
    assert (derived.model.bpa[0], derived.rule.btrigger[0]) == pytest.approx((13_895.8, 13_895.8))
    assert points_of("stock.blim=10000", stock=toy_stock())[0].stages.model.bpa[0] == 30_000


def test_a_start_that_is_not_used_as_given_is_warned_of():
    assert codes_of(stock=toy_stock(3, 10)) == ["too_few_past_ssb"]
    assert codes_of("stock.initial.ssb=[5e4,6e4]", stock=toy_stock(3, 10)) == []
    assert codes_of("stock.initial.recruits=[4e4]", stock=toy_stock()) == ["recruits_not_used"]
