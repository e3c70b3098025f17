"""A run's report, driven in headless Chromium."""

import csv
import io
import re
import struct
import zlib

import numpy as np
import pytest

from mse_engine import report
from mse_engine.output.report import build_page
from mse_engine.output.report.export import export
from tests.reports import FORMULA, HISTORY, MARKUP, SCRIPT, TARGETS, TRIGGERS, study

CHARTS = {"yield", "risk", "map", "trade-off", "ssb", "catch", "f", "recruitment", "risk-by-year", "rule"}
SELECTION = {"scenario": FORMULA, "rule.target": 0.8, "rule.btrigger": 40_000, "window": "medium"}


@pytest.fixture(scope="module")
def tab(opened, results):
    with opened(results.folder) as tab:
        yield tab


def move(tab, scenario, target, trigger, window):
    tab.choose("scenario", scenario)
    tab.slide("rule.target", TARGETS.index(target))
    tab.slide("rule.btrigger", TRIGGERS.index(trigger))
    tab.choose("window", {"medium": "medium (2025–2029)", "long": "long (2030–2035)"}[window])


@pytest.mark.slow
def test_it_opens_with_the_answer(tab, results):
    rules = results.summary.query("scenario == 'base' and window == 'long'")
    safe = rules.query("verdict == 'precautionary'")
    assert 0 < len(safe) < len(rules)
    best = safe.loc[safe.catch_mean.idxmax()]
    assert tab.text(".headline").startswith(f"{len(safe)} of 12 rules are precautionary in 2030–2035 (base).")
    assert f"target {best['rule.target']}, trigger {best['rule.btrigger']:,} t" in tab.text(".pick.picked")
    assert tab.numbers("selected", "catch_mean") == pytest.approx([best.catch_mean], abs=0.501)
    assert tab.marks("map", "symbol")[1][0]["catch_mean"] == best.catch_mean
    drawn = tab.charts()
    assert set(drawn) == {*CHARTS, "stock-recruitment"} and min(drawn.values()) > 5


