"""The hand methods of building standards: moisture, metal studs, fasteners and floors on the ground. SI throughout."""

import numpy as np

from ._checks import Fraction, NotNegative, Positive, UpToInfinite, Values, formula, require, stated

_FREEZING, _AT_FREEZING = 273.15, 610.5  # K, and the vapour's pressure there in Pa
# The standards' own limits: on Rmax/Rmin in ISO 6946, and in metres in BRE Digest 465, with room for round-off.
LARGEST_RATIO, WIDEST_FLANGE = 1.5, 0.08 * (1 + 1e-9)


def _vapour_constants(over_water: Values) -> tuple[Values, Values]:
    """ISO 13788's a and b in p = 610.5 exp(a θ/(b + θ)), over water or else over ice."""
    return np.where(over_water, 17.269, 21.875), np.where(over_water, 237.3, 265.5)


def _cooled_to(target: float, temperature: Values, humidity: Values) -> Values:
    """The temperature at which that air reaches the relative humidity `target`."""
    require(humidity > 0, "humidity > 0")
    x = np.log(humidity * saturation_pressure(temperature=temperature) / target / _AT_FREEZING)
    a, b = _vapour_constants(x >= 0)
    return _FREEZING + b * x / (a - x)


def bre_465_constant(flange: Values) -> Values:
    """The c of `bre_465_weight`. A flange of 50 mm counts as narrow, whatever its round-off."""
    return np.where(flange <= 0.05 * (1 + 1e-9), 0.32, 0.24)


@formula
def saturation_pressure(*, temperature: Positive) -> Values:
    """p = 610.5 exp(17.269 θ/(237.3 + θ)) [Pa] of water vapour, with θ = T - 273.15 K (ISO 13788). T [K].

    Below freezing it is that over ice, with 21.875 and 265.5.

    Parameters
    ----------
    temperature
        T of the vapour [K].

    Examples
    --------
    >>> round(saturation_pressure(temperature=293.15))
    2337
    """
    celsius = temperature - _FREEZING
    a, b = _vapour_constants(celsius >= 0)
    return _AT_FREEZING * np.exp(a * celsius / (b + celsius))


@formula
def dew_point(*, temperature: Positive, humidity: Fraction) -> Values:
    """The temperature [K] at which air of that temperature [K] and relative humidity is saturated (ISO 13788).

    Parameters
    ----------
    temperature
        Of the air [K].
    humidity
        The air's relative humidity, above 0 and up to 1.

    Examples
    --------
    >>> round(dew_point(temperature=293.15, humidity=0.5) - 273.15, 2)
    9.27
    """
    return _cooled_to(1.0, temperature, humidity)


@formula
def mould_limit(*, temperature: Positive, humidity: Fraction) -> Values:
    """The temperature [K] of a surface at which that air has a relative humidity of 80 % (ISO 13788).

    Parameters
    ----------
    temperature
        Of the air [K].
    humidity
        The air's relative humidity, above 0 and up to 1.

    Examples
    --------
    >>> round(mould_limit(temperature=293.15, humidity=0.5) - 273.15, 2)
    12.62
    """
    return _cooled_to(0.8, temperature, humidity)


@formula
def iso_6946_resistance(*, least: Positive, most: UpToInfinite) -> Values:
    """R = (Rmin + Rmax)/2, from the isothermal and the adiabatic planes, in any one unit.

    The standard allows it only up to Rmax/Rmin = 1.5, and not where metal crosses the insulation.

    Parameters
    ----------
    least, most
        Rmin by isothermal planes and Rmax by adiabatic planes, in any one unit.

    Examples
    --------
    >>> iso_6946_resistance(least=2.0, most=2.5)
    2.25
    """
    stated(most <= LARGEST_RATIO * least, "Rmax/Rmin <= 1.5")
    return (least + most) / 2


