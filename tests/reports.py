"""A small study with awkward names, for the tests of the report."""

import mse_engine
from tests.helpers import toy_stock

MARKUP = "Þorskur <b>5.a</b>"
FORMULA = "=SUM(A1)"
SCRIPT = "</script><!--<img src=x onerror=alert(1)> \"' \\"
TARGETS, TRIGGERS = [0.2, 0.5, 0.8, 1.1], [20_000, 40_000, 60_000]
HISTORY = {"year": [2017, 2018, 2019], "ssb": [5e4, 5.5e4, 6e4], "recruitment": [4e4, 6e4, 5e4], "f": [0.4, 0.35, 0.3]}


def study(folder, **changes):
    """Three scenarios of twelve rules. Whatever the changes to its numbers, it is compiled once."""
    settings = {
        "stock": toy_stock(name=MARKUP, title=SCRIPT, notes=[MARKUP], history=HISTORY),
        "rule": "f_based",
        "assessment": "error",
        "replicates": 128,
        "years": 16,
        "scenarios": {"base": {}, FORMULA: {"stock.recruitment.rmax": 35_000}, SCRIPT: {"assessment.sd": 0.5}},
        "sweep": {"rule.target": TARGETS, "rule.btrigger": TRIGGERS},
    }
    return mse_engine.run(**settings | changes, out=folder)
