"""Where two features meet, against closed forms."""

from math import cos, exp, inf, log, pi, sin, sqrt

import numpy as np
import pytest
from helpers import assert_holds, overlap
from scipy.integrate import quad
from scipy.optimize import brentq

import fdheat
from fdheat import CaseError, Film, Fixed
from fdheat.solver.adapt.refinement import first_level
from fdheat.solver.adapt.targets import Targets
from fdheat.solver.fields.base import Load
from fdheat.solver.making.whole import model_of

SIGMA = 5.670374419e-8
SQUARE = {"k": 1, "x": [0, 1], "y": [0, 1]}
KELVIN = {"units": {"temperature": "K"}}


def solve(model, regions, boundaries, tol=None, degree=None, **keys):
    body = {"layers" if model in ("wall", "cylinder", "sphere") else "regions": regions, "boundaries": boundaries}
    result = fdheat.solve(fdheat.from_dict({"model": model, **body, **keys}), tol, degree=degree)
    assert not result.failed_checks
    return result


@pytest.mark.parametrize("degree", [1, 2, None])
@pytest.mark.parametrize("on_triangles", [False, True])
def test_a_heater_gives_its_heat_to_both_sides(degree, on_triangles):
    regions = [SQUARE] + on_triangles * [{"k": 1, "polygon": [[0.5, 0.2], [0.9, 0.3], [0.6, 0.8]]}]
    heater = {"on": {"segment": [[0.25, 0], [0.25, 1]]}, "heat_rate": 40}
    boundaries = {"near": Fixed(0, on="left"), "far": Fixed(0, on="right"), "heater": heater}
    result = solve("planar", regions, boundaries, degree=degree)
    for name, watts in {"heater": 40, "near": -30, "far": -10}.items():
        assert_holds(result.heat_rate(name), watts, limit=1e-6)


@pytest.mark.parametrize("degree", [1, None])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_metal_post_that_a_coarse_mesh_cools_is_found_to_be_the_extreme(degree, sign):
    """A conformal map gives the spreading resistance of a strip at the side of a channel."""
    width, depth = 0.02, 3
    post = 2 * (depth + 2 / pi * log(1 / sin(pi * width / 2)))
    regions = [
        {"k": 1, "x": [2, 3], "y": [-depth, 0], "source": sign * 0.993 * post * 2 / depth**2},
        {"k": 1, "x": [0, 1], "y": [-depth, 0]},
        {"k": 1e8, "x": [0, width], "y": [0, 0.3], "source": f"{2 * sign} W"},
    ]
    result = solve("planar", regions, {"sink": Fixed(0, on="bottom")}, degree=degree)
    extreme = result.hottest if sign > 0 else result.coldest
    assert_holds(extreme, sign * post, limit=0.015)
    assert extreme.at[0] <= width


@pytest.mark.parametrize("model", ["planar", "axisymmetric"])
def test_the_disagreement_is_twice_the_correction_of_each_cell(model):
    across, along = "xy" if model == "planar" else "rz"
    regions = [
        {"name": "bulk", "k": 1, across: [0, 1], along: [0, 1]},
        {"name": "chip", "k": 30, across: [0, 0.4], along: [0.3, 0.6], "source": 100},
    ]
    boundaries = {"air": Film(3, 0, on="top"), "plate": Fixed(5, on="bottom")}
    contacts = [{"between": ["bulk", "chip"], "resistance": 0.1}]
    case = fdheat.from_dict({"model": model, "regions": regions, "boundaries": boundaries, "contacts": contacts})
    fields = first_level(model_of(case), Targets.of(1e-3)).fields
    cells = fields.problem.mesh.cells
    pairs = fields.adjoints([Load(cells=cells[[n]], source=1 / fields.volumes[cells[n]]) for n in range(len(cells))])
    assert fields.disagreement[cells] == pytest.approx([2 * pair.correction for pair in pairs], rel=1e-7, abs=1e-11)


