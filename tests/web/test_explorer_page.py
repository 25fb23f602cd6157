"""The explorer in a real Chromium. Every test also fails on an error in the page, or on a request to another host."""

import re
import tomllib
from pathlib import Path

import ezdxf
import pytest
from explorer import WALL, exploring, u_of_wall
from pages import IN_A_BROWSER, PLATE, headline, numbers, settled
from playwright.sync_api import expect

from fdheat.support.shipped import examples

pytestmark = [*IN_A_BROWSER, pytest.mark.xdist_group("explorer page")]
BLOCK = (
    PLATE.replace("planar", "solid")
    .replace("y = [", "z = [0, 60], y = [")
    .replace("left", "xmin")
    .replace("right", "xmax")
)


def test_a_slider_rewrites_the_text_and_the_answer_follows(opened):
    page, _ = opened(WALL)
    assert headline(page) == pytest.approx(u_of_wall())
    page.locator("#slider-wool").fill("50")
    page.locator("#slider-film").fill("10")
    assert headline(settled(page)) == pytest.approx(u_of_wall(50, 10))
    assert page.input_value("#text") == WALL.replace("wool = 100", "wool = 50").replace('"8 W', '"10 W')
    page.get_by_label("Put back wool").click()
    assert headline(settled(page)) == pytest.approx(u_of_wall(100, 10))
    for typed in ("62,5", "1,200"):  # the second is ambiguous
        page.get_by_label("Value of wool", exact=True).fill(typed)
        page.keyboard.press("Enter")
        assert headline(settled(page)) == pytest.approx(u_of_wall(62.5, 10))
    for _ in range(4):
        page.locator("#text").press("Control+z")
    assert page.input_value("#text") == WALL


def test_a_fault_is_marked_on_its_line_and_the_old_answer_is_marked_stale(opened):
    page, _ = opened(WALL)
    page.fill("#text", WALL.replace("h = 25", "h = -25"))
    assert page.locator("body[data-stale]").count() == 1
    expect(page.locator("#lines .faulty")).to_have_text(re.compile("^outside = "))
    expect(page.locator("#faults")).to_contain_text("boundaries.outside.h")
    expect(page.locator(".badge")).to_be_visible()
    page.fill("#text", WALL)
    expect(settled(page).locator("#faults li, .faulty, body[data-stale]")).to_have_count(0)


def test_a_slider_that_made_a_fault_can_be_moved_back(opened):
    page, _ = opened(WALL)
    page.get_by_label("Value of wool", exact=True).fill("-5")
    page.keyboard.press("Enter")
    settled(page, "faulty").locator("#slider-wool").press("End")
    assert headline(settled(page)) == pytest.approx(u_of_wall(5))


def test_the_pointer_reads_the_field_after_a_pan_and_a_zoom_and_a_click_adds_a_probe(opened):
    page, _ = opened(PLATE)
    box, places = page.locator("#field").bounding_box(), []
    x, y = box["x"] + 0.4 * box["width"], box["y"] + 0.4 * box["height"]

    def read(x, y):
        page.mouse.move(x, y)
        along, _, temperature, *flux = numbers(page.inner_text("#readout"))[:5]
        assert (temperature, flux) == (pytest.approx(100 - along, abs=0.3), [2000, 0])
        places.append(along)

    read(x, y)
    page.mouse.down()
    page.mouse.move(x + 60, y, steps=3)
    page.mouse.up()
    read(x + 60, y)
    read(x + 160, y)
    page.mouse.wheel(0, -120)
    page.wait_for_timeout(200)
    read(x + 60, y)
    assert places[1] == pytest.approx(places[0], abs=0.2)
    assert places[2] - places[3] == pytest.approx((places[2] - places[1]) / 1.5, abs=0.3)
    assert page.input_value("#text") == PLATE
    page.click("#tool-probe")
    page.mouse.click(x + 60, y)
    expect(page.locator("#headline")).to_contain_text("probe P1")
    assert tomllib.loads(page.input_value("#text"))["probes"]["P1"][0] == places[3]
    assert numbers(settled(page).locator("[title='probe P1'] + dd").inner_text())[0] == pytest.approx(
        100 - places[3], abs=0.051
    )


