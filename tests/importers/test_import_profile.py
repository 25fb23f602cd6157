"""What the importer mends in a maker's drawing, and what it must leave alone."""

import runpy
import tomllib
from math import pi, tan
from pathlib import Path

import ezdxf
import numpy as np
import pytest
from test_import import areas, box, imported, things_to_check

import fdheat
from fdheat.api.reading import from_text
from fdheat.case.contours import Contour
from fdheat.importers.dxf.trials import Rehearsal
from fdheat.solver.making.whole import model_of
from fdheat.solver.mesh.first import mesh_of

PROFILE = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/profile_drawing.py"))


@pytest.fixture(autouse=True)
def floating_point_faults_raise():
    """Shapely and ezdxf rely on the defaults."""


@pytest.fixture
def space():
    return ezdxf.new(units=4).modelspace()


def contours(text):
    return [Contour.of(region["polygon"]) for region in tomllib.loads(text)["regions"] if "polygon" in region]


def test_a_profile_comes_mended_and_says_so():
    text, draft = imported(PROFILE["drawing"]().modelspace())
    assert "dropped as specks, 2 in all" in " ".join(draft.todo)
    assert "sides are arcs" in text
    assert "Check the gaps between 4 pairs of parts" in " ".join(draft.todo)
    model = model_of(from_text(PROFILE["finished"](text)))
    assert (draft.snap, model.warnings) == (None, ())
    assert mesh_of(model.body).cell_count < 4000  # a regression pin


@pytest.mark.slow
def test_a_mended_profile_passes_the_heat_of_one_that_was_drawn_tight():
    loose, tight = (
        fdheat.solve(from_text(PROFILE["finished"](imported(PROFILE["drawing"](play).modelspace()).text)), tol=1e-3)
        for play in (0.03, 0.0)
    )
    # The strips' necks are 2.4 mm wide, and the play takes 0.06 mm of that.
    assert loose.heat_rate("inside").value == pytest.approx(tight.heat_rate("inside").value, rel=0.06 / 2.4)


def test_fillets_stay_exact(space):
    quarter = tan(pi / 8)
    space.add_lwpolyline(
        [(0, 0, 0), (40, 0, quarter), (50, 10, 0), (50, 30, 0), (20, 30, -1), (10, 30, 0)], "xyb", close=True
    )
    (contour,) = contours(imported(space).text)
    assert sorted(contour.bulges) == pytest.approx([-1, 0, 0, 0, 0, quarter], abs=1e-6)


def test_neighbours_that_divide_one_arc_differently_still_fit(space):
    space.add_circle((0, 0), 20, dxfattribs={"layer": "core"})
    start, end = 20 * np.exp(0.3j), 20 * np.exp(2j)
    corners = [(start, 0), (1.5 * start, tan(1.7 / 4)), (1.5 * end, 0), (end, -tan(1.7 / 4))]
    space.add_lwpolyline([(z.real, z.imag, b) for z, b in corners], "xyb", close=True, dxfattribs={"layer": "pad"})
    text, _ = imported(space)
    assert areas(text) == pytest.approx({"core": 400 * pi, "pad": 1.7 * 250}, rel=1e-4)
    assert not model_of(from_text(text.replace('"todo"', "1"))).body.gaps


def test_a_foil_thinner_than_the_tolerance_keeps_its_thickness(space):
    space.add_lwpolyline([(0, 0), (3000, 0), (2900, 200), (0, 200)], close=True, dxfattribs={"layer": "wall"})
    box(space, 100, 200, 2000, 200.05, layer="foil")
    box(space, 100, 200.05, 2000, 300, layer="board")
    assert areas(imported(space).text)["foil"] == pytest.approx(1900 * 0.05, rel=1e-6)


def test_a_slot_within_one_part_is_no_miss(space):
    slotted = [(0, 0), (50, 0), (50, 50), (25.2, 50), (25.2, 20), (25, 20), (25, 50), (0, 50)]
    space.add_lwpolyline(slotted, close=True, dxfattribs={"layer": "a"})
    box(space, 50.5, 0, 100, 50, layer="b")
    assert sum(areas(imported(space).text).values()) == pytest.approx(5000 - 0.2 * 30)


def test_a_drawing_that_cannot_be_mended_gets_a_snap(space, monkeypatch):
    monkeypatch.setattr(Rehearsal, "_finished", lambda *_: None)
    box(space, 0, 0, 50, 50, layer="a")
    space.add_lwpolyline([(50.25, 0, 0), (100, 0, 0.2), (100, 50, 0), (50.25, 50, 0)], "xyb", close=True)
    text, draft = imported(space)
    assert draft.snap == 0.3
    assert "Check `snap`" in text
    assert "Arcs became chords" in text


def test_a_dozen_alike_remarks_become_one(space):
    for index in range(12):
        box(space, 10 * index, 0, 10 * index + 14, 30 - index, layer=f"part {index}")
    (remark,) = things_to_check(space)
    assert "'part 1' and 'part 0'" in remark
    assert "'part 11' and 'part 10'" in remark
    assert sum(item.startswith("Give the k") for item in imported(space).draft.todo) == 1


