"""Refits of saithe beside cold fits, a perfect assessment, wrong assumptions and the error model."""

import numpy as np
import pandas as pd

import mse_engine
from experiments.single_refits import cold_fit, estimated_ssb, one_replicate, point_of, year_by_year
from experiments.tools import table
from mse_engine.feedback.realised import error_settings

SAITHE = ("stock=iceland_saithe", "years=20")
COLD_REPLICATES = 12
COLD_YEARS = (1, 10, 20)
FEW = 64
ERRORS = "assessment.observation.catch_error={0} assessment.observation.survey_error={0}"
CASES = {
    "the fitted errors": "",
    "errors times 0.2": ERRORS.format(0.2),
    "errors times 0.05": ERRORS.format(0.05),
    "M taken as 0.3": "assessment.natural_mortality=0.3",
    "M taken as 0.1": "assessment.natural_mortality=0.1",
    "catchability up 3% a year": "assessment.observation.catchability_trend=0.03",
    "a third of the catch unreported": "assessment.observation.misreporting=1.5",
}
FORMS = {"catch_mean": "{:,.0f}", "ssb_mean": "{:,.0f}", "ssb_p05": "{:,.0f}", "catch_change": "{:.1%}"}


def long_window(*overrides: str, **settings: object) -> pd.DataFrame:
    summary = mse_engine.run(*overrides, **settings).summary
    return summary[summary.window == "long"]


def shown(row: pd.Series, forms: dict[str, str]) -> dict[str, str]:
    return {f"`{name}`": form.format(row[name]) if pd.notna(row.get(name)) else "" for name, form in forms.items()}


def cold_fits() -> str:
    point, rows = point_of(*SAITHE, "assessment=refit", replicates=COLD_REPLICATES), []
    for elapsed, year in enumerate(year_by_year(point)):
        if elapsed + 1 in COLD_YEARS:
            warm = [one_replicate(point, year.state, elapsed, replicate) for replicate in range(COLD_REPLICATES)]
            cold = [cold_fit(point, fitted.known) for fitted in warm]
            gaps = np.abs([estimated_ssb(w) / c.population.ssb[-1] - 1 for w, c in zip(warm, cold, strict=True)])
            converged = sum(fit.minimum.converged for fit in cold)
            rows.append([elapsed + 1, f"{converged} of {len(cold)}", f"{np.median(gaps):.3%}", f"{gaps.max():.3%}"])
    return table(pd.DataFrame(rows, columns=["year", "cold fits converged", "median gap in SSB", "largest gap"]))


def assumptions() -> str:
    forms = FORMS | {"ssb_error_mean": "{:+.3f}", "ssb_error_sd": "{:.3f}", "share_fit_failed": "{:.2%}"}
    # Stating the true M keeps the structure the same in all cases, and so one compiled program.
    refit = ("assessment=refit", "assessment.natural_mortality=0.2")
    cases = {"perfect": ["assessment=perfect"]}
    for name, changes in CASES.items():
        cases[f"refit, {name}"] = [*refit[: 1 if "natural_mortality" in changes else 2], *changes.split()]
    rows = [
        {"assessment": name} | shown(long_window(*SAITHE, *overrides, replicates=FEW).iloc[0], forms)
        for name, overrides in cases.items()
    ]
    return table(pd.DataFrame(rows))


def short_cut() -> tuple[str, str]:
    rows = long_window("experiment=iceland_saithe_feedback")
    forms = FORMS | {"prob3": "{:.1%}", "prob3_se": "{:.1%}"}
    outcomes = [
        {"harvest rate": row["rule.target"], "assessment": row.scenario} | shown(row, forms)
        for _, row in rows.sort_values("rule.target", kind="stable").iterrows()
    ]
    errors = [
        {"harvest rate": row["rule.target"], "error in": f"`{quantity}`"}
        | {name: f"{error_settings(row, quantity)[name]:.3f}" for name in ("bias", "sd", "autocorrelation")}
        | shown(row, {"share_fit_failed": "{:.3%}", "fit_steps_mean": "{:.0f}"})
        for _, row in rows[rows.scenario == "refit"].iterrows()
        for quantity in ("ssb", "reference_biomass")
    ]
    return table(pd.DataFrame(errors)), table(pd.DataFrame(outcomes))


def section() -> str:
    errors, outcomes = short_cut()
    return f"""## Full feedback

No published evaluation refits the assessment, so these are checks against the project's own fit and against theory.
All use `stock=iceland_saithe` under its adopted plan for 20 years. Statistics are of years 11-20, and tonnes.

### Refits beside cold fits

The data of {COLD_REPLICATES} replicates are taken out of the loop and given to the fit of `mse fit`.
That works in float64 from its own first guess, takes new Hessians as it goes, and searches the stock-recruit break.
The gap is that between the two estimates of SSB in the assessment year.

{cold_fits()}

### Small errors and wrong assumptions

Each row has the same {FEW} replicates. The true M is 0.2.

{assumptions()}

With small errors the refits approach the perfect assessment. Too high an M makes the stock look larger, since more fish
must have been there to give the same catch, and too low an M makes it look smaller.

### The short cut

`mse run experiment=iceland_saithe_feedback` has 1000 replicates. The refits make these errors, on the log scale:

{errors}

`matched` is the error model with the refits' error in reference biomass at the adopted rate. `published` is the error
model of the stock's file: sd 0.25 and autocorrelation 0.45.

{outcomes}
"""
