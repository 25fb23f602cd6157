"""Each cavity's equivalent conductivity, by ISO 10077-2:2012."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from fdheat.case.materials.air import CAVITY_DROP, CAVITY_KELVIN, Air, cavity_conductivity

from .medium import Medium
from .model import Model


class Climate(NamedTuple):
    """In one space of a cavity."""

    axis: int  # along which the heat flows
    drop: float = CAVITY_DROP  # from its hottest to its coldest point, in K
    kelvin: float = CAVITY_KELVIN


def _air(model: Model, medium: Medium, outline: Any, climate: Climate) -> Air:
    """Any shape counts as the rectangle with its area, and with the proportions of its bounding box."""
    left, bottom, right, top = outline.bounds
    along, across = right - left, top - bottom
    if climate.axis:
        along, across = across, along
    depth, width = (outline.area * along / across) ** 0.5, (outline.area * across / along) ** 0.5
    k = cavity_conductivity(depth, width, medium.emissivity, climate.drop, climate.kelvin)
    direction = model.coordinates[climate.axis]
    rule = f"ISO 10077-2, {medium.cavity}, heat along {direction}, {climate.drop:.2g} K across"
    return Air(k if medium.cavity == "closed" else 2 * k, rule, depth, width, outline, climate.axis)


def with_cavities(
    model: Model, outlines: Mapping[int, list[Any]], climates: Mapping[tuple[int, int], Climate]
) -> Model:
    """`outlines` has each cavity's spaces, by its region. A space with no climate has the standard's."""
    media, usual = list(model.media), Climate(model.cavity_axis or 0)
    for index, spaces in outlines.items():
        medium = media[index]
        if spaces and medium:
            air = [_air(model, medium, space, climates.get((index, n), usual)) for n, space in enumerate(spaces)]
            media[index] = replace(medium, k=(air[0].k,), air=tuple(air))
    return replace(model, media=tuple(media))
