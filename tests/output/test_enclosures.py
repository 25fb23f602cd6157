"""What a user sees of surfaces that radiate to each other."""

import json
from math import pi

import meshio
import numpy as np
import pytest
from helpers import HOT_COLD
from matplotlib.text import Text

import fdheat
from fdheat import Film, Fixed, Planar, Region
from fdheat.api.preview import preview
from fdheat.case.schema import case_schema
from fdheat.output.pictures.enclosures import vacuum_outlines, walls_by_emissivity
from fdheat.output.pictures.field import flow_lines_of
from fdheat.output.tables.inputs import input_tables
from fdheat.results.derived.enclosures import radiating_spaces
from fdheat.solver.radiation.walls import enclosures_of
from fdheat.support import limits
from fdheat.web import jobs

# A vacuum of two regions, a gas with a bright rod in it, and a face that has view factors.
MIXED = """model = "planar"
depth = 2
materials = { clay = { k = 0.5 }, foil = { k = 100, emissivity = 0.05 } }
regions = [
  { material = "clay", x = [0, 2], y = [0, 1] },
  { cavity = "vacuum", x = [0.1, 0.4], y = [0.1, 0.5] },
  { cavity = "vacuum", emissivity = 0.3, x = [0.1, 0.4], y = [0.5, 0.9] },
  { name = "<i>air", k = 0.1, transparent = true, emissivity = 0.7, x = [1, 1.8], y = [0.1, 0.9] },
  { material = "foil", x = [1.3, 1.5], y = [0.4, 0.6] },
]
boundaries.hot = { on = "left", temperature = 50 }
boundaries.sky = { on = "right", emissivity = 0.8, surroundings = 0, view_factors = true }
"""
# Each with its material, its emissivity and its length in the plane.
WALLS = {
    "vacuum 2": ("vacuum", [("clay", 0.3, 1.1), ("clay", 0.9, 1.1)]),
    "<i>air": ("gas", [("clay", 0.7, 3.2), ("foil", 0.05, 0.8)]),
    "sky": ("open", [("clay", 0.8, 1.0)]),
}
LENGTHS = {emissivity: length for _, walls in WALLS.values() for _, emissivity, length in walls}
WALL_TEXTS = [f"radiating wall: ε = {emissivity}" for emissivity in (0.05, 0.3, 0.7, 0.9)]


@pytest.fixture(autouse=True)
def floating_point_faults_raise():
    """Matplotlib relies on the defaults."""


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    path = tmp_path_factory.mktemp("case") / "mixed.toml"
    path.write_text(MIXED, encoding="utf-8")
    return fdheat.solve(fdheat.load(path), 1e-2)


def unsolved_enclosures(case):
    seen = preview(case)
    return radiating_spaces(seen.model, seen.mesh, enclosures_of(seen.model, seen.mesh))


def unsolved_tables(case):
    seen = preview(case)
    return {table.title: table for table in input_tables(case, seen.model, seen.mesh)}


def length_of(segments):
    return np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1).sum()


def test_the_json_has_each_wall_with_the_emissivity_that_was_used(mixed):
    assert json.loads(json.dumps(mixed.to_dict()))["enclosures"] == {
        name: {
            "kind": kind,
            "walls": [{"material": m, "emissivity": e, "area": pytest.approx(2 * length)} for m, e, length in walls],
        }
        for name, (kind, walls) in WALLS.items()
    }
    assert "enclosures" not in fdheat.solve(Planar([Region(k=1, x=[0, 1], y=[0, 1])], HOT_COLD)).to_dict()


def test_separate_spaces_are_numbered_from_the_largest_and_then_by_place():
    regions = [
        Region(k=1, x=[0, 12], y=[0, 3]),
        Region(name="hole", cavity="vacuum", x=[1, 9], y=[1, 2]),
        Region(k=1, x=[2, 3], y=[1, 2]),
        Region(k=1, emissivity=0.5, x=[4, 5], y=[1, 2]),
        Region(name="hole (2)", cavity="vacuum", emissivity=0.2, circle={"center": [10.5, 1.5], "radius": 0.5}),
    ]
    enclosures = unsolved_enclosures(Planar(regions, HOT_COLD))
    assert {
        name: [(wall.emissivity, round(wall.area, 6)) for wall in own.walls] for name, own in enclosures.items()
    } == {
        "hole (1)": [(0.9, 9), (0.5, 1)],
        "hole (3)": [(0.9, 3), (0.9, 1)],
        "hole (4)": [(0.9, 2), (0.9, 1), (0.5, 1)],
        "hole (2)": [(0.2, round(pi, 6))],
    }


def test_fifty_holes_take_one_row():
    holes = [Region(cavity="vacuum", x=[x + 0.5, x + 1], y=[y + 0.5, y + 1]) for x in range(10) for y in range(5)]
    tables = unsolved_tables(Planar([Region(k=1, x=[0, 11], y=[0, 6]), *holes], HOT_COLD))
    assert tables["Enclosures"].rows == [["vacuum 2 and 49 more", "vacuum", "region 1", "0.9", "100"]]


def test_the_inputs_show_what_was_stated_and_no_hidden_boundary(mixed):
    tables = unsolved_tables(mixed.case)
    assert [row[0] for row in tables["Boundaries"].rows] == ["hot", "sky"]
    assert [(row[1], *row[3:]) for row in tables["Regions"].rows[1:]] == [
        ("vacuum", "", ""),
        ("vacuum", "", "0.3"),
        ("<i>air, transparent", "0.1 W/(m K)", "0.7"),
        ("foil", "100 W/(m K)", "0.05"),
    ]


