"""Remake each pasted `reference` of validation/checks without fdheat. Exits with 1 if one does not agree.

The values that a standard publishes are marked `standard`, and are not ours to remake.
"""

import math
import sys
import tomllib
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import iv, kv

from . import hand_methods
from .body import Body, Document
from .elements import SIGMA, ZERO_CELSIUS, Answers, solve
from .meshes import box_mesh, shaped_mesh
from .radiating_fins import fins_at_right_angles

ROOT = Path(__file__).parents[2]
_FILES = [tomllib.loads(path.read_text(encoding="utf-8")) for path in sorted(ROOT.glob("validation/checks/*.toml"))]


def _document(name: str) -> Document:
    for file in _FILES:
        if name in file.get("cases", {}):
            return file["cases"][name]
    return tomllib.loads((ROOT / f"cases/{name}.toml").read_text(encoding="utf-8"))


def _by_elements(document: Document) -> Answers:
    body = Body(document)
    if len(body.axes) == 3:
        return (
            solve(body, box_mesh(body, 3, 0.2), 5) if len(body.shapes) < 3 else solve(body, box_mesh(body, 2, 0.15), 3)
        )
    return solve(body, box_mesh(body, 7), 7) if body.boxes_only else solve(body, shaped_mesh(body, 9, 9), 8)


@cache
def _example(name: str) -> Answers:
    return _by_elements(_document(name))


def _series_parallel() -> list[float]:
    regions = [
        {"k": 0.8, "x": [0, 0.1], "y": [0, 0.08]},
        {"k": 0.1, "x": [0, 0.1], "y": [0.08, 0.2]},
        {"k": 0.2, "x": [0.1, 0.14], "y": [0, 0.2]},
    ]
    document = {"model": "planar", "regions": regions, "boundaries": _document("series-parallel-wall")["boundaries"]}
    return [0.2 / _by_elements(document)["conductance"]]


def _ice_tank() -> list[float]:
    """The heat rate, the outer face and the ice melted in a day, from the iterated network."""
    inside = 1 / (80 * 4 * math.pi * 1.5**2) + (1 / 1.5 - 1 / 1.52) / (4 * math.pi * 15)

    def gained(face: float) -> float:
        radiated = SIGMA * ((22 + ZERO_CELSIUS) ** 4 - (face + ZERO_CELSIUS) ** 4)
        return 4 * math.pi * 1.52**2 * (10 * (22 - face) + radiated)

    face = brentq(lambda face: gained(face) - face / inside, 0, 22, xtol=1e-13)
    return [gained(face), face, 86.4 * gained(face) / 333.7]


def _finned_tube() -> list[float]:
    m, k, h, inner, outer = math.sqrt(2 * 60 / (180 * 0.002)), 180, 60, 0.015, 0.03
    # θ = K₀(mr) + c I₀(mr), with a film on the rim.
    c = (k * m * kv(1, m * outer) - h * kv(0, m * outer)) / (k * m * iv(1, m * outer) + h * iv(0, m * outer))
    slope = m * (kv(1, m * inner) - c * iv(1, m * inner)) / (kv(0, m * inner) + c * iv(0, m * inner))
    fin = 95 * k * 2 * math.pi * inner * 0.002 * slope
    return [fin, 200 * (fin + 95 * h * 2 * math.pi * inner * 0.003)]


def _rear_window() -> list[float]:
    """The wire's power that brings the middle of the inner face to 13 °C. The case is linear in it."""
    document = _document("rear-window-2d")
    cold, warm = (
        _by_elements(document | {"parameters": document["parameters"] | {"power": power}})["probes.midway"]
        for power in (0, 8)
    )
    return [8 * (13 - cold) / (warm - cold)]


def _slender_hemisphere(biot: float) -> float:
    """The conductance G of the part beyond x obeys a Riccati equation. It is marched from the tip, with x = cos φ."""

    def slope(angle: float, conductance: np.ndarray) -> np.ndarray:
        return 2 * math.pi * biot * math.sin(angle) ** 2 - conductance**2 / (math.pi * math.sin(angle))

    return solve_ivp(slope, (1e-6, math.pi / 2), [0.0], "DOP853", rtol=1e-12, atol=1e-18).y[0, -1]


def _plate(name: str, **parameters: float) -> Answers:
    """One quarter of it, cut on its planes of symmetry."""
    document = _document(name)
    document["parameters"] |= parameters
    cuts = [
        {"void": True, "z": [0, 55], **span}
        for span in ({"x": [-50, 0], "y": [-50, 50]}, {"x": [0, 50], "y": [-50, 0]})
    ]
    names = Body(document)
    kept = [region for region in document["regions"] if min(names.value(region[axis][1]) for axis in "xy") > 0]
    document["boundaries"]["heater"]["heat_rate"] /= 4
    document["probes"]["centre"] = [1e-9, 1e-9, 0]
    return _by_elements(document | {"regions": kept + cuts})


