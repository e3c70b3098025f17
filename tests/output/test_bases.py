"""The sentences of findings, and the report's warnings, which must not depend on them."""

import shutil

import numpy as np
import pandas as pd
import pytest

from mse_engine.analysis.finding import Why, basis, finding
from mse_engine.analysis.reference_points.procedure import HARVEST_RATE
from mse_engine.files.documents import read_document, write_document
from mse_engine.output import bases
from mse_engine.output.report import tune
from mse_engine.output.report.page import Page
from tests.released.cases import STORED


def test_every_basis_has_a_wording():
    assert set(bases.WORDINGS) == set(Why)


def test_a_basis_may_hold_another():
    end = basis(Why.HIGHEST_TARGET, scale=HARVEST_RATE, target=1.0)
    row = bases.record(finding("hrp05", None, basis(Why.RISK_STAYS_LOW, risk=0.012, end=end)))
    assert np.isnan(row["value"])
    assert row["basis"] == (
        "Does not exist: the risk of SSB below Blim is still only 1.2% at a target harvest rate of 1."
    )


def test_braces_in_a_users_names_stay_text():
    run = basis(Why.CONFIRMED_ON_ONE, replicates=4000, seed=1)
    text = bases.explanation(finding("yield", 1.0, basis(Why.TUNED_YIELD, window="{run}", run=run)))
    assert text == "Mean landings in tonnes in the {run} window, on 4,000 fresh replicates (seed 1)."


@pytest.mark.parametrize(
    ("changes", "verdict", "warnings"),
    [
        ({}, "precautionary", []),
        ({"risk_windows": ["short", "long"]}, "not precautionary", ["of risk"]),
        ({"window": "medium"}, "too close to call", ["of risk"]),
        ({"max_catch_change": 0.05}, "precautionary", ["of catch_change"]),
        ({"tune": {"target": [0.05, 0.264]}}, "precautionary", ["Target: of rule.target"]),
    ],
)
def test_a_stored_tunings_report_takes_its_warnings_from_the_numbers(tmp_path, monkeypatch, changes, verdict, warnings):
    folder = shutil.copytree(STORED / "tune", tmp_path / "tune")
    write_document(folder / "config.yaml", read_document(folder / "config.yaml") | changes, "")
    found, confirmed = pd.read_csv(folder / "tune.csv"), pd.read_csv(folder / "confirmation.csv")
    found.assign(basis="of " + found["name"]).to_csv(folder / "tune.csv", index=False)
    verdicts = ["not precautionary", "too close to call", "precautionary"]
    confirmed.assign(verdict=verdicts).to_csv(folder / "confirmation.csv", index=False)
    said = {}
    monkeypatch.setattr(Page, "say", lambda page, section, *texts, style="": said.setdefault(style, list(texts)))
    tune.build(folder)
    assert said["headline"][0].endswith(f"It is {verdict}.")
    assert said["warning"] == warnings
