"""The exact forms of the shape factors that textbooks print as approximations. Arguments are as in `shapes`."""

import math
from collections.abc import Callable

import numpy as np

from ._checks import Positive, Values, acosh1p, formula, log_ratio, require, stated
from .shapes import along

# What an edge between two walls adds to S, for each unit of its length.
_EDGE = 1 - 2 * math.log(2) / math.pi
# In radii, from a pipe's axis to a mirror. Any nearer, the ring of sources would need thousands of them.
_NARROWEST_GAP = 1.001


def _each(function: Callable[..., float], *arguments: Values) -> Values:
    return np.vectorize(function, otypes=[float])(*arguments)


def _row_potential(offset: Values, period: float) -> Values:
    """ln|2 sin(π ζ/period)|, less its part that grows with |Im ζ|."""
    turn = 2 * np.pi * (1j * offset.real - np.abs(offset.imag)) / period
    return np.log(np.abs(np.expm1(turn)))


def _mirrored_row(point: Values, source: Values, depth: float, period: float) -> Values:
    """2π times the temperature of a row of unit line sources, under a line at height `depth` that is held at zero."""
    image = np.conj(source) + 2j * depth
    growth = np.pi * (np.abs((point - image).imag) - np.abs((point - source).imag)) / period
    return growth + _row_potential(point - image, period) - _row_potential(point - source, period)


def _between_walls(point: Values, source: Values, depth: float) -> Values:
    """The same for one source between walls at Re ζ = ±depth: a row of sources and a row of their images."""
    return _row_potential(point + np.conj(source) - 2 * depth, 4 * depth) - _row_potential(point - source, 4 * depth)


def _isothermal_circle(potential: Callable[[Values, Values], Values], clearance: float) -> float:
    """The shape factor of the unit circle, from a ring of line sources inside it that make it isothermal.

    `clearance` is the distance to the nearest mirror. The ring must enclose the point where the images gather.
    """
    clearance = min(max(clearance, _NARROWEST_GAP), 2.0)
    radius = (clearance - math.sqrt(clearance**2 - 1)) ** (2 / 3)
    count = 4 * math.ceil(-6 / math.log(radius))
    ring = np.exp(2j * np.pi * np.arange(count) / count)
    strengths = np.linalg.lstsq(potential(ring[:, None], radius * ring), np.ones(count))[0]
    return float(2 * np.pi * strengths.sum())


@formula
def buried_cylinder_exact(*, diameter: Positive, depth: Positive, length: Positive = None) -> Values:
    """S = 2π L/arcosh(2z/D), for any z > D/2 with no end losses.

    Parameters
    ----------
    diameter
        D of the pipe [m].
    depth
        z, from the ground's surface to the centre [m].
    length
        L, along the axis [m]. Without it, S is per metre.

    Examples
    --------
    >>> round(buried_cylinder_exact(diameter=1, depth=2), 6)
    3.045009
    """
    require(2 * depth > diameter, "diameter < 2 * depth")
    return 2 * np.pi * along(length) / acosh1p((2 * depth - diameter) / diameter)


@formula
def half_spheroid(*, diameter: Positive, length: Positive) -> Values:
    """S = 2π c/ln(2(L + c)/D), c = sqrt(L² - D²/4): exact for the body that `vertical_cylinder` describes.

    Parameters
    ----------
    diameter
        D at the ground's surface [m].
    length
        L, from the surface down to the end [m].

    Examples
    --------
    >>> round(half_spheroid(diameter=1, length=10), 5)
    17.01436
    """
    require(2 * length > diameter, "diameter < 2 * length")
    focus = np.sqrt(length - diameter / 2) * np.sqrt(length + diameter / 2)
    return 2 * np.pi * focus / np.arcsinh(2 * focus / diameter)


