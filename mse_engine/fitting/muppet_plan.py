"""The management that a Muppet prognosis file describes, as the settings of a stock file."""

from typing import Any

from mse_engine.data.muppet_settings import MuppetSettings


def management_from_muppet(stock: dict[str, Any], muppet: MuppetSettings) -> dict[str, Any]:
    return stock
