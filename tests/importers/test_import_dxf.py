"""What each kind of DXF entity means: curves, clips, hatches, line types, code pages and gaps."""

import io
import re
import tomllib
from math import pi, tan
from pathlib import Path

import ezdxf
import numpy as np
import pytest
import shapely
from ezdxf.math import BSpline, Matrix44, Vec3, fit_points_to_cad_cv
from ezdxf.xclip import XClip
from helpers import assert_holds
from test_import import areas, box, corners, finished, imported, things_to_check

from fdheat import CaseError
from fdheat.api.reading import from_text
from fdheat.case.contours import Contour
from fdheat.importers import import_drawing
from fdheat.importers.dxf import trials
from fdheat.importers.options import Options

SQUARE = corners(0, 0, 100, 100)
MIRRORED = {"extrusion": (0, 0, -1)}


@pytest.fixture(autouse=True)
def floating_point_faults_raise():
    """Shapely and ezdxf rely on the defaults."""


@pytest.fixture
def space():
    return ezdxf.new(units=4, setup=["linetypes"]).modelspace()


def outline_of(region):
    if "polygon" in region:
        return shapely.Polygon(Contour.of(region["polygon"]).flattened(1e-5))
    return shapely.Polygon(corners(*np.transpose([region["x"], region["y"]]).ravel()))


def outlines(text):
    """Of the regions that are no circles."""
    return [outline_of(region) for region in tomllib.loads(text)["regions"] if "circle" not in region]


def on_ellipse(major, minor, start, end):
    angles = np.linspace(start, end, 3001)
    return np.column_stack([major * np.cos(angles), minor * np.sin(angles)])


def on_spline(spline, start, end):
    return np.array([point.xyz[:2] for point in spline.points(np.linspace(start, end, 3001))])


# Each of these draws one closed outline, and returns many points that lie on it.


def an_arc(block):
    block.add_arc((0, 0), 50, 90, 270, dxfattribs=MIRRORED)
    block.add_line((0, -50), (0, 50))
    return on_ellipse(50, 50, -pi / 2, pi / 2)


def a_clockwise_bulge(block):
    block.add_lwpolyline([(0, 50, -tan(3 * pi / 8)), (-50, 0, 0)], "xyb", close=True)
    return on_ellipse(50, 50, pi / 2, -pi)


def a_mirrored_old_polyline(block):
    block.add_polyline2d([(0, 50, 1), (0, -50, 0)], "xyb", close=True, dxfattribs=MIRRORED)
    return on_ellipse(50, 50, -pi / 2, pi / 2)


def a_slender_ellipse(block):
    block.add_ellipse((0, 0), (50, 0), 0.05)
    return on_ellipse(50, 2.5, 0, 2 * pi)


def an_s_curve(block):
    """Its middle lies on its chord."""
    spline = block.add_open_spline([(0, 0), (30, 60), (70, -60), (100, 0)])
    block.add_lwpolyline([(100, 0), (100, -50), (0, -50), (0, 0)])
    return np.vstack([on_spline(spline.construction_tool(), 0, 1), [(100, -50), (0, -50)]])


def a_rational_circle(block):
    points = [(50, 0), (50, 50), (0, 50), (-50, 50), (-50, 0), (-50, -50), (0, -50), (50, -50), (50, 0)]
    weights = [1, 0.5**0.5] * 4 + [1]
    block.add_rational_spline(points, weights, degree=2, knots=[0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4])
    return on_ellipse(50, 50, 0, 2 * pi)


def a_periodic_rational_quintic(block):
    points = [(0, 0), (60, -20), (100, 0), (120, 70), (50, 40), (0, 90)]
    spline = block.add_spline()
    spline.set_closed_rational(Vec3.list(points), [1, 3, 1, 0.5, 2, 1], degree=5)
    knots = spline.construction_tool().knots()
    return on_spline(spline.construction_tool(), knots[5], knots[-6])


def an_open_fit_spline(block):
    points = [(0, 0), (20, 40), (70, 30), (100, 0)]
    block.add_spline(points)
    block.add_line((0, 0), (100, 0))
    return on_spline(fit_points_to_cad_cv(points), 0, 1)


def a_fit_spline_with_tangents(block):
    points, tangents = [(0, 0), (20, 40), (70, 30), (100, 0)], [(0, 2, 0), (0, -1, 0)]
    block.add_spline(points, dxfattribs={"start_tangent": tangents[0], "end_tangent": tangents[1]})
    block.add_line((0, 0), (100, 0))
    return on_spline(fit_points_to_cad_cv(points, tangents), 0, 1)


