import pytest

from mse_engine.output.report import build_page, libraries
from mse_engine.output.report.document import write_page


def test_the_bundler_and_the_quick_link_draw_the_same_page(opened, results, tmp_path, monkeypatch):
    monkeypatch.setattr(libraries, "script", libraries.bundled_script)
    write_page(build_page([results.folder], {}), tmp_path / "report.html")
    with opened(results.folder) as quick, opened(tmp_path) as bundled:
        assert quick.page.inner_html("main") == bundled.page.inner_html("main")


def test_a_checked_release_needs_no_bundler(monkeypatch):
    if libraries.vl_convert.__version__ not in libraries.CHECKED_RELEASES:
        pytest.skip("this release of vl-convert always gets the bundler")
    monkeypatch.delattr(libraries, "bundled_script")
    assert "window.vegaEmbed=" in libraries.script.__wrapped__()


@pytest.mark.parametrize(
    "surprise", [("CHECKED_RELEASES", ()), ("_embedded_modules", dict)], ids=["release", "content"]
)
def test_a_surprise_gets_the_bundler(monkeypatch, surprise):
    monkeypatch.setattr(libraries, *surprise)
    monkeypatch.setattr(libraries, "bundled_script", lambda: "the bundle")
    assert libraries.script.__wrapped__().endswith("the bundle")
