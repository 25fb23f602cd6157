"""Resistances of walls, shells and surfaces. All assume a steady state, constant k and no source."""

import numpy as np

from ._checks import Fraction, NotNegative, Positive, Real, UpToInfinite, Values, formula, log_ratio, require

STEFAN_BOLTZMANN = 5.670374419e-8


@formula
def plane_resistance(*, thickness: NotNegative, k: Positive, area: Positive = 1.0) -> Values:
    """R = L/(k A) [K/W] of a plane wall with isothermal faces; L [m], k [W/(m K)], A [m²].

    Parameters
    ----------
    thickness
        L of the wall [m].
    k
        Conductivity [W/(m K)].
    area
        A of the surface [m²].

    Examples
    --------
    >>> round(plane_resistance(thickness=0.3, k=0.9, area=15), 6)
    0.022222
    """
    return thickness / k / area


@formula
def cylinder_resistance(
    *, inner_radius: Positive, outer_radius: Positive, k: Positive, length: Positive = 1.0
) -> Values:
    """R = ln(r2/r1)/(2π L k) [K/W] of a cylindrical shell with no end losses; lengths [m], k [W/(m K)].

    Parameters
    ----------
    inner_radius, outer_radius
        r1 and r2 of the shell [m].
    k
        Conductivity [W/(m K)].
    length
        L, along the axis [m].

    Examples
    --------
    >>> round(cylinder_resistance(inner_radius=0.0275, outer_radius=0.0575, k=0.05), 4)
    2.3479
    """
    require(outer_radius >= inner_radius, "outer_radius >= inner_radius")
    return log_ratio(outer_radius, inner_radius) / (2 * np.pi * length * k)


@formula
def sphere_resistance(*, inner_radius: Positive, outer_radius: UpToInfinite, k: Positive) -> Values:
    """R = (r2 - r1)/(4π r1 r2 k) [K/W] of a spherical shell; radii [m], r2 may be infinite; k [W/(m K)].

    Parameters
    ----------
    inner_radius, outer_radius
        r1 and r2 of the shell [m].
    k
        Conductivity [W/(m K)].

    Examples
    --------
    >>> round(sphere_resistance(inner_radius=0.5, outer_radius=1, k=1), 6)
    0.079577
    """
    require(outer_radius >= inner_radius, "outer_radius >= inner_radius")
    return np.where(np.isinf(outer_radius), 1.0, (outer_radius - inner_radius) / outer_radius) / (
        4 * np.pi * inner_radius * k
    )


@formula
def film_resistance(*, h: UpToInfinite, area: Positive = 1.0) -> Values:
    """R = 1/(h A) [K/W] of convection with a uniform h [W/(m² K)] on A [m²]. An infinite h pins the surface.

    Parameters
    ----------
    h
        Heat transfer coefficient [W/(m² K)].
    area
        A of the surface [m²].

    Examples
    --------
    >>> film_resistance(h=10, area=2)
    0.05
    """
    return 1 / h / area


@formula
def contact_resistance(*, conductance: UpToInfinite, area: Positive = 1.0) -> Values:
    """R = 1/(hc A) [K/W] of a joint with a uniform contact conductance hc [W/(m² K)] on the apparent area A [m²].

    Parameters
    ----------
    conductance
        hc of the joint [W/(m² K)].
    area
        A of the surface [m²].

    Examples
    --------
    >>> round(contact_resistance(conductance=3640, area=0.01), 6)
    0.027473
    """
    return 1 / conductance / area


@formula
def radiation_coefficient(
    *, emissivity: Fraction, surface: NotNegative, surroundings: NotNegative, sigma: Positive = STEFAN_BOLTZMANN
) -> Values:
    """h_rad = ε σ (Ts² + Tsur²)(Ts + Tsur) [W/(m² K)] of a grey surface in large surroundings. Kelvin only.

    It may be added to a convective h only if the surroundings are at the fluid's temperature.

    Parameters
    ----------
    emissivity
        ε of the surface, from 0 to 1.
    surface, surroundings
        Their temperatures, Ts and Tsur [K].
    sigma
        The Stefan–Boltzmann constant [W/(m² K⁴)].

    Examples
    --------
    >>> round(radiation_coefficient(emissivity=1, surface=278, surroundings=295), 3)
    5.339
    """
    return emissivity * sigma * (surface**2 + surroundings**2) * (surface + surroundings)


