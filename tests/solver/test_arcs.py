"""Polygons whose sides are arcs, against exact values and against the same bodies made of circles."""

from math import cos, log, pi, sin, sqrt, tan, tanh

import numpy as np
import pytest
import shapely
from helpers import assert_holds

import fdheat
from fdheat import CaseError
from fdheat.api.preview import preview
from fdheat.case.contours import Contour
from fdheat.case.inputs import input_of

QUARTER = tan(pi / 8)
HELD = {"bore": {"temperature": 1}, "out": {"temperature": 0}}
FACES = {"warm": {"on": "bottom", "temperature": 1}, "cold": {"on": "top", "temperature": 0}}


def disc(radius, turn=0.0, centre=(0, 0)):
    step = radius * np.array([cos(turn), sin(turn)])
    return [[*(centre + step).tolist(), 1], [*(centre - step).tolist(), 1]]


def quarter_tube(inner, outer, bulge=QUARTER):
    return [[inner, 0], [outer, 0, bulge], [0, outer], [0, inner, -bulge]]


def case_of(regions, boundaries=HELD, model="planar", **keys):
    return fdheat.from_dict({"model": model, "regions": regions, "boundaries": boundaries, **keys})


def heat(case, name="bore", tol=1e-6):
    return fdheat.solve(case, tol=tol, only="heat").heat_rate(name)


def in_quadrant(*solids):
    return [{"boundary": "out", "x": [0, 6], "y": [0, 6]}, {"boundary": "bore", "x": [0, 2.1], "y": [0, 2.1]}, *solids]


@pytest.mark.parametrize(("centre", "unit"), [((0, 0), "m"), ((5e5, -3e6), "mm")])
def test_a_ring_of_two_corners_has_the_exact_heat(centre, unit):
    regions = [
        {"boundary": "out", "polygon": disc(6, 0.0, centre)},
        {"k": 2, "polygon": disc(5, 0.3, centre)},
        {"boundary": "bore", "polygon": disc(2, 1.9, centre)},
    ]
    assert_holds(heat(case_of(regions, units={"length": unit})), 4 * pi / log(2.5), limit=2e-5)


def test_a_half_ring_turned_about_the_axis_is_a_sphere():
    shell = [[0, -2], [0, -5, 1], [0, 5], [0, 2, -1]]
    regions = [{"boundary": "out", "polygon": disc(6)}, {"boundary": "bore", "polygon": disc(3)}]
    case = case_of([*regions, {"k": 1, "polygon": shell}], model="axisymmetric")
    assert_holds(heat(case), 4 * pi / (1 / 2 - 1 / 5), limit=5e-5)


def test_a_total_is_spread_over_the_true_area():
    case = case_of([{"k": 1, "polygon": disc(1), "source": "8 W"}], {"out": {"on": "rest", "temperature": 0}})
    assert_holds(fdheat.solve(case).hottest, 8 / (4 * pi), limit=1e-4)


@pytest.mark.parametrize("digits", [3, 4, 6, 8, 9, 10, 11, 16])
@pytest.mark.parametrize("is_circle", [False, True])
def test_an_arc_with_a_rounded_bulge_still_joins_its_neighbour(digits, is_circle):
    outer = {"k": 1, "polygon": quarter_tube(3, 5, QUARTER)}
    outer["polygon"][3][2] = -QUARTER - 10.0**-digits
    inner = [{"k": 1, "polygon": quarter_tube(2, 3)}]
    if is_circle:
        inner = [{"k": 1, "circle": {"center": [0, 0], "radius": 3}}, {"boundary": "bore", "polygon": disc(2)}]
        inner += [{"void": True, "x": [-7, 0], "y": [-7, 7]}, {"void": True, "x": [-7, 7], "y": [-7, 0]}]
    fluids = [{"boundary": "out", "polygon": quarter_tube(4, 6)}, {"boundary": "bore", "polygon": quarter_tube(1, 2.5)}]
    result = fdheat.solve(case_of([*fluids, outer, *inner]), tol=1e-5, only="heat")
    assert_holds(result.heat_rate("bore"), pi / 2 / log(2.5), limit=2e-5)
    assert digits > 8 or "Closed a gap" in result.warnings[0]
    assert result.cells < 20_000


