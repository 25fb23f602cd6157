"""One boundary's conditions at the points of a quadrature rule."""

from functools import partial

import numpy as np

from fdheat.case.quantities.functions import check_reached, of_temperature, sample, slope
from fdheat.solver.mesh.base import Quadrature
from fdheat.solver.model.boundary import Boundary
from fdheat.solver.model.conditions.base import Condition
from fdheat.support.arrays import Array, last_before

# A function is seen only where it is sampled. This many cost about as much as a small solve.
SAMPLES_PER_BOUNDARY = 8192
# Where a film vanishes on a part of a face, the flux's energy would be infinite; so it keeps this part of its mean.
WEAKEST_FILM = 1e-3
# What a rule misses, over its difference from a finer one. Beside a singular point the finer rule gains little.
UNSAMPLED_MARGIN = 4.0
# Where a flux that depends on T is tried, to find from which temperature on it cools the body.
_TRIED_KELVIN = (1.0, 10.0, 100.0, 250.0, 300.0, 400.0, 600.0, 1e3, 2e3, 5e3)


class BoundaryData:
    """Arrays are (faces, samples). `flux`, `h` and `nonlinear` leave out the conditions whose data depend on T."""

    def __init__(self, boundary: Boundary, rule: Quadrature) -> None:
        self._boundary, self.rule = boundary, rule
        self.area = rule.weights.sum(axis=1)
        conditions = [condition.over(self.area.sum()) for condition in boundary.conditions]
        self._reacting = [condition for condition in conditions if condition.of_temperature]
        self._steady = [own.at(rule.points, boundary.place) for own in conditions if not own.of_temperature]
        zero = np.zeros(rule.weights.shape)
        self.flux = sum((condition.given_flux for condition in self._steady), zero)
        self.h = sum((condition.coefficient(0.0) for condition in self._steady if condition.linear), zero)
        self.nonlinear = [condition for condition in self._steady if not condition.linear]
        self.reference = self.reference_at(rule.points)

    def _leads_to(self, condition: Condition, points: Array) -> Array:
        return sample(condition.leads_to, points, (*self._boundary.place, condition.temperature_key or ""))

    def reference_at(self, points: Array) -> Array:
        """The boundary's own temperature in kelvin, or zero if it has none."""
        pulling = self._boundary.pulling
        return self._leads_to(pulling[0], points) if pulling else np.zeros(points.shape[:-1])

    def _conditions_at(self, kelvin: Array) -> list[Condition]:
        points, place = self.rule.points, self._boundary.place
        return self._steady + [own.at(points, place, kelvin + 0 * self.flux) for own in self._reacting]

    def mean(self, values: Array) -> Array:
        return (values * self.rule.weights).sum(axis=1) / self.area

    def inflow(self, temperature: Array, datum: float) -> Array:
        flows = (condition.inflow(temperature, datum) for condition in self._conditions_at(temperature + datum))
        return sum(flows, 0 * self.flux)

    def loss_slope(self, temperature: Array, datum: float) -> Array:
        """By how much the flux out of the body grows with its temperature."""
        return -slope(partial(self.inflow, datum=datum), temperature, datum)

    def coefficient(self, kelvin: Array) -> Array:
        """All of its conditions together, as one heat transfer coefficient at these temperatures."""
        return sum((condition.coefficient(kelvin) for condition in self._conditions_at(kelvin)), 0 * self.flux)

    def check(self, kelvin: Array, doubt: float) -> None:
        """Refuse data that break their rules at these temperatures, give or take `doubt`."""
        for key, value in (item for condition in self._reacting for item in vars(condition).items()):
            if of_temperature(value):
                check_reached(value, self.rule.points, (*self._boundary.place, key), kelvin, doubt)

    def resting_temperatures(self) -> list[float]:
        """In kelvin: those that its conditions lead to, or else the one above which its flux draws heat."""
        if self._boundary.pulling:
            sampled = [self._leads_to(condition, self.rule.points) for condition in self._boundary.pulling]
            return [float(end(kelvins)) for kelvins in sampled for end in (np.min, np.max)]

        def draws(kelvin: float) -> bool:
            return bool(self.mean(self.inflow(np.zeros(self.flux.shape), kelvin)) @ self.area < 0)

        high = next(filter(draws, _TRIED_KELVIN), None)
        return [] if high is None or draws(0.0) else [last_before(draws, 0.0, high)]
