"""Extremes, means and interfaces, against closed forms."""

import numpy as np
import pytest
from helpers import HOT_COLD, assert_holds, example, overlap, run

import fdheat
from fdheat import Film, Fixed


def fuel_rod():
    layers = [
        {"name": "fuel", "thickness": 0.004, "k": 2.5, "source": 3e8},
        {"resistance": 1e-4},
        {"name": "clad", "thickness": 0.0006, "k": 15},
    ]
    return fdheat.Cylinder(layers, outer=Film(3e4, 300))


def test_a_fuel_rod():
    result, heat = fdheat.solve(fuel_rod()), 3e8 * np.pi * 0.004**2
    clad = 300 + heat / (2 * np.pi) * (1 / (3e4 * 0.0046) + np.log(0.0046 / 0.004) / 15)
    pellet, rise = clad + heat * 1e-4 / (2 * np.pi * 0.004), 3e8 * 0.004**2 / (4 * 2.5)
    (junction,), limit = result.interfaces, 1e-3 * (pellet + rise - 300)
    assert junction.position == pytest.approx(0.004)
    assert_holds(junction.before, pellet, limit=1e-6)
    assert_holds(junction.after, clad, limit=1e-6)
    assert_holds(result.hottest, pellet + rise, limit=limit)
    assert result.hottest.at == (0,)
    assert_holds(result.regions["fuel"].mean_temperature, pellet + rise / 2, limit=limit)
    assert_holds(result.regions["clad"].hottest, clad, limit=limit)
    assert result.regions["fuel"].mean_temperature.guaranteed
    assert str(result.hottest) in repr(result)


def test_only_heat_leaves_other_temperatures_without_bars():
    found = fdheat.solve(example("iso-10211-case-2"), only="heat").to_dict()
    assert (found["hottest"]["error"], found["boundaries"]["inside"]["mean_temperature"]["error"]) == (None, None)
    assert found["probes"]["A"]["error"] > 0
    assert found["boundaries"]["inside"]["temperature"]["min"] == found["boundaries"]["inside"]["coldest"]["value"]


@pytest.mark.parametrize("degree", [1, None])
@pytest.mark.parametrize("model", ["planar", "axisymmetric"])
def test_a_peak_inside_a_cell_is_found(model, degree):
    across, along = "xy" if model == "planar" else "rz"
    regions = [{"name": "slab", "k": 1, across: [0, 1], along: [0, 1], "source": 8}]
    boundaries = {"a": Fixed(0, on="bottom"), "b": Fixed(1, on="top")}  # T = 5 y - 4 y²
    result = fdheat.solve(
        fdheat.from_dict({"model": model, "regions": regions, "boundaries": boundaries}), degree=degree
    )
    assert_holds(result.hottest, 25 / 16, limit=2e-3)
    assert result.hottest.at[1] == pytest.approx(5 / 8, abs=0.02)
    assert_holds(result.regions["slab"].mean_temperature, 5 / 2 - 4 / 3, limit=2e-3)


def screwed_wall(model, width, **keys):
    axes = {"axisymmetric": "zr", "solid": "xyz"}[model]

    def box(k, through, across):
        return {"k": k, axes[0]: through, **{axis: [0, across] for axis in axes[1:]}}

    regions = [box(0.04, [0, 0.12], 0.5), box(0.8, [0.1, 0.12], 0.5), box(50, [0.004, 0.12], width)]
    boundaries = {"in": Film(4, 20, on=axes[0] + "min"), "out": Film(25, 0, on=axes[0] + "max")}
    return fdheat.from_dict({"model": model, "regions": regions, "boundaries": boundaries, **keys})


def test_a_screw_too_thin_to_matter_for_the_heat_still_sets_f_rsi():
    """A square screw lies between the round ones within it and around it."""
    square = fdheat.solve(screwed_wall("solid", 0.003))
    inner, outer = (fdheat.solve(screwed_wall("axisymmetric", 0.003 * size)).f_rsi for size in (1, 2**0.5))
    assert outer.lower <= square.f_rsi.lower <= square.f_rsi.upper <= inner.upper < 0.7
    assert square.coldest_point == pytest.approx((0, 0, 0), abs=1e-3)  # over the screw


