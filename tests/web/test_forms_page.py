"""New cases and their forms, in a real Chromium. Every test also fails on an error in the page."""

import math
import re
import tomllib

import pytest
from explorer import WALL
from pages import IN_A_BROWSER
from playwright.sync_api import expect

from fdheat.support.shipped import examples

pytestmark = [*IN_A_BROWSER, pytest.mark.xdist_group("forms page")]
# The headline is rounded to be read.
ROUNDING = 5e-3


@pytest.fixture
def page(opened):
    page, _ = opened(WALL)
    yield page
    assert page.locator("#notice-error").all_inner_texts() == []


def start(page, label):
    page.click("#new")
    page.locator("#starters").get_by_role("button", name=label).click()
    page.wait_for_selector("#starters", state="hidden")
    caught_up(page)


def caught_up(page):
    """Until the edits are made, and the form shows the text. A later reading of it may overtake this one."""
    page.evaluate("""async () => {
        const { changes } = await import("./changes.js");
        await changes.by((text) => text);
        await new Promise((resolve) => (changes.watch(resolve), changes.read()));
    }""")


def write(page, text):
    page.fill("#text", text)
    caught_up(page)


def control(page, name):
    return page.locator("#forms").get_by_label(name, exact=True).or_(page.locator(f'#forms [name="{name}"]'))


def enter(page, name, value):
    control(page, name).fill(value)
    page.keyboard.press("Enter")
    caught_up(page)


def press(page, name):
    control(page, name).click()
    caught_up(page)


def choose(page, name, words):
    labels = control(page, name).locator("option").all_text_contents()
    control(page, name).select_option(label=next(label for label in labels if label.startswith(words)))
    caught_up(page)


def text(page):
    return page.input_value("#text")


def keys(page):
    return tomllib.loads(text(page))


def solved(page):
    page.wait_for_selector("body:is([data-state=solved], [data-state=faulty])")
    assert page.inner_text("#faults") == ""


def result(page, label):
    """The number that follows the label among the results."""
    solved(page)
    return float(re.search(rf"{label}\D*?(\d+\.?\d*)", page.inner_text("#answer") + page.inner_text("#details"))[1])


def comments(written):
    return re.findall("#.*", written)


def test_a_new_wall_goes_to_its_u_value_without_the_editor(page):
    start(page, "A wall")
    first = text(page)
    by_hand = 0.13 + 0.0125 / 0.25 + 0.2 / 0.675 + 0.12 / 0.035 + 0.015 / 0.8 + 0.04
    assert result(page, "U-value") == pytest.approx(1 / by_hand, rel=ROUNDING)
    choose(page, "Material of layer 2", "concrete (2400")
    control(page, "Thickness of layer 3").fill("8 cm")
    press(page, "Add a layer")  # the same click ends the typing
    choose(page, "Material of layer 5", "a k of my own")
    page.fill("#question input", "0.5")
    page.keyboard.press("Enter")
    caught_up(page)
    press(page, "Move layer 5 up")
    press(page, "Remove layer 1")
    choose(page, "Condition of inside", "inside air, heat flowing down")
    assert [layer["thickness"] for layer in keys(page)["layers"]] == [200, "8 cm", 50, 15]
    by_hand = 0.17 + 0.2 / 2.0 + 0.08 / 0.035 + 0.05 / 0.5 + 0.015 / 0.8 + 0.04
    assert result(page, "U-value") == pytest.approx(1 / by_hand, rel=ROUNDING)
    assert comments(text(page)) == comments(first) != []


def test_undo_covers_clicks_and_typing_and_the_table_follows(page):
    start(page, "A wall")
    texts = [text(page)]
    press(page, "Remove layer 4")
    texts.append(text(page))
    write(page, text(page).replace("= 200 },", "= 240 },  # one brick"))
    texts.append(text(page))
    press(page, "Move layer 2 down")
    assert "= 240 },  # one brick" in text(page)
    texts.append(text(page))
    enter(page, "Thickness of layer 3", "365")
    for earlier in reversed(texts):
        page.keyboard.press("Control+z")  # the focus is still in the form
        caught_up(page)
        assert text(page) == earlier
    expect(control(page, "Thickness of layer 4")).to_have_value("15")
    page.click("#redo")
    page.click("#redo")
    expect(control(page, "Thickness of layer 2")).to_have_value("240")


def test_a_field_and_a_slider_share_their_parameter_and_its_unit(page):
    write(page, WALL)
    page.locator("#slider-wool:enabled").fill("50")
    expect(control(page, "Thickness of layer 2")).to_have_value("50")
    enter(page, "boundaries.inside.h", "12")
    enter(page, "Thickness of layer 1", "")  # a layer needs one
    assert text(page) == WALL.replace("wool = 100", "wool = 50").replace('"8 W', '"12 W')
    expect(control(page, "Thickness of layer 1")).to_have_value("200")


def test_strips_of_one_material_are_the_plain_layer(page):
    start(page, "A wall")
    plain = result(page, "U-value")
    choose(page, "Material of layer 3", "strips")
    assert result(page, "U-value") > 1.1 * plain
    press(page, "Add a strip to layer 3")
    press(page, "Move strip 4 of layer 3 up")
    enter(page, "Width of strip 3 of layer 3", "60")
    press(page, "Remove strip 2 of layer 3")
    assert [strip["width"] for strip in keys(page)["layers"][2]["strips"]] == [277.5, 60, 277.5]
    choose(page, "Material of strip 2 of layer 3", "mineral wool (100")
    assert result(page, "U-value") == pytest.approx(plain, rel=ROUNDING)


