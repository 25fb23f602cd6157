"""Building a section by pointing, in a real Chromium. No test touches the editor."""

import tomllib
from math import log, pi
from pathlib import Path

import pytest
from helpers import ROOT
from pages import IN_A_BROWSER, PLATE, headline, settled
from playwright.sync_api import expect

import fdheat

pytestmark = [*IN_A_BROWSER, pytest.mark.xdist_group("building page")]
EMPTY = '# mine\nmodel = "planar"\nunits = { length = "mm" }\n'


class Hand:
    """Points at the drawing in the case's own lengths. `bounds` are those of the body that it was fitted to."""

    def __init__(self, page, bounds):
        self.page, self.bounds = page, bounds

    def ready(self):
        self.page.wait_for_selector("#sketch[aria-busy=false]")

    def pixel(self, point):
        return self.page.evaluate(
            """async ([bounds, [x, y]]) => {
              const { Frame } = await import(new URL("painting.js", document.baseURI));
              const canvas = document.getElementById("sketch");
              const room = 0.12 * Math.max(...bounds.map(([low, high]) => high - low));
              const [across, up] = bounds.map(([low, high]) => [low - room, high + room]);
              const view = { window: [across, up], shape: (up[1] - up[0]) / (across[1] - across[0]) };
              const [frame, box] = [new Frame(canvas, view, { zoom: 1 }), canvas.getBoundingClientRect()];
              return [box.left + frame.x(x), box.top + frame.y(y)];
            }""",
            [self.bounds, point],
        )

    def use(self, tool):
        self.page.click(f"#tool-{tool}")
        self.ready()

    def click(self, *points):
        for point in points:
            self.page.mouse.click(*self.pixel(point))

    def drag(self, start, end):
        self.page.mouse.move(*self.pixel(start))
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(end), steps=4)
        self.page.mouse.up()

    def changing(self, act, *given, **named):
        """Do it, and wait until the text and the drawing have followed."""
        before = self.page.input_value("#text")
        act(*given, **named)
        expect(self.page.locator("#text")).not_to_have_value(before)
        self.page.wait_for_timeout(50)
        self.ready()

    def choose(self, label, option):
        self.changing(self.page.get_by_label(label).select_option, label=option)

    def type(self, name, text):
        self.page.fill(f"#building [name='{name}']", text)
        self.changing(self.page.keyboard.press, "Enter")

    def give(self, condition, *points):
        self.click(*points)
        self.choose("Boundary of the edges", condition)

    @property
    def case(self):
        return tomllib.loads(self.page.input_value("#text"))


def started(explorer, visit, name, text):
    """From a case that solves, since a visit waits for that."""
    page = visit(explorer)
    page.set_input_files("#chosen", {"name": name, "mimeType": "text/plain", "buffer": text})
    expect(page.locator("#name")).to_contain_text(Path(name).stem)
    return page


def test_a_drawing_goes_to_psi_and_a_report(explorer, visit):
    page = started(explorer, visit, "junction.dxf", (ROOT / "docs/junction.dxf").read_bytes())
    hand = Hand(page, [[0, 1340], [-1100, 1100]])
    expect(page.locator("#checklist li")).to_have_count(2)
    hand.ready()
    expect(settled(page, "unfinished").locator("#faults li")).to_have_count(0)
    hand.choose("Material for insulation", "mineral wool (32 kg/m3), k = 0.04")
    for name, k in (("concrete", "2"), ("brick", "0.8")):
        page.get_by_label(f"Material for {name}").select_option(label="a k of my own…")
        page.get_by_label("k, in W/(m K)").fill(k)
        hand.changing(page.keyboard.press, "Enter")
    expect(page.locator("#checklist li")).to_have_count(1)

    page.get_by_text("Choose edges").click()
    hand.give("new: outside air", (0, 500))
    hand.give("new: inside air, at a wall", (340, 700), (900, 100))
    hand.click((340, -700), (900, -100))
    hand.choose("Boundary of the edges", "part of inside")
    expect(page.locator("#checklist")).to_have_count(0)
    hand.use("flank")
    hand.drag((-60, 900), (420, 900))
    expect(page.get_by_label("Length [mm]")).to_have_value("2200")
    hand.changing(page.keyboard.press, "Enter")

    regions = [
        {"k": 0.04, "x": [0, 140], "y": [-1100, 1100]},
        {"k": 0.8, "x": [140, 340], "y": [-1100, 1100]},
        {"k": 2, "x": [60, 1340], "y": [-100, 100]},
    ]
    inside = [{"x": 340}, {"y": 100}, {"y": -100}]
    films = {"o": fdheat.Film(25, 0, on="left"), "i": fdheat.Film(1 / 0.13, 20, on=inside)}
    typed = fdheat.from_dict({"model": "planar", "units": {"length": "mm"}, "regions": regions, "boundaries": films})
    psi = float(fdheat.solve(typed).conductance) - 2.2 / (0.04 + 0.14 / 0.04 + 0.2 / 0.8 + 0.13)
    expect(settled(page).locator("#headline dt").first).to_contain_text("psi")
    assert headline(page) == pytest.approx(psi, abs=1e-3)
    text = page.input_value("#text")
    assert "# 2: encloses" in text and "todo" not in text and "replace" not in text.lower()
    with page.expect_download() as download:
        page.click("#report")
        page.get_by_label("Project").fill("Mill Lane 12")
        page.get_by_role("button", name="Download", exact=True).click()
    report = Path(download.value.path()).read_text(encoding="utf-8")
    assert f"{psi:.3f}"[:-1] in report and "Mill Lane 12" in report


