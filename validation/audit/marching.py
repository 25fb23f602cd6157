"""Independent answers for layers and fins with any data, by marching from one end with SciPy's ODE solver."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq, minimize_scalar, newton

from .body import Document, total_in
from .lines import SHELLS, SIGMA
from .trial import NoReference, Truth, field_at, truth_of_two

ZERO_CELSIUS = 273.15
# A trial that is far off must still get to the end, so its data are taken within these temperatures.
_SANE = (-270.0, 3000.0)
# Evaluations of the equation. A case that takes more is too stiff to march.
_MOST_WORK = 150_000


@cache
def _compiled(text: str) -> Callable[[float, float, float], float]:
    """The audit wrote the expression itself. A march evaluates it far too often for an interpreter."""
    return eval(f"lambda x, r, T: {text}", vars(math).copy())


def _value(given: Any, position: float, temperature: float) -> float:
    temperature = min(max(temperature, _SANE[0]), _SANE[1])
    if isinstance(given, dict):
        return float(np.interp(temperature, given["T"], given["k"]))
    return _compiled(given)(position, position, temperature) if isinstance(given, str) else given


# The field is read at these parts of each layer, where no mesh has a node.
_FIELD_PARTS = (0.0013, 0.271, 0.617, 0.9931)


def _inflow(keys: Document, whole_area: float, position: float, temperature: float) -> float:
    """In W/m², under a condition that is not a held temperature."""

    def value(key: str) -> float:
        return _value(keys.get(key, 0), position, temperature)

    h = 1 / (total_in(keys["resistance"]) * whole_area) if "resistance" in keys else value("h")
    kelvin, sky = temperature + ZERO_CELSIUS, value("surroundings") + ZERO_CELSIUS
    radiated = SIGMA * value("emissivity") * (sky**4 - kelvin * abs(kelvin) ** 3)
    return value("heat_flux") + value("heat_rate") / whole_area + h * (value("ambient") - temperature) + radiated


class _March:
    """Along the body, from a temperature and a heat rate at its start."""

    def __init__(self, document: Document, accuracy: float) -> None:
        self.document, self.accuracy, self.fin = document, accuracy, document.get("fin")
        self.work = 0
        self.start, self.layers = document.get("inner_radius", 0.0), document.get("layers")
        ends = ("base", "tip") if self.fin else SHELLS[document["model"]][2]
        by_place = {keys["on"]: (name, keys) for name, keys in document["boundaries"].items()}
        self.first, self.last, self.side = (by_place.get(place) for place in (*ends, "side"))
        if self.fin:
            self.layers = [{"resistance": self.fin.get("contact_resistance", 0)}, self.fin | {"thickness": 1.0}]
            self.side_area = quad(self.perimeter, 0, 1)[0]

    def area(self, x: float) -> float:
        if self.fin:
            return self.fin.get("area") or math.pi * _value(self.fin["radius"], x, 0) ** 2
        power, factor, _ = SHELLS[self.document["model"]]
        return factor * x**power * self.document.get("area", self.document.get("length", 1.0))

    def perimeter(self, x: float) -> float:
        return self.fin.get("perimeter") or 2 * math.pi * _value(self.fin["radius"], x, 0)

    def _through_solid(self, layer: Document, x: float, temperature: float, heat: float) -> Any:
        """The state is the temperature, the heat, and the integrals of T dV, of the side's heat, and of T there."""
        stop, source = x + layer["thickness"], layer.get("source", 0)
        volume = quad(self.area, x, stop)[0]
        source = total_in(source) / volume if str(source).endswith("W") else source

        def slopes(at: float, state: np.ndarray) -> list[float]:
            self.work += 1
            if self.work > _MOST_WORK:
                raise NoReference("the march takes too long")
            t, q, area = float(state[0]), float(state[1]), self.area(at)
            wetted = self.perimeter(at) if self.side else 0.0
            gained = (
                wetted * _inflow(self.side[1], self.side_area, at, min(max(t, _SANE[0]), _SANE[1]))
                if self.side
                else 0.0
            )
            fall = q / (_value(layer["k"], at, t) * area) if area else 0.0
            return [-fall, _value(source, at, t) * area + gained, t * area / volume, gained, t * wetted]

        state, tolerances = [temperature, heat, 0, 0, 0], {"rtol": self.accuracy, "atol": self.accuracy}
        return solve_ivp(slopes, (x, stop), state, "DOP853", dense_output=True, **tolerances)

    def _across_gap(self, layer: Document, x: float, temperature: float, heat: float) -> float:
        first, second = layer["emissivity"]
        resistance = 1 / (first * self.area(x)) + (1 / second - 1) / self.area(x + layer["thickness"])
        kelvin = temperature + ZERO_CELSIUS
        fourth_power = kelvin * abs(kelvin) ** 3 - heat * resistance / SIGMA
        return math.copysign(abs(fourth_power) ** 0.25, fourth_power) - ZERO_CELSIUS

    def _conducted(self, layer: Document, x: float, temperature: float, heat: float) -> float:
        """The part of the heat that a gas of constant k passes. Radiation passes the rest, over the same drop."""
        resistance = quad(lambda at: 1 / self.area(at), x, x + layer["thickness"])[0] / layer["k"]

        def miss(part: float) -> float:
            return temperature - part * heat * resistance - self._across_gap(layer, x, temperature, (1 - part) * heat)

        return heat * brentq(miss, 0, 1, xtol=1e-16) if miss(0) * miss(1) < 0 else 0.0

    def run(self, unknown: float) -> float:
        """By how much the far end's condition is missed. The unknown is the heat at a held start, or else its T."""
        x, temperature, heat = self.start, unknown, 0.0
        if self.first and "temperature" in self.first[1]:
            temperature, heat = self.first[1]["temperature"], unknown
        elif self.first:
            heat = self.area(x) * _inflow(self.first[1], self.area(x), x, temperature)
        self.surfaces = {self.first[0]: (heat, temperature)} if self.first else {}
        self.solids = []
        for layer in self.layers:
            if "k" in layer and "emissivity" in layer:
                path = self._through_solid(layer, x, temperature, self._conducted(layer, x, temperature, heat))
                self.solids.append((layer, path))
                temperature = path.y[0, -1]
            elif "k" in layer:
                self.solids.append((layer, path := self._through_solid(layer, x, temperature, heat)))
                temperature, heat = path.y[:2, -1]
            elif "emissivity" in layer:
                temperature = self._across_gap(layer, x, temperature, heat)
            elif "resistance" in layer:
                temperature -= heat * layer["resistance"] / self.area(x)
            else:
                added = self.area(x) * _inflow(layer, self.area(x), x, temperature)
                self.surfaces[layer["name"]], heat = (added, temperature), heat + added
            x += layer.get("thickness", 0)
        if self.side:
            self.surfaces[self.side[0]] = path.y[3, -1], path.y[4, -1] / self.side_area
        if not self.last:
            return heat
        name, keys = self.last
        self.surfaces[name] = -heat, temperature
        if "temperature" in keys:
            return temperature - keys["temperature"]
        return heat + self.area(x) * _inflow(keys, self.area(x), x, temperature)


