"""Whether heat has a path through the solid from each boundary to the others."""

from itertools import product
from typing import NamedTuple

import numpy as np

from fdheat.solver.model.boundary import Boundary
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError, Fault

_MOST_NAMED = 10
_LOOSE = "this region, or a part of it, touches no boundary or other solid that could fix its temperature"


class SolidParts(NamedTuple):
    """The connected parts of a body. Each array lists pairs."""

    regions: Array  # a part, and a region that it has
    boundaries: Array  # a part, and a boundary that touches it

    @classmethod
    def of(cls, part: Array, region: Array, face_cell: Array, face_boundary: Array) -> "SolidParts | None":
        """`part` and `region` are given for each cell. None if the body is in one piece."""
        solid = region >= 0
        if not np.ptp(part[solid]):
            return None
        regions = np.stack([part[solid], region[solid]], axis=1)
        return cls(np.unique(regions, axis=0), np.unique(np.stack([part[face_cell], face_boundary], axis=1), axis=0))


def refuse_loose_parts(model: Model, parts: SolidParts) -> None:
    """Those that no boundary gives a temperature. An isothermal one, or a wall, may pass it on from another part."""
    walls = model.walls
    anchored = parts.boundaries[np.isin(parts.boundaries[:, 1], [*model.anchors, *model.floating, *walls]), 0]
    loose = np.unique(parts.regions[~np.isin(parts.regions[:, 0], anchored), 1])[:_MOST_NAMED]
    media = filter(None, (model.media[index] for index in loose))
    if loose.size:
        raise CaseError(Fault(_LOOSE, medium.place) for medium in media)


def _idle_boundaries(model: Model, parts: SolidParts) -> list[Boundary]:
    """Those whose parts of the solid each see one temperature and no other heat."""
    heated = np.array([bool(medium and medium.source) for medium in model.media])
    driven = set(parts.regions[heated[parts.regions[:, 1]], 0].tolist())
    levels: dict[int, set[object]] = {}
    for part, index in parts.boundaries.tolist():
        boundary = model.boundaries[index]
        levels.setdefault(part, set()).update(condition.leads_to for condition in boundary.pulling if boundary.uniform)
        is_linked = boundary.floats or boundary.exchange
        if boundary.supplies or is_linked or not boundary.uniform or len(levels[part]) > 1:
            driven.add(part)
    busy = {index for part, index in parts.boundaries.tolist() if part in driven}
    return [model.boundaries[index] for index in model.anchors if index not in busy]


def path_warnings(model: Model, parts: SolidParts | None) -> list[str]:
    """Of a boundary that is cut off from another temperature."""
    idle_ones = _idle_boundaries(model, parts) if parts else []
    anchors = [model.boundaries[index] for index in model.anchors]
    for idle, other in product(idle_ones, anchors):
        if other.reference != idle.reference:
            return [
                f"{idle.name!r} and {other.name!r} have different temperatures, but no heat can pass between them:"
                " the solids that they touch are parted by a gap, or meet only at a point or along an edge."
            ]
    return []
