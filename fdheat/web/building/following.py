"""When a region is resized, the boundaries and the cuts that lay at its old coordinate move with it."""

from collections.abc import Iterator, Sequence
from typing import Any

from fdheat.case.selectors import COORDINATES
from fdheat.web.edits import Edit, KeyPath, Keys, document_of, edited, setting, tables_in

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


def edited_and_followed(text: str, edits: Sequence[Edit]) -> str:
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
