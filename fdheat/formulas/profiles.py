"""Efficiency and surface of the eight classic fins. SI throughout.

m = sqrt(2h/(k t)) for straight and annular fins, whose narrow sides are ignored, and sqrt(4h/(k D)) for pins; t and D
are taken at the base. For the tapered ones η solves the slender equation (dA = p dx) while the area is the slant one.
"""

from typing import NamedTuple

import numpy as np

from ._checks import NotNegative, Positive, Values, formula, stated


class FinRating(NamedTuple):
    """Q = efficiency * h * area * θb."""

    efficiency: Values
    area: Values


def _plate_m(h: Values, k: Values, thickness: Values) -> Values:
    """m, with a warning if the fin is too thick for the fin equation."""
    stated(h * thickness <= 0.2 * k, "h t/(2k) <= 0.1", stacklevel=5)
    return np.sqrt(h / k) / np.sqrt(thickness / 2)


def _pin_m(h: Values, k: Values, diameter: Values) -> Values:
    """The same for a pin."""
    stated(h * diameter <= 0.4 * k, "h D/(4k) <= 0.1", stacklevel=5)
    return np.sqrt(h / k) / np.sqrt(diameter / 4)


def _tanh_ratio(x: Values) -> Values:
    return np.where(x < 1e-8, 1.0, np.tanh(x) / x)


def _bessel_ratio(x: Values) -> Values:
    """2 I1(x)/(x I0(x))."""
    from scipy.special import i0e, i1e

    return np.where(x < 1e-8, 1.0, 2 * i1e(x) / (x * i0e(x)))


@formula
def straight_rectangular_fin(
    *, h: NotNegative, k: Positive, length: Positive, thickness: Positive, width: Positive = 1.0
) -> FinRating:
    """η = tanh(m Lc)/(m Lc), A = 2 w Lc [m²], with Lc = L + t/2 standing in for the convective tip.

    Parameters
    ----------
    h
        Heat transfer coefficient [W/(m² K)].
    k
        Conductivity [W/(m K)].
    length
        L, from the base to the tip [m].
    thickness
        t at the base [m].
    width
        w, along the base [m].

    Examples
    --------
    >>> round(straight_rectangular_fin(h=100, k=200, length=0.05, thickness=0.004).efficiency, 6)
    0.82251
    """
    corrected = length + thickness / 2
    return FinRating(_tanh_ratio(_plate_m(h, k, thickness) * corrected), 2 * width * corrected)


@formula
def straight_triangular_fin(
    *, h: NotNegative, k: Positive, length: Positive, thickness: Positive, width: Positive = 1.0
) -> FinRating:
    """η = I1(2mL)/(mL I0(2mL)), A = 2 w sqrt(L² + (t/2)²) [m²].

    Parameters
    ----------
    h
        Heat transfer coefficient [W/(m² K)].
    k
        Conductivity [W/(m K)].
    length
        L, from the base to the tip [m].
    thickness
        t at the base [m].
    width
        w, along the base [m].

    Examples
    --------
    >>> round(straight_triangular_fin(h=100, k=200, length=0.05, thickness=0.004).efficiency, 6)
    0.778629
    """
    return FinRating(_bessel_ratio(2 * _plate_m(h, k, thickness) * length), 2 * width * np.hypot(length, thickness / 2))


@formula
def straight_parabolic_fin(
    *, h: NotNegative, k: Positive, length: Positive, thickness: Positive, width: Positive = 1.0
) -> FinRating:
    """η = 2/(1 + sqrt((2mL)² + 1)), A = w L (C + (L/t) ln(t/L + C)) [m²], C = sqrt(1 + (t/L)²). Concave.

    Parameters
    ----------
    h
        Heat transfer coefficient [W/(m² K)].
    k
        Conductivity [W/(m K)].
    length
        L, from the base to the tip [m].
    thickness
        t at the base [m].
    width
        w, along the base [m].

    Examples
    --------
    >>> round(straight_parabolic_fin(h=100, k=200, length=0.05, thickness=0.004).efficiency, 6)
    0.696663
    """
    slope = thickness / length
    area = width * length * (np.hypot(1, slope) + np.arcsinh(slope) / slope)
    return FinRating(2 / (1 + np.hypot(2 * _plate_m(h, k, thickness) * length, 1)), area)


