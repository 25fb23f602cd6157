"""Parameters keep their dimension, functions get the variables they name, and suggestions fit."""

from functools import partial
from math import exp, pi

import numpy as np
import pytest
from helpers import run
from scipy.interpolate import CubicSpline

import fdheat
from fdheat import CaseError, Film, Fixed, Layer
from fdheat.case.meaning.scope import Scope
from fdheat.case.meaning.values import read_parameter, read_value
from fdheat.case.quantities import units
from fdheat.case.quantities.rules import Rule
from fdheat.case.quantities.units import AREA, CONDUCTIVITY, FILM, FLUX, LENGTH, POWER, RESISTANCE, SOURCE, TEMPERATURE

PARAMETERS = {
    **{"w": "50 mm", "t": "2 mm", "n": 2, "mm": 0.001, "a": "w*t", "mass": "5 kg", "k": "0.04 W/mK"},
    **{"R0": "2.5 m2K/W", "P": "10 W", "h": "8 W/m2K", "decay": "20 1/m", "tilt": "30 deg", "rho": "4 K m/W"},
    **{"T0": "300 K", "T1": "20 degC", "Tn": "77 K", "rise": "30 K", "dT": "18 degF", "step": "5 delta_K"},
}


def read(text, kind, length="mm", temperature="degC", varies_with="nothing"):
    """The value in SI, and the warnings."""
    chosen = units.Units(units.read_unit(length, LENGTH), units.read_unit(temperature, TEMPERATURE))
    scope = Scope(chosen, coordinates=("x",))
    for name, raw in PARAMETERS.items():
        scope.parameters[name] = read_parameter(raw, scope)
    return read_value(text, Rule(kind, "any", varies_with), scope), scope.doubts


@pytest.mark.parametrize("temperature", ["degC", "K", "degF"])
@pytest.mark.parametrize("length", ["m", "cm", "mm", "in", "ft"])
@pytest.mark.parametrize(
    ("text", "kind", "si"),
    [
        ("w*t", AREA, 1e-4),
        ("a/2", AREA, 5e-5),
        ("pi*(w^2 - t^2)/4", AREA, pi * (0.05**2 - 0.002**2) / 4),
        ("sqrt(a)", LENGTH, 0.01),
        ("R0*k + t", LENGTH, 0.102),
        ("0.13 + w/k", RESISTANCE, 1.38),
        ("1/(1/h + w/k)", FILM, 1 / 1.375),
        ("3.66*k/t", FILM, 73.2),
        ("P/(w*w*t)", SOURCE, 2e6),
        ("w*exp(-decay*w)*sin(tilt)", LENGTH, 0.025 / exp(1)),
        ("max(w, R0*k)", LENGTH, 0.1),
        ("T1 + rise", TEMPERATURE, 323.15),
        ("T0 - dT + step", TEMPERATURE, 295),
        ("(T0 + T1)/2", TEMPERATURE, 296.575),
        ("h*(T0 - T1)", FLUX, 54.8),
        ("h*rise", FLUX, 240),
        ("max(h*rise, 1)", FLUX, 240),
        ("h*T0*(T0/Tn)^3", FLUX, 2400 * (300 / 77) ** 3),
        ("ceil(w/t)*t", LENGTH, 0.05),
        ("T1 + P*R0/w/w", TEMPERATURE, 10293.15),
        ("rho", CONDUCTIVITY, 0.25),
        ("rho*1.25", CONDUCTIVITY, 0.2),
    ],
)
def test_an_expression_of_parameters_with_units_means_the_same_in_any_units(text, kind, si, length, temperature):
    value, doubts = read(text, kind, length, temperature)
    assert value == pytest.approx(si, rel=1e-11)
    assert doubts == []


@pytest.mark.parametrize(
    ("text", "kind", "si"),
    [
        ("2*t + 5", LENGTH, 0.009),
        ("w/1000", LENGTH, 5e-5),
        ("w*t*1e-6", AREA, 1e-4),
        ("a/1e6", AREA, 1e-4),
        ("(w/1000)*(t/1000)", AREA, 1e-4),
        ("w*mm*t*mm", AREA, 1e-4),
        ("(w^2 - t^2 + 4)*1e-6", AREA, 0.0025),
        ("w/1000/k", RESISTANCE, 1.25),
        ("h*(1 + 0.01*t)", FILM, 8.16),
        ("T0 + 30", TEMPERATURE, 330),
        ("Tn + 5", TEMPERATURE, 82),
        ("T0 - Tn", TEMPERATURE, 273.15 + 223),
        ("25*(T0 - 20)", FLUX, 171.25),
        ("20 + 0.1*w", TEMPERATURE, 298.15),
    ],
)
def test_bare_numbers_and_conversions_by_hand_keep_their_meaning(text, kind, si):
    assert read(text, kind)[0] == pytest.approx(si, rel=1e-11)


