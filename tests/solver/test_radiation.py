"""Surfaces that radiate to each other: closed forms, the features that they meet, and what is refused."""

import pickle

import numpy as np
import pytest
from audit.shells import shells
from helpers import assert_holds, overlap
from scipy.optimize import brentq

import fdheat
from fdheat import CaseError
from fdheat.support import limits

SIGMA = 5.670374419e-8
BLOCK, HOLE = {"k": 0.5, "x": [0, 100], "y": [0, 100]}, {"x": [20, 80], "y": [20, 80]}
VACUUM, GAS = {"cavity": "vacuum", **HOLE}, {"k": 0.025, "transparent": True, **HOLE}
SIDES = {"warm": {"on": "left", "temperature": 20}, "cold": {"on": "right", "temperature": 0}}


def block(*regions, solid=BLOCK, **keys):
    document = {"model": "planar", "units": {"length": "mm"}, "regions": [solid, *regions], "boundaries": SIDES}
    return fdheat.from_dict(document | keys)


def in_kelvin(model, regions, boundaries, **keys):
    return fdheat.from_dict(
        {"model": model, "units": {"temperature": "K"}, "regions": regions, "boundaries": boundaries} | keys
    )


def round_one(radius, **content):
    return {"circle": {"center": [0, 0], "radius": radius}, **content}


@pytest.mark.parametrize("gas", [0, 0.3])
@pytest.mark.parametrize(("model", "degree"), [("planar", None), ("planar", 1), ("axisymmetric", None)])
def test_concentric_shells_pass_what_the_grey_gap_formula_says(model, degree, gas):
    space = {"k": gas, "transparent": True} if gas else {"cavity": "vacuum"}
    regions = [round_one(5, k=20, emissivity=0.3), round_one(4, **space), round_one(2, k=50, emissivity=0.8)]
    boundaries = {"bore": {"temperature": 700}, "skin": {"on": "rest", "temperature": 300}}
    case = in_kelvin(model, [*regions, round_one(1, boundary="bore")], boundaries)

    def resistance(inner, outer):
        return np.log(outer / inner) / (2 * np.pi) if model == "planar" else (1 / inner - 1 / outer) / (4 * np.pi)

    inner, outer = (2 * np.pi * r if model == "planar" else 4 * np.pi * r**2 for r in (2, 4))

    def surplus(heat):
        hot, cold = 700 - heat * resistance(1, 2) / 50, 300 + heat * resistance(4, 5) / 20
        radiated = SIGMA * (hot**4 - cold**4) / (1 / (0.8 * inner) + (1 / 0.3 - 1) / outer)
        return radiated + gas * (hot - cold) / resistance(2, 4) - heat

    exact, tol = brentq(surplus, 0, 400 / (resistance(1, 2) / 50 + resistance(4, 5) / 20)), 1e-2 if degree else 1e-5
    result = fdheat.solve(case, tol, degree=degree, only="heat")
    assert_holds(result.heat_rate("bore"), exact, limit=tol * exact)
    assert not result.heat_rate("bore").guaranteed and "view_factors" in result.error_budget


@pytest.mark.parametrize("seed", range(4))
def test_shells_whose_temperatures_vary_round_them(seed):
    trial = shells(np.random.default_rng(seed))
    result, truth = fdheat.solve(fdheat.from_dict(trial.document), 1e-4, only="heat"), trial.truth(0.0)
    heat = truth["boundaries.bore.heat_rate"][0]
    assert_holds(result.heat_rate("bore"), heat, limit=1e-4 * abs(heat))
    for name, probe in result.probes.items():
        assert_holds(probe, truth[f"probes.{name}"][0], limit=2)


def test_a_round_pore_acts_as_a_solid():
    """For small differences its k is 4σT³ a 4ε/(4 - ε). In a solid of that k, the field stays even."""
    k = 4 * SIGMA * 300**3 * 0.03 * 4 * 0.6 / (4 - 0.6)
    regions = [{"k": k, "x": [-0.05, 0.05], "y": [-0.05, 0.05]}, round_one(0.03, cavity="vacuum", emissivity=0.6)]
    boundaries = {"warm": {"on": "left", "temperature": 300.001}, "cold": {"on": "right", "temperature": 299.999}}
    assert_holds(fdheat.solve(in_kelvin("planar", regions, boundaries), 1e-6).conductance, k, limit=1e-6 * k)


