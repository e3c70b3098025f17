"""Quantiles by year and by window, which would cost more than the model if they were found by sorting on a CPU."""

import functools
import math
from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.simulation.point import Window, periods

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
# A positive float32's bits rise with its value, so its top bits number bins that are at most 1/256, 0.39%, wide.
SHIFT = 15
# So many values at a time stay in a core's own cache.
VALUES_AT_ONCE = 60_000
SAMPLE = 128
# NumPy sorts a row of up to this many values in its vector registers, which is quicker than any histogram.
MOST_SORTED = 256


def _histogram(blocks: Sequence[np.ndarray], first: int, last: int, row_of_year: np.ndarray, rows: int) -> np.ndarray:
    """Counts as [row, bin from `first`]. The first and last bins also take all that is beyond them."""
    bins = last - first + 1
    counts = np.zeros((rows, bins), np.int32)
    step = max(VALUES_AT_ONCE // sum(bits.shape[1] for bits in blocks), 1)
    for start in range(0, len(row_of_year), step):
        own_rows = row_of_year[start : start + step]
        own_counts = counts[own_rows[0] : own_rows[-1] + 1]
        keys = np.concatenate([bits[start : start + step] for bits in blocks], 1)
        keys >>= SHIFT
        keys.clip(np.int32(first), np.int32(last), out=keys)
        keys += ((own_rows - own_rows[0]) * bins - first).astype(np.int32)[:, None]
        own_counts += np.bincount(keys.ravel(), minlength=own_counts.size).reshape(-1, bins).astype(np.int32)
    return counts


def _counts(
    blocks: Sequence[np.ndarray], first: int, last: int, windows: tuple[Window, ...], by_year: bool
) -> np.ndarray:
    """As [year and then window, bin], or for the windows alone."""
    years = len(blocks[0])
    row_of_year = np.arange(years) if by_year else periods(windows, years)[0]
    first_window = int(row_of_year[-1]) + 1
    counts = _histogram(blocks, first, last, row_of_year, first_window + len(windows))
    for row, window in enumerate(windows, first_window):
        counts[row_of_year[window.start] : row_of_year[window.stop - 1] + 1].sum(0, np.int32, counts[row])
    return counts if by_year else counts[first_window:]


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
    by_year = len(ranks) > len(windows)
    position = _locate(_counts(blocks, first, last, windows, by_year), ranks)
    if (low and position.min() < 1) or position.max() >= last - first:
        return _bits_at(ranks, blocks, windows, 0, max(int(bits.max()) for bits in blocks))
    return np.where(position < 1, 0, (first << SHIFT) + (position * 2**SHIFT).astype(np.int32))


def by_histogram(blocks: Sequence[np.ndarray], windows: tuple[Window, ...], by_year: bool = True) -> np.ndarray:
    """Quantiles as [variable, year and then window, level], within 0.4% of exact. The years may be left out.

    Each block has some of the replicates, as [year, variable, replicate], and no negative value.
    """
    blocks = [np.asarray(values, np.float32).view(np.int32) for values in blocks]
    years = len(blocks[0]) if by_year else 0
    ranks, weight = _ranks(years, sum(bits.shape[-1] for bits in blocks), windows)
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
    least = np.column_stack([least[:, :years], *(least[:, w.start : w.stop].min(1) for w in windows)])[..., None, None]
    most = np.column_stack([most[:, :years], *(most[:, w.start : w.stop].max(1) for w in windows)])[..., None, None]
    # Within its bin, a value is held to the range of the sample. This makes a constant or a cap exact.
    held = found.clip(least, most)
    pair = np.where(held >> SHIFT == found >> SHIFT, held, found).view(np.float32)
    return pair[..., 0] + weight * (pair[..., 1] - pair[..., 0])


def _of_rows(values: np.ndarray) -> np.ndarray:
    """As `np.quantile` over the last axis, with the levels last. That partitions, which is several times slower."""
    rising = np.sort(values)
    position = (values.shape[-1] - 1) * np.array(LEVELS)
    below = rising.take(np.floor(position).astype(int), -1)
    above = rising.take(np.ceil(position).astype(int), -1)
    return below + position % 1 * (above - below)


def on_host(blocks: Sequence[np.ndarray], windows: tuple[Window, ...], by_year: bool = True) -> np.ndarray:
    """As `by_histogram`, with a leading axis of points, and exact where the replicates are few."""
    if sum(values.shape[-1] for values in blocks) > MOST_SORTED:
        return np.array([by_histogram(own, windows, by_year) for own in zip(*blocks, strict=True)])
    values = np.concatenate(blocks, -1).swapaxes(1, 2)  # [point, variable, year, replicate]
    found = [_of_rows(values)] if by_year else []
    for window in windows:
        pooled = values[:, :, window.start : window.stop].reshape(*values.shape[:2], 1, -1)
        found.append(_of_rows(pooled))
    # Adding 0 takes the sign off -0.0.
    return np.concatenate(found, 2) + 0.0


@functools.partial(jax.jit, static_argnums=(1, 2))
def _sorted(values: Array, windows: tuple[Window, ...], by_year: bool) -> Array:
    levels = jnp.array(LEVELS, values.dtype)
    found = [jnp.quantile(values, levels, axis=-1)] if by_year else []
    found += [jnp.quantile(values[..., w.start : w.stop, :], levels, axis=(-2, -1))[..., None] for w in windows]
    return jnp.moveaxis(jnp.concatenate(found, -1), 0, -1)


def by_sorting(blocks: Sequence[Array], windows: tuple[Window, ...], by_year: bool = True) -> np.ndarray:
    """The same, exact, on an accelerator, where sorting is quick. The blocks may have a leading axis of points."""
    found = [
        _sorted(jnp.concatenate([values[..., variable, :] for values in blocks], -1), windows, by_year)
        for variable in range(blocks[0].shape[-2])
    ]
    return np.stack(found, -3)
