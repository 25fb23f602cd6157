"""The adiabatic area, and the warning that tells a face which air has missed from a cut or a plane of symmetry."""

from math import cos, inf, pi, sin

import numpy as np
import pytest
from helpers import example

import fdheat
from fdheat.api.preview import preview
from fdheat.cli import app
from fdheat.studies.validation.data import suite
from fdheat.support.shipped import examples

WOOL, PLASTER, BRICK, CONCRETE, WOOD, SOIL = 0.035, 0.7, 0.8, 2.3, 0.13, 2.0
AIRS = {
    "in": {"resistance": 0.13, "ambient": 20},
    "out": {"resistance": 0.04, "ambient": -5},
    "next door": {"resistance": 0.13, "ambient": 20},
}

# A drawing is a list of boxes in mm: the content, and the ranges of x and y.
REVEAL = [
    (PLASTER, -1000, 15, 70, 255),
    (BRICK, -1000, 0, 0, 240),
    (WOOL, -1000, 30, -140, 0),
    (WOOD, 0, 80, 0, 70),
    (WOOL, 80, 270, 23, 47),
]
BARE_REVEAL = [(BRICK, -1000, 0, -140, 255), (WOOD, 0, 80, 0, 70), (WOOL, 80, 270, 23, 47)]
CORNER = [(WOOL, 0, 1500, 0, 1500), (BRICK, 120, 1500, 120, 1500), ("in", 320, 1500, 320, 1500)]
EAVES = [(WOOL, 0, 1500, 0, 400), (BRICK, 0, 300, 0, 1500), (CONCRETE, 300, 1500, 200, 400)]
WALL = [(WOOL, 0, 120, 0, 1000), (BRICK, 120, 320, 0, 1000)]
HALF_FLOOR = [*WALL, (CONCRETE, 120, 1400, 0, 100)]
HALF_BALCONY = [*WALL, (CONCRETE, -900, 1400, 0, 100), (PLASTER, 320, 1400, 100, 115)]
FRAME = [(WOOD, 0, 60, 0, 90), (WOOL, 60, 250, 33, 57)]


def reveal(inside, outside, solid=REVEAL, start=-1000):
    return [("out", start, 270, outside, 35), ("in", start, 270, 35, inside), *solid]


def on_ground(width, depth, airs_from=0):
    airs = [("out", -width, 150, airs_from, 1200), ("in", 150, 4000, airs_from, 1200)]
    floor = [(WOOL, 300, 4000, -100, 0), (CONCRETE, 300, 4000, 0, 150)]
    return [*airs, (SOIL, -width, 4000, -depth, 0), *floor, (BRICK, 0, 300, -600, 1200)]


def under_roof(air_from, wall=BRICK, thickness=200, wool=100):
    """A bare wall, whose outer face the roof's insulation reaches."""
    roof = [(BRICK, 0, 2000, 1200, 1400), (WOOL, 0, 2000, 1400, 1400 + wool)]
    airs = [("out", air_from, 2000, -1000, 1800), ("in", thickness, 2000, -1000, 1200)]
    return [*airs, *roof, (wall, 0, thickness, -1000, 1200)]


