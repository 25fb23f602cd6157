"""The results that follow from the conductances between a family's rooms."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fdheat.results.derived.walls import opposite_faces
from fdheat.solver.goals.heat import HeatRate, warm_side
from fdheat.solver.model.conductors import Conductivity
from fdheat.solver.variants.basis import Bracket, Unfit
from fdheat.support.arrays import Array

from .family import AGREEMENT, Family, Members

_OF_CONDUCTANCE = ("conductance", "u_value", "shape_factor")
_OF_BRIDGE = ("psi", "chi", "u_frame")


class Column(NamedTuple):
    """One result of some variants."""

    value: Array
    error: Array

    def over(self, divisor: Array | float) -> "Column":
        return Column(self.value / divisor, self.error / divisor)

    def among(self, chosen: Array) -> "Column":
        return Column(self.value[chosen], self.error[chosen])


def _room_of(name: str) -> str | None:
    """Of a heat rate."""
    is_rate = name.startswith("boundaries.") and name.endswith(".heat_rate")
    return name.removeprefix("boundaries.").removesuffix(".heat_rate") if is_rate else None


def follows_from_heat(name: str) -> bool:
    return name in (*_OF_CONDUCTANCE, *_OF_BRIDGE) or _room_of(name) is not None


def _orders(kelvins: Array) -> Array:
    """(variants, rooms, rooms): the signs of their differences."""
    differences = kelvins[:, :, None] - kelvins[:, None]
    return np.sign(differences) * (np.abs(differences) > AGREEMENT * kelvins[:, None])


class Figures:
    """Some results of a family, by their full names. `rooms` are those between which conductances are needed."""

    def __init__(self, family: Family, names: Sequence[str]) -> None:
        self._family, self._names, model = family, names, family.model
        self._first_orders = _orders(np.array([[model.temperature_of(name) for name in family.rooms]], float))
        self._warm, self.rooms = (self._first_orders[0] > 0).any(axis=1), list(family.rooms.values())
        if not (self._warm.any() and all(map(self._exists, names))):
            raise Unfit
        # Unless rooms are asked for by name, a warm and a cold side are enough.
        self._has_two_sides = not model.between and not any(map(_room_of, names))
        if self._has_two_sides:
            warm = warm_side(model)
            cold = HeatRate(tuple(index for index in model.anchors if index not in warm.boundaries))
            self._warm, self.rooms = np.array([True, False]), [warm, cold]

    def _exists(self, name: str) -> bool:
        family, model = self._family, self._family.model
        if name in _OF_BRIDGE and model.between:
            return True
        if name not in (*_OF_CONDUCTANCE, *_OF_BRIDGE):
            return _room_of(name) in family.rooms
        if name == "shape_factor":  # it needs one material, which stays one
            whole = len(model.solids), len(model.coordinates)
            are_whole = [
                isinstance(own, Conductivity) and (len(own.regions), len(own.axes)) == whole
                for own in family.conductors
            ]
            return all(are_whole) and len({medium.k for medium in model.solids}) == 1
        return bool(model.driving_temperatures and (name != "u_value" or opposite_faces(model, family.mesh)))

    def are_fit(self, members: Members) -> Array:
        """Their rooms must keep their order of temperatures, and those that are alike must stay so."""
        return members.is_fit & (_orders(members.sizes.kelvins.T) == self._first_orders).all(axis=(1, 2))

    def _kelvins(self, members: Members, some: Array) -> Array:
        kelvins = members.sizes.kelvins.T[some]
        return np.stack([kelvins.max(axis=1), kelvins.min(axis=1)], axis=1) if self._has_two_sides else kelvins

    def _heat(self, bracket: Bracket, rooms: Array, kelvins: Array) -> Column:
        shape = len(bracket.middle), len(self.rooms)
        value, error = bracket.of(np.broadcast_to(1.0 * rooms, shape), np.broadcast_to(1.0 * kelvins, shape))
        of_widths = AGREEMENT * len(self._family.stretches)  # they are predicted, and not read
        return Column(value, error + of_widths * np.abs(value))

    def _alone(self, room: str) -> Array:
        return np.array([name == room for name in self._family.rooms])

    def relative_errors(self, bracket: Bracket, members: Members, some: Array) -> Array:
        """The worst bar as a part of the largest heat rate, as `tol` counts it. `bracket` is that of `some` members."""
        errors = []
        for kelvins in (self._kelvins(members, some), *map(self._alone, self._family.model.between[:1])):
            values, bars = np.transpose(
                [self._heat(bracket, room, kelvins) for room in np.eye(len(self.rooms))], (1, 0, 2)
            )
            errors.append(bars.max(axis=0) / np.abs(values).max(axis=0))
        return np.max(errors, axis=0)

    def _area(self, members: Members, some: Array) -> Array:
        """That of a U-value: the first variant's, times the stretch of the blocks under its faces."""
        family = self._family
        mesh: Any = family.mesh
        normal, area = opposite_faces(family.model, mesh) or (0, np.nan)
        corners, areas = (
            mesh.faces.corners[np.isin(mesh.faces.boundary, family.model.anchors)],
            members.factors[some, -1],
        )
        for axis in {stretch.axis for stretch in family.stretches} - {normal}:
            lines, ends = mesh.blocks.lines[axis], corners[..., axis]
            under = (lines[:-1] >= ends.min()) & (lines[1:] <= ends.max())
            areas = areas * members.sizes.widths[axis][under].sum(axis=0)[some] / np.ptp(ends)
        return area * areas

    def _of_bridge(self, bracket: Bracket, members: Members, some: Array) -> Column:
        """The conductance across it, less what its flanks pass by themselves."""
        between = self._family.model.between
        rooms, kelvins = (-1.0 * self._alone(between[1]), self._alone(between[0])) if between else (self._warm,) * 2
        value, error = self._heat(bracket, rooms, kelvins).over(members.depth[some])
        excess = Column(value - members.flank_heats[some], error + AGREEMENT * np.abs(value))
        return excess.over(members.sizes.frame_width[some])

    def _column(self, name: str, bracket: Bracket, members: Members, some: Array) -> Column:
        if (room := _room_of(name)) is not None:
            return self._heat(bracket, self._alone(room), self._kelvins(members, some))
        if name in _OF_BRIDGE:
            return self._of_bridge(bracket, members, some)
        conductance = self._heat(bracket, self._warm, self._warm)
        if name == "shape_factor":
            scaling = members.factors[some, : len(self._family.conductors)].prod(axis=1)
            return conductance.over(scaling * self._family.model.solids[0].k[0])
        return conductance.over(self._area(members, some)) if name == "u_value" else conductance

    def columns(self, bracket: Bracket, members: Members, some: Array) -> dict[str, Column]:
        return {name: self._column(name, bracket, members, some) for name in self._names}
