"""Write conf/stock/iceland_haddock.yaml: python -m experiments.conditioning.iceland_haddock"""

from typing import Any

import numpy as np

from experiments.conditioning.iceland_fits import assessed_ssb, fitted_draws, read_example, with_rules, write_stock
from mse_engine.fitting.catch_at_age.choices import Choices
from mse_engine.fitting.catch_at_age.draws import Draws
from mse_engine.fitting.catch_at_age.stock_file import stock_file


def fitted() -> Draws:
    data = read_example("Had", "icehad.dat.opt", "hadprognosis.dat.opt")
    return fitted_draws(data, Choices(assessment_year_catch=50_000))


def stock_of(draws: Draws) -> dict[str, Any]:
    stock = stock_file(draws, blim=35_500, bpa=49_400)
    stock["title"] = "Icelandic haddock"
    stock["source"] += " The data and settings are MFRI's of 2018; the plan is that of the ICES stock annex of 2021."
    stock["notes"] = [note for note in stock["notes"] if "constant, at" not in note]
    stock["notes"].append("Selection is the fitted curve in stock weight, whose midpoint varies as it does in Muppet.")
    stock["selection"] = {
        "kind": "logistic_in_log_weight",
        "slope": {"draws": draws.parameters["selection_slope"]},
        "weight_50": {"draws": np.exp(draws.parameters["selection_midpoint"])},
        "from_age": draws.fit.problem.settings.first_catch_age,
        "sd": 0.2,
        "autocorrelation": 0.9,
    }
    adopted = {"target": 0.35, "btrigger": 49_400, "biomass_year": "advice"}
    earlier = {"kind": "harvest_rate", **adopted, "target": 0.4, "btrigger": 45_000}
    with_rules(stock, {"harvest_rate": adopted, "plan_2013": earlier})
    stock["defaults"]["assessment"]["error"]["first_ssb"] = assessed_ssb(draws)
    stock["defaults"]["assessment"]["perfect"] = {"interim": "tac"}
    stock["defaults"]["advice"] = {"catch_weights": {"model": "power", "ages": [3, 10], "from_year": 2000}}
    return stock


if __name__ == "__main__":
    write_stock("iceland_haddock", stock_of(draws := fitted()), draws)