@pytest.mark.parametrize("model", ["planar", "axisymmetric"])
def test_a_black_groove_of_one_temperature_radiates_as_its_opening(model):
    regions = [{"k": 1e9, "polygon": [[0, 0], [1, 0], [1, 2], [0, 2]]}]
    regions.append({"boundary": "groove", "polygon": [[0.2, 2], [0.4, 1.2], [0.3, 0.5], [0.8, 2]]})
    groove = {"emissivity": 1, "surroundings": 300, "view_factors": True}
    result = fdheat.solve(in_kelvin(model, regions, {"back": {"on": "bottom", "temperature": 600}, "groove": groove}))
    opening = 0.6 if model == "planar" else np.pi * (0.8**2 - 0.2**2)
    exact = opening * SIGMA * (600**4 - 300**4)
    assert_holds(result.heat_rate("back"), exact, limit=1e-4 * exact)


def test_other_surfaces_cast_shadows_and_count_as_the_surroundings():
    """Two black plates face each other. A third, which does not radiate, hides a part of each from the other."""
    plates = [{"k": 1e9, "x": [0, 10], "y": span} for span in ([-1, 0], [5, 6])] + [
        {"k": 1, "x": [0, 5], "y": [2, 2.00001]}
    ]
    seeing = {"emissivity": 1, "view_factors": True}
    boundaries = {
        "floor": seeing | {"on": {"y": 0}, "surroundings": 200},
        "ceiling": seeing | {"on": {"y": 5}, "surroundings": 350},
        "below": {"on": "bottom", "temperature": 500},
        "above": {"on": "top", "temperature": 400},
        "shelf": {"on": {"y": 2}, "temperature": 900},
    }
    result, view = fdheat.solve(in_kelvin("planar", plates, boundaries), only="heat"), 0.309016994
    for name, own, other, outside in (("floor", 500, 400, 200), ("ceiling", 400, 500, 350)):
        exact = 10 * SIGMA * (view * other**4 + (1 - view) * outside**4 - own**4)
        assert result.heat_rate(name).value == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize(("space", "heat", "warm_wall"), [(VACUUM, 7.2212, 290.994), (GAS, 7.5178, 290.791)])
def test_a_hollow_block(space, heat, warm_wall):
    """The values are extrapolated from finite elements with traced rays, and their last digits are uncertain."""
    result = fdheat.solve(block(space, probes={"wall": [20, 50]}))
    assert result.heat_rate("warm").value == pytest.approx(heat, abs=5e-4)
    assert result.probe("wall").value + 273.15 == pytest.approx(warm_wall, abs=2e-3)
    assert list(result.boundaries) == ["warm", "cold"] and abs(result.balance) < 1e-9
    assert float(result.u_value) == pytest.approx(heat / 2, abs=3e-4) and not result.comparisons
    # The parts' dissipations add up to the heat times the drop.
    assert sum(part.value for part in result.resistances) == pytest.approx(20 / heat, rel=1e-3)
    assert overlap(result.heat_rate("warm"), fdheat.solve(block(space), 1e-3, degree=1, only="heat").heat_rate("warm"))
    assert fdheat.solve(block(space), grid=(40, 40)).heat_rate("warm").value == pytest.approx(heat, rel=5e-3)


def test_a_heated_ring_in_a_can():
    """Elmer's tutorial gives 565.7 K. Only radiation carries the ring's heat away."""
    regions = [
        {"k": 1, "emissivity": 0.1, "r": [0, 1], "z": [0, 1]},
        {"cavity": "vacuum", "r": [0, 0.75], "z": [0.25, 0.75]},
        {"k": 10, "emissivity": 0.6, "source": 1e4, "r": [0.2, 0.6], "z": [0.375, 0.625]},
    ]
    result = fdheat.solve(in_kelvin("axisymmetric", regions, {"skin": {"on": "rest", "temperature": 100}}))
    assert result.hottest.value == pytest.approx(565.7, abs=0.05)
    assert_holds(result.heat_rate("skin"), -800 * np.pi, limit=1e-6)


@pytest.mark.parametrize(("clear", "plain"), [(VACUUM, {"void": True}), (GAS, {"k": 0.025})])
def test_walls_that_only_reflect_pass_nothing(clear, plain):
    mirrors, opaque = fdheat.solve(block(clear | {"emissivity": 0})), fdheat.solve(block(plain | HOLE))
    assert overlap(mirrors.conductance, opaque.conductance) and mirrors.converged


def test_a_solids_emissivity_wins_over_its_enclosures():
    by_material = block(
        VACUUM | {"emissivity": 0.8},
        solid={"material": "m", "x": [0, 100], "y": [0, 100]},
        materials={"m": {"k": 0.5, "emissivity": 0.2}},
    )
    by_region, by_enclosure = block(VACUUM, solid=BLOCK | {"emissivity": 0.2}), block(VACUUM | {"emissivity": 0.2})
    first, *others = (float(fdheat.solve(case, 1e-3).conductance) for case in (by_material, by_region, by_enclosure))
    assert others == [first, first] and first < 0.3


