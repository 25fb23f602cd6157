"""Geometry as people draw it: rounded, turned, far from the origin, and with slips."""

import pickle
from math import cos, inf, log, pi, radians, sin

import numpy as np
import pytest
from helpers import HOT_COLD, assert_holds, example

import fdheat
from fdheat import CaseError, Film, Fixed, Planar, Solid
from fdheat.api.preview import preview
from fdheat.support.shipped import examples

MM = {"length": "mm"}


def box(x, y):
    return [(x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])]


def placed(points, degrees=0.0, shift=(0, 0), decimals=None):
    c, s = cos(radians(degrees)), sin(radians(degrees))
    moved = np.array(points, float) @ [[c, s], [-s, c]] + shift
    return (moved if decimals is None else moved.round(decimals)).tolist()


def roof(place, foil=0.0, painted=False, **keys):
    """A rafter bay in mm. Its pieces meet at corners that lie on the others' edges."""
    pieces = [(0.25, (0, 600), (0, 12.5)), (0.13, (0, 600), (212.5, 230.5))]
    if painted:
        pieces += [(0.04, (0, 600), (12.5, 212.5))]
    else:
        pieces += [(0.04, (0, 275), (12.5, 212.5)), (0.04, (325, 600), (12.5, 212.5))]
    pieces += [(0.13, (275, 325), (12.5, 212.5))] + [(1e-5, (0, 600), (12.5, 12.5 + foil))] * bool(foil)
    boundaries = {
        "inside": Film(10, 20, on={"segment": place([(0, 0), (600, 0)])}),
        "outside": Film(25, 0, on={"segment": place([(0, 230.5), (600, 230.5)])}),
    }
    regions = [{"k": k, "polygon": place(box(x, y))} for k, x, y in pieces]
    return Planar(regions, boundaries, units=MM, probes={"surface": place([(300, 0)])[0]}, **keys)


@pytest.mark.parametrize("seed", range(40))
def test_a_section_turned_moved_and_rounded_keeps_its_conductance(seed):
    random = np.random.default_rng(seed)
    degrees, decimals = random.uniform(0, 360), int(random.integers(1, 6))  # 4 to 8 digits of a body 600 mm long
    shift = random.uniform(-1, 1, 2) * 10.0 ** random.choice([0, 3, 6, 9])
    flat = fdheat.solve(roof(placed), 1e-5)
    result = fdheat.solve(roof(lambda points: placed(points, degrees, shift, decimals), painted=seed % 2))
    # Each face moves by up to 0.71 of the last digit, and the rafter, 50 mm wide, carries a quarter of the heat.
    allowed = 10.0**-decimals * 1.42 * (1 / 200 + 1 / 600 + 0.25 / 50)
    assert result.converged
    assert result.conductance.value == pytest.approx(flat.conductance.value, rel=allowed + 1.1e-4)
    assert result.probe("surface").value == pytest.approx(flat.probe("surface").value, abs=0.03)
    assert all(warning.startswith("Closed") for warning in result.warnings)


def test_what_was_closed_is_said_and_snap_0_leaves_it_open():
    def place(points):
        return placed(points, 45, decimals=4)

    (closed,) = fdheat.solve(roof(place)).warnings
    assert closed.startswith("Closed") and "e-05 mm wide, between regions[" in closed
    regions = roof(place)._origin.document["regions"]
    sides = {"a": Film(10, 20, on={"x": [-inf, 1], "y": [-inf, 10]}), "b": Film(10, 0, on="rest")}
    assert any(w.startswith("There is a gap") for w in preview(Planar(regions, sides, units=MM, snap=0)).warnings)


@pytest.mark.parametrize("decimals", [5, 6, 7])
def test_a_painted_foil_stays_however_thin(decimals):
    flat = fdheat.solve(roof(placed, foil=0.01), 1e-5).conductance.value
    assert flat < 0.9 * fdheat.solve(roof(placed)).conductance.value
    turned = fdheat.solve(roof(lambda points: placed(points, 33, decimals=decimals), foil=0.01, snap=1))
    assert turned.converged
    # The foil has a fifth of the resistance, and its thickness is rounded too.
    assert turned.conductance.value == pytest.approx(flat, rel=1e-4 + 0.2 * 1.42 * 10.0**-decimals / 0.01)


@pytest.mark.parametrize("degrees", [0, 20])
def test_a_painted_void_stays_however_thin(degrees):
    regions = [
        {"k": 1, "polygon": placed(box((0, 1), (0, 1)), degrees)},
        {"void": True, "polygon": placed(box((0.5, 0.50001), (-1, 2)), degrees)},
    ]
    sides = {name: Fixed(x, on={"segment": placed([(x, 0), (x, 1)], degrees)}) for name, x in (("a", 0), ("b", 1))}
    result = fdheat.solve(Planar(regions, sides, snap=0.01))
    assert result.conductance.value == pytest.approx(0, abs=1e-9)
    assert ["no heat can pass" in warning for warning in result.warnings] == [True]