def test_a_dozen_gaps_make_one_warning():
    regions = [{"k": 1, "x": [index, index + 0.999], "y": [0, 5]} for index in range(13)]
    case = {"model": "planar", "regions": regions, "boundaries": {"all": {"on": "bottom", "temperature": 0}}}
    (warning,) = model_of(fdheat.from_dict(case)).warnings
    assert "11 more such gaps" in warning


def test_a_dropped_bridge_and_a_filled_lens_must_be_confirmed(space):
    for layer, outline in {
        "lower": [(0, 0, 0), (100, 0, 0), (100, 5, 0), (0, 5, 0)],
        "upper": [(0, 5, -0.003), (100, 5, 0), (100, 10, 0), (0, 10, 0)],
        "copper": [(50, 2, 0), (50.03, 2, 0), (50.03, 2.03, 0), (50, 2.03, 0)],
    }.items():
        space.add_lwpolyline(outline, "xyb", close=True, dxfattribs={"layer": layer})
    todo = " ".join(imported(space).draft.todo)
    assert "Check layer 'copper'" in todo and "near (50" in todo
    assert "Check the slivers between parts that touch, the widest of 0.1" in todo


def sector(space, inner, outer, layer="a", start=0.0, sweep=pi / 2):
    first, last, bulge = np.exp(1j * start), np.exp(1j * (start + sweep)), tan(sweep / 4)
    corners = [(inner * first, 0), (outer * first, bulge), (outer * last, 0), (inner * last, -bulge)]
    space.add_lwpolyline([(z.real, z.imag, b) for z, b in corners], "xyb", close=True, dxfattribs={"layer": layer})


def warnings_of(text):
    return model_of(from_text(text.replace('"todo"', "1"))).warnings


SURVEYED = 512345.678 + 5412345.678j


@pytest.mark.parametrize(
    ("drawn_at", "placed_at", "scale"), [(0j, SURVEYED, 1e-3), (0j, SURVEYED, 1e-4), (1e3 * SURVEYED, 0j, 1e-3)]
)
def test_arcs_and_circles_survive_the_round_off_of_survey_coordinates(space, drawn_at, placed_at, scale):
    space.doc.units = 6
    block = space.doc.blocks.new("part", base_point=(drawn_at.real, drawn_at.imag))
    sector(block, 20, 50)
    block.add_circle((25, 25), 5, dxfattribs={"layer": "pin"})
    for entity in block:
        entity.translate(drawn_at.real, drawn_at.imag, 0)
    space.add_blockref("part", (placed_at.real, placed_at.imag), {"xscale": -scale, "yscale": scale, "rotation": 20})
    text, _ = imported(space)
    (contour,) = contours(text)
    assert sorted(contour.bulges) == pytest.approx([-tan(pi / 8), 0, 0, tan(pi / 8)], abs=1e-4)
    assert tomllib.loads(text)["regions"][1]["circle"]["radius"] == pytest.approx(5 * scale)
    assert "chords" not in text and not warnings_of(text)


def test_round_off_that_is_coarser_than_the_tolerance_is_named(space):
    space.doc.units = 6
    box(space, 5e6, 5e6, 5e6 + 0.05, 5e6 + 0.05)
    assert "round-off" not in imported(space).text
    assert "The tolerance is 2e-07 m" in imported(space, tolerance=2e-8).text


def test_a_drawing_that_is_lost_in_round_off_is_refused(space):
    box(space, 5e9, 5e9, 5e9 + 1e-3, 5e9 + 1e-3)
    with pytest.raises(fdheat.CaseError, match="nearer to the origin"):
        imported(space)


@pytest.mark.parametrize("play", [0.0, 0.05])
def test_the_bore_of_nested_rings_is_one_round_void(space, play):
    for radius, layer in ((20, "a"), (50, "a"), (50 + play, "b"), (80, "b"), (80 + play, "c"), (90, "c")):
        space.add_circle((0, 0), radius, dxfattribs={"layer": layer})
    regions = tomllib.loads(imported(space).text)["regions"]
    assert [region for region in regions if "void" in region] == [regions[-1]]
    assert [region["circle"]["radius"] for region in regions] == [90, 80, 50, 20]


@pytest.mark.parametrize(("play", "start", "sweep"), [(0.1, 0.0, pi / 2), (0.5, 0.4, 2.0)])
def test_a_gap_between_sectors_is_filled_up_to_their_corners(space, play, start, sweep):
    sector(space, 20, 50, "a", start, sweep)
    sector(space, 50 + play, 80, "b", start, sweep)
    text, _ = imported(space)
    assert [len(contour.corners) for contour in contours(text)] == [4, 4]
    assert not warnings_of(text)


def test_a_gap_that_ends_on_a_slanted_face_is_filled_up_to_it(space):
    for layer, low, high in (("a", 0, 20), ("b", 20.3, 50)):
        outline = [(0.1 * low, low), (60 + 0.1 * low, low), (60 + 0.1 * high, high), (0.1 * high, high)]
        space.add_lwpolyline(outline, close=True, dxfattribs={"layer": layer})
    text, _ = imported(space)
    assert sum(areas(text).values()) == pytest.approx(60 * 50, rel=1e-7)
    assert not warnings_of(text)


def test_inches_are_named_so_that_they_can_be_read(space):
    space.doc.units = 1
    box(space, 0, 0, 5000, 5000)
    text, _ = imported(space)
    assert "The drawing is in inches, as it declares." in text
    assert "Check units.length: in inches, the drawing is 127 m across." in text
