"""Hand formulas only where they apply, and as a competent person would apply them."""

import pytest
from helpers import example

import fdheat
from fdheat import Film, Fixed
from fdheat.compare.network import combined_ambient

PLATE = {"profile": "straight-rectangular", "thickness": 0.01, "length": 0.04}


def test_the_biot_number_takes_the_conductivity_across_the_fin():
    fin = fdheat.Fin(**PLATE, k=[900, 4], base=Fixed(80), side=Film(200, 20))
    assert fdheat.solve(fin).comparisons["biot_number"].value == pytest.approx(200 * 0.005 / 4, rel=0.02)


def test_the_biot_number_counts_radiation():
    side = {"h": 5, "ambient": 800, "emissivity": 1}
    fin = fdheat.Fin(**PLATE, k=2, base=Fixed(801), side=side)
    radiative = 4 * 5.670374e-8 * 1074**3
    assert fdheat.solve(fin).comparisons["biot_number"].value == pytest.approx((5 + radiative) * 0.005 / 2, rel=0.02)


def test_a_fin_with_a_given_heat_rate_is_compared_by_its_temperature():
    fin = fdheat.Fin(**PLATE, k=1, base={"heat_rate": 10}, side=Film(400, 20))
    assert abs(fdheat.solve(fin, fin_2d=True).comparisons["fin_2d"].deviation.value) > 0.05


def test_each_layer_takes_k_at_its_own_temperature():
    """With k linear in T, that network is exact."""
    layers = [{"thickness": 0.1, "k": "0.2*(1 + 0.002*T)"}, {"thickness": 0.3, "k": "1 + 0.001*T"}]
    result = fdheat.solve(fdheat.Wall(layers, left=Fixed(1200), right=Fixed(40)))
    assert result.comparisons["network"].value == pytest.approx(result.heat_rate("left").value, rel=1e-5)


def test_no_shape_factor_is_offered_if_its_sides_differ():
    regions = [{"k": 1, "x": [-1, 1], "y": [-1, 1]}, {"boundary": "pipe", "circle": {"center": [0, 0], "radius": 0.3}}]
    whole, part = (
        fdheat.solve(fdheat.Planar(regions, {"pipe": Fixed(1), "out": Fixed(0, on=on)}), 1e-3).comparisons
        for on in ("rest", ["top", "bottom"])
    )
    assert (bool(whole), part) == (True, {})


def test_an_exact_formula_is_called_exact():
    assert fdheat.solve(example("steam-pipe")).comparisons["network"].verdict.startswith("Exact")


def test_a_strut_is_told_from_a_fin():
    fin = fdheat.Fin(**PLATE, k=10, base=Fixed(80), tip=Fixed(-100), side=Film(2, 20))
    assert any("strut" in warning for warning in fdheat.solve(fin).warnings)


@pytest.mark.parametrize("thickness", [0.002, 0.012])
def test_the_critical_radius_counts_radiation(thickness):
    outer = {"h": 5, "ambient": 20, "emissivity": 0.9}
    thin, thick = (
        fdheat.solve(fdheat.Cylinder([{"thickness": t, "k": 0.15}], inner_radius=0.004, inner=Fixed(120), outer=outer))
        for t in (thickness, 1.01 * thickness)
    )
    rises = thick.heat_rate("inner").value > thin.heat_rate("inner").value
    assert rises == (thickness < 0.01) == ("more easily" in thin.comparisons["critical_radius"].verdict)


@pytest.mark.parametrize("h", [0, 8, "2*abs(T - 20)^0.25", "80*x"])
def test_air_and_surroundings_act_as_one_fluid_behind_the_film(h):
    """Its temperature is also Ts + Q R, with the solved film."""
    sky = Film(h, 20, emissivity=0.9, surroundings=-10)
    result = fdheat.solve(fdheat.Wall([{"thickness": 0.1, "k": 1}], left=Fixed(80), right=sky), 1e-8)
    surface = result.boundaries["right"].mean + 273.15
    behind_film = surface + result.heat_rate("right").value * result.resistances[-1].value
    combined = combined_ambient(result._model.boundaries[1], surface, position=0.1)
    assert combined == pytest.approx(behind_film, rel=1e-8)


def test_a_source_has_no_critical_radius():
    wire = fdheat.Cylinder([{"thickness": 0.01, "k": 0.15, "source": 1e4}], outer=Film(5, 20))
    assert "critical_radius" not in fdheat.solve(wire).comparisons


def test_the_critical_radius_is_in_inches_as_other_lengths_are():
    """k/h = 12.5 mm, with k = 0.15 W/(m K)."""
    tables = fdheat.solve(example("insulated-wire").with_parameters(radius=12.5))._document(units="us").parts
    _, value, _, verdict = tables[-1].rows[-1]
    assert value == f"{12.5 / 25.4:.6g} in"
    assert f"{value}, is at it: a thicker outer layer of k = 0.0867 Btu/(hr ft °F)" in verdict


def test_a_sweep_gives_the_units_of_hand_formulas():
    swept = fdheat.sweep(example("insulated-wire"), {"radius": [3, 4]}, workers=1)
    labels = [panel.get_ylabel() for panel in swept.plot("network.value", "critical_radius.value").axes]
    assert labels == ["network value [K]", "critical_radius value [m]"]
