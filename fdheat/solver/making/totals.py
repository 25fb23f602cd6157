"""Values from data sheets, in W, W/m, K/W or W/K, spread evenly over their regions and surfaces."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fdheat.case.keys.base import Case
from fdheat.case.keys.layered import Layer
from fdheat.case.keys.section import Contact, SectionCase
from fdheat.case.quantities import units
from fdheat.case.quantities.functions import Function, PerLength, Total, Value
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.mesh.first import mesh_of
from fdheat.solver.mesh.line import LineMesh
from fdheat.solver.model.fin import FinBody
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Section
from fdheat.support.arrays import Array, scatter
from fdheat.support.errors import CaseError, Place

_SPREAD_KINDS = {
    units.POWER: units.SOURCE,
    units.POWER_PER_LENGTH: units.SOURCE,
    units.CONDUCTANCE: units.FILM,
    units.WHOLE_RESISTANCE: units.RESISTANCE,
}
# On this many cells, the volume and the surface of a fin of any shape are known to more digits than a bar shows.
_FIN_CELLS = 20_000
# A size that is typed has three digits or so.
_SAME_SIZE = 5e-3


def is_total(value: object) -> bool:
    return isinstance(value, Total) or (isinstance(value, Function) and value.rule.kind in _SPREAD_KINDS)


def unit_resistance(resistance: float | None, h: float | None) -> float:
    return 1 / h if h else resistance or 0.0


def _scaled(value: Function, factor: float, *bare: Array) -> Array:
    to_si = [(value.units.temperature if name == "T" else value.units.length).to_si for name in value.variables]
    return factor * value(*(convert(argument) for convert, argument in zip(to_si, bare, strict=True)))


class Spreader:
    """Spreads one case's totals. It gathers a warning for each that could be read in two ways."""

    def __init__(self, case: Case) -> None:
        self._length = getattr(case, "length" if case.model == "cylinder" else "depth", 1.0)  # for W/m
        self.warnings: list[str] = []

    def _times(self, value: Total | Function, factor: float, size: float) -> Value:
        """`size` is the area or the volume that the factor stands for."""
        if isinstance(value, Function):
            assert value.rule.kind is not None
            rule = replace(value.rule, kind=_SPREAD_KINDS[value.rule.kind])
            return replace(value, formula=partial(_scaled, value, factor), rule=rule)
        doubt = value.doubt
        is_true_size = doubt is not None and math.isclose(doubt.size, size, rel_tol=_SAME_SIZE)
        if doubt and is_true_size and doubt.may_be_spread:
            self.warnings.append(doubt.warning_as_density())
            return float(value)
        if doubt and (is_true_size or doubt.always_warns):
            self.warnings.append(doubt.warning_as_total())
        return float(value) * factor

    def over_area(self, area: float, place: Place, key: str, value: Any) -> Any:
        if not is_total(value):
            return value
        if not 0 < area < np.inf:
            raise CaseError("is for a whole surface, but that has no finite area", (*place, key))
        return self._times(value, area if key.endswith("resistance") else 1 / area, area)

    def over_volume(self, source: Any, volume: float, place: Place) -> Any:
        if not is_total(source):
            return source
        if not 0 < volume < np.inf:
            cause = "is endless" if volume else "is wholly painted over"
            raise CaseError(f"has no volume to be spread over: its region {cause}", (*place, "source"))
        per_length = isinstance(source, PerLength) or (
            isinstance(source, Function) and source.rule.kind == units.POWER_PER_LENGTH
        )
        length = self._length if per_length else 1.0
        return self._times(source, length / volume, volume / length)

    def resistance_of(self, part: Layer | Contact, area: float, place: Place) -> float:
        """In m² K/W."""
        return unit_resistance(*(self.over_area(area, place, key, getattr(part, key)) for key in ("resistance", "h")))


def _with_contacts(case: SectionCase, section: Section, spreader: Spreader) -> Section:
    """To find their areas, each is given its own number for a resistance, by which its faces are then known."""
    numbered = tuple(seam._replace(resistance=number + 1.0) for number, seam in enumerate(section.contacts))
    mesh, areas = mesh_of(replace(section, contacts=numbered)), np.zeros(len(numbered))
    if mesh.joints:
        endless = np.isin(mesh.joints.cell, [] if mesh.outer is None else mesh.outer)
        areas = scatter(mesh.joints.resistance.astype(int) - 1, np.where(endless, np.inf, mesh.joints.area), len(areas))
    contacts = [
        seam._replace(resistance=spreader.resistance_of(stated, area, ("contacts", index)))
        for index, (seam, stated, area) in enumerate(zip(section.contacts, case.contacts, areas.tolist(), strict=True))
    ]
    return replace(section, contacts=tuple(contacts))


def _has_totals(model: Model) -> bool:
    values = [value for b in model.boundaries for condition in b.conditions for value in vars(condition).values()]
    values += [medium.source for medium in model.solids]
    return any(map(is_total, [*values, getattr(model.body, "contact_resistance", None)]))


def _over_mesh(model: Model, mesh: Mesh, spreader: Spreader) -> Model:
    body = model.body
    if isinstance(mesh, LineMesh) and isinstance(body, FinBody):
        root = spreader.over_area(mesh.rod.end_areas[0], ("fin",), "contact_resistance", body.contact_resistance)
        body = replace(body, contact_resistance=root)
        mesh = mesh if mesh.rod.exact else mesh.even((_FIN_CELLS,))
    boundaries = tuple(
        boundary.changed(partial(spreader.over_area, mesh.area_of(index), boundary.place))
        for index, boundary in enumerate(model.boundaries)
    )
    volumes = scatter(mesh.region[mesh.cells], mesh.volumes[mesh.cells], len(model.media))
    if isinstance(body, FinBody) and body.endless:
        volumes += np.inf
    media = tuple(
        medium and replace(medium, source=spreader.over_volume(medium.source, volume, medium.place))
        for medium, volume in zip(model.media, volumes.tolist(), strict=True)
    )
    return replace(model, body=body, boundaries=boundaries, media=media)


def with_totals_spread(case: Case, model: Model) -> Model:
    """Those of boundaries, contacts, regions and fins. A region counts as far as it is not painted over."""
    spreader = Spreader(case)
    if isinstance(case, SectionCase) and any(is_total(c.resistance) or is_total(c.h) for c in case.contacts):
        assert isinstance(model.body, Section)
        model = replace(model, body=_with_contacts(case, model.body, spreader))
    if _has_totals(model):
        model = _over_mesh(model, mesh_of(model.body), spreader)
    return replace(model, warnings=(*spreader.warnings, *model.warnings)) if spreader.warnings else model
