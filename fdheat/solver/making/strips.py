"""A wall with strips, restated as its repeating cell: a planar section, or a solid if some strips are crossed."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import accumulate, pairwise
from typing import Any

from fdheat.case.keys.layered import Layer, LayeredCase
from fdheat.case.materials.air import air_layer
from fdheat.case.quantities.functions import Function, Value, of_temperature
from fdheat.case.selectors import COORDINATES, Box, HeaterLayer, Selector, Side
from fdheat.solver.model.body import Selection
from fdheat.solver.model.medium import Medium
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Section, SectionContact, Shape
from fdheat.solver.model.stack import Stack
from fdheat.support import limits
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError

from .media import solid_medium
from .totals import Spreader

# A resistance on an outer face becomes a thin layer that conducts across, and next to nothing along.
_SKIN_THICKNESS = 1e-3
_SKIN_ANISOTROPY = 1e-9
# Only among this many strips of a layer are those that are alike looked for. A longer label would not be read.
_MOST_ALIKE = 12

_Span = tuple[float, float]


def _anywhere_across(value: Function, x: Array, *others: Array) -> Array:
    temperature = [value.units.temperature.to_si(others[-1])] if of_temperature(value) else []
    return value.units.of(value.rule.kind).from_si(value(value.units.length.to_si(x), *temperature))


def _strip_media(case: LayeredCase, index: int, layer: Layer, source: Value) -> Iterator[Medium]:
    """Strips that are alike share a label."""
    strips, thickness = layer.strips or (), layer.thickness or 0.0
    contents = [(s.material, s.k, s.resistance, s.air and (s.air, s.emissivity, s.width)) for s in strips]
    for number, strip in enumerate(strips):
        alike = [str(other + 1) for other, content in enumerate(contents[:_MOST_ALIKE]) if content == contents[number]]
        label = f"layer {index + 1}, {'strips' if len(alike) > 1 else 'strip'} {', '.join(alike) or number + 1}"
        place = ("layers", index, "strips", number)
        if strip.air:
            at_mirror = number in (0, len(strips) - 1)  # there it is half of a void
            faces = case.facing_emissivities(index, strip.emissivity)
            air = air_layer(thickness, strip.air, faces, strip.width * (1 + at_mirror))
            yield Medium((air.k,), 0.0, label, place, place, layer.name, (air,))
        elif strip.resistance:
            yield Medium((thickness / strip.resistance,), source, label, place, (*place, "k"), layer.name)
        else:
            yield replace(solid_medium(case, strip, source, place, label), name=layer.name)


class _Cell:
    """The regions of the cell, as they are painted layer by layer."""

    def __init__(self, case: LayeredCase) -> None:
        self._case = case
        self.kind = "planar" if len(case.cell) == 1 else "solid"
        self._whole: list[_Span] = [(0.0, width) for width in case.cell]
        self.regions: list[Shape] = []
        self.media: list[Medium] = []  # these name the layers, where messages should point

    def restated(self, key: str, value: Any) -> Any:
        """A function of x, as one of all the cell's coordinates."""
        if not isinstance(value, Function):
            return value
        variables = (*COORDINATES[self.kind], "T") if of_temperature(value) else COORDINATES[self.kind]
        return replace(value, formula=partial(_anywhere_across, value), variables=variables)

    def paint(self, name: str, x: _Span, medium: Medium, across: list[_Span] | None = None) -> None:
        spans = (x, *(across or self._whole))
        if 1 < len(medium.k) < len(spans):  # its second k holds for both directions along the wall
            medium = replace(medium, k=(*medium.k, medium.k[-1]))
        self.regions.append(Shape(spans, name=name))
        self.media.append(replace(medium, source=self.restated("source", medium.source)))

    def paint_skin(self, face: float, outward: int, resistance: float) -> None:
        thickness = _SKIN_THICKNESS * self._case.interfaces[-1]
        low, high = sorted((face, face + outward * thickness))
        k = thickness / resistance
        self.paint("skin", (low, high), Medium((k, k * _SKIN_ANISOTROPY), 0.0, "resistance", ("layers",), ("layers",)))

    def paint_strips(self, index: int, x: _Span, source: Value) -> None:
        layer = self._case.layers[index]
        axis = int(layer.crossed and self.kind == "solid")
        width, strips = self._case.cell[axis], layer.strips or ()
        repeats = round(width / layer.pitch)
        if len(self.regions) + repeats * len(strips) > limits.REGIONS:
            raise CaseError(f"has more strips than the limit of {limits.REGIONS}", ("layers",))
        edges = accumulate([strip.width for strip in strips] * repeats, initial=0.0)
        media = list(_strip_media(self._case, index, layer, source)) * repeats
        for medium, (low, high) in zip(media, pairwise(edges), strict=True):
            across = list(self._whole)
            across[axis] = low, width if math.isclose(high, width, rel_tol=1e-9) else high
            self.paint(str(index), x, medium, across)


def _heater_plane(case: LayeredCase, index: int) -> Box:
    beside = [case.layers[other] for other in (index - 1, index + 1) if 0 <= other < len(case.layers)]
    if len(beside) < 2 or not all(layer.thickness for layer in beside):
        cause = "in a wall with strips, a heater must lie between two layers with a thickness"
        raise CaseError(cause, ("layers", index))
    x = case.interfaces[index]
    return Box(((x, x), *[(-math.inf, math.inf)] * len(case.cell)), inside=True)


def _selection(case: LayeredCase, selection: Selection) -> Selection:
    taken = {selector for other in case.boundaries.values() for selector in other.on}
    selectors: list[Selector] = []
    for on in selection.on:
        if on == "rest":
            selectors += [side for side in (Side(0, False), Side(0, True)) if side not in taken]
        else:
            selectors.append(_heater_plane(case, on.layer) if isinstance(on, HeaterLayer) else on)
    return replace(selection, on=tuple(selectors))


def as_section(case: LayeredCase, model: Model) -> Model:
    """`model` is that of the layers, in which those of strips have no medium."""
    stack, cell, contacts = model.body, _Cell(case), []
    assert isinstance(stack, Stack)
    previous, resistance = None, 0.0
    for index, (slab, x) in enumerate(zip(stack.layers, pairwise(stack.interfaces), strict=True)):
        if not slab.thickness:
            resistance += slab.resistance
            continue
        if resistance and previous is None:
            cell.paint_skin(0.0, -1, resistance)
        elif resistance and previous:
            contacts.append(SectionContact((previous, str(index)), resistance))
        previous, resistance = str(index), 0.0
        if medium := model.media[index]:
            cell.paint(str(index), x, medium)
        else:
            source = Spreader(case).over_volume(case.layers[index].source, stack.volume_of(index), ("layers", index))
            cell.paint_strips(index, x, source)
    if resistance:
        cell.paint_skin(stack.interfaces[-1], 1, resistance)

    section = Section(
        kind=cell.kind,
        selections=tuple(_selection(case, selection) for selection in stack.selections),
        probes=stack.probes,
        units=stack.units,
        regions=tuple(cell.regions),
        contacts=tuple(contacts),
        depth=stack.factor / math.prod(case.cell),
        snap=0.0,
    )
    boundaries = tuple(boundary.changed(cell.restated) for boundary in model.boundaries)
    return replace(model, body=section, media=tuple(cell.media), boundaries=boundaries)
