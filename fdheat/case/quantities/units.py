"""Units as engineers write them, converted to SI.

The text is split into symbols here, and each is looked up alone: pint's own parser would read W/mK as watts per
millikelvin, and W/m K as watt-kelvins per metre.
"""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from fdheat.support.errors import shown

from .dimensions import NUMBER, Dimension
from .unit_names import LENGTHS, Factor, listed_factor, run_together, usual_factor

ZERO_CELSIUS = 273.15  # K
ZERO_FAHRENHEIT = 459.67  # degR


class Unit(NamedTuple):
    """SI value = number * scale + offset."""

    name: str
    scale: float
    offset: float = 0.0

    @property
    def symbol(self) -> str:
        """For a picture: °C in place of degC."""
        return self.name.replace("deg", "°")

    def to_si(self, number: Any) -> Any:
        return number * self.scale + self.offset

    def from_si(self, value: Any) -> Any:
        return (value - self.offset) / self.scale


class Kind(NamedTuple):
    description: str
    dimension: Dimension

    @property
    def si(self) -> str:
        return str(self.dimension)


LENGTH = Kind("a length", Dimension(length=1))
TEMPERATURE = Kind("a temperature", Dimension(temperature=1))
AREA = Kind("an area", Dimension(length=2))
CONDUCTIVITY = Kind("a conductivity", Dimension(length=-1, temperature=-1, power=1))
FILM = Kind("a heat transfer coefficient", Dimension(length=-2, temperature=-1, power=1))
RESISTANCE = Kind("a resistance of unit area", Dimension(length=2, temperature=1, power=-1))
FLUX = Kind("a heat flux", Dimension(length=-2, power=1))
POWER = Kind("a heat rate", Dimension(power=1))
SOURCE = Kind("a source per volume", Dimension(length=-3, power=1))
POWER_PER_LENGTH = Kind("a heat rate per length", Dimension(length=-1, power=1))
CONDUCTANCE = Kind("a conductance", Dimension(temperature=-1, power=1))
WHOLE_RESISTANCE = Kind("a resistance", Dimension(temperature=1, power=-1))
RATIO = Kind("a plain number", NUMBER)
RESISTIVITY = CONDUCTIVITY.dimension**-1

METRE, KELVIN, CELSIUS = Unit("m", 1.0), Unit("K", 1.0), Unit("degC", 1.0, ZERO_CELSIUS)
_FAHRENHEIT, _RANKINE = Unit("degF", 5 / 9, ZERO_FAHRENHEIT * 5 / 9), Unit("degR", 5 / 9)
_INCH = Unit("in", LENGTHS["in"])
SYSTEMS = ("si", "us")
# Here K is a difference of temperatures.
_US_UNITS = {
    **{"m": "ft", "m²": "ft²", "K": "°F", "W": "Btu/hr", "W/m²": "Btu/(hr ft²)", "W/m³": "Btu/(hr ft³)"},
    **{"W/m": "Btu/(hr ft)", "W/K": "Btu/(hr °F)", "W/(m K)": "Btu/(hr ft °F)", "W/(m² K)": "Btu/(hr ft² °F)"},
    **{"K/W": "hr °F/Btu", "m² K/W": "hr ft² °F/Btu"},
}
_TEMPERATURES = {
    **dict.fromkeys(["k", "degk", "kelvin"], KELVIN),
    **dict.fromkeys(["c", "degc", "celsius"], CELSIUS),
    **dict.fromkeys(["f", "degf", "fahrenheit"], _FAHRENHEIT),
    **dict.fromkeys(["r", "degr", "rankine"], _RANKINE),
}
_SMALL_KELVINS = {"mK": 1e-3, "millikelvin": 1e-3, "uK": 1e-6, "microkelvin": 1e-6}
_DIFFERENCE = re.compile(r"^(?:[Δ∆]|delta[ _]*)", re.IGNORECASE)
_TOKEN = re.compile(
    r"\s*(?:(?P<symbol>°?[^\W\d]+|%|1(?!\d))|(?P<sign>[()/*·.∙⋅•-]))(?:\s*\^\s*\(([+-]?\d)\)|\s*\^\s*([+-]?\d)|(-?\d))?"
)
# Letters that name one unit elsewhere, but two in these places. Each pattern has the two as its groups.
_TWO_UNITS = re.compile(
    r"""(?<![A-Za-z])(?:
        (K)(m)(?![A-Za-z])  # Km2/W is no slip for kilometres
      | (K)(W)(?=\^?\(?-1)  # m2KW-1 has no kilowatts
      | ([cm]?m)(s)(?=\^?\(?-[12]|\s*°)  # ms-1 and J/ms°C have no milliseconds
      | (?:(?<=g/)|(?<=g/\())(c?m)(s)\b  # nor has the viscosity kg/ms
      | (m?Pa)(s)\b  # Pas is no plural
    )""",
    re.VERBOSE,
)


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
    text = text.replace("\u2212", "-").replace("**", "^").replace("μ", "u").translate(str.maketrans("[]{}", "()()"))
    return re.sub(r"(?i)(?:°|deg(?:rees?)?)[ _.]*(?=[cfkr](?![a-z])|celsius|fahrenheit)", "°", text).strip()