@pytest.mark.parametrize(
    ("text", "kind", "si", "both"),
    [
        ("20 + rise", TEMPERATURE, 323.15, ["50 degC", "-223.15 degC", "delta_K"]),
        ("w/0.04", RESISTANCE, 1.25, ["1.25 m² K/W", "1250 m² K/W", "To choose"]),
        ("w*n", AREA, 1e-4, ["0.0001 m²", "100 m²"]),
        ("w*t*2e-6", AREA, 2e-4, ["0.0002 m²", "2e-10 m²"]),
        ("w*t + 5", AREA, 1.05e-4, ["0.000105 m²", "5.0001 m²"]),
        ("w*t*1e-6", AREA, 1e-4, ["0.0001 m²", "1e-10 m²", "leave the conversion out"]),
        ("h*(1 + 0.01*t)", FILM, 8.16, ["8.16 W", "8.00016 W"]),
        ("5 + 0.1*t", FILM, 5.0002, ["5.0002 W", "5.2 W"]),
        ("1/(0.125 + t/0.04)", FILM, 1 / 0.175, ["5.71429 W", "0.0199501 W"]),
        ("200*k/t", FILM, 4000, ["4000 W", "mean 4 W"]),
        ("T0 + 30", TEMPERATURE, 330, ["56.85 degC", "330 degC"]),
        ("k*(1 + 0.004*T0)", CONDUCTIVITY, 0.044296, ["0.044296", "0.088"]),
        ("0.8*P", FLUX, 8, ["heat_rate"]),
        ("n*k", LENGTH, 0.08, ["80 mm", "0.08 mm"]),
        ("w*sin(radians(tilt))", LENGTH, 0.05 * np.sin(np.radians(pi / 6)), ["seems to convert tilt"]),
        ("h*dT*1.8", FLUX, 144, ["seems to convert dT"]),
    ],
)
def test_where_two_readings_differ_both_are_given(text, kind, si, both):
    value, (doubt,) = read(text, kind)
    assert value == pytest.approx(si, rel=1e-11)
    assert [words for words in both if words not in doubt] == []


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("mass", LENGTH, "gives a value in kg, but this needs a length"),
        ("2*mass + 1", LENGTH, "needs a length"),
        ("w*t", LENGTH, "gives a value in m², but"),
        ("(w + k)*2", LENGTH, "combines a value in m with a value in W/\\(m K\\)"),
        ("k", FILM, "needs a heat transfer coefficient"),
        ("step", TEMPERATURE, "is a difference"),
        ("2 MBtu/h", POWER, "kBtu or MMBtu"),
        ("30 dBm", POWER, "unknown unit 'dBm'"),
        ("R-5", RESISTANCE, "'R-5 US'.*'RSI 5'"),
        ("1/0 in", LENGTH, "divides by zero"),
    ],
)
def test_what_cannot_be_is_refused(text, kind, message):
    with pytest.raises(ValueError, match=message):
        read(text, kind)


def test_an_offset_that_is_taken_off_twice_is_warned_of():
    value, doubts = read("T0 - 273.15", TEMPERATURE)
    assert value == pytest.approx(26.85) and "seems to convert T0" in doubts[0]


def test_a_mean_of_fourth_powers_is_not_taken_from_kelvins_into_celsius():
    value, doubts = read("((T0^4 + T0^4)/2)^0.25", TEMPERATURE)
    assert value == pytest.approx(300) and "kelvins" in doubts[0]


def test_a_function_of_position_keeps_the_dimension_too():
    area, doubts = read("w*t*(1 - x/w)", AREA, varies_with="position")
    assert (area(np.array([0.025])).tolist(), doubts) == ([pytest.approx(5e-5)], [])