@formula
def bre_465_weight(*, least: Positive, most: Positive, spacing: Positive, depth: Positive, flange: Positive) -> Values:
    """p = 0.8 Rmin/Rmax + c - 0.2 (0.6/s) - 0.04 (d/0.1), and at least 0, in R = p Rmax + (1 - p) Rmin.

    By BRE Digest 465, for steel studs of depth d [m] every s [m], with insulation between them. c is 0.32 for
    flanges up to 50 mm, and 0.24 up to 80 mm. Rmin and Rmax count only the web. The constants are not confirmed.

    Parameters
    ----------
    least, most
        Rmin by isothermal planes and Rmax by adiabatic planes, in any one unit.
    spacing
        s, from one stud's centre to the next [m].
    depth
        d of a stud, across the wall [m].
    flange
        The width of a stud's flange [m].

    Examples
    --------
    >>> round(bre_465_weight(least=1.802, most=3.691, spacing=0.6, depth=0.1, flange=0.05), 3)
    0.471
    """
    stated(flange <= WIDEST_FLANGE, "flange <= 80 mm")
    return np.maximum(0.8 * least / most + bre_465_constant(flange) - 0.2 * (0.6 / spacing) - 0.04 * (depth / 0.1), 0.0)


@formula
def ashrae_zone_width(*, flange: Positive, cover: NotNegative) -> Values:
    """W = m + 2 d [m], for a flange of width m. d is the thicker side's cover over the metal, and at least 13 mm.

    Parameters
    ----------
    flange
        m, the width of a stud's flange [m].
    cover
        d, from the metal to the wall's surface, on the side where that is farther [m].

    Examples
    --------
    >>> round(ashrae_zone_width(flange=0.05, cover=0.03), 3)
    0.11
    """
    return flange + 2 * np.maximum(cover, 0.013)


@formula
def ashrae_zone_resistance(
    *, plain: NotNegative, metal: NotNegative, metal_width: NotNegative, zone: Positive, spacing: Positive
) -> Values:
    """1/R = (W/s)/Rzone + (1 - W/s)/Rplain [m² K/W]: isothermal planes in a zone of width W round each stud.

    For each layer on the last axis, films included: `plain` and `metal` are its resistances [m² K/W] beside the metal
    and through it, and `metal_width` [m] is the metal's part of it. Studs stand every s = `spacing` [m].

    Parameters
    ----------
    plain, metal
        Each layer's resistance beside the metal and through it [m² K/W].
    metal_width
        The width of one stud's metal in each layer [m].
    zone
        W, as `ashrae_zone_width` gives it [m].
    spacing
        s, from one stud's centre to the next [m].

    Examples
    --------
    >>> round(ashrae_zone_resistance(plain=[1, 2], metal=[1, 0.002], metal_width=[0, 0.001], zone=0.1, spacing=0.5), 4)
    2.2942
    """
    stated(zone <= spacing, "W <= spacing")
    zone = np.minimum(zone, spacing)
    part = metal_width / np.expand_dims(zone, -1)
    in_zone = np.where(part > 0, 1 / (part / metal + (1 - part) / plain), plain).sum(axis=-1)
    return 1 / (zone / spacing / in_zone + (1 - zone / spacing) / plain.sum(axis=-1))


@formula
def iso_6946_fasteners(
    *,
    k: Positive,
    area: Positive,
    density: NotNegative,
    thickness: Positive,
    insulation_resistance: Positive,
    total_resistance: Positive,
    length: Positive = None,
) -> Values:
    """ΔU = α (kf Af n/d1) (R1/Rtot)² [W/(m² K)], which ties or screws through insulation add to U (ISO 6946, annex F).

    α is 0.8 d1/d0, so 0.8 unless they are recessed. The standard makes no correction for kf < 1, where this gives 0,
    nor across an empty cavity. Its rule is void if both ends touch metal sheets.
    The rule is that of public implementations, and the standard was not read.

    Parameters
    ----------
    k
        kf of a fastener [W/(m K)].
    area
        Af, the cross-section of one [m²].
    density
        n, how many there are in a unit of the wall's area [1/m²].
    thickness
        d0 of the insulation [m].
    insulation_resistance
        R1 of as much of the insulation as they pierce [m² K/W].
    total_resistance
        Rtot of the wall without them, with its films [m² K/W].
    length
        d1, the length of a recessed fastener within the insulation [m]. Without it, they pierce all of d0.

    Examples
    --------
    >>> wall = dict(thickness=0.1, insulation_resistance=2.857, total_resistance=3.287)
    >>> round(iso_6946_fasteners(k=17, area=12.5e-6, density=2.5, **wall), 6)
    0.003211
    """
    length = thickness if length is None else length
    require(length <= thickness, "length <= thickness")
    require(insulation_resistance <= total_resistance, "insulation_resistance <= total_resistance")
    require(density * area < 1, "density * area < 1")
    alpha = 0.8 * length / thickness
    correction = alpha * k * area * density / length * (insulation_resistance / total_resistance) ** 2
    return np.where(k < 1, 0.0, correction)


