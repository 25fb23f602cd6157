"""The solved field, as NumPy arrays."""

from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import CaseError
from ..solver.solution import Solution


class Field:
    """Temperature at the mesh's points and heat flux in its cells. These carry no error bars: probes do.

    Lengths are in metres and temperatures in the case's unit. A contact has a point on each of its sides.
    """

    def __init__(self, solution: Solution) -> None:
        self._solution, self._mesh = solution, solution.problem.mesh

    @cached_property
    def _numbering(self) -> tuple[Array, Array]:
        """The mesh's nodes that belong to the solid, and the cells in terms of those."""
        mesh = self._mesh
        nodes = mesh.cell_nodes(mesh.cells)
        used = np.zeros(mesh.node_count, bool)
        used[nodes] = True
        order = {4: [0, 2, 3, 1], 8: [0, 4, 6, 2, 1, 5, 7, 3]}.get(nodes.shape[1], slice(None))
        return np.flatnonzero(used), (np.cumsum(used) - 1)[nodes][:, order]

    @cached_property
    def points(self) -> Array:
        """(points, dimensions)."""
        return self._solution.problem.case.units.as_given(self._mesh.node_points[self._numbering[0]])

    @cached_property
    def temperature(self) -> Array:
        """At each of `points`."""
        return self._solution.problem.in_case_unit(self._solution.temperature[self._numbering[0]])

    @property
    def cells(self) -> Array:
        """(cells, corners): indices into `points`, in VTK's order."""
        return self._numbering[1]

    @cached_property
    def centres(self) -> Array:
        """(cells, dimensions)."""
        return self.points[self.cells].mean(axis=1)

    @cached_property
    def region(self) -> Array:
        """The index of each cell's layer or region, from 0."""
        return self._mesh.region[self._mesh.cells]

    @cached_property
    def heat_flux(self) -> Array:
        """(cells, dimensions): each cell's mean, in W/m²."""
        solution, k = self._solution, self._solution.frozen.k
        parts = (
            self._mesh.gradient(solution.temperature, k).shared if solution.flux_parts is None else solution.flux_parts
        )
        return self._mesh.heat_flux(parts, k)

    def temperature_at(self, points: Any) -> Array:
        """Interpolate at (n, dimensions) points, or at n positions in 1D. Outside the solid it is NaN."""
        dimensions = len(self._solution.problem.case.coordinates)
        points = np.asarray(points, float)
        if dimensions > 1 and points.shape[-1:] != (dimensions,):
            raise CaseError(f"points need {dimensions} coordinates each, but have the shape {points.shape}")
        points = points - (self._solution.problem.case.units.origin or 0.0)
        spots = (
            self._mesh.locate(point) if np.isfinite(point).all() else None for point in points.reshape(-1, dimensions)
        )
        found = [spot.weights @ self._solution.temperature[spot.nodes] if spot else np.nan for spot in spots]
        return self._solution.problem.in_case_unit(
            np.array(found).reshape(points.shape[:-1] if dimensions > 1 else points.shape)
        )
