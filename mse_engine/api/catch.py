"""`mse catch`: landings raised to numbers and weights at age."""

from mse_engine.api.command import Finished
from mse_engine.api.samples import Tables, as_saved, take_settings, write_results
from mse_engine.data.sampling.port_samples import read_port_samples
from mse_engine.data.sampling.raising import catch_at_age
from mse_engine.data.sampling.settings import CatchSettings
from mse_engine.output.folder import Output
from mse_engine.study.overrides import Overrides

TABLES = ("catch_at_age", "by_cell", "by_length", "cells", "coverage", "keys")


def execute(overrides: Overrides, output: Output) -> Finished[Tables]:
    settings, place = take_settings(overrides, CatchSettings, "catch")

    def work() -> Tables:
        return catch_at_age(read_port_samples(place, settings), settings)

    return write_results("catch", TABLES, work, as_saved(settings, place), output)
