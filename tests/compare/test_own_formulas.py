"""A user's own formulas, wherever they appear."""

import json
import math
import tomllib
from dataclasses import replace
from pathlib import Path

import jsonschema
import pytest
from helpers import assert_holds

import fdheat
from fdheat import CaseError
from fdheat.api.reading import from_text
from fdheat.case.schema import case_schema
from fdheat.compare.own_language import _answer_unit
from fdheat.output.reports.page import as_page
from fdheat.output.systems import case_in_system
from fdheat.studies.sweeps.display import summarise_sweep
from fdheat.web import jobs

# R = 0.2 + 0.1 K/W, so 200/3 W flow, and the middle is at 40/3 °C.
WALL = """model = "wall"
units = { length = "mm", temperature = "degC" }
parameters = { t = "100 mm", k = "0.5 W/(m K)", h = "10 W/(m2 K)", Ti = "20 degC", To = "0 degC", A = "1 m2" }
layers = [{ thickness = "t", k = "k" }]
probes = { mid = 50 }
isotherms = { ten = "10 degC" }
boundaries.inside = { on = "left", temperature = "Ti" }
boundaries.outside = { on = "right", h = "h", ambient = "To" }
"""
SLAB = "plane_resistance(thickness=t, k=k, area=A)"


def text_with(gives, value, unit=None, name="mine", scale="degC"):
    keys = {"gives": gives, "value": value} | ({"unit": unit} if unit else {})
    table = ", ".join(f"{key} = {json.dumps(item)}" for key, item in keys.items())
    return WALL.replace('"degC" }', f'"{scale}" }}', 1) + f"formulas.{json.dumps(name)} = {{ {table} }}\n"


def solved(*keys, **named):
    return fdheat.solve(from_text(text_with(*keys, **named), Path("wall.toml")))


@pytest.mark.parametrize("scale", ["degC", "degF", "K"])
@pytest.mark.parametrize(
    ("gives", "value", "unit", "deviation"),
    [
        ("u_value", "k/t", None, 0.5),
        ("conductance", f"1/series({SLAB}, 1/(h*A))", None, 0.0),
        ("inside.heat_rate", f"(Ti - To)/{SLAB}", None, 0.5),
        ("inside.heat_rate", "2*result('conductance')*(Ti - To)", None, 1.0),
        ("mid", "(Ti + To)/2", None, -0.25),
        ("result('mid')", "10 degC", None, -0.25),
        ("ten", "t/2", None, -1 / 3),
        ("result('ten') + t", "2*t", None, 1 / 7),
        ("result('hottest') - result('coldest')", "Ti - To", "K", 0.5),
        ("(result('mid') - To)/result('inside.heat_rate')", "1/(h*A)", "K/W", -0.5),
    ],
)
def test_the_deviation_is_the_same_in_any_units(gives, value, unit, deviation, scale):
    result = solved(gives, value, unit, scale=scale)
    assert_holds(result.comparisons["mine"].deviation, deviation, limit=2e-4)
    assert result.warnings == ()


def test_the_json_has_both_sides_and_the_temperature_that_they_are_counted_from():
    comparisons = json.loads(json.dumps(solved("mid", "(Ti + To)/2", scale="degF").to_dict()))["comparisons"]
    mine = comparisons["mine"]
    assert list(comparisons) == ["mine", "network"]
    assert [mine["value"], mine["solved"]["value"], mine["datum"]] == pytest.approx([50, 56, 32])
    assert (mine["unit"], mine["verdict"][:9]) == ("degF", "Poor: low")


@pytest.mark.parametrize(
    ("gives", "value", "shown"),
    [
        ("mid", "(Ti + To)/2", "50 degF"),
        ("u_value", "k/t", "0.880551 Btu"),
        ("inside.heat_rate", "100 W", "341.214 Btu/hr"),
    ],
)
def test_the_table_shows_it_in_us_units(gives, value, shown):
    (row,) = (line for line in solved(gives, value).table(units="us").splitlines() if line.startswith("mine"))
    assert shown in row


