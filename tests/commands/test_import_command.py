from dataclasses import replace

import pandas as pd
import pytest

from mse_engine.cli.main import main
from mse_engine.data.read import read_stock
from tests.data.generated import assert_same, flstock_rows, made_up_stock, write_lowestoft, write_rows

STOCK = made_up_stock(years=15, iterations=2)


def test_it_says_what_was_read_and_writes_the_table(tmp_path, capsys):
    folder = write_lowestoft(tmp_path / "Þorskur [2020], final", replace(STOCK, catch_weight=STOCK.catch_weight * 1000))
    assert main(["import", f"data={folder}", f"out={tmp_path / 'out'}"]) == 0
    printed = capsys.readouterr()
    for fact in ("Lowestoft", "1990-2004", "1-6+", "Spring (Q1): 1992-2004, ages 1-5", "weights in g"):
        assert fact in printed.out
    assert "Set units.weights" in printed.err
    assert_same(read_stock(tmp_path / "out"), STOCK)
    assert not (tmp_path / "out" / "stock.yaml").exists()


def test_units_can_be_set(tmp_path):
    folder = write_lowestoft(tmp_path / "cod", STOCK)
    assert main(["import", f"data={folder}", "units.numbers=millions", "units.catch=kt", f"out={tmp_path}"]) == 0
    assert pd.read_csv(tmp_path / "stock.csv").catch_numbers[0] == pytest.approx(STOCK.catch_numbers[0, 0] * 1000)


@pytest.mark.slow
def test_an_assessment_becomes_a_stock_that_runs(tmp_path):
    path = write_rows(tmp_path / "cod.csv", flstock_rows(STOCK))
    assert main(["import", f"data={path}", f"out={tmp_path / 'cod'}"]) == 0
    settings = ["rule=constant_f", "rule.target=0.3", "years=5", "replicates=8", "report=false"]
    assert main(["run", f"stock={tmp_path / 'cod/stock.yaml'}", *settings, f"out={tmp_path / 'run'}"]) == 0
    summary = pd.read_csv(tmp_path / "run/summary.csv")
    assert summary.ssb_mean[0] == pytest.approx(
        (STOCK.stock_numbers * STOCK.stock_weight * STOCK.maturity).sum(2).mean(), 0.4
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "data=PATH"),
        (["data=nowhere"], "nowhere does not exist"),
        (["data=.", "unit.weights=g"], "Did you mean 'units'?"),
        (["data=.", "units.weights=lb"], "kg, g, tonnes"),
        (["data=.", "out=.", "overwrite=true"], "would write over"),
    ],
)
def test_mistakes_get_a_message(tmp_path, monkeypatch, capsys, arguments, message):
    before = write_rows(tmp_path / "stock.csv", flstock_rows(STOCK)).read_bytes()
    monkeypatch.chdir(tmp_path)
    assert main(["import", *arguments]) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / "stock.csv").read_bytes() == before
