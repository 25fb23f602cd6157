import copy
import json
import math
import pickle
import time
import tomllib

import jsonschema
import pytest
from helpers import example
from hypothesis import given, settings
from hypothesis import strategies as st

import fdheat
from fdheat import CaseError
from fdheat.case.fin_tables.reader import read_fin_table
from fdheat.case.keys.locate import key_lines
from fdheat.case.quantities.units import Units
from fdheat.case.schema import case_schema
from fdheat.support import limits
from fdheat.support.shipped import examples

CLEAN = """title = "Mur é"
model = "planar"
[materials]
"béton" = { k = 2 }
[[regions]]
material = "béton"
x = [0, 0.2]
y = [0, 1]
[boundaries]
"intérieur" = { on = "left", h = 10, ambient = 20 }
outside = { on = "right", temperature = 0 }
"""


def solved(tmp_path, text, encoding="utf-8"):
    (tmp_path / "case.toml").write_bytes(text.encode(encoding))
    return fdheat.solve(fdheat.load("case.toml"))


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_files_as_they_are_saved(tmp_path, encoding, newline):
    assert solved(tmp_path, CLEAN.replace("\n", newline), encoding).heat_rate("intérieur").value == pytest.approx(100)


@pytest.mark.parametrize(
    "change",
    [
        ('"planar"', '"PLANAR"'),
        ("model", "Model"),
        ('"left"', '" Left "'),
        ("ambient", "Ambient"),
        ("[materials]", "[Materials]"),
        ("[0, 0.2]", '["20cm", 0]'),
        ('material = "béton"', 'material = "be\u0301ton"'),
        ("k = 2", 'K = "2,0"'),
    ],
)
def test_files_as_they_are_typed(tmp_path, change):
    assert solved(tmp_path, CLEAN.replace(*change)).heat_rate("intérieur").value == pytest.approx(100)


def test_another_code_page_is_not_misread(tmp_path):
    with pytest.raises(CaseError, match="save it as UTF-8"):
        solved(tmp_path, 'title = "Стена"\nmodel = "wall"', "cp1251")


def test_all_faults_at_once_with_line_key_and_nearest_name(tmp_path):
    text = (
        CLEAN.replace("k = 2", "k = -2")
        .replace('material = "béton"', 'material = "beton"')
        .replace("ambient", "ambeint")
        .replace('"right"', '"rigth"')
    )
    with pytest.raises(CaseError) as caught:
        solved(tmp_path, text)
    assert str(caught.value).splitlines() == [
        "case.toml, line 4: materials.béton.k: must be positive, but is -2",
        "case.toml, line 6: regions[1].material: unknown material 'beton'; did you mean 'béton'?",
        "case.toml, line 10: boundaries.intérieur.ambeint: unknown key; did you mean 'ambient'?",
        "case.toml, line 11: boundaries.outside.on: 'rigth' is not known here; did you mean 'right'?",
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (('model = "planar"', 'model = "planar"\nformat = 2'), "format 2 is newer"),
        (('model = "planar"', ""), "model: is missing"),
        (("k = 2", "k = 0,72"), "line 4: is not valid TOML.*decimal point"),
        (("x = [0, 0.2]", "x = [0.2, 0.2]"), r"line 7: regions\[1\].x: the range has no width"),
        (("y = [0, 1]", "z = [0, 1]"), "needs ranges for x and y"),
        (("h = 10, ", ""), "ambient needs h"),
        (("h = 10, ambient", "h = 10, temperature"), "is called ambient"),
        (('"right"', '"left"'), "line 11: boundaries.outside.on: takes surface that 'intérieur' has taken"),
        (('"right"', "{ x = 0.1 }"), "outside.on: the box touches no exposed surface"),
        (('"right"', '"far"'), "does not reach infinity"),
        (('on = "right", ', ""), "outside: touches nothing"),
        (("temperature = 0", 'temperature = "-300*y"'), r"below absolute zero, but is -29\d.* at \(0.2, "),
        (("[boundaries]", "[probes]\nlost = [1, 1]\n[boundaries]"), "line 10: probes.lost: .* outside the solid"),
        (
            ("[boundaries]", "[[regions]]\nk = 1\nx = [0.05, 0.1]\ny = [2, 3]\n[boundaries]"),
            r"line 9: regions\[2\]: .*fix its temperature",
        ),
        (
            ("[boundaries]", "[[regions]]\nk = 1\ncircle = { center = [0.1, 3], radius = 0.05 }\n[boundaries]"),
            r"regions\[2\]: .*fix its temperature",
        ),
        (("[boundaries]", "[[regions]]\nvoid = true\nx = [-1, 1]\ny = [-1, 2]\n[boundaries]"), "no solid is left"),
        (("[boundaries]", '[[contacts]]\nbetween = ["béton", "béton"]\nresistance = 1\n[boundaries]'), "do not touch"),
    ],
)
def test_refusals_name_the_place_and_the_cause(tmp_path, change, message):
    with pytest.raises(CaseError, match=message):
        solved(tmp_path, CLEAN.replace(*change))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("x = [0, 0.2]\ny = [0, 1]", "x = [0, 200]\ny = [0, 1000]"), "200 m across"),
        (
            ("[[regions]]", "[[regions]]\nk = 1\nx = [0, 0.1]\ny = [0, 1]\n[[regions]]"),
            r"regions[1] (region 1) is wholly painted over",
        ),
        (("k = 2", "k = 20000"), "diamond"),
        (("[boundaries]", "[[regions]]\nk = 1\nx = [0.2000001, 0.3]\ny = [0, 1]\n[boundaries]"), "are not joined"),
    ],
)
def test_likely_slips_are_warned_of(tmp_path, change, message):
    assert message in " ".join(solved(tmp_path, CLEAN.replace(*change)).warnings)