@pytest.mark.parametrize("controls", [(FORMULA, 0.8, 40_000, "medium"), (SCRIPT, 0.2, 60_000, "long")], ids="ab")
def test_controls_change_the_figures_to_those_of_the_files(tab, results, controls):
    move(tab, *controls)
    scenario, target, trigger, window = controls
    summary = results.summary
    rules = summary[(summary.scenario == scenario) & (summary.window == window)]
    line = rules[rules["rule.btrigger"] == trigger]
    row = line[line["rule.target"] == target].iloc[0]

    for column, last_digit in {"catch_mean": 1, "ssb_mean": 1, "f_mean": 0.001, "catch_change": 0.001}.items():
        assert tab.numbers("selected", column) == pytest.approx([row[column]], abs=0.501 * last_digit)
    assert tab.numbers("selected", "risk") == pytest.approx([row.prob3], abs=0.000501)
    assert tab.cells("selected", "verdict") == [row.verdict]
    assert sorted(tab.numbers("rules", "catch_mean")) == pytest.approx(sorted(rules.catch_mean), abs=0.501)
    for chart, field, column in (("yield", "catch_mean", "catch_mean"), ("risk", "risk", "prob3")):
        dots, (ring,) = tab.marks(chart, "symbol")
        assert {dot["x"]: dot[field] for dot in dots} == dict(zip(line["rule.target"], line[column], strict=True))
        assert ring[field] == row[column]
    cells = {(cell["x"], cell["y"], cell["catch_mean"]) for cell in tab.marks("map", "rect")[0]}
    assert cells == set(zip(rules["rule.target"], rules["rule.btrigger"], rules.catch_mean, strict=True))
    assert sorted(dot["catch_change"] for dot in tab.marks("trade-off", "symbol")[0]) == sorted(rules.catch_change)

    point = results.dataset.isel(point=row.name // 3)
    one, _, median, past = tab.marks("ssb", "line")
    assert [year["ssb"] for year in past] == HISTORY["ssb"]
    assert (median[0]["year"], median[0]["ssb_median"]) == pytest.approx((2019, HISTORY["ssb"][-1]), rel=1e-4)
    np.testing.assert_allclose([y["ssb_median"] for y in median[1:]], point.ssb_quantile.sel(quantile=0.5), rtol=1e-3)
    np.testing.assert_allclose([year["ssb_one"] for year in one[1:]], point.ssb_replicates[0], rtol=1e-3)
    risks = [year["risk"] for year in tab.marks("risk-by-year", "line")[0]]
    np.testing.assert_allclose(risks, point.prob_below_blim, atol=1e-5)
    corners = [(corner["biomass"], corner["advice"]) for corner in tab.marks("rule", "line")[-1][:2]]
    # A line has a vertex a hair before each corner, in case the rule has a step there.
    np.testing.assert_allclose(corners, [(0, 0), (trigger, target)], rtol=1e-8)


def test_recruits_are_drawn_against_their_parents(tab):
    pairs = [(pair["ssb"], pair["offspring"]) for pair in tab.marks("stock-recruitment", "symbol")[-1]]
    assert pairs == list(zip(HISTORY["ssb"], HISTORY["recruitment"][1:], strict=False))


def test_a_click_on_a_row_selects_its_rule(tab):
    tab.page.click("figure[data-name=rules] tbody tr:nth-child(5)")
    tab.settle()
    assert tab.cells("selected", "catch_mean") == tab.cells("rules", "catch_mean")[4:5]
    assert tab.text("label:has([name='rule.target']) output") == tab.cells("rules", "rule.target")[4]


def test_names_stay_text(tab):
    tab.choose("scenario", SCRIPT)
    tab.page.hover("figure[data-name=trade-off] .mark-symbol.role-mark path", force=True)
    assert tab.page.title() == tab.text("h1") == SCRIPT and SCRIPT in tab.text(".headline")
    assert tab.text(".item") == MARKUP and FORMULA in tab.text("figure[data-name=yield] svg")
    assert tab.page.locator("b, img").count() == 0


def test_a_saved_table_is_the_command_lines_and_holds_no_formula(tab, results, tmp_path):
    move(tab, *SELECTION.values())
    exported = report(results.folder, export="csv", out=tmp_path, **SELECTION)
    for name in ("rules", "rules-by-scenario", "settings"):
        saved = tab.save(name, "CSV")
        assert saved == (exported / f"table-{name}.csv").read_bytes()
        cells = {cell for row in csv.reader(io.StringIO(saved.decode("utf-8-sig"))) for cell in row}
        assert any(FORMULA in cell for cell in cells) and not any(cell.startswith("=") for cell in cells)


@pytest.mark.slow
def test_a_chart_is_saved_as_svg_png_and_pdf(tab, results, tmp_path):
    move(tab, *SELECTION.values())
    exported = report(results.folder, export="svg", out=tmp_path, **SELECTION)
    assert {path.name for path in exported.glob("figure-*")} > {f"figure-{name}.svg" for name in CHARTS}
    page = build_page([results.folder], {key: str(value) for key, value in SELECTION.items()})
    page.sections = {"": [block for block in page.sections["The selected rule"] if getattr(block, "name", "") == "ssb"]}
    export(page, ["png", "pdf"], exported)

    def drawing(svg):
        """Its words, and its lines but for the last digits."""
        numbers = re.findall(r"-?[\d.]+", " ".join(re.findall(r'mark-line role-mark[^>]*><path d="([^"]*)"', svg)))
        return re.findall(r">([^<]+)</t(?:ext|span)>", svg), np.array(numbers, float)

    words, lines = drawing(tab.save("ssb", "SVG").decode())
    expected = drawing((exported / "figure-ssb.svg").read_text("utf-8"))
    assert words == expected[0] and f"Scenario: {FORMULA} · Target: 0.8 · Trigger: 40,000 t" in words
    assert len(lines) > 100 and lines == pytest.approx(expected[1], abs=0.01)

    sizes = [
        struct.unpack(">II", png[16:24]) for png in (tab.save("ssb", "PNG"), (exported / "figure-ssb.png").read_bytes())
    ]
    assert sizes[0] == pytest.approx(sizes[1], rel=0.03)

    pdf = tab.save("ssb", "PDF")
    index = pdf[int(pdf.split()[-2]) :].split(b"\n")
    assert index[0] == b"xref" and all(pdf[int(index[2 + n][:10]) :].startswith(b"%d 0 obj" % n) for n in range(1, 6))
    picture = re.search(rb"/Width (\d+)/Height (\d+).*?/Length (\d+)>>\nstream\n", pdf)
    pixels = zlib.decompress(pdf[picture.end() :][: int(picture[3])])
    assert len(pixels) == 3 * int(picture[1]) * int(picture[2]) and bytes([0x00, 0x72, 0xB2]) in pixels
    assert (exported / "figure-ssb.pdf").read_bytes().startswith(b"%PDF")


def test_nothing_runs_off_the_screen_or_the_paper(tab):
    def overflow(width):
        tab.page.set_viewport_size({"width": width, "height": 768})
        return tab.page.evaluate("document.documentElement.scrollWidth - innerWidth")

    assert overflow(1024) <= 0 and overflow(1920) <= 0
    tab.page.emulate_media(media="print")
    assert overflow(688) <= 0 and not tab.page.is_visible("#controls")
    tab.page.emulate_media(media="screen")


@pytest.mark.slow
def test_a_screening_has_all_but_its_figures_by_year(opened, tmp_path):
    with opened(study(tmp_path, by_year=False).folder) as tab:
        move(tab, FORMULA, 0.8, 40_000, "medium")
        assert set(tab.charts()) == {"yield", "risk", "map", "trade-off", "rule"}
