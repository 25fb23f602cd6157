"""THERM's rules, each in both of its formats. The body is a cavity of 20 × 100 mm between two sheets of 2 mm."""

import io
import tomllib
import zipfile

import pytest
from test_import import corners, from_therm

import fdheat
from fdheat import CaseError
from fdheat.api.reading import from_text
from fdheat.solver.making.whole import model_of

SHEETS, CAVITY = [corners(0, 0, 2, 100), corners(22, 0, 24, 100)], corners(2, 0, 22, 100)
SURFACES = {"out": [(0, 0), (0, 100)], "in": [(24, 0), (24, 100)], "Adiabatic": [(0, 0), (24, 0)]}
LEFT, RIGHT, TOP = [(2, 0), (2, 100)], [(22, 0), (22, 100)], [(2, 100), (22, 100)]
ROOM = corners(24, 0, 300, 100)
CLOSED = {".thmx": "4", ".thmz": "ISO15099"}


@pytest.fixture(autouse=True)
def floating_point_faults_raise():
    """Shapely relies on the defaults."""


def as_thmx(sheet, walls, model, surfaces, films, has_room, section="Sill"):
    def points(points):
        return "".join(f'<Point index="{n}" x="{x}" y="{y}"/>' for n, (x, y) in enumerate(points))

    polygons = [("sheet", SHEETS[0]), ("air", CAVITY), ("sheet", SHEETS[1])]
    if has_room:
        polygons.append(("Radiation Enclosure", ROOM))
    edges = [*((name, ends, -1) for name, ends in surfaces.items()), *(("wall", *wall) for wall in walls)]
    parts = [
        f"<THERM-XML><CrossSectionType>{section}</CrossSectionType>",
        f'<Materials><Material Name="sheet" Type="0" Conductivity="200" EmissivityFront="{sheet}"/>',
        '<Material Name="Radiation Enclosure" Type="3" Conductivity="1"/>',
        f'<Material Name="air" Type="1" Conductivity="-1" EmissivityFront="0.9" CavityModel="{model}"/></Materials>',
        '<BoundaryConditions><BoundaryCondition Name="wall" Type="7"/>',
        *(
            f'<BoundaryCondition Name="{name}" H="{h}" Temperature="{air}" HeatFLux="0" ConvectionFlag="1"'
            ' FluxFlag="1"/>'
            for name, (h, air) in films.items()
        ),
        "</BoundaryConditions><Polygons>",
        *(f'<Polygon ID="1" Material="{name}">{points(outline)}</Polygon>' for name, outline in polygons),
        "</Polygons><Boundaries>",
        *(f'<BCPolygon BC="{name}" Emissivity="{own}">{points(ends)}</BCPolygon>' for name, ends, own in edges),
        "</Boundaries></THERM-XML>",
    ]
    return "".join(parts).encode()


