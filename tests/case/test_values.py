"""Numbers, units and expressions as people type them."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fdheat.case.meaning.parameters import Parameter
from fdheat.case.meaning.scope import Scope
from fdheat.case.meaning.values import read_parameter, read_value
from fdheat.case.quantities import units
from fdheat.case.quantities.rules import Rule
from fdheat.support.estimate import Estimate

BTU_K = 1.730734666371391


def read(text, kind, parameters=(), **scope):
    scope = Scope(parameters={name: Parameter(value) for name, value in dict(parameters).items()}, **scope)
    return read_value(text, Rule(kind), scope) if kind else read_parameter(text, scope, rule=Rule(None)).value


@pytest.mark.parametrize(
    "text",
    ["2 W/mK", "2 W/m K", "2W/(m·K)", "2 W/m/K", "2 W/m.K", "2 W/m-K", "2 W/m°C", "2 W/mºC",
     "2 W/m℃", "2 w/mk", "2 W/(m*degC)", "2 W m-1 K-1", "2 W·m⁻¹·K⁻¹", "2000 mW/mK", "0,02 W/cmK",
     "2 [W/mK]", "2 W/(K m)", "2 W/Km", "2 watt/(meter*kelvin)", "2 J/(s m K)", "2\u00a0W/m\u202fK",
     "0.002 kW/m deg C", "2 Wm-1K-1", "2 Wm⁻¹K⁻¹", "2 Wm^-1K^-1", "2 Wm^{-1}K^{-1}", "2 W.m-1.°C-1",
     "2000 mWm-1K-1", "2 J/msK", "7.2 kJ/mhK", "0.5 KmW-1", "2 J/(S m K)"],
)  # fmt: skip
def test_conductivity_however_it_is_written(text):
    assert read(text, units.CONDUCTIVITY) == pytest.approx(2, rel=1e-13)


@pytest.mark.parametrize(
    ("text", "kind", "si"),
    [
        ("1 Btu/(hr ft °F)", units.CONDUCTIVITY, BTU_K),
        ("1 BTU/hr-ft-F", units.CONDUCTIVITY, BTU_K),
        ("1 Btu/(h*ft*degF)", units.CONDUCTIVITY, BTU_K),
        ("12 Btu·in/(h·ft²·°F)", units.CONDUCTIVITY, BTU_K),
        ("1 kcal/(h m °C)", units.CONDUCTIVITY, 1.163),
        ("1 kcal/mh°C", units.CONDUCTIVITY, 1.163),
        ("1 Btu/hft°F", units.CONDUCTIVITY, BTU_K),
        ("1 cal/cms°C", units.CONDUCTIVITY, 418.68),
        ("1 kcal/m2h°C", units.FILM, 1.163),
        ("10 Wm-2K-1", units.FILM, 10),
        ("0.13 m2KW-1", units.RESISTANCE, 0.13),
        ("1 °Cin2/W", units.RESISTANCE, 0.0254**2),
        ("10 W/m²·°C", units.FILM, 10),
        ("10 W/m2K", units.FILM, 10),
        ("10 W/(m**2*K)", units.FILM, 10),
        ("0.13 m2K/W", units.RESISTANCE, 0.13),
        ("0.13 Km²/W", units.RESISTANCE, 0.13),
        ("1 hr·ft2·°F/Btu", units.RESISTANCE, 0.3048 / BTU_K),
        ("2 cm²·K/W", units.RESISTANCE, 2e-4),
        ("20cm", units.LENGTH, 0.2),
        ("20 MM", units.LENGTH, 0.02),
        ("5 µm", units.LENGTH, 5e-6),
        ("2 inches", units.LENGTH, 0.0508),
        ("1 200 mm", units.LENGTH, 1.2),
        ("1.200,5 mm", units.LENGTH, 1.2005),
        ("1,200.5 mm", units.LENGTH, 1.2005),
        ("0,200 m", units.LENGTH, 0.2),
        ("68 °F", units.TEMPERATURE, 293.15),
        ("−5°C", units.TEMPERATURE, 268.15),
        ("20 degrees Celsius", units.TEMPERATURE, 293.15),
        ("300 K", units.TEMPERATURE, 300),
        ("1 MW/m3", units.SOURCE, 1e6),
        ("1 mW/mm³", units.SOURCE, 1e6),
        ("90 %", units.RATIO, 0.9),
        ("2 km2", units.AREA, 2e6),
    ],
)
def test_units(text, kind, si):
    assert read(text, kind) == pytest.approx(si, rel=1e-12)


@pytest.mark.parametrize(
    ("spelling", "scale", "spelt_out"),
    [
        ("S/m", 1, "A/(V m)"),
        ("MS/m", 1e6, "A/(V m)"),
        ("mScm-1", 0.1, "A/(V m)"),
        ("M/S", 1, "meter/second"),
        ("ms-1", 1, "meter/second"),
        ("ms", 1e-3, "second"),
        ("J/kgK", 1, "joule/(kilogram kelvin)"),
        ("kJkg-1K-1", 1e3, "joule/(kilogram kelvin)"),
        ("Btu/lbF", 4186.8, "joule/(kilogram kelvin)"),
        ("kg/ms", 1, "pascal second"),
        ("mPas", 1e-3, "pascal second"),
        ("µΩcm", 1e-8, "V m/A"),
    ],
)
def test_units_that_only_parameters_have(spelling, scale, spelt_out):
    unit, dimension = units.any_unit(spelling)
    assert (unit.scale, dimension) == (pytest.approx(scale, rel=1e-12), units.any_unit(spelt_out)[1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,200", "ambiguous.*1.200 or 1200"),
        ("1,200 mm", "ambiguous"),
        ("1,2,3", "not a number"),
        ("2 kg", "not a unit of length"),
        ("2 mmm", "unknown unit"),
        ("2t", r"a product needs \*"),
        ("0,5*t", "stray comma"),
        ("2*tt", "did you mean 't'"),
        ("9**9**9**9", "finite"),
        ("sqrt(-1)", "real number"),
        ("1/0", "finite"),
        ("sqrt(4, t)", "takes 1 argument"),
        ("t.real", "not arithmetic"),
        ("__import__('os')", "unknown function"),
        ("[1][0]", "not arithmetic"),
        ("1 # + 2", "not a number"),
        ("1+" * 400 + "1", "limit"),
        ("(" * 450 + "1" + ")" * 450, "not a number"),
        (True, "needs a length"),
        (10**400, "finite"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=message):
        read(text, units.LENGTH, parameters={"t": 2.0})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2*t + 5", 9),
        ("2*3^2", 18),
        ("-t^2", -4),
        ("2^3^2", 512),
        ("max(1, t, lambda)", 7),
        ("LN(exp(t))", 2),
        ("t²·π", 4 * math.pi),
    ],
)
def test_an_expression_is_a_bare_number(text, value):
    millimetres = units.Units(length=units.Unit("mm", 1e-3))
    assert read(text, units.LENGTH, parameters={"t": 2.0, "lambda": 7.0}, units=millimetres) == pytest.approx(
        value / 1000
    )


PIECES = [
    *"0123456789+-*/^(),. e°²·%_[]'",
    "W",
    "m",
    "K",
    "mm",
    "ft",
    "Btu",
    "hr",
    "degC",
    "kg",
    "dB",
    "**",
    "t",
    "pi",
    "inf",
    "sqrt(",
    "min(",
    "1e308",
    "T",
    "x",
]


@settings(max_examples=1500)
@given(
    st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=12).map("1 {}".format),
    st.sampled_from([units.LENGTH, units.FILM, units.TEMPERATURE, None]),
)
def test_any_text_gives_a_finite_number_or_a_message(text, kind):
    try:
        assert math.isfinite(read(text, kind, parameters={"t": 2.0}))
    except ValueError as error:
        assert type(error) is ValueError
        assert text.strip()[:1] in str(error) or "unit" in str(error) or "'" in str(error)


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (Estimate(4.3556629, 3.12e-4, "W"), "4.35566 ± 0.00032 W"),
        (Estimate(10287.9, 120), "10290 ± 130"),
        (Estimate(630.0, 1e-10), "630"),
        (Estimate(None, None), "infinite"),
    ],
)
def test_estimates_print_the_digits_that_are_known(estimate, text):
    assert str(estimate) == text


@given(st.floats(-1e3, 1e3), st.floats(1e-5, 10), st.floats(11, 1e3), st.floats(-1, 1), st.floats(-1, 1))
def test_arithmetic_and_printing_keep_the_truth_inside(value, error, other, s, t):
    a, b = Estimate(value, error), Estimate(other, error)
    x, y = value + s * error, other + t * error
    for found, truth in [
        (a + b, x + y),
        (a - b, x - y),
        (a * b, x * y),
        (a / b, x / y),
        (3 - a, 3 - x),
        (2 / b, 2 / y),
    ]:
        assert abs(found.value - truth) <= found.error * (1 + 1e-6)
    shown, bar = np.array(str(a).split(" ± "), float)
    assert abs(shown - x) <= bar * (1 + 1e-9)
