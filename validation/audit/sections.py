"""Random sections and solids, with their answers from finite elements."""

from typing import Any

import numpy as np

from .body import AXES, Body, Document
from .trial import FIELD_AT, Trial, field_at, log_uniform, point_of


def _turn(angle: float) -> np.ndarray:
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def _by_elements(document: Document, angle: float = 0.0) -> Trial:
    """With an `angle`, fdheat is given the body turned about the origin."""

    def moved(path: str) -> str:
        return field_at(point_of(path) @ _turn(angle)) if angle and path.startswith(FIELD_AT) else path

    def truth(tol: float) -> Any:
        from .elements import reference

        return {moved(path): value for path, value in reference(Body(document), tol).items()}

    solved = turned(document, angle) if angle else document
    return Trial(solved, truth, (1e-1, 3e-2, 1e-2) if document["model"] == "solid" else Trial.tolerances)


def _span(rng: np.random.Generator, foil: bool) -> list[float]:
    low, high = np.sort(rng.choice(np.arange(11), 2, replace=False)) / 10
    if foil:
        low = min(max(low, 0.1), 0.8) + 0.05
        high = low + log_uniform(rng, 1e-5, 1e-2)
    return [float(low), float(high)]


def _film(rng: np.random.Generator, temperature: float, fixed_share: float) -> Document:
    return (
        {"temperature": temperature}
        if rng.random() < fixed_share
        else {"h": log_uniform(rng, 0.3, 300), "ambient": temperature}
    )


def _boxes(rng: np.random.Generator, model: str, contrast: float = 1e3, extras: bool = True) -> Document:
    """A unit box with inserts, between a warm and a cold side."""
    axes = AXES[model]
    regions = [{"name": "bulk", "k": 1.0, **{axis: [0, 1] for axis in axes}}]
    for _ in range(1 if model == "solid" else rng.integers(1, 4)):
        thin = int(rng.integers(len(axes))) if rng.random() < 0.3 else -1
        k = log_uniform(rng, 1 / contrast, contrast)
        k = [k * log_uniform(rng, 0.2, 5) for _ in axes] if rng.random() < 0.2 else k
        regions.append({"name": "bulk", "k": k, **{axis: _span(rng, index == thin) for index, axis in enumerate(axes)}})
    along = axes[-1]
    boundaries = {
        "a": {"on": along + "min", **_film(rng, 80.0, 0.4)},
        "b": {"on": along + "max", **_film(rng, 10.0, 0.4)},
    }
    document = {
        "model": model,
        "regions": regions,
        "boundaries": boundaries,
        "probes": {"p": rng.uniform(0, 1, len(axes)).tolist(), "corner": [1.0] * len(axes)},
    }
    if rng.random() < 0.3:
        regions[-1]["name"] = "insert"
        document["contacts"] = [{"between": ["insert", "bulk"], "resistance": log_uniform(rng, 1e-3, 1)}]
        del document["probes"]["corner"]
    if extras and rng.random() < 0.45:
        boundaries["c"] = {
            "on": axes[0] + "max",
            **(_film(rng, rng.uniform(-20, 120), 0) if rng.random() < 0.7 else {"heat_flux": rng.uniform(0, 100)}),
        }
    if extras and rng.random() < 0.35:
        regions[int(rng.integers(len(regions)))]["source"] = log_uniform(rng, 10, 1e3)
    return document


def boxes(rng: np.random.Generator) -> Trial:
    return _by_elements(_boxes(rng, str(rng.choice(["planar", "axisymmetric"]))))


def solids(rng: np.random.Generator) -> Trial:
    return _by_elements(_boxes(rng, "solid", contrast=300))


def _varied(rng: np.random.Generator, document: Document) -> Document:
    """With conditions and sources that vary, k(T) and radiation."""
    across, along = ("r", "z") if document["model"] == "axisymmetric" else ("x", "y")
    a, b, bulk = document["boundaries"]["a"], document["boundaries"]["b"], document["regions"][0]
    for change in rng.choice(5, rng.integers(1, 3), replace=False):
        if change == 0:
            a["temperature" if "temperature" in a else "ambient"] = f"80 + 30*sin({rng.uniform(1, 9)}*{across} + 1)"
        elif change == 1:
            bulk["source"] = f"400*exp(-{log_uniform(rng, 1, 60)}*(({across} - 0.4)**2 + ({along} - 0.6)**2))"
        elif change == 2:
            bulk["k"] = f"exp({rng.uniform(-0.01, 0.02)}*T)"
        elif change == 3:
            b.pop("temperature", None)
            b |= {
                "h": log_uniform(rng, 0.1, 3),
                "ambient": 10.0,
                "emissivity": rng.uniform(0.2, 1),
                "surroundings": float(rng.choice([-273.15, 10, 400])),
            }
        else:
            b.pop("temperature", None)
            b |= {
                "h": f"{log_uniform(rng, 1, 30)}*(1 + 3*{across}**2)",
                "ambient": 10.0,
                "heat_flux": f"40*cos(5*{across})",
            }
    return document


def varied_boxes(rng: np.random.Generator) -> Trial:
    return _by_elements(_varied(rng, _boxes(rng, str(rng.choice(["planar", "axisymmetric"])), contrast=30)))


