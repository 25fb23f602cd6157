"""Choosing the points of a finer triangle mesh."""

import numpy as np

from fdheat.solver.geometry.outline import Outline
from fdheat.support.arrays import Array, counting

_MOST_SPLITS = 4
# Barycentric points inside a triangle whose sides are cut in three, and in four.
_LATTICE = {3: np.full((1, 3), 1 / 3), 4: (np.eye(3) + 1) / 4}
_ROUND_UP = 0.65  # a side that wants 1.35 parts gets two


def splits_for(error: Array, reduction: float, most_cells: int) -> Array | None:
    """Into how many parts to cut each triangle's sides, so that all come to bear the same error."""
    if not error.max() > 0:
        return None
    urge = (error / error.max()) ** 0.25
    # Round a singular corner error falls slowly whatever is done, and a bolder step would only refine all else.
    low, high = 2.0, 6.5
    for _ in range(7):
        middle = (low * high) ** 0.5
        splits = np.maximum(middle * urge, 1.0)
        too_few = (error / splits**2).sum() > reduction * error.sum()
        if too_few and (np.minimum(splits, _MOST_SPLITS) ** 2).sum() < 0.85 * most_cells:
            low = middle
        else:
            high = middle
    return np.clip(low * urge, 1.0, _MOST_SPLITS)


def adapted(
    outline: Outline,
    points: Array,
    vertices: Array,
    facing: Array,
    edge: Array,
    splits: Array,
    layers: Array,
    grading: float,
) -> Outline:
    """The outline with each triangle's sides cut about `splits` times. New points of an arc lie on it.

    A side is also cut toward each of its ends as often as `layers` says for that point, each time at `grading`.
    """
    sides = np.flatnonzero(np.arange(facing.size) > facing)
    # The triangles on either side. On a surface, both are the same one.
    beside = np.stack([sides, np.where(facing[sides] < 0, sides, facing[sides])]) // 3
    ends = np.stack([vertices.ravel()[sides], vertices[:, [1, 2, 0]].ravel()[sides]])
    start, end = points[ends]
    corners = points[vertices]
    longest = np.linalg.norm(corners - corners[:, [1, 2, 0]], axis=2).max(axis=1)
    length = np.linalg.norm(end - start, axis=1)
    # The short side of a flat triangle needs no cut until the long ones have come down to it.
    need = np.minimum(splits[beside], 1.5 * splits[beside] * length / longest[beside])
    wanted = np.maximum(np.sqrt((need[0] ** 2 + need[1] ** 2) / 2), 1.0)
    counts = np.floor(wanted + _ROUND_UP).astype(int)

    side, rank = counting(counts - 1)
    fraction = (rank + 1) / counts[side]
    for at_end, depth in enumerate(layers[ends]):
        graded, layer = counting(depth)
        near = grading ** (layer + 1) / counts[graded]
        side, fraction = np.append(side, graded), np.append(fraction, 1 - near if at_end else near)
    on_outline = edge[sides[side]] >= 0
    cut = edge[sides[side[on_outline]]]
    forward = outline.curves.edges[cut, 0] == ends[0, side[on_outline]]
    curves = outline.curves.cut(cut, np.where(forward, fraction[on_outline], 1 - fraction[on_outline]))
    new = [(start[side] + fraction[:, None] * (end[side] - start[side]))[~on_outline]]
    by_side = np.zeros(facing.size + 1, int)
    by_side[sides] = by_side[facing[sides]] = counts
    of_triangle = np.sort(by_side[:-1].reshape(-1, 3), axis=1)
    inner = np.where(of_triangle[:, 0] > 1, np.rint(of_triangle.mean(axis=1)), 0)
    new += [(lattice @ corners[inner == count]).reshape(-1, 2) for count, lattice in _LATTICE.items()]
    used = np.unique(vertices)
    return outline.with_points(curves, np.concatenate([points[used[used >= len(outline.curves.points)]], *new]))