def test_a_segment_takes_the_nearer_face_of_a_sheet_thinner_than_snap():
    sheet = [{"k": 1e-4, "polygon": placed(box((0, 1), (0, 1e-4)), 30, decimals=9)}]
    faces = {
        name: Fixed(t, on={"segment": placed([(0, y), (1, y)], 30, decimals=6)})
        for name, t, y in (("a", 1, 0), ("b", 0, 1e-4))
    }
    assert fdheat.solve(Planar(sheet, faces)).conductance.value == pytest.approx(1, rel=2e-4)


def test_two_segments_share_a_rounded_end_in_the_middle_of_a_face():
    def on(start, stop, y):
        return {"segment": placed([(start, y), (stop, y)], 17, decimals=4)}

    sides = {"a": Film(2, 1, on=on(0, 0.4, 0)), "b": Film(2, 1, on=on(0.4, 1, 0)), "c": Fixed(0, on=on(0, 1, 0.5))}
    result = fdheat.solve(Planar([{"k": 1, "polygon": placed(box((0, 1), (0, 0.5)), 17, decimals=4)}], sides))
    assert [result.heat_rate(name).value for name in "ab"] == pytest.approx([0.4, 0.6], rel=1e-3)


def test_a_polygon_drawn_round_a_circle_is_joined_to_it():
    """Each half of a ring has its inner corners a little outside the core."""
    angles = np.linspace(0, pi, 101)
    arc = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    half = np.concatenate([2 * arc, 1.0005 * arc[::-1]]).round(5)
    regions = [
        {"k": 1, "polygon": half},
        {"k": 1, "polygon": -half},
        {"boundary": "a", "circle": {"center": [0, 0], "radius": 1}},
    ]
    result = fdheat.solve(Planar(regions, {"a": Fixed(1), "b": Fixed(0, on="rest")}), 1e-3)
    assert result.conductance.value == pytest.approx(2 * pi / log(2), rel=2e-3)


def two_boxes(dimensions, **keys):
    across = {"y": [0, 600], "z": [0, 1000]} if dimensions == 3 else {"y": [0, 600]}
    regions = [{"k": 0.04, "x": [0, 88.9], **across}, {"k": 0.18, "x": [88.91, 101], "name": "board", **across}]
    sides = {"inside": Film(8, 20, on="xmin"), "outside": Film(25, 0, on="xmax")}
    return (Solid if dimensions == 3 else Planar)(regions, sides, units=MM, **keys)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_gap_along_the_axes_is_warned_of_and_closed_only_on_request(dimensions):
    gap, path = fdheat.solve(two_boxes(dimensions)).warnings
    assert "gap 0.01 mm wide, between regions[1] and regions[2] (board) near (88.905, 300" in gap
    assert "'inside' and 'outside' have different temperatures, but no heat can pass" in path
    probes = {"p": [-0.05, 300, 500][:dimensions]}
    closed = fdheat.solve(two_boxes(dimensions, snap=0.1, probes=probes))
    u = 1 / (1 / 8 + 0.08891 / 0.04 + 0.01209 / 0.18 + 1 / 25)
    assert_holds(closed.u_value, u, limit=1e-6)
    assert closed.probe("p").value == pytest.approx(20 - 20 * u / 8)
    assert pickle.loads(pickle.dumps(closed)).u_value == closed.u_value


def test_crossing_gaps_and_a_boundary_region_that_stops_short_are_closed():
    spans = [0, 0.499], [0.5, 1]
    regions = [{"k": 2, "x": x, "y": y} for x in spans for y in spans] + [
        {"boundary": "hot", "x": [-1, -0.001], "y": [0, 1]}
    ]
    result = fdheat.solve(Planar(regions, {"hot": Fixed(1), "cold": Fixed(0, on="right")}, snap=0.002))
    assert_holds(result.conductance, 2, limit=1e-6)


def test_two_separate_walls_draw_no_warning():
    regions = [{"k": 1, "x": [0, 1], "y": y} for y in ([0, 1], [2, 3])]
    assert fdheat.solve(Planar(regions, HOT_COLD)).warnings == ()


def test_a_face_that_a_side_just_misses_is_warned_of():
    regions = [{"k": 1, "x": [0, 1], "y": [0, 1]}, {"k": 1, "x": [1e-4, 1], "y": [1, 2]}]
    (warning,) = fdheat.solve(Planar(regions, HOT_COLD), 1e-2).warnings
    assert "'hot' leaves out the surface near (0.0001, 1.5) m, which 'left' misses by only 0.0001 m" in warning