def _root(miss: Callable[[float], float]) -> float:
    """The one nearest to a plausible temperature or heat rate."""
    start, step = 30.0, 10.0
    at_start = miss(start)
    while step < 1e6:
        for other in (start + step, start - step):
            if miss(other) * at_start <= 0:
                return brentq(miss, start, other, xtol=1e-6)
        step *= 2
    raise NoReference("no steady state was found")


def _peak(path: Any, sign: int) -> float:
    x = np.linspace(path.t[0], path.t[-1], 400)
    values = sign * path.sol(x)[0]
    around = x[np.clip(values.argmax() + np.array([-1, 1]), 0, len(x) - 1)]
    best = minimize_scalar(lambda at: -sign * path.sol(at)[0], bounds=around, options={"xatol": 1e-12})
    return sign * max(values.max(), -best.fun)


def _isotherm(march: _March, wanted: float) -> float | None:
    """The first place, if that is within a solid."""
    before = march.surfaces[march.first[0]][1] if march.first else None
    for _, path in march.solids:
        x = np.linspace(path.t[0], path.t[-1], 2000)
        above = path.sol(x)[0] - wanted
        if before is not None and (before - wanted) * above[0] < 0:
            return None
        for index in np.flatnonzero(above[:-1] * above[1:] <= 0)[:1]:
            return brentq(lambda at, path=path: path.sol(at)[0] - wanted, *x[index : index + 2], xtol=1e-14)
        before = above[-1] + wanted
    return None


def _answers(document: Document, accuracy: float, guess: float) -> dict[str, float]:
    march = _March(document, accuracy)
    march.run(newton(march.run, guess, x1=guess + 1e-4, tol=10 * accuracy * abs(guess), maxiter=8, disp=False))
    answers, on_surfaces = {}, [temperature for _, temperature in march.surfaces.values()]
    for name, (heat, temperature) in march.surfaces.items():
        answers |= {f"boundaries.{name}.heat_rate": heat, f"boundaries.{name}.mean_temperature": temperature}
    answers["hottest"] = max(*on_surfaces, *(_peak(path, 1) for _, path in march.solids))
    answers["coldest"] = min(*on_surfaces, *(_peak(path, -1) for _, path in march.solids))
    for layer, path in march.solids:
        if name := layer.get("name"):
            answers |= {f"regions.{name}.mean_temperature": path.y[2, -1], f"regions.{name}.hottest": _peak(path, 1)}
        for x in path.t[0] + (path.t[-1] - path.t[0]) * np.array(_FIELD_PARTS):
            answers[field_at(round(x, 12))] = path.sol(round(x, 12))[0]
        for name, x in document["probes"].items():
            if path.t[0] <= x <= path.t[-1]:
                answers[f"probes.{name}"] = path.sol(x)[0]
    for name, wanted in document.get("isotherms", {}).items():
        if (position := _isotherm(march, wanted)) is not None:
            answers[f"isotherms.{name}"] = position
    return answers


def marched(document: Document) -> Truth:
    """From two accuracies. Their difference is no smaller than what the march itself can be trusted to."""
    guess = _root(_March(document, 1e-7).run)
    truth = truth_of_two(lambda finer: _answers(document, 1e-13 if finer else 1e-11, guess))
    return {path: (value, doubt + 1e-11 * abs(value)) for path, (value, doubt) in truth.items()}