def test_a_probe_on_the_axis_at_the_tip_of_a_pin_converges_at_every_degree():
    case = screwed_wall("axisymmetric", 0.0005, probes={"tip": [0.0, 0.004]})
    results = [fdheat.solve(case, 1e-3, degree=degree, only="heat") for degree in (1, 2, 4, None)]
    assert all(result.converged for result in results)
    assert overlap(*(result.probe("tip") for result in results))


def test_the_tip_of_a_concave_parabolic_fin_is_at_the_ambient():
    fin = fdheat.Fin(
        profile="straight-parabolic", length=0.03, thickness=0.002, k=200, base=Fixed(90), side=Film(9, 15)
    )
    assert_holds(fdheat.solve(fin).coldest, 15, limit=0.075)


def test_an_isotherm_just_under_a_peak_is_found():
    layers = [{"thickness": 1, "k": 1, "source": 8}]
    wall = fdheat.Wall(layers, left=Fixed(0), right=Fixed(1), isotherms={"i": 25 / 16 - 4e-6})
    assert_holds(fdheat.solve(wall, 1e-8).isotherms["i"], 5 / 8 - 1e-3, limit=0.05)


def test_figures_derived_from_a_proven_one_are_proven():
    result = fdheat.solve(example("brick-wall"))
    assert result.u_value.guaranteed
    assert result.boundaries["inside"].mean_temperature.guaranteed
    assert not result.f_rsi.guaranteed


def test_f_rsi_is_printed_only_for_building_parts():
    assert "f_Rsi" in repr(fdheat.solve(example("brick-wall")))
    pipe = fdheat.solve(example("steam-pipe"))
    assert "f_Rsi" not in repr(pipe)
    assert "f_rsi" in pipe.to_dict()


def test_the_options_reach_the_solver():
    assert "degree up to 2" in run("solve", "wall-corner", "--degree", "2", "--only", "heat").stdout
    with pytest.raises(fdheat.CaseError, match="only can be 'heat'"):
        fdheat.solve(fdheat.Planar([{"k": 1, "x": [0, 1], "y": [0, 1]}], HOT_COLD), only="cold")


@pytest.mark.parametrize("degree", [1, 2, 4, None])
def test_a_mean_and_probes_beside_a_jump(degree):
    regions = [{"name": "all", "k": 1, "x": [0, 1], "y": [0, 1]}]
    boundaries = {"lid": Fixed(100, on="top"), "rest": Fixed(0, on="rest")}
    result = fdheat.solve(fdheat.Planar(regions, boundaries, probes={"on": [0, 1], "off": [0.5, 0.5]}), degree=degree)
    assert_holds(result.regions["all"].mean_temperature, 25, limit=0.1)
    assert_holds(result.probe("off"), 25, limit=0.1)
    assert (result.probe("on").value, result.probe("on").error) == pytest.approx((50, 50))
    assert any("has no one temperature" in warning for warning in result.warnings)


@pytest.mark.parametrize("offset", [1e-3, 1e-2, 0.05])
def test_a_peak_beside_the_corner_of_a_triangle_is_found(offset):
    """T = 1 - (x - a)² - (y - b)², and three triangles of the same solid meet just beside its peak."""
    outline, meeting = [[0, 0], [1, 0.1], [0.4, 1]], [0.45 + offset, 0.4 - offset / 3]
    regions = [{"k": 1, "source": 4, "polygon": [meeting, outline[i - 1], outline[i]]} for i in range(3)]
    case = fdheat.Planar(regions, {"all": Fixed("1 - (x - 0.45)^2 - (y - 0.4)^2", on="rest")}, snap=0)
    assert_holds(fdheat.solve(case, 1e-7).hottest, 1.0, limit=1e-6)
