"""A solution's field, fine enough to draw."""

import numpy as np

from fdheat.solver.fields.base import Sampler
from fdheat.solver.fields.lobatto.temperature import BoxSampler
from fdheat.solver.fields.problem import Problem
from fdheat.solver.radiation.walls import TooManyFaces

from .solution import Solution
from .spaces import VolumeSpace
from .targets import Targets

# A picture of a field of degree 1 needs about this many cells, however few its heat rates needed.
CELLS_TO_DRAW = 30_000


def sampler_to_draw(solution: Solution) -> Sampler:
    """A polynomial field as it is. One of degree 1 is solved once more, since its mesh can be too coarse to look at."""
    if isinstance(solution.sampler, BoxSampler):
        return solution.sampler.on_boxes(CELLS_TO_DRAW)
    if solution.degree > 1:
        return solution.sampler
    problem = solution.problem
    for _ in range(3):
        mesh = problem.mesh
        if mesh.cell_count >= CELLS_TO_DRAW / 2:
            break
        corners = mesh.cell_corners(mesh.cells)
        extents = np.ptp(corners, axis=1).T * (np.abs(corners - mesh.centre).max(axis=(1, 2)) < 2 * mesh.size)
        indicator = np.zeros((len(extents), mesh.region.size))
        indicator[:, mesh.cells] = extents**2 * extents.prod(axis=0)
        indicator = indicator if mesh.axes > 1 else indicator.sum(axis=0, keepdims=True)
        finer = mesh.refined(indicator, max(mesh.cell_count / CELLS_TO_DRAW, 0.1), 4 * CELLS_TO_DRAW)
        try:
            problem = Problem(problem.model, finer or mesh)
        except TooManyFaces:
            break
    return VolumeSpace(problem.mesh).fields(problem, Targets.of(1e-3), None).sampler()
