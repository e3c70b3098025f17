"""North Sea cod with the state-space model in the loop, as a whole process with no compilation cache: [REPLICATES]."""

import sys
import tempfile
from pathlib import Path

from experiments.tools import MSE, SHARED, timed
from mse_engine import Results

SAM_MILLISECONDS = 830  # of CPU for a warm refit of this stock, as WKNSMSE made them


def main(replicates: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        stock, run = Path(folder, "fit"), Path(folder, "run")
        data = SHARED / "north-sea" / "cod" / "input"
        print("mse fit:", timed([*MSE, "fit", f"data={data}", "model=state_space", f"out={stock}"]))
        arguments = ["run", "experiment=north_sea_cod", "rule=A", f"replicates={replicates}"]
        timing = timed([*MSE, *arguments, f"stock={stock}", f"out={run}"])
        by_year = Results(run).dataset
    fits = replicates * by_year.sizes["year"]
    print(f"mse {' '.join(arguments)}: {timing}")
    print(f"{1e3 * timing.cpu / fits:.1f} ms of CPU a fit, with compiling and all else; SAM takes {SAM_MILLISECONDS}")
    print(f"{by_year.fit_steps_mean.values.mean():.1f} gradients a fit")
    print(f"{by_year.share_fit_failed.values.mean() * fits:.0f} of {fits:,} fits failed")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
