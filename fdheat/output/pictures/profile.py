"""The temperature along a 1D body, with its fluids' temperatures and the hand formula's curve."""

import math
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from fdheat.case.keys.layered import LayeredCase
from fdheat.case.quantities.units import Units
from fdheat.output.canvas.colours import TEMPERATURE_MAP
from fdheat.output.canvas.figures import new_figure
from fdheat.results.data import ResultData
from fdheat.results.derived.gas import gases
from fdheat.solver.adapt.solution import Solution
from fdheat.solver.fields.volumes.vertex import NodalTemperature
from fdheat.solver.mesh.line import LineMesh
from fdheat.solver.model.boundary import Boundary
from fdheat.support.arrays import Array

from .drawing import Drawing
from .network import draw_network, has_network
from .shapes import FinColours, draw_fin
from .surfaces import MOISTURE_LIMITS, has_humidity, judged_points, of_which_solve

# A fluid's temperature is drawn this part of the body's length beyond its end.
_FLUID_REACH = 0.12
# An endless fin is drawn until its temperature is within this part of its range of the last.
_SETTLED = 0.005
# The curve through the gas of a gap has this many pieces.
_PIECES_IN_GAS = 40


def solved_profile(solution: Solution) -> tuple[Array, Array]:
    """The nodes in metres, and their temperatures in the case's unit. Within a vacuum those are NaN."""
    field, mesh = solution.sampler.temperature, solution.problem.mesh
    assert isinstance(field, NodalTemperature) and isinstance(mesh, LineMesh)
    x, temperature = mesh.division.lines, solution.in_case_unit(field.nodal)
    vacuum = np.array([bool(medium and medium.vacuum) for medium in solution.model.media] + [False])[mesh.region]
    temperature[1:-1][vacuum[1:] & (mesh.region[1:] == mesh.region[:-1])] = np.nan
    for gas in gases(solution):
        start, end = gas.stack.interfaces[gas.layer : gas.layer + 2]
        within = np.linspace(start, end, _PIECES_IN_GAS + 1)[1:-1]
        kept = ~gas.holds(x)
        at = np.searchsorted(x[kept], within)
        temperature = np.insert(temperature[kept], at, solution.in_case_unit(gas.temperature_at(within)))
        x = np.insert(x[kept], at, within)
    if mesh.rod.endless:
        changing = np.count_nonzero(np.abs(temperature - temperature[-1]) > _SETTLED * np.ptp(temperature)) or 8
        return x[: changing + 1], temperature[: changing + 1]
    return x, temperature


def formula_profile(result: ResultData) -> tuple[str, Array, Array] | None:
    """The name of the first hand formula that has temperatures, and its curve."""
    name = next((name for name, comparison in result.comparisons.items() if comparison.profile), None)
    if name is None:
        return None
    x, kelvin = np.array(result.comparisons[name].profile).T
    case = result.case
    if isinstance(case, LayeredCase):  # it gives the interfaces, and a shell's curve joins them
        part = np.linspace(0, 1, 20)
        within = x[:-1, None] + np.diff(x)[:, None] * part
        match case.area_law[1]:  # the power of the radius by which the area grows
            case 0:
                passed = within
            case 1:
                passed = np.log(within)
            case _:
                passed = -1 / within
        across = passed[:, -1:] - passed[:, :1]
        part = np.where(across > 0, (passed - passed[:, :1]) / np.where(across > 0, across, 1), part)
        part[[layer.vacuum for layer in case.layers], 1:-1] = np.nan
        x, kelvin = within.ravel(), (kelvin[:-1, None] + np.diff(kelvin)[:, None] * part).ravel()
    return name.replace("_", " "), x, case.units.temperature.from_si(kelvin)


def fluid_temperature(boundary: Boundary, units: Units) -> float | None:
    """In the case's unit. None if the boundary is held, or has no one temperature beyond it."""
    if boundary.held or boundary.kelvin is None:
        return None
    return units.temperature.from_si(boundary.kelvin)


def fin_colours(drawing: Drawing, solution: Solution) -> FinColours:
    """The scale reaches to the fluid's temperature, so that an efficient fin is of nearly one colour."""
    x, temperature = solved_profile(solution)
    fluids = [fluid_temperature(boundary, drawing.model.units) for boundary in drawing.model.boundaries]
    levels = [temperature.min(), temperature.max(), *(fluid for fluid in fluids if fluid is not None)]
    low, high = min(levels), max(levels)
    pad = 1.0 if math.isclose(low, high, abs_tol=1e-9) else 0.0
    return FinColours(x * drawing.scale, temperature, ScalarMappable(Normalize(low - pad, high + pad), TEMPERATURE_MAP))


