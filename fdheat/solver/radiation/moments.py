"""What both kernels of view factors need: points along a piece, and polynomials that weigh them."""

import math
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from fdheat.solver.linear.jit import kernel
from fdheat.support.arrays import Array, gauss

# The most Legendre polynomials on one face, and the Gauss points that they need beyond their own number.
MOST_MODES, SPARE_POINTS = 9, 3
# A stretch of surface is far if its length is under this part of its distance. The kernel is then nearly even on it.
_FAR = 0.05
# Lobatto's ends are moved in by this part, since a corner itself has no normal.
_INSET = 1e-5
GAUSS, LOBATTO = 0, 1


@cache
def lobatto(count: int) -> tuple[Array, Array]:
    """The places and weights of Lobatto's rule on [0, 1]. Unlike Gauss's, it sees what happens at the very ends."""
    inner = legendre.legroots(legendre.legder(np.eye(count)[-1]))
    places = np.concatenate([[_INSET], (np.real(inner) + 1) / 2, [1 - _INSET]])
    return places, np.linalg.solve(legendre.legvander(2 * places - 1, count - 1).T, np.eye(count)[0])


@cache
def rule_table() -> Array:
    """(2, points, 2, points): for GAUSS and LOBATTO, and each number of points, the places and the weights."""
    most = MOST_MODES + SPARE_POINTS + 1
    rules = np.zeros((2, most + 1, 2, most))
    for count in range(2, most + 1):
        rules[GAUSS, count, :, :count], rules[LOBATTO, count, :, :count] = gauss(count), lobatto(count)
    return rules


@kernel
def points_for(modes: int, length: float, distance: float) -> int:
    """Of a Gauss rule for a stretch that is no longer than its distance."""
    return modes // 2 + 2 if length < _FAR * distance else modes + SPARE_POINTS


@kernel
def along(piece: Array, t: float) -> tuple[float, float, float, float]:
    """A point of a row of `Arcs.table`, and the normal there."""
    x, y, cos, sin, length, curvature = piece[0], piece[1], piece[2], piece[3], piece[4], piece[5]
    if curvature == 0.0:
        return x + length * t * cos, y + length * t * sin, -sin, cos
    half = curvature * length * t / 2
    half_sin, half_cos = math.sin(half), math.cos(half)
    chord = 2 * half_sin / curvature
    cos, sin = cos * half_cos - sin * half_sin, sin * half_cos + cos * half_sin
    return x + chord * cos, y + chord * sin, -(sin * half_cos + cos * half_sin), cos * half_cos - sin * half_sin


@kernel
def add_legendre(moments: Array, modes: int, t: float, weight: float) -> None:
    """Add `weight` times each of Legendre's polynomials on [0, 1]."""
    x, before, value = 2 * t - 1, 0.0, weight
    for n in range(modes):
        moments[n] += value
        before, value = value, ((2 * n + 1) * x * value - n * before) / (n + 1)
