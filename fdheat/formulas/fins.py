"""Fins of uniform section, and the figures of any fin.

All take the temperature as uniform over each section (h Ac/(k p) << 1), with constant k and h.
θ is the temperature above the fluid's, m = sqrt(h p/(k Ac)) and M = sqrt(h p k Ac) θb.
"""

import numpy as np

from ._checks import NotNegative, Positive, Real, UpToInfinite, Values, formula, require, stated

TIPS = ("adiabatic", "convective", "corrected", "infinite", "temperature")
_LARGEST_BIOT = 0.1


@formula
def fin_parameter(*, h: NotNegative, perimeter: Positive, k: Positive, area: Positive) -> Values:
    """m = sqrt(h p/(k Ac)) [1/m]; h [W/(m² K)], p [m], k [W/(m K)], Ac [m²].

    Parameters
    ----------
    h
        Heat transfer coefficient [W/(m² K)].
    perimeter
        p of the fin's section [m].
    k
        Conductivity [W/(m K)].
    area
        Ac of the fin's section [m²].

    Examples
    --------
    >>> round(fin_parameter(h=100, perimeter=2, k=200, area=0.004), 4)
    15.8114
    """
    return np.sqrt(h / k) * np.sqrt(perimeter / area)


@formula
def fin_biot(*, h: NotNegative, perimeter: Positive, k: Positive, area: Positive) -> Values:
    """Bi = h Ac/(k p) [-]. The fin equation needs it small; this library warns above 0.1.

    Parameters
    ----------
    h
        Heat transfer coefficient [W/(m² K)].
    perimeter
        p of the fin's section [m].
    k
        Conductivity [W/(m K)].
    area
        Ac of the fin's section [m²].

    Examples
    --------
    >>> round(fin_biot(h=100, perimeter=2, k=200, area=0.004), 9)
    0.001
    """
    return (h / k) * (area / perimeter)


@formula
def corrected_length(*, length: Positive, area: Positive, perimeter: Positive) -> Values:
    """Lc = L + Ac/p [m]: with it, an adiabatic tip stands in for a convective one. Approximate.

    Parameters
    ----------
    length
        L, from the base to the tip [m].
    area
        Ac of the fin's section [m²].
    perimeter
        p of the fin's section [m].

    Examples
    --------
    >>> round(corrected_length(length=0.05, area=0.004, perimeter=2), 9)
    0.052
    """
    return length + area / perimeter


def _tip(
    tip: str, length: Values, h: Values, perimeter: Values, k: Values, area: Values, tip_h: Values
) -> tuple[Values, Values, Values]:
    """m, the length that the formula uses, and b = h_tip/(m k)."""
    require(tip in TIPS, f"tip to be one of {', '.join(TIPS)}")
    stated(h * area <= _LARGEST_BIOT * k * perimeter, "h Ac/(k p) <= 0.1", stacklevel=5)
    m = fin_parameter(h=h, perimeter=perimeter, k=k, area=area)
    b = (h if tip_h is None else tip_h) / (m * k) if tip == "convective" else 0.0
    return m, length + {"corrected": area / perimeter, "infinite": np.inf}.get(tip, 0.0), b


@formula
def fin_heat_rate(
    *, h: Positive, perimeter: Positive, k: Positive, area: Positive, length: UpToInfinite = np.inf,
    excess: Real = 1.0, tip: str = "adiabatic", tip_excess: Real = 0.0, tip_h: NotNegative = None,
) -> Values:  # fmt: skip
    """The heat [W] into the base of a uniform fin whose base is θb = `excess` [K] above the fluid. SI throughout.

    infinite     Q = M, stated for mL >= 2.65
    adiabatic    Q = M tanh(mL)
    corrected    Q = M tanh(m Lc)
    convective   Q = M (tanh(mL) + b)/(1 + b tanh(mL)), b = h_tip/(m k); `tip_h` defaults to h
    temperature  Q = M (cosh(mL) - θL/θb)/sinh(mL), with θL = `tip_excess`

    Parameters
    ----------
    h
        Heat transfer coefficient [W/(m² K)].
    perimeter
        p of the fin's section [m].
    k
        Conductivity [W/(m K)].
    area
        Ac of the fin's section [m²].
    length
        L, from the base to the tip [m].
    excess
        θb, the base's temperature above the fluid's [K].
    tip
        "adiabatic", "convective", "corrected", "infinite" or "temperature".
    tip_excess
        θL, the tip's temperature above the fluid's [K], for tip="temperature".
    tip_h
        The tip's own coefficient [W/(m² K)], for tip="convective". It defaults to `h`.

    Examples
    --------
    Here M = 20 W and mL = 1:

    >>> round(fin_heat_rate(h=50, perimeter=0.04, k=200, area=1e-4, length=0.1, excess=100), 3)
    15.232
    """
    m, used, b = _tip(tip, length, h, perimeter, k, area, tip_h)
    stated(tip != "infinite" or m * length >= 2.65, "mL >= 2.65")
    if tip == "temperature":
        return k * area * m * (excess * np.tanh(m * used / 2) + (excess - tip_excess) / np.sinh(m * used))
    return k * area * m * excess * (np.tanh(m * used) + b) / (1 + b * np.tanh(m * used))