def test_key_lines_follow_nested_lists_and_tables():
    lines = key_lines(
        'a = """\n[x]\n"""\nb = [\n  { c = 1 }, # }\n  { "d.e" = [1,\n2] },\n]\n[[f]]\n[[f]]\n[f.g]\nh.i = 1.5\n'
    )
    assert [lines[key] for key in [("b", 0, "c"), ("b", 1, "d.e", 1), ("f", 1), ("f", 1, "g", "h", "i")]] == [
        5,
        7,
        10,
        12,
    ]


def test_parameters_build_on_each_other_and_a_case_never_changes():
    case = example("insulated-wire")
    assert case.with_parameters(radius="1 cm").layers[0].thickness == pytest.approx(0.0085)
    assert case.layers[0].thickness == pytest.approx(0.002)
    assert pickle.loads(pickle.dumps(case.with_parameters(radius=5))).parameters == {"radius": 5, "cover": 3.5}
    with pytest.raises(ValueError, match="frozen"):
        case.title = "other"
    with pytest.raises(CaseError, match="did you mean 'radius'"):
        case.with_parameters(raduis=1)


def test_fahrenheit_and_inches_reach_expressions_and_results():
    case = fdheat.Wall(
        [{"thickness": 10, "k": "T/100"}],
        left=fdheat.Fixed(200),
        right=fdheat.Fixed(100),
        probes={"p": 5},
        units={"length": "in", "temperature": "degF"},
    )
    result = fdheat.solve(case)
    assert result.probe("p").value == pytest.approx(25000**0.5)
    assert result.heat_rate("left").value == pytest.approx(1.5 * 100 / 1.8 / 0.254)


def test_past_a_limit_the_refusal_is_quick(tmp_path):
    square, sides = {"k": 1, "x": [0, 1], "y": [0, 1]}, {"a": fdheat.Fixed(1, on="xmin")}
    (tmp_path / "big.toml").write_text("#" * (limits.FILE_BYTES + 1))
    steps = [{"k": 1, **{axis: [0, 1 + n] for axis in "xyz"}} for n in range(200)]
    for job in (
        lambda: fdheat.load("big.toml"),
        lambda: fdheat.Planar([square] * (limits.REGIONS + 1), sides),
        lambda: fdheat.Planar([{"k": 1, "polygon": [[0, 0]] * (limits.VERTICES + 1)}], sides),
        lambda: fdheat.solve(fdheat.Planar([square], sides), grid=(10**6, 10**6)),
        lambda: fdheat.solve(fdheat.Solid(steps, sides)),
        lambda: fdheat.sweep(example("pin-fin"), {"k": "1:2:9000", "h": "1:2:9000"}),
    ):
        started = time.process_time()
        with pytest.raises(CaseError, match="limit"):
            job()
        assert time.process_time() - started < 60  # a guard against a hang, not a measure of speed


