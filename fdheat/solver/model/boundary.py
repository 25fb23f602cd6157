"""A boundary: the conditions whose heat adds up on one surface."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from fdheat.case.quantities.functions import Function, Value, of_temperature, varies_in_space
from fdheat.support.errors import CaseError, Place

from .conditions.base import Condition
from .conditions.held import Held


class Exchange(NamedTuple):
    """How a boundary's faces radiate to each other."""

    emissivity: float  # of the walls of a closed enclosure, unless their solids have their own
    surroundings: float | None = None  # in kelvin, for an open boundary: what it sees where it sees no other


@dataclass(frozen=True)
class Boundary:
    """With no conditions it is adiabatic. Its properties ask the conditions, and know no kind but `Held`."""

    name: str
    place: Place  # in the case, for messages
    conditions: tuple[Condition, ...]
    floats: bool = False  # whether it has one temperature, which is unknown
    exchange: Exchange | None = None

    def __post_init__(self) -> None:
        # Its linear conditions are solved, compared and drawn as one film, which has one temperature.
        if any(condition.linear and condition.leads_to != self.reference for condition in self.pulling[1:]):
            raise CaseError("its films must all lead to one temperature", self.place)

    @cached_property
    def pulling(self) -> list[Condition]:
        """The conditions that lead to a temperature."""
        return [condition for condition in self.conditions if condition.temperature_key]

    @cached_property
    def supplies(self) -> list[Value]:
        """The heat that its conditions impose. Each has the sign of the flow into the body."""
        given = (condition.over(1.0).given_flux for condition in self.conditions)
        return [flux for flux in given if flux]

    @cached_property
    def functions(self) -> list[Function]:
        return [function for condition in self.conditions for function in condition.functions]

    @cached_property
    def of_temperature(self) -> bool:
        """Whether any of its data depend on T."""
        return any(map(of_temperature, self.functions))

    @cached_property
    def of_position(self) -> bool:
        return any(map(varies_in_space, self.functions))

    @property
    def uniform(self) -> bool:
        return not self.functions

    @cached_property
    def linear(self) -> bool:
        return all(condition.linear for condition in self.conditions) and not (self.of_temperature or self.exchange)

    @property
    def plain(self) -> bool:
        """Whether it is linear and uniform, so that freezing it on a mesh changes nothing."""
        return self.linear and self.uniform

    @property
    def anchors(self) -> bool:
        """Whether its heat flow depends on the body's temperature."""
        return bool(self.pulling) or self.of_temperature

    @cached_property
    def held(self) -> bool:
        return any(isinstance(condition, Held) for condition in self.conditions)

    @property
    def reference(self) -> Value | None:
        """The temperature that its first condition pulls toward."""
        return self.pulling[0].leads_to if self.pulling else None

    @property
    def kelvin(self) -> float | None:
        """That temperature, if it is a constant."""
        return self.reference if isinstance(self.reference, float) else None

    @cached_property
    def film(self) -> float:
        """The heat transfer coefficient of its linear conditions with constant data. It is infinite if it is held."""
        constants = [condition for condition in self.pulling if condition.linear and not condition.functions]
        return float(sum(condition.coefficient(0.0) for condition in constants))

    def under(self, *conditions: Condition) -> "Boundary":
        """With other conditions, and no longer isothermal."""
        return Boundary(self.name, self.place, conditions)

    def changed(self, change: Callable[[str, Any], Any]) -> "Boundary":
        """With each value of its conditions changed. `change` is given its key and its value."""
        return replace(self, conditions=tuple(condition.changed(change) for condition in self.conditions))
