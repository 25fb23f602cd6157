"""Bodies in endless ground, against closed forms, series of images and fundamental solutions."""

import numpy as np

from .trial import Trial, log_uniform

_RADIUS = 0.5


def _row_of_pipes(depth: float, pitch: float, sources: int) -> float:
    """The shape factor of each, from periodic line sources inside it whose strengths make it isothermal."""
    inner = 1 - min(depth - _RADIUS, pitch / 2 - _RADIUS, _RADIUS) ** 0.5 / 2
    wall, within = (
        -1j * depth + _RADIUS * part * np.exp(2j * np.pi * np.arange(count) / count)
        for part, count in ((1, 3 * sources), (inner, sources))
    )

    def log_sine(offset: np.ndarray) -> np.ndarray:
        z = np.pi * (offset.real + 1j * np.abs(offset.imag)) / pitch
        return z.imag + np.log(np.abs(1 - np.exp(2j * z)))

    green = (log_sine(wall[:, None] - within.conj()) - log_sine(wall[:, None] - within)) / (2 * np.pi)
    return float(np.linalg.lstsq(green, np.ones(len(wall)), rcond=1e-14)[0].sum())


def _sphere(depth: float, sign: int) -> float:
    """By images: under isothermal ground with `sign` 1, and under insulated ground with -1."""
    alpha = np.arccosh(depth / _RADIUS)
    n = np.arange(int(40 / alpha) + 2)
    return float(4 * np.pi * _RADIUS * np.sinh(alpha) * np.sum(sign**n / np.sinh((n + 1) * alpha)))


def endless(rng: np.random.Generator) -> Trial:
    depth, pitch, inf = _RADIUS + log_uniform(rng, 0.01, 100), 1 + log_uniform(rng, 0.05, 20), np.inf
    plane, earth = {"k": 1, "x": [-inf, inf], "y": [-inf, 0]}, {"k": 1, "r": [0, inf], "z": [-inf, 0]}
    pipe = {"boundary": "a", "circle": {"center": [0, -depth], "radius": _RADIUS}}
    point = complex(rng.uniform(0.6, 3), -rng.uniform(0, 2) * depth)
    kind, warm, probe = rng.integers(5), {"temperature": 1}, None
    if kind == 0:
        regions, cold, alpha = [plane, pipe], "top", np.arccosh(depth / _RADIUS)
        pole = 1j * _RADIUS * np.sinh(alpha)
        exact, probe = 2 * np.pi / alpha, np.log(abs((point - pole) / (point + pole))) / alpha
    elif kind == 1:
        regions, cold, exact = [plane | {"x": [-pitch / 2, pitch / 2]}, pipe], "top", None
    elif kind == 2:
        regions, cold, exact = [earth, pipe], ["top", "far"], _sphere(depth, 1)
    elif kind == 3:
        regions, cold, exact = [earth, pipe], "far", _sphere(depth, -1)
    else:  # a disk on the surface, with a probe on its axis
        regions, cold, exact, point = [earth], "far", 4 * _RADIUS, 1j * point.imag
        warm["on"], probe = {"z": 0, "r": [0, _RADIUS]}, 2 / np.pi * np.arctan2(_RADIUS, -point.imag)
    document = {
        "model": "planar" if kind < 2 else "axisymmetric",
        "regions": regions,
        "boundaries": {"a": warm, "b": {"on": cold, "temperature": 0}},
        "probes": {} if probe is None else {"p": [point.real, point.imag]},
    }

    def answers(finer: bool) -> dict[str, float]:
        heat = exact or _row_of_pipes(depth, pitch, 300 if finer else 200)
        return {"conductance": heat, "boundaries.a.heat_rate": heat} | ({} if probe is None else {"probes.p": probe})

    return Trial.of_two(document, answers)
