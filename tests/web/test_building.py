"""Editing a case's text by its keys, the sketch of an unfinished section, and giving its edges to boundaries."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT

import fdheat
from fdheat import CaseError
from fdheat.api.reading import from_text
from fdheat.importers import import_drawing
from fdheat.importers.options import Options
from fdheat.web.building.assigning import assigned
from fdheat.web.building.following import resized
from fdheat.web.building.jobs import rewrite
from fdheat.web.building.sketch import sketch_of
from fdheat.web.building.stand_in import stand_in
from fdheat.web.building.todo import ticked
from fdheat.web.edits import Edit, document_of, edited, removing, setting
from fdheat.web.requests import Change

CORNER = """model = "planar"
units = { length = "mm" }
parameters = { t = 200 }
regions = [
  { k = 1, x = [0, 1000], y = [0, "t"] },  # the floor
  { k = 2, x = [0, "t"], y = [0, 1000] },  # the wall
]

[boundaries]
out = { on = ["left", "bottom"], h = 25, ambient = 0 }
"""
THIN_PIPE = """model = "planar"
regions = [
  { k = 1, circle = { center = [0, 0], radius = 25 } },
  { void = true, circle = { center = [0, 0], radius = 24 } },
]
"""
FILM = {"h": 8, "ambient": 20}


def sketch(text):
    document = document_of(text)
    return sketch_of(stand_in(document, Path()), document)


def give(text, name, *points, condition=FILM):
    """The edges whose middles are nearest to these points."""
    middles = np.array([np.mean(edge["points"], axis=0) for edge in sketch(text)["edges"]])
    edges = [int(np.linalg.norm(middles - point, axis=1).argmin()) for point in points]
    events = []
    rewrite(lambda _, text: events.append(text), text, "", {"edges": edges, "name": name, "condition": condition})
    return events[0]


def areas(text):
    return {name: surface.area for name, surface in fdheat.solve(from_text(text), 1e-1).boundaries.items()}


def test_edits_keep_comments_and_layout():
    changed = edited(CORNER, [removing("regions", 0, "k"), setting(("regions", 0, "material"), 'a "b"')])
    assert changed == CORNER.replace(
        '{ k = 1, x = [0, 1000], y = [0, "t"] }', '{ x = [0, 1000], y = [0, "t"], material = "a \\"b\\"" }'
    )
    floor, wall = CORNER.splitlines()[4:6]
    assert f"{wall}\n{floor}\n" in edited(CORNER, [Edit(op="move", path=("regions", 0), value=1)])


def test_the_comment_on_the_next_table_outlives_the_one_before():
    text = "[[layers]]\nk = 1\n\n# the second\n[[layers]]\nk = 2\n"
    assert edited(text, [removing("layers", 0)]) == "# the second\n[[layers]]\nk = 2\n"


def test_keys_are_found_in_any_spelling_but_names_are_not():
    text = "[Boundaries.In]\nHeat-Flux = 1\n"
    changed = edited(text, [setting(("boundaries", "In", "heat_flux"), 2), setting(("boundaries", "in", "h"), 3)])
    assert tomllib.loads(changed) == {"Boundaries": {"In": {"Heat-Flux": 2}, "in": {"h": 3}}}


def test_an_edit_that_cannot_be_made_names_its_place():
    with pytest.raises(CaseError, match="probes: needs a table"):
        edited("probes = 3\n", [setting(("probes", "p"), 1)])


def test_what_is_faulty_is_left_out_of_the_sketch_and_the_rest_is_drawn():
    faulty = CORNER.replace("k = 1, ", "").replace("]\n\n", '  { k = 1, x = [0, "nothing"], y = [0, 1] },\n]\n\n')
    drawn = sketch(faulty + "lost = { on = { x = 5000 }, h = -1 }\n")
    assert [region["content"] for region in drawn["regions"]] == ["no material yet", "k = 2"]
    assert sorted(str(edge["boundary"]) for edge in drawn["edges"]) == ["None"] * 4 + ["out"] * 2
    assert sketch('model = "planar"\nregions = 3\nboundaries = 4')["regions"] == []


def test_edges_that_are_chosen_follow_the_parameters_of_their_regions():
    text = give(CORNER, "in", (600, 200), (200, 600))
    assert areas(text.replace("t = 200", "t = 300")) == pytest.approx({"out": 2, "in": 1.4})


def test_a_boundary_gives_up_its_edges_and_goes_with_the_last():
    once = give(CORNER, "in", (0, 500))
    assert [keys["on"] for keys in tomllib.loads(once)["boundaries"].values()] == ["bottom", "left"]
    assert list(areas(give(once, "in", (500, 0)))) == ["in"]
    assert areas(give(CORNER, None, (0, 500))) == pytest.approx({"out": 1})


def test_an_edge_of_the_rest_is_made_adiabatic_by_a_boundary_of_its_own():
    text = give(CORNER.replace('["left", "bottom"]', '"rest"'), None, (100, 1000))
    assert areas(text) == pytest.approx({"out": 3.8, "adiabatic": 0.2})


def test_slanted_edges_and_arcs_are_taken_alone():
    text = 'model = "planar"\nregions = [{ k = 1, polygon = [[0, 0], [4, 0, 1], [4, 2], [2, 0.5], [1, 2]] }]\n'
    text = give(give(give(text, "arc", (4.6, 1)), "slant", (0.5, 1)), "notch", (3, 1.25), (1.5, 1.25))
    assert areas(text) == pytest.approx({"arc": np.pi, "slant": 5**0.5, "notch": 2.5 + 3.25**0.5})


def give_by_size(text, name, rank):
    """The edge that is that far down in size."""
    order = np.argsort([-np.ptp(edge["points"], axis=0).sum() for edge in sketch(text)["edges"]])
    return assigned(text, Path(), Change(edges=[int(order[rank])], name=name, condition=FILM))


@pytest.mark.parametrize("order", [("rim", "bore"), ("bore", "rim")])
def test_the_faces_of_a_thin_pipe_are_given_in_any_order_and_keep_that_when_they_are_resized(order):
    text, ranks = THIN_PIPE, {"rim": 0, "bore": 1}
    for name in order:
        text = give_by_size(text, name, ranks[name])
    assert areas(text) == pytest.approx({"bore": 48 * np.pi, "rim": 50 * np.pi})
    for region, radius in enumerate((40, 30)):
        text = resized(text, Path(), [setting(("regions", region, "circle", "radius"), radius)])
    assert areas(text) == pytest.approx({"bore": 60 * np.pi, "rim": 80 * np.pi})


def test_the_arcs_of_half_a_ring_are_taken_without_its_ends():
    text = 'model = "planar"\nregions = [{ k = 1, polygon = [[10, 0, 1], [-10, 0], [-9, 0, -1], [9, 0]] }]\n'
    text = give_by_size(give_by_size(text, "rim", 0), "bore", 1)
    assert areas(text) == pytest.approx({"bore": 9 * np.pi, "rim": 10 * np.pi})


def test_a_bore_that_a_box_selects_keeps_its_boundary_as_it_grows():
    text = THIN_PIPE.replace("24", "5") + "boundaries.bore = { on = { x = [-6, 6], y = [-6, 6] }, temperature = 0 }\n"
    text = resized(text, Path(), [setting(("regions", 1, "circle", "radius"), 7)])
    assert areas(text) == pytest.approx({"bore": 14 * np.pi})


@pytest.mark.parametrize(
    ("path", "value", "inside", "outside"),
    [((0, "y", 1), 250, 1.55, 2), ((0, "x", 1), 1500, 2.1, 2.5), ((1, "x", 0), -100, 1.6, 2.1)],
)
def test_the_edges_of_a_corner_keep_their_boundaries_as_a_leg_is_resized(path, value, inside, outside):
    text = give(CORNER.replace('"t"', "200"), "in", (600, 200), (200, 600))
    text = resized(text, Path(), [setting(("regions", *path), value)])
    assert areas(text) == pytest.approx({"in": inside, "out": outside})


def test_a_new_key_goes_before_the_comment_on_the_next_table():
    text = "[boundaries]\na = { h = 1 }\n\n# on psi\n[psi]\nflanks = []\n"
    assert edited(text, [setting(("boundaries", "b"), {"h": 2})]) == text.replace("}\n", "}\nb = { h = 2 }\n")


def test_an_import_is_ticked_off_only_as_far_as_it_is_done():
    drawing = ROOT / "docs/junction.dxf"
    text = import_drawing(drawing.read_bytes(), drawing, Options()).text
    for name, left in (("brick", 2), ("concrete", 2), ("insulation", 1)):
        text = ticked(edited(text, [setting(("materials", name, "k"), 1)]))
        assert len(tomllib.loads(text)["todo"]) == left
    for name, *points in (("outside", (0, 0)), ("above", (340, 600), (840, 100)), ("below", (340, -600), (840, -100))):
        assert len(tomllib.loads(text)["todo"]) == 1
        text = give(text, name, *points)
    assert areas(text) == pytest.approx({"outside": 2.2, "above": 2, "below": 2})


def test_a_part_that_is_the_whole_room_changes_its_film():
    text = give(CORNER, None, (0, 500))
    text = give(text, "out_2", (500, 0), condition={"resistance": 0.17, "ambient": 0, "part_of": "out"})
    assert tomllib.loads(text)["boundaries"] == {"out": {"on": "bottom", "resistance": 0.17, "ambient": 0}}


def test_the_outer_face_of_a_round_corner_is_taken_at_survey_coordinates():
    corners = np.array([[0, 1500, 0], [0, 500, 1], [500, 0, 0], [1500, 0, 0], [1500, 300, 0], [500, 300, -1]])
    corners = np.vstack([corners, [[300, 500, 0], [300, 1500, 0]]]) * [1, 1, 0.414214] + [4500000.25, 5600000.5, 0]
    text = f'model = "planar"\nunits.length = "mm"\nregions = [{{ k = 1, polygon = {corners.tolist()} }}]\n'
    text = give(text, "arc", (4500180, 5600180))
    assert areas(text) == pytest.approx({"arc": np.pi / 4}, rel=1e-5)


def test_a_cut_follows_the_last_region_that_leaves_its_coordinate():
    text = """model = "planar"
regions = [{ k = 1, x = [0, 3], y = [0, 3] }, { k = 2, polygon = [[0, 3], [3, 3], [2, 5], [0, 5]] }]
boundaries.room = { on = [{ x = 3, y = [0, 3] }, { segment = [[3, 3], [2, 5]] }], temperature = 3 }
psi.flanks = [{ length = 3, along = [[0, 1], [3, 1]] }]
"""
    once = resized(text, Path(), [setting(("regions", 0, "x", 1), 4)])
    assert "along = [[0, 1], [3, 1]]" in once
    case = tomllib.loads(resized(once, Path(), [setting(("regions", 1, "polygon", 1, 0), 4)]))
    assert case["psi"]["flanks"] == [{"length": 3, "along": [[0, 1], [4, 1]]}]
