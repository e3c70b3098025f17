"""What goes into a run's page, without a browser."""

import csv
import shutil

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from mse_engine.files.csv_tables import cell, write_table
from mse_engine.output.report import build_page, shapes, write_report
from mse_engine.output.report.page import Series, Text
from mse_engine.output.report.run import choices
from mse_engine.output.report.run.contour import contour, edges
from mse_engine.output.report.saved import text_of
from mse_engine.output.report.stock import history_of
from mse_engine.stock.recruitment.curves import CURVES
from tests import reports


def said(page):
    texts = [block for block in page.sections["The answer"] if isinstance(block, Text)]
    return [row for block in texts for row in page.rows(block.view)]


def table(page, name):
    return page.rows(
        next(b for blocks in page.sections.values() for b in blocks if getattr(b, "name", "") == name).view
    )


@pytest.mark.slow
def test_the_named_rules_are_those_that_the_summary_gives(results):
    summary = results.summary.assign(
        name=lambda s: [f"target {t}, trigger {b:,} t" for t, b in s.iloc[:, 3:5].itertuples(False)]
    )
    safe = summary.query("scenario == 'base' and window == 'long' and verdict == 'precautionary'")
    robust = safe[~safe.name.isin(summary.query("verdict != 'precautionary'").name)]
    good = safe[safe.catch_mean >= 0.95 * safe.catch_mean.max()]
    expected = [safe.catch_mean.idxmax(), robust.catch_mean.idxmax(), good.catch_change.idxmin(), good.prob3.idxmin()]
    assert expected[0] != expected[1]
    picks = [row for row in said(build_page([results.folder], {})) if "name" in row]
    assert [row["name"] for row in picks] == list(dict.fromkeys(summary.name[expected]))[:3]
    assert "not shown to be precautionary" in picks[0]["text"] and "every window and scenario" in picks[1]["text"]


def test_caps_are_counted_over_every_point(results):
    summary = results.summary.query("window == 'long'")
    *_, row = table(build_page([results.folder], {}), "caps-and-failures")
    assert row["years"] == 36 * 128 * 6
    assert row["share_f_capped"] == round(summary.share_f_capped.sum() * 128 * 6) > 0


def test_a_further_series_gets_a_table(results, tmp_path):
    folder = shutil.copytree(results.folder, tmp_path / "run")
    summary = results.summary.assign(prey_catch_mean=lambda table: table.index + 0.5, prey_catch_mean_se=1)
    write_table(folder / "summary.csv", summary)
    expected = summary.query("scenario == 'base' and window == 'long'").prey_catch_mean
    assert sorted(row["prey_catch_mean"] for row in table(build_page([folder], {}), "further")) == expected.tolist()


def test_a_large_grid_is_thinned_but_its_answer_is_not(results, monkeypatch):
    whole = build_page([results.folder], {})
    monkeypatch.setattr(choices, "MOST_POINTS", 12)
    page = build_page([results.folder], {})
    assert len(page.datasets["series"].points) == np.prod([len(c.values) for c in page.controls[:-1]]) == 12
    assert [row.get("name", row["text"]) for row in said(page)[:-1]] == [r.get("name", r["text"]) for r in said(whole)]
    assert "12 of the 36 points: 2 of the 4 values of rule.target" in said(page)[-1]["text"]
    assert page.selection["catch_mean"] == whole.selection["catch_mean"]

    for target in reports.TARGETS:
        typed = {"rule.target": str(target), "rule.btrigger": "40e3", "scenario": reports.FORMULA}
        page = build_page([results.folder], typed)
        whole.select(typed)
        assert page.selection["catch_mean"] == whole.selection["catch_mean"]
        assert page.datasets["series"].rows(page.selection["point"]) == whole.datasets["series"].rows(
            whole.selection["point"]
        )


@pytest.mark.slow
def test_a_thousand_points_of_a_hundred_years_fit_in_15_mb(tmp_path):
    sweep = {"rule.target": np.linspace(0.1, 0.5, 40), "rule.btrigger": np.linspace(1e4, 6e4, 25)}
    # A harvest rate has the most series.
    reports.study(tmp_path, rule="harvest_rate", scenarios={}, sweep=sweep, years=100, replicates=8)
    assert (tmp_path / "report.html").stat().st_size < 15e6
    assert "To stay small" not in (tmp_path / "report.html").read_text("utf-8")


