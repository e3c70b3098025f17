"""Full feedback for saithe, as a whole process with no compilation cache: 20,000 fits."""

import tempfile
from pathlib import Path

import numpy as np

from experiments.tools import MSE, timed
from mse_engine import Results
from mse_engine.feedback.realised import error_settings

REPLICATES, YEARS = 1000, 20


def main() -> None:
    arguments = ["run", "stock=iceland_saithe", "assessment=refit", f"replicates={REPLICATES}", f"years={YEARS}"]
    with tempfile.TemporaryDirectory() as folder:
        timing = timed([*MSE, *arguments, f"out={Path(folder) / 'run'}"])
        results = Results(Path(folder) / "run")
        by_year, last_window = results.dataset, results.summary.iloc[-1]
    fits = REPLICATES * YEARS
    print(f"mse {' '.join(arguments)}: {timing}")
    print(f"{1e3 * timing.cpu / fits:.1f} ms of CPU a fit, with compiling and all else")
    print(f"{np.mean(by_year.fit_steps_mean.values):.1f} gradients a fit")
    print(f"{np.mean(by_year.share_fit_failed.values) * fits:.0f} of {fits:,} fits failed")
    print("The realised error in reference biomass:", error_settings(last_window, "reference_biomass"))


if __name__ == "__main__":
    main()
