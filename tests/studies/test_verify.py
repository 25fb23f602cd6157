"""`verify`, on fields and values whose errors are known in closed form."""

import json
from math import acosh, log, pi, sin, sinh
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_holds, example
from scipy import sparse
from scipy.sparse.linalg import spsolve

import fdheat
from fdheat import CaseError, Estimate, Fixed, Layer, Wall
from fdheat.cli import app
from fdheat.studies.verify.orders import convergence_index, observed_order
from fdheat.studies.verify.spacing import spacing_of

SINE = {
    "model": "planar",
    "regions": [{"k": 1, "x": [0, 1], "y": [0, 1]}],
    "boundaries": {
        "top": {"on": "top", "temperature": "sin(pi*x)"},
        "others": {"on": ["left", "right", "bottom"], "temperature": 0},
    },
}
# Its temperature is 30 − 0.1 x, with x in mm. The heat rate is k A ΔT/L = 2 × 0.1 × 20/0.2 = 20 W.
SLAB = {
    "model": "planar",
    "units": {"length": "mm"},
    "regions": [{"k": 2, "x": [0, 200], "y": [0, 100]}],
    "boundaries": {"hot": {"on": "left", "temperature": 30}, "cold": {"on": "right", "temperature": 10}},
}
X, Y = (axis.ravel() for axis in np.meshgrid(np.linspace(0, 200, 9), np.linspace(0, 100, 6)))
T = 30 - 0.1 * X + 0.25 * ((X == 50) & (Y == 20))


@pytest.fixture(scope="module")
def slab():
    return fdheat.from_dict(SLAB)


def saved(*columns, header="x,y,T"):
    np.savetxt("mine.csv", np.column_stack(columns), delimiter=",", header=header, comments="")
    return "mine.csv"


def five_point(n):
    """The scheme's x, y and T at all nodes of the unit square, under T = sin(πx) on top."""
    x, y = np.meshgrid(*[np.linspace(0, 1, n + 1)] * 2, indexing="ij")
    temperature = np.where(y == 1, np.sin(pi * x), 0.0)
    second = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (n - 1, n - 1))
    inner = spsolve(sparse.kronsum(second, second, "csc"), temperature[1:-1, 2:].ravel())
    temperature[1:-1, 1:-1] = inner.reshape(n - 1, n - 1)
    return x, y, temperature


def five_point_error(n):
    """The scheme gives sin(πx) sinh(μy)/sinh μ, where cosh(μh) = 2 − cos(πh). The truth has π for μ."""
    mu, line = n * acosh(2 - np.cos(pi / n)), np.linspace(0, 1, n + 1)
    return np.outer(np.sin(pi * line), np.sinh(mu * line) / sinh(mu) - np.sinh(pi * line) / sinh(pi))


def test_the_five_point_scheme_under_a_sine_has_its_known_error_and_is_of_second_order():
    sizes = (32, 8, 16)
    outcome = fdheat.verify(fdheat.from_dict(SINE), [five_point(n) for n in sizes])
    assert outcome.converged and outcome.warnings == ()
    for n, file in zip(sizes, outcome.files, strict=True):
        known = five_point_error(n)
        rms = np.sqrt(np.mean(known**2))
        assert_holds(file.max_error, known.max(), limit=known.max() / 20)
        assert_holds(file.rms_error, rms, limit=rms / 20)
        assert file.max_error.at == pytest.approx(np.divide(np.unravel_index(known.argmax(), known.shape), n))
        assert file.spacing == pytest.approx(1 / n)
    assert [order.files for order in outcome.orders] == [("field 2", "field 3"), ("field 3", "field 1")]
    assert [order.max_error.value for order in outcome.orders] == pytest.approx([2, 2], abs=0.05)
    # The nodes on the edges have no error, and are a larger part of a coarser grid.
    assert [order.rms_error.value for order in outcome.orders] == pytest.approx([2, 2], abs=0.11)


def heated_wall(error):
    """With the source sin(πx) the temperature is sin(πx)/π². No mesh has nodes at these points."""
    x = np.array([0.1234, 0.4321, 0.789])
    wall = Wall([Layer(1, k=1, source="sin(pi*x)")], left=Fixed(0), right=Fixed(0))
    return wall, (x, np.sin(pi * x) / pi**2 + error)


