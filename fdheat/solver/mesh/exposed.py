"""The whole surface of a meshed section, with the part that no boundary took. A mesh's `faces` leave that out."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, cast

import numpy as np

from fdheat.solver.geometry.plane import directions, to_the_right
from fdheat.solver.geometry.surfaces import NONE
from fdheat.support.arrays import Array, after, before, gauss

from .base import Mesh
from .grid.tensor import TensorMesh

if TYPE_CHECKING:
    from .triangles.mesh import TriangleMesh


@dataclass(frozen=True)
class Exposed:
    """Edges in 2D, where a chord stands for an arc, and rectangles in 3D. Neighbours share a whole end or side."""

    first: Array  # an end, or a corner
    second: Array  # the other end, or the opposite corner
    outward: Array  # unit vectors
    curved: Array
    area: Array
    region: Array  # the solid behind each piece
    boundary: Array  # NONE where it is adiabatic

    @property
    def low(self) -> Array:
        return np.minimum(self.first, self.second)

    @property
    def high(self) -> Array:
        return np.maximum(self.first, self.second)

    def only(self, kept: Array) -> "Exposed":
        return Exposed(*(getattr(self, column.name)[kept] for column in fields(self)))


def _breadth(mesh: Mesh, points: Array) -> Array:
    if mesh.radial:
        return 2 * np.pi * points[..., 0]
    return np.full(points.shape[:-1], mesh.depth)


def _of_blocks(mesh: TensorMesh) -> Exposed:
    # A doubled line has blocks of no width, whose sides are no surface.
    wide = [np.diff(axis) > 0 for axis in mesh.blocks.lines]
    lines = [axis[np.append(True, kept)] for axis, kept in zip(mesh.blocks.lines, wide, strict=True)]
    region = np.full([len(axis) + 1 for axis in lines], -1, np.int32)  # with one more block all round
    region[(slice(1, -1),) * mesh.axes] = mesh.blocks.region[np.ix_(*wide)]
    solid, step, faces = region >= 0, np.eye(mesh.axes, dtype=int), mesh.blocks.faces

    # A piece is named by its axis and by the block below it.
    by_axis = [np.argwhere(solid[before(axis)] != solid[after(axis)]) for axis in range(mesh.axes)]
    below = np.concatenate(by_axis)
    normal = np.repeat(np.arange(mesh.axes), list(map(len, by_axis)))
    above = below + step[normal]
    first = np.stack([axis[index] for axis, index in zip(lines, above.T - 1, strict=True)], axis=1)
    second = np.stack([axis[index] for axis, index in zip(lines, below.T, strict=True)], axis=1)

    behind_faces = np.stack([np.cumsum(kept)[index] for kept, index in zip(wide, faces.block.T, strict=True)], axis=1)
    below_faces = behind_faces - step[faces.axis] * (1 - faces.high[:, None])
    boundary = np.full((mesh.axes, *region.shape), NONE, np.int16)
    boundary[(faces.axis, *below_faces.T)] = faces.value

    return Exposed(
        first,
        second,
        outward=step[normal] * np.where(solid[tuple(below.T)], 1.0, -1.0)[:, None],
        curved=np.zeros(len(normal), bool),
        area=(second - first + step[normal]).prod(axis=1) * _breadth(mesh, (first + second) / 2),
        region=np.maximum(region[tuple(below.T)], region[tuple(above.T)]),
        boundary=boundary[(normal, *below.T)],
    )


def _of_outline(mesh: "TriangleMesh") -> Exposed:
    from fdheat.solver.geometry.arrangement import STRAIGHT

    curves, sides = mesh.outline.curves, mesh.outline.sides
    edges = np.flatnonzero((sides[:, 0] < 0) != (sides[:, 1] < 0))
    ends, curved = curves.points[curves.edges[edges]], curves.circle[edges] != STRAIGHT
    length = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    length[curved] = curves.angles(edges[curved]) * curves.circles[curves.circle[edges[curved]], 2]
    fractions, weights = gauss(4)
    points = curves.at(np.repeat(edges, len(fractions)), np.tile(fractions, len(edges))).reshape(len(edges), -1, 2)
    return Exposed(
        ends[:, 0],
        ends[:, 1],
        outward=to_the_right(directions(ends)) * np.where(sides[edges, :1] >= 0, 1.0, -1.0),
        curved=curved,
        area=length * (_breadth(mesh, points) @ weights),
        region=sides[edges].max(axis=1),
        boundary=mesh.outline.boundary[edges],
    )


def exposed_surface(mesh: Mesh) -> Exposed:
    """Neither the axis of a body of revolution nor the place where an endless body is cut off is surface."""
    pieces = _of_blocks(mesh) if isinstance(mesh, TensorMesh) else _of_outline(cast("TriangleMesh", mesh))
    frame, low, high = mesh.frame, pieces.low, pieces.high
    margin = 2 * frame.resolution + 1e-14 * np.abs(frame.bounds).max()
    cut_off = frame.endless[:, 0] & (high <= frame.bounds[:, 0] + margin)
    cut_off |= frame.endless[:, 1] & (low >= frame.bounds[:, 1] - margin)
    unreal = cut_off.any(axis=1)
    if mesh.radial:
        unreal |= (high[:, 0] <= margin) & ~pieces.curved
    return pieces.only(~unreal)


def area_of(pieces: Exposed, mesh: Mesh) -> float:
    """Infinite if one of the pieces is endless."""
    if mesh.frame.in_outer_zone(pieces.low, pieces.high).any():
        return np.inf
    return float(pieces.area.sum())
