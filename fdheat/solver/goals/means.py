"""Mean temperatures. Their adjoints have finite energy, so the hypercircle bounds them (docs/method.md, equation 6)."""

from dataclasses import dataclass

import numpy as np

from fdheat.solver.fields.base import Load, Temperature
from fdheat.solver.fields.problem import Problem
from fdheat.support.arrays import Array


@dataclass(frozen=True)
class SurfaceMean:
    """Over a boundary, given by its index."""

    boundary: int

    def faces(self, problem: Problem) -> Array:
        own = problem.mesh.faces.of(self.boundary)
        return np.arange(own.start, own.stop)

    def cells(self, problem: Problem) -> Array:
        return problem.mesh.faces.cell[self.faces(problem)]

    def value(self, problem: Problem, temperature: Temperature, volumes: Array) -> float:
        faces = self.faces(problem)
        area = problem.mesh.faces.area[faces]
        return float(temperature.face_means[faces] @ area / area.sum())

    def load(self, problem: Problem, volumes: Array) -> Load:
        """One watt, spread evenly over it."""
        faces = self.faces(problem)
        return Load(faces, flux=1 / problem.mesh.faces.area[faces].sum())


@dataclass(frozen=True)
class FinBase(SurfaceMean):
    """The base of a fin, behind any root contact. Its boundary may take the side too."""

    def faces(self, problem: Problem) -> Array:
        return np.flatnonzero(~problem.mesh.faces.nodes.any(axis=1))


@dataclass(frozen=True)
class RegionMean:
    """Over all layers or regions of one name."""

    name: str

    def cells(self, problem: Problem) -> Array:
        return problem.mesh.cells_of(problem.model.named_regions[self.name])

    def value(self, problem: Problem, temperature: Temperature, volumes: Array) -> float:
        cells = self.cells(problem)
        return float(temperature.cell_means(cells) @ volumes[cells] / volumes[cells].sum())

    def load(self, problem: Problem, volumes: Array) -> Load:
        """One watt, spread evenly through it."""
        cells = self.cells(problem)
        return Load(cells=cells, source=1 / volumes[cells].sum())
