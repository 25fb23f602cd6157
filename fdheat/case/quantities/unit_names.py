"""The units that fdheat vouches for. docs/case-files.md lists them for users.

The usual ones are defined here, since pint takes longer to load than most cases take to solve. For the others pint
supplies spellings and factors, but only for the names listed: of the rest, many are logarithmic, or mean something
else in the trades.
"""

from functools import cache
from typing import Any, NamedTuple

from fdheat.support.errors import shown, suggestion

from .dimensions import MASS, NUMBER, Dimension


class Factor(NamedTuple):
    """A unit as a multiple of the SI unit of its dimension."""

    scale: float
    dimension: Dimension

    def times(self, other: "Factor", power: int = 1) -> "Factor":
        return Factor(self.scale * other.scale**power, self.dimension * other.dimension**power)


_INCH, _BTU, _CALORIE = 0.0254, 1055.05585262, 4.1868  # heat transfer tables use the international Btu and calorie
_JOULE = Dimension(power=1, time=1)
LENGTHS = {
    **{"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 1e-3, "um": 1e-6, "km": 1e3},
    **{"in": _INCH, "ft": 0.3048, "mil": _INCH / 1000, "mils": _INCH / 1000},
}
# In any letter case.
_USUAL = {
    **dict.fromkeys(["w", "watt", "watts"], Factor(1.0, Dimension(power=1))),
    **dict.fromkeys(["h", "hr"], Factor(3600.0, Dimension(time=1))),
    "s": Factor(1.0, Dimension(time=1)),
    "kw": Factor(1e3, Dimension(power=1)),
    "j": Factor(1.0, _JOULE),
    "kj": Factor(1e3, _JOULE),
    "btu": Factor(_BTU, _JOULE),
    "kbtu": Factor(1e3 * _BTU, _JOULE),
    "mmbtu": Factor(1e6 * _BTU, _JOULE),
    "btuh": Factor(_BTU / 3600, Dimension(power=1)),
    "kbtuh": Factor(_BTU / 3.6, Dimension(power=1)),
    "cal": Factor(_CALORIE, _JOULE),
    "kcal": Factor(1e3 * _CALORIE, _JOULE),
    "kg": Factor(1.0, MASS),
    "ohm": Factor(1.0, Dimension(power=1, current=-2)),
    "clo": Factor(0.155, Dimension(length=2, temperature=1, power=-1)),
    "1": Factor(1.0, NUMBER),
    "%": Factor(0.01, NUMBER),
}
_SIEMENS = Factor(1.0, Dimension(power=-1, current=2))
# The symbols that people write without a space between them, as in J/kgK and Wm-1K-1.
_JOINED = """
    W kW MW J kJ MJ cal kcal Btu BTU m cm mm um ft in g kg Kg lb lbm s sec h hr K C F °C °F °K °R mol kmol
    N Pa V A S kS MS uS Ω uΩ nΩ ohm Ohm uohm nohm
""".split()  # noqa: SIM905
# Only at the start is an m before these a milli: KmW-1 has a metre in it.
_JOINED_FIRST = ["mW", "mJ", "mS", "mA", "mV", "mΩ", "mohm"]
_MOST_JOINED = 4
_AMBIGUOUS = {
    "mbtu": "it is a thousand Btu to some and a million to others; write kBtu or MMBtu",
    "mbtuh": "it is a thousand Btu/h to some and a million to others; write kBtu/h or MMBtu/h",
    "ton": "it names several masses and a cooling power; write kg or W",
    "tons": "it names several masses and a cooling power; write kg or W",
}
# By pint's names. These take any SI prefix.
_METRIC = """
    meter gram second kelvin ampere mole watt joule calorie international_calorie watt_hour newton pascal bar liter
    volt volt_ampere ohm siemens coulomb ampere_hour farad henry tesla weber hertz radian poise stokes erg dyne
    electron_volt metric_ton centimeter decimeter kilometer micrometer femtometer kilogram milligram microgram
    microliter micromole centipoise meter_Hg meter_H2O
"""
# These take none but kilo and micro: in these trades, M means a thousand.
_OTHERS = """
    inch foot yard mile thou micron angstrom nautical_mile survey_foot survey_mile fathom furlong chain rod link hand
    square_inch square_foot square_yard square_mile circular_mil are hectare acre
    cubic_inch cubic_foot cubic_yard cubic_centimeter gallon imperial_gallon quart pint fluid_ounce
    minute hour day week fortnight month year pound ounce grain slug long_ton
    degree arcminute arcsecond turn steradian percent permille ppm revolutions_per_minute revolutions_per_second
    degree_Celsius degree_Fahrenheit degree_Rankine delta_degree_Celsius delta_degree_Fahrenheit
    british_thermal_unit international_british_thermal_unit thermochemical_british_thermal_unit therm US_therm
    fifteen_degree_calorie foot_pound langley horsepower metric_horsepower electrical_horsepower boiler_horsepower
    refrigeration_ton cooling_tower_ton force_pound force_kilogram kip pound_force_per_square_inch kip_per_square_inch
    standard_atmosphere technical_atmosphere torr inch_Hg inch_H2O
    meter_per_second kilometer_per_hour foot_per_second mile_per_hour knot
"""
_INTERNATIONAL = {"calorie": "international_calorie", "british_thermal_unit": "international_british_thermal_unit"}
_BASES = {
    "[length]": Dimension(length=1),
    "[temperature]": Dimension(temperature=1),
    "[mass]": MASS,
    "[time]": Dimension(time=1),
    "[current]": Dimension(current=1),
    "[substance]": Dimension(substance=1),
}


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def usual_factor(symbol: str) -> Factor | None:
    if symbol.lower() in _AMBIGUOUS:
        raise ValueError(f"the unit {shown(symbol)} is ambiguous: {_AMBIGUOUS[symbol.lower()]}")
    return _SIEMENS if symbol == "S" else _USUAL.get(symbol.lower())


def run_together(letters: str) -> list[list[str]]:
    """The ways to cut a run of letters into two or more usual symbols, those with the fewest first."""
    beginnings = [[symbol] for symbol in (*_JOINED_FIRST, *_JOINED) if letters.startswith(symbol)]
    ways = []
    for _ in range(_MOST_JOINED - 1):
        beginnings = [
            [*symbols, symbol]
            for symbols in beginnings
            for symbol in _JOINED
            if letters.startswith("".join(symbols) + symbol)
        ]
        ways += [symbols for symbols in beginnings if "".join(symbols) == letters]
    return ways


def listed_factor(symbol: str) -> Factor:
    """A unit from the lists, in any of pint's spellings."""
    registry = _registry()
    prefix, name, _ = next(iter(registry.parse_unit_name(symbol)), ("", "", ""))
    if name not in _METRIC.split() and not (name in _OTHERS.split() and prefix in ("", "kilo", "micro")):
        if symbol.lower() == "mw":
            raise ValueError(f"unknown unit {shown(symbol)}; write mW for milliwatts, or MW for megawatts")
        usual = [*LENGTHS, "W", "kW", "K", "degC", "degF", "celsius", "fahrenheit", "kelvin", "Btu", "kBtu", "hr"]
        if len(symbol) <= 2:  # its nearest spelling is as likely a thousand times off
            raise ValueError(f"unknown unit {shown(symbol)}; the usual ones are {', '.join(usual)}")
        raise ValueError(f"unknown unit {shown(symbol)}{suggestion(symbol, usual)}")
    if "_th" not in symbol and "thermochemical" not in symbol and "_iso" not in symbol:
        name = _INTERNATIONAL.get(name, name)
    if name in ("degree_Celsius", "degree_Fahrenheit"):  # within a compound unit, a degree is a difference
        name = "delta_" + name
    in_si = registry.Quantity(1.0, prefix + name).to_base_units()
    dimension = NUMBER
    for base, exponent in in_si.dimensionality.items():
        dimension *= _BASES[base] ** exponent
    return Factor(float(in_si.magnitude), dimension)
