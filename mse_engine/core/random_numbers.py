"""Random numbers that are a pure function of seed, process, year and replicate.

Philox is a counter-based generator, so any replicate's numbers can be had without drawing those before it. Its raw
words are turned into variates here, as NumPy does not promise that its own conversions stay the same.
"""

import hashlib
import math

import numpy as np
from numpy.typing import DTypeLike

from mse_engine.core.noise import Stream

WORDS_PER_COUNT = 4


def draw(stream: Stream, seed: int, years: range, replicates: range, dtype: DTypeLike) -> np.ndarray:
    """Shape [year, ..., replicate]. Year 0 is the start, and the first simulated year is 1."""
    name = int.from_bytes(hashlib.blake2b(f"{stream.distribution} {stream.name}".encode(), digest_size=8).digest())
    key = np.array([seed, name], np.uint64)
    per_replicate = math.prod(stream.shape) * (2 if stream.distribution == "normal" else 1)
    count, skip = divmod(replicates.start * per_replicate, WORDS_PER_COUNT)
    words = np.stack(
        [
            np.random.Philox(key=key, counter=[count, year, 0, 0]).random_raw(skip + len(replicates) * per_replicate)
            for year in years
        ]
    )[:, skip:]
    if stream.distribution == "normal":
        uniform = ((words >> 12) + 0.5) * 2.0**-52
        values = np.sqrt(-2 * np.log(uniform[:, ::2])) * np.cos(2 * np.pi * uniform[:, 1::2])
    else:
        # 23 bits are exact in float32, so no value rounds to 1 and both precisions pick the same years.
        values = ((words >> 41) + 0.5) * 2.0**-23
    return np.moveaxis(values.reshape(len(years), len(replicates), *stream.shape), 1, -1).astype(dtype, order="C")
