"""Cases at the edge of what the solver's assumptions allow."""

import numpy as np
import pytest
from helpers import assert_holds

import fdheat
from fdheat import Film, Fixed

CUBE = {"k": 1, "x": [0, 1], "y": [0, 1], "z": [0, 1]}


@pytest.mark.parametrize("ratio", [1e3, 1e8, 1e15])
def test_shells_of_any_ratio_of_radii(ratio):
    keys = {"inner_radius": 1e-6, "inner": Fixed(1), "outer": Fixed(0)}
    layers = [{"k": 1, "thickness": 1e-6 * (ratio - 1)}]
    assert_holds(fdheat.solve(fdheat.Sphere(layers, **keys)).conductance, 4e-6 * np.pi / (1 - 1 / ratio), limit=1e-9)
    assert_holds(fdheat.solve(fdheat.Cylinder(layers, **keys)).conductance, 2 * np.pi / np.log(ratio), limit=1e-5)


def test_a_ball_of_heat_in_a_solid_is_counted():
    ball = "(1 + sign(0.15 - sqrt((x - 0.31)^2 + (y - 0.6)^2 + (z - 0.47)^2)))/2"
    result = fdheat.solve(fdheat.Solid([CUBE | {"source": ball}], {"a": Fixed(0, on="xmax")}), only="heat")
    assert_holds(result.heat_rate("a"), -4 / 3 * np.pi * 0.15**3, limit=1.5e-4)


def spot(axes, centre, width):
    return "*".join(f"(1 + sign({width / 2} - abs({axis} - {at})))/2" for axis, at in zip(axes, centre, strict=True))


@pytest.mark.parametrize(("axes", "width"), [("x", 1 / 5000), ("xy", 1 / 200), ("xyz", 1 / 30)])
@pytest.mark.slow
def test_a_source_as_narrow_as_the_manual_allows_is_seen(axes, width):
    for centre in np.random.default_rng(0).uniform(0.1, 0.9, (1, len(axes))):
        keys = {"k": 1, "source": spot(axes, centre, width)}
        if axes == "x":
            case = fdheat.Wall([keys | {"thickness": 1}], left=Fixed(0))
        else:
            regions = [keys | {axis: [0, 1] for axis in axes}]
            case = (fdheat.Solid if "z" in axes else fdheat.Planar)(regions, {"left": Fixed(0, on="xmin")})
        rate = fdheat.solve(case, 0.1, only="heat", max_cells=3000).heat_rate("left")
        assert abs(rate.value + width ** len(axes)) <= rate.error


@pytest.mark.parametrize(("axes", "width"), [("x", 1 / 2000), ("xy", 1 / 20)])
def test_a_flux_as_narrow_as_the_manual_allows_is_seen(axes, width):
    for centre in np.random.default_rng(0).uniform(0.1, 0.9, (3, len(axes))):
        boundaries = {"in": {"on": "zmax" if "y" in axes else "top", "heat_flux": spot(axes, centre, width)}}
        boundaries["out"] = Fixed(0, on="zmin" if "y" in axes else "bottom")
        square = {"k": 1, "x": [0, 1], "y": [0, 1]}
        case = fdheat.Solid([CUBE], boundaries) if "y" in axes else fdheat.Planar([square], boundaries)
        rate = fdheat.solve(case, 0.1, only="heat", max_cells=3000).heat_rate("in")
        assert abs(rate.value - width ** len(axes)) <= rate.error


def test_the_shoulder_of_a_stepped_fin_gives_off_heat():
    k, h, length, conductance = 150, 80, 0.02, 0.0
    for radius, shoulder in ((0.003, 0.0), (0.008, np.pi * (0.008**2 - 0.003**2))):  # from the tip to the base
        endless, spread = np.pi * np.sqrt(2 * h * k * radius**3), np.tanh(length * np.sqrt(2 * h / (k * radius)))
        beyond = conductance + h * shoulder
        conductance = endless * (beyond + endless * spread) / (endless + beyond * spread)
    fin = fdheat.Fin(radius="0.0055 - 0.0025*sign(x - 0.02)", length=0.04, k=k, base=Fixed(1), side=Film(h, 0))
    assert_holds(fdheat.solve(fin).conductance, conductance, limit=1e-3 * conductance)


def test_a_table_is_not_refused_because_a_coarse_field_left_it():
    """The peak of a crystal's conductivity. Kirchhoff's transform gives the centre's temperature."""
    kelvin, k = [4, 10, 25, 45, 80, 300], [100, 3000, 18000, 9000, 900, 40]
    source = 6 * np.trapezoid([*k[:-1], np.interp(280, kelvin, k)], [*kelvin[:-1], 280]) / 0.1**2
    layers = [{"k": {"T": kelvin, "k": k}, "thickness": 0.1, "source": source}]
    assert_holds(
        fdheat.solve(fdheat.Sphere(layers, outer=Fixed(4), units={"temperature": "K"})).hottest, 280, limit=0.3
    )


