"""Constrained Delaunay triangulation, by the CDT library."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pythoncdt as cdt

from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError

from .arrangement import Curves
from .connectivity import components
from .plane import fraction_along

_SMALLEST_ANGLE = np.radians(26)
# An outline with this many points is full of fillets and teeth. Grading the mesh gently from each would double its
# triangles, mostly where there is no error. With a still smaller angle, refinement takes further levels.
_INTRICATE, _SMALLEST_ANGLE_IF_INTRICATE = 500, np.radians(18)
# Until it is finalised, the library keeps three vertices of its own in front of ours.
_OFFSET = 3


@dataclass(frozen=True)
class Triangulation:
    """Side i of a triangle runs counter-clockwise from its vertex i to vertex i + 1."""

    points: Array  # those of the curves come first
    vertices: Array  # (triangles, 3)
    neighbours: Array  # across each side, or -1
    edge: Array  # the curves' edge on each side, or -1
    reversed: Array  # whether the side runs against that edge, so that the triangle is on its right

    def patches(self) -> Array:
        """A label for each set of triangles that no edge divides."""
        triangle, side = np.nonzero((self.edge < 0) & (self.neighbours >= 0))
        return components(len(self.vertices), triangle, self.neighbours[triangle, side])

    def spread(self, sides: Array) -> Array:
        """Each triangle's label, from the (edges, 2) labels to the left and right of the edges."""
        patch = self.patches()
        triangle, side = np.nonzero(self.edge >= 0)
        given = sides[self.edge[triangle, side], self.reversed[triangle, side].astype(int)]
        label = np.full(patch.max() + 1, -1)
        label[patch[triangle]] = given
        if (label[patch[triangle]] != given).any():
            raise _unmeshable()
        return label[patch]


def _unmeshable() -> CaseError:
    return CaseError("two edges run too close together to be meshed; widen the gap or close it", ("regions",))


def _constrained(curves: Curves, points: Array) -> cdt.Triangulation:
    library: Any = cdt.Triangulation(cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0)
    try:
        library.insert_vertices(np.ascontiguousarray(points))
        library.insert_edges(np.ascontiguousarray(curves.edges, np.uintc))
    except RuntimeError:
        raise _unmeshable() from None
    if library.fixed_edges_count() != len(curves.edges):
        raise _unmeshable()
    return library


def _read(library: cdt.Triangulation, curves: Curves, points: Array, offset: int) -> Triangulation:
    table = library.triangles_array()
    vertices = table["vertices"].astype(np.int64) - offset
    neighbours = np.where(table["neighbors"] == cdt.NO_NEIGHBOR, -1, table["neighbors"].astype(np.int64))
    following, count = np.roll(vertices, -1, axis=1), len(curves.points)
    low, high = np.minimum(vertices, following), np.maximum(vertices, following)
    keys = curves.edges.min(axis=1) * count + curves.edges.max(axis=1)
    order = np.argsort(keys)
    maybe = (high < count) & (low >= 0)
    wanted = low[maybe] * count + high[maybe]
    closest = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
    edge = np.full(vertices.shape, -1)
    edge[maybe] = np.where(keys[closest] == wanted, closest, -1)
    return Triangulation(points, vertices, neighbours, edge, vertices != curves.edges[edge, 0])


def triangulate(curves: Curves, inner_points: Array) -> Triangulation:
    points = np.concatenate([curves.points, inner_points])
    library = _constrained(curves, points)
    library.erase_super_triangle()
    return _read(library, curves, points, 0)


def well_shaped(curves: Curves, sides: Array, shortest: float) -> tuple[Curves, Array]:
    """The curves, cut, and inner points that give good triangles wherever the label in `sides` is not -1.

    No edge under `shortest` is refined: a foil gets flat triangles, not a hundred thousand good ones.
    """
    library = _constrained(curves, curves.points)
    empty = set(np.flatnonzero(_read(library, curves, curves.points, _OFFSET).spread(sides) < 0).tolist())
    most = 20_000 + 6 * len(curves.points)
    angle = _SMALLEST_ANGLE if len(curves.points) < _INTRICATE else _SMALLEST_ANGLE_IF_INTRICATE
    library.refine_triangles(most, cdt.RefinementCriterion.SMALLEST_ANGLE, angle, empty, shortest)
    table = library.vertices_array()
    points = np.stack([table["x"], table["y"]], axis=1)[_OFFSET:]
    index_of = {(min(ends), max(ends)): index for index, ends in enumerate(curves.edges.tolist())}
    on_edge = {
        new: index_of[original.v1 - _OFFSET, original.v2 - _OFFSET]
        for piece, (original, *_) in library.piece_to_originals_iter()
        for new in (piece.v1 - _OFFSET, piece.v2 - _OFFSET)
        if new >= len(curves.points)
    }
    vertex, edge = np.array(list(on_edge), int), np.array(list(on_edge.values()), int)
    start, end = curves.ends(edge).transpose(1, 0, 2)
    inner_points = np.delete(points, np.append(np.arange(len(curves.points)), vertex), axis=0)
    return curves.cut(edge, fraction_along(start, end - start, points[vertex])), inner_points
