"""The whole surface of a meshed section, with the part that no boundary took. A mesh's `faces` leave that out."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, cast

import numpy as np

from fdheat.solver.geometry.blocks import pieces_between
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


def _of_blocks(mesh: TensorMesh) -> Exposed:
    # A doubled line has blocks of no width, whose sides are no surface.
    wide = [np.diff(axis) > 0 for axis in mesh.blocks.lines]
    lines = [axis[np.append(True, kept)] for axis, kept in zip(mesh.blocks.lines, wide, strict=True)]
    region = np.full([len(axis) + 1 for axis in lines], -1, np.int32)  # with one more block all round
    region[(slice(1, -1),) * mesh.axes] = mesh.blocks.region[np.ix_(*wide)]
    solid = region >= 0
    wanted = [solid[before(axis)] != solid[after(axis)] for axis in range(mesh.axes)]
    pieces, normal, below, _ = pieces_between(lines, region, wanted)

    faces = mesh.blocks.faces
    behind_faces = np.stack([np.cumsum(kept)[index] for kept, index in zip(wide, faces.block.T, strict=True)], axis=1)
    below_faces = behind_faces - np.eye(mesh.axes, dtype=int)[faces.axis] * (1 - faces.high[:, None])
    boundary = np.full((mesh.axes, *region.shape), NONE, np.int16)
    boundary[(faces.axis, *below_faces.T)] = faces.value

    return Exposed(
        pieces.first,
        pieces.second,
        outward=pieces.across * np.where(pieces.regions[0] >= 0, 1.0, -1.0)[:, None],
        curved=pieces.curved,
        area=(pieces.second - pieces.first + pieces.across).prod(axis=1)
        * mesh.breadth_at((pieces.first + pieces.second) / 2),
        region=pieces.regions.max(axis=0),
        boundary=boundary[(normal, *below.T)],
    )


def _of_outline(mesh: "TriangleMesh") -> Exposed:
    curves, sides = mesh.outline.curves, mesh.outline.sides
    edges = np.flatnonzero((sides[:, 0] < 0) != (sides[:, 1] < 0))
    ends = curves.ends(edges)
    fractions, weights = gauss(4)
    points = curves.at(np.repeat(edges, len(fractions)), np.tile(fractions, len(edges))).reshape(len(edges), -1, 2)
    return Exposed(
        ends[:, 0],
        ends[:, 1],
        outward=to_the_right(directions(ends)) * np.where(sides[edges, :1] >= 0, 1.0, -1.0),
        curved=curves.curved[edges],
        area=curves.lengths(edges) * (mesh.breadth_at(points) @ weights),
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
