"""The size of another program's cells, from its points alone.

The count of points will not do: 11 and 21 nodes on a side differ by a factor of 1.91, where the cells differ by 2.
"""

import math
from collections.abc import Callable

import numpy as np

from fdheat.support.arrays import Array

# Coordinates that differ by less than this part of the points' extent lie on one grid line.
_SAME_LINE = 1e-6
# Points form a grid if they take at least this part of its crossings. The rest may be holes.
_LEAST_FILLED = 0.25


def grid_steps(points: Array) -> Array | None:
    """The mean step along each axis, which is NaN along one that has a single line. None if they form no grid."""
    extents = np.ptp(points, axis=0)
    gaps = [np.diff(np.sort(coordinates)) for coordinates in points.T]
    steps = np.array([np.count_nonzero(own > _SAME_LINE * extents.max()) for own in gaps])
    if len(points) < _LEAST_FILLED * math.prod((steps + 1).tolist()):
        return None
    return extents / np.where(steps > 0, steps, np.nan)


def _of_scattered(points: Array, holds: Callable[[Array], Array]) -> float | None:
    """h = (d! V/n)^(1/d) for n simplices of the volume V, since a cube of side h falls into d! of them."""
    from scipy.spatial import Delaunay, QhullError

    centred = points - points.mean(axis=0)
    _, spreads, directions = np.linalg.svd(centred, full_matrices=False)
    dimensions = int(np.count_nonzero(spreads > _SAME_LINE * spreads[0]))  # they may lie on a line, or in a plane
    flat = centred @ directions[:dimensions].T
    if dimensions == 1:
        return spacing_of(flat, holds)
    try:
        simplices = Delaunay(flat).simplices
    except QhullError:
        return None
    cubes = np.abs(np.linalg.det(flat[simplices[:, 1:]] - flat[simplices[:, :1]]))
    # Flat simplices join points that are in line, and others span the body's holes.
    counted = (cubes > _SAME_LINE * cubes.mean()) & holds(points[simplices].mean(axis=1))
    return float(cubes[counted].mean() ** (1 / dimensions)) if counted.any() else None


def spacing_of(points: Array, holds: Callable[[Array], Array]) -> float | None:
    """The side of a cube as large as the mean cell. `holds` tells which points lie in the body."""
    steps = grid_steps(points)
    if steps is None:
        return _of_scattered(points, holds)
    steps = steps[np.isfinite(steps)]
    return float(np.exp(np.log(steps).mean())) if steps.size else None