@formula
def cylinder_row_exact(*, diameter: Positive, depth: Positive, pitch: Positive, length: Positive = None) -> Values:
    """S of each pipe of a buried row, as a converged sum of periodic line sources and their images. No end losses.

    Parameters
    ----------
    diameter
        D of the pipe [m].
    depth
        z, from the ground's surface to the centre [m].
    pitch
        w, from one pipe's axis to the next [m].
    length
        L, along the axis [m]. Without it, S is per metre.

    Examples
    --------
    >>> round(cylinder_row_exact(diameter=1, depth=2, pitch=3), 6)
    1.616561
    """
    require((2 * depth > diameter) & (pitch > diameter), "diameter < 2 * depth and diameter < pitch")
    stated(np.minimum(2 * depth, pitch) >= _NARROWEST_GAP * diameter, "gaps of at least 0.001 D")

    def one(depth: float, pitch: float) -> float:
        return _isothermal_circle(lambda p, s: _mirrored_row(p, s, depth, pitch), min(depth, pitch / 2))

    return along(length) * _each(one, 2 * depth / diameter, 2 * pitch / diameter)


@formula
def cylinder_in_wall_exact(*, diameter: Positive, depth: Positive, length: Positive = None) -> Values:
    """S of a pipe in the middle of a wall 2z thick, as a converged sum of line sources in a strip. No end losses.

    Parameters
    ----------
    diameter
        D of the pipe [m].
    depth
        z, from either face to the axis [m].
    length
        L, along the axis [m]. Without it, S is per metre.

    Examples
    --------
    >>> round(cylinder_in_wall_exact(diameter=1, depth=1), 6)
    6.761266
    """
    require(2 * depth > diameter, "diameter < 2 * depth")
    stated(2 * depth >= _NARROWEST_GAP * diameter, "gaps of at least 0.001 D")
    return along(length) * _each(
        lambda z: _isothermal_circle(lambda p, s: _between_walls(p, s, z), z), 2 * depth / diameter
    )


@formula
def cylinder_in_square_exact(*, diameter: Positive, side: Positive, length: Positive = None) -> Values:
    """S of a pipe at the centre of a square, as a converged sum of line sources and their images. No end losses.

    Parameters
    ----------
    diameter
        D of the pipe [m].
    side
        w of the square [m].
    length
        L, along the axis [m]. Without it, S is per metre.

    Examples
    --------
    >>> round(cylinder_in_square_exact(diameter=1, side=2), 6)
    8.172471
    """
    require(side > diameter, "diameter < side")
    stated(side >= _NARROWEST_GAP * diameter, "gaps of at least 0.001 D")

    def one(half: float) -> float:
        def potential(point: Values, source: Values) -> Values:
            images = ((n, (np.conj(source) if n % 2 else source) + 2j * half * n) for n in range(-11, 12))
            return sum((-1) ** n * _between_walls(point, image, half) for n, image in images)

        return _isothermal_circle(potential, half)

    return along(length) * _each(one, side / diameter)


@formula
def square_passage_exact(*, inner_side: Positive, outer_side: Positive, length: Positive = None) -> Values:
    """S = 8 L K(j)/K(j'), j = ((n - n')/(n + n'))², where K(n')/K(n) = (a - b)/(a + b). No end losses.

    Parameters
    ----------
    inner_side, outer_side
        b of the passage and a of the bar round it [m].
    length
        L, along the axis [m]. Without it, S is per metre.

    Examples
    --------
    >>> round(square_passage_exact(inner_side=1, outer_side=2), 5)
    10.23409
    """
    from scipy.special import ellipkm1

    require(outer_side > inner_side, "outer_side > inner_side")
    nome = np.exp(-np.pi * (outer_side + inner_side) / (outer_side - inner_side))
    # Theta functions give n and n' up to a common factor.
    n = (1 + 2 * sum((-1) ** i * nome ** (i * i) for i in range(1, 5))) ** 2
    other = 4 * np.sqrt(nome) * sum(nome ** (i * (i + 1)) for i in range(4)) ** 2
    j = ((n - other) / (n + other)) ** 2
    general = 8 * ellipkm1(4 * n * other / (n + other) ** 2 * (1 + j)) / ellipkm1(j**2)
    # At both ends that underflows or cancels, and a limit is exact to round-off.
    thin = 8 * inner_side / (outer_side - inner_side) + 4 * _EDGE
    thick = 2 * np.pi / log_ratio(16 * np.pi**2 / math.gamma(0.25) ** 4 * outer_side, inner_side)
    return along(length) * np.select(
        [outer_side < 1.1 * inner_side, outer_side > 1e4 * inner_side], [thin, thick], general
    )