def test_the_reference_is_refined_until_its_doubt_is_a_twentieth_of_the_error():
    solves = []
    outcome = fdheat.verify(*heated_wall(1e-6), progress=solves.append)
    assert len(solves) > 1 and outcome.converged
    assert_holds(outcome.files[0].max_error, 1e-6, limit=1e-6 / 19)
    assert_holds(outcome.files[0].rms_error, 1e-6, limit=1e-6 / 19)


def test_it_says_so_if_the_doubt_stays_too_large():
    outcome = fdheat.verify(*heated_wall(1e-6), max_cells=300)
    assert not outcome.converged and "could not be brought down to a twentieth" in outcome.warnings[0]
    assert_holds(outcome.files[0].max_error, 1e-6, limit=1e-4)


def test_an_exact_field_gives_no_order(slab):
    outcome = fdheat.verify(slab, [(x, 0 * x, 30 - 100 * x) for x in (np.linspace(0, 0.2, n) for n in (3, 5))])
    assert outcome.converged and (outcome.orders[0].max_error, outcome.orders[0].rms_error) == (None, None)


@pytest.mark.parametrize(
    ("columns", "header", "options", "said"),
    [
        ((X, Y, T), "x,y,T", {}, None),
        ((X / 25.4, Y / 10, T * 1.8 + 32), "x [in],y [cm],T [degF]", {}, None),
        ((X, Y, 0 * X, T), "x,y,z,T", {}, None),
        ((X / 10, Y / 10, T + 273.15), "x,y,T", {"length_unit": "cm", "temperature_unit": "K"}, None),
        ((200 - X, Y, T), "x,y,T", {"mirror": "x"}, None),
        ((X / 1000, Y / 1000, T), "x,y,T", {}, "look like metres, not millimetres. They were read in m."),
        ((X, Y, T + 273.15), "x,y,T", {}, "look like kelvins, not degrees Celsius. They were read in K."),
        ((X, Y, T), "x [m],y [m],T", {"length_unit": "mm"}, "states the unit m, but was read in mm"),
        ((X, Y, X + Y, T), "x,y,z,T", {}, "also differ in z"),
        ((X, Y, np.where(X == 100, np.nan, T)), "x,y,T", {}, "no temperature at 6 points of the body"),
    ],
)
def test_a_field_is_read_as_it_was_meant_and_a_guess_is_said(slab, columns, header, options, said):
    outcome = fdheat.verify(slab, saved(*columns, header=header), **options)
    worst = outcome.files[0].max_error
    assert (worst.value, *worst.at) == pytest.approx((0.25, 0.05, 0.02), abs=1e-6)
    assert [said in warning for warning in outcome.warnings] == ([True] if said else [])


def test_arrays_are_in_metres_unless_they_look_like_millimetres(slab):
    assert fdheat.verify(slab, [X / 1000, Y / 1000, T]).warnings == ()
    outcome = fdheat.verify(slab, (X, Y, T))
    assert "look like millimetres" in outcome.warnings[0] and outcome.files[0].max_error.value == pytest.approx(0.25)


def test_a_few_points_in_one_corner_keep_their_unit(slab):
    x = np.array([0.05, 0.1, 0.2])
    outcome = fdheat.verify(slab, saved(x, x / 2, 30.01 - 0.1 * x))
    assert (outcome.files[0].length_unit, outcome.warnings) == ("mm", ())


@pytest.mark.parametrize(
    ("columns", "header", "error", "said"),
    [
        ((200 - X, Y, T), "x,y,T", 20, "looks mirrored in x"),
        ((X, Y, T + 273.15), "x,y,T [degC]", 273.4, "look like kelvins"),
        ((X / 10, Y / 10, T), "x,y,T", 18, "look like centimetres"),
        ((X, Y, np.round(30 - 0.0999 * X - 0.01 * Y**0.5, 1)), "x,y,T", 0.1, "rounded to 0.1"),
    ],
)
def test_a_likely_slip_is_named_but_not_mended(slab, columns, header, error, said):
    outcome = fdheat.verify(slab, saved(*columns, header=header))
    assert outcome.files[0].max_error.value == pytest.approx(error, abs=1e-6)
    assert [said in warning for warning in outcome.warnings] == [True]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ((X + 5 * (X == 200), Y, T), r"line 10: 6 of its 54 points lie outside the body, the first at \(205, 0\) mm"),
        ((Y, X, T), "x and y were swapped"),
        ((X - 100, Y - 50, T), r"add \(100, 50\) mm"),
        ((-X, Y, T), "mirrored about x = 0"),
        ((X, Y, T * np.nan), "has no temperatures"),
        ((X, Y, np.where(X == 25, np.inf, T)), "line 3: the temperature is inf"),
    ],
)
def test_a_field_that_cannot_be_placed_gets_one_message(slab, columns, message):
    with pytest.raises(CaseError, match=message) as refusal:
        fdheat.verify(slab, saved(*columns))
    assert [fault.file for fault in refusal.value.faults] == ["mine.csv"]


