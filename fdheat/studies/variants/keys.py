"""The keys that a sweep moves, at all of its points at once. Reading a case for each would take longer than solving it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fdheat.case.inputs import input_of, number_at
from fdheat.case.keys.base import Case
from fdheat.case.keys.paths import kind_of, written_at
from fdheat.case.keys.types import as_list
from fdheat.case.meaning.scope import Scope
from fdheat.case.meaning.understanding import understood
from fdheat.case.meaning.values import expression_in
from fdheat.case.quantities.units import LENGTH, Kind
from fdheat.solver.variants.basis import Unfit
from fdheat.studies.keys import APART_FROM_BODY, places_moved, with_followers
from fdheat.support.arrays import Array
from fdheat.support.errors import Place

# These keys hold points, whose last index is the axis.
_POINTS = ("polygon", "segment", "along", "center")
# As a part of their spread. Coordinates that are nearer than this count as one.
_SAME_COORDINATE = 1e-12


def key_at(case: Case, place: Place) -> float:
    """As a bare number in the case's units."""
    number = number_at(case, place)
    if not isinstance(number, float):
        raise Unfit
    return float(case.units.of(kind_of(place, number)).from_si(number))


def moved_keys(case: Case, inputs: Mapping[str, Array]) -> dict[Place, Array]:
    """As `key_at` would give them at each point. `case` has the values of any one point."""
    scope, parameters = Scope(case.units, case._parameters), {}

    def evaluated(text: Any, kind: Kind | None) -> Array:
        meaning = understood(expression_in(text, kind, (), scope), kind, scope)
        return meaning.expression(meaning.values | parameters)

    varied = [name for name in inputs if name in case.parameters]
    following = set().union(*(with_followers(case, name) for name in varied))
    definitions, keys = {**case._document.get("parameters", {}), **case._origin.overrides}, {}
    try:
        for name in (name for name in case.parameters if name in following):  # each may use those before it
            parameters[name] = inputs[name] if name in inputs else evaluated(definitions[name], None)
        for given in (input_of(case, name) for name in inputs):
            for place in (place for place in places_moved(case, given) if kind_of(place)):
                value = (
                    inputs[given.name] if given.place else evaluated(written_at(case._document, place), kind_of(place))
                )
                keys[place] = np.broadcast_to(value, len(inputs[given.name]))
    except ValueError:  # a function of the position, for one
        raise Unfit from None
    return keys


def _places_in(item: Any, place: Place = ()) -> Iterator[Place]:
    inner = item.items() if isinstance(item, Mapping) else enumerate(as_list(item) or ())
    for step, own in inner:
        yield from _places_in(own, (*place, step))
    if place and not isinstance(item, Mapping) and as_list(item) is None:
        yield place


def _axis_of(case: Case, place: Place) -> int | None:
    """If the key is a coordinate."""
    if place[0] in APART_FROM_BODY or kind_of(place) != LENGTH:
        return None
    key = next(step for step in reversed(place) if isinstance(step, str))
    if place[0] == "probes" or key in _POINTS:
        return place[-1] if isinstance(place[-1], int) else 0
    return case.coordinates.index(key) if key in case.coordinates else None


def coordinate_orders(case: Case, keys: Mapping[Place, Array], count: int) -> Array:
    """For each point, a number that it shares with those at which all coordinates lie in the same order."""
    by_axis: dict[int, list[Place]] = {}
    for place in _places_in(case._document):
        if (axis := _axis_of(case, place)) is not None:
            by_axis.setdefault(axis, []).append(place)
    signs = [np.zeros(count, np.int8)]
    for places in (places for places in by_axis.values() if not keys.keys().isdisjoint(places)):
        fixed = np.unique([key_at(case, place) for place in places if place not in keys])
        moving = np.unique([keys[place] for place in places if place in keys], axis=0)
        finite = np.append(fixed, moving)[np.isfinite(np.append(fixed, moving))]
        for index, own in enumerate(moving):
            for other in (*fixed, *moving[:index]):
                signs.append(np.sign(own - other) * (np.abs(own - other) > _SAME_COORDINATE * np.ptp(finite)))
    rows = np.array(signs, np.int8).T.copy()
    return np.unique(rows.view(f"V{rows.shape[1]}").ravel(), return_inverse=True)[1]
