"""The exact paths of each kind of entity, in the coordinates of its block. A faulty one raises ValueError."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from ezdxf.entities.boundary_paths import ArcEdge, EllipseEdge, LineEdge, PolylinePath
from ezdxf.lldxf import const
from ezdxf.math import Matrix44, Vec3, arc_angle_span_deg, bulge_to_arc
from scipy.interpolate import make_interp_spline

from fdheat.support.arrays import Array

from . import paths
from .paths import Path

CURVES = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE", "SOLID", "TRACE")
FILLS = ("HATCH", "MPOLYGON")
# An arc with a smaller bulge lies within half this part of its length from its chord, and its centre is ill-defined.
_STRAIGHT_BULGE = 1e-7
# A hatch's loop is over if its ends miss each other by less than this part of the way to the next edge.
_SHUT = 1e-6


def _array(points: Any) -> Array:
    return np.array([Vec3(point).xyz for point in points]).reshape(-1, 3)


def _from_own_plane(entity: Any, height: float) -> Matrix44:
    """Flat entities are given in a plane of their own. That of a mirrored one is seen from behind."""
    plane = entity.ocs()
    return Matrix44.ucs(plane.ux, plane.uy, plane.uz, plane.uz * height)


def _arc(centre: Any, radius: float, start: float, span: float) -> Path:
    major, minor = abs(radius) * np.eye(3)[:2]
    return paths.ellipse(np.array([centre[0], centre[1], 0.0]), major, minor, start, span)


def _arc_in_degrees(centre: Any, radius: float, start: float, end: float) -> Path:
    return _arc(centre, radius, math.radians(start), math.radians(arc_angle_span_deg(start, end)))


def _ellipse(tool: Any) -> Path:
    centre, major, minor = _array([tool.center, tool.major_axis, tool.minor_axis])
    return paths.ellipse(centre, major, minor, tool.start_param, tool.param_span)


def _bulged(vertices: Sequence[Sequence[float]], is_closed: bool) -> Path:
    """Each vertex is x, y and the bulge of the edge that starts there."""
    if is_closed:
        vertices = [*vertices, *vertices[:1]]
    parts, straight = [], [vertex[:2] for vertex in vertices[:1]]
    for (*start, bulge), (*end, _) in pairwise(vertices):
        if abs(bulge) < _STRAIGHT_BULGE or start == end:
            straight.append(end)
            continue
        if len(straight) > 1:
            parts.append(paths.lines(_array(straight)))
        centre, _, _, radius = bulge_to_arc(start, end, bulge)
        parts.append(_arc(centre, radius, (Vec3(start) - centre).angle, 4 * math.atan(bulge)))
        straight = [end]
    if len(straight) > 1 or not parts:
        parts.append(paths.lines(_array(straight)))
    return Path(tuple(run for part in parts for run in part.runs))


def _polyline(entity: Any) -> Path:
    """A smoothed one also stores the frame that steers it, which is not on the curve."""
    vertices = [vertex for vertex in entity.vertices if not vertex.dxf.flags & const.VTX_SPLINE_FRAME_CONTROL_POINT]
    if entity.is_3d_polyline:
        path = paths.lines(_array(vertex.dxf.location for vertex in vertices))
        return path.closed() if entity.is_closed else path
    path = _bulged([vertex.format("xyb") for vertex in vertices], entity.is_closed)
    height = Vec3(entity.dxf.get("elevation", vertices[0].dxf.location)).z
    return path.transformed(_from_own_plane(entity, height))


def _through_fit_points(points: Array, degree: int, tangents: Sequence[Any], is_closed: bool) -> Path:
    """A cubic whose parameter is the length along the chords. An open end with no tangent has no curvature."""
    if is_closed:
        points = np.concatenate([points, points[:1]])
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    points = points[np.append(True, steps > 0)]
    if degree == 1 or len(points) < 2:
        return paths.lines(points)
    ends: Any = [[(1, _array([Vec3(tangent).normalize()])[0])] if tangent else "natural" for tangent in tangents]
    if is_closed and not any(tangents):
        ends = "periodic"
    curve = make_interp_spline(np.append(0, np.cumsum(steps[steps > 0])), points, k=3, bc_type=ends)
    return paths.spline(curve.c, (), curve.t, 3)


def _miss(point: Array, edge: Path) -> float:
    """Between a point and the nearer end of an edge."""
    return min(math.dist(point, edge.start), math.dist(point, edge.end))


def _joined(loop: Path, edge: Path) -> Path:
    """Programs differ in the direction of a hatch's edges, so each is joined on by its nearest end."""
    if _miss(loop.start, edge) < _miss(loop.end, edge):
        loop = loop.reversed()
    if math.dist(loop.end, edge.end) < math.dist(loop.end, edge.start):
        edge = edge.reversed()
    return loop + edge


