"""Two pipes in the ground: the twin pipes of district heating, and the U-tube of a borehole. SI throughout.

The equations are those of public implementations, and the papers were not read.
"""

from typing import NamedTuple

import numpy as np

from ._checks import NotNegative, Positive, UpToInfinite, Values, formula, require


class TwinConductances(NamedTuple):
    """In W/(m K). The pipes lose qs ± qa, with qs = symmetric ((T1 + T2)/2 - T0) and qa = antisymmetric (T1 - T2)/2."""

    symmetric: Values
    antisymmetric: Values


class BoreholeResistances(NamedTuple):
    """In K m/W: Rb from the fluid to the mean temperature of the borehole's wall, and Ra from one leg to the other."""

    to_wall: Values
    between_legs: Values


@formula
def twin_pipes_two_casings(
    *,
    pipe_radius: Positive,
    casing_radius: Positive,
    spacing: Positive,
    depth: Positive,
    k_insulation: Positive,
    k_soil: Positive,
    h: UpToInfinite = np.inf,
) -> TwinConductances:
    """G = 2π kg/(ln(2H/ro) + (kg/ki) ln(ro/r) ± ln(1 + H²/D²)/2) [W/(m K)] of two pipes, each in its own insulation.

    By Wallentén (1991). The plus gives the `symmetric` Gs and the minus the `antisymmetric` Ga. Under ground at T0,
    the pipes lose Gs ((T1 + T2)/2 - T0) ± Ga (T1 - T2)/2. No range is stated.
    That EN 13941 uses this form is recalled, and not checked against a source.

    Parameters
    ----------
    pipe_radius, casing_radius
        r and ro, inside and outside the insulation [m].
    spacing
        2D, from one pipe's centre to the other's [m].
    depth
        H, from the ground's surface to the centres [m].
    k_insulation, k_soil
        ki and kg [W/(m K)].
    h
        A film on the ground, which adds kg/h to H [W/(m² K)]. Without it, the surface is isothermal.

    Examples
    --------
    >>> sizes = dict(pipe_radius=0.03015, casing_radius=0.0595, spacing=0.3, depth=0.9)
    >>> [round(each, 5) for each in twin_pipes_two_casings(**sizes, k_insulation=0.027, k_soil=1)]
    [0.20673, 0.23461]
    """
    require(pipe_radius <= casing_radius, "pipe_radius <= casing_radius")
    require(spacing >= 2 * casing_radius, "spacing >= 2 * casing_radius")
    require(depth > casing_radius, "depth > casing_radius")
    depth = depth + k_soil / h
    own = np.log(2 * depth / casing_radius) + k_soil / k_insulation * np.log(casing_radius / pipe_radius)
    mutual = np.log1p((2 * depth / spacing) ** 2) / 2
    return TwinConductances(2 * np.pi * k_soil / (own + mutual), 2 * np.pi * k_soil / (own - mutual))


@formula
def twin_pipes_one_casing(
    *,
    pipe_radius: Positive,
    casing_radius: Positive,
    spacing: Positive,
    depth: Positive,
    k_insulation: Positive,
    k_soil: Positive,
) -> TwinConductances:
    """G = Gs or Ga [W/(m K)] of two pipes in one round casing of insulation, by Wallentén's multipoles (1991).

    Under an isothermal surface at T0, the pipes lose Gs ((T1 + T2)/2 - T0) ± Ga (T1 - T2)/2.
    With s = (ki - kg)/(ki + kg), x = r/(2D) and m = c⁴ - D⁴, the `symmetric` Gs and the `antisymmetric` Ga follow from

        2π ki/Gs = 2 (ki/kg) ln(2H/c) + ln(c²/(2Dr)) + s ln(c⁴/m) - (x - 2s r D³/m)²/(1 + x² + s (2r c² D/m)²),
        2π ki/Ga = ln(2D/r) + s ln((c² + D²)/(c² - D²)) - (x + 2s r c² D/m)²/(1 - x² + 2s r² c² (c⁴ + D⁴)/m²).

    Small terms in 1/H² are left out of Ga. No range is stated.
    That EN 13941 uses these forms is recalled, and not checked against a source.

    Parameters
    ----------
    pipe_radius, casing_radius
        r of each pipe and c of the casing [m].
    spacing
        2D, from one pipe's centre to the other's [m].
    depth
        H, from the ground's surface to the casing's centre [m].
    k_insulation, k_soil
        ki and kg [W/(m K)].

    Examples
    --------
    >>> sizes = dict(pipe_radius=0.03015, casing_radius=0.0968, spacing=0.0803, depth=0.9)
    >>> [round(each, 5) for each in twin_pipes_one_casing(**sizes, k_insulation=0.027, k_soil=1)]
    [0.12859, 0.27046]
    """
    r, c, d = pipe_radius, casing_radius, spacing / 2
    require(d > r, "spacing > 2 * pipe_radius")
    require(d + r < c, "spacing/2 + pipe_radius < casing_radius")
    require(depth > c, "depth > casing_radius")
    s = (k_insulation - k_soil) / (k_insulation + k_soil)
    x = r / spacing
    m = c**4 - d**4

    soil = 2 * k_insulation / k_soil * np.log(2 * depth / c)
    line_sources = np.log(c**2 / (2 * d * r)) + s * np.log(c**4 / m)
    dipoles = (x - 2 * s * r * d**3 / m) ** 2 / (1 + x**2 + s * (2 * r * c**2 * d / m) ** 2)
    symmetric = 2 * np.pi * k_insulation / (soil + line_sources - dipoles)

    line_sources = np.log(2 * d / r) + s * np.log((c**2 + d**2) / (c**2 - d**2))
    dipoles = (x + 2 * s * r * c**2 * d / m) ** 2 / (1 - x**2 + 2 * s * r**2 * c**2 * (c**4 + d**4) / m**2)
    antisymmetric = 2 * np.pi * k_insulation / (line_sources - dipoles)
    return TwinConductances(symmetric, antisymmetric)


