"""The README's picture: two figures from the report of the default study, side by side."""

import re
import tempfile
from pathlib import Path

import mse_engine
from experiments.tools import PROJECT
from mse_engine import report

FIGURES = ("map", "ssb")
# The rule that is in force.
SELECTION = {"rule.target": 0.35, "rule.btrigger": 80_000}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        mse_engine.run(out=folder, report=False)
        saved = report(folder, export="svg", **SELECTION)
        drawings = [Path(saved, f"figure-{name}.svg").read_text("utf-8") for name in FIGURES]
    left, height, placed = 0, 0, []
    for drawing in drawings:
        across, up = map(int, re.findall(r'viewBox="0 0 (\d+) (\d+)"', drawing)[0])
        placed.append(f'<g transform="translate({left})">{drawing}</g>')
        left, height = left + across, max(height, up)
    paper = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {left} {height}">'
    whole = f'{paper}<rect width="100%" height="100%" fill="white"/>{"".join(placed)}</svg>'
    (PROJECT / "docs/images/report.svg").write_text(whole, "utf-8")


if __name__ == "__main__":
    main()
