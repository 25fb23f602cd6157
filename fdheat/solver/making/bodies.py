"""The first model of each kind of case: its body, media and boundaries as they are stated."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fdheat.case.contours import Contour
from fdheat.case.keys.base import Case
from fdheat.case.keys.fin import Fin, FinCase
from fdheat.case.keys.layered import LayeredCase
from fdheat.case.keys.section import Region, SectionCase
from fdheat.case.profiles import TAPERS
from fdheat.case.quantities.functions import Function, Value, sample
from fdheat.solver.model.fin import AnySection, Disc, FinBody, Pin, Plate, Profile
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Round, Section, SectionContact, Shape
from fdheat.solver.model.stack import Slab, Stack
from fdheat.support.arrays import Array

from .boundaries import StatedBoundaries, boundaries_of
from .enclosures import with_walls
from .media import layer_medium, region_medium, solid_medium
from .totals import Spreader, unit_resistance

# A shape that is given as a function is evaluated this far inside the ends, where round-off cannot put it outside.
_NUDGE = 1e-14


def _common(case: Case, stated: StatedBoundaries) -> dict[str, Any]:
    """What every body has."""
    return {"kind": case.model, "selections": stated.selections, "probes": case.probes, "units": case.units}


def layered_model(case: LayeredCase) -> Model:
    """The layers' sizes are known without a mesh, so their totals are spread here."""
    stated, spreader = boundaries_of(case), Spreader(case)
    factor, power = case.area_law
    slabs = []
    for index, layer in enumerate(case.layers):
        area = factor * case.interfaces[index] ** power
        resistance = spreader.resistance_of(layer, area, ("layers", index))
        slabs.append(Slab(layer.thickness or 0.0, resistance, layer.name))
    stack = Stack(layers=tuple(slabs), start=case.start, factor=factor, power=power, **_common(case, stated))
    media = []
    for index, layer in enumerate(case.layers):
        source = spreader.over_volume(layer.source, stack.volume_of(index), ("layers", index))
        media.append(layer_medium(case, stack, index, source))
    parts = stack, tuple(media), stated.boundaries, stated.groups
    return Model(*parts, case.units, case.title, warnings=tuple(spreader.warnings))


def _tapered(size: float, length: float, power: float, x: Array) -> Array:
    return size * np.maximum(1 - x / length, 0.0) ** power


def _sampled(value: Value, key: str, length: float, x: Array) -> Array:
    return sample(value, np.clip(x, _NUDGE * length, (1 - _NUDGE) * length)[..., None], ("fin", key))


def _interpolated(rows: tuple[float, ...], values: tuple[float, ...]) -> Any:
    return partial(np.interp, xp=np.array(rows), fp=np.array(values))


def _named_shape(fin: Fin, profile: str) -> Plate | Disc | Pin:
    if fin.diameter:
        return Pin(partial(_tapered, fin.diameter / 2, fin.extent, TAPERS[profile]))
    thickness = partial(_tapered, fin.thickness or 0.0, fin.extent, TAPERS[profile])
    return Disc(thickness, fin.inner_radius) if fin.inner_radius else Plate(thickness, fin.width)


def _fin_shape(fin: Fin) -> tuple[Plate | Disc | Pin | AnySection, tuple[float, ...]]:
    """And its kinks."""

    def given(key: str, value: Any) -> Profile:
        return partial(_sampled, value, key, fin.extent)

    if fin.profile:
        return _named_shape(fin, fin.profile), ()
    if fin.radius:
        return Pin(given("radius", fin.radius)), ()
    if fin.section:
        contour = Contour.of(fin.section)
        return AnySection(given("section", contour.area), given("section", contour.perimeter)), ()
    if fin.table is None:
        return AnySection(given("area", fin.area), given("perimeter", fin.perimeter)), ()
    if fin.table.radius:
        table = fin.table.as_body_of_revolution()
        return Pin(_interpolated(table.x, table.radius)), table.x
    table = fin.table.as_straight_fin(fin.width, fin.surface == "slant") if fin.table.thickness else fin.table
    area, outline = _interpolated(table.x, table.area), _interpolated(table.x, table.perimeter)
    return AnySection(area, outline, _interpolated(table.x, table.thickness) if table.thickness else None), table.x


def fin_model(case: FinCase) -> Model:
    fin, stated = case.fin, boundaries_of(case)
    shape, kinks = _fin_shape(fin)
    body = FinBody(
        shape=shape,
        length=fin.extent,
        slant=fin.surface == "slant",
        contact_resistance=fin.contact_resistance,
        kinks=kinks,
        exact=fin.uniform or fin.family == "annular",
        free_form=any(isinstance(value, Function) for value in (fin.radius, fin.area, fin.perimeter)),
        round_tip=fin.profile == "pin-parabolic-blunt",
        **_common(case, stated),
    )
    medium = solid_medium(case, fin, fin.source, ("fin",), "fin")
    return Model(body, (medium,), stated.boundaries, stated.groups, case.units, case.title)


def _shape(case: SectionCase, region: Region) -> Shape:
    return Shape(
        tuple(region.bounds),
        region.polygon,
        Round(region.circle.center, region.circle.radius) if region.circle else None,
        region.name,
        region.material,
        None if region.boundary is None else list(case.boundaries).index(region.boundary),
        region.void,
        varied_source=isinstance(region.source, Function),
    )


def section_model(case: SectionCase) -> Model:
    stated = boundaries_of(case)
    body = Section(
        regions=tuple(_shape(case, region) for region in case.regions),
        contacts=tuple(
            SectionContact(contact.between, unit_resistance(contact.resistance, contact.h)) for contact in case.contacts
        ),
        depth=getattr(case, "depth", 1.0),
        snap=case.snap,
        **_common(case, stated),
    )
    media = tuple(region_medium(case, index) for index in range(len(case.regions)))
    model = Model(body, media, stated.boundaries, stated.groups, case.units, case.title)
    between = case.bridge.between if case.bridge else None
    model = replace(
        model,
        between=between or (),
        cavity_axis=case.cavities.axis,
        cavity_method=case.cavities.method,
        cavity_gravity=case.gravity,
        jamb_height=case.cavities.jamb_height,
    )
    return with_walls(case, model)
