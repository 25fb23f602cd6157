"""A wall with strips, restated as the planar section of its repeating cell."""

import math
from dataclasses import replace
from functools import partial
from itertools import accumulate, pairwise
from typing import Any

from .. import limits
from ..arrays import Array
from ..case.base import Case
from ..case.boundaries import Side
from ..case.functions import Function
from ..case.layered import WallCase
from ..case.materials import Medium
from ..case.section import Contact, PlanarCase, Region
from ..errors import CaseError

# A resistance on an outer face becomes a thin layer that conducts across, and next to nothing along.
_SKIN_THICKNESS = 1e-3
_SKIN_ANISOTROPY = 1e-9


def _at_any_y(value: Function, x: Array, y: Array) -> Array:
    return value.units.of(value.rule.kind).from_si(value(value.units.length.to_si(x)))


def _of_x_alone(value: Any) -> Any:
    return (
        replace(value, formula=partial(_at_any_y, value), variables=("x", "y"))
        if isinstance(value, Function)
        else value
    )


def as_section(case: Case) -> Case:
    """The same case, unless it is a wall with strips."""
    striped = [layer.strips for layer in case.layers if layer.strips] if isinstance(case, WallCase) else []
    if not striped:
        return case
    assert isinstance(case, WallCase)
    if (count := sum(map(len, striped))) > limits.REGIONS:
        raise CaseError(f"has {count} strips; the limit is {limits.REGIONS}", ("layers",))
    width = sum(strip.width for strip in striped[0])
    regions: list[Region] = []
    media: list[Medium] = []
    contacts = []

    def paint(name: str, x: tuple[float, float], y: tuple[float, float], medium: Medium) -> None:
        regions.append(Region.model_construct(name=name, x=x, y=y, k=medium.k))
        media.append(replace(medium, source=_of_x_alone(medium.source)))

    def paint_skin(face: float, outward: int, resistance: float) -> None:
        thickness = _SKIN_THICKNESS * case.interfaces[-1]
        low, high = sorted((face, face + outward * thickness))
        k = thickness / resistance
        medium = Medium((k, k * _SKIN_ANISOTROPY), 0.0, "resistance", ("layers",), ("layers",))
        paint("skin", (low, high), (0.0, width), medium)

    previous, resistance = None, 0.0
    for index, (layer, x) in enumerate(zip(case.layers, pairwise(case.interfaces), strict=True)):
        if layer.resistance is not None:
            resistance += layer.resistance
            continue
        if resistance and previous is None:
            paint_skin(0.0, -1, resistance)
        elif resistance:
            contacts.append(Contact.model_construct(between=(previous, str(index)), resistance=resistance))
        previous, resistance = str(index), 0.0
        if medium := case.media[index]:
            paint(previous, x, (0.0, width), medium)
        spans = pairwise(accumulate((strip.width for strip in layer.strips or ()), initial=0.0))
        for number, (strip, y) in enumerate(zip(layer.strips or (), spans, strict=True)):
            label = f"layer {index + 1}, strip {number + 1}"
            medium = case._medium(
                strip.material, strip.k, layer.source, ("layers", index, "strips", number), label, None
            )
            medium = replace(medium, name=layer.name)
            paint(previous, x, (y[0], width if math.isclose(y[1], width, rel_tol=1e-9) else y[1]), medium)
    if resistance:
        paint_skin(case.interfaces[-1], 1, resistance)

    taken = {selector for boundary in case.boundaries.values() for selector in boundary.on}
    free_faces = tuple(side for side in (Side(0, False), Side(0, True)) if side not in taken)
    boundaries = {
        name: boundary.model_copy(
            update={key: _of_x_alone(value) for key, value in boundary if isinstance(value, Function)}
            | {"on": tuple(face for on in boundary.on for face in (free_faces if on == "rest" else [on]))}
        )
        for name, boundary in case.boundaries.items()
    }
    section = PlanarCase.model_construct(
        model="planar", title=case.title, units=case.units, boundaries=boundaries, probes=case.probes,
        regions=tuple(regions), contacts=tuple(contacts), depth=case.area / width, snap=0.0,
    )  # fmt: skip
    section.__dict__["media"] = tuple(media)  # these name the layers, where messages should point
    return section
