"""Run many grid points over the machine's cores and devices."""

import collections
import functools
import itertools
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

import jax
import numpy as np

from mse_engine.core.errors import InputError
from mse_engine.simulation import quantiles
from mse_engine.simulation.execution import devices
from mse_engine.simulation.loop import Record, simulate
from mse_engine.simulation.point import Point, periods
from mse_engine.simulation.program import Body, Program, program_for, take_apart
from mse_engine.simulation.statistics import Result, summarise
from mse_engine.simulation.tally import Tally, blank_totals, tallied

# In stock-years.
SMALL_POINT = 1_000_000
MANY_POINTS = 100

Item = TypeVar("Item")
Progress = Callable[[float], Any]


class Batch(NamedTuple):
    """The points of one call. `axes` marks the arrays that are stacked by point, and is None for a single point."""

    indices: list[int]
    points: list[Point]
    program: Program
    arrays: list[Any]
    axes: tuple[int | None, ...] | None
    block: int


def batches(points: Sequence[Point]) -> Iterator[Batch]:
    groups: dict[Any, list[tuple[int, list[Any]]]] = collections.defaultdict(list)
    for index, point in enumerate(points):
        structure, arrays = take_apart(point)
        settings = point.settings
        groups[structure, settings.seed, tuple(settings.looks), point.windows, settings.kept].append((index, arrays))
    for (structure, _, looks, *_), members in groups.items():
        program, first = program_for(structure), members[0][1]
        share = -(-len(members) // jax.local_device_count())
        shape = program.shape(first, share if len(looks) == 1 else 1, looks[0])
        axes = tuple(0 if any(a[i] is not x for _, a in members) else None for i, x in enumerate(first))
        size = shape.points if 0 in axes else 1
        for start in range(0, len(members), size):
            indices, arrays = map(list, zip(*members[start : start + size], strict=True))
            if size > 1:
                # The last call is padded, so that it needs no program of its own.
                padded = arrays + arrays[-1:] * (size - len(arrays))
                arrays = [[x[0] if a is None else np.stack(x) for a, *x in zip(axes, *padded, strict=True)]]
            chosen = [points[index] for index in indices]
            yield Batch(indices, chosen, program, arrays[0], axes if size > 1 else None, shape.replicates)


class _Runner:
    """Gives each batch a thread. When batches are too few for that, their blocks of replicates are shared out too."""

    def __init__(self, points: Sequence[Point], threads: int | None, progress: Progress | None) -> None:
        self.batches, self.progress = list(batches(points)), progress
        small = all(point.settings.looks[-1] * point.settings.years <= SMALL_POINT for point in points)
        self.threads = threads or devices.threads(small and len(points) >= MANY_POINTS)
        # Each program's first batch goes first, so that threads compile side by side and do not wait for each other.
        firsts = {id(batch) for batch in {batch.program: batch for batch in reversed(self.batches)}.values()}
        self.batches.sort(key=lambda batch: id(batch) not in firsts)
        self.devices = itertools.cycle(jax.local_devices())
        self.blocks = ThreadPoolExecutor(self.threads) if len(self.batches) < 2 * self.threads else None

    def run_blocks(self, batch: Batch, body: Body, replicates: range, extra: Any, report: bool = True) -> list[Any]:
        home = next(self.devices)

        def run(start: int) -> Any:
            block, seed = range(start, start + batch.block), batch.points[0].settings.seed
            device = next(self.devices) if self.blocks else home
            result = batch.program.call(body, batch.arrays, batch.axes, seed, block, extra, device)
            jax.block_until_ready(result)
            if self.progress and report:
                self.progress(len(batch.points) * min(batch.block, replicates.stop - start) / len(replicates))
            return jax.device_put(result, home) if device != home else result

        return list((self.blocks.map if self.blocks else map)(run, replicates[:: batch.block]))

    def map(self, function: Callable[["_Runner", Batch], list[Item]]) -> Iterator[tuple[int, Item]]:
        """Only a few batches run ahead of the reader, so memory does not grow with the grid."""
        pool, waiting = ThreadPoolExecutor(self.threads), iter(self.batches)
        running: collections.deque[tuple[Batch, Future[list[Item]]]] = collections.deque()
        try:
            while True:
                for batch in itertools.islice(waiting, 8 * self.threads - len(running)):
                    running.append((batch, pool.submit(function, self, batch)))
                if not running:
                    return
                batch, future = running.popleft()
                yield from zip(batch.indices, future.result(), strict=True)
        finally:
            for executor in filter(None, (self.blocks, pool)):
                executor.shutdown(wait=False, cancel_futures=True)


def _by_point(batch: Batch, tree: Any) -> list[Any]:
    """Each point's share, as host arrays."""
    tree = jax.tree.map(np.asarray, tree)
    return [jax.tree.map(operator.itemgetter(i), tree) for i in range(len(batch.points))] if batch.axes else [tree]


def _statistics(runner: _Runner, batch: Batch) -> list[Result]:
    settings, windows = batch.points[0].settings, batch.points[0].windows
    series = batch.program.needs(batch.arrays).series
    period_of_year, holds = periods(windows, settings.years)
    blank = blank_totals(series, holds.shape[1], settings.precision)
    on_host = devices.memory(jax.local_devices()[0]) is None
    tallies: list[Tally] = []
    stored: list[Any] = []
    kept: list[np.ndarray] = []
    for start, stop in itertools.pairwise([0, *settings.looks]):
        blocks = runner.run_blocks(
            batch, tallied, range(start, stop), (period_of_year, np.int32(stop), blank), start == 0
        )
        for first, block in zip(range(start, stop, batch.block), blocks, strict=True):
            counted = min(stop - first, batch.block)
            tallies.append(block._replace(totals=np.asarray(block.totals)[..., :counted], series=None))
            stored.append((np.asarray(block.series) if on_host else block.series)[..., :counted])
            kept.append(np.asarray(stored[-1][..., : max(settings.kept - first, 0)]))
        with jax.enable_x64(settings.precision == "float64"):
            found = (quantiles.by_histogram if on_host else quantiles.by_sorting)(stored, windows)
            shares = _by_point(batch, (tallies, found, np.concatenate(kept, -1)))
        results = [summarise(point, series, *share) for point, share in zip(batch.points, shares, strict=True)]
        if not results[0].too_close:
            break
    for point, result in zip(batch.points, results, strict=True):
        if not np.isfinite(result.summary).all():
            raise InputError(
                f"The point {point.labels} gave numbers that are not finite. Look for a division by zero in a rule "
                "of your own, or for a setting far outside its usual range."
            )
    return results


def sweep(
    points: Sequence[Point], threads: int | None = None, progress: Progress | None = None
) -> Iterator[tuple[int, Result]]:
    """Each point's place in `points`, and its statistics. `progress` is told of each fraction of a point done."""
    return _Runner(points, threads, progress).map(_statistics)


@functools.cache
def series_body(names: tuple[str, ...], from_year: int) -> Body:
    def body(stages: Any, replicates: Any, years: int, draws: Any, extra: None) -> Record:
        def keep(tally: None, record: Record, year: Any) -> tuple[None, Record]:
            return None, {name: record[name] for name in names if name in record}

        return {name: x[from_year:] for name, x in simulate(stages, replicates, years, draws, keep)[1].items()}

    return body


def trajectories(
    points: Sequence[Point], names: Iterable[str], from_year: int = 0, reduce: Callable[[Any], Any] = dict
) -> Iterator[tuple[int, Any]]:
    """Each point's place, and the named series that it has, as {name: [year, ..., replicate]}.

    `reduce` is applied to them in the worker threads.
    """
    body = series_body(tuple(names), from_year)

    def run(runner: _Runner, batch: Batch) -> list[Any]:
        count = batch.points[0].settings.looks[0]
        blocks = runner.run_blocks(batch, body, range(count), None)
        series = {name: np.concatenate([block[name] for block in blocks], -1)[..., :count] for name in blocks[0]}
        return [reduce(share) for share in _by_point(batch, series)]

    return _Runner(points, None, None).map(run)
