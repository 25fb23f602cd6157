"""Derivatives and ranges, against closed forms."""

import json
import math

import pytest
from helpers import HOT_COLD, assert_holds, example, overlap
from typer.testing import CliRunner

import fdheat
from fdheat.api.options import targets_for
from fdheat.case.inputs import bare_value, conductance_inputs
from fdheat.cli import app
from fdheat.studies.sensitivity import derivatives
from fdheat.studies.sensitivity.differences import by_differences
from fdheat.studies.sensitivity.subject import Subject

FILMS = {"inside": {"on": "left", "h": 8, "ambient": 20}, "outside": {"on": "right", "resistance": 0.04, "ambient": 0}}
LAYERS = [{"name": "brick", "thickness": "t", "k": 0.8}, {"resistance": 0.1}, {"thickness": 0.1, "k": "k_wool"}]


def wall(**more):
    document = {"model": "wall", "parameters": {"t": 0.2, "k_wool": 0.04}, "layers": LAYERS, "boundaries": FILMS}
    return fdheat.from_dict(document | more)


def u_of(t=0.2, k_brick=0.8, contact=0.1, k_wool=0.04, h=8):
    return 1 / (1 / h + t / k_brick + contact + 0.1 / k_wool + 0.04)


def section(regions, boundaries=HOT_COLD, **more):
    return fdheat.from_dict({"model": "planar", "regions": regions, "boundaries": boundaries} | more)


def test_a_wall_s_derivatives_are_those_of_its_resistances_in_series():
    found, u = fdheat.sensitivity(wall()), u_of()
    of_resistance = {
        "t": 1 / 0.8,
        "k_wool": -0.1 / 0.04**2,
        "layers[1].k": -0.2 / 0.8**2,
        "layers[2].resistance": 1,
        "layers[3].k": -0.1 / 0.04**2,
        "boundaries.inside.h": -1 / 8**2,
        "boundaries.outside.resistance": 1,
    }
    assert found.name == "u_value" and found.inputs.keys() == of_resistance.keys()
    for name, slope in of_resistance.items():
        assert_holds(found.inputs[name].derivative, -(u**2) * slope, limit=2e-4 * abs(u**2 * slope))
    assert [name for name, effect in found.inputs.items() if effect.method == "differences"] == ["t"]
    assert next(iter(found.inputs)) == "k_wool"


@pytest.mark.parametrize("degree", [1, None])
def test_a_checkerboard_follows_keller_s_square_root(degree):
    # G = √(k₁ k₂).
    corners = {"low": [(0, 0), (1, 1)], "high": [(0, 1), (1, 0)]}
    regions = [{"material": name, "x": [x, x + 1], "y": [y, y + 1]} for name, at in corners.items() for x, y in at]
    case = section(regions, materials={"low": {"k": 1}, "high": {"k": 4}})
    inputs = fdheat.sensitivity(case, "conductance", degree and 5e-4, degree=degree).inputs
    assert_holds(inputs["materials.low.k"].derivative, 1, limit=0.02)
    assert_holds(inputs["materials.high.k"].derivative, 0.25, limit=0.02 * 0.25)


def test_twenty_materials_take_one_solve():
    regions = [{"k": 1 + n, "x": [n, n + 1], "y": [0, 1]} for n in range(20)]
    solves, conductance = [], 1 / sum(1 / (1 + n) for n in range(20))
    found = fdheat.sensitivity(section(regions), "conductance", progress=solves.append)
    assert len(solves) == 1
    assert_holds(found.inputs["regions[7].k"].derivative, conductance**2 / 49, limit=1e-6)


def test_psi_counts_what_a_material_does_to_the_flanks():
    # A plain wall is its own flank, so its psi is zero whatever its k.
    flanks = [{"length": 1, "along": [[0, 0.5], [0.3, 0.5]]}]
    case = section([{"k": 2, "x": [0, 0.3], "y": [0, 1]}], FILMS, psi={"flanks": flanks})
    for effect in fdheat.sensitivity(case).inputs.values():
        assert_holds(effect.change, 0, limit=1e-5)


