"""The conduction shape factors, as textbooks print them.

Q = k S (T1 - T2) between two isothermal surfaces, with S and all lengths in metres. `depth` is that of the centre.
Where `length` is left out, S is per metre. A stated "much greater" is taken as ten times.
A stated range is no promise of accuracy: docs/validity.md gives the measured ones.
"""

import numpy as np

from ._checks import NotNegative, Positive, Values, acosh1p, formula, log_ratio, require, stated

_MUCH = 10 * (1 - 1e-12)  # exactly ten times passes, whatever its round-off


def along(length: Values) -> Values:
    return 1.0 if length is None else length


def _long(length: Values, beside: Values) -> Values:
    return length is None or length >= _MUCH * beside


@formula
def buried_cylinder(*, diameter: Positive, depth: Positive, length: Positive = None) -> Values:
    """S = 2π L/ln(4z/D): a pipe under isothermal ground. Stated for L >> D and z > 1.5 D.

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
    >>> round(buried_cylinder(diameter=0.1, depth=0.5, length=30), 4)
    62.9214
    """
    require(2 * depth > diameter, "diameter < 2 * depth")
    stated((depth > 1.5 * diameter) & _long(length, diameter), "L >> D and z > 1.5 D")
    return 2 * np.pi * along(length) / log_ratio(4 * depth, diameter)


@formula
def vertical_cylinder(*, diameter: Positive, length: Positive) -> Values:
    """S = 2π L/ln(4L/D): a rod driven into INSULATED ground, with T2 far away. Stated for L >> D.

    It describes a half spheroid; a flat-ended rod passes more. Under isothermal ground S is infinite.

    Parameters
    ----------
    diameter
        D at the ground's surface [m].
    length
        L, from the surface down to the end [m].

    Examples
    --------
    >>> round(vertical_cylinder(diameter=1, length=10), 4)
    17.0328
    """
    require(4 * length > diameter, "diameter < 4 * length")
    stated(_long(length, diameter), "L >> D")
    return 2 * np.pi * length / log_ratio(4 * length, diameter)


@formula
def two_cylinders(*, diameter1: Positive, diameter2: Positive, distance: Positive, length: Positive = None) -> Values:
    """S = 2π L/arcosh((4z² - D1² - D2²)/(2 D1 D2)), z between the axes. Exact in 2D; stated for L >> D1, D2, z.

    Parameters
    ----------
    diameter1, diameter2
        D1 and D2 of the two cylinders [m].
    distance
        z, between their axes [m].
    length
        L, along the axis [m]. Without it, S is per metre.

    Examples
    --------
    >>> round(two_cylinders(diameter1=1, diameter2=2, distance=3), 6)
    2.295939
    """
    both = diameter1 + diameter2
    require(2 * distance > both, "distance > (diameter1 + diameter2) / 2")
    stated(_long(length, np.maximum(distance, np.maximum(diameter1, diameter2))), "L >> D1, D2, z")
    return (
        2 * np.pi * along(length) / acosh1p((2 * distance - both) / diameter1 * (2 * distance + both) / (2 * diameter2))
    )


@formula
def cylinder_row(*, diameter: Positive, depth: Positive, pitch: Positive, length: Positive = None) -> Values:
    """S = 2π L/ln((2w/(πD)) sinh(2πz/w)) for each pipe of a buried row. Stated for L >> D, z and w > 1.5 D.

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
    >>> round(cylinder_row(diameter=1, depth=2, pitch=3), 6)
    1.516783
    """
    require((2 * depth > diameter) & (pitch > diameter), "diameter < 2 * depth and diameter < pitch")
    stated((pitch > 1.5 * diameter) & _long(length, np.maximum(diameter, depth)), "L >> D, z and w > 1.5 D")
    turn = 2 * np.pi * depth / pitch
    return 2 * np.pi * along(length) / (turn + np.log(-np.expm1(-2 * turn) * pitch / (np.pi * diameter)))


@formula
def cylinder_in_wall(*, diameter: Positive, depth: Positive, length: Positive = None) -> Values:
    """S = 2π L/ln(8z/(πD)): a pipe in the middle of a wall 2z thick, both faces at T2. Stated for z > 0.5 D.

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
    >>> round(cylinder_in_wall(diameter=1, depth=1), 6)
    6.722057
    """
    require(2 * depth > diameter, "diameter < 2 * depth")
    return 2 * np.pi * along(length) / log_ratio(8 * depth, np.pi * diameter)


@formula
def cylinder_in_square(*, diameter: Positive, side: Positive, length: Positive = None) -> Values:
    """S = 2π L/ln(1.08 w/D): a pipe at the centre of an isothermal square of side w > D.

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
    >>> round(cylinder_in_square(diameter=1, side=2), 6)
    8.158834
    """
    require(side > diameter, "diameter < side")
    return 2 * np.pi * along(length) / log_ratio(1.08 * side, diameter)


@formula
def eccentric_cylinders(
    *, inner_diameter: Positive, outer_diameter: Positive, offset: NotNegative, length: Positive = None
) -> Values:
    """S = 2π L/arcosh((D1² + D2² - 4z²)/(2 D1 D2)). Exact in 2D; stated for L > D2, with insulated ends.

    Parameters
    ----------
    inner_diameter, outer_diameter
        D1 and D2 [m].
    offset
        z, between their axes [m].
    length
        L, along the axis [m]. Without it, S is per metre.

    Examples
    --------
    >>> round(eccentric_cylinders(inner_diameter=1, outer_diameter=4, offset=1), 6)
    5.890123
    """
    room = outer_diameter - inner_diameter
    require(2 * offset < room, "offset < (outer_diameter - inner_diameter) / 2")
    stated(length is None or length > outer_diameter, "L > D2")
    excess = (room - 2 * offset) / inner_diameter * (room + 2 * offset) / (2 * outer_diameter)
    return 2 * np.pi * along(length) / acosh1p(excess)


