"""The bars of the whole field, against exact fields."""

import pickle

import numpy as np
import pytest
from helpers import HOT_COLD, example

import fdheat
from fdheat import Film, Fixed, Layer, Wall
from fdheat.api.solving import solve_for_field
from fdheat.solver.bounds import field as field_bars
from fdheat.solver.mesh import search

SQUARE = {"k": 1, "x": [0, 1], "y": [0, 1]}


def under_a_sine(**more):
    boundaries = {"top": {"on": "top", "temperature": "sin(pi*x)"}, "rest": {"on": "rest", "temperature": 0}}
    return fdheat.from_dict({"model": "planar", "regions": [SQUARE], "boundaries": boundaries} | more)


def sine_field(points):
    return np.sin(np.pi * points[:, 0]) * np.sinh(np.pi * points[:, 1]) / np.sinh(np.pi)


def anywhere(count, dimensions=2):
    return np.random.default_rng(1).uniform(0, 1, (count, dimensions))


def assert_covers(field, points, truth, limit):
    errors = field.error_at(points)
    assert (np.abs(field.temperature_at(points) - truth) <= errors).all()
    assert errors.max() <= limit


@pytest.mark.parametrize("degree", [1, None])
def test_the_bars_cover_a_smooth_field(degree):
    points = anywhere(500)
    assert_covers(fdheat.solve(under_a_sine(), 1e-3, degree=degree).field, points, sine_field(points), 0.2)


def test_cells_that_share_an_adjoint_keep_their_bars(monkeypatch):
    monkeypatch.setattr(field_bars, "_MOST_ADJOINTS", 12)
    points = anywhere(500)
    assert_covers(fdheat.solve(under_a_sine(), 1e-3, degree=1).field, points, sine_field(points), 0.2)


def test_a_field_is_refined_until_it_is_as_sharp_as_wanted():
    points = anywhere(300)
    assert_covers(solve_for_field(under_a_sine(), points, 1e-7).field, points, sine_field(points), 1e-7)


def test_the_bars_cover_a_ring_up_to_its_arcs():
    regions = [{"k": 2, "circle": {"center": [0, 0], "radius": 2}}]
    regions.append({"boundary": "inner", "circle": {"center": [0, 0], "radius": 1}})
    boundaries = {"inner": {"temperature": 1}, "outer": {"on": "rest", "temperature": 0}}
    field = fdheat.solve(fdheat.from_dict({"model": "planar", "regions": regions, "boundaries": boundaries})).field
    radii, angles = np.tile([1, 1.001, 1.4, 1.999, 2], 40), np.repeat(np.linspace(0, 6, 40), 5)
    assert_covers(field, (radii * [np.cos(angles), np.sin(angles)]).T, 1 - np.log2(radii), 0.05)
    assert np.isnan([field.temperature_at([0.5, 0.5]), field.error_at([0.5, 0.5])]).all()


def test_the_bars_cover_the_bow_that_k_of_t_gives_between_nodes():
    # With k = 1 + T, Kirchhoff's transform T + T²/2 is linear in x.
    x = anywhere(200, 1)[:, 0]
    field = fdheat.solve(Wall([Layer(1, k="1 + T")], left=Fixed(0), right=Fixed(4))).field
    assert_covers(field, x, np.sqrt(1 + 24 * x) - 1, 0.2)


def test_the_bars_are_in_the_case_s_degrees():
    celsius, fahrenheit = (
        fdheat.solve(fdheat.from_dict(document)).field.error_at(0.123)
        for unit, zero in (("degC", 0), ("degF", 32))
        for held in [{name: {"on": name, "temperature": zero} for name in ("left", "right")}]
        for layers in [[{"thickness": 1, "k": 2, "source": 400}]]
        for document in [{"model": "wall", "units": {"temperature": unit}, "layers": layers, "boundaries": held}]
    )
    assert fahrenheit == pytest.approx(1.8 * celsius, rel=1e-3)


def test_on_a_contact_the_bar_covers_both_sides():
    field = fdheat.solve(Wall([Layer(1, k=1), Layer(resistance=2), Layer(1, k=1)], left=Fixed(4), right=Fixed(0))).field
    assert_covers(field, [1, 1], [3, 1], 2.001)
    assert_covers(field, [0.999, 1.001], [3.001, 0.999], 1e-9)


def test_on_a_jump_the_bar_covers_both_held_temperatures_and_no_other_point_suffers():
    case = under_a_sine(boundaries={"top": {"on": "top", "temperature": 1}, "rest": {"on": "rest", "temperature": 0}})
    field = solve_for_field(case, np.array([[0, 1], [0.5, 0.5]]), 1e-4).field
    assert_covers(field, [[0, 1], [0, 1]], [0, 1], 1)
    assert_covers(field, [[0.5, 0.5]], [0.25], 1e-4)


def test_the_field_inherits_the_error_of_an_isothermal_boundary():
    boundaries = {"hot": {"on": "left", "isothermal": True, "heat_rate": 3}, "cold": HOT_COLD["cold"]}
    points = anywhere(20)
    assert_covers(
        solve_for_field(under_a_sine(boundaries=boundaries), points, 1e-6).field, points, 3 - 3 * points[:, 0], 1e-6
    )


