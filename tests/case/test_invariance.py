"""Neither a parameter's name nor the case's units change an answer without a warning."""

import random
import re

import pytest
from readings import reading

from fdheat import CaseError

PARAMETERS = {
    **{"P": "12 W", "R": "3 K/W", "G": "0.4 W/K", "k": "0.03 W/mK", "h": "7 W/m2K", "q": "90 W/m2", "Q": "2e4 W/m3"},
    **{"L": "200 mm", "d": "1 in", "u": "3 m/s", "nu": "1.6e-5 m2/s", "I": "4 A", "Re": "u*d/nu"},
    **{"Ta": "30 degC", "Tb": "104 degF", "Tc": "290 K", "rise": "15 K", "step": "5 delta_K", "gap": "Tb - Ta"},
}
LEADS = {
    "source": ["P", "Q", "P/L^3", "G*(T - Ta)", "q/d", "3e4"],
    "resistance": ["R", "d/k", "1/h", "0.1"],
    "h": ["G", "h", "k/d", "1.4"],
    "k": ["k", "h*d", "0.5"],
    "heat_flux": ["q", "h*(T - Tc)", "k*rise/L", "P/d^2", "50"],
}
QUANTITIES = ["L", "d", "(L + d)", "u", "I", "Re", "(T - Ta)", "(Tb - Tc)", "T_abs", "rise", "step", "gap", "(x + L)"]
NUMBERS = ["2", "0.5", "1000", "0.001", "25.4", "1e-6", "300", "0.04", "1.8"]
SHAPES = ["{}", "{}", "({})^0.25", "sqrt({})", "({})^2", "(1 + {})", "exp(-1/(1 + {}))", "log(1 + {})"]
# Some look like sizes, temperatures or differences, and some like nothing.
NAMES = ["D", "V", "A", "area", "t_on", "n", "duty", "dT", "rise", "T0", "T_air", "temp", "margin", "zeta"]


def product(generator, factors):
    return "".join(generator.choice("*/") + factor for factor in factors)


def expression(generator):
    key = generator.choice(list(LEADS))
    quantities = QUANTITIES[:-1] if key == "k" else QUANTITIES
    groups = []
    for _ in range(generator.randint(1, 2)):
        factors = generator.sample(quantities, generator.randint(1, 2)) + generator.sample(NUMBERS, 1)
        generator.shuffle(factors)
        groups.append(generator.choice(SHAPES).format(f"({factors[0]}{product(generator, factors[1:])})"))
    return key, generator.choice(LEADS[key]) + product(generator, groups)


def silent_values(readings):
    """Of those that are neither refused nor warned of."""
    values = []
    for arguments in readings:
        try:
            read = reading(*arguments)
        except CaseError:
            continue
        if not read.warnings:
            values.append(read.value)
    return values


def assert_agree(groups, least):
    """`least` is how many groups must have had two values to compare."""
    compared = {name: values for name, values in groups.items() if len(values) > 1}
    differing = {name: v for name, v in compared.items() if v != pytest.approx([v[0]] * len(v), rel=1e-9, abs=0)}
    assert differing == {}
    assert len(compared) >= least


@pytest.mark.parametrize("seed", range(4))
def test_the_cases_units_change_no_answer_in_silence(seed):
    generator, groups = random.Random(seed), {}
    for _ in range(40):
        key, text = expression(generator)
        used = {name: raw for name, raw in PARAMETERS.items() if name in text or name in ("u", "d", "nu", "Ta", "Tb")}
        systems = [("m", "K"), ("mm", "degC"), ("in", "degC"), ("m", "degF"), ("ft", "degF")]
        groups[key, text] = silent_values((key, text, used, *system) for system in systems)
    assert_agree(groups, least=15)


