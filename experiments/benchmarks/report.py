"""What the report costs: the time to write it in a fresh process, its size, and the time to open and to redraw it."""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from experiments.tools import MSE

TARGETS = "rule.target=range(0.1,0.6,{})"
TRIGGERS = "rule.btrigger=range(50e3,175e3,{})"
# The report's cost does not depend on the number of replicates.
SWEEPS = {
    200: [TARGETS.format(0.0025)],
    1_000: [TARGETS.format(0.0125), TRIGGERS.format(5000)],
    5_000: [TARGETS.format(0.005), TRIGGERS.format(2500)],
}
REPLICATES, REPEATS, MOVES = 32, 3, 5
# As in a run: the engine has been imported, and nothing of the report.
WRITE = """
import pathlib, sys, time
import mse_engine.api.run
wall, cpu = time.perf_counter(), time.process_time()
from mse_engine.output.report import write_report
write_report(pathlib.Path(sys.argv[1]))
print(time.perf_counter() - wall, time.process_time() - cpu)
"""
MOVE = """async () => {
  const slider = document.querySelector("input[type=range]"), start = performance.now();
  slider.value = slider.value > 0 ? slider.value - 1 : 1;
  slider.dispatchEvent(new Event("input"));
  do await new Promise(requestAnimationFrame); while (document.body.ariaBusy === "true");
  await new Promise(requestAnimationFrame);
  return (performance.now() - start) / 1000;
}"""


def writing(folder: Path) -> list[float]:
    """Wall and CPU seconds."""
    printed = subprocess.run([sys.executable, "-c", WRITE, folder], capture_output=True, text=True, check=True).stdout
    return [float(word) for word in printed.split()]


def opening(path: Path, chromium: str) -> tuple[float, ...]:
    """Wall and CPU seconds until every chart is drawn, and the same for a move of a slider."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page()
        tools = page.context.new_cdp_session(page)
        tools.send("Performance.enable", {"timeDomain": "threadTicks"})

        def cpu() -> float:
            return {row["name"]: row["value"] for row in tools.send("Performance.getMetrics")["metrics"]}["ThreadTime"]

        start = time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_selector("body[aria-busy=false]")
        opened = time.perf_counter() - start, cpu()
        return *opened, statistics.mean(page.evaluate(MOVE) for _ in range(MOVES)), (cpu() - opened[1]) / MOVES


def main() -> None:
    chromium = shutil.which("chromium")
    for points, sweep in SWEEPS.items():
        with tempfile.TemporaryDirectory() as name:
            settings = ["stock=nea_haddock", *sweep, f"replicates={REPLICATES}", "report=false", f"out={name}"]
            subprocess.run([*MSE, "run", "-m", *settings], check=True, capture_output=True)
            wall, cpu = statistics.median_low(writing(Path(name)) for _ in range(REPEATS))
            page = Path(name, "report.html")
            size = page.stat().st_size / 1e6
            print(f"{points:,} points of 100 years: written in {wall:.2f} s ({cpu:.2f} s of CPU), {size:.1f} MB")
            if chromium:
                line = "  Chromium opens it in {:.1f} s ({:.1f} s of CPU), and redraws in {:.2f} s ({:.2f} s of CPU)"
                print(line.format(*statistics.median_low(opening(page, chromium) for _ in range(REPEATS))), flush=True)


if __name__ == "__main__":
    main()