@pytest.mark.parametrize(
    "water",
    [
        {"circle": {"center": [0, 0], "radius": 9}},
        {"circle": {"center": [2, -3], "radius": 40}},
        {"polygon": [[-30, -20], [30, -20], [0, 50]]},
        {"r": [0, inf], "z": [-inf, inf]},
    ],
)
def test_a_large_boundary_region_takes_all_of_a_sphere(water):
    ball = {"k": 2, "source": 12, "circle": {"center": [0, 0], "radius": 1}}
    result = solve("axisymmetric", [{"boundary": "water", **water}, ball], {"water": Fixed(0)})
    assert result.boundaries["water"].area == pytest.approx(4 * pi)
    assert_holds(result.hottest, 1.0, limit=1e-3)


def test_a_shell_that_is_held_all_round_is_refined():
    shell = [
        {"k": 1, "source": 6, "circle": {"center": [0, 0], "radius": 2}},
        {"void": True, "circle": {"center": [0, 0], "radius": 1}},
    ]
    result = solve("axisymmetric", shell, {"all": Fixed(0, on="rest")})
    peak = 3 ** (1 / 3)  # of 7 - r² - 6/r
    assert_holds(result.hottest, 7 - peak**2 - 6 / peak, limit=8e-4)


@pytest.mark.parametrize("width", [2e-9, 3e-6, 40.0])
def test_a_beam_of_any_width_on_a_half_space(width):
    boundaries = {"beam": {"on": "top", "heat_flux": "2/(pi*w^2)*exp(-(r/w)^2)"}, "far": Fixed(0, on="far")}
    ground = {"k": 5, "r": [0, inf], "z": [-inf, 0]}
    result = solve("axisymmetric", [ground], boundaries, 1e-3, parameters={"w": width})
    assert_holds(result.heat_rate("beam"), 2, limit=2e-3)
    peak = 1 / (sqrt(pi) * 5 * width)
    assert_holds(result.hottest, peak, limit=0.01 * peak)


LINE = "1e5/sqrt(pi)*exp(-((2*x - 0.62)/2e-5)^2)"
DISK = {"k": 3, "circle": {"center": [0.5, 0.5], "radius": 0.2}}


@pytest.mark.parametrize(
    ("model", "body", "lid"),
    [
        ("wall", [{"k": 1, "thickness": 1, "source": "1e7*exp(-1e7*x)"}], None),
        ("wall", [{"strips": [{"k": 1, "width": 1}], "thickness": 1, "source": LINE}], None),
        ("planar", [SQUARE], LINE),
        ("planar", [SQUARE], "5e4*(1 + sign(5e-6 - abs(x - 0.4)))"),
        ("planar", [SQUARE], lambda x: 1e6 * np.exp(-1e6 * x)),
        ("planar", [SQUARE, DISK], LINE),
        ("planar", [SQUARE | {"source": LINE}, DISK | {"circle": {"center": [0.7, 0.5], "radius": 0.1}}], None),
    ],
)
def test_a_narrow_watt_is_not_lost(model, body, lid):
    boundaries = {"sink": Fixed(0, on="xmax")} | ({"lid": {"on": "top", "heat_flux": lid}} if lid else {})
    document = {"model": model, "layers" if model == "wall" else "regions": body, "boundaries": boundaries}
    assert_holds(fdheat.solve(fdheat.from_dict(document), 1e-2, only="heat").heat_rate("sink"), -1, limit=1e-2)


def test_a_function_that_gives_no_heat_is_warned_of():
    hidden = {"on": "top", "heat_flux": lambda x: 1e9 * np.exp(-(((x - 0.3111) * 1e9) ** 2))}
    result = solve("planar", [SQUARE], {"sink": Fixed(0, on="bottom"), "lid": hidden})
    assert "boundaries.lid.heat_flux is zero wherever it was sampled" in result.warnings[0]


FLOOR = [
    {"boundary": "room", "x": [0.2, 1], "y": [0, 1]},
    {"name": "wall", "k": 0.2, "x": [0, 0.2], "y": [0, 1]},
    {"name": "floor", "k": 1.5, "x": [0, 1], "y": [-0.3, 0]},
]
ROOMS = {"room": Film(7, 21), "outside": Film(20, -8, on="left"), "cellar": Film(6, 18, on="bottom")}


