"""Heat rates."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..case.base import Case
from ..fields.base import Load
from ..mesh.base import Mesh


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


def reported_rates(case: Case) -> dict[str, HeatRate]:
    """The heat rates that a result lists. Each is a goal as a whole, so that its bar is the one that is printed."""
    return {name: HeatRate(indices) for name, indices in case.reported_boundaries.items()}


def anchored_rates(case: Case) -> dict[str, HeatRate]:
    """Those of them that depend on the body's temperature. The others are given."""
    anchors = [boundary.anchors for boundary in case.boundaries.values()]
    return {name: goal for name, goal in reported_rates(case).items() if any(anchors[i] for i in goal.boundaries)}


def warm_side(case: Case) -> HeatRate:
    """Over the boundaries at the higher of two driving temperatures."""
    assert case.driving_temperatures
    middle = sum(case.driving_temperatures) / 2
    levels = [boundary.reference if boundary.anchors else None for boundary in case.boundaries.values()]
    return HeatRate(tuple(index for index, level in enumerate(levels) if isinstance(level, float) and level > middle))
