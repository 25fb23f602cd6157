"""What pictures and tables show their reader, and what a notebook asks of a result."""

import re

import numpy as np
import pytest
from helpers import HOT_COLD, example
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.text import Text

import fdheat
from fdheat import CaseError, Estimate
from fdheat.api.preview import preview
from fdheat.output.canvas.colours import boundary_colours
from fdheat.output.pictures.dimensions import dimensioned_figure
from fdheat.output.progress import Refining
from fdheat.output.systems import case_in_system, model_in_system
from fdheat.solver.adapt.targets import Step
from fdheat.solver.making.whole import model_of


@pytest.fixture(autouse=True)
def floating_point_faults_raise():
    """Matplotlib relies on the defaults."""


def words(figure):
    return [text.get_text() for text in figure.findobj(Text) if text.get_text()]


@pytest.mark.parametrize("order", [1, -1])
def test_the_warm_boundary_is_red_and_the_cold_one_blue(order):
    case = fdheat.from_dict(
        {"model": "wall", "layers": [{"thickness": 1, "k": 1}], "boundaries": dict(list(HOT_COLD.items())[::order])}
    )
    (red, _, blue), (cold_red, _, cold_blue) = map(to_rgb, boundary_colours(model_of(case))[::order])
    assert red > 2 * blue and cold_blue > 2 * cold_red


def test_a_legend_has_every_material_in_a_colour_of_its_own():
    regions = [{"name": f"m{n}", "k": 1 + n, "x": [n, n + 1], "y": [0, 10]} for n in range(30)]
    (legend,) = fdheat.Planar(regions, HOT_COLD).plot().legends
    fills = {handle.get_facecolor() for handle in legend.legend_handles if hasattr(handle, "get_facecolor")}
    assert len(fills) == 30


def test_isotherms_are_labelled_where_they_lie_on_the_axes_that_were_given():
    panel = Figure().subplots()
    result = fdheat.solve(fdheat.Planar([{"k": 1, "x": [0, 1], "y": [0, 1]}], HOT_COLD))
    assert result.plot(ax=panel) is panel
    assert len(panel.texts) > 3
    for label in panel.texts:
        assert float(label.get_text()) == pytest.approx(1 - label.get_position()[0], abs=1e-3)


def test_slices_lie_where_they_are_asked_for_and_have_round_titles():
    result = fdheat.solve(example("chip"), 0.1, only="heat")
    assert "Isotherms at z = 2.25 mm" in words(result.plot(slices={"z": "2.25 mm"}))
    assert not [text for text in words(result.plot()) if re.search(r"\de-\d", text)]
    with pytest.raises(CaseError, match="meets no solid"):
        result.plot(slices={"z": 9})
    with pytest.raises(CaseError, match="only a solid"):
        example("brick-wall").plot(slices={"z": 0})


@pytest.mark.parametrize("name", ["steam-pipe", "ice-tank"])
def test_an_unsolved_shell_is_drawn_round(name):
    panel = example(name).plot().axes[0]
    assert panel.get_aspect() == 1 and np.ptp(panel.get_xlim()) == pytest.approx(np.ptp(panel.get_ylim()), rel=0.3)


def test_a_letter_that_no_font_has_is_warned_of():
    with pytest.warns(UserWarning, match="font"):
        fdheat.Planar([{"name": "\U0010fffc", "k": 1, "x": [0, 1], "y": [0, 1]}], HOT_COLD).plot()


@pytest.mark.parametrize("name", ["steel-stud-wall", "party-wall", "window-frame", "pin-fin"])
def test_tables_fit_80_columns(name):
    assert max(map(len, fdheat.solve(example(name), 1e-3).table().splitlines())) <= 80


def test_a_table_gives_no_mean_over_endless_ground():
    soil = {"name": "soil", "k": 1, "x": [-np.inf, np.inf], "y": [-np.inf, 0]}
    pipe = {"boundary": "pipe", "circle": {"center": [0, -1], "radius": 0.1}}
    result = fdheat.solve(
        fdheat.Planar([soil, pipe], {"pipe": fdheat.Fixed(1), "top": fdheat.Fixed(0, on="top")}), 1e-2
    )
    assert re.search(r"^soil +endless", result.table(), re.MULTILINE)


def test_progress_only_goes_forward():
    refining = Refining()
    texts = [refining.described(Step(100, excess)) for excess in (1e4, 1e2, 1e3, 1e-8)]
    assert [int(re.search(r"(\d+) %", text)[1]) for text in texts] == [0, 50, 50, 99]


def test_a_comparison_is_refused_where_the_bar_straddles_it():
    u = Estimate(0.39, 0.02, "W/(m² K)")
    assert [u < 0.42, u > 0.36, u >= 0.42, 0.42 > u] == [True, True, False, True]  # noqa: SIM300
    for doubtful in (u, Estimate(0.1, None)):
        with pytest.raises(ValueError, match="bar"):
            _ = doubtful < 0.4


def test_a_sweep_as_a_dataframe_has_a_row_for_a_failed_point():
    frame = fdheat.sweep(fdheat.load("single-layer-wall"), {"k": [1, -1, 2]}).to_dataframe()
    assert list(frame["status"]) == ["ok", "failed", "ok"]
    assert frame["u_value"].tolist() == pytest.approx([1 / 0.3, np.nan, 2 / 0.3], nan_ok=True)


def test_the_circuit_obeys_ohms_law_under_a_cold_sky():
    sky = {"h": 5, "emissivity": 0.9, "ambient": 0, "surroundings": -30}
    result = fdheat.solve(fdheat.Wall([fdheat.Layer(0.1, k=0.04)], left=fdheat.Fixed(20), right=sky))
    surface, beyond = (float(text.get_text()) for text in result.plot().axes[1].texts[-2:])
    radiative = 0.9 * 5.670374e-8 * ((surface + 273.15) ** 4 - 243.15**4) / (surface + 30)
    assert beyond == pytest.approx(-30 * radiative / (5 + radiative), abs=0.01)


def test_the_curve_of_a_parabolic_fin_ends_at_the_temperature_of_the_air():
    ends = {"base": fdheat.Fixed(100), "side": fdheat.Film(40, 20)}
    fin = fdheat.Fin(profile="straight-parabolic", thickness=0.004, length=0.04, k=100, **ends)
    (solved,) = (
        line
        for line in fdheat.solve(fin).plot().axes[0].lines
        if line.get_color() == "black" and len(line.get_xdata()) > 2
    )
    assert solved.get_ydata()[-1] == pytest.approx(20, abs=0.1)


def test_slips_in_a_notebook_are_named():
    with pytest.raises(CaseError, match="did you mean 'balcony'"):
        fdheat.load("balcny")
    with pytest.raises(TypeError, match="one Matplotlib Axes"):
        example("single-pane").plot(ax=Figure().subplots(2))


@pytest.mark.parametrize("name", ["floor-edge", "party-wall"])
def test_a_dimensioned_section_is_whole_and_prints_at_its_own_size(name):
    case = example(name)
    seen = preview(case)
    figure = dimensioned_figure(case_in_system(case, "us"), model_in_system(seen.model, "us"), seen.mesh)
    assert "Section, with dimensions in inches" in words(figure)
    assert (figure.get_size_inches() * 25.4 <= [180, 140]).all()  # what page.html gives it, in mm
    drawn = figure.get_tightbbox()
    assert (drawn.min >= 0).all() and (drawn.max <= figure.get_size_inches()).all()