def _plate_rises(name: str) -> list[float]:
    found = _plate(name)
    return [found["probes.centre"] - 25, found["probes.corner"] - 25]


def _driven_rod() -> list[float]:
    """Within a hemisphere, in series with the exact resistance of all beyond it."""
    far = 2000.0
    regions = [
        {"k": 1, "circle": {"center": [0, 0], "radius": far}},
        {"void": True, "r": [0, 2 * far], "z": [-2 * far, 0]},
        {"boundary": "hot", "r": [0, 0.5], "z": [0, 10]},
    ]
    boundaries = {
        "hot": {"temperature": 1},
        "ground": {"on": {"z": 0, "r": [0.5, far]}},
        "cold": {"on": "rest", "temperature": 0},
    }
    heat = _by_elements({"model": "axisymmetric", "regions": regions, "boundaries": boundaries})[
        "boundaries.hot.heat_rate"
    ]
    return [1 / (1 / heat + 1 / (2 * math.pi * far))]


def _corner() -> list[float]:
    leg, edge = 1.5, 1 - 2 * math.log(2) / math.pi
    return [_example("corner")["conductance"] - 3 * leg**2 - 3 * edge * leg]


def _nafems_t4() -> list[float]:
    """Point E by its Fourier series, which finite elements on a graded mesh would need a very high order to match."""
    width, height, ratio, (x, y) = 0.6, 1.0, 750 / 52, (0.6, 0.2)
    temperature = 0.0
    for n in range(60):
        m = brentq(
            lambda m: m * math.sin(m * width) - ratio * math.cos(m * width),
            n * math.pi / width,
            (n + 0.5) * math.pi / width,
        )
        weight = 100 * math.sin(m * width) / m / (width / 2 + math.sin(2 * m * width) / (4 * m))
        here, at_base = (m * math.cosh(m * below) + ratio * math.sinh(m * below) for below in (height - y, height))
        temperature += weight * math.cos(m * x) * here / at_base
    return [temperature, _example("nafems-t4")["boundaries.heated.heat_rate"]]


def _brick() -> list[float]:
    heat = _example("brick-wall")["boundaries.inside.heat_rate"]
    return [heat, 30 / heat, 60 * heat]


# By the check's id: the references of its rows, in order.
REMAKES: dict[str, Callable[[], list[float]]] = {
    "wall.convection": lambda: [20 - 30 * 1e-12 / (1e-12 + 0.008 / 0.78 + 1 / 40)],
    "wall.oven": lambda: [125 / _example("oven-box")["conductance"]],
    "composite.series-parallel": _series_parallel,
    "composite.brick-wall": _brick,
    "composite.brick-wall-adiabatic": lambda: _brick()[:1],
    "sphere.ice-tank": _ice_tank,
    "sphere.ice-tank-converged": lambda: _ice_tank()[1:2],
    "fin.finned-tube": _finned_tube,
    "fin.rear-window-example": _rear_window,
    "fin.spherical": lambda: [_slender_hemisphere(biot) for biot in (0.01, 0.1, 1)],
    "fin.spherical-true-area": lambda: [_example("hemisphere-2d")["conductance"]],
    "fin.lab-plate": lambda: [_plate("heated-plate-5", offset=10)["probes.corner"]],
    "fin.lab-plate-1": lambda: _plate_rises("heated-plate-1"),
    "fin.lab-plate-5": lambda: _plate_rises("heated-plate-5"),
    "shape.vertical-cylinder": _driven_rod,
    "shape.corner": _corner,
    "iso-10211.case-2": lambda: [_example("iso-10211-case-2")["boundaries.inside.heat_rate"]],
    "nafems.t4": _nafems_t4,
    "radiation.fins": fins_at_right_angles,
    **hand_methods.REMAKES,
}


def pasted() -> dict[str, list[Document]]:
    """The rows that have a reference of ours, by their check's id."""
    found = {
        check["id"]: [row for row in check["rows"] if "reference" in row and not row.get("standard")]
        for file in _FILES
        for check in file["checks"]
    }
    return {name: rows for name, rows in found.items() if rows}


def agrees(name: str) -> bool:
    agreeing = []
    for row, value in zip(pasted()[name], REMAKES[name](), strict=True):
        agreeing.append(abs(value - row["reference"]) <= row["within"])
        verdict = "agrees with" if agreeing[-1] else "DIFFERS from"
        print(f"{name}, {row['what']}: {value:.10g} {verdict} {row['reference']} ± {row['within']:g}", flush=True)
    return all(agreeing)


if __name__ == "__main__":
    verdicts = [agrees(name) for name in sys.argv[1:] or pasted()]
    sys.exit(0 if all(verdicts) else 1)
