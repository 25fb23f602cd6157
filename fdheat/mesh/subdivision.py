"""Choosing the points of a finer triangle mesh."""

import numpy as np

from ..arrays import Array, counting
from ..geometry.outline import Outline

_MOST_SPLITS = 4
# Barycentric points inside a triangle whose sides are cut in three, and in four.
_LATTICE = {3: np.full((1, 3), 1 / 3), 4: (np.eye(3) + 1) / 4}
_ROUND_UP = 0.65  # a side that wants 1.35 parts gets two


def splits_for(blame: Array, reduction: float, most_cells: int) -> Array | None:
    """Into how many parts to cut each triangle's sides, so that all come to bear the same blame."""
    if not blame.max() > 0:
        return None
    urge = (blame / blame.max()) ** 0.25
    # Round a singular corner blame falls slowly whatever is done, and a bolder step would only refine all else.
    low, high = 2.0, 6.5
    for _ in range(7):
        middle = (low * high) ** 0.5
        splits = np.maximum(middle * urge, 1.0)
        too_few = (blame / splits**2).sum() > reduction * blame.sum() and (
            np.minimum(splits, _MOST_SPLITS) ** 2
        ).sum() < 0.85 * most_cells
        low, high = (middle, high) if too_few else (low, middle)
    return np.clip(low * urge, 1.0, _MOST_SPLITS)


def adapted(outline: Outline, points: Array, vertices: Array, facing: Array, edge: Array, splits: Array) -> Outline:
    """The outline with each triangle's sides cut about `splits` times. New points of an arc lie on it."""
    sides = np.flatnonzero(np.arange(facing.size) > facing)
    own, other = splits[sides // 3], splits[np.where(facing[sides] < 0, sides, facing[sides]) // 3]
    start, end = points[vertices.ravel()[sides]], points[vertices[:, [1, 2, 0]].ravel()[sides]]
    corners = points[vertices]
    longest = np.linalg.norm(corners - corners[:, [1, 2, 0]], axis=2).max(axis=1)
    length = np.linalg.norm(end - start, axis=1)
    # The short side of a flat triangle needs no cut until the long ones have come down to it.
    need = [
        np.minimum(s, 1.5 * s * length / longest[t // 3])
        for s, t in ((own, sides), (other, np.where(facing[sides] < 0, sides, facing[sides])))
    ]
    wanted = np.maximum(np.sqrt((need[0] ** 2 + need[1] ** 2) / 2), 1.0)
    counts = np.floor(wanted + _ROUND_UP).astype(int)

    on_outline = edge[sides] >= 0
    outline_counts = np.ones(len(outline.curves.edges), int)
    outline_counts[edge[sides[on_outline]]] = counts[on_outline]
    side, rank = counting(np.where(on_outline, 0, counts - 1))
    new = [start[side] + ((rank + 1) / counts[side])[:, None] * (end[side] - start[side])]
    by_side = np.zeros(facing.size + 1, int)
    by_side[sides] = by_side[facing[sides]] = counts
    of_triangle = np.sort(by_side[:-1].reshape(-1, 3), axis=1)
    inner = np.where(of_triangle[:, 0] > 1, np.rint(of_triangle.mean(axis=1)), 0)
    new += [(lattice @ corners[inner == count]).reshape(-1, 2) for count, lattice in _LATTICE.items()]
    used = np.unique(vertices)
    return outline.with_points(
        outline.curves.divided(outline_counts), np.concatenate([points[used[used >= len(outline.curves.points)]], *new])
    )