def test_each_layer_changes_the_picture_and_warm_is_red(opened):
    page, _ = opened(examples()["steel-stud-wall"].read_text(encoding="utf-8"))

    def picture():
        return page.evaluate("field.toDataURL()")

    pixel = "part => [...field.getContext('2d').getImageData(field.width/4, part*field.height, 1, 1).data]"
    seen = {picture()}
    for layer in ("#isotherms", "#flow-lines"):
        page.uncheck(layer)
        seen.add(picture())
    (top_red, _, top_blue, _), (red, _, blue, _) = page.evaluate(pixel, 0.25), page.evaluate(pixel, 0.65)
    assert red > blue and top_blue > top_red
    for colouring in ("materials", "sideways"):
        page.select_option("#colouring", colouring)
        seen.add(picture())
    assert len(seen) == 5
    expect(page.locator("#headline")).to_contain_text("BRE 465")


def test_a_solid_is_sliced_from_the_keyboard(opened):
    page, _ = opened(BLOCK)
    expect(page.locator("#cut-open img")).to_be_visible()
    page.select_option("#slice-axis", "0")
    expect(page.locator("#slice-text")).to_have_text("x = 50 mm")
    page.locator("#slice-at").fill("20")
    expect(page.locator("#slice-text")).to_have_text("x = 20 mm")
    page.click("#tool-probe")
    page.locator("#field").press("ArrowUp")
    assert "about 80 °C" in page.inner_text("#readout")
    page.keyboard.press("Enter")
    expect(page.locator("[title='probe P1'] + dd")).to_have_text(re.compile(r"^80\b"))


def test_every_control_is_reached_by_tab_and_has_a_name_and_a_tablet_needs_no_sideways_scroll(opened):
    page, _ = opened(WALL, width=768, height=1024)
    controls = ":is(button, input, select, textarea, [tabindex]):not(:disabled):visible"
    for _ in range(page.locator(controls).count() + 2):
        page.keyboard.press("Tab")
        page.evaluate("document.activeElement.dataset.reached = 1")
    assert page.locator(f"{controls}:not([data-reached])").count() == 0
    unnamed = "all => all.filter(one => !(one.ariaLabel || one.labels?.length || one.innerText)).length"
    assert page.locator(controls).evaluate_all(unnamed) == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 768
    page.locator("#profile").press("ArrowRight")
    assert numbers(page.inner_text("#readout"))[2] == pytest.approx(20 * u_of_wall(), abs=0.01)


def test_a_pinned_variant_and_a_plot_against_a_parameter(opened):
    page, _ = opened(WALL)
    page.click("#pin")
    page.locator("#slider-wool").fill("50")
    row = settled(page).locator("#pinned-table tr", has_text="U-value").locator("td")
    expect(row.last).not_to_be_empty()
    wanted = [u_of_wall(), u_of_wall(50), u_of_wall(50) - u_of_wall()]
    assert [numbers(text)[0] for text in row.all_inner_texts()[1:]] == pytest.approx(wanted)

    page.get_by_label("Plot against wool").click()
    expect(page.locator("#sweep-chart circle")).to_have_count(13)
    points = [numbers(text)[:2] for text in page.locator("#sweep-chart circle").all_text_contents()]
    assert [u for _, u in points] == pytest.approx([u_of_wall(wool) for wool, _ in points])
    page.locator("#slider-wool").fill("60")
    assert page.locator("#sweep[data-stale]").count() == 0
    page.locator("#slider-film").fill("10")
    expect(page.locator("#sweep-status")).to_contain_text("Out of date")
    settled(page).click("#swap")
    assert page.input_value("#text") == WALL
    page.reload()
    settled(page).click("#open")
    page.get_by_role("button", name="-pinned.toml").click()
    expect(page.locator("#text")).to_have_value(re.compile("wool = 60"))


def test_a_table_that_changes_on_disk_is_solved_again(opened, explorer):
    table, rows = explorer.folder / "fin.csv", "x,area,perimeter\n0,{0},0.04\n1,{0},0.04\n"
    table.write_text(rows.format(1e-4))
    with_table = """model = "fin"\n# table = "old.csv"\nfin = { table = "fin.csv", k = 100 }
boundaries = { base = { on = "base", temperature = 1 }, tip = { on = "tip", temperature = 0 } }"""
    page, _ = opened(with_table)
    table.write_text(rows.format(5e-5))
    expect(page.locator("#headline dd").first).to_have_text("0.00500 W")  # k A ΔT/L


