"""A setting that takes the value of another."""

import pytest

from mse_engine import InputError
from mse_engine.files.documents import write_document
from mse_engine.study.compose import compose
from mse_engine.study.grid import resolved
from mse_engine.study.overrides import parse
from tests.helpers import assert_same_points, points_of, toy_stock

AT_BLIM = "rule.btrigger=${stock.blim}"


def triggers(*arguments, **settings):
    return [point.stages.rule.btrigger.item() for point in points_of("rule=f_based", *arguments, **settings)]


def test_a_reference_follows_sweeps_and_stocks():
    assert triggers(AT_BLIM, "stock.blim=4e4,6e4") == [4e4, 6e4]
    assert triggers(AT_BLIM, sweep={"stock": [toy_stock(), toy_stock(blim=25_000)]}) == [20_000, 25_000]
    assert triggers("rule.btrigger=${stock.blim},${stock.bpa}", stock=toy_stock()) == [20_000, 30_000]


def test_a_chain_passes_through_other_groups():
    chain = ["rule.btrigger=${stock.bpa}", "stock.bpa=${replicates}", "replicates=60000,70000"]
    assert triggers(*chain) == triggers(*chain[1:], "rule.btrigger=bpa") == [60_000, 70_000]
    points = points_of("assessment.sd=${rule.target}", "rule.target=0.1,0.2")
    assert [point.stages.assessment.sd.item() for point in points] == [0.1, 0.2]


def test_references_in_files_are_saved_and_still_follow(write, tmp_path):
    stock = toy_stock(bpa="${.blim}", management={"rule": {"f_based": {"btrigger": "${stock.bpa}"}}})
    write_document(tmp_path / "toy.yaml", stock)
    write("s.yaml", "stock: toy.yaml\nyears: ${stock.ages[1]}\nscenarios: {a: {}, b: {stock.blim: 1e4}}")
    assert triggers("config=s.yaml") == [20_000, 10_000]
    assert points_of("config=s.yaml")[0].settings.years == 8
    write_document(tmp_path / "saved.yaml", resolved(compose(parse(["config=s.yaml"]))))
    assert_same_points(points_of("config=saved.yaml"), points_of("config=s.yaml"))
    assert triggers("config=saved.yaml", "stock.blim=5e3") == [5e3, 5e3]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("rule.btrigger=${stock.blimm}", r"rule.btrigger refers to \$\{stock.blimm\}.*Did you mean 'blim'"),
        ("rule.btrigger=${stok.blim}", "Did you mean 'stock'"),
        ("stock.blim=${stock.bpa} stock.bpa=${stock.blim}", "circle: stock.blim -> stock.bpa -> stock.blim"),
        ("stock.initial.last_f=${stock.initial}", "circle"),
        ("rule.btrigger=2*${stock.blim}", "whole value"),
        ("stock.catch_weight=${stock.stock_weight} stock.catch_weight.slope=1", "cannot be set alone"),
    ],
)
def test_a_bad_reference_is_refused_by_name(arguments, expected):
    with pytest.raises(InputError, match=expected):
        points_of("stock=nea_haddock", *arguments.split())


@pytest.mark.parametrize("text", ["${stock.blim}", "costs ${ and more", "${nothing}"])
def test_names_and_notes_stay_text(text, write, tmp_path):
    write_document(tmp_path / "toy.yaml", toy_stock(name=text, title=text, notes=[text]))
    write_document(tmp_path / "s.yaml", {"title": text, "stock": "toy.yaml", "scenarios": {text: {"rule.name": text}}})
    [point] = points_of("config=s.yaml", AT_BLIM)
    assert point.labels == {"stock": text, "scenario": text, "rule": text}
