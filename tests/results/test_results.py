"""Derived figures, comparisons and arrays."""

import pickle

import numpy as np
import pytest
from helpers import HOT_COLD, assert_holds, example, overlap

import fdheat
from fdheat import CaseError, Film, Fixed, Layer, Planar, Wall

INSIDE, OUTSIDE = Film(8, 20), Film(25, -5)


@pytest.mark.parametrize("tiny", [1e-3, 1e-9])
def test_layers_are_exact_even_on_top_of_a_high_temperature(tiny):
    result = fdheat.solve(Wall([Layer(0.3, k=300), Layer(resistance=1e-3)], left=Fixed(1500 + tiny), right=Fixed(1500)))
    assert_holds(result.conductance, 500, limit=1e-8 / tiny)
    assert result.shape_factor is None


def test_a_solid_cylinder_with_a_source():
    result = fdheat.solve(
        fdheat.Cylinder([Layer(0.1, k=2, source=8e3)], outer=Film(10, 0), probes={"axis": 0, "half": 0.05})
    )
    assert_holds(result.probe("axis"), 50, limit=1e-9)
    assert_holds(result.probe("half"), 47.5, limit=1e-9)
    assert result.conductance is None


def test_the_brick_wall_beside_its_two_networks():
    result = fdheat.solve(example("brick-wall"), tol=1e-6)
    deviations = [
        round(100 * result.to_dict()["comparisons"][name]["deviation"], 2)
        for name in ("isothermal_planes", "adiabatic_planes")
    ]
    assert (round(result.heat_rate("inside").value, 4), deviations) == (4.3557, [0.22, -1.38])
    assert result.comparisons["mean_of_both"].value == pytest.approx(2 / (6.872354 + 6.983678))


def test_a_deviation_within_the_error_is_unresolved():
    comparison = fdheat.solve(example("brick-wall", k_brick=0.2201)).comparisons["isothermal_planes"]
    assert fdheat.solve(example("double-pane")).comparisons["network"].verdict.startswith("Exact")
    assert comparison.resolved == (not comparison.verdict.startswith("Unresolved"))


@pytest.mark.parametrize("name", ["timber-stud-wall", "steel-stud-wall", "series-parallel-wall", "iso-10211-case-2"])
def test_the_networks_lie_on_either_side(name):
    result = fdheat.solve(example(name))
    assert result.comparisons["adiabatic_planes"].value < result.conductance.lower
    assert result.comparisons["isothermal_planes"].value > result.conductance.upper


def test_the_networks_count_contacts_voids_and_three_dimensions():
    regions = [
        {"name": "a", "k": 1, "x": [0, 1], "y": [0, 2], "z": [0, 1]},
        {"name": "b", "k": 2, "x": [1, 2], "y": [0, 2], "z": [0, 1]},
        {"void": True, "x": [0.5, 1], "y": [1, 2], "z": [0, 1]},
    ]
    found = fdheat.solve(
        fdheat.Solid(
            regions,
            {"a": Fixed(1, on="xmin"), "b": Film(4, 0, on="xmax")},
            contacts=[{"between": ["a", "b"], "resistance": 0.25}],
        )
    ).comparisons
    assert found["adiabatic_planes"].value == pytest.approx(1 / (1 + 0.25 + 0.5 + 0.25))
    assert found["isothermal_planes"].value == pytest.approx(1 / (0.25 + 0.5 + 0.25 + 0.25 + 0.125))


def test_a_corner_is_no_wall_between_opposite_faces():
    result = fdheat.solve(example("wall-corner"))
    assert (result.comparisons, result.u_value) == ({}, None)
    assert result.coldest_point == pytest.approx((0.32, 0.32))
    assert result.f_rsi.value == pytest.approx(result.boundaries["inside"].min / 20, abs=result.f_rsi.error)


def test_strips_with_resistances_sources_and_conditions_equal_the_plain_layers():
    def wall(core, **keys):
        layers = [
            Layer(resistance=0.2),
            Layer(0.1, k=1, source="300*x"),
            Layer(resistance=0.1),
            Layer(resistance=0.05),
            core,
            Layer(resistance=0.3),
        ]
        return fdheat.solve(
            Wall(
                layers, left=INSIDE | {"emissivity": 0.9}, boundaries={"out": OUTSIDE | {"on": "rest"}}, area=3, **keys
            ),
            1e-5,
        )

    plain, striped = (
        wall(Layer(0.2, k=0.5), probes={"p": 0.2}),
        wall(Layer(0.2, strips=[{"k": 0.5, "width": w} for w in (0.1, 0.3)]), probes={"p": [0.2, 0.1]}),
    )
    assert overlap(plain.heat_rate("left"), striped.heat_rate("left"))
    assert overlap(plain.probe("p"), striped.probe("p"))
    assert striped.boundaries["out"].area == pytest.approx(3)


