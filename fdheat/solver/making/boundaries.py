"""From a boundary's keys to its conditions, its place and its group."""

from collections.abc import Iterator
from typing import NamedTuple

from fdheat.case.keys.base import Case
from fdheat.case.keys.boundaries import StatedBoundary
from fdheat.case.keys.layered import Layer, LayeredCase
from fdheat.case.keys.section import SectionCase
from fdheat.case.selectors import HeaterLayer
from fdheat.solver.model.body import Selection
from fdheat.solver.model.boundary import Boundary, Exchange
from fdheat.solver.model.conditions.base import Condition
from fdheat.solver.model.conditions.film import Convection, SurfaceResistance
from fdheat.solver.model.conditions.given_heat import GivenFlux, GivenPower
from fdheat.solver.model.conditions.held import Held
from fdheat.solver.model.conditions.radiation import Radiation
from fdheat.support.errors import CaseError


def _given_heat(stated: StatedBoundary | Layer) -> Iterator[Condition]:
    if stated.heat_flux:
        yield GivenFlux(stated.heat_flux)
    if stated.heat_rate:
        yield GivenPower(stated.heat_rate)


def _conditions(stated: StatedBoundary) -> Iterator[Condition]:
    """One that passes no heat is left out. The first that leads to a temperature gives the boundary's own."""
    if stated.held_at is not None:
        yield Held(stated.held_at)
    if stated.h:
        yield Convection(stated.h, stated.ambient)
    if stated.resistance:
        yield SurfaceResistance(stated.resistance, stated.ambient)
    if stated.emissivity:
        yield Radiation(stated.emissivity, stated.radiates_to)
    yield from _given_heat(stated)


def _exchange(stated: StatedBoundary) -> Exchange | None:
    if not stated.view_factors:
        return None
    assert isinstance(stated.emissivity, float) and isinstance(stated.radiates_to, float)
    return Exchange(stated.emissivity, stated.radiates_to)


def _stated(case: Case) -> Iterator[tuple[Boundary, Selection]]:
    for name, stated in case.boundaries.items():
        # The end of a 1D body has one temperature anyway.
        floats = stated.isothermal and stated.held_at is None and isinstance(case, SectionCase)
        boundary = Boundary(name, ("boundaries", name), tuple(_conditions(stated)), floats, _exchange(stated))
        if boundary.held or floats:
            yield boundary, Selection(name, stated.on, "held")
        else:
            meets_a_fluid = boundary.pulling or stated.ambient is not None or stated.surroundings is not None
            yield boundary, Selection(name, stated.on, "film" if meets_a_fluid else "heater")


def _heaters(case: LayeredCase) -> Iterator[tuple[Boundary, Selection]]:
    """A layer that is a thin heater is solved, and reported, as a boundary."""
    heaters = {index: layer for index, layer in enumerate(case.layers) if layer.heats}
    taken = set(case.boundaries)
    for index, layer in heaters.items():
        name = layer.name or ("heater" if len(heaters) == 1 else f"heater {index + 1}")
        if name in taken:
            raise CaseError(f"a heater is reported as a boundary, but {name!r} is taken; name it", ("layers", index))
        taken.add(name)
        yield (
            Boundary(name, ("layers", index), (*_given_heat(layer),)),
            Selection(name, (HeaterLayer(index),), "heater"),
        )


class StatedBoundaries(NamedTuple):
    boundaries: tuple[Boundary, ...]
    selections: tuple[Selection, ...]
    groups: dict[str, tuple[int, ...]]


def boundaries_of(case: Case) -> StatedBoundaries:
    pairs = [*_stated(case), *(_heaters(case) if isinstance(case, LayeredCase) else ())]
    wholes = {name: stated.part_of for name, stated in case.boundaries.items() if stated.part_of}
    groups: dict[str, tuple[int, ...]] = {boundary.name: () for boundary, _ in pairs if boundary.name not in wholes}
    for index, (boundary, _) in enumerate(pairs):
        groups[wholes.get(boundary.name, boundary.name)] += (index,)
    return StatedBoundaries(tuple(pair[0] for pair in pairs), tuple(pair[1] for pair in pairs), groups)
