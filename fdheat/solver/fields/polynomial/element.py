"""The reference cell: its quadrature rule, and tables of its shape functions there.

The temperature is a sum of shape functions. The flux times the breadth is the curl of another such sum, the stream
function, plus a flux for each mode of the source (docs/method.md, equation 12).
"""

from functools import cache, cached_property

import numpy as np

from fdheat.support.arrays import Array, gauss

from . import shapes
from .shapes import SQUARE

# Most shape functions are orthogonal, and a product under this is round-off. As an exact zero, the solver skips it.
_ORTHOGONAL = 1e-13


def cell_rule(corners: int, t: Array, weights: Array) -> tuple[Array, Array]:
    """The product of a rule on [0, 1] with itself, as points (2, samples) and weights."""
    s = np.repeat(t, len(t))
    product = np.outer(weights, weights).ravel()
    return shapes.from_square(corners, s, np.tile(t, len(t))), product if corners == SQUARE else product * s


class Element:
    """`points` is the number of Gauss points along each axis, and `source_degree` that of a source's modes."""

    def __init__(self, corners: int, degree: int, points: int, source_degree: int) -> None:
        self.key = corners, degree, points, source_degree
        self.corners, self.degree, self.source_degree = corners, degree, source_degree
        self.t, self.side_weights = gauss(points)
        self.points, self.weights = cell_rule(corners, self.t, self.side_weights)
        self.values = shapes.values(corners, degree, self.points)
        self.size = len(self.values)
        # These two carry the root of the weights, so that their squares add up to integrals.
        gradients = shapes.gradients(corners, degree, self.points) * np.sqrt(self.weights)
        self.gradients = gradients.reshape(self.size, -1)
        self.curls = np.stack([gradients[:, 1], -gradients[:, 0]], axis=1).reshape(self.size, -1)

        # The shape functions that do not vanish on each side, in the order of `shapes.on_interval`.
        side, bubble = np.arange(corners)[:, None], np.arange(degree - 1)
        self.of_sides = np.hstack([side, (side + 1) % corners, corners + side * (degree - 1) + bubble])
        self.side_values = shapes.on_interval(degree, self.t)
        self.side_modes = shapes.legendre(degree - 1, self.t)
        # From a stream function's coefficients on a side to the modes of the heat that leaves through it.
        self.to_outflow = np.vstack([-np.eye(1, degree), np.eye(degree)])
        # The sign of a side's bubbles as its neighbour sees them, who runs along it the other way.
        self.mirror = (-1.0) ** bubble
        self.orders = shapes.orders_on_square(degree) if corners == SQUARE else None

    def __reduce__(self) -> tuple[object, ...]:
        return element, self.key

    @cached_property
    def products(self) -> dict[str, Array]:
        """(3, size, size): the integrals of xx, of yy, and of xy + yx, for two gradients or for two curls."""
        tables = {}
        for name, table in (("gradients", self.gradients), ("curls", self.curls)):
            x, y = table.reshape(self.size, 2, -1).transpose(1, 0, 2)
            products = np.array([x @ x.T, y @ y.T, x @ y.T + y @ x.T])
            tables[name] = np.where(np.abs(products) > _ORTHOGONAL, products, 0.0)
        return tables

    @cached_property
    def top_modes(self) -> Array:
        """(degrees, points): rows that pick each Legendre mode out of values that carry the root of the weights."""
        return shapes.legendre(len(self.t) - 1, self.t) * np.sqrt(self.side_weights)

    def _source_basis(self, points: Array) -> Array:
        """Polynomials of the source's degree. The first is 1."""
        basis = shapes.values(self.corners, max(self.source_degree, 1), points)
        basis[0] = 1.0
        return basis if self.source_degree else basis[:1]

    @cached_property
    def _to_source_modes(self) -> Array:
        _, upper = np.linalg.qr((self._source_basis(self.points) * np.sqrt(self.weights / self.weights.sum())).T)
        return np.linalg.inv(upper * np.sign(np.diag(upper))[:, None]).T

    def source_modes(self, points: Array) -> Array:
        """(modes, samples): orthogonal polynomials with a mean square of 1. The first is 1."""
        return self._to_source_modes @ self._source_basis(points)

    @cached_property
    def source_loads(self) -> Array:
        """(modes, shape functions): the means of their products."""
        return (self.source_modes(self.points) * self.weights / self.weights.sum()) @ self.values.T

    @cached_property
    def _source_flux_coefficients(self) -> Array:
        """(modes, 2, shape functions of one degree more than the source).

        The divergence of each flux is its mode over the cell's area. The first leaves evenly through all sides, and the
        others through none.
        """
        corners, degree = self.corners, self.source_degree + 1
        divergence = shapes.gradients(corners, degree, self.points).transpose(2, 1, 0).reshape(len(self.weights), -1)
        normals = np.repeat(shapes.side_normals(corners), len(self.t), axis=0)
        on_sides = shapes.values(corners, degree, shapes.on_sides(corners, self.t)).T
        outflow = (normals[:, :, None] * on_sides[:, None]).reshape(len(normals), -1)
        modes = self.source_modes(self.points)
        wanted = np.vstack([modes.T / self.weights.sum(), np.eye(1, len(modes)).repeat(len(normals), axis=0) / corners])
        coefficients = np.linalg.lstsq(np.vstack([divergence, outflow]), wanted, rcond=1e-12)[0]
        return coefficients.T.reshape(len(modes), 2, -1)

    def fluxes(self, points: Array) -> Array:
        """(shape functions + modes, 2, samples): the curls, and then the sources' fluxes."""
        gradients = shapes.gradients(self.corners, self.degree, points)
        of_sources = self._source_flux_coefficients @ shapes.values(self.corners, self.source_degree + 1, points)
        return np.concatenate([np.stack([gradients[:, 1], -gradients[:, 0]], axis=1), of_sources])

    @cached_property
    def source_fluxes(self) -> Array:
        """(modes, 2 * samples), with the root of the weights."""
        return (self.fluxes(self.points)[self.size :] * np.sqrt(self.weights)).reshape(-1, self.curls.shape[1])

    @cached_property
    def to_coefficients(self) -> Array:
        """From values at the samples to the coefficients of the nearest polynomial."""
        return np.linalg.pinv(self.values)

    @cached_property
    def to_powers(self) -> Array:
        """From coefficients to those of powers of the two reference coordinates, scaled to [-1, 1]."""
        x = np.cos(np.pi * np.arange(self.degree + 1) / self.degree)
        at_nodes = shapes.values(self.corners, self.degree, cell_rule(SQUARE, (x + 1) / 2, x)[0])
        inverse = np.linalg.inv(np.vander(x, increasing=True))
        return at_nodes @ np.kron(inverse, inverse).T

    @cached_property
    def side_to_powers(self) -> Array:
        x = np.cos(np.pi * np.arange(self.degree + 1) / self.degree)
        return shapes.on_interval(self.degree, (x + 1) / 2) @ np.linalg.inv(np.vander(x, increasing=True)).T