def a_mirrored_hatch_of_arcs(block):
    edges = block.add_hatch(dxfattribs=MIRRORED).paths.add_edge_path()
    edges.add_arc((0, 0), 50, 90, 180, ccw=False)
    edges.add_line((0, 50), (0, -20))
    edges.add_ellipse((0, 0), (50, 0), 0.4, 180, 270, ccw=False)
    return np.vstack([on_ellipse(50, 50, 0, pi / 2), on_ellipse(50, 20, -pi / 2, 0)])


def a_hatch_of_a_spline(block):
    spline = BSpline([(0, 0), (0, 80), (100, 50), (100, 0)], order=3, weights=[1, 4, 1, 1])
    edges = block.add_hatch().paths.add_edge_path()
    edges.add_line((0, 0), (100, 0))
    edges.add_spline(None, spline.control_points, spline.knots(), spline.weights(), degree=2)
    return on_spline(spline, 0, 1)


@pytest.mark.parametrize(("scales", "tolerance"), [((1, 1), 0.002), ((1, 1), 0.1), ((-30, 7), 0.05)])
@pytest.mark.parametrize(
    "draw",
    [
        an_arc,
        a_clockwise_bulge,
        a_mirrored_old_polyline,
        a_slender_ellipse,
        an_s_curve,
        a_rational_circle,
        a_periodic_rational_quintic,
        an_open_fit_spline,
        a_fit_spline_with_tangents,
        a_mirrored_hatch_of_arcs,
        a_hatch_of_a_spline,
    ],
)
def test_the_stated_tolerance_is_true_and_not_wasteful(space, draw, scales, tolerance):
    curve = draw(space.doc.blocks.new("part")) * scales
    space.add_blockref("part", (0, 0), dxfattribs={"xscale": scales[0], "yscale": scales[1], "rotation": 90})
    curve = curve[:, ::-1] * [-1, 1]
    text, _ = imported(space, tolerance=tolerance)
    (outline,) = outlines(text)
    assert f"within {tolerance} mm" in text
    miss = shapely.distance(outline.exterior, shapely.points(curve)).max()
    assert tolerance / 8 < miss <= tolerance if "became chords" in text else miss < 5e-5
    assert shapely.distance(shapely.LinearRing(curve), shapely.points(outline.exterior.coords)).max() <= tolerance


@pytest.mark.parametrize("offset", [0, 5e9])
def test_a_periodic_spline_is_one_shape(space, offset):
    space.add_spline().set_closed(Vec3.list(np.add(SQUARE, offset)))
    assert not things_to_check(space)
    assert [shape.area for shape in outlines(imported(space).text)] == pytest.approx(
        [1e4 * 61 / 90], rel=3e-4
    )  # by Green's theorem


def test_a_spline_of_degree_one_keeps_its_corners(space):
    points = [(0, 0), (90, 0), (90, 10), (10, 10), (10, 50), (0, 50)]
    space.add_open_spline([*points, points[0]], degree=1)
    text, _ = imported(space)
    assert outlines(text)[0].normalize() == shapely.Polygon(points).normalize()
    assert "chords" not in text


@pytest.mark.parametrize("repeated", [[], SQUARE[:1]])
def test_a_closed_fit_spline_has_no_seam(space, repeated):
    space.add_spline(SQUARE + repeated).closed = True
    text, _ = imported(space)
    # The periodic cubic through a square's corners bulges by 3/16 of a side.
    assert outlines(text)[0].bounds == pytest.approx((-18.75, -18.75, 118.75, 118.75), abs=0.01)
    assert "only fit points" in text


def test_a_closed_spline_whose_ends_do_not_meet_is_asked_about(space):
    space.add_open_spline([(0, 0), (50, 60), (100, 0)], degree=2).closed = True
    assert areas(imported(space).text) == pytest.approx({"0": 2000}, rel=1e-3)
    assert "ends do not meet" in things_to_check(space)[0]


@pytest.mark.parametrize("knots", [[0, 0, 0, 1, 1], [0, 0, 1, 0, 1, 1]])
def test_a_faulty_spline_is_not_lost_without_a_word(space, knots):
    box(space, 0, 0, 100, 100)
    space.add_open_spline([(0, 0), (50, 60), (100, 0)], degree=2).knots = knots
    assert "faulty" in things_to_check(space)[0]