def test_spaces_are_told_apart_and_islands_join_theirs():
    rib, island = {"k": 0.5, "x": [45, 55], "y": [0, 100]}, {"k": 9, "x": [60, 70], "y": [40, 60]}
    inner = {"cavity": "vacuum", "x": [63, 67], "y": [45, 55]}
    enclosures = fdheat.solve(block(VACUUM, rib, island, inner), 1e-2)._solution.problem.enclosures
    assert sorted(walls.arcs.length.sum() for walls in enclosures) == pytest.approx([0.028, 0.17, 0.17 + 0.06])


def test_radiation_passes_between_two_transparent_regions():
    halves = fdheat.solve(block(GAS, GAS | {"x": [20, 50]}))
    assert overlap(halves.conductance, fdheat.solve(block(GAS)).conductance)


def test_psi_and_f_rsi_with_a_radiating_cavity():
    films = {"warm": {"on": "left", "h": 8, "ambient": 20}, "cold": {"on": "right", "h": 25, "ambient": 0}}
    flank = {"length": 100, "along": [[0, 5], [100, 5]]}
    result = fdheat.solve(block(VACUUM, boundaries=films, psi={"flanks": [flank]}))
    assert float(result.psi) == pytest.approx(float(result.heat_rate("warm")) / 20 - 0.1 / (1 / 8 + 0.2 + 1 / 25))
    assert float(result.f_rsi) == pytest.approx(float(result.boundaries["warm"].coldest) / 20)
    with pytest.raises(CaseError, match="radiation is solved"):
        fdheat.solve(block(GAS, boundaries=films, psi={"flanks": [flank | {"along": [[0, 50], [100, 50]]}]}))


def test_the_field_has_bars_and_survives_pickling():
    case, points = block(VACUUM), np.array([[0.019, 0.05], [0.05, 0.0199]])
    rough, sharp = fdheat.solve(case, 1e-2), fdheat.solve(case, 1e-6, only="heat")
    field = pickle.loads(pickle.dumps(rough)).field
    assert (np.abs(field.temperature_at(points) - sharp.field.temperature_at(points)) <= field.error_at(points)).all()


def test_refinement_stops_at_the_limit_on_faces_and_a_first_mesh_is_refused(monkeypatch):
    monkeypatch.setitem(limits.RADIATING_FACES, "planar", 30)
    result = fdheat.solve(block(VACUUM), 1e-6, degree=3)
    assert not result.converged and "limit on faces" in result.warnings[0]
    with pytest.raises(CaseError, match=r"regions\[2\].*the limit is 30"):
        fdheat.solve(
            block(
                {
                    "cavity": "vacuum",
                    "polygon": [[50 + 30 * np.cos(a), 50 + 30 * np.sin(a)] for a in np.arange(40) / 6.4],
                }
            )
        )


SEEING = {"on": "top", "emissivity": 0.5, "surroundings": 0, "view_factors": True}
ISLAND = {"k": 1, "x": [40, 60], "y": [40, 60]}


@pytest.mark.parametrize(
    ("regions", "keys", "words"),
    [
        ([VACUUM | {"y": [20, 100]}], {}, r"regions\[2\].*vacuum is open to the outside"),
        ([VACUUM | {"y": [20, 130]}], {}, "open to the outside"),
        ([VACUUM, VACUUM | {"y": [100, 130]}], {}, r"regions\[3\].*open to the outside"),
        ([{"cavity": "vacuum", "circle": {"center": [50, 90], "radius": 20}}], {}, "open to the outside"),
        ([VACUUM, {"void": True, "x": [40, 60], "y": [40, 60]}], {}, "open to the outside"),
        ([GAS | {"y": [0, 80]}], {}, "gas is open to the outside"),
        ([VACUUM, GAS | {"x": [20, 50]}], {}, "a vacuum and a gas meet"),
        ([VACUUM, BLOCK], {}, "has no walls"),
        ([VACUUM | {"emissivity": 1.2}], {}, "between 0 and 1"),
        ([VACUUM], {"materials": {"m": {"k": 1, "emissivity": -0.1}}}, "between 0 and 1"),
        ([VACUUM | {"emissivity": [0.2, 0.9]}], {}, "needs one value"),
        ([VACUUM | {"transparent": True}], {}, "needs a k"),
        ([VACUUM | {"source": 5}], {}, "only a solid"),
        ([ISLAND | {"emissivity": 0.5}], {}, "belongs to its boundary"),
        ([VACUUM, ISLAND | {"emissivity": 0}], {}, r"regions\[3\].*touches no boundary"),
        ([VACUUM], {"probes": {"p": [50, 50]}}, "solid"),
        ([VACUUM], {"boundaries": SIDES | {"c": {"on": {"x": 20}, "heat_flux": 1}}}, "take no other condition"),
        (
            [GAS | {"name": "a"}, BLOCK | {"name": "b", "x": [0, 20]}],
            {"contacts": [{"between": ["a", "b"], "h": 1}]},
            "contact",
        ),
        ([], {"boundaries": SIDES | {"c": SEEING | {"isothermal": True}}}, "isothermal"),
        ([], {"boundaries": SIDES | {"c": SEEING | {"emissivity": "0.5 + T/1000"}}}, "constant"),
        (
            [],
            {"boundaries": SIDES | {"c": {"on": "top", "h": 1, "ambient": 0, "view_factors": True}}},
            "needs emissivity",
        ),
    ],
)
def test_refusals(regions, keys, words):
    with pytest.raises(CaseError, match=words):
        fdheat.solve(block(*regions, **keys))


