"""The solved field, as NumPy arrays."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from fdheat.solver.adapt.revisit import field_errors
from fdheat.solver.adapt.solution import Solution
from fdheat.solver.fields.base import Sampling
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError

from .derived.gas import with_gas_errors, with_gas_temperatures


class Field:
    """Temperature at points and heat flux in cells. `error_at` gives the temperature's error bars.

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
        solution, sampling = self._solution, self._sampling
        return solution.in_case_unit(with_gas_temperatures(solution, sampling.points, sampling.temperature))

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

    def _at(self, points: Any, read: Callable[[Array], Array]) -> Array:
        """What `read` gives for the finite points, as the solver places them, in the shape that they came in."""
        dimensions, given = len(self._solution.model.coordinates), np.asarray(points, float)
        if dimensions > 1 and given.shape[-1:] != (dimensions,):
            raise CaseError(f"points need {dimensions} coordinates each, but have the shape {given.shape}")
        listed = given.reshape(-1, dimensions)
        finite, values = np.isfinite(listed).all(axis=1), np.full(len(listed), np.nan)
        values[finite] = read(self._solution.model.units.as_solved(listed[finite]))
        return values.reshape(given.shape[:-1] if dimensions > 1 else given.shape)

    def _temperatures(self, points: Array) -> Array:
        return with_gas_temperatures(self._solution, points, self._solution.sampler.temperature.at(points))

    def _errors(self, points: Array) -> Array:
        return with_gas_errors(self._solution, points, field_errors(self._solution, points))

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
        return self._solution.in_case_unit(self._at(points, self._temperatures))

    def error_at(self, points: Any) -> Array:
        """The error bar of `temperature_at`, in the case's degrees. It is an estimate, as a probe's is.

        Outside the solid it is NaN. On a contact it covers the temperatures of both sides.
        Each call solves on the last mesh again, so ask for all points at once.

        Parameters
        ----------
        points
            (n, dimensions), or n positions in 1D, in metres.

        Examples
        --------
        With a source s between faces at 0 °C, the temperature is s x (L - x)/2k, which is 9 °C at x = 0.1 m:

        >>> from fdheat import Fixed, Layer, Wall, solve
        >>> field = solve(Wall([Layer(1, k=2, source=400)], left=Fixed(0), right=Fixed(0))).field
        >>> bool(abs(field.temperature_at(0.1) - 9) <= field.error_at(0.1) < 0.1)
        True
        """
        solution = self._solution
        if solution.last_level is None:
            raise CaseError("a field that was solved on a fixed grid has no error bars; give tol instead")
        if not solution.settled:
            raise CaseError("this field has no error bars; the result's warnings say why")
        return self._at(points, self._errors) / solution.model.units.temperature.scale
