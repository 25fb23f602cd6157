"""The solid cells of a 2D mesh with their degrees: their measures, and which coefficients neighbours share."""

from functools import cached_property

import numpy as np

from fdheat.solver.geometry.connectivity import components
from fdheat.solver.linear.dissection import Dissection
from fdheat.solver.mesh.base import Mesh, following
from fdheat.support.arrays import Array

from .element import Element
from .mapping import Mapping, determinants

# One degree for a whole mesh of triangles; or, on a grid, the degree of each interval of each axis.
Degrees = int | list[Array]


def highest(degrees: Degrees) -> int:
    return degrees if isinstance(degrees, int) else int(max(axis.max() for axis in degrees))


def shared_corners(facing: Array, joined: Array, corners: int) -> Array:
    """(cells, corners): a number for each point, shared among the cells that meet there across `joined` sides."""
    return components(facing.size, joined, following(facing[joined], corners)).reshape(-1, corners)


class Cells:
    """A cell here is numbered among the solid ones. Coefficients are (..., cells, shape functions)."""

    def __init__(self, mesh: Mesh, degrees: Degrees, element: Element, mapping: Mapping) -> None:
        self.mesh, self.element, self.mapping, self.sides = mesh, element, mapping, mapping.sides
        self.count = mesh.cell_count
        self.of_mesh_cell = np.cumsum(mesh.region >= 0) - 1
        if isinstance(degrees, int):
            self.degrees = np.full((2, self.count), degrees)
            self.active: Array = np.ones((self.count, element.size), bool)
            neighbours = self.sides.facing.reshape(self.count, -1) // element.corners
            self.dissection = Dissection.of_graph(neighbours, self.sides.corners.mean(axis=1))
        else:
            index = np.divmod(mesh.cells, len(degrees[1]))
            self.degrees = np.array([degrees[0][index[0]], degrees[1][index[1]]])
            assert element.orders is not None
            in_x, in_y = element.orders[:, None] <= self.degrees[..., None]
            self.active = in_x & in_y
            self.dissection = Dissection.of_grid(np.array(index))
        self.jacobians = mapping.jacobians(element.points)
        self.areas = determinants(self.jacobians)
        self.breadth = self.breadth_at(mapping.points(element.points)[:, 0]) if mesh.radial else mesh.depth

    def breadth_at(self, radius: Array) -> Array:
        return self.mesh.breadth_at(radius[..., None])

    @cached_property
    def volumes(self) -> Array:
        """(cells, samples): what each point of the rule stands for."""
        return self.areas * self.breadth * self.element.weights

    def side_areas(self, sides: Array, t: Array, weights: Array) -> tuple[Array, Array]:
        """The points of a rule on some sides, and the area that each stands for."""
        points, length = self.mapping.along_sides(sides, t)
        return points, self.breadth_at(points[..., 0]) * length[:, None] * weights

    @cached_property
    def contacts(self) -> Array:
        """(contacts, samples): their conductances."""
        if not self.mesh.joints:
            return np.zeros((0, len(self.element.t)))
        _, areas = self.side_areas(self.sides.of_joints, self.element.t, self.element.side_weights)
        return areas / self.mesh.joints.resistance[:, None]

    def on_sides(self, sides: Array) -> Array:
        """(sides, degree + 1): where their coefficients are among those of all cells."""
        cell, side = np.divmod(sides, self.element.corners)
        return cell[:, None] * self.element.size + self.element.of_sides[side]

    @cached_property
    def on_faces(self) -> Array:
        return self.on_sides(self.sides.of_faces)

    def numbering(self, facing: Array) -> tuple[Array, Array]:
        """For each coefficient, the number of its unknown and its sign. Those of facing sides are shared."""
        element, sides = self.element, np.arange(facing.size)
        unknown = facing.size + np.arange(self.count * element.size).reshape(self.count, -1)
        unknown[:, : element.corners] = shared_corners(facing, sides[facing >= 0], element.corners)
        sign = np.ones(unknown.shape)
        follows = sides[(facing >= 0) & (facing < sides)]
        own = self.on_sides(follows)[:, 2:]
        unknown.flat[own], sign.flat[own] = facing.size + self.on_sides(facing[follows])[:, 2:], element.mirror
        return unknown, sign

    @cached_property
    def whole_numbering(self) -> tuple[Array, Array]:
        """That of a function which is continuous across contacts too."""
        return self.numbering(self.sides.facing)

    def metric(self, k: Array) -> Array:
        """M, such that -M times the reference gradient is in energy coordinates; so is M⁻ᵀ times the reference flux.

        `k` is (2, cells, samples or 1).
        """
        j = self.jacobians
        cofactors = j[:, ::-1, ::-1] * np.array([[1, -1], [-1, 1]])[..., None]
        return np.ascontiguousarray(cofactors * np.sqrt(k * self.breadth / self.areas).transpose(1, 0, 2)[:, :, None])

    def to_mesh(self, values: Array) -> Array:
        """With the last axis spread over all of the mesh's cells."""
        if self.count == self.mesh.region.size:
            return values
        on_mesh = np.zeros((*values.shape[:-1], self.mesh.region.size))
        on_mesh[..., self.mesh.cells] = values
        return on_mesh