def test_a_page_has_the_working_and_keeps_the_name_as_text():
    page = as_page(solved("conductance", f"1/{SLAB}", name="<b>mine")._document(working=True))
    assert "plane_resistance(thickness=0.1, k=0.5, area=1) = 0.2" in page
    assert "Working of &lt;b&gt;mine" in page
    assert "<b>mine" not in page


def test_a_sweep_has_it_at_every_point_and_saves_it():
    swept = fdheat.sweep(from_text(text_with("u_value", "k/t")), {"t": [50, 500]})
    assert swept["mine.deviation"] == pytest.approx([1.0, 0.1])
    assert "mine deviation [%]" in repr(swept)
    swept.save("sweep.json")
    saved = json.loads(Path("sweep.json").read_text(encoding="utf-8"))
    assert saved["points"][1]["values"]["comparisons.mine.value"] == pytest.approx(1.0)


def test_the_explorer_shows_it_and_places_its_faults():
    events = {}
    jobs.first_look(lambda kind, **keys: events.update({kind: keys}), text_with("u_value", "k/t"), "wall.toml", None)
    assert events["result"]["readings"]["deviation of mine"]["value"] == pytest.approx(50)
    with pytest.raises(CaseError) as refusal:
        jobs.solve(lambda kind, **keys: None, text_with("u_valu", "k/t"), "wall.toml", None, None)
    assert [fault["line"] for fault in jobs.faults_of(refusal.value, "wall.toml")] == [9]


def test_the_schema_knows_formulas_and_maps():
    validator = jsonschema.Draft202012Validator(case_schema())
    text = text_with("1/result('u_value')", 0.3, "m2 K/W") + 'map = { vary = { t = "1:9:3", h = [5] }, tol = 1e-3 }'
    assert validator.is_valid(tomllib.loads(text))
    assert not any(validator.is_valid(tomllib.loads(text.replace(key, "other"))) for key in ("gives", "vary"))


@pytest.mark.parametrize(
    ("keys", "place", "words"),
    [
        (("u_value", "t/k"), ".value", "gives a value in m² K/W, but the result is a value in W/(m² K)"),
        (("conductance", SLAB), ".value", "gives a value in K/W, but the result is a value in W/K"),
        (("mid", "t"), ".value", "the result is a temperature"),
        (("1/result('u_value')", "k/t", "m2 K/W"), ".value", "the result is a value in m2 K/W"),
        (("conductance", "1/plane_resistance(thickness=k, k=k)"), ".value", "the argument thickness"),
        (("conductance", "1/plane_resistance(thickness=t, k=k, k=1)"), ".value", "k is given twice"),
        (("conductance", "1/plane_resistence(thickness=t, k=k)"), ".value", "did you mean 'plane_resistance'"),
        (("u_value", "kk/t"), ".value", "unknown name 'kk'"),
        (("u_value", "result('u_valu')"), ".value", "did you mean 'u_value'"),
        (("u_valu", "k/t"), ".gives", "did you mean 'u_value'"),
        (("heat_rate", "1"), ".gives", "could be any of"),
        (("u_value.error", "1"), ".gives", "is no result"),
        (("fin_2d", "1"), "", "only a fin"),
        (("u_value", "k/t", "W"), ".unit", "only for an expression"),
        (("2*result('ten')", "t", "mm"), ".unit", "write m in place of 'mm'"),
        (("(result('mid') + Ti)/2", "Ti", None, "mine", "degF"), ".gives", "subtract another"),
    ],
)
def test_a_fault_gets_one_message_with_its_place(keys, place, words):
    with pytest.raises(CaseError) as refusal:
        solved(*keys)
    (fault,) = refusal.value.faults
    assert str(fault).startswith(f"wall.toml, line 9: formulas.mine{place}: ")
    assert words in fault.cause


@pytest.mark.parametrize(
    "value",
    [
        "open('made', 'w')",
        "series(open('made', 'w'))",
        "series(1) + __import__('pathlib').Path('made').touch()",
        "series(1).__class__",
        "series.__globals__",
        "series(**{'a': 1})",
        "series(f'{k}')",
        "series(1)[0]",
        "[series(x) for x in (1, 2)]",
    ],
)
def test_a_formula_cannot_run_code(value):
    for keys in (("u_value", value), (f"result('u_value') + {value}", "1")):
        with pytest.raises(CaseError, match=r"formulas\.mine"):
            solved(*keys)
    assert not Path("made").exists()


