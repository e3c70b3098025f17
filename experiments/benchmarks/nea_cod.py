"""The whole `mse run` process for the ten cod rules, and rule 2 with implementation error, at the report's size."""

import statistics
import tempfile

from experiments.tools import MSE, timed

REPEATS = 3


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [*MSE, "run", "experiment=nea_cod_rules", f"out={folder}", "overwrite=true"]
        for label, cold in (("cold", True), ("with the compilation cache", False)):
            middle = statistics.median_low(timed(command, cold) for _ in range(REPEATS))
            print(f"11 runs x 10,000 replicates x 100 years, {label}: {middle}")


if __name__ == "__main__":
    main()
