"""Heat sources in a mesh's cells: frozen to one power a cell, and what freezing leaves out."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, scatter
from ...case.base import Case
from ...case.functions import Function, sample
from ...case.materials import Medium
from ...mesh.base import Mesh, finer_than
from ..base import Remainder
from ..conditions import UNSAMPLED_MARGIN

# For each source that is a function, by the number of dimensions. docs/method.md says what they can miss.
SAMPLES = {1: 20_000, 2: 150_000, 3: 300_000}
# The two rules disagree where a step crosses a cell. Cells with this part of the worst disagreement are sampled again,
# if they are under this part of all cells. A finer mesh would gain far less.
_ROUGH, _FEW_ROUGH = 1e-3, 0.4
# While the first part of the power is in doubt, those cells get the second times all the samples.
_CLOSER_LOOKS = ((1e-6, 3), (1e-3, 12))


def vertex_loads(mesh: Mesh, watts: Array) -> Array:
    """Each cell's power, shared among its corners."""
    cells = np.flatnonzero(watts)
    return scatter(mesh.cell_nodes(cells), watts[cells, None] * mesh.cell_shares(cells), mesh.node_count)


class _Integrals(NamedTuple):
    """Of a source over each of some cells, in W."""

    watts: Array
    moments: Array  # of what it adds to its mean, weighted by each corner's shape function
    unsampled: Array
    spread: Array  # the root mean square of what it adds to its mean


def _integrate(mesh: Mesh, medium: Medium, cells: Array, samples: int, dimensions: int) -> _Integrals:
    """With about that many samples in all, and checked against a finer rule."""
    place, volumes = (*medium.place, "source"), mesh.volumes[cells, None]
    rule = mesh.cell_rule(cells, samples // len(cells))
    density = sample(medium.source, rule.points, place)
    heat = density * rule.weights
    watts = heat.sum(axis=1)
    moments = (heat[:, None] @ rule.shapes)[:, 0] - watts[:, None] * mesh.cell_shares(cells)
    spread = np.sqrt(((density * volumes - watts[:, None]) ** 2 * rule.weights / volumes).sum(axis=1))
    finer = mesh.cell_rule(cells, finer_than(rule, dimensions))
    again = (sample(medium.source, finer.points, place) * finer.weights).sum(axis=1)
    return _Integrals(again, moments, UNSAMPLED_MARGIN * np.abs(again - watts), spread)


class Sources:
    """With `uneven`, a constant source has a remainder too. `spreads` has each remainder's root mean square, in W."""

    def __init__(self, case: Case, mesh: Mesh, uneven: bool) -> None:
        self.watts: Array | None = None
        self.vertex_loads: Array | None = None
        self.remainders: list[Remainder] = []
        self.spreads: list[Array] = []
        heated = {index: medium for index, medium in enumerate(case.media) if medium and medium.source}
        if not heated:
            return
        constants = [m.source if m and isinstance(m.source, float) else 0.0 for m in case.media]
        self.watts = np.array([*constants, 0.0])[mesh.region] * mesh.volumes
        dimensions = len(case.coordinates)
        for index, medium in heated.items():
            varies = isinstance(medium.source, Function)
            if not (varies or uneven) or not (cells := np.flatnonzero(mesh.region == index)).size:
                continue
            samples = varies * SAMPLES[dimensions] // len(heated)
            found = _integrate(mesh, medium, cells, samples, dimensions)
            for doubt, more in _CLOSER_LOOKS if varies else ():
                rough = found.unsampled > _ROUGH * found.unsampled.max()
                if found.unsampled.sum() > doubt * np.abs(found.watts).sum() and rough.mean() < _FEW_ROUGH:
                    closer = _integrate(mesh, medium, cells[rough], more * samples, dimensions)
                    # The new rules may agree by chance. They cannot gain more than their number of samples.
                    np.maximum(closer.unsampled, found.unsampled[rough] * rough.mean() / more, out=closer.unsampled)
                    for whole, part in zip(found, closer, strict=True):
                        whole[rough] = part
            self.watts[cells] = found.watts
            self.remainders.append(Remainder("source", cells, np.zeros(len(cells)), found.moments, found.unsampled))
            self.spreads.append(found.spread)
        self.vertex_loads = vertex_loads(mesh, self.watts)

    @property
    def total(self) -> float:
        return 0.0 if self.watts is None else float(self.watts.sum())