BRIDGE = [
    {"name": "wall", "k": [0.5, 2], "x": [0, 0.3], "y": [0, 1]},
    {"name": "stud", "k": 5, "x": [0.1, 0.3], "y": [0.4, 0.5]},
]
THIRD_ROOM = FILMS | {"attic": {"on": "top", "h": 5, "ambient": 8}}
CASES = {
    "contact": lambda: section(
        BRIDGE, FILMS, contacts=[{"between": ["wall", "stud"], "h": 30}], probes={"p": [0.07, 0.33]}
    ),
    "three rooms": lambda: section(
        BRIDGE, THIRD_ROOM, psi={"between": ["inside", "outside"], "flanks": [{"length": 1, "u": 1}]}
    ),
    "fin": lambda: example("pin-fin", contact=1e-4),
    "pipe": lambda: example("sleeved-pipe"),
    "layers": wall,
}


@pytest.mark.parametrize(
    ("case", "show", "degree"),
    [
        ("contact", "f_rsi", None),
        ("contact", "p", None),
        pytest.param("contact", "p", 1, marks=pytest.mark.slow),
        pytest.param("contact", "stud.mean_temperature", None, marks=pytest.mark.slow),
        pytest.param("three rooms", "psi", None, marks=pytest.mark.slow),
        pytest.param("pipe", "room.hottest", None, marks=pytest.mark.slow),
        ("fin", "efficiency", None),
        ("layers", "interfaces.0.after", None),
    ],
)
def test_adjoints_and_differences_agree(case, show, degree, monkeypatch):
    case = CASES[case]()
    subject, inputs = Subject(case, show, targets_for(case, 1e-3, None, degree, None), None), conductance_inputs(case)
    by_adjoints = derivatives.derivatives_of(subject, subject.solved, inputs).of_adjoints
    monkeypatch.setattr(derivatives, "by_adjoints", lambda *_: {})
    monkeypatch.setattr(derivatives, "_TIGHTER", dict.fromkeys((1, 2), 10))
    subject = Subject(case, show, targets_for(case, 1e-3, None, None, None), None)
    differenced = derivatives.derivatives_of(subject, subject.solved, inputs).of_differences
    assert by_adjoints.keys() == differenced.keys() == {given.name for given in inputs}
    assert all(overlap(by_adjoints[name], differenced[name]) for name in differenced)
    assert any(abs(found.value) > 2 * found.error for found in by_adjoints.values())


def test_a_nonlinear_case_is_differenced():
    # Q = ∫ k dT/L, with k = a (1 + T).
    case = wall(parameters={"a": 2}, layers=[{"thickness": 0.5, "k": "a*(1 + T)"}], boundaries=HOT_COLD)
    found = fdheat.sensitivity(case)
    assert found.name == "boundaries.hot.heat_rate"
    assert_holds(found.inputs["a"].derivative, 3, limit=1e-4)
    assert "layers[1].k" in found.warnings[0]


def test_a_kink_widens_a_difference_s_bar_to_both_slopes():
    found = by_differences(lambda x: fdheat.Estimate(max(x, 3 * x), 1e-9), 0.01)
    assert found.lower <= 1 and found.upper >= 3


def test_an_input_at_the_end_of_what_it_may_be_is_differenced_to_one_side():
    found = fdheat.sensitivity(wall(parameters={"r": 0}, layers=[{"thickness": 1, "k": 1}, {"resistance": "r"}]))
    assert_holds(found.inputs["r"].derivative, -(1.165**-2), limit=1e-3)


def test_conductances_give_a_proven_range():
    uncertainty = {"k_wool": "10 %", "layers.brick.k": 0.1, "layers[2].resistance": "0.05 m² K/W"}
    found, u = fdheat.sensitivity(wall(uncertainty=uncertainty)), u_of()
    ends = u_of(k_wool=0.036, k_brick=0.7, contact=0.15), u_of(k_wool=0.044, k_brick=0.9, contact=0.05)
    assert found.guaranteed and found.range == pytest.approx(ends, rel=1e-9)
    assert found.range[0] <= ends[0] and ends[1] <= found.range[1]
    changes = [u**2 * change for change in (0.25, 0.025 / 0.8, 0.05)]
    assert found.standard_deviation == pytest.approx(math.hypot(*changes) / math.sqrt(3), rel=1e-5)
    shares = [found.inputs[name].share for name in uncertainty]
    assert shares == pytest.approx([(change / math.hypot(*changes)) ** 2 for change in changes], rel=1e-5)


def test_a_size_gives_a_range_that_is_not_proven():
    found = fdheat.sensitivity(wall(uncertainty={"t": "2 cm"}))
    assert not found.guaranteed and found.range == pytest.approx((u_of(t=0.22), u_of(t=0.18)), rel=1e-9)


