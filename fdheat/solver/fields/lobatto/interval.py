"""The reference interval [0, 1] at every degree p.

It has p + 1 Lobatto *nodes*, which part it into p *subcells*, each round one Gauss point. Energies are integrated at
its *samples*, which are the points of a Gauss rule with at least p + 1 of them. *Modes* are Legendre's coefficients.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import legendre as series

from fdheat.solver.fields.polynomial.shapes import legendre
from fdheat.support.arrays import Array, gauss


@cache
def nodes(degree: int) -> Array:
    inner = series.Legendre.basis(degree).deriv().roots().real
    return np.concatenate([[0.0], (inner + 1) / 2, [1.0]])


def node_places(degree: int) -> Array:
    return nodes(degree)[:, None]


@cache
def node_modes(degree: int) -> Array:
    """(modes, nodes): the modes of the polynomial that is 1 at one node and 0 at the others."""
    return np.linalg.inv(legendre(degree, nodes(degree)).T)


def node_shapes(degree: int, t: Array) -> Array:
    """(points, nodes): those polynomials at some points."""
    return legendre(degree, t).T @ node_modes(degree)


def node_slopes(degree: int, t: Array) -> Array:
    """(points, nodes)."""
    plain = node_modes(degree) * np.sqrt(2 * np.arange(degree + 1) + 1)[:, None]
    return 2 * series.legvander(2 * t - 1, degree - 1) @ series.legder(plain)


def subcell_modes(degree: int) -> Array:
    """(subcells, modes): from the modes of a density, its share for each Gauss point. The top mode has none."""
    t, weights = gauss(degree)
    return weights[:, None] * legendre(degree - 1, t).T


def subcell_shapes(degree: int, t: Array) -> Array:
    """(points, subcells): the polynomials that are 1 at one Gauss point and 0 at the others."""
    return legendre(degree - 1, t).T @ subcell_modes(degree).T


def divergence(degree: int) -> Array:
    """(subcells, nodes): B, the slope at each Gauss point times its weight. At degree 1 it is a plain difference."""
    t, weights = gauss(degree)
    return weights[:, None] * node_slopes(degree, t)


def mixing(degree: int) -> Array:
    """(subcells, subcells): M, such that B is M times the plain differences between the nodes."""
    return -np.cumsum(divergence(degree), axis=1)[:, :-1]


def unmixing(degree: int) -> Array:
    return np.linalg.inv(mixing(degree))


@cache
def tabulated(matrix: Callable[..., Array], highest: int, *more: int) -> tuple[Array, Array]:
    """A matrix at every degree up to the highest, padded with zeros; and its (degrees, 2) shapes. Row 0 is unused."""
    matrices = [np.zeros((0, 0)), *(matrix(degree, *more) for degree in range(1, highest + 1))]
    shapes = np.array([own.shape for own in matrices])
    table = np.zeros((highest + 1, *shapes.max(axis=0)))
    for padded, own in zip(table, matrices, strict=True):
        padded[: own.shape[0], : own.shape[1]] = own
    return table, shapes
