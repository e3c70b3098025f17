"""The cod and haddock rules under the further scenarios of ICES WKNEAMP-2 (2016)."""

import pandas as pd

import mse_engine
from experiments.tools import table

REPLICATES = 2000


def long_term(experiment: str, *overrides: str) -> pd.DataFrame:
    summary = mse_engine.run(f"experiment={experiment}", *overrides, replicates=REPLICATES).summary
    return summary.query("window == 'long'")


def crossed(summary: pd.DataFrame, rows: str, columns: str) -> str:
    cells = summary.assign(cell=[f"{row.catch_mean / 1e3:.0f}, {row.prob1:.1%}" for row in summary.itertuples()])
    wide = cells.pivot(index=rows, columns=columns, values="cell")
    return table(wide.loc[cells[rows].unique(), cells[columns].unique()].reset_index())


def section() -> str:
    return f"""
## Further scenarios for Northeast Arctic cod and haddock

ICES WKNEAMP-2 (2016) gives these scenarios' inputs, but their results only in words and figures. Each cell is mean
catch in thousand tonnes and Prob1, over years 21-100 of {REPLICATES:,} replicates.

`mse run experiment=nea_cod_scenarios`. Section 3.3 says that autocorrelated error raises the risk for cod, but leaves
it far below 5%.

{crossed(long_term("nea_cod_scenarios"), "scenario", "rule")}

`mse run experiment=nea_haddock_scenarios`:

{crossed(long_term("nea_haddock_scenarios"), "scenario", "rule")}

`mse run experiment=nea_haddock_annex4`, by target F. The annex fitted a stock of its own. It has the highest
precautionary F fall from 0.4 in `even_recruitment_cv_1` to 0.3 in `base`, and rise with a higher trigger or a wider
limit.

{crossed(long_term("nea_haddock_annex4"), "scenario", "rule.target")}
"""
