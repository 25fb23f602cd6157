"""The standards' rules for air: layers by ISO 6946, and cavities by ISO 10077-2. Sizes are in metres."""

from dataclasses import dataclass
from math import hypot, inf
from typing import Any

from fdheat.support.physics import STEFAN_BOLTZMANN

DIRECTIONS = ("up", "sideways", "down")
USUAL_EMISSIVITIES = (0.9, 0.9)
THICKEST_LAYER = 0.3
# ISO 6946's table holds up to this difference across a layer, in K.
LARGEST_LAYER_DROP = 5.0
STILL_AIR = 0.025  # W/(m K)
# What the standards take where nothing is solved: the mean temperatures in K, and the difference across a cavity.
_LAYER_KELVIN, CAVITY_KELVIN, CAVITY_DROP = 283.15, 283.0, 10.0
# A void narrower than this many times its thickness is no layer: its sides pass on radiation.
_NARROWEST_LAYER = 10
# In a cavity narrower than this, air does not move. The margin keeps exactly 5 mm above it despite round-off.
_NARROWEST_MOVING = 0.005 * (1 - 1e-9)

# Of a cavity's sides, for heat along each axis: that of the side with the lower coordinate, and that of the other.
SideEmissivities = tuple[tuple[float, float], tuple[float, float]]


@dataclass(frozen=True)
class Air:
    """A space of air, and the conductivity that a standard's rule gives it. Sizes are in metres."""

    k: float
    rule: str
    depth: float  # along the heat flow
    width: float | None = None  # across it; None for a whole layer
    outline: Any = None  # of a cavity in a section, as a Shapely polygon
    axis: int = 0  # of the heat flow
    direction: str | None = None  # of the heat through a layer
    emissivity: tuple[float, float] | None = None  # of a layer's faces
    sides: SideEmissivities | None = None  # of a cavity, if any of its walls has an emissivity of its own


def _black(kelvin: float) -> float:
    return 4 * STEFAN_BOLTZMANN * kelvin**3


def _view_factor(depth: float, width: float) -> float:
    """Between the warm and the cold side of a rectangle, by way of the other two as well."""
    return (1 + 1 / (hypot(1, depth / width) + depth / width)) / 2


def grey_exchange(depth: float, width: float, emissivity: tuple[float, float], kelvin: float) -> float:
    """hr = 4 σ T³ / (1/ε₁ + 1/ε₂ - 2 + 1/F), in W/(m² K), across a rectangle whose other two sides re-radiate."""
    first, second = emissivity
    if not (first and second):
        return 0.0
    return _black(kelvin) / (1 / first + 1 / second - 2 + 1 / _view_factor(depth, width))


def _layer_convection(thickness: float, direction: str, drop: float) -> float:
    """ha, in W/(m² K), for a `drop` in K across the layer."""
    if drop <= LARGEST_LAYER_DROP:
        moving = {"up": 1.95, "sideways": 1.25, "down": 0.12 * thickness**-0.44}
    else:
        moving = {
            "up": 1.14 * drop ** (1 / 3),
            "sideways": 0.73 * drop ** (1 / 3),
            "down": 0.09 * drop**0.187 * thickness**-0.44,
        }
    return max(STILL_AIR / thickness, moving[direction])


def air_layer(
    thickness: float,
    direction: str,
    emissivity: tuple[float, float] | None,
    width: float | None = None,
    drop: float = 0.0,
    kelvin: float = _LAYER_KELVIN,
) -> Air:
    """k = d (ha + hr), for an unventilated layer, or for a void of that `width`."""
    small = width is not None and width < _NARROWEST_LAYER * thickness
    radiation = grey_exchange(thickness, width if small and width else inf, emissivity or USUAL_EMISSIVITIES, kelvin)
    rule = f"ISO 6946, {'small void' if small else 'layer'}, heat flowing {direction}"
    k = thickness * (_layer_convection(thickness, direction, drop) + radiation)
    return Air(k, rule, thickness, width, direction=direction, emissivity=emissivity)


def _cavity_convection(depth: float, width: float, drop: float) -> float:
    """ha, in W/(m² K)."""
    moving = 0.73 * drop ** (1 / 3) if width >= _NARROWEST_MOVING else 0.0
    return float(max(STILL_AIR / depth, moving))


def convective_conductivity(depth: float, width: float, drop: float) -> float:
    """k = d ha, of the air alone, in a rectangle whose radiation is solved."""
    return depth * _cavity_convection(depth, width, drop)


def cavity_conductivity(
    depth: float, width: float, emissivity: tuple[float, float] | None, drop: float, kelvin: float
) -> float:
    """k = d (ha + hr) of an unventilated rectangle, with `drop` across it and a mean of `kelvin`."""
    first, second = emissivity or USUAL_EMISSIVITIES
    if not (first and second):
        return convective_conductivity(depth, width, drop)
    radiation = _black(kelvin) * _view_factor(depth, width) / (1 / first + 1 / second - 1)
    return depth * (_cavity_convection(depth, width, drop) + radiation)
