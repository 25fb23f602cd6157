"""Giving edges to a boundary: the edits after which it has just those, and the others have the rest."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from fdheat.importers.draft import STAND_IN_NAME, free_name
from fdheat.solver.geometry.surfaces import NONE
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError
from fdheat.web.edits import Edit, Keys, document_of, edited, removing, setting, tables_in
from fdheat.web.requests import Change

from .edges import SurfaceEdge, edges_of, in_case_unit
from .selecting import SAME, Selectors
from .stand_in import StandIn, stand_in
from .todo import is_insulated

# Arcs are measured by their chords, which fall elsewhere once a box has cut them.
_SAME_ON_ARCS = 1e-3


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
    parts = [own for own, keys in tables_in(document, "boundaries").items() if keys.get("part_of") == name]
    freed = (removing("boundaries", own, "part_of") for own in parts)
    return [removing("boundaries", name), *freed, *(edit for pair in emptied for edit in pair)]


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
    margin = _SAME_ON_ARCS if any(edge.curved for edge in edges) else SAME
    for name in filter(None, meant.keys() | got.keys()):
        if not math.isclose(got.get(name, 0.0), meant.get(name, 0.0), rel_tol=margin):
            raise CaseError(
                "would not get just the edges that are meant. Change it in the text", ("boundaries", name, "on")
            )


class _Assignment:
    """Some edges go to one boundary, and other boundaries give up those that they had."""

    def __init__(self, document: Keys, drawn: StandIn, edges: list[SurfaceEdge], change: Change) -> None:
        self._document, self._drawn, self._edges, self._chosen = document, drawn, edges, change.edges
        self._selectors, self._stated = Selectors(drawn, document, edges), tables_in(document, "boundaries")
        self._rests = {name for name, keys in self._stated.items() if any(map(_is_rest, _selectors_in(keys)))}
        painters = {keys["boundary"] for keys in tables_in(document, "regions").values() if "boundary" in keys}
        self._takes_leftovers = painters | self._rests
        self._losers = {edges[index].boundary for index in change.edges}
        self._name, self._condition = change.name, change.condition
        self.owners = [self._name if index in change.edges else edge.boundary for index, edge in enumerate(edges)]

    def _edges_of(self, name: str) -> set[int]:
        return {index for index, owner in enumerate(self.owners) if owner == name}

    def _whole_on(self, name: str) -> list[Any]:
        """For all of a boundary's edges. One that took the rest still does."""
        return self._selectors.of(self._edges_of(name)) + ["rest"] * (name in self._rests)

    def _of_losers(self) -> Iterator[Edit]:
        for name in sorted(filter(None, self._losers - {self._name})):
            if not self._edges_of(name):
                yield from _without(self._document, name)
            elif not all(map(_is_rest, _selectors_in(self._stated[name]))):
                yield _on(name, self._whole_on(name))
        if self._name is not None:
            yield removing("boundaries", STAND_IN_NAME)

    def edits(self) -> list[Edit]:
        name, edits = self._name, list(self._of_losers())
        if name is None:
            return edits
        if name not in self._stated:
            on = _on(name, self._whole_on(name)).value
            keys = {key: value for key, value in self._condition.items() if key != "part_of" or value in self.owners}
            return [setting(("boundaries", name), {"on": on, **keys}), *edits]
        if name in self._takes_leftovers:
            chosen = self._selectors.of(set(self._chosen))
            return [_on(name, [*chosen, *_selectors_in(self._stated[name])]), *edits]
        return [_on(name, self._whole_on(name)), *edits]


def assigned(text: str, folder: Path, change: Change) -> str:
    document = document_of(text)
    drawn = stand_in(document, folder)
    edges = edges_of(drawn) if drawn else []
    if drawn is None or not all(0 <= index < len(edges) for index in change.edges):
        raise CaseError("those edges are no longer there")
    room = change.condition.get("part_of")
    if room and {index for index, edge in enumerate(edges) if edge.boundary == room} == set(change.edges):
        own = {key: value for key, value in change.condition.items() if key != "part_of"}  # the part is the whole room
        film = (setting(("boundaries", room, key), value) for key, value in own.items())
        return edited(text, [*film, removing("boundaries", room, "h")])
    frame = drawn.outline.frame  # where an endless body is cut off depends on its boundaries
    window = in_case_unit(drawn, (frame.core + np.array([-2, 2]) * frame.size).T).ravel()

    def checked(change: Change) -> str:
        assignment = _Assignment(document, drawn, edges, change)
        changed = edited(text, assignment.edits())
        _check(changed, folder, _lengths(drawn, edges, assignment.owners, window), window)
        return changed

    try:
        return checked(change)
    except CaseError:
        if change.name is not None:
            raise
    # A `boundary` region or the "rest" would take edges that no boundary has. So these get one that passes no heat.
    stated = tables_in(document, "boundaries")
    name = next((name for name, keys in stated.items() if is_insulated(keys)), free_name("adiabatic", stated))
    return checked(Change(edges=change.edges, name=name, condition={"heat_flux": 0}))
