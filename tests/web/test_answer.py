"""What the explorer shows first, what its picture marks, and the studies that it runs on request."""

import base64
import math

import numpy as np
import pytest
from explorer import WALL, u_of_wall
from matplotlib.collections import QuadMesh

import fdheat
from fdheat.support.shipped import examples
from fdheat.web import jobs

PIN = """model = "fin"
units = { length = "mm" }
fin = { profile = "pin-rectangular", diameter = 4, length = 50, k = 200 }
boundaries = { base = { on = "base", temperature = 120 }, air = { on = "side", h = 100, ambient = 20 } }
"""
ML = 0.05 * math.sqrt(4 * 100 / (200 * 0.004))
# It is so thin that its top is at the temperature of the bottom below it, which rises from 0 to 20 degC.
STRIP = """model = "planar"
regions = [{ k = 1, x = [0, 1], y = [0, 1e-3] }]
boundaries.cold = { on = "bottom", temperature = "20*x" }
boundaries.room = { on = "top", h = 0.1, ambient = 20, humidity = 0.5 }
"""
HOT_COLD = 'boundaries = { hot = { on = "%s", temperature = 1 }, cold = { on = "%s", temperature = 0 } }\n'


def events_of(job, text, **arguments):
    events = {}
    job(lambda event, **content: events.update({event: content}), text, "case.toml", **arguments)
    return events


def solved(text, cut=None):
    return events_of(jobs.solve, text, tol=1e-3, cut=cut)["result"]


def unpacked(packed):
    return np.frombuffer(base64.b64decode(packed["base64"]))


def figures_of(result):
    return {figure["label"]: figure["value"] for figure in result["headline"]["figures"]}


def test_a_fin_leads_with_its_watts_and_its_efficiency():
    efficiency = math.tanh(ML) / ML
    watts = efficiency * 100 * (math.pi * 0.004 * 0.05) * 100
    assert list(figures_of(solved(PIN)).values())[:2] == pytest.approx([watts, 100 * efficiency], rel=2e-3)


def test_a_strut_has_no_efficiency():
    strut = PIN.replace("boundaries = {", 'boundaries = { tip = { on = "tip", temperature = 20 },')
    assert list(figures_of(solved(strut))) == ["heat in at base"]


@pytest.mark.parametrize(
    ("name", "main"),
    [
        ("double-pane", "u_value"),
        ("heat-sink", "array.heat_rate"),
        ("hot-wire", "hottest"),
        ("steam-pipe", "heat_rate"),
    ],
)
def test_a_first_look_leads_with_what_the_case_is_solved_for(name, main):
    look = events_of(jobs.first_look, examples()[name].read_text(encoding="utf-8"), cut=None)["result"]
    assert look["headline"]["figures"][0]["path"].endswith(main)


@pytest.mark.parametrize(
    ("humidity", "words"), [(0.5, "No risk of mould"), (0.8, "Risk of mould"), (0.99, "Condensation and mould")]
)
def test_the_verdict_is_put_in_words(humidity, words):
    result = solved(WALL.replace("ambient = 20", f"ambient = 20, humidity = {humidity}"))
    (verdict,) = result["headline"]["verdicts"]
    assert verdict["words"] == words
    assert verdict["coldest"]["value"] == pytest.approx(20 - 20 * u_of_wall() / 8)
    assert result["view"]["coldest"][0]["y"] == verdict["coldest"]["value"]


def test_the_zones_end_where_the_surface_reaches_their_limits():
    view = solved(STRIP)["view"]
    reaches = [unpacked(zone["segments"])[::2].max() for zone in view["zones"]]
    assert reaches == pytest.approx([12.6 / 20, 9.3 / 20], abs=0.003)  # the limits for air at 20 degC and 50 %
    assert view["coldSpots"] == [pytest.approx([0, 1e-3], abs=1e-3)]


@pytest.mark.parametrize(
    ("body", "sides", "cut", "length"),
    [
        ('model = "planar"\nregions = [{ k = 1, x = [0, 3], y = [0, 1] }]', ("left", "right"), None, 6),
        ('model = "axisymmetric"\nregions = [{ k = 1, r = [0, 1], z = [0, 2] }]', ("top", "bottom"), None, 2),
        ('model = "solid"\nregions = [{ k = 1, x = [0, 3], y = [0, 1], z = [0, 2] }]', ("xmin", "xmax"), [0, 1], 6),
        (  # the top sags in a quarter of a circle
            'model = "planar"\nregions = [{ k = 1, polygon = [[0, 0], [2, 0], [2, 1, -0.41421356], [0, 1]] }]',
            ("left", "right"),
            None,
            2 + math.pi / math.sqrt(2),
        ),
    ],
)
def test_the_adiabatic_edges_are_those_that_no_boundary_took(body, sides, cut, length):
    ends = unpacked(solved(f"{body}\n{HOT_COLD % sides}", cut)["view"]["adiabatic"]).reshape(-1, 2, 2)
    assert np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum() == pytest.approx(length, rel=1e-3)


def test_a_fin_is_drawn_as_its_shape_in_the_colours_of_its_temperature():
    cone = solved(PIN.replace("pin-rectangular", "pin-triangular"))["view"]["fin"]
    assert unpacked(cone["half"]) == pytest.approx(2 * (1 - unpacked(cone["x"]) / 50), abs=1e-6)
    assert cone["scale"]["ends"] == pytest.approx([20, 120])
    assert cone["colours"][0] == cone["scale"]["colours"][-1] != cone["colours"][-1]

    pin = fdheat.Fin(
        profile="pin-rectangular", diameter=0.004, length=0.05, k=200, base=fdheat.Fixed(120), side=fdheat.Film(100, 20)
    )
    (mesh,) = fdheat.solve(pin).plot().axes[1].findobj(QuadMesh)
    x = mesh.get_coordinates()[0, :, 0]
    exact = 20 + 100 * np.cosh(ML * (1 - x / 0.05)) / math.cosh(ML)
    assert np.asarray(mesh.get_array())[0] == pytest.approx(exact, abs=0.05)


def test_a_map_spans_a_sliders_range_in_that_sliders_unit():
    text = """model = "wall"
parameters = { t = "100 cm", k = 1 }
layers = [{ thickness = "t", k = "k" }]
formulas.bare = { gives = "u_value", value = "k/t" }
boundaries = { a = { on = "left", temperature = 20 }, b = { on = "right", h = 8, ambient = 0 } }
"""
    events = events_of(jobs.formula_map, text, tol=None, ranges={"t": [100, 1000]})
    picture, ranges, *_ = events["document"]["parts"]
    assert base64.b64decode(picture["png"]).startswith(b"\x89PNG")
    assert ranges["rows"][0][2] == "from 2.51"  # U is too high by k/(h t), which is 5 % at 2.5 m
    assert events["level"]["part"] == 1