def test_a_point_beside_a_thin_pin_sees_the_pin_s_uncertainty():
    # The truth is NGSolve's, from the audit's reference, and is good to 1e-5 K.
    regions = [
        {"k": 1.0, "r": [0, 1], "z": [0, 1]},
        {"k": 4.5584541832336365, "r": [0, 1], "z": [0, 0.032130226958714]},
        {"k": 14.162579818520543, "r": [0, 0.0017631026539075216], "z": [0.025614193101656923, 1]},
    ]
    boundaries = {"a": {"on": "zmin", "h": 85.55023045459164, "ambient": 20}, "b": {"on": "zmax", "temperature": -10}}
    point, truth = [0.004713982462160175, 0.03537718428865007], 19.31265
    document = {"model": "axisymmetric", "regions": regions, "boundaries": boundaries}
    assert_covers(fdheat.solve(fdheat.from_dict(document), 1e-3, degree=1).field, [point], [truth], 0.3)
    probe = fdheat.solve(fdheat.from_dict(document | {"probes": {"p": point}}), 1e-3, degree=1).probes["p"]
    assert probe.lower <= truth <= probe.upper


def test_a_result_that_was_pickled_still_gives_bars():
    result = fdheat.solve(example("brick-wall"))
    copy, points = pickle.loads(pickle.dumps(result)), result.field.centres[::50]
    assert copy.field.error_at(points) == pytest.approx(result.field.error_at(points))


def test_a_fixed_grid_has_no_bars():
    with pytest.raises(fdheat.CaseError, match="fixed grid"):
        fdheat.solve(Wall([Layer(1, k=1)], left=Film(2, 1), right=Fixed(0)), grid=8).field.error_at(0.5)


@pytest.mark.parametrize("degree", [1, None])
def test_a_tree_finds_the_same_cells_as_trying_them_all(degree, monkeypatch):
    field = fdheat.solve(example("sleeved-pipe"), 1e-2, degree=degree).field
    points = np.vstack([field.points[::7], field.points.min(axis=0) + anywhere(200) * np.ptp(field.points, axis=0)])
    by_trying = field.temperature_at(points)
    monkeypatch.setattr(search, "_FEW_PAIRS", 0)
    assert np.array_equal(field.temperature_at(points), by_trying, equal_nan=True)
    assert by_trying[: len(field.points[::7])] == pytest.approx(field.temperature[::7], abs=1e-8)


def test_the_field_of_a_thick_shell_is_exact_between_its_nodes():
    shell = fdheat.Sphere([Layer(0.4, k=9)], inner_radius=0.01, inner=Fixed(100), outer=Fixed(0))
    field = fdheat.solve(shell).field
    r = np.linspace(0.01, 0.41, 777)
    exact = 100 * (1 / r - 1 / 0.41) / (1 / 0.01 - 1 / 0.41)
    assert (np.abs(field.temperature_at(r) - exact) <= field.error_at(r)).all()
    assert field.error_at(r).max() < 1e-9


def test_a_tiny_cell_on_the_axis_does_not_borrow_the_bar_of_a_large_one():
    case = fdheat.from_dict({
        "model": "axisymmetric",
        "regions": [
            {"k": 1.0, "r": [0, 1], "z": [0, 1]},
            {"name": "lining", "k": 5.589958806919091, "r": [0, 1], "z": [0, 0.13653718187693786]},
            {"name": "pin", "k": 942.8212353777908, "r": [0, 0.0012416210927114477], "z": [0.05698992796654905, 1]},
        ],
        "boundaries": {
            "a": {"on": "zmin", "h": 80.96552444578111, "ambient": 20},
            "b": {"on": "zmax", "h": 19.664173699833377, "ambient": -10},
        },
        "probes": {
            "tip": [0, 0.05698992796654905], "edge": [0.0012416210927114477, 1], "face": [0, 0], "shaft": [0, 0.55],
        },
    })  # fmt: skip
    field, by_ngsolve = fdheat.solve(case, 1e-6, degree=4).field, 19.5946095
    points = np.vstack([[0, 0], field.centres])
    assert abs(field.temperature_at(points)[0] - by_ngsolve) <= field.error_at(points)[0]


def test_the_bar_covers_the_far_end_of_a_cell_beside_a_held_surface():
    """The source's integral has a small error, which falls to nothing across the last layer."""
    layers = [
        Layer(0.12080095949116883, k=1.21995528268423),
        Layer(0.20020428996989106, k=7.37478991839666, source="2949.915967358664*exp(-1.5473906610268793*(r-0.45)**2)"),
        {"thickness": 0.02, "emissivity": [0.773475458067216, 0.389077015471041]},
        Layer(0.30082348044675905, k=1.8532987432308141),
    ]
    probes = {"p": 0.48966403590153695}
    shell = fdheat.Sphere(layers, inner_radius=0.4449676808898045, inner=Fixed(80), outer=Fixed(10), probes=probes)
    field, r, by_scipy = fdheat.solve(shell).field, 1.084720728783, 10.146768337824263
    assert abs(field.temperature_at(r) - by_scipy) <= field.error_at(r)
