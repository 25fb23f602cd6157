"""The resistances of layers in series, drawn as a circuit."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fdheat.case.keys.layered import LayeredCase
from fdheat.compare.network import combined_ambient
from fdheat.output.canvas.figures import new_figure, plain
from fdheat.results.data import ResultData
from fdheat.solver.model.boundary import Boundary

_MOST_RESISTORS = 10
_COLOURS = {"film": "#0072b2", "solid": "#333333", "gap": "#d55e00", "contact": "#7e4f9a"}
# A resistor in a slot of unit width.
_ZIGZAG = np.array([0, 0.2, *np.linspace(0.25, 0.75, 6), 0.8, 1]), 0.16 * np.array([0, 0, 1, -1, 1, -1, 1, -1, 0, 0])


def _has_two_temperatures(boundary: Boundary) -> bool:
    return any(condition.leads_to != boundary.reference for condition in boundary.pulling)


def _beyond_film(result: ResultData, boundary: Boundary, position: float) -> float:
    """Air and surroundings act as one fluid at a temperature between theirs."""
    surface, unit = result.boundaries[boundary.name], result.case.units.temperature
    if not _has_two_temperatures(boundary):
        return np.nan if boundary.kelvin is None else unit.from_si(boundary.kelvin)
    ambient = combined_ambient(boundary, unit.to_si(surface.mean), position)
    return np.nan if boundary.supplies else unit.from_si(ambient)


def _end_temperatures(result: ResultData, case: LayeredCase) -> list[list[float]]:
    """At each end of the body: that of the surface, and then that of its fluid if there is a film."""
    ends, films = [], {resistance.name for resistance in result.resistances}
    for position in (case.interfaces[0], case.interfaces[-1]):
        at_ends = result._model.boundaries[: len(case.boundaries)]  # heaters follow
        here = [own for own in at_ends if result.boundaries[own.name].hottest.at == (position,)]
        fluids = [_beyond_film(result, own, position) for own in here if f"{own.name} film" in films]
        surface = result.boundaries[here[0].name].mean if here else float(result.field.temperature_at(position))
        ends.append([surface, *fluids])
    return ends


def _node_temperatures(result: ResultData, case: LayeredCase) -> list[float]:
    """One more than there are resistors. It is NaN between two resistances that have no thickness."""
    first, last = _end_temperatures(result, case)
    junctions = {junction.position: junction for junction in result.interfaces}
    layers = [
        (index, layer) for index, layer in enumerate(case.layers) if layer.thickness or layer.resistance or layer.h
    ]
    inner = []
    for (_, before), (index, after) in pairwise(layers):
        junction = junctions.get(case.interfaces[index])
        if junction and before.thickness:
            inner.append(float(junction.before))
        else:
            inner.append(float(junction.after) if junction and after.thickness else np.nan)
    nodes = [*first[::-1], *inner, *last]
    return nodes[len(nodes) - len(result.resistances) - 1 :]  # a solid core with no source has no resistor


def has_network(result: ResultData) -> bool:
    return isinstance(result.case, LayeredCase) and 1 < len(result.resistances) <= _MOST_RESISTORS


def draw_network(panel: Any, result: ResultData) -> None:
    assert isinstance(result.case, LayeredCase)
    units, count = result.case.units, len(result.resistances)
    unit = units.shown("K/W")
    text = {"ha": "center", "fontsize": 9 if count < 7 else 7.5}
    for slot, resistance in enumerate(result.resistances):
        colour = _COLOURS[resistance.kind]
        panel.plot(slot + _ZIGZAG[0], _ZIGZAG[1], color=colour, linewidth=1.6)
        panel.text(slot + 0.5, 0.28, plain(resistance.name, max(90 // count, 9)), va="bottom", color=colour, **text)
        value = f"{unit.from_si(resistance.value):.3g}\n{100 * resistance.share:.1f} %"
        panel.text(slot + 0.5, -0.28, value, va="top", **text)
    for node, temperature in enumerate(_node_temperatures(result, result.case)):
        panel.plot(node, 0, "o", color="black", markersize=5)
        if np.isfinite(temperature):
            panel.text(node, -0.17, f"{temperature:.4g}", va="top", fontweight="bold", **text)
    panel.set(xlim=(-0.3, count + 0.3), ylim=(-0.85, 0.85))
    title = f"Resistances in {unit.name} with their shares, and temperatures in {units.temperature.symbol}"
    if any(map(_has_two_temperatures, result._model.boundaries)):
        title += "\nA film with radiation ends at a weighted mean of its air and its surroundings"
    panel.set_title(title, fontsize=10)
    panel.set_axis_off()


def network_figure(result: ResultData) -> Figure:
    figure = new_figure(8, 1.9)
    draw_network(figure.subplots(), result)
    return figure
