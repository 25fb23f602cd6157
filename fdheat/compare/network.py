"""The textbook's network for layers: films, layers and contacts as resistances in series."""

from math import inf, pi
from typing import NamedTuple

import numpy as np

from fdheat import formulas
from fdheat.case.materials.laws import Law
from fdheat.case.quantities.functions import constant
from fdheat.solver.model.boundary import Boundary
from fdheat.solver.model.conditions.radiation import Radiation
from fdheat.solver.model.medium import Medium
from fdheat.solver.model.model import Model
from fdheat.solver.model.stack import RadiatingGap, Stack

from .working import step

# Each trial halves the error or better, unless k is so steep that the hand method has no answer.
_MOST_TRIALS = 200
_FILM_EQUATIONS: dict[tuple[str, ...], str] = {
    ("h",): "1/({h} × {A})",
    ("h_rad",): "1/({h_rad} × {A})",
    ("h", "h_rad"): "1/(({h} + {h_rad}) × {A})",
}


class Resistor(NamedTuple):
    value: float  # in K/W, but for that of `gap`
    working: str


def _resistor(label: str, equation: str, value: float, values: dict[str, float]) -> Resistor:
    return Resistor(value, step(f"R({label})", equation, value, "K/W", values))


def _shell(stack: Stack, index: int, label: str, k: float) -> Resistor:
    inner, outer = stack.interfaces[index : index + 2]
    if stack.kind == "wall":
        thickness = stack.layers[index].thickness
        value = formulas.plane_resistance(thickness=thickness, k=k, area=stack.factor)
        return _resistor(label, "{L}/({k} × {A})", value, {"L": thickness, "k": k, "A": stack.factor})
    if stack.kind == "cylinder":
        length = stack.factor / (2 * pi)
        value = formulas.cylinder_resistance(inner_radius=inner, outer_radius=outer, k=k, length=length)
        return _resistor(
            label, "ln({r2}/{r1})/(2π × {k} × {L})", value, {"r1": inner, "r2": outer, "k": k, "L": length}
        )
    value = formulas.sphere_resistance(inner_radius=inner, outer_radius=outer, k=k)
    return _resistor(label, "(1/{r1} − 1/{r2})/(4π × {k})", value, {"r1": inner, "r2": outer, "k": k})


def _k_at(law: Law, kelvin: float) -> float:
    return law if isinstance(law, float) else float(law(np.array([kelvin]))[0])


def _layer(stack: Stack, medium: Medium | None, index: int, kelvin: float) -> Resistor | None:
    """With any k(T) taken at `kelvin`. None if that is not positive."""
    layer = stack.layers[index]
    label = (medium.label if medium else layer.name) or f"layer {index + 1}"
    if medium is None:
        area = stack.area_at(stack.interfaces[index])
        return _resistor(label, "{R″}/{A}", layer.resistance / area, {"R″": layer.resistance, "A": area})
    k = _k_at(medium.law(0), kelvin)
    if not 0 < k < inf:
        return None
    shell = _shell(stack, index, label, k)
    if not isinstance(medium, RadiatingGap):
        return shell
    values = {"Rrad": gap(stack, index, *medium.faces).value, "Tm": kelvin}
    if medium.gas is None:
        return _resistor(label, "{Rrad}/(4σ × {Tm}³)", shell.value, values)
    if not (conducting := gas(stack, index, medium.gas, kelvin)):
        return None
    both = _resistor(label, "1/(4σ × {Tm}³/{Rrad} + 1/{Rgas})", shell.value, values | {"Rgas": conducting.value})
    return both._replace(working=f"{both.working}, with {conducting.working}")


def gas(stack: Stack, index: int, law: Law, kelvin: float) -> Resistor | None:
    """What conducts across a radiating gap, with its k taken at `kelvin`. None if that is not positive."""
    k = _k_at(law, kelvin)
    if not 0 < k < inf:
        return None
    shell = _shell(stack, index, "gas", k)
    return shell._replace(working=shell.working.replace("R(gas)", "Rgas", 1))


def gap(stack: Stack, index: int, e1: float, e2: float) -> Resistor:
    """σ (T1⁴ - T2⁴) over the heat across a radiating gap, in 1/m². `e1` and `e2` are its emissivities."""
    a1, a2 = map(stack.area_at, stack.interfaces[index : index + 2])
    value = 1 / formulas.grey_gap_heat_rate(
        first=1, second=0, emissivity1=e1, emissivity2=e2, area1=a1, area2=a2, sigma=1
    )
    values = {"ε1": e1, "ε2": e2, "A1": a1, "A2": a2}
    return Resistor(
        value, step(f"Rrad(layer {index + 1})", "1/({ε1} × {A1}) + (1/{ε2} − 1)/{A2}", value, "1/m²", values)
    )


def radiation_of(boundary: Boundary) -> Radiation | None:
    return next((condition for condition in boundary.conditions if isinstance(condition, Radiation)), None)


def h_rad(radiation: Radiation, surface: float) -> float:
    """For a surface at that temperature in kelvin."""
    return formulas.radiation_coefficient(
        emissivity=radiation.emissivity, surface=surface, surroundings=radiation.surroundings
    )


def combined_ambient(boundary: Boundary, surface: float, position: float = 0.0) -> float:
    """The mean of a boundary's air and surroundings, weighted by h and h_rad at `surface`. Both are in kelvin.

    `position`, in metres, matters only if the boundary's data vary with it.
    """
    conditions = [own.at(np.array([[position]]), boundary.place, np.array([surface])) for own in boundary.pulling]
    weights = [own.coefficient(surface) for own in conditions]
    return float(np.average([own.leads_to for own in conditions], weights=weights))


def conduction(
    model: Model, stack: Stack, films: tuple[float, float], first: float, last: float
) -> list[Resistor] | None:
    """The layers between two films. Each k(T) is taken at its layer's mean temperature, by trial."""
    kelvins = np.full(len(model.media), (first + last) / 2)
    for _ in range(_MOST_TRIALS):
        trials = (_layer(stack, medium, index, kelvins[index]) for index, medium in enumerate(model.media))
        layers = [layer for layer in trials if layer]
        if len(layers) < len(model.media):
            return None
        values = [layer.value for layer in layers]
        passed = np.cumsum([films[0], *values]) / (sum(values) + sum(films))
        means = first + (last - first) * (passed[1:] + passed[:-1]) / 2
        if all(medium.linear for medium in model.solids) or np.abs(means - kelvins).max() <= 1e-12 * abs(first - last):
            return layers
        kelvins = (kelvins + means) / 2
    return None


def branch(boundary: Boundary, area: float, surface: float | None = None) -> tuple[Resistor, float]:
    """One end of the body, as a resistance to a temperature in kelvin.

    Radiation is linearised at `surface`, or left out if that is None.
    """
    films = {"h": boundary.film} if boundary.film else {}
    radiation = radiation_of(boundary)
    if radiation and surface is not None:
        films["h_rad"] = h_rad(radiation, surface)
    h = sum(films.values())
    if not h:
        return Resistor(inf, ""), 0.0
    value = formulas.film_resistance(h=h, area=area)
    film = _resistor(f"{boundary.name} film", _FILM_EQUATIONS[tuple(films)], value, {**films, "A": area})
    kelvin = combined_ambient(boundary, surface) if radiation and surface is not None else constant(boundary.kelvin)
    if radiation and len(films) > 1 and radiation.surroundings != boundary.kelvin:
        film = film._replace(
            working=f"{film.working}, to {kelvin:.5g} K,"
            " which is the mean of air and surroundings weighted by h and h_rad"
        )
    return film, kelvin
