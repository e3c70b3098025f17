"""What this machine has: its cores, and the options that its compiler knows."""

import functools
import os
from typing import Any

import jax


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@functools.cache
def known_options(**options: Any) -> dict[str, Any]:
    """Those of these options for a CPU that this version of XLA knows. None of them, on an accelerator."""
    if jax.default_backend() != "cpu":
        return {}
    for_trial = jax.jit(lambda x: x, compiler_options=options)
    try:
        for_trial(0.0)
    except Exception as error:
        # XLA has no list of its options, but names the one that it refuses.
        known = {name: value for name, value in options.items() if name not in str(error)}
        if known == options:
            raise
        return known_options(**known)
    return options