@formula
def plane_wall(*, area: Positive, thickness: Positive) -> Values:
    """S = A/L: a large plane wall; A [m²]. Exact if its edges are insulated.

    Parameters
    ----------
    area
        A of one face [m²].
    thickness
        L of the wall [m].

    Examples
    --------
    >>> plane_wall(area=15, thickness=0.25)
    60.0
    """
    return area / thickness


@formula
def cylindrical_layer(*, inner_diameter: Positive, outer_diameter: Positive, length: Positive = None) -> Values:
    """S = 2π L/ln(D2/D1): a long cylindrical shell. Exact if its ends are insulated.

    Parameters
    ----------
    inner_diameter, outer_diameter
        D1 and D2 [m].
    length
        L, along the axis [m]. Without it, S is per metre.

    Examples
    --------
    >>> round(cylindrical_layer(inner_diameter=1, outer_diameter=2), 6)
    9.06472
    """
    require(outer_diameter > inner_diameter, "outer_diameter > inner_diameter")
    return 2 * np.pi * along(length) / log_ratio(outer_diameter, inner_diameter)


@formula
def square_passage(*, inner_side: Positive, outer_side: Positive, length: Positive = None) -> Values:
    """S = 2π L/(0.93 ln(0.948 a/b)) for a/b > 1.4, and 2π L/(0.785 ln(a/b)) for a/b < 1.41: a square duct.

    Both claim 1.4 to 1.41; the switch is where they cross, at 1.408467. Both are 3 to 7 % high.

    Parameters
    ----------
    inner_side, outer_side
        b of the passage and a of the bar round it [m].
    length
        L, along the axis [m]. Without it, S is per metre.

    Examples
    --------
    >>> round(square_passage(inner_side=1, outer_side=2), 4)
    10.5606
    """
    require(outer_side > inner_side, "outer_side > inner_side")
    growth = log_ratio(outer_side, inner_side)
    return 2 * np.pi * along(length) / np.maximum(0.93 * (growth + np.log(0.948)), 0.785 * growth)


@formula
def spherical_layer(*, inner_diameter: Positive, outer_diameter: Positive) -> Values:
    """S = 2π D1 D2/(D2 - D1): a spherical shell. Exact.

    Parameters
    ----------
    inner_diameter, outer_diameter
        D1 and D2 [m].

    Examples
    --------
    >>> round(spherical_layer(inner_diameter=1, outer_diameter=2), 5)
    12.56637
    """
    require(outer_diameter > inner_diameter, "outer_diameter > inner_diameter")
    return 2 * np.pi * inner_diameter * (outer_diameter / (outer_diameter - inner_diameter))


@formula
def buried_disk(*, diameter: Positive, depth: Positive) -> Values:
    """S = 4D: a thin disk parallel to isothermal ground. Stated for z >> D; S rises as the disk nears the ground.

    Parameters
    ----------
    diameter
        D of the disk [m].
    depth
        z, from the ground's surface to the centre [m].

    Examples
    --------
    >>> buried_disk(diameter=1, depth=20)
    4.0
    """
    stated(depth >= _MUCH * diameter, "z >> D")
    return 4 * diameter * np.ones(depth.shape)


@formula
def surface_disk(*, diameter: Positive) -> Values:
    """S = 2D: a disk on otherwise INSULATED ground, with T2 far away. Exact.

    Parameters
    ----------
    diameter
        D of the disk [m].

    Examples
    --------
    >>> surface_disk(diameter=1)
    2.0
    """
    return 2 * diameter


@formula
def wall_edge(*, length: Positive) -> Values:
    """S = 0.54 w: what an edge of length w adds to two equally thick walls, counted by their INNER areas.

    Parameters
    ----------
    length
        w, along the edge [m].

    Examples
    --------
    >>> wall_edge(length=1)
    0.54
    """
    return 0.54 * length


@formula
def wall_corner(*, thickness: Positive) -> Values:
    """S = 0.15 L: what a corner adds to three walls of thickness L and their edges. Solves give about 0.11 L.

    Parameters
    ----------
    thickness
        L of each wall [m].

    Examples
    --------
    >>> wall_corner(thickness=1)
    0.15
    """
    return 0.15 * thickness


@formula
def buried_sphere(*, diameter: Positive, depth: Positive) -> Values:
    """S = 2π D/(1 - 0.25 D/z): a sphere under isothermal ground, z > D/2.

    Parameters
    ----------
    diameter
        D of the sphere [m].
    depth
        z, from the ground's surface to the centre [m].

    Examples
    --------
    >>> round(buried_sphere(diameter=1, depth=1), 5)
    8.37758
    """
    require(2 * depth > diameter, "diameter < 2 * depth")
    return 2 * np.pi * diameter / (1 - 0.25 * diameter / depth)


@formula
def buried_sphere_insulated(*, diameter: Positive, depth: Positive) -> Values:
    """S = 2π D/(1 + 0.25 D/z): a sphere under insulated ground, with T2 far away, z >= D/2.

    Parameters
    ----------
    diameter
        D of the sphere [m].
    depth
        z, from the ground's surface to the centre [m].

    Examples
    --------
    >>> round(buried_sphere_insulated(diameter=1, depth=1), 6)
    5.026548
    """
    require(2 * depth >= diameter, "diameter <= 2 * depth")
    return 2 * np.pi * diameter / (1 + 0.25 * diameter / depth)
