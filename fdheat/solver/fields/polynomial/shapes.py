"""Hierarchical shape functions on the unit interval, square and triangle (Szabó and Babuška 1991).

Their order is: a hat for each corner; the bubbles of degree 2 and up on each side; then the bubbles of the interior.
Points are (2, samples). They may be complex, which is how the gradients are taken.
"""

import numpy as np

from fdheat.support.arrays import Array

SQUARE, TRIANGLE = 4, 3
CORNERS = {SQUARE: np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]]), TRIANGLE: np.array([[0.0, 0], [1, 0], [0, 1]])}
# Im f(x + ih) / h is the slope of a polynomial to round-off, since nothing is subtracted.
COMPLEX_STEP = 1e-30


def _scaled_legendre(degree: int, x: Array, scale: Array | float) -> list[Array]:
    """scaleⁿ Pₙ(x / scale), for n from 0."""
    polynomials = [np.ones_like(x), x]
    for n in range(1, degree):
        polynomials.append(((2 * n + 1) * x * polynomials[n] - n * scale**2 * polynomials[n - 1]) / (n + 1))
    return polynomials[: degree + 1]


def legendre(degree: int, t: Array) -> Array:
    """The orthonormal polynomials on [0, 1], from degree 0."""
    return np.array([(2 * n + 1) ** 0.5 * value for n, value in enumerate(_scaled_legendre(degree, 2 * t - 1, 1.0))])


def _bubbles(degree: int, start: Array, end: Array) -> list[Array]:
    """From the hats of a side's two ends. Along the side, their slopes are the orthonormal polynomials."""
    values = _scaled_legendre(degree, end - start, end + start)
    return [(values[n] - (end + start) ** 2 * values[n - 2]) / (2 * (2 * n - 1) ** 0.5) for n in range(2, degree + 1)]


def on_interval(degree: int, t: Array) -> Array:
    return np.array([1 - t, t, *_bubbles(degree, 1 - t, t)])


def _jacobi(count: int, alpha: int, x: Array) -> list[Array]:
    """The first polynomials that are orthogonal under the weight (1 - x)^alpha."""
    polynomials = [np.ones_like(x), ((alpha + 2) * x + alpha) / 2]
    for n in range(2, count):
        a = 2 * n + alpha
        rising, falling = (a - 1) * (a * (a - 2) * x + alpha**2), 2 * (n + alpha - 1) * (n - 1) * a
        polynomials.append((rising * polynomials[-1] - falling * polynomials[-2]) / (2 * n * (n + alpha) * (a - 2)))
    return polynomials[:count]


def _on_triangle(degree: int, x: Array, y: Array) -> Array:
    hats = [1 - x - y, x, y]
    sides = [_bubbles(degree, hats[side], hats[(side + 1) % 3]) for side in range(3)]
    inner = [
        along * y * across
        for order, along in enumerate(sides[0], start=2)
        for across in _jacobi(degree - order, 2 * order - 1, 2 * y - 1)
    ]
    return np.array([*hats, *sides[0], *sides[1], *sides[2], *inner])


def _on_square(degree: int, x: Array, y: Array) -> Array:
    hats = [(1 - x) * (1 - y), x * (1 - y), x * y, (1 - x) * y]
    along = [(1 - x, x, 1 - y), (1 - y, y, x), (x, 1 - x, y), (y, 1 - y, 1 - x)]
    sides = [bubble * across for start, end, across in along for bubble in _bubbles(degree, start, end)]
    in_y = _bubbles(degree, 1 - y, y)
    return np.array([*hats, *sides, *(first * second for first in _bubbles(degree, 1 - x, x) for second in in_y)])


def values(corners: int, degree: int, points: Array) -> Array:
    """(shape functions, samples)."""
    return (_on_square if corners == SQUARE else _on_triangle)(degree, *points)


def complex_steps(points: Array) -> list[Array]:
    return [points + 1j * COMPLEX_STEP * step[:, None] for step in np.eye(2)]


def slopes_from(at_steps: list[Array]) -> Array:
    """(functions, 2, samples), from values at the `complex_steps`."""
    return np.stack(at_steps, axis=1).imag / COMPLEX_STEP


def gradients(corners: int, degree: int, points: Array) -> Array:
    """(shape functions, 2, samples)."""
    return slopes_from([values(corners, degree, moved) for moved in complex_steps(points)])


def orders_on_square(degree: int) -> Array:
    """(2, shape functions): the degree of each along x and along y."""
    bubbles, flat = np.arange(2, degree + 1), np.ones(degree - 1, int)
    along_x = [np.ones(4, int), bubbles, flat, bubbles, flat, np.repeat(bubbles, degree - 1)]
    along_y = [np.ones(4, int), flat, bubbles, flat, bubbles, np.tile(bubbles, degree - 1)]
    return np.array([np.concatenate(along_x), np.concatenate(along_y)])


def from_square(corners: int, s: Array, t: Array) -> Array:
    """Points of the cell from those of the unit square. On a triangle, the side s = 0 collapses into corner 0."""
    return np.array([s, t] if corners == SQUARE else [s * (1 - t), s * t])


def on_sides(corners: int, t: Array) -> Array:
    """(2, sides * samples): points part of the way along each side."""
    start, end = CORNERS[corners], np.roll(CORNERS[corners], -1, axis=0)
    return (start.T[..., None] * (1 - t) + end.T[..., None] * t).reshape(2, -1)


def side_normals(corners: int) -> Array:
    """(sides, 2): outward, and as long as each side."""
    return (np.roll(CORNERS[corners], -1, axis=0) - CORNERS[corners])[:, ::-1] * [1, -1]
