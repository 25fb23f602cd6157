"""Triangles, endless bodies and awkward outlines."""

from math import acosh, inf, log, pi

import numpy as np
import pytest
from helpers import HOT_COLD, assert_holds, example, overlap

import fdheat
from fdheat import Axisymmetric, CaseError, Film, Fixed, Planar, formulas

SQUARE = {"k": 1, "x": [0, 1], "y": [0, 1]}


def disk(x, y, radius, **content):
    return {"circle": {"center": [x, y], "radius": radius}, **content}


def test_round_layers_with_a_source_a_contact_and_radiation_equal_the_1d_solve():
    outside = Film(12, 20, emissivity=0.7)
    k = "2 + 0.004*T"
    layers = [{"thickness": 0.03, "k": 9, "source": 4e5}, {"resistance": 2e-3}, {"thickness": 0.02, "k": k}]
    regions = [disk(0, 0, 0.05, k=k, name="shell"), disk(0, 0, 0.03, k=9, source=4e5, name="core")]
    for line, section in ((fdheat.Cylinder, Planar), (fdheat.Sphere, Axisymmetric)):
        exact = fdheat.solve(line(layers, outer=outside, probes={"centre": 0, "skin": 0.05}), 1e-8)
        contacts, probes = (
            [{"between": ["core", "shell"], "resistance": 2e-3}],
            {"centre": [0, 0], "skin": [0.03, 0.04]},
        )
        result = fdheat.solve(section(regions, {"outer": outside | {"on": "rest"}}, contacts=contacts, probes=probes))
        assert result.boundaries["outer"].area == pytest.approx(exact.boundaries["outer"].area, rel=1e-9)
        assert_holds(result.heat_rate("outer"), exact.heat_rate("outer").value, limit=0.12)
        for name in probes:
            assert_holds(result.probe(name), exact.probe(name).value, limit=0.4)


def test_a_curve_or_a_cut_off_is_no_proof():
    assert not fdheat.solve(example("buried-pipe"), 1e-2).conductance.guaranteed
    assert not fdheat.solve(Planar([SQUARE, disk(0.5, 0.5, 0.2, k=3)], HOT_COLD), 1e-2).conductance.guaranteed


def test_a_rectilinear_polygon_stays_on_the_grid():
    assert fdheat.solve(example("iso-10211-case-2"), 1e-2).field.cells.shape[1] == 4


def test_edges_within_round_off_are_joined():
    halves = [
        {"k": 2, "polygon": [[0, 0], [0.3, 0], [0.7, 1], [0, 1]]},
        {"k": 2, "polygon": [[0.1 + 0.2, 0], [1, 0], [1, 1], [0.7 + 1e-13, 1]]},
    ]
    assert_holds(fdheat.solve(Planar(halves, HOT_COLD)).conductance, 2, limit=1e-6)


def test_a_sharp_wedge():
    wedge = {"k": 1, "polygon": [[0, 0], [1, 0], [1, 0.002]]}
    result = fdheat.solve(Planar([wedge], {"base": Fixed(1, on="right"), "air": Film(1e-3, 0, on="rest")}))
    assert result.heat_rate("base").value == pytest.approx(
        2e-3 * formulas.straight_triangular_fin(h=1e-3, k=1, length=1, thickness=0.002).efficiency, rel=2e-4
    )


def test_a_thin_gap_between_circles():
    case = Planar([disk(0, 0, 1, k=1), disk(0.499, 0, 0.5, boundary="a")], {"a": Fixed(1), "b": Fixed(0, on="rest")})
    exact = formulas.eccentric_cylinders(inner_diameter=1, outer_diameter=2, offset=0.499)
    assert_holds(fdheat.solve(case).shape_factor, exact, limit=1e-4 * exact)


