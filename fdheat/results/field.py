"""The solved field, as NumPy arrays."""

from functools import cached_property
from typing import Any, Protocol

import numpy as np

from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError


class FieldReader(Protocol):
    """What a field is read from, in the user's coordinates and unit of temperature."""

    @property
    def dimensions(self) -> int: ...

    def arrays(self) -> dict[str, Array]:
        """The points, temperature, cells, region and heat_flux."""

    def temperature_at(self, point: Array) -> float: ...


class Field:
    """Temperature at points and heat flux in cells. These carry no error bars: probes do.

    Lengths are in metres and temperatures in the case's unit. A contact has a point on each of its sides.
    """

    def __init__(self, source: FieldReader) -> None:
        self._source = source

    @cached_property
    def _arrays(self) -> dict[str, Array]:
        return self._source.arrays()

    @property
    def points(self) -> Array:
        """(points, dimensions)."""
        return self._arrays["points"]

    @property
    def temperature(self) -> Array:
        """At each of `points`."""
        return self._arrays["temperature"]

    @property
    def cells(self) -> Array:
        """(cells, corners): indices into `points`, in VTK's order."""
        return self._arrays["cells"]

    @cached_property
    def centres(self) -> Array:
        """(cells, dimensions)."""
        return self.points[self.cells].mean(axis=1)

    @property
    def region(self) -> Array:
        """The index of each cell's layer or region, from 0."""
        return self._arrays["region"]

    @property
    def heat_flux(self) -> Array:
        """(cells, dimensions): in each cell, in W/m²."""
        return self._arrays["heat_flux"]

    def temperature_at(self, points: Any) -> Array:
        """At (n, dimensions) points, or at n positions in 1D. Outside the solid it is NaN."""
        dimensions, points = self._source.dimensions, np.asarray(points, float)
        if dimensions > 1 and points.shape[-1:] != (dimensions,):
            raise CaseError(f"points need {dimensions} coordinates each, but have the shape {points.shape}")
        found = [
            self._source.temperature_at(point) if np.isfinite(point).all() else np.nan
            for point in points.reshape(-1, dimensions)
        ]
        return np.array(found).reshape(points.shape[:-1] if dimensions > 1 else points.shape)
