"""The body of a wall, a cylinder or a sphere."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from fdheat.case.materials.laws import Law
from fdheat.support.arrays import Array

from .body import Body
from .medium import Medium


@dataclass(frozen=True)
class Slab:
    """One layer. A contact has only a resistance, in m² K/W, and a heater has not even that."""

    thickness: float
    resistance: float = 0.0
    name: str | None = None


@dataclass(frozen=True, kw_only=True)
class RadiatingGap(Medium):
    """Its `k` is that of the solid that passes the same heat, and so has the same temperatures at its faces."""

    faces: tuple[float, float]  # their emissivities
    gas: Law | None  # the k of what conducts beside the radiation, unless it is a vacuum


@dataclass(frozen=True, eq=False, kw_only=True)
class Stack(Body):
    """The area at the coordinate x is `factor` x^`power`."""

    layers: tuple[Slab, ...]
    start: float
    factor: float
    power: int

    @cached_property
    def interfaces(self) -> list[float]:
        return list(accumulate((layer.thickness for layer in self.layers), initial=self.start))

    def area_at(self, position: Any) -> Any:
        return self.factor * position**self.power

    def volume_of(self, index: int) -> float:
        inner, outer = self.interfaces[index : index + 2]
        mean = sum(inner**n * outer ** (self.power - n) for n in range(self.power + 1)) / (self.power + 1)
        return self.factor * mean * self.layers[index].thickness

    def shape_factor_of(self, index: int) -> float:
        """A layer's conductance over its k, in metres."""
        inner, thickness = self.interfaces[index], self.layers[index].thickness
        if self.power == 1:
            return self.factor / math.log1p(thickness / inner)
        return self.factor * (inner * (inner + thickness)) ** (self.power // 2) / thickness

    def part_passed(self, index: int, x: Array) -> Array:
        """The part of a layer's resistance that lies before these positions, if its k is constant."""
        inner, thickness = self.interfaces[index], self.layers[index].thickness
        if self.power == 1:
            return np.log1p((x - inner) / inner) / math.log1p(thickness / inner)
        return (x - inner) / thickness * ((inner + thickness) / x if self.power else 1.0)

    def position_at(self, index: int, part: float) -> float:
        """The inverse of `part_passed`."""
        inner, thickness = self.interfaces[index], self.layers[index].thickness
        if self.power == 1:
            return inner * math.exp(part * math.log1p(thickness / inner))
        if self.power == 2:
            return 1 / ((1 - part) / inner + part / (inner + thickness))
        return inner + part * thickness
