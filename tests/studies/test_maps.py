"""Maps of formulas: their ranges against closed forms, their best constants, and the command."""

import doctest
import json
import math
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT
from scipy.optimize import brentq

import fdheat
from fdheat import CaseError, formulas
from fdheat.api.reading import from_text
from fdheat.cli import app
from fdheat.studies.maps.deviations import Deviations
from fdheat.studies.maps.display import range_tables
from fdheat.studies.maps.minimax import minimax
from fdheat.studies.maps.ranges import courses_along
from fdheat.studies.maps.rounding import RoundNumbers
from fdheat.studies.maps.run import FormulaMap, read_axes
from fdheat.studies.maps.shipped import shipped_maps, shipped_paths

# U = 1/(t + 1/h), so the formula's deviation is A (t + 1/h)/(t + B) - 1. As given, that is 1/(h t).
WALL = """model = "wall"
parameters = { t = 1, h = 7, A = 1, B = 0, C = 1, shift = "B*C", unused = 2 }
layers = [{ thickness = "t/100", k = 0.01 }]
boundaries.inside = { on = "left", temperature = "20 °C" }
boundaries.outside = { on = "right", h = "h", ambient = 0 }
formulas.mine = { gives = "u_value", value = "A/(t + shift)" }
"""


@pytest.fixture(autouse=True)
def floating_point_faults_raise():
    """Matplotlib relies on the defaults."""


def mapped(vary, text=WALL, **options):
    return fdheat.maps(from_text(text), vary, workers=1, **options)


def course(deviation, values, percent=1, error=0.0):
    """Of a function that stands for the solves. Also returns how often it was called."""
    calls = []

    def solve_at(wanted):
        calls.extend(wanted)
        return {x: {"f": Deviations(np.atleast_1d(deviation(x)), np.atleast_1d(error))} for x in wanted}

    return courses_along(values, RoundNumbers.for_values(values), solve_at)["f", percent], len(calls)


def assert_just_inside(stretches, truths):
    assert len(stretches) == len(truths)
    for (low, high), (true_low, true_high) in zip(stretches, truths, strict=True):
        assert 0 <= low - true_low <= 0.01 * abs(true_low), stretches
        assert 0 <= true_high - high <= 0.01 * abs(true_high), stretches


@pytest.mark.parametrize(
    ("deviation", "values", "truths"),
    [
        (lambda x: 0.123 / x, [1, 1000], [(12.3, 1000)]),
        (lambda x: 0.00123 / x, [-1, -0.001], [(-1, -0.123)]),
        (lambda x: 0.0013 * (x - 2), [-20, 0, 20], [(2 - 1 / 0.13, 2 + 1 / 0.13)]),
        (lambda x: 0.3 * math.log(x / 3), [1, 10], [(3 * math.exp(-1 / 30), 3 * math.exp(1 / 30))]),
        (lambda x: 0.002 if x < 1.413 else 0.5, [1, 10], [(1, 1.413)]),
        (lambda x: 0.0 if x < 4.567 else math.nan, [1, 10], [(1, 4.567)]),
        (lambda x: 0.011 - 0.004 * (x - 2.6) ** 2, [1, 2, 3.2, 4], [(1, 2.1), (3.1, 4)]),
        (lambda x: [0.3 * math.log(x / 3), 0.3 * math.log(x / 4)], [1, 10], []),
    ],
    ids=["power", "negative", "through zero", "hidden by a sign", "jump", "no value", "hump", "lines apart"],
)
def test_ends_lie_inside_the_true_range_by_under_one_percent(deviation, values, truths):
    found, calls = course(deviation, values)
    assert_just_inside(found.within(), truths)
    assert found.undecided() == []
    assert calls <= 32


def test_a_narrow_span_gets_more_digits():
    found, _ = course(lambda x: (x - 300) / 333.3, [300, 310])
    assert found.within() == [(300, 303.3)]


def test_the_bar_counts_against_the_formula_and_what_it_leaves_open_is_stated():
    found, _ = course(lambda x: x / 1001, [1, 3, 9, 27], error=0.002)
    assert_just_inside(found.within(), [(1, 8.008)])
    assert found.undecided() == [(8, pytest.approx(12, rel=0.02))]


def test_each_input_has_ranges_that_hold_for_all_values_of_the_other():
    found = mapped({"t": [100, 4, 20], "h": [3, 30]}).to_dict()
    within = found["formulas"]["mine"]["within"]
    assert found["axes"]["t"] == [4, 20, 100]
    assert_just_inside(within["1"]["t"], [(100 / 3, 100)])
    assert_just_inside(within["5"]["t"], [(20 / 3, 100)])
    assert_just_inside(within["1"]["h"], [(25, 30)])
    assert found["formulas"]["mine"]["deviation"][0] == pytest.approx([1 / 12, 1 / 120])
    assert found["warnings"] == []