def test_ghost_cells_can_be_left_out_and_rounded_points_are_moved_in(slab):
    x = X + 5 * (X == 200) - 0.001 * (X == 0)
    (file,) = fdheat.verify(slab, saved(x, Y, T), skip_outside=True).files
    assert len(file.points) == 48 and file.max_error.value == pytest.approx(0.25)
    assert [note.split(" outside")[0] for note in file.notes] == [
        "Left out: 6 points",
        "Moved onto the body: 6 points just",
    ]


def test_a_square_array_is_read_the_way_that_fits(slab):
    x, y = np.linspace(0, 0.2, 4), np.linspace(0, 0.1, 4)
    for temperatures, index in (
        (np.tile(30.5 - 100 * x, (4, 1)), "last"),
        (np.tile(30.5 - 100 * x, (4, 1)).T, "first"),
    ):
        outcome = fdheat.verify(slab, (x, y, temperatures))
        assert outcome.files[0].max_error.value == pytest.approx(0.5) and f"The {index} was" in outcome.warnings[0]


def test_a_point_on_a_contact_is_held_against_its_own_side():
    """Three resistances of 1 m² K/W share 30 K."""
    wall = Wall([Layer(1, k=1), Layer(resistance=1), Layer(1, k=1)], left=Fixed(30), right=Fixed(0))
    outcome = fdheat.verify(wall, ([0, 1, 1, 2], [30, 20.1, 9.8, 0]))
    assert outcome.converged and outcome.files[0].errors == pytest.approx([0, 0.1, -0.2, 0], abs=1e-4)


def test_a_vacuum_has_no_temperature():
    with pytest.raises(CaseError, match="1 of its 2 points lies outside the body"):
        fdheat.verify(example("vacuum-flask"), ([0.1, 0.11], [77, 150]))


def test_a_corner_where_held_temperatures_meet_is_left_out():
    """By symmetry, the middle of a square with one side at 1 and three at 0 is at a quarter."""
    square = fdheat.from_dict(SINE | {"boundaries": SINE["boundaries"] | {"top": {"on": "top", "temperature": 1}}})
    (file,) = fdheat.verify(square, ([0, 0.5, 1], [1, 0.5, 1], [0.5, 0.26, 1])).files
    assert len(file.points) == 1 and "2 points where two held temperatures meet" in file.notes[0]
    assert_holds(file.max_error, 0.01, limit=0.0005)


def test_errors_are_in_kelvin_whatever_the_case_s_degrees():
    case = fdheat.from_dict(SLAB | {"units": {"length": "mm", "temperature": "degF"}})
    outcome = fdheat.verify(case, saved(X, Y, T))
    assert outcome.files[0].max_error.value == pytest.approx(0.25 / 1.8)
    assert "0.2500" in outcome.table(units="us") and "max error [°F]" in outcome.table(units="us")


def test_a_body_far_from_the_origin_keeps_the_user_s_coordinates():
    far = fdheat.from_dict(SLAB | {"regions": [{"k": 2, "x": [1e6, 1e6 + 200], "y": [0, 100]}]})
    outcome = fdheat.verify(far, saved(X + 1e6, Y, T))
    assert outcome.files[0].max_error.at == pytest.approx((1000.05, 0.02)) and "(1000050, 20) mm" in outcome.table()


def test_the_spacing_is_that_of_the_cells_and_not_of_the_count_of_points():
    def everywhere(points):
        return np.ones(len(points), bool)

    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])
    for line in (np.linspace(0, 1, 11), np.linspace(0.05, 0.95, 10)):  # nodes, and the centres of cells
        grid = np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)
        for points in (grid, grid @ turn, grid[(grid < 0.5).any(axis=1)], grid[: len(line)] @ turn):
            assert spacing_of(points, everywhere) == pytest.approx(0.1)
    assert spacing_of(grid[:1], everywhere) is None


