"""Polynomials on the faces of a grid of boxes. All faces are padded to the highest degree, and share their samples."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fdheat.solver.fields.boundary_data import BoundaryData
from fdheat.solver.fields.polynomial.shapes import legendre
from fdheat.solver.fields.surfaces import FaceBasis, Rule
from fdheat.solver.mesh.base import Quadrature, box_shapes
from fdheat.solver.mesh.grid.axis import strides_of
from fdheat.solver.mesh.grid.faces import GridFaces
from fdheat.support.arrays import Array, gauss

from . import interval
from .subgrid import AXES, Subgrid

CORNERS = 4
_TANGENTS = np.array([[1, 2], [0, 2], [0, 1]])


def _square(t: Array, weights: Array) -> Rule:
    """A rule on the unit square, from one on its side. Its points are (2, samples)."""
    return np.stack([np.repeat(t, len(t)), np.tile(t, len(t))]), np.outer(weights, weights).ravel()


def _modes_at(degree: int, t: Array) -> Array:
    """(modes, samples), on the unit square."""
    return (legendre(degree, t[0])[:, None] * legendre(degree, t[1])).reshape(-1, t.shape[1])


def _node_values(degree: int) -> Array:
    return legendre(degree, interval.nodes(degree)).T


def _subcell_values(degree: int) -> Array:
    return legendre(degree - 1, gauss(degree)[0]).T


class BoxFaces(FaceBasis):
    """Those that `chosen` picks. A temperature's coefficients are its values at the corners, and then its modes."""

    def __init__(self, subgrid: Subgrid, faces: GridFaces, chosen: Array | slice = slice(None)) -> None:
        self._subgrid, self.degree, mesh = subgrid, subgrid.degree, subgrid.mesh
        self.axis, self.cell, self.area = faces.axis[chosen], faces.cell[chosen], faces.area[chosen]
        self.outward = 2 * faces.high[chosen] - 1
        self._corners = mesh.node_points[faces.nodes[chosen]]
        index, rows = np.unravel_index(self.cell, mesh.shape), np.arange(len(self.cell))[:, None]
        starts = np.stack([axis.starts[own] for axis, own in zip(subgrid.axes, index, strict=True)], axis=1)
        degrees = subgrid.degrees_of(self.cell).T
        self.own_degree = degrees[rows[:, 0], self.axis]  # across the face
        starts[rows[:, 0], self.axis] += faces.high[chosen] * self.own_degree
        self._starts, self.degrees = starts, degrees[rows, _TANGENTS[self.axis]]
        self.t, self.weights = _square(*gauss(self.degree + 1 + subgrid.extra))
        self.areas = self.area[:, None] * self.weights
        self.even = np.append(np.ones(CORNERS + 1), np.zeros((self.degree + 1) ** 2 - 1))
        self.nodes, self.is_node = self._indices(np.tile(strides_of(subgrid.node_shape), (3, 1)), 1)
        self.followed = self.given = self._indices(np.zeros((3, 3), int), 0)[1].reshape(len(self.cell), -1)

    def _indices(self, strides: Array, more: int) -> tuple[Array, Array]:
        """(faces, n, n): flat indices, from the strides for each axis of face; and which of them are no padding."""
        own = np.arange(self.degree + more) < self.degrees[..., None] + more
        along = strides[self.axis[:, None], _TANGENTS[self.axis]][..., None] * np.arange(self.degree + more) * own
        first = (self._starts * strides[self.axis]).sum(axis=1)
        return first[:, None, None] + along[:, 0, :, None] + along[:, 1, None], own[:, 0, :, None] & own[:, 1, None]

    @cached_property
    def flows(self) -> tuple[Array, Array]:
        """The same for the flows through them, among those along all three axes in a row."""
        shapes = [self._subgrid.flow_shape(axis) for axis in AXES]
        index, own = self._indices(np.array([*map(strides_of, shapes)]), 0)
        return index + np.cumsum([0, *map(np.prod, shapes)])[self.axis, None, None], own

    @cached_property
    def nodes_beyond(self) -> Array:
        """Those on the other side of a contact."""
        return self.nodes + strides_of(self._subgrid.node_shape)[self.axis, None, None]

    def _through(self, matrix: Callable[[int], Array], values: Array, transposed: bool = False) -> Array:
        """A matrix of each face's own degree, along both of its directions."""
        table = interval.tabulated(matrix, self.degree)[0]
        table = table.transpose(0, 2, 1) if transposed else table
        square = values.reshape(len(values), table.shape[2], table.shape[2])
        return table[self.degrees[:, 0]] @ square @ table.transpose(0, 2, 1)[self.degrees[:, 1]]

    def modes_of_nodes(self, values: Array) -> Array:
        """(faces, n, n), from the values at `nodes`."""
        return self._through(interval.node_modes, values)

    def coefficients(self, values: Array) -> Array:
        """From the values at `nodes`."""
        ends = self.degrees[..., None] * [0, 1]
        corners = values[np.arange(len(values))[:, None, None], ends[:, 0, :, None], ends[:, 1, None]]
        return np.hstack([corners.reshape(-1, CORNERS), self.modes_of_nodes(values).reshape(len(values), -1)])

    def at_nodes(self, coefficients: Array) -> Array:
        return self._through(_node_values, coefficients[:, CORNERS:])

    def node_moments(self, amounts: Array) -> Array:
        """The share of each of `nodes`, of amounts at the samples."""
        return self._through(interval.node_modes, amounts @ self.shapes[CORNERS:].T, transposed=True)

    def subcell_shares(self, amounts: Array) -> Array:
        """The same for each of `flows`."""
        return self._through(interval.subcell_modes, amounts @ self.modes.T)

    def modes_of_shares(self, shares: Array) -> Array:
        """(faces, modes): the inverse of that."""
        return self._through(_subcell_values, shares, transposed=True).reshape(len(shares), -1)

    def points(self, faces: slice | Array, t: Array) -> Array:
        """(faces, samples, 3), from (2, samples) or (2, faces, samples) on the unit square."""
        return box_shapes(np.moveaxis(t, 0, -1)) @ self._corners[faces]

    def quadrature(self, faces: slice, rule: Rule) -> Quadrature:
        return Quadrature(self.points(faces, rule[0]), self.area[faces, None] * rule[1], rule[0])

    def fine_rule(self, samples: int, finer: bool) -> Rule:
        points = self.degree + 3 + self._subgrid.extra
        panels = int(samples**0.5 / points) + 1
        return _square(*gauss(points, 2 * panels + 1 if finer else panels))

    def shapes_at(self, t: Array) -> Array:
        return np.vstack([np.zeros((CORNERS, t.shape[1])), _modes_at(self.degree, t)])

    def modes_at(self, t: Array) -> Array:
        return _modes_at(self.degree - 1, t)

    def all_modes_at(self, t: Array) -> Array:
        return _modes_at(self.degree + self._subgrid.extra, t)

    def fitted(self, faces: slice, data: BoundaryData, fine: BoundaryData, rule: Rule, datum: float) -> Array:
        """It is met at the nodes, which neighbouring faces share."""
        first, second = interval.tabulated(interval.node_places, self.degree)[0][self.degrees[faces].T]
        t = np.stack(np.broadcast_arrays(first, second.transpose(0, 2, 1))).reshape(2, len(first), -1)
        values = np.zeros(self.nodes.shape)
        values[faces] = (data.reference_at(self.points(faces, t)) - datum).reshape(values[faces].shape)
        return self.coefficients(values)[faces]
