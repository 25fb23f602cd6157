"""Heat sources in a mesh's cells: frozen to one power a cell, and what freezing leaves out."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, scatter
from ..case.base import Case
from ..case.functions import Function, sample
from ..mesh.base import Mesh

# For all sources together, by the number of dimensions.
_SAMPLES = {1: 20_000, 2: 150_000, 3: 300_000}


@dataclass(frozen=True)
class Unevenness:
    """How the true source differs from the frozen one in some cells, in watts."""

    cells: Array
    moments: Array  # (cells, corners), weighted by each corner's shape function
    spread: Array
    unsampled: Array  # what the quadrature itself may have missed


class Sources:
    def __init__(self, case: Case, mesh: Mesh) -> None:
        self.watts: Array | None = None
        self.vertex_loads: Array | None = None
        self.uneven: list[Unevenness] = []
        heated = {index: medium for index, medium in enumerate(case.media) if medium and medium.source}
        if not heated:
            return
        constants = [m.source if m and isinstance(m.source, float) else 0.0 for m in case.media]
        self.watts = np.array([*constants, 0.0])[mesh.region] * mesh.volumes
        for index, medium in heated.items():
            varies = isinstance(medium.source, Function)
            if not (varies or mesh.uneven_sources) or not (cells := np.flatnonzero(mesh.region == index)).size:
                continue
            samples = varies * _SAMPLES[len(case.coordinates)] // len(heated) // len(cells)
            rule, volumes = mesh.cell_rule(cells, samples), mesh.volumes[cells]
            density = sample(medium.source, rule.points, (*medium.place, "source"))
            self.watts[cells] = watts = (density * rule.weights).sum(axis=1)
            moments = ((density * rule.weights)[..., None] * rule.shapes).sum(axis=1) - watts[
                :, None
            ] * mesh.cell_shares(cells)
            spread = np.sqrt(((density * volumes[:, None] - watts[:, None]) ** 2 * rule.weights).sum(axis=1) / volumes)
            finer = mesh.cell_rule(cells, max(3 * samples, 3 * rule.weights.shape[1]))
            again = (sample(medium.source, finer.points, (*medium.place, "source")) * finer.weights).sum(axis=1)
            self.uneven.append(Unevenness(cells, moments, spread, 4 * np.abs(again - watts)))
        cells = np.flatnonzero(self.watts)
        self.vertex_loads = scatter(
            mesh.cell_nodes(cells), self.watts[cells, None] * mesh.cell_shares(cells), mesh.node_count
        )

    @property
    def total(self) -> float:
        return 0.0 if self.watts is None else float(self.watts.sum())
