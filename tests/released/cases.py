"""Command lines whose tables are pinned in pins/, with the numbers of the first release (commit a1994a4)."""

from pathlib import Path
from typing import NamedTuple

from mse_engine.cli.main import main

PINS = Path(__file__).parent / "pins"
STORED = Path(__file__).parents[1] / "formats" / "1"

STOCKS = (
    "barents_capelin",
    "barents_cod_capelin",
    "iceland_cod",
    "iceland_haddock",
    "iceland_haddock_muppet",
    "iceland_herring",
    "iceland_ling",
    "iceland_saithe",
    "iceland_tusk",
    "nea_cod",
    "nea_haddock",
)
SHORT = "replicates=16 years=12"
# The release took starting numbers without draws as exact, which made the risk of these stocks, near Blim, too low.
EXACT = "stock.initial.sd=0"
REFIT = "assessment=refit replicates=4 years=4"


class Case(NamedTuple):
    """A command line, in which {stored} is the folder of format 1, and the tables of it that are pinned."""

    line: str
    tables: tuple[str, ...] = ("summary",)
    # Relative. Where each year has a fit of its own, that fit stops a little differently on each processor.
    tolerance: float = 2e-4


CASES = {stock: Case(f"run stock={stock} {SHORT}") for stock in STOCKS}
CASES |= {
    "default_study": Case(f"run -m experiment=default rule.target=0.2,0.5 rule.btrigger=50e3,170e3 seed=1 {SHORT}"),
    # The experiment now takes the error with a mean of 1. The pin is of the release's median of 1.
    "nea_haddock_scenarios": Case(
        f"run experiment=nea_haddock_scenarios assessment.centre=median windows.long=[1,12] {SHORT}"
    ),
    "iceland_herring_rules": Case(f"run -m experiment=iceland_herring_rules scenario=early_epidemic {SHORT}"),
    "capelin_risk": Case("run experiment=capelin_risk stock.survey=1800e3 rule.risk=0.1 replicates=16"),
    "written_study": Case("run experiment={stored}/written/study.yaml " + EXACT),
    "written_study_overridden": Case(
        "run experiment={stored}/written/study.yaml scenario=poor rule=higher rule.target=0.3 assessment.bias=0.05 "
        + EXACT
    ),
    "stored_fit": Case("run stock={stored}/fit " + SHORT),
    "stored_fit_refitted": Case("run stock={stored}/fit " + REFIT, tolerance=2e-3),
    "stored_age_length_fit": Case("run stock={stored}/fit_age_length " + SHORT),
    "stored_refpts": Case("run stock={stored}/refpts " + f"{SHORT} {EXACT}"),
    "stored_import": Case("run stock={stored}/import rule={stored}/tune/rule.yaml " + f"{SHORT} {EXACT}"),
    "saithe_refitted": Case(f"run stock=iceland_saithe {REFIT}", tolerance=2e-3),
    "saithe_advice": Case(
        "advice stock=iceland_saithe replicates=16 horizon=2 options.f=[0.3]", ("advice", "options", "forecast")
    ),
    "cod_replay": Case("replay experiment=nea_cod_replay", ("replay",)),
}
# These have more replicates than draws, and the release counted the replicates as independent.
SHARED_DRAWS = {"written_study", "written_study_overridden", "stored_fit", "stored_age_length_fit", "stored_refpts"}
# Their verdicts on Prob1 rested on the spread of 16 replicates, by which a safer rule could get a worse one.
TOO_SURE = {"default_study", "nea_haddock_scenarios", "iceland_herring_rules", "capelin_risk"}


def run_case(name, out):
    """Run a case as the terminal would, with its results in the folder `out`."""
    arguments = [word.format(stored=STORED) for word in CASES[name].line.split()]
    assert main([*arguments, "report=false", f"out={out}"]) == 0