@pytest.mark.parametrize(
    ("text", "kind", "si"),
    [
        ("1/2 in", LENGTH, 0.0127),
        ('1 1/2"', LENGTH, 0.0381),
        ("1-1/2 in", LENGTH, 0.0381),
        ("1½″", LENGTH, 0.0381),
        ("5' 6\"", LENGTH, 1.6764),
        ("43 mil", LENGTH, 43 * 25.4e-6),
        ("2 yd", LENGTH, 1.8288),
        ("300 nm", LENGTH, 3e-7),
        ("45 mK", TEMPERATURE, 0.045),
        ("2.5 K·m/W", CONDUCTIVITY, 0.4),
        ("90 °C·cm/W", CONDUCTIVITY, 1 / 0.9),
        ("R-13", RESISTANCE, 2.289432),
        ("R-5 US", RESISTANCE, 0.880551),
        ("RSI 2.5", RESISTANCE, 2.5),
        ("2 clo", RESISTANCE, 0.31),
        ("1 Mcal/h", POWER, 1163),
        ("1 MMBtu/h", POWER, 293071.07),
        ("24 kWh/day", POWER, 1000),
        ("1 hp", POWER, 745.6999),
        ("3 V A", POWER, 3),
        ("1 hectare", AREA, 1e4),
    ],
)
def test_the_trades_forms(text, kind, si):
    assert read(text, kind)[0] == pytest.approx(si, rel=1e-6)


def test_r_13_is_arithmetic_where_there_is_a_parameter_r():
    wall = fdheat.Wall([{"resistance": "R-13"}], left=Fixed(1), parameters={"R": 15})
    assert wall.layers[0].resistance == 2
    assert "is read as a subtraction" in wall._doubts[0]


def plate(**parameters):
    keys = {"units": {"length": "mm"}, "parameters": {"w": "50 mm", "t": "2 mm", "rise": "80 K"} | parameters}
    return fdheat.Fin(
        area="w*t", perimeter="2*(w + t)", length=50, k=200, base=Fixed("20 + rise"), side=Film(25, 20), **keys
    )


def test_set_and_sweep_keep_the_dimension():
    assert plate().with_parameters(w=100).fin.area == plate().with_parameters(w="10 cm").fin.area == pytest.approx(2e-4)
    with pytest.raises(CaseError, match=r"parameters.w: is a value in m, and cannot be set to '5 kg'"):
        plate().with_parameters(w="5 kg")
    table = fdheat.sweep(plate(), {"rise": "10 K:20 K:2", "w": ["50 mm"]})
    assert table.axes["rise"] == [10, 20]
    assert table["base.heat_rate"].ravel() / [10, 20] == pytest.approx(
        fdheat.solve(plate()).heat_rate("base").value / 80
    )


def test_an_area_that_its_perimeter_cannot_enclose():
    with pytest.raises(CaseError, match=r"fin.area: no perimeter of 0.104 m can enclose an area of 100 m²"):
        plate(w=50, t=2)
    one_side_cooled = fdheat.Fin(area=1e-4, perimeter=0.01, length=0.05, k=200, base=Fixed(1), side=Film(25, 0))
    assert "only a part of its outline" in fdheat.solve(one_side_cooled).warnings[0]


@pytest.mark.parametrize("seed", range(12))
def test_a_case_restated_in_other_units_keeps_its_answer(seed):
    random = np.random.default_rng(seed)
    d, t, length = random.uniform(0.002, 0.05, 3)
    hot, rise = random.uniform(280, 400), random.uniform(5, 60)
    lengths, degrees = {"m": 1, "mm": 1e-3, "in": 0.0254}, {"K": (1, 0), "degC": (1, 273.15), "degF": (1.8, 459.67)}

    def heat(length_unit, degree):
        def size(metres):
            unit = random.choice(list(lengths))
            return f"{metres / lengths[unit]:.15g} {unit}"

        unit = random.choice(list(degrees))
        parameters = {
            "D": size(d + t),
            "d": size(d),
            "L": size(length),
            "P": "3 W",
            "k": "40 W/mK",
            "rise": f"{rise} K",
        }
        parameters["T_air"] = f"{hot * degrees[unit][0] - degrees[unit][1]:.15g} {unit}"
        fin = fdheat.Fin(
            area="pi*(D^2 - d^2)/4*(1 - x/L/2)", perimeter="pi*D", length="L", k="k", source="P/(D^2*L)",
            base=Fixed("T_air + rise"), side=Film("k/D/8", "T_air"),
            parameters=parameters, units={"length": length_unit, "temperature": degree},
        )  # fmt: skip
        result = fdheat.solve(fin, 1e-6)
        assert result.warnings == ()
        return result.heat_rate("base").value

    found = [heat(length_unit, degree) for length_unit in lengths for degree in degrees]
    assert found == pytest.approx([found[0]] * 9, rel=1e-6)


