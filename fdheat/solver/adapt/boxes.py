"""Higher degrees in a solid."""

from collections.abc import Callable
from dataclasses import dataclass
from math import prod

import numpy as np

from fdheat.solver.fields.base import Fields
from fdheat.solver.fields.lobatto.fields import BoxFields
from fdheat.solver.fields.problem import Problem
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.support.arrays import Array

from .grids import GridSpace
from .targets import Targets


@dataclass(frozen=True)
class BoxSpace(GridSpace):
    @classmethod
    def first(cls, mesh: TensorMesh, tol: float, highest: int) -> "BoxSpace":
        return cls(mesh, [np.where(division.widths > 0, min(2, highest), 1) for division in mesh.divisions], highest)

    @property
    def size(self) -> int:
        return prod(int(own.sum()) for own in self.degrees)

    def fields(self, problem: Problem, targets: Targets, start: Callable[[Array], Array] | None) -> Fields:
        return BoxFields(problem, self.degrees, targets.energy_accuracy(problem.model), targets.nonlinear_accuracy, start)