def as_thmz(sheet, walls, model, surfaces, films, has_room, stored="", section="Sill", gravity=""):
    def nested(path, content):
        for tag in path.split("/")[::-1]:
            content = f"<{tag}>{content}</{tag}>"
        return content

    def xy(tag, point):
        return nested(tag, nested("x", point[0]) + nested("y", point[1]))

    def polygon(material, outline, kind="Material"):
        points = nested("Points", "".join(xy("Point", point) for point in outline))
        keys = nested("MaterialUUID", material) + nested("CavityUUID", material) + nested("Type", kind)
        return nested("Polygon", nested("ID", 1) + keys + points)

    def edge(name, ends, emissivity=-1, kind="Boundary Condition"):
        keys = nested("Name", name) + nested("Type", kind) + nested("ThermalEmissionProperties/Emissivity", emissivity)
        return nested("Boundary", keys + xy("StartPoint", ends[0]) + xy("EndPoint", ends[1]))

    def condition(name, h, air):
        film = nested("Simplified", nested("Temperature", air) + nested("FilmCoefficient", h))
        return nested("BoundaryCondition", nested("Name", name) + film)

    def material(name, content):
        return nested("Material", nested("UUID", name) + nested("Name", name) + content)

    polygons = [polygon("sheet", SHEETS[0]), polygon("air", CAVITY), polygon("sheet", SHEETS[1])]
    if has_room:
        polygons.append(polygon("", ROOM, "Radiation Enclosure"))
    edges = [edge(*surface) for surface in surfaces.items()] + [edge("wall", *wall, "Frame Cavity") for wall in walls]
    cavities = nested("Cavities/Cavity", nested("UUID", "air") + stored)
    exposure = nested("GravityOrientation", gravity) + nested("Exposure/WindowCrossSection", section)
    cavities += nested("Properties/ModelExposure", exposure)
    solid = nested("HygroThermal/ThermalConductivityDry", 200)
    solid += nested("Optical/Integrated/Infrared/Emissivity-Front", sheet)
    members = {
        "Model": nested("Polygons", "".join(polygons)) + nested("Boundaries", "".join(edges)) + cavities,
        "Materials": material("sheet", nested("Solid", solid))
        + material("air", nested("Cavity/CavityStandard", model)),
        "SteadyStateBC": "".join(condition(name, *film) for name, film in films.items()),
    }
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(f"{name}.xml", nested(name, content))
    return stream.getvalue()


def made(suffix, **changes):
    films = {"in": (8, 20), "out": (25, 0), "Adiabatic": (0, 0)} | changes.pop("films", {})
    usual = {"sheet": 0.9, "walls": [], "model": CLOSED[suffix], "surfaces": SURFACES, "has_room": False}
    return {".thmx": as_thmx, ".thmz": as_thmz}[suffix](**usual | changes, films=films)


def keys_of(suffix, **changes):
    return tomllib.loads(from_therm(made(suffix, **changes), suffix))


def sides_in(case):
    """The emissivities that the solver gives the cavity, for heat along x and along y."""
    medium = model_of(case).media[1]
    return medium.air[0].sides or [medium.emissivity or (0.9, 0.9)] * 2


@pytest.fixture(params=[".thmx", ".thmz"])
def suffix(request):
    return request.param


@pytest.mark.parametrize(
    ("sheet", "walls", "sides"),
    [
        (0.9, [(LEFT, 0.05), (RIGHT, 0.05)], [0.05, 0.05]),
        (0.9, [(LEFT, 0.05), (RIGHT, 0.9)], [0.05, 0.9]),  # their mean would radiate six times as much
        (0.8, [([(2, 0), (2, 25)], 0.2)], [0.65, 0.8]),
        (0.1, [(LEFT, -1), (RIGHT, -1)], [0.1, 0.1]),
        (0.1, [], [0.1, 0.1]),
        (-1, [], [0.9, 0.9]),
    ],
)
def test_a_cavity_has_the_emissivities_of_its_walls(suffix, sheet, walls, sides):
    case = from_text(from_therm(made(suffix, sheet=sheet, walls=walls), suffix))
    assert sides_in(case)[0] == pytest.approx(sides, abs=1e-3)


def test_a_material_keeps_its_emissivity_and_an_edge_overrules_it_on_its_region(suffix):
    keys = keys_of(suffix, sheet=0.8, walls=[(LEFT, 0.05)])
    assert keys["materials"]["sheet"]["emissivity"] == 0.8 and "warnings" not in keys
    assert [region.get("emissivity") for region in keys["regions"]] == [0.05, None, None]


