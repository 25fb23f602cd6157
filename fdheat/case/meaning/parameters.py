"""What is known of a parameter, and of each part of an expression, beside its value."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from fdheat.case.quantities.dimensions import NUMBER, Dimension
from fdheat.case.quantities.expressions import Expression
from fdheat.case.quantities.units import LENGTH, TEMPERATURE, Unit, Units

_CASE_UNITS = (LENGTH.dimension, TEMPERATURE.dimension)


class BareFactor(NamedTuple):
    """A constant without a unit in a product. It may be a plain number, a conversion, or a value of any dimension."""

    value: float  # without its sign
    exponent: float = 1.0
    names: tuple[str, ...] = ()  # of the parameters in it
    may_convert: bool = False  # whether it could be a conversion of units, as 1000 is in t/1000
    inherited: bool = False  # whether it stands in the expression of a parameter that is used here

    @property
    def raised(self) -> float:
        """What it multiplies by. One that would overflow is neither a size nor a conversion, and counts as 1."""
        if 1e-30 < self.value < 1e30 and abs(self.exponent) < 10:
            return float(self.value**self.exponent)
        return 1.0


def product_of(factors: Iterable[BareFactor]) -> float:
    return math.prod(factor.raised for factor in factors)


@dataclass(frozen=True)
class Term:
    """The dimension of a value, and how its number is scaled.

    Lengths and temperatures are held in the case's units, and all else in SI. So a product's number still holds the
    case's units to some powers: that of `w*t` is in mm², and that of `k/t` in W/(m K mm).
    """

    dimension: Dimension = NUMBER
    holds: Dimension = NUMBER  # the powers of the case's length and degree
    has_units: bool = False  # whether a parameter with a unit went into it
    loose: bool = True  # whether it has a bare factor or a variable, which might make up any dimension
    factors: tuple[BareFactor, ...] = ()
    # The part of `holds` that comes from parameters. The user did not choose its unit, but did that of x and T.
    given: Dimension = NUMBER
    in_kelvin: bool = False  # whether T_abs went into it
    quantities: tuple[tuple[Dimension, float], ...] = ()  # its parameters that have units, with their exponents

    @classmethod
    def of(cls, dimension: Dimension) -> "Term":
        """That of a value given with a unit."""
        if dimension == NUMBER:
            return cls()
        held = usually_held(dimension)
        return cls(dimension, held, has_units=True, loose=False, given=held, quantities=((dimension, 1.0),))

    @property
    def literals(self) -> tuple[float, ...]:
        """What each factor that may be a conversion multiplies by."""
        return tuple(factor.raised for factor in self.factors if factor.may_convert)

    def __mul__(self, other: "Term") -> "Term":
        holds, given = self.holds * other.holds, self.given * other.given
        if not holds.length:  # x/L has no unit, whoever chose it
            given = Dimension(temperature=given.temperature)
        if not holds.temperature:
            given = Dimension(length=given.length)
        return Term(
            self.dimension * other.dimension,
            holds,
            self.has_units or other.has_units,
            self.loose or other.loose,
            self.factors + other.factors,
            given,
            self.in_kelvin or other.in_kelvin,
            self.quantities + other.quantities,
        )

    def __pow__(self, exponent: float) -> "Term":
        return Term(
            self.dimension**exponent,
            self.holds**exponent,
            self.has_units,
            self.loose,
            tuple(factor._replace(exponent=factor.exponent * exponent) for factor in self.factors),
            self.given**exponent,
            self.in_kelvin,
            tuple((dimension, power * exponent) for dimension, power in self.quantities),
        )


@dataclass(frozen=True)
class Meaning:
    expression: Expression  # with the factors that its units need
    term: Term
    values: dict[str, float]  # of its parameters
    differences: frozenset[str] = frozenset()  # the parameters in degrees that are not read as temperatures

    def at(self, point: dict[str, float]) -> float:
        return float(self.expression(self.values | point))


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
    only_difference: bool = False  # whether it stays as it is when the zero of the case's scale moves
    converted_from: Unit | None = None  # the unit it was typed in, as a multiple of the one it is held in
    is_plain: bool = False  # whether its unit says that it has no dimension, as % does
    is_derived: bool = False  # whether it is an expression of other parameters
    is_absolute: bool = False  # whether its expression counts from absolute zero, as "T0 + 273.15" does
    declared_in_kelvin: bool = False  # also once it is set to a bare number

    @property
    def in_degrees(self) -> bool:
        return self.term.dimension == TEMPERATURE.dimension

    @property
    def may_be_temperature(self) -> bool:
        return self.in_degrees and not self.only_difference

    @classmethod
    def measured(cls, number: float, unit: Unit, dimension: Dimension, units: Units) -> "Parameter":
        term = Term.of(dimension)
        held = {LENGTH.dimension: units.length, TEMPERATURE.dimension: units.temperature}.get(dimension, Unit("", 1.0))
        conversion = Unit(unit.name, unit.scale / held.scale, held.from_si(unit.offset))
        converted_from = None if (conversion.scale, conversion.offset) == (1, 0) else conversion
        if dimension != TEMPERATURE.dimension:
            return cls(
                held.from_si(unit.to_si(number)), term, converted_from=converted_from, is_plain=dimension == NUMBER
            )
        difference = number * unit.scale / units.temperature.scale
        if unit.name.startswith("Δ"):
            return cls(difference, term, only_difference=True)
        value = units.temperature.from_si(unit.to_si(number))
        if unit == units.temperature:
            return cls(value, term, declared_in_kelvin=not unit.offset)
        if unit.offset:
            return cls(value, term, difference, converted_from=converted_from)
        return cls(value, term, difference, unit.to_si(number), converted_from=converted_from, declared_in_kelvin=True)
