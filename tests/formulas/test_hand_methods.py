"""The limits, ranges and refusals of the hand methods. The `hand` checks hold their values against references."""

import inspect

import numpy as np
import pytest

from fdheat import formulas as f
from fdheat.compare.own_language import _answer_unit, _argument_kinds

PLATE = {"source_area": 1e-4, "plate_area": 25e-4, "thickness": 0.005, "k": 200, "h": 1000}
TIES = {"k": 17, "area": 1e-5, "density": 2.5, "thickness": 0.1, "insulation_resistance": 2.9, "total_resistance": 3.3}
FLOOR = {"wall_thickness": 0.3, "k": 2, "resistance": 0.21}
EDGE = FLOOR | {"edge_width": 1, "edge_thickness": 0.05, "k_edge": 0.035}
CABLE = {"diameter": 0.08, "depth": 1, "k": 0.8}
TWIN = {"pipe_radius": 0.03, "casing_radius": 0.1, "spacing": 0.08, "depth": 0.9, "k_insulation": 0.027, "k_soil": 1.5}
PAIR = TWIN | {"casing_radius": 0.06, "spacing": 0.3}
BOREHOLE = {
    "borehole_radius": 0.048,
    "pipe_radius": 0.016,
    "spacing": 0.032,
    "k_grout": 3.6,
    "k_soil": 1,
    "pipe_resistance": 0.05,
}
MIXTURE = {"k_matrix": 2, "k_filler": 30, "fraction": 0.6}
USUAL = {
    f.lee_spreading_resistance: PLATE,
    f.spreading_45_resistance: {"side": 0.004, "thickness": 0.002, "k": 25},
    f.iso_6946_fasteners: TIES | {"length": 0.08},
    f.iso_13370_slab: FLOOR | {"area": 80, "perimeter": 36},
    f.iso_13370_edge: EDGE,
    f.spaced_cables_resistance: CABLE,
    f.flat_cables_resistance: CABLE,
    f.trefoil_cables_resistance: CABLE,
    f.twin_pipes_one_casing: TWIN,
    f.twin_pipes_two_casings: PAIR | {"h": 15},
    f.borehole_resistances: BOREHOLE | {"spacing": 0.05},
    f.maxwell_cylinders: MIXTURE,
    f.maxwell_spheres: MIXTURE,
    f.rayleigh_cylinders: MIXTURE,
}


@pytest.mark.parametrize("function", USUAL)
def test_any_argument_may_be_an_array(function):
    usual = USUAL[function]
    for name, value in usual.items():
        values = [value, 1.02 * value, 1.05 * value]
        one_by_one = [function(**usual | {name: each}) for each in values]
        assert np.transpose(function(**usual | {name: values})) == pytest.approx(np.array(one_by_one), rel=1e-13), name


@pytest.mark.parametrize("function", USUAL)
def test_a_case_file_knows_the_units_of_the_answer_and_the_arguments(function):
    plain = {"fraction", "vertical", "metal_sheaths", "multipole", "extended"}
    assert _answer_unit(function.__name__)
    assert _argument_kinds(function.__name__).keys() == inspect.signature(function).parameters.keys() - plain


def test_a_source_that_covers_its_plate_does_not_spread():
    with pytest.warns(f.RangeWarning, match="0.833"):
        assert f.lee_spreading_resistance(**PLATE | {"source_area": PLATE["plate_area"]}) == (0, 0)


def test_an_infinite_film_is_the_limit_of_a_strong_one():
    held, cooled = (f.lee_spreading_resistance(**PLATE | {"h": h}) for h in (np.inf, 1e14))
    assert held == pytest.approx(cooled, rel=1e-8)


def test_recessed_fasteners_count_by_the_insulation_that_they_pierce():
    recessed = f.iso_6946_fasteners(**TIES | {"length": 0.05, "insulation_resistance": 2.9 / 2})
    assert recessed == pytest.approx(f.iso_6946_fasteners(**TIES) / 4, rel=1e-14)


def test_plastic_fasteners_get_no_correction():
    assert list(f.iso_6946_fasteners(**TIES | {"k": [0.99, 1]}) > 0) == [False, True]


def test_the_two_forms_of_the_slab_nearly_meet():
    switch = 0.3 + 2 * 0.21
    below, above = f.iso_13370_slab(**FLOOR, area=switch * np.array([1 - 1e-9, 1 + 1e-9]), perimeter=2)
    assert 1e-5 < abs(below / above - 1) < 1e-3


def test_an_edge_of_soil_saves_nothing():
    assert f.iso_13370_edge(**EDGE | {"k_edge": 2}) == 0


def test_a_lone_cable_is_the_exact_buried_cylinder():
    shape_factor = f.buried_cylinder_exact(diameter=0.08, depth=1)
    assert f.spaced_cables_resistance(**CABLE) == pytest.approx(1 / (0.8 * shape_factor), rel=1e-14)


