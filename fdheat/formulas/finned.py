"""Surfaces that carry many fins, and the tables that go with them."""

from types import MappingProxyType
from typing import NamedTuple

from ._checks import Fraction, NotNegative, Positive, Real, Values, checked, formula, require

# W/(m² K) between aluminium plates of 10 µm roughness at 1 atm, by the fluid in the gap.
CONTACT_CONDUCTANCES = MappingProxyType(
    {"air": 3640.0, "helium": 9520.0, "hydrogen": 13900.0, "silicone oil": 19000.0, "glycerin": 37700.0}
)


class HeatSink(NamedTuple):
    """Black anodised aluminium 6063T-5, cooled by natural convection and radiation."""

    name: str
    mounting: str  # vertical, horizontal, or any where the table gives one value
    resistance: float  # K/W
    size: tuple[float, float, float]  # m
    area: float  # m²


HEAT_SINKS = (
    HeatSink("HS 5030", "vertical", 0.9, (0.076, 0.105, 0.044), 0.0677),
    HeatSink("HS 5030", "horizontal", 1.2, (0.076, 0.105, 0.044), 0.0677),
    HeatSink("HS 6065", "any", 5.0, (0.076, 0.038, 0.024), 0.0387),
    HeatSink("HS 6071", "vertical", 1.4, (0.076, 0.092, 0.026), 0.0968),
    HeatSink("HS 6071", "horizontal", 1.8, (0.076, 0.092, 0.026), 0.0968),
    HeatSink("HS 6105", "vertical", 1.8, (0.076, 0.127, 0.091), 0.0677),
    HeatSink("HS 6105", "horizontal", 2.1, (0.076, 0.127, 0.091), 0.0677),
    HeatSink("HS 6115", "vertical", 1.1, (0.076, 0.102, 0.025), 0.0929),
    HeatSink("HS 6115", "horizontal", 1.3, (0.076, 0.102, 0.025), 0.0929),
)


@formula
def allowed_resistance(*, power: Positive, limit: Real, ambient: Real) -> Values:
    """R = (T_limit - T_air)/Q [K/W]: the most that a heat sink may have. The mounting's resistance is ignored.

    Parameters
    ----------
    power
        Q, the heat to be carried away [W].
    limit, ambient
        The highest temperature allowed, and that of the air [°C or K].

    Examples
    --------
    >>> allowed_resistance(power=60, limit=90, ambient=30)
    1.0
    """
    require(limit > ambient, "limit > ambient")
    return (limit - ambient) / power


def select_heat_sinks(
    *, power: float, limit: float, ambient: float, mounting_resistance: float = 0.0
) -> list[HeatSink]:
    """The table's heat sinks with R <= (T_limit - T_air)/Q less `mounting_resistance` [K/W], the coolest first.

    Parameters
    ----------
    power
        Q, the heat to be carried away [W].
    limit, ambient
        The highest temperature allowed, and that of the air [°C or K].
    mounting_resistance
        Between the part and the heat sink [K/W].

    Examples
    --------
    >>> [(sink.name, sink.mounting) for sink in select_heat_sinks(power=60, limit=90, ambient=30)]
    [('HS 5030', 'vertical')]
    """
    most = allowed_resistance(power=power, limit=limit, ambient=ambient) - checked(
        "mounting_resistance", mounting_resistance, NotNegative
    )
    return sorted(
        (sink for sink in HEAT_SINKS if sink.resistance <= most * (1 + 1e-12)), key=lambda sink: sink.resistance
    )


@formula
def efficiency_with_contact(
    *, efficiency: Fraction, h: Positive, fin_area: Positive, root_area: Positive, contact: NotNegative
) -> Values:
    """η/C1 [-], C1 = 1 + η h A_fin R''c/A_root: a fin with the resistance R''c [m² K/W] in series at its root. SI.

    Parameters
    ----------
    efficiency
        η of one fin [-].
    h
        Heat transfer coefficient [W/(m² K)].
    fin_area
        A_fin, the cooled surface of one fin [m²].
    root_area
        A_root, where the fin touches its base [m²].
    contact
        R''c of that joint [m² K/W].

    Examples
    --------
    >>> efficiency_with_contact(efficiency=1, h=100, fin_area=1, root_area=0.01, contact=1e-4)
    0.5
    """
    return efficiency / (1 + efficiency * h * fin_area * contact / root_area)


@formula
def array_efficiency(*, count: NotNegative, efficiency: Fraction, fin_area: Positive, base_area: NotNegative) -> Values:
    """ηo = 1 - (N A_fin/At)(1 - η) [-], At = N A_fin + Ab with Ab the exposed base [m²]. Isothermal base, one h.

    Parameters
    ----------
    count
        N, the number of fins.
    efficiency
        η of one fin [-].
    fin_area
        A_fin, the cooled surface of one fin [m²].
    base_area
        Ab, the base that is exposed between the fins [m²].

    Examples
    --------
    >>> array_efficiency(count=10, efficiency=0.5, fin_area=0.1, base_area=1)
    0.75
    """
    require(count + base_area > 0, "some fins or some base")
    return (base_area + count * efficiency * fin_area) / (base_area + count * fin_area)


@formula
def array_resistance(
    *, count: NotNegative, efficiency: Fraction, fin_area: Positive, base_area: NotNegative, h: Positive
) -> Values:
    """R = 1/(ηo h At) = 1/(h (Ab + N η A_fin)) [K/W], with Ab the exposed base [m²]. Isothermal base, one h.

    Parameters
    ----------
    count
        N, the number of fins.
    efficiency
        η of one fin [-].
    fin_area
        A_fin, the cooled surface of one fin [m²].
    base_area
        Ab, the base that is exposed between the fins [m²].
    h
        Heat transfer coefficient [W/(m² K)].

    Examples
    --------
    >>> array_resistance(count=10, efficiency=0.5, fin_area=0.2, base_area=1, h=10)
    0.05
    """
    return 1 / (h * (base_area + count * efficiency * fin_area))


@formula
def array_effectiveness(
    *, count: NotNegative, efficiency: Fraction, fin_area: Positive, base_area: NotNegative, bare_area: Positive
) -> Values:
    """εo = (Ab + N η A_fin)/A_bare [-]: the heat with fins over the heat without; areas [m²]. Isothermal base, one h.

    Parameters
    ----------
    count
        N, the number of fins.
    efficiency
        η of one fin [-].
    fin_area
        A_fin, the cooled surface of one fin [m²].
    base_area
        Ab, the base that is exposed between the fins [m²].
    bare_area
        A_bare, the whole base without fins [m²].

    Examples
    --------
    >>> array_effectiveness(count=10, efficiency=0.5, fin_area=0.2, base_area=1, bare_area=1)
    2.0
    """
    return (base_area + count * efficiency * fin_area) / bare_area
