"""The textbook's network for layers: films, layers and contacts as resistances in series."""

from math import inf, isinf, pi
from typing import NamedTuple

import numpy as np

from fdheat import formulas
from fdheat.case.quantities.functions import constant
from fdheat.solver.model.boundary import Boundary
from fdheat.solver.model.conditions.radiation import Radiation
from fdheat.solver.model.medium import Medium
from fdheat.solver.model.model import Model
from fdheat.solver.model.stack import Stack

from .working import step

# Each trial halves the error or better, unless k is so steep that the hand method has no answer.
_MOST_TRIALS = 200


class Resistor(NamedTuple):
    value: float  # in K/W
    working: str


class Branch(NamedTuple):
    """One end of the body, as a resistance to a temperature in kelvin."""

    resistor: Resistor
    kelvin: float


def _shell(stack: Stack, index: int, name: str, k: float) -> Resistor:
    inner, outer = stack.interfaces[index : index + 2]
    if stack.kind == "wall":
        thickness = stack.layers[index].thickness
        value = formulas.plane_resistance(thickness=thickness, k=k, area=stack.factor)
        equation, values = "{L}/({k} × {A})", {"L": thickness, "A": stack.factor}
    elif stack.kind == "cylinder":
        length = stack.factor / (2 * pi)
        value = formulas.cylinder_resistance(inner_radius=inner, outer_radius=outer, k=k, length=length)
        equation, values = "ln({r2}/{r1})/(2π × {k} × {L})", {"r1": inner, "r2": outer, "L": length}
    else:
        value = formulas.sphere_resistance(inner_radius=inner, outer_radius=outer, k=k)
        equation, values = "(1/{r1} − 1/{r2})/(4π × {k})", {"r1": inner, "r2": outer}
    return Resistor(value, step(name, equation, value, "K/W", values | {"k": k}))


def _layer(stack: Stack, medium: Medium | None, index: int, kelvin: float) -> Resistor | None:
    """With any k(T) taken at `kelvin`. None if that is not positive."""
    layer = stack.layers[index]
    label = medium.label if medium else layer.name
    name = f"R({label or f'layer {index + 1}'})"
    if medium is None:
        values = {"R″": layer.resistance, "A": stack.area_at(stack.interfaces[index])}
        value = values["R″"] / values["A"]
        return Resistor(value, step(name, "{R″}/{A}", value, "K/W", values))
    law = medium.law(0)
    k = law if isinstance(law, float) else float(law(np.array([kelvin]))[0])
    if not 0 < k < inf:
        return None
    resistor = _shell(stack, index, name, k)
    if medium.vacuum:
        values = {"Rrad": gap_resistance(stack, index), "Tm": kelvin}
        return Resistor(resistor.value, step(name, "{Rrad}/(4σ × {Tm}³)", resistor.value, "K/W", values))
    return resistor


def gap_resistance(stack: Stack, index: int) -> float:
    """σ (T1⁴ - T2⁴) over the heat across a radiating gap, in 1/m²."""
    emissivity, (first, second) = stack.layers[index].gap, map(stack.area_at, stack.interfaces[index : index + 2])
    assert emissivity is not None
    return 1 / formulas.grey_gap_heat_rate(
        first=1, second=0, emissivity1=emissivity[0], emissivity2=emissivity[1], area1=first, area2=second, sigma=1
    )


def radiation_of(boundary: Boundary) -> Radiation | None:
    return next((condition for condition in boundary.conditions if isinstance(condition, Radiation)), None)


def stack_of(model: Model) -> Stack:
    assert isinstance(model.body, Stack)
    return model.body


def conduction(model: Model, films: tuple[float, float], first: float, last: float) -> list[Resistor] | None:
    """The layers between two films. Each k(T) is taken at its layer's mean temperature, by trial."""
    kelvins = np.full(len(model.media), (first + last) / 2)
    for _ in range(_MOST_TRIALS):
        found = [
            _layer(stack_of(model), model.media[index], index, kelvin) for index, kelvin in enumerate(kelvins.tolist())
        ]
        layers = [layer for layer in found if layer]
        if len(layers) < len(found):
            return None
        if all(medium.linear for medium in model.solids):
            return layers
        values = [layer.value for layer in layers]
        passed = np.cumsum([films[0], *values]) / (sum(values) + sum(films))
        means = first + (last - first) * (passed[1:] + passed[:-1]) / 2
        if np.abs(means - kelvins).max() <= 1e-12 * abs(first - last):
            return layers
        kelvins = (kelvins + means) / 2
    return None


def branch(boundary: Boundary, area: float, surface: float | None) -> Branch:
    """Radiation is linearised at `surface`, or left out if that is None."""
    paths = {"h": (boundary.film, constant(boundary.kelvin))} if boundary.film else {}
    radiation = radiation_of(boundary)
    if radiation and surface is not None:
        radiative = formulas.radiation_coefficient(
            emissivity=radiation.emissivity, surface=surface, surroundings=radiation.surroundings
        )
        paths["h_rad"] = radiative, radiation.surroundings
    films = {symbol: h for symbol, (h, _) in paths.items()}
    if not (h := sum(films.values())):
        return Branch(Resistor(inf, ""), 0.0)
    value = formulas.film_resistance(h=h, area=area)
    kelvin = float(np.average([t for _, t in paths.values()], weights=None if isinf(h) else list(films.values())))
    total = " + ".join(f"{{{symbol}}}" for symbol in films)
    equation = f"1/(({total}) × {{A}})" if len(films) > 1 else f"1/({total} × {{A}})"
    working = step(f"R({boundary.name} film)", equation, value, "K/W", films | {"A": area}) if value else ""
    if len({t for _, t in paths.values()}) > 1:
        working += f", to {kelvin:.5g} K, which is the mean of air and surroundings weighted by h and h_rad"
    return Branch(Resistor(value, working), kelvin)