def test_a_wide_bar_is_narrowed_unless_the_user_chose_it():
    """The formula is 0.999 % high at any length, which the bar of a plain solve cannot tell from 1 %."""
    text = """model = "fin"
    parameters = { L = 0.05 }
    fin = { profile = "pin-rectangular", diameter = 0.004, length = "L", k = 100 }
    boundaries = { base = { on = "base", temperature = 1 }, air = { on = "side", h = 40, ambient = 0 } }
    formulas.mine = { gives = "conductance", value = "1.00999*0.008*pi*tanh(20*L)" }"""
    kept, narrowed = (mapped({"L": [0.05, 0.06]}, text, tol=tol) for tol in (1e-3, None))
    assert kept.formulas["mine"].undecided[1] == narrowed.formulas["mine"].within[1] == {"L": [(0.05, 0.06)]}
    assert kept.formulas["mine"].within[1] == narrowed.formulas["mine"].undecided[1] == {"L": []}
    assert "The bars leave open" in repr(kept)


def test_a_key_is_varied_by_its_path_and_a_failed_point_is_in_no_range():
    found = mapped(None, WALL + "map.vary.boundaries.outside.h = [-30, 30, 300]").to_dict()
    assert found["formulas"]["mine"]["deviation"][0] is None
    assert_just_inside(found["formulas"]["mine"]["within"]["5"]["boundaries.outside.h"], [(20 - 1e-9, 300)])
    assert "failed" in found["warnings"][0]


def test_minimax_finds_chebyshevs_line():
    """The best line for x² on [0, 1] is x - 1/8."""
    x = np.linspace(0, 1, 9)
    best = minimax(lambda c: c[0] * x + c[1] - x**2, np.array([5.0, 0.0]), 1e-5, 1e-9)
    assert best.converged
    assert best.constants == pytest.approx([1, -1 / 8], abs=1e-7)


def test_tuning_finds_the_best_constants_without_another_solve():
    vary = {"t": [0.1, 0.3, 1]}
    plain, one, both = (mapped(vary, tune=names) for names in ((), "A", ["A", "B"]))
    # With A alone, the deviations at the two ends are equal and opposite.
    most, least = 1 + 1 / 0.7, 1 + 1 / 7
    assert one.formulas["mine"].tuned.constants == {"A": pytest.approx(2 / (most + least), rel=1e-5)}
    assert one.formulas["mine"].tuned.deviations.worst.value == pytest.approx((most - least) / (most + least), rel=1e-4)
    assert both.formulas["mine"].tuned.constants == pytest.approx({"A": 1, "B": 1 / 7}, rel=1e-5)
    assert plain.solves == one.solves == both.solves
    assert both.warnings == []


def test_a_temperature_is_tuned_by_its_rise():
    text = WALL.replace("ambient = 0", "ambient = 5").replace("u_value", "coldest")
    text = text.replace("A/(t + shift)", "5 + A*15/(1 + h*t)")
    tuning = fdheat.maps(from_text(text).with_parameters(A=2), {"t": [1, 2]}, tune="A").formulas["mine"].tuned
    assert tuning.constants == {"A": pytest.approx(1, rel=1e-5)}


@pytest.mark.slow
def test_constants_that_only_act_together_are_named():
    found = fdheat.maps(from_text(WALL).with_parameters(B=0.3), {"t": [0.1, 0.3, 1]}, tune=["B", "C"])
    assert math.prod(found.formulas["mine"].tuned.constants.values()) == pytest.approx(1 / 7, rel=1e-4)
    assert "does not fix B and C" in found.warnings[0]


@pytest.mark.slow
def test_a_constant_that_the_body_uses_is_tuned_by_solving():
    text = WALL.replace('h = "h"', 'h = "2*A*h"').replace("A/(t + shift)", "1/(t + 0.1)")
    tuning = mapped({"t": [0.1, 0.2]}, text, tune="A").formulas["mine"].tuned
    assert tuning.constants == {"A": pytest.approx(5 / 7, rel=1e-4)}


def command(*words):
    Path("wall.toml").write_text(WALL, encoding="utf-8")
    app(["maps", *words], standalone_mode=False)


