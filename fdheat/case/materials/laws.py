"""The forms that a conductivity can have."""

from dataclasses import dataclass

import numpy as np

from fdheat.case.quantities.functions import Function
from fdheat.support.arrays import Array

from .library import Fit


@dataclass(frozen=True)
class KTable:
    """k against temperature in kelvin, linear between the rows."""

    temperatures: tuple[float, ...]
    values: tuple[float, ...]

    def __call__(self, kelvin: Array) -> Array:
        return np.interp(kelvin, self.temperatures, self.values)


Law = float | Function | KTable | Fit
TO_FILL_IN = "todo"


class Missing(float):
    """Stands in for a k that is still to be filled in, so that an unfinished case can be checked and drawn."""