@formula
def fin_temperature(
    *, x: NotNegative, h: Positive, perimeter: Positive, k: Positive, area: Positive, length: UpToInfinite = np.inf,
    excess: Real = 1.0, tip: str = "adiabatic", tip_excess: Real = 0.0, tip_h: NotNegative = None,
) -> Values:  # fmt: skip
    """θ = T - T∞ [K] at x [m] from the base of a uniform fin, with the arguments of `fin_heat_rate`.

    θ/θb = (cosh m(L-x) + b sinh m(L-x))/(cosh mL + b sinh mL), which is exp(-mx) for an infinite fin;
    with the tip's temperature given, θ = (θL sinh mx + θb sinh m(L-x))/sinh mL.

    Parameters
    ----------
    x
        The distance from the base [m].
    h
        Heat transfer coefficient [W/(m² K)].
    perimeter
        p of the fin's section [m].
    k
        Conductivity [W/(m K)].
    area
        Ac of the fin's section [m²].
    length
        L, from the base to the tip [m].
    excess
        θb, the base's temperature above the fluid's [K].
    tip
        "adiabatic", "convective", "corrected", "infinite" or "temperature".
    tip_excess
        θL, the tip's temperature above the fluid's [K], for tip="temperature".
    tip_h
        The tip's own coefficient [W/(m² K)], for tip="convective". It defaults to `h`.

    Examples
    --------
    >>> round(fin_temperature(x=0.05, h=100, perimeter=2, k=200, area=0.004, length=0.05), 5)
    0.75238
    """
    require(x <= length, "x <= length")
    m, used, b = _tip(tip, length, h, perimeter, k, area, tip_h)
    # Each sinh(y) and cosh(y) is scaled by 2 exp(-y).
    near, far, whole = (-np.expm1(-2 * m * distance) for distance in (x, used - x, used))
    if tip == "temperature":
        return (tip_excess * np.exp(-m * (used - x)) * near + excess * np.exp(-m * x) * far) / whole
    return excess * np.exp(-m * x) * (2 - far + b * far) / (2 - whole + b * whole)


@formula
def fin_efficiency(*, heat_rate: Real, h: Positive, fin_area: Positive, excess: Real = 1.0) -> Values:
    """η = Q/(h A_fin θb) [-]: the heat [W] over that of a fin wholly at its base temperature; A_fin [m²], θb [K].

    Parameters
    ----------
    heat_rate
        Q into the base [W].
    h
        Heat transfer coefficient [W/(m² K)].
    fin_area
        A_fin, the cooled surface of one fin [m²].
    excess
        θb, the base's temperature above the fluid's [K].

    Examples
    --------
    >>> fin_efficiency(heat_rate=30, h=10, fin_area=0.1, excess=40)
    0.75
    """
    require(excess != 0, "excess != 0")
    return heat_rate / (h * fin_area * excess)


@formula
def fin_effectiveness(*, efficiency: NotNegative, fin_area: Positive, base_area: Positive) -> Values:
    """ε = Q/(h A_base θb) = η A_fin/A_base [-], with one h everywhere; areas [m²]. Below 1 the fin insulates.

    Parameters
    ----------
    efficiency
        η of one fin [-].
    fin_area
        A_fin, the cooled surface of one fin [m²].
    base_area
        A_base, the area that the fin stands on [m²].

    Examples
    --------
    >>> fin_effectiveness(efficiency=0.5, fin_area=8, base_area=1)
    4.0
    """
    return efficiency * fin_area / base_area


