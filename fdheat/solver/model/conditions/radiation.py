"""A grey surface in large surroundings."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdheat.support.arrays import Array, ratio
from fdheat.support.physics import STEFAN_BOLTZMANN

from .base import Condition

# Radiation at absolute zero has no slope, which would leave a body with nothing to hold it.
_COLDEST_TANGENT = 1e-3


@dataclass(frozen=True)
class Radiation(Condition):
    """ε σ (surroundings⁴ - T⁴)."""

    emissivity: Any
    surroundings: Any

    temperature_key = "surroundings"
    linear = False

    def coefficient(self, kelvin: Any) -> Any:
        """ε σ (Ts + T) (Ts² + T²)."""
        hot, cold = self.surroundings, np.abs(kelvin)
        return STEFAN_BOLTZMANN * self.emissivity * (hot + cold) * (hot**2 + cold**2)

    def slope(self, kelvin: Any) -> Any:
        """4 ε σ T³."""
        return 4 * STEFAN_BOLTZMANN * self.emissivity * np.maximum(kelvin, _COLDEST_TANGENT) ** 3

    def on_faces(self, mean: Callable[[Array], Array]) -> "Radiation":
        emissivity = mean(self.emissivity)
        return Radiation(emissivity, ratio(mean(self.emissivity * self.surroundings**4), emissivity) ** 0.25)

    def rise_to_lose(self, flux: float) -> float:
        return float(ratio(flux, STEFAN_BOLTZMANN * np.mean(self.emissivity))) ** 0.25