def test_a_long_row_of_cables_nears_the_endless_row():
    offsets = 0.5 * np.arange(1, 20_000)
    row = f.spaced_cables_resistance(**CABLE, offsets=[*offsets, *-offsets])
    assert row == pytest.approx(1 / (0.8 * f.cylinder_row(diameter=0.08, depth=1, pitch=0.5)), rel=2e-4)


def test_each_row_of_offsets_goes_with_its_own_depth():
    both = f.spaced_cables_resistance(**CABLE | {"depth": [1, 2]}, offsets=[[-0.2, 0.2], [0.3, 0.6]])
    assert both[1] == pytest.approx(f.spaced_cables_resistance(**CABLE | {"depth": 2}, offsets=[0.3, 0.6]), rel=1e-14)


def test_a_deep_trefoil_without_sheaths_is_three_line_sources():
    deep = CABLE | {"depth": 100}
    lines = (np.log(200 / 0.04) + 2 * np.log(200 / 0.08)) / (2 * np.pi * 0.8)
    assert f.trefoil_cables_resistance(**deep, metal_sheaths=False) == pytest.approx(lines, rel=1e-14)


def test_a_shallow_flat_row_is_warned_of():
    with pytest.warns(f.RangeWarning, match="2L/D >= 5"):
        f.flat_cables_resistance(**CABLE | {"depth": 0.19})


def test_a_film_on_the_ground_counts_as_more_soil():
    deeper = f.twin_pipes_two_casings(**PAIR | {"depth": 0.9 + 1.5 / 15})
    assert f.twin_pipes_two_casings(**PAIR, h=15) == pytest.approx(deeper, rel=1e-14)


def test_a_casing_of_soil_leaves_two_cylinders_in_an_endless_medium():
    twin = f.twin_pipes_one_casing(**TWIN | {"k_insulation": 1.5, "pipe_radius": 0.01})
    exact = 2 * 1.5 * f.two_cylinders(diameter1=0.02, diameter2=0.02, distance=0.08)
    assert twin.antisymmetric == pytest.approx(exact, rel=1e-4)


def test_a_borehole_with_good_grout_gives_the_values_of_bhresist():
    to_wall, between_legs = f.borehole_resistances(**BOREHOLE)
    assert (to_wall - 0.05 / 2, between_legs) == pytest.approx((0.03373, 0.17456), abs=5e-6)


def test_the_multipoles_vanish_where_beta_is_one():
    matched = BOREHOLE | {"pipe_resistance": 1 / (2 * np.pi * 3.6)}
    lines = f.borehole_resistances(**matched, multipole=False)
    assert f.borehole_resistances(**matched) == pytest.approx(lines, rel=1e-14)


@pytest.mark.parametrize("extended", [False, True])
def test_the_square_array_obeys_kellers_theorem(extended):
    """Swapping the two conductivities of a square array gives k k' = km kf."""
    one, swapped = f.rayleigh_cylinders(k_matrix=[2, 30], k_filler=[30, 2], fraction=0.7, extended=extended)
    assert one * swapped == pytest.approx(2 * 30, rel=1e-14)


@pytest.mark.parametrize("function", [f.maxwell_cylinders, f.maxwell_spheres, f.rayleigh_cylinders])
def test_a_filler_like_its_matrix_changes_nothing(function):
    assert function(**MIXTURE | {"k_filler": 2}) == 2


@pytest.mark.parametrize(
    ("function", "change", "message"),
    [
        (f.lee_spreading_resistance, {"source_area": 1}, "source_area <= plate_area"),
        (f.iso_6946_fasteners, {"length": 0.2}, "length <= thickness"),
        (f.iso_6946_fasteners, {"total_resistance": 2}, "insulation_resistance <= total_resistance"),
        (f.iso_6946_fasteners, {"area": 12.5}, r"density \* area < 1"),
        (f.iso_13370_edge, {"k_edge": 3}, "k_edge <= k"),
        (f.spaced_cables_resistance, {"offsets": [0.08]}, "more than a diameter"),
        (f.spaced_cables_resistance, {"offsets": [0.2, 0.2]}, "more than a diameter"),
        (f.spaced_cables_resistance, {"depth": 0.04}, r"diameter < 2 \* depth"),
        (f.trefoil_cables_resistance, {"depth": 0.08}, "the group is buried"),
        (f.twin_pipes_one_casing, {"spacing": 0.06}, "spacing > 2"),
        (f.twin_pipes_one_casing, {"spacing": 0.15}, "< casing_radius"),
        (f.twin_pipes_two_casings, {"spacing": 0.1}, "spacing >= 2"),
        (f.twin_pipes_two_casings, {"depth": 0.05}, "depth > casing_radius"),
        (f.borehole_resistances, {"spacing": 0.03}, "spacing >= 2"),
        (f.borehole_resistances, {"spacing": 0.07}, "<= borehole_radius"),
        (f.rayleigh_cylinders, {"fraction": 0.8}, "the cylinders touch"),
        (f.maxwell_spheres, {"fraction": 30}, "between 0 and 1"),
    ],
)
def test_an_impossible_body_is_refused(function, change, message):
    with pytest.raises(ValueError, match=message):
        function(**USUAL[function] | change)