def test_a_boundary_in_parts_is_the_same_boundary():
    psi = {"flanks": [{"length": 1, "u": 0.5}], "between": ["room", "outside"]}
    parts = {
        f"part{n}": {"on": {"x": 0, "y": [n / 5, (n + 1) / 5]}, "h": 20, "ambient": -8, "part_of": "outside"}
        for n in range(5)
    }
    whole = solve("planar", FLOOR, ROOMS, 1e-3, psi=psi)
    split = solve("planar", FLOOR, ROOMS | parts | {"outside": Film(20, -8, on={"x": 0, "y": [-1, 0]})}, 1e-3, psi=psi)
    largest = max(abs(float(surface.heat_rate)) for surface in split.boundaries.values())
    assert split.heat_rate("outside").error <= 1e-3 * largest
    assert overlap(whole.psi, split.psi)
    assert overlap(whole.couplings["cellar"]["outside"], split.couplings["cellar"]["outside"])
    assert overlap(*(result.boundaries["room"].weighting["outside"] for result in (whole, split)))


def test_parts_at_different_temperatures_are_no_room():
    part = {"on": {"x": 0, "y": [0, 1]}, "h": 20, "ambient": 3, "part_of": "outside"}
    boundaries = ROOMS | {"part": part, "outside": Film(20, -8, on={"x": 0, "y": [-1, 0]})}
    assert solve("planar", FLOOR, boundaries, 1e-2).couplings == {}
    with pytest.raises(CaseError, match="the parts of 'outside' differ"):
        solve("planar", FLOOR, boundaries, psi={"flanks": [{"length": 1, "u": 1}], "between": ["room", "outside"]})


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("degree", [1, None])
def test_weights_beside_a_contact_rebuild_the_coldest_point(order, degree):
    contacts = [{"between": ["wall", "floor"], "resistance": 0.4}]
    room = solve("planar", [FLOOR[0], *FLOOR[1:][::order]], ROOMS, 1e-3, degree, contacts=contacts).boundaries["room"]
    rebuilt = sum(float(room.weighting[name]) * t for name, t in {"room": 21, "outside": -8, "cellar": 18}.items())
    assert rebuilt == pytest.approx(float(room.coldest), abs=0.1)


def test_weights_behind_a_contact_at_the_end_of_a_wall():
    layers = [{"resistance": 0.5}, {"k": 1, "thickness": 1, "source": 3}]
    result = solve("wall", layers, {"a": Film(2, 20, on="left"), "b": Film(1, 0, on="right")})
    assert_holds(result.boundaries["a"].weighting["b"], 0.5 / 3, limit=1e-9)


@pytest.mark.parametrize("model", ["wall", "planar"])
def test_a_probe_on_a_contact_says_which_side_it_reads(model):
    ends = {"hot": Fixed(30, on="left"), "cold": Fixed(0, on="right")}
    if model == "wall":
        layers = [{"name": "a", "k": 1, "thickness": 1}, {"resistance": 1}, {"name": "b", "k": 1, "thickness": 1}]
        result = solve(model, layers, ends, probes={"on": 1, "off": 1.5})
    else:
        regions = [SQUARE | {"name": "a"}, SQUARE | {"name": "b", "x": [1, 2]}]
        contacts = [{"between": ["a", "b"], "resistance": 1}]
        result = solve(model, regions, ends, contacts=contacts, probes={"on": [1, 0.3], "off": [1.5, 0.3]})
    (warning,) = result.warnings
    assert "'on' lies on a contact, and reads the side of 'a'. The side of 'b' is at about 10 degC" in warning
    assert_holds(result.probe("on"), 20, limit=1e-6)


