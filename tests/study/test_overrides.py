"""Plain values are read without Hydra, and must mean what they do with it."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mse_engine.core.errors import InputError
from mse_engine.study import overrides

NUMBERS = st.from_regex(r"-?[0-9]{1,3}(\.[0-9]{0,2})?(e-?[0-9]{1,2})?", fullmatch=True)
WORDS = st.sampled_from(["true", "false", "null", "inf", "nan", "e", "e5", "auto", "prob1", "range", "[]", "-"])
LISTS = st.lists(NUMBERS, min_size=1, max_size=3).map(",".join)


@settings(max_examples=200)
@given(WORDS | LISTS | LISTS.map("[{}]".format) | LISTS.map("[{0}],[[{0}]]".format))
def test_a_plain_value_is_what_hydra_reads(text):
    if plain := overrides._plain("key", text):
        assert repr(plain) == repr(overrides._by_hydra("key", text))


@given(st.integers(-50, 50), st.integers(1, 40), st.integers(-9, 9).filter(bool), st.sampled_from([1, 10, 100, 400]))
def test_a_range_ends_before_its_stop_and_has_round_values(start, count, step, scale):
    whole = range(start, start + count * step, step)
    text = ",".join(str(x if scale == 1 else x / scale) for x in (whole.start, whole.stop, whole.step))
    expected = [x if scale == 1 else x / scale for x in whole]
    for typed in (text, text.replace(",", ", ")):
        assert repr(overrides.parse(["-m", f"key=range({typed})"]).sweep["key"]) == repr(expected)


def test_a_path_is_taken_as_typed_and_can_be_unset():
    parsed = overrides.parse(["catch_weights.data=2019,2020", "eqsim_draws=null", "~out"])
    assert parsed.settings == {"catch_weights.data": "2019,2020", "eqsim_draws": None, "out": None}


def test_a_value_in_place_of_an_override_is_explained():
    with pytest.raises(InputError, match="by keyword"):
        overrides.from_python([{"stock": "nea_haddock"}], {})
