"""What an input stands for in the model: which keys it moves, and which conductor each of those is."""

from collections.abc import Iterator, Mapping
from typing import Any

from fdheat.case.inputs import Input
from fdheat.case.keys.base import Case
from fdheat.case.keys.paths import kind_of, names_in, written_at
from fdheat.case.keys.types import as_list, folded_key
from fdheat.case.quantities.units import TEMPERATURE
from fdheat.solver.model.conductors import Conductivity, Conductor, ContactOf, films_of
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Section
from fdheat.solver.model.stack import Stack
from fdheat.support.errors import Place

# Whatever stands under these keys does not change the body.
APART_FROM_BODY = ("parameters", "formulas", "uncertainty", "map", "title", "warnings", "report", "units", "model")
# These keys hold a name, which may be a parameter's too.
_NAMING = ("name", "material", "boundary", "part_of")


def leaves_in(item: Any, place: Place = ()) -> Iterator[tuple[Place, Any]]:
    """Each single value of a document, with its place."""
    entries = item.items() if isinstance(item, Mapping) else enumerate(as_list(item) or ())
    for step, inner in entries:
        yield from leaves_in(inner, (*place, step))
    if not isinstance(item, Mapping) and as_list(item) is None:
        yield place, item


def uses_any(text: object, names: set[str]) -> bool:
    return isinstance(text, str) and bool(names_in(text, names))


def definitions_of(case: Case) -> dict[str, Any]:
    """Each parameter's value as it is written, or as it was set."""
    return {name: case._origin.overrides.get(name, raw) for name, raw in case._document.get("parameters", {}).items()}


def with_followers(case: Case, parameter: str) -> set[str]:
    """A parameter, and those that are worked out from it."""
    definitions, names = definitions_of(case), {parameter}
    while more := {name for name, raw in definitions.items() if uses_any(raw, names)} - names:
        names |= more
    return names


def places_moved(case: Case, given: Input) -> list[Place]:
    """The keys of the body that change with an input. A name that only looks like the parameter counts too."""
    if given.place:
        return [given.place]
    names, leaves = with_followers(case, given.name), leaves_in(case._document)
    using = [place for place, raw in leaves if place[0] not in APART_FROM_BODY and uses_any(raw, names)]
    return [place for place in using if kind_of(place) or place[-1] not in _NAMING]  # a probe may have any name


def is_temperature_input(case: Case, given: Input) -> bool:
    """Its zero is then no natural one, so that a part of its value means nothing."""
    if given.place:
        return given.kind == TEMPERATURE
    if case._parameters[given.name].in_degrees or given.unit == case.units.temperature.name:
        return True
    plain = [place for place, raw in leaves_in(case._document) if isinstance(raw, str) and raw.strip() == given.name]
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
        if medium.k_place == place or (medium.from_library and place[:2] == ("materials", medium.label))
    ]
    return Conductivity(tuple(regions), axes) if regions else None


def _contact(model: Model, place: Place) -> ContactOf | None:
    body = model.body
    if tuple(folded_key(str(step)) for step in place) == ("fin", "contact_resistance"):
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
    key = folded_key(next(step for step in reversed(place) if isinstance(step, str)))
    conductor: Conductor | None = None
    if key == "k":
        conductor = _conductivity(case, model, place)
    elif place[0] == "boundaries" and key in ("h", "resistance"):
        conductor = next((film for film in films_of(model) if model.boundaries[film.boundary].place == place[:2]), None)
    elif key in ("h", "resistance", "contact_resistance"):
        conductor = _contact(model, place)
    return (conductor, -1 if key.endswith("resistance") else 1) if conductor else None