@formula
def radiation_resistance(
    *, emissivity: Fraction, surface: NotNegative, surroundings: NotNegative, area: Positive = 1.0
) -> Values:
    """R = 1/(h_rad A) [K/W], so that (Ts - Tsur)/R = ε σ A (Ts⁴ - Tsur⁴). Kelvin only; grey, in large surroundings.

    Parameters
    ----------
    emissivity
        ε of the surface, from 0 to 1.
    surface, surroundings
        Their temperatures, Ts and Tsur [K].
    area
        A of the surface [m²].

    Examples
    --------
    >>> round(radiation_resistance(emissivity=1, surface=278, surroundings=295), 4)
    0.1873
    """
    return np.divide(
        1.0, radiation_coefficient(emissivity=emissivity, surface=surface, surroundings=surroundings) * area
    )


@formula
def plane_temperature(*, x: NotNegative, thickness: Positive, first: Real, last: Real) -> Values:
    """T = T1 + (T2 - T1) x/L in a plane wall, in the unit of T1 and T2; x and L [m].

    Parameters
    ----------
    x
        The distance from the first face [m].
    thickness
        L of the wall [m].
    first, last
        T1 at x = 0 and T2 at x = L, in any one unit.

    Examples
    --------
    >>> plane_temperature(x=0.15, thickness=0.3, first=16, last=2)
    9.0
    """
    require(x <= thickness, "x <= thickness")
    return first + (last - first) * (x / thickness)


@formula
def cylinder_temperature(
    *, r: Positive, inner_radius: Positive, outer_radius: Positive, first: Real, last: Real
) -> Values:
    """T = T1 + (T2 - T1) ln(r/r1)/ln(r2/r1) in a cylindrical shell, in the unit of T1 and T2; radii [m].

    Parameters
    ----------
    r
        The radius at which T is wanted [m].
    inner_radius, outer_radius
        r1 and r2 of the shell [m].
    first, last
        T1 at the inner face and T2 at the outer one, in any one unit.

    Examples
    --------
    >>> round(cylinder_temperature(r=2, inner_radius=1, outer_radius=4, first=100, last=0), 9)
    50.0
    """
    require(
        (inner_radius <= r) & (r <= outer_radius) & (inner_radius < outer_radius), "inner_radius <= r <= outer_radius"
    )
    return first + (last - first) * log_ratio(r, inner_radius) / log_ratio(outer_radius, inner_radius)


@formula
def sphere_temperature(
    *, r: Positive, inner_radius: Positive, outer_radius: Positive, first: Real, last: Real
) -> Values:
    """T = T1 + (T2 - T1)(1/r1 - 1/r)/(1/r1 - 1/r2) in a spherical shell, in the unit of T1 and T2; radii [m].

    Parameters
    ----------
    r
        The radius at which T is wanted [m].
    inner_radius, outer_radius
        r1 and r2 of the shell [m].
    first, last
        T1 at the inner face and T2 at the outer one, in any one unit.

    Examples
    --------
    >>> round(sphere_temperature(r=2, inner_radius=1, outer_radius=4, first=90, last=0), 9)
    30.0
    """
    require(
        (inner_radius <= r) & (r <= outer_radius) & (inner_radius < outer_radius), "inner_radius <= r <= outer_radius"
    )
    return first + (last - first) * (r - inner_radius) / (outer_radius - inner_radius) * (outer_radius / r)