def test_a_painted_sliver_that_matters_is_warned_of():
    regions = [{"k": 0.04, "polygon": placed(box((0, 600), (0, 200)), 35, decimals=1)}]
    regions += [{"k": 50, "polygon": placed([(275, 0.1), (325, 0.2), (325, 200), (275, 200)], 35)}]
    case = Planar(regions, {"a": Fixed(1, on="rest")}, units=MM)
    assert any("The sliver between them is painted" in warning for warning in preview(case).warnings)


@pytest.mark.parametrize(
    ("on", "message"),
    [
        ({"segment": [[-0.003, 0], [-0.003, 1]]}, 'misses the surface by up to 0.003 m, which snap = "0.006 m"'),
        ({"segment": [[0.003, 0], [0.002, 1]]}, "runs inside the solid.* by up to 0.0025 m"),
        ({"x": -0.2}, "misses the nearest by 0.2 m"),
    ],
)
def test_a_selector_that_misses_says_by_how_much(on, message):
    sides = {"a": Film(1, 1, on=on), "b": Fixed(0, on="right")}
    with pytest.raises(CaseError, match=message):
        fdheat.solve(Planar([{"k": 1, "x": [0, 1], "y": [0, 1]}], sides))
    if "segment" in on:
        result = fdheat.solve(Planar([{"k": 1, "x": [0, 1], "y": [0, 1]}], sides, snap=0.006))
        assert_holds(result.conductance, 0.5, limit=1e-6)


def test_survey_coordinates_reach_functions_probes_and_the_field():
    centre = np.array([5e6, -3e6])
    regions = [
        {"k": 1, "circle": {"center": centre, "radius": 0.01}},
        {"boundary": "pipe", "circle": {"center": centre, "radius": 0.005}},
    ]
    sides = {"pipe": Fixed("1 + 100*(x - 5e6)"), "ground": Fixed(0, on="rest")}
    point = centre + np.array([0.0075, 0])
    result = fdheat.solve(Planar(regions, sides, probes={"p": point}))
    truth = log(0.01 / 0.0075) / log(2) + 0.5 * (0.01 / 0.0075 - 0.75) / (2 - 0.5)
    assert_holds(result.heat_rate("pipe"), 2 * pi / log(2), limit=1e-3)
    assert_holds(result.probe("p"), truth, limit=2e-3)
    assert result.field.temperature_at([point]) == pytest.approx([truth], abs=5e-3)
    assert np.abs(result.field.points - centre).max() == pytest.approx(0.01)


@pytest.mark.parametrize(("length", "warned"), [(2.2, True), (2200, False), (2.2e6, True)])
def test_a_flank_far_from_the_size_of_the_body_is_warned_of(length, warned):
    document = example("balcony")._origin.document | {"psi": {"flanks": [{"length": length, "u": 0.26}]}}
    assert any("flank" in warning for warning in preview(fdheat.from_dict(document)).warnings) == warned


@pytest.mark.parametrize("name", examples())
def test_no_example_is_warned_of(name):
    stated = {"iso-10211-case-1": "are infinite", "series-parallel-wall": "not symmetric"}
    assert all(name in stated and stated[name] in warning for warning in preview(example(name)).warnings)


def test_a_buried_strip_is_not_moved_to_the_surface():
    def heat(tilt):
        sides = {"strip": Fixed(1, on={"segment": [[0, -0.01], [1, -0.01 - tilt]]}), "air": Film(10, 0, on="top")}
        return fdheat.solve(Planar([{"k": 1, "x": [-15, 15], "y": [-5, 0]}], sides), 1e-3).conductance.value

    assert heat(1e-4) == pytest.approx(heat(0), rel=3e-3)


@pytest.mark.parametrize(
    ("top", "x", "warned"), [(0.9999, [0.4, 0.6], True), (1, [0.4, 0.6], False), (0.9999, [0, 1], False)]
)
def test_a_break_that_stops_short_is_warned_of_but_not_a_coating(top, x, warned):
    regions = [{"k": 160, "x": [0, 1], "y": [0, 1]}, {"k": 0.25, "x": x, "y": [0, top]}]
    found = preview(Planar(regions, HOT_COLD)).warnings
    assert ["regions[2] stops 0.0001 m short of the edge of regions[1]" in warning for warning in found] == [
        True
    ] * warned


def test_an_oblique_cut_through_a_flank_is_warned_of():
    psi = {"flanks": [{"length": 1, "along": [[0, 0.2], [0.3, 0.5]]}]}
    (warning,) = preview(Planar([{"k": 1, "x": [0, 0.3], "y": [0, 1]}], HOT_COLD, psi=psi)).warnings
    assert "45 degrees from square" in warning