def test_a_boundary_that_shows_between_two_arcs_is_warned_of():
    solids = [{"k": 1, "polygon": quarter_tube(2, 3, 0.41421)}, {"k": 1, "polygon": quarter_tube(3, 5)}]
    assert "regions[1] (out) shows through it" in fdheat.solve(case_of(in_quadrant(*solids)), tol=1e-2).warnings[0]


def test_a_wide_gap_between_arcs_is_warned_of():
    solids = [{"k": 1, "polygon": quarter_tube(2, 3)}, {"k": 1, "polygon": quarter_tube(3.006, 5)}]
    result = fdheat.solve(case_of(solids, {"all": {"on": "rest", "temperature": 0}}), tol=1e-2)
    assert "There is a gap" in result.warnings[0]


@pytest.mark.parametrize("bulge", [QUARTER, 0.414214, 0.4142])
def test_a_cusp_between_an_arc_and_its_tangent_is_no_crossing(bulge):
    spandrel = [[0, 0], [1, 0, -bulge], [0, 1]]
    mesh = preview(case_of([{"k": 1, "polygon": spandrel}], {"all": {"on": "rest", "temperature": 0}})).mesh
    assert mesh.volumes.sum() == pytest.approx(1 - pi / 4, abs=abs(bulge - QUARTER) + 1e-12)


def test_a_cavity_has_the_shape_of_its_arcs():
    slab = {"k": 1, "x": [-0.05, 0.05], "y": [-0.05, 0.05]}
    shapes = {"polygon": disc(0.02, 0.4)}, {"circle": {"center": [0, 0], "radius": 0.02}}
    results = [fdheat.solve(case_of([slab, {"cavity": "closed", **shape}], FACES), only="heat") for shape in shapes]
    by_arcs, by_circle = (next(iter(result.cavities.values())) for result in results)
    assert by_arcs.k == pytest.approx(by_circle.k, rel=1e-3)
    assert by_arcs.depth == pytest.approx(0.02 * sqrt(pi), rel=1e-4)


def test_a_flank_is_cut_where_it_crosses_an_arc():
    regions = [{"k": 1, "x": [0, 1], "y": [0, 1]}, {"k": 0.1, "polygon": [[0.8, 0.4, 1], [0.2, 0.4]]}]
    films = {name: {"on": own["on"], "h": 10, "ambient": own["temperature"]} for name, own in FACES.items()}
    flank = {"along": [[0.68, 0], [0.68, 1]], "length": 1}
    result = fdheat.solve(case_of(regions, films, psi={"flanks": [flank]}), tol=1e-3, only="heat")
    flank_u = result.heat_rate("warm").value - result.psi.value
    assert flank_u == pytest.approx(1 / (0.2 + 0.76 + 0.24 / 0.1))


def test_the_top_of_an_arc_is_the_top_of_the_body():
    domed = [[0, 0], [3, 0], [3, 1], [2, 1, 0.2], [1, 1], [0, 1]]
    with pytest.raises(CaseError, match="only at a point"):
        preview(case_of([{"k": 1, "polygon": domed}], FACES))


def test_a_fin_of_a_round_section_is_a_pin():
    boundaries = {"base": {"on": "base", "temperature": 1}, "air": {"on": "side", "h": 10, "ambient": 0}}
    fin = {"length": 100, "k": 200, "section": disc(5)}
    case = fdheat.from_dict({"model": "fin", "units": {"length": "mm"}, "fin": fin, "boundaries": boundaries})
    area, perimeter = pi * 0.005**2, pi * 0.01
    exact = sqrt(2000 * area * perimeter) * tanh(0.1 * sqrt(perimeter / 20 / area))
    assert_holds(heat(case, "base"), exact, limit=1e-7)


def test_a_bulge_has_no_unit():
    case = case_of(in_quadrant({"k": 1, "polygon": quarter_tube(2, 5, 0.4)}), units={"length": "in"})
    assert case.regions[2].polygon[1] == (5 * 0.0254, 0, 0.4)
    bulge = input_of(case, "regions[3].polygon[2][3]")
    assert (bulge.value, bulge.unit) == (0.4, "")


