"""A model on one mesh: what every degree needs to know of its data."""

from functools import cached_property

from fdheat.solver.mesh.base import Mesh
from fdheat.solver.model.model import Model
from fdheat.solver.radiation.walls import enclosures_of
from fdheat.support.arrays import Array

from .conditions import FrozenBoundaries
from .conductivity import Conductivities
from .junctions import Junctions, find_junctions


class Problem:
    """Temperatures are measured from `datum`, one of the model's own, so that small differences keep their digits."""

    def __init__(self, model: Model, mesh: Mesh) -> None:
        self.model, self.mesh = model, mesh
        self.conditions = FrozenBoundaries(model, mesh)
        self.datum = self.conditions.datum
        self.conductivities = Conductivities(model, mesh, self.datum, self.conditions.range)
        self.enclosures = enclosures_of(model, mesh)

    @cached_property
    def junctions(self) -> Junctions:
        return find_junctions(self.model, self.mesh, self.conditions)

    def span(self, temperature: Array) -> float:
        """From the coldest to the hottest of these temperatures and those that drive the case."""
        low, high = self.conditions.range
        return max(high, float(temperature.max())) - min(low, float(temperature.min()))
