"""The shape of a section that need not be finished. What is faulty in it is left out, and the rest made plain."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from fdheat.case.keys.base import Origin
from fdheat.case.reader import build
from fdheat.importers.draft import STAND_IN_NAME
from fdheat.solver.geometry.frame import FIRST_REACH, frame_of
from fdheat.solver.geometry.outline import Outline, trace_outline
from fdheat.solver.making.whole import model_of
from fdheat.solver.model.section import Section
from fdheat.support.errors import CaseError, Place
from fdheat.web.edits import Keys, tables_in

_SHAPE_KEYS = ("x", "y", "r", "z", "polygon", "circle")
# A case must have a boundary. This one is taken away again before any surface is given out.
_ANY_BOUNDARY = "\N{NULL}"
_FILM = {"h": 1, "ambient": "300 K"}
# Each round leaves out all that was found faulty. Faults of the keys, the shapes and the surfaces come in turn.
_MOST_ROUNDS = 12


class StandIn(NamedTuple):
    section: Section  # its selections are those of the boundaries that could be placed
    outline: Outline
    regions: list[int]  # for each of the section's, its index in the case


def _plain_region(region: Keys, boundaries: Keys) -> dict[str, Any]:
    """A vacuum counts as a solid, since no boundary can take its walls."""
    shape = {key: region[key] for key in _SHAPE_KEYS if key in region}
    if isinstance(region.get("boundary"), str) and region["boundary"] in boundaries:
        return shape | {"boundary": region["boundary"]}
    return shape | ({"void": True} if "boundary" in region or region.get("void") else {"k": 1})


def _plain_boundary(boundary: Keys) -> dict[str, Any]:
    """Only a held one may lie at infinity or inside the solid."""
    place = {"on": boundary["on"]} if "on" in boundary else {}
    return place | (_FILM if boundary.keys() & {"ambient", "surroundings"} else {"temperature": "300 K"})


def _traced(document: Keys, regions: dict[int, Keys], boundaries: dict[str, Keys], folder: Path) -> StandIn:
    plain = {key: document[key] for key in ("model", "units", "parameters", "snap") if key in document}
    plain["regions"] = [_plain_region(region, boundaries) for region in regions.values()]
    plain["boundaries"] = {name: _plain_boundary(keys) for name, keys in boundaries.items()}
    plain["boundaries"][_ANY_BOUNDARY] = {"on": "rest", **_FILM}
    section = model_of(build(Origin(build, plain, {}, folder, confined=True))).body
    assert isinstance(section, Section)
    section = replace(section, selections=section.selections[:-1])
    return StandIn(section, trace_outline(section, frame_of(section, FIRST_REACH)), list(regions))


def _named_in(places: list[Place], table: str) -> set[Any]:
    return {place[1] for place in places if len(place) > 1 and place[0] == table}


def stand_in(document: Keys, folder: Path) -> StandIn | None:
    """None if no solid can be drawn."""
    regions = {index: keys for index, keys in tables_in(document, "regions").items() if isinstance(index, int)}
    boundaries = {name: keys for name, keys in tables_in(document, "boundaries").items() if isinstance(name, str)}
    boundaries.pop(STAND_IN_NAME, None)
    for _ in range(_MOST_ROUNDS):
        try:
            return _traced(document, regions, boundaries, folder)
        except CaseError as error:
            places = [fault.place for fault in error.faults]
        faulty = [_named_in(places, table) for table in ("regions", "boundaries", "parameters")]
        if not any(faulty):
            break
        regions = {index: keys for rank, (index, keys) in enumerate(regions.items()) if rank not in faulty[0]}
        boundaries = {name: keys for name, keys in boundaries.items() if name not in faulty[1]}
        if faulty[2]:
            parameters = {name: value for name, value in document["parameters"].items() if name not in faulty[2]}
            document = {**document, "parameters": parameters}
    return None
