"""The rules for cavities in a section: their sides, gravity, radiosity and throats."""

from math import cos, radians, sin

import numpy as np
import pytest
import shapely
from helpers import overlap

import fdheat
from fdheat import CaseError, Fixed
from fdheat.case.materials.air import cavity_conductivity
from fdheat.case.materials.iso_15099 import iso_15099_conductivity
from fdheat.solver.adapt import cavities
from fdheat.solver.making.whole import model_of
from fdheat.solver.mesh.first import mesh_of

MM = {"length": "mm"}
GREY = (0.9, 0.9)
SIDEWAYS = {"warm": Fixed(20, on="left"), "cold": Fixed(0, on="right")}
UPWARD = {"warm": Fixed(20, on="bottom"), "cold": Fixed(0, on="top")}
THERM = {"method": "iso-15099", "gravity": "-y"}
AIR = {"name": "air", "cavity": "closed"}


@pytest.fixture(autouse=True)
def floating_point_faults_raise():
    """Shapely relies on the defaults."""


def box(left, bottom, right, top, **keys):
    return {"x": [left, right], "y": [bottom, top], **keys}


def planar(regions, boundaries=SIDEWAYS, **keys):
    return fdheat.Planar(regions, boundaries, units=MM, **keys)


def solved(case, tol=1e-2):
    return fdheat.solve(case, tol, only="heat")


def spaces(case):
    return [air for medium in model_of(case).solids for air in medium.air]


@pytest.mark.parametrize(
    ("boundaries", "keys", "direction", "sizes"),
    [
        (SIDEWAYS, {"gravity": "-y"}, "sideways", (0.06, 0.02)),
        (SIDEWAYS, {"gravity": "+x"}, "down", (0.06, 0.02)),
        (UPWARD, {"gravity": "-y"}, "up", (0.02, 0.06)),
        (UPWARD, {"gravity": "+y"}, "down", (0.02, 0.06)),
        (UPWARD, {"gravity": "-x"}, "sideways", (0.02, 0.06)),
        (UPWARD, {"gravity": "-z", "jamb_height": 1200}, "sideways", (0.02, 0.06)),
    ],
)
def test_gravity_decides_how_the_air_moves(boundaries, keys, direction, sizes):
    result = solved(planar([box(0, 0, 60, 20, **AIR)], boundaries, cavities=THERM | keys))
    height = 1.2 if "jamb_height" in keys else None
    assert result.cavities["air"].k == pytest.approx(
        iso_15099_conductivity(*sizes, GREY, 20, 283.15, direction, height)
    )
    assert f"heat {direction}" in result.cavities["air"].rule and not result.warnings


def test_a_ring_has_gravity_along_its_axis_and_says_that_it_chose():
    case = fdheat.Axisymmetric([{"r": [0.1, 0.16], "z": [0, 0.02], **AIR}], UPWARD, cavities={"method": "iso-15099"})
    result = solved(case)
    assert result.cavities["air"].k == pytest.approx(iso_15099_conductivity(0.02, 0.06, GREY, 20, 283.15, "up"))
    assert "Gravity was taken along -z" in result.warnings[0]


def test_a_side_has_the_mean_temperature_of_its_walls_and_a_tip_is_a_side():
    """The field is linear, with 1 K in each mm. The wedge's right side is at x = 20, and its tip at x = 0."""
    held = {"all": {"on": "rest", "temperature": "x"}}
    wedge = solved(planar([{"polygon": [[0, 0], [20, 0], [20, 5]], **AIR}], held, cavities=THERM))
    depth, width = 0.02 / 2**0.5, 0.005 / 2**0.5
    assert wedge.cavities["air"].k == pytest.approx(iso_15099_conductivity(depth, width, GREY, 20, 283.15), rel=1e-5)
    corners = [[0, 0], [20, 0], [20, 10], [10, 10], [10, 40], [0, 40]]  # on the right, 10 mm at 20 and 30 mm at 10
    step = solved(planar([{"polygon": corners, **AIR}], held, cavities=THERM)).cavities["air"]
    assert step.k == pytest.approx(iso_15099_conductivity(step.depth, step.width, GREY, 12.5, 279.4), rel=1e-5)


