"""Management strategy evaluation for fisheries. The names listed here are the whole Python API; the rest is private."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mse_engine.cli.run import run
    from mse_engine.errors import InputError
    from mse_engine.management.records import Advice, Perceived
    from mse_engine.management.rule import Rule
    from mse_engine.output.results import Results
    from mse_engine.registry import register

# Each is imported on first use, so that `mse --help` need not load JAX.
_HOMES = {
    "Advice": "management.records",
    "InputError": "errors",
    "Perceived": "management.records",
    "Results": "output.results",
    "Rule": "management.rule",
    "register": "registry",
    "run": "cli.run",
}
__all__ = ["Advice", "InputError", "Perceived", "Results", "Rule", "register", "run"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
