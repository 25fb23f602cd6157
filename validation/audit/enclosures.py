"""Hot sections with straight walls that radiate to each other. They have shadows, slots and bright walls."""

import numpy as np

from .body import Body, Document
from .trial import Trial, log_uniform

_TOLERANCES = (1e-1, 3e-2, 1e-2, 1e-3, 1e-3, 1e-4)


def _grey(rng: np.random.Generator) -> float:
    return min(log_uniform(rng, 0.05, 2), 1.0)


def _closed(rng: np.random.Generator, across: str, along: str) -> tuple[list[Document], Document]:
    """A box, a slot or a dart, in a block of two materials. A box may have a baffle, or a heated island."""
    clear = (
        {"cavity": "vacuum"}
        if rng.random() < 0.6
        else {"name": "gas", "k": log_uniform(rng, 0.03, 1), "transparent": True}
    )
    left = 0.0 if across == "r" and rng.random() < 0.5 else 0.15
    half = {"name": "half", "k": log_uniform(rng, 1, 30), "emissivity": _grey(rng), across: [0.55, 1], along: [0, 1]}
    solid = {"name": "part", "k": log_uniform(rng, 1, 100), "emissivity": _grey(rng)}
    box, width = {across: [left, 0.85], along: [0.2, 0.8]}, log_uniform(rng, 0.01, 0.1)
    dart = np.array([[0.15, 0.2], [0.5, 0.45], [0.85, 0.15], [0.45, 0.85]]) + rng.uniform(-0.05, 0.05, (4, 2))
    shapes = [
        [box],
        [box | {along: [0.5, 0.5 + width]}],
        [{across: [0.4, 0.4 + width], along: [0.2, 0.8]}],
        [{"polygon": dart.tolist()}],
        [box, solid | {across: [rng.uniform(0.3, 0.7), 0.85], along: [0.45, 0.45 + width]}],
        [box, solid | {across: [0.3, 0.7], along: [0.35, rng.uniform(0.4, 0.7)], "source": log_uniform(rng, 1e3, 1e5)}],
    ]
    first, *more = shapes[rng.integers(len(shapes))]
    return [half, clear | first | {"emissivity": _grey(rng)}, *more], {}


def _open(rng: np.random.Generator, across: str, along: str) -> tuple[list[Document], Document]:
    """Two ribs on a block's side, or a groove in it."""
    sky = {"emissivity": _grey(rng), "surroundings": rng.uniform(-200, 400), "view_factors": True}
    if rng.random() < 0.4:
        mouth = log_uniform(rng, 0.03, 0.3)
        groove = [[1, 0.5 - mouth], [1, 0.5 + mouth], [rng.uniform(0.2, 0.7), rng.uniform(0.3, 0.7)]]
        return [{"boundary": "open", "polygon": groove}], {"open": sky}
    feet, k = (0.3, 0.35 + log_uniform(rng, 0.03, 0.4)), log_uniform(rng, 3, 200)
    ribs = [{"name": "rib", "k": k, across: [1, rng.uniform(1.1, 1.6)], along: [foot, foot + 0.05]} for foot in feet]
    return ribs, {"open": sky | {"on": {across: [1, 2], along: [0.1, 0.9]}, "h": rng.uniform(0, 10), "ambient": 20.0}}


def enclosures(rng: np.random.Generator) -> Trial:
    from .elements import reference

    across, along = "rz" if rng.random() < 0.4 else "xy"
    regions, boundaries = (_closed if rng.random() < 0.7 else _open)(rng, across, along)
    warm = {"ambient": rng.uniform(50, 900), "h": log_uniform(rng, 30, 1e3)}
    document = {
        "model": "planar" if across == "x" else "axisymmetric",
        "regions": [{"name": "bulk", "k": log_uniform(rng, 2, 30), across: [0, 1], along: [0, 1]}, *regions],
        "boundaries": {"a": {"on": {along: 0}, **warm}, "b": {"on": {along: 1}, "temperature": rng.uniform(-100, 40)}}
        | boundaries,
        "probes": {"p": [rng.uniform(0, 0.1), rng.uniform(0, 0.1)], "q": [rng.uniform(0, 1), 0.92]},
    }
    return Trial(document, lambda tol: reference(Body(document), tol), _TOLERANCES)