PROPER = {
    "wall under a roof": under_roof(-100),
    "reveal": reveal(400, -300),
    "bare reveal": reveal(400, -300, BARE_REVEAL),
    "reveal with no window": [("out", -1000, 200, -300, 0), ("in", -1000, 200, 70, 400), BARE_REVEAL[0]],
    "flush, and said to be meant": [("void", -1000, 15, 255, 300), *reveal(255, -300)],
    "corner": [("out", -200, 1500, -200, 1500), *CORNER],
    "narrow cell": [("out", -50, 0, 0, 100), ("in", 400, 450, 0, 100), (WOOL, 0, 400, 0, 100), (WOOD, 0, 400, 0, 20)],
    "half floor": [("out", -200, 0, 0, 1000), ("in", 320, 1400, 100, 1000), *HALF_FLOOR],
    "half floor over air": [("out", -200, 200, 0, 1000), ("in", 200, 1400, 0, 1000), *HALF_FLOOR],
    "half floor over outside air": [("out", -200, 1400, 0, 1000), ("in", 320, 1400, 100, 1000), *HALF_FLOOR],
    "half floor of the wall's material": [
        ("out", -200, 1400, 0, 1000),
        ("in", 320, 1400, 100, 1000),
        *WALL,
        (BRICK, 120, 1400, 0, 100),
    ],
    "half of a thick floor": [
        ("out", -200, 1400, 0, 1000),
        ("in", 320, 1400, 150, 1000),
        *WALL,
        (CONCRETE, 120, 1400, 0, 150),
    ],
    "half balcony over outside air": [("out", -1000, 1400, 0, 1000), ("in", 320, 1400, 0, 1000), *HALF_BALCONY],
    "half balcony": [("out", -1000, 0, 0, 1000), ("in", 320, 1400, 0, 1000), *HALF_BALCONY],
    "half balcony, cut short": [("out", -900, 200, 0, 1000), ("in", 200, 1400, 0, 1000), *HALF_BALCONY],
    "half fin": [("in", -20, 0, 0, 10), ("out", 3, 60, 0, 10), (200, 0, 3, 0, 10), (200, 0, 60, 0, 1)],
    "party wall": [
        ("out", -200, 0, 0, 1000),
        ("in", 200, 1400, 0, 500),
        ("next door", 200, 1400, 500, 1000),
        *WALL,
        (CONCRETE, 120, 1400, 350, 650),
    ],
    "frame": [("out", 0, 250, -20, 45), ("in", 0, 250, 45, 110), *FRAME],
    "frame with a hollow": [("out", 0, 250, -20, 45), ("in", 0, 250, 45, 110), *FRAME, ("void", 2, 58, 2, 40)],
    "ground": on_ground(20000, 20000),
    "deep ground": on_ground(2000, 15000),
    "shallow ground": on_ground(5000, 1500),
    "ground over air": on_ground(3000, 10000, airs_from=-10000),
    "shallow ground over air": on_ground(3000, 1500, airs_from=-1500),
}
# With the lengths of the faces that are missed.
SLIPS = {
    "both flush": (reveal(255, -140), [1030, 1015]),
    "inside flush": (reveal(255, -300), [1015]),
    "outside flush": (reveal(400, -140), [1030]),
    "both flush, one material": (reveal(255, -140, BARE_REVEAL), [1000, 1000]),
    "only in the opening": (reveal(255, -140, start=0), [1030, 1015]),
    "only in the opening, one material": (reveal(255, -140, BARE_REVEAL, start=0), [1000, 1000]),
    "a room left out": (
        [("out", -99, 0, 0, 1000), ("in", 320, 1400, 650, 1000), *WALL, (2, 120, 1400, 550, 650)],
        [550],
    ),
    "short of the face": (reveal(240, -300), [1015, 15]),
    "short along the faces": (reveal(400, -300, start=-600), [400, 400]),
    "a gap": ([("in", -1000, 270, 260, 400), *reveal(255, -300)], [1015]),
    "corner": ([("out", -200, 1500, 0, 1500), *CORNER], [1500]),
    "corner with air on one side": ([("out", -200, 0, 0, 1500), *CORNER], [1500]),
    "eaves": ([("out", -200, 1500, 0, 1500), ("in", 300, 1500, 400, 1500), *EAVES], [1500]),
    "wall under a roof": (under_roof(0), [2500]),
    "wall under a thick roof": (under_roof(0, wool=300), [2700]),
    "other wall under a roof": (under_roof(0, CONCRETE, 250), [2500]),
    "plain wall": ([("out", -200, 0, 0, 1000), ("in", 320, 500, 0, 900), *WALL], [100]),
    "frame": ([("out", 0, 250, 0, 45), ("in", 0, 250, 45, 90), *FRAME], [60, 60]),
    "ground": ([("out", -2000, 150, 0, 1200), *on_ground(20000, 20000)[1:]], [18000]),
}


def as_boxes(left, right, bottom, top):
    return {"x": [left, right], "y": [bottom, top]}


def as_turned(left, right, bottom, top):
    corners = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
    return {"polygon": (corners @ [[cos(0.4), sin(0.4)], [-sin(0.4), cos(0.4)]]).tolist()}


def as_ring(left, right, bottom, top):
    return {"r": [bottom + 30000, top + 30000], "z": [left, right]}


def as_solid(left, right, bottom, top):
    return {"x": [left, right], "z": [bottom, top], "y": [0, 1000]}


MODELS = {as_boxes: "planar", as_turned: "planar", as_ring: "axisymmetric", as_solid: "solid"}


def content(what):
    if what == "void":
        return {"void": True}
    return {"boundary": what} if what in AIRS else {"k": what}


def case_of(regions, model="planar"):
    boundaries = {region["boundary"]: AIRS[region["boundary"]] for region in regions if "boundary" in region}
    return fdheat.from_dict({"model": model, "units": {"length": "mm"}, "regions": regions, "boundaries": boundaries})


def drawn(boxes, shape=as_boxes):
    return case_of([content(what) | shape(*ranges) for what, *ranges in boxes], MODELS[shape])


def missed(case):
    return [warning for warning in preview(case).warnings if "is adiabatic" in warning]


@pytest.mark.parametrize("shape", MODELS)
@pytest.mark.parametrize("name", PROPER)
def test_cuts_and_planes_of_symmetry_are_not_warned_of(name, shape):
    assert missed(drawn(PROPER[name], shape)) == []


@pytest.mark.parametrize("shape", MODELS)
@pytest.mark.parametrize("name", SLIPS)
def test_each_face_that_air_misses_is_warned_of(name, shape):
    boxes, lengths = SLIPS[name]
    warnings = missed(drawn(boxes, shape))
    assert len(warnings) == len(lengths), warnings
    for length in lengths:
        assert (f"({length / 1000:.3g} m²" if shape is as_solid else f"({length} mm long") in " ".join(warnings)


def test_the_warning_names_the_place_and_a_cure_that_works():
    (warning,) = fdheat.solve(drawn(reveal(255, -300)), 1e-2).warnings
    assert "from (-1000, 255) mm to (15, 255) mm" in warning
    assert "extend regions[2]" in warning


