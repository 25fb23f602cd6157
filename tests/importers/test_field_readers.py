"""Other programs' temperatures, as they and their users save them."""

import io
import zipfile
from pathlib import Path

import meshio
import numpy as np
import pandas as pd
import pytest

from fdheat import CaseError
from fdheat.importers.fields.reading import read_field

X, Y, T = [0.0, 12.5, 40.0], [1.0, 2.0, 30.5], [-3.25, 20.0, 18.5]


def read(source, wanted=None, axes=("x", "y")):
    return read_field(source, axes, wanted)


def from_text(content, wanted=None):
    Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read("t.csv", wanted)


def rows(delimiter=",", form="{:g}", before=""):
    return "".join(before + delimiter.join(map(form.format, row)) + "\n" for row in zip(X, Y, T, strict=True))


def numbers(field):
    return [column.values.tolist() for column in (*field.coordinates.values(), field.temperature)]


def units(field):
    return tuple(column.unit and column.unit.name for column in (field.coordinates["x"], field.temperature))


@pytest.mark.parametrize(
    ("content", "stated"),
    [
        ("x,y,T\n" + rows(), (None, None)),
        (rows(" ", "{:.18e}"), (None, None)),  # numpy.savetxt
        ("# x y T\n" + rows(" ", "{:.18e}"), (None, None)),
        ("Run 7,,\n\n" + rows(), (None, None)),
        (rows(";").replace(".", ","), (None, None)),
        (rows("   ", "{:.6E}", "  ").replace("E", "D"), (None, None)),  # Fortran
        ("T\nx\ty\tT\n" + rows("\t"), (None, None)),  # FiPy
        ("% Model: wall.mph\n% Nodes: 3\n% x   y   T (K)\n" + rows("   "), (None, "K")),  # COMSOL
        ('"Points:0","Points:1","Temperature"\n' + rows(), (None, None)),  # ParaView
        ("nodenumber, x-coordinate, y-coordinate, temperature\n" + rows(before="1, "), (None, None)),  # Fluent
        (("X Location (mm)\tY Location (mm)\tTemperature (°C)\n" + rows("\t")).encode("cp1252"), ("mm", "degC")),
        ("\ufeffx [mm];y [mm];T [°F]\r\n" + rows(";").replace(".", ",").replace("\n", "\r\n"), ("mm", "degF")),
        (("x/cm\ty/cm\tT/K\n" + rows("\t")).encode("utf-16"), ("cm", "K")),
        ("x_mm,y_mm,T_degC\n# a comment\n" + rows() + "x_mm,y_mm,T_degC\n", ("mm", "degC")),
        ("x,y,T\nin,in,degF\n" + rows(), ("in", "degF")),
        ('x,y,"T(x,y)"\n0 mm,1 mm,−3.25 K\n12.5 mm,2 mm,20 K\n40 mm,30.5 mm,18.5 K', ("mm", "K")),
        ("T_error,x,y,T_mine\n" + rows(before="9,"), (None, None)),
    ],
)
def test_a_table_is_read_however_it_is_saved(content, stated):
    field = from_text(content)
    assert (numbers(field), units(field)) == ([X, Y, T], stated)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("x,y\n1,2\n", "has no temperatures, but only points"),
        ("1,2\n3,4\n", "has no temperatures; it needs the columns x, y and T"),
        ("x,y,T\n", "no rows under its header"),
        ("x,y,flux\n" + rows(), "has no temperatures: .* 'flux', name that with --field"),
        ("x,y,T_old,T_new\n1,2,3,4", "could be 'T_old' or 'T_new'"),
        ("a,b,c\n" + rows(), "line 1: the header names no coordinates"),
        ("1,2,3,4,5\n", "has 5 columns and no header"),
        ("x,y,T [W]\n" + rows(), "'W' is not a unit of temperature"),
        ("x,y,T\n1,2,3\n1,2,hot\n", "line 3: column 'T': 'hot' is not a number"),
        ("#DIV/0!,1,2\n" + rows(), "line 1: column 'x': '#DIV/0!' is not a number"),
        ("x,y,T\n1,2,3\n1,2\n", "line 3: has 2 of the 3 columns"),
        ("x,y,T\n1,2,20,5\n", "line 2: has more fields than the header"),
        ("x;y;T\n1,250;2;20\n", "line 2: .* is ambiguous"),
        ("x,y,T\n1 mm,2,3\n1 cm,2,3\n", "not all in one unit"),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(content, message):
    with pytest.raises(CaseError, match=message):
        from_text(content)


def test_a_column_can_be_named():
    assert numbers(from_text("T,x,y,mine [K]\n" + rows(before="7,"), "mine")) == [X, Y, T]


