"""Management strategy evaluation for fisheries. The names listed here are the whole Python API; the rest is private."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mse_engine.api.functions import advice, catch, fit, import_data, refpts, replay, report, run, survey, tune
    from mse_engine.core.errors import InputError
    from mse_engine.core.registry import register
    from mse_engine.feedback.realised import error_settings
    from mse_engine.management.records import Advice, Perceived
    from mse_engine.management.rule import Rule
    from mse_engine.output.results import Results

__all__ = [
    "Advice",
    "InputError",
    "Perceived",
    "Results",
    "Rule",
    "advice",
    "catch",
    "error_settings",
    "fit",
    "import_data",
    "refpts",
    "register",
    "replay",
    "report",
    "run",
    "survey",
    "tune",
]

# Each is imported on first use, so that a command loads only what it needs. One not listed is a command.
_HOMES = {
    "Advice": "management.records",
    "InputError": "core.errors",
    "Perceived": "management.records",
    "Results": "output.results",
    "Rule": "management.rule",
    "error_settings": "feedback.realised",
    "register": "core.registry",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES.get(name, 'api.functions')}"), name)


def __dir__() -> list[str]:
    return __all__
