"""A bare parameter that is a length or a temperature in one key, and a number in SI in another."""

import pytest

import fdheat

RADIATION = "0.9*5.67e-8*(T_abs^2 + T_air^2)*(T_abs + T_air)"


def wall(parameters, thickness="t", length="mm", temperature="degC", **right):
    if "h" in right:
        right.setdefault("ambient", 20)
    return fdheat.from_dict(
        {
            "model": "wall",
            "units": {"length": length, "temperature": temperature},
            "parameters": parameters,
            "layers": [{"thickness": thickness, "k": 1}],
            "boundaries": {"left": {"on": "left", "temperature": 60}, "right": {"on": "right", **right}},
        }
    )


@pytest.mark.parametrize(
    ("parameters", "thickness", "right", "taken", "other"),
    [
        ({"t": 20, "flux": "5 W/cm2"}, "t", {"heat_rate": "flux*t*t"}, "2e+07 W", "20 W"),
        ({"w": 20, "power": "20 W"}, 2, {"heat_flux": "power/w^2"}, "0.05 W/m²", "50000 W/m²"),
        ({"t": 2, "k": "4 W/mK"}, "t", {"resistance": "t/k", "ambient": 0}, "0.5 m² K/W", "0.0005 m² K/W"),
        ({"t": 2}, "3*t + 1", {"h": "0.04/t"}, "0.02 W", "20 W"),
        ({"D": 16}, "D/2 - 2", {"h": "2*(1/D)^0.25"}, "1 W", "5.62341 W"),
        ({"s": 20, "half": "s/2", "A": "s*s"}, "half", {"heat_flux": "4/A"}, "0.01 W", "10000 W"),
        ({"n": 4, "pitch": 5}, "n*pitch", {"h": "n/pitch"}, "0.8 W", "800 W"),
        ({"t": 2, "k": "4 W/mK", "U": "k/t"}, "t", {"h": "U [W/m2K]"}, "2 W", "2000 W"),
    ],
)
def test_a_bare_length_in_si_is_warned_of_with_both_values(parameters, thickness, right, taken, other):
    (warning,) = wall(parameters, thickness, **right)._doubts
    assert f"is read as {taken}" in warning and f"would be {other}" in warning and " mm'" in warning
    assert wall(parameters, thickness, length="m", **right)._doubts == ()


def test_the_answer_stays_until_the_unit_is_given():
    case = wall({"t": 20, "flux": "5 W/cm2"}, heat_rate="flux*t*t")
    assert case.boundaries["right"].heat_rate == pytest.approx(2e7)
    assert "t = '20 mm'" in fdheat.solve(case).warnings[0]
    chosen = case.with_parameters(t="20 mm")
    assert (chosen.boundaries["right"].heat_rate, chosen._doubts) == (pytest.approx(20), ())


@pytest.mark.parametrize(
    ("parameters", "thickness", "right"),
    [
        ({"t": 2}, "t", {"h": "0.04/(t/1000)"}),
        ({"t": 2, "t_m": "t*1e-3"}, "t", {"h": "0.04/t_m"}),
        ({"t": 2}, "t", {"heat_flux": "100*sin(pi*x/t)"}),
        ({"t": 2, "t0": 4}, "t", {"h": "10*t/t0"}),
        ({"t": 50}, "t", {"h": "1.32*(abs(T - 20)/(t/1000))^0.25"}),
        ({"t": 0.002, "k": "4 W/mK"}, "t*1000", {"resistance": "t/k", "ambient": 0}),
        ({"n": 4, "t": 5}, "n*t", {"heat_rate": "3*n"}),
        ({"n": 4}, "25*n", {"heat_rate": "3*n"}),
        ({"n": 4, "A": 0.01, "P": "3 W"}, 2, {"heat_flux": "P/(n*A)"}),
        ({"D": 0.05}, 2, {"h": "1.32*(abs(T - 20)/D)^0.25"}),
    ],
)
def test_ratios_counts_and_conversions_by_hand_are_not(parameters, thickness, right):
    assert wall(parameters, thickness, **right)._doubts == ()


@pytest.mark.parametrize("temperature", ["degC", "degF"])
@pytest.mark.parametrize(
    ("h", "ambient", "words"),
    [
        (RADIATION, "T_air", "T_air = '20 deg"),
        (RADIATION, 20, "T_air = '20 deg"),
        ("2e-7*((T_abs + air)/2)^3", "air + 1", "air = '20 deg"),
        ("5 + 4*5.67e-8*air^3", "air", "seems to need kelvins, but air"),
        ("5 + 4*0.9*5.67e-8*((T + T_air)/2)^3", "T_air", "Write T_abs"),
        ("5 + 2e-7*((T + 20)/2)^3", 20, "Write T_abs"),
        ("5 + 4*5.67e-8*(0.5*T + 10)^3", 20, "Write T_abs"),
        ("4*5.67e-8*((T_abs + 20)/2)^3", 20, "adds 20 to T_abs"),
        ("5e-8*(T_abs^2 + 20^2)*(T_abs + 20)", 20, "compares T_abs with the bare number 20"),
    ],
)
def test_a_radiation_coefficient_without_its_kelvins_is_warned_of(h, ambient, words, temperature):
    parameters = {"T_air": 20, "air": 20}
    (warning,) = wall(parameters, 2, temperature=temperature, h=h, ambient=ambient)._doubts
    assert words in warning
    assert wall(parameters, 2, temperature="K", h=h, ambient=ambient)._doubts == ()


@pytest.mark.parametrize(
    ("h", "ambient"),
    [
        ("4*5.67e-8*((T_abs + T_air + 273.15)/2)^3", "T_air"),
        ("4*5.67e-8*((T + T_air)/2 + 273.15)^3", "T_air"),
        ("4*5.67e-8*((T + T_air + 546.3)/2)^3", "T_air"),
        ("5.67e-8*(T_abs^2 + T_K^2)*(T_abs + T_K)", "T_air"),
        ("5.67e-8*(T_abs^2 + T_sky^2)*(T_abs + T_sky)", "T_sky - 273.15"),
        ("1.3*abs(T - T_air)^(1/3) + 4*5.67e-8*T_abs^3", "T_air"),
        ("5*(1 + 0.004*T)^3 + 0.01*T_air", "T_air"),
    ],
)
def test_one_that_has_them_is_not(h, ambient):
    assert wall({"T_air": 20, "T_K": "T_air + 273.15", "T_sky": 260}, 2, h=h, ambient=ambient)._doubts == ()


@pytest.mark.parametrize(
    ("right", "message"),
    [
        ({"heat_flux": "300*(1 - 0.01*T) [W]"}, "unit in brackets.*divide by the area; or use heat_rate"),
        ({"heat_rate": "2*3 [W]"}, "unit in brackets.*Leave it out"),
        ({"heat_rate": "10*(1 + 0.004*T)"}, "cannot depend on the temperature. Give heat_flux instead"),
        ({"heat_rate": "10*x"}, "cannot depend on the position. Give heat_flux instead"),
        ({"h": 5, "ambient": "T - 1"}, "cannot depend on the temperature. Only k, source"),
    ],
)
def test_a_refusal_says_what_to_write_instead(right, message):
    with pytest.raises(fdheat.CaseError, match=message):
        wall({}, 2, **right)