def test_air_that_just_begins_to_move_settles():
    """The layers are in series, so the drop across the air follows from its k."""
    regions = [box(0, 0, 200, 140, k=0.03), box(0, 60, 200, 80, emissivity=0.02, **AIR)]
    result = solved(planar(regions, {"warm": Fixed(12, on="bottom"), "cold": Fixed(0, on="top")}, cavities=THERM))
    k = result.cavities["air"].k
    drop = 12 * (0.02 / k) / (0.02 / k + 0.12 / 0.03)
    assert k == pytest.approx(iso_15099_conductivity(0.02, 0.2, (0.02, 0.02), drop, 279.15, "up"), rel=1e-2)
    assert k > 0.028 and not result.warnings


def test_a_jamb_gives_the_same_however_it_is_drawn():
    def frame(is_turned):
        boxes = [(0, 0, 80, 70), (3, 3, 77, 18), (3, 20, 60, 50), (3, 52, 77, 67), (65, 23, 270, 47)]
        boxes = [(b, a, d, c) if is_turned else (a, b, c, d) for a, b, c, d in boxes]
        rooms = [box(0, 0, 35, 270), box(35, 0, 70, 270)] if is_turned else [box(0, 0, 270, 35), box(0, 35, 270, 70)]
        sides = ("left", "right") if is_turned else ("bottom", "top")
        regions = [room | {"boundary": name} for room, name in zip(rooms, ("out", "in"), strict=True)]
        regions += [box(*boxes[0], k=0.17), *(box(*own, **AIR) for own in boxes[1:4]), box(*boxes[4], k=0.035)]
        films = {"out": fdheat.Film(25, 0, on=sides[0]), "in": fdheat.Film(8, 20, on=sides[1])}
        return solved(planar(regions, films, cavities=THERM | {"gravity": "-z", "jamb_height": 1200})).cavities.values()

    assert [air.k for air in frame(False)] == pytest.approx([air.k for air in frame(True)], rel=1e-2)
    assert all("along y" in air.rule for air in frame(False))


@pytest.mark.parametrize("contacts", [[], [{"between": ["air", "foil"], "resistance": 0.01}]])
@pytest.mark.parametrize("corner", [0, 1], ids=["grid", "triangles"])
def test_a_wall_has_its_own_emissivity_however_thin_it_is(contacts, corner):
    regions = [
        {"polygon": [[corner, 0], [40, 0], [40, 60], [0, 60]], "k": 1},
        box(9.99, 10, 10, 20, material="foil"),
        box(10, 50, 30, 60, k=1, emissivity=0.5),
        box(10, 10, 30, 50, emissivity=[0.8, 0.7], **AIR),
    ]
    materials = {"foil": {"k": 200, "emissivity": 0.04}}
    case = planar(regions, UPWARD, materials=materials, contacts=contacts, cavities={"heat_flow": "x"})
    (air,), left = spaces(case), 0.25 * 0.04 + 0.75 * 0.8
    assert np.array(air.sides) == pytest.approx(np.array([[left, 0.7], [0.8, 0.5]]))
    assert air.k == pytest.approx(cavity_conductivity(0.02, 0.04, (left, 0.7), 10, 283))
    assert air.rule.endswith("emissivities 0.61 and 0.7")


def test_a_round_wall_is_shared_among_the_sides_by_length():
    """The foil covers the arc from 0 to 30 degrees, which is a third of the right side."""
    foil = [[0, 0], [15, 0], [15 * cos(radians(30)), 15 * sin(radians(30))]]
    regions = [box(-20, -20, 20, 20, k=1), {"polygon": foil, "k": 1, "emissivity": 0}]
    (air,) = spaces(planar([*regions, {"circle": {"center": [0, 0], "radius": 10}, **AIR}]))
    assert np.array(air.sides) == pytest.approx(np.array([[0.9, 0.6], [0.9, 0.9]]), abs=0.01)


def test_an_opening_into_another_cavity_is_black_in_iso_15099_alone():
    regions = [box(0, 0, 10, 10, **AIR), box(10, 0, 20, 5, **AIR)]
    large, small = spaces(planar(regions, cavities=THERM))
    assert [*large.sides[0], *small.sides[0]] == pytest.approx([0.9, 0.95, 1, 0.9])
    assert [air.sides for air in spaces(planar(regions))] == [None, None]