def test_refining_only_one_axis_is_warned_of(slab):
    fields = [(np.linspace(0, 0.2, n), [0, 0.1], np.linspace([30.1, 30.1], [10.1, 10.1], n)) for n in (3, 5)]
    assert "falls by 2 along x, 1 along y" in fdheat.verify(slab, fields).warnings[0]


def test_an_order_s_bar_covers_those_of_both_errors():
    order = observed_order(Estimate(4.0, 0.2), Estimate(-1.0, 0.1), 2)
    assert (order.value, order.upper) == pytest.approx((2, log(4.2 / 0.9, 2))) and order.lower <= log(3.8 / 1.1, 2)


def test_values_of_second_order_give_that_order_and_roache_s_band(slab):
    """They are 20 + 100/N, on grids that are refined by 1.5 and then by 2."""
    cells = [900, 100, 225]
    outcome = fdheat.verify(slab, got={"hot.heat_rate": [20 + 100 / count for count in cells]}, cells=cells)
    result = outcome.got["boundaries.hot.heat_rate"]
    assert outcome.warnings == () and [order.value for order in result.orders] == pytest.approx([2, 2])
    roache = result.roache
    assert (roache.order, roache.extrapolated, roache.band) == pytest.approx((2, 20, 1.25 / 9)) and roache.holds


def test_roache_s_band_misses_values_that_converge_to_a_wrong_answer(slab):
    outcome = fdheat.verify(slab, got={"hot.heat_rate": "21.16, 21.04, 21010 mW"})
    assert outcome.got["boundaries.hot.heat_rate"].roache.holds is False
    assert "does not hold the true answer" in " ".join(outcome.table().split())
    assert "half the spacing" in outcome.warnings[0]


def test_roache_s_index_of_values_that_swing_diverge_or_lie_at_the_edge():
    spacings, true = (4, 2, 1), Estimate(0.0, 0.0)
    swinging = convergence_index((16, -4, 1), spacings, true)
    assert swinging.oscillates and swinging.order == pytest.approx(2)
    assert convergence_index((1, 2, 4), spacings, true) is None
    assert convergence_index((1, 2, 2), spacings, true) is None
    assert convergence_index((16, 4, 1), spacings, Estimate(-0.25, 0.1)).holds is None


def test_the_reference_for_a_value_is_refined_too():
    """A pin with an insulated tip passes √(hPkA) θ tanh(mL), and here both √(hPkA) θ and mL are 1."""
    boundaries = {"base": {"on": "base", "temperature": 1}, "air": {"on": "side", "h": 1, "ambient": 0}}
    pin = {"model": "fin", "fin": {"k": 1, "area": 1, "perimeter": 1, "length": 1}, "boundaries": boundaries}
    outcome = fdheat.verify(fdheat.from_dict(pin), got={"base.heat_rate": np.tanh(1) + 1e-5})
    assert_holds(outcome.got["boundaries.base.heat_rate"].errors[0], 1e-5, limit=1e-5 / 19)


@pytest.mark.parametrize(
    ("got", "said"), [({"hot.heat_rate": -20.1}, "opposite sign"), ({"hot.mean_temperature": 303.2}, "like kelvins")]
)
def test_a_likely_slip_in_a_value_is_named(slab, got, said):
    assert said in fdheat.verify(slab, got=got).warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "nothing to verify"),
        ({"got": {"hot.heat_rat": 1}}, "did you mean"),
        ({"got": {"cells": 1}}, "is no result"),
        ({"got": {"hot.heat_rate": "1 m"}}, "the values of boundaries.hot.heat_rate"),
        ({"got": {"hot.heat_rate": [1, 2]}, "cells": [4]}, "a count for each value"),
        ({"got": {"hot.heat_rate": [1, 2]}, "cells": [4, 4]}, "differ by less than"),
        ({"got": {"hot.heat_rate": 1}, "cells": "0.5"}, "whole numbers"),
        ({"got": {"hot.heat_rate": 1}, "mirror": "x"}, "are for files"),
        ({"got": {"hot.heat_rate": 1}, "mirror": "z"}, "an axis of the case"),
    ],
)
def test_faulty_arguments_are_refused(slab, options, message):
    with pytest.raises(CaseError, match=message):
        fdheat.verify(slab, **options)


