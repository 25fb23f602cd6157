"""Values from data sheets, in W, W/m, K/W or W/K, spread evenly over their regions and surfaces."""

import math
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ..arrays import Array, scatter
from ..case import units
from ..case.base import Case
from ..case.fin import FinCase
from ..case.functions import Function, PerLength, Total
from ..case.keys import Part
from ..case.layered import LayeredCase
from ..case.section import SectionCase
from ..errors import CaseError, Place
from ..mesh import first_mesh
from ..mesh.base import Mesh
from ..mesh.line import LineMesh

_P = TypeVar("_P", bound=Part)
_SPREAD_KINDS = {
    units.POWER: units.SOURCE,
    units.POWER_PER_LENGTH: units.SOURCE,
    units.CONDUCTANCE: units.FILM,
    units.WHOLE_RESISTANCE: units.RESISTANCE,
}
_SURFACE_KEYS = ("h", "resistance", "contact_resistance")
# On this many cells, the volume and the surface of a fin of any shape are known to more digits than a bar shows.
_FIN_CELLS = 20_000
# A size that is typed has three digits or so.
_SAME_SIZE = 5e-3


def is_total(value: object) -> bool:
    return isinstance(value, Total) or (isinstance(value, Function) and value.rule.kind in _SPREAD_KINDS)


def _has_totals(part: Part, keys: tuple[str, ...]) -> bool:
    return any(is_total(getattr(part, key, None)) for key in keys)


def _scaled(value: Function, factor: float, *bare: Array) -> Array:
    to_si = [(value.units.temperature if name == "T" else value.units.length).to_si for name in value.variables]
    return factor * value(*(convert(argument) for convert, argument in zip(to_si, bare, strict=True)))


def _times(value: Any, factor: float, size: float) -> float | Function:
    """`size` is the area or the volume that the factor stands for."""
    if isinstance(value, Total):
        if value.doubt and math.isclose(value.doubt.size, size, rel_tol=_SAME_SIZE):
            value.doubt.is_true_size = True
            if value.doubt.is_spread:
                return float(value)
        return float(value) * factor
    assert value.rule.kind is not None
    rule = replace(value.rule, kind=_SPREAD_KINDS[value.rule.kind])
    return replace(value, formula=partial(_scaled, value, factor), rule=rule)


def _over_area(part: _P, area: float, place: Place) -> _P:
    keys = [key for key in _SURFACE_KEYS if is_total(getattr(part, key, None))]
    if keys and not 0 < area < np.inf:
        raise CaseError("is for a whole surface, but that has no finite area", (*place, keys[0]))
    spread = {key: _times(getattr(part, key), 1 / area if key == "h" else area, area) for key in keys}
    return part.model_copy(update=spread) if keys else part


def _over_volume(case: Case, source: Any, volume: float, place: Place) -> float | Function:
    if not is_total(source):
        return source
    if not 0 < volume < np.inf:
        cause = "is endless" if volume else "is wholly painted over"
        raise CaseError(f"has no volume to be spread over: its region {cause}", (*place, "source"))
    per_length = isinstance(source, PerLength) or (
        isinstance(source, Function) and source.rule.kind == units.POWER_PER_LENGTH
    )
    length = getattr(case, "length" if case.model == "cylinder" else "depth") if per_length else 1.0
    return _times(source, length / volume, volume / length)


def layer_totals_spread(case: LayeredCase) -> LayeredCase:
    """The layers' sizes are known without a mesh, also where they have strips."""
    if not any(_has_totals(layer, ("source", *_SURFACE_KEYS)) for layer in case.layers):
        return case
    layers = []
    for index, layer in enumerate(case.layers):
        source = _over_volume(case, layer.source, case.volume_of(index), ("layers", index))
        layer = _over_area(layer, case.area_at(case.interfaces[index]), ("layers", index))
        layers.append(layer.model_copy(update={"source": source}))
    case = case._changed(layers=tuple(layers))
    case.__dict__.pop("media", None)
    return case


def _contact_areas(case: SectionCase) -> Array:
    """Each is given its own number for a resistance, by which its faces are then known."""
    numbered = [c.model_copy(update={"resistance": n + 1.0, "h": None}) for n, c in enumerate(case.contacts)]
    mesh = first_mesh(case._changed(contacts=tuple(numbered)))
    if (joints := mesh.joints) is None:
        return np.zeros(len(numbered))
    area = np.where(np.isin(joints.cell, [] if mesh.outer is None else mesh.outer), np.inf, joints.area)
    return scatter(joints.resistance.astype(int) - 1, area, len(numbered))


def _with_sources(case: Case, mesh: Mesh) -> Case:
    volumes = scatter(mesh.region[mesh.cells], mesh.volumes[mesh.cells], len(case.media))
    if isinstance(mesh, LineMesh) and mesh.rod.endless:
        volumes += np.inf
    media = tuple(
        medium and replace(medium, source=_over_volume(case, medium.source, float(volume), medium.place))
        for medium, volume in zip(case.media, volumes, strict=True)
    )
    if isinstance(case, FinCase) and media[0]:
        case = case._changed(fin=case.fin.model_copy(update={"source": media[0].source}))
    case = case._changed()
    case.__dict__["media"] = media
    return case


def totals_spread(case: Case) -> Case:
    """Those of boundaries, contacts, regions and fins. A region counts as far as it is not painted over."""
    if isinstance(case, SectionCase) and any(_has_totals(contact, _SURFACE_KEYS) for contact in case.contacts):
        areas = _contact_areas(case).tolist()
        case = case._changed(
            contacts=tuple(_over_area(c, areas[index], ("contacts", index)) for index, c in enumerate(case.contacts))
        )
    surfaces: list[Part] = [*case.boundaries.values(), *([case.fin] if isinstance(case, FinCase) else [])]
    if not any(_has_totals(part, _SURFACE_KEYS) for part in surfaces) and not any(
        is_total(m.source) for m in case.solids
    ):
        return case
    mesh = first_mesh(case)
    if isinstance(mesh, LineMesh) and isinstance(case, FinCase):
        mesh = mesh if mesh.rod.exact else mesh.even((_FIN_CELLS,))
        assert isinstance(mesh, LineMesh)
        case = case._changed(fin=_over_area(case.fin, mesh.rod.end_areas[0], ("fin",)))
    boundaries = {
        name: _over_area(boundary, mesh.area_of(index), ("boundaries", name))
        for index, (name, boundary) in enumerate(case.boundaries.items())
    }
    return _with_sources(case._changed(boundaries=boundaries), mesh)
