"""The rules for radiation across air, and the solved answers that their maps take for the truth."""

import numpy as np
import pytest

import fdheat
from fdheat import formulas as f
from fdheat.case.materials.air import air_layer, cavity_conductivity
from fdheat.studies.maps.shipped import shipped_paths

SIGMA = 5.670374419e-8
BLACK = 4 * SIGMA * 283**3
WALLS = {"emissivity1": 0.9, "emissivity2": 0.3, "temperature": 290.0}


@pytest.mark.parametrize("width", [0.002, 0.01, 0.09])
def test_the_library_and_the_case_files_have_the_same_rules(width):
    """Across 10 mm and with no difference in temperature, the air only conducts."""
    sides, faces = {"depth": 0.01, "width": width}, (0.9, 0.3)
    by_rule = [
        (f.iso_10077_cavity_radiation(**sides, **WALLS), cavity_conductivity(0.01, width, faces, 0.0, 290.0)),
        (f.iso_15099_cavity_radiation(**sides, **WALLS), air_layer(0.01, "sideways", faces, width, kelvin=290.0).k),
        (f.iso_6946_layer_radiation(**WALLS), air_layer(0.01, "sideways", faces, kelvin=290.0).k),
    ]
    for radiation, k in by_rule:
        assert 0.025 + 0.01 * radiation == pytest.approx(k, rel=1e-13)


@pytest.mark.parametrize("rule", [f.iso_10077_cavity_radiation, f.iso_15099_cavity_radiation])
def test_limits(rule):
    assert rule(depth=1e-12, width=1, **WALLS) == pytest.approx(f.iso_6946_layer_radiation(**WALLS))
    assert rule(depth=1e12, width=1, emissivity1=1, emissivity2=1, temperature=283) == pytest.approx(BLACK / 2)
    assert rule(depth=1, width=1, emissivity1=0, emissivity2=1, temperature=283) == 0


def test_a_cavity_lies_within_its_bounding_box():
    with pytest.raises(ValueError, match="area <= depth"):
        f.equivalent_rectangle(area=2, depth=1, width=1)


def truth(name, formula, **parameters):
    """What a shipped map holds a formula against."""
    case = fdheat.load(shipped_paths()[f"radiation.{name}"]).with_parameters(**parameters)
    result = fdheat.solve(case, tol=case.map.tol or 1e-4, only="heat")
    assert not result.warnings
    return float(result.comparisons[formula].solved)


def by_crossed_strings(corners, emissivity, strips=60):
    """A convex enclosure of flat strips: their middles and lengths, and the matrix from σT⁴ to the net flux."""
    ends = np.concatenate([np.linspace(corners[n - 1], corners[n], strips, endpoint=False) for n in range(4)])
    distance = np.linalg.norm(ends[:, None] - ends, axis=2)
    lengths = np.linalg.norm(np.roll(ends, -1, axis=0) - ends, axis=1)
    crossed = distance + np.roll(distance, (-1, -1), (0, 1))
    views = (crossed - np.roll(distance, -1, 0) - np.roll(distance, -1, 1)) / (2 * lengths[:, None])
    np.fill_diagonal(views, 0.0)
    unit, emissivity = np.eye(len(ends)), np.repeat(emissivity, strips)
    radiosity = np.linalg.solve(unit - (1 - emissivity)[:, None] * views, np.diag(emissivity))
    return (ends + np.roll(ends, -1, axis=0)) / 2, lengths, (unit - views) @ radiosity


def rectangle(depth):
    """Its sides are the left, the bottom, the right and the top."""
    return np.array([[0, 0], [depth, 0], [depth, 1], [0, 1]], float)


def test_the_map_of_a_rectangle_has_the_true_dissipation():
    middles, lengths, to_flux = by_crossed_strings(rectangle(5), [0.3] * 4)
    linear = middles[:, 0] / 5
    expected = BLACK * (lengths * linear) @ to_flux @ linear
    assert truth("cavity", "ISO 15099", aspect=5, e=0.3) == pytest.approx(expected, rel=1e-3)


def test_the_map_with_insulating_sides_has_the_true_heat():
    middles, lengths, to_flux = by_crossed_strings(rectangle(2), [0.9, 0, 0.9, 0])  # white walls give back all too
    warm = middles[:, 0] == 0
    expected = BLACK * 0.01 * (lengths * warm) @ to_flux @ warm
    assert truth("cavity-insulating", "ISO 15099", aspect=2, e=0.9) == pytest.approx(expected, rel=1e-3)


def test_the_map_of_fins_has_the_true_heat():
    middles, lengths, to_flux = by_crossed_strings(rectangle(0.5), [0.3, 0.3, 0.3, 1])
    walls = middles[:, 1] < 1
    expected = SIGMA * (350**4 - 300**4) * 0.01 * (lengths * walls) @ to_flux @ walls
    assert truth("fins", "through the opening", spacing=0.5, e=0.3) == pytest.approx(expected, rel=1e-3)


def test_the_map_of_a_circle_has_the_closed_form():
    assert truth("cavity-round", "ISO 15099", e=0.3) == pytest.approx(BLACK * 0.01 * 4 * 0.3 / (4 - 0.3), rel=2e-4)


def test_an_l_with_no_notch_to_speak_of_is_a_rectangle():
    of_rectangle = 0.02 * truth("cavity", "ISO 15099", aspect=2)
    assert truth("cavity-l", "ISO 15099", aspect=2, leg=0.99) == pytest.approx(of_rectangle, rel=2e-3)
