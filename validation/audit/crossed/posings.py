"""One case, posed again in other words. Whatever the words, its error bars must overlap."""

import re
from collections.abc import Callable
from copy import deepcopy
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from ..body import AXES, Document
from ..trial import Posing

_LENGTHS = {*"xyzr", *["thickness", "width", "length", "diameter", "radius", "center", "polygon", "segment", "section"]}
_LENGTHS |= {"inner_radius", "depth", "perimeter", "probes", "throat", "jamb_height"}
_TEMPERATURES = {"temperature", "ambient", "surroundings", "T", "isotherms"}
_OF_PLACE = {"k", "source", "h", "resistance", "heat_flux", "radius", "temperature", "ambient"}
_INCH = 0.0254


def _is_expression(key: str, value: Any) -> bool:
    return key in _OF_PLACE and isinstance(value, str) and not value.endswith("W")


def _changed(item: Any, change: Callable[[str, Any], Any], key: str = "") -> Any:
    """With each number and text changed. It is told the key that it stands under."""
    if isinstance(item, dict):
        named = key in ("probes", "isotherms")
        return {inner: _changed(value, change, key if named else inner) for inner, value in item.items()}
    if key in ("polygon", "section") and isinstance(item, list) and isinstance(item[0], list):  # a bulge is no length
        return [_changed(corner[:2], change, key) + corner[2:] for corner in item]
    return [_changed(value, change, key) for value in item] if isinstance(item, list) else change(key, item)


def _substituted(text: str, replacements: dict[str, str]) -> str:
    return re.sub(r"\b[xyzrT]\b", lambda name: replacements.get(name[0], name[0]), text)


def in_other_units(document: Document) -> Posing:
    def converted(key: str, value: Any) -> Any:
        if _is_expression(key, value):
            text = _substituted(value, {axis: f"({axis}*{_INCH})" for axis in "xyzr"} | {"T": "((T - 32)/1.8)"})
            return f"({text})/{_INCH}" if key in _LENGTHS else f"1.8*({text}) + 32" if key in _TEMPERATURES else text
        return value / _INCH if key in _LENGTHS else 1.8 * value + 32 if key in _TEMPERATURES else value

    changed = _changed(document, converted) | {"units": {"length": "in", "temperature": "degF"}}
    return Posing("in other units", changed, fahrenheit=True)


def _with_axis_as(document: Document, axis: str, text: str) -> Document:
    return _changed(document, lambda key, v: _substituted(v, {axis: text}) if _is_expression(key, v) else v)


def _mirrored_wall(document: Document) -> Posing:
    total = sum(layer.get("thickness", 0) for layer in document["layers"])
    wall = _with_axis_as(document, "x", f"({total} - x)")
    wall["layers"].reverse()
    for layer in wall["layers"]:
        if "emissivity" in layer:
            layer["emissivity"].reverse()
    for boundary in wall["boundaries"].values():
        boundary["on"] = "left" if boundary["on"] == "right" else "right"
    point = wall["probes"]["p"]
    wall["probes"]["p"] = [total - point[0], *point[1:]] if isinstance(point, list) else total - point
    return Posing("mirrored", wall, differs=("interfaces", "isotherms"))


def _mapped(document: Document, scale: float, shift: float) -> Document:
    """A painted body whose last coordinate u has become scale u + shift."""
    axis = AXES[document["model"]][-1]
    body = _with_axis_as(document, axis, f"(({axis} - {shift})*{1 / scale})")

    def moved(point: list[float]) -> list[float]:
        return [*point[:-1], scale * point[-1] + shift]

    selectors = [boundary["on"] for boundary in body["boundaries"].values() if "on" in boundary]
    for shape in body["regions"] + selectors:
        if axis in shape:
            shape[axis] = (scale * np.array(shape[axis]) + shift).tolist()
        for key in shape.keys() & {"polygon", "segment"}:
            shape[key] = [moved(point[:2]) + [scale * bulge for bulge in point[2:]] for point in shape[key]]
        if "circle" in shape:
            shape["circle"]["center"] = moved(shape["circle"]["center"])
    body["probes"] = {name: moved(point) for name, point in body["probes"].items()}
    return body


def mirrored(document: Document) -> Posing | None:
    if document["model"] == "wall":
        return _mirrored_wall(document)
    return Posing("mirrored", _mapped(document, -1.0, 0.0)) if document["model"] in AXES else None


def far_away(document: Document) -> Posing | None:
    return Posing("far from the origin", _mapped(document, 1.0, 512.0)) if document["model"] in AXES else None


def as_section(document: Document) -> Posing | None:
    """A wall as a planar section, or a cylinder as an axisymmetric one. None if a section cannot say the same."""
    layers = deepcopy(document.get("layers", []))
    unlike = any(layer.keys() & {"emissivity", "air", "crossed"} for layer in layers)
    if document["model"] not in ("wall", "cylinder") or unlike or "resistance" in layers[-1]:
        return None
    is_wall = document["model"] == "wall"
    across, along = "xy" if is_wall else "rz"
    pitches = [sum(strip["width"] for strip in layer["strips"]) for layer in layers if "strips" in layer]
    height = pitches[0] if pitches else document.get("length", 1.0)
    edges = list(accumulate((layer.get("thickness", 0) for layer in layers), initial=document.get("inner_radius", 0.0)))
    boundaries = {name: keys | {"on": {across: edges[-(name == "b")]}} for name, keys in document["boundaries"].items()}
    regions, contacts, name = [], [], "before"
    for layer, (start, stop) in zip(layers, pairwise(edges), strict=True):
        if "resistance" in layer:
            contacts, name = [{"between": ["before", "after"], "resistance": layer["resistance"]}], "after"
        elif "thickness" not in layer:
            heater = layer.pop("name")
            boundaries[heater] = layer | {"on": {"segment": [[start, 0], [start, height]]}}
        else:
            content = {key: layer[key] for key in layer.keys() & {"k", "material", "source"}}
            strips = layer.get("strips", [{"width": height}])
            for strip, span in zip(strips, pairwise(accumulate((s["width"] for s in strips), initial=0)), strict=True):
                own = {"k": strip["k"]} if "k" in strip else {}
                regions.append(content | own | {"name": name, across: [start, stop], along: list(span)})
    point = document["probes"]["p"]
    section = {"model": "planar" if is_wall else "axisymmetric", "regions": regions, "contacts": contacts}
    section |= {"boundaries": boundaries, "probes": {"p": point if isinstance(point, list) else [point, 0.0]}}
    section |= {"depth": document["area"] / height} if is_wall else {}
    return Posing("as a section", section | {key: document[key] for key in document.keys() & {"materials"}})


def at_degree_1(document: Document) -> Posing | None:
    has_degrees = document["model"] in ("planar", "axisymmetric") or "strips" in str(document)
    return Posing("at degree 1", document, degree=1) if has_degrees else None


POSINGS = (at_degree_1, mirrored, in_other_units, as_section, far_away)
