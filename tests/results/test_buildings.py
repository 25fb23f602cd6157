"""The library, air, several rooms, moisture, studs, and the report of a thermal bridge."""

import json
import tomllib
from math import pi

import numpy as np
import pytest
from helpers import HOT_COLD, assert_holds, example, overlap, run
from scipy.integrate import quad

import fdheat
from fdheat import CaseError, Film, Fixed, Layer
from fdheat.case.materials.library import library, search
from fdheat.output.reports.page import as_fragment
from fdheat.output.tables.summary import summarise
from fdheat.solver.adapt import cavities
from fdheat.studies.validation.data import suite
from fdheat.support.shipped import examples
from fdheat.web.readings import tables_of

SIGMA = 5.670374419e-8
AIR_TABLE = {
    "up": [0.11, 0.13, 0.15, 0.16, 0.16, 0.16, 0.16, 0.16],
    "sideways": [0.11, 0.13, 0.15, 0.17, 0.18, 0.18, 0.18, 0.18],
    "down": [0.11, 0.13, 0.15, 0.17, 0.19, 0.21, 0.22, 0.23],
}


@pytest.fixture(autouse=True)
def floating_point_faults_raise():
    """Matplotlib relies on the defaults."""


def wall(*layers, **keys):
    return fdheat.Wall(list(layers), left=Fixed(1), right=Fixed(0), **keys)


def test_a_near_name_is_suggested_and_never_taken():
    with pytest.raises(CaseError, match="did you mean the library's 'plasterboard'"):
        wall(Layer(1, material="plaster board"))


def test_a_material_of_the_case_wins_and_only_those_of_the_library_are_reported():
    layers = Layer(1, material="plasterboard"), Layer(1, material="granite")
    result = fdheat.solve(wall(*layers, materials={"granite": {"k": 1}}))
    assert result.conductance.value == pytest.approx(1 / 5)
    assert list(result.materials) == ["plasterboard"]
    assert "EN 12524" in result.table()


def test_every_entry_has_a_source_and_a_plausible_k():
    assert len(library()) >= 100
    for entry in library().values():
        k = entry.k if isinstance(entry.k, float) else entry.k(np.array([77.0]))[0]
        assert entry.source and 0.004 < k < 600
        assert entry.group != "insulation" or k < 0.1


def test_the_library_is_searched():
    found = json.loads(run("materials", "Aluminum", "--json").stdout)
    assert found and all("aluminium" in entry["name"] for entry in found)


def test_a_cryogenic_fit_gives_its_integral_and_refuses_beyond_its_range():
    terms = [-1.4087, 1.3982, 0.2543, -0.6260, 0.2334, 0.4256, -0.4658, 0.1650, -0.0199]
    integral = quad(lambda t: 10 ** np.polyval(terms[::-1], np.log10(t)), 4, 300, epsrel=1e-11)[0]
    assert_holds(fdheat.solve(example("cryostat-strut")).heat_rate("warm"), integral * 50e-6 / 0.2, limit=1e-4)
    with pytest.raises(CaseError, match=r"runs from -269.15 degC to 26.85 degC"):
        fdheat.solve(
            fdheat.Wall([Layer(1, material="stainless steel 304 (cryogenic)")], left=Fixed(200), right=Fixed(0))
        )


@pytest.mark.parametrize("direction", AIR_TABLE)
def test_air_layers_round_to_the_table_of_iso_6946(direction):
    walls = [wall({"thickness": d / 1000, "air": direction}) for d in (5, 7, 10, 15, 25, 50, 100, 300)]
    assert [round(1 / fdheat.solve(one).conductance.value, 2) for one in walls] == AIR_TABLE[direction]


def cavity_k(depth, width, drop=10, kelvin=283):
    radiation = 4 * SIGMA * kelvin**3 / (2 / 0.9 - 1) * (1 + np.hypot(1, depth / width) - depth / width) / 2
    return depth * (max(0.025 / depth, 0.73 * drop ** (1 / 3) * (width >= 0.005)) + radiation)


def test_a_cavity_counts_as_what_is_not_painted_over():
    regions = [
        {"k": 1, "x": [0, 0.1], "y": [0, 0.1]},
        {"name": "split", "cavity": "closed", "x": [0.01, 0.05], "y": [0.01, 0.05]},
        {"k": 1, "x": [0.01, 0.05], "y": [0.014, 0.02]},
        {"name": "round", "cavity": "slightly-ventilated", "circle": {"center": [0.07, 0.07], "radius": 0.01}},
    ]
    found = fdheat.solve(fdheat.Planar(regions, HOT_COLD, cavities={"heat_flow": "x"}), 1e-2, only="heat").cavities
    side = 0.01 * pi**0.5
    wanted = {"split (1)": cavity_k(0.04, 0.03), "split (2)": cavity_k(0.04, 0.004), "round": 2 * cavity_k(side, side)}
    assert {name: cavity.k for name, cavity in found.items()} == pytest.approx(wanted, rel=1e-4)


