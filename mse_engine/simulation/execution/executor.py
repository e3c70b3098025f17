"""One way to run a sweep, whether on threads, on processes or on Dask. All three give the same numbers."""

import contextlib
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from mse_engine.simulation.execution import workers
from mse_engine.simulation.execution.cluster import Cluster, connect, sweep_on
from mse_engine.simulation.point import Point
from mse_engine.simulation.statistics import Result
from mse_engine.simulation.sweep import Progress, sweep

Results = Generator[tuple[int, Result], None, None]


class Executor(Protocol):
    def sweep(self, points: Sequence[Point], progress: Progress) -> Results:
        """Each point's place in `points` and its statistics, once, in any order. Closing it stops the work."""
        ...


class Threads:
    """This process, on all its cores and devices."""

    def sweep(self, points: Sequence[Point], progress: Progress) -> Results:
        yield from sweep(points, progress=progress)


@dataclass(frozen=True)
class Processes:
    """Worker processes on this machine. What they leave undone is run on threads, where any error then shows."""

    count: int

    def sweep(self, points: Sequence[Point], progress: Progress) -> Results:
        done = set()
        with contextlib.closing(workers.sweep_on_workers(points, self.count, progress)) as results:
            for index, result in results:
                done.add(index)
                yield index, result
        left = [index for index in range(len(points)) if index not in done]
        with contextlib.closing(Threads().sweep([points[index] for index in left], progress)) as results:
            for place, result in results:
                yield left[place], result


@dataclass(frozen=True)
class Dask:
    """The workers of the scheduler that `client` is connected to."""

    client: Any

    def sweep(self, points: Sequence[Point], progress: Progress) -> Results:
        yield from sweep_on(self.client, points, progress)


@contextlib.contextmanager
def executor_for(points: Sequence[Point], cluster: Cluster | None = None) -> Iterator[Executor]:
    """The cluster, if one is asked for and there is work for it, or else the quickest way on this machine."""
    if cluster and points:
        with connect(cluster) as client:
            yield Dask(client)
        return
    count = workers.count(points)
    yield Processes(count) if count else Threads()
