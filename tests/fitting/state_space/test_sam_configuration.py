from dataclasses import replace

import numpy as np
import pytest

from experiments import simulated_state_space as known
from mse_engine import InputError
from mse_engine.data.formats.sam.settings import SamEstimates, SamFleet, SamObservations, SamSettings
from mse_engine.data.read import read_stock
from mse_engine.fitting.state_space.choices import Choices, choose
from mse_engine.fitting.state_space.problem import set_up
from mse_engine.fitting.state_space.sam import against_saved_fit, settings_from_sam
from mse_engine.fitting.state_space.settings import default_settings

DATA = known.simulate(0)[0]
FLEETS = (
    SamFleet(name="catch", type=0),
    SamFleet(name="spring", type=2, survey="spring"),
    SamFleet(name="eggs", type=3, survey="eggs"),
)
NONE = [-1] * 6


def sam(**keys):
    configuration = {
        key: np.array(values, None if "Struct" in key or "Flag" in key else float) for key, values in keys.items()
    }
    return SamSettings(source="model.cfg", configuration=configuration, fleets=FLEETS)


def test_absent_and_idle_keys_leave_the_defaults():
    idle = sam(fracMixN=[0] * 6, keyMatureMean=[np.nan] * 6, keyXtraSd=[], obsLikelihoodFlag=["LN"] * 3)
    assert settings_from_sam(DATA, idle) == default_settings(DATA)


def test_each_key_reaches_its_setting():
    given = sam(
        keyLogFsta=[[-1, 0, 1, 2, 2, 2], NONE, NONE],
        corFlag=[1.0],
        obsCorStruct=["US", "AR", "ID"],
        keyCorObs=[[np.nan] * 5, [0, 0, 1, 1, -1], NONE[1:]],
        keyBiomassTreat=[-1, -1, 5],
        maxAgePlusGroup=[1, 1, 0],
        stockRecruitmentModelCode=[3],
        constRecBreaks=[1999],
        noScaledYears=[1],
        keyScaledYears=[1990],
        keyParScaledYA=[[-1, 0, 0, -1, -1, -1]],
        keyXtraSd=[[2, 2000, 3, 0]],
        fixVarToWeight=[0, 1, 0],
    )
    settings = settings_from_sam(DATA, given)
    catch, spring, eggs = settings.fleets
    assert (settings.f_states, settings.f_correlation) == ((-1, 0, 1, 2, 2, 2), "equal")
    assert (catch.correlation, spring.correlation, spring.gaps) == ("unstructured", "ar", (0, 0, 1, 1, -1))
    assert spring.plus_group and spring.weight_is_variance and not catch.weight_is_variance and eggs.biomass == "total"
    assert settings.multipliers == ((1990, 2, 0), (1990, 3, 0)) and settings.extra_sds == ((2, 2000, 3, 0),)
    problem = set_up(DATA, settings)
    uses = dict(zip(problem.labels, problem.uses, strict=True))
    assert uses["recruitment 0"] == "log recruits in 1982-1999" and uses["log_extra_sd 0"] == "spring in 2000"
    assert problem.among("error_root").sum() == 10


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fracMixF": [0.1]}, "fracMixF is not implemented"),
        ({"stockWeightModel": [1]}, "stockWeightModel is not implemented"),
        ({"obsLikelihoodFlag": ["ALN", "LN", "LN"]}, "obsLikelihoodFlag is not implemented"),
        ({"keyLogFmu": [0]}, "keyLogFmu is not implemented"),
        ({"corFlag": [3.0]}, "corFlag is 3, which is not implemented"),
        ({"stockRecruitmentModelCode": [61]}, "stockRecruitmentModelCode is 61"),
        ({"keyBiomassTreat": [-1, -1, 4]}, "keyBiomassTreat is 4"),
        ({"keyVarObs": [[0] * 6] * 2}, "keyVarObs has 2 x 6 values. It needs 3 x 6"),
        ({"keyVarLogN": [0, 1, 1, 1, 1, 1.5]}, "whole numbers"),
        ({"minAge": [2], "maxAge": [6]}, "ages of the data"),
        ({"noScaledYears": [2], "keyScaledYears": [1990]}, "noScaledYears is 2"),
        ({"keyLogFpar": [NONE] * 3}, "spring has observations at age 1-5, but no catchability"),
        ({"obsCorStruct": ["AR", "ID", "ID"]}, "keyCorObs"),
    ],
)
def test_what_is_not_implemented_or_is_wrong_is_refused_by_name(keys, message):
    with pytest.raises(InputError, match=message):
        set_up(DATA, settings_from_sam(DATA, sam(**keys)))


def test_tags_are_refused():
    with pytest.raises(InputError, match="tags, has fleetTypes 5"):
        settings_from_sam(DATA, replace(sam(), fleets=(*FLEETS, SamFleet(name="tags", type=5))))


def test_a_saved_fit_brings_its_weights_and_fixed_parameters_and_is_compared_with():
    one = np.ones(1, int)
    seen = SamObservations(year=2000 * one, fleet=one, age=3 * one, log_value=0.0 * one, weight=4.0 * one)
    values, sds = {"logSdLogN": np.array([-1, -2.5])}, {"logSdLogN": np.array([0.1, np.nan])}
    estimates = SamEstimates(
        years=DATA.years, values=values, sds=sds, objective=9, converged=True, estimated=("logSdLogN",)
    )
    saved = replace(sam(), observations=seen, estimates=estimates)
    problem = set_up(DATA, settings_from_sam(DATA, saved))
    assert np.argwhere(problem.data.weight == 4).tolist() == [[6 + 2, 2000 - 1981]]
    assert problem.lower[problem.lower == problem.upper].tolist() == [-2.5]
    data = replace(DATA, model_settings=saved)
    assert [against_saved_fit(data, objective)[0].severity for objective in (9.005, 9.02)] == ["fact", "warning"]


@pytest.mark.parametrize("stock", ["sam/haddock-northeast-arctic-2019", "north-sea/saithe"])
def test_a_saved_fit_gives_the_problem_that_its_folder_does(shared, stock):
    folder, saved = (
        set_up(*choose(read_stock(shared / stock / part), Choices())) for part in ("input", "sam/fit.RData")
    )
    assert folder.model == saved.model
    for ours, theirs in zip(folder.data, saved.data, strict=True):
        np.testing.assert_allclose(ours, theirs)
