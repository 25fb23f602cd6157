"""Whether heat has a path through the solid from each boundary to the others."""

import numpy as np

from ..arrays import Array
from ..case.section import SectionCase
from ..errors import CaseError, Fault

_MOST_NAMED = 10


def _refuse_loose(case: SectionCase, region: Array, anchored: Array) -> None:
    cause = "this region, or a part of it, touches no boundary or other solid that could fix its temperature"
    loose = np.unique(region[(region >= 0) & ~anchored])[:_MOST_NAMED]
    if places := [medium.place for index in loose if (medium := case.media[index])]:
        raise CaseError(Fault(cause, place) for place in places)


def _idle_boundaries(case: SectionCase, piece: Array, region: Array, touching: Array) -> list[str]:
    """Those whose pieces of solid each see one temperature and no other heat. `touching` is (piece, boundary)."""
    boundaries = list(case.boundaries.values())
    heated = np.array([bool(medium and medium.source) for medium in case.media] + [False])
    driven = set(piece[heated[region]].tolist())
    levels: dict[int, set[object]] = {}
    for part, index in touching.tolist():
        boundary = boundaries[index]
        if boundary.pumps or not boundary.uniform:
            driven.add(part)
        elif boundary.anchors:
            levels.setdefault(part, set()).add(boundary.reference)
            levels[part].add(boundary.radiates_to if boundary.radiates else boundary.reference)
    driven |= {part for part, temperatures in levels.items() if len(temperatures) > 1}
    busy = {index for part, index in touching.tolist() if part in driven}
    return [name for index, name in enumerate(case.boundaries) if boundaries[index].anchors and index not in busy]


def check_paths(case: SectionCase, piece: Array, region: Array, face_cell: Array, face_boundary: Array) -> list[str]:
    """Refuse a connected piece of solid that no boundary gives a temperature, and warn of a boundary that is cut off.

    `piece` and `region` are given for each cell.
    """
    anchors = np.array([boundary.anchors for boundary in case.boundaries.values()])
    _refuse_loose(case, region, np.isin(piece, piece[face_cell[anchors[face_boundary]]]))
    touching = np.unique(np.stack([piece[face_cell], face_boundary], axis=1), axis=0)
    if len(np.unique(touching[:, 0])) == 1:
        return []
    for name in _idle_boundaries(case, piece, region, touching):
        own = case.boundaries[name].reference
        if others := [other for other, b in case.boundaries.items() if b.anchors and b.reference != own]:
            return [
                f"{name!r} and {others[0]!r} have different temperatures, but no heat can pass between them: the"
                " solids that they touch are parted by a gap, or meet only at a point or along an edge."
            ]
    return []