@pytest.mark.parametrize("add", ["add_polyline2d", "add_polyline3d"])
def test_the_frame_of_a_smoothed_polyline_is_not_on_it(space, add):
    polyline = getattr(space, add)([], close=True)
    polyline.append_vertices(SQUARE, dxfattribs={"flags": 16})
    polyline.append_vertices([(50, 10), (90, 50), (50, 90), (10, 50)], dxfattribs={"flags": 8})
    assert areas(imported(space).text) == pytest.approx({"0": 3200})


def clipped(layout, name, outline, at=(0, 0), **attributes):
    clip = XClip(layout.add_blockref(name, at, dxfattribs=attributes))
    clip.set_block_clipping_path(outline)
    return clip


@pytest.fixture
def wall(space):
    """A block of 300 × 20 mm."""
    block = space.doc.blocks.new("wall")
    box(block, 0, 0, 300, 20)
    return block


@pytest.mark.parametrize(
    ("attributes", "bounds"),
    [
        ({}, (0, 0, 100, 20)),
        ({"rotation": 90, "xscale": 2}, (-20, 0, 0, 200)),
        ({"xscale": -1}, (-100, 0, 0, 20)),
        (MIRRORED, (-100, 0, 0, 20)),
    ],
)
def test_a_clip_moves_with_its_insert(space, wall, attributes, bounds):
    clipped(space, "wall", [(-5, -5), (100, 25)], **attributes)
    text, _ = imported(space)
    assert [outline.bounds for outline in outlines(text)] == [bounds]
    assert "clips off the blocks 'wall'" in text


def test_a_rectangle_that_was_drawn_over_a_turned_insert_stays_one(space, wall):
    clip = clipped(space, "wall", [(-50, -50), (100, 500)], rotation=45)
    clip.get_spatial_filter().set_inverse_insert_matrix(Matrix44.z_rotate(-pi / 4))
    assert areas(imported(space).text) == pytest.approx({"0": 20 * (100 * 2**0.5 + 10)})


def test_a_clip_that_is_switched_off_hides_nothing(space, wall):
    clipped(space, "wall", [(0, 0), (100, 20)]).disable_clipping()
    assert areas(imported(space).text) == pytest.approx({"0": 6000})


def test_an_inverted_clip_hides_its_inside(space, wall):
    clipped(space, "wall", [(50, 5), (100, 15)]).invert_clipping_path(ignore_acad_compatibility=True)
    assert areas(imported(space).text) == pytest.approx({"0": 5500, "void": 500})


def test_clips_within_clips_both_hold(space, wall):
    clipped(space.doc.blocks.new("outer"), "wall", [(0, 0), (200, 0), (0, 20)], at=(1000, 0))
    clipped(space, "outer", [(1100, -5), (2000, 50)])
    assert areas(imported(space).text) == pytest.approx({"0": 500})


def test_a_clip_cuts_what_loose_lines_hatches_and_holes_enclose(space):
    block = space.doc.blocks.new("part")
    for start, end in zip(SQUARE, SQUARE[1:] + SQUARE[:1], strict=True):
        block.add_line(start, end)
    block.add_circle((20, 20), 5)
    box(block, 40, 40, 60, 60)
    block.add_hatch(dxfattribs={"layer": "wool"}).paths.add_polyline_path(corners(0, 100, 100, 120))
    clipped(space, "part", [(-5, -5), (50, 110)])
    text, _ = imported(space)
    assert areas(text) == pytest.approx({"0": 4800 - 25 * pi, "void": 25 * pi, "wool": 500}, rel=1e-4)
    assert "radius = 5 " in text
    assert not things_to_check(space)


def test_lines_outside_a_clipped_insert_may_close_its_own(space):
    space.doc.blocks.new("open").add_lwpolyline([(300, 0), (0, 0), (0, 20), (300, 20)])
    clipped(space, "open", [(-5, -5), (100, 25)])
    space.add_line((100, 0), (100, 20))
    assert areas(imported(space, window=(-1, -1, 101, 21)).text) == pytest.approx({"0": 2000})


def test_an_outline_within_a_clipped_one_is_asked_about(space, wall):
    clipped(space, "wall", [(0, 0), (100, 20)])
    box(space, 10, 5, 20, 15)
    assert "not clipped alike" in things_to_check(space)[0]


def test_a_clip_with_no_area_is_refused(space, wall):
    clipped(space, "wall", [(0, 0), (100, 0)])
    with pytest.raises(CaseError, match="block 'wall' is clipped to an outline with no area"):
        imported(space)