class Reader:
    """Makes paths, and keeps what it had to assume."""

    def __init__(self) -> None:
        self.fitted = 0  # splines that have only fit points
        self.forced_shut = 0  # splines that are marked as closed, but whose ends do not meet

    def _spline(self, entity: Any) -> Path:
        is_closed = bool(entity.dxf.flags & (entity.CLOSED | entity.PERIODIC))
        if not len(entity.control_points):
            self.fitted += 1
            tangents = entity.dxf.get("start_tangent"), entity.dxf.get("end_tangent")
            return _through_fit_points(_array(entity.fit_points), entity.dxf.degree, tangents, is_closed)
        path = paths.spline(_array(entity.control_points), entity.weights, np.array(entity.knots), entity.dxf.degree)
        if entity.closed and not path.is_closed:
            self.forced_shut += 1
            return path.closed()
        return path

    def _edge(self, edge: Any) -> Path:
        """Of a hatch. ezdxf turns its arcs counter-clockwise."""
        if isinstance(edge, LineEdge):
            return paths.lines(_array([edge.start, edge.end]))
        if isinstance(edge, ArcEdge):
            return _arc_in_degrees(edge.center, edge.radius, edge.start_angle, edge.end_angle)
        if isinstance(edge, EllipseEdge):
            return _ellipse(edge.construction_tool())
        if len(edge.control_points):
            return paths.spline(_array(edge.control_points), edge.weights, np.array(edge.knot_values), edge.degree)
        self.fitted += 1
        tangents = edge.start_tangent, edge.end_tangent
        return _through_fit_points(_array(edge.fit_points), edge.degree, tangents, bool(edge.periodic))

    def _loops(self, boundary: Any) -> Iterator[Path]:
        """One boundary of a hatch may hold several."""
        if isinstance(boundary, PolylinePath):
            if len(boundary.vertices) > 1:
                yield _bulged(boundary.vertices, boundary.is_closed).closed()
            return
        loop = None
        for edge in map(self._edge, boundary.edges):
            if loop is None:
                loop = edge
            elif math.dist(loop.start, loop.end) < _SHUT * _miss(loop.end, edge):
                yield loop.closed()
                loop = edge
            else:
                loop = _joined(loop, edge)
        if loop is not None:
            yield loop.closed()

    def _fill(self, entity: Any) -> list[Path]:
        """The box that a hatch leaves clear round a label is no hole."""
        placing = _from_own_plane(entity, Vec3(entity.dxf.elevation).z)
        if entity.dxftype() == "MPOLYGON":
            placing = Matrix44.translate(*Vec3(entity.dxf.offset_vector).vec2, 0) @ placing
        boundaries = [path for path in entity.paths if not path.path_type_flags & const.BOUNDARY_PATH_TEXTBOX]
        return [loop.transformed(placing) for boundary in boundaries for loop in self._loops(boundary)]

    def _curve(self, entity: Any) -> Path:
        kind, given = entity.dxftype(), entity.dxf
        if kind == "LINE":
            return paths.lines(_array([given.start, given.end]))
        if kind in ("ARC", "CIRCLE"):
            angles = (given.start_angle, given.end_angle) if kind == "ARC" else (0, 360)
            arc = _arc_in_degrees(given.center, given.radius, *angles)
            return arc.transformed(_from_own_plane(entity, given.center.z))
        if kind == "ELLIPSE":
            return _ellipse(entity.construction_tool())
        if kind == "SPLINE":
            return self._spline(entity)
        if kind == "LWPOLYLINE":
            path = _bulged(entity.get_points("xyb"), entity.closed)
            return path.transformed(_from_own_plane(entity, given.elevation))
        if kind == "POLYLINE":
            return _polyline(entity)
        return paths.lines(_array(entity.wcs_vertices())).closed()

    def paths(self, entity: Any) -> list[Path]:
        """A hatch has one for each of its outlines, a mesh has none, and any other curve has one."""
        if entity.dxftype() in FILLS:
            return self._fill(entity)
        if entity.dxftype() == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh):
            return []
        return [self._curve(entity)]
