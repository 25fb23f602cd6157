"""A case on one mesh: what every degree needs to know of its data."""

from functools import cached_property

import numpy as np

from ..arrays import Array
from ..case.base import Case
from ..case.boundaries import STEFAN_BOLTZMANN
from ..mesh.base import Mesh
from .conditions import Conditions
from .conductivity import Conductivities
from .junctions import Junctions, find_junctions


class Problem:
    """Temperatures are measured from `datum`, one of the case's own, so that small differences keep their digits."""

    def __init__(self, case: Case, mesh: Mesh) -> None:
        self.case, self.mesh = case, mesh
        self.conditions = Conditions(case, mesh)
        self.datum = self.conditions.datum
        self.conductivities = Conductivities(case, mesh, self.datum, self.conditions.range)

    @cached_property
    def junctions(self) -> Junctions:
        return find_junctions(self.case, self.mesh, self.conditions)

    def in_case_unit(self, temperature: Array) -> Array:
        """From kelvin above the datum."""
        return self.case.units.temperature.from_si(temperature + self.datum)

    def span(self, temperature: Array) -> float:
        """From the coldest to the hottest of these temperatures and those that drive the case."""
        low, high = self.conditions.range
        return max(high, float(temperature.max())) - min(low, float(temperature.min()))

    def hottest_plausible(self, generated: float) -> float:
        """Newton's method on radiation falls steadily from above, so it starts here. `generated` is in watts."""
        conditions, area = self.conditions, self.mesh.faces.area
        supplied = max(generated + float(conditions.linear.flux @ area), 0.0)
        radiating = STEFAN_BOLTZMANN * float(np.dot(conditions.emissivity, area))
        return conditions.range[1] + (supplied / radiating if radiating else 0.0) ** 0.25