def turned(document: Document, angle: float) -> Document:
    """A planar case of isotropic boxes in the unit square, turned about the origin."""
    turn = _turn(angle)
    sides = {"ymin": [[0, 0], [1, 0]], "ymax": [[0, 1], [1, 1]], "xmin": [[0, 0], [0, 1]], "xmax": [[1, 0], [1, 1]]}

    def polygon(region: Document) -> Document:
        (left, right), (bottom, top) = region["x"], region["y"]
        rest = {key: value for key, value in region.items() if key not in ("x", "y")}
        return rest | {"polygon": np.array([[left, bottom], [right, bottom], [right, top], [left, top]]) @ turn}

    return document | {
        "regions": [polygon(region) for region in document["regions"]],
        "boundaries": {
            name: b | {"on": {"segment": np.array(sides[b["on"]]) @ turn}} for name, b in document["boundaries"].items()
        },
        "probes": {name: np.array(point) @ turn for name, point in document.get("probes", {}).items()},
    }


def turned_boxes(rng: np.random.Generator) -> Trial:
    """Foils and contacts on triangles."""
    document = _boxes(rng, "planar")
    for region in document["regions"]:
        region["k"] = float(np.mean(region["k"]))
    return _by_elements(document, rng.uniform(0.1, 1.4))


def curves(rng: np.random.Generator) -> Trial:
    """Circles and triangles that cross each other and the outline, and a pipe."""
    document = _boxes(rng, str(rng.choice(["planar", "axisymmetric"])), contrast=100)
    regions = document["regions"]
    for index, region in enumerate(regions[1:], start=1):
        kept = {key: value for key, value in region.items() if key in ("name", "k", "source")}
        centre = rng.uniform(0.3, 0.7, 2)
        if rng.random() < 0.65:
            on_axis = document["model"] == "axisymmetric" and rng.random() < 0.4
            regions[index] = kept | {
                "circle": {"center": [0.0 if on_axis else centre[0], centre[1]], "radius": log_uniform(rng, 0.03, 0.28)}
            }
        else:
            angles = rng.uniform(0, 6) + np.array([0, 2.1, 4.2]) + rng.uniform(-0.6, 0.6, 3)
            regions[index] = kept | {
                "polygon": (centre + 0.28 * np.stack([np.cos(angles), np.sin(angles)], axis=1)).tolist()
            }
    if rng.random() < 0.5:
        centre, radius = rng.uniform(0.25, 0.75, 2), log_uniform(rng, 0.01, 0.15)
        regions.append({"boundary": "pipe", "circle": {"center": centre.tolist(), "radius": radius}})
        document["boundaries"]["pipe"] = (
            _film(rng, float(rng.choice([80, 45])), 0.5) if rng.random() < 0.8 else {"heat_flux": 200.0}
        )
        if np.linalg.norm(document["probes"]["p"] - centre) < 1.1 * radius:
            document["probes"]["p"] = [0.05, 0.95]
    return _by_elements(_varied(rng, document) if rng.random() < 0.35 else document)


def _bridged_wall(rng: np.random.Generator, model: str) -> Document:
    """Insulation under a lining, with a thin pin or sheet that goes some of the way through. Probes are on its tips."""
    *across, along = AXES[model]
    whole, lining = {axis: [0, 1] for axis in across}, log_uniform(rng, 0.02, 0.3)
    start = 0.0 if model == "solid" or rng.random() < 0.6 else rng.uniform(0.1, 0.8)
    width, k = log_uniform(rng, 3e-3 if model == "solid" else 3e-4, 5e-2), log_uniform(rng, 10, 1e4)
    low = float(rng.choice([0, lining, lining * rng.uniform(0.05, 0.9), rng.uniform(0.35, 0.5)]))
    high = float(rng.choice([1, 1, rng.uniform(0.6, 0.99)]))
    regions = [
        {"name": "bulk", "k": 1.0, **whole, along: [0, 1]},
        {"name": "lining", "k": log_uniform(rng, 2, 50), **whole, along: [0, lining]},
        {"name": "pin", "k": k, **{axis: [start, start + width] for axis in across}, along: [low, high]},
    ]
    if rng.random() < 0.25:
        regions[-1]["source"] = rng.uniform(10, 300) / width ** (1 if model == "planar" or start else 2)
    places = {"tip": (start, low), "edge": (start + width, high), "face": (start, 0.0), "shaft": (start, 0.55)}
    return {
        "model": model,
        "regions": regions,
        "boundaries": {
            "a": {"on": along + "min", "h": log_uniform(rng, 3, 100), "ambient": 20.0},
            "b": {"on": along + "max", **_film(rng, -10.0, 0.25)},
        },
        "probes": {name: [x] * len(across) + [y] for name, (x, y) in places.items()},
    }


def bridges(rng: np.random.Generator) -> Trial:
    document = _bridged_wall(rng, str(rng.choice(["planar", "axisymmetric", "axisymmetric"])))
    on_triangles = document["model"] == "planar" and rng.random() < 0.5
    return _by_elements(document, rng.uniform(0.1, 1.4) if on_triangles else 0.0)


def solid_bridges(rng: np.random.Generator) -> Trial:
    return _by_elements(_bridged_wall(rng, "solid"))
