import pytest

from experiments.validation import samples


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lingcod", "haddock"])
def test_the_reference_tables_are_met(shared, name):
    differences = getattr(samples, name)(samples.ROUNDED_CURVES[name])
    assert {what: gap for what, (count, gap) in differences.items() if not (count and gap < 1e-5)} == {}
