"""A replay gives an assessment's history back, and runs from the command line."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mse_engine import replay
from mse_engine.cli.main import main
from mse_engine.conditioning.past_years import stock_in_the_past
from mse_engine.core.errors import InputError
from mse_engine.data import assessed
from tests.data.generated import made_up_stock
from tests.helpers import toy_stock

FROM_YEAR = 1994


def steadily_fished(first_age, process_error=0.0):
    """The made-up stock, with its changing weights and recruits, at a mean F of 0.3 and a selection that drifts."""
    data = replace(made_up_stock(first_age=first_age, iterations=1), f_ages=(first_age + 2, first_age + 4))
    f = data.f[0] * np.linspace(1, 2, 6) ** np.linspace(-1, 1, 12)[:, None]
    f, numbers = 0.3 * f / f[:, 2:5].mean(1, keepdims=True), data.stock_numbers[0].copy()
    for year in range(1, 12):
        alive = numbers[year - 1] * np.exp(-f[year - 1] - data.m[year - 1])
        numbers[year, 1:] = np.r_[alive[:-2], alive[-2:].sum()] * np.exp(process_error * np.sin(year * np.arange(5)))
    return replace(data, stock_numbers=numbers[None], f=f[None])


@pytest.mark.slow
@pytest.mark.parametrize(("first_age", "process_error"), [(0, 0), (3, 0.2)])
def test_replaying_what_was_done_gives_the_assessment_back(first_age, process_error):
    data = steadily_fished(first_age, process_error)
    stock, years = stock_in_the_past({"format": 1, "blim": 1e3, "bpa": 2e3}, data, FROM_YEAR)
    table = replay("rule=constant_f", "rule.target=0.3", stock=stock, years=years).replay
    assert table.year.tolist() == list(range(FROM_YEAR, 2003)) and table.next_tac.isna().all()
    past, z = data.years >= FROM_YEAR, data.f[0] + data.m
    catch = (data.stock_numbers[0] * data.f[0] / z * (1 - np.exp(-z)) * data.catch_weight).sum(1)
    for name, expected in {"ssb": assessed.ssb(data)[0], "biomass": assessed.biomass(data)[0], "catch": catch}.items():
        np.testing.assert_allclose(table[name][:-1], expected[past], rtol=1e-5)
    assert stock["tac"] == pytest.approx(catch[past][0])


@pytest.mark.slow
def test_chance_plays_no_part():
    settings = {"stock": toy_stock(), "rule": "harvest_rate", "assessment": "error", "years": 5}
    table = replay("rule.btrigger=0", sweep={"seed": [1, 2]}, **settings).replay
    first, second = (run.drop(columns="seed").reset_index(drop=True) for _, run in table.groupby("seed"))
    pd.testing.assert_frame_equal(first, second)
    np.testing.assert_allclose(first.recruitment, 50_000, rtol=1e-5)
    np.testing.assert_allclose(first.next_tac, 0.2 * first.biomass, rtol=1e-5)
    assert first.tac[1:].tolist() == first.next_tac[:-1].tolist()


@pytest.mark.slow
def test_the_command_replays_a_users_assessment_and_its_config_repeats_it(tmp_path, capsys):
    data = steadily_fished(3)
    columns = {name: getattr(data, name) for name in ("catch_numbers", "catch_weight", "stock_weight", "maturity", "m")}
    columns |= {"stock_numbers": data.stock_numbers[0], "f": data.f[0]}
    index = pd.MultiIndex.from_product([data.years, data.ages], names=["year", "age"])
    pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index).to_csv(tmp_path / "sole.csv")
    source = f"data={tmp_path / 'sole.csv'}"
    rules = "rule.target=0.1,0.4", "rule.btrigger=0", "rule.max_decrease=0.1"

    assert main(["replay", "-m", source, f"from_year={FROM_YEAR}", *rules, f"out={tmp_path}/a"]) == 0
    table = pd.read_csv(tmp_path / "a" / "replay.csv")
    low, high = (run.reset_index() for _, run in table.groupby("rule.target"))
    assert low.recruitment.tolist() == high.recruitment.tolist() and low.catch[0] == high.catch[0]
    assert low.ssb.iloc[-1] > high.ssb.iloc[-1] and low.clause[0] == "max_decrease"
    assert low.tac[1] == pytest.approx(0.9 * low.tac[0], 1e-4) and "Catch in tonnes" in capsys.readouterr().out
    assert main(["replay", f"config={tmp_path}/a/config.yaml", f"out={tmp_path}/b"]) == 0
    assert (tmp_path / "b" / "replay.csv").read_bytes() == (tmp_path / "a" / "replay.csv").read_bytes()

    for arguments, message in (([source], "go together"), ([source, "from_year=1980"], "1990-2001")):
        with pytest.raises(InputError, match=message):
            replay(*arguments)
