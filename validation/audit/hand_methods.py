"""The references of the checks of hand methods, by series, by multipoles and by NGSolve. Lengths are in metres."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import j0, j1, jn_zeros

from .body import Body, Document
from .elements import Answers, solve
from .meshes import box_mesh, shaped_mesh

# Endless ground is cut off here. What that changes falls as the square of the distance.
_FAR = 3000.0


def _by_elements(model: str, regions: list[Document], boundaries: Document) -> Answers:
    body = Body({"model": model, "regions": regions, "boundaries": boundaries})
    return solve(body, box_mesh(body, 13), 7) if body.boxes_only else solve(body, shaped_mesh(body, 0, 8), 8)


def _disk(x: float, y: float, radius: float, **content: object) -> Document:
    return {"circle": {"center": [x, y], "radius": radius}, **content}


def _soil(k: float) -> Document:
    return {"k": k, "x": [-_FAR, _FAR], "y": [-_FAR, 0]}


def _disk_source() -> list[float]:
    """The spreading resistances to the mean and to the peak, by the series over the roots of J1."""
    a, b, thickness, k, h = 0.005, 0.025, 0.005, 200, 1000
    ratio, roots = a / b, jn_zeros(1, 20_000)
    tanh, film = np.tanh(roots * thickness / b), roots * k / (h * b)
    terms = j1(roots * ratio) * (tanh + film) / (1 + film * tanh) / (roots * j0(roots)) ** 2
    mean = 4 / (math.pi * k * a * ratio) * np.sum(terms * j1(roots * ratio) / roots)
    # These partial sums swing about their limit with a period of ten terms.
    peak = 2 / (math.pi * k * a) * np.cumsum(terms)[-1000:].mean()
    return [mean, peak]


def _square_source() -> list[float]:
    """The whole resistances of a square on a slab with an isothermal base, by a double cosine series."""
    half, reach, thickness, k = 0.002, 0.010, 0.002, 25
    waves = np.arange(3001) * math.pi / reach
    overlap = np.sinc(waves * half / math.pi)  # the mean of each cosine over the source
    weights = np.where(waves > 0, 2, 1) * overlap
    decay = np.maximum(np.hypot(waves[:, None], waves), 1e-9)
    response = np.tanh(decay * thickness) / (decay * k * 4 * reach**2)
    return [(weights * overlap) @ response @ (weights * overlap), weights @ response @ weights]


def _wall_tie() -> list[float]:
    share = 0.4
    across = [0, math.sqrt(share / math.pi)]
    regions = [
        {"k": 0.77, "r": across, "z": [-0.1, 0.2]},
        {"k": 0.035, "r": across, "z": [0, 0.1]},
        {"k": 17, "r": [0, math.sqrt(12.5e-6 / math.pi)], "z": [-0.05, 0.15]},
    ]
    boundaries = {
        "inside": {"on": "zmin", "resistance": 0.13, "ambient": 1},
        "outside": {"on": "zmax", "resistance": 0.04, "ambient": 0},
    }
    plain = 1 / (0.13 + 0.2 / 0.77 + 0.1 / 0.035 + 0.04)
    return [_by_elements("axisymmetric", regions, boundaries)["conductance"] / share - plain]


def _floor(resistance: float, *insulation: Document) -> float:
    """The conductance of half of a floor that is 8 m wide."""
    boundaries = {
        "inside": {"on": {"y": 0, "x": [0, 4]}, "resistance": 0.17 + resistance, "ambient": 1},
        "outside": {"on": {"y": 0, "x": [4.3, _FAR]}, "resistance": 0.04, "ambient": 0},
    }
    return _by_elements("planar", [_soil(2) | {"x": [0, _FAR]}, *insulation], boundaries)["conductance"]


def _floor_edges() -> list[float]:
    lying, standing = {"x": [3, 4], "y": [-0.05, 0]}, {"x": [4.25, 4.3], "y": [-1, 0]}
    return [_floor(0, place | {"k": 0.035}) - _floor(0) for place in (lying, standing)]


def _spaced_cables() -> list[float]:
    radius, k_cable = 0.0755 / 2, 10
    cables = [
        _disk(x, -1, radius, name=name, k=k_cable, source=1 / (math.pi * radius**2))
        for name, x in {"left": -0.151, "middle": 0, "right": 0.151}.items()
    ]
    answers = _by_elements("planar", [_soil(1), *cables], {"ground": {"on": "top", "temperature": 0}})
    return [answers["regions.middle.mean_temperature"] - 1 / (8 * math.pi * k_cable)]


def _touching_cables(layout: list[complex]) -> float:
    """T4 of one isothermal group, 1 m deep, whose centres are given in diameters.

    A source and multipoles at each centre, with their images, are fitted to a temperature of 1 on all the circles.
    """
    diameter, orders = 0.0755, np.arange(1, 41)
    centres = diameter * np.array(layout) - 1j
    points = (centres[:, None] + diameter / 2 * np.exp(2j * math.pi * np.arange(400) / 400)).reshape(-1, 1)
    direct, mirrored = points - centres, points.conj() - centres
    sources = np.log(np.abs(mirrored / direct)) / (2 * math.pi)
    poles = (diameter / 2 / direct[..., None]) ** orders - (diameter / 2 / mirrored[..., None]) ** orders
    poles = poles.reshape(len(points), -1)
    strengths = np.linalg.lstsq(np.hstack([sources, poles.real, poles.imag]), np.ones(len(points)))[0]
    return 1 / strengths[: len(centres)].mean()


def _touching_groups() -> list[float]:
    trefoil = [1j * np.exp(2j * math.pi * turn / 3) / math.sqrt(3) for turn in range(3)]
    return [_touching_cables(trefoil), _touching_cables([-1, 0, 1])]


def _twin_pipes(spacing: float, casings: list[tuple[float, float]]) -> list[float]:
    """Gs and Ga. With one pipe at 2 and the other at 0, they lose Gs ± Ga. Each casing is its x and its radius."""
    regions = [
        _soil(1),
        *(_disk(x, -0.9, radius, k=0.027) for x, radius in casings),
        _disk(-spacing / 2, -0.9, 0.03015, boundary="warm"),
        _disk(spacing / 2, -0.9, 0.03015, boundary="cold"),
    ]
    boundaries = {"warm": {"temperature": 2}, "cold": {"temperature": 0}, "ground": {"on": "top", "temperature": 0}}
    answers = _by_elements("planar", regions, boundaries)
    warm, cold = answers["boundaries.warm.heat_rate"], answers["boundaries.cold.heat_rate"]
    return [(warm + cold) / 2, (warm - cold) / 2]


def _borehole() -> list[float]:
    """Rb by both formulas' rows, and Ra. The legs' fluids are at 2 and 0."""
    film = {"resistance": 2 * math.pi * 0.016 * 0.08}
    regions = [
        _disk(0, 0, 300 * 0.075, k=2.5),
        _disk(0, 0, 0.075, k=1.5),
        _disk(-0.04, 0, 0.016, boundary="down"),
        _disk(0.04, 0, 0.016, boundary="up"),
    ]
    boundaries = {"down": film | {"ambient": 2}, "up": film | {"ambient": 0}, "soil": {"on": "rest", "temperature": 0}}
    answers = _by_elements("planar", regions, boundaries)
    down, up = answers["boundaries.down.heat_rate"], answers["boundaries.up.heat_rate"]
    to_wall = 1 / (down + up) - math.log(300) / (2 * math.pi * 2.5)
    return [to_wall, to_wall, 4 / (down - up)]


def _fibres() -> list[float]:
    """The same value for the rows of three formulas."""
    regions = [{"k": 0.2, "x": [-0.5, 0.5], "y": [-0.5, 0.5]}, _disk(0, 0, math.sqrt(0.6 / math.pi), k=10)]
    boundaries = {"hot": {"on": "left", "temperature": 1}, "cold": {"on": "right", "temperature": 0}}
    return [_by_elements("planar", regions, boundaries)["conductance"]] * 3


# By the check's id: the references of its rows, in order.
REMAKES: dict[str, Callable[[], list[float]]] = {
    "hand.lee": _disk_source,
    "hand.rule-45": _square_source,
    "hand.fasteners": _wall_tie,
    "hand.slab": lambda: [_floor(1) / 4, _floor(6) / 4],
    "hand.slab-edge": _floor_edges,
    "hand.spaced-cables": _spaced_cables,
    "hand.touching-cables": _touching_groups,
    "hand.twin-pipe": lambda: _twin_pipes(0.0803, [(0, 0.0968)]),
    "hand.pipe-pair": lambda: _twin_pipes(0.3, [(-0.15, 0.0595), (0.15, 0.0595)]),
    "hand.borehole": _borehole,
    "hand.fibres": _fibres,
}
