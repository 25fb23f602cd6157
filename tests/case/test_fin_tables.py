"""The shapes that a fin's table can give, and notes in any encoding."""

import pickle
from math import hypot, pi
from pathlib import Path

import pytest
from helpers import overlap

import fdheat
from fdheat import CaseError

COOLED = {"base": {"on": "base", "temperature": 90}, "air": {"on": "side", "h": 400, "ambient": 20}}


def fin(**keys):
    return fdheat.from_dict({"model": "fin", "units": {"length": "mm"}, "fin": {"k": 30} | keys, "boundaries": COOLED})


def from_table(content, **keys):
    Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return fin(table="t.csv", **keys)


@pytest.mark.parametrize("surface", ["slant", "slender"])
@pytest.mark.parametrize(
    ("text", "keys", "same"),
    [
        ("x,A [mm2],P\n0,12,16\n20,12,16", {}, {"area": "12 mm2", "perimeter": 16}),
        (
            "x [mm];A_c / cm²;P(x) [cm];note: P [W]\n0;0,12;1,6;5\n20;0,12;1,6;5",
            {},
            {"area": "12 mm2", "perimeter": 16},
        ),
        ("x,thickness\n0,16\n5,12\n20,0", {}, {"profile": "straight-triangular", "thickness": 16}),
        ("x,thickness\n20,0\n0,16", {"width": 70}, {"profile": "straight-triangular", "thickness": 16, "width": 70}),
        (
            "x,thickness,width\n0,16,2e3\n20,0,2e3",
            {},
            {"profile": "straight-triangular", "thickness": 16, "width": 2e3},
        ),
        ("x,radius,Note T\n0,8,90\n5,6,70\n20,0,30", {}, {"profile": "pin-triangular", "diameter": 16}),
        ("x_mm,Diameter (cm)\n0,1.6\n20,0", {}, {"profile": "pin-triangular", "diameter": 16}),
    ],
)
def test_a_table_gives_the_fin_that_its_keys_would(text, keys, same, surface):
    case = pickle.loads(pickle.dumps(from_table(text, surface=surface, **keys)))
    ours, theirs = (fdheat.solve(one) for one in (case, fin(length=20, surface=surface, **same)))
    assert ours.converged and ours.warnings == ()
    assert overlap(ours.heat_rate("base"), theirs.heat_rate("base"))


@pytest.mark.parametrize(
    ("column", "slant", "slender"),
    [
        ("thickness", 2e3 * (10 + 2 + hypot(10, 1)), 2e3 * 20),
        ("radius", pi * (160 + 48 + 6 * hypot(10, 2)), pi * (160 + 60)),
    ],
)
def test_the_slant_surface_has_the_shoulder_of_a_step(column, slant, slender):
    for surface, area in (("slant", slant), ("slender", slender)):
        result = fdheat.solve(from_table(f"x,{column}\n0,8\n10,8\n10,4\n20,2", surface=surface), 1e-6)
        assert result.converged
        assert result.boundaries["air"].area == pytest.approx(area * 1e-6, rel=1e-7)