def test_a_peak_within_an_input_s_range_is_found():
    # The loss of a lagged wire peaks at the critical radius k/h, which is 0.02 m.
    boundaries = {"wire": {"on": "inner", "temperature": 1}, "air": {"on": "outer", "h": 10, "ambient": 0}}
    document = {"model": "cylinder", "inner_radius": 0.002, "layers": [{"thickness": "t", "k": 0.2}]}
    document |= {"parameters": {"t": 0.014}, "boundaries": boundaries, "uncertainty": {"t": 0.012}}
    found = fdheat.sensitivity(fdheat.from_dict(document), "conductance")
    assert found.range[1] == pytest.approx(2 * math.pi * 0.2 / (math.log(10) + 1), rel=1e-5)
    assert "far from linear" in found.warnings[-1]


def test_a_temperature_s_half_width_is_a_difference():
    found = fdheat.sensitivity(wall(uncertainty={"boundaries.inside.ambient": "3.6 degF"}), "inside.heat_rate")
    assert found.range == pytest.approx((18 * u_of(), 22 * u_of()))


def test_a_formula_s_deviation_is_held_against_what_the_inputs_leave_open():
    formulas = {
        "near": {"gives": "u_value", "value": u_of() * 1.05},
        "far": {"gives": "conductance", "value": u_of() * 1.2},
        "other": {"gives": "f_rsi", "value": 0.9},
    }
    found = fdheat.sensitivity(wall(uncertainty={"k_wool": "10 %"}, formulas=formulas)).formulas
    assert (found["near"].larger, found["far"].larger, "other" in found) == (False, True, False)
    assert found["far"].left_open == pytest.approx([u_of(k_wool=k) / u_of() - 1 for k in (0.036, 0.044)])


@pytest.mark.parametrize(
    ("uncertainty", "words"),
    [
        ({"k_wol": 1}, "did you mean"),
        ({"boundaries.inside.ambient": "10 %"}, "give degrees"),
        ({"layers[1].k": "2 mm"}, r"layers\[1\].k"),
        ({"t": -1}, "cannot be"),
        ({"k_wool": 0.05}, "where the case fails"),
        ({"k_wool": 0.01, "layers[3].k": 0.01}, "follows from 'k_wool'"),
        ({"layers[1].k": 0.01, "layers.brick.k": 0.01}, "keep one"),
    ],
)
def test_a_faulty_uncertainty_is_refused(uncertainty, words):
    with pytest.raises(fdheat.CaseError, match=f"(?is)uncertainty.*{words}"):
        fdheat.sensitivity(wall(uncertainty=uncertainty))


def test_the_command_prints_json_and_draws(tmp_path):
    arguments = ["sensitivity", "single-layer-wall", "--show", "inside.heat_rate", "--json", "--plot", "tornado.png"]
    found = json.loads(CliRunner().invoke(app, arguments).stdout)
    assert found["inputs"]["k"]["derivative"]["value"] == pytest.approx(700)
    assert found["inputs"]["L"]["value"] == 0.3 and (tmp_path / "tornado.png").stat().st_size


@pytest.mark.parametrize(
    ("name", "width", "cause"),
    [
        ("t", "2 kg", "stands for a value in m, which '2 kg' is not"),
        ("k_wool", "0.01 W/m2K", "stands for a value in W/.m K."),
        ("in_mm", "2 mm", "has no unit"),
        ("warmer", "10 %", "give degrees"),
        ("heat", "10 %", "its value is 0"),
    ],
)
def test_a_half_width_must_fit_what_a_bare_parameter_stands_for(name, width, cause):
    parameters = {"t": 0.2, "k_wool": 0.04, "in_mm": 12, "warmer": 2, "heat": 0}
    layers = [*LAYERS, {"thickness": "in_mm/1000", "k": 1, "source": "heat"}]
    films = FILMS | {"inside": FILMS["inside"] | {"ambient": "20 + warmer"}}
    with pytest.raises(fdheat.CaseError, match=cause):
        fdheat.sensitivity(wall(parameters=parameters, layers=layers, boundaries=films, uncertainty={name: width}))


def test_a_bare_parameter_takes_values_in_any_unit_of_its_key():
    assert fdheat.sensitivity(wall(uncertainty={"t": "± 1 in"})).inputs["t"].half_width == pytest.approx(0.0254)
    assert bare_value("25 K m/W", wall(), "k_wool") == pytest.approx(0.04)