def test_strips_that_would_not_repeat_as_written_are_warned_of():
    def warnings(*widths):
        strips = [{"k": 1 + index % 2, "width": width} for index, width in enumerate(widths)]
        return fdheat.solve(Wall([Layer(1, strips=strips)], left=INSIDE, right=OUTSIDE)).warnings

    assert "mirror" in warnings(1, 2)[0]
    assert warnings(1, 2, 1) == ()


def test_strips_that_never_repeat_together_are_refused():
    with pytest.raises(CaseError, match=r"layers\[1\].strips: the widths add up to 1 m, and another layer's to 1.01"):
        Wall([Layer(1, strips=[{"k": 1, "width": width}]) for width in (1, 1.01)], left=INSIDE)


@pytest.mark.parametrize("cut", [[[0, 0.5], [0.3, 0.5]], [[0.4, 0], [-0.1, 0]]])
def test_a_plain_wall_has_no_psi(cut):
    regions = [
        {"name": "a", "k": [2, 9], "x": [0, 0.1], "y": [0, 1]},
        {"name": "b", "k": 0.1, "x": [0.1, 0.3], "y": [0, 1]},
    ]
    boundaries = {"in": INSIDE | {"on": "left"}, "out": Fixed(0, on="right")}
    case = Planar(
        regions,
        boundaries,
        depth=7,
        contacts=[{"between": ["a", "b"], "resistance": 0.4}],
        psi={"flanks": [{"length": 1, "along": cut}]},
    )
    assert_holds(fdheat.solve(case).psi, 0, limit=1e-7)


def test_a_cut_that_stops_inside_is_refused():
    with pytest.raises(CaseError, match=r"psi.flanks\[1\].along: must run from one surface to the other"):
        fdheat.solve(
            Planar(
                [{"k": 1, "x": [0, 1], "y": [0, 1]}],
                HOT_COLD,
                psi={"flanks": [{"length": 1, "along": [[0, 0.5], [0.5, 0.5]]}]},
            )
        )


def test_layers_are_told_their_critical_radius_and_their_linearised_radiation():
    wire, tank = fdheat.solve(example("insulated-wire")).comparisons, fdheat.solve(example("ice-tank")).comparisons
    assert wire["critical_radius"].value == pytest.approx(0.0125)
    assert "below it" in wire["critical_radius"].verdict
    assert wire["network"].value == pytest.approx(75.0146, abs=1e-4)
    assert -0.01 < tank["linearised_radiation"].deviation.value < -1e-4


@pytest.mark.parametrize(
    ("name", "formula"),
    [
        ("buried-pipe", "buried_cylinder_exact"),
        ("two-pipes", "two_cylinders"),
        ("pipe-fastening", "closed_form"),
        ("pin-fin", "closed_form"),
    ],
)
def test_an_exact_formula_is_recognised_and_unresolved(name, formula):
    assert not fdheat.solve(example(name)).comparisons[formula].resolved


@pytest.mark.parametrize("grid", [None, (9, 7)])
@pytest.mark.parametrize("shape", [{"x": [0, 2], "y": [0, 1]}, {"polygon": [[0, 0], [2, 0], [2.5, 1], [0, 1]]}])
def test_arrays_of_a_linear_field(shape, grid):
    field = fdheat.solve(Planar([{"k": [2, 3], **shape}], {"all": Fixed("10 + x - 4*y", on="rest")}), grid=grid).field
    assert field.temperature == pytest.approx(10 + field.points @ [1, -4], abs=1e-6)
    assert field.heat_flux == pytest.approx(np.tile([-2, 12], (len(field.cells), 1)), abs=1e-4)
    assert field.temperature_at([[1, 0.5], [9, 9]]) == pytest.approx([9, np.nan], nan_ok=True, abs=1e-6)


def test_the_flux_of_a_shell_falls_with_the_radius():
    field = fdheat.solve(example("steam-pipe")).field
    assert 2 * np.pi * field.centres[:, 0] * field.heat_flux[:, 0] == pytest.approx(120.7861)


def test_a_fixed_grid_has_about_that_many_cells_and_no_error():
    for name in ("brick-wall", "sleeved-pipe", "pin-fin", "oven-box"):
        result = fdheat.solve(example(name), grid=(60, 50))
        assert result.cells == pytest.approx(3000, rel=0.25)
        assert [surface.heat_rate.error for surface in result.boundaries.values()] == [None] * len(result.boundaries)
        assert not result.converged


@pytest.mark.parametrize(
    "options",
    [{"tol": 0}, {"tol": float("nan")}, {"grid": (0, 5)}, {"grid": (2.5, 5)}, {"max_cells": -1}, {"fin_2d": True}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(CaseError):
        fdheat.solve(example("brick-wall"), **options)


@pytest.mark.parametrize("name", ["ice-tank", "spherical-fin", "timber-stud-wall", "buried-pipe"])
def test_a_result_can_be_sent_between_processes(name):
    result = fdheat.solve(example(name), 1e-2)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_dict() == result.to_dict()
    assert np.array_equal(copy.field.heat_flux, result.field.heat_flux)
