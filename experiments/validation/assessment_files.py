"""Real runs of Stock Synthesis and ASAP, and a TAF folder, as they are read, beside their own figures."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.tools import SHARED, table
from mse_engine.conditioning.assessed import stock_from_data
from mse_engine.data.read import read_stock
from mse_engine.data.self_check import largest_gaps
from mse_engine.stock.fishing import baranov

NOT_STATED = ""


def _level(setting: Any) -> np.ndarray:
    return np.median(setting["draws"], axis=0) if isinstance(setting, dict) else np.array(setting)


def _fecundity(stock: dict[str, Any]) -> np.ndarray:
    """These runs spawn at the start of the year."""
    return _level(stock.get("spawner_weight", stock["stock_weight"])) * _level(stock["maturity"])


def equilibrium_msy(stock: dict[str, Any]) -> tuple[float, float]:
    """MSY and its SSB with mean recruitment and no chance, as Stock Synthesis defines them."""
    curve, m = stock["recruitment"], _level(stock["natural_mortality"])
    f = np.arange(0.001, 2, 0.001)[:, None] * _level(stock["selection"])
    per_recruit = np.exp(-(np.cumsum(f + m, axis=1) - (f + m)))
    per_recruit[:, -1] /= 1 - np.exp(-(f + m)[:, -1])
    ssb_per_recruit = per_recruit @ _fecundity(stock)
    ssb = curve["rmax"] * np.exp(curve["sd"] ** 2 / 2) * ssb_per_recruit - curve["ssb_break"]
    catch = ssb / ssb_per_recruit * (baranov(per_recruit, f, m) @ _level(stock["catch_weight"]))
    return catch.max(), ssb[catch.argmax()]


def _beside_forecast(folder: Path, stock: dict[str, Any]) -> dict[str, str]:
    derived = pd.read_csv(folder / "derived_quantities.csv", index_col=0).iloc[:, 0]
    own = {label.replace("SPB_", "SSB_").replace("TotYield", "Dead_Catch"): value for label, value in derived.items()}
    msy, ssb_msy = equilibrium_msy(stock)
    ratios = {
        "next year's SSB": _level(stock["initial"]["numbers"]) @ _fecundity(stock) / own[f"SSB_{stock['start_year']}"],
        "MSY": msy / own["Dead_Catch_MSY"],
        "SSB at MSY": ssb_msy / own["SSB_MSY"],
    }
    return {name: f"{ratio:.3f}" for name, ratio in ratios.items()}


def section() -> str:
    rows = []
    for folder in [*sorted(SHARED.glob("ss3-asap/*/*/")), SHARED / "ices" / "plaice-7d-taf"]:
        data = read_stock(folder)
        gaps = {gap.series: f"{gap.share:.2%}" for gap in largest_gaps(data)}
        row = {"run": folder.name, "format": data.format}
        row |= {"SSB gap": gaps.get("ssb"), "mean F gap": gaps.get("mean_f"), "catch gap": gaps.get("catch")}
        if folder.parent.name == "ss3":
            row |= _beside_forecast(folder, stock_from_data(data))
        rows.append(row)
    return f"""
## Stock Synthesis, ASAP and TAF

A gap is the largest in any year between the folded stock and the source's own series. Mean F is compared only where
the source's is a plain mean over ages. The last three columns are ratios of the stock file's figures to Stock
Synthesis's own forecast and benchmarks, which the reader does not use. They are no pass mark: the stock file has the
mean biology and selection of the last five years, and each run chooses its own years.

{table(pd.DataFrame(rows).fillna(NOT_STATED))}

The Stock Synthesis runs are from r4ss (Ian Taylor and co-authors) and ss3om (Iago Mosqueira and the stocks'
assessors), the ASAP runs from Chris Legault and NOAA's Northeast Fisheries Science Center, and the plaice from ICES.
"""