def _fluids(panel: Any, drawing: Drawing, mesh: LineMesh, x: Array, temperature: Array) -> None:
    """At an end, a dotted line shows the drop across the film. Along a fin, the fluid's temperature is a level line."""
    reach = _FLUID_REACH * (x[-1] - x[0] or 1.0)
    drawn: set[int] = set()
    for surface in (2, 0, 1):  # the sides, the start and the end
        for index in set(mesh.rod.owners[surface]) - drawn:
            boundary = drawing.model.boundaries[index]
            fluid = fluid_temperature(boundary, drawing.model.units)
            if fluid is None:
                continue
            style = {"color": drawing.boundary_colours[index]}
            ends = x[[0, -1]]
            if surface == 2:
                drawn.add(index)
            else:
                ends = x[-surface] + (2 * surface - 1) * reach * np.array([0.4, 1])
                panel.plot([x[-surface], ends[0]], [temperature[-surface], fluid], ":", **style)
                panel.set_xlim(min(panel.get_xlim()[0], ends[1]), max(panel.get_xlim()[1], ends[1]))
            drawing.entries.append(
                (panel.plot(ends, [fluid, fluid], linewidth=2, **style)[0], f"{boundary.name}: {fluid:.4g}")
            )


def draw_profile(panel: Any, result: ResultData, solution: Solution) -> Drawing:
    mesh = solution.problem.mesh
    assert isinstance(mesh, LineMesh)
    drawing = Drawing(solution.model, mesh)
    x, temperature = solved_profile(solution)
    x = x * drawing.scale
    if result.case.model == "fin":  # a band across the whole plot would pass for its shape
        panel.set(xlabel=drawing.label(0), xlim=(x[0] - 0.02 * x[-1], 1.02 * x[-1]))
    else:
        drawing.layers(panel, x[0], x[-1])
    _fluids(panel, drawing, mesh, x, temperature)
    drawing.entries.append((panel.plot(x, temperature, color="black", linewidth=2)[0], "solved"))
    beside_vacuum = np.convolve(np.isnan(temperature), [1, 1, 1], "same") > 0
    panel.plot(x[beside_vacuum], temperature[beside_vacuum], "o", color="black", markersize=4)
    by_hand = formula_profile(result)
    if by_hand:
        name, positions, values = by_hand
        (line,) = panel.plot(positions * drawing.scale, values, color="#e69f00", linewidth=1.4, dashes=(4, 3))
        drawing.entries.append((line, f"hand formula: {name}"))
    for name, probe in result.probes.items():
        drawing.mark(panel, np.array([result.case.probes[name][0] * drawing.scale, float(probe)]), name)
    for name, position in result.isotherms.items():
        if position:
            at = float(position) * drawing.scale
            drawing.mark(panel, np.array([at, np.interp(at, x, temperature)]), name)
    for surface in result.boundaries.values():
        for kind in MOISTURE_LIMITS:
            limit = getattr(surface, kind.key)
            if limit:
                line = panel.axhline(float(limit), color=kind.level_colour, linewidth=1, linestyle="-.")
                drawing.note(line, f"{kind.name}: {limit:.3g}, surface {limit.verdict}")
    for coldest in judged_points(result).values():
        (ring,) = panel.plot(coldest.at[0] * drawing.scale, float(coldest), "ko", fillstyle="none", markersize=11)
        drawing.note(ring, f"cold spot{of_which_solve(result)}")
    if has_humidity(result):
        drawing.note_unchecked_inside()
    panel.set_ylabel(drawing.degrees)
    panel.ticklabel_format(useOffset=False)
    return drawing


def _fin_figure(result: ResultData, solution: Solution) -> Figure:
    figure = new_figure(8, 6.4, result.case.title)
    rows = figure.add_gridspec(2, height_ratios=[1, 1.7])
    panel, above = figure.add_subplot(rows[1]), figure.add_subplot(rows[0])
    drawing = draw_profile(panel, result, solution)
    colours = fin_colours(drawing, solution)
    draw_fin(above, drawing, colours)
    figure.colorbar(colours.scale, ax=above, label=drawing.degrees, aspect=12, pad=0.02, panchor=False)
    return drawing.finish(figure, boundaries=False, materials=False)


def profile_figure(result: ResultData, solution: Solution) -> Figure:
    """Layers have their network below, and a fin has its shape above."""
    if result.case.model == "fin":
        return _fin_figure(result, solution)
    if has_network(result):
        figure = new_figure(8, 6.1, result.case.title)
        panel, below = figure.subplots(2, height_ratios=[2.3, 1])
        draw_network(below, result)
    else:
        figure = new_figure(8, 4.5, result.case.title)
        panel = figure.subplots()
    return draw_profile(panel, result, solution).finish(figure, boundaries=False)