def _length_scale(symbol: str) -> float | None:
    return None if symbol == "Mm" else LENGTHS.get(symbol.lower())


def _degree(symbol: str) -> Unit | None:
    return _TEMPERATURES.get(symbol.lower().removeprefix("°"))


def _look_up(symbol: str) -> list[Factor]:
    """The units that a run of letters stands for: mK is a metre and a kelvin."""
    lower = symbol.lower()
    if degree := _degree(symbol):
        return [Factor(degree.scale, TEMPERATURE.dimension)]
    if scale := _length_scale(symbol):
        return [Factor(scale, LENGTH.dimension)]
    if factor := usual_factor(symbol):
        return [factor]
    if lower[-1] in "kcf" and (_length_scale(symbol[:-1]) or lower[:-1] in ("h", "hr")):
        return _look_up(symbol[:-1]) + _look_up(symbol[-1])
    if lower[0] == "h" and lower[1:].removeprefix("r")[:2] in ("m", "mk", "mc", "ft"):
        cut = 2 if lower.startswith("hr") else 1
        return _look_up(symbol[:cut]) + _look_up(symbol[cut:])
    try:
        return [listed_factor(symbol)]
    except ValueError:
        for symbols in run_together(symbol):
            factors = [factor for part in symbols for factor in _look_up(part)]
            # Two units of one kind, as in mmm, are a slip.
            if len({factor.dimension for factor in factors}) == len(factors):
                return factors
        raise


def _unambiguous(text: str) -> str:
    """With the letters that have two meanings spelt so that they have one. In capitals, M/S is a speed."""
    text = _TWO_UNITS.sub(lambda match: " ".join(filter(None, match.groups())), text)
    in_capitals = text.isupper() and not re.match(r"[KM]?S", text)
    return re.sub(r"\bS\b", "s", text) if in_capitals else text


def _product(text: str) -> Factor:
    """All that follows a slash divides, up to the closing bracket."""
    depths = list(accumulate(({"(": 1, ")": -1}.get(letter, 0) for letter in text), initial=0))
    if min(depths) < 0 or depths[-1]:
        raise ValueError(f"the brackets of the unit {shown(text)} do not match")
    products, signs = [Factor(1.0, NUMBER)], [1]  # for each open bracket: the product so far, and the sign of powers
    position = 0
    while position < len(text):
        token = _TOKEN.match(text, position)
        power = next((int(digits) for digits in token.groups()[2:] if digits), None) if token else None
        if token is None or (power is not None and token["sign"] not in (None, ")")):
            raise ValueError(f"cannot read the unit {shown(text)}")
        position, factors = token.end(), []
        if token["symbol"]:
            # The K of "m2K" is a symbol of its own, and a power belongs to the last symbol before it.
            factors = _look_up(token["symbol"])
        elif token["sign"] == "(":
            products.append(Factor(1.0, NUMBER))
            signs.append(1)
        elif token["sign"] == ")":
            factors = [products.pop()]
            signs.pop()
        elif token["sign"] == "/":
            signs[-1] = -1
        for index, factor in enumerate(factors, start=1):
            products[-1] = products[-1].times(factor, signs[-1] * (power if power and index == len(factors) else 1))
    return products[0]


