"""`find` with `max` and `min`."""

import json
from math import cosh, sin, tanh

import numpy as np
import pytest
from helpers import example
from scipy.optimize import brentq

import fdheat
from fdheat import CaseError, Estimate, Film, Fixed, Layer
from fdheat.cli import app
from fdheat.studies.searches.peaks import PeakSearch

H, K, PROFILE = 50, 200, 1e-4  # the last is the thickness times the length, in m²
FIN = fdheat.Fin(
    profile="straight-rectangular", thickness="t", length=f"{PROFILE}/t", k=K, parameters={"t": 0.002},
    base=Fixed(100), side=Film(H, 20),
)  # fmt: skip


def slab(k):
    return fdheat.Wall([Layer(1, k=k)], left=Fixed(1), right=Fixed(0), parameters={"a": 1})


def heat(t):
    return 80 * (2 * H * K * t) ** 0.5 * tanh((2 * H / (K * t)) ** 0.5 * PROFILE / t)


@pytest.mark.parametrize(("tol", "widest"), [(None, 0.03), (1e-7, 1e-3)])
def test_the_best_fin_for_a_given_mass_agrees_with_the_closed_form(tol, widest):
    """dQ/dt = 0 where tanh(mL) = 3 mL/cosh²(mL), and (mL)² = 2 h A²/(k t³)."""
    mL = brentq(lambda x: tanh(x) - 3 * x / cosh(x) ** 2, 1, 2, xtol=1e-14)
    best = (2 * H * PROFILE**2 / (K * mL**2)) ** (1 / 3)
    found = fdheat.find(FIN, {"t": (3e-4, 5e-3)}, tol=tol, max="base.heat_rate")
    assert abs(found.value - best) <= found.error < widest * best
    assert not found.warnings and not found.others
    # Beyond its error, the heat is lower by more than the solver could have missed.
    solved = found.result.heat_rate("base")
    assert abs(solved.value - heat(best)) <= solved.error
    assert max(heat(found.value - found.error), heat(found.value + found.error)) < heat(best) - solved.error


def test_the_coolest_wire_has_the_critical_radius_even_beside_an_end():
    found = fdheat.find(example("insulated-wire"), {"radius": (12.4, 57)}, min="wire")
    assert abs(found.value - 12.5) <= found.error < 1e-3 and not found.warnings


@pytest.mark.parametrize("phase", range(5))
def test_the_error_holds_when_the_solver_errs_by_its_whole_bar(phase):
    (peak,) = PeakSearch(lambda x: Estimate(-((x - 1.3) ** 2) + 0.01 * sin(40 * x + phase), 0.01), 0, 3).peaks()
    assert peak.low < 1.3 < peak.high and peak.error < 0.4


def test_an_end_of_the_range_a_plateau_and_a_flat_result_are_said():
    at_end = fdheat.find(FIN, {"t": (0.002, 0.005)}, max="conductance")
    assert at_end.value == 0.002 and at_end.error < 1e-5
    assert "greatest at an end of the range" in at_end._document().lead and "may lie beyond" in at_end.warnings[0]
    plateau = fdheat.find(FIN, {"fin.length": (0.02, 2)}, max="conductance")
    assert plateau.value + plateau.error >= 2 and "end of the range" in plateau.warnings[0]
    flat = fdheat.find(FIN, {"boundaries.base.temperature": (50, 500)}, max="conductance")
    assert flat.error >= max(flat.value - 50, 500 - flat.value) and "is flat" in flat._document().lead


@pytest.mark.slow
def test_several_peaks_are_said_and_the_error_covers_those_that_tie():
    tied = fdheat.find(slab("2 + sin(a)"), {"a": (0, 10)}, max="conductance")
    assert tied.error > 6.283 and "covers both" in tied.warnings[0]
    tilted = fdheat.find(slab("2 + sin(a) + a/100"), {"a": (0, 10)}, max="conductance")
    assert [tilted.value, tilted.others[0].value] == pytest.approx([7.863982, 1.580796], abs=1e-5)
    assert tilted.error < 1e-4 and "lower peak" in tilted.warnings[0]


def test_a_best_value_beside_failures_and_a_negative_heat_are_said():
    found = fdheat.find(slab("2 - a"), {"a": (0, 3)}, max="right.heat_rate")
    assert abs(found.value - 2) <= found.error < 1e-3
    assert [word in text for word, text in zip(("failed", "beside", "negative"), found.warnings, strict=True)] == [
        1
    ] * 3


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ({}, "one of until, max and min"),
        ({"max": "conductance", "min": "conductance"}, "one of until, max and min"),
        ({"max": "conductnce"}, "did you mean 'conductance'"),
    ],
)
def test_a_bad_goal(goal, message):
    with pytest.raises(CaseError, match=message):
        fdheat.find(slab("a"), {"a": (1, 2)}, **goal)


@pytest.mark.slow
def test_the_command(capsys):
    app(["find", "insulated-wire", "--vary", "radius=2:50", "--min", "wire", "--json"], standalone_mode=False)
    found = json.loads(capsys.readouterr().out)
    assert list(found) == ["parameter", "value", "error", "result", "others", "warnings"]
    assert found["value"] == pytest.approx(12.5, abs=found["error"])


@pytest.mark.slow
def test_the_picture_marks_the_answer_on_the_curve_in_us_units(tmp_path):
    found = fdheat.find(example("insulated-wire"), {"radius": (2, 57)}, min="wire")
    with np.errstate(all="ignore"):
        curve, mark = found.plot(tmp_path / "best.png", units="us").axes[0].lines
    assert mark.get_xdata()[0] == found.value
    assert curve.get_ydata().min() == pytest.approx(found.result.probe("wire").value * 1.8 + 32)


@pytest.mark.parametrize("name", ["cells", "base.heat_rate.error"])
def test_what_describes_the_solve_has_no_best_value(name):
    with pytest.raises(CaseError, match="describes the solve"):
        fdheat.find(FIN, {"t": (0.001, 0.005)}, max=name)
