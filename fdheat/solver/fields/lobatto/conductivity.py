"""Conductivities on a subgrid: by cell if they are constant, and otherwise at every sample."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fdheat.solver.fields.conductivity import SLOW_CONVERGENCE, UNRESOLVED_K
from fdheat.solver.fields.problem import Problem
from fdheat.support.arrays import Array, ratio

from .subgrid import AXES, Subgrid

# Where k is steep within a cell, its polynomial can dip below zero. A mass keeps this part of what the least k gives.
_LEAST_MASS = 0.5


class BoxConductivity:
    """At temperatures given for every sample, or else the usual ones. `rows` has one array, or one for each axis."""

    def __init__(self, problem: Problem, subgrid: Subgrid, temperature: Array | None = None) -> None:
        self._problem, self._subgrid, self.rows = problem, subgrid, problem.conductivities.usual
        self.varies = temperature is not None and problem.conductivities.varies
        if temperature is None or not self.varies:
            return
        self.rows = np.array([*map(subgrid.on_samples, self.rows)])
        spans = subgrid.by_cell(temperature, np.maximum) - subgrid.by_cell(temperature, np.minimum)
        reach = subgrid.on_samples(spans / (2 * (subgrid.degree + 1 + subgrid.extra)))
        for law in problem.conductivities.laws:
            own = subgrid.on_samples(np.bincount(law.cells, minlength=spans.size) > 0)
            self.rows[law.row, own] = law.near(temperature[own] + problem.datum, reach[own])

    def _cell_means(self, at_samples: Array) -> Array:
        return ratio(self._subgrid.by_cell(at_samples * self._subgrid.sample_volumes), self._subgrid.mesh.volumes)

    @cached_property
    def means(self) -> Array:
        """(3, cells)."""
        rows = np.array([*map(self._cell_means, self.rows)]) if self.varies else self.rows
        return np.broadcast_to(rows, (3, rows.shape[1]))

    @cached_property
    def roots(self) -> list[Array]:
        """At the samples, for each axis: the root of k times the mesh's depth."""
        rows = np.sqrt(self.rows * self._subgrid.mesh.depth)
        roots = [row if self.varies else self._subgrid.on_samples(row) for row in rows]
        return roots if len(roots) > 1 else roots * 3

    def moments(self, axis: int, on_nodes: Sequence[int], power: int = 1) -> Array:
        """As `Subgrid.moments`, of k along an axis or of its inverse."""
        row = self.rows[axis % len(self.rows)]
        values = row if power == 1 else ratio(1.0, row)
        moments = self._subgrid.moments(values, on_nodes)
        if not self.varies:
            return moments
        least = self._subgrid.moments(self._subgrid.by_cell(values, np.minimum), on_nodes)
        return np.maximum(moments, _LEAST_MASS * least)

    def error(self, temperature: Array, oscillation: Array) -> Array:
        """For each cell, the relative error of this k: from the iteration, the temperature and the quadrature."""
        subgrid = self._subgrid

        def relative(change: Array) -> Array:
            return self._cell_means(ratio(np.abs(change), self.rows).max(axis=0))

        settled = BoxConductivity(self._problem, subgrid, temperature).rows
        # The error of the temperature is nearly orthogonal to all that is smooth, so little of it has an effect.
        shift = oscillation / subgrid.degrees_of(np.arange(oscillation.size)).min(axis=0) ** 2
        shifted = BoxConductivity(self._problem, subgrid, temperature + subgrid.on_samples(shift)).rows
        highest = np.zeros((len(self.rows), oscillation.size))
        for row, axis in np.ndindex(len(self.rows), 3):
            others = [other for other in AXES if other != axis]
            mode = np.abs(subgrid.axes[axis].highest_mode.times(self.rows[row], axis))
            highest[row] += subgrid.by_cell(mode, np.maximum, others)
        unresolved = UNRESOLVED_K * ratio(highest, self.means[: len(highest)]).max(axis=0)
        return SLOW_CONVERGENCE * relative(settled - self.rows) + relative(shifted - settled) + unresolved
