"""Defaults lists, users' own groups, globs and --cfg job."""

import pytest
import yaml

from mse_engine import InputError
from mse_engine.cli.main import main
from tests.helpers import assert_same_points, points_of


@pytest.mark.parametrize(
    "defaults",
    [
        "[{stock: nea_cod}, {rule: harvest_rate}, _self_]",
        "[{/stock: nea_cod}, {/rule: harvest_rate}]",
        "[{override /stock: nea_cod}, {override /rule: harvest_rate}]",
        "[config, {override stock: nea_cod}, {override rule: harvest_rate}, _self_]",
        "[stock/nea_cod, rule/harvest_rate, {optional climate: warm}]",
        "[base, {override stock: nea_cod}]",
    ],
)
def test_each_way_to_write_a_list_means_the_command_line(defaults, write):
    write("own/base.yaml", "defaults: [{stock: nea_haddock}, {rule: harvest_rate}]\nyears: 20")
    write("own/s.yaml", f"# @package _global_\ndefaults: {defaults}\nyears: 30\nrule: {{target: 0.1}}")
    expected = points_of("stock=nea_cod", "rule=harvest_rate", "years=30", "rule.target=0.1")
    assert_same_points(points_of("config=own/s.yaml"), expected)


def test_self_takes_its_place_in_the_list(write):
    write("base.yaml", "years: 20")
    write("first.yaml", "defaults: [_self_, base]\nyears: 30")
    assert points_of("config=first.yaml")[0].settings.years == 20


def test_a_study_builds_on_a_shipped_one(write):
    write("s.yaml", "defaults: [{experiment: default}]\nsweep: {rule.target: [0.2]}\nrules: {own: {}}")
    assert [point.labels["rule.target"] for point in points_of("config=s.yaml")] == [0.2] * 5
    write("s.yaml", "defaults: [{experiment: default}]\nsweep: null")
    assert len(points_of("config=s.yaml")) == 1


def test_a_list_may_name_a_stocks_own_rule_or_leave_a_group_open(write):
    write("s.yaml", "defaults:\n- stock: ???\n- rule: rule5")
    assert_same_points(points_of("config=s.yaml", "stock=nea_cod"), points_of("stock=nea_cod", "rule=rule5"))
    with pytest.raises(InputError, match="must specify 'stock'"):
        points_of("config=s.yaml")


def test_a_config_dir_adds_options_by_name(write):
    write("own/stock/plaice.yaml", "defaults: [iceland_saithe, _self_]\nblim: 40000\nrecruitment: {sd: 0.3}")
    write("own/rule/careful.yaml", "defaults: [f_based]\ntarget: 0.11")
    write("own/experiment/mine.yaml", "defaults: [{stock: plaice}, {rule: careful}]")
    write("own/top.yaml", "stock: plaice\nrule: careful")
    for arguments in (["stock=plaice", "rule=careful"], ["experiment=mine"], ["--config-name", "top"]):
        [point] = points_of("--config-dir", "own", *arguments)
        model, rule = point.stages.model, point.stages.rule
        assert point.labels == {"stock": "plaice", "scenario": "base", "rule": "careful"}
        assert (model.blim, model.recruitment.sd, rule.target) == (40000, 0.3, 0.11)
        assert model.initial.numbers.shape[-1] == 500


def test_a_group_of_ones_own(write):
    write("climate/warm.yaml", "stock.recruitment.rmax: 1e5\nseed: 1")
    write("climate/cold.yaml", "stock: {recruitment: {rmax: 2e5}}")
    write("s.yaml", "defaults: [{climate: warm}]")
    write("both.yaml", "defaults: [{climate@scenarios.warm: warm}, {climate@scenarios.cold: cold}]")

    def found(*arguments):
        return [(point.stages.model.recruitment.rmax, point.settings.seed) for point in points_of(*arguments)]

    assert found("config=s.yaml") == found("--config-dir=.", "+climate=warm") == [(1e5, 1)]
    assert found("config=s.yaml", "climate=cold") == [(2e5, 0)]
    assert found("config=both.yaml") == [(1e5, 1), (2e5, 0)]
    with pytest.raises(InputError, match="Did you mean 'cold'"):
        found("config=s.yaml", "climate=colt")


@pytest.mark.parametrize(
    ("included", "expected"),
    [
        ("_target_: os.getcwd", "never runs code"),
        ("hydra: {searchpath: [x]}", "never runs code"),
        ("defaults: [{override hydra/launcher: basic}]", "never runs code"),
        ("seed: ${oc.env:HOME}", "look-up"),
        ("seed: ${oc.${title}:HOME}", "look-up"),
        ("seed: ${${${title}}:HOME}", "look-up|whole value"),
        ("defaults: [{stock: '${rule}'}]", "cannot hold references"),
        ("defaults: [s]", "there is no 's'"),
        ("defaults: [base]", "circle"),
        ("defaults: [{stock: nea_cot}]", "Did you mean 'nea_cod'"),
        ("defaults: [{rule: f_base}]", "Did you mean 'f_based'"),
        ("defaults: [3]", "cannot be used"),
    ],
)
def test_an_included_file_is_checked_like_any_other(included, expected, write):
    write("base.yaml", included)
    write("s.yaml", "defaults: [base]")
    with pytest.raises(InputError, match=expected):
        points_of("config=s.yaml")


@pytest.mark.parametrize(
    ("arguments", "key", "expected"),
    [
        ("stock=glob(nea_*)", "stock", ["nea_cod", "nea_haddock"]),
        ("stock=glob(nea_*,exclude=*cod)", "stock", ["nea_haddock"]),
        ("stock=nea_cod rule=glob(rule1*)", "rule", ["rule1", "rule10"]),
        ("stock=nea_haddock rule=glob(constant*)", "rule", ["constant_f", "constant_catch"]),
        ("experiment=nea_haddock_rules rule=glob([*2,*4])", "rule", ["rule2", "rule4"]),
        ("experiment=nea_haddock_scenarios rule=rule1 scenario=glob(h*)", "scenario", ["high_m"]),
    ],
)
def test_a_glob_sweeps_the_names_that_match(arguments, key, expected):
    assert [point.labels[key] for point in points_of(*arguments.split())] == expected


@pytest.mark.parametrize("argument", ["stock=glob(x*)", "rule=glob(x*)", "rule.target=glob(*)"])
def test_a_glob_with_nothing_to_match_is_refused(argument):
    with pytest.raises(InputError, match="glob"):
        points_of(argument)


def test_the_configuration_that_is_shown_can_be_run(write, capsys, tmp_path):
    arguments = ["stock=iceland_saithe", "rule.btrigger=${stock.blim}"]
    assert main(["run", *arguments, "--cfg", "job"]) == 0
    assert not list(tmp_path.iterdir())
    write("shown.yaml", capsys.readouterr().out)
    assert_same_points(points_of("config=shown.yaml"), points_of(*arguments))

    assert main(["advice", *arguments, "horizon=3", "--cfg=job", "--resolve"]) == 0
    shown = yaml.safe_load(capsys.readouterr().out)
    assert shown["rule"]["btrigger"] == shown["stock"]["blim"] and shown["horizon"] == 3