@pytest.mark.parametrize(
    ("polygon", "words"),
    [
        ([[0, 0, -0.6], [4, 0], [4, 1], [0, 1]], "crosses or touches itself"),
        ([[0, 0, -0.5], [4, 0], [5, 1], [-1, 1]], r"touches itself at \(2, 1\)"),
        ([[0, 0], [1, 0, -0.5], [0, 1]], "crosses or touches itself"),
        ([[0, 0, 1], [1, 0, -1]], "has no area"),
        ([[0, 0], [1, 0]], "or two with an arc"),
        ([[0, 0], [1, 0], [0, 1], [0, 0, 0.3]], "ends where it starts"),
        ([[0, 0, "3 mm"], [1, 0]], "is a bulge"),
        ([[0, 0, 1e-7], [1, 0], [0, 1]], "must lie between"),
        ([[0, 0, 1, 1], [1, 0]], "may have a bulge"),
    ],
)
def test_faulty_outlines_are_refused(polygon, words):
    with pytest.raises(CaseError, match=words):
        case_of([{"k": 1, "polygon": polygon}], FACES)


def test_contours_agree_with_their_fine_chords():
    rng, simple = np.random.default_rng(0), 0
    for _ in range(100):
        count = rng.integers(2, 6)
        bulges = rng.uniform(-1.5, 1.5, count) * (rng.random(count) < 0.6)
        contour = Contour.of(np.column_stack([rng.uniform(0, 1, (count, 2)), [0.3, *bulges[1:]]]))
        chords = shapely.Polygon(contour.flattened(1e-6))
        assert chords.is_valid == (not len(contour.meetings(1e-10)[0]))
        if chords.is_valid:
            simple += 1
            points = rng.uniform(-0.5, 1.5, (200, 2))
            points = points[shapely.distance(chords.exterior, shapely.points(points)) > 1e-6]
            assert (contour.contains(points) == shapely.contains_xy(chords, *points.T)).all()
            assert (contour.area, contour.perimeter) == pytest.approx((chords.area, chords.length), abs=1e-5)
            assert np.transpose(contour.extent).ravel() == pytest.approx(chords.bounds, abs=1e-5)
    assert 20 < simple < 80


def thin_pipe(bore, centre=(0, 0), **more):
    regions = [
        {"k": 2, "circle": {"center": centre, "radius": 25}},
        {"void": True, "circle": {"center": centre, "radius": 24}},
    ]
    rim = {"on": {"circle": {"centre": centre, "radius": 25}}, "temperature": 0}
    boundaries = {"bore": {"on": bore, "heat_flux": 100}, "rim": rim}
    return fdheat.from_dict({"model": "planar", "regions": regions, "boundaries": boundaries} | more)


@pytest.mark.parametrize("centre", [(0, 0), (3e5, -7e5)])
def test_a_circle_selects_one_face_of_a_thin_pipe(centre):
    case = thin_pipe({"circle": {"center": centre, "radius": 24}}, centre, units={"length": "mm"})
    mean = fdheat.solve(case).boundaries["bore"].mean_temperature
    assert mean.value == pytest.approx(100 * 0.024 * np.log(25 / 24) / 2, rel=1e-4)


def test_ranges_limit_a_circle_to_a_part():
    case = thin_pipe({"circle": {"center": [0, 0], "radius": 24}, "y": [12, np.inf]})
    assert fdheat.solve(case, 1e-2).boundaries["bore"].area == pytest.approx(24 * 2 * np.pi / 3)


@pytest.mark.parametrize(
    ("on", "words"),
    [
        ({"circle": {"center": [0, 0], "radius": 23.9}}, "nearest arc .* radius of 24 m, and differs by 0.1 m"),
        ({"circle": {"center": [0, 0], "radius": 24}, "x": [30, 40]}, "no exposed surface within the ranges"),
        ({"circle": {"radius": 24}}, "needs just a center and a radius"),
        ({"circel": {}}, "circle"),
    ],
)
def test_a_circle_that_selects_nothing_says_why(on, words):
    with pytest.raises(fdheat.CaseError, match=words):
        fdheat.solve(thin_pipe(on))


@pytest.mark.parametrize(("model", "words"), [("planar", "has no arc"), ("solid", "unknown key 'circle'")])
def test_a_body_of_boxes_has_no_circle_to_select(model, words):
    region = {"k": 1, **{axis: [0, 1] for axis in ("xyz" if model == "solid" else "xy")}}
    boundaries = {"a": {"on": {"circle": {"center": [0, 0], "radius": 1}}, "temperature": 0}}
    with pytest.raises(fdheat.CaseError, match=words):
        fdheat.solve(fdheat.from_dict({"model": model, "regions": [region], "boundaries": boundaries}))