@pytest.mark.parametrize("value", ["1/0", "sqrt(-1)", "9^9^9^9", "1/plane_resistance(thickness=-t, k=k)"])
def test_a_formula_with_no_value_is_left_out_with_a_warning(value):
    result = solved("u_value", value)
    assert "mine" not in result.comparisons
    assert "'mine' is left out" in result.warnings[0]


@pytest.mark.parametrize(
    ("value", "converted"),
    [
        ("0.5/t", "5"),
        ("10/(1 + 20*t)", "3.33333"),
        ("10*tanh(10*t)", "7.61594"),
        ("1/plane_resistance(thickness=t, k=0.5)", None),
        ("0.5/(t/1000)", None),
    ],
)
def test_bare_lengths_in_millimetres_are_not_read_in_silence(value, converted):
    warnings = fdheat.solve(from_text(text_with("u_value", value).replace('"100 mm"', "100"))).warnings
    assert [f"it would be {converted}." in warning for warning in warnings] == ([True] if converted else [])


def test_a_fixed_grid_gives_no_bar():
    case = from_text(text_with("conductance", "2*result('conductance')"))
    deviation = fdheat.solve(case, grid=4).comparisons["mine"].deviation
    assert (deviation.value, deviation.error) == (pytest.approx(1), None)


def test_a_fin_is_solved_in_2d_for_a_formula_that_asks():
    """At a Biot number of 0.001 the section is all but isothermal."""
    fin = {"profile": "straight-rectangular", "thickness": 0.002, "length": 0.01, "k": 100}
    sides = {"base": {"on": "base", "temperature": 1}, "air": {"on": "side", "h": 100, "ambient": 0}}
    by_hand = math.sqrt(100 * 2 * 100 * 0.002) * math.tanh(math.sqrt(1000) * 0.01)
    formulas = {"mine": {"gives": "fin_2d", "value": by_hand}}
    result = fdheat.solve(fdheat.from_dict({"model": "fin", "fin": fin, "boundaries": sides, "formulas": formulas}))
    assert 0 < result.comparisons["mine"].deviation < 1e-3


def test_the_unit_of_an_answer_is_not_taken_from_an_argument_or_an_inverse():
    names = ["plane_resistance", "fin_heat_rate", "plane_wall", "adiabatic_planes", "annular_fin", "fin_biot"]
    assert list(map(_answer_unit, names)) == ["K/W", "W", "m", "", "", ""]


def words_of(table):
    """Of the verdicts' column."""
    lines = table[table.index("hand formula") :].splitlines()
    return " ".join(line[lines[0].index("verdict") :] for line in lines)


@pytest.mark.parametrize(
    ("keys", "heading", "value", "quoted"),
    [
        (("mid", "(Ti + To)/2"), "°F", 50, "above 32 degF"),
        (("ten", "t/2"), "in", 50 / 25.4, "Poor"),
        (("result('hottest') - result('coldest')", "Ti - To", "K"), "°F", 36, "is 24 °F"),
        (("1/result('u_value')", "t/k", "m2K/W"), "hr ft² °F/Btu", 0.2 * 5.678263, "is 1.703479 hr"),
        (("t/result('conductance')", "t*t/k/A", "K m/W"), "hr ft °F/Btu", 0.02 * 1.730735, "is 0.05192204 hr"),
        (("network.value", "k*A/t"), "Btu/(hr °F)", 5 * 1.895634, "Poor"),
    ],
)
def test_sweeps_and_verdicts_show_it_in_us_units(keys, heading, value, quoted):
    swept = fdheat.sweep(from_text(text_with(*keys)), {"t": [100]})
    (table,) = summarise_sweep(replace(swept, case=case_in_system(swept.case, "us")), ["mine.value"]).parts
    assert table.headings[1] == f"mine value [{heading}]"
    assert float(table.rows[0][1]) == pytest.approx(value, rel=1e-5)
    assert quoted in words_of(solved(*keys).table(units="us"))