@pytest.mark.parametrize("model", ["wall", "cylinder", "sphere"])
@pytest.mark.parametrize("cold", [4, 77])
def test_a_given_heat_across_a_gap(model, cold):
    power, factor = {"wall": (0, 1), "cylinder": (1, 2 * pi), "sphere": (2, 4 * pi)}[model]
    inner, outer = factor * 0.1**power, factor * 0.12**power
    boundaries = {"load": {"on": "xmin", "heat_rate": 3}, "bath": Fixed(cold, on="xmax")}
    size = {"inner_radius": 0.1} if power else {}
    result = solve(model, [{"thickness": 0.02, "emissivity": 0.05}], boundaries, **KELVIN, **size)
    assert_holds(result.hottest, (cold**4 + 3 * (20 / inner + 19 / outer) / SIGMA) ** 0.25, limit=1e-3)


@pytest.mark.parametrize(
    ("model", "k"),
    [("wall", [2, 2, 800, 800]), ("wall", [800, 800, 2, 2]), ("fin", [2, 2, 800, 800]), ("planar", [2, 2, 60, 60])],
)
def test_a_given_heat_through_a_steep_table(model, k):
    table = {"T": [0, 50, 52, 150], "k": k}
    flux = 50 * k[0] + k[1] + k[2] + 38 * k[3]  # Kirchhoff's transform at 90
    boundaries = {"sink": Fixed(0, on="xmin"), "load": {"on": "xmax", "heat_flux": flux}}
    bodies = {
        "wall": {"layers": [{"k": table, "thickness": 0.4}, {"k": table, "thickness": 0.6}]},
        "fin": {"fin": {"k": table, "length": 1, "area": 0.01, "perimeter": 1}},
        "planar": {"regions": [SQUARE | {"k": table}]},
    }
    result = fdheat.solve(fdheat.from_dict({"model": model, "boundaries": boundaries, **bodies[model]}), 1e-3)
    assert_holds(result.hottest, 90, limit=0.9)


@pytest.mark.parametrize("kelvin", [60, 5])
def test_an_isotherm_far_out_on_a_radiating_rod(kelvin):
    """By the first integral, T falls as (1 + x/scale)^(-2/3)."""
    fin = {"profile": "pin-rectangular", "diameter": 0.01, "length": inf, "k": 20}
    boundaries = {"base": Fixed(700, on="base"), "space": {"on": "side", "emissivity": 0.8, "surroundings": 0}}
    document = {"model": "fin", "fin": fin, "boundaries": boundaries, "isotherms": {"i": kelvin}} | KELVIN
    result = fdheat.solve(fdheat.from_dict(document))
    slope = sqrt(2 / 5 * 0.8 * SIGMA * 400 / 20)
    position = quad(lambda t: 1 / (slope * t**2.5), kelvin, 700)[0]
    assert_holds(result.isotherms["i"], position, limit=0.05 * position)
    assert_holds(result.coldest, 0, limit=0.7)


@pytest.mark.parametrize("growth", [1.0, 2.0])
def test_an_isothermal_plate_near_runaway(growth):
    """Runaway is at a growth of 2.04."""
    plate = {"on": "right", "isothermal": True, "h": 10, "ambient": 0}
    result = solve("planar", [SQUARE | {"source": f"{growth}*(T + 10)"}], {"plate": plate})
    w = sqrt(growth)
    hottest = 100 / (10 * cos(w) - w * sin(w)) - 10
    assert_holds(result.hottest, hottest, limit=1e-3 * hottest)
    assert_holds(result.boundaries["plate"].mean_temperature, (hottest + 10) * cos(w) - 10, limit=1e-3 * hottest)


def test_an_isothermal_plate_runs_away_only_past_its_limit():
    """c exp(T/10) = T has a root up to c = 10/e = 3.679."""

    def plate(c):
        heated = {"on": "left", "isothermal": True, "heat_flux": f"{c}*exp(T/10)"}
        return solve("planar", [SQUARE], {"cold": Fixed(0, on="right"), "plate": heated})

    assert_holds(plate(3.67).hottest, brentq(lambda t: 3.67 * exp(t / 10) - t, 0, 10), limit=0.01)
    with pytest.raises(CaseError, match="thermal runaway"):
        plate(3.69)