@pytest.mark.parametrize(("radius", "count"), [(100, 1), (150, 0)])
def test_air_that_ends_at_the_lagging_of_a_pipe(radius, count):
    pipe = [{"k": WOOL, "r": [0, 100], "z": [0, 500]}, {"k": 50, "r": [0, 50], "z": [0, 700]}]
    air, water = {"boundary": "out", "r": [0, radius], "z": [0, 700]}, {"boundary": "in", "r": [0, 45], "z": [0, 700]}
    assert len(missed(case_of([air, *pipe, water], "axisymmetric"))) == count


@pytest.mark.parametrize(("air_from", "count"), [(0, 1), (-100, 0)])
def test_air_that_ends_at_the_bare_bottom_of_a_lagged_tank(air_from, count):
    air = {"boundary": "out", "r": [0, 700], "z": [air_from, 1300]}
    lagging = {"k": WOOL, "r": [0, 600], "z": [0, 1200]}
    tank = {"k": 1, "r": [0, 510], "z": [0, 1100]}
    water = {"boundary": "in", "r": [0, 500], "z": [100, 1090]}
    assert len(missed(case_of([air, lagging, tank, water], "axisymmetric"))) == count


@pytest.mark.parametrize(("radius", "count"), [(100, 1), (150, 0)])
def test_a_circle_of_air_as_large_as_the_solid(radius, count):
    def disk(size):
        return {"circle": {"center": [0, 0], "radius": size}}

    slot = {"boundary": "out", "x": [80, 120], "y": [-10, 10]}
    regions = [{"boundary": "out"} | disk(radius), {"k": WOOL} | disk(100), {"boundary": "in"} | disk(50), slot]
    assert len(missed(case_of(regions))) == count


def test_no_example_and_no_check_is_warned_of():
    cases = [*map(example, examples()), *map(suite().case, suite().cases)]
    with_air = [case for case in cases if any(region.boundary for region in getattr(case, "regions", ()))]
    assert len(with_air) > 10
    assert [warning for case in with_air for warning in missed(case)] == []


HELD = {"temperature": 1}
PIN = {"profile": "pin-rectangular", "diameter": 0.2, "length": 3, "k": 1}
STRIPS = [{"thickness": 0.1, "strips": [{"k": 1, "width": 0.1}, {"k": 2, "width": 0.1}, {"k": 1, "width": 0.1}]}]
HOLLOW = [{"k": 1, "r": [0, 3], "z": [-3, 3]}, {"void": True, "circle": {"center": [0, 0], "radius": 1}}]
TWO_BLOCKS = [{"name": "a", "k": 1, "x": [0, 1], "y": [0, 1]}, {"name": "b", "k": 1, "x": [1, 3], "y": [0, 1]}]
CONTACT = [{"between": ["a", "b"], "resistance": 1}]


@pytest.mark.parametrize(
    ("model", "body", "on", "area"),
    [
        ("wall", {"layers": [{"thickness": 1, "k": 1}], "area": 5}, "left", 5),
        ("wall", {"layers": STRIPS, "area": 5}, "left", 5),
        ("wall", {"layers": STRIPS, "area": 5}, "rest", 0),
        ("sphere", {"layers": [{"thickness": 1, "k": 1}], "inner_radius": 2}, "outer", 16 * pi),
        ("fin", {"fin": PIN}, "base", 0.6 * pi + 0.01 * pi),
        ("planar", {"regions": TWO_BLOCKS, "contacts": CONTACT, "depth": 2}, "right", 14),
        ("planar", {"regions": [{"k": 1, "polygon": [[0, 0], [3, 0], [0, 4]]}]}, "left", 8),
        ("planar", {"regions": [{"k": 1, "x": [0, inf], "y": [0, 1]}]}, "left", inf),
        ("planar", {"regions": [{"k": 1, "x": [0, inf], "y": [0, 1]}]}, ["top", "bottom"], 1),
        ("axisymmetric", {"regions": HOLLOW[:1]}, "top", 45 * pi),
        ("axisymmetric", {"regions": HOLLOW}, "top", 49 * pi),
        ("solid", {"regions": [{"k": 1, "x": [0, 1], "y": [0, 2], "z": [0, 3]}]}, "zmin", 20),
    ],
)
def test_the_adiabatic_area(model, body, on, area):
    result = fdheat.solve(fdheat.from_dict({"model": model, **body, "boundaries": {"held": HELD | {"on": on}}}))
    assert result.adiabatic_area == pytest.approx(area, rel=1e-8)
    assert result.to_dict()["adiabatic_area"] == (None if area == inf else result.adiabatic_area)


@pytest.mark.parametrize("command", ["check", "solve"])
@pytest.mark.parametrize(("units", "size"), [("si", "0.64 m²"), ("us", "6.8889 ft²")])
def test_the_adiabatic_area_is_shown(command, units, size, capsys):
    app([command, "wall-corner", "--units", units], standalone_mode=False)
    assert f"no boundary took: {size}." in capsys.readouterr().out
