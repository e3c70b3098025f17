"""The tree as Hydra itself composes it, and DictConfigs as settings."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import hydra
import pytest
from hydra.core.global_hydra import GlobalHydra
from omegaconf import OmegaConf

import mse_engine
from mse_engine.analysis.variants import inner_rule
from mse_engine.core import registry
from mse_engine.core.building import settings_of
from mse_engine.files.documents import read_document
from mse_engine.study.conf import shipped
from mse_engine.study.keys import STAGE_GROUPS
from tests.helpers import assert_same_points, points_of, toy_stock


def composed(*overrides):
    with hydra.initialize_config_module("mse_engine.conf", version_base="1.3"):
        return hydra.compose("config", list(overrides))


@pytest.mark.slow
@pytest.mark.parametrize(
    "overrides",
    [
        *(f"stock={name}" for name in shipped("stock")),
        "stock=nea_haddock rule=f_based",
        "stock=nea_cod rule.kind=rule5 assessment=perfect implementation=error implementation.sd=0.2",
        "stock=nea_haddock stock.blim=4e4 rule.btrigger=${stock.blim} windows.long=[20,30] replicates=10",
        "experiment=default rule.target=0.2",
        "experiment=nea_cod_annex4 scenario=run3 rule.max_increase=0.1",
        "experiment=nea_cod_replay",
    ],
)
def test_hydras_overrides_mean_what_ours_do(overrides):
    assert_same_points(points_of(composed(*overrides.split())), points_of(*overrides.split()))


@pytest.mark.parametrize("group", STAGE_GROUPS)
def test_each_kind_is_an_option_that_lists_only_its_own_keys(group):
    kinds = {name: cls for name, cls in registry.kinds(group).items() if registry.built_in(cls)}
    assert set(shipped(group)) == set(kinds), f"Each kind needs a file in mse_engine/conf/{group}."
    for name, path in shipped(group).items():
        settings = read_document(path)
        assert settings.pop("kind") == name
        assert set(settings) <= set(settings_of(kinds[name])) and set(settings.values()) <= {"???"}


def test_further_arguments_beat_the_configuration():
    config = composed("stock=nea_haddock", "rule.btrigger=${stock.blim}", "+sweep.rule.target=[0.2,0.3]")
    assert len(points_of(config)) == 2
    points = points_of(config, "stock.blim=4e4,6e4", rule={"target": 0.1})
    rules = [inner_rule(point.stages.rule) for point in points]
    assert [(rule.target, rule.btrigger) for rule in rules] == [(0.1, 4e4), (0.1, 6e4)]


def test_a_branch_with_scenarios_is_a_study():
    study = {
        "stock": toy_stock(name="${text}"),
        "rule": {"target": "${target}", "btrigger": "${mse.stock.blim}"},
        "scenarios": {"a": {}, "b": {"rule": {"target": 0.4}, "stock": {"blim": 1e4}}},
    }
    config = OmegaConf.create({"target": 0.2, "mse": study})
    points = points_of(config.mse)
    assert [(point.stages.rule.target, point.stages.rule.btrigger) for point in points] == [(0.2, 2e4), (0.4, 1e4)]
    assert points[0].labels["stock"] == "${text}"
    assert [point.stages.rule.target for point in points_of(config.mse, "rule.target=0.1")] == [0.1, 0.1]


@pytest.mark.parametrize(
    "settings",
    [
        {"seed": "${spy:}"},
        {"seed": "${outside}"},
        {"seed": "${${name}:}"},
        {"seed": "${${${key}}:}"},
        {"stock": {"initial": {"ssb": ["${spy:}"]}}},
        {"rule": {"_target_": "os.getcwd"}},
        {"hydra": {"run": {"dir": "x"}}},
        {"out": "${mse.out}"},
    ],
)
def test_nothing_in_a_configuration_runs(settings):
    calls = []
    OmegaConf.register_new_resolver("spy", lambda: calls.append(1) or 1, replace=True)
    config = OmegaConf.create({"outside": "${spy:}", "name": "spy", "key": "name", "mse": settings})
    try:
        for call in (lambda: points_of(config.mse), lambda: points_of(rule=config.mse)):
            with pytest.raises(mse_engine.InputError):
                call()
    finally:
        OmegaConf.clear_resolver("spy")
    assert not calls


def test_threads_compose_at_once_and_leave_the_users_hydra_alone(write):
    write("s.yaml", "defaults: [{stock: nea_cod}, {rule: harvest_rate}]")

    def target_of(number):
        return points_of("config=s.yaml", f"rule={{target:0.{number}}}")[0].stages.rule.target

    with hydra.initialize_config_module("mse_engine.conf", version_base="1.3"):
        own = GlobalHydra.instance().hydra
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(target_of, range(1, 9))) == [number / 10 for number in range(1, 9)]
        assert GlobalHydra.instance().hydra is own
    assert not GlobalHydra.instance().is_initialized()


@pytest.mark.slow
def test_a_users_own_hydra_program(write):
    write(
        "own/config.yaml",
        "defaults: [{stock: iceland_saithe}, {rule: harvest_rate}, _self_]\n"
        "hydra: {searchpath: ['pkg://mse_engine.conf']}\n"
        "replicates: 16\nyears: 12\nout: of_${stock.name}\nreport: false\n",
    )
    write(
        "program.py",
        "import hydra, mse_engine\n"
        "@hydra.main('own', 'config', version_base='1.3')\n"
        "def main(cfg):\n"
        "    mse_engine.run(cfg)\n"
        "main()\n",
    )
    subprocess.run([sys.executable, "program.py", "rule.target=0.15"], check=True)
    expected = mse_engine.run("stock=iceland_saithe", "rule=harvest_rate", "rule.target=0.15", replicates=16, years=12)
    summary = mse_engine.Results("of_iceland_saithe").summary
    assert summary["catch_mean"].tolist() == pytest.approx(expected.summary["catch_mean"].tolist(), rel=1e-4)
