"""When a region is resized, its edges keep their boundaries, and the cuts that ended on them move along."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from fdheat.case.selectors import COORDINATES
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError
from fdheat.web.edits import Edit, KeyPath, Keys, document_of, edited, setting, tables_in
from fdheat.web.requests import Change

from .assigning import assigned
from .edges import SurfaceEdge, edges_of, in_case_unit
from .selecting import SAME
from .sketch import handles_of
from .stand_in import StandIn, stand_in

# As a part of the body's size: how far a point of an arc may lie from that arc's chords.
_NEAR_ARC = 1e-3
# An edge is told by its points at these parts of its length.
_TRIED_AT = (0.02, 0.5, 0.98)
_POINTS = ("polygon", "segment", "along")


def _coordinates_in(item: Any, path: KeyPath, axes: Sequence[str]) -> Iterator[tuple[KeyPath, int, Any]]:
    """Each with its path and its axis, as it is written. `item` is a region, an `on` or a flank, or a list of such."""
    if isinstance(item, list):
        for index, inner in enumerate(item):
            yield from _coordinates_in(inner, (*path, index), axes)
    for key, value in item.items() if isinstance(item, dict) else ():
        if key in axes and isinstance(value, list):
            yield from (((*path, key, end), axes.index(key), own) for end, own in enumerate(value))
        elif key in axes:
            yield (*path, key), axes.index(key), value
        elif key in _POINTS and isinstance(value, list):
            for index, point in enumerate(value):
                pair = point[:2] if isinstance(point, list) else []  # a third number is a bulge
                yield from (((*path, key, index, axis), axis, own) for axis, own in enumerate(pair))


def _followers(document: Keys, axes: Sequence[str]) -> Iterator[tuple[KeyPath, int, Any]]:
    for name, keys in tables_in(document, "boundaries").items():
        yield from _coordinates_in(keys.get("on"), ("boundaries", name, "on"), axes)
    if isinstance(document.get("psi"), dict):
        yield from _coordinates_in(document["psi"].get("flanks"), ("psi", "flanks"), axes)


def _with_coordinates_followed(text: str, edits: Sequence[Edit]) -> str:
    """A coordinate is followed only once no region has it any more. Until then, what lies there has a surface."""
    changed = edited(text, edits)
    moved = {edit.path: edit.value for edit in edits if edit.op == "set" and edit.path[0] == "regions"}
    if not moved:
        return changed
    before, after = document_of(text), document_of(changed)
    axes = COORDINATES.get(str(after.get("model")).strip().lower(), ())
    left = [(axis, value) for _, axis, value in _coordinates_in(after.get("regions"), ("regions",), axes)]
    following = [
        setting(path, moved[source])
        for source, axis, value in _coordinates_in(before.get("regions"), ("regions",), axes)
        if source in moved and (axis, value) not in left
        for path, *place in _followers(after, axes)
        if place == [axis, value]
    ]
    return edited(changed, following) if following else changed


def _moved(edge: SurfaceEdge, before: StandIn, after: StandIn, size: float) -> Array:
    """Its points, if each goes with the side, the corner or the circle that it lies on."""
    points = edge.points.copy()
    for shape, changed in zip(before.section.regions, after.section.regions, strict=True):
        old, new = in_case_unit(before, handles_of(before, shape)), in_case_unit(after, handles_of(after, changed))
        if old.shape != new.shape or np.array_equal(old, new):
            continue
        if shape.circle:
            radius, new_radius = old[1, 0] - old[0, 0], new[1, 0] - new[0, 0]
            on_it = np.abs(np.linalg.norm(edge.points - old[0], axis=1) - radius) <= SAME * size
            points[on_it] = new[0] + (edge.points[on_it] - old[0]) * new_radius / radius
            continue
        for corner, new_corner in zip(old, new, strict=True):
            at_it = np.abs(edge.points - corner) <= SAME * size
            points = np.where(at_it.all(axis=1, keepdims=True) if shape.polygon else at_it, new_corner, points)
    return points


def _strayed(edges: list[SurfaceEdge], earlier: list[list[tuple[Any, str | None]]], size: float) -> Change | None:
    """Edges that lie where those of one other boundary did. `earlier` has those as they were, and then as moved."""
    strayed: dict[str | None, list[int]] = {}
    for index, edge in enumerate(edges):
        tried = shapely.line_interpolate_point(shapely.LineString(edge.points), _TRIED_AT, normalized=True)
        reach, owners = (_NEAR_ARC if edge.curved else SAME) * size, set[str | None]()
        for point in tried:
            found = ({owner for line, owner in lines if line.distance(point) <= reach} for lines in earlier)
            owners |= next(filter(None, found), set())
        if len(owners) == 1 and edge.boundary not in owners:
            strayed.setdefault(owners.pop(), []).append(index)
    return next((Change(edges=own, name=name) for name, own in strayed.items()), None)


def resized(text: str, folder: Path, edits: Sequence[Edit]) -> str:
    """What cannot be told or kept is left as it falls. The page then asks for a look at the edges."""
    changed = _with_coordinates_followed(text, edits)
    before, after = (stand_in(document_of(own), folder) for own in (text, changed))
    if before is None or after is None or before.regions != after.regions:
        return changed
    old, size = edges_of(before), before.section.units.length.from_si(before.outline.frame.size)
    earlier = [
        [(shapely.LineString(edge.points), edge.boundary) for edge in old],
        [(shapely.LineString(_moved(edge, before, after, size)), edge.boundary) for edge in old],
    ]
    with suppress(CaseError):
        for _ in {edge.boundary for edge in old}:  # each round mends one boundary, and numbers the edges anew
            if after is None or (change := _strayed(edges_of(after), earlier, size)) is None:
                break
            changed = assigned(changed, folder, change)
            after = stand_in(document_of(changed), folder)
    return changed
