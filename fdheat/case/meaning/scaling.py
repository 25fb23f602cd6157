"""Whether a product's lengths and degrees are converted to SI, or stay in the case's units.

Where the dimensions fit, they decide. Where they do not, the bare factors must make up the rest, and it depends on
what those are: an empirical rule's coefficient is in SI, but the 50 in "x/50" is in the case's unit.
"""

import math
from typing import NamedTuple

from fdheat.case.quantities.dimensions import NUMBER, Dimension, is_whole
from fdheat.case.quantities.unit_names import LENGTHS
from fdheat.case.quantities.units import (
    AREA,
    CONDUCTIVITY,
    FILM,
    LENGTH,
    POWER,
    RESISTANCE,
    RESISTIVITY,
    TEMPERATURE,
    Units,
)

from .conversions import converts, converts_in_part, may_contain
from .parameters import BareFactor, Term, scale_of, usually_held

# What a bare factor most likely is, if it has to make up one of these dimensions: as in t/0.04, or 60/(pi*r^2).
_FAMILIAR = (CONDUCTIVITY.dimension, RESISTIVITY, RESISTANCE.dimension, FILM.dimension, POWER.dimension)
# Outside this range a bare number is no length in the case's unit, but such a thing as nu/u in a Reynolds number.
_BARE_LENGTHS = (1e-3, 1e5)

# Each doubt ends a warning that has given both values.
BY_HAND = (
    "a number in it may or may not be a conversion of units. To choose, leave the conversion out, since parameters"
    " with units need none; or give a plain factor as a parameter, as in n = '1000 m/m'"
)
BARE_UNITS = (
    "it is unclear which units its bare numbers have. To choose, make each number that has a unit a parameter with"
    " that unit. In an empirical rule, divide each length or difference of temperatures by a parameter that has the"
    " rule's unit, such as '1 m' or '1 delta_K'"
)


class Scaling(NamedTuple):
    """The factor that a product is multiplied by. If there is a doubt, `other` may have been meant."""

    factor: float = 1.0
    other: float = 1.0
    doubt: str = ""


def _converted(conversion: float, sure: bool, doubt: str = BARE_UNITS) -> Scaling:
    return Scaling(conversion, conversion) if sure or conversion == 1 else Scaling(conversion, 1.0, doubt)


def _as_typed(conversion: float, sure: bool, doubt: str = BARE_UNITS) -> Scaling:
    return Scaling() if sure or conversion == 1 else Scaling(1.0, conversion, doubt)


def _could_be_length(factors: list[BareFactor], power: float) -> bool:
    """Whether the factors could be a bare length that cancels this power of lengths, as the 50 does in x/50."""
    logarithm = -sum(math.log(factor.raised) for factor in factors) / power
    return math.log(_BARE_LENGTHS[0]) < logarithm < math.log(_BARE_LENGTHS[1])


def _in_empirical_rule(term: Term, wanted: Dimension, power: float, conversion: float) -> Scaling:
    """For lengths under a root. Those that have their units enter in metres, and coordinates as they are."""
    under_root = [factor for factor in term.factors if not is_whole(factor.exponent)]
    is_ratio = bool(under_root) and _could_be_length(under_root, power)
    if not term.given.length:
        against = [factor for factor in under_root if math.isclose(factor.exponent, -power, abs_tol=1e-6)]
        return _as_typed(conversion, sure=is_ratio and bool(against))
    if is_ratio and wanted / term.dimension == Dimension(-power):  # as in h0*(L/100)^-0.25
        return _as_typed(conversion, sure=False)
    return _converted(conversion, sure=term.given.length == term.holds.length and wanted != LENGTH.dimension)


