"""A year's kernels work on whole vectors of replicates. This reads the compiler's output, and times nothing.

One kernel over ages that falls back to single numbers can make a stock several times slower. `kernels.stored` mends it.
"""

import re
import uuid
from pathlib import Path

import jax
import numpy as np
import pytest

from mse_engine.simulation.batching import batches
from mse_engine.simulation.execution import devices
from mse_engine.simulation.program import random_numbers
from mse_engine.simulation.tally import blank_totals, tallied
from tests.helpers import points_of

CPU_INFO = Path("/proc/cpuinfo")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not CPU_INFO.exists() or "avx512f" not in CPU_INFO.read_text() or jax.default_backend() != "cpu",
        reason="the compiler's choices have been checked only for a CPU with AVX-512",
    ),
]
ARITHMETIC = r"= f(?:add|sub|mul|div)\b[a-z ]* "
YEARS = 12


def compile_into(folder, *overrides):
    """Leave the compiler's files for a sweep's loop in the folder, and return the replicates of a call."""
    [batch] = batches(points_of(*overrides, replicates=1000, years=YEARS))
    needs = batch.program.needs(batch.arrays)
    noise = random_numbers(needs, 0, YEARS, range(batch.block), "float32")
    extra = np.zeros(YEARS, np.int32), np.int32(1000), blank_totals(needs.series, 3, "float32")
    function = batch.program.function(tallied, None)
    # No cache knows this name, so it is really compiled.
    function.__name__ = f"loop_{uuid.uuid4().hex}"
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(devices.CPU_OPTIONS, "xla_dump_to", str(folder))
        devices.compile_for(jax.devices()[0], function, batch.arrays, np.arange(batch.block), noise, extra)
    return batch.block


def kernels_over_ages(folder, block):
    """For each kernel of a year that works on [age, replicate], its counts of single and of vector arithmetic."""
    [program] = [file.read_text() for file in folder.glob("*loop_*cpu_after_optimizations.txt")]
    computations = dict(re.findall(r"^%([\w.-]+) (\(.*?)^\}", program, re.S | re.M))
    once_only = program[program.index("\nENTRY") :]
    counts = {}
    for file in folder.glob("*loop_*ir-with-opt.ll"):
        for name, code in re.findall(r'^define [^@]*@"?([\w.-]+)"?(\(.*?)^\}', file.read_text(), re.S | re.M):
            fusion = re.search(rf"%{re.escape(name)} = .* calls=%([\w.-]+)", program)
            if not fusion or f"%{name} = " in once_only:
                continue
            if re.search(rf"f32\[\d\d,{block}\]", computations[fusion[1]]):
                counts[name] = len(re.findall(ARITHMETIC + "float", code)), len(re.findall(ARITHMETIC + "<", code))
    return counts


def not_vectorised(folder, *overrides):
    counts = kernels_over_ages(folder, compile_into(folder, *overrides))
    assert len(counts) >= 10, "the compiler's files are no longer as this test reads them"
    return [name for name, (single, vector) in counts.items() if single > vector]


@pytest.mark.parametrize("stock", ["nea_haddock", "nea_cod", "iceland_cod", "iceland_haddock", "iceland_herring"])
def test_every_kernel_over_ages_is_vectorised(stock, tmp_path):
    assert not_vectorised(tmp_path, f"stock={stock}") == []


def test_a_loop_without_its_barriers_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(jax.lax, "optimization_barrier", lambda values: values)
    assert not_vectorised(tmp_path, "stock=nea_haddock")
