"""Where programs run, how they are compiled there, and how much one call takes on."""

import os
from collections.abc import Callable
from typing import Any, NamedTuple

import jax

CPU_OPTIONS: dict[str, Any] = {
    # Use AVX-512 where there is any, and keep small sums out of a library made for large ones.
    "xla_cpu_prefer_vector_width": 512,
    "xla_cpu_experimental_ynn_fusion_type": "",
    # The first pass would drop the barriers of `stock.fishing.stored` before XLA fuses. The second, like the option
    # after it, would share each small kernel between cores that already have a thread of the sweep each.
    "xla_disable_hlo_passes": "cse_barrier_expander,cpu-parallel-task-assigner",
    "xla_cpu_multi_thread_eigen": False,
    # Update the state in place.
    "xla_cpu_copy_insertion_use_region_analysis": True,
}
# A year's work holds several times the state. This much state keeps it within a core's own cache.
CPU_STATE_BYTES = 700_000
CPU_BLOCKS = (16, 1024)
WORKING_COPIES = 12
# The share of an accelerator's memory for each of the two calls that it has in flight.
MEMORY_SHARE = 0.3
MOST_POINTS = 1024


class Shape(NamedTuple):
    """The grid points and replicates of one call."""

    points: int
    replicates: int


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads() -> int:
    """One call does not fill several cores, and neither a core nor an accelerator should idle while Python runs."""
    devices = jax.local_devices()
    return max(cores() * 3 // 2, len(devices)) if devices[0].platform == "cpu" else 2 * len(devices)


def memory(device: Any) -> int | None:
    """The bytes of an accelerator. A CPU has none of its own."""
    return None if device.platform == "cpu" else (device.memory_stats() or {}).get("bytes_limit", 4 * 2**30)


def call_shape(device_bytes: int | None, points: int, replicates: int, state_bytes: int, output_bytes: int) -> Shape:
    """A CPU takes one point and a block that fits its cache; an accelerator takes all that fits its memory."""
    if device_bytes is None:
        fits = min(max(CPU_STATE_BYTES // max(state_bytes, 1), CPU_BLOCKS[0]), CPU_BLOCKS[1])
        enough = max(CPU_BLOCKS[0], 1 << (replicates - 1).bit_length())
        return Shape(1, min(1 << (fits.bit_length() - 1), enough))
    fits = max(int(MEMORY_SHARE * device_bytes) // (WORKING_COPIES * state_bytes + 3 * output_bytes), 1)
    return Shape(max(min(fits // replicates, points, MOST_POINTS), 1), min(replicates, fits))


def compile_for(device: Any, function: Callable[..., Any], *arguments: Any) -> Callable[..., Any]:
    """Compile with the fast options, leaving out any that this version of XLA does not know."""
    lowered = jax.jit(function).lower(*arguments)
    options = dict(CPU_OPTIONS) if device.platform == "cpu" else {}
    while True:
        try:
            return lowered.compile(compiler_options=options)
        except Exception as error:
            unknown = next((name for name in options if name in str(error)), None)
            if unknown is None:
                raise
            del options[unknown]
