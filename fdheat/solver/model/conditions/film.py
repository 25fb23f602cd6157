"""Newton's law of cooling, stated by a coefficient or by its inverse."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fdheat.support import limits
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError, Place

from .base import Condition


@dataclass(frozen=True)
class Convection(Condition):
    """h (ambient - T)."""

    h: Any
    ambient: Any

    temperature_key = "ambient"

    def coefficient(self, kelvin: Any) -> Any:
        return self.h


@dataclass(frozen=True)
class SurfaceResistance(Condition):
    """(ambient - T) / resistance."""

    resistance: Any
    ambient: Any

    temperature_key = "ambient"

    def coefficient(self, kelvin: Any) -> Any:
        # An iteration may pass through temperatures at which the resistance vanishes.
        return 1 / np.maximum(self.resistance, limits.SMALLEST)

    def at(self, points: Array, place: Place, kelvin: Array | None = None) -> Self:
        sampled = super().at(points, place, kelvin)
        if not self.of_temperature and not sampled.resistance.all():
            raise CaseError("must be positive wherever it varies", (*place, "resistance"))
        return sampled