def test_a_solved_cavity_takes_its_own_direction_and_temperatures():
    region = {"name": "air", "cavity": "closed", "x": [0, 0.02], "y": [0, 0.05]}
    result = fdheat.solve(fdheat.Planar([region], {"a": Fixed(60, on="top"), "b": Fixed(20, on="bottom")}))
    assert result.cavities["air"].k == pytest.approx(cavity_k(0.05, 0.02, 40, 313.15))
    assert "not the rule" in " ".join(result.table().split())


def test_a_frame_of_plain_layers_has_their_u_value():
    """Two strips that do not touch."""
    regions = [{"k": 0.2, "x": [0, 0.07], "y": [0, 0.08]}, {"k": 0.035, "x": [0, 0.07], "y": [0.1, 0.29]}]
    frame = {"width": 0.08, "panel": {"length": 0.19, "along": [[0, 0.2], [0.07, 0.2]]}}
    boundaries = {"in": Film(8, 20, on="left"), "out": Film(25, 0, on="right")}
    assert_holds(fdheat.solve(fdheat.Planar(regions, boundaries, frame=frame)).u_frame, 1 / (0.165 + 0.35), limit=1e-6)


def test_couplings_and_weights_rebuild_the_solve():
    result, air = fdheat.solve(example("party-wall")), {"flat": 20, "stairwell": 10, "outside": -5}
    for name, surface in result.boundaries.items():
        flows = [coupling * (air[name] - air[other]) for other, coupling in result.couplings[name].items()]
        assert overlap(sum(flows), surface.heat_rate) and sum(flows).error < 1e-3
        assert overlap(sum(weight * air[other] for other, weight in surface.weighting.items()), surface.coldest)
    assert result.couplings["flat"]["outside"] == result.couplings["outside"]["flat"]
    u = 1 / (0.17 + 0.1 / 0.035 + 0.2 / 0.48)
    assert result.psi.value == pytest.approx(result.couplings["flat"]["outside"].value - 1.1 * u)


def test_chi_of_a_bar_that_touches_nothing_is_its_conductance():
    regions = [
        {"k": 0.04, "x": [0, 0.1], "y": [0, 1], "z": [0, 1]},
        {"k": 50, "x": [0, 0.1], "y": [1.1, 1.12], "z": [0, 0.01]},
    ]
    boundaries = {"in": Fixed(1, on="xmin"), "out": Fixed(0, on="xmax")}
    result = fdheat.solve(fdheat.Solid(regions, boundaries, chi={"flanks": [{"area": 1, "u": 0.4}]}))
    assert_holds(result.chi, 0.1, limit=1e-6)
    assert "chi = L3D" in result.table(working=True)


def test_a_verdict_on_moisture_says_what_is_not_checked():
    result = fdheat.solve(example("floor-edge"), 1e-2)
    shown = [
        result.table(),
        as_fragment(summarise(result)),
        str(tables_of(result)),
        result.to_dict()["boundaries"]["inside"]["mould_limit"]["note"],
    ]
    assert all("(interstitial) is not checked" in " ".join(text.split()) for text in shown)
    assert "interstitial" not in fdheat.solve(example("oven")).table()


def test_a_verdict_on_moisture_allows_for_the_bar():
    inside = fdheat.solve(example("floor-edge")).boundaries["inside"]
    assert (inside.dew_point.verdict, inside.mould_limit.verdict) == ("safe", "at risk")
    on_the_edge = fdheat.formulas.saturation_pressure(temperature=float(inside.moisture.coldest) + 273.15) / 2336.951
    assert (
        fdheat.solve(example("floor-edge", humidity=on_the_edge)).boundaries["inside"].dew_point.verdict == "undecided"
    )
    assert fdheat.solve(example("floor-edge"), only="heat").boundaries["inside"].mould_limit.verdict == "undecided"


def test_the_plot_marks_the_surface_that_is_at_risk():
    result = fdheat.solve(example("floor-edge", **{"boundaries.inside.resistance": 0.25}), 1e-3)
    figure = result.plot()
    (marked,) = (lines for lines in figure.axes[1].collections if list(lines.get_linewidth()) == [7])
    temperatures = result.field.temperature_at(np.concatenate(marked.get_segments()) / 1000)
    assert temperatures.min() == pytest.approx(result.boundaries["inside"].min, abs=0.1)
    assert temperatures.max() == pytest.approx(12.62, abs=0.1)


def test_a_stud_wall_gets_the_hand_methods_and_iso_6946_is_ruled_out():
    found = fdheat.solve(suite().case("steel-studs"), only="heat").comparisons
    values = {name: found[name].value for name in ("iso_6946", "bre_465", "ashrae_zone")}
    assert values == pytest.approx({"iso_6946": 0.364, "bre_465": 0.372, "ashrae_zone": 0.367}, abs=6e-4)
    assert found["iso_6946"].verdict.startswith("Not allowed") and "2.05" in found["iso_6946"].verdict
    assert found["mean_of_both"].verdict.startswith("Not allowed")
    assert "bre_465" not in fdheat.solve(example("timber-stud-wall"), only="heat").comparisons