@pytest.mark.slow
def test_a_long_solve_shows_its_levels_and_an_edit_cancels_it(opened):
    page, _ = opened(WALL)
    page.select_option("#tol", "1e-6")
    page.fill("#text", examples()["iso-10211-case-3"].read_text(encoding="utf-8"))
    expect(page.locator("#levels")).to_contain_text("cells")
    expect(page.locator("#status")).to_contain_text("first look")
    page.fill("#text", WALL.replace("wool = 100", "wool = 20"))
    assert headline(settled(page)) == pytest.approx(u_of_wall(20))


def test_a_file_that_changed_on_disk_is_not_replaced_unasked(opened):
    page, path = opened(WALL)
    page.locator("#slider-wool").fill("50")
    page.keyboard.press("Control+s")
    expect(page.locator("#saved")).to_have_text("saved")
    assert "wool = 50" in path.read_text()
    page.locator("#slider-wool").fill("60")
    path.write_text(PLATE)
    page.click("#save")
    expect(page.locator("#question")).to_contain_text("has changed on disk")
    page.get_by_role("button", name="Cancel").click()
    assert path.read_text() == PLATE
    page.click("#save")
    page.get_by_role("button", name="Replace it").click()
    expect(page.locator("#saved")).to_have_text("saved")
    assert "wool = 60" in path.read_text()
    page.click("#open")
    expect(page.get_by_role("button", name=path.name)).to_have_count(1)  # and no draft of it


@pytest.mark.slow
def test_edits_outlive_a_reload_and_a_crash_of_both_the_server_and_the_browser(tmp_path, visit):
    (tmp_path / "wall.toml").write_text(WALL)
    edited = WALL + "# 😀 not saved"
    with exploring(tmp_path, "wall.toml") as explorer:
        page = visit(explorer)
        page.fill("#text", edited)
        page.reload()
        expect(page.locator("#text")).to_have_value(edited)
        with page.expect_response(
            lambda response: "again" in (response.request.post_data or "") and "keep" in response.url
        ):
            page.fill("#text", edited + " again")
    with exploring(tmp_path, "wall.toml") as explorer:
        expect(visit(explorer).locator("#text")).to_have_value(edited + " again")
    assert (tmp_path / "wall.toml").read_text() == WALL


def test_a_dropped_drawing_is_asked_for_its_unit_and_shown(explorer, visit):
    drawing = ezdxf.new(units=0)
    drawing.modelspace().add_lwpolyline([(0, 0), (90, 0), (90, 30), (0, 30)], close=True, dxfattribs={"layer": "slab"})
    drawing.saveas("detail.dxf")
    page = visit(explorer)
    dropped = page.evaluate_handle(
        "text => { const all = new DataTransfer(); all.items.add(new File([text], 'detail.dxf')); return all }",
        Path("detail.dxf").read_text(),
    )
    page.dispatch_event("main", "drop", {"dataTransfer": dropped})
    expect(page.locator("#question")).to_contain_text("declares no unit")
    page.get_by_label("Unit of length").fill("mm")
    page.keyboard.press("Enter")
    expect(page.locator("#name")).to_have_text("detail.toml")
    expect(page.locator("#checklist")).to_contain_text("slab")
    expect(page.locator("#sketch-legend")).to_contain_text("slab")


def test_users_text_stays_text_on_the_page_and_in_the_report(opened):
    markup = "<img src=x onerror=alert(1)>"
    text = f"# 😀\nwarnings = ['{markup}']\n" + WALL.replace("Two layers", markup).replace("inside", f"'{markup}'")
    page, _ = opened(text.replace("k = 0.8", f"k = 0.8, name = '{markup}'"))
    page.locator("#slider-wool").fill("50")  # its place is counted past the emoji
    assert headline(settled(page)) == pytest.approx(u_of_wall(50))
    page.click("#pin")
    for part in ("#legend", "#tables", "#pinned-table"):
        expect(page.locator(part)).to_contain_text(markup)
    assert page.locator("main img[src=x]").count() == 0
    with page.expect_download() as download:
        page.click("#report")
        page.get_by_role("button", name="Download", exact=True).click()
    report = Path(download.value.path()).read_text(encoding="utf-8")
    assert "&lt;img src=x" in report and markup not in report and f"{u_of_wall(50):.6f}"[:-1] in report


