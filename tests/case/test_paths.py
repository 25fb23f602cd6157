"""Inputs that are named by the paths of their keys."""

import json

import numpy as np
import pytest
from helpers import example

import fdheat
from fdheat import CaseError, Film, Fixed, Layer
from fdheat.case.inputs import conductance_inputs, input_of
from fdheat.cli import app

BOARD = "mineral wool (100 kg/m3)"


def wall(**keys):
    """R = 0.1 + 0.2/0.8 + 0.07/0.035 + 0.05 = 2.4 m² K/W, with the library's k for the wool."""
    layers = [Layer(200, material="brick"), Layer("t", material=BOARD), Layer(name="glue", resistance="0.05 K/W")]
    keys = {"units": {"length": "mm"}, "parameters": {"t": 70}, "materials": {"brick": {"k": 0.8}}, "area": 1, **keys}
    return fdheat.Wall(layers, left=Film(10, 20), right=Fixed(0), **keys)


def resistance(case, settings):
    return 1 / fdheat.solve(case.with_parameters(**settings)).conductance.value


@pytest.mark.parametrize(
    ("path", "value", "added"),
    [
        ("materials.brick.k", 0.4, 0.25),
        ("Materials.Brick.K", "4 mW/(cm K)", 0.25),
        (f"materials.{BOARD}.k", 0.07, -1),
        ("boundaries.left.h", "1 Btu/(hr ft2 degF)", 1 / 5.678263341 - 0.1),
        ("layers[1].thickness", 400, 0.25),
        ("layers.brick.thickness", "40 cm", 0.25),
        ("layers[2].thickness", "2*t", 2),
        ("layers.glue.resistance", 0.15, 0.1),
    ],
)
def test_a_key_is_set_and_swept_alike(path, value, added):
    case = wall()
    assert resistance(case, {path: value}) == pytest.approx(2.4 + added)
    assert 1 / fdheat.sweep(case, {path: [value]})["conductance"] == pytest.approx([2.4 + added])
    assert resistance(case, {}) == pytest.approx(2.4)


@pytest.mark.parametrize("value", [1, np.int64(1), "1", "2*0.5", "t/70", "1 K/W", "2 m2 K/W", "4*0.5 [m2 K/W]"])
def test_a_bare_value_that_replaces_a_total_is_a_total(value):
    assert resistance(wall(area=2), {"layers.glue.resistance": value}) == pytest.approx(2.35 / 2 + 1)


def test_an_input_has_its_value_and_unit_in_the_cases_terms():
    case = wall(units={"length": "mm", "temperature": "degF"})
    paths = [f"materials.{BOARD}.k", "layers[2].thickness", "boundaries.left.ambient", "layers[3].resistance"]
    expected = [(0.035, "W/(m K)"), (70, "mm"), (20, "degF"), (0.05, "K/W")]
    assert [input_of(case, path)[1:3] for path in paths] == [(pytest.approx(v), unit) for v, unit in expected]
    assert fdheat.sweep(case, {"boundaries.left.ambient": "0 degC:100 degC:2"}).axes == {paths[2]: [32, 212]}


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("materials.brik.k", "did you mean 'brick'"),
        ("material.brick.k", "did you mean 'materials'"),
        ("boundaries.left.emisivity", "did you mean 'emissivity'"),
        ("left.h", r"did you mean boundaries.left.h\?"),
        ("h", "A key goes by its path"),
        ("materials.concrete.k", "materials has no 'concrete'"),
        ("materials.brick", "is not a number"),
        ("layers[0].thickness", "counted from 1 to 3"),
        ("layers[1].k", "materials.brick.k"),
        ("units.length", "units holds no inputs"),
        ("parameters.t", "by its name alone"),
    ],
)
def test_a_wrong_path_gets_one_message_wherever_it_is_used(path, message):
    case, measured = wall(), {"u_value": (0.4, 0.01)}
    for attempt in (
        lambda: case.with_parameters(**{path: 1}),
        lambda: fdheat.sweep(case, {path: [1, 2]}),
        lambda: fdheat.find(case, {path: (1, 2)}, max="u_value"),
        lambda: fdheat.fit(case, {path: (1, 2)}, measured),
    ):
        with pytest.raises(CaseError, match=message) as raised:
            attempt()
        assert len(raised.value.faults) == 1


def test_a_key_is_refused_under_two_names_or_with_a_wrong_unit():
    with pytest.raises(CaseError, match="is the same key"):
        wall().with_parameters(**{"layers[1].thickness": 1, "layers.brick.thickness": 2})
    with pytest.raises(CaseError, match="not a unit of conductivity"):
        fdheat.sweep(wall(), {"materials.brick.k": ["5 mm"]})


def test_a_parameter_that_a_key_no_longer_follows_is_warned_of():
    def warnings(case, **settings):
        return " ".join(fdheat.solve(case.with_parameters(**{"layers[2].thickness": 50} | settings)).warnings)

    assert not warnings(wall())
    assert "the one given to t does not change it" in warnings(wall(), t=90)
    by_hand = wall(formulas={"mine": {"gives": "u_value", "value": "1/(0.4 + t/1000/0.035)"}})
    assert "a formula still uses t" in warnings(by_hand)
    assert not warnings(by_hand, **{"layers[2].thickness": "t + 0"})


@pytest.mark.slow
def test_find_and_fit_take_paths():
    found = fdheat.find(wall(), {f"materials.{BOARD}.k": "0.01:0.1"}, {"u_value": 1 / 1.4})
    assert found.value == pytest.approx(0.07)
    fitted = fdheat.fit(wall(), {"layers.brick.thickness": "1 cm:1 m"}, {"u_value": (1 / 2.65, 1e-4)})
    assert fitted.parameters["layers.brick.thickness"].value == pytest.approx(400, rel=1e-4)


@pytest.mark.slow
def test_the_command_sets_and_varies_keys_of_a_section(capsys):
    by_paths = ["--set", "boundaries.inside.ambient=50", "--vary", "materials.brick.k=0.5,1"]
    app(["sweep", "brick-wall", *by_paths, "--json", "--out", "rows.csv"], standalone_mode=False)
    point = json.loads(capsys.readouterr().out)["points"][1]
    conductance = fdheat.solve(example("brick-wall", k_brick=1)).conductance.value
    assert point["values"]["boundaries.inside.heat_rate"] == pytest.approx(60 * conductance, rel=2e-4)


@pytest.mark.parametrize("key", ["contact_resistance", "contact-resistance", "Contact_Resistance"])
def test_a_contact_is_an_input_in_any_spelling(key):
    fin = {"profile": "pin-rectangular", "diameter": 0.004, "length": 0.05, "k": 200, key: "2 K/W"}
    case = fdheat.from_dict({"model": "fin", "fin": fin, "boundaries": {"base": {"on": "base", "temperature": 100}}})
    assert [(own.value, own.unit) for own in conductance_inputs(case)] == [(200, "W/(m K)"), (2, "K/W")]


def test_a_circles_centre_can_be_set_in_the_spelling_that_it_has():
    regions = [{"k": 1, "circle": {"centre": [0, 0], "radius": 1}}]
    boundaries = {"all": {"on": "rest", "temperature": 1}}
    case = fdheat.from_dict({"model": "planar", "regions": regions, "boundaries": boundaries})
    assert case.with_parameters(**{"regions[1].circle.centre[1]": 2}).regions[0].circle.center == (2, 0)
