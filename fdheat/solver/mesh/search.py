"""Finding the cells near many points at once."""

import numpy as np

from fdheat.support.arrays import Array

# Up to this many pairs of a point and a box, trying them all is quicker than building a tree.
_FEW_PAIRS = 2_000_000


def boxes_round(points: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """The indices of each point, and of each box that holds it. All three arrays are (items, 2)."""
    if len(points) * len(low) <= _FEW_PAIRS:
        x, y = points.T[..., None]
        return np.nonzero((low[:, 0] <= x) & (x <= high[:, 0]) & (low[:, 1] <= y) & (y <= high[:, 1]))  # type: ignore[return-value]
    import shapely

    point, box = shapely.STRtree(shapely.box(*low.T, *high.T)).query(shapely.points(points))
    return point, box


def intervals_round(x: Array, lines: Array, reach: Array | float) -> tuple[Array, Array]:
    """For each x: the first of the intervals between sorted lines that lie within `reach`, and their number."""
    first = np.searchsorted(lines[1:], x - reach, side="left")
    return first, np.maximum(np.searchsorted(lines[:-1], x + reach, side="right") - first, 0)
