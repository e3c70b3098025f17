"""Run many grid points over the machine's cores and devices."""

import collections
import functools
import itertools
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

import jax
import numpy as np

from mse_engine.core.errors import InputError
from mse_engine.simulation import draws, quantiles
from mse_engine.simulation.execution import devices
from mse_engine.simulation.loop import Record, simulate
from mse_engine.simulation.point import Point, Window, periods
from mse_engine.simulation.program import Body, Program, program_for, take_apart
from mse_engine.simulation.risk import Verdict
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


class _Group(NamedTuple):
    """What points must have in common to share a call."""

    structure: Any
    seed: int
    looks: tuple[int, ...]
    windows: tuple[Window, ...]
    kept: int


def _varying_axes(arrays_of_points: Sequence[list[Any]]) -> tuple[int | None, ...]:
    """For each array of a point, 0 if it is to be stacked by point, and None if all the points share it."""
    axes = []
    for versions in zip(*arrays_of_points, strict=True):
        shared = all(version is versions[0] for version in versions)
        axes.append(None if shared else 0)
    return tuple(axes)


def _stacked(arrays_of_points: Sequence[list[Any]], axes: tuple[int | None, ...], size: int) -> list[Any]:
    """The arrays of one call. A short call is padded with its last point, so that it needs no program of its own."""
    padding = [arrays_of_points[-1]] * (size - len(arrays_of_points))
    stacked = []
    for axis, *versions in zip(axes, *arrays_of_points, *padding, strict=True):
        stacked.append(versions[0] if axis is None else np.stack(versions))
    return stacked


def batches(points: Sequence[Point]) -> Iterator[Batch]:
    """Cut the points into calls, each with as many as the device takes at once."""
    arrays_of = []
    groups: dict[_Group, list[int]] = collections.defaultdict(list)
    for index, point in enumerate(points):
        structure, arrays = take_apart(point)
        settings = point.settings
        arrays_of.append(arrays)
        groups[_Group(structure, settings.seed, tuple(settings.looks), point.windows, settings.kept)].append(index)

    for group, members in groups.items():
        program, first = program_for(group.structure), members[0]
        # Points that add replicates stop at different looks, so each needs a call of its own.
        most_points = math.ceil(len(members) / jax.local_device_count()) if len(group.looks) == 1 else 1
        shape = program.shape(arrays_of[first], most_points, points[first].settings.first_replicates)
        axes = _varying_axes([arrays_of[index] for index in members])
        size = shape.points if 0 in axes else 1
        for start in range(0, len(members), size):
            indices = members[start : start + size]
            chosen = [points[index] for index in indices]
            if size == 1:
                yield Batch(indices, chosen, program, arrays_of[indices[0]], None, shape.replicates)
            else:
                arrays = _stacked([arrays_of[index] for index in indices], axes, size)
                yield Batch(indices, chosen, program, arrays, axes, shape.replicates)


def _compiling_first(unordered: Iterable[Batch]) -> list[Batch]:
    """Each program's first batch goes first, so that threads compile side by side and do not wait for each other."""
    firsts: dict[Program, Batch] = {}
    others = []
    for batch in unordered:
        if batch.program in firsts:
            others.append(batch)
        else:
            firsts[batch.program] = batch
    return [*firsts.values(), *others]


class _Runner:
    """Gives each batch a thread. When batches are too few for that, their blocks of replicates are shared out too."""

    def __init__(self, points: Sequence[Point], threads: int | None, progress: Progress | None) -> None:
        self.batches = _compiling_first(batches(points))
        self.progress = progress
        small = all(point.settings.most_replicates * point.settings.years <= SMALL_POINT for point in points)
        self.threads = threads or devices.threads(small and len(points) >= MANY_POINTS)
        self.devices = itertools.cycle(jax.local_devices())
        self.blocks = ThreadPoolExecutor(self.threads) if len(self.batches) < 2 * self.threads else None

    def run_blocks(self, batch: Batch, body: Body, replicates: range, extra: Any, report: bool = True) -> list[Any]:
        """The result of `body` on each block of these replicates, all on one device. The last block may run over."""
        home = next(self.devices)
        seed = batch.points[0].settings.seed

        def run(start: int) -> Any:
            block = range(start, start + batch.block)
            device = next(self.devices) if self.blocks else home
            result = batch.program.call(body, batch.arrays, batch.axes, seed, block, extra, device)
            jax.block_until_ready(result)
            if self.progress and report:
                counted = min(batch.block, replicates.stop - start)
                self.progress(len(batch.points) * counted / len(replicates))
            return jax.device_put(result, home) if device != home else result

        starts = replicates[:: batch.block]
        if self.blocks:
            return list(self.blocks.map(run, starts))
        return [run(start) for start in starts]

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
    if not batch.axes:
        return [tree]
    return [jax.tree.map(operator.itemgetter(place), tree) for place in range(len(batch.points))]


