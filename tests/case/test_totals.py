"""A total times plain factors is a total, and a bare number that may be a size is always warned of."""

from math import exp, pi

import pytest
from helpers import assert_holds
from readings import AREA, VOLUME, reading

import fdheat
from fdheat import CaseError, Film, Fixed, Layer

PARAMETERS = {
    **{"P": "12 W", "R": "3 K/W", "G": "0.4 W/K", "I": "4 A", "R_on": "30 mohm", "U": "9 V", "speed": "8 m/s"},
    **{"D": 0.25, "t_on": 1e-4, "n": 640, "a": 0.004, "V": 1e-5, "A": 3e-4, "V1": 10, "V0": 5, "amps": 4},
    **{"efficiency": "80 %", "T_air": "30 degC", "T_ref": 20, "L": "60 mm", "share": "P/n"},
}
# From a total to what is solved.
SPREAD = {"source": 1 / VOLUME, "h": 1 / AREA, "resistance": AREA}


@pytest.mark.parametrize("length", ["m", "mm"])
@pytest.mark.parametrize(
    ("key", "text", "total"),
    [
        ("source", "I^2*R_on*D", 0.12),
        ("source", "P*t_on", 1.2e-3),
        ("source", "n*P", 7680),
        ("source", "P*D + U*I*t_on", 3.0036),
        ("source", "P/efficiency", 15),
        ("source", "P*(V1/V0)^2", 48),
        ("source", "P*(1 + a*(T - T_ref))", 14.88),
        ("source", "U^2/(R_on*(1 + a*(T - 20)))", 2700 / 1.24),
        ("source", "P*D*(228 + T)/(228 + T_ref)", 3 * 308 / 248),
        ("source", "P*((T + 273.15)/298.15)^2.3", 12 * (353.15 / 298.15) ** 2.3),
        ("source", "P*T_abs/300", 14.126),
        ("source", "max(0, P*(120 - T)/100)", 4.8),
        ("source", "P*exp((T - T_air)/40)", 12 * exp(1.25)),
        ("source", "G*(90 - T)", 4),
        ("source", "P*(0.9 + a*(T - T_air))", 13.2),
        ("resistance", "1.3*R", 3.9),
        ("resistance", "R/n", 3 / 640),
        ("resistance", "R*(60/max(T - T_air, 0.1))^0.25", 3 * 1.2**0.25),
        ("resistance", "R*(speed/2)^-0.5", 1.5),
        ("h", "G*n*D", 64),
        ("h", "G*abs(T - 64)^0.25", 0.8),
        ("h", "n/R", 640 / 3),
    ],
)
def test_a_total_times_plain_factors_is_a_total(key, text, total, length):
    read = reading(key, text, PARAMETERS, length)
    assert (read.value, read.warnings) == (pytest.approx(total * SPREAD[key], rel=1e-12), [])


@pytest.mark.parametrize(
    ("key", "text", "number", "is_total"),
    [
        ("source", "P/4", 3, True),
        ("source", "P*D/2", 1.5, True),
        ("source", "share", 0.01875, True),
        ("source", "P*(I/2)^2", 48, True),
        ("source", "P/V", 1.2e6, False),
        ("source", "P/n", 0.01875, False),
        ("source", "P/V*(1 + a*(T - 57))", 1.2e6 * 1.092, False),
        ("source", "amps^2*R_on", 0.48, False),
        ("source", "I^2*R_on/0.003", 160, False),  # the true volume
        ("source", "P*333.3", 3999.6, True),  # its inverse
        ("h", "G/2", 0.2, True),
        ("h", "G/A", 0.4 / 3e-4, False),
        ("resistance", "R*D", 0.75, True),
        ("resistance", "R*0.1", 0.3, True),
        ("resistance", "R*A", 9e-4, False),
        ("resistance", "R*0.02", 0.06, False),  # the true area
    ],
)
def test_a_bare_number_that_may_be_a_size_gives_both_readings_and_the_words_that_choose(key, text, number, is_total):
    whole, each = {"source": ("W", "W/m³"), "h": ("W/K", "W/(m² K)"), "resistance": ("K/W", "m² K/W")}[key]
    read = reading(key, text, PARAMETERS)
    (warning,) = read.warnings
    assert read.value == pytest.approx(number * SPREAD[key] if is_total else number, rel=1e-12)
    assert f"{whole} in all" in warning.split("but could mean")[0 if is_total else 1]
    for unit, value in ((whole, number * SPREAD[key]), (each, number)):
        assert f"[{unit}]" in warning
        chosen = reading(key, f"{text} [{unit}]", PARAMETERS)
        assert (chosen.value, chosen.warnings) == (pytest.approx(value, rel=1e-12), [])


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("source", "P*exp(-x/20)"),
        ("source", "P*(1 - x/n)*D"),
        ("source", "P*(1 + (x/L)^2)/1.2"),
        ("source", "P*(x/n)^2*T_abs/300"),
        ("source", "P*x/50"),
        ("h", "G*sqrt(x/50)"),
        ("resistance", "R*(1 + x/50)"),
    ],
)
def test_a_total_cannot_vary_with_position(key, text):
    with pytest.raises(CaseError, match="cannot vary"):
        reading(key, text, PARAMETERS, "mm")


def test_a_power_over_a_volume_may_vary():
    read = reading("source", "P/V*exp(-x/30)", PARAMETERS, "mm")
    assert read.value == pytest.approx(1.2e6 / exp(1)) and "[W/m³]" in read.warnings[0]


def test_a_cable_whose_resistance_follows_its_temperature():
    """Its k is so high that it has one temperature: 5 (228 + T)/248 = 2 π r h (T - 20)."""
    parameters = {"I": "100 A", "R20": "0.5 ohm/km"}
    core = Layer(0.005, k=4000, source="I^2*R20*(228 + T)/(228 + 20)")
    result = fdheat.solve(fdheat.Cylinder([core], length=3, outer=Film(10, 20), parameters=parameters))
    rise = 5 / (0.1 * pi - 5 / 248)
    assert result.heat_rate("outer").value == pytest.approx(-3 * 0.1 * pi * rise, rel=1e-5)


def test_the_warning_reaches_the_result_of_every_model():
    strips = [{"k": 1, "width": 1}, {"k": 2, "width": 1}]
    square = {"k": 1, "x": [0, 1], "y": [0, 2], "source": "P/4"}
    keys = {"parameters": {"P": "12 W"}}
    for case in (
        fdheat.Wall([Layer(1, strips=strips), Layer(1, k=1, source="P/4")], left=Fixed(0), **keys),
        fdheat.Planar([square], {"left": Fixed(0, on="left")}, **keys),
    ):
        result = fdheat.solve(case)
        assert_holds(result.heat_rate("left"), -3, limit=1e-3)
        assert "is read as 3 W in all, but could mean 3 W/m³" in result.warnings[0]