def test_the_table_and_the_report_have_the_enclosures_once_in_us_units(mixed, tmp_path):
    square_feet = f"{2 * 3.2 / 0.3048**2:.5g}"
    assert ["<i>air", "gas", "clay", "0.7", square_feet] in map(str.split, mixed.table(units="us").splitlines())
    mixed.report(tmp_path / "report.html", units="us")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count(square_feet) == 1
    assert "<i>air" not in page and "the walls of the" not in page


def test_a_picture_has_each_wall_and_names_its_emissivity(mixed):
    texts = {text.get_text() for text in mixed.case.plot().findobj(Text)}
    assert {*WALL_TEXTS, "vacuum", "sky: view factors, ε = 0.8", "<i>air: k = 0.1 W/(m K), transparent"} <= texts
    seen = preview(mixed.case)
    drawn = {emissivity: length_of(own) for emissivity, own in walls_by_emissivity(seen.model, seen.mesh).items()}
    assert drawn | {0.8: 1.0} == pytest.approx(LENGTHS)


def test_a_vacuum_is_drawn_round_its_island():
    regions = [
        Region(k=1, x=[0, 3], y=[0, 3]),
        Region(cavity="vacuum", x=[0.5, 2.5], y=[0.5, 2.5]),
        Region(k=1, x=[1, 2], y=[1, 2]),
    ]
    outlines = vacuum_outlines(preview(Planar(regions, HOT_COLD)).model)
    assert [(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 for x, y in map(np.transpose, outlines)] == pytest.approx([4, -1])


@pytest.mark.parametrize("space", [{"cavity": "vacuum"}, {"k": 0.05, "transparent": True}])
def test_flow_lines_carry_the_conducted_heat_on_both_sides_of_a_gap_and_within_it(space):
    regions = [
        Region(k=5, circle={"center": [0, 0], "radius": 0.05}),
        Region(**space, circle={"center": [0, 0], "radius": 0.04}),
        Region(k=5, circle={"center": [0, 0], "radius": 0.03}),
        Region(boundary="bore", circle={"center": [0, 0], "radius": 0.02}),
    ]
    case = Planar(regions, {"bore": Fixed(30), "skin": Film(50, 0, on="rest")}, probes={"a": [0.03, 0], "b": [0.04, 0]})
    result = fdheat.solve(case, 1e-2)
    lines = flow_lines_of(result._solution, result._solution.sampler.sampled())
    radii = [np.linalg.norm(line[[0, -1]], axis=1) for line in lines]
    inner, gap, outer = (sum(start < r < end for start, end in radii) for r in (0.025, 0.035, 0.045))
    conducted = 2 * pi * space.get("k", 0) * float(result.probe("a") - result.probe("b")) / np.log(4 / 3)
    assert inner == 24
    assert [gap, outer] == pytest.approx([24 * conducted / float(result.heat_rate("bore")), 24], abs=1)


def test_exports_have_the_walls_as_lines(mixed, tmp_path):
    for suffix in ("npz", "vtu"):
        mixed.export(tmp_path / f"field.{suffix}")
    with np.load(tmp_path / "field.npz") as field:
        segments, emissivities = field["points"][field["wall_ends"]], field["wall_emissivity"]
        names = field["enclosures"][field["wall_enclosure"]]
    assert {own: length_of(segments[emissivities == own]) for own in np.unique(emissivities)} == pytest.approx(LENGTHS)
    assert set(emissivities[names == "<i>air"]) == {0.05, 0.7}
    grid = meshio.read(tmp_path / "field.vtu")
    assert grid.points[grid.cells_dict["line"]][..., :2] == pytest.approx(segments)
    assert grid.cell_data_dict["emissivity"]["line"] == pytest.approx(emissivities)


def test_the_explorer_is_sent_the_walls_and_the_vacuums():
    events = {}
    jobs.first_look(lambda event, **content: events.update({event: content}), MIXED, "case.toml", None)
    view = json.loads(json.dumps(events["result"]))["view"]
    assert [wall["name"] for wall in view["walls"]] == WALL_TEXTS
    assert len({wall["colour"] for wall in view["walls"] + view["surfaces"]}) == 6
    assert len(view["vacuums"]) == 2
    assert "Enclosures" in [table["topic"] for table in events["result"]["parts"]]


def test_check_shows_a_curved_enclosure_that_only_a_finer_mesh_would_take_past_the_limit(monkeypatch):
    regions = [Region(k=1, x=[-2, 2], y=[-2, 2]), Region(cavity="vacuum", circle={"center": [0, 0], "radius": 1})]
    case = Planar(regions, HOT_COLD)
    seen = preview(case)
    (walls,) = enclosures_of(seen.model, seen.mesh)
    monkeypatch.setitem(limits.RADIATING_FACES, "planar", len(walls.faces) - 1)
    assert unsolved_enclosures(case)["vacuum 2"].walls[0].area == pytest.approx(2 * pi)


def test_the_schema_has_the_keys():
    parts = case_schema()["$defs"]
    assert {"transparent", "emissivity"} <= set(parts["Region"]["properties"])
    assert "vacuum" in json.dumps(parts["Region"]["properties"]["cavity"])
    assert "emissivity" in parts["Material"]["properties"]
    assert "view_factors" in parts["StatedBoundary"]["properties"]
