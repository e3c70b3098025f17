"""The whole `mse refpts` process for North Sea saithe, 1000 replicates x 200 years, beside EqSim where R has it."""

import shutil
import statistics
import subprocess
import tempfile

from experiments.tools import MSE, SHARED, Timing, timed

STOCK = SHARED / "eqsim" / "saiNS"
SETTINGS = ["blim=106000", "bpa=200000", "biology_years=[2004,2013]", "selection_years=[2004,2013]"]
REPEATS = 3
# The fit and the three runs that give the ICES points, each over 41 values of F.
EQSIM = """
suppressMessages({library(FLCore); library(msy)})
set.seed(1)
fit <- eqsr_fit(readRDS(commandArgs(TRUE)[1]), nsamp = 1000, models = c("Ricker", "Segreg", "Bevholt"))
for (run in list(c(0, 0, 0), c(0.212, 0.423, 0), c(0.212, 0.423, 200000)))
  eqsim_run(fit, bio.years = c(2004, 2013), sel.years = c(2004, 2013), Fscan = seq(0, 1, 0.025), Nrun = 200,
                 Fcv = run[1], Fphi = run[2], Btrigger = run[3], Blim = 106000, Bpa = 200000, verbose = FALSE)
"""


def ours(*settings: str, cold: bool) -> Timing:
    """The median of the repeats. A warm process finds the compiled loop that an earlier one has left."""
    with tempfile.TemporaryDirectory() as folder:
        command = [*MSE, "refpts", f"data={STOCK / 'stock.csv'}", *SETTINGS, *settings, f"out={folder}"]
        timings = [timed([*command, "overwrite=true"], cold) for _ in range(REPEATS + (not cold))][-REPEATS:]
    return Timing(*map(statistics.median, zip(*timings, strict=True)))


def eqsim() -> Timing | None:
    check = ["Rscript", "-e", "library(msy)"]
    if not shutil.which("Rscript") or subprocess.run(check, capture_output=True, check=False).returncode:
        return None
    with tempfile.NamedTemporaryFile("w", suffix=".R") as script:
        script.write(EQSIM)
        script.flush()
        return timed(["Rscript", script.name, STOCK / "stock.rds"])


def main() -> None:
    if not STOCK.is_dir():
        print(f"The assessment of North Sea saithe is not in {STOCK}.")
        return
    timings = {
        "first run, with the report": ours(cold=True),
        "first run, no report": ours("report=false", cold=True),
        "later run, with the report": ours(cold=False),
    }
    theirs = eqsim()
    print(f"EqSim's fit and three runs: {theirs or 'not timed, as R with the msy package is not installed'}")
    for name, timing in timings.items():
        ratio = theirs and f"; {theirs.wall / timing.wall:.0f} times faster, {theirs.cpu / timing.cpu:.0f} in CPU time"
        print(f"mse refpts, {name}: {timing}{ratio or ''}")


if __name__ == "__main__":
    main()