def _love(gap: float) -> float:
    """The integral over [0, 1] of the solution of Love's equation."""
    if gap < 0.008:  # Kirchhoff's limit for a narrow gap, with Shaw's next term
        logarithm = np.log(16 * np.pi / gap)
        return (np.pi / gap + logarithm - 1) / 4 + gap * (logarithm**2 - 2) / (16 * np.pi)
    panels = max(math.ceil(1 / gap), 2)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    x, w = ((np.arange(panels)[:, None] + (nodes + 1) / 2) / panels).ravel(), np.tile(weights / (2 * panels), panels)
    kernel = sum(1 / (gap + (x[:, None] + sign * x) ** 2 / gap) for sign in (-1, 1)) * w / np.pi
    return float(w @ np.linalg.solve(np.eye(len(x)) - kernel, np.ones(len(x))))


@formula
def buried_disk_exact(*, diameter: Positive, depth: Positive) -> Values:
    """S = 4D ∫₀¹ f, with f(x) = 1 + (c/π) ∫₋₁¹ f(y) dy/(c² + (x - y)²) and c = 4z/D: Love's equation.

    Below z = 0.002 D its expansion for a narrow gap is used.

    Parameters
    ----------
    diameter
        D of the disk [m].
    depth
        z, from the ground's surface to the centre [m].

    Examples
    --------
    >>> round(buried_disk_exact(diameter=1, depth=2), 6)
    4.342015
    """
    return 4 * diameter * _each(_love, 4 * depth / diameter)


@formula
def wall_edge_exact(*, length: Positive) -> Values:
    """S = (1 - 2 ln2/π) w, for two long, equally thick walls counted by their inner areas.

    Parameters
    ----------
    length
        w, along the edge [m].

    Examples
    --------
    >>> round(wall_edge_exact(length=1), 7)
    0.5587288
    """
    return _EDGE * length


def _images(a: float, sign: int) -> float:
    """sinh(a) Σ sign^(n+1)/sinh(n a)."""
    if a < 1e-4:  # the sum would need too many terms, and its expansion is exact to round-off
        series = math.log(2 / a) + np.euler_gamma + a * a / 72 if sign > 0 else math.log(2) - a * a / 24
        return (1 + a * a / 6) * series
    n = np.arange(math.ceil(40 / a) + 1)
    return float((float(sign) ** n * np.exp(-n * a) * math.expm1(-2 * a) / np.expm1(-2 * (n + 1) * a)).sum())


@formula
def buried_sphere_exact(*, diameter: Positive, depth: Positive) -> Values:
    """S = 2π D sinh(a) Σ 1/sinh(n a), cosh(a) = 2z/D: a sphere under isothermal ground.

    Parameters
    ----------
    diameter
        D of the sphere [m].
    depth
        z, from the ground's surface to the centre [m].

    Examples
    --------
    >>> round(buried_sphere_exact(diameter=1, depth=1), 6)
    8.426127
    """
    require(2 * depth > diameter, "diameter < 2 * depth")
    return 2 * np.pi * diameter * _each(_images, acosh1p((2 * depth - diameter) / diameter), 1)


@formula
def buried_sphere_insulated_exact(*, diameter: Positive, depth: Positive) -> Values:
    """S = 2π D sinh(a) Σ (-1)^(n+1)/sinh(n a), cosh(a) = 2z/D: a sphere under insulated ground.

    Parameters
    ----------
    diameter
        D of the sphere [m].
    depth
        z, from the ground's surface to the centre [m].

    Examples
    --------
    >>> round(buried_sphere_insulated_exact(diameter=1, depth=1), 6)
    5.042778
    """
    require(2 * depth >= diameter, "diameter <= 2 * depth")
    return 2 * np.pi * diameter * _each(_images, acosh1p((2 * depth - diameter) / diameter), -1)
