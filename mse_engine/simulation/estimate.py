"""What a sweep will cost, from a timed sample of it."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mse_engine.simulation.batching import batches
from mse_engine.simulation.execution import devices
from mse_engine.simulation.point import Point
from mse_engine.simulation.program import NOISE_CACHE_BYTES, take_all_apart
from mse_engine.simulation.statistics import Result
from mse_engine.simulation.sweep import sweep
from mse_engine.simulation.tally import VARIABLES

# Python and JAX with a compiled loop, and what the summary holds of each point.
BASE_BYTES = 450e6
POINT_BYTES = 10e3
SAMPLE_SECONDS = 1.0
MOST_STRUCTURES_TIMED = 4


class Estimate(NamedTuple):
    stock_years: int
    programs: int
    memory_bytes: float
    disk_bytes: float
    compile_seconds: float
    run_seconds: float


def _timed(points: Sequence[Point]) -> tuple[float, Result]:
    start = time.perf_counter()
    results = list(sweep(points))
    return time.perf_counter() - start, results[0][1]


def _sample(group: Sequence[Point]) -> tuple[float, float, float]:
    """For points of one structure: the seconds to compile, the seconds a replicate, and a point's bytes on disk."""
    first, settings = group[0], group[0].settings
    few = min(settings.first_replicates, next(batches([first])).block * devices.threads())
    small = [replace(first, settings=replace(settings, replicates=few))]
    (cold, _), (warm, result) = _timed(small), _timed(small)
    disk = sum(array.nbytes for array in result[1:]) + result.replicates[:, :1].nbytes * max(settings.kept - few, 0)
    # One small point cannot fill the machine as a sweep does, so time whole points too where they are quick.
    count = min(int(SAMPLE_SECONDS * few / (warm * settings.first_replicates)), len(group))
    if count < 2:
        return max(cold - warm, 0), warm / few, disk
    whole = [
        replace(point, settings=replace(settings, replicates=settings.first_replicates)) for point in group[:count]
    ]
    return max(cold - warm, 0), min(_timed(whole)[0] for _ in range(2)) / (count * settings.first_replicates), disk


def estimate(points: Sequence[Point]) -> Estimate:
    """With `replicates=auto`, the time is that of the first look, and the memory that of the last."""
    groups: dict[object, list[Point]] = {}
    for point, (structure, _) in zip(points, take_all_apart(points), strict=True):
        groups.setdefault(structure, []).append(point)
    samples = [_sample(group) for group in list(groups.values())[:MOST_STRUCTURES_TIMED]]
    samples += [tuple(np.mean(samples, 0))] * (len(groups) - len(samples))
    compiling, per_replicate, per_point = np.array(samples).T
    replicates = [sum(point.settings.first_replicates for point in group) for group in groups.values()]

    largest = max(points, key=lambda point: point.settings.most_replicates * point.settings.years)
    batch = next(batches([largest]))
    series_bytes = (
        largest.settings.most_replicates * largest.settings.years * np.dtype(largest.settings.precision).itemsize
    )
    noise = sum(int(np.prod(stream.shape)) for stream in batch.program.needs(batch.arrays).yearly) * series_bytes
    # Each thread holds a point's series, and a copy of one more.
    working = min(devices.threads(), len(points)) * (len(VARIABLES) + 1) * series_bytes
    return Estimate(
        sum(point.settings.first_replicates * point.settings.years for point in points),
        len(groups),
        BASE_BYTES + min(noise, NOISE_CACHE_BYTES) + working + POINT_BYTES * len(points),
        float(per_point @ [len(group) for group in groups.values()]),
        float(compiling.sum()),
        float(per_replicate @ replicates),
    )