def test_the_report_of_a_bridge_has_what_is_handed_in(tmp_path):
    fdheat.solve(example("floor-edge"), 1e-3).report("bridge.html")
    page = (tmp_path / "bridge.html").read_text(encoding="utf-8")
    u = 1 / (0.17 + 0.24 / 0.675 + 0.08 / 0.0355 + 0.05)
    words = ["f_Rsi", "risk of mould", "The section", "ASHRAE Handbook", f"{u:.4g}", "humidity", "psi = L2D"]
    places = [page.index(word) for word in words]
    assert places == sorted(places)
    assert "not certified" in page


def air_between(warm, cold):
    return fdheat.solve(fdheat.Wall([{"thickness": 0.025, "air": "sideways"}], left=Fixed(warm), right=Fixed(cold)))


@pytest.mark.parametrize(("warm", "cold"), [(82, 78), (-23, -27), (90, 70), (20, 0)])
def test_air_far_from_the_standards_temperatures_gets_a_better_resistance(warm, cold):
    moving = 1.25 if warm - cold <= 5 else 0.73 * (warm - cold) ** (1 / 3)
    radiation = 4 * SIGMA * ((warm + cold) / 2 + 273.15) ** 3 / (2 / 0.9 - 1)
    (warning,) = air_between(warm, cold).warnings
    assert f"about {1 / (moving + radiation):.3g}," in warning


def test_air_in_a_building_is_not_warned_of():
    assert not air_between(20, 17).warnings


def studs(width, *steel):
    layers = [{"k": k, "x": [0, width], "y": y} for k, y in ((0.25, [0, 10]), (0.04, [10, 110]), (0.1, [110, 120]))]
    case = {
        "model": "planar",
        "units": {"length": "mm"},
        "regions": layers + [{"k": 50, "x": x, "y": y} for x, y in steel],
        "boundaries": {"in": {"on": "bottom", "h": 8, "ambient": 20}, "out": {"on": "top", "h": 25, "ambient": 0}},
    }
    return fdheat.solve(fdheat.from_dict(case), 1e-2, only="heat").comparisons


def channel(web, turned=False):
    upper = [web - 39, web + 1] if turned else [web, web + 40]
    return [([web, web + 1], [10, 110]), ([web, web + 40], [10, 11]), (upper, [109, 110])]


def test_the_hand_methods_take_a_z_as_a_c_and_leave_uneven_studs_alone():
    by_c, by_z, twice = (
        studs(600, *channel(300)),
        studs(600, *channel(300, turned=True)),
        studs(1200, *channel(100), *channel(700)),
    )
    for name in ("bre_465", "ashrae_zone"):
        assert [by_z[name].value, twice[name].value] == pytest.approx([by_c[name].value] * 2)
    assert "bre_465" not in studs(1200, *channel(100), *channel(500))


@pytest.mark.parametrize(("width", "panel", "warned"), [(0.1, 0.9, False), (0.0001, 1.0, True), (0.1, 1.0, True)])
def test_a_frame_and_its_panel_must_span_the_body(width, panel, warned):
    case = fdheat.Planar(
        [{"k": 0.04, "x": [0, 0.1], "y": [0, 1]}],
        {"in": Fixed(1, on="left"), "out": Fixed(0, on="right")},
        frame={"width": width, "panel": {"length": panel, "u": 0.4}},
    )
    assert any("projected widths" in warning for warning in fdheat.solve(case).warnings) == warned


def test_a_flank_must_run_between_the_rooms_of_its_bridge():
    keys = tomllib.loads(examples()["party-wall"].read_text(encoding="utf-8"))
    keys["psi"]["between"] = ["flat", "stairwell"]
    with pytest.raises(CaseError, match="must run between the two boundaries"):
        fdheat.solve(fdheat.from_dict(keys), 1e-2)


def test_a_search_puts_the_likeliest_first_and_knows_trade_names():
    assert "concrete" in search("concrete")[0].name
    assert [search(words)[0].name for words in ("XPS", "gypsum board")] == ["extruded polystyrene", "plasterboard"]


def test_the_cavities_loop_changes_only_k(monkeypatch):
    regions = [
        {"k": 0.2, "polygon": [[0, 0], [0.08, 0], [0.07, 0.06], [0, 0.06]]},
        {"name": "flat", "cavity": "closed", "x": [0.01, 0.03], "y": [0.01, 0.05]},
        {"name": "round", "cavity": "closed", "circle": {"center": [0.05, 0.03], "radius": 0.01}},
    ]
    case, full_solves = fdheat.Planar(regions, {"a": Fixed(60, on="top"), "b": Fixed(0, on="bottom")}), []
    solve_model = cavities.solve_model
    monkeypatch.setattr(cavities, "solve_model", lambda *given: full_solves.append(given) or solve_model(*given))
    kept = fdheat.solve(case, 1e-2, only="heat").cavities
    assert len(full_solves) == 1
    monkeypatch.setattr(cavities, "_KEPT_WITHIN", 0.0)
    afresh = fdheat.solve(case, 1e-2, only="heat").cavities
    assert len(full_solves) > 2
    assert [own.k for own in kept.values()] == pytest.approx([own.k for own in afresh.values()], rel=2e-3)
