"""What every condition offers. Heat enters at  given_flux + coefficient(T) (leads_to - T),  in W/m²."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from fdheat.case.quantities.functions import Function, of_temperature, sample
from fdheat.support.arrays import Array
from fdheat.support.errors import Place


@dataclass(frozen=True)
class Condition:
    """Its fields are named as the keys of a case file. Each is a number or a function, and after `at` an array."""

    # The field with the temperature that it pulls toward, if there is one.
    temperature_key: ClassVar[str | None] = None
    # Whether `coefficient` is the same at any temperature, for data that are. If not, the loss must grow with T.
    linear: ClassVar[bool] = True

    def coefficient(self, kelvin: Any) -> Any:
        """The heat transfer coefficient of a surface at that temperature."""
        return 0.0

    def slope(self, kelvin: Any) -> Any:
        """By how much the loss grows with the surface's temperature. Newton's method linearises with this."""
        return self.coefficient(kelvin)

    @property
    def given_flux(self) -> Any:
        return 0.0

    def over(self, area: float) -> "Condition":
        """The same for each square metre, on a boundary of that area."""
        return self

    def on_faces(self, mean: Callable[[Array], Array]) -> Self:
        """With one value for each face in place of its samples, so that it passes the same heat."""
        return self.changed(lambda _, samples: mean(samples))

    def rise_to_lose(self, flux: float) -> float:
        """If it is not linear: a rise in temperature that loses at least this flux. Newton's method starts there."""
        return 0.0

    @property
    def leads_to(self) -> Any:
        return getattr(self, self.temperature_key) if self.temperature_key else None

    @property
    def functions(self) -> list[Function]:
        return [value for value in vars(self).values() if isinstance(value, Function)]

    @property
    def of_temperature(self) -> bool:
        return any(map(of_temperature, vars(self).values()))

    def inflow(self, temperature: Array, datum: float) -> Any:
        """At temperatures above the datum. The difference is taken there, so that a small one keeps its digits."""
        if self.temperature_key is None:
            return self.given_flux
        return self.given_flux + self.coefficient(temperature + datum) * (self.leads_to - datum - temperature)

    def changed(self, change: Callable[[str, Any], Any]) -> Self:
        """With each field changed. `change` is given its key and its value."""
        return type(self)(**{key: change(key, value) for key, value in vars(self).items()})

    def at(self, points: Array, place: Place, kelvin: Array | None = None) -> Self:
        """With its data taken at these points and temperatures. `place` is the boundary's, for messages."""
        return self.changed(lambda key, value: sample(value, points, (*place, key), kelvin))

    def toward(self, kelvin: float) -> Self:
        """Pulling toward another temperature."""
        assert self.temperature_key is not None
        return replace(self, **{self.temperature_key: kelvin})