def test_a_section_is_drawn_on_a_blank_page_and_undone(explorer, visit):
    page = started(explorer, visit, "blank.toml", EMPTY.encode())
    hand = Hand(page, [[0, 1000], [0, 600]])
    hand.ready()
    hand.changing(hand.drag, (3, -4), (402, 497))  # it snaps to round numbers
    assert hand.case["regions"] == [{"x": [0, 400], "y": [0, 500]}]
    hand.choose("Material of the region", "cellular glass, k = 0.048")
    hand.type("x size", "333")
    hand.changing(hand.drag, (337, 2), (600, 503))  # and to the first box
    assert hand.case["regions"][1] == {"material": "cellular glass", "x": [333, 600], "y": [0, 500]}
    hand.use("select")
    hand.click((500, 200))
    hand.changing(hand.drag, (600, 250), (800, 300))
    hand.use("edges")
    hand.give("new: a fixed temperature", (0, 250))
    hand.give("new: outside air", (800, 250))
    assert headline(settled(page)) == pytest.approx(1 / (0.8 / 0.048 + 0.04), rel=2e-3)

    hand.use("polygon")
    hand.changing(hand.click, (100, 100), (300, 100), (200, 300), (100, 100))
    assert hand.case["regions"][2]["polygon"] == [[100, 100], [300, 100], [200, 300]]
    hand.changing(page.get_by_text("Delete", exact=True).click)
    assert len(hand.case["regions"]) == 2
    for _ in range(9):
        page.keyboard.press("Control+z")
    assert page.input_value("#text") == EMPTY


def test_a_pipe_is_drawn_from_circles(explorer, visit):
    page = started(explorer, visit, "round.toml", EMPTY.encode())
    hand = Hand(page, [[0, 1000], [0, 600]])
    hand.use("circle")
    hand.changing(hand.drag, (500, 300), (750, 300))
    hand.choose("Material of the region", "cellular glass, k = 0.048")
    hand.changing(hand.drag, (500, 300), (600, 300))
    hand.choose("Material of the region", "nothing: no heat passes")
    hand.use("edges")
    hand.give("new: a fixed temperature", (500, 400))
    hand.give("new: outside air", (500, 550))
    exact = 1 / (log(2.5) / (2 * pi * 0.048) + 0.04 / (2 * pi * 0.25))
    assert float(fdheat.solve(fdheat.from_dict(hand.case)).conductance) == pytest.approx(exact, rel=1e-4)


def test_only_the_tool_for_probes_adds_one(opened):
    page, _ = opened(PLATE)
    page.click("#field")
    page.click("#tool-probe")
    page.click("#field")
    expect(page.locator("#text")).not_to_have_value(PLATE)
    assert list(tomllib.loads(settled(page).input_value("#text"))["probes"]) == ["P1"]


def test_a_floor_with_its_own_film_stays_in_the_room_s_verdict_and_a_resize_asks_about_the_flank(opened):
    page, _ = opened(PLATE)
    page.click("#new")
    page.locator("#starters").get_by_role("button", name="A junction").click()
    hand = Hand(page, [[-1000, 320], [-1100, 1100]])
    expect(page.locator("#name")).to_contain_text("junction")
    hand.use("edges")
    hand.give("part of inside air, heat flowing down", (-500, 100))
    hand.type("boundaries.inside.humidity", "75")
    hand.type("boundaries.inside.ambient", "21")
    floor = {"resistance": 0.17, "ambient": 21, "humidity": "75 %", "moisture_resistance": 0.25, "part_of": "inside"}
    assert floor.items() <= hand.case["boundaries"]["inside_2"].items()
    expect(settled(page).locator("#headline .verdict")).to_have_count(1)

    hand.use("select")
    hand.click((250, 600))
    hand.type("x size", "200")
    assert hand.case["psi"]["flanks"][0]["along"] == [[0, 1000], [400, 1000]]
    hand.type("regions.2.y.0", "-1300")
    expect(page.locator("#notice-flanks")).to_be_visible()


def test_a_wall_that_is_given_a_humidity_is_checked_with_the_film_for_mould(opened):
    page, _ = opened(PLATE)
    page.click("#new")
    page.locator("#starters").get_by_role("button", name="A wall").click()
    page.fill("[name='boundaries.inside.humidity']", "0.5")
    page.keyboard.press("Enter")
    film = page.locator("[name='boundaries.inside.moisture_resistance']")
    expect(film).to_have_value("0.25")
    film.fill("")
    page.keyboard.press("Enter")
    expect(page.locator("#headline .verdict")).to_contain_text("a film of 0.13")
