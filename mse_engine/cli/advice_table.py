"""The headline and the catch options that `mse advice` ends with."""

import pandas as pd

from mse_engine.cli import console


def show_advice(advice: pd.DataFrame, options: pd.DataFrame) -> None:
    labels = list(advice.columns[: advice.columns.get_loc("assessment_year")])
    labels = [name for name in labels if name in ("stock", "rule") or advice[name].nunique() > 1]
    for row in advice.to_dict("records"):
        name = ", ".join(f"{key}={row[key]}" for key in labels)
        change = f" ({row['tac_change']:+.1%} on {row['last_tac']:,.0f} t)" if row["last_tac"] else ""
        console.say(
            f"{name}: the TAC for {row['tac_year']} is {row['tac']:,.0f} t{change}.",
            f"  Decided by the clause '{row['clause']}'. In {row['assessment_year']}, SSB is {row['ssb']:,.0f} t"
            f" and the reference biomass {row['reference_biomass']:,.0f} t.",
        )
    if len(advice) == 1:
        year = options["year"][0]
        header = ["option", "TAC (t)", f"F {year}", f"SSB {year} (t)", f"SSB {year + 1} (t)"]
        header += [f"P(SSB {each} < Blim)" for each in (year, year + 1)]
        formats = {"option": "", "tac": ",.0f", "f": ".3f", "ssb": ",.0f", "ssb_next": ",.0f"}
        formats |= dict.fromkeys(("prob_below_blim", "prob_below_blim_next"), ".3f")
        rows = [[format(row[key], spec) for key, spec in formats.items()] for row in options.to_dict("records")]
        console.show_table(header, rows)
