"""Precedence, the old name of a stock's management, and settings as people type them."""

import pytest

from mse_engine import InputError
from mse_engine.analysis.variants import inner_rule
from mse_engine.api.command import use_saved_settings
from mse_engine.api.run import prepare
from mse_engine.files.documents import read_document, write_document
from mse_engine.study.compose import compose
from mse_engine.study.grid import grid
from mse_engine.study.overrides import from_python, parse
from tests.formats.released import RELEASED
from tests.helpers import assert_same_points, points_of, toy_stock

PLAN = {"rule": {"harvest_rate": {"target": 0.11}}}


def targets(*arguments, **settings):
    return [inner_rule(point.stages.rule).target.item() for point in points_of(*arguments, **settings)]


def test_a_setting_beats_a_rules_file_wherever_it_stands(write):
    write("a.yaml", "kind: f_based\ntarget: 0.2")
    write("b.yaml", "kind: constant_f\ntarget: 0.3")
    assert targets("rule.target=0.1", "rule=a.yaml") == targets("rule=a.yaml", "rule.target=0.1") == [0.1]
    assert targets("rule=a.yaml,b.yaml", "rule.target=0.1") == [0.1, 0.1]


def test_a_tunings_saved_scenarios_beat_its_plain_keys(write):
    write("config.yaml", "tune: {}\nrule.target: 0.2\nscenarios: {a: {}, b: {rule.target: 0.3}}")
    overrides = parse(["config=config.yaml"])
    use_saved_settings(overrides, "tune")
    del overrides.settings["tune"]
    assert [inner_rule(point.stages.rule).target for point in grid(compose(overrides))] == [0.2, 0.3]


def test_the_old_name_of_management_works_everywhere(write, tmp_path):
    old = toy_stock(defaults=PLAN)
    write_document(tmp_path / "old.yaml", old)
    write_document(tmp_path / "s.yaml", {"scenarios": {"a": {"stock": old}}})
    write_document(tmp_path / "swept.yaml", {"sweep": {"stock": [old]}})
    for settings in ({"stock": old}, {"stock": "old.yaml"}, {"config": "s.yaml"}, {"config": "swept.yaml"}):
        assert targets(**settings) == [0.11]
        assert targets("stock.defaults.rule.harvest_rate.target=0.12", **settings) == [0.12]
    key = "stock.defaults.rule.harvest_rate.target"
    assert [point.labels[key] for point in points_of(f"{key}=0.1,0.2", stock=old)] == [0.1, 0.2]
    assert targets(f"{key}=0.1,0.2", stock=old) == [0.1, 0.2]
    with pytest.raises(InputError, match="both"):
        points_of(stock=old | {"management": PLAN})


def test_a_file_of_format_1_is_read_as_format_2():
    config = read_document(RELEASED[0] / "run/config.yaml")
    assert config["format"] == 2 and "management" in config["stock"] and "defaults" not in config["stock"]


@pytest.mark.parametrize(
    "typed", ["rule.target='range(0.1,0.3,0.1)'", "'rule.target=0.1,0.2'", "rule.target='0.1,0.2'"]
)
def test_quotes_as_cmd_exe_passes_them(typed):
    assert targets(typed) == [0.1, 0.2]


def test_a_reference_point_may_have_its_capital():
    assert_same_points(points_of("rule.btrigger=Bpa"), points_of("rule.btrigger=bpa"))


def test_a_number_in_quotes_is_named_as_the_cause():
    with pytest.raises(InputError, match=r"stock\.blim .* without quotes"):
        points_of(stock=toy_stock(blim="60000"))


def test_paths_as_windows_writes_them(write, tmp_path):
    write("s.yaml", r"stock: .\toy.yaml")
    write_document(tmp_path / "toy.yaml", toy_stock())
    assert points_of("config=s.yaml")[0].labels["stock"] == "toy"
    for path in (r"C:\data\stock.yaml", r"C:\new\toy.yaml"):
        write("s.yaml", f'stock: "{path}"')
        with pytest.raises(InputError, match="backslash"):
            points_of("config=s.yaml")


def test_data_in_a_study_file_is_found_from_the_file(write, tmp_path):
    data = RELEASED[0] / "import/stock.csv"
    write("own/stock.csv", data.read_text("utf-8"))
    write("own/s.yaml", "data: stock.csv\nrule.target: 0.2")
    assert_same_points(points_of("config=own/s.yaml"), points_of("rule.target=0.2", data="own/stock.csv"))
    assert points_of("config=own/s.yaml", "stock=nea_cod")[0].labels["stock"] == "nea_cod"


def test_an_account_and_a_walltime_may_be_numbers():
    typed = parse(["cluster=slurm", "cluster.account=012.10", "cluster.walltime=60", "rule=f_based"])
    keywords = from_python([], {"cluster": {"kind": "slurm", "account": 12345, "walltime": 60}, "rule": "f_based"})
    clusters = [prepare(overrides)[2] for overrides in (typed, keywords)]
    assert [(cluster.account, cluster.walltime) for cluster in clusters] == [("012.10", "60"), ("12345", "60")]
