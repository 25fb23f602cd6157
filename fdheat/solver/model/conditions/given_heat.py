"""Heat that is put in, for each square metre or in all."""

from dataclasses import dataclass
from typing import Any

from .base import Condition


@dataclass(frozen=True)
class GivenFlux(Condition):
    heat_flux: Any

    @property
    def given_flux(self) -> Any:
        return self.heat_flux


@dataclass(frozen=True)
class GivenPower(Condition):
    """It is spread over the area of the mesh at hand, so that all of it enters."""

    heat_rate: float

    def over(self, area: float) -> GivenFlux:
        return GivenFlux(self.heat_rate / area)