def test_where_a_solid_has_unlike_walls_those_that_the_heat_crosses_count_and_the_others_are_named(suffix):
    walls = [(TOP, 0.9), ([(2, 0), (22, 0)], 0.9), ([(2, 0), (2, 10)], 0.15)]
    across = keys_of(suffix, sheet=0.05, walls=walls)
    assert across["regions"][1]["emissivity"] == pytest.approx([0.06, 0.05], abs=1e-3)
    assert "along y, they are [0.9, 0.9]" in across["warnings"][0]
    upwards = keys_of(suffix, sheet=0.05, walls=walls, surfaces={"in": [(0, 0), (24, 0)], "out": [(0, 100), (24, 100)]})
    assert upwards["regions"][1]["emissivity"] == [0.9, 0.9]


def test_stored_emissivities_are_kept_but_held_against_the_walls():
    stored = "<Emissivity1>0.8</Emissivity1><Emissivity2>0.8</Emissivity2>"
    keys = keys_of(".thmz", sheet=0.05, stored=stored)
    assert keys["regions"][1]["emissivity"] == [0.8, 0.8]
    assert "its walls are [0.05, 0.05]" in keys["warnings"][0]
    assert "warnings" not in keys_of(".thmz", sheet=0.8, stored=stored)


def test_a_cavity_may_ignore_its_walls():
    keys = keys_of(".thmz", sheet=0.05, stored="<LocalEmissivities>false</LocalEmissivities>")
    assert keys["regions"][1]["emissivity"] == [0.9, 0.9] and "emissivity" not in keys["materials"]["sheet"]


@pytest.mark.parametrize(
    ("suffix", "closed", "ventilated"),
    [
        (".thmx", ["0", "1", "3", "4"], ["2", "5"]),
        (".thmz", ["NFRC", "CEN", "NFRCWithUserDimensions", "ISO15099"], ["CENVentilated", "ISO15099Ventilated"]),
    ],
)
def test_each_model_of_a_cavity(suffix, closed, ventilated):
    for kind, models in {"closed": closed, "slightly-ventilated": ventilated}.items():
        for model in models:
            keys = keys_of(suffix, model=model)
            assert keys["regions"][1]["cavity"] == kind and "todo" not in keys


@pytest.mark.parametrize(
    ("models", "method", "is_warned_of"),
    [(("4", "ISO15099"), "iso-15099", False), (("1", "CEN"), "iso-10077-2", False), (("0", "NFRC"), "iso-15099", True)],
)
def test_the_method_is_the_one_that_the_file_asks_for(suffix, models, method, is_warned_of):
    keys = keys_of(suffix, model=models[suffix == ".thmz"])
    assert keys["cavities"]["method"] == method and not keys["cavities"].get("throat")
    assert ("warnings" in keys) == is_warned_of


def test_of_two_rules_that_of_the_larger_area_is_taken_and_the_other_is_named():
    small = b'<Material Name="small" Type="1" Conductivity="-1" CavityModel="1"/></Materials>'
    data = made(".thmx").replace(b"</Materials>", small).replace(b'"1" Material="sheet"', b'"7" Material="small"', 1)
    keys = tomllib.loads(from_therm(data))
    assert keys["cavities"]["method"] == "iso-15099"
    assert "CEN rule to the cavities in these polygons: 7." in keys["warnings"][0]


@pytest.mark.parametrize(("section", "gravity"), [("Head", "-y"), ("", "-y"), ("Vertical Divider", "-z")])
def test_gravity_follows_the_type_of_the_section(suffix, section, gravity):
    text = from_therm(made(suffix, section=section), suffix)
    cavities = from_text(text).cavities
    assert "Assumed: gravity" in text and cavities.gravity == gravity
    assert cavities.jamb_height == (1 if gravity == "-z" else None)


def test_a_stored_gravity_is_taken_unless_the_type_of_the_section_denies_it():
    assert keys_of(".thmz", gravity="Left")["cavities"]["gravity"] == "-x"
    jamb = keys_of(".thmz", gravity="Into Screen", section="Jamb", stored="<ActualHeight>1500</ActualHeight>")
    assert jamb["cavities"]["jamb_height"] == 1500 and "warnings" not in jamb
    sill = keys_of(".thmz", gravity="Into Screen")
    assert sill["cavities"]["gravity"] == "-y" and "calls the section a 'Sill'" in sill["warnings"][0]
    assert "'Sideways' is not known" in keys_of(".thmz", gravity="Sideways")["todo"][0]


