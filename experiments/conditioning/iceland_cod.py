"""Write mse_engine/conf/stock/iceland_cod.yaml: python -m experiments.conditioning.iceland_cod"""

from typing import Any

from experiments.conditioning.iceland_fits import assessed_ssb, fitted_draws, read_example, with_rules, write_stock
from mse_engine.conditioning.catch_at_age import stock_file
from mse_engine.fitting.catch_at_age.choices import Choices
from mse_engine.fitting.catch_at_age.draws import Draws


def fitted() -> Draws:
    data = read_example("Cod", "icecod.dat.opt", "codprognosis.dat.opt")
    return fitted_draws(data, Choices(assessment_year_catch=250_000))


def stock_of(draws: Draws) -> dict[str, Any]:
    stock = stock_file(draws, blim=125_000, bpa=220_000)
    stock["title"] = "Icelandic cod"
    stock["source"] += " The data and settings are MFRI's of 2019; the plan is that of the ICES stock annex of 2021."
    stock["notes"] += [
        "The annex defines no Bpa, so MSY Btrigger stands in for it.",
        "Recruitment stays at its level since 1985, and there is no more immigration from Greenland.",
    ]
    rules = {
        "harvest_rate": {"target": 0.2, "btrigger": 220_000, "stabiliser": 0.5, "stabiliser_form": "scaled"},
        "plan_1995": {"kind": "harvest_rate", "target": 0.25, "btrigger": 0, "biomass_year": "mean"},
        "proposal_1990s": {"kind": "harvest_rate", "target": 0.22, "btrigger": 0},
    }
    with_rules(stock, rules)
    stock["management"]["assessment"]["error"] |= {"first_ssb": assessed_ssb(draws), "interim": "tac"}
    stock["management"]["assessment"]["perfect"] = {"interim": "tac"}
    stock["management"]["advice"] = {"catch_weights": {"model": "linear", "ages": [4, 9]}}
    return stock


if __name__ == "__main__":
    write_stock("iceland_cod", stock_of(draws := fitted()), draws)