def test_a_search_takes_its_value_with_a_unit():
    case = from_text(text_with("mid", "Ti - (Ti - To)*h*t/k/4"))
    assert fdheat.find(case, {"t": (10, 150)}, {"mine.value": "50 degF"}).value == pytest.approx(100)


def test_the_table_breaks_no_name_of_a_result():
    gives = "(result('inside.mean_temperature')-result('outside.mean_temperature'))/(Ti-To)"
    assert gives in solved(gives, "1").table()
    assert "mean_temperature" in solved("outside.mean_temperature", "To + (Ti - To)/4").table(units="us")


def test_a_sweep_does_not_call_a_deviation_from_zero_infinite():
    swept = fdheat.sweep(from_text(text_with("inside.heat_rate", "1")), {"Ti": [0]})
    assert summarise_sweep(swept, ["mine.deviation"]).parts[0].rows == [["0", "no value"]]


@pytest.mark.parametrize(
    ("gives", "value", "deviation", "warning"),
    [
        ("inside.heat_rate", "k*A/t*(Ti - To)", 1.7, "Converted, it would be 100."),
        ("inside.heat_rate", "5*(Ti - To)", 1.7, "could mean 100 W"),
        ("inside.heat_rate", "5*(Ti - To)*5/9", 0.5, None),
        ("mid", "(Ti + To)/2", -0.25, None),
        ("(result('mid') - To)/(Ti - To)", "0.5", -0.25, None),
        ("result('mid') - To", "18", -0.25, None),
    ],
)
def test_bare_temperatures_in_fahrenheit_are_not_read_in_silence(gives, value, deviation, warning):
    text = text_with(gives, value, scale="degF").replace('"20 degC"', "68").replace('"0 degC"', "32")
    result = fdheat.solve(from_text(text))
    assert_holds(result.comparisons["mine"].deviation, deviation, limit=2e-4)
    assert [warning in said for said in result.warnings] == ([True] if warning else [])


def test_an_expression_has_the_unit_that_its_parts_give_it():
    assert solved("1/result('u_value')", "t/k").comparisons["mine"].unit == "m² K/W"
    assert solved("result('conductance')/0.4", "k/t").comparisons["mine"].unit == ""
    with pytest.raises(CaseError, match="the result is a value in m² K/W"):
        solved("1/result('u_value')", "t*k")


@pytest.mark.parametrize(
    ("gives", "value", "words"),
    [
        ("mid", "(Ti - To)/2", "the value is a difference"),
        ("result('mid') - To", "Ti", "the value is a temperature"),
        ("(result('mid') + Ti)/2", "Ti", "counts from 0 degC"),
    ],
)
def test_a_temperature_is_not_mixed_up_with_a_difference_unless_the_coldest_is_zero(gives, value, words):
    case = from_text(text_with(gives, value))
    assert fdheat.solve(case).warnings == ()
    (warning,) = fdheat.solve(case.with_parameters(To=5)).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("scale", "fluid", "excess", "expected"),
    [("degC", "To", "Ti - To", 20), ("degF", "To", "Ti - To", 68), ("degF", "32", "36", 68)],
)
def test_a_fins_excess_temperature_is_added_in_the_cases_degrees(scale, fluid, excess, expected):
    at_base = f"{fluid} + fin_temperature(x=0, h=10, perimeter=2, k=200, area=0.004, excess={excess})"
    assert solved("mid", at_base, scale=scale).comparisons["mine"].value == pytest.approx(expected)


@pytest.mark.parametrize("scale", ["degC", "degF", "K"])
def test_frost_forms_at_the_freezing_point_in_any_scale(scale):
    # An endless fin's excess halves in ln(2)/m, here from -40 K to the -20 K at which it frosts.
    frost = "frost_length(m=10, length='100 m', root='-20 degC', ambient=Ti)"
    assert solved("ten", frost, scale=scale).comparisons["mine"].value == pytest.approx(math.log(2) / 10)