def test_the_gallery_shows_pictures_and_opens_an_example(explorer, visit):
    page = visit(explorer)
    page.click("#open")
    expect(page.locator("#gallery img").first).to_be_visible()
    assert page.locator("#gallery .thumbnail").count() == len(examples())
    page.fill("#gallery-search", "double pane")
    page.locator(".cards button:visible").click()
    expect(page.locator("#name")).to_have_text("double-pane.toml")
    assert headline(settled(page)) == pytest.approx(1 / (1 / 10 + 0.008 / 0.78 + 0.01 / 0.026 + 1 / 40))


def test_a_save_in_one_tab_does_not_lose_the_edits_of_another(opened):
    (first, path), (second, _) = opened(WALL), opened(WALL)
    with first.expect_response("**/keep"):
        first.fill("#text", WALL + "# of the first")
    second.click("#save")
    expect(second.locator("#notices")).to_contain_text("other unsaved edits")
    second.click("#open")
    second.get_by_role("button", name="-other-1.toml").click()
    expect(second.locator("#text")).to_have_value(WALL + "# of the first")
    path.unlink()
    expect(first.locator("#notices")).to_contain_text("no longer on disk")


def example_text(name):
    return examples()[name].read_text(encoding="utf-8")


def test_a_rounded_figure_has_no_digit_beyond_its_bar_and_its_bar_holds_the_true_one(opened):
    page, _ = opened(WALL)
    rounding = "async ([value, error, place]) => (await import('./headline.js')).readable({ value, error }, place)"
    for given, number, bar in [
        ((0.617236, 3e-5, -3), "0.617", "0.001"),
        ((0.617236, 0.029, -3), "0.62", "0.04"),
        ((80, 0, -1), "80.0", ""),
        ((-12345.6, 2, 1), "−12350", "10"),
        ((-1e-9, 2e-3, -11), "0.000", "0.003"),
        ((4.5678e-9, 1e-14, -11), "4.57e-9", "1e-11"),
    ]:
        assert page.evaluate(rounding, list(given)) == {"number": number, "bar": bar}


def test_the_verdict_and_the_change_from_a_pinned_variant_are_above_the_fold(opened):
    page, _ = opened(example_text("floor-edge"))
    verdict = page.locator("#headline .verdict")
    expect(verdict).to_contain_text("Risk of mould")
    expect(page.locator("#legend")).to_contain_text("colder than the mould limit")
    colour = verdict.locator("b").evaluate("one => getComputedStyle(one).backgroundColor")
    before = headline(page)
    page.click("#pin")
    page.fill("#text", example_text("floor-edge").replace("outside = -10", "outside = 15").replace("g = 80", "g = 160"))
    expect(verdict).to_contain_text("No risk of mould")
    expect(verdict.locator(".change")).to_contain_text("pinned: ")
    assert verdict.locator("b").evaluate("one => getComputedStyle(one).backgroundColor") != colour
    assert "mould limit" not in settled(page).inner_text("#legend")
    change, bar = numbers(page.locator("#headline .change").first.inner_text())[:2]
    assert change == pytest.approx(headline(page) - before, abs=bar)
    for part in ("#headline", "#view", "#legend"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)


def test_the_working_follows_the_case_and_a_study_is_marked_when_it_is_out_of_date(opened):
    page, _ = opened(WALL)
    page.get_by_role("button", name="Working", exact=True).click()
    expect(page.locator("#working img")).to_be_visible()
    page.locator("#slider-wool").fill("50")
    expect(page.locator("#working pre")).to_contain_text("1.25 K/W")
    page.get_by_role("button", name="Map of a formula").click()
    expect(page.locator("#no-map")).to_contain_text("has none")
    page.get_by_role("button", name="Sensitivities").click()
    page.click("#sensitivities .start")
    expect(page.locator("#sensitivities table")).to_contain_text("wool")
    page.locator("#slider-wool").fill("60")
    expect(page.locator("#sensitivities [role=status]")).to_contain_text("Out of date")
    settled(page).evaluate("document.querySelectorAll('#sensitivities button').forEach(one => one.click())")
    expect(page.locator("#sensitivities [role=status]")).to_have_text("Stopped.")  # the second button is Stop