@pytest.mark.parametrize("flags", [(1, 16, 0), (0, 0, 0), (1, 1, 1)])
@pytest.mark.parametrize(("style", "solid"), [(0, 6800), (1, 6400), (2, 10_000)])
def test_a_hatch_fills_the_islands_that_its_style_says(space, style, solid, flags):
    hatch = space.add_hatch(dxfattribs={"hatch_style": style})
    for margin, flag in zip((0, 20, 40), flags, strict=True):
        hatch.paths.add_polyline_path(corners(margin, margin, 100 - margin, 100 - margin), flags=flag)
    hatch.paths.add_polyline_path(corners(5, 5, 50, 15), flags=24)  # round a label
    assert areas(imported(space).text)["0"] == pytest.approx(solid)


def test_one_boundary_of_a_hatch_may_hold_two_loops(space):
    edges = space.add_hatch().paths.add_edge_path()
    edges.add_arc((0, 0), 50, 0, 360)
    edges.add_arc((0, 0), 30, 0, 360, ccw=False)
    assert areas(imported(space).text) == pytest.approx({"0": 1600 * pi, "void": 900 * pi}, rel=1e-3)


@pytest.mark.parametrize(("attributes", "bounds"), [({}, (30, 5, 130, 105)), (MIRRORED, (-130, 5, -30, 105))])
def test_an_mpolygon_lies_at_its_offset(space, attributes, bounds):
    space.add_mpolygon(dxfattribs={"offset_vector": (30, 5)} | attributes).paths.add_polyline_path(SQUARE)
    assert outlines(imported(space).text)[0].bounds == bounds


@pytest.mark.parametrize(
    ("line", "inner", "outer", "is_dashed"),
    [
        ({"linetype": "BYBLOCK"}, {"linetype": "DASHED"}, {}, True),
        ({"linetype": "ByBlock"}, {"linetype": "BYBLOCK"}, {"linetype": "DASHED"}, True),
        ({"linetype": "BYBLOCK"}, {"linetype": "BYBLOCK"}, {"layer": "hidden"}, True),
        ({"linetype": "BYBLOCK"}, {}, {"layer": "hidden"}, True),
        ({}, {}, {"layer": "hidden"}, True),
        ({"linetype": "BYBLOCK"}, {}, {"linetype": "DASHED"}, False),
        ({}, {"linetype": "DASHED"}, {}, False),
        ({"linetype": "BYBLOCK"}, {"linetype": "Continuous"}, {"layer": "hidden"}, False),
    ],
)
def test_a_line_type_is_handed_down_through_blocks(space, line, inner, outer, is_dashed):
    space.doc.layers.add("hidden", linetype="DASHED")
    space.doc.blocks.new("inner").add_line((0, 50), (100, 50), dxfattribs=line)
    space.doc.blocks.new("outer").add_blockref("inner", (0, 0), dxfattribs=inner)
    space.add_blockref("outer", (0, 0), dxfattribs=outer)
    box(space, 0, 0, 100, 100)
    assert ("1 × dashed" in imported(space).text) == is_dashed


def test_hatches_that_take_different_colours_from_their_inserts_are_asked_about(space):
    space.doc.blocks.new("tile").add_hatch(color=0).paths.add_polyline_path(SQUARE)
    for colour in (1, 2):
        space.add_blockref("tile", (100 * colour, 0), dxfattribs={"color": colour})
    assert "differ in colour" in things_to_check(space)[0]


def layers_of(data):
    text, _ = import_drawing(data, Path("d.dxf"), Options(unit="mm"))
    return list(tomllib.loads(text)["materials"]), "Assumed: the names" in text


@pytest.mark.parametrize("form", ["asc", "bin"])
@pytest.mark.parametrize(
    ("version", "encoding", "name"),
    [
        ("R12", "cp1251", "Бетон"),
        ("R2000", "cp1251", "Бетон"),
        ("R2000", "cp1252", "Бетон é"),  # escaped
        ("R2004", "cp932", "断熱表"),
        ("R2018", "cp1251", "Бетон é"),
    ],
)
def test_names_are_read_in_the_code_page_of_the_file(tmp_path, form, version, encoding, name):
    document = ezdxf.new(version)
    document.encoding = encoding
    document.modelspace().add_circle((0, 0), 5, dxfattribs={"layer": name})
    document.saveas(tmp_path / "d.dxf", fmt=form)
    assert layers_of((tmp_path / "d.dxf").read_bytes()) == ([name], False)


