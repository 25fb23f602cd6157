"""The results that follow from the conductances between a family's rooms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fdheat.results.derived.walls import opposite_faces
from fdheat.solver.goals.heat import HeatRate
from fdheat.solver.variants.basis import Bracket, Unfit
from fdheat.support.arrays import Array

from .family import AGREEMENT, Family

_OF_CONDUCTANCE = ("conductance", "u_value", "shape_factor")
_OF_BRIDGE = ("psi", "chi", "u_frame")


class Column(NamedTuple):
    value: Array
    error: Array


def _room_of(name: str) -> str | None:
    """For a heat rate."""
    is_rate = name.startswith("boundaries.") and name.endswith(".heat_rate")
    return name.removeprefix("boundaries.").removesuffix(".heat_rate") if is_rate else None


def follows_from_heat(name: str) -> bool:
    return name in (*_OF_CONDUCTANCE, *_OF_BRIDGE) or _room_of(name) is not None


class Figures:
    """Some results of a family, by their full names. `first` has the numbers of its first variant."""

    def __init__(self, family: Family, names: Sequence[str], first: dict[str, float | None]) -> None:
        self._family, self._names, self._first, model = family, names, first, family.model
        self._kelvins = family.sizes.kelvins.T
        # Rooms keep their order of temperatures, and those that are alike stay so.
        differences = self._kelvins[:, :, None] - self._kelvins[:, None]
        orders = np.sign(differences) * (np.abs(differences) > AGREEMENT * self._kelvins.max(initial=0.0))
        self.is_fit = family.is_fit & (orders == orders[0]).all(axis=(1, 2))
        self._warm, self.rooms = (orders[0] > 0).any(axis=1), list(family.rooms.values())
        if not self._warm.any() or any(_room_of(name) not in (None, *family.rooms) for name in names):
            raise Unfit
        if not model.between and not any(map(_room_of, names)):  # two sides are enough, however many rooms they have
            sides = [
                [room for room, warm in zip(self.rooms, self._warm, strict=True) if warm == is_warm]
                for is_warm in (True, False)
            ]
            self.rooms = [HeatRate(tuple(index for room in side for index in room.boundaries)) for side in sides]
            self._kelvins = np.stack([self._kelvins.max(axis=1), self._kelvins.min(axis=1)], axis=1)
            self._warm = np.array([True, False])

    def _heat(self, bracket: Bracket, rooms: Array, kelvins: Array) -> Column:
        shape = len(bracket.middle), len(self.rooms)
        return Column(*bracket.of(np.broadcast_to(1.0 * rooms, shape), np.broadcast_to(1.0 * kelvins, shape)))

    def _only(self, name: str) -> Array:
        return np.array([room == name for room in self._family.rooms])

    def excess(self, bracket: Bracket, some: Array) -> Array:
        """The worst error as a part of the largest heat rate, as `tol` counts it."""
        cases = [self._kelvins[some], *map(self._only, self._family.model.between[:1])]
        rates = np.array(
            [[self._heat(bracket, room, kelvins) for room in np.eye(len(self.rooms))] for kelvins in cases]
        )
        return (rates[:, :, 1].max(axis=1) / np.abs(rates[:, :, 0]).max(axis=1)).max(axis=0)

    def _area(self, some: Array) -> Array:
        """That of a U-value."""
        family = self._family
        wall = opposite_faces(family.model, family.mesh)
        assert wall is not None
        area = wall[1] * family.factors[some, -1]
        for axis in {stretch.axis for stretch in family.stretches} - {wall[0]}:
            corners = family.mesh.faces.corners[np.isin(family.mesh.faces.boundary, family.model.anchors), :, axis]
            lines = family.mesh.blocks.lines[axis]  # type: ignore[attr-defined]
            widths = family.sizes.widths[axis][(lines[:-1] >= corners.min()) & (lines[1:] <= corners.max())].sum(axis=0)
            area = area * widths[some] / widths[0]
        return area

    def _column(self, name: str, bracket: Bracket, some: Array) -> Column:
        family, between = self._family, self._family.model.between
        if (room := _room_of(name)) is not None:
            return self._heat(bracket, self._only(room), self._kelvins[some])
        if name in _OF_BRIDGE and between:
            value, error = self._heat(bracket, -1.0 * self._only(between[1]), self._only(between[0]))
        else:
            value, error = self._heat(bracket, self._warm, self._warm)
        if name in _OF_BRIDGE:
            per, flanks = family.depth[some] * family.sizes.frame_width[some], family.flank_heats[some]
            return Column((value - flanks * family.depth[some]) / per, (error + AGREEMENT * np.abs(value)) / per)
        divisor: Array | float = self._area(some) if name == "u_value" else 1.0
        if name == "shape_factor":
            if len(family.conductors) > 1 or any(
                len(getattr(own, "regions", ())) != len(family.model.solids) for own in family.conductors
            ):
                raise Unfit  # it needs one material
            k = (self._first["conductance"] or 0.0) / (self._first["shape_factor"] or 1.0)
            divisor = k * (family.factors[some, 0] if family.conductors else 1.0)
        return Column(value / divisor, error / divisor)

    def columns(self, bracket: Bracket, some: Array) -> dict[str, Column]:
        """`bracket` is that of `some` variants."""
        return {name: self._column(name, bracket, some) for name in self._names}