@cache
def element(corners: int, degree: int, points: int, source_degree: int) -> Element:
    return Element(corners, degree, points, source_degree)


@cache
def axis_constraint(cell: Element, on_axis: tuple[bool, ...]) -> tuple[Array, Array]:
    """For a cell with these corners on the axis: the stream function's coefficients that follow from the others.

    The flux times the breadth must vanish on the axis, or its energy is infinite. Returns the indices of those
    coefficients, and the matrix from all coefficients and source modes to the corrected coefficients.
    """
    corners, rows, dependent = cell.corners, [], []
    for side, normal in enumerate(shapes.side_normals(corners)):
        start, end = on_axis[side], on_axis[(side + 1) % corners]
        if start != end:  # its lowest bubble follows, by a rule that the neighbour shares
            point = shapes.CORNERS[corners][(side + end) % corners]
            rows.append(normal @ cell.fluxes(point[:, None]))
            dependent.append(cell.of_sides[side, 2])
        elif start:
            points = shapes.on_sides(corners, cell.t).reshape(2, corners, -1)[:, side]
            rows.append(normal[::-1] * [-1, 1] @ cell.fluxes(points))
    conditions = np.hstack(rows).T
    for inner in range(corners * cell.degree, cell.size):
        if np.linalg.matrix_rank(conditions[:, [*dependent, inner]], tol=1e-8) > len(dependent):
            dependent.append(inner)
    correction = np.eye(cell.size, conditions.shape[1])
    correction[dependent] -= np.linalg.pinv(conditions[:, dependent]) @ conditions
    correction[:, dependent] = 0.0
    return np.array(dependent), correction
