"""Each cavity's equivalent conductivity, by the rule that the case asks for."""

from collections.abc import Mapping
from dataclasses import replace
from math import atan2, degrees
from typing import Any, NamedTuple

import numpy as np

from fdheat.case.materials.air import (
    CAVITY_DROP,
    CAVITY_KELVIN,
    USUAL_EMISSIVITIES,
    Air,
    SideEmissivities,
    cavity_conductivity,
    convective_conductivity,
)
from fdheat.case.materials.iso_15099 import iso_15099_conductivity

from .medium import Medium
from .model import Model

ALONG_AXES = ((1.0, 0.0), (0.0, 1.0))


class CavitySpace(NamedTuple):
    """A part of a cavity that has one conductivity."""

    outline: Any  # a Shapely polygon
    sides: SideEmissivities | None = None  # None if no wall has an emissivity of its own


class Climate(NamedTuple):
    """In one space of a cavity."""

    flow: tuple[float, float]  # the unit vector along which the heat flows
    drop: float = CAVITY_DROP  # across it, in K
    kelvin: float = CAVITY_KELVIN

    @property
    def axis(self) -> int:
        """The one that is nearest to the flow."""
        return int(abs(self.flow[1]) > abs(self.flow[0]))


def rule_of(model: Model, medium: Medium) -> str:
    """Radiosity needs closed walls, so a slightly ventilated cavity gets the older rule of the same standard."""
    if model.cavity_method == "radiosity" and medium.cavity != "closed":
        return "iso-10077-2"
    return model.cavity_method


def _rectangle(outline: Any, flow: tuple[float, float]) -> tuple[float, float]:
    """The depth and width of that with a shape's area, and the proportions of its bounding box along the flow."""
    x, y = np.array(outline.exterior.coords).T
    along, across = float(np.ptp(flow[0] * x + flow[1] * y)), float(np.ptp(flow[0] * y - flow[1] * x))
    return (outline.area * along / across) ** 0.5, (outline.area * across / along) ** 0.5


def _against_gravity(model: Model, climate: Climate) -> str:
    sign, axis = model.cavity_gravity[0], model.cavity_gravity[1]
    if axis != model.coordinates[climate.axis]:
        return "sideways"
    return "up" if (climate.flow[climate.axis] > 0) == (sign == "-") else "down"


def _air(model: Model, medium: Medium, space: CavitySpace, climate: Climate) -> Air:
    depth, width = _rectangle(space.outline, climate.flow)
    pair = space.sides[climate.axis] if space.sides else medium.emissivity or USUAL_EMISSIVITIES
    rule, axis = rule_of(model, medium), model.coordinates[climate.axis]
    if rule == "radiosity":
        k = convective_conductivity(depth, width, climate.drop)
        angle = round(degrees(atan2(climate.flow[1], climate.flow[0]))) % 180
        words = ["radiosity", "k without radiation", f"heat at {angle}° to {model.coordinates[0]}"]
    elif rule == "iso-15099":
        direction = _against_gravity(model, climate)
        k = iso_15099_conductivity(depth, width, pair, climate.drop, climate.kelvin, direction, model.jamb_height)
        words = [
            "ISO 15099",
            f"{medium.cavity}{' jamb' if model.jamb_height else ''}",
            f"heat {direction} along {axis}",
        ]
    else:
        k = cavity_conductivity(depth, width, pair, climate.drop, climate.kelvin)
        name = "ISO 10077-2" if rule == model.cavity_method else "ISO 10077-2:2012 in place of radiosity"
        words = [name, f"{medium.cavity}", f"heat along {axis}"]
    words.append(f"{climate.drop:.2g} K across")
    if space.sides and rule != "radiosity":
        words.append(f"emissivities {pair[0]:.2g} and {pair[1]:.2g}")
    if medium.cavity == "slightly-ventilated":
        k *= 2
    return Air(k, ", ".join(words), depth, width, space.outline, climate.axis, sides=space.sides)


def _first_air(model: Model, medium: Medium, space: CavitySpace) -> Air:
    """At the standard's temperatures.

    A flat cavity has a large k along its length. That evens out its two faces, so the solved field may confirm the
    direction that it started from. The newer methods therefore start from the least k, however the section is turned.
    """
    if model.cavity_axis is not None or model.cavity_method == "iso-10077-2":
        return _air(model, medium, space, Climate(ALONG_AXES[model.cavity_axis or 0]))
    flows = [(sign * x, sign * y) for x, y in ALONG_AXES for sign in (1, -1)]
    return min((_air(model, medium, space, Climate(flow)) for flow in flows), key=lambda air: air.k)


def with_cavities(
    model: Model, spaces: Mapping[int, list[CavitySpace]], climates: Mapping[tuple[int, int], Climate]
) -> Model:
    """`spaces` has each cavity's, by its region. `climates` has those that are known, by region and space."""
    media = list(model.media)
    for index, own in spaces.items():
        medium, air = media[index], []
        if not (own and medium):
            continue
        for number, space in enumerate(own):
            climate = climates.get((index, number))
            air.append(_air(model, medium, space, climate) if climate else _first_air(model, medium, space))
        media[index] = replace(medium, k=(air[0].k,), air=tuple(air))
    return replace(model, media=tuple(media))