@pytest.mark.parametrize(
    "inserts",
    [
        [(0.3, 0.5, 0.2), (0.7, 0.5, 0.2)],
        [(0.5, 0.5, 0.4), (0.6, 0.5, 0.3)],
        [(0.5, 0.5, 0.5)],
        [(0.5, 0.5, 0.3), (0.5, 0.5, 0.3)],
        [(0.4, 0.4, 0.25), (0.4 + 0.3 * 0.6, 0.4 + 0.3 * 0.8, 0.05)],
    ],
    ids=["outside", "inside", "on the outline", "twice the same", "off the axes"],
)
def test_tangent_circles_are_meshed(inserts):
    """Swapping x and y, and each k for its inverse, inverts a square's conductance (Keller)."""
    ks = [3.0, 0.5]
    one = Planar([SQUARE, *(disk(x, y, r, k=k) for (x, y, r), k in zip(inserts, ks, strict=False))], HOT_COLD)
    other = Planar([SQUARE, *(disk(y, x, r, k=1 / k) for (x, y, r), k in zip(inserts, ks, strict=False))], HOT_COLD)
    assert_holds(fdheat.solve(one).conductance * fdheat.solve(other).conductance, 1, limit=2.1e-4)


def test_a_polygon_that_crosses_itself_is_refused():
    with pytest.raises(CaseError, match=r"regions\[1\].polygon: .*crosses.*\(0.5, 0.5\)"):
        Planar([{"k": 1, "polygon": [[0, 0], [1, 1], [1, 0], [0, 1]]}], HOT_COLD)


def test_a_box_takes_part_of_a_circle():
    boundaries = {"sun": {"on": {"y": [0.5, 2]}, "heat_flux": 3}, "air": Film(2, 0, on="rest")}
    result = fdheat.solve(Planar([disk(0, 0, 1, k=1)], boundaries))
    assert result.boundaries["sun"].area == pytest.approx(2 * pi / 3, rel=1e-9)
    assert_holds(result.heat_rate("air"), -2 * pi, limit=1e-3)


@pytest.mark.parametrize("turn", [0.0, 0.6])
def test_thin_strips_in_an_endless_plane(turn):
    """Two strips on one line have S = K(1 - m)/K(m), with m = (inner end / outer end)²."""
    from scipy.special import ellipk

    unit = np.array([np.cos(turn), np.sin(turn)])
    strips = {
        name: Fixed(t, on={"segment": [sign * unit, 3 * sign * unit]}) for name, t, sign in (("a", 1, 1), ("b", 0, -1))
    }
    result = fdheat.solve(Planar([{"k": 1, "x": [-inf, inf], "y": [-inf, inf]}], strips), 1e-3)
    assert_holds(result.shape_factor, ellipk(8 / 9) / ellipk(1 / 9), limit=2e-3)


def test_a_film_on_endless_ground_acts_as_extra_depth():
    regions = [{"k": 1, "x": [-inf, inf], "y": [-inf, 0]}, disk(0, -5, 0.05, boundary="pipe")]
    result = fdheat.solve(Planar(regions, {"pipe": Fixed(1), "air": Film(20, 0, on="top")}))
    assert result.conductance.value == pytest.approx(2 * pi / acosh(5.05 / 0.05), rel=1.2e-4)
    assert result.to_dict()["boundaries"]["air"]["area"] is None


def test_a_cube_in_an_endless_solid_has_its_known_capacity():
    regions = [
        {"k": 1, **{axis: [0, inf] for axis in "xyz"}},
        {"boundary": "cube", **{axis: [0, 0.5] for axis in "xyz"}},
    ]
    assert_holds(
        fdheat.solve(fdheat.Solid(regions, {"cube": Fixed(1), "far": Fixed(0, on="far")})).shape_factor,
        4 * pi * 0.6606785 / 8,
        limit=0.0105,
    )


def test_an_endless_wall_has_infinite_heat_rates_and_finite_temperatures():
    regions = [{"k": 1, "x": [0, 0.2], "y": [-inf, inf]}]
    result = fdheat.solve(
        Planar(regions, {"a": Film(5, 30, on="left"), "b": Fixed(0, on="right")}, probes={"face": [0, 0]})
    )
    assert result.heat_rate("a").value is None
    assert "infinite" in result.warnings[0]
    assert_holds(result.probe("face"), 15, limit=0.03)