def _by_dimensions(term: Term, wanted: Dimension, power: float, units: Units) -> Scaling:
    """The scaling of the lengths, if no number in the product converts them."""
    missing = wanted / term.dimension
    conversion = scale_of(Dimension(power), units)
    if missing == NUMBER or (is_whole(power) and missing.without_temperature == NUMBER):
        return _converted(conversion, sure=True)
    lacks_length = missing.without_temperature.of_length_alone
    is_geometry = lacks_length and wanted in (LENGTH.dimension, AREA.dimension)
    if not is_whole(power) and not is_geometry:
        return _in_empirical_rule(term, wanted, power, conversion)

    only_coordinates = not term.given.length
    if lacks_length and power + missing.length == 0:  # the bare factors may be lengths, as in exp(-t/10)
        if only_coordinates:
            return _as_typed(conversion, sure=bool(term.factors) or not term.holds.length)
        if is_geometry or _could_be_length(list(term.factors), power):
            return _as_typed(conversion, sure=False)
    if is_geometry and term.holds.length:  # as in w*5 for an area
        return _converted(scale_of(Dimension(power + missing.length), units), sure=False)
    if missing in _FAMILIAR or not only_coordinates:
        return _converted(conversion, sure=False)
    return _as_typed(conversion, sure=bool(term.holds.length and term.factors))


def _conversions_by_hand(missing: Dimension, power: float, units: Units) -> list[float]:
    """What the user may have multiplied by, beside the conversion of the lengths to metres."""
    conversions = []
    if missing.length and missing.of_length_alone:  # that of bare lengths too
        conversions.append(scale_of(Dimension(power + missing.length), units))
    if missing != NUMBER and not is_whole(power):  # that for a rule in US units
        conversions += [(units.length.scale / LENGTHS[unit]) ** power for unit in ("in", "ft")]
    return conversions


def _of_lengths(term: Term, wanted: Dimension, units: Units) -> Scaling:
    power = term.holds.length - usually_held(wanted).length
    if units.length.scale == 1 or not (power or term.holds.length):
        return Scaling()
    if not term.has_units and is_whole(power):
        return Scaling()
    missing = wanted / term.dimension
    if wanted == TEMPERATURE.dimension and missing.length and missing.without_temperature.of_length_alone:
        # A gradient, as in 20 + 0.1*x, is in degrees for each of the case's lengths.
        return _as_typed(scale_of(Dimension(power), units), sure=not term.given.length)
    scaling = _by_dimensions(term, wanted, power, units)
    conversion = scaling.other if scaling.factor == 1 else scaling.factor
    if conversion == 1 or not 0 < conversion < math.inf:
        return Scaling()

    if any(converts(term.factors, typed) for typed in (conversion, *_conversions_by_hand(missing, power, units))):
        return _as_typed(conversion, sure=missing != NUMBER and not term.given.length, doubt=BY_HAND)
    if scaling.factor == 1:
        return scaling
    near, beyond = may_contain(term.factors, conversion)
    # A coefficient that is short of the conversion is as likely a Nusselt number, but geometry has none.
    if near and (beyond or wanted == AREA.dimension):
        return _as_typed(conversion, sure=False, doubt=BY_HAND)
    if not scaling.doubt and (near or converts_in_part(term.factors, conversion, units.length.scale)):
        return _converted(conversion, sure=False, doubt=BY_HAND)
    return scaling


def _of_degrees(term: Term, wanted: Dimension, units: Units, is_si_rule: bool) -> Scaling:
    power = term.holds.temperature - usually_held(wanted).temperature
    conversion = scale_of(Dimension(temperature=power), units)
    if conversion == 1 or not term.has_units or not 0 < conversion < math.inf:
        return Scaling()
    missing = wanted / term.dimension
    by_hand = converts(term.factors, conversion)
    if not missing.temperature or missing in _FAMILIAR or is_si_rule:
        if by_hand:
            return _as_typed(conversion, sure=False, doubt=BY_HAND)
        return _converted(conversion, sure=missing == NUMBER)
    if term.holds.temperature:  # T and the bare numbers beside it are in the case's degrees
        return _as_typed(conversion, sure=not term.given.temperature)
    return _as_typed(conversion, sure=term.dimension.of_length_alone)


def scaling_of(term: Term, wanted: Dimension, units: Units) -> Scaling:
    """What turns a product into a bare number of the wanted dimension."""
    lengths = _of_lengths(term, wanted, units)
    has_si_length = not is_whole(term.given.length) and (lengths.factor != 1 or units.length.scale == 1)
    degrees = _of_degrees(term, wanted, units, is_si_rule=has_si_length)
    factor = lengths.factor * degrees.factor
    if has_si_length and degrees.doubt and degrees.factor != 1:
        return Scaling(factor, 1.0, degrees.doubt)  # a rule is in SI throughout, or not at all
    return Scaling(factor, lengths.other * degrees.other, lengths.doubt or degrees.doubt)
