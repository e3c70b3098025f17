"""Write mse_engine/conf/stock/iceland_saithe.yaml: python -m experiments.conditioning.iceland_saithe"""

from typing import Any

from experiments.conditioning.iceland_fits import assessed_ssb, fitted_draws, read_example, with_rules, write_stock
from mse_engine.conditioning.catch_at_age import stock_file
from mse_engine.fitting.catch_at_age.choices import Choices
from mse_engine.fitting.catch_at_age.draws import Draws


def fitted() -> Draws:
    data = read_example("Saithe", "icesaithe.dat.opt", "saiprognosis.dat.opt")
    return fitted_draws(data, Choices(assessment_year_catch=70_000))


def stock_of(draws: Draws) -> dict[str, Any]:
    stock = stock_file(draws, blim=44_000, bpa=61_000)
    stock["title"] = "Icelandic saithe"
    stock["source"] += " The data and settings are MFRI's of 2018; the plan is that of the ICES stock annex of 2019."
    stock["notes"].append("As in the annex, the reference biomass and SSB are on catch weights.")
    stock["reference_biomass"] = {"from_age": 4, "weights": "catch"}
    adopted = {"target": 0.2, "btrigger": 61_000, "stabiliser": 0.5, "stabiliser_form": "fading"}
    with_rules(stock, {"harvest_rate": adopted, "plan_2013": {"kind": "harvest_rate", **adopted, "btrigger": 65_000}})
    stock["management"]["assessment"]["error"]["first_ssb"] = assessed_ssb(draws)
    stock["management"]["advice"] = {"catch_weights": {"model": "cohort", "ages": [4, 9]}}
    return stock


if __name__ == "__main__":
    write_stock("iceland_saithe", stock_of(draws := fitted()), draws)