def test_in_a_plane_no_heat_reaches_infinity():
    regions = [{"k": 1, "x": [-inf, inf], "y": [-inf, inf]}, disk(0, 0, 1, boundary="a")]
    result = fdheat.solve(Planar(regions, {"a": Fixed(1), "b": Fixed(0, on="far")}))
    assert_holds(result.heat_rate("a"), 0, limit=1e-9)
    assert "no heat reaches infinity" in result.warnings[0]
    with pytest.raises(CaseError, match="no steady state"):
        fdheat.solve(Planar(regions, {"a": {"heat_flux": 1}, "b": Fixed(0, on="far")}, probes={"p": [2, 0]}))


def test_an_orthotropic_ring_is_a_stretched_one():
    ellipse = np.stack([2 * np.cos(angles := np.linspace(0, 2 * pi, 400, endpoint=False)), np.sin(angles)], axis=1)
    case = Planar(
        [{"k": [4, 1], "polygon": ellipse}, {"boundary": "a", "polygon": ellipse / 2}],
        {"a": Fixed(1), "b": Fixed(0, on="rest")},
    )
    assert fdheat.solve(case).conductance.value == pytest.approx(2 * 2 * pi / log(2), rel=2e-4)


def test_many_unaligned_boxes_go_to_triangles():
    rng = np.random.default_rng(0)
    boxes = [{"k": 3, "x": [x, x + 0.01], "y": [y, y + 0.01]} for x, y in rng.uniform(0, 0.98, (300, 2))]
    one, other = (
        fdheat.solve(Planar([SQUARE, *regions], HOT_COLD), 1e-2)
        for regions in (boxes, [box | {"k": 1 / 3, "x": box["y"], "y": box["x"]} for box in boxes])
    )
    assert one.field.cells.shape[1] == 3
    assert overlap(one.conductance, 1 / other.conductance)


def test_a_ball_that_touches_colder_ground_has_no_finite_heat_rate():
    regions = [{"k": 1, "r": [0, inf], "z": [-inf, 0]}, disk(0, -1, 1, boundary="ball")]
    assert (
        fdheat.solve(Axisymmetric(regions, {"ball": Fixed(1), "ground": Fixed(0, on=["top", "far"])}))
        .heat_rate("ball")
        .value
        is None
    )


def test_a_pipe_keeps_a_finite_heat_rate_where_the_ground_has_none():
    regions = [{"k": 1, "x": [-inf, inf], "y": [-inf, 0]}, disk(0, -5, 0.05, boundary="pipe")]
    result = fdheat.solve(
        Planar(regions, {"pipe": Fixed(1), "air": Film(20, 0, on="top"), "deep": Fixed(0.3, on="far")})
    )
    assert result.converged
    assert result.heat_rate("air").value is None
    assert result.heat_rate("pipe").value == pytest.approx(2 * pi / acosh(5.05 / 0.05), rel=1.2e-4)


def test_a_wire_a_hundred_thousand_times_thinner_than_its_sheath():
    case = Planar([disk(0, 0, 1, k=1), disk(0.3, 0, 1e-5, boundary="a")], {"a": Fixed(1), "b": Fixed(0, on="rest")})
    assert_holds(
        fdheat.solve(case).shape_factor,
        formulas.eccentric_cylinders(inner_diameter=2e-5, outer_diameter=2, offset=0.3),
        limit=6e-5,
    )


def test_a_heated_torus_gives_off_exactly_its_power():
    result = fdheat.solve(Axisymmetric([disk(0.7, 0, 0.3, k=1, source=5)], {"air": Film(3, 0, on="rest")}), 1e-2)
    assert_holds(result.heat_rate("air"), -5 * 2 * pi**2 * 0.7 * 0.09, limit=1e-7)
