"""The interim year: the one assumption about the assessment year that the rule and every catch option share."""

import enum
from dataclasses import replace
from typing import Any, NamedTuple

import equinox as eqx
import numpy as np

from mse_engine.analysis.advice.tac import Advised
from mse_engine.core.errors import InputError
from mse_engine.core.listening import announce
from mse_engine.core.noise import Noise
from mse_engine.core.notes import warning
from mse_engine.management.implementation.implementation import Implementation, Ledger
from mse_engine.simulation.loop import Stages
from mse_engine.stock.operating_model import OperatingModel

# A catch that falls short by more than this share was not taken.
SHORTFALL = 1e-3


class Basis(enum.StrEnum):
    NONE = "none"  # the TAC is taken in the assessment year
    LAST_F = "last_f"
    MEAN_F = "mean_f"
    GIVEN_F = "given_f"
    TAC = "tac"
    CATCH = "catch"


class Interim(NamedTuple):
    basis: Basis
    # Of the assessed stock. In a fishing year, the autumn's share of the next TAC is taken to be like that of the last.
    f: float
    catch: float
    # Whether each option's own TAC takes the place of the last in that autumn. If not, all options have one catch.
    follows_new_tac: bool
    last_tac: float

    @property
    def by_f(self) -> bool:
        return self.basis in (Basis.LAST_F, Basis.MEAN_F, Basis.GIVEN_F)


def _basis(stages: Stages, advised: Advised) -> Basis:
    assessment = stages.assessment
    if stages.model.tac_delay == 0:
        return Basis.NONE
    if assessment.interim_f is not None:
        return Basis.GIVEN_F
    if assessment.interim_catch is not None:
        return Basis.CATCH
    if assessment.interim is not None:
        return Basis(assessment.interim)
    # Where nothing is said and the rule assumes nothing, the TAC in force is the best that is known.
    return Basis.LAST_F if advised.reads.interim_f else Basis.TAC


def interim_year(stages: Stages, advised: Advised) -> Interim:
    basis = _basis(stages, advised)
    # A rule that forecasts past its own TAC's first months has one catch for them, and so have its options.
    follows_new_tac = advised.reads.own_tac or not advised.reads.forecast
    last_tac = float(np.median(stages.model.tac))
    if basis is Basis.NONE:
        return Interim(basis, np.nan, np.nan, True, last_tac)

    if basis is Basis.TAC:
        if advised.catch_under_tac < (1 - SHORTFALL) * advised.expected_catch:
            wording = (
                "The TAC in force asks for {asked:,.0f} t in {year}, but the cap on F, {f:.3g}, gives only {taken:,.0f}"
                " t. Check stock.tac and stock.tac_left."
            )
            figures = {"asked": advised.expected_catch, "taken": advised.catch_under_tac, "f": advised.f_under_tac}
            announce(warning("interim_tac_not_taken", wording, year=stages.model.start_year, **figures))
        return Interim(basis, advised.f_under_tac, advised.catch_under_tac, follows_new_tac, last_tac)

    if basis is Basis.CATCH:
        wanted = float(np.median(np.asarray(stages.assessment.interim_catch)))
        if advised.interim_catch < (1 - SHORTFALL) * wanted:
            raise InputError(
                f"assessment.interim_catch is {wanted:,.0f} t, but the stock gives only {advised.interim_catch:,.0f} t "
                f"at its cap on F, {advised.interim_f:.3g}. Give a lower catch, or raise stock.f_max."
            )
    return Interim(basis, advised.interim_f, advised.interim_catch, follows_new_tac, last_tac)


class InterimFishery(eqx.Module):
    """An implementation whose first year is fished at an F, or for a catch, in place of what is left of the TAC."""

    fishery: Implementation
    f: Any
    catch: Any
    # The TAC of which the catch holds the autumn's share already.
    counted_tac: Any

    def init(self, model: OperatingModel, noise: Noise) -> Ledger:
        ledger = self.fishery.init(model, noise)
        ones = np.ones(noise.replicates, np.float32)
        catch = self.catch * ones
        if self.f is not None:
            # The same random numbers give the same first year as the loop has.
            catch = model.observe(model.init(noise)).catch(self.f * ones)
        return ledger._replace(owed=catch - ledger.quota.new_share * self.counted_tac)

    def step(self, *arguments: Any) -> Any:
        return self.fishery.step(*arguments)


def with_tac(stages: Stages, interim: Interim, tac: np.ndarray) -> Stages:
    """The stages with the interim year as it is assumed, and with this TAC set in it."""
    fishery = replace(stages.implementation, next_tac=tac)
    if interim.basis is Basis.NONE or (interim.basis is Basis.TAC and interim.follows_new_tac):
        return stages._replace(implementation=fishery)
    counted_tac = np.array([interim.last_tac]) if interim.follows_new_tac else tac
    f, catch = np.array([interim.f]), np.array([interim.catch])
    assumed: Any = InterimFishery(fishery, f if interim.by_f else None, catch, counted_tac)
    return stages._replace(implementation=assumed)
