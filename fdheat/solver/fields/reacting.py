"""Sources that depend on T, at the samples of cells of higher degree."""

from abc import ABC, abstractmethod

import numpy as np

from fdheat.case.quantities.functions import Function, check_reached, of_temperature, sample, slope
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array


class SampledReactingSources(ABC):
    """Arrays have an entry for each sample, and temperatures are above `datum`."""

    def __init__(self, model: Model, datum: float) -> None:
        self._datum = datum
        self._parts = [
            (medium, *self._samples_in(index))
            for index, medium in model.heated_media.items()
            if of_temperature(medium.source)
        ]

    @abstractmethod
    def _samples_in(self, region: int) -> tuple[Array, Array]:
        """An index that picks a region's samples, and their positions."""

    @property
    @abstractmethod
    def _volumes(self) -> Array:
        """What each sample stands for."""

    def __bool__(self) -> bool:
        return bool(self._parts)

    def _watts(self, temperature: Array) -> Array:
        density = np.zeros(temperature.shape)
        for medium, own, points in self._parts:
            density[own] = sample(medium.source, points, medium.place, temperature[own] + self._datum)
        return density * self._volumes

    def slopes(self, temperature: Array) -> Array:
        """In W/K."""
        return slope(self._watts, temperature, self._datum)

    def check(self, temperature: Array, doubt: float) -> None:
        for medium, own, points in self._parts:
            assert isinstance(medium.source, Function)
            check_reached(medium.source, points, (*medium.place, "source"), temperature[own] + self._datum, doubt)
