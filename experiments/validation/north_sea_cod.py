"""North Sea cod beside ICES WKNSMSE 2019. MSE_REFIT_REPLICATES makes the runs with refits smaller than the 1000."""

import os
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import mse_engine
from experiments.single_refits import point_of, state_space_ssbs, year_by_year
from experiments.tools import SHARED, table

COD = SHARED / "north-sea" / "cod"
REPLICATES = int(os.environ.get("MSE_REFIT_REPLICATES", 1000))
# The ICES rule, the workshop's best for A and for B, and one that is far from precautionary.
CELLS = (("A", 0.31, 150_000), ("A", 0.38, 170_000), ("B", 0.38, 160_000), ("A", 0.5, 150_000))
COLD_FITS = 8
HEADINGS = ["Rule", "Target", "Trigger", "Replicates", "Median catch (t)", "Median SSB (t)", "Prob3"]

Cell = tuple[str, float, float]


def published() -> pd.DataFrame:
    rows = pd.read_csv(COD / "published_stats.csv").query("OM == 'cod4'")
    plain = rows[rows.TACconstr.ne(True) & rows.BB.ne(True)]
    return plain.drop_duplicates(["HCR", "Ftrgt", "Btrigger"]).set_index(["HCR", "Ftrgt", "Btrigger"])


def settings_of(cell: Cell) -> list[str]:
    return ["experiment=north_sea_cod", f"rule={cell[0]}", f"rule.target={cell[1]}", f"rule.btrigger={cell[2]}"]


def long_term(results: Any) -> pd.DataFrame:
    return results.summary.query("window == 'long'")


def compared(cell: Cell, ours: Any, replicates: int) -> list[Any]:
    """Each of our figures, with the workshop's in brackets."""
    theirs = published().loc[cell] if cell in published().index else None
    cells = []
    for name in ("catch", "ssb"):
        value, text = ours[f"{name}_median"], f"{ours[f'{name}_median']:,.0f}"
        if theirs is not None and theirs[f"{name}_median_long"]:
            text += f" ({theirs[f'{name}_median_long']:,.0f}; {value / theirs[f'{name}_median_long'] - 1:+.1%})"
        cells.append(text)
    risk = f"{ours.prob3:.3f}" + ("" if theirs is None else f" ({theirs.risk3_long:.3f})")
    return [cell[0], f"{cell[1]:g}", f"{cell[2]:,.0f}", replicates, *cells, risk]


def largest_gap_to_cold_fits(stock: Path) -> float:
    point = point_of(*settings_of(CELLS[1]), stock=str(stock), replicates=COLD_FITS)
    *_, last = year_by_year(point)
    pairs = np.array([state_space_ssbs(point, last.state, replicate) for replicate in range(COLD_FITS)])
    return float(np.abs(pairs[:, 0] / pairs[:, 1] - 1).max())


def section() -> str:
    with tempfile.TemporaryDirectory() as folder:
        stock, seconds, refitted = Path(folder, "fit"), {}, {}

        def timed(name: Any, command: Any, *arguments: str, **settings: Any) -> Any:
            start = time.process_time()
            results = command(*arguments, report=False, **settings)
            seconds[name] = time.process_time() - start
            print(name, f"{seconds[name]:.0f} s of CPU", flush=True)
            return results

        def refit(cell: Cell) -> Any:
            if cell not in refitted:
                refitted[cell] = timed(cell, mse_engine.run, *settings_of(cell), stock=stock, replicates=REPLICATES)
                print(compared(cell, long_term(refitted[cell]).iloc[0], REPLICATES), flush=True)
            return long_term(refitted[cell]).iloc[0]

        timed("fit", mse_engine.fit, data=COD / "input", model="state_space", out=stock)
        closed = mse_engine.run(*settings_of(("A", 0, 0)), "assessment=perfect", stock=stock, report=False)
        rows = [compared(("F0", 0, 0), long_term(closed).iloc[0], 1000)]
        rows += [compared(cell, refit(cell), REPLICATES) for cell in CELLS]

        error = mse_engine.error_settings(refit(CELLS[0]))
        matched = [f"assessment.{name}={error[name]}" for name in ("bias", "sd", "autocorrelation")]
        grid = long_term(timed("grid", mse_engine.run, "experiment=north_sea_cod_grid", *matched, stock=stock))
        best = grid.loc[grid.query("prob3 <= 0.05").catch_median.idxmax()]
        chosen = (str(best.rule), round(float(best["rule.target"]), 3), float(best["rule.btrigger"]))
        confirmed = refit(chosen)
        failed = np.mean([results.dataset.share_fit_failed.values.mean() for results in refitted.values()])
        gap = largest_gap_to_cold_fits(stock)

    swept = grid.assign(target=grid["rule.target"].round(3)).set_index(["rule", "target", "rule.btrigger"])
    both = swept.rename_axis(published().index.names).join(published(), how="inner", rsuffix="_published")
    catch_gap, ssb_gap = ((both[f"{name}_median"] / both[f"{name}_median_long"] - 1).abs() for name in ("catch", "ssb"))
    risk_gap = (both.prob3 - both.risk3_long).abs()
    choice = [
        ["error model", *compared(chosen, best, 1000)],
        ["refits", *compared(chosen, confirmed, REPLICATES)],
    ]
    a_refit = 1e3 * seconds[CELLS[-1]] / (REPLICATES * 21)
    sequence = seconds["fit"] + seconds[CELLS[0]] + seconds["grid"] + seconds[chosen]
    return f"""## North Sea cod

`experiment=north_sea_cod` beside ICES WKNSMSE (2019), for 2029-2038. The workshop's figures are in brackets, and are
of 1000 replicates. F0 is no fishing, and has no assessment. Near a risk of 0.05 one year's share has a standard error
of {np.sqrt(0.05 * 0.95 / REPLICATES):.3f} at our size and 0.007 at theirs. Prob3 is the largest of ten such
shares, so it is too high on average, and the more so the fewer the replicates.

{table(pd.DataFrame(rows, columns=HEADINGS))}

{failed:.2%} of the refits failed. In {COLD_FITS} replicates, the last year's refit has an SSB within {gap:.2%} of a
cold fit to the same data. The last of these runs took {a_refit:.0f} ms of CPU a refit, with all but compiling.

### The whole grid

The refits of the ICES rule make an error in SSB with a bias of {error["bias"]}, an sd of {error["sd"]} and an
autocorrelation of {error["autocorrelation"]}. With that as its error model, `experiment=north_sea_cod_grid` sweeps
{len(grid):,} rules x 1000 replicates. At the {len(both)} that the workshop published, median catch differs by
{catch_gap.median():.1%} at the median and {catch_gap.max():.1%} at most, median SSB by {ssb_gap.median():.1%} and
{ssb_gap.max():.1%}, and Prob3 by {risk_gap.median():.3f} and {risk_gap.max():.3f}. The highest median catch at a
Prob3 of 0.05 or less is that of:

{table(pd.DataFrame(choice, columns=["Assessment", *HEADINGS]))}

The workshop's best were B at 0.38 and 160,000 t, with 54,790 t, and A and C at 0.38 and 170,000 t, with 54,597 t.

The [four commands](north-sea.md) took {sequence / 60:.1f} minutes of CPU, with {REPLICATES} replicates in the two
runs with refits, and the grid {seconds["grid"]:.0f} s of that.
The workshop asked its cluster for 48 core-hours for each cell.
"""
