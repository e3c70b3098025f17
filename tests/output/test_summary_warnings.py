"""What went wrong inside the loop reaches a caller from Python as notes."""

import pandas as pd
import pytest

import mse_engine
from mse_engine.core.listening import recording
from mse_engine.core.notes import warnings_among
from tests.helpers import toy_stock


@pytest.mark.slow
@pytest.mark.parametrize(("target", "codes"), [(0.2, []), (3.0, ["f_capped"])])
def test_a_run_warns_when_f_is_at_its_cap(tmp_path, target, codes):
    rule = {"kind": "constant_f", "target": target}
    with recording() as notes:
        mse_engine.run(stock=toy_stock(f_max=1), rule=rule, replicates=16, years=12, report=False, out=tmp_path / "run")
    warnings = warnings_among(notes)
    assert [note.code for note in warnings] == codes
    worst = pd.read_csv(tmp_path / "run/summary.csv").share_f_capped.max()
    assert sum(note.values["share"] for note in warnings) == pytest.approx(worst, abs=1e-5)
