"""A typed setting that can have no effect is warned of, and one from a file is not."""

import pytest

from mse_engine.api import advice, fit_catch_at_age, refpts, replay, run, tune
from mse_engine.api import fit as fit_command
from mse_engine.api.command import perform
from mse_engine.core.errors import InputError
from mse_engine.core.listening import recording
from mse_engine.data.write import write_stock_table
from mse_engine.study.overrides import from_python
from tests.data.generated import made_up_stock
from tests.helpers import toy_stock

COMMANDS = {"run": run, "advice": advice, "tune": tune, "refpts": refpts, "replay": replay, "fit": fit_command}


class Checked(Exception):
    """The command has come to its work, which these tests do not need."""


@pytest.fixture
def unused(monkeypatch):
    def stop(*_):
        raise Checked

    for module in (run, tune, refpts, fit_catch_at_age):
        monkeypatch.setattr(module, "reported_folder", stop)
    monkeypatch.setattr(replay, "result_folder", stop)
    monkeypatch.setattr(advice, "advise", stop)

    def keys_warned_of(line, **settings):
        command, *arguments = line.split()
        with recording() as notes, pytest.raises(Checked):
            perform(COMMANDS[command].execute, from_python(arguments, settings or {"stock": toy_stock()}))
        return sorted(note.values["key"] for note in notes if note.code == "setting_unused")

    return keys_warned_of


@pytest.mark.parametrize(
    ("line", "keys"),
    [
        ("replay replicates=5 seed=1 years=3 windows.long=[1,2]", "replicates seed windows"),
        ("replay units.numbers=millions assessment=error assessment.sd=0.3", "assessment.sd units"),
        ("advice years=30 windows.long=[1,2] criterion=prob1 replicates=50", "criterion windows years"),
        ("advice catch_weights.model=power statistics=all", "catch_weights statistics"),
        ("advice rule=harvest_rate assessment.interim=tac", ""),
        ("tune keep_replicates=5 weight=2 rule.target=0.2", "keep_replicates weight"),
        ("tune tune.target=[0.1,0.3] rule.target=0.2 rule.btrigger=25e3", "rule.target"),
        ("tune rule.btrigger=25e3", "rule.btrigger"),
        ("refpts scale=f sigma_f=0.3 sigma_ssb=0.3 select=cod rule.target=0.2", "rule.target select sigma_f sigma_ssb"),
        ("refpts scale=f sigma_f=0.3 edition=2017 sigma_ssb=0.3 blim=15e3", ""),
        ("run max_replicates=900 years=8 windows.late=[20,30] windows.early=[1,2]", "max_replicates windows.late"),
        ("run max_replicates=900 replicates=auto", ""),
        ("run cluster=local cluster.queue=long", "cluster.queue"),
        ("run rule.limits_trigger=25e3 rule.stabiliser_form=plain", "rule.limits_trigger rule.stabiliser_form"),
        ("run rule.limits_trigger=25e3 rule.max_decrease=0.2", ""),
        ("run rule.limits_trigger=25e3 rule.max_increase=null,0.2", ""),
        ("run rule.limits_trigger=null", ""),
        ("run assessment=error assessment.sd=0 assessment.autocorrelation=0.2,0.4", "assessment.autocorrelation"),
        ("run assessment=error assessment.sd=0,0.2 assessment.autocorrelation=0.4", ""),
        ("run stock.recruitment.sd=0 stock.recruitment.autocorrelation=0.4", "stock.recruitment.autocorrelation"),
        ("run rule=constant_f assessment=error assessment.bias=0.2", "assessment.bias"),
        ("run rule=constant_catch rule.target=9e3 rule.max_f=0.5 assessment=error assessment.bias=0.2", ""),
        ("run rule=harvest_rate assessment.interim=tac", "assessment.interim"),
        ("run rule=harvest_rate assessment.interim=tac stock.f_before_spawning=0.2", ""),
        ("run implementation.banking={bank:0.1,borrow:0.1,pattern:bank}", "implementation.banking.borrow"),
    ],
)
def test_a_typed_setting_is_warned_of_if_no_point_can_use_it(unused, line, keys):
    assert unused(line) == keys.split()


def test_the_settings_of_a_file_get_no_warning(unused):
    study = {"stock": toy_stock(), "replicates": 200, "max_replicates": 900, "rule.limits_trigger": 25e3}
    for command in ("run", "advice", "replay"):
        assert unused(command, config=study) == []
    assert unused("replay replicates=5", config=study) == ["replicates"]


def test_settings_that_go_with_data(unused, tmp_path):
    write_stock_table(made_up_stock(years=14, iterations=1), table := tmp_path / "stock.csv")
    assert unused("fit nuts.chains=2 process_correlation=0.5 base_m=0.1", data=table) == [
        "base_m",
        "nuts",
        "process_correlation",
    ]
    assert unused("fit uncertainty=nuts nuts.chains=2 model=adapt selection=logistic_age", data=table) == ["selection"]
    assert unused("advice biology_constant=true", data=table) == ["biology_constant"]
    with pytest.raises(InputError, match="biology_years is for a forecast"):
        unused("replay from_year=2005 biology_years=[2001,2003]", data=table)
