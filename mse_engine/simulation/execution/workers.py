"""Worker processes for a grid of very many points, where threads would queue for Python and share their caches.

They are only a quicker way. Whatever they leave undone, for any reason, `Processes` runs on threads.
"""

import collections
import contextlib
import itertools
import os
import pickle
import queue
import random
import subprocess
import sys
import threading
import time
from collections.abc import Generator, Iterator, Sequence
from typing import Any

import jax

from mse_engine.core import plugins
from mse_engine.management.clauses.wrapping import users_rules
from mse_engine.simulation.batching import batches
from mse_engine.simulation.execution import devices
from mse_engine.simulation.point import Point
from mse_engine.simulation.statistics import Result
from mse_engine.simulation.sweep import Progress

# Every worker compiles every program, which so many points of one program repay.
POINTS_A_PROGRAM = 1500
# The run itself could not keep more busy.
MOST_WORKERS = 8
MACHINE_BYTES_A_WORKER = 2e9
SECONDS_A_TASK = 1.0
# More whole replicates than this would cost more to pass back than workers save.
MOST_KEPT = 100


def count(points: Sequence[Point]) -> int:
    """How many workers are worth starting, if any."""
    if len(points) < POINTS_A_PROGRAM or jax.default_backend() != "cpu" or jax.local_device_count() > 1:
        return 0
    if not sys.executable or getattr(sys, "frozen", False):
        return 0
    if any(point.settings.kept > MOST_KEPT for point in points):
        return 0
    # A rule from a script or a notebook may depend on whatever else has happened there.
    if not all(map(plugins.defines, users_rules(point.stages.rule for point in points))):
        return 0
    sample = list(batches(random.Random(0).choices(points, k=200), pack=True))
    # Such points take less time to simulate than to pass to a worker and back.
    if all(batch.side_by_side for batch in sample):
        return 0
    programs = {batch.program for batch in sample}
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") if hasattr(os, "sysconf") else 8e9
    workers = min(devices.cores(), MOST_WORKERS, int(memory / MACHINE_BYTES_A_WORKER))
    return workers if workers > 1 and len(points) >= POINTS_A_PROGRAM * len(programs) else 0


@contextlib.contextmanager
def _started(place: int, workers: int) -> Iterator[subprocess.Popen[bytes]]:
    # With -P, nothing is imported from the working folder unless the run itself would.
    command = [sys.executable, "-P", "-m", f"{__package__}.worker", str(place), str(workers), *map(str, plugins.LOADED)]
    path = os.pathsep.join(folder for folder in sys.path if isinstance(folder, str))
    environment = os.environ | {"PYTHONPATH": path, "JAX_PLATFORMS": "cpu"}
    if cache := jax.config.values["jax_compilation_cache_dir"]:
        environment["JAX_COMPILATION_CACHE_DIR"] = cache
    pipe = subprocess.PIPE
    worker = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment)
    try:
        yield worker
    finally:
        worker.kill()
        worker.wait()


def _feed(worker: Any, points: Sequence[Point], waiting: Iterator[int], finished: queue.SimpleQueue[Any]) -> None:
    """Keep one worker busy, until the points run out or it fails."""
    size = 1
    try:
        with contextlib.suppress(OSError, EOFError, pickle.PickleError), worker.stdin, worker.stdout:
            while indices := list(itertools.islice(waiting, size)):
                start = time.perf_counter()
                pickle.dump([points[index] for index in indices], worker.stdin)
                worker.stdin.flush()
                finished.put([(indices[place], result) for place, result in pickle.load(worker.stdout)])
                size = max(min(int(size * SECONDS_A_TASK / (time.perf_counter() - start)), 4 * size), 1)
    finally:
        # After a failure this stops the others too, so that the run soon meets its cause.
        collections.deque(waiting, 0)
        finished.put(None)


def sweep_on_workers(
    points: Sequence[Point], workers: int, progress: Progress
) -> Generator[tuple[int, Result], None, None]:
    """As `sweep`, in the order in which points finish, until a worker fails."""
    waiting, finished = iter(range(len(points))), queue.SimpleQueue[Any]()
    with contextlib.ExitStack() as stack:
        started = 0
        with contextlib.suppress(OSError):
            for place in range(workers):
                worker = stack.enter_context(_started(place, workers))
                threading.Thread(target=_feed, args=(worker, points, waiting, finished), daemon=True).start()
                started += 1
        for _ in range(started):
            while results := finished.get():
                progress(len(results))
                yield from results
