"""A section as data for the page's drawing tools. Lengths are in the case's unit."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fdheat.case.quantities.units import LENGTH, read_unit
from fdheat.case.selectors import COORDINATES
from fdheat.output.canvas.colours import material_colours
from fdheat.solver.model.section import Shape
from fdheat.support.arrays import Array
from fdheat.web.edits import Keys, tables_in

from .edges import edges_of, in_case_unit
from .stand_in import StandIn

# As parts of the body's size: how far a chord may lie from its arc, and how far an endless body is shown.
_SAG, _ENDLESS_SHOWN = 2e-4, 0.9
_CHORDS_OF_CIRCLE = 96


def tidy(value: float) -> float:
    """Without the round-off of a change of unit. A whole number is written as one."""
    value = float(f"{value:.13g}") + 0.0
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _listed(points: Array) -> list[list[float]]:
    return [list(map(tidy, point)) for point in np.reshape(points, (-1, 2)).tolist()]


def handles_of(drawn: StandIn, shape: Shape) -> Array:
    """A box's low and high corner, a polygon's corners, or a circle's centre and its rightmost point."""
    if shape.circle:
        return np.array([[0.0, 0.0], [shape.circle.radius, 0.0]]) + shape.circle.center
    if shape.polygon:
        return shape.contour.corners
    reach = drawn.outline.frame.bounds + np.array([-1, 1]) * drawn.outline.frame.size
    return np.where(np.isinf(shape.bounds), reach, shape.bounds).T


def _outline(drawn: StandIn, shape: Shape) -> Array:
    if shape.circle:
        rim = shape.circle.radius * np.exp(2j * np.pi * np.arange(_CHORDS_OF_CIRCLE) / _CHORDS_OF_CIRCLE)
        return np.column_stack([rim.real, rim.imag]) + shape.circle.center
    if shape.polygon:
        return shape.contour.flattened(_SAG * drawn.outline.frame.size)
    (left, bottom), (right, top) = handles_of(drawn, shape)
    return np.array([[left, bottom], [right, bottom], [right, top], [left, top]])


def _written_coordinates(shape: Shape, keys: Keys, axes: tuple[str, ...]) -> Iterator[tuple[int, Any, float]]:
    """Each with its axis, as it is written and as it was read."""
    if shape.circle:
        points, written = [shape.circle.center], [keys["circle"]["center"]]
    elif shape.polygon:
        # The reader drops a corner that repeats the one before it, so the two lists need not match.
        points, written = list(shape.polygon), keys["polygon"] if len(keys["polygon"]) == len(shape.polygon) else []
    else:
        points, written = list(zip(*shape.bounds, strict=True)), list(zip(*(keys[axis] for axis in axes), strict=True))
    for point, as_written in zip(points, written, strict=False):
        yield from ((axis, as_written[axis], point[axis]) for axis in (0, 1))


def expressions_of(drawn: StandIn, document: Keys) -> list[dict[float, str]]:
    """For each axis, the coordinates that are written as expressions. What is drawn at one then follows its slider."""
    expressions: list[dict[float, str]] = [{}, {}]
    for shape, index in zip(drawn.section.regions, drawn.regions, strict=True):
        for axis, written, value in _written_coordinates(shape, document["regions"][index], drawn.section.coordinates):
            if isinstance(written, str) and np.isfinite(value):
                expressions[axis].setdefault(tidy(in_case_unit(drawn, np.full(2, value))[axis]), written)
    return expressions


def _content(keys: Keys) -> str:
    for key, words in (("material", "{}"), ("k", "k = {}"), ("cavity", "{} cavity"), ("boundary", "boundary {}")):
        if key in keys:
            return "vacuum" if keys[key] == "vacuum" and key == "cavity" else words.format(keys[key])
    return "void" if keys.get("void") else "no material yet"


def _regions(drawn: StandIn, document: Keys) -> list[dict[str, Any]]:
    numbers: dict[str, int] = {}
    regions = []
    for shape, index in zip(drawn.section.regions, drawn.regions, strict=True):
        content = _content(document["regions"][index])
        regions.append({
            "index": index,
            "kind": "circle" if shape.circle else "polygon" if shape.polygon else "box",
            "handles": _listed(in_case_unit(drawn, handles_of(drawn, shape))),
            "outline": _listed(in_case_unit(drawn, _outline(drawn, shape))),
            "content": content,
            "fill": material_colours(numbers.setdefault(content, len(numbers)))[0] if shape.solid else None,
        })  # fmt: skip
    return regions


def _cuts(document: Keys, expressions: list[dict[float, str]]) -> Iterator[dict[str, Any]]:
    """The flanks of psi whose cuts are given by numbers, or by the expressions of the regions."""
    values = [{written: value for value, written in own.items()} for own in expressions]
    for index, flank in tables_in(document["psi"], "flanks").items() if isinstance(document.get("psi"), dict) else ():
        try:
            ends = [[float(values[axis].get(end[axis], end[axis])) for axis in (0, 1)] for end in flank["along"]]
        except (LookupError, TypeError, ValueError):
            continue
        if np.isfinite(ends).all() and len(ends) == 2:
            yield {"index": index, "ends": ends}


def _length_unit(document: Keys) -> tuple[str, float]:
    try:
        unit = read_unit(document["units"]["length"], LENGTH)
    except (LookupError, TypeError, ValueError, AttributeError):
        return "m", 1.0
    return unit.name, unit.scale


def sketch_of(drawn: StandIn | None, document: Keys) -> dict[str, Any]:
    """With nothing to draw yet, it shows a metre's width."""
    name, metres = _length_unit(document)
    sketch = {"coordinates": COORDINATES[document["model"].strip().lower()], "axes": [0, 1], "lengthUnit": name}
    if drawn is None:
        empty: dict[str, Any] = {"regions": [], "edges": [], "cuts": [], "expressions": [[], []]}
        return sketch | empty | {"bounds": [[0, tidy(1 / metres)], [0, tidy(0.6 / metres)]]}
    frame, expressions = drawn.outline.frame, expressions_of(drawn, document)
    bounds = frame.core + frame.endless * np.array([-1, 1]) * _ENDLESS_SHOWN * frame.size
    return sketch | {
        "bounds": _listed(in_case_unit(drawn, bounds.T).T),
        "regions": _regions(drawn, document),
        "edges": [{"points": _listed(e.points), "boundary": e.boundary, "loop": e.loop} for e in edges_of(drawn)],
        "cuts": list(_cuts(document, expressions)),
        "expressions": [list(own.items()) for own in expressions],
    }