@formula
def iso_13370_slab(
    *, area: Positive, perimeter: Positive, wall_thickness: NotNegative, k: Positive, resistance: Positive
) -> Values:
    """U = 2k ln(πB/dt + 1)/(πB + dt) [W/(m² K)] of a floor on uniform ground, from air to air (ISO 13370).

    B = 2A/P, and dt = w + k R. A well-insulated floor, with dt >= B, has U = k/(0.457 B + dt) instead.
    The equations are those of public implementations, and the standard was not read. That the junction with the wall
    is counted separately is recalled, and not checked against a source.

    Parameters
    ----------
    area
        A of the floor [m²].
    perimeter
        P, the length of its outside walls [m]. A metre of a long building has 2 m.
    wall_thickness
        w of those walls [m].
    k
        The soil's conductivity [W/(m K)].
    resistance
        R = Rsi + Rf + Rse, of the floor and of both films [m² K/W].

    Examples
    --------
    >>> round(iso_13370_slab(area=8, perimeter=2, wall_thickness=0.3, k=2, resistance=0.17 + 1 + 0.04), 5)
    0.33409
    """
    width = 2 * area / perimeter
    equivalent = wall_thickness + k * resistance
    little_insulated = 2 * k * np.log1p(np.pi * width / equivalent) / (np.pi * width + equivalent)
    well_insulated = k / (0.457 * width + equivalent)
    return np.where(equivalent < width, little_insulated, well_insulated)


@formula
def iso_13370_edge(
    *,
    wall_thickness: NotNegative,
    k: Positive,
    resistance: Positive,
    edge_width: NotNegative,
    edge_thickness: Positive,
    k_edge: Positive,
    vertical: bool = False,
) -> Values:
    """ψ = -(k/π) (ln(D/dt + 1) - ln(D/(dt + d′) + 1)) [W/(m K)] of insulation along a floor's edge (ISO 13370).

    dt = w + k R, and d′ = dn (k/kn - 1). Vertical insulation counts with 2D. Add ψ P/A to the U of `iso_13370_slab`.
    The equation is that of two public implementations, and the standard was not read.

    Parameters
    ----------
    wall_thickness
        w of the outside walls [m].
    k, k_edge
        k of the soil and kn of the edge's insulation [W/(m K)].
    resistance
        R = Rsi + Rf + Rse, of the floor and of both films [m² K/W].
    edge_width
        D, how far the insulation reaches under the floor, or down into the ground [m].
    edge_thickness
        dn of the insulation [m].
    vertical
        Whether it stands in the ground, and does not lie under the floor.

    Examples
    --------
    >>> edge = dict(edge_width=1, edge_thickness=0.05, k_edge=0.035)
    >>> round(iso_13370_edge(wall_thickness=0.3, k=2, resistance=0.21, **edge), 4)
    -0.3955
    """
    require(k_edge <= k, "k_edge <= k")
    equivalent = wall_thickness + k * resistance
    added = edge_thickness * (k / k_edge - 1)
    reach = 2 * edge_width if vertical else edge_width
    return -k / np.pi * (np.log1p(reach / equivalent) - np.log1p(reach / (equivalent + added)))