@pytest.mark.parametrize(
    "arrays",
    [
        (np.transpose([X, Y]), T),
        (np.array([X, Y]), T),
        (X, Y, T),
        np.transpose([X, Y, T]),
        {"p": [X, Y], "u": T},
        {"points": np.zeros((5, 2)), "centres": np.transpose([X, Y]), "temperature": T},
        pd.DataFrame({"T": T, "y": Y, "x": X}),
    ],
)
def test_arrays_are_read_in_each_usual_shape(arrays):
    assert numbers(read(arrays)) == [X, Y, T]


@pytest.mark.parametrize("indexing", ["ij", "xy"])
def test_a_grid_may_give_only_its_lines(indexing):
    x, y = np.meshgrid([0.0, 1, 2], [5.0, 7], indexing=indexing)
    np.savez("t.npz", x=[0.0, 1, 2], y=[5.0, 7], T=10 * x + y, temperature_unit="K")
    field = read("t.npz")
    x, y, temperature = map(np.array, numbers(field))
    assert (len(x), field.transposed, units(field)) == (6, None, (None, "K"))
    assert temperature.tolist() == (10 * x + y).tolist()


def test_a_pickle_is_never_loaded():
    np.savez("t.npz", x=X, y=Y, T=np.array(T, object))
    with pytest.raises(CaseError, match="plain arrays"):
        read("t.npz")


def test_a_mesh_gives_its_points_or_the_middles_of_its_cells():
    points, cells = [[0.0, 0, 0], [3, 0, 0], [0, 6, 0]], [("line", [[0, 1]]), ("triangle", [[0, 1, 2]])]
    meshio.Mesh(points, cells, {"T": T, "flux": points}, {"T": [[99.0], [7.0]]}).write("t.vtu")
    assert numbers(read("t.vtu")) == [[0, 3, 0], [0, 0, 6], [0, 0, 0], T]
    assert numbers(read("t.vtu", "cell:T")) == [[1], [2], [0], [7]]
    meshio.Mesh(points, cells).write("t.vtu")
    with pytest.raises(CaseError, match="has no temperatures"):
        read("t.vtu")


def test_a_damaged_mesh_is_refused_without_meshio_s_own_output(capsys):
    Path("t.vtu").write_text("<VTKFile")
    with pytest.raises(CaseError, match="meshio cannot read it"):
        read("t.vtu")
    assert tuple(capsys.readouterr()) == ("", "")


def write_thmz(solved):
    """One triangle, and a fourth node that belongs to an enclosure."""
    places = enumerate([(0, 0), (0.01, 0), (0, 0.02), (9, 9)], 1)
    nodes = "".join(f"<Node><index>{n}</index><x>{x}</x><y>{y}</y></Node>" for n, (x, y) in places)
    cell = "<Elements><Element><node1>0</node1><node2>1</node2><node3>2</node3><node4>2</node4></Element></Elements>"

    def results(kind, values):
        own = "".join(f"<Node><Index>{n}</Index><Temperature>{t}</Temperature></Node>" for n, t in enumerate(values, 1))
        return f"<Case><ResultsType>{kind}</ResultsType><Nodes>{own}</Nodes></Case>"

    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        origin = "<Origin><x>250</x><y>-100</y></Origin>"
        archive.writestr("Model.xml", f"<M><Preferences><Settings>{origin}</Settings></Preferences></M>")
        archive.writestr("Mesh.xml", f"<M><Case><ModelType>U-factor</ModelType><Nodes>{nodes}</Nodes>{cell}</Case></M>")
        if solved:
            both = results("Condensation Resistance", [0] * 4) + results("U-factor", [*T, 21])
            archive.writestr("SteadyStateMeshResults.xml", f"<M>{both}</M>")
    Path("t.thmz").write_bytes(buffer.getvalue())


def test_therm_s_nodes_are_measured_from_the_model_s_origin():
    write_thmz(solved=True)
    field = read("t.thmz")
    assert np.array(numbers(field)) == pytest.approx(np.array([[0.25, 0.26, 0.25], [-0.1, -0.1, -0.08], T]))
    assert units(field) == ("m", "degC")
    write_thmz(solved=False)
    with pytest.raises(CaseError, match="has no temperatures; calculate it in THERM"):
        read("t.thmz")


@pytest.mark.parametrize(("mark", "delimiter"), [(": ", " "), (",", ",")])
def test_a_length_unit_above_the_header_is_read(mark, delimiter):
    header = delimiter.join(["x", "y", "T (K)"])
    field = from_text(f"% Nodes{mark}3\n% Length unit{mark}cm\n% {header}\n" + rows(delimiter))
    assert numbers(field) == [X, Y, T] and units(field) == ("cm", "K")
