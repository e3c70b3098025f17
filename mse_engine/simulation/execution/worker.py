"""One of the processes of `workers`. It takes points on its standard input, and ends when that closes."""

import os
import pickle
import sys
from pathlib import Path

from mse_engine.core import plugins, process


def serve(place: int, workers: int, plugin_files: list[str]) -> None:
    # What a user's rule prints must not get among the results.
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, cores := sorted(os.sched_getaffinity(0))[place::workers])
        threads = len(cores)
    else:
        threads = max((os.cpu_count() or 1) // workers, 1)
    process.tune()
    from mse_engine.simulation.sweep import sweep

    process.tune_jax()
    for file in plugin_files:
        plugins.load_file(Path(file))
    while True:
        pickle.dump(list(sweep(pickle.load(sys.stdin.buffer), threads)), results)
        results.flush()


if __name__ == "__main__":
    serve(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3:])
