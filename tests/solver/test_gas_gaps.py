"""Radiating gaps that also conduct, and the emissivities that materials give to gaps and to air in layers."""

import pickle
from math import log, pi

import numpy as np
import pytest
from helpers import assert_holds
from scipy.optimize import brentq

import fdheat
from fdheat import CaseError, Film, Fixed, Layer

SIGMA = 5.670374419e-8
INNER, OUTER, WARM, COLD = 0.02, 0.05, 900.0, 300.0
# For each model: the area at r, and a coordinate in which a constant k gives a linear temperature.
SHELLS = {
    "wall": (lambda r: 1.0, lambda r: r),
    "cylinder": (lambda r: 2 * pi * r, lambda r: log(r) / (2 * pi)),
    "sphere": (lambda r: 4 * pi * r**2, lambda r: -1 / (4 * pi * r)),
}
# Each k with its integral. The table has a kink at 500 K.
GASES = {
    "constant": (0.03, lambda t: 0.03 * t),
    "law": ("0.0015*sqrt(T)", lambda t: 0.001 * t**1.5),
    "table": ({"T": [200, 500, 1000], "k": [0.02, 0.02, 0.12]}, lambda t: 0.02 * t + 1e-4 * max(t - 500, 0) ** 2),
}
FOIL = {"foil": {"k": 0.5, "emissivity": 0.05}}


def in_kelvin(layers, left=None, right=None, **keys):
    return fdheat.Wall(layers, left=left or Fixed(WARM), right=right or Fixed(COLD), units={"temperature": "K"}, **keys)


def shell(model, k, **keys):
    """A gap between held faces. A wall starts at 0, and so has a layer that conducts far better before it."""
    layers = [Layer(OUTER - INNER, k=k, emissivity=[0.3, 0.6])]
    if model == "wall":
        return in_kelvin([Layer(INNER, k=1e14), *layers], **keys)
    boundaries = {"left": Fixed(WARM, on="inner"), "right": Fixed(COLD, on="outer")}
    keys |= {"inner_radius": INNER, "layers": layers, "boundaries": boundaries}
    return fdheat.from_dict({"model": model, "units": {"temperature": "K"}, **keys})


@pytest.mark.parametrize("gas", GASES)
@pytest.mark.parametrize("model", SHELLS)
def test_heat_and_temperatures_are_those_of_radiation_beside_conduction(model, gas):
    (area, along), (k, integral) = SHELLS[model], GASES[gas]
    conducted = (integral(WARM) - integral(COLD)) / (along(OUTER) - along(INNER))
    radiated = SIGMA * (WARM**4 - COLD**4) / (1 / (0.3 * area(INNER)) + (1 / 0.6 - 1) / area(OUTER))

    def excess(r, kelvin):
        return integral(WARM) - conducted * (along(r) - along(INNER)) - integral(kelvin)

    result = fdheat.solve(shell(model, k, probes={"p": 0.04}, isotherms={"i": 450}))
    assert result.converged
    assert_holds(result.heat_rate("left"), conducted + radiated, limit=1e-4 * radiated)
    at_probe = brentq(lambda kelvin: excess(0.04, kelvin), COLD, WARM, xtol=1e-13)
    assert_holds(result.probes["p"], at_probe, limit=1e-3)
    assert_holds(result.isotherms["i"], brentq(excess, INNER, OUTER, args=(450,)), limit=1e-5)
    assert result.field.temperature_at(0.04) == pytest.approx(at_probe, abs=1e-6)
    within = result.field.points[:, 0] > INNER
    assert np.vectorize(excess)(result.field.points[within, 0], result.field.temperature[within]) == pytest.approx(
        0, abs=1e-7
    )


def test_a_table_with_a_sharp_dip_is_integrated_exactly():
    rows, k = [300, 420, 450, 900], [1.1, 1.1, 0.2, 1.0]
    result = fdheat.solve(in_kelvin([Layer(1, k={"T": rows, "k": k}, emissivity=0.01)]), grid=2)
    heat = np.diff(rows) @ np.add(k[1:], k[:-1]) / 2 + SIGMA * (WARM**4 - COLD**4) / 199
    assert result.heat_rate("left").value == pytest.approx(heat, rel=1e-9)