def test_a_solid_in_place_of_air_is_no_radiating_gap(page):
    write(page, WALL.replace("k = 0.8", 'air = "up", emissivity = 0.1'))
    choose(page, "Material of layer 1", "granite")
    assert keys(page)["layers"][0] == {"thickness": 200, "material": "granite"}


def test_a_new_pipe_gets_another_bore_and_another_boundary(page):
    start(page, "A pipe")
    enter(page, "inner_radius", "50")
    press(page, "Remove the boundary water")
    choose(page, "Condition of the inner surface", "a fixed temperature")
    enter(page, "boundaries.held.temperature", "90")
    by_hand = (math.log(53 / 50) / 50 + math.log(83 / 53) / 0.035 + 1 / (10 * 0.083)) / (2 * math.pi)
    assert result(page, "conductance") == pytest.approx(1 / by_hand, rel=ROUNDING)


def test_a_new_fin_takes_every_profile(page):
    start(page, "A fin")
    for profile in control(page, "Profile").locator("option").all_text_contents():
        choose(page, "Profile", profile)
        solved(page)
    choose(page, "Profile", "pin, cylindrical")
    enter(page, "fin.diameter", "5")
    press(page, "boundaries.air.on")  # the tip is now adiabatic
    perimeter, area = math.pi * 0.005, math.pi * 0.005**2 / 4
    m = math.sqrt(25 * perimeter / (160 * area))
    assert result(page, "conductance") == pytest.approx(160 * area * m * math.tanh(m * 0.04), rel=ROUNDING)


def test_a_new_junction_has_psi_and_f_rsi_and_a_new_section_is_empty(page):
    start(page, "A junction")
    solved(page)
    assert all(name in page.inner_text("#answer") for name in ("psi", "Rsi"))
    assert page.locator("#forms").is_hidden()
    start(page, "An empty section")
    assert keys(page) == {"title": "New section", "model": "planar", "units": {"length": "mm"}}


def test_every_example_has_a_form_that_fits_and_changes_only_what_is_clicked(page):
    page.route("**/solve", lambda route: route.abort())  # only the form is tested here
    for path in examples().values():
        written = path.read_text(encoding="utf-8")
        before = tomllib.loads(written)
        if "regions" in before:
            continue
        write(page, written)
        assert page.evaluate("forms.scrollWidth <= forms.clientWidth"), path.name
        assert set(page.locator("#forms .surface b").all_inner_texts()) >= set(before["boundaries"]), path.name
        editor = page.locator("#editor").bounding_box()
        assert editor["height"] >= 80 and editor["y"] + editor["height"] <= 768, path.name
        if "fin" in before:
            enter(page, "fin.count", "3")
            holder = before["parameters"] if before["fin"].get("count") else before["fin"]
            holder[before["fin"].get("count", "count")] = 3
        else:
            press(page, "Add a layer")
            thickness = 50 if before.get("units", {}).get("length") == "mm" else 0.05
            before["layers"].append({"material": "mineral wool (100 kg/m3)", "thickness": thickness})
        assert keys(page) == before, path.name
        assert comments(text(page)) == comments(written), path.name


@pytest.mark.parametrize(
    "rest", ["layers = 3", "layers = [{ strips = 1, thickness = [] }]\nboundaries = { a = 1, b = { on = {} } }", "["]
)
def test_the_form_outlives_a_faulty_text(page, rest):
    write(page, WALL)
    write(page, f'model = "wall"\n{rest}')
    assert page.locator("#forms").is_visible()
    assert page.locator("#forms .form[inert]").count() == (rest == "[")


def test_a_derived_parameter_has_no_slider_until_it_is_unlinked_and_k_has_a_logarithmic_one(page):
    write(page, examples()["pin-fin"].read_text(encoding="utf-8"))
    expect(page.locator(".slider.derived .derivation")).to_contain_text("= h = 100")
    assert page.locator("#slider-h_tip").is_hidden()
    page.get_by_label("Unlink h_tip").click()
    page.locator("#slider-h_tip").fill("50")
    assert keys(page)["parameters"]["h_tip"] == 50
    page.get_by_label("Put back h_tip").click()
    expect(page.locator("#slider-h_tip")).to_be_hidden()
    page.locator("#slider-k").fill("201")  # half-way from 2 to 400
    assert keys(page)["parameters"]["k"] == round(math.sqrt(2 * 400))


def test_the_gallery_offers_new_cases_and_finds_examples_by_what_they_compute(page):
    page.click("#open")
    page.wait_for_selector("#gallery[open]")

    def found(words):
        page.fill("#gallery-search", words)
        return {name.removesuffix(".toml") for name in page.locator("#gallery button:visible small").all_inner_texts()}

    assert {"balcony", "wall-corner"} <= found("psi") and "pin-fin" not in found("psi")
    assert {"heat-sink", "chip", "pin-fin"} <= found("Heat sinks")
    assert not found("zebra")
    expect(page.get_by_text("No case matches")).to_be_visible()
    found("")
    page.locator("#gallery").get_by_role("button", name=re.compile("^A pipe")).click()
    expect(page.locator("#text")).to_have_value(re.compile("New pipe"))
