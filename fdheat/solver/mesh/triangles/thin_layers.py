"""Lining up the points on the two faces of a foil or a sliver.

If a point of one face lies opposite the middle of an edge of the other, the triangle between them has an angle near
180 degrees. A row of those ties the temperature and the flux along the whole layer, and refinement cannot free them
(the maximum angle condition: Babuška and Aziz 1976). Opposite points give right angles, however thin the layer.
"""

import numpy as np
from scipy.spatial import KDTree

from fdheat.solver.geometry.arrangement import Curves
from fdheat.solver.geometry.delaunay import Triangulation
from fdheat.solver.geometry.plane import cross, fraction_along, lengths_of
from fdheat.support.arrays import Array

# A point is copied onto an edge if its height above it is under this part of its distance from the nearer end.
# More would copy points across layers that are merely narrow, and less would leave angles above 170 degrees.
_FLATTEST = 0.1


def _under_flat_triangles(triangles: Triangulation, solid: Array, curve_points: int) -> Array:
    """The edges of the curves that face a point of the curves at an angle near 180 degrees."""
    triangle, side = np.nonzero((triangles.edge >= 0) & solid[:, None])
    start, end, apex = (triangles.vertices[triangle, (side + step) % 3] for step in range(3))
    to_start, to_end = (triangles.points[corner] - triangles.points[apex] for corner in (start, end))
    flat = np.abs(cross(to_start, to_end)) < -2 * _FLATTEST * (to_start * to_end).sum(axis=1)
    return np.unique(triangles.edge[triangle, side][flat & (apex < curve_points)])


def _feet(curves: Curves, edges: Array, points: Array) -> tuple[Array, Array]:
    """For each point: how far along its edge it lies, as a fraction, and its height above it."""
    start, end = curves.ends(edges).transpose(1, 0, 2)
    fraction = fraction_along(start, end - start, points)
    arcs = curves.curved[edges]
    centre = curves.circles[curves.circle[edges[arcs]], :2]
    first, own = start[arcs] - centre, points[arcs] - centre
    fraction[arcs] = np.arctan2(cross(first, own), (first * own).sum(axis=1)) / curves.angles(edges[arcs])
    return fraction, np.linalg.norm(points - curves.at(edges, fraction), axis=1)


def lined_up(curves: Curves, triangles: Triangulation, solid: Array) -> Curves | None:
    """The curves with points added opposite those across a thin layer; None if there is no need."""
    edges = _under_flat_triangles(triangles, solid, len(curves.points))
    if not edges.size:
        return None
    ends = curves.ends(edges)
    length = lengths_of(ends)
    near = KDTree(curves.points).query_ball_point(ends.mean(axis=1), length / 2)
    counts = list(map(len, near))
    edges, length = np.repeat(edges, counts), np.repeat(length, counts)
    fraction, height = _feet(curves, edges, curves.points[np.concatenate([*near, []]).astype(int)])
    wanted = np.flatnonzero(
        (height < _FLATTEST * length * np.minimum(fraction, 1 - fraction)) & (fraction * (1 - fraction) > 1e-9)
    )
    wanted = wanted[np.lexsort((fraction[wanted], edges[wanted]))]
    edges, fraction, height, length = edges[wanted], fraction[wanted], height[wanted], length[wanted]
    # In a stack of layers, several points share one foot.
    apart = (np.diff(edges) != 0) | (np.diff(fraction) * length[1:] > np.maximum(height[1:], height[:-1]))
    first = np.append(True, apart)[: len(edges)]
    return curves.cut(edges[first], fraction[first]) if first.any() else None