@formula
def fin_resistance(*, efficiency: Positive, h: Positive, fin_area: Positive) -> Values:
    """R = θb/Q = 1/(h A_fin η) [K/W], with a uniform h [W/(m² K)] on A_fin [m²].

    Parameters
    ----------
    efficiency
        η of one fin [-].
    h
        Heat transfer coefficient [W/(m² K)].
    fin_area
        A_fin, the cooled surface of one fin [m²].

    Examples
    --------
    >>> fin_resistance(efficiency=0.5, h=10, fin_area=0.1)
    2.0
    """
    return 1 / (h * fin_area * efficiency)


@formula
def frost_length(*, m: Positive, length: Positive, root: Real, ambient: Real, frost: Real = 0.0) -> Values:
    """h0 = H - arcosh(z)/m [m], z = cosh(mH)(T0 - TR)/(TI - TR): how far a cold fin stays below `frost`.

    The tip is adiabatic and the frost itself is ignored. It is H if all of the fin frosts, and 0 if none does.

    Parameters
    ----------
    m
        The fin parameter [1/m], as `fin_parameter` gives it.
    length
        H, from the root to the tip [m].
    root, ambient, frost
        TI of the root, TR of the air, and T0 below which frost forms, in one unit. The default is
        for °C.

    Examples
    --------
    >>> round(frost_length(m=6.539008, length=0.25, root=-15.01296, ambient=20), 5)
    0.10007
    """
    require(root < ambient, "root < ambient")
    part, fade = np.clip((frost - ambient) / (root - ambient), 0, 1), np.exp(-2 * m * length)
    scaled = part * (1 + fade) / 2  # z exp(-mH)
    inside = -np.log(scaled + np.sqrt(np.maximum(scaled**2 - fade, 0))) / m
    return np.where(part == 1, 0.0, np.clip(inside, 0, length))


@formula
def heated_pane_power(
    *,
    thickness: Positive,
    k: Positive,
    pitch: Positive,
    h1: NotNegative,
    h2: Positive,
    first: Real,
    last: Real,
    target: Real,
) -> Values:
    """q' = 2 k d m sinh(m s/2)(Td - T*) [W/m] in each of a pane's heating wires, to hold `target` midway between them.

    m² = (h1 + h2)/(k d) and T* = (h1 T1 + h2 T2)/(h1 + h2), for air at `first` and `last`. It is 0 if Td <= T*.
    The pane is taken as a fin, which needs (h1 + h2) d/k small: both faces lose heat in parallel.

    Parameters
    ----------
    thickness
        d of the pane [m].
    k
        Conductivity [W/(m K)].
    pitch
        s, from one wire to the next [m].
    h1, h2
        Heat transfer coefficients on the two faces [W/(m² K)].
    first, last
        T1 and T2 of the air at those faces [°C or K].
    target
        Td, the temperature wanted midway between two wires, in the same unit.

    Examples
    --------
    >>> round(heated_pane_power(thickness=0.005, k=1.16, pitch=0.03, h1=3, h2=30, first=20, last=5, target=13), 4)
    8.0643
    """
    m = np.sqrt((h1 + h2) / (k * thickness))
    stated((h1 + h2) * thickness <= 4 * _LARGEST_BIOT * k, "(h1 + h2) d/k <= 0.4")
    rise = target - (h1 * first + h2 * last) / (h1 + h2)
    return np.where(rise > 0, 2 * k * thickness * m * np.sinh(m * pitch / 2) * rise, 0.0)


@formula
def hemisphere_heat_rate(*, radius: Positive, k: Positive, h: Positive, excess: Real = 1.0) -> Values:
    """Q = -π k R θb Pν'(0)/Pν(0) [W], ν(ν + 1) = -2 h R/k: a hemisphere as a 1D fin with its true surface. SI.

    Parameters
    ----------
    radius
        R of the hemisphere, whose flat face is the base [m].
    k
        Conductivity [W/(m K)].
    h
        Heat transfer coefficient [W/(m² K)].
    excess
        θb, the base's temperature above the fluid's [K].

    Examples
    --------
    >>> round(hemisphere_heat_rate(radius=1, k=1, h=0.1), 6)
    0.58408
    """
    from scipy.special import loggamma

    biot = h * radius / k
    half = -2 * biot / (1 + np.sqrt(1 - 8 * biot + 0j))  # ν/2
    slope = -2 * half * np.exp(loggamma(0.5 - half) + loggamma(1 + half) - loggamma(1 - half) - loggamma(0.5 + half))
    # The logarithms grow and cancel, just where the limit of a thin active layer has become exact.
    return np.pi * k * radius * excess * np.where(biot > 1e6, np.sqrt(2 * biot - 0.5), slope.real)
