"""The numbers of a variant that are linear in its keys, as they are read from its model."""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from fdheat.case.keys.base import Case
from fdheat.case.keys.layered import LayeredCase
from fdheat.results.derived.bridges import flanks_of
from fdheat.solver.goals.heat import anchored_rates
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.solver.model.conductors import Conductor
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array


class Sizes(NamedTuple):
    """In SI. If there are several variants, each array has them as its last axis."""

    widths: list[Array]  # of the blocks along each axis
    breadth: Array  # the depth; for a wall with strips, its area
    kelvins: Array  # of each room
    flank_sizes: Array  # the length or area of each flank
    # (conductors + 1, flanks): the resistance that each conductor has there before it is scaled, and then all the rest.
    flank_resistances: Array
    frame_width: Array

    def flat(self) -> Array:
        return np.concatenate([np.ravel(part) for part in (*self.widths, *self[1:])])

    def like(self, numbers: Array) -> "Sizes":
        """Those of many variants. Each column of `numbers` is one, as `flat` gives it."""
        shapes = [np.shape(part) for part in (*self.widths, *self[1:])]
        parts = np.split(numbers, np.cumsum([prod(shape) for shape in shapes])[:-1])
        parts = [part.reshape(*shape, numbers.shape[1]) for part, shape in zip(parts, shapes, strict=True)]
        return Sizes(parts[: len(self.widths)], *parts[len(self.widths) :])


def cell_area(case: Case, widths: list[Array]) -> Array | float:
    """Of the repeating cell of a wall with strips. Its depth is the wall's area over this. Other bodies have 1."""
    return prod(own.sum(axis=0) for own in widths[1:]) if isinstance(case, LayeredCase) else 1.0


def sizes_of(case: Case, model: Model, mesh: Mesh, conductors: Sequence[Conductor], scalings: Array) -> Sizes:
    """`scalings` tell how many times better each conductor is than in the family's first variant."""

    def resistances(of: Model) -> Array:
        return np.array([1 / (flank.get("u") or flank.get("psi") or np.inf) for flank in flanks_of(case, of, mesh)])

    whole = resistances(model)
    # Halving a conductor doubles the resistance that it has.
    halved = [resistances(conductor.scaled(model, 0.5)) - whole for conductor in conductors if whole.size]
    shares = np.reshape(halved, (len(conductors), whole.size))
    widths = [np.diff(lines) for lines in mesh.blocks.lines] if isinstance(mesh, TensorMesh) else []
    frame = getattr(case, "frame", None)
    return Sizes(
        widths,
        np.array(mesh.depth * cell_area(case, widths)),
        np.array([model.temperature_of(name) for name in anchored_rates(model)], float),
        np.array([flank.get("length", flank.get("area", 0.0)) for flank in flanks_of(case, model, mesh)]),
        np.vstack([shares * scalings[:, None], whole - shares.sum(axis=0)]),
        np.array(frame.width if frame else 1.0),
    )