@formula
def borehole_resistances(
    *,
    borehole_radius: Positive,
    pipe_radius: Positive,
    spacing: Positive,
    k_grout: Positive,
    k_soil: Positive,
    pipe_resistance: NotNegative,
    multipole: bool = True,
) -> BoreholeResistances:
    """R = Rb or Ra [K m/W] of a grouted borehole with one U-tube, after Javed and Spitler (2017).

    Rb, `to_wall`, leads from the fluid to the mean temperature of the borehole's wall, and Ra is `between_legs`.
    With θ = xc/rb, x = rp/(2 xc), s = (kb - ks)/(kb + ks) and β = 2π kb Rp, two line sources give

        4π kb Rb = β + ln(rb²/(2 xc rp)) - s ln(1 - θ⁴),
        π kb Ra = β - ln x + s ln((1 + θ²)/(1 - θ²)).

    With p = x² (1 - β)/(1 + β), the first-order multipoles take from these

        p (1 - 4sθ⁴/(1 - θ⁴))²/(1 + p (1 + 16sθ⁴/(1 - θ⁴)²)) and
        p (1 - θ⁴ + 4sθ²)²/((1 - p)(1 - θ⁴)² + 8psθ² (1 + θ⁴)).

    The first order is claimed to be usually within 1 % of the tenth.

    Parameters
    ----------
    borehole_radius, pipe_radius
        rb, and the outer radius rp of a leg [m].
    spacing
        2 xc, from one leg's centre to the other's [m].
    k_grout, k_soil
        kb and ks [W/(m K)].
    pipe_resistance
        Rp of one leg, from the fluid to its outer wall [K m/W].
    multipole
        Whether to include the multipoles. Without them, this is the line-source formula.

    Examples
    --------
    >>> sizes = dict(borehole_radius=0.075, pipe_radius=0.016, spacing=0.08)
    >>> [round(each, 6) for each in borehole_resistances(**sizes, k_grout=1.5, k_soil=2.5, pipe_resistance=0.08)]
    [0.117065, 0.469924]
    """
    # Legs often touch each other or the wall, which round-off must not make impossible.
    require(spacing >= 2 * pipe_radius * (1 - 1e-9), "spacing >= 2 * pipe_radius")
    require(spacing / 2 + pipe_radius <= borehole_radius * (1 + 1e-9), "spacing/2 + pipe_radius <= borehole_radius")
    theta2 = (spacing / (2 * borehole_radius)) ** 2
    theta4 = theta2**2
    x = pipe_radius / spacing
    s = (k_grout - k_soil) / (k_grout + k_soil)
    beta = 2 * np.pi * k_grout * pipe_resistance

    to_wall = beta + np.log(borehole_radius**2 / (spacing * pipe_radius)) - s * np.log1p(-theta4)
    between_legs = beta - np.log(x) + s * np.log((1 + theta2) / (1 - theta2))
    if multipole:
        p = x**2 * (1 - beta) / (1 + beta)
        rest = 1 - theta4
        dipoles = p * (1 - 4 * s * theta4 / rest) ** 2 / (1 + p * (1 + 16 * s * theta4 / rest**2))
        to_wall = to_wall - dipoles
        dipoles = p * (rest + 4 * s * theta2) ** 2 / ((1 - p) * rest**2 + 8 * p * s * theta2 * (1 + theta4))
        between_legs = between_legs - dipoles
    return BoreholeResistances(to_wall / (4 * np.pi * k_grout), between_legs / (np.pi * k_grout))