@pytest.mark.parametrize(
    ("radial", "keys", "message"),
    [
        (False, {"gravity": "-y"}, "gravity: has no effect"),
        (False, THERM | {"gravity": "-z"}, "give jamb_height"),
        (False, THERM | {"jamb_height": 1}, "jamb_height: needs a planar section"),
        (False, THERM | {"heat_flow": "y"}, "does not tell up from down"),
        (False, {"throat": -1}, "throat: must not be negative"),
        (True, THERM, "must lie along the axis"),
        (True, {"method": "iso-15099", "heat_flow": "y"}, "does not tell up from down"),
        (True, {"method": "iso-15099"}, "reaches the axis"),
    ],
)
def test_what_has_no_one_meaning_is_refused(radial, keys, message):
    make, axes = (fdheat.Axisymmetric, "rz") if radial else (fdheat.Planar, "xy")
    with pytest.raises(CaseError, match=message):
        solved(make([dict.fromkeys(axes, (0, 0.02)) | AIR], UPWARD, cavities=keys))


def turned(corners, degrees):
    c, s = cos(radians(degrees)), sin(radians(degrees))
    return [[c * x - s * y, s * x + c * y] for x, y in corners]


def hollow_block(degrees, filling=AIR, **keys):
    """Its walls conduct so well that nearly all of the 20 K lie across the cavity, which is 40 mm deep."""

    def rectangle(left, bottom, right, top):
        return turned([(left, bottom), (right, bottom), (right, top), (left, top)], degrees)

    regions = [
        {"polygon": rectangle(0, 0, 50, 30), "k": 1e4},
        {"polygon": rectangle(5, 0, 45, 30), "k": 0.2},
        {"polygon": rectangle(5, 5, 45, 25), **filling},
    ]
    warm, cold = ({"segment": turned([(x, 0), (x, 30)], degrees)} for x in (0, 50))
    return planar(regions, {"warm": Fixed(20, on=warm), "cold": Fixed(0, on=cold)}, **keys)


@pytest.mark.parametrize("degrees", [0, 30])
def test_radiosity_is_a_transparent_gas_with_the_convective_k_along_the_mean_flux(degrees, monkeypatch):
    full_solves, solve_model = [], cavities.solve_model
    monkeypatch.setattr(cavities, "solve_model", lambda *given: full_solves.append(given) or solve_model(*given))
    result, k = solved(hollow_block(degrees, cavities={"method": "radiosity"}), 1e-3), 0.73 * 0.04 * 20 ** (1 / 3)
    air = result.cavities["air"]
    assert (air.k, air.depth, air.width) == pytest.approx((k, 0.04, 0.02), rel=1e-3)
    assert air.rule.startswith("radiosity") and f"at {degrees}°" in air.rule and len(full_solves) == 1
    gas = solved(hollow_block(0, {"k": air.k, "transparent": True}), 1e-3)
    assert overlap(result.heat_rate("warm"), gas.heat_rate("warm"))


def test_a_frame_by_radiosity_has_its_u_value_and_a_ventilated_cavity_keeps_the_older_rule():
    regions = [
        box(0, 0, 60, 80, k=0.17),
        box(5, 5, 40, 75, **AIR),
        box(45, 30, 60, 38, name="groove", cavity="slightly-ventilated"),
        box(20, 80, 44, 270, k=0.035),
    ]
    films = {"in": fdheat.Film(8, 20, on=box(0, 0, 20, 270)), "out": fdheat.Film(25, 0, on=box(44, 0, 60, 270))}
    keys = {"cavities": {"method": "radiosity", "heat_flow": "x"}}
    frame = solved(planar(regions, films, frame={"width": 80, "panel": {"length": 190, "u": 1.2}}, **keys))
    bridge = solved(planar(regions, films, psi={"flanks": [{"length": 190, "u": 1.2}]}, **keys))
    excess = frame.heat_rate("in").value / 20 - 1.2 * 0.19
    assert (frame.u_frame.value, bridge.psi.value) == pytest.approx((excess / 0.08, excess), rel=1e-2)
    assert frame.cavities["groove"].k == pytest.approx(2 * cavity_conductivity(0.015, 0.008, GREY, 10, 283))
    assert frame.cavities["groove"].rule.startswith("ISO 10077-2:2012 in place of radiosity, slightly-ventilated")