@lru_cache(maxsize=512)
def any_unit(text: str) -> tuple[Unit, Dimension]:
    """The unit that `text` names. That of a difference of temperatures has a name that starts with Δ."""
    tidy = _tidy(text)
    if degree := _degree(tidy):
        return degree, TEMPERATURE.dimension
    if tidy in _SMALL_KELVINS:
        return Unit(tidy, _SMALL_KELVINS[tidy]), TEMPERATURE.dimension
    if degree := _degree(_DIFFERENCE.sub("", tidy)):
        return Unit("Δ" + degree.name, degree.scale), TEMPERATURE.dimension
    if scale := _length_scale(tidy):
        return Unit(tidy.lower(), scale), LENGTH.dimension
    if 0 < len(tidy) <= 60:
        with suppress(ArithmeticError):
            scale, dimension = _product(_unambiguous(tidy))
            return Unit("Δ" + tidy if dimension == TEMPERATURE.dimension else tidy, scale), dimension
    raise ValueError(f"cannot read the unit {shown(text)}")


def read_unit(text: str, kind: Kind) -> Unit:
    """The unit that `text` names, which must be of `kind`."""
    if kind == TEMPERATURE and not (_degree(_tidy(text)) or _tidy(text) in _SMALL_KELVINS):
        raise ValueError(f"{shown(text)} is not a unit of temperature; use degC, K or degF")
    unit, dimension = any_unit(text)
    if dimension != kind.dimension:  # no key is electrical, so an S in its unit is a second
        unit, dimension = any_unit(re.sub(r"\bS\b", "s", text))
    if dimension != kind.dimension:
        raise ValueError(
            f"{shown(text)} is not a unit of {kind.description.split(' ', 1)[1]}, such as {kind.si or '%'}"
        )
    return unit


@dataclass(frozen=True)
class Units:
    """The units of a case's bare lengths and temperatures. Every other bare number is SI."""

    length: Unit = METRE
    temperature: Unit = CELSIUS
    # Where the user's coordinates put the point 0, if the body has been moved there to be solved.
    origin: tuple[float, ...] = ()
    # If the case is being shown in US units: those that it was written in.
    written: "Units | None" = None
    # Whether inputs are shown as in a report: in words, to few digits, and in these units where a check has SI.
    for_client: bool = False

    def of(self, kind: Kind | None) -> Unit:
        if kind == LENGTH:
            return self.length
        return self.temperature if kind == TEMPERATURE else Unit("", 1.0)

    @property
    def as_written(self) -> "Units":
        return self.written or self

    def in_system(self, system: str) -> "Units":
        """These for "si", which leaves a case's own lengths and temperatures as they are; or those of "us"."""
        return self if system == "si" else Units(_INCH, _FAHRENHEIT, self.origin, self.as_written)

    def shown(self, si: str) -> Unit:
        """The unit in which to show a value, from the name of its SI unit."""
        if self.written is None or si not in _US_UNITS:
            return Unit(si, 1.0)
        name = _US_UNITS[si]
        return Unit(name, _FAHRENHEIT.scale if si == "K" else any_unit(name)[0].scale)

    def as_given(self, points: Any) -> Any:
        """Points of the body as it is solved, in the user's coordinates and in metres."""
        return np.add(points, self.origin) if self.origin else points

    def shift(self, axis: int) -> float:
        """What `as_given` adds along an axis."""
        return self.origin[axis] if self.origin else 0.0

    def as_solved(self, points: Any) -> Any:
        """The inverse of `as_given`."""
        return np.subtract(points, self.origin or 0.0)

    def position(self, point: Any) -> str:
        given = self.length.from_si(np.asarray(self.as_given(point), float))
        # Survey coordinates need all of their digits.
        digits = 13 if self.origin or np.abs(given).max() >= 1e5 else 6
        if self.for_client and digits == 6:
            digits = 5
        numbers = ", ".join(f"{coordinate + 0:.{digits}g}" for coordinate in given)
        return f"({numbers}) {self.length.name}" if len(point) > 1 else f"{numbers} {self.length.name}"

    def distance(self, metres: float, digits: int = 6) -> str:
        return f"{float(f'{self.length.from_si(metres):.{digits}g}'):.10g} {self.length.name}"

    def degrees(self, kelvin: float) -> str:
        return f"{self.temperature.from_si(kelvin):.6g} {self.temperature.name}"
