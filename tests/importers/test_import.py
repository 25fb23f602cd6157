"""Drawings. Each is made here, with areas and heat rates that are known in closed form."""

import io
import re
import tomllib
import zipfile
from collections import Counter
from math import pi
from pathlib import Path

import ezdxf
import numpy as np
import pytest
import shapely
from helpers import assert_holds, run
from scipy.optimize import brentq

import fdheat
from fdheat import CaseError
from fdheat.api.preview import preview
from fdheat.api.reading import from_text
from fdheat.importers import import_drawing
from fdheat.importers.options import Options
from fdheat.solver.geometry.cavities import visible_parts
from fdheat.support import limits

HOSTILE = 'a"\n[b]\\ #=1 <i>$x_$'


@pytest.fixture(autouse=True)
def floating_point_faults_raise():
    """Shapely and ezdxf rely on the defaults."""


@pytest.fixture
def space():
    return ezdxf.new(units=4, setup=["linetypes"]).modelspace()


def corners(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def box(space, *bounds, layer="0"):
    space.add_lwpolyline(corners(*bounds), close=True, dxfattribs={"layer": layer})


def as_bytes(space):
    stream = io.StringIO()
    space.doc.write(stream)
    return space.doc.encode(stream.getvalue())


def imported(space, **options):
    return import_drawing(as_bytes(space), Path("d.dxf"), Options(**options))


def areas(text):
    """In mm², of what shows of each material."""
    case, found = from_text(text), Counter()
    for index, parts in visible_parts(preview(case).model.body, list(range(len(case.regions)))).items():
        found[case.regions[index].material or "void"] += 1e6 * sum(part.area for part in parts)
    return dict(found)


def finished(text):
    """With a k of 1, between 1 on the left and 0 on the right."""
    keys = tomllib.loads(text.replace('k = "todo"', "k = 1"))
    boundaries = {"hot": {"on": "left", "temperature": 1}, "cold": {"on": "right", "temperature": 0}}
    return fdheat.solve(fdheat.from_dict(keys | {"todo": [], "boundaries": boundaries}), 1e-3, only="heat")


def test_bulges_stay_arcs_and_a_hole_may_come_first(space):
    space.add_circle((0, 0), 5)
    space.add_lwpolyline([(-20, 0, 1), (20, 0, 1)], "xyb", close=True)
    text, _ = imported(space, tolerance=0.002)
    assert areas(text) == pytest.approx({"0": 375 * pi, "void": 25 * pi}, rel=1e-4)
    assert [abs(corner[2]) for corner in tomllib.loads(text)["regions"][0]["polygon"]] == pytest.approx([1, 1])
    assert "within 0.002 mm" in text


def test_loose_lines_arcs_and_splines_are_chained_across_gaps(space):
    space.add_line((0, 0), (100, 0))
    space.add_line((0, 0), (100, 0))
    space.add_arc((-100, 20), 20, 90, 270, dxfattribs={"extrusion": (0, 0, -1)})  # mirrored
    space.add_open_spline([(100, 40), (50, 70), (0, 40)], degree=2)
    space.add_line((0, 0.4), (0, 40))
    space.add_line((-20, 20), (140, 20), dxfattribs={"linetype": "CENTER"})
    space.add_line((30, -10), (60, -10))
    space.add_text("a note")
    text, draft = imported(space)
    assert areas(text) == pytest.approx({"0": 4000 + 200 * pi + 1000}, rel=3e-4)
    assert all(words in " ".join(draft.notes) for words in ["1 × TEXT", "1 × dashed", "up to 0.4 mm"])
    assert "30 mm of its lines enclose nothing" in " ".join(draft.todo)


def test_blocks_are_placed_scaled_and_take_the_layer_of_their_insert(space):
    inner, outer = space.doc.blocks.new("inner"), space.doc.blocks.new_anonymous_block()
    inner.add_circle((0, 0), 2)
    outer.add_blockref("inner", (10, 0), dxfattribs={"xscale": 2, "yscale": -1})
    space.add_blockref(outer.name, (20, 10), dxfattribs={"rotation": 90, "layer": "pin"}).grid((1, 2), (0, 30))
    box(space, 0, 0, 100, 80, layer="plasterboard")
    text, _ = imported(space)
    assert areas(text) == pytest.approx({"plasterboard": 8000 - 16 * pi, "pin": 16 * pi}, rel=3e-3)
    keys = tomllib.loads(text)
    assert list(keys["materials"]) == ["pin"]
    pins = sorted(shapely.Polygon(region["polygon"]).bounds for region in keys["regions"][1:])
    assert np.sort(pins, axis=0) == pytest.approx(np.array([[18, 16, 22, 24], [18, 46, 22, 54]]), abs=0.02)


def test_hatches_win_over_their_outlines_and_patterns_are_materials(space):
    for pattern, outlines in {"ANSI31": [(0, 0, 50, 40), (10, 10, 20, 20)], "ANSI37": [(50, 0, 80, 40)]}.items():
        hatch = space.add_hatch(dxfattribs={"layer": "hatch"})
        hatch.set_pattern_fill(pattern)
        for outline in outlines:
            hatch.paths.add_polyline_path(corners(*outline))
            box(space, *outline, layer="outline")
    assert areas(imported(space).text) == pytest.approx({"hatch (ANSI31)": 1900, "void": 100, "hatch (ANSI37)": 1200})


@pytest.mark.parametrize("miss", [0, 0.3, -0.3])
def test_a_core_that_all_but_fills_a_hole_leaves_no_slit(space, miss):
    box(space, 0, 0, 100, 50, layer="shell")
    box(space, 10, 10, 90, 40, layer="shell")
    box(space, 10 + miss, 10 + miss, 90 - miss, 40 - miss, layer="core")
    assert_holds(finished(imported(space).text).conductance, 0.5, limit=1e-6)


def test_parts_that_miss_each_other_are_joined_and_the_user_is_told(space):
    box(space, 0, 0, 50, 50, layer="a")
    box(space, 50.5, 0, 100, 50, layer="b")
    text, draft = imported(space)
    assert "the widest of 0.5 mm" in " ".join(draft.todo)
    assert_holds(finished(text).conductance, 0.5, limit=1e-6)


def test_a_space_that_several_parts_enclose_becomes_a_region(space):
    for layer, bounds in enumerate([(0, 0, 60, 10), (0, 50, 60, 60), (0, 10, 10, 50), (50, 10, 60, 50)]):
        box(space, *bounds, layer=f"part {layer}")
    assert areas(imported(space).text)["void"] == pytest.approx(1600)


def test_units_are_demanded_if_none_is_declared(space):
    box(space, 0, 0, 2, 1)
    space.doc.units = 0
    with pytest.raises(CaseError, match=r"d.dxf: declares no unit.*--units mm"):
        imported(space)
    assert areas(imported(space, unit="inch").text) == pytest.approx({"0": 2 * 25.4**2})
    bare = "0\nSECTION\n2\nENTITIES\n0\nCIRCLE\n8\n0\n10\n0\n20\n0\n40\n5\n0\nENDSEC\n0\nEOF\n"
    with pytest.raises(CaseError, match="declares no unit"):
        import_drawing(bare.encode(), Path("d.dxf"), Options())


@pytest.mark.parametrize("border", [False, True])
def test_a_sheet_of_details_is_refused_with_a_window_that_works(space, border):
    for left in (0, 200, 400, 600):
        box(space, left, 0, left + 50, 100, layer="brick")
        box(space, left + 50, 0, left + 80, 100, layer="wool")
    if border:
        box(space, -50, -200, 800, 400, layer="A3")
    with pytest.raises(CaseError, match="holds 4 separate details") as refusal:
        imported(space)
    window = tuple(map(float, re.search(r"--window ([^;]+)", str(refusal.value))[1].split()))
    assert areas(imported(space, window=window).text) == pytest.approx({"brick": 5000, "wool": 3000})


def test_blocks_that_multiply_without_end_are_refused(space, monkeypatch):
    monkeypatch.setattr(limits, "DRAWING_ENTITIES", 500)
    for level in range(12):
        block = space.doc.blocks.new(f"b{level}")
        for _ in range(5 * bool(level)):
            block.add_blockref(f"b{level - 1}", (0, 0))
    space.add_blockref("b11", (0, 0))
    with pytest.raises(CaseError, match="more than 500 entities"):
        imported(space)


def test_the_command_writes_a_case_that_cannot_be_solved_unfinished(space, tmp_path):
    box(space, 0, 0, 50, 50, layer="Wärme")
    space.doc.saveas("d.dxf")
    assert "Give the k of 'Wärme'" in run("import", "d.dxf", "--out", "d.toml").stdout
    case = fdheat.load("d.toml")
    assert "1" in [text.get_text() for text in case.plot().axes[0].texts]
    with pytest.raises(CaseError, match="not finished"):
        fdheat.solve(case)
    edited = re.sub(r"(?s)todo = \[.*?\n\]", "", (tmp_path / "d.toml").read_text(encoding="utf-8"))
    with pytest.raises(CaseError, match=r"Wärme.k: is still to be filled in"):
        from_text(edited)
    (tmp_path / "d.toml").write_text(edited, encoding="utf-8")
    assert "--force" in run("import", "d.dxf", "--out", "d.toml").stderr
    assert (tmp_path / "d.toml").read_text(encoding="utf-8") == edited


def thmx(name="wood", radiation=0, cavity_k=0.05, extra=""):
    """10 mm of k 0.1 and a cavity of 20 mm, 40 mm high. The tag Edge has two conditions, which are alike."""

    def points(points):
        return "".join(f'<Point index="{n}" x="{x}" y="{y}"/>' for n, (x, y) in enumerate(points))

    def condition(name, h, air, model=0, kind=0):
        flags = f'ConvectionFlag="1" FluxFlag="0" RadiationFlag="{int(model > 0)}" RadiationModel="{model}"'
        return f'<BoundaryCondition Name="{name}" Type="{kind}" H="{h}" Temperature="{air}" Tr="{air}" {flags}/>'

    def edge(name, tag, *ends):
        return f'<BCPolygon BC="{name}" units="mm" UFactorTag="{tag}" Emissivity="0.8">{points(ends)}</BCPolygon>'

    name = name.replace('"', "&quot;").replace("<", "&lt;").replace("\n", "&#10;")
    return f"""<THERM-XML xmlns="http://windows.lbl.gov"><Units>SI</Units>{extra}
      <Materials><Material Name="{name}" Type="0" Conductivity="0.1"/>
        <Material Name="air" Type="1" Conductivity="{cavity_k}" CavityModel="4"/></Materials>
      <BoundaryConditions>{condition("in", 8, 20)}{condition("in too", 8.0000001, 20)}
        {condition("out", 25, 0, radiation)}{condition("wall", 0, 0, kind=7)}</BoundaryConditions>
      <Polygons><Polygon ID="1" Type="1" Material="{name}" units="mm">{points(corners(0, 0, 10.00002, 40))}</Polygon>
        <Polygon ID="2" Type="5" Material="air" units="mm">{points(corners(10.00004, 0, 30, 40))}</Polygon></Polygons>
      <Boundaries>{edge("in", "Edge", (0, 0), (0, 10))}{edge("in too", "Edge", (0, 10), (0, 30))}
        {edge("in", name, (0, 30), (0, 40))}{edge("out", "", (30, 0), (30, 40))}{edge("wall", "", (10, 0), (10, 40))}
      </Boundaries>
      <Results><Case><ModelType>U-factor</ModelType><U-factors><Tag>Edge</Tag><DeltaT value="20"/><Projection>
        <Length-type>Total length</Length-type><Length value="30"/><U-factor units="W/m2-K" value="1.5"/>
      </Projection></U-factors></Case></Results></THERM-XML>""".encode()


def from_therm(data, suffix=".thmx"):
    return import_drawing(data, Path("t" + suffix), Options()).text


def test_each_tag_is_one_boundary_and_names_stay_text():
    text = from_therm(thmx(HOSTILE))
    result, flux = fdheat.solve(from_text(text)), 20 / (1 / 8 + 0.1 + 0.4 + 1 / 25)
    assert list(result.boundaries) == ["Edge", " ".join(HOSTILE.split()), "out"]
    assert result.heat_rate("Edge").value == pytest.approx(0.03 * flux, rel=1e-6)
    assert re.search(r"^# - THERM.*'Edge': 0.9 W/m", text, re.MULTILINE)
    assert not result.warnings


@pytest.mark.parametrize("model", [1, 3])
def test_radiation_is_kept_and_an_enclosure_has_view_factors(model):
    case = from_text(from_therm(thmx(radiation=model)))
    result = fdheat.solve(case)
    face = brentq(lambda t: 25 * t + 0.8 * 5.670374419e-8 * ((t + 273.15) ** 4 - 273.15**4) - (20 - t) / 0.625, 0, 20)
    assert result.heat_rate("out").value == pytest.approx(-0.04 * (20 - face) / 0.625, rel=1e-5)
    assert case.boundaries["out"].view_factors == (model == 3) and not result.warnings


def test_a_cavity_with_no_stored_k_gets_the_rule():
    result = fdheat.solve(from_text(from_therm(thmx(cavity_k=-1))))
    assert result.cavities["cavity 2"].rule.startswith("ISO 15099") and not result.warnings


def test_a_cma_file_takes_the_film_of_the_case_that_its_gap_belongs_to():
    cases = "".join(
        f"<BestWorstOptions><Case>{case}</Case><InsideEffectiveFilmCoefficient>{h}</InsideEffectiveFilmCoefficient>"
        f"<GlazingGapConductance>{gap}</GlazingGapConductance></BestWorstOptions>"
        for case, h, gap in [("Low", 8, 0.5), ("High", 3, 2.5)]
    )
    text = from_therm(
        thmx(extra=f'<MeshControl CMAflag="1"/><CMAGlazingSystemSettings>{cases}</CMAGlazingSystemSettings>')
    )
    assert tomllib.loads(text)["boundaries"]["wood"]["h"] == 3


def thmz(**replaced):
    """10 mm of k 0.1, and a pane of 5 mm."""

    def xy(tag, x, y):
        return f"<{tag}><x>{x}</x><y>{y}</y></{tag}>"

    def polygon(keys, *bounds):
        points = "".join(xy("Point", *corner) for corner in corners(*bounds))
        return f"<Polygon><ID>1</ID>{keys}{xy('Origin', 99, 99)}<Points>{points}</Points></Polygon>"

    def edge(name, x):
        return f"<Boundary><Name>{name}</Name><FluxTag>{name}</FluxTag>{xy('StartPoint', x, 0)}{xy('EndPoint', x, 40)}</Boundary>"  # noqa: E501

    def film(tag, air, h):
        return f"<{tag}><Temperature>{air}</Temperature><FilmCoefficient>{h}</FilmCoefficient></{tag}>"

    pane = "<Type>Glass In</Type><GlazingSystem><ID>1</ID><Index>0</Index></GlazingSystem>"
    members = {
        "Model.xml": f"""<Model><Polygons>{polygon("<MaterialUUID>u</MaterialUUID>", 0, 0, 10, 40)}
            {polygon(pane, 10, 0, 15, 40)}</Polygons><Boundaries>{edge("in", 0)}{edge("out", 15)}</Boundaries>
            <GlazingSystems><GlazingSystem><ID>8</ID><Index>1</Index><Name>g</Name><Layers><Layer>
            <Conductivity>0.5</Conductivity></Layer></Layers></GlazingSystem></GlazingSystems></Model>""",
        "Materials.xml": """<Materials><Material><UUID>u</UUID><Name>wood</Name><Solid><HygroThermal>
            <ThermalConductivityDry>0.1</ThermalConductivityDry></HygroThermal></Solid></Material></Materials>""",
        "SteadyStateBC.xml": f"""<All><BoundaryCondition><Name>in</Name>{film("Simplified", 20, 8)}</BoundaryCondition>
            <BoundaryCondition><Name>out</Name><Comprehensive>{film("Convection", 0, 20)}
            <Radiation>{film("Linear", -10, 5)}</Radiation></Comprehensive></BoundaryCondition></All>""",
    } | {name + ".xml": content for name, content in replaced.items()}
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            if content:
                archive.writestr(name, content)
    return stream.getvalue()


def test_an_archive_solves_with_its_glazing():
    result = fdheat.solve(from_text(from_therm(thmz(), ".thmz")))
    assert_holds(result.heat_rate("in"), 0.04 * 22 / (1 / 8 + 0.1 + 0.01 + 1 / 25), limit=1e-6)


@pytest.mark.parametrize(
    ("suffix", "make", "message"),
    [
        (".thmz", lambda: thmz()[:-30], "not a whole zip archive"),
        (".thmz", lambda: thmz(Materials=""), "lacks THERM's Materials.xml"),
        (".thmz", lambda: thmz(Model=" " * (limits.DRAWING_BYTES + 1)), "Model.xml unpacks to more than the limit"),
        (".thmx", lambda: thmx()[:-30], "not whole XML"),
        (".thmx", lambda: b'<!DOCTYPE a [<!ENTITY b "c">]>' + thmx(), "defines XML entities"),
        (".thmx", lambda: thmx(cavity_k="nan"), "Material 'air': Conductivity is 'nan'"),
        (".thmx", lambda: thmx().replace(b'units="mm"', b'units="in"'), "is in 'in', not in mm"),
        (".dxf", lambda: as_bytes(ezdxf.new().modelspace())[:-2000], "not a whole DXF file"),
        (".dwg", lambda: b"AC1032", "save it as DXF"),
    ],
)
def test_a_bad_file_is_refused(suffix, make, message):
    with pytest.raises(CaseError, match=f"^t{suffix}: .*{message}"):
        from_therm(make(), suffix)


def things_to_check(space):
    return [item for item in imported(space).draft.todo if item.startswith("Check")]


def test_materials_that_cross_must_be_put_in_order_but_an_insert_need_not(space):
    box(space, 0, 0, 100, 2000, layer="wool")
    box(space, 0, 500, 50, 550, layer="batten")
    assert not things_to_check(space)
    box(space, -1000, 900, 1300, 1100, layer="slab")
    (item,) = things_to_check(space)
    assert "'wool' and 'slab' cross near (50, 1000) mm" in item


def test_no_part_is_lost_without_a_word(space):
    box(space, 0, 0, 100, 100, layer="steel border profile")
    box(space, -50, -50, 200, 200, layer="A-ANNO-BORDER")
    space.doc.add_xref_def("stud.dxf", "stud")
    space.add_blockref("stud", (0, 0))
    for left, colour in ((100, 1), (150, 2)):
        space.add_hatch(colour, dxfattribs={"layer": "fill"}).paths.add_polyline_path(corners(left, 0, left + 50, 100))
    assert areas(imported(space).text) == pytest.approx({"steel border profile": 1e4, "fill": 1e4})
    assert [item.split(":")[0] for item in things_to_check(space)] == ["Check block 'stud'", "Check layer 'fill'"]


def test_a_cavity_with_no_emissivity_gets_that_of_its_walls():
    with zipfile.ZipFile(io.BytesIO(thmz())) as archive:
        model, materials = (archive.read(name).decode() for name in ("Model.xml", "Materials.xml"))
    wall = (
        "<Boundary><Type>Frame Cavity</Type><NeighborPolygonUUID>air</NeighborPolygonUUID>"
        "<NeighborPolygonUUID2>wood</NeighborPolygonUUID2>"
        "<StartPoint x='10' y='0'/><EndPoint x='10' y='40'/></Boundary>"
    )
    cavities = "<Cavities><Cavity><UUID>c</UUID><LocalEmissivities>true</LocalEmissivities></Cavity></Cavities>"
    model = re.sub("<Type>Glass In.*?</GlazingSystem>", "<UUID>air</UUID><CavityUUID>c</CavityUUID><Cavity/>", model)
    model = model.replace("<MaterialUUID>", "<UUID>wood</UUID><MaterialUUID>")
    model = model.replace("</Boundaries>", f"{wall}</Boundaries>{cavities}")
    optical = (
        "<Optical><Integrated><Infrared><Emissivity-Front>0.2</Emissivity-Front></Infrared></Integrated></Optical>"
    )
    text = from_therm(thmz(Model=model, Materials=materials.replace("</Solid>", optical + "</Solid>")), ".thmz")
    assert tomllib.loads(text)["materials"]["wood"]["emissivity"] == 0.2


@pytest.mark.parametrize("ending", [" \r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_drawing_that_an_editor_has_saved_is_read(space, ending, encoding):
    box(space, 0, 0, 20, 10, layer="béton")
    data = as_bytes(space).decode().replace("\n", ending).encode(encoding)
    assert areas(import_drawing(data, Path("d.dxf"), Options()).text) == pytest.approx({"béton": 200})


def test_lines_that_end_on_an_edge_leave_no_gap_to_close(space):
    outline = corners(0, 0, 200, 100)
    for start, end in [
        *zip(outline, outline[1:] + outline[:1], strict=True),
        *(((x, 0), (x, 100)) for x in (50, 50.5)),
    ]:
        space.add_line(start, end)
    assert not [note for note in imported(space).draft.notes if note.startswith("Closed")]
