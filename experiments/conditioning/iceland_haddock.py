"""Write mse_engine/conf/stock/iceland_haddock.yaml: python -m experiments.conditioning.iceland_haddock

It also writes iceland_haddock_muppet.yaml. The annex's Blim and trigger are for SSB at spawning time, but Muppet's
example takes SSB on 1 January, so the comparison with its grid needs a stock-recruit curve of its own.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from experiments.conditioning.iceland_fits import assessed_ssb, fitted_draws, read_example, with_rules, write_stock
from mse_engine.conditioning.biology import selection_of_fit
from mse_engine.conditioning.catch_at_age import stock_file
from mse_engine.conditioning.recent_years import CONSTANT_BIOLOGY, CONSTANT_SELECTION
from mse_engine.files.stored_notes import without_notes
from mse_engine.fitting.catch_at_age.choices import Choices
from mse_engine.fitting.catch_at_age.draws import Draws

BEFORE_SPAWNING = {"f_before_spawning": 0.4, "m_before_spawning": 0.3}  # ICES stock annex, 2021


def fitted(**shares: float) -> Draws:
    data = read_example("Had", "icehad.dat.opt", "hadprognosis.dat.opt")
    tables: dict[str, Any] = {name: np.full_like(data.m, share) for name, share in shares.items()}
    data = replace(data, **tables)
    return fitted_draws(data, Choices(assessment_year_catch=50_000))


def stock_of(draws: Draws) -> dict[str, Any]:
    stock = stock_file(draws, blim=35_500, bpa=49_400)
    stock["title"] = "Icelandic haddock"
    stock["source"] += " The data and settings are MFRI's of 2018; the plan is that of the ICES stock annex of 2021."
    stock = without_notes(stock, CONSTANT_BIOLOGY, CONSTANT_SELECTION)
    stock["notes"].append("Selection is the fitted curve in stock weight, whose midpoint varies as it does in Muppet.")
    stock["selection"] = {**(selection_of_fit(draws) or {}), "sd": 0.2, "autocorrelation": 0.9}
    adopted = {"target": 0.35, "btrigger": 49_400, "biomass_year": "advice"}
    earlier = {"kind": "harvest_rate", **adopted, "target": 0.4, "btrigger": 45_000}
    with_rules(stock, {"harvest_rate": adopted, "plan_2013": earlier})
    stock["management"]["assessment"]["error"]["first_ssb"] = assessed_ssb(draws)
    stock["management"]["assessment"]["perfect"] = {"interim": "tac"}
    stock["management"]["advice"] = {"catch_weights": {"model": "power", "ages": [3, 10], "from_year": 2000}}
    return stock


def main() -> None:
    stock = stock_of(draws := fitted(**BEFORE_SPAWNING))
    stock["notes"].append("SSB is after 0.4 of F and 0.3 of M, as are the annex's Blim and trigger.")
    write_stock("iceland_haddock", stock, draws)

    stock = stock_of(draws := fitted())
    stock["title"] += ", with SSB on 1 January as in Muppet's example"
    stock["notes"].append("For comparison with Muppet only: Blim is for SSB at spawning time, so risk is understated.")
    write_stock("iceland_haddock", stock, draws, variant="_muppet")


if __name__ == "__main__":
    main()
