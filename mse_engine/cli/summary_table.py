"""The table that a run ends with."""

import json
from typing import Any

from mse_engine.cli.console import show_table
from mse_engine.files.csv_tables import cell
from mse_engine.output.summary import Summary
from mse_engine.simulation.risk import Verdict

MOST_ROWS = 24
BEST_ROWS = 12
SHOWN = {
    "catch_mean": ("catch (t)", "{:,.0f}"),
    "ssb_mean": ("SSB (t)", "{:,.0f}"),
    "f_mean": ("F", "{:.3f}"),
    "catch_change": ("change", "{:.0%}"),
}


def show_summary(summary: Summary) -> None:
    everything = [
        (point, window, dict(zip(summary.columns, row, strict=True))) for point, window, row in summary.rows()
    ]
    last = {id(point): (point, window, row) for point, window, row in everything}
    rows = everything if len(last) == 1 else list(last.values())
    labels = summary.points[0].labels
    varying = [key for key in labels if len({point.labels[key] for point in summary.points}) > 1] or ["rule"]
    windows = {window for _, window, _ in rows}
    title = ", ".join(f"{key} {value}" for key, value in labels.items() if key not in varying and value != "base")
    title += f": means over the {next(iter(windows))} window" if len(windows) == 1 else ": means by window"
    if len(rows) > MOST_ROWS:
        safe = [entry for entry in rows if entry[2]["verdict"] is Verdict.PRECAUTIONARY]
        title += f"\n{len(safe):,} of {len(rows):,} points are precautionary. "
        title += "Those with the highest catch:" if safe else "Those with the lowest risk:"
        rows = sorted(safe or rows, key=lambda e: -e[2]["catch_mean"] if safe else e[2][e[0].criterion])[:BEST_ROWS]

    # The answer of some studies is a further catch, such as that of a prey.
    further = [name for name in summary.columns if name.endswith(("_catch_mean", "_tac_mean"))]
    shown = SHOWN | {name: (name.removesuffix("_mean").replace("_", " ") + " (t)", "{:,.0f}") for name in further}

    def line(point: Any, window: str, row: dict[str, Any]) -> list[str]:
        risk = f"{row[point.criterion]:.1%} ± {row[f'{point.criterion}_se']:.1%}"
        figures = (form.format(row[name]) for name, (_, form) in shown.items())
        names = (label if isinstance(label, str) else cell(label) or "none" for label in map(point.labels.get, varying))
        return [*names, *[window] * (len(windows) > 1), *figures, risk, row["verdict"]]

    criteria = "/".join(sorted({point.criterion for point, _, _ in rows}))
    header = [*varying, *["window"] * (len(windows) > 1), *(name for name, _ in shown.values()), criteria, "verdict"]
    show_table(header, [line(*entry) for entry in rows], title.lstrip(": "))
    if len(last) == 1 and "ssb_error_sd" in (row := everything[-1][2]):
        from mse_engine.feedback.realised import error_settings

        given = ", ".join(f"{key}: {json.dumps(value)}" for key, value in error_settings(row).items())
        print(f"The error model with the same error in SSB over the last window: assessment='{{{given}}}'")
