from math import inf, pi, sqrt, tanh

import numpy as np
import pytest
from helpers import assert_holds, example, overlap

import fdheat
from fdheat import CaseError, Film, Fin, Fixed, formulas
from fdheat.case.keys.fin import TAPERS

BASE, AIR = Fixed(1), Film(100, 0)
PIN = {"k": 200, "length": 0.05, "base": BASE, "side": AIR}
PIN_HEAT = sqrt(100 * pi * 0.004 * 200 * pi * 0.002**2) * tanh(sqrt(500) * 0.05)


def sizes(profile, across):
    return {"diameter" if profile.startswith("pin") else "thickness": across} | (
        {"inner_radius": 0.3} if profile == "annular" else {}
    )


@pytest.mark.parametrize("reach", [1e-3, 0.1, 1, 10, 1e3])
@pytest.mark.parametrize("profile", [name for name in TAPERS if TAPERS[name]])
def test_tapered_fins_meet_the_tolerance_at_any_reach(profile, reach):
    h, shape = reach**2 * 1e-6 / (4 if profile.startswith("pin") else 2), sizes(profile, 1e-6)
    result = fdheat.solve(
        Fin(profile=profile, k=1, length=1, surface="slender", base=BASE, side=Film(h, 0), **shape), 1e-6
    )
    truth = getattr(formulas, profile.replace("-", "_") + "_fin")(h=h, k=1, length=1, **shape).efficiency
    assert result.converged
    assert_holds(result.fin.efficiency, truth, limit=3e-6 * truth)


@pytest.mark.parametrize(
    "shape",
    [
        {"radius": 0.002},
        {"radius": "0.002 + 0*x"},
        {"radius": lambda x: 0.002 if x >= 0 else 0},
        {"area": pi * 0.002**2, "perimeter": pi * 0.004},
        {"area": lambda x: pi * 0.002**2 + 0 * x, "perimeter": "pi*0.004"},
        {"section": 0.002 * np.stack([np.cos(a := np.arange(3000) * 2 * pi / 3000), np.sin(a)], axis=1)},
    ],
)
def test_every_way_to_give_a_pin_agrees(shape):
    assert_holds(fdheat.solve(Fin(**PIN, **shape)).conductance, PIN_HEAT, limit=1e-4 * PIN_HEAT)


def test_lengths_follow_the_case_unit_and_areas_stay_si():
    case = Fin(
        k=200,
        length=50,
        area=f"{pi * 0.002**2}*(1 + 0*x)",
        perimeter="4*pi",
        base=BASE,
        side=AIR,
        units={"length": "mm"},
    )
    assert_holds(fdheat.solve(case).conductance, PIN_HEAT, limit=1e-4 * PIN_HEAT)


def test_a_step_in_a_table_and_in_a_function(tmp_path):
    (tmp_path / "step.csv").write_text(
        "x,area,perimeter\n0,2e-5,0.02\n0.0213,2e-5,0.02\n0.0213,1e-5,0.01\n0.05,1e-5,0.01\n"
    )
    beyond = formulas.fin_heat_rate(h=100, k=200, area=1e-5, perimeter=0.01, length=0.0287)
    truth = formulas.fin_heat_rate(
        h=100, k=200, area=2e-5, perimeter=0.02, length=0.0213, tip="convective", tip_h=beyond / 2e-5
    )
    for shape in (
        {"table": "step.csv"},
        {"area": lambda x: np.where(x < 0.0213, 2e-5, 1e-5), "perimeter": lambda x: np.where(x < 0.0213, 0.02, 0.01)},
    ):
        assert_holds(fdheat.solve(Fin(**PIN, **shape)).conductance, truth, limit=1e-4 * truth)


def test_two_fluids_and_a_source_shift_the_temperature_at_rest():
    fluids = {"warm": Film(30, 50, on="side"), "cold": Film(70, 0, on="side")}
    result = fdheat.solve(Fin(k=200, length=0.05, radius=0.002, source=5e5, base=Fixed(100), boundaries=fluids))
    assert_holds(result.heat_rate("base"), PIN_HEAT * (100 - 15 - 5), limit=5e-4)


def test_the_figures_of_a_fin_that_is_fed_a_given_heat():
    result = fdheat.solve(Fin(k=200, length=0.05, radius=0.002, base={"heat_rate": 3}, side=AIR))
    assert_holds(result.fin.resistance, 1 / PIN_HEAT, limit=0.03)
    assert_holds(result.fin.efficiency, PIN_HEAT / (100 * pi * 0.004 * 0.05), limit=1e-3)
    assert_holds(result.fin.effectiveness, PIN_HEAT / (100 * pi * 0.002**2), limit=0.05)


def test_an_endless_fin_that_radiates_to_absolute_zero():
    case = Fin(
        k=50,
        length=inf,
        area=1e-4,
        perimeter=0.04,
        base=Fixed(600),
        side={"emissivity": 0.9, "surroundings": 0},
        units={"temperature": "K"},
    )
    truth = sqrt(0.4 * 50 * 1e-4 * 0.04 * 0.9 * 5.670374419e-8 * 600**5)
    assert_holds(fdheat.solve(case).heat_rate("base"), truth, limit=1e-4 * truth)


def test_the_position_of_a_temperature():
    result = fdheat.solve(Fin(k=200, length=inf, radius=0.002, base=Fixed(100), side=AIR))
    assert_holds(result.position_of(50), np.log(2) / sqrt(500), limit=1e-4)
    assert result.position_of(120) is None


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"profile": "pin-triangular", "diameter": 0.004, "length": inf}, "only a fin of uniform section"),
        ({"profile": "pin-triangular", "diameter": 0.004, "tip": Fixed(0)}, "ends in a point"),
        ({"profile": "annular", "thickness": 0.004}, "needs inner_radius"),
        ({"radius": "0.002 - 0.1*x"}, "fin.radius: must not be negative"),
        ({"radius": "x"}, "no area at its base"),
        ({"radius": 0.002, "side": Fixed(0)}, "side cannot have a fixed temperature"),
    ],
)
def test_impossible_fins_are_refused(keys, message):
    with pytest.raises(CaseError, match=message):
        fdheat.solve(Fin(**PIN | keys))


@pytest.mark.parametrize("surface", ["slant", "slender"])
@pytest.mark.parametrize("profile", TAPERS)
def test_a_batch_agrees_with_single_solves(profile, surface):
    h = np.array([1e-6, 0.05, 3e3])
    batch = fdheat.solve_fins(profile, k=2, h=h, length=0.8, surface=surface, **sizes(profile, 0.3))
    assert batch.converged.all()
    for index, film in enumerate(h):
        single = fdheat.solve(
            Fin(
                profile=profile, k=2, length=0.8, surface=surface, base=BASE, side=Film(film, 0), **sizes(profile, 0.3)
            ),
            1e-6,
        )
        assert overlap(fdheat.Estimate(batch.conductance[index], batch.error[index]), single.conductance)
        assert batch.efficiency[index] == pytest.approx(single.fin.efficiency.value, rel=1.1e-4)


def test_the_2d_solve_lies_below_the_fin_model():
    comparison = fdheat.solve(example("pin-fin", k=1), fin_2d=True).comparisons["fin_2d"]
    assert comparison.resolved
    assert -0.05 < comparison.deviation.value < -0.01