@pytest.mark.parametrize(
    ("key", "templates", "values"),
    [
        ("source", ["P*{}", "P/{}", "I^2*{}", "P*{}/2", "P*(228 + T)/{}", "P*({}/2)^2"], [0.5, 1e-5, 400]),
        ("resistance", ["R*{}", "R/{}", "R*({}/(T - Ta))^0.25"], [0.5, 1e-5, 400]),
        ("h", ["G*{}", "G/{}", "{}*k/d", "1.4*({}/L)^0.25"], [0.5, 1000]),
        ("temperature", ["Ta + {}", "{} + Ta", "Tc - {}", "20 + {}", "(Tc + {})/2"], ["20 K", "280 K", "50 degF"]),
        (
            "heat_flux",
            ["h*{}", "h*(Ta - {})", "5.67e-8*{}^4", "q*(1 + 0.01*{})", "h*(T_abs - {})"],
            ["20 K", "50 degF"],
        ),
    ],
)
def test_a_name_changes_no_answer_in_silence(key, templates, values):
    groups = {}
    for template in templates:
        used = {name: raw for name, raw in PARAMETERS.items() if name in re.findall(r"\w+", template)}
        for value in values:
            renamed = ((key, template.format(name), used | {name: value}, "mm") for name in NAMES)
            groups[template, value] = silent_values(renamed)
    assert_agree(groups, least=len(values))


@pytest.mark.parametrize("length", ["m", "mm", "cm", "in", "ft"])
@pytest.mark.parametrize(
    ("text", "si"),
    [
        ("1.37*(abs(T - Ta)/L)^0.25", 1.37 * 250**0.25),
        ("1.37*abs(T - 30)^0.25/(L + d)^0.25", 1.37 * (50 / 0.2254) ** 0.25),
        ("max(1.37*(rise/L)^0.25, 1.2*rise^(1/3))", 1.37 * 75**0.25),
        ("3.9*sqrt(u/L)", 3.9 * 15**0.5),
        ("0.023*Re^0.8*k/d", 0.023 * 4762.5**0.8 * 0.03 / 0.0254),
        ("0.023*30000^0.8*k/d", 0.023 * 30000**0.8 * 0.03 / 0.0254),
        ("k/d*(2 + 0.6*(3*d/1.6e-5)^0.5)", (2 + 0.6 * 4762.5**0.5) * 0.03 / 0.0254),
        ("0.664*0.6/L*(density*0.3*L/0.00089)^0.5", 0.664 * 3 * (60 / 0.00089) ** 0.5),
        ("0.332*k/x*(u*x/nu)^0.5", 0.332 * 75),
    ],
)
def test_a_length_that_has_its_unit_enters_a_rule_in_metres(text, si, length):
    read = reading("h", text, PARAMETERS | {"density": 1000}, length)
    assert (read.value, read.warnings) == (pytest.approx(si, rel=1e-11), [])


@pytest.mark.parametrize(
    ("text", "length", "temperature", "si", "settled"),
    [
        ("1.4*(50/(L/1000))^0.25", "mm", "degC", 1.4 * 250**0.25, "1.4*(50/L)^0.25"),
        ("1.4*((T - 30)/x)^0.25", "mm", "degC", 1.4 * (50 / 30) ** 0.25, "1.4*((T - 30)*mm/x)^0.25"),
        ("h*(L/50)^0.5", "mm", "degC", 14, "h*(L/mm/50)^0.5"),
        ("1.4*((T - Ta)/L)^0.25", "in", "degF", 1.4 * 250**0.25, "1.4*((T - Ta)/kelvin*1e3*mm/L)^0.25"),
        ("1.3*(T - Ta)^(1/3)", "m", "degF", 1.3 * 90 ** (1 / 3), "1.3*(9*(T - Ta)/step)^(1/3)"),
    ],
)
def test_a_rule_whose_units_are_open_is_warned_of_until_they_are_stated(text, length, temperature, si, settled):
    parameters = PARAMETERS | {"mm": "1 mm", "kelvin": "1 delta_K"}
    read, chosen = (reading("h", words, parameters, length, temperature) for words in (text, settled))
    assert [read.value, chosen.value] == pytest.approx([si, si], rel=1e-11)
    assert "but could mean" in read.warnings[0] and chosen.warnings == []
