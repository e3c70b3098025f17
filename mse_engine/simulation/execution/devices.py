"""Where programs run, how they are compiled there, and how much one call takes on."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax

from mse_engine.core.machine import cores, known_options

CPU_OPTIONS: dict[str, Any] = {
    # Use AVX-512 where there is any, and keep small sums out of a library made for large ones.
    "xla_cpu_prefer_vector_width": 512,
    "xla_cpu_experimental_ynn_fusion_type": "",
    # The first pass would drop the barriers of `kernels.stored` before XLA fuses. The second, like the option
    # after it, would share each small kernel between cores that already have a thread of the sweep each.
    "xla_disable_hlo_passes": "cse_barrier_expander,cpu-parallel-task-assigner",
    "xla_cpu_multi_thread_eigen": False,
    # Sharing buffers also puts the kernels in a chain. Given many that are ready, XLA spreads them over the cores.
    "xla_cpu_scheduler_type": "CPU_SCHEDULER_TYPE_MEMORY_OPTIMIZED",
    # Update the state in place.
    "xla_cpu_copy_insertion_use_region_analysis": True,
}
# A year's work holds several times the state. This much state keeps it within a core's own cache.
CPU_STATE_BYTES = 700_000
# Odd multiples of 16. Rows whose length is a power of two fall on the same few places in the cache, and run 25% slower.
CPU_BLOCKS = (16, 48, 80, 144, 272, 528, 1008)
# A call costs as much as this many more replicates.
CALL_REPLICATES = 200
WORKING_COPIES = 12
# The share of an accelerator's memory for each of the two calls that it has in flight.
MEMORY_SHARE = 0.3
MOST_POINTS = 1024


class Shape(NamedTuple):
    """The grid points and replicates of one call."""

    points: int
    replicates: int


def threads(small_points: bool = False) -> int:
    """One call does not fill several cores, and neither a core nor an accelerator should idle while Python runs.

    Each thread holds a point's series, so there can be more where those are small.
    """
    devices = jax.local_devices()
    return max((3 if small_points else 2) * cores(), len(devices)) if devices[0].platform == "cpu" else 2 * len(devices)


def memory(device: Any) -> int | None:
    """The bytes of an accelerator. A CPU has none of its own."""
    return None if device.platform == "cpu" else (device.memory_stats() or {}).get("bytes_limit", 4 * 2**30)


def call_shape(device_bytes: int | None, points: int, replicates: int, state_bytes: int, output_bytes: int) -> Shape:
    """A CPU takes one point and a block that fits its cache; an accelerator takes all that fits its memory."""
    if device_bytes is None:
        sizes = [size for size in CPU_BLOCKS if size * state_bytes <= CPU_STATE_BYTES] or [CPU_BLOCKS[0]]
        return Shape(1, min(sizes, key=lambda size: -(-replicates // size) * (size + CALL_REPLICATES)))
    fits = max(int(MEMORY_SHARE * device_bytes) // (WORKING_COPIES * state_bytes + 3 * output_bytes), 1)
    return Shape(max(min(fits // replicates, points, MOST_POINTS), 1), min(replicates, fits))


def compile_for(device: Any, function: Callable[..., Any], *arguments: Any) -> Callable[..., Any]:
    options = known_options(**CPU_OPTIONS) if device.platform == "cpu" else {}
    return jax.jit(function).lower(*arguments).compile(compiler_options=options)