def test_runs_are_scenarios_if_they_share_a_rule_and_rivals_if_not(results, tmp_path):
    noisy = reports.study(
        tmp_path / "noisy", scenarios={}, sweep={"rule.target": [0.2], "rule.btrigger": [2e4]}, seed=5
    )
    page = build_page([results.folder, noisy.folder], {"run": "noisy"})
    assert said(page)[0]["text"].startswith("The rule is precautionary in 2030–2035 (noisy")
    assert page.selection["catch_mean"] == noisy.summary.catch_mean.iloc[-1]
    assert {"key": "seed", "run0": "0", "run1": "5"} in table(page, "settings")[:2]

    other = reports.study(tmp_path / "other", scenarios={}, sweep={}, **{"rule.target": 0.33})
    rows = table(build_page([results.folder, other.folder], {}), "rules")
    assert len(rows) == 13 and [row["x"] for row in rows if row["name"].startswith("other")] == [0.33]


def test_a_fault_in_the_report_loses_no_results(tmp_path, caplog):
    (tmp_path / "summary.csv").write_text("stock\n")
    write_report(tmp_path)
    assert "have no report" in caplog.text and [path.name for path in tmp_path.glob("[!.]*")] == ["summary.csv"]


@pytest.mark.parametrize("curve", CURVES)
def test_a_recruitment_line_is_the_engines_curve_and_compiles_nothing(curve):
    with jax.transfer_guard("disallow"):
        ssb, recruits = np.array([list(row.values()) for row in shapes.recruitment_line(curve, 9e4, 2e4, 1e5)]).T
    np.testing.assert_allclose(recruits, CURVES[curve](jnp.asarray(ssb), 9e4, 2e4), atol=0.6)


def test_the_contour_of_a_plane_is_its_line():
    segments = list(contour({(x, y): x + 2 * y - 4.3 for x in (0, 1, 3, 6) for y in (0, 0.5, 2, 3)}))
    ends = np.array(segments).reshape(-1, 2)
    np.testing.assert_allclose(ends @ [1, 2], 4.3)
    assert np.linalg.norm(np.diff(segments, axis=1), axis=-1).sum() == pytest.approx(np.hypot(4.3, 2.15))
    assert edges([1, 2, 6]) == {1: (0.5, 1.5), 2: (1.5, 4), 6: (4, 8)}


@given(arrays(np.float32, (2, 3, 5), elements=st.floats(0, 2.0**40, width=32) | st.just(np.nan)))
def test_packed_series_keep_16_bits_of_their_largest_value(values):
    values[:, 0] = 1
    rows = Series.pack(["a", "b", "c"], list(range(5)), values).rows(1)
    unpacked, largest = (
        np.array([[row[name] for row in rows] for name in "abc"], float),
        np.nan_to_num(values[1]).max(1),
    )
    assert (np.isnan(unpacked) == np.isnan(values[1])).all()
    assert (np.nan_to_num(abs(unpacked - values[1])) <= largest[:, None] / 65_000 + 1e-30).all()


@given(st.text("='+-@ \tÞa"))
def test_a_name_comes_back_from_its_cell(name):
    assert text_of(cell(name)) == name


@pytest.mark.parametrize("history", [None, "none", {"ssb": [1]}, {"year": 2000}, {"year": ["x", None]}])
def test_a_history_without_years_is_no_history(history):
    assert history_of({"history": history}) == []


def test_gaps_in_a_history_are_left_out():
    history = {"year": [1, 2], "ssb": [float("nan"), 5], "f": [0.1], "catch": [None, "NA"]}
    assert history_of({"history": history}) == [
        {"year": 1, "ssb": None, "catch": None},
        {"year": 2, "ssb": 5, "catch": None},
    ]


def test_the_summary_holds_no_formula(results):
    with (results.folder / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        names = {name for row in list(csv.reader(file))[1:] for name in row[:2]}
    assert names == {reports.MARKUP, "base", f"'{reports.FORMULA}", reports.SCRIPT}