def test_no_network_takes_an_isothermal_rod_for_a_void():
    regions = [SQUARE, {"boundary": "rod", "x": [0.2, 0.8], "y": [0.4, 0.5]}]
    boundaries = {"a": Film(5, 1, on="left"), "b": Film(5, 0, on="right"), "rod": {"isothermal": True, "heat_rate": 0}}
    assert solve("planar", regions, boundaries, 1e-2).comparisons == {}


@pytest.mark.parametrize("profile", ["pin-rectangular", "annular"])
@pytest.mark.parametrize(("tip", "offered"), [(Film(30, 20), True), (Film(300, 20), False), (Film(30, 60), False)])
def test_a_corrected_length_needs_the_side_s_film_on_the_tip(profile, tip, offered):
    sizes = {"diameter": 0.01} if profile[0] == "p" else {"thickness": 0.002, "inner_radius": 0.01}
    fin = fdheat.Fin(profile=profile, length=0.03, k=100, **sizes, base=Fixed(90), side=Film(30, 20), tip=tip)
    assert ("corrected_length" in fdheat.solve(fin).comparisons) == offered


def test_the_field_follows_a_parabolic_fin_to_its_tip():
    shape = {"profile": "straight-parabolic", "surface": "slender", "thickness": 0.004, "length": 0.04, "k": 160}
    field = fdheat.solve(fdheat.Fin(**shape, base=Fixed(100), side=Film(80, 0))).field
    power = sqrt(0.25 + 2 * 80 / (160 * 0.004) * 0.04**2) - 0.5
    assert field.temperature == pytest.approx(100 * (1 - field.points[:, 0] / 0.04).clip(0) ** power, abs=0.3)
    assert field.temperature_at([0.04]) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("ambient", [20, -273.15])
def test_round_off_on_the_axis_at_the_highest_degree(ambient):
    rod = {"k": 0.7, "source": 900, "r": [0, 0.3], "z": [0, 0.25]}
    wedge = {"k": 0.7, "source": 900, "polygon": [[0, 0.08], [0.15, 0.12], [0, 0.2]]}
    result = solve("axisymmetric", [rod, wedge], {"air": Film(9, ambient, on="rmax")}, 1e-9, probes={"p": [0, 0.1]})
    assert result.degree == 8
    for centre in (result.hottest, result.probe("p")):
        assert abs(centre.value - (ambient + 900 * 0.3 / 18 + 900 * 0.09 / 2.8)) <= centre.error < 1e-7


def test_an_isothermal_plate_that_loses_what_it_gains_converges():
    """200 (1 + 0.004 T) = 5 (T - 20)."""
    face = {"on": "top", "isothermal": True, "heat_flux": "200*(1 + 0.004*T)", "h": 5, "ambient": 20}
    result = fdheat.solve(fdheat.Planar([{"x": [0, 0.1], "y": [0, 0.01], "k": 100}], {"face": face}))
    assert result.converged
    assert result.boundaries["face"].mean == pytest.approx(300 / 4.2, rel=1e-12)


def test_an_endless_fin_never_reaches_its_ambient():
    fin = fdheat.Fin(area=1e-4, perimeter=0.04, length=float("inf"), k=100, base=Fixed(100), side=Film(25, 20))
    assert fdheat.solve(fin).position_of(20) is None


def test_an_isothermal_boundary_beside_a_group_of_a_warm_and_a_cold_part():
    """How boundaries are reported cannot change the conductance."""

    def conductance(**grouped):
        boundaries = {
            "hot": Film(10, 20, on="left"),
            "lid": Film(10, 0, on="top", **grouped),
            "plate": Film(10, 0, on="right", isothermal=True),
        }
        return fdheat.solve(fdheat.Planar([{"x": [0, 1], "y": [0, 1], "k": 1}], boundaries), 1e-3).conductance

    apart, grouped = conductance(), conductance(part_of="hot")
    assert abs(apart.value - grouped.value) <= apart.error + grouped.error < 0.01
