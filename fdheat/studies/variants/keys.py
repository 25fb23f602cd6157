"""The keys that some inputs move, for many variants at once. Reading each case would take longer than solving it."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from fdheat.case.inputs import input_of, number_at
from fdheat.case.keys.base import Case
from fdheat.case.keys.paths import kind_of, written_at
from fdheat.case.meaning.scope import Scope
from fdheat.case.meaning.understanding import understood
from fdheat.case.meaning.values import expression_in
from fdheat.case.quantities.units import LENGTH, Kind
from fdheat.solver.variants.basis import Unfit
from fdheat.studies.keys import APART_FROM_BODY, definitions_of, leaves_in, places_moved, with_followers
from fdheat.support.arrays import Array
from fdheat.support.errors import Place

# These keys hold points, whose last index is the axis.
_POINTS = ("polygon", "segment", "along", "center")
# Coordinates that differ by less than this part count as one.
_SAME_COORDINATE = 1e-12

# The values of the same inputs, for each of some variants.
Points = Sequence[Mapping[str, float]]


def key_at(case: Case, place: Place) -> float:
    """As a bare number in the case's units."""
    number = number_at(case, place)
    if not isinstance(number, float):
        raise Unfit
    return float(case.units.of(kind_of(place, number)).from_si(number))


def moved_keys(case: Case, points: Points) -> dict[Place, Array]:
    """As `key_at` would give them at each point. `case` has the values of any one such point."""
    inputs = {name: np.array([point[name] for point in points]) for name in points[0]}
    scope, parameters = Scope(case.units, case._parameters), dict[str, Array]()

    def evaluated(text: Any, kind: Kind | None) -> Array:
        meaning = understood(expression_in(text, kind, (), scope), kind, scope)
        return meaning.expression(meaning.values | parameters)

    varied = [name for name in inputs if name in case.parameters]
    following = set().union(*(with_followers(case, name) for name in varied))
    definitions, keys = definitions_of(case), {}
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


def _axis_of(case: Case, place: Place) -> int | None:
    """If the key is a coordinate."""
    if place[0] in APART_FROM_BODY or kind_of(place) != LENGTH:
        return None
    key = next(step for step in reversed(place) if isinstance(step, str))
    if place[0] == "probes" or key in _POINTS:
        return place[-1] if isinstance(place[-1], int) else 0
    return case.coordinates.index(key) if key in case.coordinates else None


class CoordinateOrder:
    """Tells in which order a section's coordinates lie, when the keys at some places move."""

    def __init__(self, case: Case, moved: Collection[Place]) -> None:
        by_axis: dict[int, list[Place]] = {}
        for place, _ in leaves_in(case._document):
            if (axis := _axis_of(case, place)) is not None:
                by_axis.setdefault(axis, []).append(place)
        self._axes = [
            (np.unique([key_at(case, place) for place in places if place not in moved]), moving)
            for places in by_axis.values()
            if (moving := [place for place in places if place in moved])
        ]

    def signs(self, keys: Mapping[Place, Array], count: int) -> Array:
        """(variants, pairs): those of the differences between each moving coordinate and every other on its axis."""
        signs = [np.zeros(count)]
        for fixed, places in self._axes:
            moving = [keys[place] for place in places]
            for index, own in enumerate(moving):
                for other in (*fixed, *moving[:index]):
                    is_apart = ~np.isclose(own, other, rtol=_SAME_COORDINATE, atol=0)
                    signs.append(np.where(own > other, 1, -1) * is_apart)
        return np.array(signs, np.int8).T.copy()