def _check_finite(point: Point, result: Result) -> None:
    if not np.isfinite(result.summary).all():
        raise InputError(
            f"The point {point.labels} gave numbers that are not finite. Look for a division by zero in a rule "
            "of your own, or for a setting far outside its usual range."
        )


def _statistics(runner: _Runner, batch: Batch) -> list[Result]:
    """Simulate a batch and sum it up. With `replicates=auto`, add replicates until no verdict is too close to call."""
    settings, windows = batch.points[0].settings, batch.points[0].windows
    series = batch.program.needs(batch.arrays).series
    period_of_year, periods_of_windows = periods(windows, settings.years)
    blank = blank_totals(series, periods_of_windows.shape[1], settings.precision)
    on_host = devices.memory(jax.local_devices()[0]) is None
    find_quantiles = quantiles.by_histogram if on_host else quantiles.by_sorting
    shared = draws.shared_counts(batch.arrays, settings.most_replicates)

    # Each has an entry for every block so far.
    tallies: list[Tally] = []
    variables: list[Any] = []
    kept: list[np.ndarray] = []
    for start, stop in itertools.pairwise([0, *settings.looks]):
        replicates = range(start, stop)
        extra = (period_of_year, np.int32(stop), blank)
        blocks = runner.run_blocks(batch, tallied, replicates, extra, report=start == 0)
        for first, block in zip(replicates[:: batch.block], blocks, strict=True):
            # The replicates beyond `stop` only pad the last block.
            counted = min(stop - first, batch.block)
            to_keep = max(settings.kept - first, 0)
            values = np.asarray(block.series) if on_host else block.series
            totals = np.asarray(block.totals)[..., :counted]
            below_blim = np.asarray(block.below_blim)[..., :counted] if shared else None
            tallies.append(block._replace(totals=totals, series=None, below_blim=below_blim))
            variables.append(values[..., :counted])
            kept.append(np.asarray(variables[-1][..., :to_keep]))
        with jax.enable_x64(settings.precision == "float64"):
            shares = _by_point(batch, (tallies, find_quantiles(variables, windows), np.concatenate(kept, -1)))
        shared_so_far = draws.shared_counts(batch.arrays, stop)
        results = [
            summarise(point, series, shared_so_far, *share) for point, share in zip(batch.points, shares, strict=True)
        ]
        # A batch with more than one look has only one point.
        if Verdict.TOO_CLOSE not in results[0].verdicts:
            break
    for point, result in zip(batch.points, results, strict=True):
        _check_finite(point, result)
    return results


def sweep(
    points: Sequence[Point], threads: int | None = None, progress: Progress | None = None
) -> Iterator[tuple[int, Result]]:
    """Each point's place in `points`, and its statistics. `progress` is told of each fraction of a point done."""
    return _Runner(points, threads, progress).map(_statistics)


@functools.cache
def series_body(names: tuple[str, ...], from_year: int) -> Body:
    def body(stages: Any, replicates: Any, years: int, noise: Any, extra: None) -> Record:
        def keep(tally: None, record: Record, year: Any) -> tuple[None, Record]:
            return None, {name: record[name] for name in names if name in record}

        _, series = simulate(stages, replicates, years, noise, keep)
        return {name: values[from_year:] for name, values in series.items()}

    return body


def trajectories(
    points: Sequence[Point], names: Iterable[str], from_year: int = 0, reduce: Callable[[Any], Any] = dict
) -> Iterator[tuple[int, Any]]:
    """Each point's place, and the named series that it has, as {name: [year, ..., replicate]}.

    `reduce` is applied to them in the worker threads.
    """
    body = series_body(tuple(names), from_year)

    def run(runner: _Runner, batch: Batch) -> list[Any]:
        count = batch.points[0].settings.first_replicates
        blocks = runner.run_blocks(batch, body, range(count), None)
        series = {}
        for name in blocks[0]:
            padded = np.concatenate([block[name] for block in blocks], -1)
            series[name] = padded[..., :count]
        return [reduce(share) for share in _by_point(batch, series)]

    return _Runner(points, None, None).map(run)
