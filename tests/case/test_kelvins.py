"""T_abs, and the warning for a law that needs kelvins but is given degC or degF."""

import pickle
from math import exp

import numpy as np
import pytest
from helpers import assert_holds, run
from readings import KELVIN, reading

import fdheat
from fdheat import CaseError, Fixed, Layer
from fdheat.web.sliders import settings, with_setting

PARAMETERS = {
    **{"k0": "140 W/mK", "h0": "9 W/m2K", "Q": "1e9 W/m3", "P": "3 W", "sigma": "5.67e-8 W/m2K4", "bare": 25},
    **{"T0": "300 K", "T_air": "77 degF", "T_wall": "400 degC", "step": "9 delta_degF", "theta": "4000 K"},
    **{"E": "40 kJ/mol", "R": "8.314 J/molK", "L0": "2.44e-8 WΩK-2", "conductivity": "1.4 MS/m"},
    **{"T_film": "(T_air + T_wall)/2", "alpha": "0.002 1/K"},
}


@pytest.mark.parametrize("temperature", ["degC", "K", "degF"])
@pytest.mark.parametrize(
    ("key", "text", "si"),
    [
        ("k", "0.02*T_abs", 0.02 * KELVIN),
        ("k", "k0*(T_abs/T0)^-1.3", 140 * (KELVIN / 300) ** -1.3),
        ("k", "k0*T_air/T_abs", 140 * 298.15 / KELVIN),
        ("k", "k0*T_abs/T_film", 140 * KELVIN / 485.65),
        ("k", "L0*conductivity*T_abs", 2.44e-8 * 1.4e6 * KELVIN),
        ("k", "k0*T_abs/T0*(1 + alpha*(T - T0))", 140 * KELVIN / 300 * 1.1063),
        ("h", "4*sigma*T_abs^3", 4 * 5.67e-8 * KELVIN**3),
        ("resistance", "40/T_abs", 40 / KELVIN),
        ("emissivity", "0.1*sqrt(T_abs/300)", 0.1 * (KELVIN / 300) ** 0.5),
        ("heat_flux", "sigma*((T_air - step)^4 - T_abs^4)", 5.67e-8 * (293.15**4 - KELVIN**4)),
        ("heat_flux", "5.67e-8*(T_air^4 - T_abs^4) - h0*(T - T_air)", 5.67e-8 * (298.15**4 - KELVIN**4) - 495),
        ("heat_flux", "h0*(T_air + step - T_abs)", -450),
        ("source", "Q*exp(-E/(R*T_abs))", 1e9 * exp(-4e4 / 8.314 / KELVIN)),
        ("source", "Q*exp(theta*(1/T_air - 1/T_abs))", 1e9 * exp(4000 * (1 / 298.15 - 1 / KELVIN))),
        ("source", "Q*exp(-theta/T_abs)", 1e9 * exp(-4000 / KELVIN)),
        ("source", "P*T_abs/T0", 1000 * KELVIN / 300),
        ("k", lambda T_abs: T_abs, KELVIN),
        ("source", lambda T_abs, x: T_abs * x, KELVIN * 0.03),
        ("heat_flux", lambda T_abs: -T_abs, -KELVIN),
    ],
)
def test_t_abs_and_what_it_meets_are_in_kelvins(key, text, si, temperature):
    read = reading(key, text, PARAMETERS, temperature=temperature)
    assert (read.value, read.warnings) == (pytest.approx(si, rel=1e-11), [])


def test_a_temperature_that_was_made_absolute_by_hand_stays_so():
    parameters = {"T_air": "20 degC", "T_K": "T_air + 273.15"}
    for text, si in (("T_abs/T_K", KELVIN / 293.15), ("300/T_K", 300 / 293.15)):
        read = reading("k", text, parameters)
        assert (read.value, read.warnings) == (pytest.approx(si), [])


def test_a_parameter_called_t_abs_wins_and_one_called_t_does_not_hide_it():
    assert reading("k", "T_abs*(1 + T)", {"T_abs": 2}).value == pytest.approx(162)
    assert reading("source", "T*T_abs", {"T": 2}).value == pytest.approx(2 * KELVIN)


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("temperature", "T_abs", "unknown name 'T_abs'"),
        ("heat_flux", "h0*(T_abs - T_air - T_wall)", "takes two temperatures from T_abs"),
    ],
)
def test_refusals(key, text, message):
    with pytest.raises(CaseError, match=message):
        reading(key, text, PARAMETERS)