def glazing(**keys):
    pane, gas = Layer(0.004, k=1), Layer(0.016, k="0.0015*sqrt(T)", transparent=True, emissivity=0.84, name="fill")
    return in_kelvin([pane, {"resistance": 0.01}, gas, pane], Film(20, WARM), Film(50, COLD), **keys)


def glazing_by_hand():
    """Its heat, and the temperature in the middle of its gas."""

    def faces(heat):
        return WARM - heat * (1 / 20 + 0.004 + 0.01), COLD + heat * (1 / 50 + 0.004)

    def across(first, last):
        return 0.001 * (first**1.5 - last**1.5) / 0.016 + SIGMA * (first**4 - last**4) / (2 / 0.84 - 1)

    heat = brentq(lambda q: across(*faces(q)) - q, 0, 6000, xtol=1e-12)
    return heat, np.mean(np.power(faces(heat), 1.5)) ** (2 / 3)


@pytest.mark.parametrize("only", [None, "heat"])
def test_a_gas_between_solids_has_bars_that_hold(only):
    heat, middle = glazing_by_hand()
    result = fdheat.solve(glazing(probes={"p": 0.012}), only=only)
    assert_holds(result.heat_rate("left"), heat, limit=0.1)
    assert_holds(result.probes["p"], middle, limit=0.01)
    assert abs(result.field.temperature_at(0.012) - middle) <= result.field.error_at(0.012) < 0.01
    assert not result.warnings
    assert not result.regions  # the mean of the equivalent solid is not the gas's


def test_a_gas_meets_fixed_grids_verify_and_the_resistances():
    heat, middle = glazing_by_hand()
    on_grid = fdheat.solve(glazing(probes={"p": 0.012}), grid=8).probes["p"]
    assert (on_grid.value, on_grid.error) == (pytest.approx(middle), None)
    assert_holds(fdheat.verify(glazing(), ([0.012], [middle + 2])).files[0].max_error, 2, limit=0.1)
    parts = fdheat.solve(pickle.loads(pickle.dumps(glazing()))).resistances
    assert {part.name: part.kind for part in parts}["fill"] == "gap"
    assert sum(part.value for part in parts) == pytest.approx((WARM - COLD) / heat)


def test_a_gas_at_an_adiabatic_end_is_isothermal():
    layers = [Layer(0.1, k=2, source=4e3), Layer(0.1, k="1e-4*T", emissivity=0.5)]
    case = fdheat.Wall(layers, left=Fixed(300), probes={"p": 0.15}, units={"temperature": "K"})
    assert_holds(fdheat.solve(case).probes["p"], 310, limit=1e-3)


def test_the_k_of_a_gas_can_be_swept_and_has_its_derivative():
    case = in_kelvin([Layer(0.01, k=0.03, emissivity=0.5)])
    assert_holds(fdheat.sensitivity(case, "left.heat_rate").inputs["layers[1].k"].derivative, 600 / 0.01, limit=60)
    swept = fdheat.sweep(case, {"layers[1].k": np.linspace(0.01, 0.1, 10)}, results="left.heat_rate", workers=1)
    assert np.diff(swept["left.heat_rate"]) == pytest.approx(600)


def test_hand_formulas_count_the_gas():
    comparisons = fdheat.solve(shell("sphere", 0.03)).comparisons
    assert comparisons["grey_gaps"].verdict.startswith("Exact")
    assert "Rgas = (1/r1 − 1/r2)/(4π × k)" in "".join(comparisons["network"].working)
    radiative = 4 * SIGMA * 600**3 / (1 / (0.3 * 4 * pi * INNER**2) + (1 / 0.6 - 1) / (4 * pi * OUTER**2))
    assert comparisons["network"].value == pytest.approx(600 * (radiative + 0.03 * 4 * pi / (1 / INNER - 1 / OUTER)))
    assert not fdheat.solve(shell("sphere", GASES["law"][0])).comparisons["grey_gaps"].verdict.startswith("Exact")
    assert "grey_gaps" not in fdheat.solve(in_kelvin([Layer(0.01, k=0.03, emissivity=0.5)] * 2)).comparisons


