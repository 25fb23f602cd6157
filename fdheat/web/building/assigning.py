"""Giving edges to a boundary: from what was clicked to the shortest `on` that takes just that."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from fdheat.case.selectors import SURFACES, Side
from fdheat.importers.draft import STAND_IN_NAME, free_name
from fdheat.solver.geometry.surfaces import NONE
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError
from fdheat.web.edits import Edit, Keys, document_of, edited, removing, setting, tables_in
from fdheat.web.requests import Change

from .edges import SurfaceEdge, edges_of, in_case_unit
from .sketch import expressions_of, tidy
from .stand_in import StandIn, stand_in

# As parts of the body's size. A box clears the crest of an arc by the first, since a tangent would leave slivers.
# Lengths that differ by less than the second are the same.
_CLEARANCE, _SAME = 2e-3, 1e-7
# Arcs are measured by their chords, which fall elsewhere once a box has cut them.
_SAME_ON_ARCS = 1e-3


class _Selectors:
    """Writes the `on` of some of a section's edges."""

    def __init__(self, drawn: StandIn, document: Keys, edges: list[SurfaceEdge]) -> None:
        self._drawn, self._edges, self._expressions = drawn, edges, expressions_of(drawn, document)
        self._bounds = in_case_unit(drawn, drawn.outline.frame.bounds.T).T
        self._size = drawn.section.units.length.from_si(drawn.outline.frame.size)
        self._lines = np.array([shapely.LineString(edge.points) for edge in edges])

    def _written(self, axis: int, value: float) -> Any:
        for end, sign in enumerate((-1, 1)):
            if self._drawn.outline.frame.endless[axis, end] and math.isclose(value, self._bounds[axis, end]):
                return sign * math.inf
        return self._expressions[axis].get(tidy(value), tidy(value))

    def _sides(self) -> Iterator[tuple[str, set[int]]]:
        """Each side of the body by its word, with the edges on it."""
        points = np.vstack([edge.points for edge in self._edges])
        words = {side: word for word, side in reversed(SURFACES[self._drawn.section.kind].items())}
        for side, word in words.items():
            if isinstance(side, Side):
                plane = (np.max if side.high else np.min)(points[:, side.axis])
                offsets = (np.abs(edge.points[:, side.axis] - plane).max() for edge in self._edges)
                on_it = {index for index, offset in enumerate(offsets) if offset <= _SAME * self._size}
                if math.isclose(plane, self._bounds[side.axis, int(side.high)], abs_tol=_SAME * self._size):
                    yield word, on_it

    def _box_round(self, run: list[int], others: Array) -> Array | None:
        """(axes, 2); or None if it would take some of the `others` too."""
        corners = np.vstack([self._edges[index].points[[0, -1]] for index in run])
        points = np.vstack([self._edges[index].points for index in run])
        inner, outer = (np.column_stack([own.min(axis=0), own.max(axis=0)]) for own in (corners, points))
        step = 10 ** math.floor(math.log10(_CLEARANCE * self._size))
        cleared = step * np.round((outer + np.array([-1, 1]) * _CLEARANCE * self._size) / step)
        box = np.where(np.abs(outer - inner) > _SAME * self._size, cleared, inner)
        slack = _SAME * self._size * np.array([-1, 1])
        taken = shapely.length(shapely.clip_by_rect(others, *(box + slack).T.ravel()))
        return None if (taken > 100 * _SAME * self._size).any() else box

    def _as_box(self, box: Array) -> dict[str, Any]:
        spans = ([self._written(axis, end) for end in span] for axis, span in enumerate(box.tolist()))
        axes = self._drawn.section.coordinates
        return {name: low if low == high else [low, high] for name, (low, high) in zip(axes, spans, strict=True)}

    def _as_segment(self, edge: SurfaceEdge) -> dict[str, Any]:
        ends = edge.points.tolist()
        return {"segment": [[self._written(axis, value) for axis, value in enumerate(end)] for end in ends]}

    def of(self, wanted: set[int], may_be_rest: bool) -> list[Any]:
        """Whole sides go by their words, and other edges into as few boxes as can hold them.

        An arc round other surface fits no box, and has to be the "rest".
        """
        sides = {word: own for word, own in self._sides() if own and own <= wanted}
        others, selectors = np.delete(self._lines, sorted(wanted)), list[Any](sides)
        runs: list[tuple[list[int], Array | None]] = []
        for index in sorted(wanted.difference(*sides.values())):
            joins = runs and runs[-1][1] is not None and self._edges[runs[-1][0][-1]].loop == self._edges[index].loop
            if joins and (box := self._box_round([*runs[-1][0], index], others)) is not None:
                runs[-1] = [*runs[-1][0], index], box
            else:
                runs.append(([index], self._box_round([index], others)))
        for run, box in runs:
            if box is not None:
                selectors.append(self._as_box(box))
            elif not self._edges[run[0]].curved:
                selectors.append(self._as_segment(self._edges[run[0]]))
            elif may_be_rest:
                return ["rest"]
            else:
                raise CaseError("this arc bends round other edges. Give all other edges their boundaries first")
        return selectors


