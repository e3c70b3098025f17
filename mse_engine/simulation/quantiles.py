"""Quantiles by year and by window, which would cost more than the model if they were found by sorting on a CPU."""

import functools
import math
from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.simulation.point import Window

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
# A positive float32's bits rise with its value, so its top bits number bins that are at most 1/256, 0.39%, wide.
SHIFT = 15
# So many values at a time stay in a core's own cache.
VALUES_AT_ONCE = 60_000
SAMPLE = 128


def _histogram(blocks: Sequence[np.ndarray], first: int, last: int, windows: tuple[Window, ...]) -> np.ndarray:
    """Counts as [year and then window, bin from `first`]. The first and last bins also take all that is beyond them."""
    years, bins = len(blocks[0]), last - first + 1
    counts = np.empty((years + len(windows), bins), np.int32)
    step = max(VALUES_AT_ONCE // sum(bits.shape[1] for bits in blocks), 1)
    for start in range(0, years, step):
        keys = np.concatenate([bits[start : start + step] for bits in blocks], 1)
        keys >>= SHIFT
        keys.clip(np.int32(first), np.int32(last), out=keys)
        keys += np.arange(-first, len(keys) * bins - first, bins, dtype=np.int32)[:, None]
        counts[start : start + len(keys)] = np.bincount(keys.ravel(), minlength=len(keys) * bins).reshape(-1, bins)
    for row, window in enumerate(windows, years):
        counts[window.start : window.stop].sum(0, np.int32, counts[row])
    return counts


@functools.lru_cache(maxsize=64)
def _ranks(years: int, replicates: int, windows: tuple[Window, ...]) -> tuple[np.ndarray, np.ndarray]:
    """For each year and then window, and each level, the two ranks to interpolate between, and how far.

    The ranks run on from row to row, so that one search finds them all.
    """
    sizes = replicates * np.array([1] * years + [w.stop - w.start for w in windows])[:, None]
    position = (sizes - 1) * np.array(LEVELS)
    ranks = np.stack([np.floor(position), np.ceil(position)], -1) + (sizes.cumsum(0) - sizes)[..., None]
    return ranks.astype(np.int32 if sizes.sum() < 2**31 else np.int64), position % 1


def _locate(counts: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """The bin of each rank, with a fraction that spreads a bin's values evenly."""
    ends = counts.cumsum(dtype=ranks.dtype)
    place = ends.searchsorted(ranks, "right")
    return place % counts.shape[1] + 1 - (ends.take(place) - ranks - 0.5) / counts.take(place)


def _bits_at(
    ranks: np.ndarray, blocks: Sequence[np.ndarray], windows: tuple[Window, ...], low: int, high: int
) -> np.ndarray:
    """Of one variable, from a histogram between `low` and `high`, or over all its values if that misses any."""
    # Subtracting 1 wraps the zeros round to the top, which leaves the smallest positive value.
    positive = low or min(high, *(int((bits.view(np.uint32) - 1).min()) + 1 for bits in blocks))
    first, last = max((positive >> SHIFT) - 1, 0), (high >> SHIFT) + 1
    position = _locate(_histogram(blocks, first, last, windows), ranks)
    if (low and position.min() < 1) or position.max() >= last - first:
        return _bits_at(ranks, blocks, windows, 0, max(int(bits.max()) for bits in blocks))
    return np.where(position < 1, 0, (first + position) * 2**SHIFT).astype(np.int32)


def by_histogram(blocks: Sequence[np.ndarray], windows: tuple[Window, ...]) -> np.ndarray:
    """Quantiles as [variable, year and then window, level], within 0.4% of exact.

    Each block has some of the replicates, as [year, variable, replicate], and no negative value.
    """
    blocks = [np.asarray(values, np.float32).view(np.int32) for values in blocks]
    ranks, weight = _ranks(len(blocks[0]), sum(bits.shape[-1] for bits in blocks), windows)
    # Long tails would make most of the bins. A sample nearly always shows the range that holds the quantiles.
    parts = [bits[..., :SAMPLE] for bits in blocks[: math.ceil(SAMPLE / blocks[0].shape[-1])]]
    sample = np.sort(np.concatenate(parts, -1)[..., :SAMPLE])
    edge = sample.shape[-1] // 100
    # The sign bit of -0.0 makes it a negative integer.
    least, low, high, most = sample[..., [0, edge, -1 - edge, -1]].clip(0).T
    found = np.array(
        [
            _bits_at(ranks, [bits[:, variable] for bits in blocks], windows, *span)
            for variable, span in enumerate(zip(low.min(1).tolist(), high.max(1).tolist(), strict=True))
        ]
    )
    least = np.column_stack([least, *(least[:, w.start : w.stop].min(1) for w in windows)])[..., None, None]
    most = np.column_stack([most, *(most[:, w.start : w.stop].max(1) for w in windows)])[..., None, None]
    # Within its bin, a value is held to the range of the sample. This makes a constant or a cap exact.
    held = found.clip(least, most)
    pair = np.where(held >> SHIFT == found >> SHIFT, held, found).view(np.float32)
    return pair[..., 0] + weight * (pair[..., 1] - pair[..., 0])


@functools.partial(jax.jit, static_argnums=1)
def _sorted(values: Array, windows: tuple[Window, ...]) -> Array:
    levels = jnp.array(LEVELS, values.dtype)
    pooled = [jnp.quantile(values[..., w.start : w.stop, :], levels, axis=(-2, -1))[..., None] for w in windows]
    return jnp.moveaxis(jnp.concatenate([jnp.quantile(values, levels, axis=-1), *pooled], -1), 0, -1)


def by_sorting(blocks: Sequence[Array], windows: tuple[Window, ...]) -> np.ndarray:
    """The same, exact, on an accelerator, where sorting is quick. The blocks may have a leading axis of points."""
    found = [
        _sorted(jnp.concatenate([values[..., variable, :] for values in blocks], -1), windows)
        for variable in range(blocks[0].shape[-2])
    ]
    return np.stack(found, -3)