def test_a_half_width_for_a_list_of_k_points_to_its_entries():
    case = section([{"k": [1, 2], "x": [0, 1], "y": [0, 1]}], uncertainty={"regions[1].k": "10 %"})
    with pytest.raises(fdheat.CaseError, match=r"as in regions\[1\].k\[1\]"):
        fdheat.sensitivity(case)


def test_a_flank_whose_u_does_not_follow_the_inputs_is_warned_of():
    def warnings(**flank):
        case = section([{"k": 2, "x": [0, 1], "y": [0, 1]}], psi={"flanks": [{"length": 1, **flank}]})
        return " ".join(fdheat.sensitivity(case).warnings)

    assert "psi.flanks[1].u follows only" in warnings(u=2)
    assert not warnings(along=[[0, 0.5], [1, 0.5]])


def test_a_heat_rate_that_is_given_is_not_the_default_result():
    assert fdheat.sensitivity(example("rear-window")).name == "hottest"


def test_derivatives_that_are_noise_give_no_standard_deviation():
    found = fdheat.sensitivity(wall(uncertainty={"boundaries.inside.ambient": 2}))
    assert found.standard_deviation is None and found.inputs["boundaries.inside.ambient"].share is None
    assert found.range == pytest.approx((u_of(), u_of())) and "lies between" in repr(found)


def test_the_change_at_a_kink_is_shown_with_its_bar():
    # Two like heaters are equally hot. The hottest point rises with either, and hardly falls with it.
    heater = {"thickness": 0.1, "k": 1, "source": 1000}
    layers = [heater | {"source": "q"}, {"thickness": 0.1, "k": 0.01}, heater]
    films = {side: {"on": side, "h": 10, "ambient": 0} for side in ("left", "right")}
    found = fdheat.sensitivity(wall(parameters={"q": 1000}, layers=layers, boundaries=films, uncertainty={"q": 100}))
    assert "+0.75 ± 0.7" in repr(found) and "wide bars" in found.warnings[-1]


def test_an_extreme_on_a_contact_changes_as_its_own_side_does():
    """T = 90 (1/h)/(1/k + R + 1/h), with k = R = h = 1."""
    boundaries = {"hot": {"on": "left", "temperature": 90}, "cold": {"on": "right", "h": 1, "ambient": 0}}
    layers = [{"thickness": 1, "k": 1}, {"resistance": 1}]
    case = fdheat.from_dict({"model": "wall", "layers": layers, "boundaries": boundaries})
    found = fdheat.sensitivity(case, "boundaries.cold.coldest").inputs
    exact = {"layers[1].k": 10, "layers[2].resistance": -10, "boundaries.cold.h": -20}
    assert {name: found[name].derivative.value for name in exact} == pytest.approx(exact)


@pytest.mark.parametrize(
    ("name", "square", "more"), [("a", "a²", {}), ("a", "b", {"b": "a²"}), ("\u00b5", "\u03bc^2", {})]
)
def test_a_parameter_is_followed_however_an_expression_writes_it(name, square, more):
    # 1/U = 0.1/a + 0.1/a², so dU/da = U² (0.1/a² + 0.2/a³), which is 80/9 at a = 2.
    layers = [{"thickness": 0.1, "k": name}, {"thickness": 0.1, "k": square}]
    case = wall(parameters={name: 2, **more}, layers=layers, boundaries=HOT_COLD)
    assert_holds(fdheat.sensitivity(case).inputs[name].derivative, 80 / 9, limit=1e-3)


def test_a_probe_follows_its_parameter_whatever_it_is_called():
    ends = {"left": fdheat.Fixed(20), "right": fdheat.Fixed(0)}
    case = fdheat.Wall([fdheat.Layer(0.5, k=1)], parameters={"at": 0.1}, probes={"boundary": "at"}, **ends)
    assert_holds(fdheat.sensitivity(case, "probes.boundary").inputs["at"].derivative, -20 / 0.5, limit=1e-3)


def test_a_key_in_another_spelling_has_the_same_derivative():
    def derivatives(key):
        fin = {"profile": "straight-rectangular", "length": 0.05, "thickness": 0.002, "width": 1, "k": 200, key: 1e-4}
        boundaries = {"base": {"on": "base", "temperature": 80}, "air": {"on": "side", "H": 25, "ambient": 20}}
        found = fdheat.sensitivity(fdheat.from_dict({"model": "fin", "fin": fin, "boundaries": boundaries})).inputs
        return [(effect.derivative.value, effect.derivative.error) for effect in found.values()]

    assert derivatives("Contact-Resistance") == derivatives("contact_resistance")
