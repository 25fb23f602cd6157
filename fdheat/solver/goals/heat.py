"""Heat rates."""

from dataclasses import dataclass

import numpy as np

from fdheat.solver.fields.base import Load
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array


@dataclass(frozen=True)
class HeatRate:
    """The heat into the body through some boundaries, given by their indices (docs/method.md, equation 5)."""

    boundaries: tuple[int, ...]

    def faces(self, mesh: Mesh) -> Array:
        """Which faces it is taken over."""
        chosen = np.zeros(mesh.faces.boundary[-1] + 1, bool)
        chosen[list(self.boundaries)] = True
        return chosen[mesh.faces.boundary]

    def load(self, mesh: Mesh) -> Load:
        """Its own boundaries at 1 and all others at 0: by reciprocity, the share of each place's heat that it gets."""
        return Load(self.faces(mesh), reference=1.0)


def reported_rates(model: Model) -> dict[str, HeatRate]:
    """The heat rates that a result lists. Each is a goal as a whole, so that its bar is the one that is printed."""
    return {name: HeatRate(indices) for name, indices in model.groups.items()}


def anchored_rates(model: Model) -> dict[str, HeatRate]:
    """Those of them that depend on the body's temperature. The others are given."""
    return {name: goal for name, goal in reported_rates(model).items() if model.kelvins_of(name)}


def warm_side(model: Model) -> HeatRate:
    """Over the boundaries at the higher of two driving temperatures."""
    assert model.driving_temperatures
    middle = sum(model.driving_temperatures) / 2
    return HeatRate(tuple(index for index in model.anchors if (model.boundaries[index].kelvin or 0.0) > middle))
