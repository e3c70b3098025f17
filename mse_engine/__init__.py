"""Management strategy evaluation for fisheries. The names listed here are the whole Python API; the rest is private."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mse_engine.cli.advice import advice
    from mse_engine.cli.fit import fit
    from mse_engine.cli.import_ import import_data
    from mse_engine.cli.refpts import refpts
    from mse_engine.cli.replay import replay
    from mse_engine.cli.report import report
    from mse_engine.cli.run import run
    from mse_engine.cli.tune import tune
    from mse_engine.errors import InputError
    from mse_engine.fitting.refit.realised import error_settings
    from mse_engine.management.records import Advice, Perceived
    from mse_engine.management.rule import Rule
    from mse_engine.output.results import Results
    from mse_engine.registry import register

__all__ = [
    "Advice",
    "InputError",
    "Perceived",
    "Results",
    "Rule",
    "advice",
    "error_settings",
    "fit",
    "import_data",
    "refpts",
    "register",
    "replay",
    "report",
    "run",
    "tune",
]

# Each is imported on first use, so that a command loads only what it needs. One not listed is in cli, by its own name.
_HOMES = {
    "Advice": "management.records",
    "InputError": "errors",
    "Perceived": "management.records",
    "Results": "output.results",
    "Rule": "management.rule",
    "error_settings": "fitting.refit.realised",
    "import_data": "cli.import_",
    "register": "registry",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES.get(name, f'cli.{name}')}"), name)


def __dir__() -> list[str]:
    return __all__
