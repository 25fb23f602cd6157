"""What an input stands for in the model: which keys it moves, and which conductor each of those is."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from fdheat.case.inputs import Input
from fdheat.case.keys.base import Case
from fdheat.case.keys.paths import kind_of, written_at
from fdheat.case.keys.types import as_list
from fdheat.case.quantities.units import TEMPERATURE
from fdheat.solver.model.conductors import Conductivity, Conductor, ContactOf, films_of
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Section
from fdheat.solver.model.stack import Stack
from fdheat.support.errors import Place

# Whatever stands under these keys does not change the body.
APART_FROM_BODY = ("parameters", "formulas", "uncertainty", "map", "title", "warnings", "report")


def texts_in(item: Any, place: Place = ()) -> Iterator[tuple[Place, str]]:
    if isinstance(item, str):
        yield place, item
    for step, inner in item.items() if isinstance(item, Mapping) else enumerate(as_list(item) or ()):
        yield from texts_in(inner, (*place, step))


def _uses_any(text: object, names: set[str]) -> bool:
    return isinstance(text, str) and not names.isdisjoint(re.findall(r"[^\W\d]\w*", text))


def with_followers(case: Case, parameter: str) -> set[str]:
    """A parameter, and those that are worked out from it."""
    definitions = {**case._document.get("parameters", {}), **case._origin.overrides}
    names = {parameter}
    while more := {name for name in case.parameters if _uses_any(definitions.get(name), names)} - names:
        names |= more
    return names


def places_moved(case: Case, given: Input) -> list[Place]:
    """The keys of the body that change with an input. A name that only looks like the parameter counts too."""
    if given.place:
        return [given.place]
    names, texts = with_followers(case, given.name), texts_in(case._document)
    using = [place for place, text in texts if place[0] not in APART_FROM_BODY and _uses_any(text, names)]
    return [place for place in using if place[-1] not in ("name", "material", "boundary", "part_of")]


def is_temperature_input(case: Case, given: Input) -> bool:
    """Its zero is then no natural one, so that a part of its value means nothing."""
    if given.place:
        return given.kind == TEMPERATURE
    if case._parameters[given.name].in_degrees or given.unit == case.units.temperature.name:
        return True
    plain = [place for place, text in texts_in(case._document) if text.strip() == given.name]
    return any(place[0] not in APART_FROM_BODY and kind_of(place) == TEMPERATURE for place in plain)


def _conductivity(case: Case, model: Model, place: Place) -> Conductivity | None:
    axes = tuple(range(len(model.coordinates)))
    if isinstance(axis := place[-1], int):  # in a wall with crossed strips, the last k holds for both directions
        place = place[:-1]
        axes = axes[axis:] if axis == len(as_list(written_at(case._document, place)) or ()) - 1 else (axis,)
    regions = [
        index
        for index, medium in enumerate(model.media)
        if medium and not medium.air
        if medium.k_place == place or (medium.k_place[-1] == "material" and place[:2] == ("materials", medium.label))
    ]
    return Conductivity(tuple(regions), axes) if regions else None


def _contact(model: Model, place: Place) -> ContactOf | None:
    body = model.body
    if place == ("fin", "contact_resistance"):
        return ContactOf(0)
    if place[0] == "layers" and len(place) == 3 and isinstance(body, Stack):
        contacts = [index for index, layer in enumerate(body.layers) if layer.resistance]
        return ContactOf(contacts.index(place[1])) if place[1] in contacts else None  # type: ignore[arg-type]
    if place[0] == "contacts" and isinstance(body, Section) and isinstance(number := place[1], int):
        # A mesh tells its contacts apart only by their resistances.
        resistances = [contact.resistance for contact in body.contacts]
        return ContactOf(number) if resistances.count(resistances[number]) == 1 else None
    return None


def conductor_at(case: Case, model: Model, place: Place) -> tuple[Conductor, int] | None:
    """What a key is the size of, and whether it then conducts as its value (1) or as the inverse (-1)."""
    key = next(step for step in reversed(place) if isinstance(step, str))
    conductor: Conductor | None = None
    if key == "k":
        conductor = _conductivity(case, model, place)
    elif place[0] == "boundaries" and key in ("h", "resistance"):
        conductor = next((film for film in films_of(model) if model.boundaries[film.boundary].place == place[:2]), None)
    elif key in ("h", "resistance", "contact_resistance"):
        conductor = _contact(model, place)
    return (conductor, -1 if key.endswith("resistance") else 1) if conductor else None