@pytest.mark.parametrize("model", ["6", "Unventilated", ""])
def test_an_unknown_model_is_asked_about(suffix, model):
    (item,) = keys_of(suffix, model=model)["todo"]
    assert f"model {model!r} is not known" in item


@pytest.mark.parametrize("spelling", [b"HeatFLux", b"HeatFlux"])
def test_a_flux_is_read_in_both_spellings(spelling):
    data = made(".thmx").replace(b'Temperature="20" HeatFLux="0"', b'Temperature="20" %s="30"' % spelling)
    assert tomllib.loads(from_therm(data))["boundaries"]["in"]["heat_flux"] == 30


@pytest.mark.parametrize(("keys", "message"), [(b'HeatFLux="0" HeatFlux="3"', "differ"), (b"", "HeatFlux is missing")])
def test_a_flux_that_is_missing_or_given_twice_is_refused(keys, message):
    with pytest.raises(CaseError, match=f"BoundaryCondition 'out': .*{message}"):
        from_therm(made(".thmx").replace(b'HeatFLux="0"', keys))


def test_a_film_with_no_flag_is_not_dropped():
    keys = tomllib.loads(from_therm(made(".thmx").replace(b'ConvectionFlag="1"', b"")))
    assert keys["boundaries"]["in"]["h"] == 8 and "no ConvectionFlag" in keys["todo"][0]


@pytest.mark.parametrize("film", [("", 0), ("", ""), (" ", ""), (0, "")])
def test_an_adiabatic_condition_needs_no_film(suffix, film):
    assert keys_of(suffix, films={"Adiabatic": film}) == keys_of(suffix)


def test_any_other_empty_value_is_not_taken_in_silence(suffix):
    assert "'in': its film coefficient is empty" in keys_of(suffix, films={"in": ("", 20)})["todo"][0]
    with pytest.raises(CaseError, match=r"BoundaryCondition 'in': .*Temperature is ''"):
        keys_of(suffix, films={"in": (8, "")})


@pytest.mark.parametrize(
    ("name", "h"), [("sill:in", 8), ("old:sill:in", 8), ("sill:film (ID:8)", 3), ("sill:b:in", 4), ("own", 5)]
)
def test_a_name_may_have_those_of_files_before_it(suffix, name, h):
    films = {"film (ID:8)": (3, 20), "b:in": (4, 20), "sill:own": (5, 20)}
    keys = keys_of(suffix, surfaces={name: SURFACES["in"]}, films=films)
    assert [boundary["h"] for boundary in keys["boundaries"].values()] == [h]


@pytest.mark.parametrize(("name", "message"), [("own", "could be 'a:own' or 'b:own'"), ("cabin", "is not in the file")])
def test_a_name_that_fits_two_conditions_or_none_is_refused(suffix, name, message):
    with pytest.raises(CaseError, match=f"its condition, '{name}', {message}"):
        keys_of(suffix, surfaces={name: SURFACES["in"]}, films={"a:own": (3, 20), "b:own": (4, 20)})


def test_a_radiation_enclosure_is_no_solid(suffix):
    text = from_therm(made(suffix, has_room=True), suffix)
    assert tomllib.loads(text) == keys_of(suffix) and "radiation enclosure and no solid" in text
    assert fdheat.solve(from_text(text)).heat_rate("in").value > 0


def test_the_far_walls_of_an_enclosure_are_left_out_and_asked_about(suffix):
    keys = keys_of(suffix, has_room=True, surfaces=SURFACES | {"room": ROOM[1:3]}, films={"room": (9, 30)})
    assert list(keys["boundaries"]) == ["out", "in"]
    assert "with 'room', were left out" in keys["todo"][0]
