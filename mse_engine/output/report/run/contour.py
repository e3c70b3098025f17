"""The cells of a map, and the line across it where risk is at its limit."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

Place = tuple[float, float]


def edges(centres: Sequence[float]) -> dict[float, tuple[float, float]]:
    """Each value's cell reaches half way to its neighbours."""
    values = sorted(set(centres))
    if len(values) == 1:
        return {values[0]: (values[0] - (abs(values[0]) or 1) / 2, values[0] + (abs(values[0]) or 1) / 2)}
    padded = [2 * values[0] - values[1], *values, 2 * values[-1] - values[-2]]
    middles = [float(f"{(a + b) / 2:.8g}") for a, b in itertools.pairwise(padded)]
    return dict(zip(values, itertools.pairwise(middles), strict=True))


def contour(heights: Mapping[Place, float]) -> Iterator[tuple[Place, Place]]:
    """The segments along which the height is 0, by marching squares."""
    xs, ys = (sorted({place[axis] for place in heights}) for axis in (0, 1))
    for (left, right), (low, high) in itertools.product(itertools.pairwise(xs), itertools.pairwise(ys)):
        square = [(left, low), (right, low), (right, high), (left, high)]
        if not all(corner in heights for corner in square):
            continue
        crossings = []
        for a, b in itertools.pairwise([*square, square[0]]):
            if (heights[a] > 0) != (heights[b] > 0):
                along = heights[a] / (heights[a] - heights[b])
                crossings.append((a[0] + along * (b[0] - a[0]), a[1] + along * (b[1] - a[1])))
        yield from zip(crossings[::2], crossings[1::2], strict=True)