def test_the_command_prints_json(capsys):
    """This wall falls linearly from 16 °C to 2 °C over 0.3 m, and passes 630 W."""
    for n in (2, 4):
        x = np.linspace(0, 0.3, n + 1)
        np.savez(f"{n}.npz", x=x, T=16 - 14 * x / 0.3 + sin(1) / n**2 * (x == 0.15))
    got = ["--got", "inside.heat_rate=646,634,631", "--cells", "2,4,8"]
    assert not app(["verify", "single-layer-wall", "2.npz", "4.npz", *got, "--json"], standalone_mode=False)
    printed = json.loads(capsys.readouterr().out)
    assert printed["files"][1]["max_error"] == {
        "value": pytest.approx(sin(1) / 16),
        "error": pytest.approx(0, abs=1e-6),
        "at": [0.15],
    }
    assert printed["files"][1]["rms_error"]["value"] == pytest.approx(sin(1) / 16 / 5**0.5)
    assert printed["orders"][0]["max_error"] == pytest.approx(2)
    assert printed["got"]["boundaries.inside.heat_rate"]["roache"]["holds"] is True


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".csv", ".npz", ".vtu"])
def test_our_own_exports_are_read_back(slab, suffix):
    fdheat.solve(slab, grid=(4, 4)).export("own" + suffix)
    assert fdheat.verify(slab, "own" + suffix).files[0].max_error.value < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(("dimensions", "panels"), [(1, 2), (2, 5), (3, 7)])
def test_lines_sections_and_solids_are_drawn(dimensions, panels):
    """Each map has a colour bar. A name with dollars in it is no formula."""
    box = {"k": 1} | {axis: [0, 1] for axis in "xyz"[:dimensions]}
    body = {"model": "wall", "layers": [{"k": 1, "thickness": 1}]}
    if dimensions > 1:
        body = {"model": "planar" if dimensions == 2 else "solid", "regions": [box]}
    held = {"hot": {"on": "xmin", "temperature": 1}, "cold": {"on": "xmax", "temperature": 0}}
    for n in (4, 8):
        grid = np.meshgrid(*[np.linspace(0, 1, n + 1)] * dimensions)
        np.savez(f"$_{n}^$.npz", points=grid, T=1 - grid[0] + np.sin(pi * grid[0]) / n**2)
    outcome = fdheat.verify(fdheat.from_dict(body | {"boundaries": held}), "$_4^$.npz", Path("$_8^$.npz"))
    assert outcome.orders[0].max_error.value == pytest.approx(2, abs=1e-3)
    with np.errstate(all="warn"):  # Matplotlib relies on the defaults
        figure = outcome.plot("errors.png", units="us")
    assert len(figure.axes) == panels and Path("errors.png").stat().st_size


def test_exact_temperatures_on_a_contact_have_no_error():
    # 100 K over 1 + 2 + 1 m² K/W leave 75 °C and 25 °C on the contact's sides.
    wall = Wall([Layer(1, k=1), {"resistance": 2}, Layer(1, k=1)], left=Fixed(100), right=Fixed(0))
    found = fdheat.verify(wall, ([0.5, 1, 1, 1.5], [87.5, 75, 25, 12.5]))
    assert float(found.files[0].max_error) < 1e-9
    assert "more than one" not in " ".join(found.warnings)


def test_several_times_in_one_file_are_warned_of(slab):
    def warnings(first):
        return " ".join(fdheat.verify(slab, saved([*X, *X], [*Y, *Y], [*first, *T])).warnings)

    assert "more than one temperature at 54 points, up to 1 K apart" in warnings(T + 1)
    assert "more than one" not in warnings(T)


def test_rounded_points_are_warned_of_but_round_ones_are_not(slab):
    def warnings(count):
        x = np.linspace(0, 200, count)
        error = 1e-3 * np.sin(x)
        return " ".join(fdheat.verify(slab, saved(x.round(), 0 * x + 50, 30 - 0.1 * x + error)).warnings)

    assert "points seem rounded to 1 mm" in warnings(17)
    assert "rounded" not in warnings(21)


def test_a_finer_reference_that_fails_leaves_the_coarser_one(monkeypatch):
    def failing(*_):
        raise CaseError("cannot be solved")

    monkeypatch.setattr("fdheat.studies.verify.fields.solve_for_field", failing)
    found = fdheat.verify(fdheat.from_dict(SINE), ([[0.5, 0.5]], [sinh(pi / 2) / sinh(pi) + 1e-6]))
    assert not found.converged and "A finer reference failed: cannot be solved." in found.warnings
    assert_holds(found.files[0].max_error, 1e-6, limit=1)