@pytest.mark.parametrize(("region", "top"), [(VACUUM, {}), (GAS, {}), (ISLAND, {"c": SEEING | {"on": "zmax"}})])
def test_a_solid_is_refused(region, top):
    regions = [BLOCK | {"z": [0, 9]}, region | {"z": [2, 7]}]
    with pytest.raises(CaseError, match="only in a planar or an axisymmetric case"):
        fdheat.from_dict(
            {"model": "solid", "regions": regions, "boundaries": {"a": {"on": "xmin", "temperature": 0}} | top}
        )


def test_an_emissivity_that_does_not_count_is_warned_of():
    solid, materials = {"material": "foil", "x": [0, 100], "y": [0, 100]}, {"foil": {"k": 1, "emissivity": 0.05}}
    assert "has no effect" in fdheat.solve(block(solid=solid, materials=materials)).warnings[0]
    radiating = block(solid=solid, materials=materials, boundaries=SIDES | {"c": SEEING})
    assert "radiates with its own emissivity" in fdheat.solve(radiating, 1e-2).warnings[0]


@pytest.mark.parametrize(("fins", "warned"), [([[0, 5]], True), ([[0, 5], [95, 100]], False)])
def test_one_cell_of_a_row_of_fins_is_warned_of(fins, warned):
    """With a half fin on each side, the cell holds all that its surfaces see."""
    regions = [{"k": 50, "x": span, "y": [100, 200]} for span in fins]
    boundaries = {
        "base": {"on": "bottom", "temperature": 90},
        "fins": SEEING | {"on": {"x": [5, 95 if not warned else 100], "y": [100, 199]}},
    }
    warnings = fdheat.solve(block(*regions, boundaries=boundaries), 1e-2).warnings
    assert any("adiabatic right side" in warning for warning in warnings) == warned


def test_air_that_touches_a_vacuum_is_warned_of():
    air = {"cavity": "closed", "x": [20, 40], "y": [20, 80]}
    assert "opaque wall" in fdheat.solve(block(VACUUM, air), 1e-2).warnings[0]


@pytest.mark.parametrize("on", ["rest", {"x": 20}])
def test_view_factors_in_a_closed_hollow_are_warned_of(on):
    """Wholly shut in, they ignore their surroundings. Then no heat flows, which needs no refinement."""
    boundaries = {
        "air": {"on": ["left", "right", "top", "bottom"], "h": 10, "ambient": 20},
        "flue": SEEING | {"on": on, "surroundings": 1000},
    }
    result = fdheat.solve(block({"void": True, **HOLE}, boundaries=boundaries))
    assert result.converged and "closed hollow" in result.warnings[0]
    assert (abs(result.heat_rate("flue").value) < 1e-9) == (on == "rest")


def test_a_speck_that_glows_in_a_large_sphere():
    """It fills a millionth of the wall's view, and brings all of the heat."""
    regions = [round_one(0.06, k=1e5), round_one(0.05, cavity="vacuum", emissivity=0.05)]
    regions += [round_one(5e-5, k=1e7, emissivity=0.3), round_one(2e-5, boundary="core")]
    case = in_kelvin(
        "axisymmetric", regions, {"core": {"temperature": 2500}, "skin": {"on": "rest", "temperature": 300}}
    )
    exact = SIGMA * (2500**4 - 300**4) * 4 * np.pi / (1 / (0.3 * 5e-5**2) + (1 / 0.05 - 1) / 0.05**2)
    result = fdheat.solve(case)
    assert result.converged and result.heat_rate("core").value == pytest.approx(exact, rel=1e-4)


def test_iso_15099_round_a_pipe_is_warned_of():
    case = block({"cavity": "closed", **HOLE}, ISLAND, cavities={"method": "iso-15099", "gravity": "-y"})
    assert "surrounds another region" in fdheat.solve(case, 1e-2).warnings[0]
