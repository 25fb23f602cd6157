"""What is known of a parameter, and of each part of an expression, beside its value."""

from dataclasses import dataclass, replace

from .dimensions import NUMBER, Dimension
from .units import LENGTH, TEMPERATURE, Unit, Units

_CASE_UNITS = (LENGTH.dimension, TEMPERATURE.dimension)


@dataclass(frozen=True)
class Term:
    """The dimension of a value, and how its number is scaled.

    Lengths and temperatures are held in the case's units, and all else in SI. So a product's number still holds the
    case's units to some powers: that of `w*t` is in mm², and that of `k/t` in W/(m K mm).
    """

    dimension: Dimension = NUMBER
    holds: Dimension = NUMBER  # the powers of the case's length and degree
    has_units: bool = False  # whether a parameter with a unit went into it
    loose: bool = True  # whether it has a bare factor, which might have any dimension
    literals: tuple[float, ...] = ()  # the numbers typed as its factors, each raised to its power

    @classmethod
    def of(cls, dimension: Dimension) -> "Term":
        """That of a value given with a unit."""
        return cls(dimension, usually_held(dimension), True, False) if dimension != NUMBER else cls()

    def __mul__(self, other: "Term") -> "Term":
        return Term(
            self.dimension * other.dimension,
            self.holds * other.holds,
            self.has_units or other.has_units,
            self.loose or other.loose,
            self.literals + other.literals,
        )

    def __pow__(self, exponent: float) -> "Term":
        # Beyond these a power might overflow, and is no conversion of units.
        literals = tuple(n**exponent for n in self.literals if 1e-30 < n < 1e30 and abs(exponent) < 10)
        return replace(self, dimension=self.dimension**exponent, holds=self.holds**exponent, literals=literals)


def usually_held(dimension: Dimension) -> Dimension:
    """The powers of the case's units that a bare number of this dimension holds."""
    return dimension if dimension in _CASE_UNITS else NUMBER


def scale_of(held: Dimension, units: Units) -> float:
    """The size in SI of powers of the case's units."""
    try:
        return float(units.length.scale**held.length * units.temperature.scale**held.temperature)
    except OverflowError:
        raise ValueError("raises a unit to too high a power") from None


@dataclass(frozen=True)
class Parameter:
    value: float
    term: Term = Term()
    # "30 K" can be a temperature or a difference. In degC, `value` is then -243.15 and this is 30.
    as_difference: float | None = None
    kelvin: float | None = None  # if it was given on a scale that starts at absolute zero
    only_difference: bool = False
    converted_from: Unit | None = None  # the unit it was typed in, as a multiple of the one it is held in

    @classmethod
    def measured(cls, number: float, unit: Unit, dimension: Dimension, units: Units) -> "Parameter":
        term = Term.of(dimension)
        held = {LENGTH.dimension: units.length, TEMPERATURE.dimension: units.temperature}.get(dimension, Unit("", 1.0))
        conversion = Unit(unit.name, unit.scale / held.scale, held.from_si(unit.offset))
        converted_from = None if (conversion.scale, conversion.offset) == (1, 0) else conversion
        if dimension != TEMPERATURE.dimension:
            return cls(held.from_si(unit.to_si(number)), term, converted_from=converted_from)
        difference = number * unit.scale / units.temperature.scale
        if unit.name.startswith("Δ"):
            return cls(difference, term, only_difference=True)
        value = units.temperature.from_si(unit.to_si(number))
        if unit == units.temperature:
            return cls(value, term)
        return cls(value, term, difference, None if unit.offset else unit.to_si(number), False, converted_from)
