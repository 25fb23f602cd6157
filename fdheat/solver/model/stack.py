"""The body of a wall, a cylinder or a sphere."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

from .body import Body


@dataclass(frozen=True)
class Slab:
    """One layer. A contact has only a resistance, in m² K/W, and a heater has not even that."""

    thickness: float
    resistance: float = 0.0
    name: str | None = None
    gap: tuple[float, float] | None = None  # the emissivities, if it is a radiating gap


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