def test_a_step_right_beside_the_base_is_resolved():
    result = fdheat.solve(from_table("x,radius\n0,8\n0.001,8\n0.001,4\n20,4"))
    assert result.converged
    assert result.boundaries["air"].area == pytest.approx(pi * (0.016 + 48 + 8 * 19.999) * 1e-6, rel=1e-7)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("x,t\n0,2\n9,1", {}, "'t' has several readings, so call it thickness"),
        ("x,r [mm]\n0,2\n9,1", {}, "call it radius"),
        ("x,radius,diameter\n0,2,4\n9,1,2", {}, "both radius and diameter"),
        ("x,radius,thickness\n0,2,4\n9,1,2", {}, "both thickness and radius"),
        ("x,A,P [W]\n0,2,4\n9,1,2", {}, "column perimeter: 'W' is not a unit of length"),
        ("x,radius\n0,2\n5,0\n9,1", {}, "line 3: the radius can be zero only at the tip"),
        ("x,radius\n0,2\n9,1", {"width": 5}, "width: does not go with table"),
        ("x,thickness,width\n0,2,4\n9,1,4", {"width": 5}, "also a column"),
        ("x,thickness,width\n0,2,4\n9,1,3", {}, "line 3: thickness and width both change"),
        ('x,radius,note\n0,3,\n5,2,"rough\n9,1,', {}, "quotation mark"),
        ("x,radius,note\n0,3,5,base\n9,1,5,tip", {}, "more fields"),
        ("x [мм],radius\n0,2\n9,1\nизмерено".encode("cp1251"), {}, "line 1: column x: .* unknown encoding"),
        ("x,radius\n毫米,毫米\n0,2\n9,1".encode("gbk"), {}, "line 2: column x: .* unknown encoding"),
        ("x,radius [μm]\n0,2\n9,1".encode("shift_jis"), {}, "line 1: column radius"),
        ("測定結果\nx,radius\n0,2㎝\n9,1".encode("cp932"), {}, "line 3: column radius"),
        ("note|x|radius|more\nポ1|0|2|\nポ2|9|1|".encode("shift_jis"), {}, "more fields"),
    ],
)
def test_a_table_with_two_readings_is_refused(text, keys, message):
    with pytest.raises(CaseError, match=message):
        from_table(text, **keys)


@pytest.mark.parametrize(
    ("header", "warning"),
    [
        ("x,area [mm2],perimeter,radius", "not from 'radius'"),
        ("x,area [mm2],perimeter,A", "not from 'A'"),
        ("x,area [mm2],radius,note", r"not from 'area [mm2]'."),
        ("x,thickness,r,w", "not from 'r', 'w'"),
        ("x,thickness,fin width,note", "not from 'fin width'"),
        ("x,thickness,width,note", "narrow sides"),
    ],
)
def test_a_column_that_could_give_the_shape_too_is_warned_of(header, warning):
    (given,) = fdheat.solve(from_table(f"{header}\n0,2,8,1\n9,1,8,1")).warnings
    assert warning in given


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("x,thickness,breadth", "'breadth'. A straight fin's width is"),
        ("x,thickness,widht [mm]", "'widht [mm]'. A straight fin's width is"),
        ("x,diameter,inner diameter", "'inner diameter'. For a hollow fin"),
        ("x,diameter,k", "'k'. The whole fin has the one k"),
        ("x,radius,T", "'T'. To keep"),
        ("x,radius,P [W]", "'P [W]'. To keep"),
        ("x,,radius", "'column 2'. To keep"),
    ],
)
def test_a_column_that_is_not_read_is_named(header, words):
    (given,) = fdheat.solve(from_table(f"{header}\n0,4,3\n9,4,3")).warnings
    assert f"of t.csv are not read: {words}" in given


@pytest.mark.parametrize(
    "note",
    [
        "フィンの測定、ソ表ポ".encode("shift_jis"),
        "フィンの測定、がぜ".encode("iso2022_jp"),
        "肋片测量".encode("gbk"),
        "散熱片許功".encode("big5"),
        "Ребро, замер 2".encode("cp1251"),
        "측정".encode("euc_kr"),
        "größer ".encode() + "größer".encode("cp850") + b"\x81\xff\0",
    ],
)
@pytest.mark.parametrize("units", [b"x [um];A [mm2]", b"x [\xb5m];A [mm\xb2]", "x [µm];A [mm²]".encode()])
def test_notes_are_passed_over_in_any_encoding(note, units):
    lines = [
        note,
        note + b";" + units + b";P",
        note + b";0;12,5;16;" + note,
        b"# " + note,
        note + b";;;",
        b";2000;6;14",
    ]
    table = from_table(b"\r\n".join(lines)).fin.table
    assert [*table.x, *table.area, *table.perimeter] == pytest.approx([0, 2e-3, 12.5e-6, 6e-6, 0.016, 0.014])
