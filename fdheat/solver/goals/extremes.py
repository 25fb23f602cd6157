"""The hottest and the coldest temperature of a surface or a region."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fdheat.case.quantities.functions import Function
from fdheat.solver.fields.base import Peaks, PointTemperature, Temperature
from fdheat.solver.fields.problem import Problem
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array

HOTTEST, COLDEST = 1, -1


class Candidates(NamedTuple):
    """The faces or cells in which an extreme may lie. Values are multiplied by its sign."""

    peaks: Peaks
    cells: Array
    nodes: Array  # (candidates, corners)
    faces: Array | None = None

    def reading(self, index: int, sign: int, temperature: Temperature) -> PointTemperature:
        is_point = self.faces is not None and self.nodes[index, 0] == self.nodes[index, -1]
        face = int(self.faces[index]) if self.faces is not None and is_point else None
        value = sign * float(self.peaks.value[index])
        return PointTemperature(int(self.cells[index]), value, temperature.exact_at_nodes, face)


@dataclass(frozen=True)
class SurfaceExtreme:
    """Of a boundary, given by its index."""

    boundary: int
    sign: int

    def candidates(self, problem: Problem, temperature: Temperature) -> Candidates:
        faces, own = problem.mesh.faces, problem.mesh.faces.of(self.boundary)
        return Candidates(
            temperature.face_peaks(own, self.sign), faces.cell[own], faces.nodes[own], np.arange(own.start, own.stop)
        )


@dataclass(frozen=True)
class RegionExtreme:
    """Of some layers or regions, given by their indices."""

    regions: tuple[int, ...]
    sign: int

    def candidates(self, problem: Problem, temperature: Temperature) -> Candidates:
        cells = problem.mesh.cells_of(list(self.regions))
        return Candidates(temperature.cell_peaks(cells, self.sign), cells, problem.mesh.cell_nodes(cells))


def pushes(value: float | Function | None, sign: int) -> bool:
    """Whether a source or a flux can drive the temperature that way."""
    return isinstance(value, Function) or sign * (value or 0.0) > 0


def body_extreme(model: Model, present: Array, sign: int) -> list[SurfaceExtreme | RegionExtreme]:
    """The extremes among which the body's is. By the maximum principle it lies on a boundary, or in a source."""
    heated = tuple(int(index) for index in present if (medium := model.media[index]) and pushes(medium.source, sign))
    on_surfaces = [SurfaceExtreme(index, sign) for index in range(len(model.stated_boundaries))]
    return [*on_surfaces, RegionExtreme(heated, sign)] if heated else [*on_surfaces]
