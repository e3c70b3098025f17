"""A fit's warnings stand beside its answer, whatever their words."""

from dataclasses import replace

import pytest

from experiments import simulated_stock as known
from mse_engine import fit
from mse_engine.data.write import write_stock_table
from mse_engine.files.documents import read_document
from mse_engine.output.report import build_page
from tests.released.cases import STORED


def answer_of(folder):
    page = build_page([folder], {})
    rows = []
    for block in page.sections["The answer"]:
        rows += page.rows(block.view)
    return rows


@pytest.mark.slow
def test_a_short_chain_and_the_lack_of_a_survey_are_warned_of(tmp_path):
    write_stock_table(replace(known.simulate(0)[0], surveys=()), tmp_path / "stock.csv")
    short = ("uncertainty=nuts", "nuts.chains=2", "nuts.warmup=20", "nuts.samples=20", "draws=20", "peels=0")
    folder = fit(*short, data=tmp_path / "stock.csv", first_year=2012, out=tmp_path / "fit").folder
    notes = read_document(folder / "stock.yaml")["notes"]
    warnings = {note["code"]: note for note in notes if note["severity"] == "warning"}
    assert {"no_survey", "small_effective_size"} <= set(warnings)
    assert warnings["small_effective_size"]["values"]["size"] < 400
    shown = [row["text"] for row in answer_of(folder) if row["style"] == "warning"]
    assert shown == [note["text"] for note in warnings.values()]


@pytest.mark.parametrize("kind", ["fit", "fit_age_length"])
def test_a_fit_of_format_1_shows_all_its_notes_with_its_answer(kind):
    notes = read_document(STORED / kind / "stock.yaml")["notes"]
    lead, *shown = answer_of(STORED / kind)[-len(notes) - 1 :]
    assert lead["style"] == "warning"
    assert [row["text"] for row in shown] == notes