def sourced(source):
    case = fdheat.Planar([{"k": 1, "x": [0, 1], "y": [0, 1], "source": source}], {"a": Fixed(0, on="left")})
    return case.regions[0].source(np.array([2.0]), np.array([3.0]))[0]


def test_functions_are_matched_by_the_names_of_their_arguments():
    def scaled(gain, y):
        return gain * y

    assert (
        sourced(lambda y, x: 10 * x + y) == sourced(lambda a, b: 10 * a + b) == sourced(lambda x, y=0: 10 * x + y) == 23
    )
    assert (
        sourced(lambda y: y)
        == sourced(lambda *, y: y)
        == sourced(lambda x, q=1: x + q)
        == sourced(partial(scaled, 1))
        == 3
    )
    spline = CubicSpline([0, 50, 100], [1, 2, 3])
    wall = fdheat.Wall([Layer(1, k=spline)], left=Fixed(100), right=Fixed(0))
    assert fdheat.solve(wall).heat_rate("left").value == pytest.approx(200)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"k": 1, "source": lambda dT: dT}, r"layers\[1\].source: if dT is the temperature, call it T"),
        ({"k": lambda r: r}, "cannot depend on the position r"),
        ({"k": 1, "source": lambda a, b: a}, r"takes \(a, b\), but here it can take r"),
    ],
)
def test_a_function_of_what_is_not_offered_is_refused(keys, message):
    with pytest.raises(CaseError, match=message):
        fdheat.Cylinder([Layer(1, **keys)], outer=Fixed(0))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('model = "plane wall"', "did you mean 'wall'"),
        ('model = "pipe"', "did you mean 'cylinder'"),
        ('model = "2D"', "did you mean 'planar'"),
        ('model = "fin"\nfin = { profile = "rectangular", thickness = 1 }', "did you mean 'straight-rectangular'"),
        ('model = "fin"\nfin = { profile = "conical", diameter = 1 }', "did you mean 'pin-triangular'"),
        ('model = "fin"\nfin.table = "C:\\Users\\me\\fin.csv"', "Windows path in single quotes"),
        ('model = "fin"\nfin.table = "data\\table.csv"', "Windows path in single quotes"),
    ],
)
def test_suggestions_fit(tmp_path, text, message):
    (tmp_path / "case.toml").write_text(text)
    with pytest.raises(CaseError, match=message):
        fdheat.load("case.toml")


def test_check_shows_every_input_in_si(tmp_path):
    (tmp_path / "case.toml").write_text("""
        model = "planar"
        units = { length = "mm", temperature = "degF" }
        parameters = { t = "4 in" }
        regions = [
          { name = "a", k = "2.5 K m/W", x = [0, "t"], y = [0, 500] },
          { name = "b", k = 1, x = ["t", 200], y = [0, 500] },
        ]
        contacts = [{ between = ["a", "b"], resistance = "R-13" }]
        boundaries = { in = { on = "left", h = 8, ambient = 68 }, out = { on = "right", temperature = 32 } }
        psi.flanks = [{ length = 500, along = [[0, 250], [200, 250]] }]
    """)
    shown = " ".join(run("check", "case.toml").stdout.split())
    u = 1 / (1 / 8 + 0.1016 / 0.4 + 2.2894324 + 0.0984)
    for words in [
        "t 101.6 0.1016 m",
        "0.4 W/(m K)",
        "2.28943 m² K/W",
        "(293.15 K)",
        f"500 mm {u:.6g} W/(m² K) computed",
    ]:
        assert words in shown


def test_doubtful_functions_and_settings_are_warned_of():
    wall = fdheat.Wall([Layer(1, k=lambda x: 1 + x), {"resistance": "R"}], left=Fixed(1), parameters={"R": "R-13"})
    set_bare, function = fdheat.solve(wall.with_parameters(R=19)).warnings
    assert "a bare number that replaces it is in m² K/W" in set_bare
    assert "x is given the temperature" in function
    assert sourced(np.vectorize(lambda y: y)) == 3


def test_a_table_takes_fractions_and_warns_of_units_given_in_part(tmp_path):
    (tmp_path / "t.csv").write_text('x [in];area [mm2];perimeter\n0;4;0.05\n1 1/2;1/4 in2;2"\n')
    fin = fdheat.Fin(table="t.csv", k=1, base=Fixed(1))
    assert [fin.fin.table.x[1], fin.fin.table.area[1], fin.fin.table.perimeter[1]] == pytest.approx(
        [0.0381, 1.6129e-4, 0.0508]
    )
    assert "has values in in, but those with no unit are read in m" in fdheat.solve(fin).warnings[0]
