"""`fit`."""

import json
from math import cosh, log, pi, sqrt, tanh

import numpy as np
import pytest
from helpers import example

import fdheat
from fdheat import CaseError, Film, Fixed, Layer
from fdheat.cli import app
from fdheat.studies.searches.measurements import read_measurement, split_measurement

H, K = "boundaries.side.h", "fin.k"
PLACES = {"a": 0.05, "b": 0.1, "c": 0.15, "d": 0.2}
ROD = fdheat.Fin(
    profile="pin-rectangular", diameter=0.01, length=0.2, k=100, base=Fixed(90), side=Film(10, 20), probes=PLACES
)
# T = Tl (1 - x) + Tr x
SLAB = fdheat.Wall([Layer(1, k=2)], left=Fixed(30), right=Fixed(10), probes={"a": 0.1, "b": 0.4, "c": 0.6, "d": 0.9})
LEFT, RIGHT = "boundaries.left.temperature", "boundaries.right.temperature"


def rod(h, k):
    """The four temperatures, and the heat."""
    m = sqrt(4 * h / (k * 0.01))
    temperatures = [20 + 70 * cosh(m * (0.2 - x)) / cosh(m * 0.2) for x in PLACES.values()]
    return np.array([*temperatures, 70 * k * pi * 0.005**2 * m * tanh(m * 0.2)])


def temperatures(h, k, doubt):
    return {name: (value, doubt) for name, value in zip(PLACES, rod(h, k), strict=False)}


def values_and_deviations(fitted):
    return np.array([(own.value, own.standard_deviation) for own in fitted.parameters.values()]).T


def test_a_linear_fit_is_that_of_the_normal_equations():
    x, read, doubts = np.array([[0.1, 0.4, 0.6, 0.9], [47.1, 37.8, 32.3, 22.9], [0.1, 0.2, 0.2, 0.4]])
    design = np.column_stack([1 - x, x]) / doubts[:, None]
    covariance = np.linalg.inv(design.T @ design)
    best = covariance @ design.T @ (read / doubts)
    residuals = read - best[0] * (1 - x) - best[1] * x
    fitted = fdheat.fit(
        SLAB, {LEFT: (-50, 100), RIGHT: (1, 100)}, dict(zip("abcd", zip(read, doubts, strict=True), strict=True))
    )
    values, deviations = values_and_deviations(fitted)
    assert values == pytest.approx(best, abs=5e-4)
    assert deviations == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    assert fitted.correlations[LEFT][RIGHT] == pytest.approx(covariance[0, 1] / deviations.prod(), abs=1e-3)
    assert [own.value for own in fitted.residuals.values()] == pytest.approx(residuals, abs=5e-4)
    chi_squared = np.sum((residuals / doubts) ** 2)
    assert fitted.probability == pytest.approx(np.exp(-chi_squared / 2), rel=1e-4)  # for two degrees of freedom
    assert fitted.verdict == "consistent" and not fitted.warnings


@pytest.mark.slow
def test_k_and_h_of_a_rod_have_the_deviations_of_the_closed_form():
    doubts = np.array([0.2] * 4 + [0.02 * rod(14, 115)[4]])
    measured = temperatures(14, 115, 0.2) | {"base.heat_rate": f"{rod(14, 115)[4]} W +- 2 %"}
    fitted = fdheat.fit(ROD, {H: (0, 1000), K: (10, 400)}, measured)
    slopes = np.column_stack([rod(14.001, 115) - rod(13.999, 115), rod(14, 115.001) - rod(14, 114.999)]) / 0.002
    expected = np.sqrt(np.diag(np.linalg.inv(slopes.T @ (slopes / doubts[:, None] ** 2))))
    values, deviations = values_and_deviations(fitted)
    assert (abs(values - [14, 115]) < 0.02 * expected).all()
    assert deviations == pytest.approx(expected, rel=3e-3)
    assert max(own.fitted.error / own.doubt for own in fitted.residuals.values()) <= 0.01
    assert fitted.verdict == "too close" and not fitted.warnings


@pytest.mark.slow
def test_large_bars_are_counted():
    fitted = fdheat.fit(ROD, {H: (1, 100)}, temperatures(14, 100, 1e-4), tol=1e-2)
    h = fitted.parameters[H]
    assert abs(h.value - 14) <= h.solver_error <= h.standard_deviation
    assert fitted.verdict != "inconsistent" and "They are counted" in fitted.warnings[0]


def test_temperatures_alone_cannot_tell_h_from_k():
    fitted = fdheat.fit(ROD, {H: (1, 100), K: (10, 400)}, temperatures(14, 115, 0.2))
    assert fitted.undetermined == (H, K) and fitted.degrees_of_freedom == 3
    assert [own.standard_deviation for own in fitted.parameters.values()] == [None, None]
    assert fitted.parameters[H].value / fitted.parameters[K].value == pytest.approx(14 / 115, rel=1e-3)
    assert f"cannot tell {H} and {K} apart" in fitted.warnings[0]


@pytest.mark.slow
def test_an_input_with_no_effect_is_named_and_the_other_is_still_found():
    fitted = fdheat.fit(SLAB, {"layers[1].k": (1, 5), LEFT: (0, 100)}, {"a": (46, 0.1), "d": (14, 0.1)})
    assert fitted.undetermined == ("layers[1].k",) and "do not fix layers[1].k" in fitted.warnings[0]
    assert fitted.parameters[LEFT].standard_deviation == pytest.approx(0.1 / sqrt(0.82), rel=1e-3)


