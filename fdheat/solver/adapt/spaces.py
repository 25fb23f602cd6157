"""A mesh with its degrees: how the first one is chosen, and how each kind is refined."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fdheat.solver.fields.base import Fields
from fdheat.solver.fields.problem import Problem
from fdheat.solver.fields.volumes.fields import VolumeFields
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.support.arrays import Array

from . import constants
from .targets import Marks, Targets


class Space(ABC):
    """A mesh and its degrees. It makes the fields of a problem, and the next finer space."""

    mesh: Mesh

    @property
    @abstractmethod
    def size(self) -> int:
        """What counts against the limit on cells."""

    @abstractmethod
    def fields(self, problem: Problem, targets: Targets, start: Callable[[Array], Array] | None) -> Fields: ...

    @abstractmethod
    def refined(self, marks: Marks, most_cells: int) -> "Space | None":
        """None if no finer one can be made."""


@dataclass(frozen=True)
class VolumeSpace(Space):
    """Degree 1. `expected` is the excess that the step to this mesh aimed for."""

    mesh: Mesh
    expected: float = np.inf

    @classmethod
    def first(cls, mesh: Mesh) -> "VolumeSpace":
        """With each block cut up at once: the first levels would cost more in overhead than these cells do."""
        if isinstance(mesh, TensorMesh):
            wanted = constants.FIRST_CELLS[mesh.axes]
            mesh = mesh.with_divisions(
                [d.regraded(np.where(d.divisible, np.ceil(wanted / len(d)), 1.0)) for d in mesh.divisions]
            )
        return cls(mesh)

    @property
    def size(self) -> int:
        return self.mesh.region.size

    def fields(self, problem: Problem, targets: Targets, start: Callable[[Array], Array] | None) -> Fields:
        accuracy = constants.TIGHTEST_NONLINEAR if self.mesh.kind == "line" else targets.nonlinear_accuracy
        return VolumeFields(problem, targets.linear_accuracy, accuracy, start(self.mesh.node_points) if start else None)

    def refined(self, marks: Marks, most_cells: int) -> Space | None:
        fell_short = marks.excess > constants.SHORTFALL * self.expected
        boldest = max(constants.BOLDEST_STEP[self.mesh.kind], constants.WARY_STEP * fell_short)
        reduction = float(np.clip(constants.MARGIN / marks.excess, boldest, constants.MILDEST_STEP))
        near_limit = self.size > constants.NEAR_LIMIT * most_cells
        if near_limit and reduction < constants.HOPELESS_STEP:
            return None
        # Local uncertainties fall as the width squared too. Together they count as one more goal.
        local = marks.local * (marks.local.max() / (marks.local.sum() or 1.0))
        finer = self.mesh.refined(marks.indicator + local, reduction, most_cells)
        if finer is None or (near_limit and finer.region.size < constants.LEAST_GROWTH * self.size):
            return None
        return VolumeSpace(finer, marks.excess * reduction)