@pytest.mark.parametrize(
    ("version", "code_page", "encoding", "name", "is_assumed"),
    [
        ("R12", "dos866", "cp866", "Бетон", False),
        ("R2000", "ISO8859-2", "iso8859-2", "wełna", False),
        ("R2000", "ANSI_1252", "utf-8", "Бетон", True),
        ("R2018", "ANSI_1251", "cp1251", "Бетон", True),
        ("R2000", "UNDEFINED", "cp1252", "béton", True),
    ],
)
def test_rare_and_false_code_pages(version, code_page, encoding, name, is_assumed):
    document, stream = ezdxf.new(version), io.StringIO()
    document.modelspace().add_circle((0, 0), 5, dxfattribs={"layer": name})
    document.write(stream)
    assert layers_of(stream.getvalue().replace("ANSI_1252", code_page).encode(encoding)) == ([name], is_assumed)


def test_a_binary_file_that_is_cut_short_is_refused(space):
    stream = io.BytesIO()
    space.doc.write(stream, fmt="bin")
    with pytest.raises(CaseError, match="not a whole DXF file"):
        layers_of(stream.getvalue()[:-500])


@pytest.mark.parametrize(
    "side",
    [[(50.3, 0), (50.3, 45), (50, 45), (50, 50)], [(50.3, 0), (50, 50)]],
    ids=["a step", "a wedge"],
)
def test_parts_that_touch_in_one_place_are_joined_in_the_others_too(space, side):
    box(space, 0, 0, 50, 50, layer="a")
    space.add_lwpolyline([*side, (100, 50), (100, 0)], close=True, dxfattribs={"layer": "b"})
    text, draft = imported(space)
    assert "the widest of 0.3 mm" in " ".join(draft.todo)
    assert finished(text).conductance.value == pytest.approx(0.5, rel=1e-6)
    assert sum(areas(imported(space, gap=0.2).text).values()) < 4995
    assert sum(areas(imported(space, gap=0.31).text).values()) == pytest.approx(5000)


def test_a_slit_that_opens_into_an_enclosed_space_is_closed(space):
    box(space, 0, 0, 50, 50, layer="a")
    side = [(50, 0), (50, 1), (50.2, 1), (50.2, 20), (60, 20), (60, 30), (50, 30), (50, 50)]
    space.add_lwpolyline([*side, (100, 50), (100, 0)], close=True, dxfattribs={"layer": "b"})
    text, _ = imported(space)
    assert areas(text)["void"] == pytest.approx(100, rel=1e-4)
    assert_holds(finished(text.replace("\nvoid = true", '\nmaterial = "a"')).conductance, 0.5, limit=1e-3)


def test_a_tip_that_stops_short_is_a_miss_though_its_part_touches_elsewhere(space):
    box(space, 0, 0, 50, 50, layer="a")
    tooth = [(50, 0), (50, 10), (60, 20), (50.35, 30), (60, 50), (100, 50), (100, 0)]
    space.add_lwpolyline(tooth, close=True, dxfattribs={"layer": "b"})
    assert "the widest of 0.35 mm" in things_to_check(space)[0]


def test_a_curved_slit_is_closed_but_a_pipe_may_touch_a_plate(space):
    box(space, -50, -10, 50, 0, layer="plate")
    space.add_circle((0, 30), 30, dxfattribs={"layer": "pipe"})
    assert not things_to_check(space)
    assert "circle = " in imported(space).text
    shell = [(40, 30, 1), (-40, 30, 0), (-30.25, 30, -1), (30.25, 30, 0), (29, 29, 0), (40, 29, 0)]
    space.add_lwpolyline(shell, "xyb", close=True, dxfattribs={"layer": "shell"})
    assert "under 0.3 mm wide" in " ".join(things_to_check(space))
    assert not trials.model_of(from_text(imported(space).text)).body.gaps


def test_gaps_that_the_mesher_cannot_close_are_named(space, monkeypatch):
    def mesh_of(section):
        if (section.snap or 0) > 0.5e-3:
            raise CaseError("two edges run too close together to be meshed")

    monkeypatch.setattr(trials, "mesh_of", mesh_of)
    for layer, (left, right) in enumerate([(0, 30), (30.15, 60), (60.7, 100)]):
        box(space, left, 0, right, 50, layer=f"part {layer}")
    assert sum(areas(imported(space).text).values()) == pytest.approx(50 * 99.3)
    assert re.search(r"wider than 0.2 mm, up to 0.7 mm near \(60.35", things_to_check(space)[1])