def test_a_value_at_its_bound_and_residuals_that_are_too_large_are_said():
    fitted = fdheat.fit(SLAB, {LEFT: (0, 45)}, {"a": (46, 0.1), "d": (14, 0.1)})
    assert fitted.parameters[LEFT].value == 45 and fitted.parameters[LEFT].at_bound
    assert fitted.verdict == "inconsistent"
    assert "a is off by 45.0 times" in fitted.warnings[0] and "high end of its range" in fitted.warnings[1]


@pytest.mark.slow
def test_a_second_answer_is_said():
    def wire(radius):
        return 30 + 80 * (log(radius / 1.5) / (2 * pi * 0.15 * 5) + 1000 / (12 * 2 * pi * radius * 5))

    fitted = fdheat.fit(example("insulated-wire"), {"radius": (2, 57)}, {"wire": (wire(5), 0.1)})
    other = float(fitted.warnings[0].split("another answer: radius = ")[1].split()[0])
    assert [wire(fitted.parameters["radius"].value), wire(other)] == pytest.approx([wire(5)] * 2, abs=0.01)
    assert abs(other - fitted.parameters["radius"].value) > 10 and fitted.verdict == "untested"


@pytest.mark.slow
def test_a_result_that_is_far_from_linear_and_solves_that_fail_are_said():
    fitted = fdheat.fit(SLAB, {"layers[1].thickness": (-1, 20)}, {"conductance": (1, 0.3)})
    assert fitted.parameters["layers[1].thickness"].value == pytest.approx(2, rel=1e-3)
    assert "rough guide" in fitted.warnings[0] and "failed" in fitted.warnings[1]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a", "28 ± 0.5", (28, 0.5)),
        ("a", "82.4 degF+-0.9", (28, 0.5)),
        ("a", "28 degC +/- 0.5 K", (28, 0.5)),
        ("a", ("301.15 K", "500 mK"), (28, 0.5)),
        ("left.heat_rate", "0.04+-0.001 kW", (40, 1)),
        ("right.heat_rate", "-40+-5 %", (-40, 2)),
    ],
)
def test_measurements_with_units(name, text, expected):
    measurement = read_measurement(SLAB, name if "." in name else f"probes.{name}", *split_measurement(name, text))
    assert (measurement.value, measurement.doubt) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("vary", "measured", "message"),
    [
        ({LEFT: "0:50", RIGHT: "0:50"}, {"a": "28+-1"}, "more unknowns than measurements"),
        ({LEFT: "0:50"}, {}, "measured needs one entry"),
        ({LEFT: "5"}, {"a": "28+-1"}, "is no range"),
        ({LEFT: "0:50"}, {"a": 28}, "needs a value and its standard deviation"),
        ({LEFT: "0:50"}, {"a": "28+-0"}, "must be positive"),
        ({LEFT: "0:50"}, {"a": (28, float("inf"))}, "is no number"),
        ({LEFT: "0:50"}, {"a": "28+-1 %"}, "cannot be in %"),
        ({LEFT: "0:50"}, {"a": "28+-1 K"}, "could be in degC or in K"),
        ({LEFT: "0:50"}, {"a": "28 W+-1"}, "not a unit of temperature"),
        ({LEFT: "0:50"}, {"u_valeu": "2+-1"}, "did you mean 'u_value'"),
        ({LEFT: "0:50"}, {"a": "28+-1", "probes.a": "29+-1"}, "the same result"),
        ({"layers[1].k": "-2:-1"}, {"a": "28+-1"}, "every solve failed.*must be positive"),
    ],
)
def test_bad_input_gets_one_message(vary, measured, message):
    with pytest.raises(CaseError, match=message):
        fdheat.fit(SLAB, vary, measured)


@pytest.mark.slow
def test_the_command(capsys):
    arguments = ["fit", "single-layer-wall", "--vary", "k=0.1:5", "--measured", "inside.heat_rate=700+-7"]
    app([*arguments, "--json"], standalone_mode=False)
    fitted = json.loads(capsys.readouterr().out)
    assert fitted["parameters"]["k"]["value"] == pytest.approx(1, abs=1e-4)  # 700 × 0.3/(15 × 14)
    assert fitted["parameters"]["k"]["standard_deviation"] == pytest.approx(0.01, rel=1e-3)
    assert fitted["residuals"]["boundaries.inside.heat_rate"]["value"] == pytest.approx(0, abs=0.01)
    app([*arguments, "--units", "us"], standalone_mode=False)
    assert "2388" in capsys.readouterr().out  # in Btu/hr


@pytest.mark.slow
def test_a_sections_film_is_fitted_and_drawn(tmp_path):
    """NAFEMS T4 has h = 750, and 18.2538 °C at its point E."""
    fitted = fdheat.fit(example("nafems-t4"), {"boundaries.cooled.h": (100, 5000)}, {"E": (18.2538, 0.05)})
    h = fitted.parameters["boundaries.cooled.h"]
    assert abs(h.value - 750) < 0.05 * h.standard_deviation < 0.5 and not fitted.warnings
    with np.errstate(all="ignore"):
        assert [label.get_text() for label in fitted.plot(tmp_path / "fit.png").axes[0].get_yticklabels()] == ["E"]