@pytest.mark.parametrize(
    "text",
    [
        "x,area,perimeter\n0,0.004,2\n0.05,0.001,1.5\n",
        "\ufeffX;Area;Perimeter\r\n0;0,004;2\r\n\r\n;;\r\n0,05;0,001;1,5\r\n",
        "Fin 7, as measured\n\nperimeter\tnote\tx\tarea\n1.5\ttip\t0.05\t1e-3\n2\t\t0\t4E-3\n",
        'x (mm),"area [cm²]",perimeter / m\n0,40,2\n50,10,"1,5"\n',
        "x;area;perimeter\nmm;mm2;mm\n0;4.000,0;2.000\n50;1.000;1.500\n",
        "x,area,perimeter\n# as measured\n0 mm,40 cm2,2 m\n50 mm,10 cm2,1.5 m\n",
        "sep=;\nx_mm;area;perimeter\n0;0.004;2\n50;0.001;1.5\n",
    ],
)
def test_tables_as_spreadsheets_save_them(tmp_path, text):
    (tmp_path / "t.csv").write_bytes(text.encode())
    table = read_fin_table(tmp_path / "t.csv", Units())
    assert [*table.x, *table.area, *table.perimeter] == pytest.approx([0, 0.05, 0.004, 0.001, 2, 1.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x;area;perimeter\n0;1,200;2\n1;1;2", "line 2: column area: '1,200' is ambiguous"),
        ("x;area;perimeter\n0;1.200;2\n1;1;2", "ambiguous"),
        ("x,area,perimeter\n0,0,004,2\n1,1,2", "more fields than the header"),
        ("x,aera,perimeter\n0,1,2\n1,1,2", "area is missing; is it 'aera'"),
        ("x,area,perimeter\n0,1,2\n2,1,2\n1,1,2\n3,1,2", "line 4: x must rise"),
        ("x,area,perimeter\n0,1,2\n1,,2", "line 3: column area: is empty"),
        ("x,area,perimeter\n0,1,2\n#N/A,1,2\n1,1,2", "line 3: column x: '#N/A' is not a number"),
        ("x [kg],area,perimeter\n0,1,2\n1,1,2", "not a unit of length"),
    ],
)
def test_faulty_tables(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(CaseError, match=message):
        fdheat.Fin(table="t.csv", k=1, base=fdheat.Fixed(1))


@settings(max_examples=400)
@given(
    st.lists(
        st.sampled_from(
            [
                b"x,area,perimeter\n",
                b"x;area;perimeter\r",
                b"0,1,2\n",
                b"1;0,5;2\n",
                b"2,1,1\n",
                b'"',
                b"\0",
                b"\xff\xfe",
                b"nan",
                b"1e999",
                b"-",
                b";",
                b",",
                b"\n",
                b"mm",
            ]
        ),
        max_size=9,
    ).map(b"".join)
    | st.binary(max_size=30)
)
def test_any_bytes_give_a_table_or_a_message(tmp_path, data):
    (tmp_path / "t.csv").write_bytes(data)
    try:
        table = read_fin_table(tmp_path / "t.csv", Units())
    except CaseError as error:
        assert "t.csv" in str(error)
    else:
        assert all(map(math.isfinite, table.x + table.area + table.perimeter))


SAMPLES = [
    "brick-wall",
    "timber-stud-wall",
    "ice-tank",
    "pipe-fastening",
    "spherical-fin",
    "wall-corner",
    "sleeved-pipe",
    "insulated-wire",
    "heated-plate-1",
    "two-pipes",
    "rear-window",
]
DOCUMENTS = {name: tomllib.loads(path.read_text(encoding="utf-8")) for name, path in examples().items()}
ODD = [
    0,
    -1,
    1,
    1e-19,
    1e19,
    1e-9,
    1e9,
    1e300,
    math.inf,
    -math.inf,
    math.nan,
    True,
    "",
    "x",
    "T",
    "1/x",
    "left",
    "rest",
    "far",
    "side",
    "1 mm",
    [],
    [0],
    [1, 2],
    [[0, 0], [1, 1]],
    {},
    {"x": 0},
    None,
]


def places(item):
    for key, value in item.items() if isinstance(item, dict) else enumerate(item) if isinstance(item, list) else ():
        yield item, key
        yield from places(value)


@settings(max_examples=700)
@given(
    st.sampled_from(SAMPLES), st.lists(st.tuples(st.integers(0, 9999), st.sampled_from(ODD)), min_size=1, max_size=2)
)
def test_any_changed_case_gives_a_result_or_a_message(name, changes):
    document = copy.deepcopy(DOCUMENTS[name])
    for index, value in changes:
        found = list(places(document))
        owner, key = found[index % len(found)]
        owner[key] = copy.deepcopy(value)
    try:
        result = fdheat.solve(fdheat.from_dict(document), 1e-2, max_cells=3000)
    except CaseError as error:
        assert all(fault.cause for fault in error.faults)
    else:
        assert json.dumps(result.to_dict(), allow_nan=False)
        assert "nan" not in repr(result).replace("nance", "")


@settings(max_examples=300)
@given(st.integers(0, len(CLEAN)), st.integers(0, 6), st.text("[]{}=,.\"'#\\\n 0ax\0é", max_size=4))
def test_any_damaged_file_gives_a_case_or_a_message(tmp_path, start, length, filler):
    (tmp_path / "case.toml").write_bytes((CLEAN[:start] + filler + CLEAN[start + length :]).encode())
    try:
        assert fdheat.load("case.toml").model == "planar"
    except CaseError as error:
        assert str(error).startswith("case.toml")


def test_the_schema_accepts_every_example_and_finds_a_misspelt_key():
    validator = jsonschema.Draft202012Validator(case_schema())
    assert [name for name, document in DOCUMENTS.items() if not validator.is_valid(document)] == []
    assert not validator.is_valid(tomllib.loads(CLEAN.replace("ambient", "ambeint")))


def test_a_builder_refuses_a_bare_number_for_a_surface():
    with pytest.raises(fdheat.CaseError, match=r"boundaries\.left"):
        fdheat.Wall([{"thickness": 0.1, "k": 1}], left=20, right={"temperature": 0})