def test_the_command_takes_several_names_after_tune(capsys):
    command("--tune", "A", "B", "wall.toml", "--vary", "t=0.1,0.3,1", "--set", "h=5", "--json")
    tuning = json.loads(capsys.readouterr().out)["formulas"]["mine"]["tuned"]
    assert tuning["parameters"] == pytest.approx({"A": 1, "B": 0.2}, rel=1e-5)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("wall.toml", "needs an input to vary"),
        ("pin-fin --vary k=1,2", "needs a formula"),
        ("wall.toml --vary tt=1,2", "did you mean 't'"),
        ("wall.toml --vary t=-2,-1", "every point failed"),
        ("wall.toml --vary t=1,2 --tune AA", "no parameter 'AA' to tune"),
        ("wall.toml --vary t=1,2 --tune t", "it is varied"),
        ("wall.toml --vary B=1,2 --tune shift", "worked out from an input"),
        ("wall.toml --vary t=1,2 --tune unused", "no formula uses it"),
        ("wall.toml --vary t=1 --plot map.png", "a plot needs"),
        ("wall.toml --out docs", "--out writes the page"),
        ("wall.toml fin", "give one case"),
        ("fin --vary Bi=1,2", "--vary needs one case"),
        ("shape.edg", "did you mean 'shape.edge'"),
    ],
)
def test_the_command_refuses(words, message):
    with pytest.raises(CaseError, match=message):
        command(*words.split())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WALL + "map.vary.tt = [1, 2]", r"line 7: map\.vary\.tt: there is no parameter"),
        (WALL + "map.vary.t = '1:2'", r"line 7: map\.vary\.t: .* is no range"),
        (WALL + "map = { vary.t = 1, labels.tt = 'x' }", r"line 7: map\.labels\.tt"),
        (WALL + "map.tol = 2", r"line 7: map\.tol"),
        (WALL.replace("u_value", "u_valu") + "map.vary.t = [1, 2]", r"line 6: formulas\.mine\.gives"),
        (WALL.replace("A/(t + shift)", "sqrt(-t)") + "map.vary.t = [1, 2]", "none has a deviation"),
    ],
    ids=range(6),
)
def test_a_fault_in_the_file_has_its_line(text, message):
    with pytest.raises(CaseError, match=message):
        mapped(None, text)


@pytest.mark.slow
def test_a_contour_lies_where_the_formula_is_five_percent_off():
    panel = mapped({"t": "1:30:4:log", "h": "1:30:4:log"}).plot("map.png").axes[0]
    dashed = panel.collections[-1].get_paths()[0].vertices
    assert dashed.prod(axis=1) == pytest.approx(20, rel=0.05)
    assert Path("map.png").stat().st_size


@pytest.mark.slow
def test_the_methods_of_a_map_have_examples_that_run():
    for method in (FormulaMap.plot, FormulaMap.to_dict):
        test = doctest.DocTestParser().get_doctest(method.__doc__, {"fdheat": fdheat}, "", None, 0)
        assert doctest.DocTestRunner(verbose=False).run(test) == (0, 4)


def test_every_shipped_map_reads_and_is_on_the_page():
    page = (ROOT / "docs/validity.md").read_text(encoding="utf-8")
    for name, case in shipped_maps():
        assert read_axes(case, None)
        assert f"## {case.title}\n" in page
        assert f"(maps/{name}.png)" in page


@pytest.mark.slow
def test_a_shipped_map_finds_the_range_that_the_exact_form_gives_and_the_docs_state_it():
    def deviation(w):
        return formulas.cylinder_in_square(diameter=1, side=w) / formulas.cylinder_in_square_exact(diameter=1, side=w)

    found = fdheat.maps(fdheat.load(shipped_paths()["shape.cylinder-in-square"]), workers=1)
    edge = brentq(lambda w: deviation(w) - 0.99, 1.1, 2)
    assert_just_inside(found.formulas["printed form"].within[1]["w"], [(edge, 10)])
    assert " | ".join(range_tables(found)[0].rows[0][:3]) in (ROOT / "docs/validity.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_page_is_written_as_it_is_published():
    command("wall.linearised-radiation", "--out", "pages", "--workers", "1")
    head, section = Path("pages/validity.md").read_text(encoding="utf-8").split("## ")
    page = (ROOT / "docs/validity.md").read_text(encoding="utf-8")
    assert page.startswith(head)
    assert section in page
    assert Path("pages/maps/wall.linearised-radiation.png").exists()


def test_a_constant_that_is_best_at_infinity_is_warned_of():
    """The deviation is 1/(h t) + 1/C."""
    text = WALL.replace("A/(t + shift)", "1/t + 1/C/(t + 1/h)")
    (warning,) = mapped({"t": [1, 2]}, text, tune=["C"]).warnings
    assert "does not fix C in 'mine': values still further out" in warning
