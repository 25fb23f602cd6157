"""`fin.count`: many fins on one base."""

from math import inf, pi, sqrt, tanh

import pytest
from helpers import assert_holds, example

import fdheat
from fdheat import CaseError, Film, Fixed
from fdheat.studies.sweeps.points import solve_point

H, K, D, L, RISE = 40, 160, 0.004, 0.05, 50
ROOT, SIDE = pi * D**2 / 4, pi * D * L
ENDLESS = sqrt(H * pi * D * K * ROOT)
ONE_PIN = ENDLESS * tanh(sqrt(4 * H / (K * D)) * L)


def pins(**changes):
    keys = {"profile": "pin-rectangular", "diameter": D, "length": L, "k": K, "count": 64, "base_area": "25 cm2"}
    keys |= {"base": Fixed(70), "side": Film(H, 20)}
    return fdheat.Fin(**keys | changes)


@pytest.mark.parametrize(("count", "contact"), [(64, 0), (64, 1e-4), (0, 0)])
def test_an_array_of_pins_agrees_with_the_closed_form(count, contact):
    result = fdheat.solve(pins(count=count, contact_resistance=contact), 1e-6)
    one = 1 / (1 / ONE_PIN + contact / ROOT)
    bare = 25e-4 - count * ROOT
    conductance = count * one + H * bare
    assert_holds(result.array.heat_rate, conductance * RISE, limit=2e-4)
    assert_holds(result.array.efficiency, conductance / (H * (count * SIDE + bare)), limit=2e-6)
    assert_holds(result.array.effectiveness, conductance / (H * 25e-4), limit=2e-5)
    assert_holds(result.array.resistance, 1 / conductance, limit=2e-6)
    assert_holds(result.heat_rate("base"), one * RISE, limit=1e-5)
    assert not result.warnings


def test_endless_pins_and_a_fixed_grid():
    endless = fdheat.solve(pins(length=inf)).array
    assert_holds(endless.heat_rate, (64 * ENDLESS + H * (25e-4 - 64 * ROOT)) * RISE, limit=0.02)
    assert endless.efficiency.value == 0
    assert fdheat.solve(pins(), grid=20).array.heat_rate.error is None


def test_the_bare_base_has_the_sides_nonlinear_film_and_not_the_tips():
    result = fdheat.solve(pins(side=Film("5*abs(T - 20)^0.25", 20, emissivity=0.8), tip=Film(500, 0)))
    flux = 5 * RISE**1.25 + 0.8 * 5.670374419e-8 * (343.15**4 - 293.15**4)
    between = result.array.heat_rate.value - 64 * result.heat_rate("base").value
    assert between == pytest.approx(flux * (25e-4 - 64 * ROOT), rel=1e-9)
    assert ["see each other" in warning for warning in result.warnings] == [True]


@pytest.mark.parametrize(
    "shape",
    [
        {"profile": "annular", "thickness": 0.002, "inner_radius": 0.01},
        {"profile": "straight-triangular", "thickness": 0.002, "width": 0.1},
        {"radius": "0.003 - x/50"},
        {"area": "2e-5*(1 - x)", "perimeter": 0.02},
        {"section": [[0, 0], [0.004, 0], [0, 0.003]]},
        {"table": "x,radius\n0,0.003\n0.05,0.001"},
        {"table": "x,thickness\n0,0.003\n0.05,0.001", "width": 0.2},
        {"table": "x,thickness,width\n0,0.003,0.1\n0.05,0.003,0.2"},
        {"table": "x,area,perimeter\n0,2e-5,0.02\n0.05,1e-5,0.02"},
    ],
)
def test_a_root_covers_the_area_of_the_solved_base(shape, tmp_path):
    if "table" in shape:
        (tmp_path / "fin.csv").write_text(shape["table"])
        shape = shape | {"table": "fin.csv"}
    case = pins(**{"profile": None, "diameter": None, "count": 2} | shape)
    assert case.fin.root_area == pytest.approx(fdheat.solve(case, grid=4).boundaries["base"].area, rel=1e-9)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"count": 200}, "fin.count: 200 fins do not fit on their base"),
        ({"profile": "straight-rectangular", "diameter": None, "thickness": 0.001}, "1 m wide unless"),
        ({"count": -1}, "fin.count: must not be negative"),
        ({"count": None}, "fin.base_area: needs count"),
        ({"base_area": None}, "fin.count: needs base_area"),
        ({"base": {"heat_rate": 30}}, "boundaries.base: .* needs a temperature"),
        ({"base": Film(1000, 70)}, "boundaries.base: .* needs a temperature"),
        ({"base": None}, "needs a boundary on the base"),
        ({"base": Fixed(70, on=["base", "tip"])}, "boundaries.base.on: .* alone"),
        ({"side": None, "tip": Film(H, 20)}, "needs a film on the fins' side"),
        ({"side": Film("40 + 100*x", 20)}, "side.h: .* varies along the fin"),
        ({"side": Film(H, "20 + x", on="rest")}, "side.ambient: .* varies along the fin"),
        ({"side": Film("2 W/K", 20)}, "side.h: .* one fin's or the array's"),
        ({"side": Film(H, 20, heat_flux=100)}, "side.heat_flux: .* given to one fin"),
    ],
)
def test_an_array_with_no_clear_meaning_gets_one_message(changes, message):
    with pytest.raises(CaseError, match=message) as raised:
        pins(**changes)
    assert len(raised.value.faults) == 1


def test_likely_slips_are_warned_of():
    in_millimetres = pins(units={"length": "mm"}, diameter=4, length=50, base_area=2500)
    assert "A bare area is in m²" in fdheat.solve(in_millimetres).warnings[0]
    assert "no whole number" in fdheat.solve(pins(count=6.4)).warnings[0]


def test_the_array_is_shown_and_found_by_name():
    result = fdheat.solve(pins(), 1e-6)
    watts = (64 * ONE_PIN + H * (25e-4 - 64 * ROOT)) * RISE
    assert list(result.to_dict()["array"]) == ["heat_rate", "efficiency", "effectiveness", "resistance"]
    (row,) = (line for line in result.table(units="us").splitlines() if line.startswith("array heat rate"))
    assert float(row.split()[3]) == pytest.approx(watts * 3.412142, rel=1e-5) and "Btu/hr" in row
    assert "array" not in fdheat.solve(pins(count=None, base_area=None)).to_dict()
    found = fdheat.find(pins(), {"fin.count": (1, 150)}, {"array.heat_rate": watts})
    assert abs(found.value - 64) <= found.error < 0.05


def test_arrays_are_swept_together_but_for_those_that_need_a_message():
    case = example("heat-sink")
    swept = fdheat.sweep(case, {"fin.count": [*range(1, 51), 7.5, 54], "H": "10:50:5"}, workers=1)
    assert len({point.values["seconds"] for point in swept.points[:250]}) == 1
    assert "no whole number" in swept.points[250].message and "do not fit" in swept.points[255].message
    for point in swept.points[:250:41]:
        single = solve_point(case, point.parameters, {"tol": 1e-7}).values
        for name in ("array.heat_rate", "array.efficiency", "array.effectiveness", "array.resistance"):
            assert abs(point.values[name] - single[name]) <= point.values[f"{name}.error"] + single[f"{name}.error"]