def test_a_cable_in_drying_soil():
    soil = {"k": {"T": [0, 45, 45.2, 300], "k": [1.2, 1.2, 0.5, 0.5]}, "x": [-np.inf, np.inf], "y": [-np.inf, 0]}
    cable = {"boundary": "cable", "circle": {"center": [0, -0.8], "radius": 0.04}}
    result = fdheat.solve(fdheat.Planar([soil, cable], {"cable": Fixed(80), "ground": Fixed(15, on="top")}), 1e-3)
    kirchhoff = 30 * 1.2 + 0.2 * 0.85 + 34.8 * 0.5
    assert_holds(result.heat_rate("cable"), kirchhoff * 2 * np.pi / np.arccosh(20), limit=0.1)


def test_patches_that_touch_only_at_points_pass_finite_heat():
    cold = [{"z": 1, "x": [0, 0.3], "y": [0, 0.3]}, {"z": 1, "x": [0.6, 1], "y": [0.6, 1]}]
    boundaries = {"a": Fixed(1, on={"z": 1, "x": [0.3, 0.6], "y": [0.3, 0.6]}), "b": Fixed(0, on=cold)}
    result = fdheat.solve(fdheat.Solid([CUBE], boundaries), 0.3, only="heat")
    assert result.heat_rate("a").lower > 0
    assert result.warnings == ()


def test_refinement_goes_on_while_it_closes_in_on_a_thin_pin():
    regions = [CUBE | {"k": 0.03}, CUBE | {"x": [0.9, 1]}, {"k": 200, "x": [0.04, 1], "y": [0, 0.004], "z": [0, 0.004]}]
    boundaries = {"a": Film(1, 20, on="xmin"), "b": Film(3, 0, on="xmax")}
    assert fdheat.solve(fdheat.Solid(regions, boundaries), 3e-3, only="heat").converged


@pytest.mark.parametrize("model", ["planar", "solid"])
@pytest.mark.parametrize("degree", [1, None])
def test_a_step_in_a_flux_or_a_source_gets_a_line(model, degree):
    """Within a cell, it could lie between the cell's side and all of its samples."""
    block = {"k": 1, "x": [0, 1], "y": [0, 1], "source": "10 * max(0, sign(x^2 - 0.499^2))"}
    boundaries = {"in": {"on": "xmin", "heat_flux": "100 * max(0, sign(y - 0.333))"}, "out": Fixed(0, on="xmax")}
    regions = [block | ({"z": [0, 1]} if model == "solid" else {})]
    case = fdheat.from_dict({"model": model, "regions": regions, "boundaries": boundaries})
    result = fdheat.solve(case, 1e-2, only="heat", degree=degree)
    assert result.converged and result.heat_rate("out").value == pytest.approx(-(66.7 + 5.01), rel=1e-6)


def test_the_tail_of_a_spot_is_not_lost_in_a_large_cell():
    block = {"k": 1, "x": [0, 0.2], "y": [0, 0.6], "z": [0, 0.3]}
    spot = {"on": "xmin", "heat_flux": "1e4 * exp(-((y - 0.333)^2 + (z - 0.14)^2) / 0.004^2)"}
    case = fdheat.from_dict(
        {"model": "solid", "regions": [block], "boundaries": {"in": spot, "out": Fixed(0, on="xmax")}}
    )
    power = 1e4 * np.pi * 0.004**2
    assert_holds(fdheat.solve(case, only="heat", degree=1).heat_rate("out"), -power, limit=1e-4 * power)


def test_a_given_heat_moves_the_cut_off_out_for_the_temperatures():
    """The centre of a disk under an even flux q on a half space rises by q a / k."""
    ground = {"k": 1, "r": [0, np.inf], "z": [-np.inf, 0]}
    boundaries = {"disk": {"on": {"r": [0, 1], "z": 0}, "heat_flux": 1}, "far": Fixed(0, on="far")}
    result = fdheat.solve(
        fdheat.from_dict({"model": "axisymmetric", "regions": [ground], "boundaries": boundaries}), 4e-3
    )
    assert not result.warnings
    assert_holds(result.hottest, 1.0, limit=0.02)


def test_the_last_of_a_narrow_source_s_tail_is_within_the_bar():
    centre, width, start = 0.4589868663077789, 1.0001571048111758e-05, 0.4281321365569386
    source = f"3e6*exp(-((x - {centre})/{width})**2)"
    regions = [{"k": 1, "x": [start, 0.5], "y": [0, 1], "source": source}, {"k": 1, "x": [0, start], "y": [0, 1]}]
    case = fdheat.from_dict(
        {"model": "planar", "regions": regions, "boundaries": {"b": {"on": "right", "temperature": 0}}}
    )
    heat = fdheat.solve(case).heat_rate("b")
    assert abs(heat.value + 3e6 * width * np.sqrt(np.pi)) <= heat.error
