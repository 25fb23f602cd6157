"""Buried cables by IEC 60287-2-1, under an isothermal surface. SI throughout.

Each function gives the standard's T4: the rise of a cable's surface for each W/m that every cable loses.
The equations are those of public implementations, and the standard was not read.
"""

import numpy as np

from ._checks import Positive, Real, Values, acosh1p, formula, require, stated


@formula
def spaced_cables_resistance(*, diameter: Positive, depth: Positive, k: Positive, offsets: Real = ()) -> Values:
    """T4 = (arcosh(2L/D) + Σ ln(d′/d))/(2π k) [K m/W] of a cable beside others with the same loss, after Kennelly.

    d is the distance to a neighbour, and d′ that to its image above the ground. All lie at one depth, and must not
    touch. Each neighbour counts as a line in undisturbed soil. With no neighbours the formula is exact.

    Parameters
    ----------
    diameter
        D of a cable [m].
    depth
        L, from the ground's surface to the centres [m].
    k
        The soil's conductivity [W/(m K)].
    offsets
        From this cable's centre to that of each neighbour, negative to the left, on the last axis [m].

    Examples
    --------
    >>> round(spaced_cables_resistance(diameter=0.0755, depth=1, k=1, offsets=[-0.151, 0.151]), 4)
    1.4551
    """
    require(2 * depth > diameter, "diameter < 2 * depth")
    offsets = np.atleast_1d(offsets)
    centres = np.sort(np.insert(offsets, 0, 0.0, axis=-1))
    require(np.diff(centres) > np.expand_dims(diameter, -1), "more than a diameter between any two centres")
    own = acosh1p((2 * depth - diameter) / diameter)
    to_images = np.hypot(offsets, 2 * np.expand_dims(depth, -1))
    mutual = np.log(to_images / np.abs(offsets)).sum(axis=-1)
    return (own + mutual) / (2 * np.pi * k)


@formula
def flat_cables_resistance(*, diameter: Positive, depth: Positive, k: Positive) -> Values:
    """T4 = (0.475 ln 2u - 0.346)/k [K m/W] of three cables with metal sheaths that touch side by side, with u = 2L/D.

    Stated for u >= 5.

    Parameters
    ----------
    diameter
        D of a cable [m].
    depth
        L, from the ground's surface to the centres [m].
    k
        The soil's conductivity [W/(m K)].

    Examples
    --------
    >>> round(flat_cables_resistance(diameter=0.0755, depth=1, k=1), 5)
    1.53971
    """
    require(2 * depth > diameter, "diameter < 2 * depth")
    u = 2 * depth / diameter
    stated(u >= 5 * (1 - 1e-9), "2L/D >= 5")
    return (0.475 * np.log(2 * u) - 0.346) / k


@formula
def trefoil_cables_resistance(
    *, diameter: Positive, depth: Positive, k: Positive, metal_sheaths: bool = True
) -> Values:
    """T4 = 1.5 (ln 2u - 0.630)/(π k) [K m/W] of three cables that touch in a triangle, with u = 2L/D.

    Without metal sheaths to even out their temperature, T4 = (ln 2u + 2 ln u)/(2π k). That form was found in only one
    implementation.

    Parameters
    ----------
    diameter
        D of a cable [m].
    depth
        L, from the ground's surface to the centre of the group [m].
    k
        The soil's conductivity [W/(m K)].
    metal_sheaths
        Whether the cables have them.

    Examples
    --------
    >>> round(trefoil_cables_resistance(diameter=0.0755, depth=1, k=1), 6)
    1.594693
    """
    reach = diameter * (1 / np.sqrt(3) + 1 / 2)  # from the group's centre to the top of the upper cable
    require(depth > reach, "depth > 1.077 * diameter, so that the group is buried")
    u = 2 * depth / diameter
    if metal_sheaths:
        return 1.5 * (np.log(2 * u) - 0.630) / (np.pi * k)
    return (np.log(2 * u) + 2 * np.log(u)) / (2 * np.pi * k)
