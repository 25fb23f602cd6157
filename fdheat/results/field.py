"""The solved field, as NumPy arrays."""

from functools import cached_property
from typing import Any

import numpy as np

from fdheat.solver.adapt.solution import Solution
from fdheat.solver.fields.base import Sampling
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError


class Field:
    """Temperature at points and heat flux in cells. These carry no error bars: probes do.

    Lengths are in metres and temperatures in the case's unit. A contact has a point on each of its sides.
    """

    def __init__(self, solution: Solution) -> None:
        self._solution = solution

    @cached_property
    def _sampling(self) -> Sampling:
        return self._solution.sampler.sampled()

    @cached_property
    def points(self) -> Array:
        """(points, dimensions)."""
        return self._solution.model.units.as_given(self._sampling.points)

    @cached_property
    def temperature(self) -> Array:
        """At each of `points`."""
        return self._solution.in_case_unit(self._sampling.temperature)

    @property
    def cells(self) -> Array:
        """(cells, corners): indices into `points`, in VTK's order."""
        return self._sampling.cells

    @cached_property
    def centres(self) -> Array:
        """(cells, dimensions)."""
        return self.points[self.cells].mean(axis=1)

    @property
    def region(self) -> Array:
        """The index of each cell's layer or region, from 0."""
        return self._sampling.region

    @property
    def heat_flux(self) -> Array:
        """(cells, dimensions): in each cell, in W/m²."""
        return self._sampling.heat_flux

    def _above_datum(self, point: Array) -> float:
        if not np.isfinite(point).all():
            return np.nan
        reading = self._solution.sampler.temperature.read(self._solution.model.units.as_solved(point))
        return reading.value if reading else np.nan

    def temperature_at(self, points: Any) -> Array:
        """The temperature at any points. Outside the solid it is NaN.

        Parameters
        ----------
        points
            (n, dimensions), or n positions in 1D, in metres.

        Examples
        --------
        >>> from fdheat import Fixed, Layer, Wall, solve
        >>> result = solve(Wall([Layer(0.5, k=2)], left=Fixed(30), right=Fixed(10)))
        >>> result.field.temperature_at([0.1, 0.6]).round(6).tolist()
        [26.0, nan]
        """
        dimensions, points = len(self._solution.model.coordinates), np.asarray(points, float)
        if dimensions > 1 and points.shape[-1:] != (dimensions,):
            raise CaseError(f"points need {dimensions} coordinates each, but have the shape {points.shape}")
        values = np.array([self._above_datum(point) for point in points.reshape(-1, dimensions)])
        return self._solution.in_case_unit(values).reshape(points.shape[:-1] if dimensions > 1 else points.shape)
