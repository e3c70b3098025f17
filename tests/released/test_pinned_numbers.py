"""Every shipped stock, some studies and the stored stocks give the numbers that the release gave."""

import pandas as pd
import pytest

from tests.released.cases import CASES, PINS, SHARED_DRAWS, TOO_SURE, run_case
from tests.released.comparing import assert_table_holds

QUICK = {"nea_haddock", "default_study", "written_study", "written_study_overridden", "barents_capelin"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[] if name in QUICK else pytest.mark.slow) for name in CASES]
)
def test_a_command_gives_the_released_numbers(name, tmp_path):
    case = CASES[name]
    run_case(name, tmp_path / "out")
    for table in case.tables:
        new, old = tmp_path / "out" / f"{table}.csv", PINS / name / f"{table}.csv"
        assert_table_holds(new, old, case.tolerance, shared_draws=name in SHARED_DRAWS, too_sure=name in TOO_SURE)


def test_the_comparison_allows_additions_and_nothing_else(tmp_path):
    pin = PINS / "nea_haddock" / "summary.csv"
    old = pd.read_csv(pin)
    new = tmp_path / "summary.csv"

    pd.concat([old.assign(window="added"), old]).assign(added=1).to_csv(new, index=False)
    assert_table_holds(new, pin)

    changes = [
        old.assign(ssb_mean=old.ssb_mean * 1.001),
        old.assign(verdict="other"),
        old.drop(columns="prob3"),
        old[1:],
    ]
    for changed in changes:
        changed.to_csv(new, index=False)
        with pytest.raises(AssertionError):
            assert_table_holds(new, pin)
