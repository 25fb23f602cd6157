"""Heat sources at higher degrees: frozen to polynomials, and what that leaves out."""

import numpy as np

from ...arrays import Array, gauss
from ...case.base import Case
from ...case.functions import Function, sample
from ...case.materials import Medium
from ..base import Remainder
from ..conditions import UNSAMPLED_MARGIN
from ..volumes.sources import SAMPLES
from . import shapes
from .cells import Cells
from .element import cell_rule
from .mapping import determinants


def source_modes(cells: Cells, density: Array) -> Array:
    """(..., cells, modes), from a source in W/m³ that is even within each cell."""
    element = cells.element
    return density[..., None] * (cells.volumes @ element.source_modes(element.points).T)


def _heat(cells: Cells, medium: Medium, own: Array, panels: int) -> tuple[Array, Array, Array]:
    """The points and weights of a rule, and the heat generated at each in the cells `own`."""
    points, weights = cell_rule(cells.element.corners, *gauss(len(cells.element.t) + 1, panels))
    mapping = cells.mapping.of(own)
    positions = mapping.points(points)
    volumes = determinants(mapping.jacobians(points)) * cells.breadth_at(positions[:, 0]) * weights
    return points, weights, sample(medium.source, positions.transpose(0, 2, 1), (*medium.place, "source")) * volumes


class Sources:
    """`modes` is (cells, modes), or None. Each remainder comes with its root mean square, in W."""

    def __init__(self, case: Case, cells: Cells) -> None:
        self.modes: Array | None = None
        self.remainders: list[tuple[Remainder, Array]] = []
        heated = {index: medium for index, medium in enumerate(case.media) if medium and medium.source}
        if not heated:
            return
        element, region = cells.element, cells.mesh.region[cells.mesh.cells]
        constants = np.array([m.source if m and isinstance(m.source, float) else 0.0 for m in case.media])
        self.modes = source_modes(cells, constants[region])
        for index, medium in heated.items():
            varies, curved = isinstance(medium.source, Function), cells.mapping.curved
            own = np.flatnonzero(region == index) if varies else curved[region[curved] == index]
            if not own.size:
                continue
            wanted = varies * SAMPLES[2] / len(heated) / own.size
            panels = max(int(wanted**0.5 / (len(element.t) + 1)), 1)
            points, weights, heat = _heat(cells, medium, own, panels)
            modes, shares = element.source_modes(points), weights / weights.sum()
            self.modes[own] = heat @ modes.T
            rest = heat / shares - self.modes[own] @ modes
            moments = (rest * shares) @ shapes.values(element.corners, element.degree, points).T
            again = _heat(cells, medium, own, 2 * panels - 1 if panels > 2 else panels + 1)[2] if varies else heat
            unsampled = UNSAMPLED_MARGIN * np.abs(again.sum(axis=1) - heat.sum(axis=1))
            remainder = Remainder("source", cells.mesh.cells[own], np.zeros(own.size), moments, unsampled)
            self.remainders.append((remainder, np.sqrt(rest**2 @ shares)))