def chambers(*inserts, **keys):
    """A cavity of 60 × 20 mm, with solids painted over it."""
    regions = [box(-5, -5, 65, 25, k=0.2), box(0, 0, 60, 20, **AIR), *({"k": 0.2, **shape} for shape in inserts)]
    return planar(regions, cavities=keys)


def areas(case):
    return [air.outline.area * 1e6 for air in spaces(case)]


@pytest.mark.parametrize(
    ("opening", "keys", "is_divided"),
    [
        (1, {}, False),
        (1, {"throat": 1}, True),
        (2, {"method": "radiosity"}, True),
        (2.01, {"method": "radiosity"}, False),
        (4.99, THERM, True),
        (5, THERM, False),
        (1, THERM | {"throat": 0}, False),
    ],
)
def test_each_method_has_its_own_throat(opening, keys, is_divided):
    wanted = [600, 400, 10 * opening] if is_divided else [1000 + 10 * opening]
    assert areas(chambers(box(20, opening, 30, 20), **keys)) == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("inserts", "wanted"),
    [
        ([box(20, 1, 20.5, 20)], [790.5, 400]),  # the neck is too small to be a space
        ([box(0, 1, 20, 20)], [800, 20]),  # a blind slot
        ([{"polygon": [[0, 0], [60, 20], [0, 20]]}], [600]),  # a wedge has no throat
        ([box(20, 1, 30, 10)], [1100, 10]),  # the ring round an island stays whole, but for its channel
        ([{"polygon": [[20, 1], [25, 20], [15, 20]]}], [752.5, 352.5]),
        ([box(10, 0, 20, 10), box(21, 11, 31, 20)], [700.5, 309.5]),  # from corner to corner
        ([{"circle": {"center": [20, 10], "radius": 9}}], [800 - 40.5 * np.pi, 400 - 40.5 * np.pi]),
    ],
)
def test_the_spaces_of_a_cavity(inserts, wanted):
    assert areas(chambers(*inserts, throat=2)) == pytest.approx(wanted, rel=1e-4)


def test_a_ventilated_cavity_is_not_divided():
    regions = [box(0, 0, 60, 20, cavity="slightly-ventilated"), box(20, 1, 30, 20, k=1)]
    assert len(spaces(planar(regions, cavities={"throat": 2}))) == 1


@pytest.mark.parametrize(
    "inserts",
    [
        [box(10, 0, 20, 10), box(21, 11, 31, 20)],
        [{"circle": {"center": [20, 12], "radius": 9}}, {"circle": {"center": [29.1, -1], "radius": 6}}],
        [{"polygon": [[20, 25], [20, 3, 1], [23, 3], [23, 25]]}],
    ],
)
def test_no_cell_straddles_a_throat(inserts):
    model = model_of(chambers(*inserts, throat=2))
    mesh = mesh_of(model.body)
    cells = shapely.polygons(mesh.sides().corners[mesh.region[mesh.cells] == 1])
    shares = [shapely.area(shapely.intersection(cells, air.outline)) for air in model.media[1].air]
    assert len(shares) == 2 and (np.min(shares, axis=0) < 1e-9 * shapely.area(cells)).all()


@pytest.mark.parametrize("keys", [{"throat": 2}, THERM, {"method": "radiosity"}])
def test_a_divided_cavity_is_one_that_was_drawn_in_parts(keys):
    """With radiosity, the parts of both see each other through the throat."""
    walls = [box(10, 0, 20, 10), box(21, 11, 31, 20)]
    left = {"polygon": [[0, 0], [20, 0], [20, 10], [21, 11], [21, 20], [0, 20]], **AIR}
    regions = [box(-5, -5, 65, 25, k=0.2), box(0, 0, 60, 20, **AIR), left, *({"k": 0.2, **wall} for wall in walls)]
    keys = keys | {"heat_flow": "x"}
    divided, drawn = (
        solved(chambers(*walls, **keys), 1e-3),
        solved(planar(regions, cavities=keys | {"throat": 0}), 1e-3),
    )
    assert [air.k for air in divided.cavities.values()] == pytest.approx([air.k for air in drawn.cavities.values()])
    assert overlap(divided.heat_rate("warm"), drawn.heat_rate("warm"))