@pytest.mark.parametrize("temperature", ["degC", "degF"])
@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("source", "Q*exp(-E/(R*T))"),
        ("source", "1e9*exp(-4000/T)"),
        ("source", "P*T/300"),
        ("heat_flux", "5.67e-8*(20^4 - T^4)"),
        ("heat_flux", "sigma*(T0^4 - T^4)"),
        ("h", "5 + 2e-7*T*T*T"),
        ("h", "5.67e-8*(T^2 + 290^2)*(T + 290)"),
        ("k", "2*sqrt(T)"),
        ("k", "1 + 100/T"),
        ("k", "3*log(T)"),
        ("k", "k0*(T/300)^-1.3"),
        ("k", "1 + (T/300)^2"),
        ("k", "k0*(2 - T/T0)"),
        ("k", "L0*conductivity*T"),
        ("k", "2 + 2.44e-8*1.4e6*T"),
        ("emissivity", "T/1000"),
    ],
)
def test_a_law_that_needs_kelvins_is_warned_of(key, text, temperature):
    (warning,) = reading(key, text, PARAMETERS, temperature=temperature).warnings
    assert "kelvin" in warning and "T_abs" in warning
    assert reading(key, text, PARAMETERS, temperature="K").warnings == []


@pytest.mark.parametrize(
    ("text", "temperature", "words"),
    [
        ("sigma*T_wall^4", "degC", "Give T_wall in K"),
        ("1e4/T_film", "degC", "Write (T_film + 273.15)"),
        ("5.67e-8*(T + 273.15)^4", "K", "adds 273.15 to T"),
        ("5.67e-8*(T + 273)^4", "degF", "adds 273 to T"),
        ("T_abs + 273.15", "degC", "adds 273.15 to T_abs"),
        ("h0*(T - 293.15)", "degC", "compares T with the bare number 293.15"),
        ("sigma*(T_abs^4 - bare^4)", "degC", "compares T_abs with the bare number 25"),
    ],
)
def test_other_slips_of_scale_are_warned_of(text, temperature, words):
    (warning,) = reading("heat_flux", text, PARAMETERS, temperature=temperature).warnings
    assert words in warning and "kelvin" in warning


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("k", "1 + 0.004*T"),
        ("k", "(234.5 + T)/(234.5 + 20)"),
        ("k", "1/(0.03 + 2e-4*T)"),
        ("k", "exp(T/20)"),
        ("k", "1.02^T"),
        ("k", "0.03*(1 + T/273)"),
        ("k", "1 + 1e-6*T^2"),
        ("k", "2 - 0.2*(T/100) + 0.01*(T/100)^2 + 1e-3*(T/100)^3 + 1e-5*(T/100)^4"),
        ("k", "k0*T0/(T + 273.15)"),
        ("k", "L0*conductivity*(T + 273.15)/(1 + 0.004*T)"),
        ("h", "1.3*max(T - 20, 0.01)^0.25"),
        ("h", "1.3*abs(T - T_air)^(1/3)"),
        ("h", "2*(T - 0)^0.25"),
        ("heat_flux", "5.67e-8*(293^4 - (T + 273.15)^4)"),
        ("heat_flux", "-10*T"),
    ],
)
def test_a_law_that_is_at_home_in_celsius_is_not(key, text):
    assert reading(key, text, PARAMETERS).warnings == []


def test_k_in_kelvins_is_solved_swept_and_pickled():
    """With k = c T, the heat is c (T1² - T2²)/(2 L)."""
    keys = {"parameters": {"k0": "3 W/mK", "T0": "300 K"}, "units": {"temperature": "degF"}}
    case = fdheat.Wall([Layer(0.2, k="k0*T_abs/T0")], left=Fixed("400 K"), right=Fixed("200 K"), **keys)
    assert_holds(fdheat.solve(pickle.loads(pickle.dumps(case))).heat_rate("left"), 3000, limit=0.5)
    table = fdheat.sweep(case, {"T0": ["150 K", "600 K"]})
    assert table["left.heat_rate"].ravel() == pytest.approx([6000, 1500], rel=2e-4)


def test_a_heater_whose_power_falls_as_it_warms():
    """It gives 3e4/T_abs, and passes T_abs - 200 through the wall."""
    case = fdheat.Wall([{"heat_flux": "3e4/T_abs"}, Layer(1, k=1)], right=Fixed("200 K"))
    assert_holds(fdheat.solve(case).heat_rate("right"), -100, limit=0.02)


def test_check_and_the_sliders_take_t_abs(tmp_path):
    text = """
        model = "wall"
        parameters = { T0 = "27 degC", k0 = 2, twice = "2*k0" }
        layers = [{ thickness = 1, k = "twice*T_abs/T0" }]
        boundaries.left = { on = "left", temperature = 50 }
    """
    (tmp_path / "case.toml").write_text(text)
    assert "twice*T_abs/T0" in run("check", "case.toml").stdout
    slider = settings(text, fdheat.load("case.toml"))[0]
    (tmp_path / "case.toml").write_text(with_setting(text, slider, 126.85))
    assert fdheat.load("case.toml").layers[0].k[0](np.array([500.0])) == pytest.approx(5)
