"""NGSolve's meshes of a body. Materials are named r<region>, and surfaces by `Body.surface_name`."""

from itertools import product
from typing import Any

import netgen.meshing as meshing
import netgen.occ as occ
import ngsolve as ng
import numpy as np

from .body import Body, Shape
from .trial import NoReference


def box_mesh(body: Body, layers: int, ratio: float = 0.22) -> Any:
    """Quadrilaterals or bricks, graded geometrically toward every edge of the body."""
    steps = 0.5 * ratio ** np.arange(layers + 1)
    marks = body.landmarks

    def within(axis: int, index: int) -> np.ndarray:
        """The lines of one block. A solid is not graded toward its outer faces, which would take too much memory."""
        low, high = (
            steps if len(marks) < 3 or 0 < end < len(marks[axis]) - 1 else steps[:1] for end in (index, index + 1)
        )
        start, stop = marks[axis][index : index + 2]
        return start + (stop - start) * np.unique(np.concatenate([[0.0], low, 1 - high]))

    blocks = [[within(axis, index) for index in range(len(m) - 1)] for axis, m in enumerate(marks)]
    lines = [np.concatenate([*own, m[-1:]]) for own, m in zip(blocks, marks, strict=True)]
    dimensions, firsts = len(lines), [np.cumsum([0, *map(len, own)]) for own in blocks]
    ids = np.arange(np.prod([len(axis) for axis in lines])).reshape([len(axis) for axis in lines])
    ring = {1: [(0,), (1,)], 2: [(0, 0), (1, 0), (1, 1), (0, 1)]}
    ring[3] = [(*corner, top) for top in (0, 1) for corner in ring[2]]

    def elements(nodes: np.ndarray) -> np.ndarray:
        return np.stack(
            [nodes[tuple(slice(1, None) if o else slice(-1) for o in corner)].ravel() for corner in ring[nodes.ndim]],
            axis=1,
        )

    groups: dict[tuple[int, str], list[np.ndarray]] = {}
    for block in product(*(range(len(m) - 1) for m in marks)):
        low, high = (np.array([m[i + end] for m, i in zip(marks, block, strict=True)]) for end in (0, 1))
        region = body.region_at((low + high) / 2)
        if region < 0 or not body.shapes[region].solid:
            continue
        nodes = ids[tuple(slice(first[i], first[i + 1] + 1) for first, i in zip(firsts, block, strict=True))]
        groups.setdefault((dimensions, f"r{region}"), []).append(elements(nodes))
        for axis, end in product(range(dimensions), (0, 1)):
            point = np.where(np.arange(dimensions) == axis, high if end else low, (low + high) / 2)
            step = 1e-10 * np.eye(dimensions)[axis]
            name = body.surface_name(point, step)
            if name and (end or not body.is_solid(point - step)):  # a face between two solids is met twice
                groups.setdefault((dimensions - 1, name), []).append(elements(nodes.take(-end, axis)))
    used = np.unique(np.concatenate([part.ravel() for parts in groups.values() for part in parts]))
    points = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, dimensions)[used]
    mesh = meshing.Mesh(dim=dimensions)
    mesh.AddPoints(np.pad(points, ((0, 0), (0, 3 - dimensions))))
    for (rank, name), parts in groups.items():
        index = mesh.AddRegion(name, dim=rank)
        for nodes in np.searchsorted(used, np.concatenate(parts)).tolist():
            corners = [meshing.PointId(node + 1) for node in nodes]
            mesh.Add(
                meshing.Element1D(corners, index=index)
                if rank == 1
                else (meshing.Element2D if rank == 2 else meshing.Element3D)(index, corners)
            )
    return ng.Mesh(mesh)


def _face_with_arcs(region: Shape) -> Any:
    count = len(region.polygon)
    points = np.array([point for side in range(count) for point in (region.polygon[side], region.middle(side))])
    sides = [(2 * side, 2 * side + 1, (2 * side + 2) % len(points), bulge) for side, bulge in enumerate(region.bulges)]
    if (points[:, 0] * np.roll(points[:, 1], -1) - points[:, 1] * np.roll(points[:, 0], -1)).sum() < 0:
        sides = [(end, middle, start, bulge) for start, middle, end, bulge in reversed(sides)]
    at = [occ.Pnt(*point, 0) for point in points]
    edges = [
        occ.ArcOfCircle(at[start], at[middle], at[end]) if bulge else occ.Segment(at[start], at[end])
        for start, middle, end, bulge in sides
    ]
    return occ.Face(occ.Wire(edges))


def _face(region: Shape) -> Any:
    if region.circle:
        return occ.WorkPlane().Circle(*region.circle[0], region.circle[1]).Face()
    if any(region.bulges):
        return _face_with_arcs(region)
    (left, right), (bottom, top) = region.bounds
    points = np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
    points = points if region.polygon is None else region.polygon
    clockwise = (points[:, 0] * np.roll(points[:, 1], -1) - points[:, 1] * np.roll(points[:, 0], -1)).sum() < 0
    points = points[::-1] if clockwise else points
    plane = occ.WorkPlane().MoveTo(*points[0])
    for point in points[1:]:
        plane = plane.LineTo(*point)
    return plane.Close().Face()


def geometry(body: Body) -> Any:
    """Faces are named r<region>, and edges b<boundary>p<part>."""
    faces: list[Any] = []
    size = float(np.ptp(body.bounds, axis=1).max())
    for index, region in enumerate(body.shapes):
        face = _face(region)
        if body.radial and region.bounds[0][0] < 0:
            face = face * occ.WorkPlane().MoveTo(0, -4 * size).Rectangle(4 * size, 8 * size).Face()
        faces = [(number, rest) for number, old in faces if len((rest := old - face).faces)]
        faces += [(index, face)] * region.solid
    for number, face in faces:
        face.faces.name = f"r{number}"
    ends = [occ.Vertex(occ.Pnt(*corner, 0)) for corner in body.ends_of_boundaries]
    shape = occ.Glue([face for _, face in faces] + ends)
    for edge in shape.edges:
        middle = sum(edge.parameter_interval) / 2
        point, tangent = edge.Value(middle), edge.Tangent(middle)
        normal = np.array([-tangent.y, tangent.x]) / np.hypot(tangent.x, tangent.y)
        edge.name = body.surface_name(np.array([point.x, point.y]), 1e-7 * size * normal) or "none"
    shape.vertices.hpref = 1
    return occ.OCCGeometry(shape, dim=2)


def shaped_mesh(body: Body, layers: int, order: int) -> Any:
    """Curved triangles, graded geometrically toward every vertex."""
    for divisions in (8, 13, 21):  # Netgen can leave a face unmeshed, and then does no more than print it
        shape = geometry(body)
        mesh = ng.Mesh(shape.GenerateMesh(maxh=np.ptp(body.bounds, axis=1).max() / divisions))
        if layers:
            mesh.RefineHP(layers, 0.2)
        if any(region.circle or any(region.bulges) for region in body.shapes):
            mesh.Curve(order)
        if abs(ng.Integrate(1, mesh, order=2 * order) / sum(face.mass for face in shape.shape.faces) - 1) < 1e-6:
            return mesh
    raise NoReference("the reference could not be meshed")