@formula
def critical_radius_cylinder(*, k: Positive, h: Positive) -> Values:
    """r = k/h [m]: the outer radius at which a cylinder's cover passes the most heat, if h does not depend on it.

    Parameters
    ----------
    k
        Conductivity of the cover [W/(m K)].
    h
        Heat transfer coefficient outside it [W/(m² K)].

    Examples
    --------
    >>> round(critical_radius_cylinder(k=0.15, h=12), 9)
    0.0125
    """
    return k / h


@formula
def critical_radius_sphere(*, k: Positive, h: Positive) -> Values:
    """r = 2k/h [m]: the outer radius at which a sphere's cover passes the most heat, if h does not depend on it.

    Parameters
    ----------
    k
        Conductivity of the cover [W/(m K)].
    h
        Heat transfer coefficient outside it [W/(m² K)].

    Examples
    --------
    >>> round(critical_radius_sphere(k=0.05, h=5), 9)
    0.02
    """
    return 2 * k / h


@formula
def nusselt(*, h: NotNegative, length: Positive, k: Positive) -> Values:
    """Nu = h D/k [-], with k of the conducting medium. A slab of thickness D has h = k/D, so Nu = 1.

    Parameters
    ----------
    h
        Heat transfer coefficient [W/(m² K)].
    length
        D, the length that Nu refers to [m].
    k
        Conductivity [W/(m K)].

    Examples
    --------
    >>> nusselt(h=4, length=0.25, k=1)
    1.0
    """
    return h * length / k


@formula
def nusselt_cylinder(*, inner_diameter: Positive, outer_diameter: Positive) -> Values:
    """Nu = h D2/k = 2/ln(D2/D1) [-] for conduction through a shell, with h on the outer area; diameters [m].

    Parameters
    ----------
    inner_diameter, outer_diameter
        D1 and D2 [m].

    Examples
    --------
    >>> round(nusselt_cylinder(inner_diameter=1, outer_diameter=2), 4)
    2.8854
    """
    require(outer_diameter > inner_diameter, "outer_diameter > inner_diameter")
    return 2 / log_ratio(outer_diameter, inner_diameter)


@formula
def nusselt_sphere(*, diameter: Positive, outer_diameter: UpToInfinite = np.inf) -> Values:
    """Nu = h D/k = 2/(1 - D/Do) [-] of a sphere in a still medium that ends at Do; 2 if it is unbounded.

    Parameters
    ----------
    diameter, outer_diameter
        D of the sphere, and Do at which the medium ends [m].

    Examples
    --------
    >>> nusselt_sphere(diameter=1)
    2.0
    """
    require(outer_diameter > diameter, "outer_diameter > diameter")
    return 2 + 2 * diameter / (outer_diameter - diameter)


@formula
def grey_gap_heat_rate(
    *, first: NotNegative, second: NotNegative, emissivity1: Fraction, emissivity2: Fraction,
    area1: Positive = 1.0, area2: Positive = None, sigma: Positive = STEFAN_BOLTZMANN,
) -> Values:  # fmt: skip
    """Q = σ (T1⁴ - T2⁴)/(1/(ε1 A1) + (1/ε2 - 1)/A2) [W] from a grey surface to one that faces or encloses it.

    T [K], A [m²]. It holds for parallel plates, where A2 = A1, and for concentric cylinders and spheres.

    Parameters
    ----------
    first, second
        T1 of the inner surface and T2 of the outer one [K].
    emissivity1, emissivity2
        Their emissivities, from 0 to 1.
    area1, area2
        Their areas [m²]. `area2` defaults to `area1`.
    sigma
        The Stefan–Boltzmann constant [W/(m² K⁴)].

    Examples
    --------
    >>> round(grey_gap_heat_rate(first=400, second=300, emissivity1=0.5, emissivity2=0.5), 3)
    330.772
    """
    area2 = area1 if area2 is None else area2
    require(area2 >= area1, "area2 >= area1: the second surface encloses the first")
    return sigma * (first**4 - second**4) / (1 / (emissivity1 * area1) + (1 / emissivity2 - 1) / area2)