@formula
def annular_fin(
    *,
    h: NotNegative,
    k: Positive,
    length: Positive,
    thickness: Positive,
    inner_radius: Positive,
    corrected: bool = True,
) -> FinRating:
    """η = 2 r1 (K1(a) I1(b) - I1(a) K1(b))/(m (c² - r1²)(I0(a) K1(b) + K0(a) I1(b))), A = 2π (c² - r1²) [m²].

    a = m r1, b = m c and c = r1 + L + t/2. With `corrected` false, c = r1 + L and the tip is adiabatic.

    Parameters
    ----------
    h
        Heat transfer coefficient [W/(m² K)].
    k
        Conductivity [W/(m K)].
    length
        L, from the tube to the rim [m].
    thickness
        t of the disk [m].
    inner_radius
        r1, the tube's outer radius [m].
    corrected
        Whether t/2 is added to the length, to stand in for a convective rim.

    Examples
    --------
    >>> round(annular_fin(h=60, k=180, length=0.015, thickness=0.002, inner_radius=0.015).efficiency, 6)
    0.960755
    """
    from scipy.special import i0e, i1e, k0e, k1e

    m, reach = _plate_m(h, k, thickness), length + corrected * thickness / 2
    a, d, slimness = m * inner_radius, m * reach, reach / inner_radius
    fade = np.exp(-2 * d)
    top = k1e(a) * i1e(a + d) - i1e(a) * k1e(a + d) * fade
    # On a very short fin that difference cancels: take its Taylor series.
    top = np.where(
        (slimness < 1e-4) & (d < 1e-3), np.exp(-d) * slimness * (1 - slimness / 2 + slimness**2 / 2 + d**2 / 6), top
    )
    efficiency = 2 * top / (d * (2 + slimness) * (i0e(a) * k1e(a + d) * fade + k0e(a) * i1e(a + d)))
    return FinRating(
        np.where(d < 1e-12, 1.0, np.minimum(efficiency, 1.0)), 2 * np.pi * reach * (2 * inner_radius + reach)
    )


@formula
def pin_rectangular_fin(*, h: NotNegative, k: Positive, length: Positive, diameter: Positive) -> FinRating:
    """η = tanh(m Lc)/(m Lc), A = π D Lc [m²], with Lc = L + D/4 standing in for the convective tip.

    Parameters
    ----------
    h
        Heat transfer coefficient [W/(m² K)].
    k
        Conductivity [W/(m K)].
    length
        L, from the base to the tip [m].
    diameter
        D at the base [m].

    Examples
    --------
    >>> round(pin_rectangular_fin(h=100, k=200, length=0.05, diameter=0.004).efficiency, 6)
    0.714268
    """
    corrected = length + diameter / 4
    return FinRating(_tanh_ratio(_pin_m(h, k, diameter) * corrected), np.pi * diameter * corrected)


@formula
def pin_triangular_fin(*, h: NotNegative, k: Positive, length: Positive, diameter: Positive) -> FinRating:
    """η = 2 I2(2mL)/(mL I1(2mL)), A = (π D/2) sqrt(L² + (D/2)²) [m²]. A cone.

    Parameters
    ----------
    h
        Heat transfer coefficient [W/(m² K)].
    k
        Conductivity [W/(m K)].
    length
        L, from the base to the tip [m].
    diameter
        D at the base [m].

    Examples
    --------
    >>> round(pin_triangular_fin(h=100, k=200, length=0.05, diameter=0.004).efficiency, 6)
    0.840553
    """
    from scipy.special import i0e, i1e, ive

    x = 2 * _pin_m(h, k, diameter) * length
    quotient = np.where(x < 10, ive(2, x) / i1e(x), i0e(x) / i1e(x) - 2 / x)
    return FinRating(
        np.where(x < 1e-4, 1 - x**2 / 24, 4 * quotient / x), np.pi * diameter / 2 * np.hypot(length, diameter / 2)
    )


@formula
def pin_parabolic_fin(*, h: NotNegative, k: Positive, length: Positive, diameter: Positive) -> FinRating:
    """η = 2/(1 + sqrt((2mL/3)² + 1)), A = (π L³/(8D))((1 + 2s²) sqrt(1 + s²) - arsinh(s)/s) [m²], s = D/L. Concave.

    Parameters
    ----------
    h
        Heat transfer coefficient [W/(m² K)].
    k
        Conductivity [W/(m K)].
    length
        L, from the base to the tip [m].
    diameter
        D at the base [m].

    Examples
    --------
    >>> round(pin_parabolic_fin(h=100, k=200, length=0.05, diameter=0.004).efficiency, 6)
    0.889989
    """
    s = diameter / length
    closed = ((2 + 1 / s**2) * np.hypot(1, s) - np.arcsinh(s) / s**3) / 8
    shape = np.where(s < 0.02, 1 / 3 + s**2 / 10 - s**4 / 56 + s**6 / 144, closed)
    return FinRating(2 / (1 + np.hypot(2 * _pin_m(h, k, diameter) * length / 3, 1)), np.pi * diameter * length * shape)


@formula
def pin_parabolic_blunt_fin(*, h: NotNegative, k: Positive, length: Positive, diameter: Positive) -> FinRating:
    """η = 3 I1(4mL/3)/(2mL I0(4mL/3)), A = (π D⁴/(96 L²))((16 (L/D)² + 1)^1.5 - 1) [m²]. Convex.

    Parameters
    ----------
    h
        Heat transfer coefficient [W/(m² K)].
    k
        Conductivity [W/(m K)].
    length
        L, from the base to the tip [m].
    diameter
        D at the base [m].

    Examples
    --------
    >>> round(pin_parabolic_blunt_fin(h=100, k=200, length=0.05, diameter=0.004).efficiency, 6)
    0.796705
    """
    root = np.hypot(4 * length / diameter, 1)
    return FinRating(
        _bessel_ratio(4 * _pin_m(h, k, diameter) * length / 3), np.pi * diameter**2 / 6 * (root + 1 / (root + 1))
    )
