"""What the server tells the page about parameters and cases: sliders' ranges, and the words to search for."""

import pytest
from explorer import WALL

from fdheat.api.reading import from_text, load
from fdheat.support.shipped import examples
from fdheat.web.sliders import settings, with_setting
from fdheat.web.topics import about


def settings_of(example):
    path = examples()[example]
    return {setting.name: setting for setting in settings(path.read_text(encoding="utf-8"), load(path))}


@pytest.mark.parametrize(
    ("example", "name", "reached", "beyond"),
    [
        ("pin-fin", "contact", [0, 5e-4], [-1e-9, 0.01]),
        ("balcony", "k_break", [0.05, 2.3], [0, 400]),
        ("ice-tank", "emissivity", [0.1, 1], [0, 1.01]),
        ("floor-edge", "humidity", [0.3, 0.9], [0, 1.01]),
        ("floor-edge", "outside", [-20, 5], [-100, 100]),
        ("borehole", "T_down", [-5, 10], [-100, 100]),
        ("heat-sink", "n", [1, 20], [0, 100]),
        ("insulated-wire", "radius", [2, 12.5], [1.5, 100]),  # from outside the wire to the critical radius
        ("wall-corner", "leg", [1000, 2000], [320, 10_000]),
    ],
)
def test_a_slider_reaches_what_its_example_is_about_and_stops_short_of_nonsense(example, name, reached, beyond):
    span = settings_of(example)[name].span
    assert beyond[0] < span.low <= reached[0]
    assert reached[1] <= span.high < beyond[1]


def test_every_range_of_an_example_holds_its_value():
    spanned = [setting for example in examples() for setting in settings_of(example).values() if setting.span]
    assert len(spanned) > 50
    assert [setting for setting in spanned if not setting.span.low <= setting.value <= setting.span.high] == []


def test_a_range_is_in_the_unit_that_its_parameter_is_written_in():
    text = WALL.replace("wool = 100", 'wool = 100, damp = "60 %"').replace("= 20 }", '= 20, humidity = "damp" }')
    damp = settings(text, from_text(text))[1]
    assert from_text(with_setting(text, damp, damp.span.high)).boundaries["inside"].humidity == 1


def test_only_an_expression_of_other_parameters_is_derived():
    text = WALL.replace("wool = 100", 'half = "100/2", wool = "2*half", gap = "2 mm"')
    for case in (from_text(text), None):  # also while the case is faulty
        assert [setting.name for setting in settings(text, case) if setting.is_derived] == ["wool"]


@pytest.mark.parametrize(
    ("words", "found", "not_found"),
    [("psi", "balcony", "pin-fin"), ("heat sink", "chip", "steam-pipe"), ("mould", "floor-edge", "oven")],
)
def test_a_case_is_known_by_what_it_is_about(words, found, not_found):
    assert words in about(examples()[found].read_text(encoding="utf-8"))
    assert words not in about(examples()[not_found].read_text(encoding="utf-8"))