def _selectors_in(keys: Keys) -> list[Any]:
    on = keys.get("on", [])
    return on if isinstance(on, list) else [on]


def _is_rest(selector: Any) -> bool:
    return isinstance(selector, str) and selector.strip().lower() == "rest"


def _on(name: str, selectors: list[Any]) -> Edit:
    return setting(("boundaries", name, "on"), selectors[0] if len(selectors) == 1 else selectors)


def _without(document: Keys, name: str) -> list[Edit]:
    """For a boundary that has no surface left. The space that it painted stays empty."""
    painted = [index for index, keys in tables_in(document, "regions").items() if keys.get("boundary") == name]
    emptied = [(setting(("regions", index, "void"), True), removing("regions", index, "boundary")) for index in painted]
    return [removing("boundaries", name), *(edit for pair in emptied for edit in pair)]


def _lengths(
    drawn: StandIn, edges: list[SurfaceEdge], owners: list[str | None], window: Array
) -> dict[str | None, float]:
    """Of each boundary within a window, and with what it has inside the solid."""
    outline, lengths = drawn.outline, dict[str | None, float]()
    for edge, owner in zip(edges, owners, strict=True):
        lengths[owner] = lengths.get(owner, 0.0) + shapely.clip_by_rect(shapely.LineString(edge.points), *window).length
    for index in np.flatnonzero((outline.sides >= 0).all(axis=1) & (outline.boundary != NONE)):
        name = drawn.section.selections[outline.boundary[index]].name
        length = drawn.section.units.length.from_si(outline.curves.lengths(np.array([index]))[0])
        lengths[name] = lengths.get(name, 0.0) + length
    return lengths


def _check(text: str, folder: Path, meant: dict[str | None, float], window: Array) -> None:
    """The new text is drawn again, and each boundary must have the length of surface that was meant."""
    drawn = stand_in(document_of(text), folder)
    edges = edges_of(drawn) if drawn else []
    got = _lengths(drawn, edges, [edge.boundary for edge in edges], window) if drawn else {}
    margin = _SAME_ON_ARCS if any(edge.curved for edge in edges) else _SAME
    for name in filter(None, meant.keys() | got.keys()):
        if not math.isclose(got.get(name, 0.0), meant.get(name, 0.0), rel_tol=margin):
            raise CaseError(
                "would not get just the edges that are meant. Change it in the text", ("boundaries", name, "on")
            )


def assigned(text: str, folder: Path, change: Change) -> str:
    """Other boundaries give up the edges that they had."""
    document = document_of(text)
    drawn, stated = stand_in(document, folder), tables_in(document, "boundaries")
    edges = edges_of(drawn) if drawn else []
    if drawn is None or not all(0 <= index < len(edges) for index in change.edges):
        raise CaseError("those edges are no longer there")
    painters = {keys.get("boundary") for keys in tables_in(document, "regions").values() if "boundary" in keys}
    takes_leftovers = painters | {name for name, keys in stated.items() if any(map(_is_rest, _selectors_in(keys)))}
    losers, name, condition = {edges[index].boundary for index in change.edges}, change.name, change.condition
    if name is None and not (takes_leftovers - {STAND_IN_NAME}).isdisjoint(losers):  # it would take them back
        insulated = [
            own for own, keys in stated.items() if keys.keys() - {"on"} == {"heat_flux"} and not keys["heat_flux"]
        ]
        name, condition = insulated[0] if insulated else free_name("adiabatic", stated), {"heat_flux": 0}

    owners = [name if index in change.edges else edge.boundary for index, edge in enumerate(edges)]
    selectors, edits = _Selectors(drawn, document, edges), list[Edit]()
    for own in sorted(filter(None, losers | {name})):
        its_edges = {index for index, owner in enumerate(owners) if owner == own}
        before = _selectors_in(stated.get(own, {}))
        rests = {other for other in owners if other != own and any(map(_is_rest, _selectors_in(stated.get(other, {}))))}
        may_be_rest = None not in owners and not rests
        if own not in stated:
            on = selectors.of(its_edges, may_be_rest)
            edits.append(setting(("boundaries", own), {"on": on[0] if len(on) == 1 else on, **condition}))
        elif not its_edges:
            edits += _without(document, own)
        elif own == name and own in takes_leftovers:
            edits.append(_on(own, [*selectors.of(set(change.edges), False), *before]))
        elif own == name or not all(map(_is_rest, before)):
            on = selectors.of(its_edges, may_be_rest)
            edits.append(_on(own, on if on == ["rest"] else [*on, *filter(_is_rest, before)]))
    if name is not None:
        edits.append(removing("boundaries", STAND_IN_NAME))
    changed = edited(text, edits)
    frame = drawn.outline.frame  # where an endless body is cut off depends on its boundaries
    window = in_case_unit(drawn, (frame.core + np.array([-2, 2]) * frame.size).T).ravel()
    _check(changed, folder, _lengths(drawn, edges, owners, window), window)
    return changed
