import pytest

from experiments.validation.nea_haddock import gaps, long_term


@pytest.mark.slow
def test_the_six_rules_match_the_report():
    gap = gaps(long_term("nea_haddock_rules", replicates=2000))
    assert gap["catch_mean"] < 0.06 and gap["ssb_mean"] < 0.06 and gap["f_mean"] < 0.035 and gap["prob1"] < 0.015
