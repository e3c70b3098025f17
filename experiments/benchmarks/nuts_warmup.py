"""The fit's own warm-up of NUTS beside blackjax's adaptations, on Muppet's inputs.

python -m experiments.benchmarks.nuts_warmup [STOCK ...]

All start from the same whitened coordinates, and take the same numbers of chains and transitions. The CPU time includes
compiling, as a user's does. blackjax's dense adaptation is left out: on saithe it had not ended after 2 minutes.
"""

import functools
import sys
import time
from typing import Any
from unittest import mock

import blackjax
import jax
import numpy as np

from experiments.tools import SHARED
from mse_engine.data.read import read_stock
from mse_engine.fitting.catch_at_age import draws, nuts
from mse_engine.fitting.catch_at_age.fit import fit
from mse_engine.fitting.optimise.compiled import compiled, one_thread

ADAPTATIONS = {
    "blackjax, diagonal": blackjax.window_adaptation,
    "blackjax, low rank": blackjax.window_adaptation_low_rank,
}


def sample_with(adaptation: Any, objective: Any, minimum: Any, args: Any, *settings: Any) -> nuts.Chains:
    """As `nuts.sample`, but each chain is warmed up by blackjax."""
    seed, chains, warmup, samples, _ = settings
    space = nuts._space(minimum)

    @compiled
    def one_chain(key: Any, start: Any, space: Any, args: Any) -> Any:
        def log_density(z: Any) -> Any:
            x, log_jacobian = space.parameters(z)
            return log_jacobian - objective(x, *args)

        warmup_key, sampling_key = jax.random.split(key)
        adapter = adaptation(
            blackjax.nuts,
            log_density,
            initial_step_size=0.1,
            target_acceptance_rate=nuts.ACCEPTANCE,
            max_num_doublings=nuts.MAX_DOUBLINGS,
        )
        (state, tuned), _ = adapter.run(warmup_key, start, warmup)
        kernel = blackjax.nuts(log_density, **tuned)

        def transition(state: Any, key: Any) -> Any:
            state, info = kernel.step(key, state)
            return state, (space.parameters(state.position)[0], info.is_divergent)

        return jax.lax.scan(transition, state, jax.random.split(sampling_key, samples))[1]

    starts = 0.3 * np.random.default_rng(seed).standard_normal((chains, len(space.free)))
    keys = jax.random.split(jax.random.key(seed), chains)
    with jax.enable_x64(True), one_thread():
        runs = [jax.device_get(one_chain(key, start, space, args)) for key, start in zip(keys, starts, strict=True)]
    x, divergent = zip(*runs, strict=True)
    return nuts.Chains(np.stack(x), int(np.sum(divergent)))


def measure(name: str, fitted: Any, sampler: Any) -> None:
    seconds = []

    def timed_sampler(*arguments: Any) -> nuts.Chains:
        start = time.process_time()
        chains = sampler(*arguments)
        seconds.append(time.process_time() - start)
        return chains

    with mock.patch.object(draws, "sample", timed_sampler):
        mixing = draws.nuts_draws(fitted).mixing
    least = mixing.effective_size.min()
    print(
        f"  {name}: {seconds[0]:.0f} s of CPU;",
        f"smallest effective size {least:.0f}, or {least / seconds[0]:.1f} a second;",
        f"median {np.median(mixing.effective_size):.0f}; R-hat at most {mixing.r_hat.max():.3f};",
        f"{mixing.divergences} divergences",
        flush=True,
    )


def main() -> None:
    for stock in sys.argv[1:] or ["Saithe"]:
        print(stock)
        fitted = fit(read_stock(SHARED / "muppet" / "inputs" / stock))
        measure("in use", fitted, nuts.sample)
        for name, adaptation in ADAPTATIONS.items():
            measure(name, fitted, functools.partial(sample_with, adaptation))


if __name__ == "__main__":
    main()