@pytest.mark.parametrize(("before", "faces"), [([], (0.05, 0.5)), ([{"resistance": 1e-12}], (0.8, 0.5))])
def test_a_material_gives_its_emissivity_to_the_gap_that_it_touches(before, faces):
    layers = [Layer(1e-12, material="foil"), *before, Layer(0.01, emissivity=[0.8, 0.5])]
    result = fdheat.solve(in_kelvin(layers, materials=FOIL))
    heat = SIGMA * (WARM**4 - COLD**4) / (1 / faces[0] + 1 / faces[1] - 1)
    assert result.heat_rate("left").value == pytest.approx(heat, rel=1e-8)
    assert result.comparisons["grey_gaps"].value == pytest.approx(heat)


@pytest.mark.parametrize("in_strips", [False, True])
def test_a_material_gives_its_emissivity_to_air(in_strips):
    def k_of_air(neighbour, **own):
        air = {"air": "sideways", **own}
        layers = [Layer(0.02, **({"strips": [air | {"width": 0.5}]} if in_strips else air)), Layer(0.1, **neighbour)]
        (cavity,) = fdheat.solve(fdheat.Wall(layers, left=Fixed(11), right=Fixed(9), materials=FOIL)).cavities.values()
        return cavity.k

    assert k_of_air({"material": "foil"}) == k_of_air({"k": 0.5}, emissivity=[0.9, 0.05]) < k_of_air({"k": 0.5})
    assert k_of_air({"material": "foil"}, emissivity=0.3) == k_of_air({"k": 0.5}, emissivity=[0.3, 0.05])


@pytest.mark.parametrize(
    ("layers", "keys"),
    [
        ([Layer(0.1, k=0.8, emissivity=0.9)], {}),
        ([Layer(0.1, material="mohair", emissivity=0.9)], {}),
        ([Layer(0.1, k=0.022, emissivity=0.05), Layer(0.02, air="sideways")], {}),
        ([Layer(0.1, k=0.022, emissivity=0.9), Layer(0.1, k=1)], {}),
    ],
)
def test_a_solid_with_an_emissivity_is_said_to_be_a_gap(layers, keys):
    assert "layers[1] has an emissivity, so it is a gap" in "".join(fdheat.solve(in_kelvin(layers, **keys)).warnings)


@pytest.mark.parametrize("gas", [{"material": "still argon"}, {"k": 0.03, "transparent": True}, {"k": 1e-5}])
def test_what_is_surely_a_gas_is_not_doubted(gas):
    layers = [Layer(0.01, **gas, emissivity=0.1), Layer(0.002, k=15)]
    assert not fdheat.solve(in_kelvin(layers, right=Film(8, COLD))).warnings


STUDS = [{"material": "foil", "width": 0.5}, {"k": 0.13, "width": 0.05}]


@pytest.mark.parametrize(
    ("layers", "materials", "message"),
    [
        ([Layer(0.01, k={"T": [250, 500], "k": [0.02, 0.04]}, emissivity=0.9)], {}, r"\[1\].k: the table runs from"),
        ([Layer(0.1, k="0.08 - 1e-4*T", emissivity=0.9)], {}, r"\[1\].k: must be positive, but turns"),
        ([Layer(0.01, k=0.03, emissivity=0.9, source=5)], {}, "a radiating gap has no source"),
        ([Layer(0.01, k=0.03, material="still air", emissivity=0.9)], {}, "not material and k"),
        ([Layer(0.01, k=0.03, emissivity=0.9), Layer(0.1, strips=STUDS)], FOIL, "cannot have a radiating gap"),
        ([Layer(0.01, air="up"), Layer(0.1, strips=STUDS)], FOIL, r"\[2\].strips: differ in their materials'"),
        ([Layer(0.01, air="up"), Layer(0.1, material="m")], {"m": {"k": 1, "emissivity": 0}}, "m.emissivity: must"),
    ],
)
def test_refusals(layers, materials, message):
    with pytest.raises(CaseError, match=message):
        fdheat.solve(in_kelvin(layers, materials=materials))
