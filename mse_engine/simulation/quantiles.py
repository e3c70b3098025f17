"""Quantiles by year and by window, which would cost more than the model if they were found by sorting on a CPU."""

import functools
from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.simulation.point import Window

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
# A positive float32's bits rise with its value, so its top bits number bins that are at most 1/256, 0.39%, wide.
SHIFT = 15
GROUP = 16
SAMPLE = 256


def _ranks(count: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row and level, the two ranks to interpolate between, [row, level, 2], and how far."""
    position = (count[:, None] - 1) * np.array(LEVELS)
    below = np.floor(position)
    return np.stack([below, np.ceil(position)], -1).astype(np.intp), position - below


def _histogram(bits: np.ndarray, first: int, last: int, windows: Sequence[Window]) -> np.ndarray:
    """Counts as [year and then window, bin from `first`]. The first and last bins also take all that is beyond them."""
    years, bins = len(bits), -(-(last - first + 1) // GROUP) * GROUP
    keys = bits >> SHIFT
    keys.clip(np.int32(first), np.int32(last), out=keys)
    keys += (np.arange(years, dtype=np.int32) * bins - first)[:, None]
    counts = np.bincount(keys.ravel(), minlength=(years + len(windows)) * bins).reshape(-1, bins)
    for row, window in enumerate(windows, years):
        counts[window.start : window.stop].sum(0, out=counts[row])
    return counts


def _locate(counts: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """The bin of each rank, with a fraction that spreads a bin's values evenly. Groups of bins are searched first."""
    groups = counts.reshape(-1, GROUP)
    ends = np.einsum("ij->i", groups).cumsum()
    per_row = counts.shape[1] // GROUP
    ranks = ranks + np.concatenate([[0], ends[per_row - 1 : -1 : per_row]])[:, None, None]
    group = np.searchsorted(ends, ranks, "right")
    inside = groups[group].cumsum(-1)
    ranks -= ends[group] - inside[..., -1]
    offset = (inside > ranks[..., None]).argmax(-1)
    count = groups[group, offset]
    before = np.take_along_axis(inside, offset[..., None], -1)[..., 0] - count
    return group % per_row * GROUP + offset + (ranks - before + 0.5) / count


def by_histogram(values: np.ndarray, windows: Sequence[Window]) -> np.ndarray:
    """Quantiles of non-negative [year, replicate] values as [year and then window, level], within 0.4% of exact."""
    bits = np.ascontiguousarray(values, np.float32).view(np.int32)
    least, most = bits.min(1), bits.max(1)
    if least.min() < 0:
        # The sign bit of -0.0.
        return by_histogram(np.abs(values), windows)
    ranks, weight = _ranks(bits.shape[1] * np.array([1] * len(bits) + [w.stop - w.start for w in windows]))
    # Long tails would make most of the bins. A sample nearly always shows the range that holds the quantiles.
    sample = np.sort(bits[:, :SAMPLE])
    edge = sample.shape[1] // 100
    for low, high in ((sample[:, edge].min(), sample[:, -1 - edge].max()), (least.min(), most.max())):
        # Subtracting 1 wraps the zeros round to the top, which leaves the smallest positive value.
        positive = int(low) or min(int((bits.view(np.uint32) - 1).min()) + 1, int(high))
        first, last = max((positive >> SHIFT) - 1, 0), (int(high) >> SHIFT) + 1
        position = _locate(_histogram(bits, first, last, windows), ranks)
        if (low == 0 or position.min() >= 1) and position.max() < last - first:
            break
    found = np.where(position < 1, 0, (first + position) * 2**SHIFT).astype(np.int32)
    # This makes a constant exact.
    least = np.append(least, np.array([least[w.start : w.stop].min() for w in windows], np.int32))
    most = np.append(most, np.array([most[w.start : w.stop].max() for w in windows], np.int32))
    pair = np.clip(found, least[:, None, None], most[:, None, None]).view(np.float32)
    return pair[..., 0] + weight * (pair[..., 1] - pair[..., 0])


@functools.partial(jax.jit, static_argnums=1)
def by_sorting(values: Array, windows: tuple[Window, ...]) -> Array:
    """The same, exact, for [..., year, replicate] values on an accelerator, where sorting is quick."""
    levels = jnp.array(LEVELS, values.dtype)
    pooled = [jnp.quantile(values[..., w.start : w.stop, :], levels, axis=(-2, -1))[..., None] for w in windows]
    return jnp.moveaxis(jnp.concatenate([jnp.quantile(values, levels, axis=-1), *pooled], -1), 0, -1)
